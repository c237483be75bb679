"""The best ratio: the largest c for which a c-sufficient allocation exists."""

from __future__ import annotations

import math
from contextlib import suppress
from fractions import Fraction
from itertools import count

import numpy as np

from mmssat.budget import Budget, OutOfTime, Progress
from mmssat.errors import InputError
from mmssat.exact import simplest
from mmssat.instance import Instance
from mmssat.kernels import integers
from mmssat.problem import Problem
from mmssat.results import Ratio, RatioResult
from mmssat.solving import auto, incumbents
from mmssat.solving.inquiry import Inquiry, needy, padded
from mmssat.solving.scaled import Scaled

# The bound of `_efficiency` is rounded up to multiples of one over this.
_GRAIN = 10**6
_QUICK_SIZE = 10**6


def best_ratio(
    instance: Instance,
    *,
    method: str = "auto",
    share_method: str | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> RatioResult:
    """Find the largest c such that every agent can get c times her share. It may exceed 1.

    It takes a number of `allocate` questions that is linear in the digits of the utilities.

    >>> best_ratio(Instance("path", {"Ann": [2, 1, 1], "Ben": [1, 1, 2]})).ratio
    Ratio(lower=1, upper=1)
    """
    budget = Budget.start(time_limit, workers, seed, progress)
    inquiry = Inquiry(Scaled(instance), method, share_method, budget)
    if not inquiry.method.any_needs:
        raise InputError(f"method {method!r} does not apply: it cannot go beyond the shares")
    refuted: list[list[int]] = []
    return inquiry.run(lambda _: _work(inquiry, refuted), lambda _: _report(inquiry, refuted))


def _work(inquiry: Inquiry, refuted: list[list[int]]) -> None:
    if not any(inquiry.uppers):
        return
    budget = inquiry.budget
    # Should the shares hold out, the other half of the time still goes to a good allocation.
    with suppress(OutOfTime):
        inquiry.close_shares(budget.within(budget.left() / 2))
    incumbents.fallback(inquiry)
    budget.check()
    if inquiry.method.name == "auto":
        incumbents.improve(inquiry)
    if inquiry.lowers != inquiry.uppers:
        _bisect(inquiry, refuted)
        inquiry.close_shares()
    _bisect(inquiry, refuted)


def _efficiency(problem: Problem, shares: list[int]) -> Fraction:
    """Bound the ratio by the mean that it would have if each good went to whoever gains most."""
    part, shares = needy(problem, shares)
    weights = integers(part.rows, max(part.totals) * _GRAIN * part.graph.m)
    gains = -(-weights * _GRAIN // np.array(shares, dtype=weights.dtype)[:, None])
    return Fraction(int(gains.max(axis=0).sum()), _GRAIN * part.n)


def _ceiling(problem: Problem, refuted: list[list[int]], shares: list[int]) -> Fraction:
    """Bound the ratio against given shares: of each refuted set of needs, someone misses hers."""
    counted = [t for t, share in enumerate(shares) if share]
    everything = [Fraction(problem.totals[t] // problem.counts[t], shares[t]) for t in counted]
    missed = [max(Fraction(needs[t] - 1, shares[t]) for t in counted) for needs in refuted]
    return min(everything + missed)


def _bisect(inquiry: Inquiry, refuted: list[list[int]]) -> None:
    """Narrow the ratio against the upper bounds, until the best allocation is proven best."""
    problem, shares = inquiry.problem, inquiry.uppers
    efficient = _efficiency(problem, shares)
    for step in count(1):
        assert inquiry.best is not None
        low, high = inquiry.reach(inquiry.best), min(efficient, _ceiling(problem, refuted, shares))
        if low >= high:
            return
        inquiry.budget.report(f"the best ratio is between {_shown(low)} and {_shown(high)}")
        # Asking for the least improvement now and then spares the last halvings.
        aim = low if step % 3 == 0 else (low + high) / 2
        needs = [math.floor(aim * share) + 1 if share else 0 for share in shares]
        inquiry.settled_by, bundles = auto.meet(
            inquiry, needs, lambda near_miss: inquiry.notice(padded(problem, shares, near_miss))
        )
        if bundles is None:
            refuted.append(needs)
        else:
            inquiry.notice(bundles)


def _shown(ratio: Fraction) -> str:
    return f"{float(ratio):.4f}" if ratio < 10**9 else "a large number"


def _upper_bound(inquiry: Inquiry, refuted: list[list[int]]) -> Fraction:
    """Bound the true ratio. A share with a positive counting bound is at least 1."""
    problem, pairs = inquiry.problem, zip(inquiry.lowers, inquiry.uppers, strict=True)
    shares = [max(lower, min(upper, 1)) for lower, upper in pairs]
    ceiling = _ceiling(problem, refuted, shares)
    if shares != inquiry.uppers and problem.size > _QUICK_SIZE:
        return ceiling  # time is up
    return min(ceiling, _efficiency(problem, shares))


def _report(inquiry: Inquiry, refuted: list[list[int]]) -> RatioResult:
    scaled, ratio = inquiry.scaled, None
    # Where no question had to be asked, the bounds met by arithmetic alone.
    name = "counting" if inquiry.settled_by == "auto" else inquiry.settled_by
    if not any(inquiry.uppers):
        inquiry.settle("optimal", name, "Every share is 0, so there is no ratio to speak of.")
        bundles, needs = padded(inquiry.problem, inquiry.uppers, []), inquiry.uppers
    else:
        if inquiry.best is None:
            incumbents.fallback(inquiry)
        assert inquiry.best is not None
        bundles = inquiry.best
        low, high = inquiry.reach(bundles), _upper_bound(inquiry, refuted)
        ratio = Ratio(simplest(low), simplest(high))
        needs = [math.ceil(low * share) for share in inquiry.uppers]
        if low == high:
            inquiry.settle("optimal", name, "The allocation attains it, and none does better.")
        else:
            reason = f"{inquiry.cause} before the ratio's bounds met."
            inquiry.settle("unknown", inquiry.method.name, reason)
    return RatioResult(
        shares=scaled.shares(),
        ratio=ratio,
        allocation=scaled.allocation(bundles, needs),
        **inquiry.common_fields(),
    )
