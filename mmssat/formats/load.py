"""`load`: from any readable file, table or map to an instance."""

import gc
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from mmssat.core.exact import exact
from mmssat.core.graph import Graph
from mmssat.core.rules import NAMES as RULE_NAMES
from mmssat.errors import InputError, quote
from mmssat.formats import documents
from mmssat.formats.load_graph import is_spec, keyword_of, read_graph
from mmssat.formats.overrides import overrides
from mmssat.formats.recorded import record
from mmssat.formats.rules import doubt_fractions, items_of, rules_of
from mmssat.instance import Instance
from mmssat.readers import jsontext
from mmssat.readers.attributes import own_label, read_attributes
from mmssat.readers.graphs.research import read_spliddit
from mmssat.readers.join import on_network, with_links
from mmssat.readers.kinds import File, has_layers, open_file, shapefile_parts
from mmssat.readers.maps.measures import areas, delaunay
from mmssat.readers.messages import reading, warn
from mmssat.readers.networks import read_network
from mmssat.readers.options import Agents, Options, measures_in
from mmssat.readers.records import Network, RawInstance, coordinate_columns
from mmssat.readers.tables.delimited import split_rows
from mmssat.readers.tables.frames import table_of
from mmssat.readers.tables.layout import find_table
from mmssat.readers.tables.valuations import read_table
from mmssat.readers.tables.workbooks import read_sheet
from mmssat.readers.text import decode, read_bytes
from mmssat.results import MAX_RESULT_DIGITS
from mmssat.runtime.files import PathLike

_EXAMPLE = "example:"


def load(
    path: Any,
    graph: Any = None,
    agents: Agents | None = None,
    *,
    label: str | None = None,
    goods_in: str | None = None,
    adjacency: str = "rook",
    connect: Iterable[Any] = (),
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    layer: str | None = None,
    graph_sheet: str | int | None = None,
    tolerance: float | str | None = None,
    islands: str | None = None,
    entitlements: Mapping[Any, Any] | Iterable[str] | None = None,
    out_of: int | str | None = None,
    pins: Mapping[Any, Iterable[Any]] | Iterable[str] | None = None,
    common: Iterable[Any] | None = None,
    missing: str | None = None,
) -> Instance:
    """Read an instance from a file, `-`, `example:NAME`, a (Geo)DataFrame or a networkx graph.

    `graph` is a keyword, `grid:RxC`, a graph file, a map or a graph object. `agents` picks and
    counts the valuations: `"A,B:2"`, `["A", "B:2"]` or `{"A": 1, "B": 2}`. The keywords are the
    command line's options (docs/inputs.md); a rule is written as there, or as `Instance` takes it.
    Every assumption is reported as an `InputWarning`.

    >>> load("example:figure-2")
    <Instance: 3 agents, 9 goods, cycle>
    """
    if agents is not None and not isinstance(agents, str | Mapping):
        agents = items_of(agents, "--agents")
    pairs = items_of(connect or (), "--connect")
    options = Options(
        agents, label, goods_in, adjacency, pairs, decimal, encoding, sheet, layer, graph_sheet,
        _distance(tolerance), missing,
    )  # fmt: skip
    common = None if common is None else items_of(common, "--common")
    rules = dict(zip(RULE_NAMES, (islands, entitlements, out_of, pins, common), strict=True))
    # Values and graph may be two sheets of one workbook.
    on_sheet = graph_sheet is not None and (graph is None or _is_same(path, graph))
    with _no_collection():
        instance = _instance(path, path if on_sheet else graph, options, rules)
    instance.read_with = record(instance, None if on_sheet else graph, options, rules)
    instance.sources = [file.absolute() for file in input_files(path, graph)]
    return instance


def _instance(path: Any, spec: Any, options: Options, rules: Mapping[str, Any]) -> Instance:
    if all(isinstance(source, str) and source == "-" for source in (path, spec)):
        raise InputError("standard input can hold the valuations or the graph, but not both")
    suffix = Path(path).suffix.lower() if (one_file := _is_same(path, spec)) else ""
    if suffix in (".xlsx", ".xlsm") and options.graph_sheet is None:
        raise InputError(f"{path}: it is the graph too, so name that sheet with --graph-sheet")
    own = replace(options, layer_elsewhere=has_layers(path) and has_layers(spec) and not one_file)
    # In one archive, `--layer` picks the values, and the graph is its map.
    theirs = replace(own, layer=None) if suffix == ".zip" else own
    network = None if spec is None or keyword_of(spec) else read_graph(spec, theirs)
    with reading(_name_of(path)):
        own = own if one_file else replace(own, graph_sheet=None)
        stated = _read(path, own, network, own_graph=spec is None)
        raw = _on_graph(replace(stated), keyword_of(spec) or network, options, rules)
        for name in raw.measures:
            raw.valuations[name] = areas(raw.geometry) if name == "area" else [1] * len(raw.goods)
        graph, given = with_links(raw, options.connect), rules_of(raw, rules)
        # The values are exact already, and are not read a second time.
        zeros = dict.fromkeys(raw.valuations, (0,) * len(raw.goods))
        made = Instance(graph, zeros, raw.counts, goods=raw.goods, geometry=raw.geometry, **given)
        made.valuations = {name: tuple(row) for name, row in raw.valuations.items()}
    if rules["entitlements"] is not None:
        doubt_fractions(made, given["entitlements"])
    named = {"graph": spec is not None, "adjacency": options.adjacency == "delaunay", **rules}
    changed = overrides(stated, graph, made, {"connect": options.connect, **named})
    made.origin = replace(raw.origin, overrides=(*stated.origin.overrides, *changed))
    return made


