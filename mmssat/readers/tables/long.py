"""Long tables, with a row for each agent and good."""

from dataclasses import replace
from typing import Any

import numpy as np

from mmssat.errors import InputError, listing, quote
from mmssat.readers import headings
from mmssat.readers.cells import is_empty, is_number, unmerged
from mmssat.readers.limits import MAX_CELLS, check_limit
from mmssat.readers.messages import warn
from mmssat.readers.names import two_spellings
from mmssat.readers.options import Options, agents_among
from mmssat.readers.tables.axes import names_of
from mmssat.readers.tables.layout import Table


def widened(table: Table, options: Options) -> Table:
    """Turn a long table into one with a row for each agent. Leave other tables be."""
    if not 3 <= table.cells.shape[1] <= 12 or len(table.cells) < 2:
        return table
    named = replace(table, cells=np.frompyfunc(unmerged, 1, 1)(table.cells))
    roles = _roles(named)
    header = table.cells[0].tolist()
    if roles is None or options.label is not None:
        return table
    agent, good, value, told = roles
    top = int(table.framed or not is_number(header[value]))
    if top and agents_among(options.agents, header):
        return table  # a row for each good, with attributes
    if others := [heading for k, heading in enumerate(header) if k not in (agent, good, value)]:
        warn(f"each row is read as an agent, a good and a value; left out: {listing(others)}")
    found: dict[tuple[Any, Any], int] = {}
    pairs = zip(*(names_of(table, named.cells[top:, k]) for k in (agent, good)), strict=True)
    for row, pair in enumerate(pairs, top):
        number = table.rows[row]
        if any(map(is_empty, pair)):
            if not any(map(headings.says_total, pair)):
                raise InputError(f"row {number} needs both an agent and a good, not {quote(pair)}")
            warn(f"row {number} is left out, as a row of totals")
        elif found.setdefault(pair, row) != row:
            raise InputError(
                f"{quote(pair[0])} and {quote(pair[1])} have two values: in row "
                f"{table.rows[found[pair]]} and in row {number}"
            )
    if not found:
        raise InputError("there are no agents in the table")
    heading = str(header[good]) if top and told else None
    return replace(_spread(table, found, value), told=told, heading=heading)


def _spread(table: Table, found: dict[tuple[Any, Any], int], value: int) -> Table:
    """Lay out the values, given the row that has each pair of an agent and a good."""
    down, across = (
        {name: k for k, name in enumerate(dict.fromkeys(names), 1)}
        for names in zip(*found, strict=True)
    )
    for names in (down, across):
        if pair := two_spellings(names):
            warn(
                f"{quote(pair[0])} and {quote(pair[1])} are read as two: spell one name in one way"
            )
    check_limit(len(down) * len(across), MAX_CELLS, "pairs of an agent and a good")
    cells = np.full((len(down) + 1, len(across) + 1), "", dtype=object)
    cells[0, 1:], cells[1:, 0] = np.fromiter(across, object), np.fromiter(down, object)
    origins = {}
    for (agent, good), row in found.items():
        cells[down[agent], across[good]] = table.cells[row, value]
        origins[down[agent], across[good]] = table.rows[row], table.columns[value]
    rows, columns = range(len(cells)), range(-1, len(across))
    return replace(table, cells=cells, rows=rows, columns=columns, origins=origins)


def _roles(table: Table) -> tuple[int, int, int, bool] | None:
    """Return the columns of agents, goods and values, and whether headings tell the first two.

    A long table is known by its headings, or by two columns of names that both repeat.
    """
    header, columns = table.cells[0].tolist(), table.cells[1:].T
    kinds = list(map(headings.rows_hold, header))
    samples = [[cell for cell in cells[:100] if not is_empty(cell)] for cells in columns]
    numeric = [k for k, cells in enumerate(samples) if 2 * sum(map(is_number, cells)) > len(cells)]
    titled = [k for k in numeric if headings.says_worth(header[k])]
    values = titled or [k for k in numeric if not headings.is_counter(header[k])]
    if len(values) > 1:
        values = [k for k in values if kinds[k] is None]
    if len(values) != 1:
        return None
    [value] = values
    rest = [k for k in range(len(header)) if k != value and (kinds[k] or k not in numeric)]
    agents, goods = ([k for k in rest if kinds[k] == kind] for kind in ("agents", "goods"))
    if titled and not agents:
        agents = [k for k in rest if headings.names_people(header[k]) and _repeats(columns[k])]
    # `agent,room,office` over numbers is a wide table, unless the agents repeat.
    if len(agents) == len(goods) == 1 and (goods[0] not in numeric or _repeats(columns[agents[0]])):
        return agents[0], goods[0], value, True
    top = int(table.framed or not is_number(header[value]))
    if len(header) == 3 and titled:
        rest = [k for k in range(3) if k != value]
    else:
        rest = [k for k in rest if k not in numeric]
    rest = [k for k in rest if _repeats(table.cells[top:, k])]
    if len(rest) != 2 or set(rest) <= set(numeric):
        return None
    a, b = rest
    told = bool(top) and kinds[a] != kinds[b]
    if told and (kinds[a] == "goods" or kinds[b] == "agents"):
        a, b = b, a
    return a, b, value, told and bool(titled)


def _repeats(cells: Any) -> bool:
    names = [str(cell) for cell in cells if not is_empty(cell)]
    return len(set(names)) < len(names)
