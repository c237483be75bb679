"""The product against the textbook model, on stored cases and on fresh ones from a seed."""

from __future__ import annotations

import json
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import mmssat
from benchmarks import textbook
from benchmarks.measuring import Run, table, timed
from mmssat.runtime.files import replacing
from mmssat.tasks.compare import disagreements

SOLVERS = ("textbook", "auto", "cpsat-flow", "cpsat-cut")

# Task, graph, valuations, goods, agents.
FAMILIES = [
    *[("shares", "grid", "uniform", m, n) for m, n in ((25, 4), (49, 6), (144, 6))],
    *[("shares", "random", "uniform", m, n) for m, n in ((30, 5), (200, 6))],
    ("shares", "planar", "uniform", 64, 5),
    ("shares", "cactus", "uniform", 60, 6),
    ("shares", "complete", "uniform", 24, 5),
    *[("decide", "grid", "correlated", m, n) for m, n in ((16, 4), (100, 6))],
    ("decide", "planar", "uniform", 400, 10),
    ("decide", "cycle", "correlated", 30, 5),
    ("decide", "unicyclic", "correlated", 40, 5),
    *[("decide", "cycle", "blurred-figure-3", 6 * n, n) for n in (5, 20)],
    ("decide", "cycle", "blurred-figure-6", 108, 12),
]


class Case(NamedTuple):
    """`known` is what is proven about it, shaped like a stored result."""

    name: str
    task: str
    instance: mmssat.Instance
    edges: textbook.Edges
    known: dict[str, Any]


def stored_cases() -> Iterator[Case]:
    """Yield the 50 cases of cases.jsonl."""
    for line in Path(__file__).with_name("cases.jsonl").read_text().splitlines():
        case = json.loads(line)
        instance, graph = mmssat.Instance.from_dict(case["instance"]), case["instance"]["graph"]
        # The order of the edges sways the textbook model, so it gets them as they are stored.
        edges: Any = instance.topology.edges
        if isinstance(graph, dict):
            edges = [instance.names.indices(edge, "edge") for edge in graph["edges"]]
        shares = {name: {"lower": a, "upper": b} for name, (a, b) in case["bounds"].items()}
        known = {"status": case["status"], "shares": shares}
        yield Case(case["name"], case["task"], instance, edges, known)


def seeded_cases(seed: int) -> Iterator[Case]:
    """Yield one new case of each family."""
    for task, graph, values, m, n in FAMILIES:
        types = 1 if task == "shares" else None
        instance = mmssat.generate(graph, values, goods=m, agents=n, types=types, seed=seed)
        name = f"{task}-{graph}{m}-{values}-n{n}"
        yield Case(name, task, instance, instance.topology.edges, {})


def measure(case: Case, limit: float) -> dict[str, Run]:
    """Run both solvers, and each CP-SAT model alone where the textbook's settles the case."""
    start = time.perf_counter()
    answer = textbook.solve(case.task, case.instance, case.edges, limit)
    runs = {"textbook": Run(time.perf_counter() - start, answer)}
    methods = ["auto"]
    if runs["textbook"].settled:
        methods += ["cpsat-flow"] + ["cpsat-cut"] * (case.instance.kind in ("cycle", "unicyclic"))
    task = mmssat.decide if case.task == "decide" else mmssat.maximin_shares
    for method in methods:
        runs[method] = timed(task, case.instance, method=method, time_limit=limit, workers=2)
    if found := disagreements({"known": case.known} | {k: run.result for k, run in runs.items()}):
        raise SystemExit(f"{case.name}: {found[0]}")
    return runs


def compare(cases: Iterator[Case], limit: float, picture: Path) -> None:
    """Print the seconds for each case and the speed-ups, and draw cases settled against time."""
    measured: list[dict[str, Run]] = []

    def rows() -> Iterator[list[object]]:
        for case in cases:
            measured.append(measure(case, limit))
            yield [case.name, *(measured[-1].get(solver, "") for solver in SOLVERS)]

    def cost(run: Run) -> float:
        return run.seconds if run.settled else limit

    def summary(solver: str) -> list[object]:
        tried = [runs for runs in measured if solver in runs]
        gains = [cost(runs["textbook"]) / cost(runs[solver]) for runs in tried]
        settled = sum(runs[solver].settled for runs in tried)
        means = f"{geometric_mean(gains):.1f}×", f"{min(gains):.1f}×"
        return [solver, f"{settled} of {len(tried)}", *means]

    table(["case", *SOLVERS], rows())
    used = [solver for solver in SOLVERS if any(solver in runs for runs in measured)]
    table(["solver", "settled", "geometric mean speed-up", "least"], map(summary, used))
    _draw(measured, limit, picture)


def refute_blurred_cycles(limit: float) -> None:
    """Give `cpsat-cut` the shares of each blurred cycle, and time its refutation."""

    def row(case: Case) -> list[object]:
        shares = {name: share["upper"] for name, share in case.known["shares"].items()}
        run = timed(
            mmssat.allocate, case.instance, at_least=shares, method="cpsat-cut", time_limit=limit
        )
        return [case.name, run.result["status"], run]

    blurred = (c for c in stored_cases() if "blurred" in c.name and c.instance.kind == "cycle")
    table(["case", "cpsat-cut", "seconds"], map(row, blurred))


def _draw(measured: list[dict[str, Run]], limit: float, picture: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 3.6), layout="constrained")
    axes = figure.subplots()
    for solver, label in (("auto", "mmssat"), ("textbook", "textbook model")):
        times = sorted(runs[solver].seconds for runs in measured if runs[solver].settled)
        counts = [0, *range(1, len(times) + 1), len(times)]
        axes.step([1e-4, *times, limit], counts, where="post", label=f"{label} ({len(times)})")
    axes.set(xscale="log", xlim=(1e-4, limit), ylim=(0, len(measured) + 1), xlabel="seconds")
    axes.set_ylabel(f"cases settled, of {len(measured)}")
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left")
    with replacing(picture) as scratch:
        figure.savefig(scratch, dpi=110)
