"""From a claim to a formula that has no solution if the claim is true (encodings/cnf.md).

A proof is worth only as much as this package is right, so it imports nothing of the searches.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from mmssat.checking.definitions import Fault
from mmssat.checking.encoder.bundles import MAX_STEPS, by_bundles
from mmssat.checking.encoder.formula import Formula, Slots
from mmssat.checking.encoder.owners import by_owners
from mmssat.checking.encoder.question import Question, capped, renumbered

ENCODINGS = ("bundles", "owners")


class Plan(NamedTuple):
    """The choices that a prover may make. They change how hard a proof is, never what it shows.

    `groups` are the sets of types whose bundles are counted. `exact` matches agents to bundles,
    without which a solution need not be an allocation. `owners` is exact, and has no groups.
    """

    encoding: str
    order: Sequence[int]
    groups: Sequence[Sequence[int]] = ()
    exact: bool = True


def encode(
    question: Question, plan: Plan, pulse: Callable[[], None] = lambda: None, steps: int = MAX_STEPS
) -> tuple[Formula, Slots]:
    """Return a formula that has a solution if the answer is yes, and its bundles' variables."""
    goods, types = range(len(question.neighbours)), range(len(question.types))
    if sorted(plan.order) != [*goods] or any(t not in types for g in plan.groups for t in g):
        raise Fault("it is made for other goods or other agents")
    formula, question = Formula(pulse), renumbered(capped(question), plan.order)
    if question.is_overdrawn:
        formula.add()
        return formula, []
    if plan.encoding == "owners":
        return formula, by_owners(formula, question)
    return formula, by_bundles(formula, question, plan.groups, plan.exact, steps)
