"""The public tasks `decide`, `maximin_shares` and `allocate`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from mmssat.budget import Budget, Progress
from mmssat.errors import InputError, quote, suggestion
from mmssat.exact import Number, exact
from mmssat.instance import Instance
from mmssat.results import AllocateResult, BestFound, DecideResult, SharesResult
from mmssat.solving import auto, deciding
from mmssat.solving.inquiry import Inquiry
from mmssat.solving.scaled import Scaled
from mmssat.solving.table import summary


def decide(
    instance: Instance,
    *,
    method: str = "auto",
    share_method: str | None = None,
    exact_shares: bool = False,
    time_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> DecideResult:
    """Decide whether every agent can get a connected bundle worth her maximin share.

    This is MMS-ALLOC-G. `auto` needs only bounds on the shares; `exact_shares` closes them all.

    >>> decide(Instance("cycle", {"Ann": [1, 1, 2], "Ben": [3, 0, 3]})).status
    'exists'
    """
    budget = Budget.start(time_limit, workers, seed, progress)
    inquiry = Inquiry(Scaled(instance), method, share_method, budget)
    return inquiry.run(lambda inquiry: deciding.work(inquiry, exact_shares), _decision)


def _decision(inquiry: Inquiry) -> DecideResult:
    scaled, allocation, best_found = inquiry.scaled, None, None
    if inquiry.bundles is not None:
        allocation = scaled.allocation(inquiry.bundles, inquiry.uppers)
    elif inquiry.best is not None and (ratio := scaled.reached(inquiry.best)) is not None:
        best_found = BestFound(scaled.allocation(inquiry.best, [0] * len(scaled.needs)), ratio)
    if inquiry.status == "unknown":
        inquiry.reason = f"{inquiry.cause} before an allocation was found or ruled out."
    elif inquiry.status == "exists" and allocation is None:
        inquiry.reason = f"{inquiry.cause} before an allocation was found, but {inquiry.reason}"
    return DecideResult(
        shares=scaled.shares(),
        allocation=allocation,
        best_found=best_found,
        **inquiry.common_fields(),
    )


def maximin_shares(
    instance: Instance,
    *,
    method: str = "auto",
    share_method: str | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> SharesResult:
    """Find each agent's maximin share, with a split that attains it (MMS-VALUES-G).

    >>> share = maximin_shares(Instance("path", {"Ann": [1, 1, 2]}, {"Ann": 2})).shares["Ann"]
    >>> share.lower, share.upper, sorted(share.split)
    (2, 2, [('v1', 'v2'), ('v3',)])
    """
    budget = Budget.start(time_limit, workers, seed, progress)
    return Inquiry(Scaled(instance), method, share_method, budget).run(_close_shares, _shares)


def _close_shares(inquiry: Inquiry) -> None:
    inquiry.close_shares()


def _shares(inquiry: Inquiry) -> SharesResult:
    name = inquiry.share_method.name
    if name == "auto":
        name = auto.share_route(inquiry.problem.graph)
    if inquiry.lowers == inquiry.uppers:
        reason = "Each share is attained by a split, and no split does better."
        inquiry.settle("optimal", name, reason)
    else:
        inquiry.settle("unknown", name, f"{inquiry.cause} before every share's bounds met.")
    return SharesResult(shares=inquiry.scaled.shares(), **inquiry.common_fields())


def allocate(
    instance: Instance,
    at_least: Mapping[Any, Any],
    *,
    method: str = "auto",
    time_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> AllocateResult:
    """Decide whether each agent can get the threshold of her valuation (ALLOC-G).

    A valuation that `at_least` leaves out needs nothing.

    >>> allocate(Instance("path", {"Ann": [1, 1], "Ben": [1, 1]}), {"Ann": 2, "Ben": 1}).status
    'none'
    """
    budget = Budget.start(time_limit, workers, seed, progress)
    needs = thresholds(instance, at_least)
    inquiry = Inquiry(Scaled(instance, needs), method, None, budget)

    def report(inquiry: Inquiry) -> AllocateResult:
        allocation = None
        if inquiry.status == "exists":
            allocation = inquiry.scaled.allocation(inquiry.bundles or [], inquiry.scaled.needs)
        elif inquiry.status == "unknown":
            inquiry.reason = f"{inquiry.cause} before an allocation was found or ruled out."
        return AllocateResult(at_least=needs, allocation=allocation, **inquiry.common_fields())

    return inquiry.run(_allocate, report)


def _allocate(inquiry: Inquiry) -> None:
    name, bundles = auto.meet(inquiry, inquiry.scaled.needs)
    if bundles is None:
        inquiry.settle("none", name, f"No allocation meets every threshold, by {summary(name)}.")
    else:
        inquiry.settle("exists", name, "Every agent gets at least her threshold.", bundles)


def thresholds(instance: Instance, at_least: Mapping[Any, Any]) -> dict[str, Number]:
    """Check a caller's thresholds, and return an exact one for every valuation."""
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not {quote(instance)}")
    if not isinstance(at_least, Mapping):
        raise InputError(f"at_least: expected a threshold for each name, not {quote(at_least)}")
    needs: dict[str, Number] = dict.fromkeys(instance.valuations, 0)
    for name, value in at_least.items():
        if str(name) not in needs:
            hint = suggestion(name, needs)
            raise InputError(f"at_least: there is no valuation {quote(name)}{hint}")
        needs[str(name)] = exact(value, f"threshold of {quote(name)}")
    return needs
