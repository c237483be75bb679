"""Graphs that come as rows: edge lists, adjacency matrices and lists of neighbours."""

import re
import shlex
from itertools import chain, combinations
from typing import Any

import numpy as np

from mmssat.core.graph import Graph
from mmssat.core.names import Goods
from mmssat.errors import InputError, listing, quote
from mmssat.readers.cells import is_number, unmerged
from mmssat.readers.messages import parsing, warn
from mmssat.readers.naming import as_integers, as_name, folded, is_heading
from mmssat.readers.records import DIRECTED, Draft, edge_graph, pairs_in, text_network
from mmssat.readers.text import Rows, numbered_words, split_rows

_EDGE_HEADER = re.compile(
    r"source target|from to|src dst|src dest|source dest(ination)?|tail head|start end"
    r"|origin destination|focal neighbou?r|\w+ neighbou?r"
    r"|(node|good|vertex|endpoint|id|room|item)[ _]?[1a] (node|good|vertex|endpoint|id|room|item)"
    r"[ _]?[2b]"
)
_DENIALS = {"0", "0.0", "no", "false", "directed"}
_NO = {"", "0", "0.0", "-", "–", "—", ".", "no", "n", "false"}
_YES = {"1", "1.0", "x", "yes", "y", "true", "✓", "✔"}
_NEIGHBOURS = re.compile(
    r"neighbou?r|adjacen|adjoin|borders|(next|doors?) to|connect(s|ed|ion)|nachbar|voisin|vecino"
)


def read_text(text: str, is_table: bool = False, lists: bool = False) -> Draft:
    """Read lines whose words are apart by spaces or by a delimiter. `lists` says: not edges."""
    if not is_table and any(mark in text for mark in "#%{"):
        text = _without_comments(text)
    if is_table and "#" in text:
        text = re.sub(r'(?m)^([^#"\n]+[,;\t][^#"\n]*[^#"\s]) +# ?[a-z]{2}[^"\n]*$', r"\1", text)
    if rows := _colon_lists(text):
        lists = True
    elif is_table or (not lists and any(delimiter in text for delimiter in ",;|\t")):
        rows = split_rows(text)[0]
    elif '"' in text:
        with parsing("as an edge list"):
            rows = [(k, shlex.split(line)) for k, line in enumerate(text.split("\n"), 1)]
    else:
        rows = numbered_words(text)
    rows = [row for row in rows if row[1]]
    network = _read_neighbours(rows, "line", surely=True) if lists and rows else None
    return network or read_rows(rows, "line")


def _without_comments(text: str) -> str:
    """Drop comments, and the attribute dicts that networkx writes."""
    text = re.sub(r"(?m)^[ \t]*[#%].*|[ \t]#[ \t].*|[ \t]\{.*\}[ \t]*$", "", text)
    # In `a b #door, wide` the comma is no delimiter, but in `Room #A,hall` it is.
    bare = re.sub(r'(?m)^( *[^\s,;|"]+(?: +[^\s,;|"#]+)+) +#[^\d\t\n][^\t\n]*$', r"\1", text)
    return text if re.search(r"[,;|\t]", bare) else bare


def read_rows(rows: Rows, unit: str) -> Draft:
    """Read a matrix, neighbour lists or edges. `unit` is what a row is called."""
    if unit == "row":  # a workbook's cells may be numbers
        rows = [(k, [unmerged(cells[0]), *cells[1:]]) for k, cells in rows]
        rows = [(k, [str(as_name(c)) if c != "" else c for c in cells]) for k, cells in rows]
    rows = [row for row in rows if not row[1][0].startswith("# ")]
    while len(rows) > 1 and sum(cell != "" for cell in rows[0][1]) == 1:
        warn(f"{unit} {rows[0][0]} is read as a title: {quote(max(rows[0][1]))}")
        rows = rows[1:]
    if not rows:
        raise InputError("it has no edges")
    width = max(len(cells) for _, cells in rows)
    used = [k for k in range(width) if any(any(cells[k : k + 1]) for _, cells in rows)]
    rows = [(k, cells[used[0] : used[-1] + 1]) for k, cells in rows] if used else rows
    if network := read_matrix(rows, unit):
        return network
    rows = [(k, _without_remark(cells, rows[0][1])) for k, cells in rows]
    return _read_neighbours(rows, unit) or text_network(pairs_in(_edge_columns(rows, unit), unit))


def read_pairs(edges: Any) -> Draft:
    """Read a list of edges, from JSON or from Python, each perhaps with a dict of attributes."""
    bare = (
        edge[:2] if isinstance(edge, list | tuple) and [*map(type, edge[2:])] == [dict] else edge
        for edge in edges
    )
    if not (pairs := pairs_in(enumerate(bare, 1), "edge")):
        raise InputError("it has no edges")
    # A tuple comes from JSON as a list, which can be no key.
    names = Goods({quote(end, 10**6): end for end in chain.from_iterable(pairs)}.values())
    return Draft(names.goods, edge_graph(names, pairs), partial=True)


