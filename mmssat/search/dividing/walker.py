"""Setting up and running the kernel's walks on the goods of a party.

Floats and rounded utilities only steer the search. `Division.offer` judges exactly.
"""

import math
import random
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mmssat.core.division import Division
from mmssat.core.graph import Graph, Indices, cut_edges, group
from mmssat.runtime.budget import Budget
from mmssat.runtime.kernels import PAUSED, Array, advance, zeros
from mmssat.runtime.scheduler import SLICE, Job
from mmssat.search.dividing import kernel
from mmssat.search.dividing.kernel import Walk, walk
from mmssat.search.dividing.parties import Parties

# Rows are rounded so that a double holds their sums.
_BITS = 52
# Entitlements that lie further apart would overflow a double.
_WIDEST = Fraction(10**9)
_SLICE_STEPS = 30_000
# What setting up one walk costs, in its steps.
_SETUP_STEPS = 8_000
_FIRST_PRICE = 0.3
_MOST_REVIEWS = 2000
# Thresholds for the Metropolis rule, tabulated so that no step computes an exponential.
_LUCK = np.array([-math.log((k + 0.5) / 1024) for k in range(1024)])


class Score(NamedTuple):
    """A party's cut edges, and its scaled worths in ascending order, unless only the cut counts."""

    cut: int
    parts: Array


class Cooling(NamedTuple):
    """The first and last temperature, the moves tried per good, an edge's toll, and the aim."""

    hot: float
    cold: float
    sweeps: float
    toll: float
    aim: float


_UNBEATABLE = Score(-1, np.zeros(0))


class Walker:
    """One finder's arrays. An allocation is an owner for each good, or its `places` in a party."""

    def __init__(self, division: Division, budget: Budget) -> None:
        self.division, self.budget, self.rng = division, budget, random.Random(budget.seed)
        problem = division.problem
        self.types = np.array(problem.types)
        self.shifts = [max(0, total.bit_length() - _BITS) for total in problem.totals]
        rows = zip(problem.rows, self.shifts, strict=True)
        self.weights = np.array([[x >> by for x in row] if by else row for row, by in rows])
        # These turn worths into parts, in units of about one average good.
        mean = Fraction(sum(division.entitlements), len(problem.rows))
        units = [problem.graph.m * float(min(mean / w, _WIDEST)) for w in division.entitlements]
        totals = self.weights.sum(axis=1)
        self.scales = np.array(units) / np.maximum(totals, 1) * (totals > 0)
        self.parties = Parties(problem, self.weights, self.rng)
        self._graphs = (*_adjacency(problem.graph), *_adjacency(division.borders))

    def worths(self, owner: Indices, types: Indices) -> Array:
        """Return the rounded worth of each bundle, given the types of their owners."""
        worths, goods = zeros(len(types)), np.flatnonzero(owner >= 0)
        np.add.at(worths, owner[goods], self.weights[types[owner[goods]], goods])
        return worths

    def cut(self, owner: Indices) -> int:
        """Count the cut edges among the goods that have an owner."""
        return cut_edges(self.division.borders, owner)

    def offer(self, owner: Indices) -> None:
        """Put an allocation to the division."""
        self.division.offer(group(owner, len(self.types)))

    def run(
        self,
        start: Indices,
        types: Indices,
        cooling: Cooling,
        needs: Array | None = None,
        record: Score = _UNBEATABLE,
    ) -> Job[Walk]:
        """Walk, and keep the best state that meets the needs and is as good as the record."""
        needs = zeros(len(types)) if needs is None else needs
        state = self._state(start, types, cooling, needs, record)
        news, steps = PAUSED, -_SETUP_STEPS
        length = min(_SLICE_STEPS, int(state.counters[kernel.END]) + 1)
        while news == PAUSED:
            news = advance(walk, state, length, self.budget)
            yield SLICE * (int(state.clock[0]) - steps) / _SLICE_STEPS
            steps = int(state.clock[0])
        return state

    def _state(
        self, owner: Indices, types: Indices, cooling: Cooling, needs: Array, record: Score
    ) -> Walk:
        m, goods, worths = len(owner), np.flatnonzero(owner >= 0), self.worths(owner, types)
        steps = int(cooling.sweeps * len(goods))
        period = max(1, 2 * len(goods), steps // _MOST_REVIEWS)
        counters = zeros(kernel.COUNTERS)
        counters[kernel.RANDOM] = self.rng.randrange(1, 2**32)
        counters[kernel.SHORT] = np.count_nonzero(worths < needs)
        counters[kernel.CUT], counters[kernel.KEPT_CUT] = self.cut(owner), record.cut
        counters[kernel.CUT_FIRST], counters[kernel.LISTED] = self.division.is_compact, len(goods)
        counters[kernel.PERIOD], counters[kernel.END] = period, steps
        factor = (cooling.cold / cooling.hot) ** (period / max(steps, period))
        return Walk(
            zeros(1),
            counters,
            np.array([cooling.hot, factor, cooling.toll, cooling.aim]),
            _LUCK,
            *self._graphs,
            weights=self.weights.ravel(),
            rows=types * m,
            worths=worths,
            sizes=np.bincount(owner[goods], minlength=len(types)),
            needs=needs,
            prices=np.full(len(types), _FIRST_PRICE),
            scales=self.scales[types],
            parts=np.zeros(len(record.parts)),
            kept_parts=record.parts.copy(),
            owner=owner.copy(),
            kept=owner.copy(),
            pinned=self.parties.pinned,
            border=goods,
            is_listed=(owner >= 0).astype(np.int64),
            log=zeros(len(goods)),
            mark=zeros(m),
            found=zeros(m),
        )


def _adjacency(graph: Graph) -> tuple[Indices, Indices]:
    return (zeros(0), zeros(0)) if graph.is_complete else graph.adjacency
