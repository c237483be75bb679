"""TopoJSON, turned into GeoJSON from our own parse, so that its numbers stay exact."""

from typing import Any

import numpy as np

from mmssat.readers.limits import MAX_CELLS, check_limit
from mmssat.readers.messages import parsing
from mmssat.readers.options import Options, pick_layer


def as_geojson(topology: dict[str, Any], options: Options) -> dict[str, Any]:
    """Return the features of the object that `--layer` names, or of the only one."""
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
        names = list(topology["objects"])
        layer = topology["objects"][names[pick_layer(names, options)]]
        features = [{**item, "geometry": shape(item)} for item in layer.get("geometries", [layer])]
    return {"features": features, "crs": topology.get("crs")}
