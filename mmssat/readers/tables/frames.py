"""pandas DataFrames, read through their own methods so that pandas is never imported here."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from mmssat.errors import InputError
from mmssat.readers.cells import is_number
from mmssat.readers.keys import match, mismatch
from mmssat.readers.maps.features import column_values
from mmssat.readers.options import Options
from mmssat.readers.records import Network
from mmssat.readers.tables.layout import Table
from mmssat.readers.tables.valuations import read_table


def table_of(frame: Any) -> Table:
    """Lay a DataFrame out as a sheet. Its index is the column -1, unless it only counts rows."""
    height, width = frame.shape
    if not height or not width:
        raise InputError(f"there are no {'goods' if height else 'agents'} in the table")
    cells = np.empty((height + 1, width + 1), dtype=object)
    index = frame.index
    cells[0, 0] = "" if index.name is None else index.name
    cells[0, 1:] = np.fromiter(frame.columns.tolist(), dtype=object)
    cells[1:, 0] = np.fromiter(index.tolist(), dtype=object)
    if all(kind == np.int64 for kind in set(frame.dtypes)):
        cells[1:, 1:] = frame.to_numpy()
    else:
        for k in range(width):
            cells[1:, k + 1] = np.fromiter(column_values(frame.iloc[:, k]), dtype=object)
    names_first = isinstance(cells[1, 1], str) and not is_number(cells[1, 1])
    counting = index.name is None and index.dtype.kind in "iu"
    skip = int(counting and (names_first or index.tolist() == list(range(height))))
    return Table(cells[:, skip:], range(height + 1), range(skip - 1, width), framed=True)


def frame_valuations(frame: Any, goods: Sequence[Hashable] | None) -> dict[str, Any]:
    """Return a DataFrame's valuations as `Instance` takes them, over `goods` if they are known."""
    network = Network(goods, None) if goods else None
    raw = read_table(table_of(frame), Options(), network)
    if network is not None:
        if not raw.named and len(raw.goods) == len(network.nodes):
            return raw.valuations  # as a 2-D array
        if len(raw.goods) != len(network.nodes) or not (found := match(raw, network)):
            raise mismatch(raw, network, None)
        raw.goods = [network.nodes[v] for v in found.nodes]
    elif not raw.named:
        return raw.valuations
    return {name: dict(zip(raw.goods, row, strict=True)) for name, row in raw.valuations.items()}
