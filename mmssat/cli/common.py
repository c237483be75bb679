"""What all commands share: options, exit statuses, errors, progress and safe printing.

The group runs every command inside `reporting_errors`, so a command just raises `InputError`.
"""

import itertools
import math
import os
import shutil
import sys
import warnings
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from datetime import timedelta
from typing import Any, TypeVar

import click

from mmssat.display.words import plain
from mmssat.errors import InputError, InputWarning, SolverError
from mmssat.runtime.budget import Budget, Progress

F = TypeVar("F", bound=Callable[..., Any])

# Whoever opens a file says what is wrong with it, better than click would.
FILE = click.Path(readable=False)
ANSWERED, FAILED, BAD_INPUT, UNKNOWN, INTERRUPTED = 0, 1, 2, 3, 130
_EXIT_STATUSES = {"failed": FAILED, "disagree": FAILED, "unknown": UNKNOWN}
# Cached kernels load within the first; a run that outlasts the second may be a long one.
_CACHE_SECONDS, _HINT_SECONDS = 1.5, 5
_ASCII = str.maketrans({"…": "...", "≥": ">=", "≤": "<=", "−": "-", "×": "x", "±": "+-"})


def options(*decorators: Callable[[F], F]) -> Callable[[F], F]:
    """Join options into one decorator, keeping their order in the help."""

    def decorate(command: F) -> F:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _seconds(ctx: click.Context, option: click.Parameter, value: float | None) -> float | None:
    if value is not None and not value >= 0:
        raise click.BadParameter(f"expected 0 or more seconds, not {value}")
    return None if value == math.inf else value


