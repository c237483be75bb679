"""Repair keeps bundles connected, and gets as far as an exact search on a subset does."""

import random

import networkx as nx
import numpy as np
import pytest

from mmssat.core.bounds import ShareBounds, WeightedShareBounds
from mmssat.core.graph import Graph, group
from mmssat.core.problem import Problem
from mmssat.runtime.budget import Budget
from mmssat.runtime.scheduler import finish
from mmssat.search.finders import goals, repair
from mmssat.search.finders.annealing import Annealer

# A ladder of six rungs, whose last good leads to two goods that are bundles alone.
LADDER = [(v, v + 1) for v in range(0, 12, 2)] + [(v, v + 2) for v in range(10)]
GRAPH = Graph(14, [*LADDER, (11, 12), (12, 13)])


def repaired(bounds, owner, patience=1000):
    owner = np.array(owner)
    bounds.offer(group(owner, bounds.problem.n))
    annealer, region = Annealer(Budget()), goals.Rounding(goals.highest_level(bounds)).region()
    for _ in range(10):  # a subset is drawn at random, and may leave out the agent who could help
        if not bounds.closed:
            finish(repair.repair(bounds, annealer, region, owner, patience), Budget())
    for bundle in bounds.incumbent + group(owner, bounds.problem.n):
        assert nx.is_connected(nx.Graph(GRAPH.edges).subgraph(bundle))
    return bounds.lower


@pytest.mark.parametrize("factor", [1, 10**30])
@pytest.mark.parametrize("seed", range(3))
def test_surplus_crosses_the_map(seed, factor):
    """Four bundles on the ladder, and one beyond it that no subset needs."""
    rng = random.Random(seed)
    parts = [[a, b, 100 - a - b] for a, b in (rng.sample(range(1, 50), 2) for _ in range(4))]
    row = [value * factor for part in [*parts, [0, 500]] for value in part]
    owner = [0, 1, 2, 1] + [3] * 9 + [4]
    assert repaired(ShareBounds(GRAPH, row, 5), owner) == 100 * factor


def test_unequal_entitlements():
    bounds = WeightedShareBounds(GRAPH, [1] * 12 + [0, 99], {2: 2, 1: 3})
    assert repaired(bounds, [0, 1, 2, 1] + [3] * 9 + [4]) == 4


def test_a_search_that_is_given_up_changes_nothing():
    bounds = ShareBounds(GRAPH, [1] * 12 + [0, 99], 5)
    assert repaired(bounds, [0, 1, 2, 1] + [3] * 9 + [4], patience=0) == 1


def test_applies_to_multiples_of_one_row_without_pins():
    row = list(range(14))
    assert repair.applies(Problem(GRAPH, [row, [3 * value for value in row]], [1, 1]))
    assert not repair.applies(Problem(GRAPH, [row, row[::-1]], [1, 1]))
    assert not repair.applies(Problem(GRAPH, [row, row], [1, 1], [[0], []]))
