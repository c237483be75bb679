"""`approximate` against `maximin_shares`, on a cycle of 100,000 goods with 300 agents."""

from __future__ import annotations

from fractions import Fraction

import mmssat
from benchmarks.measuring import table, timed


def compare(seed: int) -> None:
    """Print a row for each number of types. The target is 3 times the shares' time, plus 1 s."""

    def row(types: int) -> list[object]:
        # Each call gets an instance of its own, so that neither profits from the other's caches.
        shares, run = (
            timed(task, mmssat.generate("cycle", goods=10**5, agents=300, types=types, seed=seed))
            for task in (mmssat.maximin_shares, mmssat.approximate)
        )
        seconds = shares.seconds, run.seconds, 3 * shares.seconds + 1
        guarantee = f"{run.result['guarantee']} ({run.result['theorem']})"
        achieved = f"{float(Fraction(run.result['achieved'])):.3f}"
        return [types, *(f"{value:.2f}" for value in seconds), guarantee, achieved]

    header = ["types", "maximin_shares", "approximate", "target", "guarantee", "achieved"]
    table(header, map(row, (2, 3, 10, 300)))
