"""Maps, as GeoJSON, TopoJSON or GeoDataFrames, with adjacency from their borders."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from mmssat.core.geometry import Geometry
from mmssat.errors import InputError, listing, quote
from mmssat.readers.messages import MAX_CELLS, check_limit, parsing, warn
from mmssat.readers.names import Lookup, as_name, can_name
from mmssat.readers.options import Options
from mmssat.readers.places import mended
from mmssat.readers.records import Columns, Draft, column_values, columns_of, numbered
from mmssat.runtime.extras import require

_PURPOSE = "reading a map"
# An authority and its code, as a URN, a URL or a pair spells them. Nothing else reaches PROJ.
_CRS = re.compile(
    r"\b(EPSG|ESRI|IGNF|OGC(?!:def))\W+(?:properties\W+code\W+|xml#|[\d.]+[:/])?(\w+)", re.I
)


def read_geojson(document: dict[str, Any]) -> Draft:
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
    return _features(shapes, columns_of(records), crs)


def _declared_crs(member: Any) -> Any:
    name = ":".join(code.groups()).upper() if (code := _CRS.search(quote(member, 1000))) else ""
    if name in ("EPSG:4326", "OGC:CRS84"):
        return "EPSG:4326"
    pyproj = require("pyproj", "geo", _PURPOSE)
    with suppress(pyproj.exceptions.CRSError):
        return pyproj.CRS.from_user_input(name)
    warn(f"the coordinate system {quote(member, 100)} is unknown, so the map is taken as a plane")
    return None


def read_frame(frame: Any, key: str = "") -> Draft:
    """Read a GeoDataFrame. Its index names the goods, unless it only counts them.

    `key` is a column that a database numbers by itself, so it names the goods only on request.
    """
    with parsing("as a map"):
        shapes, crs, own = list(frame.geometry), frame.crs, frame.geometry.name
        columns = {str(name): column_values(cells) for name, cells in frame.items() if name != own}
    index, own = frame.index, ""
    if index.is_unique and (index.name is not None or index.dtype.kind not in "iu"):
        own = str(index.name or "index")
        columns = {own: index.tolist(), **columns}
    return _features(shapes, columns, crs, own, key)


def _features(shapes: Any, columns: Columns, crs: Any, index: str = "", key: str = "") -> Draft:
    if not shapes:
        raise InputError("there are no goods: the map has no features")
    keys = Lookup(name for name in columns if name != key)
    found = filter(None, map(keys.find, ["name", "id"]))
    own = index or next((name for name in found if can_name(columns[name])), None)
    nodes = list(map(as_name, columns[own])) if own else numbered("v", len(shapes))
    return Draft(nodes, None, columns, Geometry(None, shapes, crs), bool(own), own)


def placed(network: Draft, options: Options, borders: bool) -> Draft:
    """Give each shape of a map a point, and with `borders` its neighbours."""
    shapely = require("shapely", "geo", _PURPOSE)
    assert network.geometry and network.geometry.shapes
    nodes, shapes, crs = network.names, network.geometry.shapes, network.geometry.crs
    blank = ~np.isfinite(shapely.bounds(np.fromiter(shapes, dtype=object))).all(axis=1)
    if blank.any():
        if borders:
            lacking = listing([nodes[v] for v in np.flatnonzero(blank).tolist()])
            raise InputError(f"these features have no shape, and so no neighbours: {lacking}")
        return replace(network, geometry=None)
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

            names = list(map(as_name, network.cells(Lookup(network.columns).find(options.label))))
            network.graph = neighbours(array, names, crs, options)
    return network


def as_geojson(topology: dict[str, Any], options: Options) -> dict[str, Any]:
    """Return the features of a TopoJSON layer, from our own parse so that numbers stay exact."""
    traced = 0

    def trace(indices: list[Any]) -> list[Any]:
        nonlocal traced
        if not indices or not isinstance(indices[0], int):
            return list(map(trace, indices))
        line = [arcs[k] if k >= 0 else arcs[~k][::-1] for k in indices]
        check_limit(traced := traced + sum(map(len, line)), 5 * MAX_CELLS, "vertices")
        return list(np.concatenate([line[0], *(arc[1:] for arc in line[1:])]).tolist())

    def shape(item: dict[str, Any]) -> dict[str, Any] | None:
        if "geometries" in item:
            return {**item, "geometries": list(map(shape, item["geometries"]))}
        if "coordinates" in item:
            points = np.array(item["coordinates"], float)[..., :2] * scale + shift
            return {**item, "coordinates": points.tolist()}
        return {**item, "coordinates": trace(item["arcs"])} if item.get("type") else None

    with parsing("TopoJSON"):
        transform = topology.get("transform") or {}
        scale = np.array(transform.get("scale", 1), float)
        shift = np.array(transform.get("translate", 0), float)
        arcs = [np.array([point[:2] for point in arc], float) for arc in topology["arcs"]]
        if transform:  # each vertex is a step from the one before
            arcs = [arc.cumsum(axis=0) * scale + shift for arc in arcs]
        layer = topology["objects"][options.pick_layer(list(topology["objects"]))]
        features = [{**item, "geometry": shape(item)} for item in layer.get("geometries", [layer])]
    return {"features": features, "crs": topology.get("crs")}
