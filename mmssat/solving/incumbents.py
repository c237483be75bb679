"""Good allocations to show where the best one is not known."""

from __future__ import annotations

import heapq
import math
from fractions import Fraction
from itertools import islice

from mmssat.jobs import Job
from mmssat.problem import Row
from mmssat.search import method as search
from mmssat.solving import auto
from mmssat.solving.inquiry import Inquiry, needy, padded
from mmssat.topology import Bundles

_GREEDY_HALVINGS = 8
_EXACT_SLICES = 12


def heaviest(row: Row, count: int) -> Bundles:
    """Return the most valuable goods, each as a bundle."""
    return [[v] for v in heapq.nlargest(count, range(len(row)), key=row.__getitem__)]


def fallback(inquiry: Inquiry) -> None:
    """Notice some allocation at once: everyone gets the best good that is left."""
    problem, taken, bundles = inquiry.problem, set[int](), []
    for row, count in zip(problem.rows, problem.counts, strict=True):
        bundles += [b for b in heaviest(row, len(taken) + count) if b[0] not in taken][:count]
        taken.update(bundle[0] for bundle in bundles[-count:])
    inquiry.notice(bundles)


def improve(inquiry: Inquiry) -> None:
    """Spend a little on the best allocation: greedily, then by a short exact search."""
    low, high = Fraction(0), Fraction(1)
    for _ in range(_GREEDY_HALVINGS):
        middle = (low + high) / 2
        if bundles := inquiry.meet([math.ceil(middle * q) for q in inquiry.uppers], auto.greedy):
            inquiry.notice(bundles)
        low, high = (middle, high) if bundles else (low, middle)
    if inquiry.best is None:
        fallback(inquiry)
    # A named method's time should be its own, so it gets only the greedy part.
    if inquiry.method.name == "auto":
        for _ in islice(_climb(inquiry), _EXACT_SLICES):
            inquiry.budget.check()


def _climb(inquiry: Inquiry) -> Job[None]:
    while inquiry.best:
        ratio = inquiry.reach(inquiry.best)
        needs = [math.floor(ratio * q) + 1 if q else 0 for q in inquiry.uppers]
        part, wanted = needy(inquiry.problem, needs)
        if any(need > sum(row) for need, row in zip(wanted, part.rows, strict=True)):
            return
        bundles = yield from search.exact_job(part, wanted, inquiry.budget)
        if bundles is None:
            return
        inquiry.notice(padded(inquiry.problem, needs, bundles))
        yield
