"""Good allocations to show where the best one is not known."""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import islice

from mmssat.jobs import Job
from mmssat.search import method as search
from mmssat.solving import auto
from mmssat.solving.inquiry import Inquiry, needy, padded

_GREEDY_HALVINGS = 8
_EXACT_SLICES = 12


def fallback(inquiry: Inquiry) -> None:
    """Notice some allocation at once: each agent starts from her best good among every n-th."""
    problem = inquiry.problem
    goods = range(problem.graph.m)
    inquiry.notice(
        [
            [max(goods[agent :: problem.n], key=problem.rows[t].__getitem__)]
            for agent, t in enumerate(problem.types)
        ]
    )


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
