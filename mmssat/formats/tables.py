"""Valuation tables: where the names are, which way the goods run, and which cells count."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from mmssat.errors import InputError, listing, quote
from mmssat.formats import headings, totals
from mmssat.formats.attributes import as_name, own_label
from mmssat.formats.cells import is_number, read_values
from mmssat.formats.drafts import Draft, Network, coordinate_columns, coordinates, numbered
from mmssat.formats.joining import ID_COLUMN
from mmssat.formats.layout import Table
from mmssat.formats.messages import warn
from mmssat.formats.options import Lookup, Options, agents_among, choose_agents, folded


@dataclass
class _Axis:
    """A table's rows or its columns: the place and the name of each that holds values."""

    line: str
    places: list[int]
    names: list[Any]
    named: bool

    def keep(self, kept: Sequence[int]) -> None:
        self.places, self.names = [self.places[k] for k in kept], [self.names[k] for k in kept]

    def drop(self, dropped: set[int]) -> None:
        if dropped:
            self.keep([k for k in range(len(self.places)) if k not in dropped])


def read_table(table: Table, options: Options, network: Network | None) -> Draft:
    """Read a table with a row or a column for each agent. `network` is the `--graph`."""
    rows, columns = _axes(table, options, network)
    by_rows = _goods_in_rows(table, rows, columns, options, network)
    goods, agents = (rows, columns) if by_rows else (columns, rows)
    facts = _facts(table, rows, columns, options, network) if by_rows else {}
    if not by_rows:
        own_label([], options, network, "column of goods")
    for axis, prefix in [(goods, "v"), (agents, "a")]:
        if not axis.named:
            axis.names = numbered(prefix, len(axis.places))

    def is_node(name: Any) -> bool:
        return network is not None and folded(name) in network.folded_names

    counts = _pick_agents(agents, options, facts)
    goods.drop(totals.named_totals(goods.names, goods.line, is_node))
    if not by_rows:
        _leave_out(
            goods, [name for name in filter(headings.is_remark, goods.names) if not is_node(name)]
        )
    if not agents.places or not goods.places:
        raise InputError(f"there are no {'goods' if agents.places else 'agents'} in the table")
    values = _values(table, agents, goods, options)
    if options.agents is None:
        extra = totals.summed_totals(agents.names, _Across(values), agents.line)
        values = [row for a, row in enumerate(values) if a not in extra]
        agents.drop(extra)
    surplus = len(goods.places) - len(network.nodes) if network else None
    if surplus != 0 or not all(map(is_node, goods.names[:1] + goods.names[-1:])):
        extra = totals.summed_totals(goods.names, values, goods.line, surplus == 1)
        for g in extra:
            values = [row[:g] + row[g + 1 :] for row in values]
        goods.drop(extra)
    for axis in (agents, goods):
        _check_names(table, axis)
    names = list(map(str, agents.names))
    others = {k: table.cells[goods.places, c].tolist() for k, c in facts.items() if k not in names}
    return Draft(
        goods.names,
        dict(zip(names, values, strict=True)),
        counts,
        geometry=coordinates(others),
        columns=others,
        named=goods.named,
    )


class _Across(Sequence[Any]):
    """The values good by good, made on demand."""

    def __init__(self, rows: Sequence[Sequence[Any]]) -> None:
        self._rows = rows

    def __len__(self) -> int:
        return len(self._rows[0])

    def __getitem__(self, good: Any) -> Any:
        return [row[good] for row in self._rows]


def _names(table: Table, cells: Any) -> list[Any]:
    names: list[Any] = cells.tolist()
    if table.framed or set(map(type, names)) == {str}:
        return names
    return [name if isinstance(name, str) else str(as_name(name)) for name in names]


