"""Which methods apply to an instance, and holding their answers against each other."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Any

from mmssat.checking.audit import number_in
from mmssat.core.exact import Number, as_text
from mmssat.errors import InputError, Interrupted, SolverError, quote
from mmssat.instance import Instance
from mmssat.results import DecideResult, Result
from mmssat.runtime.budget import Budget, Progress
from mmssat.solving.methods import METHODS, choose
from mmssat.solving.scaled import Scaled
from mmssat.tasks.decide import decide


@dataclass(frozen=True, kw_only=True)
class Comparison(Result):
    """From `compare`: `agree`, `disagree`, or `unknown` if some method ran out of time."""

    task = "compare"
    results: Mapping[str, DecideResult]
    disagreements: tuple[str, ...]


def methods(instance: Instance) -> list[str]:
    """Return the names of the methods that apply to an instance, without `auto`.

    >>> methods(Instance("path", [[1, 2, 3], [3, 2, 1]]))
    ['cpsat-cut', 'cpsat-flow', 'tree', 'search', 'packing', 'sat', 'brute']
    """
    problem = Scaled(instance).problem
    return [name for name in METHODS if name != "auto" and not METHODS[name].obstacle(problem)]


def compare(
    instance: Instance,
    *,
    methods: Sequence[str] | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Comparison:
    """Decide an instance, with exact shares, by `auto` and every method that applies.

    Each method gets an equal part of the time that is left when its turn comes.
    """
    budget = Budget.start(time_limit, workers, seed, progress)
    if isinstance(methods, str) or not isinstance(methods, Iterable | None):
        raise InputError(f"methods: expected a list of names, not {quote(methods)}")
    problem = Scaled(instance).problem
    asked = [] if methods is None else list(methods)
    asked = asked or [name for name, method in METHODS.items() if not method.obstacle(problem)]
    names = list(dict.fromkeys(choose(name, problem).name for name in asked))
    results: dict[str, DecideResult] = {}
    failures: list[str] = []

    def report() -> Comparison:
        found = (*failures, *disagreements({name: r.to_dict() for name, r in results.items()}))
        late = [name for name in names if name not in results or not _finished(results[name])]
        status, reason = "agree", f"All {len(names)} methods agree."
        if len(names) == 1:
            reason = f"Only {names[0]} ran, so there is nothing to compare it with."
        if found:
            status, reason = "disagree", found[0]
        elif late:
            status, reason = "unknown", f"Nothing disagrees, but {', '.join(late)} did not finish."
        return Comparison(
            status=status,
            method=", ".join(names),
            reason=reason,
            seconds=budget.elapsed(),
            results=dict(results),
            disagreements=found,
        )

    for index, name in enumerate(names):
        try:
            budget.report(f"method {name}")
            results[name] = decide(
                instance,
                method=name,
                exact_shares=True,
                time_limit=budget.left() / (len(names) - index),
                workers=workers,
                seed=seed,
            )
        except SolverError as error:
            failures.append(f"{name}: {error}.")
        except KeyboardInterrupt as interrupt:
            if isinstance(interrupt, Interrupted):
                results[name] = interrupt.result
            raise Interrupted(report()) from None
    return report()


def _finished(result: DecideResult) -> bool:
    """A verdict alone is not enough: a theorem gives one before any work is done."""
    answered = result.status == "none" or result.allocation is not None
    return answered and all(share.lower == share.upper for share in result.shares.values())


def disagreements(results: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """Return a sentence for each contradiction among stored results, keyed by their methods."""
    found = []
    for (one, first), (other, second) in permutations(results.items(), 2):
        if (first.get("status"), second.get("status")) == ("exists", "none"):
            found.append(f"{one} says that an allocation exists, and {other} that none does.")
        lowers, uppers = _bounds(first, "lower"), _bounds(second, "upper")
        found += [
            f"{one} says that {what} is at least {as_text(lower)}, "
            f"and {other} that it is at most {as_text(uppers[what])}."
            for what, lower in lowers.items()
            if lower > uppers.get(what, lower)
        ]
    return found


def _bounds(result: Mapping[str, Any], end: str) -> dict[str, Number]:
    shares = result.get("shares") or {}
    bounds = {f"the share of {quote(name)}": share for name, share in shares.items()}
    bounds["the best ratio"] = result.get("ratio")
    return {what: number_in(both, end) for what, both in bounds.items() if both}
