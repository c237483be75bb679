"""Calls the peers. It runs in their environment, which has no mmssat: drivers.py PEER ANSWERS.

The question comes as JSON on standard input. Each answer is a line of the file ANSWERS, since the
peers print things of their own, and since one that is stopped must leave what it has found.
"""

from __future__ import annotations

import importlib
import json
import random
import sys
import time
import warnings
from collections.abc import Iterator
from functools import partial
from itertools import accumulate, count, cycle
from pathlib import Path
from typing import Any, NamedTuple

# The block of each good, or None where there is no answer.
Answers = Iterator[list[int] | None]


class Question(NamedTuple):
    """Split a graph into n parts. Graphillion must reach `need`; the others stop at `seconds`."""

    neighbours: list[list[int]]
    weights: list[int]
    n: int
    need: int
    seconds: float
    seed: int
    # If given, METIS and KaHIP keep to this one imbalance.
    imbalance: float = 0

    def graph(self) -> Any:
        """Return the graph for networkx, with each good's `weight` and `place`."""
        import networkx as nx

        graph: Any = nx.from_dict_of_lists(dict(enumerate(self.neighbours)))
        for v, weight in enumerate(self.weights):
            graph.nodes[v].update(weight=weight, place=v)
        return graph


def graphillion(question: Question) -> Answers:
    """Yield ever better splits from `need` up, and end once there is provably none."""
    import networkx as nx
    from graphillion import GraphSet, Universe

    weights, n, need = question.weights, question.n, question.need
    Universe.set_universe(list(question.graph().edges))
    while n * need <= sum(weights):
        most = sum(weights) - (n - 1) * need
        splits = GraphSet.balanced_partitions(
            weight_list=dict(enumerate(weights)), lower=need, upper=most, num_comps=n
        )
        if not splits:
            return
        inside = nx.empty_graph(len(weights))
        inside.add_edges_from(splits.choice())
        parts = list(nx.connected_components(inside))
        block = {v: k for k, part in enumerate(parts) for v in part}
        yield [block[v] for v in range(len(weights))]
        need = min(sum(weights[v] for v in part) for part in parts) + 1


def metis(question: Question) -> Answers:
    """Restart k-way partitioning with contiguous parts, at 0.1% to 10% imbalance."""
    import pymetis

    for seed, imbalance in zip(count(question.seed), cycle((10, 1, 30, 100))):
        ufactor = round(1000 * question.imbalance) or imbalance
        options = pymetis.Options(contig=1, seed=seed, ufactor=ufactor)
        _, blocks = pymetis.part_graph(
            question.n,
            question.neighbours,
            vweights=question.weights,
            recursive=False,
            options=options,
        )
        yield list(blocks)


def kahip(question: Question) -> Answers:
    """Restart KaFFPa in its eco and strong modes, at 0.1% to 10% imbalance."""
    from kahip import ECO, STRONG, kaffpa

    first = [0, *accumulate(map(len, question.neighbours))]
    heads = [w for near in question.neighbours for w in near]
    graph = question.weights, first, [1] * len(heads), heads
    settings = [(slack, mode) for mode in (STRONG, ECO) for slack in (0.01, 0.001, 0.03, 0.1)]
    settings = [(question.imbalance, ECO)] if question.imbalance else settings
    for seed, (imbalance, mode) in zip(count(question.seed), cycle(settings)):
        yield list(kaffpa(*graph, question.n, imbalance, True, seed, mode)[1])


def gerrychain(question: Question) -> Answers:
    """Run short bursts of ReCom on the least part, within the deviation reached so far."""
    from gerrychain import Graph, Partition
    from gerrychain.optimization import SingleMetricOptimizer
    from gerrychain.partition import recursive_tree_part
    from gerrychain.proposals import recom
    from gerrychain.proposals.tree_proposals import MetagraphError
    from gerrychain.tree import BalanceError, PopulationBalanceError, bipartition_tree
    from gerrychain.updaters import Tally

    ideal, rng = sum(question.weights) / question.n, random.Random(question.seed)
    # Its own 100,000 attempts at one cut would take all the time.
    cut = partial(bipartition_tree, max_attempts=20)
    plan = partial(recursive_tree_part, bipartition_tree_fn=cut)
    updaters = {"worth": Tally("weight", alias="worth")}

    def step(state: Any, rng: random.Random) -> Any:
        deviation = max(abs(worth / ideal - 1) for worth in state["worth"].values()) + 1e-9
        patient = partial(cut, allow_pair_reselection=True)
        try:
            return recom(state, "weight", ideal, deviation, bipartition_tree_fn=patient, rng=rng)
        except MetagraphError:
            return state.flip({})

    for attempt in count():
        graph, deviation = Graph.from_networkx(question.graph()), min(0.05 * 1.5**attempt, 0.99)
        try:
            start = Partition.from_random_assignment(
                graph, question.n, deviation, "weight", updaters, partition_fn=plan, rng=rng
            )
            break
        except (RuntimeError, BalanceError, PopulationBalanceError):
            yield None
    search = SingleMetricOptimizer(step, [], start, lambda p: min(p["worth"].values()), rng=rng)
    for state in search.short_bursts(10, sys.maxsize // 10):
        block = {state.graph.node_data(v)["place"]: k for v, k in state.assignment.items()}
        yield [block[v] for v in range(len(block))]


# Each peer's driver, and what is imported before its clock starts.
PEERS = {
    "graphillion": (graphillion, ("graphillion", "networkx")),
    "metis": (metis, ("pymetis",)),
    "kahip": (kahip, ("kahip",)),
    "gerrychain": (gerrychain, ("gerrychain.optimization", "gerrychain.proposals")),
}


def main(peer: str, path: str) -> None:
    """Write a line as the clock starts, one for each answer, and one if the peer ends by itself."""
    question, (driver, modules) = Question(**json.load(sys.stdin)), PEERS[peer]
    for module in modules:
        importlib.import_module(module)
    warnings.simplefilter("ignore")
    with Path(path).open("w", buffering=1) as answers:
        start = time.perf_counter()

        def note(**fields: Any) -> float:
            seconds = time.perf_counter() - start
            print(json.dumps({"seconds": seconds, **fields}), file=answers)
            return seconds

        note()
        for blocks in driver(question):
            if note(blocks=blocks) >= question.seconds:
                return
        note(ended=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
