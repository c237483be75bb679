"""A stored result as a report needs it: a verdict, and who holds what against which target."""

import sys
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from mmssat.core.exact import Number, exact
from mmssat.display import describe, words
from mmssat.instance import Instance

_VERDICTS = {
    ("decide", "exists"): "An MMS allocation exists",
    ("decide", "none"): "No MMS allocation exists",
    ("decide", "unknown"): "It is unknown whether an MMS allocation exists",
    ("shares", "optimal"): "The shares are exact",
    ("shares", "within-gap"): "The shares are known to within the gap",
    ("shares", "unknown"): "Only bounds on the shares are known",
    ("allocate", "exists"): "The thresholds can be met",
    ("allocate", "none"): "The thresholds cannot be met",
    ("allocate", "unknown"): "It is unknown whether the thresholds can be met",
    ("approximate", "unknown"): "Nothing is guaranteed",
    ("divide", "optimal"): "This is the best fair division",
    ("divide", "feasible"): "This is a fair division, though perhaps not the best",
    ("divide", "unknown"): "This is the best division found",
}


@dataclass(frozen=True)
class Holding:
    """A bundle, by the places of its goods, and its worth under a valuation."""

    holder: str
    valuation: str
    goods: Sequence[int]
    worth: Number


@dataclass(frozen=True)
class Target:
    """Proven bounds on a share, or a threshold twice."""

    lower: Number
    upper: Number

    def __str__(self) -> str:
        return words.interval(self.lower, self.upper)

    def briefly(self) -> str:
        """Write it for a picture."""
        return " to ".join(map(words.rounded, dict.fromkeys([self.lower, self.upper])))

    def compared(self, worth: Number) -> str:
        """Write a worth beside it, with a sign only where the bounds prove one."""
        sign = "≥" if worth >= self.upper else "<" if worth < self.lower else "vs"
        return f"{words.rounded(worth)} {sign} {self.briefly()}"

    def reached(self, worth: Number) -> Fraction | None:
        """Return the ratio that a worth provably reaches, unless the target is 0."""
        return Fraction(worth) / self.upper if self.upper else None


