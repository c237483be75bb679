"""The commands that check answers: compare and verify."""

import itertools
import re
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import mmssat
from mmssat.cli import common
from mmssat.cli.common import Clock, budget_options, json_option, say
from mmssat.cli.inputs import instance_argument, read, reading_options
from mmssat.cli.rereading import reread
from mmssat.display import describe, words
from mmssat.display.answer import targets_of
from mmssat.errors import InputError, Interrupted
from mmssat.formats import load_result
from mmssat.formats.recorded import as_flags, recorded
from mmssat.instance import Instance
from mmssat.readers.jsontext import dumps
from mmssat.readers.messages import reading as naming
from mmssat.runtime.files import write_atomically

MAX_SHARES = 8
MAX_CLAIMS = 40
# With many files, the exit status is the first of these that any file has.
_GRAVITY = (common.INTERRUPTED, common.FAILED, common.BAD_INPUT, common.UNKNOWN, common.ANSWERED)
_INSTEAD = {
    "compare": "which holds several answers. Save one with decide --method NAME --json",
    "prove": "which goes with a result. Give its folder to verify --proof",
    "hunt": "which holds an instance. Save that with hunt --output, and then its answer with "
    "ratio --json",
}


@click.command()
@click.option(
    "--methods",
    "--method",
    multiple=True,
    metavar="NAME,...",
    help="The methods to run. [default: auto and all that apply]",
)
@budget_options
@json_option
@reading_options
@click.argument(
    "sources", metavar="INSTANCE...", nargs=-1, required=True, type=click.Path(readable=False)
)
def compare(
    sources: tuple[str, ...],
    methods: tuple[str, ...],
    time_limit: float | None,
    workers: int | None,
    seed: int,
    as_json: bool,
    **reading: Any,
) -> None:
    """Run every method that applies, and compare the answers.

    On a disagreement the exit status is 1, and the instance is saved in the current folder.
    Files and methods share the time limit. With --json, each file gets one line.
    """
    clock, statuses = Clock(time_limit), []
    names = [name.strip() for item in methods for name in item.split(",")]
    keywords = {"methods": names or None, "workers": workers, "seed": seed}
    for done, source in enumerate(sources):
        if done and not as_json:
            say()
        try:
            if done and clock.left() == 0:
                raise TimeoutError(f"{source}: time ran out before its turn")
            instance, left = read(source, reading, clock), clock.left()
            part = None if left is None else left / (len(sources) - done)
            statuses.append(_compare(source, instance, as_json, time_limit=part, **keywords))
        except (InputError, TimeoutError) as error:
            common.complain(str(error))
            statuses.append(common.BAD_INPUT if isinstance(error, InputError) else common.UNKNOWN)
        if statuses[-1] == common.INTERRUPTED:
            break
    if len(sources) > 1 and not as_json:
        agree, disagree = statuses.count(common.ANSWERED), statuses.count(common.FAILED)
        rest = len(sources) - agree - disagree
        say()
        say(f"{len(sources)} files: {agree} agree, {disagree} disagree, {rest} open.", bold=True)
    sys.exit(min(statuses, key=_GRAVITY.index))


def _compare(source: str, instance: Instance, as_json: bool, **keywords: Any) -> int:
    interrupted = False
    try:
        with common.progress(source) as progress, naming(source):
            result = mmssat.compare(
                instance, progress=lambda text: progress(f"{source}: {text}"), **keywords
            ).to_dict()
    except Interrupted as interrupt:
        result, interrupted = interrupt.result.to_dict(), True
    if as_json:
        common.print_json({**result, "source": source})
    else:
        _show_comparison(source, instance, result)
    if result["status"] == "disagree":
        _keep(instance, source)
    return common.exit_status(result["status"], interrupted)


def _show_comparison(source: str, instance: Instance, result: Mapping[str, Any]) -> None:
    say(f"{source}: {result['reason']}", bold=True)
    for sentence in result["disagreements"][1:MAX_CLAIMS]:
        say(sentence)
    say(f"Read {describe.size(instance)}.")
    say()
    rows = []
    for method, answer in result["results"].items():
        shares = [str(target) for target in targets_of(answer).values()]
        shown = ", ".join(shares[:MAX_SHARES]) + ", …" * (len(shares) > MAX_SHARES)
        rows.append([method, answer["status"], shown, f"{answer['seconds']:.3f}"])
    common.print_table(["method", "verdict", "shares", "seconds"], rows, ["seconds"])


