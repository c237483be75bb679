"""The local search under a preference, on maps whose best division is known by construction."""

import random
from fractions import Fraction
from itertools import islice, pairwise

import networkx as nx
import numpy as np
import pytest

from mmssat.core.bounds import ShareBounds
from mmssat.core.division import Division
from mmssat.core.graph import Graph
from mmssat.core.problem import Problem
from mmssat.runtime.budget import Budget
from mmssat.search.finders import goals, local_search

SIDE = 6
GRID = nx.convert_node_labels_to_integers(nx.grid_2d_graph(SIDE, SIDE))
SNAKE = [r * SIDE + (SIDE - 1 - c if r % 2 else c) for r in range(SIDE) for c in range(SIDE)]
QUADRANT = np.array([2 * (v // SIDE // 3) + v % SIDE // 3 for v in range(36)])
STRIPES = [SNAKE[k : k + 9] for k in range(0, 36, 9)]


def improved(rows, counts, prefer, at_least, is_done, pins=()):
    """Run the finder from four stripes, and check every allocation that it makes the incumbent."""
    graph = Graph(SIDE**2, list(GRID.edges))
    problem, shares = Problem(graph, rows, counts, pins), [ShareBounds(graph, r, 4) for r in rows]
    fair = [Fraction(total, 4) for total in problem.totals]
    division = Division(problem, shares, fair, graph, prefer, STRIPES, at_least=at_least)
    ratio = division.ratio()

    def check():
        bundles = division.best.bundles
        assert all(nx.is_connected(GRID.subgraph(bundle)) for bundle in filter(None, bundles))
        assert sorted(v for bundle in division.best.bundles for v in bundle) == sorted(GRID)
        assert division.ratio() >= ratio and problem.holds_pins(division.best.bundles)

    division.on_change = check
    job = local_search.pursue(goals.best_division(division), Budget())
    return any(is_done(division.best) for _ in islice(job, 3000))


@pytest.mark.parametrize("unit", [1, 10**400], ids=["small", "huge"])
def test_quadrants_are_the_most_compact(unit, mode):
    assert improved([[unit] * 36], [4], "compact", 1, lambda best: best.cut == 2 * SIDE)


def test_pins_stay_with_their_agents():
    pins = [[0, 2], [11], [24], [35]]
    assert improved([[1] * 36] * 4, [1] * 4, "compact", 1, lambda best: best.cut == 12, pins)


def test_each_gets_the_quadrant_that_only_she_values():
    rng = random.Random(1)
    rows = [[rng.randint(1, 50) * (q == t) for q in QUADRANT.tolist()] for t in (3, 0, 2, 1)]
    assert improved(rows, [1] * 4, "leximin", 0, lambda best: best.parts == [4] * 4)


@pytest.mark.parametrize("prefer", ["leximin", "compact"])
def test_worths_come_out_even(prefer):
    """Each quadrant is worth 100,000, and an average good a ninth of that."""
    rng, row = random.Random(2), [0] * 36
    for q in range(4):
        marks = [0, *sorted(rng.sample(range(100_000), 8)), 100_000]
        for v, (low, high) in zip(np.flatnonzero(q == QUADRANT), pairwise(marks), strict=True):
            row[v] = high - low
    assert improved([row], [4], prefer, 1, lambda best: min(best.worths) >= 99_990)