def _axes(table: Table, options: Options, network: Network | None) -> tuple[_Axis, _Axis]:
    """Tell whether the first row and the first column hold names."""
    height, width = table.cells.shape
    top = int(_has_header(table, options, network))
    if top == height:
        raise InputError("there are no agents: the table has a header and nothing under it")
    left = int(_has_name_column(table, top, options, network))
    if not table.framed and not top:
        warn(f"row {table.rows[0]} holds numbers, so it is read as values and not as a header")
    elif not (table.framed or left or options.agents or options.label) and width > 1:
        corner = table.cells[0, 0]
        if not headings.is_geometry(corner) and not (
            network and folded(corner) in network.folded_names
        ):
            warn(f"the column {quote(corner)} holds numbers, so it is read as values, not as names")
    header = _names(table, table.cells[0, left:])
    counted = table.framed and header == list(range(len(header)))  # pandas's default
    return (
        _Axis("row", list(range(top, height)), _names(table, table.cells[top:, 0]), bool(left)),
        _Axis("column", list(range(left, width)), header, bool(top) and not counted),
    )


def _has_header(table: Table, options: Options, network: Network | None) -> bool:
    corner, *rest = table.cells[0].tolist()
    if table.framed or headings.is_heading(corner):
        return True
    texts = sum(cell != "" and not is_number(cell) for cell in rest[:100])
    if not rest or is_number(corner):
        return 2 * texts > len(rest[:100]) if rest else not is_number(corner)
    if texts:
        return True
    # A word and then numbers: a header of years or room numbers, or the first agent's row.
    if agents_among(options.agents, [corner]) or (
        network and folded(corner) in network.folded_names
    ):
        return False
    if options.agents is not None and agents_among(options.agents, rest):
        return True
    if options.label is not None and folded(options.label) == folded(corner):
        return True
    names = _names(table, table.cells[0, 1:])
    if network and len(set(names)) > 1 and set(names) <= network.folded_names - {"0", "1"}:
        return True
    whole = len(names) > 1 and all(name.isdecimal() and len(name) < 19 for name in names)
    if whole and all(int(a) < int(b) for a, b in pairwise(names)):
        raise InputError(
            f"{table.place(0, 0)}: the row of {quote(corner)} may be a header of numbers, or "
            "values. For a header, write 'agent' or 'good' in this cell; for values, add a "
            "header or name all agents with --agents"
        )
    return False


def _has_name_column(table: Table, top: int, options: Options, network: Network | None) -> bool:
    corner, column = table.cells[0, 0], table.cells[top:, 0]
    if table.cells.shape[1] == 1 or (top and headings.is_geometry(corner)):
        return False
    if top and (corner == "" or (table.framed and table.columns[0] < 0)):
        return True
    texts = sum(cell not in ("", None) and not is_number(cell) for cell in column[:100])
    if 2 * texts >= len(column[:100]) or not top:
        return texts > 0
    if agents_among(options.agents, [corner]):
        return False
    if network and folded(corner) in network.folded_names and not is_number(corner):
        return False
    return headings.is_heading(corner) or bool(ID_COLUMN.fullmatch(str(corner)))


def _goods_in_rows(
    table: Table, rows: _Axis, columns: _Axis, options: Options, network: Network | None
) -> bool:
    """Weigh the evidence, the strongest first. Without any, the rows are agents."""
    if options.goods_in:
        return options.goods_in == "rows"
    down, across = (axis.names if axis.named else [] for axis in (rows, columns))
    corner = table.cells[0, 0] if rows.named and (columns.named or table.framed) else ""
    if lead := agents_among(options.agents, across) - agents_among(options.agents, down):
        return lead > 0
    if network:
        # Small numbers match the ids of any numbered graph, so they are weaker than the corner.
        words = {name for name in network.folded_names if not (name.isdecimal() and len(name) < 4)}
        in_rows, in_columns = (
            len(words.intersection(map(folded, n[:999]))) for n in (down, across)
        )
        if in_rows != in_columns and 2 * max(in_rows, in_columns) > min(len(network.nodes), 999):
            return in_rows > in_columns
    if said := headings.rows_hold(corner):
        return said == "goods"
    if options.label is not None and Lookup([corner, *across]).find(options.label) is not None:
        return True
    if network:
        m = len(network.nodes)
        height, width = (
            len(axis.places) - (sum(map(headings.says_total, axis.names[-2:])) if axis.named else 0)
            for axis in (rows, columns)
        )
        if height == m != width:
            warn(f"the rows are read as goods, since the graph has {m} nodes (--goods-in)")
            return True
    if options.agents is not None and not agents_among(options.agents, down) and across:
        # Nothing matches, so let the error suggest a name from either direction.
        choose_agents(
            options.agents, [*across, *(down or numbered("a", len(rows.places)))], "row or column"
        )
    return False


