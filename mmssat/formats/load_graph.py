"""What `--graph` names: a keyword, a grid, a networkx graph or a graph file."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mmssat.core.geometry import Geometry
from mmssat.core.graph import KEYWORDS, Graph
from mmssat.errors import InputError, quote, suggestion
from mmssat.formats import documents
from mmssat.readers.graphs.adjacency import read_matrix
from mmssat.readers.graphs.edges import read_pairs, read_rows, read_text
from mmssat.readers.kinds import open_file
from mmssat.readers.limits import MAX_EDGES, MAX_GOODS, check_limit
from mmssat.readers.maps.features import read_frame
from mmssat.readers.messages import parsing, reading
from mmssat.readers.networks import read_network
from mmssat.readers.options import Options
from mmssat.readers.records import Network, as_graph, from_networkx, text_network
from mmssat.readers.tables.workbooks import read_sheet

if TYPE_CHECKING:
    import networkx as nx

_GRID = re.compile(r"grid: *([0-9]+) *[x×] *([0-9]+)")


def load_graph(spec: Any, m: int | None = None) -> nx.Graph[Any]:
    """Return the graph that a keyword, `grid:RxC` or a file stands for, with `m` nodes if given.

    The nodes of keywords and grids are 0, 1, …, row by row.

    >>> load_graph("grid:2x3").number_of_edges(), load_graph("cycle", 5).number_of_edges()
    (7, 5)
    """
    import networkx as nx

    if keyword := keyword_of(spec):
        if m is None or m < 1:
            raise InputError(f"the graph {keyword!r} needs a number of goods from 1 up")
        with reading(keyword):
            check_limit(m, MAX_GOODS, "goods")
            network = Network(range(m), Graph.named(keyword, m))
    else:
        network = read_graph(spec, Options())
    assert network.graph is not None
    if m is not None and m != len(network.nodes):
        raise InputError(f"the graph {quote(spec)} has {len(network.nodes)} nodes, not {m}")
    with reading(spec):
        check_limit(network.graph.edge_count, MAX_EDGES, "edges")
    nodes, points = network.nodes, network.geometry and network.geometry.points
    graph: nx.Graph[Any] = nx.empty_graph(nodes)
    graph.add_edges_from((nodes[a], nodes[b]) for a, b in network.graph.edges)
    nx.set_node_attributes(graph, dict(zip(nodes, points or (), strict=False)), "pos")
    return graph


def keyword_of(spec: Any) -> str | None:
    """Return `path`, `cycle` or `complete`, if that is what a spec says."""
    word = spec.strip().lower() if isinstance(spec, str) else None
    return word if word in KEYWORDS else None


def is_spec(spec: Any) -> bool:
    """Whether a `--graph` is a keyword or asks for a grid, well or badly, and so is no file."""
    return isinstance(spec, str) and bool(keyword_of(spec) or re.match(r"(?i)\s*grid:", spec))


def read_graph(spec: Any, options: Options) -> Network:
    """Read any `--graph` but a keyword, which has no size of its own."""
    if not isinstance(spec, str | os.PathLike):
        with reading("graph"):
            return _read_object(as_graph(spec), options)
    with reading(spec):
        if is_spec(spec):
            return _grid(str(spec))
        if re.fullmatch(r"[a-zA-Z][\w:]{0,40}", str(spec)) and not Path(spec).exists():
            hint = suggestion(spec, [*KEYWORDS, "grid:RxC"])
            raise InputError(f"--graph is neither a file nor a keyword{hint}")
        file = open_file(spec, options)
        if options.graph_sheet is not None and file.kind != "workbook":
            raise InputError("--graph-sheet needs a workbook, and this is none")
        if network := read_network(file, options, borders=True):
            return network
        if file.kind == "json":
            return _json_graph(file.document)
        if file.kind == "workbook":
            return read_rows(read_sheet(file.data, options.graph_sheet, "--graph-sheet"), "row")
        return read_text(file.text, is_table=file.suffix in (".csv", ".tsv", ".tab"))


def _read_object(graph: Any, options: Options) -> Network:
    if hasattr(graph, "total_bounds"):
        return read_frame(graph, options, borders=True)
    if isinstance(graph, Graph):
        return Network(range(graph.m), graph)
    graph = graph.tolist() if isinstance(graph, np.ndarray) else graph
    if isinstance(graph, list | tuple):
        return replace(read_pairs(graph), callers=True)
    if isinstance(graph, Mapping):
        import networkx as nx

        for good in (good for good, near in graph.items() if isinstance(near, str)):
            raise InputError(f"expected a list of the neighbours of {quote(good)}, not text")
        with parsing("as lists of neighbours"):
            graph = nx.from_dict_of_lists(dict(graph))
    if not hasattr(graph, "is_directed"):
        raise InputError(f"expected a networkx graph, a keyword or a path, not {quote(graph)}")
    return replace(from_networkx(graph), callers=True)


def _json_graph(document: Any) -> Network:
    if isinstance(document, dict) and "valuations" in document and "graph" in document:
        raw = documents.read_valuations(document, with_graph=True)
        if raw.graph is not None:
            return Network(raw.goods, raw.graph)
    if isinstance(document, dict) and set(document) == {"edges"}:
        document = document["edges"]
    if isinstance(document, dict) and document and all(map(_is_names, document.values())):
        edges = [(good, str(other)) for good, near in document.items() for other in near]
        return text_network(edges, first=document)
    if not isinstance(document, list):
        raise InputError("expected a networkx graph, a map, an instance, edges or neighbours")
    if len(document) > 2 and all(_is_names(row) and len(row) == len(document) for row in document):
        rows = [(k, list(map(str, row))) for k, row in enumerate(document, 1)]
        if matrix := read_matrix(rows, "row"):
            return matrix
    return read_pairs(document)


def _is_names(items: Any) -> bool:
    return isinstance(items, list) and all(isinstance(item, str | int | Decimal) for item in items)


def _grid(spec: str) -> Network:
    sizes = _GRID.fullmatch(spec.strip().lower())
    # A size of more than twenty digits is past the limit on its first twenty alone.
    rows, columns = (int(s.lstrip("0")[:20] or 0) for s in sizes.groups()) if sizes else (0, 0)
    if not rows or not columns:
        raise InputError("a grid is written grid:ROWSxCOLUMNS, such as grid:3x4")
    check_limit(rows * columns, MAX_GOODS, "goods")
    cells = np.arange(rows * columns).reshape(rows, columns)
    tails = np.concatenate([cells[:, :-1].ravel(), cells[:-1].ravel()])
    heads = np.concatenate([cells[:, 1:].ravel(), cells[1:].ravel()])
    points = [(float(x), float(-y)) for y in range(rows) for x in range(columns)]
    graph = Graph(cells.size, np.column_stack([tails, heads]))
    return Network(range(cells.size), graph, geometry=Geometry(points), named=False)
