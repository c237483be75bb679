"""Lowering the upper bound step by step, with a branch and cut for each step.

A search that aims at one level can rule out far more than one that must keep every level open.
Each step is sized to take a few times the work of the last, so little is lost by starting again.
"""

import math
from fractions import Fraction

from mmssat.core.bounds import Bounds, WorthBounds
from mmssat.runtime.budget import Budget
from mmssat.runtime.scheduler import SLICE, Job
from mmssat.search.relaxation.kernel import cells
from mmssat.search.relaxation.tree import STEPS, PseudoCosts, Tree

# A larger tableau would take more memory and time than its bound is worth.
MAX_CELLS = 2_500_000
# The spread is what the types' parts of their totals add up to beyond 1, each good at its best.
# Its time grows from none to all between these two, as its bound pulls away from counting.
_NARROW, _WIDE = 0.05, 0.25
# Steps are parts of the upper bound, and one is at most `_FASTEST` times the last. A longer step
# repeats less work, and is more often given up.
_FIRST, _SHORTEST, _LONGEST, _FASTEST = 0.01, 0.001, 0.5, 1.3
# A step should take `_GROWTH` times the work of the last, and is given up at `_PATIENCE` times.
_GROWTH, _PATIENCE = 2.5, 10
# Less work than this says nothing of the next step's.
_LITTLE = 10 * STEPS


def weight(bounds: Bounds) -> float:
    """Return its part of the time. The relaxation is strong where the agents want different goods.

    On trees and cycles, the methods that cut the graph are far stronger.
    """
    problem = bounds.problem
    if len(problem.rows) == 1 or isinstance(bounds, WorthBounds) or cells(problem) > MAX_CELLS:
        return 0
    pairs = zip(problem.rows, problem.totals, strict=True)
    spread = sum(map(max, *([value / (total or 1) for value in row] for row, total in pairs))) - 1
    part = min(spread / _WIDE, 1) * len(problem.rows) / problem.n if spread > _NARROW else 0
    return part * (0.5 if problem.graph.is_tree_or_unicyclic else 4)


def job(bounds: Bounds, budget: Budget) -> Job[None]:
    """Close the bounds."""
    step, usual, costs = _FIRST, _LITTLE, None
    while not bounds.closed:
        lower, upper, gap = bounds.lower, bounds.upper, float(bounds.gap)
        # A step that would leave only a sliver goes all the way.
        is_last = gap < 1.5 * step
        needs = bounds.needs_above(lower if is_last else upper * Fraction(1 - step))
        tree = Tree(bounds, bounds.targets if bounds.is_decision else needs, budget)
        costs = costs or PseudoCosts(tree.parts)
        step = min(step, gap)
        can_shorten = step > 2 * _SHORTEST and not bounds.is_decision
        for cost in tree.search(costs):
            yield cost
            if bounds.upper <= bounds.level_below(tree.needs):  # another prover was faster
                break
            if can_shorten and tree.state.clock[0] > _PATIENCE * usual:
                step, usual = step / 2, 2 * usual
                break
        else:
            work = max(int(tree.state.clock[0]), _LITTLE)
            change = math.log(_GROWTH) / math.log(max(work / usual, 1.01))
            step, usual = min(step * min(change, _FASTEST), _LONGEST), work
        step = max(step, _SHORTEST)
        yield SLICE
