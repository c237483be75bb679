"""`divide` against the definitions enumerated, and at its limits."""

import json
import math
import random
from collections import Counter
from fractions import Fraction
from itertools import combinations, product

import networkx as nx
import pytest

import mmssat
from mmssat import InputError, Instance
from mmssat.core.exact import part as exact_part
from mmssat.runtime import kernels
from mmssat.search.finders import local_search
from tests.solving.test_rules import agents_of, packings, random_instance, truth


@pytest.fixture(autouse=True)
def interpreted(monkeypatch):
    """These instances are settled sooner than a kernel compiles."""
    monkeypatch.setattr(kernels, "PATIENCE", math.inf)


def measure(instance, bundles):
    """Return the worths, the sorted parts and the cut edges of a bundle for each agent."""
    agents, rules = agents_of(instance), instance.rules
    goods = [v for v in range(instance.m) if v not in rules.common]
    worths = [instance.worth(a, x) for a, x in zip(agents, bundles, strict=True)]
    totals = [
        instance.worth(a, goods) * rules.entitlements.get(instance.valuation_of(a), 1)
        for a in agents
    ]
    owner = {v: k for k, bundle in enumerate(bundles) for v in bundle}
    # An edge to a good that is left over counts, so that leaving goods out gains nothing.
    edges = [(a, b) for a, b in instance.topology.edges if a in goods and b in goods]
    cut = sum(owner.get(a) != owner.get(b) for a, b in edges)
    return worths, sorted(Fraction(w, t) for w, t in zip(worths, totals, strict=True) if t), cut


def check_against_enumeration(instance, at_least, workers=1):
    agents, (shares, _) = agents_of(instance), truth(instance)
    due = [shares[instance.valuation_of(agent)] for agent in agents]
    pins = [set(instance.rules.pins.get(agent, ())) for agent in agents]
    every = [
        measure(instance, bundles)
        for bundles in packings(instance, len(agents))
        if all(map(set.issubset, pins, bundles))
    ]
    if not every:
        with pytest.raises(InputError, match=r"pins: .* cannot all be held"):
            mmssat.divide(instance, workers=workers)
        return "impossible"

    def level(worths):
        return min([at_least, *(Fraction(w, q) for w, q in zip(worths, due, strict=True) if q)])

    floor = max(level(worths) for worths, _, _ in every)
    fair = [(parts, cut) for worths, parts, cut in every if level(worths) == floor]
    best = {"leximin": max(fair)[0], "compact": min(cut for _, cut in fair)}
    for prefer, time_limit in product(best, (30, 0)):
        result = mmssat.divide(instance, prefer, at_least, time_limit, workers=workers)
        worths, parts, cut = measure(instance, [result.allocation.get(a, ()) for a in agents])
        assert result.status == "optimal" or not time_limit
        assert result.status == "unknown" or level(worths) == floor
        assert result.status != "optimal" or (parts if prefer == "leximin" else cut) == best[prefer]
        assert mmssat.verify(instance, json.loads(json.dumps(result.to_dict()))).faults == ()
    return "met" if floor == at_least else "lowered"


