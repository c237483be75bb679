"""JSON documents: our instance format, fairpyx's valuations and networkx's graphs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any

from mmssat.errors import InputError, quote
from mmssat.exact import Number, simplest
from mmssat.formats.drafts import DIRECTED, Draft, Network, columns_of, edge_graph
from mmssat.formats.messages import warn
from mmssat.formats.options import Agents, choose_agents, folded
from mmssat.instance import Instance
from mmssat.names import Goods

_FAIRPYX_CONSTRAINTS = ("agent_capacities", "item_capacities", "agent_conflicts", "item_conflicts")


def without_constraints(document: dict[str, Any]) -> dict[str, Any]:
    """Drop fairpyx's constraints where they say nothing, and refuse them where they do."""
    for field in _FAIRPYX_CONSTRAINTS:
        value = document.get(field)
        values = list(value.values()) if isinstance(value, dict) else value
        neutral: Any = 1 if field == "item_capacities" else []
        if value and any(v != neutral for v in (values if isinstance(values, list) else [values])):
            raise InputError(
                f"{field}: capacities and conflicts are not part of this problem. "
                "Remove the field to solve without them"
            )
    return {field: value for field, value in document.items() if field not in _FAIRPYX_CONSTRAINTS}


def read_valuations(document: dict[str, Any], with_graph: bool) -> Draft:
    """Read our format without asking yet that its graph be there and be connected."""
    graph = document.get("graph") if with_graph else None
    edges = graph["edges"] if isinstance(graph, dict) and set(graph) == {"edges"} else graph
    pairs = isinstance(edges, list) and all(type(e) is list and len(e) == 2 for e in edges)
    own = graph is not None and not pairs
    ready = _decimal_rows(document.get("valuations"))
    shell = dict(document) if own else {**document, "graph": "complete"}
    if ready:
        shell["valuations"] = document["valuations"] | {k: [0] * len(ready[k]) for k in ready}
    instance = Instance.from_dict(shell)
    rows = document["valuations"]
    mappings = all(isinstance(r, dict) for r in (rows.values() if isinstance(rows, dict) else rows))
    listed = document.get("goods") is not None
    draft = replace(draft_of(instance), named=listed or mappings, open=mappings and not listed)
    draft.valuations.update(ready)
    if draft.open:
        _check_spellings(draft.goods)
    if not own:
        draft.graph = edge_graph(instance.names, edges or []) if pairs else None
    return draft


def _check_spellings(goods: Sequence[Any]) -> None:
    """Without a list of the goods, a slip in one mapping makes a new good rather than an error."""
    seen: dict[str, Any] = {}
    for good in goods:
        if (other := seen.setdefault(folded(good), good)) != good:
            warn(
                f"{quote(other)} and {quote(good)} are read as two goods. Spell them alike if "
                "they are one, or else list both under 'goods'"
            )
            return


def _decimal_rows(valuations: Any) -> dict[str, list[Number]]:
    """Convert the lists of valid decimals in bulk, several times faster than `Instance` would."""
    rows = {}
    for name, row in valuations.items() if isinstance(valuations, dict) else ():
        if isinstance(row, list) and set(map(type, row)) - {int} == {Decimal} and min(row) >= 0:
            number = cache(lambda value: simplest(Fraction(value)))
            rows[name] = list(map(number, row))
    return rows


def draft_of(instance: Instance) -> Draft:
    """Take an instance apart, to change its agents or its graph."""
    valuations, counts = dict(instance.valuations), dict(instance.counts)
    return Draft(instance.goods, {**valuations}, counts, instance.topology, instance.geometry)


def with_agents(draft: Draft, agents: Agents | None) -> Draft:
    """Keep the valuations that `--agents` picks. One without `:k` keeps its count."""
    if agents is None:
        return draft
    names = list(draft.valuations)
    chosen = {names[k]: count for k, count in choose_agents(agents, names, "valuation").items()}
    return replace(
        draft,
        valuations={name: draft.valuations[name] for name in chosen},
        counts={name: draft.counts.get(name, 1) if k is None else k for name, k in chosen.items()},
    )


def read_node_link(document: dict[str, Any]) -> Network:
    """Read networkx's node-link or adjacency JSON.

    networkx's own readers would merge repeated nodes, and make a new node of a mistyped id.
    """
    if document.get("directed"):
        raise InputError(DIRECTED)
    nodes = _records(document["nodes"], "nodes", ("id",))
    names = Goods(node["id"] for node in nodes)
    if "adjacency" in document:
        lists = document["adjacency"]
        if not isinstance(lists, list) or len(lists) != len(nodes):
            raise InputError(f"adjacency: expected a list for each of the {len(nodes)} nodes")
        edges = [
            (good, neighbour["id"])
            for good, neighbours in zip(names.goods, lists, strict=True)
            for neighbour in _records(neighbours, f"adjacency of {quote(good)}", ("id",))
        ]
    else:
        fields = [field for field in ("edges", "links") if field in document]
        if len(fields) != 1:
            raise InputError("beside 'nodes', expected one of 'edges', 'links' and 'adjacency'")
        links = _records(document[fields[0]], fields[0], ("source", "target"))
        edges = [(link["source"], link["target"]) for link in links]
    return Network(names.goods, edge_graph(names, edges), columns_of(nodes, skip=["id"]))


def _records(items: Any, where: str, fields: tuple[str, ...]) -> list[Mapping[str, Any]]:
    if not isinstance(items, list):
        raise InputError(f"{where}: expected a list, not {quote(items)}")
    for field in fields:
        for number, item in enumerate(items, 1):
            if type(item) is not dict or field not in item:
                raise InputError(f"{where}, item {number}: expected an object with {field!r}")
    return items
