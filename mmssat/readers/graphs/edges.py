"""Edge lists, and telling them from the other graphs that come as rows."""

import re
import shlex
from itertools import chain, combinations
from typing import Any

from mmssat.core.names import Goods
from mmssat.errors import InputError, quote
from mmssat.readers.cells import is_number
from mmssat.readers.graphs.adjacency import NEIGHBOURS, colon_lists, read_matrix, read_neighbours
from mmssat.readers.headings import is_heading
from mmssat.readers.messages import parsing, warn
from mmssat.readers.names import as_integers, as_name, folded
from mmssat.readers.records import Network, edge_graph
from mmssat.readers.tables.delimited import Rows, split_rows
from mmssat.readers.text import numbered_words

_EDGE_HEADER = re.compile(
    r"source target|from to|src dst|src dest|source dest(ination)?|tail head|start end"
    r"|origin destination|focal neighbou?r|\w+ neighbou?r"
    r"|(node|good|vertex|endpoint|id|room|item)[ _]?[1a] (node|good|vertex|endpoint|id|room|item)"
    r"[ _]?[2b]"
)
_DENIALS = {"0", "0.0", "no", "false", "directed"}


def read_text(text: str, is_table: bool = False, lists: bool = False) -> Network:
    """Read lines whose words are apart by spaces or by a delimiter. `lists` says: not edges."""
    if not is_table and any(mark in text for mark in "#%{"):
        text = _without_comments(text)
    if is_table and "#" in text:
        text = re.sub(r'(?m)^([^#"\n]+[,;\t][^#"\n]*[^#"\s]) +# ?[a-z]{2}[^"\n]*$', r"\1", text)
    if rows := colon_lists(text):
        lists = True
    elif is_table or (not lists and any(delimiter in text for delimiter in ",;|\t")):
        rows = split_rows(text)[0]
    elif '"' in text:
        with parsing("as an edge list"):
            rows = [(k, shlex.split(line)) for k, line in enumerate(text.split("\n"), 1)]
    else:
        rows = numbered_words(text)
    rows = [row for row in rows if row[1]]
    network = read_neighbours(rows, "line", surely=True) if lists and rows else None
    return network or read_rows(rows, "line")


def _without_comments(text: str) -> str:
    """Drop comments, and the attribute dicts that networkx writes."""
    text = re.sub(r"(?m)^[ \t]*[#%].*|[ \t]#[ \t].*|[ \t]\{.*\}[ \t]*$", "", text)
    # In `a b #door, wide` the comma is no delimiter, but in `Room #A,hall` it is.
    bare = re.sub(r'(?m)^( *[^\s,;|"]+(?: +[^\s,;|"#]+)+) +#[^\d\t\n][^\t\n]*$', r"\1", text)
    return text if re.search(r"[,;|\t]", bare) else bare


def read_rows(rows: Rows, unit: str) -> Network:
    """Read a matrix, neighbour lists or edges. `unit` is what a row is called."""
    if unit == "row":  # a workbook's cells may be numbers
        rows = [(k, [str(as_name(c)) if c != "" else c for c in cells]) for k, cells in rows]
    rows = [row for row in rows if not row[1][0].startswith("# ")]
    while len(rows) > 1 and sum(cell != "" for cell in rows[0][1]) == 1:
        warn(f"{unit} {rows[0][0]} is read as a title: {quote(max(rows[0][1]))}")
        rows = rows[1:]
    if not rows:
        raise InputError("it has no edges")
    rows = _without_margins(rows)
    if network := read_matrix(rows, unit):
        return network
    rows = [
        (k, cells if len(cells) < 3 else _without_remark(cells, rows[0][1])) for k, cells in rows
    ]
    return read_neighbours(rows, unit) or _network(_edge_columns(rows, unit), unit)


def _without_margins(rows: Rows) -> Rows:
    """Drop the empty columns on either side."""
    width = max(len(cells) for _, cells in rows)
    left, right = 0, width
    while left < right - 1 and not any(any(cells[left : left + 1]) for _, cells in rows):
        left += 1
    while left < right - 1 and not any(any(cells[right - 1 : right]) for _, cells in rows):
        right -= 1
    return rows if right - left == width else [(k, cells[left:right]) for k, cells in rows]


def _without_remark(cells: list[str], first: list[str]) -> list[str]:
    """Cut an edge short before `{'weight': 1}` or `#door`, unless names begin that way too."""
    for k in range(2, min(len(cells), 4)):
        if cells[k].startswith(("{", "#")) and not (cells[0] + first[0]).startswith(("{", "#")):
            return cells[:k]
    return cells


