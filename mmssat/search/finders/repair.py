"""Raising an allocation above the incumbent, by exact searches round its worst bundles.

Near the optimum a bundle with a city has few options, and each of them upsets half a dozen
other bundles. No walk finds that. The peeling search does, or soon shows that a subset cannot.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from mmssat.core.bounds import Bounds
from mmssat.core.graph import Graph, attach, group, owners
from mmssat.core.problem import Problem, scale, worth
from mmssat.runtime.budget import Budget
from mmssat.runtime.kernels import Array
from mmssat.runtime.scheduler import SLICE, Job
from mmssat.search.finders.annealing import Annealer
from mmssat.search.finders.region import Region
from mmssat.search.finders.subsets import gather, neighbours
from mmssat.search.provers.peeling import search as peeling
from mmssat.search.rounding import BITS, with_rounding

# Walks have done what fewer agents can do among themselves.
_FIRST_SIZE = 4


def applies(problem: Problem) -> bool:
    """Whether the peeling search takes subsets of the agents. All may be too many for it."""
    if problem.pins or problem.graph.is_complete:
        return False
    first, *others = problem.rows
    return all(scale(row)[0] == scale(first)[0] for row in others)


def repair(
    bounds: Bounds, annealer: Annealer, region: Region, owner: Array, patience: int
) -> Job[None]:
    """Change `owner` in place, and offer it as often as it passes the incumbent.

    A subset that cannot do better grows by half, and a search is given up after `patience` slices.
    The map as a whole is left to the provers.
    """
    problem, size, subset = bounds.problem, _FIRST_SIZE, list[int]()
    while len(subset) < problem.n - 1 and not bounds.closed:
        yield from annealer.prepare(region)
        needs, bundles = bounds.needs_above(bounds.lower), group(owner, problem.n)
        pairs = enumerate(zip(problem.types, bundles, strict=True))
        short = [agent for agent, (t, goods) in pairs if worth(problem.rows[t], goods) < needs[t]]
        if not short:
            bounds.offer(bundles)
            continue
        worst = min(short, key=region.margins(region.worths(owner)).__getitem__)
        size = min(size, problem.n - 1)
        larger = gather(neighbours(region, owner), subset or [worst], size, annealer.rng)
        if len(larger) == len(subset):  # they have a piece of the graph to themselves
            return
        subset = larger
        is_met = yield from _meet(problem, owner, sorted(subset), needs, patience, annealer.budget)
        if is_met is None:
            return
        subset, size = ([], _FIRST_SIZE) if is_met else (subset, size + size // 2)


def _meet(
    problem: Problem,
    owner: Array,
    subset: list[int],
    needs: Sequence[int],
    patience: int,
    budget: Budget,
) -> Job[bool | None]:
    """Meet the subset's needs with its own goods. None means that the search was given up."""
    inside = np.isin(owner, subset)
    goods, ends = np.flatnonzero(inside), problem.graph.ends
    graph = Graph(len(goods), (np.cumsum(inside) - 1)[ends[inside[ends].all(axis=1)]])
    counts = Counter(problem.types[agent] for agent in subset)
    rows = [[problem.rows[t][v] for v in goods.tolist()] for t in counts]
    smaller = Problem(graph, rows, [*counts.values()])
    if not (all(smaller.totals) and peeling.applies(smaller)):
        return None
    decider = with_rounding(peeling.job, None) if max(smaller.totals) >> BITS else peeling.job
    search = decider(smaller, [needs[t] for t in counts], budget)
    try:
        for _ in range(patience):
            yield next(search)
    except StopIteration as end:
        yield SLICE
        if end.value is None:
            return False
        owner[goods] = np.array(subset)[attach(graph.ends, owners(graph.m, end.value))]
        return True
    return None
