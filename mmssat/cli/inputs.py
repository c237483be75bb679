"""The options that say how to read an instance."""

from collections.abc import Callable, Sequence
from typing import Any

import click

from mmssat.cli.common import FILE, F, options
from mmssat.core.rules import ISLANDS
from mmssat.errors import quote
from mmssat.readers.kinds import holds_data
from mmssat.readers.options import CHOICES


def _option(flag: str, takes: str | Sequence[str], text: str, *name: str) -> Callable[[F], F]:
    """Make an option that takes one of some words, or else what a metavar describes."""
    if not isinstance(takes, str):
        return click.option(flag, type=click.Choice(takes, case_sensitive=False), help=text)
    repeats = takes.endswith("...")
    return click.option(flag, *name, metavar=takes, multiple=repeats, help=text)


reading_options = options(
    _option("--graph", "GRAPH", "path, cycle, complete, grid:RxC, a graph file or a map."),
    _option(
        "--agents",
        "NAME[:k],...",
        "The attributes, columns or rows that are valuations; NAME:k is k such agents. "
        "count and area weigh the goods alike or by size.",
    ),
    _option("--label", "NAME", "The attribute or column that names the goods."),
    _option("--missing", CHOICES["missing"], "What becomes of goods that the table lacks."),
    _option("--goods-in", CHOICES["goods_in"], "Where a table has its goods."),
    _option(
        "--adjacency",
        CHOICES["adjacency"],
        "Neighbours share a border (rook, the default) or a point, or are near points (delaunay).",
    ),
    _option("--tolerance", "DISTANCE", "The widest gap within a border, in the map's units."),
    _option("--connect", "A,B ...", "Join two goods, such as an island and a port. Repeatable."),
    _option("--decimal", "point|comma", "A table's decimal mark."),
    _option("--encoding", "NAME", "The text encoding, such as cp1250."),
    _option("--sheet", "NAME", "The sheet of a workbook."),
    _option("--graph-sheet", "NAME", "The sheet that holds the graph."),
    _option("--layer", "NAME", "The layer of a map, or the file in a zip archive."),
    _option(
        "--islands", ISLANDS, "Keep each bundle in one piece of the graph, or link the pieces."
    ),
    _option("--entitlements", "NAME=PART,...", "Unequal claims: Ann=50%, or a weight as Ann=2."),
    _option("--out-of", "D", "Take shares from splits into D bundles."),
    _option("--pin", "AGENT=GOOD,...", "A good that an agent must get. Repeatable.", "pins"),
    _option("--common", "GOOD,...", "A good that nobody gets, and all may connect through."),
)


class _Instance(click.Argument):
    """Explains a second file, which click would only call unexpected."""

    def handle_parse_result(self, ctx: click.Context, opts: Any, args: list[str]) -> Any:
        if args and holds_data(args[0]) and not ctx.resilient_parsing:
            ctx.fail(
                f"{quote(args[0])} is one file too many. Give the file with the values, and put "
                "the map or graph in --graph: VALUES --graph MAP"
            )
        return super().handle_parse_result(ctx, opts, args)


instance_options = options(
    reading_options, click.argument("source", cls=_Instance, metavar="INSTANCE", type=FILE)
)
at_least_option = _option(
    "--at-least",
    "NAME=VALUE,...",
    "What each agent of a valuation must get. Repeatable. Whoever is left out needs nothing.",
)