time_limit_option = click.option(
    "--time-limit",
    type=float,
    callback=_seconds,
    metavar="SECONDS",
    help="Stop after this long, reading included, and report what is proven.",
)
workers_option = click.option(
    "--workers", type=click.IntRange(1, 1024), metavar="N", help="Threads. [default: every core]"
)
seed_option = click.option(
    "--seed", type=int, default=0, metavar="N", help="Seed of every random choice. [default: 0]"
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
budget_options = options(time_limit_option, workers_option, seed_option)


def output_option(metavar: str, text: str, **settings: Any) -> Callable[[F], F]:
    """Return an `--output` that a later run resumes from. A second is refused, not dropped."""

    def only(ctx: click.Context, option: click.Parameter, paths: tuple[str, ...]) -> str | None:
        if len(paths) > 1:
            raise click.BadParameter("give just one, since a later run goes on from it")
        return paths[0] if paths else None

    names: dict[str, Any] = {"type": FILE, "metavar": metavar, "help": text}
    return click.option("--output", "-o", multiple=True, callback=only, **names, **settings)


def outputs_option(metavar: str, text: str, *aliases: str, **settings: Any) -> Callable[[F], F]:
    """Return the `--output` that may be repeated."""
    names: dict[str, Any] = {"type": FILE, "metavar": metavar, "help": f"{text} Repeatable."}
    return click.option("--output", "-o", *aliases, "outputs", multiple=True, **names, **settings)


def unused_name(stem: str, suffix: str) -> str:
    """Return a name that no file in the current folder has, with a number if need be."""
    names = (f"{stem}{f'-{k}' * (k > 1)}{suffix}" for k in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


def exit_status(status: str, interrupted: bool = False) -> int:
    """Return the exit status for a result's status."""
    return INTERRUPTED if interrupted else _EXIT_STATUSES.get(status, ANSWERED)


@contextmanager
def reporting_errors() -> Iterator[None]:
    """Turn warnings into plain lines, and failures into a line and an exit status."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = lambda message, *_, **__: warn(str(message))
        try:
            yield
        except InputError as error:
            complain(str(error))
            sys.exit(BAD_INPUT)
        except SolverError as error:
            complain(f"{error}. This is a bug in mmssat; another --method may avoid it")
            sys.exit(FAILED)
        except TimeoutError as error:
            complain(str(error))
            sys.exit(UNKNOWN)
        except MemoryError:
            complain("memory ran out, and nothing is proven")
            sys.exit(UNKNOWN)
        except KeyboardInterrupt:
            say("Interrupted.", err=True)
            sys.exit(INTERRUPTED)


def safe(text: str, err: bool = False) -> str:
    """Return text as one line that the stream can encode and that cannot steer a terminal."""
    text = plain(text)
    encoding = getattr(sys.stderr if err else sys.stdout, "encoding", None) or "utf-8"
    try:
        text.encode(encoding)
    except UnicodeError:
        return text.translate(_ASCII).encode(encoding, "backslashreplace").decode(encoding)
    return text


def write(text: str, err: bool = False) -> None:
    """Print text as it is. If the reader has left, the command goes on and saves its files."""
    stream = sys.stderr if err else sys.stdout
    if stream is None:
        return
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        # The interpreter would otherwise fail on the same text again as it exits.
        with open(os.devnull, "w") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), stream.fileno())
        if not err and not isinstance(error, BrokenPipeError):
            raise InputError(f"standard output: cannot write it: {error.strerror}") from None


def say(text: str = "", err: bool = False, bold: bool = False) -> None:
    """Print one line safely. On a terminal it wraps between words."""
    line, stream = safe(text, err), sys.stderr if err else sys.stdout
    if stream and stream.isatty():
        indent = line[: len(line) - len(line.lstrip())]
        line = click.wrap_text(line.lstrip(), max(_width(), 20), indent, indent * 2)
        if bold and not os.environ.get("NO_COLOR") and os.environ.get("TERM", "dumb") != "dumb":
            line = click.style(line, bold=True)
    write(line + "\n", err)


def say_verdict(verdict: str, reason: str) -> None:
    """Print the first line of a report."""
    say(f"{verdict}: {reason[:1].lower()}{reason[1:]}", bold=True)


def warn(text: str) -> None:
    """Print a warning on standard error."""
    say(f"Warning: {text}", err=True)


def complain(text: str) -> None:
    """Print an error on standard error."""
    say(f"Error: {text}", err=True)


def print_json(document: Any) -> None:
    """Print JSON on one line, in ASCII, with integers of any length."""
    from mmssat.readers.jsontext import dumps

    write(dumps(document) + "\n")


def print_table(
    header: Sequence[str], rows: Sequence[Sequence[str]], right: Collection[str] = ()
) -> None:
    """Print a table, with the columns named in `right` aligned right. No cell is ever cut off."""
    from rich.cells import cell_len
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    lines = [[safe(cell) for cell in row] for row in (header, *rows)]
    # A column may be as narrow as its longest word, so that no number is split in two.
    least = [
        min(24, max(cell_len(word) for cell in column for word in cell.split(" ")))
        for column in zip(*lines, strict=True)
    ]
    room = _width() - 2 * (len(header) - 1) - sum(least)
    if room < 0:
        _print_records(header, rows)
        return
    most = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    columns = [
        Column(Text(title), justify="right" if title in right else "left", overflow="fold", width=w)
        for title, w in zip(lines[0], _widths(least, most, room), strict=True)
    ]
    table = Table(*columns, box=None, pad_edge=False, padding=(0, 2, 0, 0))
    for line in lines[1:]:
        table.add_row(*map(Text, line))
    console = Console(width=_width())
    for place, segments in enumerate(console.render_lines(table, pad=False)):
        text = "".join(segment.text for segment in segments).rstrip()
        say(text, bold=True) if place == 0 else write(text + "\n")


def _widths(least: list[int], most: list[int], room: int) -> list[int]:
    """Share out the spare room, first to the columns that need little."""
    widths = list(least)
    for done, k in enumerate(sorted(range(len(least)), key=lambda k: most[k] - least[k])):
        extra = min(most[k] - least[k], room // (len(least) - done))
        widths[k] += extra
        room -= extra
    return widths


def _print_records(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    for first, *others in rows:
        if first:
            say(first, bold=True)
        for title, cell in zip(header[1:], others, strict=True):
            if cell:
                say(f"  {title}: {cell}")


def _width() -> int:
    return shutil.get_terminal_size((100, 24)).columns


@contextmanager
def progress(text: str, wanted: bool = True, has_best: bool = False) -> Iterator[Progress]:
    """Yield a function that shows a line of progress, if standard error is a terminal.

    `has_best` says that an interrupted run prints what it has found.
    """
    if not (wanted and sys.stderr and sys.stderr.isatty()):
        yield lambda _: None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    from mmssat.runtime.kernels import is_compiling

    clock, console = Budget(), Console(file=sys.stderr)

    def show(line: str) -> None:
        nonlocal text
        text = line

    def screen() -> Text:
        seconds = clock.elapsed()
        lines = [f"{timedelta(seconds=int(seconds))} {safe(text, err=True)}"]
        if seconds > _CACHE_SECONDS and is_compiling():
            lines.append("Slower for now: the first run compiles the search.")
        if seconds > _HINT_SECONDS and has_best:
            lines.append("Ctrl-C prints the best so far.")
        return Text("\n".join(lines), no_wrap=True, overflow="crop")

    live = Live(console=console, get_renderable=screen, transient=True, redirect_stdout=False)
    with live if console.is_interactive else nullcontext():
        yield show


@contextmanager
def awaiting_compiler() -> Iterator[None]:
    """After a command, let the kernels that it needed be compiled and cached for later runs."""
    from mmssat.runtime import kernels

    status = ANSWERED
    try:
        yield
    except SystemExit as end:
        status = end.code if isinstance(end.code, int) else FAILED
        raise
    except Exception:
        status = BAD_INPUT
        raise
    finally:
        try:
            kernels.wait_for_compiler(_CACHE_SECONDS)
            if kernels.is_compiling() and sys.stderr and sys.stderr.isatty():
                say(
                    "Compiling the search, once, to speed up later runs. Ctrl-C skips it.", err=True
                )
            kernels.wait_for_compiler()
        except KeyboardInterrupt:
            os._exit(status)  # all is printed and saved, and a plain exit would wait again
