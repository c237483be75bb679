"""The options that say how to read an instance, and reading it within the time limit."""

import signal
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import click

import mmssat
from mmssat.cli.common import options, progress
from mmssat.core.rules import ISLANDS
from mmssat.instance import Instance
from mmssat.readers.options import assignments

# Reading may overrun the limit by this much, so that `--time-limit 0` still gives first bounds.
GRACE_SECONDS = 0.5

reading_options = options(
    click.option(
        "--graph",
        metavar="GRAPH",
        help="path, cycle, complete, grid:RxC, or a file: edges, neighbours, a matrix, "
        "GraphML, GML, graph6, DIMACS, GAL or a map.",
    ),
    click.option(
        "--agents",
        multiple=True,
        metavar="NAME[:k],...",
        help="The attributes, columns or rows that are valuations; NAME:k is k such agents.",
    ),
    click.option("--label", metavar="NAME", help="The attribute or column that names the goods."),
    click.option(
        "--missing",
        type=click.Choice(["zero", "drop"], case_sensitive=False),
        help="Goods of the graph that the table lacks are worth 0, or are left out.",
    ),
    click.option(
        "--goods-in",
        type=click.Choice(["rows", "columns"], case_sensitive=False),
        help="Where a table has its goods.",
    ),
    click.option(
        "--adjacency",
        type=click.Choice(["rook", "queen"], case_sensitive=False),
        help="On a map, neighbours share a border (rook, the default) or just a point (queen).",
    ),
    click.option(
        "--tolerance",
        metavar="DISTANCE",
        help="How far apart two sides of one border may lie, in the map's units. "
        "[default: from its rounding]",
    ),
    click.option(
        "--connect",
        multiple=True,
        metavar="A,B",
        help="Join two goods, such as an island and a port. Repeatable.",
    ),
    click.option("--decimal", metavar="point|comma", help="A table's decimal mark."),
    click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1250."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
    click.option("--graph-sheet", metavar="NAME", help="The sheet that holds the graph."),
    click.option("--layer", metavar="NAME", help="The layer of a GeoPackage or a zip archive."),
    click.option(
        "--islands",
        type=click.Choice(ISLANDS, case_sensitive=False),
        help="For a graph in pieces: keep each bundle within one, or link them where closest.",
    ),
    click.option(
        "--entitlements",
        multiple=True,
        metavar="NAME=NUMBER,...",
        help="Unequal claims, such as Ann=2,Ben=1/2. [default: 1 each]",
    ),
    click.option("--out-of", metavar="D", help="Take shares from splits into D bundles."),
    click.option(
        "--pin",
        "pins",
        multiple=True,
        metavar="AGENT=GOOD",
        help="A good that an agent must get. Repeatable.",
    ),
    click.option(
        "--common",
        multiple=True,
        metavar="GOOD",
        help="A good that nobody gets, and that every bundle may connect through. Repeatable.",
    ),
)
instance_argument = click.argument("source", metavar="INSTANCE", type=click.Path(readable=False))
at_least_option = click.option(
    "--at-least",
    multiple=True,
    metavar="NAME=VALUE,...",
    help="What each agent of a valuation must get. Repeatable. Whoever is left out needs nothing.",
)


class _Late(BaseException):
    """No `Exception`, or a reader would take it for a fault of the file."""


def given(reading: Mapping[str, Any]) -> dict[str, Any]:
    """Return those values of `reading_options` that the user gave."""
    return {name: value for name, value in reading.items() if value not in (None, ())}


def read(source: str, reading: Mapping[str, Any], left: float | None = None) -> Instance:
    """Load an instance with the values of `reading_options`. Raise `TimeoutError` if late."""
    try:
        with progress(f"reading {source}", wanted=source != "-"), _alarm(left):
            return mmssat.load(source, **given(reading))
    except _Late:
        name = "standard input" if source == "-" else source
        raise TimeoutError(f"time ran out while reading {name}, so nothing is proven") from None


@contextmanager
def _alarm(seconds: float | None) -> Iterator[None]:
    usable = hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    if seconds is None or not usable:
        yield
        return

    def ring(*_: object) -> None:
        raise _Late

    before = signal.signal(signal.SIGALRM, ring)
    signal.setitimer(signal.ITIMER_REAL, min(seconds + GRACE_SECONDS, 1e8))
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


def thresholds(items: Sequence[str], instance: Instance) -> dict[str, str]:
    """Parse `--at-least`. A name may itself hold commas and equals signs."""
    return assignments(items, instance.valuations, "--at-least")
