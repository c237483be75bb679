"""Telling graphs and maps, which have nodes with attributes, from all other input."""

from dataclasses import replace
from typing import Any

from mmssat.readers.graphs.files import READERS
from mmssat.readers.graphs.node_link import read_node_link
from mmssat.readers.graphs.research import read_metis
from mmssat.readers.kinds import File, holds_data
from mmssat.readers.maps.features import read_frame, read_geojson
from mmssat.readers.maps.layers import read_layer
from mmssat.readers.maps.topojson import as_geojson
from mmssat.readers.options import Options
from mmssat.readers.records import Network, from_networkx


def read_network(source: Any, options: Options, borders: bool) -> Network | None:
    """Read a `File` or an object, if it is a graph or a map. `borders` asks for adjacency."""
    if hasattr(source, "total_bounds"):
        return read_frame(source, options, borders)
    if not isinstance(source, File):
        return from_networkx(source) if hasattr(source, "is_directed") else None
    options = replace(options, layer_elsewhere=True) if source.picked else options
    if source.kind == "metis" or (source.kind == "table" and not holds_data(f"a{source.suffix}")):
        return read_metis(source.text, named_so=source.kind == "metis")
    if source.kind in ("shapefile", "geopackage", "kml"):
        frame, key = read_layer(source, options)
        return read_frame(frame, options, borders, key)
    if source.kind != "json":
        return READERS[source.kind](source.text) if source.kind in READERS else None
    document = source.document if isinstance(source.document, dict) else {}
    if document.get("type") == "Topology":
        document = as_geojson(document, options)
    if "features" in document or document.get("type") in ("FeatureCollection", "Feature"):
        return read_geojson(document, options, borders)
    is_graph = "nodes" in document and "valuations" not in document
    return read_node_link(document) if is_graph else None
