"""The bundles that a packing may use. Types that nearly agree have theirs listed in one go."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mmssat.core.graph import Bundles, Graph, induced
from mmssat.core.problem import Row
from mmssat.runtime import kernels
from mmssat.runtime.budget import Budget, OutOfTime
from mmssat.runtime.kernels import EXHAUSTED, Array, integers, record, zeros
from mmssat.runtime.scheduler import SLICE, Job
from mmssat.search.packing.columns import totals
from mmssat.search.packing.growth import Listing, Measures, Place, grow

# The most goods in all bundles together, and the most steps to list them: half a second.
MAX_ENTRIES, _MAX_STEPS = 10_000_000, 250_000_000
_STEPS = 600_000
# Types are listed together while their values, as parts of their needs, differ by at most this.
_SPREAD = 0.15
# The bits of a machine word that can stand for types.
MAX_GROUP = 62


class TooMany(OutOfTime):
    """The bundles are too many to list. That proves nothing."""

    def __init__(self) -> None:
        super().__init__("the bundles proved too many to list")


class Market(NamedTuple):
    """The goods that are left once those are merged that must go together.

    `values[v, t]` is capped at the need, and has a last row of zeros. `least` and `most` are the
    same in parts of the need, rounded down and up to multiples of one over `whole`.
    """

    graph: Graph
    goods: Array
    values: Array
    needs: Array
    whole: int
    least: Array
    most: Array

    def bundles(self, holds: Array) -> Bundles:
        """Return bundles of the first graph. What was merged joins them with the leftovers."""
        return [self.goods[row].tolist() for row in holds]


def market(graph: Graph, rows: Sequence[Row], needs: Sequence[int]) -> Market:
    """Merge each hanging tree that satisfies nobody into the good that it hangs from."""
    largest = max(*map(sum, rows), *needs)
    values, wanted = integers(rows, largest).T.copy(), integers(needs, largest)
    is_left, is_fork = np.ones(graph.m, dtype=bool), np.zeros(graph.m, dtype=bool)
    for v, parent in zip(*graph.hanging, strict=True):
        if is_fork[v] or (values[v] >= wanted).any():
            is_fork[parent] = True
        else:
            values[parent] += values[v]
            is_left[v] = False
    merged, goods = induced(graph, is_left)
    values = np.minimum(values[goods], wanted)
    # A multiple of the first need rounds nothing of that type, so its ties stay ties.
    whole = needs[0] << (30 - needs[0].bit_length()) if needs[0] < 2**30 else 2**40
    scaled = (values if max(needs) * whole < 2**62 else values.astype(object)) * whole
    least, most = (scaled // wanted).astype(np.int64), -(-scaled // wanted).astype(np.int64)
    return Market(merged, goods, np.vstack([values, 0 * wanted]), wanted, whole, least, most)


def alike(parts: Array) -> list[list[int]]:
    """Group the types that nearly agree on `parts[v, t]`."""
    groups, left = [], np.arange(parts.shape[1])
    while len(left):
        first = parts[:, left[:1]]
        near = np.flatnonzero(abs(parts[:, left] - first).sum(axis=0) <= _SPREAD / 2 * first.sum())
        groups.append(left[near[:MAX_GROUP]].tolist())
        left = np.delete(left, near[:MAX_GROUP])
    return groups


def sufficient(
    market: Market, types: list[int], price: Array, dearest: int, budget: Budget
) -> Job[tuple[Array, Array]]:
    """Return bundles, as rows that are padded with m, and which of some types each satisfies.

    Every bundle that satisfies one of the types and costs at most `dearest` holds such a row.
    """
    least = market.least[:, types].min(axis=1)
    goods = Measures(market.most[:, types].max(axis=1), least, price)
    items = yield from _listed(market.graph, goods, market.whole, dearest, budget)
    accepts = np.ones((len(items), len(types)), dtype=bool)
    doubtful = np.flatnonzero(totals(np.append(least, 0), items) < market.whole)
    for start in range(0, len(doubtful), 5_000):
        some = doubtful[start : start + 5_000]
        accepts[some] = totals(market.values[:, types], items[some]) >= market.needs[types]
        yield SLICE
    return items[is_used := accepts.any(axis=1)], accepts[is_used]


def _listed(graph: Graph, goods: Measures, need: int, dearest: int, budget: Budget) -> Job[Array]:
    m, order = graph.m, np.argsort(-goods.least, kind="stable")
    first, heads = Graph(m, np.argsort(order)[graph.ends]).adjacency
    s = Listing(
        clock=zeros(1),
        first=first,
        heads=heads,
        goods=Measures(*(measure[order] for measure in goods)),
        need=need,
        dearest=dearest,
        at=record(Place),
        members=zeros(m + 1),
        sums=Measures(*(zeros(m + 1) for _ in goods)),
        border=np.arange(2 * m),
        turn=zeros(m + 1),
        end=zeros(m + 1) + m,
        since=zeros(m),
        children=zeros(m + 1),
        found=np.empty(100_000, dtype=np.int16),
    )
    pieces, status, entries = [], None, 0
    while status != EXHAUSTED:
        status = kernels.advance(grow, s, _STEPS, budget)
        pieces.append(s.found[: s.at.filled].copy())
        entries, s.at.filled = entries + s.at.filled, 0
        # The first goods have the most bundles, but not ten times their part.
        allowed = min(1, 10 * s.turn[0] / m)
        if entries > allowed * MAX_ENTRIES or s.clock[0] > allowed * _MAX_STEPS:
            raise TooMany
        yield SLICE
    found = np.concatenate(pieces)
    sizes = np.diff(np.flatnonzero(found < 0), prepend=-1) - 1
    if len(sizes) * sizes.max(initial=1) > 3 * MAX_ENTRIES:
        raise TooMany
    items = np.full((len(sizes), sizes.max(initial=1)), m, dtype=np.uint16)
    items[np.arange(items.shape[1]) < sizes[:, None]] = order.astype(np.uint16)[found[found >= 0]]
    return items
