"""Finding good allocations and splits, with no claim that they are the best."""

from __future__ import annotations

import random
from collections.abc import Generator, Sequence

from mmssat.budget import Budget
from mmssat.problem import Problem
from mmssat.search.annealing import cool, scatter
from mmssat.search.growth import Grower
from mmssat.search.resplitting import polish
from mmssat.topology import Bundles, group


def candidates(
    problem: Problem, needs: Sequence[int], budget: Budget, stream: int = 0
) -> Generator[Bundles | None, None, None]:
    """Yield allocations for ever, aiming at `needs`, which the caller may change meanwhile."""
    rng = random.Random(budget.seed * 1024 + stream)
    grower = Grower(problem)
    sweeps, patience = 100, 20
    while True:
        budget.check()
        owner = scatter(problem.graph, problem.n, rng)
        yield from cool(problem, grower.weights, needs, owner, sweeps, rng, budget)
        yield group(owner, problem.n)
        yield from polish(grower, needs, owner, patience, rng, budget)
        yield group(owner, problem.n)
        sweeps, patience = min(2 * sweeps, 2000), min(3 * patience, 600)
