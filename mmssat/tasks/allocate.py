"""`allocate`: can given thresholds be met?"""

from collections.abc import Mapping
from typing import Any

from mmssat.core.exact import Number, exact
from mmssat.errors import InputError, expect, quote, suggestion
from mmssat.instance import Instance
from mmssat.results import AllocateResult
from mmssat.runtime.budget import Budget, Progress
from mmssat.solving.methods import summary
from mmssat.solving.scaled import Scaled
from mmssat.solving.state import State


def allocate(
    instance: Instance,
    at_least: Mapping[Any, Any],
    *,
    method: str = "auto",
    time_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> AllocateResult:
    """Decide whether each agent can get the threshold of her valuation (ALLOC-G).

    A valuation that `at_least` leaves out needs nothing.

    >>> allocate(Instance("path", {"Ann": [1, 1], "Ben": [1, 1]}), {"Ann": 2, "Ben": 1}).status
    'none'
    """
    budget = Budget.start(time_limit, workers, seed, progress)
    needs = thresholds(instance, at_least)
    state = State(Scaled(instance, needs), method, None, budget)

    def report(state: State) -> AllocateResult:
        allocation = None
        if state.status == "exists":
            allocation = state.scaled.allocation(state.bundles or [], state.scaled.needs)
        elif state.status == "unknown":
            state.reason = f"{state.cause} before an allocation was found or ruled out."
        return AllocateResult(
            at_least=needs,
            allocation=allocation,
            unallocated=state.scaled.unallocated(allocation),
            **state.common_fields(),
        )

    return state.run(_allocate, report)


def _allocate(state: State) -> None:
    name, bundles = state.meet(state.scaled.needs)
    if bundles is None:
        state.settle("none", name, f"No allocation meets every threshold, by {summary(name)}.")
    else:
        state.settle("exists", name, "Every agent gets at least her threshold.", bundles)


def thresholds(instance: Instance, at_least: Mapping[Any, Any]) -> dict[str, Number]:
    """Check a caller's thresholds, and return an exact one for every valuation."""
    expect(instance, Instance, "an Instance")
    expect(at_least, Mapping, "a threshold for each name", "at_least")
    needs: dict[str, Number] = dict.fromkeys(instance.valuations, 0)
    for name, value in at_least.items():
        if str(name) not in needs:
            hint = suggestion(name, needs)
            raise InputError(f"at_least: there is no valuation {quote(name)}{hint}")
        needs[str(name)] = exact(value, f"threshold of {quote(name)}")
    return needs
