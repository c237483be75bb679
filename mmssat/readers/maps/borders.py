"""Which shapes are neighbours, whatever rounding did to their borders (docs/inputs.md)."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import shapely

from mmssat.core.graph import Graph, Indices
from mmssat.errors import listing, quote
from mmssat.readers.maps.measures import in_degrees
from mmssat.readers.maps.sides import Lengths, Points, Sides, sides_of, stretches, twins
from mmssat.readers.messages import series, warn

# A straight side bends by less than this part of its length when a town's map is projected.
_BEND = 2e-4


def neighbours(
    shapes: Any, names: Sequence[Any], crs: Any, rule: str, tolerance: float | None
) -> Graph:
    """Return the graph of some valid polygons, on a globe if they are in degrees."""
    west, _, east, _ = shapely.bounds(shapes).T
    # The shapes at 180° east get a copy beside those at 180° west.
    copied = np.flatnonzero(
        (east > max(179.99, west.min() + 359.99)) & (west.min() < -150) & in_degrees(crs)
    )
    good = np.concatenate([np.arange(len(shapes)), copied])
    shapes = np.concatenate([shapes, shapely.transform(shapes[copied], lambda xy: xy - [360, 0])])
    graph = _in_the_plane(shapes, [names[v] for v in good], crs, rule, tolerance)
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


def _in_the_plane(
    shapes: Any, names: Sequence[Any], crs: Any, rule: str, tolerance: float | None
) -> Graph:
    """Return the graph of some valid polygons, and warn of each kind of close call."""
    m, sides = len(shapes), sides_of(shapes)
    size = float(np.median(4 * shapely.area(shapes) / shapely.length(shapes)))
    noise = 16 * float(np.spacing(np.abs(sides.start).max()))
    bend = min(_BEND * float(np.median(sides.length)), size / 100)
    derived = max(noise, bend, 1.5 * _rounding(sides, size, crs))
    least = derived if tolerance is None else max(tolerance, noise)

    def allowed(side: Lengths) -> Any:
        return np.maximum(least, np.minimum(_BEND * side, size / 100) * (tolerance is None))

    def doubted(side: Lengths) -> Lengths:
        wide = min(10 * least, size / 4) if tolerance is None else 10 * least
        return np.maximum(max(wide, 2 * least), np.minimum(25 * _BEND * side, size / 10))

    def code(pairs: Indices) -> Any:
        return np.sort(pairs, axis=1) @ np.array([m, 1])

    # Sides with the same two vertices were drawn as a border. In most maps, that is all of them.
    drawn = twins(sides)
    joined = code(sides.owner[drawn[sides.length[drawn[:, 0]] > bend / 100]])
    rest = sides[np.bincount(drawn.ravel(), minlength=len(sides.owner)) == 0]
    along = stretches(rest, doubted(rest.length))
    pairs, which = np.unique(code(along.owners), return_inverse=True)
    shared = np.bincount(which, along.length * (along.gap <= allowed(along.side)), len(pairs))
    undrawn = ~np.isin(pairs, joined)
    joined = np.concatenate([joined, pairs[shared > 2 * least]])

    low, high = np.split(shapely.bounds(shapes).T, 2)
    near = shapely.STRtree(shapes).query(shapely.box(*(low - least), *(high + least))).T
    others = np.setdiff1d(code(near[near[:, 0] < near[:, 1]]), joined)
    first, second = (shapes[ends] for ends in np.divmod(others, m))
    meet = shapely.dwithin if rule == "queen" else _overlap
    joined = np.concatenate([joined, others[meet(first, second, least)]])

    gaps = np.zeros(len(pairs))
    np.maximum.at(gaps, which, along.gap)
    apart = np.bincount(which, along.length, len(pairs)) > 2 * np.maximum(gaps, least)
    apart &= ~np.isin(pairs, joined)
    short = undrawn & (shared > min(least, derived)) & (shared < 6 * least) & (rule == "rook")

    def named(codes: Indices) -> str:
        return series(
            codes.tolist(), lambda c: " and ".join(quote(names[v]) for v in divmod(c, m)), 5
        )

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