def _without_remark(cells: list[str], first: list[str]) -> list[str]:
    """Cut an edge short before `{'weight': 1}` or `#door`, unless names begin that way too."""
    for k in range(2, min(len(cells), 4)):
        if cells[k].startswith(("{", "#")) and not (cells[0] + first[0]).startswith(("{", "#")):
            return cells[:k]
    return cells


def _edge_columns(rows: Rows, unit: str) -> Rows:
    """Drop a header and the columns that are no ends."""
    rows = _without_sizes(rows, unit)
    ends = _headed_ends(rows)
    if ends:
        (_, header), *rows = rows
        after = max(ends) + 1  # a later column may say that a pair is no edge, or runs one way
        denials = (
            f"{unit} {number} is an undirected edge like the others, although it has "
            f"{quote(cell)} under {quote(title)}"
            for number, cells in rows
            for title, cell in zip(header[after:], cells[after:], strict=False)
            if cell.lower() in _DENIALS
        )
        if denial := next(denials, None):
            warn(denial)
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
    return [(k, [cells[a], cells[b]] if len(cells) > max(b, 2) else cells) for k, cells in rows]


def _without_sizes(rows: Rows, unit: str) -> Rows:
    """Drop a first row `NODES EDGES`, which would otherwise pass for one more edge."""
    (number, sizes), *rest = rows
    nodes = {end for _, cells in rest for end in cells[:2]}
    if not rest or sizes != [str(len(nodes)), str(len(rest))]:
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
        or (is_heading(first[a]) and first[a] and _NEIGHBOURS.search(first[b]))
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


def read_matrix(lines: Rows, unit: str) -> Draft | None:
    """Read a square of marks or numbers, with names above it, beside it, both or neither."""
    rows = [cells for _, cells in lines]
    if len(rows) > 1 and abs(len(rows) - max(map(len, rows))) > 1:
        return None
    if not (layout := _layout(rows)):
        return None
    names, top, left, order = layout
    m = len(order)
    texts = np.array([(row[left:] + [""] * m)[:m] for row in rows[top:]], dtype=object)[:, order]
    np.fill_diagonal(texts, "")
    meaning = {text: _weight(text) for text in dict.fromkeys(texts.flat)}

    def place(a: int, b: int) -> str:
        return f"{unit} {lines[top + a][0]} has {quote(texts[a, b])} for {quote(nodes[b])}"

    nodes = Goods(as_integers(names) if names else range(m)).goods
    for text in (text for text in meaning if meaning[text] is None):
        raise InputError(f"{place(*np.argwhere(texts == text)[0])}: a matrix holds 0s and 1s")
    marked = np.vectorize(meaning.get, otypes=[bool])(texts)
    one_way = np.argwhere(marked & ~marked.T)
    if len(one_way) and np.triu(marked).any() and np.tril(marked).any():
        a, b = one_way[0]
        raise InputError(f"{DIRECTED}: {place(a, b)}, but {place(b, a)}")
    if len(one_way):
        warn("only half of the matrix is filled in, so each mark is read as an edge both ways")
    if set(meaning.values()) - {0, 1}:
        warn("every number in the matrix but 0 is read as an edge, and its size plays no part")
    return Draft(nodes, Graph(m, np.argwhere(marked)))


def _layout(rows: list[list[str]]) -> tuple[list[str], int, int, list[int]] | None:
    """Return the names, the rows and columns that they take up, and each name's column."""
    first, down = rows[0], [row[0] for row in rows[1:]]
    # R leaves out the corner, and so does a printed DataFrame.
    corner, *across = ["", *first] if all(len(row) > len(first) for row in rows[1:]) else first
    if len(across) == len(down) > 1 and not is_number(corner):
        places, beside = {_key(name): k for k, name in enumerate(across)}, set(map(_key, down))
        marks = {_key(cell) for row in rows[1:] for cell in row[1:]}
        # The neighbour lists of a complete graph have the same names above and beside them.
        if set(places) == beside and len(beside) == len(down) and _key(corner) not in marks - _NO:
            return down, 1, 1, [places[_key(name)] for name in down]
        if len(down) > 2 and marks <= _YES | _NO and not any(map(is_number, across + down)):
            odd = [name for name in across + down if _key(name) not in beside & set(places)]
            raise InputError(
                "a matrix needs the same names above and beside it, once each: "
                f"{listing(odd or across)}"
            )
    for top, left in [(0, 0), (1, 0), (0, 1)]:
        body = [row[left:] for row in rows[top:]]
        names = first if top else [row[0] for row in rows] if left else []
        square = {len(row) for row in body} == {len(body)}
        if square and len(set(names)) == len(body) * (top + left) and _is_bare_matrix(body):
            return names, top, left, list(range(len(body)))
    return None


def _key(name: str) -> str:
    return folded(name).removesuffix(".0")


