"""The public task `approximate`."""

from collections.abc import Sequence
from functools import partial
from typing import cast

from mmssat.approximation import any_agents, whole_shares
from mmssat.approximation.constructions import CONSTRUCTIONS, Construction, Setting, choose
from mmssat.core.bounds import ShareBounds
from mmssat.core.exact import as_text, simplest
from mmssat.errors import SolverError
from mmssat.instance import Instance
from mmssat.polynomial import shares
from mmssat.results import ApproximateResult
from mmssat.runtime.budget import Budget, Progress
from mmssat.solving.scaled import Scaled
from mmssat.solving.state import State


def approximate(
    instance: Instance,
    *,
    method: str = "auto",
    time_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> ApproximateResult:
    """Give every agent a guaranteed fraction of her share, without CP-SAT.

    `method` names a construction (docs/approximation.md). `auto` builds all that apply, and
    returns the strongest guarantee with the best allocation. The time is polynomial, except where
    one agent cuts and another chooses on a graph whose shares take a search.

    >>> rows = [[3, 3, 1, 2, 2, 1] * 2, [3, 1, 2, 2, 1, 3] * 2]
    >>> result = approximate(Instance("cycle", rows, {"a1": 3, "a2": 3}))
    >>> result.guarantee, result.theorem
    (Fraction(3, 4), 'Theorem 4.8')
    """
    budget = Budget.start(time_limit, workers, seed, progress)
    scaled = Scaled(instance)
    chosen = choose(method, scaled.problem)
    share_method = "auto" if shares.applies(scaled.problem.graph) else "search"
    state = State(scaled, share_method, None, budget)
    return state.run(partial(_work, chosen, method == "auto"), partial(_report, chosen[0]))


def _work(chosen: Sequence[Construction], improve: bool, state: State) -> None:
    problem, budget = state.problem, state.budget
    if not any(state.uppers):
        return
    if CONSTRUCTIONS["binary"] in chosen:
        for bounds in _shares(state):
            whole_shares.binary_share(bounds, budget)
    state.close_shares()
    setting = Setting(problem, _shares(state), budget)
    for construction in chosen:
        budget.report(f"building by {construction.theorem}")
        bundles = construction.build(setting)
        if not bundles or state.reach(bundles) < construction.guarantee(problem):
            raise SolverError(f"{construction.name!r} fell short of its guarantee, which is a bug")
        state.notice(bundles)
    if improve and problem.graph.kind == "cycle" and state.best:
        gifts = any_agents.greedy(setting.ring, state.reach(state.best))
        if gifts:
            state.notice(setting.ring.bundles(gifts))


def _shares(state: State) -> list[ShareBounds]:
    """No construction applies with entitlements, so no share is weighted."""
    return cast(list[ShareBounds], state.scaled.bounds)


def _report(strongest: Construction, state: State) -> ApproximateResult:
    scaled, problem = state.scaled, state.problem
    guarantee, trivial = simplest(strongest.guarantee(problem)), not any(state.uppers)
    # Cut short, cut and choose still has the best split so far, and needs only one exact share.
    cut_short = state.best is None and not trivial and strongest.name in ("two-agents", "alike")
    if cut_short and (bundles := whole_shares.cut_and_choose(problem, _shares(state))):
        state.notice(bundles)

    if trivial:
        state.notice_anything()
    allocation = achieved = None
    if state.best is not None:
        achieved = scaled.reached(state.best)
        allocation = scaled.reaching(state.best, achieved or 0)
    proven = trivial or (achieved is not None and achieved >= guarantee)
    if not proven:
        reason = f"{state.cause} before an allocation with a guarantee was built."
    elif trivial:
        reason = "Every share is 0, so any allocation will do."
    else:
        fraction = "" if guarantee == 1 else f"{as_text(guarantee)} of "
        reason = f"Every agent gets at least {fraction}her share, by {strongest.theorem}."
    state.settle("guaranteed" if proven else "unknown", strongest.name, reason)
    return ApproximateResult(
        shares=scaled.shares(),
        guarantee=guarantee if proven else None,
        theorem=strongest.theorem if proven else None,
        achieved=achieved,
        allocation=allocation,
        **state.common_fields(),
    )
