"""The incumbent that the finders and provers of `divide` share.

Allocations rank first by how near they come to the floor, and then by the preference. While a
share is open, two needs stand for the true one: `needs` surely suffice, and `least_needs` are
surely due. Finders meet the former. Provers rule out what meets the latter, so that their proofs
hold whatever the shares turn out to be.
"""

import math
import threading
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from mmssat.core.bounds import WorthBounds
from mmssat.core.exact import Number
from mmssat.core.graph import Bundles, Graph, cut_edges, extend, owners
from mmssat.core.problem import Problem, worth
from mmssat.runtime.scheduler import Job

PREFERENCES = ("leximin", "compact")

# A job that works on the shares until an allocation is known to meet the floor, or to miss it.
Judge = Callable[[Bundles], Job[None]]


class Rated(NamedTuple):
    """A bundle for each agent, with their worths, the parts in ascending order, and the cut."""

    bundles: Bundles
    worths: list[int]
    parts: list[Fraction]
    cut: int


class Division:
    """The best allocation so far. Any thread may improve it.

    An agent's *part* is her worth over her type's divisor; those with divisor 0 have none.
    Only the edges of `borders` count as cut. The problem's others lead through common goods.
    """

    def __init__(
        self,
        problem: Problem,
        shares: Sequence[WorthBounds],
        entitlements: Sequence[Number],
        borders: Graph,
        prefer: str,
        at_least: Number,
        start: Bundles,
    ) -> None:
        self.problem, self.shares, self.borders = problem, shares, borders
        self.is_compact, self.at_least = prefer == "compact", at_least
        self.entitlements = entitlements
        self.divisors = [total * w for total, w in zip(problem.totals, entitlements, strict=True)]
        self.best = self.rate(start)
        # What is proven: so many of the smallest parts are best, and no fewer edges can be cut.
        self.settled, self.fewest = 0, 0
        self.closed_by = "counting"
        self.on_change: Callable[[], object] = lambda: None
        self._lock = threading.Lock()

    @property
    def closed(self) -> bool:
        """Whether nothing that meets `least_needs` is better by the preference."""
        if self.is_compact:
            return self.best.cut <= self.fewest
        return self.settled == len(self.best.parts)

    @property
    def uppers(self) -> list[int]:
        """The upper bound on each type's share."""
        return [bounds.upper for bounds in self.shares]

    @property
    def lowers(self) -> list[int]:
        """The lower bound on each type's share. One with a positive upper bound is at least 1."""
        return [max(bounds.lower, min(bounds.upper, 1)) for bounds in self.shares]

    def level(self) -> Number:
        """Return the part of her share that every agent provably gets, up to `at_least`."""
        return self._level(self.best, self.uppers)

    def needs(self) -> list[int]:
        """Return the worth with which each type surely stays at that level."""
        uppers = self.uppers
        level = self._level(self.best, uppers)
        return [math.ceil(level * upper) for upper in uppers]

    def least_needs(self) -> list[int]:
        """Return the worth without which each type surely falls below that level."""
        level = self.level()
        return [math.ceil(level * lower) for lower in self.lowers]

    def missed(self, rated: Rated, needs: Sequence[int]) -> list[int]:
        """Return the types in which some agent gets less than her need."""
        held = zip(self.problem.types, rated.worths, strict=True)
        return sorted({t for t, value in held if value < needs[t]})

    def rate(self, bundles: Bundles) -> Rated:
        """Give out the leftover goods, and measure the allocation."""
        problem, divisors = self.problem, self.divisors
        bundles = extend(problem.graph, bundles)
        worths = [worth(problem.rows[t], b) for t, b in zip(problem.types, bundles, strict=True)]
        held = zip(problem.types, worths, strict=True)
        parts = sorted(Fraction(value, divisors[t]) for t, value in held if divisors[t])
        cut = cut_edges(self.borders, owners(problem.graph.m, bundles))
        return Rated(bundles, worths, parts, cut)

    def offer(self, bundles: Bundles) -> Rated:
        """Take a connected bundle for each agent, if they are better. Goods may be left over."""
        rated = self.rate(bundles)
        if self.problem.holds_pins(rated.bundles):
            with self._lock:
                uppers = self.uppers
                if self._rank(rated, uppers) > self._rank(self.best, uppers):
                    self.best = rated
                    self.on_change()
        return rated

    def _rank(self, rated: Rated, uppers: Sequence[int]) -> tuple[object, ...]:
        """Each preference breaks the other's ties."""
        order = (-rated.cut, rated.parts) if self.is_compact else (rated.parts, -rated.cut)
        return self._level(rated, uppers), *order

    def _level(self, rated: Rated, uppers: Sequence[int]) -> Number:
        held = zip(self.problem.types, rated.worths, strict=True)
        return min([self.at_least, *(Fraction(value, uppers[t]) for t, value in held if uppers[t])])
