"""Saving a result: whole as JSON, or good by good for a spreadsheet or a GIS."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mmssat.core.exact import as_text
from mmssat.core.geometry import Geometry
from mmssat.core.names import stored_name
from mmssat.errors import InputError, listing, quote
from mmssat.formats.workbook import MAX_ROWS, workbook
from mmssat.instance import Instance
from mmssat.readers.jsontext import dumps
from mmssat.readers.messages import parsing, reading, warn
from mmssat.results import FORMAT, Result
from mmssat.runtime.extras import require
from mmssat.runtime.files import PathLike, check_target, write_atomically

SUFFIXES = (".json", ".csv", ".xlsx", ".geojson")


def save(instance: Instance, result: Result | Mapping[str, Any], path: PathLike) -> None:
    """Save a result, or its dict, as `.json`, `.csv`, `.xlsx` or `.geojson` (docs/formats.md)."""
    check_output(instance, path)
    stored = result if isinstance(result, Mapping) else result.to_dict()
    suffix = Path(path).suffix.lower()
    about = {"format": FORMAT, **{key: stored.get(key) for key in ("task", "status", "reason")}}
    rules = instance.rules.to_dict(instance.names)
    content: str | bytes
    with reading(path):
        if suffix == ".json":
            content = dumps(stored) + "\n"
        elif suffix == ".csv":
            content = _csv(_columns(instance, stored))
            if lost := [rule for rule in ("entitlements", "out_of", "pins") if rule in rules]:
                warn(f"a CSV has no place for the rules {listing(lost)}; an .xlsx or .json has")
        elif suffix == ".xlsx":
            facts = [*about.items(), *((name, _rule_text(rule)) for name, rule in rules.items())]
            content = workbook(instance, stored, _columns(instance, stored), facts)
        else:
            assert instance.geometry is not None
            content = _geojson(instance.geometry, _columns(instance, stored), about | rules)
    write_atomically(path, content)


def check_output(instance: Instance, path: PathLike) -> None:
    """Refuse, before any time is spent on solving, a path that `save` could not write."""
    target = Path(path)
    with reading(path):
        if target.suffix.lower() not in SUFFIXES:
            raise InputError(
                "a result is saved as .json, .csv or .geojson, or as an .xlsx workbook"
            )
        if target.suffix.lower() == ".xlsx":
            require("openpyxl", "xlsx", "saving a workbook")
            if instance.m > MAX_ROWS:
                raise InputError(f"a sheet has room for {MAX_ROWS:,} goods: use .csv")
        if target.suffix.lower() == ".geojson" and instance.geometry is None:
            raise InputError("GeoJSON needs a map or coordinates, and the input has none: use .csv")
    check_target(path, getattr(instance, "sources", ()))


def _columns(instance: Instance, result: Mapping[str, Any]) -> dict[str, list[Any]]:
    """Return the goods, and beside them who gets each, or each valuation's own split."""
    columns: dict[str, list[Any]] = {"good": [_flat(good) for good in instance.goods]}
    if result.get("task") == "shares":
        for name, share in result["shares"].items():
            columns[f"split of {name}"] = _owners(
                instance, dict(enumerate(share["split"] or (), 1))
            )
    elif "allocation" not in result:
        raise InputError(f"a result of {quote(result.get('task'))} can be saved only as .json")
    elif result["allocation"] is None and result.get("best_found"):
        best = result["best_found"]
        warn(
            f"the status is {quote(result.get('status'))}, so this is the best allocation found, "
            "in the column 'best_found_agent'. It is not proven to give every agent her share"
        )
        columns["best_found_agent"] = _owners(instance, best["allocation"])
    else:
        if result["allocation"] is None:
            warn("the result has no allocation, so the column 'agent' is empty")
        columns["agent"] = _owners(instance, result["allocation"] or {})
    if any(notes := _notes(instance, result)):
        columns["note"] = notes
    return columns


def _notes(instance: Instance, result: Mapping[str, Any]) -> list[Any]:
    """Say why a good has no agent."""
    bundles = result.get("allocation") or (result.get("best_found") or {}).get("allocation")
    notes: list[str | None] = [None] * instance.m
    if bundles:
        notes = [None if a is not None else "unallocated" for a in _owners(instance, bundles)]
    for v in instance.rules.common:
        notes[v] = "common"
    return notes


def _rule_text(rule: Any) -> str:
    if isinstance(rule, Mapping):
        return "; ".join(f"{name}: {_rule_text(item)}" for name, item in rule.items())
    if isinstance(rule, list):
        return ", ".join(map(str, rule))
    return rule if isinstance(rule, str) else as_text(rule)


def _flat(good: Any) -> str | int:
    name = stored_name(good)
    return name if isinstance(name, int) else str(name)


def _owners(instance: Instance, bundles: Mapping[Any, Sequence[Any]]) -> list[Any]:
    owners = [None] * instance.m
    for owner, bundle in bundles.items():
        for v in instance.names.indices(bundle, f"bundle of {quote(owner)}"):
            owners[v] = owner
    return owners


def _csv(columns: Mapping[str, list[Any]]) -> str:
    out = io.StringIO()
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    # Where the list separator is a semicolon, one outside quotes would start a new cell.
    risky = any(isinstance(c, str) and (";" in c or "\t" in c) for row in rows for c in row)
    writer = csv.writer(out, quoting=csv.QUOTE_ALL if risky else csv.QUOTE_MINIMAL)
    writer.writerows(map(_as_text, row) for row in rows)
    text = out.getvalue()
    # Without the mark, Excel reads UTF-8 in the local code page.
    return text if text.isascii() else "\ufeff" + text


def _as_text(cell: Any) -> Any:
    """Put an apostrophe before what a spreadsheet would run as a formula."""
    runs = isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@＝＋－＠"))
    return f"'{cell}" if runs else cell


def _geojson(geometry: Geometry, columns: Mapping[str, list[Any]], about: Mapping[str, Any]) -> str:
    rows = zip(*columns.values(), strict=True)
    features = [
        {"type": "Feature", "properties": dict(zip(columns, row, strict=True)), "geometry": shape}
        for row, shape in zip(rows, _shapes(geometry), strict=True)
    ]
    return dumps({"type": "FeatureCollection", "mmssat": about, "features": features}) + "\n"


def _shapes(geometry: Geometry) -> list[Any]:
    """Return GeoJSON geometries, in longitude and latitude if the input says what it is in."""
    if geometry.crs is None:
        warn("the input names no coordinate system, so a GIS may take its numbers for degrees")
    in_place = geometry.crs is None or str(geometry.crs) == "EPSG:4326"
    if geometry.shapes is None and in_place:
        return [{"type": "Point", "coordinates": list(point)} for point in geometry.points or ()]
    shapely = require("shapely", "geo", "saving a map")
    shapes = shapely.points(geometry.points) if geometry.shapes is None else list(geometry.shapes)
    if not in_place:
        pyproj = require("pyproj", "geo", "saving a map")
        try:
            with parsing("as a coordinate system"):
                to_degrees = pyproj.Transformer.from_crs(geometry.crs, 4326, always_xy=True)
                shapes = shapely.transform(
                    shapes, lambda xy: np.column_stack(to_degrees.transform(*xy.T, errcheck=True))
                )
        except InputError:
            warn("the map cannot be put in longitude and latitude, so it keeps its coordinates")
    # RFC 7946 wants outer rings counterclockwise, and shapefiles have them the other way.
    return [json.loads(text) for text in shapely.to_geojson(shapely.orient_polygons(shapes))]
