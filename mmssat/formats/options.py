"""The options of `load`: applied to what a file states, and recorded in a result's `read_with`."""

import os
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from mmssat.core.exact import as_text, exact
from mmssat.core.graph import Graph
from mmssat.core.names import Goods, valuation_of
from mmssat.core.rules import NAMES
from mmssat.errors import InputError, quote
from mmssat.formats.load_graph import is_spec, keyword_of
from mmssat.instance import Instance
from mmssat.readers.join import on_network
from mmssat.readers.messages import series, warn
from mmssat.readers.naming import Lookup
from mmssat.readers.options import LISTS, Options, assignments, comma_runs, flag
from mmssat.readers.places import areas, delaunay
from mmssat.readers.records import Draft, coordinate_columns

_RECORDED = [name for name in vars(Options()) if name not in ("path", "layer_elsewhere")]
_Test = Callable[[str], object]


def instance_of(stated: Draft, network: Draft | None, options: Options) -> Instance:
    """Put what a file states on its graph, and apply the other options."""
    raw = _with_agents(_on_graph(stated, network, options), options)
    graph, given, goods = _with_links(raw, options), _rules_of(raw, options), raw.names
    made = Instance(graph, raw.valuations, raw.counts, goods=goods, geometry=raw.geometry, **given)
    if options.entitlements is not None:
        _doubt_fractions(made, given["entitlements"])
    made.origin = replace(raw.origin, overrides=tuple(_overrides(stated, graph, made, options)))
    return made


def _on_graph(raw: Draft, network: Draft | None, options: Options) -> Draft:
    """Put the goods on a keyword's graph, on a file's, on their own or on that of their places."""
    keyword, by_places = keyword_of(options.graph), options.adjacency == "delaunay"
    if by_places and (keyword or (network and network.graph)):
        raise InputError("--adjacency delaunay makes the graph, so --graph can only be a map")
    if keyword:
        return replace(raw, graph=Graph.named(keyword, len(raw.names)))
    raw = on_network(raw, network, options) if network else raw
    return replace(raw, graph=delaunay(raw.geometry)) if by_places else raw


def _with_agents(raw: Draft, options: Options) -> Draft:
    """Keep the valuations that `--agents` picks, with their rules. Without `:k`, counts stay."""
    if options.agents is None:
        return raw
    chosen = options.choose(raw.valuations, "valuation")

    def values(name: str) -> Sequence[Any]:
        if name in raw.valuations:
            return raw.valuations[name]
        return areas(raw.geometry) if name == "area" else [1] * len(raw.names)

    weights = {name: weight for name, weight in raw.rules.entitlements.items() if name in chosen}
    pins = {
        a: goods for a, goods in raw.rules.pins.items() if valuation_of(a, raw.counts) in chosen
    }
    return replace(
        raw,
        valuations={name: values(name) for name in chosen},
        counts={name: raw.counts.get(name, 1) if k is None else k for name, k in chosen.items()},
        rules=replace(raw.rules, entitlements=weights, pins=pins),
    )


def _with_links(raw: Draft, options: Options) -> Graph:
    """Return the graph with the edges of `--connect`."""
    if raw.graph is None:
        near = ", or --adjacency delaunay" * bool(coordinate_columns(raw.columns))
        raise InputError(
            f"it has {len(raw.valuations)} valuations of {len(raw.names)} goods, but no 'graph'. "
            f"Give --graph path, cycle, complete, grid:RxC, a graph file or a map{near}"
        )
    goods, links = Lookup(raw.names if options.connect else ()), []
    for pair in options.connect or ():
        ends = _halves(pair, ",", goods.has, goods.has) if isinstance(pair, str) else pair
        if not isinstance(ends, list | tuple) or len(ends) != 2:
            raise InputError(f"--connect: expected two goods, as A,B, not {quote(pair)}")
        links.append([raw.names.index(goods.require(end, "--connect", "good")) for end in ends])
    if not links or raw.graph.is_complete:
        return raw.graph
    return Graph(raw.graph.m, np.concatenate([raw.graph.ends, links]))


def _halves(text: str, mark: str, first: _Test, second: _Test) -> tuple[str, ...]:
    """Cut a text in two at a mark. Names may hold it too, so the most known halves win."""
    ways = [(text[:k], text[k + 1 :]) for k, char in enumerate(text) if char == mark]
    return min(ways, key=lambda way: (not first(way[0]), not second(way[1])), default=())


def _rules_of(raw: Draft, options: Options) -> dict[str, Any]:
    """Return the keywords of `Instance`. An option replaces the file's rule of the same name."""
    rules = raw.rules.to_dict(Goods(raw.names)) if raw.rules else {}
    rules |= {name: value for name in NAMES if (value := getattr(options, name)) is not None}
    if isinstance(options.entitlements, list):
        rules["entitlements"] = assignments(options.entitlements, raw.valuations, "--entitlements")
    if isinstance(options.pins, list):
        rules["pins"] = _pins(options.pins, Lookup(raw.valuations), Lookup(raw.names))
    if options.common:
        goods = Lookup(raw.names)
        rules["common"] = [
            goods.require(name, "--common", "good") if isinstance(name, str) else name
            for name in comma_runs(options.common, goods.has)
        ]
    return rules


