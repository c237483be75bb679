"""Valuation tables: which rows and columns are agents and goods, and their values."""

import shlex
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mmssat.errors import InputError, listing, quote
from mmssat.readers import headings
from mmssat.readers.attributes import own_label
from mmssat.readers.cells import is_number, read_values
from mmssat.readers.keys import Join, far_more
from mmssat.readers.messages import warn
from mmssat.readers.names import folded
from mmssat.readers.options import BY_MEASURE, Options
from mmssat.readers.records import Draft, Origin, coordinate_columns, coordinates, numbered
from mmssat.readers.tables import axes
from mmssat.readers.tables.axes import Axis
from mmssat.readers.tables.layout import Table, table_of, with_names_first
from mmssat.readers.tables.listings import describes, responses, widened
from mmssat.readers.tables.totals import drop_totals, without_sums


def read_table(table: Table, options: Options, network: Draft | None) -> Draft:
    """Read a table with a row or a column for each agent. `network` is the `--graph`."""
    if network and far_more(len(network.names), table.cells.size) and not options.missing:
        network = None
    table = widened(replace(table, options=options, network=network))
    if table.origins is None:
        table = with_names_first(responses(table))
    keys = axes.key_columns(table)
    options = table.options = axes.with_key_as_label(table, keys)
    rows, columns = axes.find_axes(table)
    by_rows = axes.goods_in_rows(table, rows, columns)
    goods, agents = (rows, columns) if by_rows else (columns, rows)
    goods.is_node = table.is_node
    header = table.names(table.cells[0]) if by_rows and rows.places[0] else []
    facts = {str(name): place for place, name in enumerate(header) if name != ""}
    what = "column" if by_rows else "column of goods"
    if (label := own_label(header, options, network, what)) is not None:
        _name_rows(table, rows, columns, header.index(label))
    elif not by_rows:
        _prefer_names(table, rows, columns)
    for axis, prefix in [(goods, "v"), (agents, "a")]:
        if not axis.named:
            axis.names = numbered(prefix, len(axis.places))

    if options.agents is not None:
        chosen = options.choose(agents.names, agents.line)
        agents.keep([agents.names.index(name) for name in chosen if name in agents.names])
    else:
        drop_totals(agents)
        if facts:
            _drop_facts(table, agents, keys + _about_goods(agents, facts, options))
    drop_totals(goods)
    if not by_rows:
        ids = [name for name in goods.names[:2] + goods.names[-2:] if folded(name) == "id"]
        _drop_facts(table, goods, ids)
    if not agents.places and options.agents is None:
        raise InputError(f"there are no agents in the table. {BY_MEASURE}")
    if not goods.places:
        raise InputError("there are no goods in the table")
    values = without_sums(table, _values(table, agents, goods), agents, goods)
    for axis in (agents, goods):
        _check_names(table, axis)
    _doubt_direction(table, agents, values, is_guess=by_rows is None)
    _doubt_measures(table, agents, goods)
    valuations = dict(zip(map(str, agents.names), values, strict=True))
    every = {name: table.cells[goods.places, k].tolist() for name, k in facts.items()}
    geometry = coordinates({name: every[name] for name in every if name not in valuations})
    raw = Draft(goods.names, None, every, geometry, goods.named, goods.heading)
    return replace(raw, valuations=valuations, origin=Origin(columns=every))


def _name_rows(table: Table, rows: Axis, columns: Axis, place: int) -> None:
    """Take the rows' names from one of the columns, which then holds no values."""
    rows.names, rows.named = table.names(table.cells[rows.places, place]), True
    rows.heading = str(table.names(table.cells[0])[place])
    if place in columns.places:
        columns.drop(columns.places.index(place))


def _prefer_names(table: Table, rows: Axis, columns: Axis) -> None:
    """Name the agents by a column such as `Name`, if the first has their ids or some date."""
    first = headings.names_people(table.cells[0, 0]) and len(set(rows.names)) == len(rows.names)
    if not (rows.named and columns.named) or first or table.told or table.origins:
        return
    for name, place in zip(columns.names[:8], columns.places, strict=False):
        cells = table.cells[rows.places, place]
        if headings.names_people(name) and describes(name, cells) and all(cells):
            warn(f"the agents are named by {quote(name)}; left out: {quote(table.cells[0, 0])}")
            _name_rows(table, rows, columns, place)
            return


def _about_goods(columns: Axis, facts: dict[str, int], options: Options) -> list[Any]:
    """Return the headings that say that a column is no agent's."""
    placing = coordinate_columns(facts)
    if options.adjacency != "delaunay" and all(len(str(name)) == 1 for name in columns.names):
        placing = ()  # agents may well be called x, y and z
    tests = (headings.is_code, headings.REMARKS.fullmatch, headings.GEOMETRY.fullmatch)
    return [n for n in columns.names if n in placing or any(test(str(n)) for test in tests)]


