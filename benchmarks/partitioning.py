"""Shares on complete graphs, against prtpy's two exact algorithms."""

from __future__ import annotations

import json
import subprocess
import time
from contextlib import ExitStack

import mmssat
from benchmarks.measuring import gap, table, timed

SIZES = ((3, 12), (4, 16), (4, 20), (5, 25), (6, 30), (7, 35), (8, 40))

# This runs in prtpy's own environment, and times the call alone.
_SCRIPT = """
import json, sys, time, prtpy
name, n, values = json.loads(sys.argv[1])
start = time.perf_counter()
share = prtpy.partition(
    algorithm=getattr(prtpy.partitioning, name), numbins=n, items=values,
    objective=prtpy.obj.MaximizeSmallestSum, outputtype=prtpy.out.SmallestSum)
print(json.dumps([name, time.perf_counter() - start, round(share)]))
"""


def prtpy_best(python: str, n: int, values: list[int], limit: float) -> tuple[str, float, int]:
    """Run both algorithms, a core each. Return the first to finish, its seconds and its share."""
    with ExitStack() as stack:
        running = []
        for name in ("ilp", "complete_greedy"):
            command = [python, "-c", _SCRIPT, json.dumps([name, n, values])]
            running.append(stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE)))
            stack.callback(running[-1].kill)
        answers, deadline = [], time.monotonic() + limit + 1
        while running and time.monotonic() < deadline:
            time.sleep(0.05)
            for process in [process for process in running if process.poll() is not None]:
                running.remove(process)
                if process.returncode:
                    raise SystemExit("prtpy failed")
                answers.append(json.loads(process.communicate()[0].splitlines()[-1]))
                # The other may only have been slower to start.
                deadline = min(deadline, time.monotonic() + 1)
    name, seconds, share = min(answers, key=lambda a: a[1], default=("neither", limit, -1))
    return name, seconds, share


def compare(python: str, seed: int, limit: float) -> None:
    """Print a row for each size, with values up to a thousand and up to a million."""

    def row(n: int, m: int, largest: int) -> list[object]:
        instance = mmssat.generate(
            "complete", goods=m, agents=n, types=1, largest=largest, seed=seed
        )
        ours = timed(mmssat.maximin_shares, instance, time_limit=limit)
        values = [int(value) for value in instance.valuations["a1"]]
        name, seconds, share = prtpy_best(python, n, values, limit)
        if share > ours.result["shares"]["a1"]["upper"]:
            raise SystemExit(f"prtpy finds {share}, above {gap(ours)}")
        if 0 <= share < ours.result["shares"]["a1"]["lower"]:
            name += f" (short: {share})"
        over = "over " if share < 0 else ""
        gain = f"{over}{seconds / ours.seconds:,.0f}×"
        return [n, m, largest, gap(ours), f"{ours.seconds:.4f}", name, f"{over}{seconds:.2f}", gain]

    header = ["n", "m", "values to", "share", "mmssat", "faster of prtpy", "seconds", "speed-up"]
    table(header, (row(n, m, largest) for largest in (1000, 10**6) for n, m in SIZES))
