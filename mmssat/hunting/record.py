"""The best find of a hunt, checked by the exact solver, and the sentence on what was covered."""

import json
import warnings
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from mmssat.core.exact import Number, as_text, simplest
from mmssat.core.graph import Graph
from mmssat.errors import InputError, InputWarning, SolverError
from mmssat.formats.save import instance_text
from mmssat.hunting.question import Find
from mmssat.instance import Instance
from mmssat.results import Ratio, RatioResult, Result
from mmssat.runtime.budget import Budget, OutOfTime
from mmssat.runtime.files import PathLike, write_atomically
from mmssat.tasks.best_ratio import best_ratio

# A find is worth keeping even if it comes in the last moment.
_GRACE_SECONDS = 0.4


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

    def saved(self, path: PathLike) -> Instance | None:
        """Read an earlier find with the hunt's agents and one of its graphs. Refuse all else."""
        refusal, blank = f"{path}: it is not overwritten, since it", self.blank
        try:
            if not (content := read_if_there(path)):
                return None
            saved = Instance.from_dict(json.loads(content))
        except (OSError, ValueError, RecursionError) as error:
            raise InputError(f"{refusal} cannot be read as an earlier find: {error}") from None
        is_covered = saved.topology.same_as(blank.topology)
        if self.parameters["graph"] == "any":
            is_covered = saved.m <= blank.m
        elif self.parameters["goods"] is None:
            is_covered = saved.kind == "cycle"
        if saved.n != blank.n or not is_covered:
            raise InputError(f"{refusal} holds an instance with another graph or number of agents")
        return saved

    def confirm(self, find: Find, aim: Fraction) -> Fraction:
        """Keep a find once `best_ratio` agrees that it is below the aim, and return its ratio."""
        checked = self._solved(instance := self._instance(find))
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

    def _solved(self, instance: Instance) -> RatioResult:
        limit = max(self.budget.left(), _GRACE_SECONDS)
        return best_ratio(instance, time_limit=limit, workers=self.budget.workers)

    def save(self) -> None:
        """Write the best find, unless the file holds one that may be as low.

        The file is read each time, since another hunt may have improved it meanwhile. A failure
        ends nothing: the result still carries the instance.
        """
        if self.output is None or self.best is None:
            return
        try:
            saved = self.saved(self.output)
            bounds = None if saved is None else self._solved(saved).ratio
            if bounds is None or bounds.lower > self.best[1]:
                write_atomically(self.output, instance_text(self.best[0]))
        except InputError as error:
            warnings.warn(f"a find was not saved: {error}", InputWarning, stacklevel=2)

    def conclusion(self, remark: str) -> HuntResult:
        """Say what a search that ran to its end has shown."""
        found = self._found("The lowest ratio is", "Nothing is below")
        n, types, goods, scale = map(self.parameters.get, ("agents", "types", "goods", "scale"))
        who = f"{n} agents" if types == n else f"{n} agents of at most {types} types"
        where = f"cycles of up to {goods} goods" if goods else "cycles of every length"
        if self.parameters["graph"] == "any":
            where = f"every connected graph of up to {goods} goods"
        elif not self.is_cycle:
            where = "this graph"
        reason = f"{found} for {who} on {where}, with any real utilities."
        if scale:
            only = f"this holds for scale {scale} only, and another scale may go lower"
            reason = f"{found}; {only}. It covers {who} on {where}."
        return self.result("optimal", reason + remark)

    def unfinished(self, cause: str) -> HuntResult:
        """Report a search that was cut short."""
        found, scale = self._found("the ratio", "nothing below"), self.parameters["scale"]
        rest = f"scale {scale}" if scale else "the cases that are left"
        return self.result("unknown", f"{cause} with {found} found; {rest} may still go lower.")

    def _found(self, something: str, nothing: str) -> str:
        ratio = self.best[1] if self.best else self.parameters["below"] or 1
        return f"{something if self.best else nothing} {as_text(ratio)}"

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


def read_if_there(path: PathLike) -> bytes:
    """Return what a file holds, and nothing if there is none."""
    if Path(path).exists() and not Path(path).is_file():
        raise InputError("it is not a regular file")
    return Path(path).read_bytes().strip() if Path(path).exists() else b""
