"""Time limits, interrupts, refusals and disagreements."""

import time

import numpy as np
import pytest

import mmssat
from mmssat.runtime.budget import Budget
from mmssat.runtime.scheduler import Scheduler
from mmssat.search import brute
from mmssat.solving.scaled import Scaled
from mmssat.solving.state import State
from tests.support import CASES, hard_instance

FIGURE_2 = mmssat.Instance.from_dict(CASES[0]["instance"])


@pytest.mark.parametrize("task", [mmssat.decide, mmssat.maximin_shares, mmssat.best_ratio])
@pytest.mark.parametrize("method", ["auto", "search", "cpsat-flow"])
@pytest.mark.parametrize("time_limit", [0, 0.2])
def test_a_time_out_is_unknown_and_its_bounds_hold(task, method, time_limit):
    instance = hard_instance(types=3)
    result = task(instance, method=method, time_limit=time_limit)
    assert result.status == "unknown"
    assert mmssat.verify(instance, result).faults == ()


def test_allocate_is_unknown_without_time():
    at_least = dict.fromkeys(FIGURE_2.valuations, 5)
    assert mmssat.allocate(FIGURE_2, at_least, time_limit=0).status == "unknown"


@pytest.mark.parametrize("method", ["auto", "search"])
def test_searches_that_all_give_up_refute_nothing(monkeypatch, method):
    def giving_up():
        yield 0.001

    monkeypatch.setattr(Scheduler, "add_seeded", lambda self, *_: self.add(giving_up(), 1, 0))
    result = mmssat.allocate(FIGURE_2, dict.fromkeys(FIGURE_2.valuations, 1), method=method)
    assert result.status == "unknown"
    assert "gave up" in result.reason


def test_a_theorem_proves_existence_even_when_time_runs_out():
    instance = hard_instance()
    result = mmssat.decide(instance, time_limit=0.1)
    assert (result.status, result.allocation) == ("exists", None)
    assert "Proposition 2.1" in result.reason
    assert result.best_found.ratio < 1
    assert mmssat.verify(instance, result)


@pytest.mark.parametrize("task", [mmssat.decide, mmssat.maximin_shares, mmssat.best_ratio])
def test_an_interrupt_carries_what_is_proven(task):
    def interrupt_at_the_second_share(text):
        if text.startswith("share 2"):
            raise KeyboardInterrupt

    with pytest.raises(mmssat.Interrupted) as interrupt:
        task(FIGURE_2, progress=interrupt_at_the_second_share)
    result = interrupt.value.result
    assert (result.status, result.shares["a1"].lower) == ("unknown", 5)
    assert mmssat.verify(FIGURE_2, result)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"method": "tree"}, "has a cycle"),
        ({"method": "tree"}, "does not apply"),
        ({"share_method": "serch"}, "did you mean 'search'"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"workers": 0}, "workers"),
        ({"progress": True}, "progress"),
    ],
)
def test_refusals_say_why(keywords, message):
    with pytest.raises(mmssat.InputError, match=message):
        mmssat.decide(FIGURE_2, **keywords)


@pytest.mark.parametrize("seconds", [np.float16(2), np.float32(2)])
def test_a_narrow_float_does_not_round_the_deadline(monkeypatch, seconds):
    monkeypatch.setattr(time, "monotonic", lambda: 1e8 + 0.5)
    assert Budget.start(seconds).left() == 2


def test_time_is_kept_back_for_reporting_many_agents():
    instance = mmssat.Instance("cycle", [[1] * 40_000], {"a1": 20_000})
    budget = Budget.start(100)
    assert budget.deadline - State(Scaled(instance), "auto", None, budget).budget.deadline > 0.5


def test_a_time_limit_beyond_floats_is_none():
    assert mmssat.decide(FIGURE_2, time_limit=10**400).status == "none"


@pytest.mark.parametrize("methods", ["search", 5, [["search"]]])
def test_compare_refuses_what_is_no_list_of_names(methods):
    with pytest.raises(mmssat.InputError, match=r"list of names|no method \["):
        mmssat.compare(FIGURE_2, methods=methods)


def test_methods_that_only_cite_a_theorem_do_not_agree():
    instance = mmssat.Instance("path", [[1, 2, 3, 4], [4, 3, 2, 1]])
    assert mmssat.compare(instance, methods=["auto", "tree"], time_limit=0).status == "unknown"
    assert mmssat.compare(instance, methods=["auto", "tree"]).status == "agree"


def test_compare_catches_a_wrong_share(monkeypatch):
    monkeypatch.setattr(brute, "share", lambda bounds, _: bounds.cap(bounds.lower))
    comparison = mmssat.compare(FIGURE_2, methods=["search", "brute"])
    assert comparison.status == "disagree"
    assert any("at least 5" in sentence for sentence in comparison.disagreements)


def test_a_wrong_allocation_is_never_returned(monkeypatch):
    monkeypatch.setattr(brute, "allocate", lambda *_: [[0, 1, 2], [3, 4, 5], [6, 7, 8]])
    with pytest.raises(mmssat.SolverError, match="failed its check"):
        mmssat.decide(FIGURE_2, method="brute")
