"""Which row and column of a table hold names, and which way its goods run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from mmssat.errors import InputError, listing, quote
from mmssat.readers import headings
from mmssat.readers.cells import is_number, is_text
from mmssat.readers.headings import same_heading
from mmssat.readers.messages import warn
from mmssat.readers.names import Lookup, as_name, can_name, folded, key_of
from mmssat.readers.options import Options, agents_among, choose_agents, measures_in
from mmssat.readers.records import Network, coordinate_columns, numbered
from mmssat.readers.tables.layout import Table


@dataclass
class Axis:
    """A table's rows or its columns: the place and the name of each that holds values."""

    line: str
    places: list[int]
    names: list[Any]
    named: bool
    heading: str | None = None

    def keep(self, kept: Sequence[int]) -> None:
        """Keep only some of them, in the order given."""
        self.places, self.names = [self.places[k] for k in kept], [self.names[k] for k in kept]

    def drop(self, dropped: set[int]) -> None:
        """Keep all but some of them."""
        if dropped:
            self.keep([k for k in range(len(self.places)) if k not in dropped])


def names_of(table: Table, cells: Any) -> list[Any]:
    """Return cells as names: text, so that a workbook and its CSV agree."""
    names: list[Any] = cells.tolist()
    if table.framed or set(map(type, names)) == {str}:
        return names
    return [name if isinstance(name, str) else str(as_name(name)) for name in names]


def is_node(name: Any, network: Network | None) -> bool:
    """Whether the graph has a node of this name."""
    return network is not None and folded(name) in network.folded_names


def find_axes(table: Table, options: Options, network: Network | None) -> tuple[Axis, Axis]:
    """Tell whether the first row and the first column hold names."""
    height, width = table.cells.shape
    corner = table.cells[0, 0]
    top = int(_has_header(table, options, network))
    if top == height:
        raise InputError("there are no agents: the table has a header and nothing under it")
    left = int(_has_name_column(table, top, options, network))
    if not table.framed and not top:
        warn(f"row {table.rows[0]} holds numbers, so it is read as values and not as a header")
    elif not (table.framed or left or options.agents or options.label) and width > 1:
        if not headings.GEOMETRY.fullmatch(str(corner)) and not is_node(corner, network):
            warn(
                f"the column {quote(corner)} holds numbers, so it is read as values, not as names. "
                "If it names the goods, give it as --label; if the agents, call it 'agent'"
            )
    elif top and left and not table.framed:
        _doubt_corner(table, options, network)
    header = names_of(table, table.cells[0, left:])
    counted = table.framed and header == list(range(len(header)))  # pandas's default
    down = names_of(table, table.cells[top:, 0])
    title = str(corner) if top and left else None
    return (
        Axis("row", list(range(top, height)), down, bool(left), title),
        Axis("column", list(range(left, width)), header, bool(top) and not counted, table.heading),
    )


def _doubt_corner(table: Table, options: Options, network: Network | None) -> None:
    """Warn where only a word such as `Owner` or `Office`, maybe a name, makes names of numbers."""
    corner = table.cells[0, 0]
    if options.label or not headings.could_be_name(corner):
        return
    for line, cells in [("row", table.cells[0, 1:100]), ("column", table.cells[1:100, 0])]:
        names = names_of(table, cells)
        if not all(map(is_number, names)) or agents_among(options.agents, names):
            continue
        in_graph = all(is_node(name, network) for name in names) and network
        if not in_graph and (line == "row" or not _numbering(names)):
            warn(
                f"{table.place(0, 0)}: the numbers in the {line} of {quote(corner)} are read as "
                "names. If they are, write 'agent' or 'good' in this cell, for what the rows are; "
                f"if they are values, add a {line} of names"
            )


def _ascending(names: Sequence[str]) -> bool:
    whole = len(names) > 1 and all(name.isdecimal() and len(name) < 19 for name in names)
    return whole and all(int(a) < int(b) for a, b in pairwise(names))


