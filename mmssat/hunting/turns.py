"""One turn of work on a case."""

from collections import Counter
from fractions import Fraction
from typing import NamedTuple

from mmssat.encodings.cadical import Cadical
from mmssat.hunting.cycles.question import CycleSearch, OnCycles
from mmssat.hunting.graphs.question import OnGraphs
from mmssat.hunting.graphs.search import GraphSearch
from mmssat.hunting.question import Case, Find, Shape
from mmssat.runtime.budget import Budget

AnyQuestion = OnCycles | OnGraphs

# A case that outlasts so many conflicts is split. Examining a model takes as long as `_ROUND`.
TURN, _ROUND = 30_000, 30


class Job(NamedTuple):
    """Look below `aim` in a case."""

    question: AnyQuestion
    case: Case
    aim: Fraction


class Outcome(NamedTuple):
    """Utilities below the aim, or whether there are none."""

    find: Find | None
    closed: bool
    statistics: Counter[str]


class Searcher:
    """Keeps its solver, and all that it has learnt, for as long as the clauses hold."""

    _search: CycleSearch | GraphSearch
    _subject: tuple[AnyQuestion, Shape] | None = None

    def attempt(self, job: Job, budget: Budget) -> Outcome:
        """Work on a case for one turn."""
        question, (shape, owners), aim = job
        # A turn that is cut short may leave clauses half made, so its solver is not kept.
        subject, self._subject, self._budget = self._subject, None, budget
        if subject != (question, shape) or not self._search.aim_at(aim):
            self._solver = Cadical(budget.seed)
            if isinstance(question, OnCycles):
                self._search = CycleSearch(shape, aim, question.scale, self._add)
            else:
                self._search = GraphSearch(question, shape, aim, self._add, budget)
        assumptions, statistics = self._search.assumptions(owners), Counter(turns=1)
        left, find, closed = TURN, None, False
        while left > 0 and not (find or closed):
            true, closed, conflicts = self._solver.solve(assumptions, left, budget)
            statistics.update(rounds=1, conflicts=conflicts)
            left -= conflicts + _ROUND
            find = None if true is None else self._search.examine(true, budget)
        self._subject = question, shape
        return Outcome(find, closed, statistics)

    def _add(self, clause: list[int]) -> None:
        self._budget.check()
        self._solver.add(clause)
