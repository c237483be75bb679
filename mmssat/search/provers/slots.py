"""The exact search on cycles and paths: fix the first cut, then match agents to slots.

The windows of `arcs` say where each cut can lie. An agent fits a slot if the widest arc that its
two windows allow satisfies her. If the agents cannot be matched to slots, nothing works.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from mmssat.core import arcs
from mmssat.core.graph import Bundles, Indices
from mmssat.core.matching import match
from mmssat.core.problem import Problem
from mmssat.runtime.budget import Budget
from mmssat.runtime.scheduler import SLICE, Job

_MAX_REMEMBERED = 2**24


def job(problem: Problem, needs: Sequence[int], budget: Budget) -> Job[Bundles | None]:
    """Decide whether the needs can be met."""
    graph, m = problem.graph, problem.graph.m
    line = graph.ring or graph.line
    table = arcs.jump_table(problem, needs, line, budget)
    spans = [arcs.first_cuts(table) if graph.ring else range(1)]
    # One matching can rule out a whole span of first cuts; spans that survive it are halved.
    while spans:
        span = spans.pop()
        start = span.start % m
        stop = start + len(span) - 1 + m
        yield SLICE
        if stop <= 2 * m and _matching(table, problem.counts, start, stop) is None:
            continue
        if len(span) > 1:
            spans += [span[len(span) // 2 :], span[: len(span) // 2]]
        elif order := (yield from _order(table, list(problem.counts), start, stop)):
            gifts = []
            for t in order:
                gifts.append((t, arcs.goods(line, start, table[t, start])))
                start = table[t, start]
            return problem.by_agent(gifts)
    return None


def _matching(table: Indices, counts: Sequence[int], start: int, stop: int) -> list[int] | None:
    """Return a type for each slot between two places, or None if the agents do not fit."""
    waiting = [t for t, count in enumerate(counts) if count]
    ends = table[waiting, start : stop + 1] - start
    nearest = np.append(np.minimum(ends.min(axis=0), stop - start + 1), stop - start + 1)
    cuts = arcs.windows(nearest, 0, stop - start, sum(counts))
    if cuts is None:
        return None
    earliest, latest = cuts
    takers = match(ends[:, earliest[:-1]] <= latest[1:], [counts[t] for t in waiting])
    return None if takers is None else [waiting[taker] for taker in takers]


def _order(table: Indices, counts: list[int], start: int, stop: int) -> Job[list[int] | None]:
    """Search for an order of the agents in which their shortest arcs fit between two places."""
    failed: dict[tuple[int, ...], int] = {}  # the earliest place where these agents did not fit
    # For each arc so far: its type, its start, and the other types still to try there.
    stack: list[tuple[int, int, list[int]]] = []
    place = start
    while True:
        slots, options = None, []
        if place < failed.get(tuple(counts), stop + 1):
            slots = _matching(table, counts, place, stop) if any(counts) else []
            yield SLICE
        if slots is not None:
            if reduce(lambda at, t: int(table[t, at]), slots, place) <= stop:
                return [t for t, _, _ in stack] + slots
            options = sorted(set(slots), key=lambda t: (-table[t, place], t == slots[0]))
        while not options:
            if len(failed) * len(counts) < _MAX_REMEMBERED:
                failed[tuple(counts)] = min(place, failed.get(tuple(counts), stop))
            if not stack:
                return None
            t, place, options = stack.pop()
            counts[t] += 1
        stack.append((t := options.pop(), place, options))
        counts[t] -= 1
        place = int(table[t, place])
