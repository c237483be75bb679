"""Maps, as GeoJSON or GeoDataFrames, with adjacency from their borders."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from mmssat.core.geometry import Geometry
from mmssat.errors import InputError, listing, quote
from mmssat.readers.keys import labelled
from mmssat.readers.maps.measures import mended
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
    # GeoJSON is in longitude and latitude, unless it says otherwise or its numbers cannot be.
    bounds = require("shapely", "geo", _PURPOSE).bounds(np.fromiter(shapes, dtype=object))
    crs = None if (np.abs(bounds) > (360, 90.001, 360, 90.001)).any() else "EPSG:4326"
    crs = _declared_crs(document["crs"]) if document.get("crs") else crs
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


def read_frame(frame: Any, options: Options, borders: bool, key: str = "") -> Network:
    """Read a GeoDataFrame. Its index names the goods, unless it only counts them.

    `key` is a column that a database numbers by itself, so it names the goods only on request.
    """
    with parsing("as a map"):
        shapes, crs, own = list(frame.geometry), frame.crs, frame.geometry.name
        columns = {str(name): column_values(cells) for name, cells in frame.items() if name != own}
    index, own = frame.index, None
    if index.is_unique and (index.name is not None or index.dtype.kind not in "iu"):
        own = str(index.name or "index")
        columns = {own: index.tolist(), **columns}
    return _network(shapes, columns, crs, options, borders, own, key)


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
    index: str | None = None,
    key: str = "",
) -> Network:
    shapely = require("shapely", "geo", _PURPOSE)
    if not shapes:
        raise InputError("there are no goods: the map has no features")
    keys = Lookup(name for name in columns if name != key)
    found = (keys.names[k] for k in map(keys.find, ["name", "id"]) if k is not None)
    own = index or next((name for name in found if can_name(columns[name])), None)
    nodes = list(map(as_name, columns[own])) if own else numbered("v", len(shapes))
    network = Network(nodes, None, columns, named=bool(own), key=own)
    array = np.fromiter(shapes, dtype=object)
    blank = ~np.isfinite(shapely.bounds(array)).all(axis=1)
    if blank.any():
        if borders:
            lacking = listing([nodes[v] for v in np.flatnonzero(blank).tolist()])
            raise InputError(f"these features have no shape, and so no neighbours: {lacking}")
        return network
    with parsing("as a map"):
        array, borders = mended(shapes, crs), borders and options.adjacency != "delaunay"
        inside = shapely.get_coordinates(shapely.point_on_surface(array)).tolist()
        points = [(x, y) for (x, y), _ in zip(inside, shapes, strict=True)]
        areas = bool((shapely.get_dimensions(array) == 2).all())
        if borders and not areas:
            raise InputError(
                "not every feature is a polygon with borders to share: "
                "give --graph, or --adjacency delaunay to join near points"
            )
        network.geometry = Geometry(points, shapes if areas else None, crs)
        if borders:
            from mmssat.readers.maps.borders import neighbours

            label = labelled(network, options.label)
            names = list(map(as_name, columns[label])) if label else nodes
            network.graph = neighbours(array, names, crs, options.adjacency, options.tolerance)
    return network
