"""The `search` method: heuristics and an exact search, side by side."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from mmssat.budget import Budget
from mmssat.jobs import Job, race
from mmssat.problem import Problem, ShareBounds, reached
from mmssat.search import growth, heuristics, slots
from mmssat.topology import Bundles


def obstacle(problem: Problem) -> str | None:
    """The method applies to everything."""
    return None


def exact_job(problem: Problem, needs: Sequence[int], budget: Budget) -> Job[Bundles | None]:
    """Decide whether the needs can be met, by the search that suits the graph."""
    search = slots if problem.graph.kind in ("path", "cycle") else growth
    return search.job(problem, needs, budget)


def heuristic_job(
    problem: Problem,
    needs: Sequence[int],
    budget: Budget,
    notice: Callable[[Bundles], None] | None = None,
) -> Job[Bundles | None]:
    """Look for an allocation for ever, and show `notice` each near miss."""
    for bundles in heuristics.candidates(problem, needs, budget):
        if bundles and reached(problem, bundles, needs) >= 1:
            return bundles
        if bundles and notice:
            notice(bundles)
        yield
    raise AssertionError("candidates never end")


def allocate(problem: Problem, needs: Sequence[int], budget: Budget) -> Bundles | None:
    """Return bundles that meet the needs, or None if there are none."""
    return race([exact_job(problem, needs, budget), heuristic_job(problem, needs, budget)], budget)


def share_jobs(bounds: ShareBounds, budget: Budget) -> list[Job[None]]:
    """Return jobs that tighten the bounds, and end when those meet."""
    return [_raise_lower(bounds, budget), _lower_upper(bounds, budget)]


def share(bounds: ShareBounds, budget: Budget) -> None:
    """Close the bounds."""
    race(share_jobs(bounds, budget), budget)


def _raise_lower(bounds: ShareBounds, budget: Budget) -> Job[None]:
    aim = [bounds.upper]
    found = heuristics.candidates(Problem(bounds.graph, [bounds.row], [bounds.n]), aim, budget)
    while not bounds.closed:
        aim[0] = bounds.upper
        if split := next(found):
            bounds.offer(split)
        if not bounds.closed:
            yield


def _lower_upper(bounds: ShareBounds, budget: Budget) -> Job[None]:
    """Search from the top down: the less slack a need leaves, the sooner it is decided."""
    problem, stride = Problem(bounds.graph, [bounds.row], [bounds.n]), 1
    while not bounds.closed:
        need = max(
            bounds.upper + 1 - stride,
            (bounds.lower + bounds.upper + 1) // 2
            if stride > 8 * (bounds.upper - bounds.lower) > 512
            else bounds.lower + 1,
        )
        search = exact_job(problem, [need], budget)
        try:
            while bounds.lower < need <= bounds.upper:
                next(search)
                yield
        except StopIteration as end:
            if end.value:
                bounds.offer(end.value)
            else:
                bounds.cap(need - 1)
            stride *= 4
            yield
