import random

import networkx as nx
import pytest

from mmssat.core.graph import Graph, extend, pieces
from mmssat.polynomial import shares
from tests.support import SHAPES, random_graph


def as_networkx(graph):
    result = nx.empty_graph(graph.m)
    result.add_edges_from(graph.edges)
    return result


@pytest.mark.parametrize("shape", SHAPES)
def test_classes_agree_with_networkx(shape):
    rng = random.Random(shape)
    for m in [*range(1, 12), *[40] * 5, 400 if shape in SHAPES[:5] else 20]:
        graph = random_graph(rng, shape, m)
        known = as_networkx(graph)
        cycles, thin = len(nx.cycle_basis(known)), max(dict(known.degree).values()) <= 2
        if cycles < 2:
            assert graph.kind == [["tree", "path"], ["unicyclic", "cycle"]][cycles][thin]
            assert set(graph.ring) == set(nx.k_core(known, 2))
            assert nx.is_path(known, graph.ring + graph.ring[:1])
        else:
            assert graph.kind == ("complete" if nx.density(known) == 1 else "general")
        blocks = [known.subgraph(block) for block in nx.biconnected_components(known)]
        assert (shares.rings(graph) is not None) == all(b.size() <= len(b) for b in blocks)
        assert nx.is_tree(as_networkx(graph.thin_tree))
        assert set(graph.thin_tree.edges) <= set(graph.edges)


def test_pieces_agree_with_networkx():
    for seed in range(50):
        known = nx.gnm_random_graph(60, 55, seed)
        found = pieces(Graph(60, list(known.edges)))
        assert sorted(found) == sorted(map(sorted, nx.connected_components(known)))


@pytest.mark.parametrize("shape", SHAPES)
def test_leftovers_join_a_neighbour(shape):
    rng = random.Random(shape)
    graph = random_graph(rng, shape, 30)
    seeds = rng.sample(range(30), 4)
    bundles = extend(graph, [[seed] for seed in seeds])
    assert sorted(v for bundle in bundles for v in bundle) == list(range(30))
    for seed, bundle in zip(seeds, bundles, strict=True):
        assert seed in bundle
        assert nx.is_connected(as_networkx(graph).subgraph(bundle))
