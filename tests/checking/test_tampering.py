"""The verifier rejects each kind of tampered result."""

import copy
import random
import subprocess
import sys

import pytest

import mmssat
from tests.support import CASES

NONE = mmssat.Instance.from_dict(CASES[0]["instance"])
EXISTS = mmssat.Instance("cycle", [[4, 1, 3, 2, 2, 3, 1], [1, 3, 2, 2, 4, 1, 3], [2] * 7])
RESULTS = {
    "exists": (EXISTS, mmssat.decide(EXISTS).to_dict()),
    "none": (NONE, mmssat.decide(NONE).to_dict()),
    "shares": (EXISTS, mmssat.maximin_shares(EXISTS).to_dict()),
    "allocate": (EXISTS, mmssat.allocate(EXISTS, {"a1": 4, "a2": 4, "a3": 4}).to_dict()),
    "ratio": (NONE, mmssat.best_ratio(NONE).to_dict()),
}
APART = [["v1", "v3"], ["v2"], ["v4", "v5", "v6", "v7"]]
UNFAIR = [["v1"], ["v2"], ["v3", "v4", "v5", "v6", "v7"]]


def given(bundles):
    return dict(zip(["a1", "a2", "a3"], bundles, strict=True))


def changed(result, path, value):
    result = place = copy.deepcopy(result)
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    return result


@pytest.mark.parametrize(
    ("kind", "path", "value", "fault"),
    [
        ("exists", ["allocation", "a1"], [], "in no bundle"),
        ("exists", ["allocation", "a1"], list(EXISTS.goods), "given out 2 times"),
        ("exists", ["allocation", "a1"], ["attic"], "no good 'attic'"),
        ("exists", ["allocation", "a4"], [], "no agent 'a4'"),
        ("exists", ["allocation"], given(APART), "not connected"),
        ("exists", ["allocation"], given(UNFAIR), "less than"),
        ("exists", ["allocation"], {"a1": list(EXISTS.goods)}, "'a2' gets 0"),
        ("exists", ["allocation"], None, "no theorem"),
        ("exists", ["status"], "none", "the status is none"),
        ("exists", ["status"], "optimal", "not a status"),
        ("exists", ["shares", "a1"], {"lower": 0, "upper": 0, "split": None}, "upper bound"),
        ("exists", ["shares"], {}, "differ in 'a1'"),
        ("none", ["status"], "exists", "no theorem"),
        ("none", ["shares", "a1", "split"], None, "no split"),
        ("none", ["best_found", "ratio"], 1, "less than"),
        ("shares", ["shares", "a3", "lower"], 5, "above the upper bound"),
        ("shares", ["shares", "a3", "upper"], 5, "bounds differ"),
        ("shares", ["shares", "a3"], {"lower": 9, "upper": 9, "split": UNFAIR}, "at most 4"),
        ("shares", ["shares", "a3", "split"], UNFAIR, "worst bundle is worth 2"),
        ("shares", ["shares", "a3", "split"], APART, "not connected"),
        ("shares", ["shares", "a3", "split"], [list(EXISTS.goods)], "1 bundles, not 3"),
        ("shares", ["shares", "a3", "lower"], "many", "not a number"),
        ("allocate", ["at_least", "a1"], 17, "less than 17"),
        ("allocate", ["status"], "none", "the status is none"),
        ("ratio", ["ratio"], {"lower": 1, "upper": 1}, "less than"),
        ("ratio", ["ratio"], {"lower": "1/2", "upper": "1/2"}, "does better"),
        ("ratio", ["ratio"], None, "missing"),
    ],
)
def test_tampering_is_caught(kind, path, value, fault):
    instance, result = RESULTS[kind]
    assert mmssat.verify(instance, result).ok
    verification = mmssat.verify(instance, changed(result, path, value))
    assert not verification
    assert fault in " ".join(verification.faults)


def test_none_is_refuted_where_a_theorem_applies():
    instance = mmssat.Instance("path", [[1, 2, 3], [3, 2, 1], [2, 2, 2]])
    result = mmssat.decide(instance).to_dict() | {"status": "none", "allocation": None}
    assert "Theorem 3.5" in mmssat.verify(instance, result).faults[0]


