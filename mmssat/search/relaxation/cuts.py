"""Separator cuts: an agent who holds goods on both sides of a separator holds one of its goods.

Maximum flows in floats propose light separators, and `add_cut` checks them.
"""

from typing import NamedTuple

import numpy as np

from mmssat.runtime.kernels import Array, subroutine, zeros
from mmssat.search.relaxation.simplex import Tableau, add_row

# A cut that is violated by less than this is not worth its row.
VIOLATED = 0.05
_TINY = 1e-6
# What `_flood` leaves in `marks`.
UNSEEN, INSIDE, BORDER = range(3)
_UNREACHED = -1


class Domains(NamedTuple):
    """One node of the search: the ways to give each good v to an agent i with `allowed[i * m + v]`.

    Agent n is nobody. The search asks whether one of them gives every agent a connected bundle
    that is worth her need.
    """

    clock: Array
    allowed: Array
    # By agent and good, and by agent.
    values: Array
    needs: Array
    # The neighbours of v are `heads[first[v]:first[v + 1]]`. A complete graph has no `first`.
    first: Array
    heads: Array
    # Scratch space, by good.
    marks: Array
    walls: Array
    queue: Array


class Cuts(NamedTuple):
    """The cuts of a node, each in a place. Their slacks are the last variables of the tableau.

    Cut k says: `constants[k]`, plus `signs[k * m + v]` times the part of each good v that agent
    `holders[k]` has, is at least 0. A free place has the holder -1.
    """

    holders: Array
    constants: Array
    signs: Array


@subroutine
def next_peak(d: Domains, i: int, parts: Array, tested: Array) -> int:
    """Return the untested good of which she has most, or -1. Those downhill count as tested."""
    m, peak, highest = len(parts), -1, 0.0
    for v in range(m):
        if parts[v] > VIOLATED and d.allowed[i * m + v] and not tested[v]:
            height = parts[v] + 1e-3 * d.values[i * m + v] / d.needs[i]
            if height > highest:
                peak, highest = v, height
    if peak >= 0:
        d.queue[0], tested[peak], size = peak, 1, 1
        while size:
            size -= 1
            v = d.queue[size]
            for arc in range(d.first[v], d.first[v + 1]):
                w = d.heads[arc]
                if not tested[w] and VIOLATED < parts[w] < parts[v] + _TINY:
                    d.queue[size], tested[w] = w, 1
                    size += 1
    d.clock[0] += 2 * m
    return peak


@subroutine
def add_cut(c: Cuts, d: Domains, i: int, parts: Array, good: int, root: int) -> int:
    """Add the cut of `d.walls`, if they part the good from the root and `parts` violate it.

    Return its place, or -1. Any walls will do: the second flood alone proves the cut.
    """
    m, worth, place = len(parts), 0, 0
    # Only the walls that both sides touch are needed.
    for side in range(2):
        for v in range(m):
            d.marks[v] = UNSEEN
        worth = _flood(d, i, good if side else root)
        for v in range(m):
            d.walls[v] = d.marks[v] == BORDER
    while place < len(c.holders) and c.holders[place] >= 0:
        place += 1
    if d.marks[root] != UNSEEN or place == len(c.holders):
        return -1
    # If the good's side is worth less than her need, she must leave it whoever holds the root.
    c.constants[place] = worth >= d.needs[i]
    slack = float(c.constants[place])
    for v in range(m):
        c.signs[place * m + v] = d.walls[v] - (v == good) - (v == root) * c.constants[place]
        slack += c.signs[place * m + v] * parts[v]
    d.clock[0] += 3 * m
    c.holders[place] = i if slack < -VIOLATED else -1
    return place if slack < -VIOLATED else -1


@subroutine
def _flood(d: Domains, i: int, source: int) -> int:
    """Mark what agent i can reach from a good without passing `walls`, and the walls she meets.

    Return its worth.
    """
    base, worth, done, size = i * len(d.marks), 0, 0, 1
    d.queue[0], d.marks[source] = source, INSIDE
    while done < size:
        v = d.queue[done]
        done += 1
        worth += d.values[base + v]
        for arc in range(d.first[v], d.first[v + 1]):
            w = d.heads[arc]
            if d.marks[w] == UNSEEN and d.allowed[base + w]:
                d.marks[w] = BORDER if d.walls[w] else INSIDE
                if not d.walls[w]:
                    d.queue[size] = w
                    size += 1
        d.clock[0] += d.first[v + 1] - d.first[v]
    return worth


