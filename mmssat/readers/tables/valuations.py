"""Valuation tables: which rows and columns are agents and goods, and their values."""

import shlex
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from mmssat.errors import InputError, listing, quote
from mmssat.readers import headings, records
from mmssat.readers.attributes import own_label
from mmssat.readers.cells import is_number, read_values
from mmssat.readers.keys import far_more
from mmssat.readers.messages import warn
from mmssat.readers.names import Lookup, folded
from mmssat.readers.options import BY_MEASURE, Options, choose_agents, measures_in
from mmssat.readers.records import Network, Origin, RawInstance, numbered
from mmssat.readers.tables import axes
from mmssat.readers.tables.axes import Axis, is_node, names_of
from mmssat.readers.tables.forms import describes, responses
from mmssat.readers.tables.layout import Table, with_names_first
from mmssat.readers.tables.long import widened
from mmssat.readers.tables.totals import summed_totals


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
    keys = axes.key_columns(table, options, network)
    options = axes.with_key_as_label(table, keys, options, network)
    rows, columns = axes.find_axes(table, options, network)
    by_rows = axes.goods_in_rows(table, rows, columns, options, network)
    goods, agents = (rows, columns) if by_rows else (columns, rows)
    facts = _facts(table, rows, columns, options, network) if by_rows else {}
    if not by_rows:
        own_label([], options, network, "column of goods")
        _prefer_names(table, rows, columns)
    for axis, prefix in [(goods, "v"), (agents, "a")]:
        if not axis.named:
            axis.names = numbered(prefix, len(axis.places))

    counts, measures = {}, measures_in(options.agents, agents.names)
    if options.agents is None:
        _drop_totals(agents, None)
        if facts:
            _drop_facts(table, agents, _about_goods(agents, facts, keys, options), None)
    else:
        agents.names, agents.places = agents.names + measures, agents.places + [-1] * len(measures)
        chosen = choose_agents(options.agents, agents.names, agents.line)
        counts = {str(agents.names[k]): count for k, count in chosen.items() if count is not None}
        agents.keep(list(chosen))
    _drop_totals(goods, network)
    if not by_rows:
        ids = [name for name in goods.names[:2] + goods.names[-2:] if folded(name) == "id"]
        _drop_facts(table, goods, ids, network)
    if not agents.places:
        raise InputError(f"there are no agents in the table. {BY_MEASURE}")
    if not goods.places:
        raise InputError("there are no goods in the table")
    values = _without_sums(_values(table, agents, goods, options), agents, goods, options, network)
    for axis in (agents, goods):
        _check_names(table, axis)
    if by_rows is None:
        axes.doubt_direction(table, agents, "nothing tells which way the table runs")
    elif not (table.told or options.goods_in or options.agents or network) and all(
        len(row) - row.count(0) < len(values) for row in values
    ):
        cause = "nobody values as many goods as there are agents, so all shares are 0"
        axes.doubt_direction(table, agents, cause)
    _doubt_measures(agents, goods, options, network)
    names = list(map(str, agents.names))
    every = {name: table.cells[goods.places, k].tolist() for name, k in facts.items()}
    geometry = records.coordinates({name: every[name] for name in every if name not in names})
    raw = RawInstance(goods.names, dict(zip(names, values, strict=True)), counts, None, geometry)
    raw.named, raw.heading, raw.measures = goods.named, goods.heading, measures
    return replace(raw, origin=Origin(columns=every))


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


def _doubt_measures(agents: Axis, goods: Axis, options: Options, network: Network | None) -> None:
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
        if odd := [n for n in ends if headings.is_about_agents(n) and not is_node(n, network)]:
            warn(
                f"read as goods, although they sound like facts about the agents: {listing(odd)}. "
                "If they are, remove these columns"
            )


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


def _about_goods(
    columns: Axis, facts: dict[str, int], keys: list[Any], options: Options
) -> list[Any]:
    """Return the headings that say that a column is no agent's."""
    placing = set(records.coordinate_columns(facts))
    if options.adjacency != "delaunay" and all(len(str(name)) == 1 for name in columns.names):
        placing = set()  # agents may well be called x, y and z
    tests = (headings.is_code, headings.REMARKS.fullmatch, headings.GEOMETRY.fullmatch)
    return [n for n in columns.names if n in [*placing, *keys] or any(t(str(n)) for t in tests)]


def _drop_facts(table: Table, axis: Axis, known: list[Any], network: Network | None) -> None:
    """Leave out the `known` columns, and those of text if there are others."""
    headed = zip(axis.names, axis.places, strict=True) if axis.named and not table.origins else ()
    doubtful = ((name, k) for name, k in headed if not is_number(table.cells[1, k]))
    texts = [name for name, k in doubtful if describes(name, table.cells[1:, k])]
    names = dict.fromkeys(known + texts * (len(texts) < len(axis.names)))
    if left := [name for name in names if not is_node(name, network)]:
        warn(f"left out, since they describe the rows and are no values: {listing(left)}")
        axis.drop({k for k, name in enumerate(axis.names) if name in left})


def _drop_totals(axis: Axis, network: Network | None) -> None:
    names, line = axis.names, axis.line
    for k in reversed(headings.may_be_totals(names)):
        if headings.says_total(names[k]) and not is_node(names[k], network):
            warn(f"the {line} {quote(names[k])} is left out, as a {line} of totals")
            del axis.names[k], axis.places[k]


def _without_sums(
    values: list[list[Any]], agents: Axis, goods: Axis, options: Options, network: Network | None
) -> list[list[Any]]:
    """Leave out an agent or a good that is surely the sum of the others."""
    if options.agents is None:
        extra = summed_totals(agents.names, list(zip(*values, strict=True)), agents.line)
        values = [row for a, row in enumerate(values) if a not in extra]
        agents.drop(extra)
    surplus = len(goods.places) - len(network.nodes) if network else None
    is_fit = surplus == 0 and all(is_node(goods.names[k], network) for k in (0, -1))
    if not is_fit and max(agents.places) >= 0:
        for g in summed_totals(goods.names, values, goods.line, surplus == 1):
            values = [row[:g] + row[g + 1 :] for row in values]
            goods.drop({g})
    return values


def _values(table: Table, agents: Axis, goods: Axis, options: Options) -> list[list[Any]]:
    by_rows = goods.line == "row"
    lines = (table.cells.T if by_rows else table.cells)[np.ix_(agents.places, goods.places)]
    lines[np.array(agents.places) < 0] = 1  # a measure has no cells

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