def _numbering(names: Sequence[str]) -> bool:
    """Whether numbers ascend in a way that values would hardly do."""
    return _ascending(names) and (len(names) > 3 or int(names[1]) == int(names[0]) + 1)


def _has_header(table: Table, options: Options, network: Network | None) -> bool:
    corner, *rest = table.cells[0].tolist()
    if table.framed or headings.is_heading(corner):
        return True
    texts = sum(cell != "" and not is_number(cell) for cell in rest[:100])
    if not rest or is_number(corner):
        return 2 * texts > len(rest[:100]) if rest else not is_number(corner)
    if texts:
        if 2 * texts <= sum(cell != "" for cell in rest[:100]) and not (options.agents or network):
            warn(f"row {table.rows[0]} is read as a header, although it has numbers in it")
        return True
    # A word and then numbers: a header of years or room numbers, or the first agent's row.
    if agents_among(options.agents, [corner]) or is_node(corner, network):
        return False
    if agents_among(options.agents, rest) or folded(options.label or "") == folded(corner):
        return True
    names = names_of(table, table.cells[0, 1:])
    if network and len(set(names)) > 1 and set(names) <= network.folded_names - {"0", "1"}:
        return True
    if _ascending(names):
        raise InputError(
            f"{table.place(0, 0)}: the row of {quote(corner)} may be a header of numbers, or "
            "values. For a header, write 'agent' or 'good' in this cell; for values, add a "
            "header or name all agents with --agents"
        )
    return False


def _has_name_column(table: Table, top: int, options: Options, network: Network | None) -> bool:
    corner, column = table.cells[0, 0], table.cells[top:, 0]
    alone = table.cells.shape[1] == 1 and not measures_in(options.agents, [corner])
    if alone or (top and headings.GEOMETRY.fullmatch(str(corner))):
        return False
    if top and (corner == "" or (table.framed and table.columns[0] < 0)):
        return True
    texts = sum(cell not in ("", None) and not is_number(cell) for cell in column[:100])
    if 2 * texts >= len(column[:100]) or not top:
        return texts > 0
    if agents_among(options.agents, [corner]) or (is_node(corner, network) and is_text(corner)):
        return False
    if headings.rows_hold(corner) and _numbering(names_of(table, column[:100])):
        return True
    return headings.is_heading(corner) or bool(headings.ID_COLUMN.fullmatch(str(corner)))


def key_columns(table: Table, options: Options, network: Network | None) -> list[Any]:
    """Return the headings over numbers by which the graph, too, knows its nodes."""
    if network is None or table.origins is not None or len(table.cells) < 2:
        return []
    found, own = list[Any](), list[Any]()
    for heading, cells in zip(table.cells[0], table.cells[1:100].T, strict=True):
        if agents_among(options.agents, [heading]) or not is_number(cells[0]):
            continue
        name = next((name for name in network.columns if same_heading(name, heading)), None)
        if name is None:
            (found if same_heading(network.key, heading) else own).append(heading)
        elif not headings.is_quantity(heading) and can_name(known := network.columns[name]):
            shared = set(map(key_of, known)).intersection(map(key_of, cells))
            found += [heading] * (headings.is_key(heading) or 2 * len(shared) > len(cells))
    # A copy of the map's own values looks much the same, but it has names beside it, or no others.
    is_named = is_text(table.cells[1, 0]) and is_node(table.cells[1, 0], network)
    needed = len(found) == 1 and not is_named and bool(own or options.agents)
    declared = None if network.key in network.columns else network.key
    return [h for h in found if needed or headings.is_key(h) or same_heading(declared, h)]


