"""Maps: GeoJSON, shapefiles, GeoPackages and GeoDataFrames, with adjacency from their borders."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from mmssat.core.geometry import Geometry
from mmssat.errors import InputError, listing, quote
from mmssat.readers.kinds import File
from mmssat.readers.maps.layers import read_layer
from mmssat.readers.messages import parsing, warn
from mmssat.readers.names import Lookup, as_name, can_name
from mmssat.readers.options import Options
from mmssat.readers.records import Columns, Network, columns_of, numbered
from mmssat.runtime.extras import require

_PURPOSE = "reading a map"
# An authority and its code, as a URN, a URL or a pair spells them. Nothing else reaches PROJ.
_CRS = re.compile(
    r"\b(EPSG|ESRI|IGNF|OGC(?!:def))\W+(?:properties\W+code\W+|xml#|[\d.]+[:/])?(\w+)", re.I
)


def is_geojson(document: Any) -> bool:
    """Whether a JSON document is a map."""
    kinds = ("FeatureCollection", "Feature", "Topology")
    return isinstance(document, dict) and ("features" in document or document.get("type") in kinds)


def read_geojson(document: dict[str, Any], options: Options, borders: bool) -> Network:
    """Read GeoJSON from our own parse, which keeps its numbers exact and follows no link."""
    features = document.get("features")
    if not isinstance(features, list):
        raise InputError("expected a GeoJSON FeatureCollection, with a list of 'features'")
    geometry = require("shapely.geometry", "geo", _PURPOSE)
    shapes, records = [], []
    for number, feature in enumerate(features, 1):
        with parsing(f"GeoJSON in feature {number}"):
            shapes.append(geometry.shape(feature["geometry"]) if feature["geometry"] else None)
            own_id = {"id": feature["id"]} if "id" in feature else {}
            records.append({**own_id, **(feature.get("properties") or {})})
    crs = _declared_crs(document["crs"]) if document.get("crs") else _assumed_crs(shapes)
    return _network(shapes, columns_of(records), crs, options, borders)


def _declared_crs(member: Any) -> Any:
    name = ":".join(code.groups()).upper() if (code := _CRS.search(quote(member, 1000))) else ""
    if name in ("EPSG:4326", "OGC:CRS84"):
        return "EPSG:4326"
    pyproj = require("pyproj", "geo", _PURPOSE)
    with suppress(pyproj.exceptions.CRSError):
        return pyproj.CRS.from_user_input(name)
    warn(f"the coordinate system {quote(member, 100)} is unknown, so the map is taken as a plane")
    return None


def _assumed_crs(shapes: Sequence[Any]) -> str | None:
    """GeoJSON is in longitude and latitude, unless its numbers cannot be."""
    bounds = require("shapely", "geo", _PURPOSE).bounds(np.fromiter(shapes, dtype=object))
    return None if (np.abs(bounds) > (360, 90.001, 360, 90.001)).any() else "EPSG:4326"


def read_map(file: File, options: Options, borders: bool) -> Network:
    """Read a shapefile or a GeoPackage."""
    frame, key = read_layer(file, options)
    return read_frame(frame, options, borders, key)


def read_frame(frame: Any, options: Options, borders: bool, key: str = "") -> Network:
    """Read a GeoDataFrame. Its index names the goods, unless it only counts them.

    `key` is a column that a database numbers by itself, so it names the goods only on request.
    """
    with parsing("as a map"):
        shapes, crs, own = list(frame.geometry), frame.crs, frame.geometry.name
        columns = {str(name): column_values(cells) for name, cells in frame.items() if name != own}
    index, ids = frame.index, None
    if index.is_unique and (index.name is not None or index.dtype.kind not in "iu"):
        ids = index.tolist()
        columns = {str(index.name or "index"): ids, **columns}
    return _network(shapes, columns, crs, options, borders, ids, key)


def column_values(column: Any) -> list[Any]:
    """Return a pandas column as a list, with None for what is missing."""
    # Narrow floats stay numpy's own, whose text is the decimal that the user meant.
    narrow = str(column.dtype).lower() in ("float16", "float32")
    values = list(column.to_numpy(str(column.dtype).lower())) if narrow else column.tolist()
    for k in np.flatnonzero(column.isna().to_numpy()):
        values[k] = None
    return values


def _network(
    shapes: Sequence[Any],
    columns: Columns,
    crs: Any,
    options: Options,
    borders: bool,
    ids: Sequence[Any] | None = None,
    key: str = "",
) -> Network:
    shapely = require("shapely", "geo", _PURPOSE)
    if not shapes:
        raise InputError("there are no goods: the map has no features")
    own = next(iter(columns)) if ids else _naming(columns, key, "name", "id")
    ids = ids or (list(map(as_name, columns[own])) if own else None)
    nodes, named = ids or numbered("v", len(shapes)), bool(ids)
    array = np.fromiter(shapes, dtype=object)
    blank = ~np.isfinite(shapely.bounds(array)).all(axis=1)
    if blank.any():
        if borders:
            lacking = listing([nodes[v] for v in np.flatnonzero(blank).tolist()])
            raise InputError(f"these features have no shape, and so no neighbours: {lacking}")
        return Network(nodes, None, columns, named=named, key=own)
    with parsing("as a map"):
        broken = ~shapely.is_valid(array)
        array[broken] = shapely.make_valid(array[broken], method="structure")  # without spikes
        inside = shapely.get_coordinates(shapely.point_on_surface(array)).tolist()
        points = [(x, y) for (x, y), _ in zip(inside, shapes, strict=True)]
        areas = bool((shapely.get_dimensions(array) == 2).all())
        if borders and not areas:
            raise InputError("not every feature is a polygon with borders to share: give --graph")
        graph, doubts = None, list[str]()
        if borders:
            from mmssat.readers.maps.borders import neighbours

            label = options.label and _naming(columns, "", options.label)
            names = list(map(as_name, columns[label])) if label else nodes
            graph, doubts = neighbours(array, names, crs, options.adjacency, options.tolerance)
    for doubt in doubts:
        warn(doubt)
    geometry = Geometry(points, shapes if areas else None, crs)
    return Network(nodes, graph, columns, geometry, named, own)


def _naming(columns: Columns, but: str, *wanted: str) -> str | None:
    """Return the first of some columns that gives each feature a name of its own."""
    keys = [key for key in columns if key != but]
    found = (keys[place] for place in map(Lookup(keys).find, wanted) if place is not None)
    return next((key for key in found if can_name(columns[key])), None)
