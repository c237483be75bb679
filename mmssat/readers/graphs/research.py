"""Two research formats: Spliddit's `.instance`, and the `.in` of balanced connected partition."""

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


def _check_widths(lines: Rows, width: int, what: str) -> None:
    for line, words in lines:
        if len(words) != width:
            raise InputError(f"line {line}: expected {what}, but it has {len(words)} values")
