"""Is any instance on a graph below a ratio? A plain model for Z3, which shares no code with `hunt`.

Each agent has real values and a split of her own, and every allocation leaves someone short.
"""

from __future__ import annotations

import argparse
import sys
import time
from collections.abc import Collection, Iterator
from fractions import Fraction
from functools import cache
from itertools import combinations, permutations
from typing import Any

import z3

Bundle = frozenset[int]
Split = tuple[Bundle, ...]


def splits(goods: Bundle, n: int, fewest: int) -> Iterator[Split]:
    """Yield every partition into n bundles of at least so many goods."""
    if n == 1:
        yield (goods,)
        return
    first, *others = sorted(goods)
    for size in range(fewest, len(goods) - (n - 1) * fewest + 1):
        for more in combinations(others, size - 1):
            bundle = frozenset([first, *more])
            yield from ((bundle, *rest) for rest in splits(goods - bundle, n - 1, fewest))


class Plain:
    """n agents on the given edges, or on any connected graph. A `scale` makes values integers."""

    def __init__(
        self,
        n: int,
        m: int,
        ratio: Fraction,
        edges: Collection[tuple[int, int]] | None = None,
        scale: int | None = None,
        fewest: int = 1,
    ) -> None:
        self.solver, goods = z3.SimpleSolver(), frozenset(range(m))
        kind, share, add = z3.Int if scale else z3.Real, scale or 1, self.solver.add
        values = [[kind(f"value {i} {v}") for v in range(m)] for i in range(n)]
        edge = {
            pair: z3.Bool(f"edge {pair}") if edges is None else z3.BoolVal(pair in edges)
            for pair in combinations(range(m), 2)
        }

        @cache
        def connected(bundle: Bundle) -> Any:
            cuts = [] if len(bundle) == 1 else splits(bundle, 2, 1)
            across = ([edge[min(v, w), max(v, w)] for v in a for w in b] for a, b in cuts)
            return z3.simplify(z3.And([*map(z3.Or, across)]))

        @cache
        def worth(i: int, bundle: Bundle) -> Any:
            return z3.Sum([values[i][v] for v in bundle])

        @cache
        def poor(i: int, bundle: Bundle) -> Any:
            return worth(i, bundle) * ratio.denominator < ratio.numerator * share

        every = [
            one
            for one in splits(goods, n, fewest)
            if not any(map(z3.is_false, map(connected, one)))
        ]
        self.own = [{one: z3.Bool(f"own {i} {k}") for k, one in enumerate(every)} for i in range(n)]
        add(connected(goods))
        for i in range(n):
            add(z3.Or([*self.own[i].values()]), *(value >= 0 for value in values[i]))
            add([poor(i, frozenset([v])) for v in goods if fewest > 1])
        for split in every:
            valid = z3.And([*map(connected, split)])
            for i in range(n):
                add(
                    z3.Implies(
                        self.own[i][split], z3.And(valid, *(worth(i, b) == share for b in split))
                    )
                )
            for order in permutations(split):
                add(z3.Or(z3.Not(valid), *(poor(i, bundle) for i, bundle in enumerate(order))))

    def exists(self, own: tuple[Split, ...] = ()) -> bool:
        """Whether there is such an instance, in which the first agents have these own splits."""
        verdict = self.solver.check([self.own[i][split] for i, split in enumerate(own)])
        if verdict == z3.unknown:
            raise RuntimeError(f"Z3 gave up: {self.solver.reason_unknown()}")
        return bool(verdict == z3.sat)


def unlike(
    every: list[Split], renamings: list[tuple[int, ...]], n: int
) -> Iterator[tuple[Split, ...]]:
    """Yield own splits for n agents, which cover all up to renaming the goods and the agents."""
    if n == 0:
        yield ()
    while n and every:
        split = every[0]
        images = [frozenset(frozenset(new[v] for v in b) for b in split) for new in renamings]
        keeping = [new for new, image in zip(renamings, images, strict=True) if image == {*split}]
        yield from ((split, *rest) for rest in unlike(every, keeping, n - 1))
        done = set(images)  # an agent with one of these could have been the first
        every = [other for other in every if frozenset(other) not in done]


def any_graph_is_below(n: int, m: int, ratio: Fraction) -> bool:
    """Whether some connected graph of m goods is below a ratio, for n agents or some fewer.

    A single good that is enough for someone leaves a counterexample with fewer agents and goods
    (docs/hunt.md), so those are asked for too, and no other has such a good.
    """
    for agents in range(3, n + 1):
        if (goods := m - n + agents) >= 2 * agents:
            model = Plain(agents, goods, ratio, fewest=2)
            choices = unlike([*model.own[0]], [*permutations(range(goods))], agents)
            if any(map(model.exists, choices)):
                return True
    return False


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.hunts.graphs", description=__doc__)
    for name, kind in (("agents", int), ("goods", int), ("ratio", Fraction)):
        parser.add_argument(name, type=kind)
    asked = parser.parse_args()
    found = any_graph_is_below(asked.agents, asked.goods, asked.ratio)
    verdict = "Something" if found else "Nothing"
    print(f"{verdict} is below {asked.ratio} ({time.process_time():.1f} s)")
    sys.exit(found)
