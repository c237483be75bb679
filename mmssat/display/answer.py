"""A stored result as a report needs it: who holds what, against which target."""

import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from mmssat.core.exact import Number, exact
from mmssat.display import words
from mmssat.instance import Instance


@dataclass(frozen=True)
class Holding:
    """A bundle, by the places of its goods, and its worth under a valuation.

    In a split under entitlements, `due` is that of the agent for whom the bundle is meant.
    """

    holder: str
    valuation: str
    goods: Sequence[int]
    worth: Number
    due: Number = 1


@dataclass(frozen=True)
class Target:
    """Proven bounds on a share, or a threshold twice."""

    lower: Number
    upper: Number

    def __str__(self) -> str:
        return words.interval(self.lower, self.upper)

    def compared(self, worth: Number) -> str:
        """Write a worth beside it, with a sign only where the bounds prove one."""
        sign = "≥" if worth >= self.upper else "<" if worth < self.lower else "vs"
        return f"{words.rounded(worth)} {sign} {self}"

    def reached(self, worth: Number) -> Fraction | None:
        """Return the ratio that a worth provably reaches, unless the target is 0."""
        return Fraction(worth) / self.upper if self.upper else None


class Answer:
    """Reads the dict of a result that is known to be well formed. An empty one is no result."""

    def __init__(self, instance: Instance, result: Mapping[str, Any]) -> None:
        self.instance, self.result = instance, result
        self.task, self.status = result.get("task", ""), result.get("status", "")
        self.targets = targets_of(result)
        self.target_name = "threshold" if self.task == "allocate" else "share"
        self.has_open_shares = any(t.lower < t.upper for t in self.targets.values())
        self.with_splits = [name for name, s in result.get("shares", {}).items() if s.get("split")]
        self.best_found = None if result.get("allocation") else result.get("best_found")
        allocation = (self.best_found or result).get("allocation") or {}
        self.holdings = [
            self._holding(agent, instance.valuation_of(agent), goods)
            for agent, goods in allocation.items()
        ]

    def left_by(self, holdings: Sequence[Holding]) -> list[int]:
        """Return the goods that are neither in these bundles, if there are any, nor common."""
        taken = set(self.instance.rules.common).union(*(h.goods for h in holdings))
        return [v for v in range(self.instance.m) if v not in taken] if holdings else []

    def unlisted(self) -> dict[str, int]:
        """Count the agents without a holding. Where goods are few, most are not listed."""
        listed = Counter(holding.valuation for holding in self.holdings)
        counts = self.instance.counts.items()
        return {name: count - listed[name] for name, count in counts if count > listed[name]}

    def split(self, valuation: str) -> list[Holding]:
        """Return the bundles of a valuation's own best split, if the result has it.

        Under entitlements each is meant for an agent: the richer for her who is due more.
        """
        instance, entitlements = self.instance, self.instance.rules.entitlements
        bundles = self.result.get("shares", {}).get(valuation, {}).get("split") or ()
        split = [self._holding(f"bundle {k}", valuation, b) for k, b in enumerate(bundles, 1)]
        if not (entitlements and split):
            return split
        due = {
            f"for {instance.agent_name(name, k)}": entitlements.get(name, 1)
            for name, count in instance.counts.items()
            for k in range(count)
        }
        by_worth = sorted(split, key=lambda bundle: bundle.worth)
        dealt = dict(zip(sorted(due, key=due.__getitem__), by_worth, strict=True))
        return [replace(dealt[whom], holder=whom, due=due[whom]) for whom in due]

    def _holding(self, holder: str, valuation: str, goods: Sequence[Any]) -> Holding:
        places = self.instance.names.indices(goods, "a bundle")
        row = self.instance.valuations[valuation]
        return Holding(holder, valuation, places, sum(map(row.__getitem__, places)))


def targets_of(result: Mapping[str, Any]) -> dict[str, Target]:
    """Return each valuation's share or threshold."""
    if result.get("task") == "allocate":
        return {name: Target(stored(x), stored(x)) for name, x in result["at_least"].items()}
    shares = result.get("shares", {}).items()
    return {name: Target(stored(s["lower"]), stored(s["upper"])) for name, s in shares}


def stored(value: Any) -> Number:
    """Read a number of a result."""
    return exact(value, "result", max_digits=sys.maxsize)
