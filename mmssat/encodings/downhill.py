"""Better splits from small models in which the flow may only run downhill (encodings/downhill.md).

Large bundles can be balanced in very many ways, and the full model is slow to find any of them.
These models find splits and prove nothing.
"""

from __future__ import annotations

import random
from contextlib import suppress
from typing import TYPE_CHECKING

from mmssat.budget import Budget, OutOfTime
from mmssat.encodings.ownership import raise_least, weighted
from mmssat.encodings.solver import CLAUSE_LEARNING, Solution, new_model, solve
from mmssat.problem import ShareBounds
from mmssat.topology import Bundles, Graph, group

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import IntVar

_REACH = 2
_CONFLICTS = 1_000
_PATIENCE = 4


def improve(bounds: ShareBounds, budget: Budget) -> None:
    """Raise the lower bound, until several models in a row fail to."""
    rng = random.Random(budget.seed)
    split = bounds.split or _spread(bounds.graph, bounds.n, budget)
    failures = 0
    while failures < _PATIENCE and not bounds.closed:
        lower = bounds.lower
        _move_borders(bounds, split, rng, budget)
        failures = 0 if bounds.lower > lower else failures + 1
        split = bounds.split or split


def _spread(graph: Graph, n: int, budget: Budget) -> Bundles:
    """Return the cells round n goods, each as far as possible from those before it."""
    distance, owner = [graph.m] * graph.m, [0] * graph.m
    for i in range(n):
        budget.check()
        queue = [distance.index(max(distance))]
        distance[queue[0]] = 0
        for v in queue:
            owner[v] = i
            for w in graph.neighbours[v]:
                if distance[v] + 1 < distance[w]:
                    distance[w] = distance[v] + 1
                    queue.append(w)
    return group(owner, n)


def _slope(graph: Graph, bundle: list[int], rng: random.Random) -> list[int]:
    """List a bundle breadth first from a random good, and then the goods within reach of it."""
    goods = [rng.choice(bundle)]
    unseen = set(bundle) - set(goods)
    for v in goods:
        goods += [w for w in graph.neighbours[v] if w in unseen]
        unseen.difference_update(graph.neighbours[v])
    for _ in range(_REACH):
        goods = list(dict.fromkeys(goods + [w for v in goods for w in graph.neighbours[v]]))
    return goods


def _move_borders(bounds: ShareBounds, split: Bundles, rng: random.Random, budget: Budget) -> None:
    budget.check()
    model, graph, row = new_model(), bounds.graph, bounds.row
    owns: list[dict[int, IntVar]] = []
    claims: list[list[IntVar]] = [[] for _ in row]
    for bundle in split:
        owned: dict[int, IntVar] = {}
        for place, v in enumerate(_slope(graph, bundle, rng)):
            budget.check()
            good = model.new_bool_var("")
            below = [owned[w] for w in graph.neighbours[v] if w in owned]
            model.add_bool_or([~good, *below] if place else [good])
            model.add_hint(good, place < len(bundle))
            owned[v] = good
            claims[v].append(good)
        owns.append(owned)
    for rivals in claims:
        budget.check()
        model.add_exactly_one(rivals)
    worths = [weighted(list(owned.values()), [row[v] for v in owned]) for owned in owns]
    raise_least(model, worths, sum(row), bounds.lower + 1, bounds.upper)

    def offer(solution: Solution) -> None:
        bounds.offer([[v for v, good in owned.items() if solution.value(good)] for owned in owns])

    with suppress(OutOfTime):  # as a rule it is the conflicts that run out
        solve(
            model,
            budget,
            offer,
            **CLAUSE_LEARNING,
            num_workers=1,
            max_number_of_conflicts=_CONFLICTS,
        )
    budget.check()