def load_result(path: PathLike) -> dict[str, Any]:
    """Read a saved result, from a file or `-`, as `to_dict()` gave it."""
    with reading(_name_of(path)):
        result = jsontext.parse(decode(read_bytes(path)), MAX_RESULT_DIGITS)
        if not isinstance(result, dict):
            raise InputError(f"a result is a JSON object, not {quote(result)}")
    compared = result.get("results")
    for part in [result, *(compared.values() if isinstance(compared, dict) else ())]:
        if isinstance(part, dict) and isinstance(part.get("seconds"), Decimal):
            part["seconds"] = float(part["seconds"])  # times are the only inexact numbers
    return result


def input_files(path: Any, graph: Any = None) -> list[Path]:
    """Return every file that `load(path, graph)` reads."""
    sources: list[Any] = [None if _is_example(path) else path, None if is_spec(graph) else graph]
    files = [Path(source) for source in sources if _is_file(source)]
    shapefiles = [file for file in files if file.suffix.lower() == ".shp"]
    return files + [part for file in shapefiles for part in shapefile_parts(file).values()]


def _is_file(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) and source != "-"


def _is_same(path: Any, graph: Any) -> bool:
    with suppress(OSError, ValueError):
        return len(files := input_files(path, graph)) > 1 and files[0].samefile(files[1])
    return False


def _distance(tolerance: Any) -> float | None:
    if tolerance is None:
        return None
    if (distance := exact(tolerance, "--tolerance")) > 10**100:
        raise InputError(f"--tolerance: {quote(tolerance)} is larger than any map")
    return float(distance)


def _is_example(source: Any) -> bool:
    return isinstance(source, str) and source.startswith(_EXAMPLE)


def _name_of(source: Any) -> str:
    if _is_file(source):
        return os.fspath(source) or "''"
    return "standard input" if isinstance(source, str) else type(source).__name__


def _read(source: Any, options: Options, network: Network | None, own_graph: bool) -> RawInstance:
    """Read the valuations, with their graph if they have one and it is wanted."""
    if _is_example(source):
        from mmssat.formats.examples import example

        instance = example(source.removeprefix(_EXAMPLE))
        return _chosen(documents.raw_of(instance), options, network)
    file = open_file(source, options) if isinstance(source, str | os.PathLike) else source
    if own := read_network(file, options, own_graph):
        return read_attributes(own, options, network)
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        return read_table(table_of(source), options, network)
    if not isinstance(file, File):
        raise InputError("expected a path, a DataFrame or a networkx graph")
    if file.kind in ("table", "metis"):
        return read_table(find_table(*split_rows(file.text)), options, network)
    if file.kind == "workbook":
        rows = read_sheet(file.data, options.sheet, taken=options.graph_sheet)
        return read_table(find_table(rows), options, network)
    if file.kind == "spliddit":
        return _chosen(read_spliddit(file.text, options), options, network)
    document = file.document
    if isinstance(document, list):
        if any(isinstance(row, list) for row in document):
            warn("each inner list is read as one agent's values, not as an edge or a good")
        document = {"valuations": document}
    if not isinstance(document, dict):
        raise InputError(f"an instance is a JSON object, not {quote(document)}")
    if "task" in document and "status" in document:
        raise InputError("it is a result, not an instance")
    document = documents.without_constraints(document)
    try:
        raw = documents.read_valuations(document, with_graph=True)
    except InputError:
        if own_graph:
            raise
        raw = documents.read_valuations(document, with_graph=False)  # --graph may mend it
    return _chosen(raw, options, network)


def _chosen(raw: RawInstance, options: Options, network: Network | None) -> RawInstance:
    own_label([], options, network, "column")  # there are none, so the label must be the graph's
    raw.measures = measures_in(options.agents, raw.valuations)
    raw.valuations |= dict.fromkeys(raw.measures, (1,) * len(raw.goods))
    chosen = documents.with_agents(raw, options.agents)
    is_same = all(chosen.counts.get(name) == count for name, count in raw.counts.items())
    return chosen if is_same else replace(chosen, origin=replace(raw.origin, overrides=("agents",)))


def _on_graph(
    raw: RawInstance, graph: str | Network | None, options: Options, rules: Mapping[str, Any]
) -> RawInstance:
    """Put the goods on a keyword's graph, on a file's, on their own or on that of their places."""
    by_places = options.adjacency == "delaunay"
    if by_places and graph and (isinstance(graph, str) or graph.graph):
        raise InputError("--adjacency delaunay makes the graph, so --graph can only be a map")
    if isinstance(graph, str):
        raw.graph = Graph.named(graph, len(raw.goods))
    elif graph:
        graph.graph = graph.graph or Graph(len(graph.nodes))
        islands = bool(rules["islands"] or raw.rules.islands)
        raw = on_network(raw, graph, options, islands, rules["common"] or ())
    elif raw.graph is None and not by_places:
        near = ", or --adjacency delaunay" * bool(coordinate_columns(raw.columns))
        raise InputError(
            f"it has {len(raw.valuations)} valuations of {len(raw.goods)} goods, but no 'graph'. "
            f"Give --graph path, cycle, complete, grid:RxC, a graph file or a map{near}"
        )
    return replace(raw, graph=delaunay(raw.geometry)) if by_places else raw


@contextmanager
def _no_collection() -> Iterator[None]:
    """Pause the cycle collector, which would walk a big file's rows over and over."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
