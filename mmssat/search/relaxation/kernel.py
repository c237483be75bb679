"""The work at one node: solve the relaxation, prune, add cuts, and again while that pays.

Only `prune_by_profits` refutes a node or denies an agent a good. It works in integers, and keeps
every allocation of the node that meets the needs.

The linear program has these variables, all at least 0, in this order:

| variables | meaning |
|---|---|
| `i * m + v` | the part of good v that agent i holds. Agent n is nobody. |
| one | how far the level is below a ceiling, which is minimised |
| one for each agent | her surplus over the level |
| one for each place for a cut | the slack of that cut |
"""

import math
from typing import NamedTuple

import numpy as np

from mmssat.core.problem import Problem
from mmssat.runtime.kernels import EXHAUSTED, FOUND, PAUSED, Array, record, subroutine, zeros
from mmssat.search.relaxation import cuts, simplex
from mmssat.search.relaxation.cuts import (
    VIOLATED,
    Cuts,
    Domains,
    Network,
    find_separator,
    network,
)
from mmssat.search.relaxation.simplex import Shape, Tableau

# Ties among the costs would let the simplex method stall.
_NOISE = 1e-8
# The simplex method goes this far below the cutoff, so that rounded duals still refute the node.
_MARGIN = 1e-5
# A round of cuts is poor if it lowers the level by less than this part of the way to the cutoff.
_POOR = 0.02
# The multipliers are scaled so that all terms add up to this, an eighth of a machine word.
_ROOM = 2.0**60
_SMALLEST, _LARGEST = 1e-12, 1e12


class Progress:
    """Where the work on a node stands."""

    # The pivots and the poor rounds of cuts that are left, and the pivots left at the last round.
    pivots: int
    rounds: int
    pivots_before: int
    # The agent whose cuts are being looked for, and the good that her others must reach, or -1.
    agent: int
    root: int
    # A node whose level is below the cutoff cannot meet the needs.
    level: float
    cutoff: float


class State(NamedTuple):
    """The node that is being worked on."""

    clock: Array
    at: Progress
    ceiling: float
    domains: Domains
    cuts: Cuts
    tableau: Tableau
    network: Network
    # By agent: the worth that is level 1.
    units: Array
    # By variable.
    point: Array
    duals: Array
    profits: Array
    # By good: whether its way to the root has been tested.
    tested: Array


def _places(problem: Problem) -> int:
    return 1 if problem.graph.is_complete else 2 * problem.graph.m + 20


def cells(problem: Problem) -> int:
    """Return the size of the tableau."""
    n, m = problem.n, problem.graph.m
    return (1 + m + n + _places(problem)) * (n * m + 2)


def start(problem: Problem, values: Array, needs: Array) -> State:
    """Return the root, where only the pins are held. `values` has a row for each agent."""
    graph, (n, m), places, clock = problem.graph, values.shape, _places(problem), zeros(1)
    allowed = np.ones((n + 1) * m + 1 + n + places, dtype=np.int8)
    # In a connected graph, a good that is left over can join a bundle next to it.
    allowed[n * m : (n + 1) * m] = not graph.is_connected
    for i, t in enumerate(problem.types if problem.pins else ()):
        for v in problem.pins[t]:
            give(allowed, n, m, i * m + v)
    first, heads = (zeros(0), zeros(0)) if graph.is_complete else graph.adjacency
    parts = values / needs[:, None]
    ceiling = float(parts.sum(axis=1).min()) + 1
    return State(
        clock=clock,
        at=record(Progress),
        ceiling=ceiling,
        domains=Domains(
            clock, allowed, values.ravel(), needs, first, heads, zeros(m), zeros(m), zeros(m)
        ),
        cuts=Cuts(np.full(places, -1), zeros(places), np.zeros(places * m, dtype=np.int8)),
        tableau=_tableau(clock, allowed, parts, ceiling, places),
        network=network(clock, m, zeros(0).reshape(0, 2) if graph.is_complete else graph.ends),
        units=needs.astype(float),
        point=np.zeros(len(allowed)),
        duals=np.zeros(len(allowed)),
        profits=zeros((n + 1) * m),
        tested=zeros(m),
    )


def give(allowed: Array, n: int, m: int, k: int) -> None:
    """Allow variable k alone for its good."""
    allowed[k % m : (n + 1) * m : m] = 0
    allowed[k] = 1


def _tableau(clock: Array, allowed: Array, parts: Array, ceiling: float, places: int) -> Tableau:
    """At first nobody has everything, and the level is at the ceiling."""
    n, m = parts.shape
    table = np.zeros((1 + m + n + places, n * m + 2))
    table[0, 1:-1], table[0, -1] = _NOISE * np.random.default_rng(0).random(n * m), 1
    table[1 : 1 + m, 0], table[1 : 1 + m, 1:-1] = 1, -np.tile(np.eye(m), n)
    for i, row in enumerate(table[1 + m : 1 + m + n]):
        row[0], row[1 + i * m : 1 + (i + 1) * m], row[-1] = -ceiling, parts[i], 1
    fall, basic = (n + 1) * m, zeros(len(table))
    basic[1 : 1 + m + n] = [*range(n * m, fall), *range(fall + 1, fall + 1 + n)]
    shape, nonbasic = record(Shape), np.array([0, *range(n * m), fall])
    shape.rows, shape.columns = 1 + m + n, n * m + 2
    return Tableau(clock, shape, n * m + 2, table.ravel(), basic, nonbasic, allowed)