class Answer:
    """Reads the dict of a result that is known to be well formed."""

    def __init__(self, instance: Instance, result: Mapping[str, Any]) -> None:
        self.instance, self.result = instance, result
        self.task, self.status = result["task"], result["status"]
        self.targets = targets_of(result)
        self.target_name = "threshold" if self.task == "allocate" else "share"
        fallback = self.task == "decide" and result.get("allocation") is None
        self.best_found = result.get("best_found") if fallback else None
        allocation = (
            None if self.task == "shares" else (self.best_found or result).get("allocation")
        )
        self.holdings = [
            self._holding(agent, instance.valuation_of(agent), self._places(goods))
            for agent, goods in (allocation or {}).items()
        ]
        self.unallocated = self.left_by(self.holdings) if self.holdings else []

    def left_by(self, holdings: Sequence[Holding]) -> list[int]:
        """Return the goods that are neither in these bundles nor common: whole islands."""
        if self.instance.topology.is_connected:
            return []
        taken = set(self.instance.rules.common).union(*(h.goods for h in holdings))
        return [v for v in range(self.instance.m) if v not in taken]

    def unlisted(self) -> dict[str, int]:
        """Count the agents without a holding. Where goods are few, most are not listed."""
        listed = Counter(holding.valuation for holding in self.holdings)
        counts = self.instance.counts.items()
        return {name: count - listed[name] for name, count in counts if count > listed[name]}

    @property
    def has_open_shares(self) -> bool:
        """Whether only bounds on some share are known."""
        return any(target.lower < target.upper for target in self.targets.values())

    def split(self, valuation: str) -> list[Holding]:
        """Return the bundles of a valuation's own best split, if the result has it.

        Under entitlements each is meant for an agent: the richer for her who is due more.
        """
        instance, entitlements = self.instance, self.instance.rules.entitlements
        bundles = None if self.task == "allocate" else self.result["shares"][valuation].get("split")
        split = [
            self._holding(f"bundle {k}", valuation, self._places(goods))
            for k, goods in enumerate(bundles or (), 1)
        ]
        if not (entitlements and split):
            return split
        agents = [(name, k) for name, count in instance.counts.items() for k in range(count)]
        by_due = sorted(agents, key=lambda agent: entitlements.get(agent[0], 1))
        dealt = dict(zip(by_due, sorted(split, key=lambda bundle: bundle.worth), strict=True))
        return [replace(dealt[who], holder=f"for {instance.agent_name(*who)}") for who in agents]

    def _places(self, goods: Sequence[Any]) -> list[int]:
        return self.instance.names.indices(goods, "a bundle")

    def _holding(self, holder: str, valuation: str, places: Sequence[int]) -> Holding:
        row = self.instance.valuations[valuation]
        return Holding(holder, valuation, places, sum(map(row.__getitem__, places)))

    @property
    def verdict(self) -> str:
        """The answer in a few words."""
        ratio = self.result.get("ratio") if self.task == "divide" else None
        if ratio is not None and _number(ratio) < 1:  # someone may lack her share: not "fair"
            return f"This is the best division{'' if self.status == 'optimal' else ' found'}"
        if (self.task, self.status) in _VERDICTS:
            return _VERDICTS[self.task, self.status]
        if self.task == "approximate":
            return f"The guarantee is {words.ratio(_number(self.result['guarantee']))}"
        if self.result.get("ratio") is None:
            return "Any allocation will do" if self.holdings else "The best ratio is unknown"
        return f"The best ratio is {words.ratio_bounds(*self._ratio_bounds())}"

    def _ratio_bounds(self) -> tuple[Number, Number]:
        return _number(self.result["ratio"]["lower"]), _number(self.result["ratio"]["upper"])

    @property
    def headline(self) -> str:
        """The verdict for a picture, which must not pass off what it shows for what exists."""
        if self.status == "exists" and self.result.get("allocation") is None:
            return "The search stopped short of an MMS allocation, though one exists"
        return self.verdict

    @property
    def reason(self) -> str:
        """The result's own reason."""
        return words.plain(str(self.result.get("reason", "")))

    @property
    def sentence(self) -> str:
        """The verdict with its reason."""
        return f"{self.verdict}: {self.reason[:1].lower()}{self.reason[1:]}"

    @property
    def reach(self) -> str | None:
        """What the allocation reaches, where the verdict does not say so."""
        if self.best_found:
            which, ratio = "The best allocation found", self.best_found["ratio"]
        elif self.task == "approximate" and self.result.get("achieved") is not None:
            which, ratio = "This allocation", self.result["achieved"]
        elif self.task == "divide":
            cuts = f"cuts {words.counted(int(_number(self.result['cut_edges'])), 'edge')}"
            if self.result.get("ratio") is None:
                return f"Every share is 0. The division {cuts}."
            return f"It gives every agent {_part(_number(self.result['ratio']))}, and {cuts}."
        else:
            return None
        return f"{which} gives every agent {_part(_number(ratio))}."

    def findings(self) -> Iterator[str]:
        """Yield what the allocation reaches and leaves out, and how wide the bounds still are."""
        if self.reach:
            yield self.reach
        if self.task == "shares" and self.has_open_shares:
            widest = min((t for t in self.targets.values() if t.upper), key=_closeness)
            yield f"The widest gap is {words.gap(widest.lower, widest.upper)}."
        elif self.task == "ratio" and self.status != "optimal" and self.result.get("ratio"):
            yield f"The gap is {words.gap(*self._ratio_bounds())}."
        if self.unallocated:
            yield f"Unallocated: {describe.goods(self.instance, self.unallocated)}."


def _closeness(target: Target) -> Fraction:
    return Fraction(target.lower) / target.upper


def _part(ratio: Number) -> str:
    if ratio == 1:
        return "at least her share"
    return f"at least {words.bound(ratio)} {'of' if ratio < 1 else 'times'} her share"


def relative_values(instance: Instance, valuation: str) -> tuple[list[float], Number]:
    """Return each good's value as a part of the largest, and that. Common goods count for 0."""
    row = list(instance.valuations[valuation])
    for v in instance.rules.common:
        row[v] = 0
    top = max(row)
    return [float(value / (top or 1)) for value in row], top


def targets_of(result: Mapping[str, Any]) -> dict[str, Target]:
    """Return each valuation's share or threshold."""
    if result["task"] == "allocate":
        needs = result["at_least"].items()
        return {name: Target(_number(need), _number(need)) for name, need in needs}
    shares = result["shares"].items()
    return {name: Target(_number(s["lower"]), _number(s["upper"])) for name, s in shares}


def _number(value: Any) -> Number:
    return exact(value, "result", max_digits=sys.maxsize)
