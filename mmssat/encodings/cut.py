"""`cpsat-cut`: choose the edges to cut in a graph with at most one cycle.

Paths and cycles use the slots model. Graphs that branch use the tree flow model for a share, and
the subtree model for an allocation. Utilities may have any size.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from mmssat.core.bounds import ShareBounds
from mmssat.core.graph import Bundles, Graph
from mmssat.core.problem import Problem
from mmssat.encodings import slots, subtrees, tree_flow
from mmssat.encodings.ownership import DIGIT_BITS, find
from mmssat.encodings.solver import size_obstacle
from mmssat.errors import InputError
from mmssat.runtime.budget import Budget

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel


def obstacle(problem: Problem) -> str | None:
    """Say why the method does not apply, if it does not."""
    graph = problem.graph
    if not graph.is_tree_or_unicyclic:
        return f"the graph {'has more than one cycle' if graph.is_connected else 'is in pieces'}"
    if _is_line(graph):
        return size_obstacle(2 * graph.m * (len(problem.rows) + 1))
    digits = max(map(sum, problem.rows)).bit_length() // DIGIT_BITS
    return size_obstacle(min(problem.n, graph.m) * graph.m * (6 + digits // 16))


def share(bounds: ShareBounds, budget: Budget) -> None:
    """Close the bounds by one model, if the graph branches. Otherwise bisection is faster."""
    if not _is_line(bounds.graph) and tree_flow.fits(bounds):
        tree_flow.share(bounds, budget)


def allocate(problem: Problem, needs: Sequence[int], budget: Budget) -> Bundles | None:
    """Return bundles that meet the needs, or None if there are none."""
    if _is_line(problem.graph):
        return slots.allocate(problem, needs, budget)
    return find(subtrees.build(problem, needs, budget), needs, budget)


def share_model(bounds: ShareBounds, budget: Budget) -> CpModel:
    """Return one model whose optimum is the share."""
    if not tree_flow.fits(bounds):
        raise InputError(
            "the utilities, scaled to integers, are too large for one model of a share; "
            "export the task 'allocate' at a threshold instead"
        )
    return tree_flow.build(bounds, bounds.lower, budget)[0]


def allocation_model(problem: Problem, needs: Sequence[int], budget: Budget) -> CpModel:
    """Return one model that has a solution exactly if the needs can be met."""
    if _is_line(problem.graph):
        return slots.allocation_model(problem, needs, budget)
    return subtrees.build(problem, needs, budget).model


def _is_line(graph: Graph) -> bool:
    return graph.kind in ("path", "cycle")
