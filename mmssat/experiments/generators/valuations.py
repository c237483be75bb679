"""Seeded rows of values."""

import math
import operator
from collections.abc import Iterator
from itertools import count, pairwise

from mmssat.core.graph import Bundles, Graph
from mmssat.errors import InputError
from mmssat.experiments.generators.randomness import Chance

# As for the populations of a US state's counties: the deviation of the logarithms, and the weight
# of a good against each neighbour that makes adjacent logarithms correlate by about 0.4.
_SPREAD, _OWN_WEIGHT = 1.25, 5
_MAX_SKEWED_NOISE = 500
_STEPS = 2**20


def rows(
    name: str, graph: Graph, n: int, largest: int | None, noise: int | None, chance: Chance
) -> Iterator[list[int]]:
    """Yield as many rows of a family as are asked for."""
    if name == "skewed":
        return _skewed(graph, largest or 10**6, 50 if noise is None else noise, chance)
    largest = largest or 1000
    if name == "regular":
        return _regular(graph, n, largest, chance)
    if name == "correlated":
        usual = min(max(1, largest // 20), largest - 1)
        return _correlated(graph.m, largest, usual if noise is None else noise, chance)
    low, high = (0, 2) if name == "012" else (1, largest)
    return (chance.row(graph.m, low, high) for _ in count())


def _correlated(m: int, largest: int, noise: int, chance: Chance) -> Iterator[list[int]]:
    """Add up to `noise` of each agent's own to values that all agents share."""
    if noise >= largest:
        raise InputError(f"noise: it must be below the largest value, {largest}, not {noise}")
    common = chance.row(m, 1, largest - noise)
    while True:
        yield list(map(operator.add, common, chance.row(m, 0, noise)))


def _skewed(graph: Graph, largest: int, noise: int, chance: Chance) -> Iterator[list[int]]:
    """Draw clustered log-normal values. Each agent's differ from them by about `noise` percent."""
    if noise > _MAX_SKEWED_NOISE:
        raise InputError(f"noise: for skewed values it is at most {_MAX_SKEWED_NOISE}, not {noise}")
    common = _clustered(graph, chance)
    while True:
        pairs = zip(common, _clustered(graph, chance), strict=True)
        logs = [_SPREAD * shared + noise / 100 * own for shared, own in pairs]
        top = max(logs)
        ratios = (_exp(log - top).as_integer_ratio() for log in logs)
        yield [max(1, largest * p // q) for p, q in ratios]


def _clustered(graph: Graph, chance: Chance) -> list[float]:
    """Draw a standard normal number for each good, alike between neighbours.

    A sum of twelve uniform numbers stands for a normal one, as it needs no `log` or `cos`.
    """
    white = [sum(chance.row(12, 0, _STEPS)) - 6 * _STEPS for _ in range(graph.m)]
    if graph.is_complete:
        return [own / _STEPS for own in white]
    return [
        (_OWN_WEIGHT * own + sum(white[w] for w in near))
        / (_STEPS * math.sqrt(_OWN_WEIGHT**2 + len(near)))
        for own, near in zip(white, graph.neighbours, strict=True)
    ]


def _exp(x: float) -> float:
    """Return (1 + x/N)^N for a large N. The last bits of `math.exp` depend on the platform."""
    power = 1 + x / 2**20
    for _ in range(20):
        power *= power
    return power


def _regular(graph: Graph, n: int, share: int, chance: Chance) -> Iterator[list[int]]:
    """Give each agent a split of her own into n bundles, each worth exactly `share`."""
    if n > graph.m:
        raise InputError(f"goods: {n} regular agents need at least {n}, not {graph.m}")
    while True:
        row = [0] * graph.m
        for bundle in _split(graph, n, chance):
            marks = sorted(chance.row(len(bundle) - 1, 0, share))
            for v, (low, high) in zip(bundle, pairwise([0, *marks, share]), strict=True):
                row[v] = high - low
        yield row


def _split(graph: Graph, n: int, chance: Chance) -> Bundles:
    """Grow n connected bundles from random goods, one random neighbour at a time."""
    order = chance.sample(list(range(graph.m)), graph.m if graph.is_complete else n)
    if graph.is_complete:
        return [order[k::n] for k in range(n)]
    bundles, taken = [[v] for v in order], set(order)
    frontier = [(w, k) for k, v in enumerate(order) for w in graph.neighbours[v]]
    while frontier:
        v, k = chance.pop(frontier)
        if v not in taken:
            taken.add(v)
            bundles[k].append(v)
            frontier += [(w, k) for w in graph.neighbours[v] if w not in taken]
    return bundles
