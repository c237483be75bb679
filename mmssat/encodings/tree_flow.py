"""The cut model for a share on a tree or unicyclic graph (encodings/tree_flow.md).

It names no agents, so it has no symmetry to break.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from mmssat.core.bounds import ShareBounds
from mmssat.core.graph import Bundles, Graph, pieces
from mmssat.encodings.solver import CLAUSE_LEARNING, MAX_BITS, Reader, Solution, close, new_model
from mmssat.encodings.subtrees import parents
from mmssat.runtime.budget import Budget

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel, IntVar


def fits(bounds: ShareBounds) -> bool:
    """Whether the solver can hold a load for every good: it limits the sum of all domains too."""
    total = sum(bounds.row)
    return not total >> MAX_BITS and not total * (bounds.graph.m + 1) >> 61


def build(bounds: ShareBounds, lower: int, budget: Budget) -> tuple[CpModel, Reader]:
    """Model the best split whose bundles are all worth `lower` or more."""
    budget.check()
    model, graph, parent = new_model(), bounds.graph, parents(bounds.graph)
    total, others = sum(bounds.row), bounds.n - 1
    least = model.new_int_var(lower, max(lower, bounds.upper), "share")
    cut, passed = [], []
    children: list[list[IntVar]] = [[] for _ in range(graph.m)]
    for v in range(graph.m):
        budget.check()
        cut.append(model.new_bool_var(f"cut_{v}"))
        passed.append(model.new_int_var(0, max(0, total - others * lower), f"passed_{v}"))
        if v in parent:
            children[parent[v]].append(passed[v])
    for v, value in enumerate(bounds.row):
        budget.check()
        load = sum(children[v], value)
        model.add(load >= least).only_enforce_if(cut[v])
        model.add(passed[v] == 0).only_enforce_if(cut[v])
        model.add(passed[v] == load).only_enforce_if(~cut[v])
        model.add(load + others * least <= total)
    model.add(sum(cut) == bounds.n)
    # Every load must end somewhere: at the root, or at a cut on the cycle.
    model.add_bool_or(cut[v] for v in graph.ring or set(range(graph.m)) - set(parent))
    model.maximize(least)

    def read(solution: Solution) -> Bundles:
        kept = [(v, above) for v, above in parent.items() if not solution.value(cut[v])]
        return pieces(Graph(graph.m, np.array(kept)))

    return model, read


def share(bounds: ShareBounds, budget: Budget) -> None:
    """Close the bounds."""
    close(
        bounds, *build(bounds, bounds.lower + 1, budget), budget, **CLAUSE_LEARNING, num_workers=1
    )