def read_pairs(edges: Any) -> Network:
    """Read a list of edges, from JSON or from Python, each perhaps with a dict of attributes."""
    rows = []
    for number, edge in enumerate(edges, 1):
        if not isinstance(edge, list | tuple):
            raise InputError(f"edge {number}: expected two goods, not {quote(edge)}")
        rows.append(
            (number, list(edge[:2] if len(edge) == 3 and isinstance(edge[2], dict) else edge))
        )
    return _network(rows, "edge")


def _network(rows: Rows, unit: str) -> Network:
    for number, cells in rows:
        if len(cells) != 2 or "" in cells:
            raise InputError(f"{unit} {number}: expected two goods, not {quote(cells)}")
    if not rows:
        raise InputError("it has no edges")
    edges = [cells for _, cells in rows]
    ends = {quote(end, 10**6): end for end in chain.from_iterable(edges)} if unit == "edge" else {}
    names = Goods(ends.values() or dict.fromkeys(chain.from_iterable(edges)))
    nodes = names.goods if ends else as_integers(list(map(str, names.goods)))
    return Network(nodes, edge_graph(names, edges), partial=True)


def _edge_columns(rows: Rows, unit: str) -> Rows:
    """Drop a header and the columns that are no ends."""
    rows = _without_sizes(rows, unit)
    ends = _headed_ends(rows)
    if ends:
        _check_other_columns(rows, ends, unit)
        rows = rows[1:]
    elif extras := [row for row in rows if len(row[1]) > 2 and any(c != "" for c in row[1][2:])]:
        for number, cells in rows:
            if len(cells) < 3 or not is_number(cells[2]) or any(c != "" for c in cells[3:]):
                number, cells = (number, cells) if len(cells) > 2 else extras[0]
                raise InputError(
                    f"{unit} {number}: expected two goods, not {quote(cells)}. If these are a "
                    "good and its neighbours, write every line as 'A: B, C'. If it is an edge, put "
                    "names with spaces in quotes, and a header 'source,target' over further columns"
                )
        warn("the third column is read as edge weights, which play no part")
    a, b = ends or (0, 1)
    return [
        (k, [cells[a], cells[b]]) if len(cells) > max(b, 2) else (k, cells) for k, cells in rows
    ]


def _check_other_columns(rows: Rows, ends: tuple[int, int], unit: str) -> None:
    """Notice a column that seems to say that some pairs are no edges, or run only one way."""
    for k, title in enumerate(rows[0][1]):
        for number, cells in rows[1:] if k > max(ends) else ():
            if k < len(cells) and str(cells[k]).lower() in _DENIALS:
                warn(
                    f"{unit} {number} is an undirected edge like the others, although it has "
                    f"{quote(cells[k])} under {quote(title)}"
                )
                return


def _without_sizes(rows: Rows, unit: str) -> Rows:
    """Drop a first row `NODES EDGES`, which would otherwise pass for one more edge."""
    number, sizes = rows[0][0], list(map(str, rows[0][1]))
    if len(rows) < 2 or sizes[1:] != [str(len(rows) - 1)]:
        return rows
    nodes = {str(end) for _, cells in rows[1:] for end in cells[:2]}
    if sizes[0] != str(len(nodes)):
        return rows
    if sizes[0] != sizes[1] and nodes.issuperset(sizes):
        raise InputError(
            f"{unit} {number}: {quote(' '.join(sizes))} may be the numbers of nodes and edges, or "
            f"an edge. For the numbers, remove the {unit}; for an edge, swap its ends"
        )
    warn(f"{unit} {number} is read as the numbers of nodes and edges")
    return rows[1:]


def _headed_ends(rows: Rows) -> tuple[int, int] | None:
    """Return the columns of the two ends if the first row is a header, and else None."""
    header, first = rows[0][1], list(map(folded, rows[0][1][:20]))
    pairs = [
        (a, b)
        for a, b in combinations(range(len(first)), 2)
        if any(_EDGE_HEADER.fullmatch(f"{first[i]} {first[j]}") for i, j in [(a, b), (b, a)])
        or (is_heading(first[a]) and first[a] and NEIGHBOURS.search(first[b]))
    ]
    if not pairs and len(rows) > 1 and not any(map(is_number, first)):
        left = int(first[0] == "")  # pandas writes its index first, under an empty name
        if all(is_number(cell) for _, cells in rows[1:50] for cell in cells[left : left + 2]):
            pairs = [(left, left + 1)] if len(first) > left + 1 else []
    if not pairs:
        return None
    # Goods may really be called `start` and `end`, and then have other edges too.
    words = {header[k] for k in pairs[0]}
    return pairs[0] if all(words.isdisjoint(cells) for _, cells in rows[1:]) else None