def _drop_facts(table: Table, axis: Axis, known: list[Any]) -> None:
    """Leave out the `known` columns, and those of text if there are others."""
    headed = zip(axis.names, axis.places, strict=True) if axis.named and not table.origins else ()
    doubtful = ((name, k) for name, k in headed if not is_number(table.cells[1, k]))
    texts = [name for name, k in doubtful if describes(name, table.cells[1:, k])]
    facts = {*known, *(texts if len(texts) < len(axis.names) else ())}
    if left := [name for name in axis.names if name in facts and not axis.is_node(name)]:
        warn(f"left out, since they describe the rows and are no values: {listing(left)}")
        axis.keep([k for k, name in enumerate(axis.names) if name not in left])


def _doubt_direction(table: Table, agents: Axis, values: list[list[Any]], is_guess: bool) -> None:
    """Say who the agents are taken to be, and how to turn the table."""
    cause = "nothing tells which way the table runs"
    if not is_guess:
        is_said = table.told or table.options.goods_in or table.options.agents or table.network
        if is_said or any(len(row) - row.count(0) >= len(values) for row in values):
            return
        cause = "nobody values as many goods as there are agents, so all shares are 0"
    own, other = ("rows", "columns") if agents.line == "column" else ("columns", "rows")
    by_index = ". A DataFrame can say it too, by an index named 'good' or 'agent'" * table.framed
    warn(
        f"{cause}: {listing(agents.names, 4)} are read as the agents. If they are the goods, give "
        f"--goods-in {other}; --goods-in {own} says that this reading is right{by_index}"
    )


def _doubt_measures(table: Table, agents: Axis, goods: Axis) -> None:
    """Notice a line such as `Area (m2)` among the agents, or `Age` among the goods."""
    open_choice = table.options.agents is None and len(agents.names) > 1
    if open_choice and (odd := headings.measures(agents.names[:200])):
        others = [str(name) for name in agents.names[:200] if name not in odd]
        pick = shlex.quote(",".join(others)) if 0 < len(others) < 9 else "NAME,NAME"
        warn(
            f"read as agents, although they sound like facts about the goods: {listing(odd)}. "
            f"To leave them out, give --agents {pick if pick.isprintable() else 'NAME,NAME'}"
        )
    ends = dict.fromkeys(goods.names[:5] + goods.names[-5:] if goods.line == "column" else ())
    if odd := [name for name in ends if headings.is_about_agents(name) and not table.is_node(name)]:
        warn(
            f"read as goods, although they sound like facts about the agents: {listing(odd)}. "
            "If they are, remove these columns"
        )


def _values(table: Table, agents: Axis, goods: Axis) -> list[list[Any]]:
    by_rows, options = goods.line == "row", table.options
    lines = (table.cells.T if by_rows else table.cells)[np.ix_(agents.places, goods.places)]

    def place(a: int, g: int) -> str:
        names = f"agent {quote(agents.names[a])}, good {quote(goods.names[g])}"
        row, column = (goods.places[g], agents.places[a])[:: 1 if by_rows else -1]
        return names if table.framed else f"{table.place(row, column)} ({names})"

    try:
        return read_values(lines.tolist(), place, options.decimal, table.delimiter)
    except InputError as error:
        hint, numbers = "", np.vectorize(is_number, otypes=[bool])(lines)
        if "): '=" in str(error):
            hint = ". A formula needs a saved value: open the file in a spreadsheet and save it"
        elif options.agents is None and 0 < numbers.any(axis=1).sum() < len(lines):
            hint = f". If not every {agents.line} is a valuation, pick those with --agents"
        elif not by_rows and table.origins is None and not numbers.any(axis=0).all():
            hint = ". If the column is no good, remove it or call it 'notes'"
        raise InputError(f"{error}{hint}") from None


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
        first, second, *_ = (where(k) for k, text in enumerate(texts) if text == name)
        raise InputError(f"the name {quote(name)} is used twice: {first} and {second}")


def frame_valuations(frame: Any, goods: Sequence[Hashable] | None) -> Mapping[str, Any]:
    """Return a DataFrame's valuations as `Instance` takes them, over `goods` if they are known."""
    network = Draft(goods) if goods else None
    raw = read_table(table_of(frame), Options(), network)
    if network is not None:
        if not raw.named and len(raw.names) == len(network.names):
            return raw.valuations  # as a 2-D array
        if len(raw.names) != len(network.names) or not (found := Join(raw, network).match()):
            raise Join(raw, network).mismatch()
        raw.names = [network.names[v] for v in found.nodes]
    elif not raw.named:
        return raw.valuations
    return {name: dict(zip(raw.names, row, strict=True)) for name, row in raw.valuations.items()}
