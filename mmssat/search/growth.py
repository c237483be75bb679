"""Setting up the exact search of `growth_kernel`, and reading its answers."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mmssat.budget import Budget
from mmssat.jobs import Job, slices
from mmssat.kernels import FOUND, PAUSED, Array, advance, integers, zeros
from mmssat.problem import Problem
from mmssat.search.growth_kernel import FRAME, FREE, OPEN, UNUSED, WORD, Growth, grow
from mmssat.topology import Bundles, group

MEMORY_WORDS = 2**22
# With several types, mass is the best part of a need that a good meets, in steps of this.
_UNIT = 2**20


class Grower:
    """One problem's arrays, to be searched many times over: whole, or a few bundles at a time."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        graph, m = problem.graph, problem.graph.m
        largest = max(map(sum, problem.rows))
        self.weights = integers(problem.rows, largest * (_UNIT if len(problem.rows) > 1 else 1))
        first, heads = graph.adjacency
        self.tails = np.repeat(np.arange(m), np.diff(first))
        wide = self.weights.dtype
        steps = len(heads) + problem.n
        self.blank = Growth(
            clock=zeros(1),
            counters=zeros(3),
            first=first,
            heads=heads,
            goods=np.arange(m),
            is_complete=np.array([int(graph.is_complete)]),
            weights=self.weights.ravel(),
            needs=zeros(0),
            waiting=zeros(0),
            mass=zeros(0),
            unit=zeros(0),
            rank=zeros(m),
            shyness=zeros(1),
            owner=zeros(m),
            takers=zeros(0),
            trail=zeros(m),
            queue=zeros(steps),
            place=zeros(m),
            former=zeros(steps),
            frames=np.zeros(FRAME * (2 * m + 2), dtype=wide),
            mark=zeros(m),
            flooded=zeros(m),
            key=zeros(len(problem.rows) + m // WORD + 1),
            memory=zeros(0),
        )

    def order_by(self, rank: Array, shyness: int, edge_rank: Array | None = None) -> None:
        """Prefer high ranks for roots, and among a good's neighbours."""
        heads = self.blank.heads
        order = np.lexsort((-(rank[heads] if edge_rank is None else edge_rank), self.tails))
        self.blank = self.blank._replace(heads=heads[order], rank=rank, shyness=np.array([shyness]))

    def start(
        self,
        needs: Sequence[int],
        counts: Sequence[int],
        goods: Array | None = None,
        memory: Array | None = None,
    ) -> Growth:
        """Begin a search for `counts` agents on some goods. It ends the one before it."""
        s, weights = self.blank, self.weights
        goods = s.goods if goods is None else goods
        s.owner[:], s.place[:], s.frames[:FRAME], s.counters[0] = UNUSED, -1, 0, 0
        s.owner[goods], s.frames[0] = FREE, OPEN
        bars = np.array(needs, dtype=weights.dtype)
        present = [t for t, count in enumerate(counts) if count]
        # No good counts for more than a whole need: what is above it is wasted on anyone.
        if len(present) == 1:
            mass, unit = np.minimum(weights[present[0]], needs[present[0]]), needs[present[0]]
        else:
            parts = -(-weights[present] * _UNIT // bars[present, None])
            mass, unit = np.minimum(parts.max(axis=0), _UNIT), _UNIT
        return s._replace(
            goods=goods,
            needs=bars,
            waiting=np.array(counts),
            mass=mass,
            unit=np.array([unit], dtype=weights.dtype),
            takers=zeros(sum(counts)),
            memory=s.memory if memory is None else memory,
        )

    def job(
        self, needs: Sequence[int], budget: Budget, memory: Array | None = None
    ) -> Job[Bundles | None]:
        """Search the whole problem to the end."""
        state = self.start(needs, self.problem.counts, memory=memory)
        for steps in slices():
            if (news := advance(grow, state, steps, budget)) != PAUSED:
                return self.problem.by_agent(gifts(state)) if news == FOUND else None
            yield
        raise AssertionError("slices never end")


def gifts(state: Growth) -> list[tuple[int, list[int]]]:
    """Return the `(type, bundle)` pairs of a search that found a packing."""
    return list(zip(state.takers.tolist(), group(state.owner, len(state.takers)), strict=True))


def prover(problem: Problem) -> Grower:
    """Return a search that takes heavy goods first, which makes the smallest proofs."""
    grower = Grower(problem)
    heft = sum(
        row * _UNIT // total if len(problem.rows) > 1 else row
        for row, total in zip(grower.weights, map(sum, problem.rows), strict=True)
    )
    rank = np.argsort(np.argsort(heft, kind="stable"))
    grower.order_by(rank, 0 if problem.graph.is_complete else SHY * problem.graph.m // 8)
    return grower


SHY = 0


def new_memory(problem: Problem) -> Array:
    """Return an empty table of failures, which also serves later searches with higher needs."""
    return zeros(min(MEMORY_WORDS, 2 ** min(problem.graph.m // 2 + 6, 30)))


def job(problem: Problem, needs: Sequence[int], budget: Budget) -> Job[Bundles | None]:
    """Decide whether the needs can be met."""
    return (yield from prover(problem).job(needs, budget, new_memory(problem)))
