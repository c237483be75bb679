"""The strategy of `divide`: reach the floor, then run finders and provers on the preference."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby

from mmssat.core.bounds import Bounds
from mmssat.core.graph import Bundles
from mmssat.core.problem import active
from mmssat.encodings import compact
from mmssat.runtime.budget import Budget
from mmssat.runtime.scheduler import SLICE, Job, Scheduler, finish
from mmssat.search.dividing import leximin, matching
from mmssat.search.finders import goals, local_search
from mmssat.solving import strategy
from mmssat.solving.floor import Floor

# The seconds of the first and the longest round on the floor. Each has a half more than the last.
_FIRST_ROUND, _LONGEST_ROUND = 0.004, 0.5
# If the floor holds out, this last part of the time goes to the preference alone.
_LAST_PART = 0.2
# The nominal seconds that go to ties in compactness, once the cut is proven.
_TIES = 0.01
# Small instances are settled within this, and need not wait for a kernel or for the solver to load.
_HEAD_START = 0.02
# Proofs get a full turn up to this many pairs of an agent and a good, and less beyond.
_PROVABLE, _MOST_MODELLED = 150, 20_000
# A model is not begun before the finders have had time enough: a second at this size.
_MODELLED_A_SECOND = 1000


def improve(floor: Floor) -> None:
    """Work until the incumbent is proven best, or time runs out."""
    division, budget = floor.division, floor.state.budget
    floor.sketch_shares()
    _reach(floor, budget)
    _report(floor)
    division.on_change = partial(_report, floor)
    if division.is_compact:
        compact.count(division)
    elif matching.applies(division):
        finish(matching.job(division, budget), budget)
    search = _finders(floor, lambda: division.closed, budget)
    size = division.problem.n * division.problem.graph.m
    weight = max(0.03, min(1, _PROVABLE / size) ** 2)
    if not division.is_compact:
        ask = partial(_ask, floor, search.budget)
        search.add(leximin.job(division, ask, floor.judge), max(0.3, weight), 0)
    elif size <= _MOST_MODELLED:
        delay = _HEAD_START + (size / _MODELLED_A_SECOND) ** 2
        search.add(compact.job(division, floor.judge, search.budget), weight, delay)
    search.add(floor.loosen(), 0.1, 0)
    search.run()
    if division.is_compact and len(division.problem.rows) > 1:
        _finders(floor, lambda: False, replace(budget, workers=1)).run(_TIES)


def _reach(floor: Floor, budget: Budget) -> None:
    """Return once the floor is met. In case it never is, the preference gets some time too."""
    budget.report("looking for an allocation that meets the floor")
    finders = _finders(floor, lambda: False, budget)
    seconds, reserve = _FIRST_ROUND, min(_LAST_PART * budget.left(), 60)
    # With pins, these finders are the quickest to hit exact worths.
    weight = 3 if floor.division.problem.pins else 1
    floor.exchange()
    while not floor.is_met:
        budget.check()
        floor.approach(seconds)
        if not floor.is_met and (seconds > _HEAD_START or budget.left() < reserve):
            finders.run(weight * seconds if budget.left() > reserve else math.inf)
        seconds = min(1.5 * seconds, _LONGEST_ROUND, budget.left() / 20)


def _report(floor: Floor) -> None:
    division = floor.division
    if division.is_compact:
        floor.state.budget.report(f"the floor is met: {division.best.cut} cut edges so far")
    elif division.best.parts:
        floor.state.budget.report("the floor is met: raising the worst off")


def _finders(floor: Floor, done: Callable[[], bool], budget: Budget) -> Scheduler:
    scheduler, delay = Scheduler(done, budget), 0 if floor.division.is_compact else _HEAD_START
    scheduler.add_seeded(
        partial(local_search.pursue, goals.best_division(floor.division)), 1, delay, parallel=True
    )
    return scheduler


def _ask(floor: Floor, budget: Budget, needs: Sequence[int]) -> Job[Bundles | None]:
    """Put a need for each agent to the finders and provers of `auto`."""
    yield SLICE / 10
    division, problem = floor.division, floor.division.problem
    if floor.is_split and min(needs) > division.uppers[0]:
        return None
    groups = [(*key, len([*same])) for key, same in groupby(zip(problem.types, needs, strict=True))]
    types, wanted, counts = zip(*groups, strict=True)
    rows, pins = [problem.rows[t] for t in types], [problem.pins[t] for t in types if problem.pins]
    part, targets = active(replace(problem, rows=rows, counts=counts, pins=pins), wanted)
    if part.is_overfull or any(map(int.__gt__, targets, part.totals)):
        return None
    if not part.n:
        return [[] for _ in needs]
    bounds = Bounds(part, targets)
    search = strategy.schedule(bounds, replace(budget, workers=1))
    while not bounds.closed:
        spent = search.spent
        search.run(SLICE)
        yield search.spent - spent
    if bounds.lower < 1:
        return None
    given = iter(bounds.incumbent or ())
    pairs = zip(problem.types, needs, strict=True)
    return [next(given) if need or (pins and problem.pins[t]) else [] for t, need in pairs]
