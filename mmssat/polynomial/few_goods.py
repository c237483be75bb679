"""The `few-goods` method: cycles with m ≤ 2n + k (Theorem 3.9, Corollary 3.10, docs/theory.md)."""

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement

import numpy as np

from mmssat.core import arcs
from mmssat.core.graph import Bundles, Indices
from mmssat.core.matching import match
from mmssat.core.problem import Problem
from mmssat.errors import InputError
from mmssat.polynomial.shares import share as share
from mmssat.polynomial.trees import deal
from mmssat.runtime.budget import Budget

# Each good beyond 2n multiplies the time by about n.
MAX_EXTRA = 4


def obstacle(problem: Problem) -> str | None:
    """Say why the method does not apply, if it does not."""
    if problem.graph.kind != "cycle":
        return "the graph is not a cycle"
    if (m := problem.graph.m) > 2 * problem.n + MAX_EXTRA:
        return f"it needs m ≤ 2n + {MAX_EXTRA}, and there are {m} goods for {problem.n} agents"
    return None


def allocate(problem: Problem, needs: Sequence[int], budget: Budget) -> Bundles | None:
    """Decide needs up to the shares, and higher ones where no single good satisfies anyone."""
    ring = problem.graph.ring
    # A path will do after one good that satisfies someone (Proposition 3.8). So will any path
    # if some of the agents who count towards the shares need nothing, and have been left out.
    rich = ((row, need) for row, need in zip(problem.rows, needs, strict=True) if max(row) >= need)
    single = next((i for row, need in rich for i, v in enumerate(ring) if row[v] >= need), None)
    start = single or 0
    gifts = deal(problem, needs, ring[start:] + ring[:start], problem.counts, budget)
    if len(gifts) == problem.n:
        return problem.by_agent(gifts)
    if single is None and not obstacle(problem):
        return _match_splits(problem, needs, budget)
    raise InputError("method 'few-goods' cannot decide thresholds above the shares; use 'auto'")


def _match_splits(problem: Problem, needs: Sequence[int], budget: Budget) -> Bundles | None:
    """Everyone needs two goods, so there are few splits. Match the agents to each."""
    ring = problem.graph.ring
    ends = arcs.jump_table(problem, needs, ring, budget)
    nearest = ends.min(axis=0)
    for starts, stops in _splits(len(ring), problem.n):
        budget.check()
        if (nearest[starts] <= stops).all() and (
            takers := match(ends[:, starts] <= stops, problem.counts)
        ):
            bundles = (arcs.goods(ring, *arc) for arc in zip(starts, stops, strict=True))
            return problem.by_agent(list(zip(takers, bundles, strict=True)))
    return None


def _splits(m: int, n: int) -> Iterator[tuple[Indices, Indices]]:
    """Yield where the arcs start and stop, for each split into n arcs of two goods or more."""
    for longer in combinations_with_replacement(range(n), m - 2 * n) if m >= 2 * n else ():
        sizes = 2 + np.bincount(np.array(longer, dtype=np.int64), minlength=n)
        for before in range(sizes[0]):  # the first arc holds good 0, and this many before it
            starts = (np.cumsum(sizes) - sizes - before) % m
            yield starts, starts + sizes
