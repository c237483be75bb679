"""The command line (docs/cli.md)."""

import atexit
import gc
import importlib
from typing import Any

import click

from mmssat.cli.common import awaiting_compiler, reporting_errors
from mmssat.errors import quote, suggestion

# Each command's module, in the order of the help. Only the one that is used gets imported.
_COMMANDS = {
    "divide": "divide",
    "score": "score",
    "decide": "solve",
    "shares": "solve",
    "allocate": "solve",
    "ratio": "solve",
    "approximate": "solve",
    "convert": "convert",
    "regularize": "convert",
    "compare": "check",
    "verify": "check",
    "prove": "prove",
    "export": "convert",
    "plot": "convert",
    "generate": "experiments",
    "experiment": "experiments",
    "hunt": "hunt",
    "examples": "convert",
    "compile": "compile",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in _COMMANDS:
            module = importlib.import_module(f"mmssat.cli.{_COMMANDS[cmd_name]}")
            command: click.Command = getattr(module, cmd_name)
            return command
        if not ctx.resilient_parsing and not cmd_name.startswith("-"):
            hint = suggestion(cmd_name, _COMMANDS)
            ctx.fail(f"there is no command {quote(cmd_name)}{hint}")
        return None

    def invoke(self, ctx: click.Context) -> Any:
        # Collecting the solvers' modules at exit would add tenths of a second to the time limit.
        atexit.unregister(gc.freeze)
        atexit.register(gc.freeze)
        with awaiting_compiler(), reporting_errors():
            return super().invoke(ctx)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="mmssat", prog_name="mmssat")
def main() -> None:
    """Exact maximin share (MMS) allocations of goods on a graph.

    \b
    Start with:
      mmssat divide example:building
      mmssat decide values.csv --graph cycle --plot answer.png

    Exit status: 0 answered ("none" is an answer), 1 failed verification or disagreement,
    2 bad input, 3 unknown, 130 interrupted.
    """
