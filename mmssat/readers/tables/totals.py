"""Rows and columns of totals, which are neither agents nor goods."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from mmssat.core.exact import Number
from mmssat.errors import listing, quote
from mmssat.readers.headings import may_be_totals, says_total
from mmssat.readers.messages import warn
from mmssat.readers.tables.axes import Axis
from mmssat.readers.tables.layout import Table

_LONGEST = 1000  # sums inside a table are sought only this far, so a large one is cleared quickly


def drop_totals(axis: Axis) -> None:
    """Leave out the rows or columns that are called `Total` or the like."""
    for k in reversed(may_be_totals(axis.names)):
        if says_total(name := axis.names[k]) and not axis.is_node(name):
            warn(f"the {axis.line} {quote(name)} is left out, as a {axis.line} of totals")
            axis.drop(k)


def without_sums(table: Table, rows: list[list[Any]], agents: Axis, goods: Axis) -> list[list[Any]]:
    """Return the agents' values, but for an agent or a good that is surely the others' sum."""
    if table.options.agents is None and (a := _total(agents, [*zip(*rows, strict=True)])) >= 0:
        agents.drop(a)
        del rows[a]
    surplus = len(goods.places) - len(table.network.names) if table.network else None
    is_fit = surplus == 0 and all(table.is_node(goods.names[k]) for k in (0, -1))
    if rows and not is_fit and (g := _total(goods, rows, one_too_many=surplus == 1)) >= 0:
        goods.drop(g)
        return [row[:g] + row[g + 1 :] for row in rows]
    return rows


def _total(axis: Axis, across: Sequence[Sequence[Number]], one_too_many: bool = False) -> int:
    """Return the place of a row or column that is surely the sum of the others, or else -1.

    Each of `across` has a value per name. A sum under an ordinary name may be chance, so it is
    kept with a warning, unless the graph has room for all but one (`one_too_many`).
    """
    names, line, doubtful = axis.names, axis.line, may_be_totals(axis.names)
    places = [*doubtful[-20:], len(names) - 1, 0]
    if len(across) > 1 and 3 < len(names) <= _LONGEST:  # among fewer, a sum is mostly chance
        places.append(list(across[0]).index(max(across[0])))
    for k in dict.fromkeys(places):
        sums = len(names) > 1 and any(values[k] for values in across)
        sums = sums and all(_adds_up(values, k) for values in across)
        title = f"the {line} {quote(names[k])}" if names[k] != "" else f"the unnamed {line}"
        if sums and (k in doubtful or (one_too_many and k in (0, len(names) - 1))):
            warn(f"{title} is left out: it holds the totals of the other {line}s")
            return k
        if sums and len(names) > 2:
            warn(
                f"{title} is the sum of the other {line}s, but is read like them. "
                "If it holds totals, call it 'Total' or remove it"
            )
        elif k in doubtful and names[k] != "":
            warn(f"{title} is not the sum of the other {line}s, so it is read like them")
    if len(across) > 1 and (subtotals := _subtotals(across, len(names))):
        warn(
            f"the {line}s {listing([names[k] for k in subtotals])} are each the sum of those "
            "before them, but are read like them. If they hold subtotals, remove them"
        )
    return -1


def _subtotals(across: Sequence[Sequence[Number]], count: int) -> list[int]:
    """Return the places that cut all values into several groups, each followed by its sum."""
    first, found, start = across[0], [], 0
    running: Number = 0
    for k, value in enumerate(first):
        if k - start > _LONGEST:
            return []
        if k - start > 1 and value == running and all(v[k] == sum(v[start:k]) for v in across):
            found.append(k)
            start, running = k + 1, 0
        else:
            running += value
    return found if start == count and len(found) > 1 and any(first) else []


def _adds_up(values: Sequence[Number], k: int) -> bool:
    if values[k] < max(values[:50]):
        return False
    gap = abs(Fraction(sum(values) - 2 * values[k]))
    # Values are often rounded for display, and then miss their total by a little: 33 + 33 + 33.
    return 50 * gap <= values[k] and (
        2 * gap < len(values) or (200 * gap <= values[k] and any(v.denominator > 1 for v in values))
    )
