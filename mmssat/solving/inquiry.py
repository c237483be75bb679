"""One solving call in progress: what it has found so far, and its steps common to all tasks."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, TypeVar

from mmssat.budget import Budget, OutOfTime
from mmssat.errors import Interrupted
from mmssat.problem import Problem, ShareBounds, reached
from mmssat.results import Result
from mmssat.solving.scaled import Scaled
from mmssat.solving.table import choose
from mmssat.topology import Bundles, extend

R = TypeVar("R", bound=Result)
Allocator = Callable[[Problem, Sequence[int], Budget], Bundles | None]

# What verifying and naming one good of one split takes. The work stops that much early.
_REPORT_SECONDS = 4e-7
# The same for one agent's bundles, which outweighs her goods where she has only a few.
_AGENT_SECONDS = 3e-5


class Inquiry:
    """Findings are recorded here as they come, so that a time-out or Ctrl-C loses none."""

    def __init__(
        self, scaled: Scaled, method: str, share_method: str | None, budget: Budget
    ) -> None:
        self.scaled, self.problem = scaled, scaled.problem
        reserve = _REPORT_SECONDS * (self.problem.size + self.problem.graph.m)
        reserve += _AGENT_SECONDS * min(self.problem.n, self.problem.graph.m)
        self.budget = budget.within(max(budget.left() - reserve, budget.left() / 2))
        self.method = choose(method, self.problem)
        self.share_method = choose(share_method, self.problem) if share_method else self.method
        self.status = "unknown"
        self.settled_by, self.reason = method, ""
        self.bundles: Bundles | None = None
        self.best: Bundles | None = None
        self.cause = "Time ran out"
        self._lock = threading.Lock()

    @property
    def lowers(self) -> list[int]:
        """The lower bound on each type's share."""
        return [bounds.lower for bounds in self.scaled.bounds]

    @property
    def uppers(self) -> list[int]:
        """The upper bound on each type's share."""
        return [bounds.upper for bounds in self.scaled.bounds]

    def run(self, work: Callable[[Inquiry], None], report: Callable[[Inquiry], R]) -> R:
        """Work until done, out of time or interrupted; then report what is proven."""
        try:
            work(self)
        except OutOfTime:
            pass
        except KeyboardInterrupt:
            self.cause = "The run was interrupted"
            raise Interrupted(report(self)) from None
        return report(self)

    def common_fields(self) -> dict[str, Any]:
        """Return the fields that every result has. Call it last, since it reads the clock."""
        return {
            "status": self.status,
            "method": self.settled_by,
            "reason": self.reason,
            "seconds": self.budget.elapsed(),
            "statistics": dict(self.budget.statistics),
        }

    def settle(self, status: str, method: str, reason: str, bundles: Bundles | None = None) -> None:
        """Record the verdict. The status goes last, so an interrupt never sees half of one."""
        self.bundles, self.settled_by, self.reason = bundles, method, reason
        self.status = status

    def notice(self, bundles: Bundles) -> None:
        """Keep an allocation if it is the best so far against the upper bounds."""
        bundles = extend(self.problem.graph, bundles)
        with self._lock:
            if self.best is None or self.reach(bundles) > self.reach(self.best):
                self.best = bundles

    def reach(self, bundles: Bundles) -> Fraction:
        """Return the ratio that an allocation provably reaches."""
        return reached(self.problem, bundles, self.uppers)

    def close_shares(self, budget: Budget | None = None) -> None:
        """Find every share exactly."""
        budget, every = budget or self.budget, self.scaled.bounds
        # Under a time limit no type may use up the others' time, until each has had its part.
        for fair in (True, False):
            waiting = [bounds for bounds in every if not bounds.closed]
            for index, bounds in enumerate(waiting):
                budget.check()
                budget.report(f"share {every.index(bounds) + 1} of {len(every)}")
                part = budget.left() / min(len(waiting) - index, 4) if fair else budget.left()
                try:
                    self._close(bounds, budget.within(part))
                except OutOfTime:
                    if not fair:
                        raise

    def _close(self, bounds: ShareBounds, budget: Budget) -> None:
        if bounds.n == 1:
            bounds.offer([[0]])
        else:
            self.share_method.share(bounds, budget)

    def meet(self, needs: Sequence[int], allocate: Allocator | None = None) -> Bundles | None:
        """Meet a need for each type, or return None if that is impossible."""
        return meet(self.problem, needs, allocate or self.method.allocate, self.budget)


def needy(problem: Problem, needs: Sequence[int]) -> tuple[Problem, list[int]]:
    """Leave out the types that need nothing, and return what the others need."""
    if all(needs):
        return problem, list(needs)
    kept = [t for t, need in enumerate(needs) if need]
    rows, counts = [problem.rows[t] for t in kept], [problem.counts[t] for t in kept]
    return Problem(problem.graph, rows, counts), [needs[t] for t in kept]


def padded(problem: Problem, needs: Sequence[int], bundles: Bundles) -> Bundles:
    """Put the `needy` agents' bundles among empty ones for the rest, unless n > m."""
    if problem.n > problem.graph.m:
        return bundles
    given = iter(bundles)
    return [next(given) if needs[t] else [] for t in problem.types]


def meet(
    problem: Problem, needs: Sequence[int], allocate: Allocator, budget: Budget
) -> Bundles | None:
    """Call `allocate` on what is left once the degenerate cases are out of the way."""
    part, wanted = needy(problem, needs)
    if part.n > part.graph.m or any(map(int.__gt__, wanted, part.totals)):
        return None
    if part.n < 2:
        return padded(problem, needs, [list(range(part.graph.m))] * part.n)
    budget.check()
    bundles = allocate(part, wanted, budget)
    return None if bundles is None else padded(problem, needs, bundles)