def with_key_as_label(
    table: Table, keys: list[Any], options: Options, network: Network | None
) -> Options:
    """A key says that the rows are goods, and names them unless other text or ids do."""
    if network is None or len(table.cells) < 2 or table.told or options.goods_in == "columns":
        return options
    (corner, *header), first = table.cells[0], table.cells[1:, 0].tolist()
    if not is_number(first[0]) and any(is_node(name, network) for name in header):
        return options  # a good may be called `Lot`, in a table with a row for each agent
    ids = (headings.ID_COLUMN.fullmatch(str(h)) or h == network.key for h in [corner, *keys])
    named = any(ids) if is_number(first[0]) else can_name(first)
    if not named and not is_number(first[0]):
        texts = zip(header, table.cells[1, 1:], strict=True)
        keys = keys or [name for name, cell in texts if is_text(cell) and is_node(cell, network)]
    if not keys:
        return options
    named = named or Lookup(table.cells[0]).has(options.label)
    return replace(options, goods_in="rows", label=options.label if named else str(keys[0]))


def goods_in_rows(
    table: Table, rows: Axis, columns: Axis, options: Options, network: Network | None
) -> bool | None:
    """Weigh the evidence, the strongest first. Return None if there is none."""
    if table.told:
        return False
    if options.goods_in:
        return options.goods_in == "rows"
    down, across = (axis.names if axis.named else [] for axis in (rows, columns))
    corner = table.cells[0, 0] if rows.named and (columns.named or table.framed) else ""
    if lead := agents_among(options.agents, across) - agents_among(options.agents, down):
        return lead > 0
    if network:
        # Small numbers match the ids of any numbered graph, so they are weaker than the corner.
        words = network.folded_names - {str(k) for k in range(1000)}
        in_rows, in_columns = (
            len(words.intersection(map(folded, n[:999]))) for n in (down, across)
        )
        size = min(len(network.nodes), max(2, len(down if in_rows > in_columns else across)), 999)
        if in_rows != in_columns and 2 * max(in_rows, in_columns) > size:
            return in_rows > in_columns
    placing = coordinate_columns(map(str, across))
    is_plain = options.adjacency == "delaunay" or "lat" in folded(placing)  # x and y may be goods
    if placing and is_plain and headings.rows_hold(corner) != "agents":
        return True
    kinds = headings.names_are(down), headings.names_are(across)
    if said := headings.rows_hold(corner):
        # `Office,Room 1,Room 2` speaks of goods both ways.
        return None if said == kinds[1] != kinds[0] else said == "goods"
    if options.label is not None and Lookup([corner, *across]).find(options.label) is not None:
        return True
    if kinds[0] != kinds[1]:
        return kinds[0] == "goods" or kinds[1] == "agents"
    if network:
        m = len(network.nodes)
        height, width = (
            len(axis.places) - sum(map(headings.says_total, names[-2:]))
            for axis, names in [(rows, down), (columns, across)]
        )
        if height == m != width:
            warn(f"the rows are read as goods, since the graph has {m} nodes (--goods-in)")
        if (height == m) != (width == m):
            return height == m
    if measures_in(options.agents, down):
        warn("the rows are read as the goods; if those are the columns, give --goods-in columns")
        return True
    if options.agents is not None and not agents_among(options.agents, down) and across:
        # Nothing matches, so let the error suggest a name from either direction.
        names = [*across, *(down or numbered("a", len(rows.places)))]
        choose_agents(options.agents, names, "row or column")
    # An array with no names at all has a row for each agent, as `Instance` documents.
    return False if table.framed and not (down or across) else None


def doubt_direction(table: Table, agents: Axis, cause: str) -> None:
    """Say who the agents are taken to be, and how to turn the table."""
    own, other = ("rows", "columns") if agents.line == "column" else ("columns", "rows")
    warn(
        f"{cause}: {listing(agents.names, 4)} are read as the agents. If they are the goods, give "
        f"--goods-in {other}; --goods-in {own} says that this reading is right"
        + ". A DataFrame can say it too, by an index named 'good' or 'agent'"
        * table.framed
    )
