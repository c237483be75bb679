"""The best find of a hunt, checked by the exact solver, and the sentence on what was covered."""

import warnings
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from mmssat.core.exact import Number, as_text, simplest
from mmssat.core.graph import Graph
from mmssat.errors import InputError, InputWarning, SolverError
from mmssat.hunting import best_find
from mmssat.hunting.question import Find
from mmssat.instance import Instance
from mmssat.results import Ratio, Result
from mmssat.runtime.budget import Budget, OutOfTime
from mmssat.runtime.files import PathLike
from mmssat.tasks.best_ratio import best_ratio


@dataclass(frozen=True, kw_only=True)
class HuntResult(Result):
    """From `hunt`: `optimal`, which holds for what `parameters` cover, or `unknown`.

    `ratio` is the best ratio of `instance`. Both are None where nothing was found.
    """

    task = "hunt"
    parameters: Mapping[str, Any]
    ratio: Number | None
    instance: Instance | None


@dataclass
class Record:
    """The best find so far. It is replaced in one step, so Ctrl-C never sees half of one."""

    blank: Instance
    parameters: dict[str, Any]
    output: PathLike | None
    budget: Budget
    method: str
    best: tuple[Instance, Fraction] | None = None

    def covers(self, instance: Instance) -> bool:
        """Whether an instance has the hunt's number of agents, and one of its graphs."""
        blank = self.blank
        if instance.n != blank.n:
            return False
        if self.parameters["graph"] == "any":
            return instance.m <= blank.m
        if self.parameters["goods"] is None:
            return instance.kind == "cycle"
        return (instance.m, instance.topology.edges) == (blank.m, blank.topology.edges)

    def confirm(self, find: Find, aim: Fraction) -> Fraction:
        """Keep a find once `best_ratio` agrees that it is below the aim, and return its ratio."""
        instance = self._instance(find)
        limit = max(self.budget.left(), best_find.GRACE_SECONDS)
        checked = best_ratio(instance, time_limit=limit, workers=self.budget.workers)
        if checked.status != "optimal":
            raise OutOfTime
        ratio = Fraction((checked.ratio or Ratio(1, 1)).lower)
        scale = self.parameters["scale"] or Fraction(sum(find.rows[0]), instance.n)
        if ratio >= aim or any(share.lower != scale for share in checked.shares.values()):
            raise SolverError("best_ratio does not confirm a find of the hunt")
        self.best = instance, ratio
        self.budget.report(f"found the ratio {as_text(ratio)}")
        self.save()
        return ratio

    def _instance(self, find: Find) -> Instance:
        blank, rows = self.blank, find.rows
        if self.is_cycle:  # the rows go round a cycle, which may be shorter than the hunt's
            columns = [column for column in zip(*rows, strict=True) if any(column)]
            if self.parameters["goods"] is not None:
                columns += [(0,) * len(rows)] * (blank.m - len(columns))
                by_good = sorted(zip(blank.topology.ring, columns, strict=True))
                columns = [column for _, column in by_good]
            rows = [*map(list, zip(*columns, strict=True))]
        tally: Counter[tuple[int, ...]] = Counter()
        for row, count in zip(rows, find.counts, strict=True):
            tally[tuple(row)] += count
        named = {f"a{k}": count for k, count in enumerate(tally.values(), 1)}
        if find.edges:
            return Instance(Graph(len(rows[0]), find.edges), list(tally), named)
        if self.parameters["goods"] is None:
            return Instance("cycle", list(tally), named)
        return Instance(blank.topology, [*tally], named, goods=blank.goods, geometry=blank.geometry)

    def save(self) -> None:
        """Write the best find. A failure ends nothing: the result still carries the instance."""
        if self.output is None or self.best is None:
            return
        try:
            best_find.save_if_lower(self.output, *self.best, self.covers, self.budget)
        except InputError as error:
            warnings.warn(f"a find was not saved: {error}", InputWarning, stacklevel=2)

    def conclusion(self) -> str:
        """Say what a search that ran to its end has shown."""
        found = f"Nothing is below {self._below}"
        if self.best:
            found = f"The lowest ratio is {as_text(self.best[1])}"
        n, types, goods, scale = map(self.parameters.get, ("agents", "types", "goods", "scale"))
        who = f"{n} agents" if types == n else f"{n} agents of at most {types} types"
        where = f"cycles of up to {goods} goods" if goods else "cycles of every length"
        if self.parameters["graph"] == "any":
            where = f"every connected graph of up to {goods} goods"
        elif not self.is_cycle:
            where = "this graph"
        covered = f"{who} on {where}"
        if scale is None:
            return f"{found} for {covered}, with any real utilities."
        only = f"this holds for scale {scale} only, and another scale may go lower"
        return f"{found}; {only}. It covers {covered}."

    def unfinished(self, cause: str) -> HuntResult:
        """Report a search that was cut short."""
        found = f"nothing below {self._below}"
        if self.best:
            found = f"the ratio {as_text(self.best[1])}"
        scale = self.parameters["scale"]
        rest = f"scale {scale}" if scale else "the cases that are left"
        return self.result("unknown", f"{cause} with {found} found; {rest} may still go lower.")

    def result(self, status: str, reason: str) -> HuntResult:
        """Put the best find in a result."""
        return HuntResult(
            status=status,
            method=self.method,
            reason=reason,
            seconds=self.budget.elapsed(),
            statistics=dict(self.budget.statistics),
            parameters=self.parameters,
            ratio=simplest(self.best[1]) if self.best else None,
            instance=self.best[0] if self.best else None,
        )

    @property
    def is_cycle(self) -> bool:
        """Whether the hunt is on cycles alone."""
        return self.blank.kind == "cycle" and self.parameters["graph"] != "any"

    @property
    def _below(self) -> str:
        return as_text(self.parameters["below"] or 1)
