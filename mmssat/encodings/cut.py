"""`cpsat-cut`: choose the edges to cut in a graph with at most one cycle."""

from __future__ import annotations

from collections.abc import Sequence

from mmssat.budget import Budget
from mmssat.encodings import ownership, slots
from mmssat.encodings.solver import MAX_BITS
from mmssat.problem import Problem, ShareBounds
from mmssat.topology import Bundles


def obstacle(problem: Problem) -> str | None:
    """Say why the method does not apply, if it does not."""
    if problem.graph.edge_count > problem.graph.m:
        return "the graph has more than one cycle"
    if problem.graph.kind not in ("path", "cycle") and max(map(sum, problem.rows)) >> MAX_BITS:
        return f"an agent's utilities, scaled to integers, sum to 2^{MAX_BITS} or more"
    return None


def build(problem, budget):
    own = ownership.assign(problem, budget)
    model, graph = own.model, problem.graph
    seen = [ownership.seen_so_far(own, i, budget) for i in range(problem.n)]
    ownership.break_symmetry(own, seen, budget)
    ring = graph.ring
    parent = dict(zip(*graph.hanging, strict=True)) | dict(
        zip(ring, ring[1:] + ring[:1], strict=True)
    )
    ring_tops = []
    for row in own.owns:
        tops = [model.new_bool_var("") for v in range(graph.m)]
        for v, top in enumerate(tops):
            budget.check()
            model.add_implication(top, row[v])
            model.add_bool_or(~row[v], top, row[parent[v]] if v in parent else False)
        model.add_exactly_one(tops)
        ring_tops += [tops[v] for v in ring]
    if ring:
        model.add_bool_or(ring_tops)
    return own


def share(bounds: ShareBounds, budget: Budget) -> None:
    """Close the bounds."""
    if bounds.graph.kind in ("path", "cycle"):
        return slots.share(bounds, budget)
    return ownership.close(
        build(Problem(bounds.graph, [bounds.row], [bounds.n]), budget), bounds, budget
    )


def allocate(problem: Problem, needs: Sequence[int], budget: Budget) -> Bundles | None:
    """Return bundles that meet the needs, or None if there are none."""
    if problem.graph.kind in ("path", "cycle"):
        return slots.allocate(problem, needs, budget)
    return ownership.find(build(problem, budget), needs, budget)