@subroutine
def write_row(c: Cuts, t: Tableau, place: int) -> None:
    """Append a cut to the tableau, in terms of the nonbasic variables."""
    m, row = len(c.signs) // len(c.holders), t.shape.rows
    base, start = c.holders[place] * m, row * t.stride
    t.table[start] = float(c.constants[place])
    for j in range(1, t.shape.columns):
        v = t.nonbasic[j] - base
        t.table[start + j] = float(c.signs[place * m + v]) if 0 <= v < m else 0.0
    for r in range(1, row):
        v = t.basic[r] - base
        if 0 <= v < m and c.signs[place * m + v]:
            add_row(t, row, r, float(c.signs[place * m + v]))
    t.basic[row] = len(t.allowed) - len(c.holders) + place
    t.shape.rows += 1
    t.clock[0] += row + t.shape.columns


@subroutine
def drop_slack_cuts(c: Cuts, t: Tableau) -> None:
    """Free the places of the cuts that do not bind. The last row moves into each gap."""
    for r in range(t.shape.rows - 1, 0, -1):
        place = t.basic[r] - (len(t.allowed) - len(c.holders))
        if place >= 0 and t.table[r * t.stride] > _TINY:
            c.holders[place] = -1
            last = t.shape.rows = t.shape.rows - 1
            t.basic[r] = t.basic[last]
            for j in range(t.shape.columns):
                t.table[r * t.stride + j] = t.table[last * t.stride + j]


class Network(NamedTuple):
    """Good v has an entrance 2v and an exit 2v + 1. The first arc of each leads to the other.

    The arcs out of x are those from `first[x]` to `first[x + 1]`, and `twins` has their reverses.
    """

    clock: Array
    first: Array
    heads: Array
    twins: Array
    room: Array
    # The arc by which the last search came to each entrance and exit.
    came: Array
    queue: Array


def network(clock: Array, m: int, ends: Array) -> Network:
    """Return the network of a graph's edges."""
    inner, outer = np.arange(2 * m).reshape(m, 2), 2 * np.concatenate([ends, ends[:, ::-1]])
    arcs = np.concatenate([inner, outer + np.array([1, 0])])
    order = np.argsort(arcs.ravel(), kind="stable")
    first = np.searchsorted(arcs.ravel()[order], np.arange(2 * m + 1))
    heads, twins = arcs.ravel()[order ^ 1], np.argsort(order)[order ^ 1]
    return Network(clock, first, heads, twins, np.zeros(len(heads)), zeros(2 * m), zeros(2 * m))


@subroutine
def find_separator(
    g: Network, parts: Array, good: int, root: int, weight: float, walls: Array
) -> bool:
    """Mark `walls` between two goods whose `parts` add up to less than `weight`, if any do."""
    for x in range(len(g.came)):
        for arc in range(g.first[x], g.first[x + 1]):
            g.room[arc] = float(x & 1) * weight
        g.room[g.first[x]] = 0.0 if x & 1 else parts[x >> 1]
    g.clock[0] += len(g.room) // 2
    source, sink = 2 * good + 1, 2 * root
    while weight > _TINY:
        if not _find_path(g, source, sink):
            for v in range(len(walls)):
                walls[v] = g.came[2 * v] != _UNREACHED and g.came[2 * v + 1] == _UNREACHED
            return True
        amount, x = weight, sink
        while x != source:
            amount, x = min(amount, g.room[g.came[x]]), g.heads[g.twins[g.came[x]]]
        x = sink
        while x != source:
            g.room[g.came[x]] -= amount
            g.room[g.twins[g.came[x]]] += amount
            x = g.heads[g.twins[g.came[x]]]
        weight -= amount
    return False


@subroutine
def _find_path(g: Network, source: int, sink: int) -> bool:
    """Search breadth first along the arcs that have room."""
    for x in range(len(g.came)):
        g.came[x] = _UNREACHED
    g.queue[0], g.came[source], done, size = source, 0, 0, 1
    while done < size and g.came[sink] == _UNREACHED:
        x = g.queue[done]
        done += 1
        for arc in range(g.first[x], g.first[x + 1]):
            if g.room[arc] > _TINY and g.came[g.heads[arc]] == _UNREACHED:
                g.queue[size], g.came[g.heads[arc]] = g.heads[arc], arc
                size += 1
        g.clock[0] += g.first[x + 1] - g.first[x]
    return bool(g.came[sink] != _UNREACHED)
