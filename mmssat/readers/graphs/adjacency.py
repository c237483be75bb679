"""Adjacency matrices and neighbour lists."""

import re

import numpy as np

from mmssat.core.graph import Graph
from mmssat.core.names import Goods
from mmssat.errors import InputError, listing, quote
from mmssat.readers.cells import is_number
from mmssat.readers.headings import is_heading
from mmssat.readers.messages import warn
from mmssat.readers.names import as_integers, folded
from mmssat.readers.records import DIRECTED, Network, text_network
from mmssat.readers.text import Rows

_NO = {"", "0", "0.0", "-", "–", "—", ".", "no", "n", "false"}
_YES = {"1", "1.0", "x", "yes", "y", "true", "✓", "✔"}
NEIGHBOURS = re.compile(
    r"neighbou?r|adjacen|adjoin|borders|(next|doors?) to|connect(s|ed|ion)|nachbar|voisin|vecino"
)


def read_matrix(lines: Rows, unit: str) -> Network | None:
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
    meaning = {text: _weight(text) for text in set(texts.flat)}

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
    return Network(nodes, Graph(m, np.argwhere(marked)))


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


def colon_lists(text: str) -> Rows | None:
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


def read_neighbours(lines: Rows, unit: str, surely: bool = False) -> Network | None:
    """Read a good and then its neighbours on each line, unless the lines may be edges instead."""
    lines = _lists_second(lines)
    if not surely:
        pairs = all(len(cells) == 2 for _, cells in lines)
        plain = pairs and not re.search(r"[,;| ]|\n\n", "\n".join([*(c[1] for _, c in lines), ""]))
        if plain or len({cells[0] for _, cells in lines}) < len(lines):
            return None
    first = [cell.lower() for cell in lines[0][1] if cell]
    said = len(first) > 1 and all(map(NEIGHBOURS.search, first[1:]))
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
    titled = [k for k, cell in enumerate(header) if NEIGHBOURS.search(cell.lower())]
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
