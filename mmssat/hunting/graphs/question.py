"""The cases of a hunt on one graph, or on all graphs of some goods."""

import math
from collections.abc import Iterator
from fractions import Fraction

from mmssat.hunting.question import Case, Find, Question, Shape, in_order

# Symmetry closes most parts of a case at once, so it is split into at least so many.
_PARTS = 16


class OnGraphs(Question):
    """A case's `owners` are, type by type and good by good, the first good of its own bundle.

    Where a single good is enough for someone, she takes it, and some fewer agents on fewer goods
    are a counterexample too (docs/hunt.md). Two agents are none. On all graphs and on complete
    ones, shapes with fewer agents stand in for those with such a good, until one has a find.
    """

    goods: int

    def aim(self, ratio: Fraction) -> Fraction:
        """Round a ratio up to the scale."""
        return Fraction(math.ceil(ratio * self.scale), self.scale) if self.scale else ratio

    def cases(self, aim: Fraction) -> list[Case]:
        """Cover all that is below an aim."""
        if aim * (self.scale or 0) == 1:  # each agent has n goods of some worth, and can get one
            return []
        if isinstance(self.graph, str) or self.agents == 3:
            return [case for n in range(self.agents, 2, -1) for case in self._cases(n, 2)]
        return [*self._cases(self.agents, 2), *self._cases(self.agents, 1)]

    def reopened(self, cases: list[Case], aim: Fraction, find: Find) -> list[Case]:
        """What is closed stays so. But at a lower aim the stand-ins get another chance."""
        n, fresh = self.agents, self.cases(aim)
        kept = [case for case in cases if sum(case.shape.counts) == n and case.shape.shortest > 1]
        if kept == cases or not (fresh and isinstance(self.graph, str)):
            return cases if fresh else []
        stand_ins = [case for case in fresh if sum(case.shape.counts) < n]
        return [*kept, *(stand_ins if sum(find.counts) == n else self._cases(n, 1))]

    def _cases(self, n: int, shortest: int) -> Iterator[Case]:
        """Each agent who is left out takes a good. Few goods go first, since they find sooner."""
        most = self.goods - self.agents + n
        for goods in range(n * shortest, most + 1):
            if goods == most or self.graph == "any":
                for counts in in_order(n, min(n, self.types), few_first=n == self.agents):
                    yield Case(Shape(counts, goods, shortest))

    def parts(self, case: Case) -> list[Case]:
        """Split by the owners of the next goods, if there are any."""
        (counts, m, _), rows = case.shape, [case.owners]
        while len(rows) < _PARTS and len(rows[0]) < m * len(counts):
            v, longer = len(rows[0]) % m, []
            for owners in rows:
                firsts = sorted(set(owners[len(owners) - v :]))
                longer += [(*owners, first) for first in [*firsts, v][: sum(counts)]]
            rows = longer
        return [Case(case.shape, owners) for owners in rows]

    def size(self, shape: Shape, aim: Fraction) -> int:
        """Estimate the clauses that a search starts with."""
        states = math.prod(count + 1 for count in shape.counts)
        return len(shape.counts) * (shape.goods**3 + (states << min(shape.goods, 12)))
