"""The kernel that lists connected bundles which are just enough.

Each connected set is reached once. It grows from its first good, and at each step takes one good
of its border, refusing for good those before it. A set stops growing once it is surely enough,
and is dropped once it is too dear, so every bundle within the price that has no sufficient,
connected proper part is listed.
"""

from typing import NamedTuple

from mmssat.runtime.kernels import EXHAUSTED, FOUND, PAUSED, Array, subroutine


class Measures(NamedTuple):
    """A bundle may be enough once its `most` reaches the need, and is once its `least` does."""

    most: Array
    least: Array
    price: Array


class Place:
    """The size of the set, and how much of `found` is filled."""

    size: int
    filled: int


class Listing(NamedTuple):
    """The graph and the question, the set that is growing, and the bundles found."""

    clock: Array
    first: Array
    heads: Array
    goods: Measures
    need: int
    dearest: int
    at: Place
    # By size: the last good taken, and the sums so far.
    members: Array
    sums: Measures
    # The candidates at a size are `border[turn[size]:end[size]]`. At size 0 they are all goods.
    border: Array
    turn: Array
    end: Array
    # By good: 0 if it is not on the border, or else the size at which it came there.
    since: Array
    # By size: how many members came to the border through the good that was taken then.
    children: Array
    # Each bundle's goods and then -1.
    found: Array


def grow(s: Listing, until: int) -> int:
    """List bundles. `FOUND` means that `found` must be emptied."""
    m, size, need, status = len(s.since), s.at.size, s.need, PAUSED
    goods, sums = s.goods, s.sums
    while s.clock[0] < until:
        s.clock[0] += 4
        if s.turn[size] == s.end[size]:
            if not size:
                return EXHAUSTED
            for k in range(s.end[size - 1], s.end[size]):
                s.since[s.border[k]] = 0
            s.children[s.since[s.members[size]]] -= 1
            size -= 1
            continue
        if s.at.filled + m >= len(s.found):
            status = FOUND
            break
        v = s.border[s.turn[size]]
        s.turn[size] += 1
        price = sums.price[size] + goods.price[v]
        if price > s.dearest:
            continue
        size += 1
        s.members[size], sums.price[size] = v, price
        sums.most[size] = sums.most[size - 1] + goods.most[v]
        sums.least[size] = sums.least[size - 1] + goods.least[v]
        s.children[s.since[v]] += 1
        if sums.most[size] >= need and not _has_spare_leaf(s, size):
            for k in range(size):
                s.found[s.at.filled + k] = s.members[k + 1]
            s.found[s.at.filled + size] = -1
            s.at.filled += size + 1
            s.clock[0] += 4 * size
        end = s.end[size - 1]
        s.turn[size] = s.turn[size - 1] if size > 1 and sums.least[size] < need else end
        if sums.least[size] < need:
            for k in range(s.first[v], s.first[v + 1]):
                w = s.heads[k]
                if w > s.members[1] and not s.since[w]:
                    s.border[end], s.since[w] = w, size
                    end += 1
            s.clock[0] += s.first[v + 1] - s.first[v]
        s.end[size] = end
    s.at.size = size
    return status


@subroutine
def _has_spare_leaf(s: Listing, size: int) -> bool:
    """Whether the set stays surely enough without a good by which no other came."""
    spare = s.sums.least[size] - s.need
    for k in range(1, size):
        if s.goods.least[s.members[k]] <= spare and s.children[k] <= (k == 1):
            return True
    return False