def _changing(s: State) -> tuple[Array, ...]:
    t = s.tableau
    table = t.table.reshape(len(t.basic), -1)[: t.shape.rows, : t.shape.columns]
    return table, t.basic, t.nonbasic, *s.cuts


def save(s: State) -> list[Array]:
    """Copy the linear program: the tableau and its cuts."""
    return [array.copy() for array in _changing(s)]


def restore(s: State, program: list[Array]) -> None:
    """Go back to a saved linear program."""
    s.tableau.shape.rows, s.tableau.shape.columns = program[0].shape
    for array, saved in zip(_changing(s), program, strict=True):
        array[:] = saved


def tighten(s: State, until: int) -> int:
    """Return EXHAUSTED if the node is refuted, or FOUND with a level and a point to branch on.

    The level is NaN if the simplex method has gone astray.
    """
    d, t, at = s.domains, s.tableau, s.at
    n, m = len(d.needs), len(d.marks)
    while s.clock[0] < until:
        i, root = at.agent, at.root
        if i < n:  # test whether one more of her goods reaches her root
            parts = s.point[i * m : (i + 1) * m]
            for v in range(m if root < 0 else 0):
                s.tested[v] = 0
            good = cuts.next_peak(d, i, parts, s.tested)
            if good < 0 or root < 0:
                at.agent, at.root = i + (good < 0), good
            elif find_separator(s.network, parts, good, root, parts[good] - VIOLATED, d.walls):
                place = cuts.add_cut(s.cuts, d, i, parts, good, root)
                if place >= 0:
                    cuts.write_row(s.cuts, t, place)
            continue

        simplex.drop_columns(t)
        level = s.ceiling - t.table[0]
        goes_on = level > at.cutoff - _MARGIN and at.pivots > 0
        row = simplex.leaving_row(t) if goes_on else 0
        column = simplex.entering_column(t, row) if row else 0
        if column:
            simplex.pivot(t, row, column)
            at.pivots -= 1
            continue
        if not row and at.pivots == at.pivots_before:
            return FOUND

        simplex.read_solution(t, row, s.point, s.duals)
        constant = add_up(d, s.cuts, s.units, s.duals[len(s.profits) + 1 :], s.profits)
        if not prune_by_profits(d, s.profits, constant):
            return EXHAUSTED
        if row or not goes_on:
            at.level = math.nan
            return FOUND

        cuts.drop_slack_cuts(s.cuts, t)
        at.rounds -= at.level - level < _POOR * (level - at.cutoff)
        at.level, at.pivots_before = level, at.pivots
        if at.rounds <= 0:
            return FOUND
        at.agent = 0 if len(d.first) else n
    return PAUSED


@subroutine
def add_up(d: Domains, c: Cuts, units: Array, duals: Array, profits: Array) -> int:
    """Add up the needs and the cuts, each times its rounded dual, to one inequality.

    It says: the returned constant, plus the `profits` of who holds what, is at least 0. The
    duals are only multipliers, and any would be sound.
    """
    n, m, size = len(d.needs), len(d.marks), _SMALLEST
    for k in range(n + len(c.holders)):
        if not _SMALLEST < duals[k] < _LARGEST or (k >= n and c.holders[k - n] < 0):
            duals[k] = 0.0
        elif k >= n:
            size += duals[k] * (m + 1)
        else:
            duals[k] /= units[k]
            terms = d.needs[k]
            for v in range(m):
                terms += d.values[k * m + v]
            size += duals[k] * terms
    constant = 0
    for i in range(n):
        weight = int(duals[i] / size * _ROOM)
        constant -= weight * d.needs[i]
        for k in range(i * m, (i + 1) * m):
            profits[k] = weight * d.values[k]
    for k in range(len(c.holders)):
        weight = int(duals[n + k] / size * _ROOM)
        if weight:
            constant += weight * c.constants[k]
            sums, signs = profits[c.holders[k] * m :], c.signs[k * m :]
            for v in range(m):
                sums[v] += weight * signs[v]
            d.clock[0] += m // 4
    d.clock[0] += 4 * n * m
    return constant


@subroutine
def prune_by_profits(d: Domains, profits: Array, spare: int) -> bool:
    """Give each good to whom it profits most. False if even that does not meet the inequality.

    An agent who would lose more on a good than there is to spare cannot hold it.
    """
    m, best = len(d.marks), d.queue
    for v in range(m):
        taker = -1
        for k in range(v, len(profits), m):
            if d.allowed[k] and (taker < 0 or profits[k] > profits[taker]):
                taker = k
        if taker < 0:
            return False
        best[v] = profits[taker]
        spare += best[v]
    for v in range(m):
        for k in range(v, len(profits), m):
            if best[v] - profits[k] > spare:
                d.allowed[k] = 0
    return spare >= 0