def _doubt_fractions(instance: Instance, given: Mapping[Any, Any]) -> None:
    """Warn of `Ada=1/2` unless all agents have weights, since it may mean half of all."""
    plain = [exact(x, "") for x in given.values() if not (isinstance(x, str) and "%" in x)]
    if min(plain, default=1) < 1 and len(plain) < len(instance.counts):
        weights = {name: instance.rules.entitlements.get(name, 1) for name in instance.counts}
        total = sum(instance.counts[name] * weight for name, weight in weights.items())
        parts = series([*weights], lambda name: f"{quote(name)} {float(weights[name] / total):.1%}")
        warn(
            "--entitlements: a fraction is a weight, and whoever is not named has the weight 1, so "
            f"the parts are: {parts}. For a part of the whole, write a percentage"
        )


def _pins(items: list[Any], valuations: Lookup, goods: Lookup) -> dict[str, list[Any]]:
    """Read `Ben=loft`, `Ben=loft,shop` and `Ann=lab,Ben=loft`. Names may hold `,` and `=`."""

    def agent(text: str) -> Any:
        name, mark, copy = (text, "", "") if valuations.has(text) else text.strip().rpartition("#")
        return valuations.has(name) and valuations.find(name) + mark + copy

    def is_known(text: str) -> bool:
        name, good = _halves(text, "=", agent, goods.has) or ("", "")
        return goods.has(text) or bool(agent(name) and goods.has(good))

    pins: dict[str, list[Any]] = {}
    for item in items:
        holder = None
        for good in comma_runs([str(item)], is_known):
            if "=" in good and (holder is None or not goods.has(good)):
                name, good = _halves(good, "=", agent, goods.has)
                holder = agent(name) or name.strip()
            if holder is None:
                raise InputError(f"--pin: expected AGENT=GOOD, not {quote(item)}")
            pins.setdefault(holder, []).append(goods.require(good, "--pin", "good"))
    return pins


def _overrides(stated: Draft, graph: Graph, instance: Instance, options: Options) -> Iterator[str]:
    """Yield the options that replace what the file states, and neither fill a gap nor repeat it."""
    if stated.counts and stated.counts != instance.counts:
        yield "agents"
    has_borders = stated.geometry and stated.geometry.shapes
    if not stated.graph.same_as(graph) if stated.graph else has_borders:
        given = options.graph is not None, options.connect, options.adjacency == "delaunay"
        yield from compress(["graph", "connect", "adjacency"], given)
    for name in NAMES:
        rule, option = getattr(stated.rules, name), getattr(options, name)
        in_force = option if name == "islands" else getattr(instance.rules, name)
        if rule and option is not None and rule != in_force:
            yield name


def record(instance: Instance, options: Options) -> dict[str, Any] | None:
    """Write the options that were given as text, or as lists of it. A graph object is left out."""
    own, goods, agents = instance.rules, instance.goods, options.agents
    if isinstance(agents, Mapping):
        agents = [a if k is None else f"{a}:{as_text(exact(k, a))}" for a, k in agents.items()]
    pairs = [p if isinstance(p, str) else ",".join(map(str, p)) for p in options.connect or ()]
    graph = os.fspath(options.graph) if isinstance(options.graph, str | os.PathLike) else None
    given = vars(options) | {"graph": graph, "agents": agents, "connect": pairs or None}
    spelled: dict[str, Any] = given | {
        "entitlements": [f"{name}={as_text(part)}" for name, part in own.entitlements.items()],
        "out_of": own.out_of and as_text(own.out_of),
        "pins": [f"{agent}={goods[v]}" for agent, places in own.pins.items() for v in places],
        "common": [goods[v] for v in own.common],
    }
    return {
        name: list(map(str, spelled[name])) if name in LISTS else str(spelled[name])
        for name in _RECORDED
        if given[name] != getattr(Options, name)
    } or None


def recorded(result: Mapping[str, Any]) -> dict[str, Any]:
    """Return a result's options as keywords of `load`. Anyone may have written them."""
    options = result.get("read_with") or {}
    if not isinstance(options, Mapping):
        raise InputError(f"read_with: expected an object, not {quote(options)}")
    for name, value in options.items():
        if name not in _RECORDED:
            raise InputError(f"read_with: there is no option {quote(name)}")
        texts = value if name in LISTS else [value]
        if not isinstance(texts, list) or not all(isinstance(text, str) for text in texts):
            expected = "a list of texts" if name in LISTS else "text"
            raise InputError(f"read_with, {name}: expected {expected}, not {quote(value)}")
    return dict(options)


def recorded_graph(spec: str, neighbours: Sequence[str]) -> str | None:
    """Find a recorded graph: as written, else from the folders of some other files.

    Only a regular file will do, since a device or a pipe could keep the reader waiting.
    """
    if is_spec(spec):
        return spec
    folders = [Path(other).parent for other in neighbours]
    name = spec.replace("\\", "/").rpartition("/")[2]
    places = [Path(spec), *(folder / tail for tail in (spec, name) for folder in folders)]
    # os.path takes an impossible name for a missing file, where pathlib would raise.
    found = [str(p) for p in places if str(p) != "-" and os.path.isfile(p)]  # noqa: PTH113
    return found[0] if found else None


def as_flags(options: Mapping[str, Any]) -> str:
    """Write options as the command line takes them.

    >>> as_flags({"goods_in": "rows", "pins": ["Ann=top floor"]})
    "--goods-in rows --pin 'Ann=top floor'"
    """
    return " ".join(
        f"{flag(name)} {shlex.quote(text)}"
        for name, value in options.items()
        for text in (value if isinstance(value, list) else [value])
    )
