"""Columns that hold no values, and the responses to a form, which have many of them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from mmssat.errors import listing, quote
from mmssat.readers import headings
from mmssat.readers.cells import is_empty, is_number
from mmssat.readers.messages import warn
from mmssat.readers.names import Lookup, folded
from mmssat.readers.options import Options, agents_among
from mmssat.readers.tables.layout import Table

_TIME = re.compile(r"\d{1,4}[-./] ?\d{1,2}[-./] ?\d{1,4}.{1,6}?\d{1,2}[:.]\d\d.*")
_EMAIL = re.compile(r"[^@\s]+@[^@\s]+\.\w+")
# What stands where a value was meant: a mistyped number, a formula, an error, a gap.
_FAILED_VALUE = re.compile(r"(?i)[=#].*|.{0,4}\d.*|\W*|n\.?/?a\.?n?|null|none|inf|tb[acd]")
_STAMP = re.compile(
    r"timestamp|submitted( at)?|zeitstempel|horodateur|horodatage|marca temporal|tijdstempel"
    r"|carimbo de data/hora|informazioni cronologiche|sygnatura czasowa"
    r"|отметка времени|タイムスタンプ"
)
_BOOKKEEPING = re.compile(
    r"id|.*e-?mail.*|(user|first |last |full |your )?name|(start|completion|last modified) time"
    r"|(total )?score|total points|quiz feedback|(points|feedback) [-–] .*|.* \[(score|feedback)\]"
    r"|.*(phone|mobile) number.*"
)
_DATES = ("date", "datum", "fecha", "time")
_GRID_ROW = re.compile(r"(?s)(.*)\[(.+)\]")


def describes(heading: Any, cells: Iterable[Any]) -> bool:
    """Whether a column holds text about the rows, and not values that were badly written."""
    filled = [cell for cell in cells if not is_empty(cell)]
    if any(map(is_number, filled)):
        return False
    is_fact = _BOOKKEEPING.fullmatch(folded(heading)) or folded(heading) in _DATES
    if headings.REMARKS.fullmatch(str(heading)) or (filled and is_fact):
        return True
    if _all_match(_TIME, filled) or _all_match(_EMAIL, filled):
        return True
    prose = [cell for cell in filled if not _FAILED_VALUE.fullmatch(str(cell))]
    return len(prose) > 1 and 2 * len(prose) > len(filled)


def _all_match(pattern: re.Pattern[str], cells: Sequence[Any]) -> bool:
    return len(cells) > 0 and all(pattern.fullmatch(str(cell)[:200]) for cell in cells[:50])


def responses(table: Table, options: Options) -> Table:
    """Cut a form's responses down to the respondents' names and values. Leave other tables be."""
    header = table.cells[0].tolist()
    if not _is_form(table) or options.goods_in == "rows" or agents_among(options.agents, header):
        return table
    columns = table.cells[1:].T.tolist()
    who = _respondents(header, columns, options.label)
    kept = [k for k, cells in enumerate(columns) if k != who and _is_answer(header[k], cells)]
    left = [heading for k, heading in enumerate(header) if k != who and k not in kept]
    warn(
        f"each row is read as one agent's response, under her {quote(header[who])} (--goods-in)"
        + (f"; left out, since they are no values: {listing(left)}" if left else "")
    )
    names = [first if is_empty(name) else name for name, first in table.cells[:, [who, 0]].tolist()]
    table = replace(table.only([who, *kept]), told=True)
    cells = table.cells
    cells[:, 0] = names
    cells[0, 0] = "respondent"
    # Google Forms heads each row of a grid with `Question [Row]`.
    grid = [_GRID_ROW.fullmatch(str(header[k])) for k in kept]
    rows = {k: match[2].strip() for k, match in enumerate(grid, 1) if match}
    if len(set(rows.values())) == len(rows):
        cells[0, list(rows)] = list(rows.values())
    return table


def _is_form(table: Table) -> bool:
    """Whether the rows are stamped as responses, or have people's addresses."""
    header, columns = table.cells[0, :8], table.cells[1:50, :8].T
    if len(table.cells) < 2 or headings.rows_hold(header[0]) == "goods":
        return False
    stamped = [k for k, cells in enumerate(columns[:3]) if _all_match(_TIME, cells)]
    return (
        any(_STAMP.fullmatch(folded(heading)) for heading in header[:2])
        or any(_all_match(_EMAIL, cells) for cells in columns[1:])
        # Time slots may be the goods, so a column of times is not enough.
        or (bool(stamped) and any(map(headings.names_people, header)))
        or (stamped == [1, 2] and "mail" in folded(header[3:4]))
    )


def _respondents(header: list[Any], columns: list[list[Any]], label: str | None) -> int:
    """Return the column that names them: by its heading, else other text, else the first."""
    if label is not None and (place := Lookup(header).find(label)) is not None:
        return place
    texts = [
        k
        for k, cells in enumerate(columns)
        if 2 * sum(map(is_empty, cells)) <= len(cells)
        and not any(map(is_number, cells))
        and not _all_match(_TIME, cells[:1])
    ]
    distinct = [k for k in texts if len(set(map(str, columns[k]))) == len(columns[k])]
    named = [k for k in texts if headings.names_people(header[k])]
    addresses = [k for k in texts if _all_match(_EMAIL, columns[k])]
    # A name that stands twice is refused later: someone may have responded twice.
    best = [k for k in named + addresses if k in distinct] or named + addresses
    first_value = next((k for k in range(1, len(header)) if any(map(is_number, columns[k]))), 0)
    return next(iter(best or [k for k in distinct if k < first_value]), 0)


def _is_answer(heading: Any, cells: list[Any]) -> bool:
    if any(p.fullmatch(folded(heading)) for p in (_BOOKKEEPING, _STAMP)) or describes(
        heading, cells
    ):
        return False
    if any(map(is_number, cells)):
        return True
    # An empty column is a good that nobody values, unless it was a question for words.
    unasked = str(heading).endswith("?") or re.search(r"comment|remark|feedback", folded(heading))
    return not unasked and all(_FAILED_VALUE.fullmatch(str(cell or "")) for cell in cells)
