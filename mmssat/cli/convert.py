"""The commands that give an instance in another form, such as convert, export and plot."""

from pathlib import Path
from typing import Any

import click

import mmssat
from mmssat.cli import common
from mmssat.cli.check import read_both
from mmssat.cli.common import Clock, budget_options, say
from mmssat.cli.inputs import (
    at_least_option,
    check_target,
    instance_argument,
    read,
    reading_options,
    thresholds,
)
from mmssat.cli.solve import method_option, share_method_option
from mmssat.display import describe
from mmssat.errors import InputError
from mmssat.formats.examples import EXAMPLES, example
from mmssat.instance import Instance
from mmssat.readers.jsontext import dumps
from mmssat.readers.kinds import holds_data
from mmssat.report.plot import check_picture
from mmssat.runtime.files import write_atomically
from mmssat.solving.methods import METHODS
from mmssat.tasks.export import TASKS

_FILE = click.Path(readable=False)
# JSON is all that these commands print, but a script may ask every command for it.
_json_anyway = click.option("--json", is_flag=True, hidden=True, expose_value=False)
_instance_output = click.option(
    "--output", "-o", type=_FILE, metavar="FILE.json", help="Save it, not print it."
)


@click.command()
@_json_anyway
@_instance_output
@reading_options
@instance_argument
def convert(source: str, output: str | None, **reading: Any) -> None:
    """Print an instance as it was read, rules included, in mmssat's own JSON."""
    _check_instance_output(output, source, reading["graph"])
    instance = read(source, reading)
    if instance.geometry and output:
        common.warn(f"{output}: this format holds no shapes or coordinates, so they are left out")
    _put(instance, output, f"an instance of {describe.size(instance)}")


def _check_instance_output(output: str | None, source: str, graph: str | None) -> None:
    if output is not None:
        check_target(output, source, graph=graph)
        if Path(output).suffix.lower() != ".json":
            raise InputError(f"{output}: an instance is saved as .json")


def _put(instance: Instance, output: str | None, what: str) -> None:
    """Save an instance, or else print it."""
    if output is None:
        common.write(_as_text(instance))
        return
    try:
        write_atomically(output, _as_text(instance))
    except InputError:
        common.write(_as_text(instance))
        raise
    say(f"Wrote {output}: {what}.")


@click.command()
@method_option(list(METHODS))
@share_method_option
@budget_options
@_json_anyway
@_instance_output
@reading_options
@instance_argument
def regularize(
    source: str,
    method: str,
    share_method: str | None,
    time_limit: float | None,
    workers: int | None,
    seed: int,
    output: str | None,
    **reading: Any,
) -> None:
    """Print an instance in which every share is 1 and every total n.

    An allocation that is c-sufficient there is c-sufficient in INSTANCE (Proposition 2.3).
    """
    clock = Clock(time_limit)
    _check_instance_output(output, source, reading["graph"])
    instance = read(source, reading, clock)
    with common.progress("finding the shares") as progress:
        regular = mmssat.regularize(
            instance,
            method=method,
            share_method=share_method,
            time_limit=clock.left(),
            workers=workers,
            seed=seed,
            progress=progress,
        )
    _put(regular, output, f"a regular instance of {describe.size(instance)}")


@click.command()
@click.option(
    "--output",
    "-o",
    type=_FILE,
    metavar="FILE",
    help="Where to write the model: as DIMACS to .cnf, as text to .pbtxt or any other *txt, and "
    "otherwise as binary.",
)
@click.option(
    "--task",
    type=click.Choice(TASKS),
    help="What to model. [default: shares with --agent, allocate with --at-least, else decide]",
)
@click.option("--agent", metavar="NAME", help="Whose share to model.")
@at_least_option
@method_option(["auto", "cpsat-cut", "cpsat-flow", "sat"])
@budget_options
@reading_options
@instance_argument
@click.argument("file", required=False, type=_FILE)
def export(
    source: str,
    file: str | None,
    output: str | None,
    task: str | None,
    agent: str | None,
    at_least: tuple[str, ...],
    method: str,
    time_limit: float | None,
    workers: int | None,
    seed: int,
    **reading: Any,
) -> None:
    """Write a model in CP-SAT's own format or in DIMACS, to FILE or --output."""
    clock, path = Clock(time_limit), file or output
    if not path or (file and output):
        raise click.UsageError("name one file to write, as in --output model.pbtxt")
    check_target(path, source, graph=reading["graph"])
    # `export a.json b.json` is a slip, and would replace someone's data with a binary model.
    if path == "-" or holds_data(path):
        raise InputError(f"{path}: a model is saved in a file such as model.pbtxt or model.pb")
    instance = read(source, reading, clock)
    task = task or ("shares" if agent else "allocate" if at_least else "decide")
    with common.progress("building the model"):
        mmssat.export(
            instance,
            path,
            method=method,
            task=task,
            agent=agent,
            at_least=thresholds(at_least, instance) or None,
            time_limit=clock.left(),
            workers=workers,
            seed=seed,
        )
    say(f"Wrote {path}: the model of {task!r} for {describe.size(instance)}.")


@click.command()
@click.option(
    "--output",
    "-o",
    "--plot",
    type=_FILE,
    metavar="FILE",
    help="The picture: .png, .svg, .pdf or .html. [default: a new .png named after the input]",
)
@reading_options
@instance_argument
@click.argument("saved", metavar="[RESULT]", required=False, type=_FILE)
def plot(source: str, saved: str | None, output: str | None, **reading: Any) -> None:
    """Draw a saved result, or what each agent values."""
    path = _unused_name(saved or source) if output is None else output
    check_target(path, source, saved or source, graph=reading["graph"])
    check_picture(path)
    instance, result = read_both(source, saved, reading) if saved else (read(source, reading), None)
    with common.progress(f"drawing {path}"):
        mmssat.plot(instance, result, path)
    say(f"Wrote {path}: a picture of {describe.size(instance)}.")


def _unused_name(source: str) -> str:
    stem = "mmssat" if source == "-" else Path(source.removeprefix("example:")).stem[:60]
    name, attempt = f"{stem}.png", 1
    while Path(name).exists() or Path(name).is_symlink():
        attempt += 1
        name = f"{stem}-{attempt}.png"
    return name


@click.command()
@click.argument("name", required=False)
def examples(name: str | None) -> None:
    """List the examples, or print one as JSON."""
    if name is not None:
        common.write(_as_text(example(name.removeprefix("example:"))))
        return
    rows = [
        [f"example:{key}", str(example(key).n), str(example(key).m), entry.summary]
        for key, entry in EXAMPLES.items()
    ]
    common.print_table(["name", "agents", "goods", "what it shows"], rows, ["agents", "goods"])


def _as_text(instance: Instance) -> str:
    """Write JSON that is easy to edit: a line for each field and each valuation."""
    data = instance.to_dict()
    fields = {name: dumps(value) for name, value in data.items()}
    rows = (f"    {dumps(name)}: {dumps(row)}" for name, row in data["valuations"].items())
    fields["valuations"] = "{\n" + ",\n".join(rows) + "\n  }"
    return "{\n" + ",\n".join(f'  "{name}": {text}' for name, text in fields.items()) + "\n}\n"
