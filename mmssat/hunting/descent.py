"""A hunt in progress: lower `need` with every find, until no division of the agents goes lower."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import chain

from mmssat.budget import Budget, OutOfTime
from mmssat.hunting.chase import Chase
from mmssat.hunting.regular import Ground
from mmssat.problem import Problem

Counts = tuple[int, ...]

# Divisions into this few types are tried first, though finer ones cover them: they find sooner.
_FEW_TYPES = 3
# The first turn of a division, in CP-SAT's deterministic seconds a round, and in rounds.
_FIRST_EFFORT, _FIRST_ROUNDS = 0.5, 16
_GROWTH = 4


def divisions(n: int, types: int, largest: int) -> Iterator[Counts]:
    """Yield the ways to divide n agents among so many types, of `largest` at most, evenest first.

    >>> list(divisions(6, 3, 6))
    [(2, 2, 2), (3, 2, 1), (4, 1, 1)]
    """
    if types == 0:
        yield ()
        return
    for first in range(-(-n // types), min(largest, n - types + 1) + 1):
        for rest in divisions(n - first, types - 1, first):
            yield (first, *rest)


def descend(
    ground: Ground, types: int, confirm: Callable[[Problem, int], int], budget: Budget
) -> None:
    """Search agents of at most `types` types, and return once nothing lower is left to find.

    `confirm` takes utilities under which no allocation gives everyone `need`, and returns the
    most that one does give everyone. That is the next `need`.
    """
    n, need = ground.n, ground.scale
    # Two types may come out equal, so the divisions into exactly `types` cover all coarser ones.
    sizes = [*range(2, min(_FEW_TYPES + 1, types)), types]
    # With at most one agent unlike the rest, everyone gets her share (Proposition 2.1).
    every = chain.from_iterable(divisions(n, size, n - 2) for size in sizes)
    waiting: Iterator[Chase] = (Chase(ground, counts) for counts in every)
    effort, rounds = _FIRST_EFFORT, _FIRST_ROUNDS
    while True:
        unfinished = []
        for chase in waiting:
            need = _turn(chase, need, effort, rounds, confirm, budget)
            if chase.safe < need:
                unfinished.append(chase)
        if not any(len(chase.counts) == types for chase in unfinished):
            return
        waiting = iter(unfinished)
        effort = effort * _GROWTH if len(unfinished) > 1 else math.inf
        rounds *= _GROWTH


def _turn(
    chase: Chase,
    need: int,
    effort: float,
    rounds: int,
    confirm: Callable[[Problem, int], int],
    budget: Budget,
) -> int:
    """Give one division a limited turn, so that a hard one hides no easy find. Return `need`."""
    counts, stride = "+".join(map(str, chase.counts)), 0
    try:
        for _ in range(rounds):
            if chase.safe >= need:
                break
            # At a large scale finds improve by little, so each success doubles the next step.
            aim = max(need - stride, chase.safe + 1)
            budget.report(
                f"looking below {aim}/{chase.ground.scale} with {counts} agents, "
                f"round {budget.statistics['rounds'] + 1}"
            )
            if problem := chase.advance(aim, effort, budget):
                need, stride = confirm(problem, aim), 2 * stride + 1
            elif chase.safe == aim:
                stride = 0
    except OutOfTime:
        budget.check()  # otherwise only the turn is over
    chase.rest()
    return need
