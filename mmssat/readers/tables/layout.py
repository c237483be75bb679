"""Finding the table among a sheet's rows: titles above, notes below, margins and the header."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmssat.errors import InputError, listing, quote
from mmssat.readers.cells import is_number
from mmssat.readers.headings import is_counter, is_heading
from mmssat.readers.limits import MAX_CELLS, check_limit
from mmssat.readers.messages import warn
from mmssat.readers.tables.delimited import Rows

_NOTE = re.compile(r"(?i)[#*(]|(sources?|notes?|exported|generated|created)\b|(\S+ ){3}")
_MOST_TITLES = 30


@dataclass
class Table:
    """A rectangle of cells, with the row and column that each has in its sheet.

    A DataFrame is `framed`: its first row is known to be a header, and its names stay objects.
    A table is `told` if its kind says that the rows are agents. One that was made from a long table
    has the `origins` of its values, and the `heading` of its goods.
    """

    cells: NDArray[np.object_]
    rows: Sequence[int]
    columns: Sequence[int]
    delimiter: str = ","
    framed: bool = False
    told: bool = False
    origins: Mapping[tuple[int, int], tuple[int, int]] | None = None
    heading: str | None = None

    def place(self, row: int, column: int) -> str:
        """Name a cell as a spreadsheet does."""
        if self.origins is not None:
            return (
                cell_name(*self.origins[row, column]) if (row, column) in self.origins else "no row"
            )
        return cell_name(self.rows[row], self.columns[column])


def cell_name(row: int, column: int) -> str:
    """Name the cell in a row counted from 1 and a column counted from 0.

    >>> cell_name(3, 27)
    'cell AB3'
    """
    letters, column = "", column + 1
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"cell {letters}{row}"


def find_table(rows: Rows, delimiter: str = ",") -> Table:
    """Cut away what surrounds the table, and refuse ragged rows."""
    if not rows:
        raise InputError("it is empty")
    rows = _without_notes(_without_titles(rows))
    (top, first), body = rows[0], rows[1:]
    needed = _extent(first)
    if _lacks_corner(first, body):
        warn(f"row {top} is one cell short, so {quote(first[0])} is read as over column 2")
        rows, needed = [(top, ["", *first]), *body], needed + 1
    width = max(len(cells) for _, cells in rows)
    check_limit(width * len(rows), max(MAX_CELLS, 2 * sum(len(c) for _, c in rows)), "cells")
    for number, cells in body:
        if len(cells) < needed:
            raise InputError(
                f"row {number} has {len(cells)} cells, but row {top} has {needed}: "
                "the rows are ragged"
            )
    padded = [c if len(c) == width else c + [""] * (width - len(c)) for _, c in rows]
    grid = np.array(padded, dtype=object)
    used = np.flatnonzero((grid != "").any(axis=0))
    return Table(grid[:, used], [number for number, _ in rows], used.tolist(), delimiter)


def with_names_first(table: Table, label: str | None) -> Table:
    """Move a column such as `agent` or `room` to the front, if numbers stand there instead."""
    header, body = table.cells[0], table.cells[1:50]
    if label is None and _counts_rows(table):
        warn(f"the first column only numbers the rows, so {quote(header[1])} names them")
        return replace(table, cells=table.cells[:, 1:], columns=table.columns[1:])
    if (
        not len(body)
        or table.columns[0] < 0
        or is_heading(header[0])
        or any(map(_is_text, body[:, 0]))
    ):
        return table
    for k in range(1, len(header)):
        if _is_text(body[0, k]) and is_heading(header[k]) and all(map(_is_text, body[:, k])):
            order = [k, *range(k), *range(k + 1, len(header))]
            return replace(
                table, cells=table.cells[:, order], columns=[table.columns[c] for c in order]
            )
    return table


def _counts_rows(table: Table) -> bool:
    """Whether running numbers stand before the names, as pandas writes its index."""
    header, body = table.cells[0], table.cells[1:]
    if len(header) < 3 or not len(body) or not (is_counter(header[0]) and is_heading(header[1])):
        return False
    numbers = list(map(str, body[:50, 0]))
    runs = (list(map(str, range(first, first + len(numbers)))) for first in (0, 1))
    return numbers in runs and all(map(_is_text, body[:50, 1]))


def _lacks_corner(header: list[Any], body: Rows) -> bool:
    """Whether there is no cell above the row names, which is how R writes a table."""
    longer = (len(c) == len(header) + 1 and _is_text(c[0]) and c[-1] != "" for _, c in body)
    return bool(body) and all(longer) and not is_heading(header[0]) and all(map(_is_text, header))


def _is_text(cell: Any) -> bool:
    return isinstance(cell, str) and cell != "" and not is_number(cell)


def _extent(cells: list[Any]) -> int:
    return next((k for k in range(len(cells), 0, -1) if cells[k - 1] != ""), 0)


def _filled(cells: list[Any]) -> int:
    return len(cells) - cells.count("")


def _without_titles(rows: Rows) -> Rows:
    """Drop the rows above the header: lone cells, comments, and short lines over a full header."""
    top = rows[:_MOST_TITLES]
    widest = max(_filled(cells) for _, cells in top)
    start = 0
    for (_, cells), (_, below) in pairwise(top):
        # A table of one good has a lone cell for its header, but not in the first column.
        lone = _filled(cells) == 1 and (widest > 2 or _extent(cells) < _extent(below))
        over_lone = _filled(cells) == _filled(below) == 1 and widest > 1
        comment = str(cells[0]).startswith("# ")
        if not (lone or over_lone or comment):
            break
        start += 1
    for k in range(start + 1, len(top) - 1):
        above, cells = top[k - 1][1], top[k][1]
        if _extent(above) >= _extent(top[-1][1]) and _filled(above) >= widest - 1:
            break
        wider = all(_extent(title) < _extent(cells) for _, title in top[start:k])
        if wider and not any(map(is_number, cells)):
            start = k
            break
    if start:
        titles = [next(cell for cell in cells if cell != "") for _, cells in rows[:start]]
        warn(f"the table starts in row {rows[start][0]}; read as a title: {listing(titles, 3)}")
    return rows[start:]


def _could_be_note(cells: list[Any], first_values: list[Any]) -> bool:
    short = _filled(cells) == 1 or (
        len(cells) < len(first_values) and not any(map(is_number, cells))
    )
    return short and _filled(first_values) > 1


def _without_notes(rows: Rows) -> Rows:
    """Drop lone cells under the table that stand apart or read as notes, not as names."""
    end = len(rows)
    while end > 2 and _could_be_note(rows[end - 1][1], rows[1][1]):
        end -= 1
    for k in range(end, len(rows)):
        number, cells = rows[k]
        text = next(cell for cell in cells if cell != "")
        apart = number - rows[k - 1][0] > rows[k - 1][0] - rows[k - 2][0]
        if _is_text(text) and (apart or _NOTE.match(str(text))):
            warn(f"the table ends before row {number}; read as a note: {quote(text)}")
            return rows[:k]
    return rows
