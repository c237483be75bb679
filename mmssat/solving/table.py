"""The table of methods. A method is a module with `obstacle`, `share` and `allocate`."""

from __future__ import annotations

import importlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from mmssat.budget import Budget
from mmssat.errors import InputError, quote, suggestion
from mmssat.instance import Instance
from mmssat.problem import Problem, ShareBounds
from mmssat.solving.scaled import Scaled
from mmssat.topology import Bundles


@dataclass(frozen=True)
class Method:
    """One way to answer. `any_needs` says whether it decides thresholds above the shares too."""

    name: str
    module: str
    summary: str
    any_needs: bool = True

    def obstacle(self, problem: Problem) -> str | None:
        """Say why the method does not apply, if it does not."""
        reason: str | None = self._code().obstacle(problem)
        return reason

    def share(self, bounds: ShareBounds, budget: Budget) -> None:
        """Close open bounds on a share, for 2 ≤ n ≤ m."""
        self._code().share(bounds, budget)

    def allocate(self, problem: Problem, needs: Sequence[int], budget: Budget) -> Bundles | None:
        """Return disjoint bundles that meet positive needs, or None if there are none."""
        bundles: Bundles | None = self._code().allocate(problem, needs, budget)
        return bundles

    def _code(self) -> Any:
        return importlib.import_module(f"mmssat.{self.module}")


METHODS = {
    method.name: method
    for method in (
        Method("auto", "solving.auto", "the fastest route to a proven answer"),
        Method("cpsat-cut", "encodings.cut", "CP-SAT's cut-edge model"),
        Method("cpsat-flow", "encodings.flow", "CP-SAT's flow model"),
        Method("tree", "polynomial.trees", "Theorem 3.5", any_needs=False),
        Method("few-goods", "polynomial.few_goods", "Theorem 3.9 and Corollary 3.10", False),
        Method("fixed-types", "polynomial.fixed_types", "the table of Theorem 3.11"),
        Method("search", "search.method", "exhaustive search"),
        Method("brute", "search.brute", "enumeration of all splits"),
    )
}


def summary(name: str) -> str:
    """Say in a few words how a method proves that there is no allocation."""
    return METHODS[name].summary if name in METHODS else name


def choose(name: str, problem: Problem) -> Method:
    """Return a method by its name, or say why it cannot be used."""
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"there is no method {quote(name)}{suggestion(name, METHODS)}")
    if reason := METHODS[name].obstacle(problem):
        raise InputError(f"method {name!r} does not apply: {reason}")
    return METHODS[name]


def methods(instance: Instance) -> list[str]:
    """Return the names of the methods that apply to an instance, without `auto`.

    >>> methods(Instance("path", [[1, 2, 3], [3, 2, 1]]))
    ['cpsat-cut', 'cpsat-flow', 'tree', 'search', 'brute']
    """
    problem = Scaled(instance).problem
    return [name for name in METHODS if name != "auto" and not METHODS[name].obstacle(problem)]
