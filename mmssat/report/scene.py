"""How the goods lie in the plane, for pictures and pages alike. Floats here only place ink."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mmssat.core.graph import Graph, Indices, owners, pieces
from mmssat.instance import Instance

Points = NDArray[np.float64]

MAX_NAMED_GOODS = 40
MAX_DRAWN_EDGES = 30_000
# Squares hide which neighbours are adjacent, so fewer goods than this are dots unless all are.
MAX_DOTS_ON_A_GRID = 400
SIGNS = {"pinned": "★", "common": "✚", "unallocated": "✖", "moved": "◆"}
_HOLE = 0.68
# In degrees. It keeps a map of the world as people know it.
_CLEARLY_WIDER = 60
_SQUARE = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5), (-0.5, -0.5)])
# Stress majorization works on every pair of goods.
MAX_STRESS_GOODS = 400
_PIVOTS = 20
_ROUNDS = 150


class Outlines(NamedTuple):
    """The corners of closed rings, good by good. Holes run against the outer rings.

    `goods` has each corner's good, and `starts` says which corners begin a ring.
    """

    corners: Points
    goods: Indices
    starts: NDArray[np.bool_]


@dataclass(frozen=True)
class Scene:
    """A point for each good, and the edges that need a line because no border shows them.

    Unless the goods are dots, they have outlines too.
    """

    kind: Literal["dots", "cells", "ring", "map"]
    points: Points
    lines: Indices
    outlines: Outlines | None = None

    @cached_property
    def frame(self) -> tuple[Points, Points]:
        """The lowest corner of all that is drawn, and its width and height."""
        corners = self.outlines.corners if self.outlines else self.points
        low, size = corners.min(axis=0), np.ptp(corners, axis=0)
        rim = size.max() / 1000 or 0.5
        return low - rim, size + 2 * rim

    def radii(self, zoom: float, least: float, usual: float) -> Points:
        """Return the radius of each dot. It shrinks so as to leave its neighbours free."""
        lengths = np.hypot(*np.diff(self.points[self.lines], axis=1)[:, 0].T)
        shortest = np.full(len(self.points), np.inf)
        np.minimum.at(shortest, self.lines.ravel(), lengths.repeat(2))
        return np.asarray(np.clip(0.38 * zoom * shortest, least, usual))


def signs(instance: Instance, pinned_to: Iterable[str], **more: Sequence[int]) -> dict[int, str]:
    """Return the goods that get one of the `SIGNS`, each with its meaning."""
    pinned = [v for agent in pinned_to for v in instance.rules.pins[agent]]
    meant = {**more, "common": instance.rules.common, "pinned": pinned}
    return {v: meaning for meaning, goods in meant.items() for v in goods}


def key(scene: Scene, meanings: Collection[str]) -> str:
    """Explain the signs that are used, and the dashed lines of a map."""
    used = [f"{sign} {meaning}" for meaning, sign in SIGNS.items() if meaning in meanings]
    return "\u2003".join(used + ["- - linked"] * (scene.kind == "map" and len(scene.lines) > 0))


def scene_of(instance: Instance) -> Scene:
    """Choose how to draw an instance's goods."""
    geometry, graph, points = instance.geometry, instance.topology, None
    nothing = np.empty((0, 2), dtype=np.int64)
    edges = graph.ends if graph.edge_count <= MAX_DRAWN_EDGES else nothing
    if geometry and geometry.shapes is not None and all(map(_is_area, geometry.shapes)):
        return _map(geometry.shapes, geometry.crs, nothing if graph.is_complete else edges)
    if geometry and geometry.points is not None:
        given = np.array(geometry.points, dtype=float)
        if given.shape == (graph.m, 2) and np.abs(given).max() < 1e100 and np.ptp(given, 0).any():
            points = _projection(np.hstack([given, given]), geometry.crs)(given)
    if points is None:
        if graph.kind == "cycle":
            turns = (np.argsort(graph.ring) + 0.5) / graph.m
            spans = turns[:, None] + np.linspace(-0.5, 0.5, max(2, 360 // graph.m)) / graph.m
            outer, inner = _polar(1, spans), _polar(_HOLE, spans[:, ::-1])
            wedges = _single_rings(np.concatenate([outer, inner, outer[:, :1]], axis=1))
            return Scene("ring", _polar((1 + _HOLE) / 2, turns), nothing, wedges)
        is_table = graph.is_complete and graph.m > MAX_NAMED_GOODS
        points = _rows(list(range(graph.m))) if is_table else layout(graph)
    if _fills_a_grid(points, graph):
        return Scene("cells", points, nothing, _single_rings(points[:, None] + _SQUARE))
    return Scene("dots", points, edges)


def _single_rings(rings: Points) -> Outlines:
    goods, steps = np.indices(rings.shape[:2]).reshape(2, -1)
    return Outlines(rings.reshape(-1, 2), goods, steps == 0)


def _map(shapes: Sequence[Any], crs: Any, edges: Indices) -> Scene:
    import shapely

    areas = np.array(shapes, dtype=object)
    projection = _projection(shapely.bounds(shapely.get_parts(areas)), crs)
    areas = shapely.orient_polygons(shapely.transform(areas, projection))
    points = shapely.get_coordinates(shapely.point_on_surface(areas))
    # Bridges and ferries: edges between shapes that are visibly apart.
    links = edges[~shapely.intersects(*areas[edges.T])]
    links = links[shapely.distance(*areas[links.T]) > np.ptp(points, axis=0).max() / 1000]
    polygons, good = shapely.get_parts(areas, return_index=True)
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    outlines = Outlines(corners, good[polygon[ring]], np.diff(ring, prepend=-1) != 0)
    return Scene("map", points, links, outlines)


def _projection(boxes: Points, crs: Any) -> Callable[[Points], Points]:
    """Flatten degrees. `boxes` has the west, south, east and north of each thing that is drawn."""
    west, south, east, north = boxes[~np.isnan(boxes[:, 0])].T
    latitude = (south + north).mean() / 2
    if not getattr(crs, "is_geographic", str(crs) == "EPSG:4326") or abs(latitude) >= 85:
        return lambda points: points
    # The globe is cut open in the widest empty stretch, if that is clearly not the one at 180°.
    starts, ends = np.sort(west), np.sort(east)
    gaps = np.append(starts[0] + 360 - ends[-1] + _CLEARLY_WIDER, starts[1:] - ends[:-1])
    cut = starts[gaps.argmax()] if ends[-1] - starts[0] < 361 else -np.inf
    # Away from the equator, a degree of longitude is shorter than one of latitude.
    stretch = np.array([math.cos(math.radians(latitude)), 1])
    return lambda points: (points + (points[:, :1] < cut) * np.array([360, 0])) * stretch


def _fills_a_grid(points: Points, graph: Graph) -> bool:
    m, (width, height) = graph.m, np.ptp(points, axis=0) + 1
    if m <= MAX_NAMED_GOODS or (points % 1).any() or width * height > 1.3 * m:
        return False
    if m <= MAX_DOTS_ON_A_GRID and not graph.is_complete:
        side_by_side = int((np.abs(points[:, None] - points).sum(axis=2) == 1).sum()) // 2
        steps = np.abs(np.diff(points[graph.ends], axis=1)).sum(axis=2)
        if graph.edge_count != side_by_side or (steps != 1).any():
            return False
    return len(np.unique(points, axis=0)) == m


def _is_area(shape: Any) -> bool:
    return getattr(shape, "geom_type", "").endswith("Polygon") and not shape.is_empty


def layout(graph: Graph) -> Points:
    """Place goods that come without points. The same graph always gets the same points."""
    if not graph.is_connected:
        return _side_by_side(graph)
    if graph.kind == "path":
        return _rows(graph.line)
    if graph.is_complete:
        return _polar(1, np.arange(graph.m) / graph.m)
    if (grid := _grid(graph)) is not None:
        return grid
    if graph.m <= MAX_STRESS_GOODS:
        return _stress(graph)
    return _radial(graph) if graph.edge_count <= graph.m else _pivot_scaling(graph)


def _rows(order: list[int]) -> Points:
    """Lay goods out in a line that turns back at the end of each row."""
    m = len(order)
    width = m if m <= 6 else math.ceil(math.sqrt(1.3 * m))
    row, column = np.divmod(np.arange(m), width)
    points = np.empty((m, 2))
    points[order] = np.column_stack([np.where(row % 2, width - 1 - column, column), -row])
    return points


def _polar(radii: ArrayLike, turns: Points) -> Points:
    """Return points by their distance from the origin, and their turn clockwise from the top."""
    angles = math.tau * turns
    points: Points = np.stack([radii * np.sin(angles), radii * np.cos(angles)], axis=-1)
    return points


def _side_by_side(graph: Graph) -> Points:
    """Lay out each piece with edges about 1 long, and put the pieces on shelves."""
    apart = pieces(graph)
    home = owners(graph.m, apart)[graph.ends[:, 0]]
    edges = np.split(graph.ends[home.argsort()], np.bincount(home).cumsum())
    points = np.zeros((graph.m, 2))
    for piece, ends in zip(apart, edges, strict=False):
        if len(piece) > 1:
            goods = np.sort(piece)
            points[goods] = layout(Graph(len(piece), np.searchsorted(goods, ends)))
            usual = np.median(np.hypot(*(points[ends[:, 0]] - points[ends[:, 1]]).T))
            points[goods] = (points[goods] - points[goods].min(axis=0)) / usual
    sizes = [points[piece].max(axis=0) + 1.3 for piece in apart]
    shelf = 1.5 * math.sqrt(sum(width * height for width, height in sizes))
    x = top = tallest = 0.0
    for piece, (width, height) in zip(apart, sizes, strict=True):
        if x and x + width > max(shelf, sizes[0][0]):
            x, top, tallest = 0.0, top - tallest, 0.0
        points[piece] += (x, top - height)
        x, tallest = x + width, max(tallest, height)
    return points


def _distances(graph: Graph, start: int) -> Points:
    neighbours, distance, queue = graph.neighbours, [-1] * graph.m, [start]
    distance[start] = 0
    for v in queue:
        for w in neighbours[v]:
            if distance[w] < 0:
                distance[w] = distance[v] + 1
                queue.append(w)
    return np.array(distance, dtype=float)


def _grid(graph: Graph) -> Points | None:
    """Recognize a grid: the distances from two corners of one side give row and column."""
    corners = np.flatnonzero(np.diff(graph.adjacency[0]) == 2).tolist()
    if len(corners) != 4:
        return None
    first = _distances(graph, corners[0])
    beside = sorted(corners, key=lambda v: first[v])[2]
    x = (first - _distances(graph, beside) + first[beside]) / 2
    points = np.column_stack([x, x - first])
    steps = np.abs(points[graph.ends[:, 0]] - points[graph.ends[:, 1]]).max(axis=1)
    is_grid = (steps == 1).all() and len(np.unique(points, axis=0)) == graph.m
    return points if is_grid else None


def _pivot_scaling(graph: Graph) -> Points:
    """Scale the distances from a few far-apart goods down to two dimensions (pivot MDS)."""
    columns = [_distances(graph, 0)]
    for _ in range(min(_PIVOTS, graph.m) - 1):
        columns.append(_distances(graph, int(np.min(columns, axis=0).argmax())))
    centred = np.array(columns).T ** 2
    centred -= centred.mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(centred.T @ centred)
    points: Points = centred @ vectors[:, :-3:-1] / np.maximum(values[:-3:-1], 1e-9) ** 0.25
    # Goods with the same distances would hide each other.
    spacing = np.ptp(points) / math.sqrt(graph.m)
    return points + np.random.default_rng(0).normal(0, spacing / 8, points.shape)


def _stress(graph: Graph) -> Points:
    """Bring distances on paper close to those in the graph, the short ones above all."""
    wanted = np.array([_distances(graph, v) for v in range(graph.m)])
    inverse = np.divide(1, wanted, out=np.zeros_like(wanted), where=wanted > 0)
    solve = np.linalg.pinv(np.diag((inverse**2).sum(axis=1)) - inverse**2, hermitian=True)
    points = _pivot_scaling(graph)
    for _ in range(_ROUNDS):
        x, y = points.T
        pull = inverse / np.maximum(np.hypot(x[:, None] - x, y[:, None] - y), 1e-9)
        points = solve @ (pull.sum(axis=1)[:, None] * points - pull @ points)
    return points


def _radial(graph: Graph) -> Points:
    """Put the root or the cycle in the middle, and give each subtree a sector by its size."""
    goods, parents = graph.hanging
    size, depth = [1] * graph.m, [0] * graph.m
    for v, parent in zip(goods, parents, strict=True):
        size[parent] += size[v]
    start, used = [0] * graph.m, 0
    for v in graph.ring:
        start[v], used = used, used + size[v]
    free = list(start)
    for v, parent in zip(goods[::-1], parents[::-1], strict=True):
        start[v] = free[v] = free[parent]
        free[parent] += size[v]
        depth[v] = depth[parent] + 1
    hole = max(depth) / 2 if graph.ring else 0
    return _polar(np.array(depth) + hole, (np.array(start) + np.array(size) / 2) / graph.m)
