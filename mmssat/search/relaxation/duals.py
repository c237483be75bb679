"""The bound of a node, in integers. The duals are only multipliers, and any would be sound."""

from mmssat.runtime.kernels import Array, subroutine
from mmssat.search.relaxation.cuts import Cuts, Domains

# The multipliers are scaled so that all terms add up to this, an eighth of a machine word.
_ROOM = 2.0**60
_SMALLEST, _LARGEST = 1e-12, 1e12


@subroutine
def add_up(d: Domains, c: Cuts, units: Array, duals: Array, profits: Array) -> int:
    """Add up the needs and the cuts, each times its rounded dual, to one inequality.

    It says: the returned constant, plus the `profits` of who holds what, is at least 0.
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
