"""The commands that answer a question: decide, shares, allocate, ratio and approximate."""

from collections.abc import Callable, Mapping, Sequence
from tempfile import NamedTemporaryFile
from typing import Any

import click

import mmssat
from mmssat.approximation import CONSTRUCTIONS
from mmssat.cli import common
from mmssat.cli.answers import show
from mmssat.cli.common import FILE, budget_options, json_option, options, outputs_option
from mmssat.cli.inputs import at_least_option, instance_options
from mmssat.cli.run import Run
from mmssat.errors import InputError
from mmssat.formats.save import check_output
from mmssat.instance import Instance
from mmssat.readers.jsontext import dumps
from mmssat.readers.options import assignments
from mmssat.report.plot import check_picture
from mmssat.results import FORMAT, Result
from mmssat.solving.methods import METHODS

# Under a time limit, a picture gets up to this long, and at most a quarter of the limit.
DRAWING_SECONDS = 2.0
_UNREAD = "Time ran out before the instance was read."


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
answer_options = options(
    budget_options,
    json_option,
    outputs_option(
        "FILE", "Save the result as .json, or who gets each good as .csv, .xlsx, .geojson or .gpkg."
    ),
    click.option(
        "--plot",
        "plots",
        multiple=True,
        type=FILE,
        metavar="FILE",
        help="Draw it as .png, .svg or .pdf, or as a page: .html. Repeatable.",
    ),
    instance_options,
)


@click.command()
@method_option(list(METHODS))
@share_method_option
@click.option("--exact-shares", is_flag=True, help="Find every share, even where bounds suffice.")
@answer_options
def decide(**given: Any) -> None:
    """Decide whether every agent can get her maximin share.

    INSTANCE is a file (JSON, a table, a graph or a map), - for standard input, or example:NAME.
    """
    answer("decide", mmssat.decide, **given)


@click.command()
@method_option(list(METHODS))
@share_method_option
@_gap_option
@answer_options
def shares(**given: Any) -> None:
    """Find each agent's share, with a split that attains it."""
    answer("shares", mmssat.maximin_shares, **given)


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
        needs = assignments(at_least, instance.valuations, "--at-least")
        return mmssat.allocate(instance, needs, **keywords)

    answer("allocate", solve, **given)


@click.command()
@method_option([name for name, method in METHODS.items() if method.any_needs])
@share_method_option
@_gap_option
@answer_options
def ratio(**given: Any) -> None:
    """Find the largest fraction of their shares that all can get."""
    answer("ratio", mmssat.best_ratio, **given)


@click.command()
@method_option(["auto", *CONSTRUCTIONS])
@answer_options
def approximate(**given: Any) -> None:
    """Guarantee a fraction of each share, in polynomial time."""
    answer("approximate", mmssat.approximate, **given)


def answer(
    task: str,
    solve: Callable[..., Result],
    read: Callable[[Run], Instance] = Run.read,
    *,
    as_json: bool,
    outputs: Sequence[str],
    plots: Sequence[str],
    **given: Any,
) -> None:
    """Read, solve, print and save. Whatever can be refused is refused before solving.

    `solve` gets the instance, and as keywords all options that are not about reading or saving.
    """
    run = Run(**given)
    run.protect([*outputs, *plots], given.get("plan"))
    for plot in plots:
        check_picture(plot)
    try:
        instance = read(run)
    except TimeoutError:
        if as_json:
            head = {"format": FORMAT, "task": task, "status": "unknown"}
            why = {"method": given.get("method", "auto"), "reason": _UNREAD}
            common.print_json({**head, **why, "seconds": run.clock.elapsed()})
        raise
    for output in outputs:
        check_output(instance, output)
    left = run.clock.left()
    limit = left - min(DRAWING_SECONDS * len(plots), left / 4)
    result = run.call("solving", solve, instance, time_limit=limit).to_dict()
    try:
        common.print_json(result) if as_json else show(instance, result)
    finally:
        writers = dict.fromkeys(outputs, mmssat.save) | dict.fromkeys(plots, mmssat.plot)
        done = [path for path, write in writers.items() if _saved(write, instance, result, path)]
        if len(done) < len(writers) and not any(path.lower().endswith(".json") for path in done):
            _rescue(result, as_json)
    run.exit(common.exit_status(result["status"]) if done == [*writers] else common.BAD_INPUT)


def _saved(write: Any, instance: Instance, result: Mapping[str, Any], path: str) -> bool:
    try:
        with common.progress(f"writing {path}"):
            write(instance, result, path)
    except InputError as error:
        common.complain(error)
        return False
    return True


def _rescue(result: Mapping[str, Any], is_printed: bool) -> None:
    """Keep an answer elsewhere, whose files could not be written."""
    try:
        with NamedTemporaryFile("w", prefix="mmssat-result-", suffix=".json", delete=False) as file:
            file.write(dumps(result) + "\n")
        common.note(f"The whole result is saved in {file.name} instead.")
    except OSError:
        if not is_printed:
            common.note("The whole result follows on standard output instead.")
            common.print_json(result)
