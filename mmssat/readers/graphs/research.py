"""Research formats: Spliddit's, METIS's, and the `.in` of balanced connected partition."""

import re

from mmssat.core.names import Goods
from mmssat.errors import InputError, quote
from mmssat.readers.cells import read_values
from mmssat.readers.limits import MAX_CELLS, MAX_GOODS, check_limit
from mmssat.readers.messages import warn
from mmssat.readers.names import as_integers
from mmssat.readers.options import Options
from mmssat.readers.records import DIRECTED, Network, RawInstance, edge_graph, numbered
from mmssat.readers.text import Rows, numbered_words, whole


def read_spliddit(text: str, options: Options) -> RawInstance:
    """Read `n m`, a row of values for each agent, and a row with the copies of each good."""
    (line, sizes), *lines = numbered_words(text)
    _check_widths([(line, sizes)], 2, "the numbers of agents and of goods")
    n, m = (whole(word, line) for word in sizes)
    if len(lines) != n + 1:
        raise InputError(
            f"line {line} promises {n} agents, so {n + 1} rows with that of the copies, "
            f"but {len(lines)} follow"
        )
    _check_widths(lines, m, f"a number for each of the {m} goods")
    *agents, (line, words) = lines
    rows = read_values(
        [cells for _, cells in agents],
        lambda a, g: f"line {agents[a][0]}, value {g + 1}",
        options.decimal,
    )
    copies = [whole(word, line) for word in words]
    check_limit(sum(copies), MAX_GOODS, "goods")
    goods = numbered("v", m)
    if set(copies) != {1}:
        check_limit(sum(copies) * n, MAX_CELLS, "values")
        warn(f"line {line}: each copy of a good becomes a good of its own, at the value given")
        each = [(g, k) for g, count in enumerate(copies) for k in range(1, count + 1)]
        goods = [goods[g] if copies[g] == 1 else f"{goods[g]}#{k}" for g, k in each]
        rows = [[row[g] for g, _ in each] for row in rows]
    return RawInstance(goods, dict(zip(numbered("a", n), rows, strict=True)), named=False)


def read_partition(text: str) -> Network:
    """Read three sections, each under a line of column names: sizes, nodes and edges."""
    lines = [entry for entry in numbered_words(text) if not entry[1][0].startswith("#")]
    if len(lines) < 3 or lines[0][1][0].lower() != "nnodes" or len(lines[1][1]) < 2:
        raise InputError("line 1: expected 'nnodes nedges type', and under it those sizes")
    line, sizes = lines[1]
    m, edge_count = whole(sizes[0], line), whole(sizes[1], line)
    if "digraph" in map(str.lower, sizes):
        raise InputError(f"line {line}: {DIRECTED}")
    if len(lines) != m + edge_count + 4 or lines[m + 3][1][0].lower() != "endpoint1":
        raise InputError(
            f"line {line} promises {m} nodes and then {edge_count} edges under "
            "'endpoint1 endpoint2', which is not what follows"
        )
    keys, nodes, edges = lines[2][1], lines[3 : m + 3], lines[m + 4 :]
    if len(set(keys)) < len(keys):
        raise InputError(f"line {lines[2][0]}: a column name is used twice")
    _check_widths(nodes, len(keys), quote(" ".join(keys)))
    _check_widths(edges, max(2, len(lines[m + 3][1])), "the two ends of an edge")
    columns = {key: [words[k] for _, words in nodes] for k, key in enumerate(keys)}
    ids = columns.pop(keys[0])
    graph = edge_graph(Goods(ids), [words[:2] for _, words in edges], [line for line, _ in edges])
    return Network(as_integers(ids), graph, columns)


def read_metis(text: str, named_so: bool) -> Network | None:
    """Read `NODES EDGES [FORMAT [WEIGHTS]]`, then for each node its weights and neighbours.

    Return None for other text. A faulty graph is an error only in a file that is `named_so`.
    """
    header = re.match(
        r"\s*(?:%.*\s*)*(\d{1,9})[ \t]+(\d{1,18})(?:[ \t]+([01]{1,3})(?:[ \t]+(\d\d?))?)?[ \t]*\n",
        text,
        re.ASCII,
    )
    if not header or (m := int(header[1])) < 2 or not (named_so or m <= text.count("\n")):
        return None
    sized, weighed, costed = map(int, (header[3] or "").zfill(3))
    count = weighed * int(header[4] or 1)
    keys = ["size"] * sized + (["weight"] if count == 1 else numbered("weight", count))
    lines = enumerate(text[header.end() :].split("\n"), header[0].count("\n") + 1)
    rows = [(line, content.split()) for line, content in lines if not content.startswith("%")]
    try:
        if len(rows) < m or any(words for _, words in rows[m:]):
            raise InputError(f"its first line promises {m:,} nodes, each with a line of its own")
        values, arcs, places = [], [], list[int]()
        for v, (line, words) in enumerate(rows[:m], 1):
            numbers = [whole(word, line) for word in words]
            if len(numbers) < len(keys) or (len(numbers) - len(keys)) % (1 + costed):
                raise InputError(f"line {line}: a weight is missing")
            values.append(numbers[: len(keys)])
            arcs += [(v, w) for w in numbers[len(keys) :: 1 + costed]]
            places += [line] * (len(arcs) - len(places))
        graph = edge_graph(Goods(range(1, m + 1)), arcs, places, arcs=True)
        if not len(arcs) == 2 * graph.edge_count == 2 * int(header[2]):
            raise InputError(f"its first line promises {header[2]} edges, not {graph.edge_count}")
    except InputError:
        if named_so and {len(words) for _, words in rows if words} != {2}:  # no edge list either
            raise
        return None
    if costed:
        warn("the edges' weights play no part")
    return Network(range(1, m + 1), graph, dict(zip(keys, zip(*values, strict=True), strict=True)))


def _check_widths(lines: Rows, width: int, what: str) -> None:
    for line, words in lines:
        if len(words) != width:
            raise InputError(f"line {line}: expected {what}, but it has {len(words)} values")
