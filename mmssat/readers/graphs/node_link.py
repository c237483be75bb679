"""networkx's graphs as JSON."""

from collections.abc import Mapping
from typing import Any

from mmssat.core.names import Goods
from mmssat.errors import InputError, quote
from mmssat.readers.records import DIRECTED, Network, columns_of, edge_graph


def read_node_link(document: dict[str, Any]) -> Network:
    """Read networkx's node-link or adjacency JSON.

    networkx's own readers would merge repeated nodes, and make a new node of a mistyped id.
    """
    if document.get("directed"):
        raise InputError(DIRECTED)
    nodes = _records(document["nodes"], "nodes", ("id",))
    names = Goods(node["id"] for node in nodes)
    if "adjacency" in document:
        lists = document["adjacency"]
        if not isinstance(lists, list) or len(lists) != len(nodes):
            raise InputError(f"adjacency: expected a list for each of the {len(nodes)} nodes")
        edges = [
            (good, neighbour["id"])
            for good, neighbours in zip(names.goods, lists, strict=True)
            for neighbour in _records(neighbours, f"adjacency of {quote(good)}", ("id",))
        ]
    else:
        fields = [field for field in ("edges", "links") if field in document]
        if len(fields) != 1:
            raise InputError("beside 'nodes', expected one of 'edges', 'links' and 'adjacency'")
        links = _records(document[fields[0]], fields[0], ("source", "target"))
        edges = [(link["source"], link["target"]) for link in links]
    return Network(names.goods, edge_graph(names, edges), columns_of(nodes, skip="id"))


def _records(items: Any, where: str, fields: tuple[str, ...]) -> list[Mapping[str, Any]]:
    if not isinstance(items, list):
        raise InputError(f"{where}: expected a list, not {quote(items)}")
    for field in fields:
        for number, item in enumerate(items, 1):
            if type(item) is not dict or field not in item:
                raise InputError(f"{where}, item {number}: expected an object with {field!r}")
    return items
