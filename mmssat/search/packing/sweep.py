"""Packing by dynamic programming, for narrow graphs such as ladders.

The goods are passed in breadth-first order. Each is left over, or is the first of a chosen bundle.
All that matters of the choices so far is how many bundles they took, and which goods ahead those
hold. So choices that agree on both are merged, and each agent keeps the most slack that any leaves
her. Her *slack* is what the goods are worth beyond n needs, less what is wasted.
"""

from typing import NamedTuple

import numpy as np

from mmssat.core.graph import Graph
from mmssat.runtime.kernels import Array
from mmssat.runtime.scheduler import SLICE, Job

# A state has a bit for each of so many goods ahead, and the count of its bundles above those.
_AHEAD = 53
# The states grow exponentially with the distance, in the order, between neighbours.
_MAX_WIDTH = 12
# These bound the time of a slice, and the memory: the slacks of one layer, and of all.
_MAX_LAYER, _MAX_SLACKS = 2_000_000, 30_000_000


class Waste(NamedTuple):
    """By agent: her slack, and what each bundle and each good that is left over would waste."""

    slack: Array
    bundles: Array
    goods: Array


class _Layer(NamedTuple):
    """The moves past one good: from a state, by a bundle or by none (-1), to a state.

    `best[move, t]` says that no other move to that state leaves agent t more slack.
    """

    source: Array
    bundle: Array
    target: Array
    best: Array


def sweep(graph: Graph, items: Array, n: int, waste: Waste) -> Job[list[list[int] | None] | None]:
    """Return n disjoint bundles within each agent's slack, or None as proof that she has none.

    Return nothing at all if the graph is too wide.
    """
    m, order = graph.m, _breadth_first(graph, _breadth_first(graph, 0)[-1])
    place_of = np.append(np.argsort(order), m).astype(np.int16)
    if np.ptp(place_of[graph.ends], axis=1).max(initial=0) > _MAX_WIDTH:
        return None
    places = place_of[items]
    firsts = places.min(axis=1)
    ahead = np.where(places < m, places - firsts[:, None], 0)
    if ahead.max(initial=0) >= _AHEAD:
        return None
    steps = np.bitwise_or.reduce(np.int64(1) << ahead, axis=1) + (1 << _AHEAD)
    states, slacks, layers, size = np.zeros(1, dtype=np.int64), waste.slack[None], [], 0
    for place, v in enumerate(order):
        led = np.flatnonzero(firsts == place)
        if len(states) * len(led) > 2 * _MAX_LAYER:
            return None
        i, j = np.nonzero(states[:, None] & steps[led] % (1 << _AHEAD) == 0)
        size += (more := (len(states) + len(i)) * len(waste.slack))
        if more > _MAX_LAYER or size > _MAX_SLACKS:
            return None
        source, bundle = np.append(np.arange(len(states)), i), np.append(states * 0 - 1, led[j])
        passing = slacks - np.outer(~states & 1, waste.goods[v])
        left = np.maximum(np.vstack([passing, slacks[i] - waste.bundles[led[j]]]), -1)
        after = np.append(states, states[i] + steps[led[j]])
        after -= (after % (1 << _AHEAD) + 1) // 2  # the bits move down by one, and the count stays
        moves = np.flatnonzero((left >= 0).any(axis=1) & (after >> _AHEAD <= n))
        if not len(moves := moves[np.argsort(after[moves])]):
            return [None] * len(waste.slack)
        states, starts, target = np.unique(after[moves], return_index=True, return_inverse=True)
        slacks = np.maximum.reduceat(left[moves], starts)
        layers.append(_Layer(source[moves], bundle[moves], target, left[moves] == slacks[target]))
        yield SLICE * (0.1 + left.size / 50_000)
    is_reached = (slacks[-1] >= 0) & (states[-1] >> _AHEAD == n)
    return [_chosen(layers, t) if has else None for t, has in enumerate(is_reached)]


def _chosen(layers: list[_Layer], t: int) -> list[int]:
    """Follow an agent's best moves back from the last state."""
    state, bundles = layers[-1].target[-1], []
    for layer in reversed(layers):
        move = layer.target.searchsorted(state)
        move += layer.best[move:, t].argmax()
        state = layer.source[move]
        bundles.append(layer.bundle[move])
    return [bundle for bundle in bundles if bundle >= 0]


def _breadth_first(graph: Graph, start: int) -> list[int]:
    order: dict[int, None] = {}
    for root in (start, *range(graph.m)):
        queue = [root]
        for v in queue:
            if v not in order:
                order[v] = None
                queue += graph.neighbours[v]
    return [*order]
