"""The kinds of instance that stay hard, and how close their bounds get."""

from __future__ import annotations

from fractions import Fraction

import mmssat
from benchmarks.measuring import table, timed

# Task, graph, goods, agents, least and largest value. Only for shares are the agents alike.
CASES = [
    ("maximin_shares", "grid", 100, 8, 0, 10**6),
    ("maximin_shares", "grid", 400, 6, 0, 10**12),
    ("maximin_shares", "complete", 90, 30, 0, 10**6),
    ("maximin_shares", "grid", 90_000, 50, 0, 1000),
    ("best_ratio", "grid", 100, 6, 0, 1000),
    ("decide", "grid", 100, 6, 95, 105),
]


def bounds_reached(seed: int, limit: float) -> None:
    """Print how far the upper bound stays above the lower, or above the best allocation."""

    def row(task: str, graph: str, m: int, n: int, least: int, most: int) -> list[object]:
        types = 1 if task == "maximin_shares" else n
        base = mmssat.generate(
            graph, goods=m, agents=n, types=types, largest=most - least, seed=seed
        )
        rows = {name: [least + value for value in row] for name, row in base.valuations.items()}
        instance = mmssat.Instance(base.topology, rows, base.counts)
        run = timed(getattr(mmssat, task), instance, time_limit=limit)
        bounds = run.result.get("ratio") or run.result["shares"]["a1"]
        if task == "decide":
            best = run.result["best_found"]
            bounds = {"lower": 1 if run.settled else best["ratio"], "upper": 1}
        excess = Fraction(bounds["upper"]) / Fraction(bounds["lower"]) - 1
        return [task, graph, m, n, f"{least} to {most:,}", run, f"{float(excess):.1e}"]

    header = ["task", "graph", "goods", "agents", "values", "seconds", "relative gap"]
    table(header, (row(*case) for case in CASES))
