"""Shares that are nearly one problem, because their agents nearly agree."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction

import numpy as np

from mmssat.core.bounds import Bounds, ShareBounds
from mmssat.core.problem import worth
from mmssat.runtime.budget import Budget
from mmssat.runtime.scheduler import Job
from mmssat.search.packing import listing, method, shares

# Comparing every two types takes too long on more utilities than this.
_MAX_SIZE = 100_000


class Peers:
    """Groups of shares whose bounds serve each other."""

    def __init__(self, every: Iterable[Bounds], budget: Budget) -> None:
        self._group: dict[Bounds, list[ShareBounds]] = {}
        self._packing: dict[Bounds | None, Job[None]] = {}
        self._passed: dict[Bounds, tuple[int, int]] = {}
        open_ = [b for b in dict.fromkeys(every) if isinstance(b, ShareBounds) and not b.closed]
        if len(open_) < 2 or len(open_) * open_[0].graph.m > _MAX_SIZE:
            return
        parts = np.array([[min(value, b.upper) / b.upper for value in b.row] for b in open_])
        for types in sorted(listing.alike(parts.T), key=len):
            if len(group := [open_[t] for t in types]) > 1:
                self._group |= dict.fromkeys(group, group)
                self._passed |= {b: (0, b.upper) for b in group}
                if method.suits(group[0].problem):
                    self._packing |= dict.fromkeys([*group, None], shares.job(group, budget))

    def packing(self, share: Bounds | None = None) -> Job[None] | None:
        """Return the one job that packs a share's whole group, or else the largest group.

        It may be given to several schedulers, as long as they run one at a time.
        """
        return self._packing.get(share)

    def turns(self, weights: Mapping[Bounds, float]) -> dict[Bounds, float]:
        """Divide time among shares. That of a group goes to one member, who works for all."""
        parts: dict[Bounds, float] = defaultdict(float)
        total = sum(weights.values())
        for bounds, weight in weights.items():
            group = self._group.get(bounds, ())
            parts[next((b for b in group if b in weights), bounds)] += weight / total
        return parts

    def pass_on(self, source: Bounds) -> None:
        """Offer an agent's new split to her peers, and cap their shares by a multiple of hers."""
        if source not in self._group or not isinstance(source, ShareBounds):
            return
        lower, upper = self._passed[source]
        self._passed[source] = source.lower, source.upper
        split = source.incumbent if source.lower > lower else None
        for other in self._group[source]:
            if split and min(worth(other.row, bundle) for bundle in split) > other.lower:
                other.offer(split, source.closed_by)
            if source.upper < upper and not other.closed:
                pairs = [pair for pair in zip(other.row, source.row, strict=True) if pair[0]]
                if all(hers for _, hers in pairs):
                    factor = max(Fraction(*pair) for pair in pairs)
                    other.cap(int(factor * source.upper), source.closed_by)