@pytest.mark.parametrize("kind", ["none", "ratio"])
def test_shares_of_zero_do_not_pass_off_any_allocation(kind):
    forged = RESULTS[kind][1] | {
        "status": "exists" if kind == "none" else "optimal",
        "shares": {name: {"lower": 0, "upper": 0, "split": None} for name in NONE.valuations},
        "allocation": given([list(NONE.goods), [], []]),
        "best_found": None,
        "ratio": None,
    }
    assert "the upper bound is below 3" in mmssat.verify(NONE, forged).faults[0]


@pytest.mark.parametrize(("need", "ok"), [(0, False), (16, False), (17, True)])
def test_none_is_refuted_where_one_agent_could_take_all(need, ok):
    claim = {"status": "none", "allocation": None, "at_least": {"a1": need, "a2": 0, "a3": 0}}
    assert mmssat.verify(EXISTS, RESULTS["allocate"][1] | claim).ok == ok


def test_a_ratio_below_one_is_refuted_where_a_theorem_applies():
    instance = mmssat.Instance("path", [[1, 2, 3], [3, 2, 1]])
    forged = mmssat.best_ratio(instance).to_dict() | {
        "ratio": {"lower": 0, "upper": 0},
        "allocation": {"a1": list(instance.goods), "a2": []},
    }
    assert "Proposition 2.1" in mmssat.verify(instance, forged).faults[0]


def test_it_says_what_rests_on_the_method():
    verification = mmssat.verify(*RESULTS["none"])
    assert any("no allocation gives" in claim for claim in verification.trusted)
    assert any("by its split" in claim for claim in verification.checked)


def test_any_damage_gives_a_verdict_or_an_input_error():
    rng, refused = random.Random(0), 0
    junk = [
        None,
        True,
        -1,
        1.5,
        "x",
        [],
        {},
        [[]],
        [None],
        {"a1": None},
        [[["v1"]]],
        [{}],
        "1e99999",
    ]
    for _ in range(1500):
        instance, result = rng.choice(list(RESULTS.values()))
        path, place = [], result
        while isinstance(place, dict | list) and place and (not path or rng.random() < 0.8):
            path.append(rng.choice(list(place) if isinstance(place, dict) else range(len(place))))
            place = place[path[-1]]
        try:
            refused += not mmssat.verify(instance, changed(result, path, rng.choice(junk)))
        except mmssat.InputError:
            refused += 1
    assert refused > 500


def test_verifying_loads_no_solver():
    script = (
        f"import sys, mmssat; instance = mmssat.Instance.from_dict({NONE.to_dict()});"
        f"assert mmssat.verify(instance, {RESULTS['none'][1]});"
        "print({'ortools', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"ratio": "1/2"}, "does better than the ratio"),
        ({"ratio": "1/2", "allocation": {"Ann": ["v1"], "Ben": ["v2", "v3", "v4"]}}, "reached by"),
        ({"prefer": "prettiest"}, "no preference"),
        ({"cut_edges": 0}, "cuts 1 edges"),
    ],
)
def test_a_tampered_division(change, fault):
    instance = mmssat.Instance("path", {"Ann": [1, 1, 1, 1], "Ben": [1, 1, 1, 1]})
    result = mmssat.divide(instance).to_dict()
    assert mmssat.verify(instance, result).ok
    assert fault in mmssat.verify(instance, result | change).faults[0]


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"deviation": 0}, "has the deviation 1/3"),
        ({"deviation": None}, "deviation"),
        ({"within": "close"}, "not a number"),
        ({"moved": 0}, "moves 1 good"),
        ({"plan": None}, "missing"),
        ({"plan": {agent: ["v1", "v2", "v3"] for agent in ("a#1", "a#2")}, "moved": 0}, "twice"),
        ({"plan": {"Zed": ["v1"]}, "moved": 3}, "no agent 'Zed'"),
        ({"plan": 7, "moved": None, "prefer": "compact"}, "not an object"),
        ({"within": "close", "status": "unknown"}, "not a number"),
        ({"at_least": 5}, "takes the place"),
    ],
)
def test_a_tampered_division_within_a_band_and_near_a_plan(change, fault):
    instance = mmssat.Instance("path", {"a": [1, 1, 1]}, {"a": 2})
    result = mmssat.divide(instance, "near", within=0, plan={"a#1": instance.goods}).to_dict()
    verification = mmssat.verify(instance, result)
    assert verification.ok and "no allocation has a smaller deviation" in verification.trusted
    assert fault in mmssat.verify(instance, result | change).faults[0]
