"""The independent cases of a hunt, and one turn of work on a case."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from mmssat.encodings.sat.cadical import Cadical
from mmssat.errors import SolverError
from mmssat.hunting.cycles import patterns
from mmssat.hunting.cycles.clauses import Clauses, Shape, fewest_cutters
from mmssat.runtime.budget import Budget

# A case that outlasts so many conflicts is split.
TURN = 30_000


class Case(NamedTuple):
    """A shape, and for some places in a row, the first type that has a cut there."""

    shape: Shape
    owners: tuple[int, ...] = ()

    def parts(self) -> list["Case"]:
        """Split by the owner of one more place, if there is one."""
        if len(self.owners) == self.shape.goods:
            return [self]
        return [Case(self.shape, (*self.owners, t)) for t in range(len(self.shape.counts))]

    def assumptions(self, clauses: Clauses) -> list[int]:
        """Return its literals. They skip the first places, which sorting the types decides."""
        return [
            clauses.cut(t, place) * (1 if t == owner else -1)
            for place, owner in enumerate(self.owners, len(self.shape.counts) + 1)
            for t in range(owner + 1)
        ]


class Job(NamedTuple):
    """Look below `aim` in a case. A find has the share `scale`, or else the least that will do."""

    case: Case
    aim: Fraction
    scale: int | None


class Outcome(NamedTuple):
    """Utilities below the aim, or whether there are none."""

    rows: list[list[int]] | None
    closed: bool
    statistics: Counter[str]


def cases(counts: tuple[int, ...], goods: int | None, aim: Fraction) -> Iterator[Case]:
    """Cover all counterexamples of these types on so many goods, or on any number."""
    n, cuts = sum(counts), len(counts) * sum(counts)
    goods = min(goods or cuts, cuts)  # Theorem C of docs/theory.md
    for shortest in range(goods // n, 1, -1):
        # With a place for each cut, a shortest arc is cut by at most one type a place.
        if sum(counts if goods < cuts else counts[: shortest - 1]) >= fewest_cutters(n, aim):
            yield Case(Shape(counts, goods, shortest))


class Searcher:
    """Keeps its solver, and all that it has learnt, while the shape and the aim stay the same."""

    def __init__(self) -> None:
        self._subject: tuple[Shape, Fraction] | None = None

    def attempt(self, job: Job, budget: Budget) -> Outcome:
        """Work on a case for one turn."""
        statistics = Counter(turns=1)
        if self._subject != (subject := (job.case.shape, job.aim)):
            self._subject, self._starts = None, {0}
            self._solver = Cadical(budget.seed)
            self._clauses = Clauses(*subject, self._solver.add, budget.check)
            self._subject = subject
        assumptions = job.case.assumptions(self._clauses)
        while statistics["conflicts"] < TURN:
            answer = self._solver.solve(assumptions, TURN - statistics["conflicts"], budget)
            statistics.update(rounds=1, conflicts=answer.conflicts)
            if answer.true is None:
                return Outcome(None, answer.refuted, statistics)
            if rows := self._realise(self._clauses.patterns(answer.true), job):
                return Outcome(rows, False, statistics)
        return Outcome(None, False, statistics)

    def _realise(self, found: Sequence[patterns.Pattern], job: Job) -> list[list[int]] | None:
        """Turn a model into utilities, or add the clauses that it shows to be missing."""
        shape = job.case.shape
        for start in range(self._clauses.longest):
            if patterns.can_share(found, shape.counts, start):
                if start in self._starts:
                    raise SolverError("the hunt's clauses let a forbidden allocation through")
                self._clauses.forbid_allocations(start)
                self._starts.add(start)
                return None
        worst = max(found, key=patterns.lowest_ratio)
        if (ratio := patterns.lowest_ratio(worst)) >= job.aim:
            # Chains from a cut are in the clauses, so only a loop that meets no cut is left.
            loop = patterns.poor_laps(worst)
            laps = sum(length for _, length in loop) // shape.goods
            if laps * sum(shape.counts) < job.aim * len(loop):
                raise SolverError("the hunt's clauses let an impossible agent through")
            self._clauses.forbid_poor(loop)
            return None
        scale = job.scale or ratio.denominator
        return [patterns.values(one, math.ceil(ratio * scale), scale) or [] for one in found]
