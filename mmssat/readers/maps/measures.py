"""Measuring maps: degrees, the date line, areas, and which points are neighbours."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from math import floor, log10
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmssat.core.exact import Number, simplest
from mmssat.core.geometry import Geometry
from mmssat.core.graph import Graph, group
from mmssat.errors import InputError
from mmssat.readers.limits import MAX_EDGES, check_limit
from mmssat.readers.messages import parsing
from mmssat.runtime.extras import require


def in_degrees(crs: Any) -> bool:
    """Whether a coordinate system is one of longitude and latitude."""
    return bool(getattr(crs, "is_geographic", crs == "EPSG:4326"))


def flattened(degrees: NDArray[np.float64]) -> NDArray[np.float64]:
    """Make a step east as long as one north, at the map's middle, and cross the date line."""
    lon, lat = degrees.T
    if np.ptp(lon) > 180 > np.ptp(lon % 360):
        lon = lon % 360
    return np.column_stack([lon * np.cos(np.radians((lat.min() + lat.max()) / 2)), lat])


def mended(shapes: Sequence[Any], crs: Any) -> Any:
    """Return valid shapes. One that is drawn from 179° to −179° is taken to end at 181°."""
    shapely = require("shapely", "geo", "reading a map")
    array = np.fromiter(shapes, dtype=object)
    west, _, east, _ = shapely.bounds(array).T
    for v in np.flatnonzero((west < -150) & (east > 150) & in_degrees(crs)):
        if (np.abs(shapely.get_coordinates(array[v])[:, 0]) > 90).all() and east[v] - west[v] < 360:
            array[v] = shapely.transform(array[v], lambda xy: xy + [360, 0] * (xy < 0))
    broken = ~shapely.is_valid(array)
    array[broken] = shapely.make_valid(array[broken], method="structure")  # without spikes
    return array


def areas(geometry: Geometry | None) -> list[Number]:
    """Return each shape's area: in the map's units, or in square metres if those would distort."""
    if geometry is None or geometry.shapes is None:
        raise InputError("--agents area needs a map of polygons; count weighs all goods alike")
    shapely, pyproj = (require(name, "geo", "measuring areas") for name in ("shapely", "pyproj"))
    with parsing("as a map"):
        shapes, crs = mended(geometry.shapes, geometry.crs), geometry.crs
        method = getattr(getattr(crs, "coordinate_operation", None), "method_name", "")
        if in_degrees(crs) or method.startswith(("Mercator", "Popular Visualisation")):
            equal = pyproj.Transformer.from_crs(
                crs, "+proj=cea +datum=WGS84", always_xy=True, force_over=True
            )
            shapes = shapely.transform(shapes, equal.transform, interleaved=False)
        sizes = shapely.area(shapes)
        # The last digits differ between machines, and would make the instances differ.
        digits = max(floor(log10(np.median(sizes))) - 6, floor(log10(sizes.sum())) - 10)
    step = Fraction(10) ** digits
    return [simplest(steps * step) for steps in np.rint(sizes / float(step)).astype(int).tolist()]


def delaunay(geometry: Geometry | None) -> Graph:
    """Join the points whose Voronoi cells share a side. Points at one place share their cell."""
    if geometry is None or geometry.points is None:
        raise InputError("--adjacency delaunay needs a map, or every good's lon and lat or x and y")
    shapely = require("shapely", "geo", "--adjacency delaunay")
    xy = np.array(geometry.points, dtype=float)
    xy = flattened(xy) if in_degrees(geometry.crs) else xy
    sites, site_of = np.unique((xy - xy.mean(axis=0)) @ [1, 1j], return_inverse=True)
    with parsing("as a map"):
        cloud = shapely.multipoints(np.column_stack([sites.real, sites.imag]))
        rings = shapely.get_coordinates(shapely.delaunay_triangles(cloud)) @ [1, 1j]
    a = np.searchsorted(sites, rings.reshape(-1, 4)[:, :3])
    b, c = np.roll(a, 1, axis=1), np.roll(a, 2, axis=1)
    sides, which = np.unique(np.minimum(a, b) * len(sites) + np.maximum(a, b), return_inverse=True)
    # Two cells meet in a mere point, as across a square, if the angles that face a side sum to π.
    facing = np.abs(np.angle((sites[a] - sites[c]) / (sites[b] - sites[c])))
    sides = sides[np.bincount(which.ravel(), facing.ravel()) < np.pi - 1e-6]
    links = np.column_stack(np.divmod(sides, len(sites))).tolist()
    links = links or [(k - 1, k) for k in range(1, len(sites))]  # all lie on one line
    at = group(site_of, len(sites))
    links += [(k, k) for k, goods in enumerate(at) if len(goods) > 1]
    check_limit(sum(len(at[p]) * len(at[q]) for p, q in links), MAX_EDGES, "edges")
    return Graph(len(xy), [edge for p, q in links for edge in product(at[p], at[q])])
