"""Graph files: GraphML, GML, graph6, DIMACS and GAL."""

import re
import unicodedata
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from functools import partial
from typing import Any
from xml.etree import ElementTree

from mmssat.core.graph import Graph
from mmssat.core.names import Goods
from mmssat.errors import InputError, listing, quote
from mmssat.readers.cells import is_number
from mmssat.readers.graphs.edges import read_text
from mmssat.readers.graphs.research import read_partition
from mmssat.readers.jsontext import check_nesting
from mmssat.readers.limits import MAX_GOODS, check_limit
from mmssat.readers.messages import parsing, warn
from mmssat.readers.names import as_integers, as_name, can_name
from mmssat.readers.records import DIRECTED, Network, check_mutual, edge_graph, from_networkx
from mmssat.readers.text import numbered_words, whole

_REAL = "\x01"  # marks the text that stands for a GML real


def _real(text: str) -> Decimal | str:
    """Read what a file declares to be a real: exactly, and with a point that marks decimals."""
    try:
        return Decimal(text)
    except InvalidOperation:
        return text


def read_graphml(text: str) -> Network:
    """Read GraphML through networkx, with checks for what it lets pass."""
    from networkx.readwrite.graphml import GraphMLReader

    if "<!ENTITY" in text:
        raise InputError("it declares XML entities, which are never expanded")
    reader: Any = GraphMLReader()
    reader.python_type = {**reader.python_type, "float": _real, "double": _real}
    if "xmlns=" not in text:
        text = text.replace("<graphml", f'<graphml xmlns="{reader.NS_GRAPHML}"', 1)
    with parsing("GraphML"):
        root, spaces = ElementTree.fromstring(text.lstrip()), {"": reader.NS_GRAPHML}
        if len(graphs := root.findall("graph", spaces)) != 1:
            raise InputError(f"expected one GraphML graph, but it has {len(graphs)}")
        declared = Goods(node.get("id") for node in root.iterfind(".//node", spaces))
        groups = graphs[0].findall(".//*[graph]", spaces)
        for part in (part for part in groups if part.get("yfiles.foldertype") != "group"):
            raise InputError(
                f"{quote(part.get('id', 'an edge'))} holds a graph of its own: flatten it"
            )
        for key in root.iterfind("key", spaces):
            if key.get("for", "all") == "all":  # networkx would forget its default
                key.set("for", "node")
        graph = reader.make_graph(graphs[0], *reader.find_graphml_keys(root))
    if groups:
        names = listing([group.get("id") for group in groups])
        warn(f"these groups are read as goods beside the nodes in them: {names}")
    if unknown := sorted(set(graph).difference(declared.goods)):
        raise InputError(f"an edge ends at a node that is not declared: {listing(unknown)}")
    for _, attributes in graph.nodes(data=True):
        attributes.update({**graph.graph.get("node_default", {}), **attributes})
    return from_networkx(graph)


def read_gml(text: str) -> Network:
    """Read GML through networkx. Its nodes go by their labels, if these tell them apart."""
    import networkx as nx

    check_nesting(text.encode(errors="replace"))
    if not re.search(r"\bmultigraph\s+\d", text):  # or networkx would refuse a repeated edge
        text = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1)
    # networkx reads reals as floats, but leaves text alone.
    real = r'"[^"]*"|#.*|(?<=\s)([-+]?(?:\d+\.\d*|\.\d+|\d+(?=[eE]))(?:[eE][-+]?\d+)?)(?![\w.])'
    text = re.sub(real, lambda token: f'"{_REAL}{token[1]}"' if token[1] else token[0], text)

    def typed(word: str) -> Decimal | str:
        return _real(word[1:]) if word.startswith(_REAL) else word

    with parsing("GML"):
        graph = nx.parse_gml(text, label="id", destringizer=typed)
    for _, attributes in graph.nodes(data=True):
        if isinstance(drawn := attributes.get("graphics"), dict):
            attributes.setdefault("pos", (drawn.get("x"), drawn.get("y")))
    network = from_networkx(graph)
    if "label" in network.columns and can_name(labels := network.columns["label"]):
        others = {key: column for key, column in network.columns.items() if key != "label"}
        network.columns = others | {"label": labels} if not is_number(labels[0]) else others
        network.nodes = list(map(as_name, labels))
    return network


