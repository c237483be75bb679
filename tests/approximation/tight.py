"""Seeded regular instances on cycles, in which no single good satisfies anyone."""

import math
from fractions import Fraction
from itertools import pairwise

from mmssat.approximation.ring import Setting
from mmssat.core.bounds import ShareBounds
from mmssat.core.graph import Graph
from mmssat.core.problem import Problem, reached
from mmssat.runtime.budget import Budget


def regular(rng, counts, ratio):
    """Every bundle of a type's own split is worth exactly her share, and no good `ratio` of it."""
    n, share = sum(counts), rng.choice((4, 6, 8, 12, 24, 60))
    cap = math.ceil(ratio * share) - 1
    shortest = math.ceil(share / cap)
    width = shortest + rng.choice((0, 0, 1, 1, 2, 4))
    m, rows, splits = n * width, [], []
    # Splits that are out of step with each other have no valuable intersections.
    shifts = rng.sample(range(width), width)
    wobble, spiky = rng.choice((0, 0, 0.3, 2)), rng.random()
    for t in range(len(counts)):
        sizes = [width] * n
        for _ in range(int(wobble * n)):
            a, b = rng.randrange(n), rng.randrange(n)
            if sizes[a] > shortest:
                sizes[a] -= 1
                sizes[b] += 1
        cuts = [shifts[t % width] + sum(sizes[:k]) for k in range(n + 1)]
        splits.append([[v % m for v in range(*arc)] for arc in pairwise(cuts)])
        rows.append([0] * m)
        for bundle in splits[-1]:
            left = share
            while left:
                v = rng.choice((bundle[0], bundle[-1]) if rng.random() < spiky else bundle)
                step = min(left, cap - rows[t][v], rng.randint(1, share))
                rows[t][v] += step
                left -= step
    return with_splits(rows, counts, splits)


def with_splits(rows, counts, splits):
    """A setting whose shares are proven by the given splits, which must be exactly even."""
    problem = Problem(Graph.named("cycle", len(rows[0])), rows, counts)
    bounds = [ShareBounds(problem.graph, row, problem.n) for row in rows]
    for share, split in zip(bounds, splits, strict=True):
        share.offer(split)
        assert share.closed
    return Setting(problem, bounds, Budget())


def counts_for(rng, name):
    if name == "three-agents":
        return [1, 1, 1]
    types = {"two-types": 2, "three-types": 3, "many-types": rng.randint(4, 6)}
    most = rng.choice((1, 2, 2, 3, 5))
    return [rng.randint(1, most) for _ in range(types.get(name) or rng.randint(3, 7))]


def ratio_for(construction, counts):
    """The guarantee, or where that is 1/2, a little more so that two goods can make a bundle."""
    shape = Problem(Graph.named("cycle", 3), [[1] * 3] * len(counts), counts)
    return max(construction.guarantee(shape), Fraction(11, 20))


def achieved(setting, bundles):
    """The ratio that bundles reach, once they are seen to be arcs that cover the cycle."""
    m = setting.problem.graph.m
    assert sorted(v for bundle in bundles for v in bundle) == list(range(m))
    assert all(sum((v + 1) % m not in bundle for v in bundle) <= 1 for bundle in bundles)
    return reached(setting.problem, bundles, [share.upper for share in setting.bounds])
