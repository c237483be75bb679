"""The cut model for an allocation on a tree or unicyclic graph (encodings/subtrees.md)."""

from collections.abc import Sequence

from mmssat.core.graph import Graph
from mmssat.core.problem import Problem
from mmssat.encodings import ownership
from mmssat.encodings.ownership import Ownership
from mmssat.runtime.budget import Budget


def parents(graph: Graph) -> dict[int, int]:
    """Direct each edge towards the root, or towards the cycle and then round it."""
    ring = graph.ring
    round_the_ring = zip(ring, ring[1:] + ring[:1], strict=True)
    return dict(zip(*graph.hanging, strict=True)) | dict(round_the_ring)


def build(problem: Problem, needs: Sequence[int], budget: Budget) -> Ownership:
    """Model bundles that each have one top: a good whose edge to its parent is cut."""
    own = ownership.assign(problem, budget)
    model, ring, parent = own.model, problem.graph.ring, parents(problem.graph)
    on_ring = []
    for i, owned in enumerate(own.owns):
        tops = []
        for v, good in enumerate(owned):
            budget.check()
            tops.append(top := model.new_bool_var(f"top_{i}_{v}"))
            model.add_bool_or(~top, good)
            model.add_bool_or(~good, top, owned[parent[v]] if v in parent else False)
        model.add_exactly_one(tops)
        on_ring += [tops[v] for v in ring]
    if ring:
        # Otherwise an agent could hold the whole cycle, and a stray piece with her one top.
        model.add_bool_or(on_ring)
    alike = [i for i, t in enumerate(problem.types) if problem.counts[t] > 1]
    ownership.break_symmetry(own, {i: ownership.started(own, i, budget) for i in alike}, budget)
    ownership.meet_needs(own, needs, budget)
    return own
