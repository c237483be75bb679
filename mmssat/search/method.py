"""The `search` method: heuristics and an exact search, side by side."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import repeat

from mmssat.budget import Budget
from mmssat.jobs import Job, race
from mmssat.problem import Problem, ShareBounds, reached
from mmssat.search import growth, heuristics, partitioning, slots
from mmssat.topology import Bundles

Notice = Callable[[Bundles], None]

_LINES = ("path", "cycle")
_HEAD_START = 4


def obstacle(problem: Problem) -> str | None:
    """The method applies to everything."""
    return None


def exact_job(problem: Problem, needs: Sequence[int], budget: Budget) -> Job[Bundles | None]:
    """Decide whether the needs can be met, by the search that suits the graph."""
    job = slots.job if problem.graph.kind in _LINES else growth.job
    return job(problem, needs, budget)


def heuristic_job(
    problem: Problem, needs: Sequence[int], budget: Budget, notice: Notice | None
) -> Job[Bundles | None]:
    """Look for an allocation, for ever if there is none. `notice` is shown the near misses."""
    candidates = heuristics.candidates(problem, needs, budget)
    while not ((bundles := next(candidates)) and reached(problem, bundles, needs) >= 1):
        if bundles and notice:
            notice(bundles)
        yield
    return bundles


def jobs(
    problem: Problem, needs: Sequence[int], budget: Budget, notice: Notice | None = None
) -> list[Job[Bundles | None]]:
    """Return the jobs that decide the needs. On a line of goods, local moves achieve little."""
    if problem.graph.kind in _LINES:
        return [exact_job(problem, needs, budget)]
    return [exact_job(problem, needs, budget), heuristic_job(problem, needs, budget, notice)]


def allocate(problem: Problem, needs: Sequence[int], budget: Budget) -> Bundles | None:
    """Return bundles that meet the needs, or None if there are none."""
    return race(jobs(problem, needs, budget), budget)


def share_jobs(bounds: ShareBounds, budget: Budget, finders: int = 1) -> list[Job[None]]:
    """Return jobs that tighten the bounds, and end when those meet."""
    finding = [_raise_lower(bounds, budget, stream) for stream in range(finders)]
    if partitioning.applies(bounds):
        finding.append(_partition(bounds, budget, finders))
    return [_lower_upper(bounds, budget), *finding]


def share(bounds: ShareBounds, budget: Budget) -> None:
    """Close the bounds."""
    # With many goods to a bundle a proof is out of reach, and the work is to hit the upper bound.
    roomy = bounds.graph.m > 14 * bounds.n
    race(share_jobs(bounds, budget, max(1, min(budget.workers, 8) - 1 + roomy)), budget)


def _raise_lower(bounds: ShareBounds, budget: Budget, stream: int) -> Job[None]:
    problem, aim = Problem(bounds.graph, [bounds.row], [bounds.n]), [bounds.upper]
    candidates = heuristics.candidates(problem, aim, budget, stream)
    while not bounds.closed:
        aim[0] = bounds.upper
        if split := next(candidates):
            bounds.offer(split)
        if not bounds.closed:
            yield


def _partition(bounds: ShareBounds, budget: Budget, stream: int) -> Job[None]:
    # Small values are settled in a few slices of the other jobs, and have too many ties to list.
    yield from repeat(None, _HEAD_START)
    yield from partitioning.job(bounds, budget)
    yield from _raise_lower(bounds, budget, stream)


def _lower_upper(bounds: ShareBounds, budget: Budget) -> Job[None]:
    """Search from the top down, since needs that leave little slack are decided soonest.

    Once one is met, climb from there: that takes a single refutation, the dearest kind of answer.
    """
    problem, stride, climbed = Problem(bounds.graph, [bounds.row], [bounds.n]), 1, 0
    while not bounds.closed:
        budget.check()
        lower, upper = bounds.lower, bounds.upper
        # A long climb by small steps is cut short by halving now and then.
        halve = climbed % 6 == 5
        need = 1 + ((lower + upper) // 2 if halve else max(lower, 0 if climbed else upper - stride))
        search = exact_job(problem, [need], budget)
        try:
            while bounds.lower < need:
                next(search)
                yield
        except StopIteration as end:
            if end.value:
                bounds.offer(end.value)
            else:
                bounds.cap(need - 1)
            climbed += bool(end.value or climbed)
            stride = max(4 * stride, (upper - lower) // 1024)