def _keep(instance: Instance, source: str) -> None:
    """Save the instance under a name that nothing has yet."""
    stem = re.sub(r"\W+", "-", Path(source).stem)[:50].strip("-") or "input"
    text = dumps(instance.to_dict()) + "\n"
    try:
        for attempt in itertools.count(1):
            path = Path(f"disagreement-{stem}{f'-{attempt}' if attempt > 1 else ''}.json")
            try:
                path.touch(exist_ok=False)
                break
            except FileExistsError:
                continue
        write_atomically(path, text)
        say(f"The instance is saved as {path}.", err=True)
    except (OSError, InputError) as error:
        common.complain(f"the instance cannot be saved ({error}), so here it is:")
        common.write(text, err=True)


@click.command()
@click.option(
    "--proof", type=click.Path(readable=False), metavar="FOLDER", help="Check what prove wrote too."
)
@json_option
@reading_options
@instance_argument
@click.argument("saved", metavar="RESULT", type=click.Path(readable=False))
def verify(source: str, saved: str, proof: str | None, as_json: bool, **reading: Any) -> None:
    """Recheck a saved result from the definitions, with no solver.

    RESULT is what --json or --output FILE.json wrote. It records the options with which INSTANCE
    was read, so they need no repeating. Any that you give take their place.
    """
    instance, result = read_both(source, saved, reading)
    with naming(saved):
        verification = mmssat.verify(instance, result)
    if proof is not None:  # its errors name its own files
        verification = mmssat.verify(instance, result, proof)
    verification = replace(
        verification, fingerprint=instance.fingerprint, read_with=instance.read_with
    )
    if as_json:
        common.print_json(verification.to_dict())
    else:
        verdict, reason = "Verified" if verification.ok else "Rejected", verification.reason
        say(f"{verdict}: {reason[:1].lower()}{reason[1:]}", bold=True)
        flags = (
            f", with {words.name(as_flags(instance.read_with), 1000)}" if instance.read_with else ""
        )
        say(f"Read {describe.size(instance)}{flags}.")
        for sentence in (describe.agents(instance), *describe.rules(instance)):
            say(sentence)
        method = words.name(str(result.get("method")))
        list_claims("Wrong:", verification.faults)
        list_claims("Checked from the definitions:", verification.checked)
        list_claims(f"Not checked, and resting on the method ({method}):", verification.trusted)
    sys.exit(common.exit_status(verification.status))


def read_both(
    source: str, saved: str, reading: Mapping[str, Any]
) -> tuple[Instance, dict[str, Any]]:
    """Read an instance and a saved result."""
    if saved == "-" and "-" in (source, reading["graph"]):
        raise InputError("standard input can hold the instance or the result, but not both")
    if Path(saved).suffix.lower() in (".csv", ".xlsx", ".geojson"):
        raise InputError(f"{saved}: only a result saved with --json or as .json can be read back")
    result = load_result(saved)
    with naming("standard input" if saved == "-" else saved):
        if "task" not in result:
            raise InputError("it is not a result: it has no field 'task'. INSTANCE comes first")
        if advice := _INSTEAD.get(str(result["task"])):
            raise InputError(f"it is a result of {result['task']}, {advice}")
        options = recorded(result)
    return reread(source, saved, reading, options, result.get("fingerprint")), result


def list_claims(title: str, claims: Sequence[str]) -> None:
    """Print some claims under a title, if there are any."""
    if claims:
        say()
        say(title, bold=True)
    # Of a long list the end matters too: the claims about the allocation come last.
    if len(claims) > MAX_CLAIMS:
        gap = f"… {len(claims) - MAX_CLAIMS + 1:,} more, which --json lists …"
        claims = [*claims[: MAX_CLAIMS - 4], gap, *claims[-3:]]
    for claim in claims:
        say(f"  {words.name(claim, 300)}")
