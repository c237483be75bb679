"""`score` against the definitions, written out once more, and against shares from enumeration."""

import json
import random
from fractions import Fraction
from itertools import permutations

import networkx as nx
import pytest

import mmssat
from mmssat.solving.state import State
from tests.support import DATA, hard_instance

RULED = [json.loads(line) for line in (DATA / "rules.jsonl").read_text().splitlines()]
TWO = mmssat.Instance("path", {"Ann": [1, 1, 2, 0], "Ben": [3, 0, 2, 1]})


def random_plan(rng, instance):
    """Grow bundles from the pins and from random goods. Now and then, spoil them."""
    agents, graph = list(instance.valuations), instance.graph
    common = {instance.goods[v] for v in instance.rules.common}
    goods = [good for good in instance.goods if good not in common]
    owner = dict(zip(rng.sample(goods, len(goods)), agents, strict=False))
    owner |= {instance.goods[v]: a for a, pins in instance.rules.pins.items() for v in pins}
    while arcs := [(a, b) for a in owner for b in graph[a] if b not in owner and b not in common]:
        a, b = rng.choice(arcs)
        owner[b] = owner[a]
    if rng.random() < 0.2:
        owner[rng.choice(instance.goods)] = rng.choice([*agents, None])
    return {agent: [good for good in owner if owner[good] == agent] for agent in agents}


def expected(case, instance, plan):
    rules, graph = case["instance"], instance.graph
    common, owner = set(rules.get("common", ())), {g: a for a in plan for g in plan[a]}
    due = {a: Fraction(rules.get("entitlements", {}).get(a, 1)) for a in plan}
    is_valid = (
        not common & owner.keys()
        and all(len({g in owner for g in c - common}) < 2 for c in nx.connected_components(graph))
        and all(set(pins) <= set(plan[a]) for a, pins in rules.get("pins", {}).items())
        and all(
            set(b) <= nx.node_connected_component(graph.subgraph({*b, *common}), b[0])
            for b in filter(None, plan.values())
        )
    )

    def envies(i, j, without=None):
        theirs = instance.worth(i, set(plan[j]) - {without})
        return theirs / due[j] > instance.worth(i, plan[i]) / due[i]

    envy = [[i, j] for i, j in permutations(plan, 2) if envies(i, j)]
    means = {a: instance.worth(a, instance.goods) * due[a] / sum(due.values()) for a in plan}
    meets = all(instance.worth(a, plan[a]) >= Fraction(case["shares"][a]) for a in plan)
    held = {good: agent for good, agent in owner.items() if good not in common}
    return {
        "status": "invalid" if not is_valid else "meets" if meets else "misses",
        "deviation": max(abs(instance.worth(a, plan[a]) / means[a] - 1) for a in plan if means[a]),
        "cut_edges": sum(a in held and b in held and held[a] != held[b] for a, b in graph.edges),
        "envy": envy,
        "ef1": all(any(not envies(i, j, good) for good in plan[j]) for i, j in envy),
    }


def test_every_rule_agrees_with_the_definitions(monkeypatch):
    monkeypatch.setattr(State, "sketch_shares", lambda _: None)  # it would close the shares anyway
    rng, seen = random.Random(0), set()
    for case in RULED:
        instance = mmssat.Instance.from_dict(case["instance"])
        for _ in range(2):
            plan = random_plan(rng, instance)
            result = mmssat.score(instance, plan, workers=1)
            known = expected(case, instance, plan)
            found = result.to_dict() | {"deviation": result.deviation}
            assert {key: found[key] for key in known} == known, (case["name"], plan)
            assert mmssat.verify(instance, json.loads(json.dumps(result.to_dict()))).ok
            seen.add(result.status)
    assert seen == {"meets", "misses", "invalid"}


@pytest.mark.parametrize(
    ("plan", "status", "reason"),
    [
        ({"Ann": ["v1", "v3"], "Ben": ["v2", "v4"]}, "invalid", "is not connected"),
        ({"Ann": ["v1", "v2"], "Ben": ["v3"]}, "invalid", "'v4' is in no bundle"),
        ({}, "invalid", "'v1' is in no bundle"),
        ({"Ann": ["v1"], "Ben": ["v2", "v3", "v4"]}, "misses", "'Ann' is worth 1"),
        ({"Ben": TWO.goods}, "misses", "'Ann' is worth 0"),
    ],
)
def test_the_reason_names_the_cause(plan, status, reason):
    result = mmssat.score(TWO, plan)
    assert result.status == status and reason in result.reason
    assert mmssat.verify(TWO, result).ok


def test_it_stops_once_the_status_is_known():
    instance = hard_instance()
    rows = {k: [good for good in instance.goods if min(good[0], 9) == k - 1] for k in range(1, 10)}
    rows[9] = [good for good in instance.goods if good[0] >= 8]
    result = mmssat.score(instance, rows, time_limit=None, workers=1)
    assert result.status == "misses" and result.shares["a1"].lower < result.shares["a1"].upper


def test_open_bounds_are_unknown_whatever_a_saved_result_says():
    values = [5, 5, 5, 5, 5, 5, 5, 5, 5]
    instance = mmssat.Instance(nx.complete_bipartite_graph(2, 7), {"a": values}, {"a": 3})
    saved = mmssat.decide(instance, exact_shares=True)
    assert mmssat.score(instance, saved.allocation, time_limit=0).status == "unknown"
    late, proven = mmssat.score(instance, saved, time_limit=0), mmssat.score(instance, saved)
    assert (late.status, proven.status) == ("unknown", "meets")
    assert late.shares["a"].lower == saved.shares["a"].lower


def test_a_false_bound_in_a_saved_result_is_not_believed():
    instance = mmssat.Instance(nx.grid_2d_graph(2, 3), {"a": [1] * 6}, {"a": 2})
    plan = {"a#1": instance.goods[:1], "a#2": instance.goods[1:]}
    forged = mmssat.score(instance, plan).to_dict() | {"status": "meets", "ratio": 1}
    forged["shares"] = {"a": {"lower": 0, "upper": 1, "split": None}}
    assert mmssat.verify(instance, forged).ok  # the bound is among the trusted claims
    assert mmssat.score(instance, forged).status == "misses"
    assert mmssat.score(instance, forged, time_limit=0).status != "meets"


def test_countless_agents():
    instance = mmssat.Instance("path", {"a": [1, 2]}, {"a": 10**30})
    result = mmssat.score(instance, {"a#7": ["v1", "v2"]})
    assert (result.status, len(result.envy), result.ef1) == ("meets", 1000, False)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"status": "meets"}, "less than"),
        ({"status": "invalid"}, "it is valid"),
        ({"deviation": 0}, "has the deviation 1/2"),
        ({"cut_edges": 2}, "cuts 1 edges"),
        ({"ratio": 1}, "its ratio"),
        ({"envy": []}, "envy"),
        ({"envy": [None]}, "envy"),
        ({"envy": [[10**5000, 1]]}, "digits"),
        ({"ef1": False}, "it is EF1"),
        ({"allocation": {"Ann": ["v1"], "Ben": ["v1"]}}, "twice"),
        ({"allocation": {"Ann": ["v1"], "Ben": ["v3", "v4"]}}, "in no bundle"),
        ({"allocation": {"Ann": ["v1", "v2"], "Ben": ["v3", "v4"]}, "ratio": 1}, "every lower"),
    ],
)
def test_a_tampered_score(change, fault):
    result = mmssat.score(TWO, {"Ann": ["v1"], "Ben": ["v2", "v3", "v4"]}).to_dict()
    assert fault in mmssat.verify(TWO, result | change).faults[0]