def check_bands_and_plans(instance, rng):
    """Leftovers matter here, so only allocations that give out whole pieces are enumerated."""
    agents, rules = agents_of(instance), instance.rules
    goods = [v for v in range(instance.m) if v not in rules.common]
    whole = sum(rules.entitlements.get(instance.valuation_of(a), 1) for a in agents)
    islands = [set(piece).intersection(goods) for piece in nx.connected_components(instance.graph)]
    takers = {v: rng.choice([*agents, *agents, None]) for v in goods}
    plan = {agent: [v for v in goods if takers[v] == agent] for agent in agents}
    shares, within = truth(instance)[0], rng.choice([0, Fraction(1, 10), Fraction(1, 2), "150%"])

    def rate(bundles):
        worths, parts, cut = measure(instance, bundles)
        due = [shares[instance.valuation_of(agent)] for agent in agents]
        ratio = min([1, *(Fraction(w, q) for w, q in zip(worths, due, strict=True) if q)])
        deviation = max((abs(part * whole - 1) for part in parts), default=0)
        moved = sum(takers[v] != a for a, x in zip(agents, bundles, strict=True) for v in x)
        nearness = {"band": -max(deviation, exact_part(within, "")), "floor": ratio}
        return nearness | {"leximin": parts, "compact": -cut, "near": -moved}, deviation

    every = [
        rate(bundles)[0]
        for bundles in packings(instance, len(agents))
        if all(set(rules.pins.get(a, ())) <= set(x) for a, x in zip(agents, bundles, strict=True))
        and (given := set().union(*bundles)).issuperset(goods * instance.topology.is_connected)
        and all(island <= given or not island & given for island in islands)
    ]
    questions = [("band", "leximin"), ("band", "compact"), ("band", "near"), ("floor", "near")]
    for kind, prefer in questions if every else ():
        keywords = {"within": within} if kind == "band" else {}
        keywords |= {"plan": plan} if prefer == "near" else {}
        result = mmssat.divide(instance, prefer, workers=1, **keywords)
        got, deviation = rate([result.allocation.get(agent, ()) for agent in agents])
        assert (got[kind], got[prefer]) == max((rival[kind], rival[prefer]) for rival in every)
        assert (result.status, result.deviation) == ("optimal", deviation)
        assert result.moved == (-got["near"] if prefer == "near" else None)
        assert mmssat.verify(instance, json.loads(json.dumps(result.to_dict()))).faults == ()


def magnified(instance, rng):
    """Make the values huge and fractional, and break their ties only in the last digit."""
    rows = {
        name: [value and Fraction(value * 10**30 + rng.randint(0, 1), 7) for value in row]
        for name, row in instance.valuations.items()
    }
    return Instance.from_dict(instance.to_dict() | {"valuations": rows})


@pytest.mark.parametrize("has_finder", [True, False])
def test_it_agrees_with_enumeration_under_every_rule(has_finder, monkeypatch):
    if not has_finder:  # a prover that claims too much would hide behind a finder that is right
        monkeypatch.setattr(local_search, "pursue", lambda *_: iter(()))
    rng, verdicts = random.Random(has_finder), Counter()
    for k in range(35):
        instance = random_instance(rng)
        instance = instance if k % 5 else magnified(instance, rng)
        at_least = rng.choice([1, 1, 1, Fraction(2, 3), 0, Fraction(3, 2)])
        verdicts[check_against_enumeration(instance, at_least)] += 1
    assert len(verdicts) == 3


@pytest.mark.parametrize("has_finder", [True, False])
def test_bands_and_plans_agree_with_enumeration(has_finder, monkeypatch):
    if not has_finder:
        monkeypatch.setattr(local_search, "pursue", lambda *_: iter(()))
    rng = random.Random(has_finder)
    for k in range(4 if has_finder else 20):
        instance = random_instance(rng)
        check_bands_and_plans(instance if k % 5 else magnified(instance, rng), rng)


def test_a_band_keeps_the_slack_from_landing_on_one_bundle():
    """Two triangles hang on a clique, and cutting those off is cheapest."""
    edges = [(0, 1), (0, 2), (1, 2), (3, 4), (3, 5), (4, 5), (0, 6), (3, 7)]
    edges += combinations(range(6, 12), 2)
    instance = Instance(edges, {"a": [30] * 6 + [20] * 6}, {"a": 3}, goods=range(12))
    assert mmssat.divide(instance, "compact", "80%").deviation == Fraction(1, 5)
    result = mmssat.divide(instance, "compact", within="10%", workers=1)
    assert (result.status, result.deviation, result.cut_edges) == ("optimal", Fraction(1, 10), 6)
    assert "or is more even than this one" in mmssat.divide(instance, within=0, workers=1).reason


def test_a_plan_keeps_its_agents_among_countless_others():
    crowd = Instance("path", {"all": [1, 1, 1]}, {"all": 10**18})
    plan = {"all#7": ("v1",), "all#1000": ("v2", "v3")}
    result = mmssat.divide(crowd, "near", plan=plan, time_limit=0)
    assert (result.status, result.moved, result.allocation) == ("optimal", 0, plan)


def test_without_an_mms_allocation_the_best_ratio_is_the_floor():
    for prefer in ("leximin", "compact"):
        result = mmssat.divide(mmssat.load("example:figure-2"), prefer, workers=1)
        assert (result.status, result.ratio) == ("optimal", Fraction(5, 6))
        assert result.reason.startswith("No allocation comes nearer to giving everyone her share")


