"""The commands that answer a question: decide, shares, allocate, ratio and approximate."""

import os
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import click

import mmssat
from mmssat.approximation import CONSTRUCTIONS
from mmssat.cli import common
from mmssat.cli.answers import show
from mmssat.cli.common import Clock, budget_options, json_option, options
from mmssat.cli.inputs import (
    at_least_option,
    check_target,
    instance_argument,
    read,
    reading_options,
    thresholds,
)
from mmssat.errors import InputError, Interrupted
from mmssat.formats.save import check_output
from mmssat.instance import Instance
from mmssat.readers.jsontext import dumps
from mmssat.report.plot import check_picture
from mmssat.results import FORMAT, Result
from mmssat.solving.methods import METHODS

# Under a time limit, a picture gets up to this long, and at most a quarter of the limit.
DRAWING_SECONDS = 2.0


def method_option(names: Sequence[str]) -> Callable[[Any], Any]:
    """Return `--method`. The solving functions check the name, and say why it doesn't apply."""
    text = f"One of: {', '.join(names)}. [default: auto]"
    return click.option("--method", default="auto", metavar="NAME", help=text)


share_method_option = click.option(
    "--share-method", metavar="NAME", help="Find the shares by another method than --method."
)
_gap_option = click.option(
    "--gap", metavar="PART", help="Stop once the bounds are this close, as in 0.1% or 0.001."
)
plan_options = options(
    click.option(
        "--plan",
        type=click.Path(readable=False),
        metavar="FILE",
        help="An allocation of yours: a saved result, or a table or map with a column 'agent'.",
    ),
    click.option(
        "--plan-column",
        metavar="NAME",
        help="The column that holds the plan: in --plan, or without that in INSTANCE.",
    ),
)
answer_options = options(
    budget_options,
    json_option,
    click.option(
        "--output",
        "-o",
        type=click.Path(readable=False),
        metavar="FILE",
        help="Save the result as .json, or who gets each good as .csv, .xlsx or .geojson.",
    ),
    click.option(
        "--plot",
        type=click.Path(readable=False),
        metavar="FILE",
        help="Draw the result as .png, .svg or .pdf, or as a page: .html.",
    ),
    reading_options,
    instance_argument,
)


@click.command()
@method_option(list(METHODS))
@share_method_option
@click.option("--exact-shares", is_flag=True, help="Find every share, even where bounds suffice.")
@answer_options
def decide(share_method: str | None, exact_shares: bool, **given: Any) -> None:
    """Decide whether every agent can get her maximin share.

    INSTANCE is a file (JSON, a table, a graph or a map), - for standard input, or example:NAME.
    """
    keywords = {"share_method": share_method, "exact_shares": exact_shares}
    answer("decide", mmssat.decide, keywords, **given)


@click.command()
@method_option(list(METHODS))
@share_method_option
@_gap_option
@answer_options
def shares(share_method: str | None, gap: str | None, **given: Any) -> None:
    """Find each agent's share, with a split that attains it."""
    answer("shares", mmssat.maximin_shares, {"share_method": share_method, "gap": gap}, **given)


@click.command()
@at_least_option
@method_option(list(METHODS))
@answer_options
def allocate(at_least: tuple[str, ...], **given: Any) -> None:
    """Decide whether given thresholds can be met.

    \b
    For example:
      mmssat allocate example:building --at-least Optics=60,Theory=50
    """
    if not at_least:
        raise click.UsageError("say what the agents must get, with --at-least NAME=VALUE")

    def solve(instance: Instance, **keywords: Any) -> Result:
        return mmssat.allocate(instance, thresholds(at_least, instance), **keywords)

    answer("allocate", solve, {}, **given)


@click.command()
@method_option([name for name, method in METHODS.items() if method.any_needs])
@share_method_option
@_gap_option
@answer_options
def ratio(share_method: str | None, gap: str | None, **given: Any) -> None:
    """Find the largest fraction of their shares that all can get."""
    answer("ratio", mmssat.best_ratio, {"share_method": share_method, "gap": gap}, **given)


@click.command()
@method_option(["auto", *CONSTRUCTIONS])
@answer_options
def approximate(**given: Any) -> None:
    """Guarantee a fraction of each share, in polynomial time."""
    answer("approximate", mmssat.approximate, {}, **given)


def answer(
    task: str,
    solve: Callable[..., Result],
    keywords: Mapping[str, Any],
    *,
    source: str,
    method: str,
    time_limit: float | None,
    workers: int | None,
    seed: int,
    as_json: bool,
    output: str | None,
    plot: str | None,
    **reading: Any,
) -> None:
    """Read, solve, print and save. Whatever can be refused is refused before solving."""
    clock = Clock(time_limit)
    for path in (output, plot):
        if path is not None:
            check_target(path, source, keywords.get("plan") or source, graph=reading["graph"])
    if plot is not None:
        check_picture(plot)
    try:
        instance = read(source, reading, clock)
    except TimeoutError:
        if as_json:
            common.print_json(_unread(task, method, clock))
        raise
    if output is not None:
        check_output(instance, output)

    left, interrupted = clock.left(), False
    if plot and left:
        left -= min(DRAWING_SECONDS, left / 4)
    try:
        with common.progress("solving", has_best=True) as progress:
            budget = {"time_limit": left, "workers": workers, "seed": seed, "progress": progress}
            result = solve(instance, method=method, **budget, **keywords).to_dict()
    except Interrupted as interrupt:
        result, interrupted = interrupt.result.to_dict(), True

    try:
        common.print_json(result) if as_json else show(instance, result)
    finally:
        saved = _save(instance, result, output, plot, printed=as_json)
    status = common.exit_status(result["status"], interrupted)
    sys.exit(status if saved or interrupted else common.BAD_INPUT)


def _unread(task: str, method: str, clock: Clock) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "task": task,
        "status": "unknown",
        "method": method,
        "reason": "Time ran out before the instance was read.",
        "seconds": clock.elapsed(),
    }


def _save(
    instance: Instance,
    result: Mapping[str, Any],
    output: str | None,
    plot: str | None,
    printed: bool,
) -> bool:
    """Write the files, and return whether all went well. If not, the answer is kept elsewhere."""
    written = []
    for path, write in ((output, mmssat.save), (plot, mmssat.plot)):
        if path is not None:
            try:
                with common.progress(f"writing {path}"):
                    write(instance, result, path)
                written.append(path)
            except InputError as error:
                common.complain(str(error))
    if written == [path for path in (output, plot) if path is not None]:
        return True
    if not any(Path(path).suffix.lower() == ".json" for path in written):
        _rescue(result, printed)
    return False


def _rescue(result: Mapping[str, Any], printed: bool) -> None:
    try:
        handle, name = tempfile.mkstemp(prefix="mmssat-result-", suffix=".json")
        with os.fdopen(handle, "w", encoding="ascii") as file:
            file.write(dumps(result) + "\n")
        common.say(f"The whole result is saved in {name} instead.", err=True)
    except OSError:
        if not printed:
            common.say("The whole result follows on standard output instead.", err=True)
            common.print_json(result)
