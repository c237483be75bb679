"""The shares of agents who nearly agree, as one problem.

Their bundles are listed once, and one tree of packings is searched for all of them. It parts
them only where they disagree about bundles that matter.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from mmssat.core.bounds import ShareBounds
from mmssat.runtime.budget import Budget
from mmssat.runtime.kernels import Array
from mmssat.runtime.scheduler import SLICE, Job
from mmssat.search.packing import listing, sweep
from mmssat.search.packing.branching import Stuck, Tree
from mmssat.search.packing.columns import Packing, first_prices

# The part of the upper bounds by which the first needs lie below them.
_FIRST_STRIDE = Fraction(1, 1000)
# The seconds that a question gets at least, before an easier one is asked.
_PATIENCE = 0.5
# The lists that may prove too long before the job steps aside. Each costs up to a second.
_REFUSALS = 2
# The work on a tree after which a sweep is tried. Most trees end sooner than a sweep would.
_SWEEP_AFTER = 50_000


def job(group: Sequence[ShareBounds], budget: Budget) -> Job[None]:
    """Lower the upper bounds in strides that grow while that is easy. Once splits turn up, halve.

    This is `bisect` for several bounds at once, where one question answers some and not others.
    """
    stride, spent, was_met, refusals = _FIRST_STRIDE, 0.0, False, 0
    while gaps := {b: gap for b in group if (gap := b.upper - b.lower)}:
        budget.check()
        steps = {b: min(int(stride * b.upper), (gaps[b] - 1) // (1 + was_met)) for b in gaps}
        needs = {b: b.upper - step for b, step in steps.items()}
        limit, idle, waiting = max(_PATIENCE, spent / 2), 0.0, len(needs)
        try:
            for seconds in _ask([*needs], [*needs.values()], budget):
                yield seconds
                before, waiting = waiting, sum(b.lower < q <= b.upper for b, q in needs.items())
                spent, idle = spent + seconds, idle + seconds if waiting == before else 0
                if idle > limit and any(steps.values()):
                    break
        except listing.TooMany:  # higher needs leave less slack, and so fewer bundles
            if (refusals := refusals + 1) > _REFUSALS or not any(steps.values()):
                raise
            idle = math.inf
        was_met = any(b.lower >= need for b, need in needs.items())
        taken = max(Fraction(steps[b] + 1, need) for b, need in needs.items())
        stride = taken / 3 if idle > limit else max(stride, 3 * taken)


def _ask(shares: Sequence[ShareBounds], needs: Sequence[int], budget: Budget) -> Job[None]:
    """For each share, find a split that meets its need, or refute that there is one."""
    market = listing.market(shares[0].graph, [b.row for b in shares], needs)
    m, n, types = market.graph.m, shares[0].n, [*range(len(shares))]
    # A bundle must leave its own agent enough for her other n - 1.
    dearest = int(market.most.sum(axis=0).max()) - (n - 1) * market.whole
    price = market.least.min(axis=1)
    items, accepts = yield from listing.sufficient(market, types, price, dearest, budget)
    takers = accepts @ (1 << np.array(types))
    costs = first_prices(market.most.mean(axis=1) / market.whole, 0, budget.seed)
    packing = Packing(m, n, items, takers, np.array([1] * m + [0]), costs)

    def waiting() -> list[int]:
        return [t for t in types if shares[t].lower < needs[t] <= shares[t].upper]

    def offer(holds: Array) -> None:
        if len(holds) < n:
            raise Stuck
        least = (holds[:n] @ market.values[:-1]).min(axis=0).tolist()
        for bounds, worth in zip(shares, least, strict=True):
            if worth > bounds.lower:
                bounds.offer(market.bundles(holds[:n]), "packing")

    tree, is_swept = Tree(packing, n + 1, budget), False
    while wanted := waiting():
        undecided = tree.undecided
        for t in wanted:
            if not undecided >> t & 1:
                shares[t].refute([needs[t]], "packing")
        holds = (yield from tree.step(sum(1 << t for t in wanted))) if tree.nodes else None
        if holds is not None:
            offer(holds)
        if tree.work > _SWEEP_AFTER and not is_swept:
            is_swept, layers = True, (yield from sweep.sweep(packing, market.graph))
            for t in (t for t in types if layers and t in waiting()):
                if columns := sweep.chosen(layers, 1 << t):
                    offer(packing.holds(columns))
                else:
                    shares[t].refute([needs[t]], "packing")
                yield SLICE
