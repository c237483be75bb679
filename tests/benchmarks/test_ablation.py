"""Dropping one row of the strategy."""

import mmssat
from benchmarks import ablation
from benchmarks.skewed.cases import Case
from mmssat.solving import strategy


def test_each_row_has_a_name_of_its_own():
    assert len({row.name for row in strategy.TABLE}) == len(strategy.TABLE)


def test_a_dropped_row_gets_no_time():
    case = Case("grid", "shares", mmssat.generate("grid", goods=9, agents=3, types=1))
    full, started = ablation.solve(case, 20, 1)
    reduced, others = ablation.solve(case, 20, 1, without="growth")
    assert "growth" in started - others
    assert full.lower == reduced.lower == reduced.upper