def _facts(
    table: Table, rows: _Axis, columns: _Axis, options: Options, network: Network | None
) -> dict[str, int]:
    """Name the goods in the rows by `--label`, and return the place of every named column."""
    header = _names(table, table.cells[0]) if rows.places[0] else []
    label = own_label(header, options, network, "column")
    if label is not None:
        rows.names, rows.named = _names(table, table.cells[rows.places, label]), True
        columns.drop({k for k, place in enumerate(columns.places) if place == label})
    facts = {str(name): place for place, name in enumerate(header) if name != ""}
    if network and network.key and options.agents is None:
        _leave_out(columns, [name for name in columns.names if folded(name) == folded(network.key)])
    return facts


def _pick_agents(agents: _Axis, options: Options, facts: dict[str, int]) -> dict[str, Any]:
    """Keep the agents that `--agents` picks, or else all that can be agents. Return counts."""
    if options.agents is not None:
        chosen = choose_agents(options.agents, agents.names, agents.line)
        counts = {str(agents.names[k]): count for k, count in chosen.items() if count is not None}
        agents.keep(list(chosen))
        return counts
    agents.drop(totals.named_totals(agents.names, agents.line, lambda _: False))
    if facts:
        tests = (ID_COLUMN.fullmatch, headings.is_remark, headings.is_geometry)
        # Two agents may well be called X and Y, so those count as a position only in lower case.
        placing = [name for name in coordinate_columns(facts) if name not in ("X", "Y")]
        placing = placing if len(placing) < len(agents.names) else []
        described = [n for n in agents.names if n in placing or any(t(str(n)) for t in tests)]
        _leave_out(agents, described)
    return {}


def _leave_out(axis: _Axis, names: list[Any]) -> None:
    if names:
        warn(f"left out, since they describe the rows and are no values: {listing(names)}")
        axis.drop({k for k, name in enumerate(axis.names) if name in names})


def _values(table: Table, agents: _Axis, goods: _Axis, options: Options) -> list[list[Any]]:
    by_rows = goods.line == "row"
    lines = (table.cells.T if by_rows else table.cells)[np.ix_(agents.places, goods.places)]

    def place(a: int, g: int) -> str:
        names = f"agent {quote(agents.names[a])}, good {quote(goods.names[g])}"
        row, column = (goods.places[g], agents.places[a])[:: 1 if by_rows else -1]
        return names if table.framed else f"{table.place(row, column)} ({names})"

    try:
        return read_values(lines.tolist(), place, options.decimal, table.delimiter)
    except InputError as error:
        hint = ""
        if "): '=" in str(error):
            hint = ". A formula needs a saved value: open the file in a spreadsheet and save it"
        elif options.agents is None and any(not any(map(is_number, line)) for line in lines):
            hint = f". If not every {agents.line} is a valuation, pick those with --agents"
        elif not options.goods_in and not by_rows and not all(map(_any_number, lines.T)):
            hint = ". If the goods are the rows, pick the valuations' columns with --agents"
        raise InputError(f"{error}{hint}") from None


def _any_number(cells: Any) -> bool:
    return any(map(is_number, cells))


def _check_names(table: Table, axis: _Axis) -> None:
    def where(k: int) -> str:
        numbers = table.rows if axis.line == "row" else [c + 1 for c in table.columns]
        return f"{axis.line} {numbers[axis.places[k]]}"

    for missing in ("", None):
        if missing in axis.names:
            ragged = ": is a row longer than the header?" if axis.line == "column" else ""
            raise InputError(f"{where(axis.names.index(missing))} has values but no name{ragged}")
    texts = list(map(str, axis.names))
    if len(set(texts)) < len(texts):
        name = Counter(texts).most_common(1)[0][0]
        first = texts.index(name)
        second = texts.index(name, first + 1)
        raise InputError(
            f"the name {quote(name)} is used twice: {where(first)} and {where(second)}"
        )
