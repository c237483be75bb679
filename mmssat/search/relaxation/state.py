"""The arrays of one branch and cut.

The linear program has these variables, all at least 0, in this order:

| variables | meaning |
|---|---|
| `i * m + v` | the part of good v that agent i holds. Agent n is nobody. |
| one | how far the level is below a ceiling, which is minimised |
| one for each agent | her surplus over the level |
| one for each place for a cut | the slack of that cut |
"""

from typing import NamedTuple

import numpy as np

from mmssat.core.problem import Problem
from mmssat.runtime.kernels import Array, record, zeros
from mmssat.search.relaxation.cuts import Cuts, Domains, Network, network
from mmssat.search.relaxation.simplex import Shape, Tableau

# Ties among the costs would let the simplex method stall.
_NOISE = 1e-8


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
