"""Valuation tables: which rows and columns are agents and goods, and their values."""

import shlex
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mmssat.errors import InputError, listing, quote
from mmssat.readers import headings
from mmssat.readers.attributes import own_label
from mmssat.readers.cells import is_number, read_values
from mmssat.readers.keys import far_more
from mmssat.readers.messages import warn
from mmssat.readers.names import Lookup, folded
from mmssat.readers.options import Options, choose_agents
from mmssat.readers.records import (
    Network,
    Origin,
    RawInstance,
    coordinate_columns,
    coordinates,
    numbered,
    rows_of,
)
from mmssat.readers.tables import totals
from mmssat.readers.tables.axes import (
    Axis,
    doubt_direction,
    find_axes,
    goods_in_rows,
    key_columns,
    names_of,
)
from mmssat.readers.tables.forms import describes, responses
from mmssat.readers.tables.layout import Table, with_names_first
from mmssat.readers.tables.long import widened


def read_table(table: Table, options: Options, network: Network | None) -> RawInstance:
    """Read a table with a row or a column for each agent. `network` is the `--graph`."""
    if network and far_more(len(network.nodes), table.cells.size) and not options.missing:
        network = None
    table = widened(table, options)
    if table.origins is None:
        table = responses(table, options)
        if table.told and not (network and Lookup(network.columns).has(options.label)):
            options = replace(options, label=None)  # it has named the respondents
        table = with_names_first(table, options.label)
    keys = key_columns(table, options, network)
    options = _with_key_as_label(table, keys, options, network)
    rows, columns = find_axes(table, options, network)
    by_rows = goods_in_rows(table, rows, columns, options, network)
    goods, agents = (rows, columns) if by_rows else (columns, rows)
    facts = _facts(table, rows, columns, options, network) if by_rows else {}
    if by_rows and options.agents is None:
        _leave_out(agents, [name for name in agents.names if name in keys])
    if not by_rows:
        own_label([], options, network, "column of goods")
        _prefer_names(table, rows, columns)
    for axis, prefix in [(goods, "v"), (agents, "a")]:
        if not axis.named:
            axis.names = numbered(prefix, len(axis.places))

    def is_node(name: Any) -> bool:
        return network is not None and folded(name) in network.folded_names

    counts = _pick_agents(table, agents, options, facts)
    goods.drop(totals.named_totals(goods.names, goods.line, is_node))
    if not by_rows:
        _leave_out(goods, [name for name in _about_agents(table, goods) if not is_node(name)])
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
    if by_rows is None:
        doubt_direction(table, agents, "nothing tells which way the table runs")
    elif not (table.told or options.goods_in or options.agents or network) and _no_shares(values):
        doubt_direction(
            table, agents, "nobody values as many goods as there are agents, so all shares are 0"
        )
    _doubt_measures(agents, goods, options, is_node)
    names = list(map(str, agents.names))
    every = {name: table.cells[:, c].tolist() for name, c in facts.items()}
    others = {k: table.cells[goods.places, c].tolist() for k, c in facts.items() if k not in names}
    return RawInstance(
        goods.names,
        dict(zip(names, values, strict=True)),
        counts,
        geometry=coordinates(others),
        columns=others,
        named=goods.named,
        heading=goods.heading,
        origin=Origin(columns=rows_of(every, goods.places)),
    )


def _with_key_as_label(
    table: Table, keys: list[Any], options: Options, network: Network | None
) -> Options:
    """A key says that the rows are goods, and names them unless other text or ids do."""
    if not keys or network is None or options.goods_in == "columns":
        return options
    corner, first = table.cells[:2, 0]
    if not is_number(first) and len(table.cells) - 1 != len(network.nodes) and not options.missing:
        return options  # a good may be called `Lot`, in a table with a row for each agent
    ids = (headings.ID_COLUMN.fullmatch(str(h)) or h == network.key for h in [corner, *keys])
    named = any(ids) or not is_number(first) or Lookup(table.cells[0]).has(options.label)
    return replace(options, goods_in="rows", label=options.label if named else str(keys[0]))


def _prefer_names(table: Table, rows: Axis, columns: Axis) -> None:
    """Name the agents by a column such as `Name`, if the first has their ids or some date."""
    first = headings.names_people(table.cells[0, 0]) and len(set(rows.names)) == len(rows.names)
    if not (rows.named and columns.named) or first or table.told or table.origins:
        return
    for k, (name, place) in enumerate(zip(columns.names[:8], columns.places, strict=False)):
        cells = table.cells[rows.places, place]
        if headings.names_people(name) and describes(name, cells) and all(cells):
            warn(f"the agents are named by {quote(name)}; left out: {quote(table.cells[0, 0])}")
            rows.names = names_of(table, cells)
            columns.drop({k})
            return


