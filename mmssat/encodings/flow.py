"""`cpsat-flow`: bundles on any graph, held together by one flow (encodings/flow.md)."""

from __future__ import annotations

from collections.abc import Sequence

from mmssat.budget import Budget
from mmssat.encodings import ownership
from mmssat.encodings.solver import MAX_BITS
from mmssat.problem import Problem, ShareBounds
from mmssat.topology import Bundles


def obstacle(problem: Problem) -> str | None:
    """Say why the method does not apply, if it does not."""
    if max(map(sum, problem.rows)) >> MAX_BITS:
        return f"an agent's utilities, scaled to integers, sum to 2^{MAX_BITS} or more"
    return None


def build(problem, budget):
    own = ownership.assign(problem, budget)
    model, graph = own.model, problem.graph
    seen = [ownership.seen_so_far(own, i, budget) for i in range(problem.n)]
    ownership.break_symmetry(own, seen, budget)
    if graph.is_complete:
        return own
    net, inside = [[] for _ in range(graph.m)], [[] for _ in range(graph.m)]
    for a, b in graph.edges:
        budget.check()
        same = model.new_bool_var("")
        for row in own.owns:
            model.add_bool_or(~same, ~row[a], row[b])
            model.add_bool_or(~same, row[a], ~row[b])
            model.add_bool_or(same, ~row[a], ~row[b])
        flow = model.new_int_var(-graph.m, graph.m, "")
        model.add(flow == 0).only_enforce_if(~same)
        for v, sign in ((a, -1), (b, 1)):
            net[v].append(sign * flow)
            inside[v].append(same)
    for k, v in enumerate(own.order[1:]):
        budget.check()
        root = model.new_bool_var("")
        for row, before in zip(own.owns, seen, strict=True):
            model.add_bool_or(~root, ~row[v], ~before[k])
            model.add_bool_or(root, ~row[v], before[k])
        model.add(sum(net[v]) == 1).only_enforce_if(~root)
        model.add_bool_or(root, *inside[v])
    return own


def share(bounds: ShareBounds, budget: Budget) -> None:
    """Close the bounds."""
    ownership.close(build(Problem(bounds.graph, [bounds.row], [bounds.n]), budget), bounds, budget)


def allocate(problem: Problem, needs: Sequence[int], budget: Budget) -> Bundles | None:
    """Return bundles that meet the needs, or None if there are none."""
    return ownership.find(build(problem, budget), needs, budget)
