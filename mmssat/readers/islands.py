"""Graphs in pieces: refusing them, or linking the pieces where they are closest."""

import shlex
from collections.abc import Callable, Hashable, Sequence

import numpy as np
from numpy.typing import NDArray

from mmssat.core.geometry import Geometry
from mmssat.core.graph import Graph, Indices, piece_labels, pieces
from mmssat.errors import InputError, listing, quote
from mmssat.readers.maps.measures import flattened, in_degrees
from mmssat.readers.messages import series, warn
from mmssat.runtime.extras import require

# For each of some goods: the nearest of some others, and how far it is.
Nearest = Callable[[Indices, Indices], tuple[Indices, NDArray[np.float64]]]

_MOST_SHOWN = 4


def in_pieces(graph: Graph, goods: Sequence[Hashable], geometry: Geometry | None) -> InputError:
    """Name the first few pieces of a graph, and the ways to go on."""
    parts = pieces(graph)
    shown = series(parts, lambda part: f"{{{listing([goods[v] for v in part], 3)}}}", _MOST_SHOWN)
    example = "A,B"
    if len(parts) <= _MOST_SHOWN:
        links = shortest_links(graph, geometry) if geometry else []
        links = links or [(part[0], parts[0][0]) for part in parts[1:]]
        pairs = [f"{goods[a]},{goods[b]}" for a, b in links]
        if all(pair.isprintable() and len(pair) < 80 for pair in pairs):
            example = " --connect ".join(map(shlex.quote, pairs))
    return InputError(
        f"the graph is not connected, but in {len(parts):,} pieces: {shown}. Say "
        "--islands apart to keep each bundle within one piece, or --islands join to link the "
        f"pieces where they are closest{'' if geometry else ' (that needs a map or coordinates)'}, "
        f"or choose the links yourself, in the form --connect {example}"
    )


def joined(graph: Graph, goods: Sequence[Hashable], geometry: Geometry | None) -> Graph:
    """Return the graph with the shortest links that connect it, and say which they are."""
    if graph.is_connected:
        return graph
    if geometry is None:
        raise InputError(
            f"islands: the graph is in {len(pieces(graph)):,} pieces, and joining them needs a "
            "map or coordinates. Say --islands apart, or choose the links with --connect A,B"
        )
    links = shortest_links(graph, geometry)
    shown = series(links, lambda link: " to ".join(quote(goods[v]) for v in link))
    warn(f"the {len(links) + 1:,} pieces are joined by the shortest links: {shown}")
    return Graph(graph.m, np.concatenate([graph.ends, links]))


def shortest_links(graph: Graph, geometry: Geometry) -> list[tuple[int, int]]:
    """Return a minimum spanning tree of the pieces, by Borůvka's rounds."""
    nearest = _by_points(geometry) if geometry.shapes is None else _by_shapes(geometry)
    links: list[tuple[int, int]] = []
    _, piece = np.unique(piece_labels(graph.m, graph.ends), return_inverse=True)
    while piece.any():
        count = int(piece.max()) + 1
        merged = list(range(count))
        for a, b in _ways_out(piece, nearest):
            # Among links of equal length, some would close a circle.
            here, there = _root(merged, piece[a]), _root(merged, piece[b])
            if here != there:
                merged[here] = there
                links.append((a, b))
        piece = np.unique([_root(merged, k) for k in range(count)], return_inverse=True)[1][piece]
    return links


def _root(parent: list[int], k: int) -> int:
    while parent[k] != k:
        parent[k] = parent[parent[k]]
        k = parent[k]
    return k


def _ways_out(piece: Indices, nearest: Nearest) -> list[tuple[int, int]]:
    """Return the shortest link out of each piece but the largest."""
    offshore = piece != np.bincount(piece).argmax()
    distance, partner = np.full(len(piece), np.inf), np.zeros_like(piece)
    # Any two pieces differ in some bit of their numbers, so a few searches cover all pairs.
    for bit in range(int(piece.max()).bit_length()):
        for side in (piece >> bit & 1 == 0, piece >> bit & 1 == 1):
            if len(goods := np.flatnonzero(side & offshore)):
                found, far = nearest(goods, np.flatnonzero(~side))
                nearer = far <= distance[goods]
                distance[goods[nearer]], partner[goods[nearer]] = far[nearer], found[nearer]
    order = np.flatnonzero(offshore)[np.argsort(distance[offshore], kind="stable")]
    best = order[np.sort(np.unique(piece[order], return_index=True)[1])]
    return list(zip(best.tolist(), partner[best].tolist(), strict=True))


def _by_points(geometry: Geometry) -> Nearest:
    axes = np.array(geometry.points, dtype=float).T
    if in_degrees(geometry.crs):  # chords of the globe are in the order of its arcs
        lon, lat = np.radians(axes)
        axes = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    axes = np.ldexp(axes, -np.frexp(np.abs(axes).max())[1])  # so that no square overflows

    def nearest(goods: Indices, others: Indices) -> tuple[Indices, NDArray[np.float64]]:
        targets, found, far = axes[:, others], [], []
        for some in np.array_split(goods, min(len(goods), 1 + len(goods) * len(others) // 2**16)):
            squares = ((axes[:, some, None] - targets[:, None]) ** 2).sum(axis=0)
            found.append(others[squares.argmin(axis=1)])
            far.append(squares.min(axis=1))
        return np.concatenate(found), np.concatenate(far)

    return nearest


def _by_shapes(geometry: Geometry) -> Nearest:
    shapely = require("shapely", "geo", "joining a map's islands")
    assert geometry.shapes is not None
    shapes = np.fromiter(geometry.shapes, dtype=object)
    if in_degrees(geometry.crs):
        shapes = shapely.transform(shapes, flattened)

    def nearest(goods: Indices, others: Indices) -> tuple[Indices, NDArray[np.float64]]:
        tree = shapely.STRtree(shapes[others])
        pairs, far = tree.query_nearest(shapes[goods], return_distance=True, all_matches=False)
        return others[pairs[1]], far

    return nearest
