"""Plans: allocations that users bring, as mappings, results, tables or maps (docs/formats.md)."""

import os
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

from mmssat.errors import InputError, listing, quote
from mmssat.instance import Instance
from mmssat.readers import jsontext
from mmssat.readers.kinds import File, open_file
from mmssat.readers.messages import reading, warn
from mmssat.readers.names import Lookup
from mmssat.readers.options import Options
from mmssat.readers.plans import read_plan as read_labels
from mmssat.results import FORMAT, MAX_RESULT_DIGITS, Allocation, Result

# The places of the goods under each label of a plan.
Labelled = dict[Hashable, list[int]]


class Plan(NamedTuple):
    """The bundles by agent, and the stored form of the result that they come from, if any."""

    allocation: Allocation
    result: Mapping[str, Any] | None = None


def read_plan(instance: Instance, plan: Any, column: str | None = None) -> Plan:
    """Read a mapping, a result, a DataFrame or a file. A `column` alone is the instance's own.

    The bundles are disjoint, but need not be connected or complete, and may hold common goods.

    >>> read_plan(Instance("path", {"a": [1, 1, 2]}, {"a": 2}), {2: ["v3"], 1: ["v1"]}).allocation
    {'a#1': ('v1',), 'a#2': ('v3',)}
    """
    if plan is None and column is None:
        raise InputError("there is no plan: give --plan FILE or --plan-column NAME")
    name = plan if isinstance(plan, str | os.PathLike) else None
    # A mapping is read at once, so that a first run's compiler does not use up the time limit.
    with reading(name or "plan", waits=name is not None):
        source = plan if name is None else open_file(name, Options())
        if (document := _document(source)) is not None:
            if column is not None:
                raise InputError("it is no table or map, so --plan-column does not apply")
            result = document if isinstance(document.get("task"), str) else None
            labelled = _from_mapping(instance, _allocation_of(result) if result else document)
            return Plan(_by_agent(instance, labelled), result)
    if plan is None and Lookup(instance.valuations).has(column):
        raise InputError(
            f"--plan-column: {quote(column)} is read as a valuation, so name those with --agents"
        )
    own = [file.name for file in instance.sources if plan is None]
    with reading(name or next(iter(own), "plan")):
        labelled = {}
        for v, label in enumerate(
            read_labels(source, instance.goods, instance.origin, column or "agent")
        ):
            if label is not None:
                labelled.setdefault(label, []).append(v)
        return Plan(_by_agent(instance, labelled))


def _document(plan: Any) -> Mapping[Any, Any] | None:
    """Return a mapping or a stored result as it is, and None for a table or a map."""
    if plan is None or hasattr(plan, "iloc"):
        return None
    if isinstance(plan, File):
        if plan.kind != "json" or plan.suffix == ".geojson":
            return None
        plan = jsontext.parse(plan.text, MAX_RESULT_DIGITS)
        if isinstance(plan, dict) and {"features", "nodes", "arcs"} & plan.keys():
            return None
    if not isinstance(plan := plan.to_dict() if isinstance(plan, Result) else plan, Mapping):
        raise InputError(f"expected the goods of each agent, a result or a path, not {quote(plan)}")
    return plan


def _allocation_of(result: Mapping[str, Any]) -> Mapping[Any, Any]:
    if result.get("format") != FORMAT:
        raise InputError(f"format: this release reads {FORMAT}, not {quote(result.get('format'))}")
    best = result.get("best_found")
    allocation = result.get("allocation") or (isinstance(best, Mapping) and best.get("allocation"))
    if not isinstance(allocation, Mapping):
        raise InputError(f"this result of {quote(result['task'])} holds no allocation")
    return allocation


def _from_mapping(instance: Instance, plan: Mapping[Any, Any]) -> Labelled:
    if "valuations" in plan and "graph" in plan:
        raise InputError("it is an instance, not a plan")
    labelled = {}
    for label, goods in plan.items():
        if isinstance(goods, str | bytes | Mapping) or not isinstance(goods, Iterable):
            raise InputError(f"{quote(label)}: expected a list of goods, not {quote(goods)}")
        labelled[label] = instance.names.indices(goods, f"the bundle of {quote(label)}")
    return labelled


def _by_agent(instance: Instance, labelled: Labelled) -> Allocation:
    times = Counter(v for places in labelled.values() for v in places)
    for v in (v for v in times if times[v] > 1):
        holders = [label for label, places in labelled.items() if v in places]
        raise InputError(f"the good {quote(instance.goods[v])} is given twice: {listing(holders)}")
    agents = _agents_for(instance, list(labelled))
    for agent, count in Counter(agents.values()).most_common(1):
        if count > 1:
            raise InputError(f"the agent {quote(agent)} is spelled in several ways")
    rank = {name: k for k, name in enumerate(instance.valuations)}
    order = sorted(
        agents, key=lambda x: (rank[instance.valuation_of(agents[x])], _natural(agents[x]))
    )
    return {agents[x]: tuple(instance.goods[v] for v in sorted(labelled[x])) for x in order}


def _agents_for(instance: Instance, labels: list[Hashable]) -> dict[Hashable, str]:
    """Take the labels for names. If none is one and the agents are alike, match them in order."""
    copies = ((name, k) for name, count in instance.counts.items() for k in range(count))
    first = [instance.agent_name(*copy) for copy in islice(copies, len(labels))]
    lookup, named = Lookup([*instance.valuations, *first]), {}
    for label in labels:
        with suppress(InputError):
            name = str(label) if (k := lookup.find(label)) is None else lookup.names[k]
            instance.valuation_of(name)
            named[label] = name
    kinds = {(row, instance.rules.entitlements.get(a, 1)) for a, row in instance.valuations.items()}
    # Agents may be called 1, 2 and 3, and a plan's labels 0, 1 and 2.
    if len(kinds) > 1 or len(named) == len(labels) or not all(str(x).isdecimal() for x in named):
        for label in (label for label in labels if label not in named):
            instance.valuation_of(str(label))  # it raises, and suggests a name
        return named
    if len(labels) > instance.n:
        raise InputError(f"it has {len(labels):,} bundles, but there are {instance.n:,} agents")
    agents = dict(zip(sorted(labels, key=_natural), first, strict=False))
    if any(not agent.endswith(f"#{label}") for label, agent in agents.items()):
        shown = ", ".join(f"{quote(x)} is {quote(agents[x])}" for x in islice(agents, 2))
        warn(f"its labels are matched to the agents in sorted order: {shown}, and so on")
    return agents


def _natural(label: Hashable) -> list[Any]:
    """Sort runs of digits by their value, so that 2 comes before 10."""
    runs = re.split(r"([0-9]+)", str(label))
    return [(len(run.lstrip("0")), run.lstrip("0")) if k % 2 else run for k, run in enumerate(runs)]
