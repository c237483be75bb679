"""Plans: who has each good, from a table, a map or a column of the instance's own files."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from mmssat.errors import InputError, listing, quote, suggestion
from mmssat.readers import keys
from mmssat.readers.cells import unmerged
from mmssat.readers.headings import same_heading
from mmssat.readers.kinds import File
from mmssat.readers.maps.features import column_values
from mmssat.readers.names import Lookup, as_name, key_of
from mmssat.readers.networks import read_network
from mmssat.readers.options import Options
from mmssat.readers.records import Columns, Network, Origin, RawInstance, numbered
from mmssat.readers.tables.delimited import split_rows
from mmssat.readers.tables.workbooks import sheets

# `save` puts an apostrophe before what a spreadsheet would run as a formula.
_GUARD = re.compile(r"^'(?=\s*[=+\-@＝＋－＠])")


def read_plan(
    source: Any, goods: Sequence[Hashable], origin: Origin, column: str = "agent"
) -> list[str | None]:
    """Return each good's label, or None. `source` is a `File`, a DataFrame or None."""
    known = {**origin.columns, **origin.attributes}
    columns = {**known, **origin.columns} if source is None else _columns(source, column)
    if (heading := _heading(columns, column)) is None:
        others = f": pick one of {listing(list(columns), 20)} with --plan-column"
        raise InputError(f"there is no column {quote(column)}{others * bool(columns)}")
    labels = [None if name is None else str(name) for name in map(as_name, columns[heading])]
    if not any(labels):
        raise InputError(f"the column {quote(heading)} is empty")
    if source is None:
        return labels
    rows = [k for k, label in enumerate(labels) if label or len(labels) == len(goods)]
    rest = {name: [cells[k] for k in rows] for name, cells in columns.items() if name != heading}
    places = _places(rest, len(rows), Network(goods, None, known, key="good"), origin)
    found = {v: labels[k] for v, k in zip(places, rows, strict=True)}
    return [found.get(v) for v in range(len(goods))]


def _heading(headings: Iterable[Any], column: str) -> str | None:
    lookup = Lookup(headings)
    names = (name for name in [column, f"best_found_{column}"] if lookup.has(name))
    return next((str(lookup.names[lookup.require(name, "plan", "column")]) for name in names), None)


def _columns(source: Any, column: str) -> Columns:
    if network := read_network(source, Options(), borders=False):
        ids = {network.key or "id": network.nodes} if network.named else {}
        return {**ids, **network.columns}
    if not isinstance(source, File):
        cells = {str(name): column_values(cells) for name, cells in source.items()}
        counts = source.index.name is None and source.index.dtype.kind in "iu"
        return cells if counts else {str(source.index.name or ""): source.index.tolist(), **cells}
    pages = sheets(source.data) if source.kind == "workbook" else [split_rows(source.text)[0]]
    # The header is the first row with the plan's column. What stands above it is a title.
    tables = [rows[k:] for rows in pages for k in range(min(len(rows), 30))]
    headed = (rows for rows in tables if _heading(rows[0][1], column))
    (_, header), *body = next(headed, tables[0] if tables else [(0, [])])
    texts = [[_text(unmerged(cell)) for cell in row] + [""] * len(header) for _, row in body]
    return {str(name): [row[k] for row in texts] for k, name in enumerate(header)}


def _text(cell: Any) -> str:
    return _GUARD.sub("", cell if isinstance(cell, str) else str(as_name(cell)))


def _places(columns: Columns, count: int, instance: Network, origin: Origin) -> Sequence[int]:
    """Find the goods of a plan's rows: by its column `good` alone, or else as a table is joined."""
    # `v1`… are positions, which change when a map is sorted. Its own key does not.
    own = next((name for name in columns if same_heading(name, "good")), None)
    goods, positions = columns[own] if own else (), numbered("v", len(instance.nodes))
    if origin.key and origin.key in columns and len({*map(str, goods)} & {*positions}) == count:
        raw = RawInstance(columns[origin.key], {}, heading=origin.key)
        if found := keys.match(raw, instance, origin.key):
            return found.nodes
    # As `save` wrote them, even names that differ only in the spaces round them are told apart.
    if [str(good).strip() for good in goods] == [str(good).strip() for good in instance.nodes]:
        return range(count)
    first = own or next(iter(columns), None)
    names = numbered("v", count) if first is None else columns[first]
    others = Origin(columns={} if own else columns)
    raw = RawInstance(names, {}, named=first is not None, heading=first, origin=others)
    may_count = first is None or (not own and list(instance.nodes) == positions)
    found = keys.match(raw, instance, by_order=may_count)
    if found is None:
        known = keys.cells(instance, keys.nearest(raw, instance, None)[0])
        present, times = set(map(key_of, known)), Counter(map(key_of, names))
        for name in names if raw.named else ():
            if key_of(name) not in present:
                raise InputError(f"there is no good {quote(name)}{suggestion(name, known)}")
            if times[key_of(name)] > 1:
                raise InputError(f"the good {quote(name)} is given twice")
        raise InputError(f"no column names the goods, which are {listing(instance.nodes, 3)}")
    return found.nodes
