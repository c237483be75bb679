"""The commands that give an instance in another form, such as convert, export and plot."""

from pathlib import Path
from typing import Any

import click

import mmssat
from mmssat.cli import common
from mmssat.cli.common import FILE, budget_options, output_option, say
from mmssat.cli.inputs import at_least_option, instance_argument, reading_options, thresholds
from mmssat.cli.rereading import read_both
from mmssat.cli.run import Run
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

# JSON is all that these commands print, but a script may ask every command for it.
_json_anyway = click.option("--json", is_flag=True, hidden=True, expose_value=False)
instance_output = output_option("FILE.json", "Save it, not print it.")


@click.command()
@_json_anyway
@instance_output
@reading_options
@instance_argument
def convert(output: str | None, **given: Any) -> None:
    """Print an instance as it was read, rules included, in mmssat's own JSON."""
    check_instance_output(run := Run(**given), output)
    instance = run.read()
    if instance.geometry and output:
        common.warn(f"{output}: this format holds no shapes or coordinates, so they are left out")
    put(_as_text(instance), output, f"an instance of {describe.size(instance)}")


def check_instance_output(run: Run, output: str | None) -> None:
    """Refuse a file that could not take an instance."""
    run.protect([output])
    if output is not None and Path(output).suffix.lower() != ".json":
        raise InputError(f"{output}: an instance is saved as JSON, so the name must end in .json")


def put(text: str, output: str | None, what: str | None = None) -> None:
    """Save an instance's text, or else print it."""
    if output is None:
        common.write(text)
        return
    try:
        write_atomically(output, text)
    except InputError:
        common.write(text)
        raise
    if what:
        say(f"Wrote {output}: {what}.")


@click.command()
@method_option(list(METHODS))
@share_method_option
@budget_options
@_json_anyway
@instance_output
@reading_options
@instance_argument
def regularize(output: str | None, **given: Any) -> None:
    """Print an instance in which every share is 1 and every total n.

    An allocation that is c-sufficient there is c-sufficient in INSTANCE (Proposition 2.3).
    """
    check_instance_output(run := Run(**given), output)
    instance = run.read()
    with common.progress("finding the shares") as progress:
        regular = mmssat.regularize(
            instance, time_limit=run.clock.left(), progress=progress, **run.keywords
        )
    put(_as_text(regular), output, f"a regular instance of {describe.size(instance)}")


@click.command()
@output_option("FILE", "The model: DIMACS in .cnf, text in .pbtxt or any *txt, and else binary.")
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
@click.argument("file", required=False, type=FILE)
def export(
    file: str | None, output: str | None, task: str | None, at_least: tuple[str, ...], **given: Any
) -> None:
    """Write a model in CP-SAT's own format or in DIMACS, to FILE or --output."""
    run, path = Run(**given), file or output
    if not path or (file and output):
        raise click.UsageError("name one file to write, as in --output model.pbtxt")
    run.protect([path])
    # `export a.json b.json` is a slip, and would replace someone's data with a binary model.
    if path == "-" or holds_data(path):
        raise InputError(f"{path}: a model is saved in a file such as model.pbtxt or model.pb")
    instance = run.read()
    task = task or ("shares" if given["agent"] else "allocate" if at_least else "decide")
    question = {"task": task, "at_least": thresholds(at_least, instance) or None}
    with common.progress("building the model"):
        mmssat.export(instance, path, time_limit=run.clock.left(), **question, **run.keywords)
    say(f"Wrote {path}: the model of {task!r} for {describe.size(instance)}.")


@click.command()
@output_option(
    "FILE", "A .png, .svg, .pdf or .html. [default: a new .png named after the input]", "--plot"
)
@reading_options
@instance_argument
@click.argument("saved", metavar="[RESULT]", required=False, type=FILE)
def plot(source: str, saved: str | None, output: str | None, **reading: Any) -> None:
    """Draw a saved result, or what each agent values."""
    name = (saved or source).removeprefix("example:")
    stem = "mmssat" if name == "-" else Path(name).stem[:60]
    path = common.unused_name(stem, ".png") if output is None else output
    (run := Run(source, **reading)).protect([path], saved)
    check_picture(path)
    instance, result = read_both(source, saved, reading) if saved else (run.read(), None)
    with common.progress(f"drawing {path}"):
        mmssat.plot(instance, result, path)
    say(f"Wrote {path}: a picture of {describe.size(instance)}.")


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