def read_graph6(text: str) -> Network:
    """Read one graph in graph6 or sparse6."""
    import networkx as nx

    lines = text.split()
    if len(lines) > 1:
        raise InputError(f"expected one graph, but it has {len(lines)} lines")
    code = re.sub(r"^>>(graph|sparse)6<<", "", lines[0])
    if code.startswith("&"):
        raise InputError(DIRECTED)
    if not re.fullmatch(r":?[?-~]+", code):
        raise InputError("it is not valid graph6: its characters must run from ? to ~")
    with parsing("graph6"):
        size = [byte - 63 for byte in code.lstrip(":")[:8].encode()]
        m = nx.readwrite.graph6.data_to_n(size)[0]
        check_limit(m, MAX_GOODS, "nodes")
        if m > max(100_000, 12 * len(code)):  # networkx would take long to make them
            raise InputError(f"it declares {m:,} nodes, and has next to no edges")
        decoder: Any = nx.from_sparse6_bytes if code[0] == ":" else nx.from_graph6_bytes
        return from_networkx(decoder(code.encode()))


def read_dimacs(text: str) -> Network:
    """Read `p edge NODES EDGES`, then `e U V` for each edge and perhaps `n V WEIGHT`."""
    lines = [(line, words) for line, words in numbered_words(text) if words[0] != "c"]
    if not lines or lines[0][1][0] != "p" or len(lines[0][1]) != 4:
        raise InputError("expected the DIMACS line 'p edge NODES EDGES' before all but comments")
    (top, header), *lines = lines
    m, promised = whole(header[2], top), whole(header[3], top)
    check_limit(m, MAX_GOODS, "nodes")
    if not m:
        raise InputError(f"line {top}: there are no goods")

    def node(word: str, line: int) -> int:
        if not 1 <= (number := whole(word, line)) <= m:
            raise InputError(f"line {line}: there is no node {word}; they run from 1 to {m}")
        return number - 1

    edges, arcs, weights = [], set(), {}
    for line, words in lines:
        if words[0] not in ("e", "a", "n") or not 3 <= len(words) <= 4:
            raise InputError(f"line {line}: expected 'e U V', not {quote(' '.join(words))}")
        if words[0] == "n":
            if node(words[1], line) in weights:
                raise InputError(f"line {line}: node {words[1]} has a weight already")
            weights[node(words[1], line)] = words[2]
        else:
            edges.append((node(words[1], line), node(words[2], line)))
            if words[0] == "a":
                arcs.add((int(words[1]), int(words[2])))
    check_mutual(arcs)
    graph = Graph(m, edges)
    # Published files count an edge once or twice, whether they list it once or twice.
    if promised not in (len(edges), graph.edge_count, 2 * graph.edge_count):
        raise InputError(f"line {top} promises {promised} edges, but there are {len(edges)}")
    columns = {"weight": [weights.get(v) for v in range(m)]} if weights else {}
    return Network(range(1, m + 1), graph, columns)


def read_gal(text: str) -> Network:
    """Read PySAL's GAL: a header, then for each node `ID COUNT` and a line of its neighbours."""
    (top, header), *rest = numbered_words(unicodedata.normalize("NFC", text))
    m = whole(header[0] if len(header) == 1 else header[1], top)
    lines, ids, arcs, places = iter(rest), [], [], []
    for line, words in lines:
        if len(words) != 2:
            raise InputError(f"line {line}: expected a node and its number of neighbours")
        count = whole(words[1], line)
        line, neighbours = next(lines, (line, [])) if count else (line, [])
        if len(neighbours) != count:
            raise InputError(
                f"line {line}: node {quote(words[0])} should have {count} neighbours, "
                f"but has {len(neighbours)}"
            )
        ids.append(words[0])
        arcs += [(words[0], neighbour) for neighbour in neighbours]
        places += [line] * count
    if len(ids) != m:
        raise InputError(f"line {top} promises {m} nodes, but there are {len(ids)}")
    key = header[-1] if len(header) > 3 else None
    return Network(as_integers(ids), edge_graph(Goods(ids), arcs, places, arcs=True), key=key)


READERS: dict[str, Callable[[str], Network]] = {
    "edges": read_text,
    "neighbours": partial(read_text, lists=True),
    "graphml": read_graphml,
    "gml": read_gml,
    "graph6": read_graph6,
    "dimacs": read_dimacs,
    "gal": read_gal,
    "partition": read_partition,
}
