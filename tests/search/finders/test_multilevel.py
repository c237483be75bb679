"""Coarsening keeps every measure, and the search on it shapes bundles of many goods."""

from fractions import Fraction
from itertools import islice

import numpy as np
import pytest

from mmssat.core.bounds import ShareBounds
from mmssat.core.division import EvenDivision
from mmssat.core.graph import group, piece_labels
from mmssat.core.problem import Problem
from mmssat.runtime.budget import Budget
from mmssat.search.finders import goals, local_search, multilevel
from mmssat.solving.warm_up import warm_up
from tests.search.finders.test_local_search import grid

SIDE = 60
GRID = grid(SIDE)
ROW, COLUMN = np.divmod(np.arange(GRID.m), SIDE)
QUADRANT = 2 * (2 * ROW // SIDE) + 2 * COLUMN // SIDE
# Two fifths of the goods are worthless.
VALUES = np.random.default_rng(0).choice([0, 0, 1, 7, 30], GRID.m).tolist()


def divided(prefer, row, homes=None, pins=()):
    """Start from four stripes, with a band of 1%."""
    warm_up()
    problem = Problem(GRID, [row] * 4, [1] * 4, pins) if pins else Problem(GRID, [row], [4])
    fair = [Fraction(sum(row), 4)] * len(problem.rows)
    stripes = group(4 * ROW // SIDE, 4)
    return EvenDivision(problem, [], fair, GRID, prefer, stripes, homes, within=Fraction(1, 100))


def run(division, slices):
    for goal, is_done in (
        (goals.least_deviation(division), lambda: division.is_met),
        (goals.best_division(division), lambda: False),
    ):
        any(is_done() for _ in islice(local_search.pursue(goal, Budget()), slices))
    assert division.is_met and division.problem.holds_pins(division.best.bundles)
    for bundle in division.best.bundles:
        inside = np.isin(GRID.ends, bundle).all(axis=1)
        assert len(set(piece_labels(GRID.m, GRID.ends[inside])[bundle])) == 1
    return division.best


def test_a_coarse_region_measures_as_the_fine_one_does():
    division = divided("near", VALUES, QUADRANT, [[0], [], [], [3599]])
    region = goals.Rounding(goals.best_division(division)).region()
    owner = 4 * ROW // SIDE
    coarse, rough, cluster = multilevel.coarsen(region, owner, 10, np.random.default_rng(0))
    assert coarse.m < region.m / 2 and (rough[cluster] == owner).all()
    assert (coarse.pins[cluster] == region.pins).all()
    assert (coarse.worths(rough) == region.worths(owner)).all()
    assert coarse.cost(rough, "compact") == division.best.cut
    assert coarse.cost(rough, "near") == division.best.moved


@pytest.mark.parametrize("pins", [(), [[0, 5], [1000], [2000], [3599]]])
def test_borders_come_out_short(pins):
    """The stripes cut three sides' length, and quadrants two."""
    assert run(divided("compact", VALUES, pins=pins), 150).cut < (2.8 if pins else 2.3) * SIDE


def test_a_plan_is_mended_by_few_moves():
    """The first quadrant is worth 990 of 3,690, and must lose 59 by goods worth 1."""
    row = np.where((ROW < 9) & (COLUMN < 10), 2, 1).tolist()
    assert 59 <= run(divided("near", row, QUADRANT), 150).moved <= 65


def test_a_share_of_many_goods_reaches_its_bound():
    warm_up()
    bounds = ShareBounds(GRID, VALUES, 6)
    assert any(bounds.closed for _ in islice(local_search.job(bounds, Budget()), 500))
