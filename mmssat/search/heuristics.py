"""Finding good allocations and splits, with no claim that they are the best."""

from __future__ import annotations

import random
from collections.abc import Generator, Sequence

from mmssat.budget import Budget
from mmssat.kernels import integers
from mmssat.problem import Problem
from mmssat.search.annealing import cool, scatter
from mmssat.topology import Bundles, group


def candidates(
    problem: Problem, needs: Sequence[int], budget: Budget, stream: int = 0
) -> Generator[Bundles | None, None, None]:
    """Yield allocations for ever, aiming at `needs`, which the caller may change meanwhile."""
    rng = random.Random(budget.seed * 1024 + stream)
    weights = integers(problem.rows, 2 * max(map(sum, problem.rows)))
    sweeps = 100
    while True:
        owner = scatter(problem.graph, problem.n, rng)
        yield from cool(problem, weights, needs, owner, sweeps, rng, budget)
        yield group(owner, problem.n)
        sweeps = min(sweeps * 3 // 2, 20000)
