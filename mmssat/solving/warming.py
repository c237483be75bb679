"""Paying for compilation before a measurement."""

from __future__ import annotations

from mmssat import kernels
from mmssat.budget import Budget
from mmssat.jobs import race
from mmssat.polynomial import fixed_types, shares
from mmssat.problem import Problem, ShareBounds
from mmssat.search import growth, heuristics, partitioning
from mmssat.topology import Graph


def warm_up() -> None:
    """Load every kernel, compiling those that are not cached, and use them from now on."""
    budget, row = Budget(), [1, 2, 3, 4]
    cycle = Problem(Graph.named("cycle", len(row)), [row], [2])
    with kernels.compiling():
        shares.share(ShareBounds(Graph.named("path", len(row)), row, 2), budget)
        fixed_types.allocate(cycle, [5], budget)
        next(growth.job(cycle, [5], budget), None)
        next(heuristics.candidates(cycle, [5], budget))
        complete = ShareBounds(Graph.named("complete", len(row)), row, 2)
        race([partitioning.job(complete, budget)], budget)
