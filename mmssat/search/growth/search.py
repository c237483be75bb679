"""Setting up the exact search of `kernel`, and reading its answers."""

from collections.abc import Sequence

import numpy as np

from mmssat.core.graph import Bundles, group
from mmssat.core.problem import Problem
from mmssat.runtime.budget import Budget
from mmssat.runtime.kernels import FOUND, PAUSED, Array, advance, integers, record, zeros
from mmssat.runtime.scheduler import SLICE, Job, slices
from mmssat.search.growth.kernel import grow
from mmssat.search.growth.state import FRAME, FREE, WORD, Growth, Progress

# The words for remembered failures, at first and at most. The table starts anew, and larger, after
# so many steps for each word. Otherwise a hundred shares that take turns would hold gigabytes.
_FIRST_WORDS, MEMORY_WORDS, _STEPS_A_WORD = 2**16, 2**22, 32
# With several types, a capped value is the best part of a need that a good meets, in steps of one
# over this. Finer steps would prune a little more, and leave fewer bits to the values.
_UNIT = 2**20


def job(problem: Problem, needs: Sequence[int], budget: Budget) -> Job[Bundles | None]:
    """Decide whether the needs can be met. The graph may be in pieces."""
    if any(map(int.__gt__, needs, problem.totals)):
        return None
    most = min(MEMORY_WORDS, 2 ** (problem.graph.m // 3 + 6))
    state, steps = _start(problem, needs, min(_FIRST_WORDS, most)), slices()
    while (status := advance(grow, state, next(steps), budget)) == PAUSED:
        if (words := len(state.memory)) < most and state.clock[0] > _STEPS_A_WORD * words:
            state = state._replace(memory=zeros(min(8 * words, most)))
        yield SLICE
    if status != FOUND:
        return None
    bundles = group(state.owner, problem.n)
    return problem.by_agent(list(zip(state.takers.tolist(), bundles, strict=True)))


def _capped(weights: Array, needs: Sequence[int]) -> tuple[Array, int]:
    """Return a capped value for each good, and the unit that every satisfying bundle reaches.

    No good counts for more than a unit: what it has beyond a need is wasted on anyone.
    """
    if len(needs) == 1:
        return np.minimum(weights[0], needs[0]), needs[0]
    parts = -(-weights * _UNIT // np.array(needs, dtype=weights.dtype)[:, None])
    return np.minimum(parts.max(axis=0), _UNIT), _UNIT


def _start(problem: Problem, needs: Sequence[int], words: int) -> Growth:
    graph, m, types = problem.graph, problem.graph.m, len(needs)
    weights = integers(problem.rows, max(problem.totals) * (_UNIT if types > 1 else 1))
    capped, unit = _capped(weights, needs)
    # Roots in corners keep what is left compact, so that failures recur and are recalled. Heavy
    # goods go first because they leave the fewest ways to complete a bundle.
    rank = np.argsort(np.argsort(capped, kind="stable"))
    if graph.is_complete:  # all goods share one list of neighbours
        first, last, heads = zeros(m), np.full(m, m), np.argsort(-rank)
        frontiers = m * (problem.n + 1)
    else:
        starts, heads = graph.adjacency
        first, last = starts[:-1], starts[1:]
        heads = heads[np.argsort(np.repeat(np.arange(m), last - first) * m - rank[heads])]
        frontiers = len(heads) + problem.n
    return Growth(
        clock=zeros(1),
        at=record(Progress),
        first=first,
        last=last,
        heads=heads,
        is_complete=graph.is_complete,
        by_weight=graph.is_complete and types == 1,
        weights=weights.ravel(),
        needs=np.array(needs, dtype=weights.dtype),
        waiting=np.array(problem.counts),
        capped=capped,
        unit=unit,
        rank=rank,
        owner=np.full(m, FREE),
        takers=zeros(problem.n),
        trail=zeros(m),
        queue=zeros(frontiers),
        place=np.full(m, -1),
        former=zeros(frontiers),
        frames=np.zeros(FRAME * (2 * m + 2), dtype=weights.dtype),  # the first one opens a bundle
        mark=zeros(m),
        flooded=zeros(m),
        key=zeros(types + m // WORD + 1),
        memory=zeros(words),
    )
