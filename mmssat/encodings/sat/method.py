"""The method `sat`: each question is a formula for CaDiCaL."""

from collections.abc import Sequence

from mmssat.checking.encoder.formula import TooLarge
from mmssat.checking.encoder.question import MAX_EDGES, MAX_GOODS, Question, Type
from mmssat.core.graph import Bundles
from mmssat.core.problem import Problem
from mmssat.encodings.sat.cadical import OutOfRoom
from mmssat.encodings.sat.planning import Refutation, is_thin, owners_may_fit, settle
from mmssat.runtime.budget import Budget


def obstacle(problem: Problem) -> str | None:
    """Say why the method does not apply, if it does not."""
    m, arcs = problem.graph.m, 2 * problem.graph.edge_count
    fits = is_thin(m, arcs) or owners_may_fit(m, arcs, min(problem.n, m))
    if m > MAX_GOODS or arcs > 2 * MAX_EDGES or not fits:
        return f"the formulas for {m:,} goods and these agents would be too large"
    return None


def as_question(problem: Problem, needs: Sequence[int]) -> Question:
    """Return the question whether active agents can have their needs."""
    if problem.graph.m > MAX_GOODS or problem.graph.edge_count > MAX_EDGES:
        raise TooLarge(f"{MAX_GOODS:,} goods or {MAX_EDGES:,} edges")
    pins = problem.pins or [()] * len(needs)
    types = map(Type, map(tuple, problem.rows), needs, map(tuple, pins), problem.counts)
    return Question([*map(set, problem.graph.neighbours)], [*types])


def allocate(problem: Problem, needs: Sequence[int], budget: Budget) -> Bundles | None:
    """Return disjoint bundles that meet the needs, or None if there are none."""
    try:
        answer = settle(as_question(problem, needs), budget)
    except TooLarge as limit:
        raise OutOfRoom(f"the formula would have more than {limit}") from None
    return None if isinstance(answer, Refutation) else answer
