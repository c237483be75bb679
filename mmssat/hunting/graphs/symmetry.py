"""Some automorphisms of a graph. Any subset of the group is sound, and all would cost much."""

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement, islice

from mmssat.core.graph import Graph
from mmssat.runtime.budget import Budget

Permutation = Sequence[int]

_MOST_MATCHED, _MOST_IN_BLOCKS = 48, 12


def automorphisms(graph: Graph, budget: Budget) -> list[Permutation]:
    """Return them with the identity first. A grid gets all of its own.

    >>> automorphisms(Graph.named("path", 3), Budget())
    [(0, 1, 2), (2, 1, 0)]
    """
    more = _block_swaps(graph.m) if graph.is_complete else _matched(graph, budget)
    return list(dict.fromkeys([tuple(range(graph.m)), *more]))


def _block_swaps(m: int) -> Iterator[tuple[int, ...]]:
    """Swap two runs of goods that are adjacent or equally long. That sorts a split's bundles."""
    for a, b, c, d in combinations_with_replacement(range(min(m, _MOST_IN_BLOCKS) + 1), 4):
        if b == c or b - a == d - c:
            yield (*range(a), *range(c, d), *range(b, c), *range(a, b), *range(d, m))


def _matched(graph: Graph, budget: Budget) -> list[tuple[int, ...]]:
    import networkx as nx

    def in_time(*_: object) -> bool:
        budget.check()
        return True

    whole: nx.Graph[int] = nx.empty_graph(graph.m)
    whole.add_edges_from(graph.edges)
    matcher = nx.isomorphism.GraphMatcher(whole, whole, node_match=in_time)
    mappings = islice(matcher.isomorphisms_iter(), _MOST_MATCHED)
    return [tuple(mapping[v] for v in range(graph.m)) for mapping in mappings]
