"""Repair keeps bundles connected, and gets as far as an exact search on a subset does."""

import random
from itertools import islice

import networkx as nx
import pytest

from mmssat.core.bounds import Bounds, ShareBounds, WeightedShareBounds
from mmssat.core.graph import Graph, group
from mmssat.core.problem import Problem, worth
from mmssat.runtime.budget import Budget
from mmssat.search.finders import repair

# A ladder of six rungs, whose last good leads to two goods that are bundles alone.
LADDER = [(v, v + 1) for v in range(0, 12, 2)] + [(v, v + 2) for v in range(10)]
GRAPH = Graph(14, [*LADDER, (11, 12), (12, 13)])


def repaired(bounds, owner):
    bounds.offer(group(owner, bounds.problem.n))
    for _ in islice(repair.job(bounds, Budget()), 600):
        pass
    for bundle in bounds.incumbent:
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


@pytest.mark.parametrize("seed", range(3))
def test_agents_who_nearly_agree_get_what_they_need(seed):
    rng = random.Random(seed)
    prices = [10 * rng.randint(5, 50) for _ in range(12)] + [0, 5000]
    rows = [[price + rng.randrange(9) for price in prices] for _ in range(5)]
    planted = [[0, 1, 2], [3, 5, 7], [4, 6, 8], [9, 10, 11], [12, 13]]
    bounds = Bounds(Problem(GRAPH, rows, [1] * 5), [*map(worth, rows, planted)])
    assert repaired(bounds, [0, 1, 2, 1] + [3] * 9 + [4]) == 1
