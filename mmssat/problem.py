"""The integer problem that every method works on: goods 0…m-1, agents grouped by type."""

from __future__ import annotations

import heapq
import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate

from mmssat.errors import SolverError
from mmssat.exact import Number
from mmssat.topology import Bundles, Graph, extend

Row = Sequence[int]

# With more goods to a bundle than this, one good more or less is not worth a sort.
_MAX_HEAD_COUNT = 200


@dataclass(frozen=True, eq=False)
class Problem:
    """`counts[t]` agents have the utilities `rows[t]`."""

    graph: Graph
    rows: Sequence[Row]
    counts: Sequence[int]

    @cached_property
    def n(self) -> int:
        """The number of agents."""
        return sum(self.counts)

    @cached_property
    def types(self) -> list[int]:
        """The type of each agent. Allocations list their bundles in this order.

        Counts may be astronomical, so ask only where n ≤ m.
        """
        return [t for t, count in enumerate(self.counts) for _ in range(count)]

    @property
    def size(self) -> int:
        """The number of utilities."""
        return self.graph.m * len(self.rows)

    @cached_property
    def totals(self) -> list[int]:
        """What all the goods are worth to each type."""
        return [sum(row) for row in self.rows]

    def by_agent(self, gifts: Sequence[tuple[int, list[int]]]) -> Bundles:
        """Put one `(type, bundle)` pair for each agent in the order of `types`."""
        return [bundle for _, bundle in sorted(gifts, key=lambda gift: gift[0])]


def worth(row: Row, bundle: Sequence[int]) -> int:
    """Return the total utility of a bundle."""
    return sum(map(row.__getitem__, bundle))


def reached(problem: Problem, bundles: Bundles, needs: Sequence[int]) -> Fraction:
    """Return the least part of her need that an agent gets. Some need must be positive."""
    return min(
        Fraction(worth(problem.rows[t], bundle), needs[t])
        for t, bundle in zip(problem.types, bundles, strict=True)
        if needs[t]
    )


def scale(values: Sequence[Number]) -> tuple[tuple[int, ...], Fraction]:
    """Return coprime integers, and the unit that turns them back into the given values."""
    denominator = 1
    if set(map(type, values)) != {int}:
        denominator = math.lcm(*{value.denominator for value in values})
        values = [value.numerator * (denominator // value.denominator) for value in values]
    row: tuple[int, ...] = tuple(values)  # type: ignore[arg-type]
    divisor = math.gcd(*row) or 1
    if divisor > 1:
        row = tuple(value // divisor for value in row)
    return row, Fraction(divisor, denominator)


def counting_bound(row: Row, n: int) -> int:
    """Bound a share on any graph, by the worths of the goods and by their number."""
    bound = _weight_bound(row, n)
    if bound and len(row) <= _MAX_HEAD_COUNT * n:
        # A good that is worth the bound alone takes one bundle out of the count.
        light = sorted((value for value in row if 0 < value < bound), reverse=True)
        bundles = n - sum(value >= bound for value in row)
        if bundles > 1:
            bound = min(bound, _head_count_bound(light, bundles))
    return bound


def _head_count_bound(values: Row, n: int) -> int:
    """If goods don't divide evenly, some bundles are a good short. Give those the heaviest.

    Slivers would spoil the count, so it is repeated with the lightest goods added as a gift.
    """
    sums = [0, *accumulate(values)]
    bound = total = sums[-1]
    for count in range(len(values), -1, -1):
        if (gift := total - sums[count]) > sums[min(1, count)]:
            break
        each, extra = divmod(count, n)
        bound = min(bound, (sums[(n - extra) * each] + gift) // (n - extra))
    return bound


def _weight_bound(row: Row, n: int) -> int:
    """n - k bundles must do without the k heaviest goods."""
    if n > len(row):
        return 0
    rest = sum(row)
    bound = rest // n
    if max(row) > bound:
        for k, heavy in enumerate(heapq.nlargest(n - 1, row), 1):
            rest -= heavy
            bound = min(bound, rest // (n - k))
    return bound


class ShareBounds:
    """What is proven about one share: `lower` ≤ share ≤ `upper`, and `split` attains `lower`.

    Methods tighten it in place, from any thread, so a time-out or Ctrl-C loses nothing.
    """

    def __init__(self, graph: Graph, row: Row, n: int) -> None:
        self.graph, self.row, self.n = graph, row, n
        self.lower, self.upper = 0, counting_bound(row, n)
        self.split: Bundles | None = None
        self._lock = threading.Lock()

    @property
    def closed(self) -> bool:
        """Whether the share is known exactly."""
        return self.lower == self.upper

    def offer(self, bundles: Bundles) -> None:
        """Take n disjoint bundles, which need not cover the goods, if they raise `lower`."""
        split = extend(self.graph, bundles)
        least = min(worth(self.row, bundle) for bundle in split)
        with self._lock:
            if least > self.upper:
                raise SolverError("a split is better than the proven upper bound")
            if least > self.lower:
                self.lower, self.split = least, split

    def cap(self, upper: int) -> None:
        """Record a proof that the share is at most `upper`."""
        with self._lock:
            if upper < self.lower:
                raise SolverError("an upper bound is below a known split")
            self.upper = min(self.upper, upper)
