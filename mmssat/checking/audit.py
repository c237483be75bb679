"""Sorting the claims of a result: those that its witnesses show or refute, and the rest."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from mmssat.checking.definitions import (
    Fault,
    check_needs,
    check_split,
    cut_edges,
    least_worths,
    secured,
)
from mmssat.checking.encoder.question import Claim
from mmssat.checking.evident import existence_theorem, lone_agent_is_content, share_range
from mmssat.core.division import PREFERENCES
from mmssat.core.exact import Number, exact
from mmssat.display import words
from mmssat.errors import InputError, listing, quote
from mmssat.instance import Instance
from mmssat.results import FORMAT, MAX_RESULT_DIGITS, Result

OTHER_INSTANCE = (
    "this result is for another instance: its goods, graph, agents, values or rules differ"
)
_WHOLE = "the allocation gives out every good once, in connected bundles, and "

Numbers = dict[str, Number]


class Audit:
    """One result under review, and the findings so far."""

    def __init__(self, instance: Instance, data: Mapping[str, Any]) -> None:
        self.instance, self.data, self.status = instance, data, data.get("status")
        # The bounds on each valuation's share, as far as they have been read.
        self.lowers: Numbers = {}
        self.uppers: Numbers = {}
        self.checked: list[str] = []
        self.trusted: list[Claim] = []
        self.faults: list[str] = []

    @contextmanager
    def claim(self, place: str) -> Iterator[None]:
        try:
            yield
        except (Fault, InputError) as fault:
            self.faults.append(f"{place}: {fault}")

    def bundle(self, goods: Any) -> list[int]:
        if not isinstance(goods, list | tuple):
            raise Fault(f"expected a list of goods, not {quote(goods)}")
        return self.instance.names.indices(goods, "a bundle")

    def by_valuation(self, field: str) -> Mapping[str, Any]:
        values = _record(self.data.get(field))
        if odd := [*values.keys() ^ self.instance.valuations.keys()]:
            raise Fault(f"the result and the instance differ in {listing(sorted(odd, key=str))}")
        return values

    def meets(self, record: Any, needs: Numbers, text: str) -> Numbers:
        """Check a record's allocation against needs, and return the least worths.

        An allocation is also a split, which no upper bound may fall below.
        """
        instance, rules = self.instance, self.instance.rules
        bundles = _record(record.get("allocation"))
        places = {agent: self.bundle(goods) for agent, goods in bundles.items()}
        worths = least_worths(instance, places)
        if "unallocated" in record:
            left = set(range(instance.m)).difference(rules.common, *places.values())
            if sorted(self.bundle(record["unallocated"])) != sorted(left):
                raise Fault("the goods that it leaves out are not those listed as unallocated")
        for name, upper in ({} if rules.out_of or rules.entitlements else self.uppers).items():
            if secured(instance, name, list(places.values())) > upper:
                raise Fault(f"its bundles are all worth more than {quote(name)}'s upper bound")
        check_needs(worths, needs)
        self.checked.append(text)
        return worths

    def reaches(self, ratio: Number, record: Any = None, text: str = "") -> Numbers:
        """Check that an allocation gives everyone a ratio of the upper bound on her share."""
        needs = {name: ratio * upper for name, upper in self.uppers.items()}
        times = "" if ratio == 1 else f"{words.ratio(ratio)} times "
        text = text or f"{_WHOLE}every agent gets at least {times}the upper bound on her share"
        return self.meets(record or self.data, needs, text)


def review(instance: Instance, result: Any) -> Audit:
    """Go through a result, or its `to_dict()`, claim by claim."""
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not {quote(instance)}")
    data = result.to_dict() if isinstance(result, Result) else result
    if not isinstance(data, Mapping) or "task" not in data:
        raise InputError("this is not a result: it has no field 'task'")
    if type(data.get("format")) is not int or data["format"] != FORMAT:
        version = quote(data.get("format"))
        raise InputError(f"format: this release reads results of format {FORMAT}, not {version}")
    task, audit = data["task"], Audit(instance, data)
    if not isinstance(task, str) or task not in _TASKS:
        raise InputError(f"task: can verify {listing([*_TASKS])}, but not {quote(task)}")
    check, *statuses = _TASKS[task]
    if data.get("fingerprint") not in (None, instance.fingerprint):
        audit.faults.append(OTHER_INSTANCE)
    elif audit.status not in statuses:
        audit.faults.append(f"status: {quote(audit.status)} is not a status of {task}")
    elif task != "allocate":
        _shares(audit)
    if check and not audit.faults:
        check(audit)
    return audit


def _record(value: Any) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise Fault("it is missing" if value is None else f"{quote(value)} is not an object")
    return value


def _number(record: Any, field: str) -> Number:
    return exact(_record(record).get(field), field, MAX_RESULT_DIGITS)


def _bounds(record: Any, closed: bool) -> tuple[Number, Number]:
    lower, upper = _number(record, "lower"), _number(record, "upper")
    if lower > upper:
        raise Fault("the lower bound is above the upper bound")
    if closed and lower < upper:
        raise Fault("the status is optimal, but the bounds differ")
    return lower, upper


def _shares(audit: Audit) -> None:
    files = {name: f"share-{k}" for k, name in enumerate(sorted(audit.instance.valuations), 1)}
    with audit.claim("shares"):
        for name, share in audit.by_valuation("shares").items():
            with audit.claim(f"the share of {quote(name)}"):
                _share(audit, name, share, files[name])


def _share(audit: Audit, name: str, share: Any, file: str) -> None:
    verdict = audit.data["task"], audit.status
    lower, upper = _bounds(share, verdict == ("shares", "optimal"))
    audit.lowers[name], audit.uppers[name] = lower, upper
    certain, counted = share_range(audit.instance, name)
    if lower > counted:
        raise Fault(f"by counting alone it is at most {words.number(counted)}")
    if upper < certain:
        raise Fault(f"the upper bound is below {words.number(certain)}, which she is sure of")
    at_least = f"the share of {quote(name)} is at least {words.number(lower)}"
    at_most = f"the share of {quote(name)} is at most {words.number(upper)}"
    if isinstance(split := share.get("split"), list | tuple):
        with audit.claim(f"the split of {quote(name)}"):
            check_split(audit.instance, name, list(map(audit.bundle, split)), lower, upper)
            audit.checked.append(f"{at_least}, by its split")
    elif split is None and verdict == ("decide", "exists") and lower:
        audit.trusted.append(Claim(at_least))
    elif split is not None or lower:
        raise Fault("no split shows the lower bound")
    if upper >= counted:
        audit.checked.append(f"{at_most}, by counting")
    else:
        audit.trusted.append(Claim(at_most, file, {name: upper}, strict=True, of_share=True))


def _no_allocation(audit: Audit) -> None:
    if audit.data.get("allocation") is not None:
        raise Fault(f"there is one, but the status is {audit.status}")


def _none_meets(audit: Audit, needs: Numbers, text: str) -> None:
    if lone_agent_is_content(audit.instance, needs):
        raise Fault("at most one agent needs anything, and all the goods would satisfy her")
    audit.trusted.append(Claim(text, "none", needs))


def _decide(audit: Audit) -> None:
    lowers = audit.lowers
    with audit.claim("allocation"):
        if audit.status != "exists":
            _no_allocation(audit)
        elif audit.data.get("allocation") is not None:
            audit.reaches(1)
        elif theorem := existence_theorem(audit.instance):
            audit.checked.append(f"no allocation is given, but one exists by {theorem}")
        else:
            raise Fault("it is missing, and no theorem says that one exists")
    if audit.status == "none":
        with audit.claim("status"):
            if theorem := existence_theorem(audit.instance):
                raise Fault(f"an allocation exists by {theorem}")
            _none_meets(
                audit, lowers, "no allocation gives every agent the lower bound on her share"
            )
    if (best := audit.data.get("best_found")) is not None:
        with audit.claim("best_found"):
            ratio = _number(best, "ratio")
            text = f"the best allocation found reaches the ratio {words.ratio(ratio)}"
            worths = audit.reaches(ratio, best, text)
            if audit.status == "none" and all(worths[name] >= lowers[name] for name in lowers):
                raise Fault("it meets every lower bound, but the status is none")


def _allocate(audit: Audit) -> None:
    with audit.claim("at_least"):
        given = audit.by_valuation("at_least")
        needs = {name: _number(given, name) for name in given}
        with audit.claim("allocation"):
            if audit.status == "exists":
                shown = ", ".join(f"{quote(name)}: {words.number(needs[name])}" for name in needs)
                audit.meets(audit.data, needs, f"{_WHOLE}meets every threshold ({shown})")
            else:
                _no_allocation(audit)
        if audit.status == "none":
            _none_meets(audit, needs, "no allocation meets every threshold")


def _ratio(audit: Audit) -> None:
    ratio, allocation = audit.data.get("ratio"), audit.data.get("allocation")
    # Time may run out before any allocation holds the pins.
    if (ratio, allocation, audit.status) == (None, None, "unknown") and audit.instance.rules.pins:
        return
    with audit.claim("ratio"):
        if any(audit.uppers.values()):
            lower, upper = _bounds(ratio, audit.status == "optimal")
            text = f"no allocation has a ratio above {words.ratio(upper)}"
            _no_ratio_above(audit, upper, audit.reaches(lower), "the upper bound", text)
        elif ratio is not None:
            raise Fault("every share is 0, so there is none")
        elif allocation is not None:
            audit.reaches(0)


def _no_ratio_above(audit: Audit, top: Number, worths: Numbers, what: str, text: str) -> None:
    """Hold a bound on the best ratio against the allocation and the theorems, and else trust it."""
    if all(worths[name] > top * share for name, share in audit.uppers.items() if share):
        raise Fault(f"the allocation does better than {what}")
    if top < 1 and (theorem := existence_theorem(audit.instance)):
        raise Fault(f"{what} is below 1, but 1 is reached by {theorem}")
    # A higher ratio would give each agent more than that part of a lower bound on her share.
    sure = {a: max(low, share_range(audit.instance, a)[0]) for a, low in audit.lowers.items()}
    needs = {name: top * share for name, share in sure.items() if share}
    audit.trusted.append(Claim(text, "ratio", needs, strict=True))


def _divide(audit: Audit) -> None:
    data = audit.data
    with audit.claim("allocation"):
        ratio = _number(data, "ratio") if any(audit.uppers.values()) else None
        if ratio is None and data.get("ratio") is not None:
            raise Fault("every share is 0, so there is no ratio")
        if (prefer := data.get("prefer")) not in PREFERENCES:
            raise Fault(f"there is no preference {quote(prefer)}")
        worths = audit.reaches(ratio or 0)
        bundles = list(map(audit.bundle, data["allocation"].values()))
        if (cut := cut_edges(audit.instance, bundles)) != _number(data, "cut_edges"):
            raise Fault(f"it cuts {cut} edges, not {quote(data['cut_edges'])}")
        audit.checked.append(f"the allocation cuts {cut} edges")
        if ratio is not None and audit.status != "unknown" and ratio < _number(data, "at_least"):
            what, text = "the ratio that is given as the best", "no allocation has a higher ratio"
            _no_ratio_above(audit, ratio, worths, what, text)
        if audit.status == "optimal":
            audit.trusted.append(
                Claim(f"no allocation that meets the floor is better by {prefer!r}")
            )


def _approximate(audit: Audit) -> None:
    with audit.claim("allocation"):
        if audit.status == "unknown" and audit.data.get("allocation") is None:
            return
        claimed = [
            _number(audit.data, field)
            for field, due in (("guarantee", audit.status != "unknown"), ("achieved", False))
            if due or audit.data.get(field) is not None
        ]
        audit.reaches(max(claimed, default=0))


# The check of each task beyond its shares, and its statuses.
_TASKS: dict[str, tuple[Any, ...]] = {
    "decide": (_decide, "exists", "none", "unknown"),
    "shares": (None, "optimal", "within-gap", "unknown"),
    "allocate": (_allocate, "exists", "none", "unknown"),
    "ratio": (_ratio, "optimal", "within-gap", "unknown"),
    "divide": (_divide, "optimal", "feasible", "unknown"),
    "approximate": (_approximate, "guaranteed", "unknown"),
}
