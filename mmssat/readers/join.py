"""Putting goods on a graph: matching its nodes to them, and adding the user's own edges."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mmssat.core.geometry import Geometry
from mmssat.core.graph import Graph
from mmssat.errors import InputError, listing, quote
from mmssat.readers.attributes import names_in
from mmssat.readers.keys import Match, by_position, far_more, labelled, match, mismatch
from mmssat.readers.messages import warn
from mmssat.readers.names import Lookup, as_name, key_of
from mmssat.readers.options import Options, comma_runs
from mmssat.readers.records import Network, Origin, RawInstance, rows_of


def on_network(
    raw: RawInstance, network: Network, options: Options, islands: bool, common: Sequence[Any]
) -> RawInstance:
    """Put the goods on a graph. They keep their order, and their names if they have any.

    `islands` says that the user reckons with a graph in pieces. `common` goods need no values.
    """
    if far_more(len(network.nodes), len(raw.goods)) and not (options.missing or raw.open):
        raise mismatch(raw, network, None)
    if network.partial and raw.named:
        network = _as_meant(network, raw.goods, may_add=islands or bool(options.connect))
    assert network.graph is not None
    label = labelled(network, options.label)
    nodes = network.nodes if label is None else names_in(network.columns, label)
    if (found := match(raw, network, options.label)) is None:
        raise mismatch(raw, network, options.label)
    node_of = list(found.nodes)
    if raw.named:
        renamed = network.callers and key_of(raw.goods[0]) == key_of(nodes[node_of[0]])
    else:
        has_names = bool(network.named or options.label) and not by_position(nodes)
        renamed = network.callers or has_names
    if len(node_of) < len(nodes):
        names = nodes if renamed else _names_like(raw, network, found, nodes)
        spare = sorted(set(range(len(nodes))).difference(node_of))
        node_of += (kept := _unvalued(raw, spare, names, options.missing, common))
        valuations = {name: [*row, *[0] * len(kept)] for name, row in raw.valuations.items()}
        goods = [*raw.goods, *(names[v] for v in kept)]
        geometry = None if kept else raw.geometry
        raw = replace(raw, goods=goods, valuations={**valuations}, geometry=geometry)
    graph = _renumbered(network.graph, node_of)
    own, other = raw.geometry, network.geometry
    if own and own.shapes and not network.graph.is_complete:
        _check_against_map(graph, own.shapes)
    if other and (not own or (other.shapes and not own.shapes)):
        points, shapes = (
            None if items is None else [items[v] for v in node_of]
            for items in (other.points, other.shapes)
        )
        own = Geometry(points, shapes, other.crs)
    goods = [nodes[v] for v in node_of] if renamed else list(raw.goods)
    origin = _origin(raw, network, found, node_of)
    return replace(raw, goods=goods, graph=graph, geometry=own, origin=origin)


def _renumbered(graph: Graph, kept: Sequence[int]) -> Graph:
    """Return the graph on some of the nodes, in their new order."""
    if graph.is_complete:
        return Graph(len(kept))
    place = np.full(graph.m, -1)
    place[kept] = np.arange(len(kept))
    ends = place[graph.ends]
    return Graph(len(kept), ends[(ends >= 0).all(axis=1)])


def _origin(raw: RawInstance, network: Network, found: Match, node_of: Sequence[int]) -> Origin:
    """Keep both files' columns. The attributes are those of the map, or else of a graph."""
    own = rows_of(raw.columns, range(len(node_of)))
    other, key = rows_of(network.columns, node_of), found.key
    has_map, gets_map = (bool(g and g.shapes) for g in (raw.geometry, network.geometry))
    if raw.origin.attributes and (has_map or not gets_map):
        return Origin(own, other, found.how, key.column)
    return Origin(other, own, found.how, key.attribute or network.key)


