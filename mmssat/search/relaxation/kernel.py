"""The work at one node: solve the relaxation, prune, add cuts, and again while that pays.

Only `prune_by_profits` refutes a node or denies an agent a good. It works in integers, and keeps
every allocation of the node that meets the needs.
"""

import math

from mmssat.runtime.kernels import EXHAUSTED, FOUND, PAUSED, Array, subroutine
from mmssat.search.relaxation import cuts, simplex
from mmssat.search.relaxation.cuts import (
    VIOLATED,
    Cuts,
    Domains,
    find_separator,
)
from mmssat.search.relaxation.state import State

# The simplex method goes this far below the cutoff, so that rounded duals still refute the node.
_MARGIN = 1e-5
# A round of cuts is poor if it lowers the level by less than this part of the way to the cutoff.
_POOR = 0.02
# The multipliers are scaled so that all terms add up to this, an eighth of a machine word.
_ROOM = 2.0**60
_SMALLEST, _LARGEST = 1e-12, 1e12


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
