"""The kinds of instance that stay hard, and how close their bounds get."""

from __future__ import annotations

from fractions import Fraction

import mmssat
from benchmarks.measuring import table, timed

# Task, graph, goods, agents, types, largest value.
CASES = [
    ("maximin_shares", "complete", 90, 30, 1, 10**6),
    ("maximin_shares", "grid", 100, 8, 1, 10**6),
    ("maximin_shares", "grid", 400, 6, 1, 10**12),
    ("maximin_shares", "grid", 90_000, 50, 1, 1000),
    ("best_ratio", "grid", 100, 6, 6, 1000),
]


def bounds_reached(seed: int, limit: float) -> None:
    """Print how far the upper bound stays above the lower, on the share or on the ratio."""

    def row(task: str, graph: str, m: int, n: int, types: int, largest: int) -> list[object]:
        instance = mmssat.generate(
            graph, goods=m, agents=n, types=types, largest=largest, seed=seed
        )
        run = timed(getattr(mmssat, task), instance, time_limit=limit)
        bounds = run.result.get("ratio") or run.result["shares"]["a1"]
        excess = Fraction(bounds["upper"]) / Fraction(bounds["lower"]) - 1
        return [task, graph, m, n, f"{largest:,}", run, f"{float(excess):.1e}"]

    header = ["task", "graph", "goods", "agents", "values to", "seconds", "relative gap"]
    table(header, (row(*case) for case in CASES))
