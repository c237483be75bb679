"""Large moves: whole bundles are merged, and cut anew at an edge of a random spanning tree.

They trade heavy goods, which no small move can, and carry agents across the graph.
"""

import math

from mmssat.runtime.kernels import subroutine
from mmssat.search.finders.walk import Walk, change, draw, give, penalty


@subroutine
def recombine(s: Walk, v: int, heir: int, allowed: float) -> tuple[int, float]:
    """Leave v's bundle to the heir, and cut a new one for its owner out of a host's bundle.

    As a rule the heir is next to v and is the host too. If the owner of v is her own heir, she
    exchanges bundles with the host instead. Return as `flip` does.
    """
    r, mover, root = s.region, s.owner[v], draw(s.at, len(s.owner))
    host, exchange = s.owner[root], heir == s.owner[v]
    if not exchange and (host == mover or host < 0 or draw(s.at, 4)):
        host, root = heir, v
    if host < 0 or (exchange and r.types[host] == r.types[mover]):
        return 0, math.inf
    # The tree to cut is `found[start:end]`. Unless it holds v's bundle, that is `found[:start]`.
    start = end = 0
    for tree in range(int(host == heir), 2):
        start = end
        other = mover if tree == 0 else host
        end = _span(s, v if tree == 0 else root, other, mover if host == heir else other, start)
    heir, legacy = host if exchange else heir, 0.0
    for i in range(start):
        legacy += r.weights[r.types[heir], s.found[i]]
    _add_up(s, start, end, mover, host)
    if exchange:
        rise = change(s, mover, s.sums[start, 0] - s.worths[mover])
        rise += change(s, host, legacy - s.worths[host])
        cut, inside = start if rise <= allowed else -1, mover
    else:
        cut, inside = _best_cut(s, start, end, mover, host, allowed - change(s, heir, legacy))
    if cut < 0:
        return 0, math.inf
    # Parents come before their children, so they have their new owners by then.
    rise = 0.0
    for i in range(end):
        if i < start:
            taker = heir
        elif i == cut:
            taker = inside
        else:
            taker = mover + host - inside if i == start else s.owner[s.found[s.parent[i]]]
        s.givers[i] = s.owner[s.found[i]]
        rise += give(s, s.found[i], taker)
    return end, rise


@subroutine
def _span(s: Walk, root: int, one: int, other: int, start: int) -> int:
    """List two agents' goods from `found[start]` on, in a random spanning tree. Return the end."""
    first, heads, frontier = s.region.first, s.region.heads, s.frontier
    s.at.stamp += 1
    stamp, end, size = s.at.stamp, start, 1
    frontier[0, 0], frontier[0, 1] = root, start
    # Growing from the latest few edges makes long trees, and from any edge bushy ones.
    latest = 2 << draw(s.at, 5)
    while size:
        size -= 1
        i = size - draw(s.at, min(latest, size + 1))
        v, above = frontier[i, 0], frontier[i, 1]
        frontier[i, 0], frontier[i, 1] = frontier[size, 0], frontier[size, 1]
        if s.mark[v] == stamp:
            continue
        s.mark[v], s.found[end], s.parent[end] = stamp, v, above
        for e in range(first[v], first[v + 1]):
            w = heads[e]
            if s.mark[w] != stamp and (s.owner[w] == one or s.owner[w] == other):
                frontier[size, 0], frontier[size, 1] = w, end
                size += 1
        end += 1
        s.clock[0] += 3 + (first[v + 1] - first[v]) // 8
    return end


@subroutine
def _add_up(s: Walk, start: int, end: int, one: int, other: int) -> None:
    """Put into `sums` what each subtree is worth to each of two agents."""
    for side in range(2):
        kind = s.region.types[other if side else one]
        for i in range(start, end):
            s.sums[i, side] = s.region.weights[kind, s.found[i]]
        for i in range(end - 1, start, -1):
            s.sums[s.parent[i], side] += s.sums[i, side]


@subroutine
def _best_cut(s: Walk, start: int, end: int, one: int, other: int, most: float) -> tuple[int, int]:
    """Return the subtree, and who of the two gets it, that adds least to their penalties."""
    cut, inside = -1, one
    most += penalty(s, one, s.worths[one]) + penalty(s, other, s.worths[other])
    for side in range(1 if s.region.types[one] == s.region.types[other] else 2):
        taker, keeper = (other, one) if side else (one, other)
        for i in range(start + 1, end):
            total = penalty(s, taker, s.sums[i, side])
            total += penalty(s, keeper, s.sums[start, 1 - side] - s.sums[i, 1 - side])
            if total <= most:
                most, cut, inside = total, i, taker
    return cut, inside
