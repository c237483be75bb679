"""A hunt in progress: hand out the open cases, and lower the aim with every find."""

import time
import warnings
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace

from mmssat.core.exact import as_text
from mmssat.errors import InputError, InputWarning
from mmssat.hunting import pool, state
from mmssat.hunting.question import Case
from mmssat.hunting.record import Record
from mmssat.hunting.turns import AnyQuestion, Job, Outcome
from mmssat.runtime.budget import OutOfTime, uninterrupted
from mmssat.runtime.files import PathLike

# Each worker holds the clauses of one case in memory.
MAX_CLAUSES = 5_000_000
_POLL_SECONDS, _SECONDS_BETWEEN_SAVES = 0.1, 1.0


class Campaign:
    """It resumes from `path`, if that holds anything, and saves its state there."""

    def __init__(self, question: AnyQuestion, path: PathLike | None, record: Record) -> None:
        self._question, self._path = question, path
        self._confirm, self._budget = record.confirm, record.budget
        aim = question.aim(question.below)
        saved = None if path is None else state.load(path, question.as_json())
        self.state = saved or state.State(aim, question.cases(aim))
        if path is not None and not saved:
            state.save(path, self.state, question.as_json())
        if self.state.open or self.state.statistics:
            record.method = "sat"

    def run(self, scheduler: str | None) -> None:
        """Return once nothing lower is left to find."""
        budget = self._budget
        try:
            if self.state.find:
                self._confirm(self.state.find, self._question.below)
            if self._is_open():
                place = pool.on_cluster(scheduler, budget) if scheduler else pool.local(budget)
                with place as workers:
                    self._work(workers)
        finally:
            budget.statistics.update(self.state.statistics)
            self._save()

    def _is_open(self) -> bool:
        # Types may come out equal, so the finest divisions cover the others.
        divisions = (case.shape.counts for case in self.state.open)
        return any(len(one) == min(self._question.types, sum(one)) for one in divisions)

    def _work(self, workers: pool.Pool) -> None:
        running: dict[Future[Outcome], Job] = {}
        saved, due = self.state, 0.0
        while self._is_open():
            self._budget.check()
            taken = {job.case for job in running.values() if job.aim == self.state.aim}
            waiting = (case for case in self.state.open if case not in taken and self._fits(case))
            for _, case in zip(range(workers.size() - len(running)), waiting, strict=False):
                job = Job(self._question, case, self.state.aim)
                self._report(job)
                running[workers.submit(job)] = job
            if not running:
                raise OutOfTime(f"The hunt met its limit of {MAX_CLAUSES:,} clauses a case")
            for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                self._take(running.pop(future), workers.outcome(future))
            if self.state is not saved and time.monotonic() > due:
                saved, due = self.state, time.monotonic() + _SECONDS_BETWEEN_SAVES
                self._save()

    def _fits(self, case: Case) -> bool:
        return self._question.size(case.shape, self.state.aim) <= MAX_CLAUSES

    def _take(self, job: Job, outcome: Outcome) -> None:
        now, question = self.state, self._question
        now.statistics.update(outcome.statistics)
        if job.aim != now.aim or job.case not in now.open:
            return
        if find := outcome.find:
            if sum(find.counts) == question.agents:  # otherwise its case only stood in for others
                now = replace(now, aim=question.aim(self._confirm(find, now.aim)), find=find)
            self.state = replace(now, open=question.reopened(now.open, now.aim, find))
            return
        rest = [case for case in now.open if case != job.case]
        # Every shape has its first turn before any has a second, so a hard one hides no easy find.
        # After that the search is depth first, which keeps the solvers on one shape.
        place = next((k for k, case in enumerate(rest) if case.owners), len(rest))
        rest[place:place] = [] if outcome.closed else question.parts(job.case)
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
