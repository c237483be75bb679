"""Packing by dynamic programming, for narrow graphs such as ladders.

The goods are passed in breadth-first order. Each is left over, or is the first of a chosen column.
All that matters of the choices so far is how many columns they took, and which goods ahead those
hold. So choices that agree on both are merged, and each state keeps the takers who can reach it.
"""

from typing import NamedTuple

import numpy as np

from mmssat.core.graph import Graph
from mmssat.runtime.kernels import Array
from mmssat.runtime.scheduler import SLICE, Job
from mmssat.search.packing.columns import Packing, surcharges

# A state has a bit for each of so many goods ahead, and the count of its columns above those.
_AHEAD = 53
# A graph that takes more states, or more moves in all, is left to branch and cut.
_MAX_STATES, _MAX_MOVES = 10_000, 3_000_000


class Layer(NamedTuple):
    """The moves past one good: from a state, by a column or by none (-1), to a state."""

    source: Array
    column: Array
    takers: Array
    target: Array


def sweep(packing: Packing, graph: Graph) -> Job[list[Layer]]:
    """Return the layers, or none if the graph is too wide. The last has one move for each end."""
    m, order = packing.m, _breadth_first(graph, _breadth_first(graph, 0)[-1])
    places = np.append(np.argsort(order), m).astype(np.int16)[packing.items]
    firsts = places.min(axis=1)
    ahead = np.where(places < m, places - firsts[:, None], 0)
    if not len(ahead) or ahead.max() >= _AHEAD:
        return []
    steps = np.bitwise_or.reduce(np.int64(1) << ahead, axis=1)
    prices, surcharge, spare = surcharges(packing, packing.costs)
    # What a state has left to spare depends on nothing but the state.
    states, spares = np.zeros(1, dtype=np.int64), np.array([spare])
    takers, layers, moves = np.bitwise_or.reduce(packing.takers, keepdims=True), [], 0
    for place, v in enumerate(order):
        led = np.flatnonzero(firsts == place)
        if (
            len(states) > _MAX_STATES
            or (moves := moves + len(states) * (8 + len(led)) // 8) > _MAX_MOVES
        ):
            return []
        i, j = np.nonzero(states[:, None] & steps[led] == 0)
        j = led[j]
        source, column = np.append(np.arange(len(states)), i), np.append(states * 0 - 1, j)
        spares = np.append(spares - prices[v] * (~states & 1), spares[i] - surcharge[j])
        takers = np.append(takers, takers[i] & packing.takers[j])
        after = np.append(states, states[i] + steps[j] + (1 << _AHEAD))
        after -= (after % (1 << _AHEAD) + 1) // 2  # the bits move down by one, and the count stays
        alive = np.flatnonzero((spares >= 0) & (takers != 0))
        states, some, target = np.unique(after[alive], return_index=True, return_inverse=True)
        layers.append(Layer(source[alive], column[alive], takers[alive], target))
        spares, takers = spares[alive][some], np.zeros_like(states)
        np.bitwise_or.at(takers, target, layers[-1].takers)
        yield SLICE * (0.1 + len(source) / 10_000)
    ends = np.flatnonzero(states >> _AHEAD >= packing.n)
    return [*layers, Layer(ends, ends * 0 - 1, takers[ends], ends * 0)]


def chosen(layers: list[Layer], taker: int) -> list[int] | None:
    """Return the columns of a packing for the taker with this bit, or None if she has none."""
    state, columns = 0, []
    for layer in reversed(layers):
        if not (
            moves := np.flatnonzero((layer.target == state) & (layer.takers & taker != 0))
        ).size:
            return None
        state = layer.source[moves[0]]
        columns.append(layer.column[moves[0]])
    return [column for column in columns if column >= 0]


def _breadth_first(graph: Graph, start: int) -> list[int]:
    order: dict[int, None] = {}
    for root in (start, *range(graph.m)):
        queue = [root]
        for v in queue:
            if v not in order:
                order[v] = None
                queue += graph.neighbours[v]
    return [*order]
