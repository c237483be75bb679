"""The `auto` method: for each share and each set of needs, the fastest route to an answer."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from mmssat.budget import Budget, OutOfTime
from mmssat.errors import InputError
from mmssat.jobs import Job, race
from mmssat.polynomial import fixed_types, shares, trees
from mmssat.polynomial.paths import deal
from mmssat.problem import Problem, ShareBounds
from mmssat.search import method as search
from mmssat.solving.table import METHODS
from mmssat.topology import Bundles, Graph

if TYPE_CHECKING:
    from mmssat.solving.inquiry import Inquiry

# The method that answered, and its answer.
Answer = tuple[str, Bundles | None]

_SLOW_TO_ANNEAL = 1000
# Goods times agents, beyond which building a model is not worth its time and memory.
_CPSAT_SIZE = 200_000


def obstacle(problem: Problem) -> str | None:
    """The method applies to everything."""
    return None


def share_route(graph: Graph) -> str:
    """Name the way in which shares are found on a graph."""
    if graph.edge_count <= graph.m:
        return "tree" if graph.edge_count < graph.m else "unicyclic"
    return "cactus" if shares.applies(graph) else "search"


def share(bounds: ShareBounds, budget: Budget) -> None:
    """Close the bounds."""
    if shares.applies(bounds.graph):
        shares.share(bounds, budget)
        return
    if bounds.graph.m > _SLOW_TO_ANNEAL:
        split_a_tree(bounds, budget)
    try:
        search.share(bounds, budget)
    except OutOfTime:
        if bounds.split is None and bounds.graph.m <= _SLOW_TO_ANNEAL:
            split_a_tree(bounds, Budget())  # a few milliseconds, for a bound that says something
        raise


def split_a_tree(bounds: ShareBounds, budget: Budget) -> None:
    """Raise the lower bound to the share on a spanning tree, which is quick and often close."""
    on_tree = ShareBounds(bounds.graph.thin_tree, bounds.row, bounds.n)
    shares.share(on_tree, budget)
    if on_tree.split:
        bounds.offer(on_tree.split)


def greedy(problem: Problem, needs: Sequence[int], budget: Budget) -> Bundles | None:
    """Try the rule of Theorem 3.5 on a long, thin spanning tree. None proves nothing."""
    graph = problem.graph
    if graph.kind != "cycle":
        return trees.prune(problem, graph.thin_tree, needs, budget)
    gifts = deal(problem, needs, graph.ring, problem.counts, budget)
    return problem.by_agent(gifts) if len(gifts) == problem.n else None


def answer(
    problem: Problem, needs: Sequence[int], budget: Budget, notice: search.Notice | None = None
) -> Answer:
    """Decide the needs: greedily if that works, else by a race of all that might."""
    if bundles := greedy(problem, needs, budget):
        return "greedy", bundles
    budget.check()
    jobs = [_named("search", job) for job in search.jobs(problem, needs, budget, notice)]
    if fixed_types.obstacle(problem) is None:
        jobs.append(_named("fixed-types", fixed_types.job(problem, needs, budget)))
    graph = problem.graph
    suits_cpsat = graph.edge_count <= graph.m and graph.m * problem.n <= _CPSAT_SIZE
    return race(jobs, budget, partial(_cpsat, problem, needs) if suits_cpsat else None)


def allocate(problem: Problem, needs: Sequence[int], budget: Budget) -> Bundles | None:
    """Return bundles that meet the needs, or None if there are none."""
    return answer(problem, needs, budget)[1]


def meet(inquiry: Inquiry, needs: Sequence[int], notice: search.Notice | None = None) -> Answer:
    """Meet the needs by the inquiry's method, and name the method that really answered."""
    names = [inquiry.method.name if inquiry.method.name != "auto" else "counting"]

    def noting(problem: Problem, needs: Sequence[int], budget: Budget) -> Bundles | None:
        names[0], bundles = answer(problem, needs, budget, notice)
        return bundles

    bundles = inquiry.meet(needs, noting if inquiry.method.name == "auto" else None)
    return names[0], bundles


def _named(name: str, job: Job[Bundles | None]) -> Job[Answer]:
    return name, (yield from job)


def _cpsat(problem: Problem, needs: Sequence[int], budget: Budget) -> Answer:
    method = METHODS["cpsat-cut"]
    with suppress(InputError):  # the model turned out too large
        if method.obstacle(problem) is None:
            return method.name, method.allocate(problem, needs, budget)
    raise OutOfTime  # it withdraws from the race
