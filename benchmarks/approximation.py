"""Time `approximate` against `maximin_shares` on a long cycle: python -m benchmarks.approximation

The target is 3 times the shares' time, plus one second. Exits 1 if a row misses it.
"""

from __future__ import annotations

import argparse
import sys
import time

import numpy as np

import mmssat


def cycle(goods: int, agents: int, types: int) -> mmssat.Instance:
    """Return seeded utilities from 0 to 100, with the agents spread evenly over the types."""
    rng = np.random.default_rng(types)
    rows = {f"t{t}": rng.integers(0, 101, goods).tolist() for t in range(types)}
    counts = {name: len(range(t, agents, types)) for t, name in enumerate(rows)}
    return mmssat.Instance("cycle", rows, counts)


def measure(goods: int, agents: int, types: int) -> tuple[str, bool]:
    """Return a row of the table, and whether it meets the target."""
    # Each call gets an instance of its own, so that neither profits from the other's caches.
    instance = cycle(goods, agents, types)
    start = time.perf_counter()
    mmssat.maximin_shares(instance)
    shares = time.perf_counter() - start

    instance = cycle(goods, agents, types)
    start = time.perf_counter()
    result = mmssat.approximate(instance)
    seconds = time.perf_counter() - start

    target = 3 * shares + 1
    met = result.status == "guaranteed" and seconds <= target
    cells = (
        types,
        *(f"{value:.2f} s" for value in (shares, seconds, target)),
        "yes" if met else "no",
        f"{result.guarantee} ({result.theorem})",
        f"{float(result.achieved or 0):.3f}",
    )
    return "| " + " | ".join(map(str, cells)) + " |", met


def main() -> int:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--goods", type=int, default=100_000)
    parser.add_argument("--agents", type=int, default=300)
    parser.add_argument("--types", type=int, nargs="+", default=[2, 3, 10, 300])
    args = parser.parse_args()
    print("| types | `maximin_shares` | `approximate` | target | met | guarantee | achieved |")
    print("|---|---|---|---|---|---|---|")
    missed = False
    for types in args.types:
        row, met = measure(args.goods, args.agents, min(types, args.agents))
        print(row, flush=True)
        missed |= not met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
