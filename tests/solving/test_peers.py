"""Agents who nearly agree share their work, and get the shares that each would get alone."""

import random

import networkx as nx
import pytest

import mmssat
from mmssat.core.bounds import ShareBounds
from mmssat.runtime.budget import Budget
from mmssat.search import brute
from mmssat.solving.peers import Peers
from mmssat.solving.warm_up import warm_up
from tests.support import random_graph, true_share


def near(rng, prices, agents, noise):
    return [[price + rng.randint(0, noise) for price in prices] for _ in range(agents)]


def test_what_is_passed_on_holds():
    rng, narrowed = random.Random(0), 0
    for _ in range(40):
        graph = random_graph(rng, "sparse", 8)
        rows = near(rng, [rng.choice((0, 300, 500, 800, 900)) for _ in range(8)], 3, 4)
        first, *others = every = [ShareBounds(graph, row, 3) for row in rows]
        peers, before = Peers(every, Budget()), [bounds.upper for bounds in others]
        if not first.closed:
            brute.share(first, Budget())
        peers.pass_on(first)
        for bounds, upper in zip(others, before, strict=True):
            assert bounds.lower <= true_share(graph, bounds.row, 3) <= bounds.upper
            narrowed += bounds.lower > 0 and bounds.upper < upper
    assert narrowed > 3


@pytest.mark.parametrize(
    "graph", [nx.grid_2d_graph(6, 6, periodic=True), nx.wheel_graph(36), nx.hypercube_graph(5)]
)
def test_a_crowd_is_decided(graph):
    warm_up()
    rng = random.Random(len(graph))
    rows = near(rng, [rng.randint(1000, 10_000) for _ in graph], 14, 30)
    instance = mmssat.Instance(graph, rows)
    result = mmssat.decide(instance, workers=1)
    assert result.status == "exists"
    assert mmssat.verify(instance, result).faults == ()


def test_thousands_of_types_are_not_compared():
    rng = random.Random(0)
    graph, rows = random_graph(rng, "sparse", 4), near(rng, [500] * 4, 2000, 9)
    every = [ShareBounds(graph, row, 2) for row in rows]
    assert Peers(every[:9], Budget()).packing
    assert not Peers(every, Budget()).packing