def _no_shares(values: Sequence[Sequence[Any]]) -> bool:
    return all(len(row) - row.count(0) < len(values) for row in values)


def _doubt_measures(
    agents: Axis, goods: Axis, options: Options, is_node: Callable[[Any], bool]
) -> None:
    """Notice a line such as `Area (m2)` among the agents, or `Age` among the goods."""
    open_choice = options.agents is None and len(agents.names) > 1
    if open_choice and (odd := headings.measures(agents.names[:200])):
        others = [str(name) for name in agents.names[:200] if name not in odd]
        pick = shlex.quote(",".join(others)) if 0 < len(others) < 9 else "NAME,NAME"
        warn(
            f"read as agents, although they sound like facts about the goods: {listing(odd)}. "
            f"To leave them out, give --agents {pick if pick.isprintable() else 'NAME,NAME'}"
        )
    if goods.line == "column" and goods.named:
        ends = dict.fromkeys(goods.names[:5] + goods.names[-5:])
        if odd := [name for name in ends if headings.is_about_agents(name) and not is_node(name)]:
            warn(
                f"read as goods, although they sound like facts about the agents: {listing(odd)}. "
                "If they are, remove these columns"
            )


class _Across(Sequence[Any]):
    """The values good by good, made on demand."""

    def __init__(self, rows: Sequence[Sequence[Any]]) -> None:
        self._rows = rows

    def __len__(self) -> int:
        return len(self._rows[0])

    def __getitem__(self, good: Any) -> Any:
        return [row[good] for row in self._rows]


def _facts(
    table: Table, rows: Axis, columns: Axis, options: Options, network: Network | None
) -> dict[str, int]:
    """Name the goods in the rows by `--label`, and return the place of every named column."""
    header = names_of(table, table.cells[0]) if rows.places[0] else []
    label = own_label(header, options, network, "column")
    if label is not None:
        rows.names, rows.named = names_of(table, table.cells[rows.places, label]), True
        rows.heading = str(header[label])
        columns.drop({k for k, place in enumerate(columns.places) if place == label})
    return {str(name): place for place, name in enumerate(header) if name != ""}


def _pick_agents(
    table: Table, agents: Axis, options: Options, facts: dict[str, int]
) -> dict[str, Any]:
    """Keep the agents that `--agents` picks, or else all that can be agents. Return counts."""
    if options.agents is not None:
        chosen = choose_agents(options.agents, agents.names, agents.line)
        counts = {str(agents.names[k]): count for k, count in chosen.items() if count is not None}
        agents.keep(list(chosen))
        return counts
    agents.drop(totals.named_totals(agents.names, agents.line, lambda _: False))
    if facts:
        tests = (headings.is_code, headings.is_remark, headings.is_geometry)
        placing = set(coordinate_columns(facts))
        if all(name in placing or len(str(name)) == 1 for name in agents.names):
            placing = set()  # agents may well be called x, y and z
        described = [n for n in agents.names if n in placing or any(t(str(n)) for t in tests)]
        _leave_out(agents, list(dict.fromkeys(described + _texts(table, agents))))
    return {}


def _about_agents(table: Table, goods: Axis) -> list[Any]:
    """Return the columns that hold text on the agents, or at either end their ids."""
    ids = [name for name in goods.names[:2] + goods.names[-2:] if folded(name) == "id"]
    return list(dict.fromkeys(ids + _texts(table, goods)))


def _texts(table: Table, columns: Axis) -> list[Any]:
    """Return the columns of text, if there are others."""
    if not columns.named or table.origins is not None:
        return []
    first = table.cells[1, columns.places].tolist()
    doubtful = (k for k, cell in enumerate(first) if type(cell) is not int and not is_number(cell))
    names, places = columns.names, columns.places
    found = [names[k] for k in doubtful if describes(names[k], table.cells[1:, places[k]])]
    return found if len(found) < len(names) else []


def _leave_out(axis: Axis, names: list[Any]) -> None:
    if names:
        warn(f"left out, since they describe the rows and are no values: {listing(names)}")
        axis.drop({k for k, name in enumerate(axis.names) if name in names})


def _values(table: Table, agents: Axis, goods: Axis, options: Options) -> list[list[Any]]:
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
        elif options.agents is None and 0 < sum(map(_any_number, lines)) < len(lines):
            hint = f". If not every {agents.line} is a valuation, pick those with --agents"
        elif not by_rows and table.origins is None and not all(map(_any_number, lines.T)):
            hint = ". If the column is no good, remove it or call it 'notes'"
        raise InputError(f"{error}{hint}") from None


def _any_number(cells: Any) -> bool:
    return any(map(is_number, cells))


def _check_names(table: Table, axis: Axis) -> None:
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
