"""The branch and cut alone, against enumeration."""

import math
import random
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from mmssat.core.bounds import Bounds
from mmssat.core.counting import ratio_bound
from mmssat.core.graph import Graph
from mmssat.core.problem import Problem, without_pins
from mmssat.runtime import kernels
from mmssat.runtime.budget import Budget
from mmssat.runtime.scheduler import finish
from mmssat.search.relaxation import cuts, descent, kernel, simplex
from tests.search.packings import (
    assert_packing,
    connected_sets,
    edge_questions,
    oracle,
    patchy_graph,
    skewed_problem,
    skewed_row,
)


@pytest.fixture
def interpreted(monkeypatch):
    monkeypatch.setattr(kernels, "PATIENCE", math.inf)


def any_problem(rng, most_goods=8):
    """Some have a complete graph, and some have pins."""
    problem = skewed_problem(rng, rng.randint(2, 4), most_goods)
    m = problem.graph.m
    if rng.random() < 0.1:
        problem = replace(problem, graph=Graph(m))
    if rng.random() < 0.25:
        goods = rng.sample(range(m), m)
        pins = [
            [goods.pop() for _ in range(min(len(goods), rng.randrange(3) * (count == 1)))]
            for count in problem.counts
        ]
        problem = replace(problem, pins=pins)
    return problem


def is_feasible(problem, needs):
    problem, needs = without_pins(problem, needs)
    return oracle(problem)(needs)


def ratio_bounds(problem, targets):
    return Bounds(problem, targets, ratio_bound(problem, targets))


def any_targets(rng, problem):
    return [total // rng.randint(2, 9) + 1 for total in problem.totals]


def run(job, bounds):
    budget = Budget()
    finish(job(bounds, budget), budget)
    return budget.statistics["nodes"]


def check_incumbent(bounds):
    assert_packing(bounds.problem, bounds.incumbent, bounds.needs_at(bounds.lower))
    assert bounds.problem.holds_pins(bounds.incumbent)


def check_decisions(rng, problem):
    for needs, feasible in edge_questions(rng, replace(problem, pins=())):
        run(descent.job, bounds := Bounds(problem, needs))
        assert bounds.closed
        assert (bounds.lower == 1) == (feasible and is_feasible(problem, needs))
        if bounds.lower == 1:
            check_incumbent(bounds)


def check_ratio(rng, problem):
    run(descent.job, bounds := ratio_bounds(problem, any_targets(rng, problem)))
    assert bounds.lower == bounds.upper
    assert not is_feasible(problem, bounds.needs_above(bounds.upper))
    if bounds.lower:
        check_incumbent(bounds)


def scramble(rng, patch):
    """Make the floats lie: about the duals, the point and the separators."""
    read_solution, find_separator = simplex.read_solution, kernel.find_separator

    def wrong_solution(tableau, ray, point, duals):
        read_solution(tableau, ray, point, duals)
        for array in rng.choice(((duals,), (duals,), (point, duals))):
            for k in rng.sample(range(len(array)), rng.choice((1, len(array) // 2))):
                array[k] = rng.choice((0.0, -1.0, rng.random(), 1e-30, 1e11, math.inf, math.nan))

    def wrong_separator(network, parts, good, root, weight, walls):
        find_separator(network, parts, good, root, weight, walls)
        for v in rng.sample(range(len(walls)), rng.randrange(3)):
            walls[v] = rng.randrange(2)
        return True

    patch.setattr(simplex, "read_solution", wrong_solution)
    patch.setattr(kernel, "find_separator", wrong_separator)


def grid_bounds(side=5, seed=3):
    rng, m = random.Random(seed), side * side
    edges = [(v, v + 1) for v in range(m) if (v + 1) % side]
    graph = Graph(m, edges + [(v, v + side) for v in range(m - side)])
    problem = Problem(graph, [skewed_row(rng, m) for _ in range(3)], [1, 1, 1])
    return ratio_bounds(problem, [total // 3 for total in problem.totals])


@pytest.mark.parametrize("check", [check_decisions, check_ratio])
def test_the_branch_and_cut_agrees_with_enumeration(check, mode):
    rng = random.Random(mode)
    for _ in range(50 if mode == "compiled" else 12):
        check(rng, any_problem(rng))


def test_wrong_floats_change_no_answer(interpreted, monkeypatch):
    scramble(rng := random.Random(2), monkeypatch)
    for _ in range(30):
        check_decisions(rng, any_problem(rng, most_goods=6))


def test_any_walls_give_a_cut_that_every_sufficient_bundle_meets():
    rng, m, added = random.Random(3), 7, 0
    for _ in range(400):
        graph, row = patchy_graph(rng, m), np.array(skewed_row(rng, m))
        need, (good, root) = rng.randint(1, row.sum()), rng.sample(range(m), 2)
        if graph.is_complete:
            continue
        s = kernel.start(Problem(graph, [row], [1]), row[None], np.array([need]))
        s.domains.walls[:] = [rng.random() < 0.4 for _ in range(m)]
        parts = np.isin(np.arange(m), (good, root)).astype(float)
        if cuts.add_cut(s.cuts, s.domains, 0, parts, good, root) == 0:
            added += 1
            bundles = np.array(connected_sets(graph))[:, None] >> np.arange(m) & 1
            slacks = s.cuts.constants[0] + bundles @ s.cuts.signs[:m]
            assert (slacks[bundles @ row >= need] >= 0).all()
    assert added > 50


def test_nodes_that_lose_their_tableau_give_the_same_answer(monkeypatch):
    run(descent.job, roomy := grid_bounds())
    monkeypatch.setattr(descent, "_MEMORY", 0)
    assert run(descent.job, cramped := grid_bounds()) > 30
    assert cramped.lower == cramped.upper == roomy.upper


def test_cuts_refute_what_only_connectivity_forbids(interpreted):
    # Each agent needs two goods that lie across the ring from each other.
    rows = [[1, 0, 0, 0, 1, 0, 0, 0], [0, 0, 1, 0, 0, 0, 1, 0]]
    bounds = Bounds(Problem(Graph.named("cycle", 8), rows, [1, 1]), [2, 2])
    assert run(descent.job, bounds) == 1
    assert bounds.upper < 1


def test_agents_of_one_type_are_not_tried_in_every_order():
    # Four agents need two of seven goods each.
    alike = Bounds(Problem(Graph(7), [[2] * 7], [4]), [3])
    apart = Bounds(Problem(Graph(7), [[2] * 7] * 4, [1] * 4), [3] * 4)
    assert 3 * run(descent.job, alike) < run(descent.job, apart)
    assert alike.upper < 1 and apart.upper < 1


def test_one_worker_repeats_itself():
    def trace():
        bounds, budget = grid_bounds(6), Budget()
        costs = list(islice(descent.job(bounds, budget), 40))
        return costs, bounds.lower, bounds.upper, budget.statistics

    assert trace() == trace()


def test_time_goes_to_types_that_disagree():
    graph = grid_bounds().problem.graph
    rising, falling = range(100, 2600, 100), range(2500, 0, -100)

    def weight(rows, counts, graph=graph):
        return descent.weight(Bounds(Problem(graph, rows, counts), [1] * len(rows)))

    assert weight([rising, falling], [1, 1]) > weight([rising, falling], [3, 3]) > 0
    assert weight([rising, [value + 1 for value in rising]], [1, 1]) == weight([rising], [2]) == 0
    assert weight([range(2000), range(2000, 0, -1)], [1, 1], Graph.named("path", 2000)) == 0