def _names_like(
    raw: RawInstance, network: Network, found: Match, nodes: Sequence[Any]
) -> Sequence[Any]:
    """Name every node as the goods' file would."""
    if found.key.attribute is not None:
        cells = map(as_name, network.columns[found.key.attribute])
        nodes = [node if cell is None else cell for cell, node in zip(cells, nodes, strict=True)]
    elif found.key.column is None:
        nodes = network.nodes
    return list(map(str, nodes)) if isinstance(raw.goods[0], str) and not raw.open else nodes


def _unvalued(
    raw: RawInstance, spare: list[int], names: Sequence[Any], missing: str | None, common: Any
) -> list[int]:
    """Return those of the nodes without values that stay in the graph."""
    lookup = Lookup(names)
    shared = {lookup.find(name) for item in common for name in comma_runs(str(item), lookup.has)}
    lacking = [names[v] for v in spare if v not in shared]
    if lacking and missing is None:
        if not raw.open:  # a good that no mapping mentions is worth 0
            raise InputError(
                f"the graph does not fit the goods: {len(lacking):,} of its {len(names):,} nodes "
                f"have no values: {listing(lacking, 5)}. Say --missing zero to count them as "
                "worth 0, or --missing drop to leave them out"
            )
        warn(f"nobody values these nodes of the graph, so they are worth 0: {listing(lacking)}")
    return [v for v in spare if missing != "drop" or v in shared]


def _as_meant(network: Network, goods: Sequence[Any], may_add: bool) -> Network:
    """Mend a list of edges, which may spell a good in two ways, and cannot name an island."""
    assert network.graph is not None
    nodes, times, first = network.nodes, Counter(map(key_of, goods)), dict[str, int]()
    keys = list(map(key_of, nodes))
    same = [first.setdefault(key, v) if times[key] < 2 else v for v, key in enumerate(keys)]
    if twice := [(nodes[w], nodes[v]) for v, w in enumerate(same) if v != w]:
        warn(f"the graph spells these in two ways, and each is read as one: {listing(twice, 4)}")
    kept, place = np.unique(same, return_inverse=True)
    nodes, linked = [nodes[v] for v in kept.tolist()], set(keys)
    extra = [good for good in goods if key_of(good) not in linked] if may_add else []
    if extra and len(nodes) + len(extra) == len(goods):
        warn(f"the graph does not mention these, so they have no neighbours: {listing(extra)}")
        nodes += extra
    return replace(network, nodes=nodes, graph=Graph(len(nodes), place[network.graph.ends]))


def _check_against_map(graph: Graph, shapes: Sequence[Any]) -> None:
    """Notice a neighbours file that was made for the same features in another order."""
    boxes = np.array([shape.bounds for shape in shapes])[graph.ends]
    apart = (boxes[:, :, :2].max(axis=1) > boxes[:, :, 2:].min(axis=1)).any(axis=1)
    if 2 * apart.sum() > len(apart):
        warn(
            f"{apart.sum()} of the graph's {len(apart)} edges join shapes that lie apart, so it "
            "may number the features differently. Without --graph, the map's own borders are used"
        )


def with_links(raw: RawInstance, connect: Sequence[Any]) -> Graph:
    """Return the graph with the edges of `--connect`."""
    graph = raw.graph
    assert graph is not None
    if not connect:
        return graph
    lookup = Lookup(raw.goods)
    extra = [_ends(pair, lookup) for pair in connect]
    return graph if graph.is_complete else Graph(graph.m, np.concatenate([graph.ends, extra]))


def _ends(pair: Any, lookup: Lookup) -> list[int]:
    names = pair
    if isinstance(pair, str):
        # Names may hold commas themselves, so take the cut that leaves two known ones.
        cuts = [(pair[:k], pair[k + 1 :]) for k, char in enumerate(pair) if char == ","]
        names = min(cuts, key=lambda cut: [*map(lookup.find, cut)].count(None), default=())
    if not isinstance(names, list | tuple) or len(names) != 2:
        raise InputError(f"--connect: expected two goods, as A,B, not {quote(pair)}")
    return [lookup.require(name, "--connect", "good") for name in names]
