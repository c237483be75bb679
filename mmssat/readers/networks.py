"""Telling graphs and maps, which have nodes with attributes, from all other input."""

from typing import Any

from mmssat.readers.graphs.files import READERS
from mmssat.readers.graphs.node_link import read_node_link
from mmssat.readers.kinds import File
from mmssat.readers.maps.features import read_frame, read_geojson
from mmssat.readers.maps.layers import read_layer
from mmssat.readers.options import Options
from mmssat.readers.records import Network, from_networkx


def read_network(source: Any, options: Options, borders: bool) -> Network | None:
    """Read a `File` or an object, if it is a graph or a map. `borders` asks for adjacency."""
    if hasattr(source, "total_bounds"):
        return read_frame(source, options, borders)
    if not isinstance(source, File):
        return from_networkx(source) if hasattr(source, "is_directed") else None
    if source.kind in ("shapefile", "geopackage"):
        frame, key = read_layer(source, options)
        return read_frame(frame, options, borders, key)
    if source.kind != "json":
        return READERS[source.kind](source.text) if source.kind in READERS else None
    document = source.document if isinstance(source.document, dict) else {}
    if "features" in document or document.get("type") in (
        "FeatureCollection",
        "Feature",
        "Topology",
    ):
        return read_geojson(document, options, borders)
    is_graph = "nodes" in document and "valuations" not in document
    return read_node_link(document) if is_graph else None
