"""What the flow and tree models share: one Boolean for each agent and good."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from mmssat.budget import Budget
from mmssat.encodings.solver import Solution, new_model, solve
from mmssat.problem import Problem, Row, ShareBounds
from mmssat.topology import Bundles

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr


@dataclass(frozen=True)
class Ownership:
    """A model in which `owns[i][v]` says that agent i gets good v."""

    model: CpModel
    problem: Problem
    owns: list[list[IntVar]]
    order: list[int]

    def worth(self, agent: int) -> LinearExpr:
        from ortools.sat.python.cp_model import LinearExpr

        return LinearExpr.weighted_sum(
            self.owns[agent], self.problem.rows[self.problem.types[agent]]
        )

    def bundles(self, solution: Solution) -> Bundles:
        """Read a solution."""
        return [[v for v, owned in enumerate(row) if solution.value(owned)] for row in self.owns]


def assign(problem: Problem, budget: Budget) -> Ownership:
    budget.check()
    model = new_model()
    owns = [[] for _ in problem.types]
    for v in range(problem.graph.m):
        budget.check()
        for i, row in enumerate(owns):
            row.append(model.new_bool_var(f"owns_{i}_{v}"))
        model.add_exactly_one(row[v] for row in owns)
    first = problem.rows[0]
    return Ownership(model, problem, owns, sorted(range(len(first)), key=lambda v: -first[v]))


def seen_so_far(own, agent, budget):
    model, row = own.model, own.owns[agent]
    seen = [row[own.order[0]]]
    for v in own.order[1:]:
        budget.check()
        now = model.new_bool_var("")
        model.add_implication(seen[-1], now)
        model.add_implication(row[v], now)
        model.add_bool_or(~now, seen[-1], row[v])
        seen.append(now)
    return seen


def break_symmetry(own, seen, budget):
    types = own.problem.types
    for i in range(1, len(types)):
        if types[i] == types[i - 1]:
            own.model.add_bool_or(~seen[i][0])
            for earlier, later in zip(seen[i - 1], seen[i][1:], strict=False):
                budget.check()
                own.model.add_implication(later, earlier)


def meet(own, needs):
    for i, t in enumerate(own.problem.types):
        own.model.add(own.worth(i) >= needs[t])


def maximise(own, bounds):
    model = own.model
    least = model.new_int_var(bounds.lower, bounds.upper, "share")
    for i in range(bounds.n):
        model.add(own.worth(i) >= least)
        model.add(own.worth(i) + (bounds.n - 1) * least <= sum(bounds.row))
    model.maximize(least)


def close(own, bounds, budget):
    maximise(own, bounds)
    best = solve(
        own.model, budget, lambda found: bounds.offer(own.bundles(found)), linearization_level=0
    )
    bounds.offer(own.bundles(best))
    bounds.cap(bounds.lower)


def find(own, needs, budget):
    meet(own, needs)
    found = solve(own.model, budget, linearization_level=0)
    return None if found is None else own.bundles(found)