def test_a_lower_floor_buys_compactness():
    # Only the two rows of this ladder are worth the same, and they are joined by every rung.
    ladder = [(v, v + 1) for v in (0, 1, 3, 4)] + [(v, v + 3) for v in range(3)]
    instance = Instance(ladder, {"A": [30, 40, 31, 33, 36, 32]}, {"A": 2}, goods=range(6))
    assert mmssat.divide(instance, "compact").cut_edges == 3
    for at_least in ("62.3%", 0.623, "623/1000", Fraction(623, 1000)):
        result = mmssat.divide(instance, "compact", at_least)
        assert (result.cut_edges, result.at_least) == (2, Fraction(623, 1000))
        assert "at least 62.3% of her share" in result.reason


def test_more_agents_than_goods():
    rng = random.Random(1)
    rows = {f"a{k}": [rng.randint(1, 99) for _ in range(12)] for k in range(30)}
    result = mmssat.divide(Instance("cycle", rows), time_limit=None, workers=1)
    assert result.status == "optimal" and result.ratio is None
    assert [len(bundle) for bundle in result.allocation.values()] == [1] * 12
    crowd = Instance("path", {"Ann": [0, 1, 9], "all": [1, 1, 1]}, {"all": 10**18})
    allocation = mmssat.divide(crowd).allocation
    assert allocation["Ann"] == ("v3",) and len(allocation) == 3


def test_ties_in_the_cut_waste_nothing():
    rooms = [("hall", room) for room in "abcdef"]
    rows = {"Ann": {"a": 9, "b": 1, "c": 1}, "Ben": {"d": 9, "e": 1, "f": 1}}
    flat = Instance(rooms, rows, goods=["hall", *"abcdef"], common=["hall"])
    for time_limit in (0, None):
        result = mmssat.divide(flat, "compact", 1, time_limit)
        assert result.allocation == {"Ann": tuple("abc"), "Ben": tuple("def")}
    few = Instance("path", {"Ann": [0, 0], "Ben": [0, 1], "Cy": [1, 1]})
    assert mmssat.divide(few, "compact").allocation == {"Cy": ("v1", "v2")}


def test_an_interrupt_keeps_the_allocation():
    def interrupt(line):
        if line.startswith("the floor is met"):
            raise KeyboardInterrupt

    instance = mmssat.generate("voronoi", "skewed", goods=40, agents=3)
    with pytest.raises(mmssat.Interrupted) as caught:
        mmssat.divide(instance, "compact", "50%", None, workers=1, progress=interrupt)
    result = caught.value.result
    assert result.status == "feasible" and mmssat.verify(instance, result)
    assert "interrupted before it was proven that no such allocation cuts fewer" in result.reason


def test_no_time_is_unknown_and_still_an_allocation():
    instance = mmssat.generate("voronoi", "skewed", goods=40, agents=3, types=1)
    result = mmssat.divide(instance, time_limit=0)
    assert result.status == "unknown" and "found or ruled out" in result.reason
    assert sum(map(len, result.allocation.values())) == 40


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"prefer": "nice"}, "prefer: expected 'leximin', 'compact' or 'near'"),
        ({"at_least": "most"}, "at_least: 'most' is not a number"),
        ({"at_least": "-1%"}, "at_least: -1 is negative"),
        ({"within": "1%", "at_least": 1}, "only one of them"),
        ({"within": "-1%"}, "within: -1 is negative"),
        ({"prefer": "near"}, "there is no plan"),
        ({"plan": {"Ann": ["v1"]}}, "only with --prefer near"),
        ({"prefer": "near", "plan": {"Ann": ["v9"]}}, "v9"),
        ({"time_limit": -1}, "time limit"),
    ],
)
def test_bad_keywords_are_named(keywords, message):
    with pytest.raises(InputError, match=message):
        mmssat.divide(Instance("path", {"Ann": [1]}), **keywords)


def test_a_percentage_without_its_sign_gets_a_warning():
    with pytest.warns(mmssat.InputWarning, match="99 times each share"):
        mmssat.divide(Instance("path", {"Ann": [1]}), at_least=99)
    with pytest.warns(mmssat.InputWarning, match="deviation of 500%"):
        mmssat.divide(Instance("path", {"Ann": [1]}), within=5)
