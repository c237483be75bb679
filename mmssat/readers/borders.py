"""Which shapes are neighbours, whatever rounding did to their borders (docs/inputs.md)."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from mmssat.core.graph import Graph, Indices
from mmssat.errors import listing, quote
from mmssat.readers.messages import series, warn
from mmssat.readers.options import Options
from mmssat.readers.places import in_degrees

Lengths = NDArray[np.float64]
Points = NDArray[np.complex128]  # x + iy

_BATCH = 20_000
# A straight side bends by less than this part of its length when a town's map is projected.
_BEND = 2e-4


@dataclass
class Sides:
    """Segments from `start` to `end`, each with the inside of its `owner` to the left."""

    start: Points
    end: Points
    owner: Indices

    @cached_property
    def length(self) -> Lengths:
        """The length of each."""
        return np.abs(self.end - self.start)

    def __getitem__(self, which: Any) -> "Sides":
        return Sides(self.start[which], self.end[which], self.owner[which])


def sides_of(shapes: Any) -> Sides:
    """Take valid shapes apart."""
    owner = np.arange(len(shapes))
    for _ in range(2):  # a collection may hold multipolygons
        shapes, index = shapely.get_parts(shapes, return_index=True)
        owner = owner[index]
    rings, index = shapely.get_rings(shapely.orient_polygons(shapes), return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    points = xy[:, 0] + 1j * xy[:, 1]
    first = np.flatnonzero((ring[:-1] == ring[1:]) & (points[:-1] != points[1:]))
    return Sides(points[first], points[first + 1], owner[index][ring[first]])


def twins(sides: Sides) -> Indices:
    """Return the pairs of sides that join the same two vertices, in opposite directions."""
    order = np.argsort(sides.start + sides.end)  # twins have the same midpoint
    a, b = order[:-1], order[1:]
    same = (sides.start[a] == sides.end[b]) & (sides.end[a] == sides.start[b])
    return np.column_stack([a[same], b[same]])


def stretches(sides: Sides, reach: Lengths) -> list[Any]:
    """Find where a side stays within a longer one's `reach` for as long as they are abreast.

    Sides that only part from a common corner leave that reach, however sharp the angle.
    Return each stretch's two owners, its length, its widest gap and the longer side's length. A
    length is negative where both insides are on the same hand, so a spike's two flanks cancel out.
    """
    ends = np.array([[z.real, z.imag] for z in (sides.start, sides.end)])
    low, high = ends.min(axis=0), ends.max(axis=0)
    tree = shapely.STRtree(shapely.box(*low, *high))
    found = []
    for some in np.array_split(np.arange(len(reach)), 1 + len(reach) // _BATCH):
        boxes = shapely.box(*(low[:, some] - reach[some]), *(high[:, some] + reach[some]))
        a, b = tree.query(boxes)
        a = some[a]
        lead = sides.length[a] - sides.length[b]
        longer = np.where(lead == 0, a < b, lead > 0)
        a, b = (side[longer & (sides.owner[a] != sides.owner[b])] for side in (a, b))
        length, gap = _abreast(sides[a], sides[b])
        near = (length != 0) & (gap <= reach[a])
        owners = np.column_stack([sides.owner[a], sides.owner[b]])
        found.append([column[near] for column in (owners, length, gap, sides.length[a])])
    return list(map(np.concatenate, zip(*found, strict=True)))


def _abreast(long: Sides, short: Sides) -> tuple[Lengths, Lengths]:
    """Return the signed length over which two sides are abreast, and their widest gap there."""
    # Turn each pair so that the long side runs from 0 along the real axis.
    turn = np.conj(long.end - long.start) / long.length
    p, q = (short.start - long.start) * turn, (short.end - long.start) * turn
    parallel = np.abs((q - p).real) > short.length / 2
    slope = (q - p).imag / np.where(parallel, (q - p).real, 1)
    x = np.clip([p.real, q.real], 0, long.length)
    gap = np.abs(p.imag + slope * (x - p.real)).max(axis=0)
    return np.where(parallel, x[0] - x[1], 0), gap


def neighbours(shapes: Any, names: Sequence[Any], crs: Any, options: Options) -> Graph:
    """Return the graph of some valid polygons, on a globe if they are in degrees."""
    west, _, east, _ = shapely.bounds(shapes).T
    # The shapes at 180° east get a copy beside those at 180° west.
    wraps = in_degrees(crs) and west.min() < -150
    copied = np.flatnonzero((east > max(179.99, west.min() + 359.99)) & wraps)
    good = np.concatenate([np.arange(len(shapes)), copied])
    shapes = np.concatenate([shapes, shapely.transform(shapes[copied], lambda xy: xy - [360, 0])])
    graph = _in_the_plane(shapes, [names[v] for v in good], crs, options)
    if bridges := [names[v] for v in _bridges(shapes, graph) if v < len(names) and v not in copied]:
        warn(
            "these are each in several pieces with different neighbours, so a bundle may hang "
            f"together only through them: {listing(bridges)}. To prevent that, split them in a GIS"
        )
    return Graph(len(names), good[graph.ends])


def _bridges(shapes: Any, graph: Graph) -> Iterator[int]:
    """Yield the shapes that have no one piece beside all of their neighbours."""
    first, heads = graph.adjacency
    for v in np.flatnonzero(shapely.get_num_geometries(shapes) > 1).tolist():
        near, pieces = shapes[heads[first[v] : first[v + 1]]], shapely.get_parts(shapes[v])
        if len(near) > 1:
            _, piece = shapely.STRtree(pieces).query_nearest(near)
            if np.bincount(piece).max() < len(near):
                yield v


def _in_the_plane(shapes: Any, names: Sequence[Any], crs: Any, options: Options) -> Graph:
    """Return the graph of some valid polygons, and warn of each kind of close call."""
    m, sides, rule, tolerance = len(shapes), sides_of(shapes), options.adjacency, options.tolerance
    size = float(np.median(4 * shapely.area(shapes) / shapely.length(shapes)))
    noise = 16 * float(np.spacing(np.abs(sides.start).max()))
    bend = min(_BEND * float(np.median(sides.length)), size / 100)
    derived = max(noise, bend, 1.5 * _rounding(sides, size, crs))
    least = derived if tolerance is None else max(tolerance, noise)
    wide = min(10 * least, size / 4) if tolerance is None else 10 * least

    def code(pairs: Indices) -> Any:
        return np.sort(pairs, axis=1) @ np.array([m, 1])

    # Sides with the same two vertices were drawn as a border. In most maps, that is all of them.
    drawn = twins(sides)
    joined = code(sides.owner[drawn[sides.length[drawn[:, 0]] > bend / 100]])
    rest = sides[np.bincount(drawn.ravel(), minlength=len(sides.owner)) == 0]
    doubted = np.maximum(max(wide, 2 * least), np.minimum(25 * _BEND * rest.length, size / 10))
    owners, length, gap, longer = stretches(rest, doubted)
    allowed = np.maximum(least, np.minimum(_BEND * longer, size / 100) * (tolerance is None))
    pairs, which = np.unique(code(owners), return_inverse=True)
    shared = np.bincount(which, length * (gap <= allowed), len(pairs))
    undrawn = ~np.isin(pairs, joined)
    joined = np.concatenate([joined, pairs[shared > 2 * least]])

    low, high = np.split(shapely.bounds(shapes).T, 2)
    near = shapely.STRtree(shapes).query(shapely.box(*(low - least), *(high + least))).T
    others = np.setdiff1d(code(near[near[:, 0] < near[:, 1]]), joined)
    first, second = (shapes[ends] for ends in np.divmod(others, m))
    meet = shapely.dwithin if rule == "queen" else _overlap
    joined = np.concatenate([joined, others[meet(first, second, least)]])

    gaps = np.zeros(len(pairs))
    np.maximum.at(gaps, which, gap)
    apart = np.bincount(which, length, len(pairs)) > 2 * np.maximum(gaps, least)
    apart &= ~np.isin(pairs, joined)
    short = undrawn & (shared > min(least, derived)) & (shared < 6 * least) & (rule == "rook")

    def named(codes: Indices) -> str:
        return series(list(codes), lambda c: " and ".join(quote(names[v]) for v in divmod(c, m)), 5)

    if apart.any():
        warn(
            f"these nearly share a border, but lie more than the tolerance of {least:.2g} apart "
            f"and are no neighbours: {named(pairs[apart])}. To close such gaps, give "
            f"--tolerance {1.1 * gaps[apart].max():.2g}"
        )
    for are, verdict in [(True, "are neighbours"), (False, "are no neighbours")]:
        if len(close := pairs[short & ~apart & (np.isin(pairs, joined) == are)]):
            warn(
                f"these share little more than a corner, and at a --tolerance of {least:.2g} "
                f"they {verdict}: {named(close)}"
            )
    return Graph(m, np.column_stack(np.divmod(joined, m)))


def _overlap(first: Any, second: Any, width: float) -> Any:
    """Whether each pair has an area in common that is somewhere more than a hairline."""
    found = shapely.relate_pattern(first, second, "2********")
    common = shapely.intersection(first[found], second[found])
    found[found] = ~shapely.is_empty(shapely.buffer(common, -width / 2))
    return found


def _rounding(sides: Sides, size: float, crs: Any) -> float:
    """Return the step to which the coordinates were rounded, or 0. `size` is a typical width."""
    run = sides.end - sides.start
    if not (run.real * run.imag).any():  # rounding moves an upright side whole
        return 0
    points = sides.start[:: 1 + len(run) // 5000]
    # Few decimals may be a sketch's whole numbers, so they count only beside large shapes.
    steps = [step for step in _decimal_steps(points) if step <= size / (20 if step < 0.1 else 200)]
    if (points == points.astype(np.complex64)).all():
        steps.append(min(float(np.spacing(np.float32(np.abs(points).max()))), size / 200))
    if not steps and getattr(crs, "is_projected", False):
        steps = [step for step in _steps_before_projection(points, crs) if step <= size / 20]
    return max(steps, default=0)


def _decimal_steps(points: Points) -> list[float]:
    """Return the coarsest power of ten that most coordinates are multiples of, and that all are."""
    values = np.unique(np.concatenate([points.real, points.imag]))
    largest = np.abs(values).max()
    found: dict[bool, float] = {}
    for step in 10.0 ** -np.arange(13):
        if largest / step > 1e12:  # a float has no digits left to tell by
            break
        whole = np.abs(values / step - np.round(values / step)) <= min(1e-3, 1e-12 * largest / step)
        if whole.mean() > 0.5:
            found.setdefault(bool(whole.all()), float(step))
    return list(found.values())


def _steps_before_projection(points: Points, crs: Any) -> list[float]:
    """Notice a map that was rounded in degrees and then projected."""
    import pyproj

    with suppress(pyproj.exceptions.ProjError):
        to_degrees = pyproj.Transformer.from_crs(crs, 4326, always_xy=True)
        lon, lat = to_degrees.transform(points.real, points.imag, errcheck=True)
        # Away from the equator, some projections stretch a degree.
        x, y = to_degrees.transform(lon[0], lat[0] + 1e-3, direction="INVERSE", errcheck=True)
        degree = abs(complex(x, y) - points[0]) * 1e3
        return [step * degree for step in _decimal_steps(lon + 1j * lat) if step < 1e-4]
    return []
