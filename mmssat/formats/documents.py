"""JSON documents: our instance format, and fairpyx's valuations."""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any

from mmssat.core.exact import Number, simplest
from mmssat.errors import InputError, quote
from mmssat.instance import Instance
from mmssat.readers.messages import warn
from mmssat.readers.names import two_spellings
from mmssat.readers.options import Agents, choose_agents
from mmssat.readers.records import RawInstance, edge_graph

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


def read_valuations(document: dict[str, Any], with_graph: bool) -> RawInstance:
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
    raw = replace(raw_of(instance), named=listed or mappings, open=mappings and not listed)
    raw.valuations.update(ready)
    raw.rules = replace(raw.rules, islands=document.get("islands"))  # `join` is still to be done
    # Without a list of the goods, a slip in one mapping makes a new good rather than an error.
    if raw.open and (pair := two_spellings(raw.goods)):
        warn(
            f"{quote(pair[0])} and {quote(pair[1])} are read as two goods. Spell them alike if "
            "they are one, or else list both under 'goods'"
        )
    if not own:
        raw.graph = edge_graph(instance.names, edges or []) if pairs else None
    return raw


def _decimal_rows(valuations: Any) -> dict[str, list[Number]]:
    """Convert the lists of valid decimals in bulk, several times faster than `Instance` would."""
    rows = {}
    for name, row in valuations.items() if isinstance(valuations, dict) else ():
        if isinstance(row, list) and set(map(type, row)) - {int} == {Decimal} and min(row) >= 0:
            number = cache(lambda value: simplest(Fraction(value)))
            rows[name] = list(map(number, row))
    return rows


def raw_of(instance: Instance) -> RawInstance:
    """Take an instance apart, to change its agents or its graph."""
    valuations, counts = dict(instance.valuations), dict(instance.counts)
    raw = RawInstance(instance.goods, {**valuations}, counts, instance.topology, instance.geometry)
    return replace(raw, rules=instance.rules)


def with_agents(raw: RawInstance, agents: Agents | None) -> RawInstance:
    """Keep the valuations that `--agents` picks, with their rules. Without `:k`, counts stay."""
    if agents is None:
        return raw
    names = list(raw.valuations)
    chosen = {names[k]: count for k, count in choose_agents(agents, names, "valuation").items()}

    def is_kept(agent: str) -> bool:
        return (agent if raw.counts.get(agent) == 1 else agent.rpartition("#")[0]) in chosen

    rules = replace(
        raw.rules,
        entitlements={name: w for name, w in raw.rules.entitlements.items() if name in chosen},
        pins={agent: goods for agent, goods in raw.rules.pins.items() if is_kept(agent)},
    )
    return replace(
        raw,
        rules=rules,
        valuations={name: raw.valuations[name] for name in chosen},
        counts={name: raw.counts.get(name, 1) if k is None else k for name, k in chosen.items()},
    )
