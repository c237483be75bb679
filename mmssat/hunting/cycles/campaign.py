"""A hunt on a cycle in progress: hand out the open cases, and lower the aim with every find."""

import math
import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace
from fractions import Fraction
from itertools import chain
from typing import Any, NamedTuple

from mmssat.core.exact import as_json, as_text
from mmssat.errors import InputError, InputWarning
from mmssat.hunting.cycles import pool, state
from mmssat.hunting.cycles.cases import Case, Job, Outcome, cases
from mmssat.hunting.cycles.patterns import round_up
from mmssat.hunting.divisions import Counts, in_order
from mmssat.runtime.budget import Budget, OutOfTime
from mmssat.runtime.files import PathLike
from mmssat.runtime.interrupts import uninterrupted

# Nothing is lower (Theorem A of docs/theory.md).
FLOOR = Fraction(3, 4)
# Each worker holds the clauses of one case in memory.
MAX_CLAUSES = 5_000_000
_POLL_SECONDS, _SECONDS_BETWEEN_SAVES = 0.1, 1.0

# Checks utilities that should be below an aim, keeps them, and returns their best ratio.
Confirm = Callable[[Sequence[Sequence[int]], Counts, Fraction], Fraction]


class Question(NamedTuple):
    """What a hunt covers. None stands for every length, and for all real utilities."""

    goods: int | None
    agents: int
    types: int
    scale: int | None
    below: Fraction

    def aim(self, ratio: Fraction) -> Fraction:
        """Return an aim with a small denominator, below which lies all that is below a ratio."""
        goods = min(self.goods or self.types * self.agents, self.types * self.agents)
        if self.scale is None:
            return round_up(ratio, goods)
        most = Fraction(math.ceil(ratio * self.scale) - 1, self.scale)
        return round_up(most, goods, strictly=True)

    def ends_at(self, aim: Fraction) -> bool:
        """Whether Theorem A spares the rest. A hunt that is aimed below 3/4 is there to test it."""
        return aim <= FLOOR < self.below

    def cases(self, divisions: Iterable[Counts], aim: Fraction) -> list[Case]:
        """List the cases of some divisions of the agents."""
        if self.ends_at(aim):
            return []
        return list(chain.from_iterable(cases(counts, self.goods, aim) for counts in divisions))

    def as_json(self) -> dict[str, Any]:
        """Return it as the state file holds it."""
        return self._asdict() | {"below": as_json(self.below)}


class Campaign:
    """It resumes from `path`, if that holds anything, and saves its state there."""

    def __init__(
        self, question: Question, path: PathLike | None, confirm: Confirm, budget: Budget
    ) -> None:
        self._question, self._path, self._confirm, self._budget = question, path, confirm, budget
        aim = question.aim(question.below)
        saved = None if path is None else state.load(path, question.as_json())
        # Fewer types are tried first only since they find sooner, and not below 3/4 (Theorem 4.9).
        divisions = in_order(question.agents, question.types, few_first=aim > FLOOR)
        self.state = saved or state.State(aim, question.cases(divisions, aim))
        if path is not None and not saved:
            state.save(path, self.state, question.as_json())

    def run(self, scheduler: str | None) -> None:
        """Return once nothing lower is left to find."""
        budget = self._budget
        try:
            if self.state.rows:
                self._confirm(self.state.rows, self.state.counts, self._question.below)
            if self._is_open():
                place = pool.on_cluster(scheduler, budget) if scheduler else pool.local(budget)
                with place as workers:
                    self._work(workers)
        finally:
            budget.statistics.update(self.state.statistics)
            self._save()

    def _is_open(self) -> bool:
        # Types may come out equal, so the finest divisions cover the others.
        return any(len(case.shape.counts) == self._question.types for case in self.state.open)

    def _work(self, workers: pool.Pool) -> None:
        running: dict[Future[Outcome], Job] = {}
        saved, due = self.state, 0.0
        while self._is_open():
            self._budget.check()
            taken = {job.case for job in running.values() if job.aim == self.state.aim}
            waiting = (case for case in self.state.open if case not in taken and self._fits(case))
            for _, case in zip(range(workers.size() - len(running)), waiting, strict=False):
                job = Job(case, self.state.aim, self._question.scale)
                self._report(job)
                running[workers.submit(job)] = job
            if not running:
                raise OutOfTime(f"The hunt met its limit of {MAX_CLAUSES:,} clauses a case")
            for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                self._record(running.pop(future), workers.outcome(future))
            if self.state is not saved and time.monotonic() > due:
                saved, due = self.state, time.monotonic() + _SECONDS_BETWEEN_SAVES
                self._save()

    def _fits(self, case: Case) -> bool:
        return case.shape.size(self.state.aim) <= MAX_CLAUSES

    def _record(self, job: Job, outcome: Outcome) -> None:
        now = self.state
        now.statistics.update(outcome.statistics)
        if job.aim != now.aim:
            return
        if outcome.rows:
            counts = job.case.shape.counts
            aim = self._question.aim(self._confirm(outcome.rows, counts, job.aim))
            # Cases depend on the aim, but a division that is closed stays so.
            unsettled = dict.fromkeys(case.shape.counts for case in now.open)
            opened = self._question.cases(unsettled, aim)
            self.state = replace(now, aim=aim, open=opened, rows=outcome.rows, counts=counts)
            return
        rest = [case for case in now.open if case != job.case]
        # Every shape has its first turn before any has a second, so a hard one hides no easy find.
        # After that the search is depth first, which keeps the solvers on one shape.
        place = next((k for k, case in enumerate(rest) if case.owners), len(rest))
        rest[place:place] = [] if outcome.closed else job.case.parts()
        self.state = replace(now, open=rest)

    def _report(self, job: Job) -> None:
        counts, goods, _ = job.case.shape
        self._budget.report(
            f"looking below {as_text(job.aim)} with {'+'.join(map(str, counts))} agents "
            f"on {goods} goods, {len(self.state.open)} cases open"
        )

    def _save(self) -> None:
        """A failure ends nothing: the file keeps an earlier state, which is still true."""
        if self._path is not None:
            try:
                with uninterrupted():
                    state.save(self._path, self.state, self._question.as_json())
            except InputError as error:
                warnings.warn(f"the state was not saved: {error}", InputWarning, stacklevel=2)
