"""Deciding existence: the paper's procedure for a named method, and bounds first for `auto`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import cycle, islice

from mmssat.jobs import Job, in_turn, race
from mmssat.polynomial import alike, few_goods, shares, trees
from mmssat.problem import ShareBounds, worth
from mmssat.search import heuristics
from mmssat.search import method as search
from mmssat.solving import auto, incumbents
from mmssat.solving.inquiry import Inquiry, needy, padded
from mmssat.solving.table import summary
from mmssat.topology import Bundles

# Shares that the verdict does not need are closed on small graphs if a few slices can do it. On
# others they get a cheap lower bound, unless the splits would list too many goods in all.
_SMALL, _CLOSING_SLICES, _SHOWN_GOODS = 30, 60, 100_000

_EXISTS = "Every agent gets a connected bundle worth at least her maximin share."


def work(inquiry: Inquiry, exact_shares: bool) -> None:
    """Settle the inquiry, and leave the best allocation seen where there is none."""
    problem, is_auto = inquiry.problem, inquiry.method.name == "auto"
    if not any(inquiry.uppers):
        reason = "Every share is 0, so any allocation will do."
        bundles = padded(problem, inquiry.uppers, [])
        inquiry.settle("exists", "counting" if is_auto else inquiry.method.name, reason, bundles)
        return
    if is_auto or not inquiry.method.any_needs:
        _cite_theorem(inquiry)
    try:
        if is_auto and inquiry.share_method.name == "auto" and not shares.applies(problem.graph):
            _bounds_first(inquiry)
        else:
            inquiry.close_shares()
            _allocate_shares(inquiry)
        if exact_shares:
            inquiry.close_shares()
        if inquiry.status == "none":
            incumbents.improve(inquiry)
    finally:
        if inquiry.bundles is None and inquiry.best is None:
            incumbents.fallback(inquiry)


def _cite_theorem(inquiry: Inquiry) -> None:
    """Record that an allocation exists where a theorem says so, before looking for it."""
    problem, name = inquiry.problem, inquiry.method.name
    if problem.graph.edge_count < problem.graph.m:
        inquiry.settle("exists", "tree", "on a tree one always exists (Theorem 3.5).")
    elif problem.graph.kind == "cycle" and problem.graph.m < 2 * problem.n:
        inquiry.settle("exists", "few-goods", "on a cycle with m < 2n one exists (Theorem 3.9).")
    elif name == "auto" and alike.roles(problem):
        reason = "one exists when all agents but one are alike (Proposition 2.1)."
        inquiry.settle("exists", "alike", reason)


def _conclude(inquiry: Inquiry, name: str, bundles: Bundles | None) -> None:
    if bundles is None:
        reason = f"Every allocation leaves some agent below her share, by {summary(name)}."
        inquiry.settle("none", name, reason)
    else:
        inquiry.settle("exists", name, _EXISTS, bundles)


def _allocate_shares(inquiry: Inquiry) -> None:
    """With every share known, one question is left (Theorem 3.3)."""
    problem, needs = inquiry.problem, inquiry.uppers
    inquiry.budget.report("looking for an allocation")
    if inquiry.method.name != "auto":
        _conclude(inquiry, *auto.meet(inquiry, needs))
    elif trees.obstacle(problem) is None:
        _conclude(inquiry, "tree", inquiry.meet(needs, trees.allocate))
    elif few_goods.obstacle(problem) is None:
        _conclude(inquiry, "few-goods", inquiry.meet(needs, few_goods.allocate))
    elif bundles := _cut_and_choose(inquiry):
        _conclude(inquiry, "alike", bundles)
    else:
        _conclude(inquiry, *auto.meet(inquiry, needs))


def _cut_and_choose(inquiry: Inquiry) -> Bundles | None:
    """Apply Proposition 2.1, if it holds and the share of those who are alike is known."""
    if roles := alike.roles(inquiry.problem):
        bounds = inquiry.scaled.bounds[roles[0]]
        if bounds.closed:
            split = bounds.split or [list(range(bounds.graph.m))] + [[]] * (bounds.n - 1)
            return alike.allocate(inquiry.problem, split, roles[1])
    return None


def _bounds_first(inquiry: Inquiry) -> None:
    """Meeting the upper bounds proves `exists`, and failing the lower bounds proves `none`."""
    budget, every = inquiry.budget, inquiry.scaled.bounds
    budget.report("looking for an allocation that meets the upper bounds on the shares")
    if bundles := inquiry.meet(inquiry.uppers, auto.greedy):
        _conclude(inquiry, "greedy", bundles)
    else:
        tighteners = [_tighten(bounds, inquiry) for bounds in every]
        proofs = in_turn([_tighten_in_the_way(inquiry, tighteners), _refute(inquiry)])
        _conclude(inquiry, *race([_aim_at_uppers(inquiry), proofs], budget))
    _narrow_for_show(inquiry)


def _narrow_for_show(inquiry: Inquiry) -> None:
    """The verdict needs no more, but people like to see their share: spend a little on it."""
    m, every = inquiry.problem.graph.m, inquiry.scaled.bounds
    if inquiry.problem.size > _SHOWN_GOODS:
        return
    for bounds in every:
        for _ in islice(_tighten(bounds, inquiry), _CLOSING_SLICES if m <= _SMALL else 0):
            inquiry.budget.check()
        if not bounds.closed:
            auto.split_a_tree(bounds, inquiry.budget)


def _tighten(bounds: ShareBounds, inquiry: Inquiry) -> Job[None]:
    if not bounds.closed:
        yield from in_turn(search.share_jobs(bounds, inquiry.budget))


def _tighten_in_the_way(inquiry: Inquiry, tighteners: Sequence[Job[None]]) -> Job[auto.Answer]:
    """Work on the open shares in turn, and most on those that the best allocation misses."""
    problem, every = inquiry.problem, inquiry.scaled.bounds
    for t in cycle(range(len(every))):
        if bundles := _cut_and_choose(inquiry):
            return "alike", bundles
        if inquiry.lowers == inquiry.uppers:
            yield
        elif not every[t].closed:
            held = zip(problem.types, inquiry.best or [], strict=False)
            missed = any(u == t and worth(every[t].row, b) < every[t].upper for u, b in held)
            for _ in range(3 if missed else 1):
                next(tighteners[t], None)
                yield
    raise AssertionError("a cycle never ends")


def _aim_at_uppers(inquiry: Inquiry) -> Job[auto.Answer]:
    problem, needs = inquiry.problem, inquiry.uppers
    part, aims = needy(problem, needs)
    for bundles in heuristics.candidates(part, aims, inquiry.budget):
        if bundles:
            inquiry.notice(padded(problem, needs, bundles))
        if inquiry.best and inquiry.reach(inquiry.best) >= 1:
            return "search", inquiry.best
        aims[:] = filter(None, inquiry.uppers)
        yield
    raise AssertionError("candidates never end")


def _refute(inquiry: Inquiry) -> Job[auto.Answer]:
    """Search exactly at the upper bounds and, while they cannot be met, at the lower bounds."""
    while True:
        uppers = inquiry.uppers
        if bundles := (yield from _search_at(inquiry, lambda: inquiry.uppers)):
            return "search", bundles
        while inquiry.uppers == uppers:
            lowers = inquiry.lowers
            if lowers == uppers:
                return "search", None
            if lowers.count(0) == uppers.count(0):
                bundles = yield from _search_at(inquiry, lambda: inquiry.lowers)
                if bundles is None:
                    return "search", None
                if bundles:
                    inquiry.notice(bundles)
            while (inquiry.lowers, inquiry.uppers) == (lowers, uppers):
                yield


def _search_at(inquiry: Inquiry, current: Callable[[], list[int]]) -> Job[Bundles | None]:
    """Decide the current needs. Once those move, give up and return an empty list."""
    needs = current()
    job = search.exact_job(*needy(inquiry.problem, needs), inquiry.budget)
    while current() == needs:
        try:
            next(job)
        except StopIteration as end:
            return None if end.value is None else padded(inquiry.problem, needs, end.value)
        yield
    return []