def _is_bare_matrix(body: list[list[str]]) -> bool:
    """Whether a square is a matrix on its own evidence. Small ones may be weighted edges."""
    meaning = {text: _weight(text) for text in {cell for row in body for cell in row}}
    if len(body) < 3 or None in meaning.values():
        return False
    binary = set(meaning.values()) <= {0, 1}
    symmetric = body == [list(column) for column in zip(*body, strict=True)]
    plain = symmetric and not any(meaning[row[k]] for k, row in enumerate(body))
    return binary or plain if len(body) > 3 else binary and plain


def _weight(text: str) -> float | None:
    """Return what a matrix's cell says, as a number."""
    if re.fullmatch(r"\d*[.,]?\d+([eE][-+]?\d+)?", text):
        return float(text.replace(",", "."))
    return 1 if text.lower() in _YES else 0 if text.lower() in _NO else None


def _colon_lists(text: str) -> Rows | None:
    """Split lines such as `hall: lab, loft`, if that is what all lines are."""
    if ":" not in text:
        return None
    lines = [(k, line.split(":")) for k, line in enumerate(text.split("\n"), 1) if line.strip()]
    if any(len(halves) != 2 or re.search(r"[,;|\t]", halves[0].strip()) for _, halves in lines):
        return None
    rows = [(k, [head.strip().strip("\"'"), rest.strip()]) for k, (head, rest) in lines]
    if not re.search(r"[,;|]", text) and not any(" " in head for _, (head, _) in rows):
        rows = [(k, [head, ";".join(rest.split())]) for k, (head, rest) in rows]
    spaced = all(not rest[:1].strip() for _, (_, rest) in lines)
    return rows if spaced or any("," in rest for _, (_, rest) in rows) else None


def _read_neighbours(lines: Rows, unit: str, surely: bool = False) -> Draft | None:
    """Read a good and then its neighbours on each line, unless the lines may be edges instead."""
    lines = _lists_second(lines)
    if not surely:
        pairs = all(len(cells) == 2 for _, cells in lines)
        plain = pairs and not re.search(r"[,;| ]|\n\n", "\n".join([*(c[1] for _, c in lines), ""]))
        if plain or len({cells[0] for _, cells in lines}) < len(lines):
            return None
    first = [cell.lower() for cell in lines[0][1] if cell]
    said = len(first) > 1 and all(map(_NEIGHBOURS.search, first[1:]))
    mentions = {cell.lower() for _, cells in lines[1:] for cell in cells}
    headed = len(lines) > 1 and (said or is_heading(lines[0][1][0])) and mentions.isdisjoint(first)
    headed = headed and (said or not surely)
    lines, is_split = lines[headed:], surely or (headed and said)
    heads = {cells[0] for _, cells in lines}
    if "" in heads:
        return None
    lists = [(cells[0], _listed(cells[1:], heads, is_split)) for _, cells in lines]
    arcs = {(head, name) for head, names in lists for name in names}
    mutual = {(a, b) for a, b in arcs if a != b and (b, a) in arcs}
    closed = heads.issuperset(name for _, name in arcs)
    lengths = {len(names) for _, names in lists}
    if not is_split:
        numbers = any(is_number(name) for _, names in lists for name in names[1:])
        if lengths == {1} or (lengths == {2} and numbers and mutual != arcs):
            return None  # edges, perhaps with weights
        if not closed:
            return None
        if (numbers and mutual != arcs) or (lengths == {2} and numbers):
            warn(f"each {unit} is read as a node and its neighbours, not as an edge and its weight")
    if mutual and (one_way := sorted((a, b) for a, b in arcs - mutual if a != b)):
        warn(f"only the first lists the second, and they are neighbours: {listing(one_way, 4)}")
    edges = [(head, name) for head, names in lists for name in names]
    return text_network(edges, first=[head for head, _ in lists])


def _lists_second(lines: Rows) -> Rows:
    """Cut a table down to its column of lists of neighbours, if it has one, and their goods."""
    header = lines[0][1]
    titled = [k for k, cell in enumerate(header) if _NEIGHBOURS.search(cell.lower())]
    if len(titled) != 1 or len(header) < 2 or any(len(cells) != len(header) for _, cells in lines):
        return lines
    [k] = titled
    others = [c for c in range(len(header)) if c != k and header[c]]
    if not others or not any(re.search(r"[,;|]", cells[k]) for _, cells in lines[1:]):
        return lines
    listed = {name for _, cells in lines[1:] for name in _listed([cells[k]], set(), True)}
    good = max(others, key=lambda c: sum(cells[c] in listed for _, cells in lines))
    return [(number, [cells[good], cells[k]]) for number, cells in lines]


def _listed(cells: list[str], heads: set[str], is_split: bool) -> list[str]:
    """Return the names in some cells, each of which may hold several."""
    names: list[str] = []
    for cell in cells:
        parts = [part.strip(" '\"") for part in re.split(r"[,;|]", cell.strip("[]{}"))]
        if len(parts) == 1 and parts[0] not in heads and heads.issuperset(parts[0].split()):
            parts = parts[0].split()
        whole = cell in heads or not (is_split or heads.issuperset(parts))
        parts = [part for part in parts if part in heads or part not in ("-", "–", "—")]
        names += [cell] if whole else parts
    return [name for name in names if name]
