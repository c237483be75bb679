"""The work at one node: solve the relaxation, prune, add cuts, and again while that pays.

Only `prune_by_profits` refutes a node or denies an agent a good. It works in integers, and keeps
every allocation of the node that meets the needs.
"""

import math

from mmssat.runtime.kernels import EXHAUSTED, FOUND, PAUSED
from mmssat.search.relaxation.cuts import VIOLATED, add_cut, drop_slack_cuts, next_peak, write_row
from mmssat.search.relaxation.duals import add_up, prune_by_profits
from mmssat.search.relaxation.flow import find_separator
from mmssat.search.relaxation.simplex import (
    drop_columns,
    entering_column,
    leaving_row,
    pivot,
    read_solution,
)
from mmssat.search.relaxation.state import State

# The simplex method goes this far below the cutoff, so that rounded duals still refute the node.
_MARGIN = 1e-5
# After so many pivots for each row, the method is taken to have stalled.
_PIVOTS_A_ROW = 20
# A round of cuts is poor if it lowers the level by less than this part of the way to the cutoff.
_POOR = 0.02


def prepare(s: State, rounds: int) -> None:
    """Get ready for a node, which may have so many poor rounds of cuts."""
    at = s.at
    at.pivots, at.rounds, at.pivots_before = _PIVOTS_A_ROW * len(s.tableau.basic), rounds, -1
    at.agent, at.root, at.level = len(s.units), -1, math.inf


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
            good = next_peak(d, i, parts, s.tested)
            if good < 0 or root < 0:
                at.agent, at.root = i + (good < 0), good
            elif find_separator(s.network, parts, good, root, parts[good] - VIOLATED, d.walls):
                place = add_cut(s.cuts, d, i, parts, good, root)
                if place >= 0:
                    write_row(s.cuts, t, place)
            continue

        drop_columns(t)
        level = s.ceiling - t.table[0]
        goes_on = level > at.cutoff - _MARGIN and at.pivots > 0
        row = leaving_row(t) if goes_on else 0
        column = entering_column(t, row) if row else 0
        if column:
            pivot(t, row, column)
            at.pivots -= 1
            continue
        if not row and at.pivots == at.pivots_before:
            return FOUND

        read_solution(t, row, s.point, s.duals)
        constant = add_up(d, s.cuts, s.units, s.duals[len(s.profits) + 1 :], s.profits)
        if not prune_by_profits(d, s.profits, constant):
            return EXHAUSTED
        if row or not goes_on:
            at.level = math.nan
            return FOUND

        drop_slack_cuts(s.cuts, t)
        at.rounds -= at.level - level < _POOR * (level - at.cutoff)
        at.level, at.pivots_before = level, at.pivots
        if at.rounds <= 0:
            return FOUND
        at.agent = 0 if len(d.first) else n
    return PAUSED
