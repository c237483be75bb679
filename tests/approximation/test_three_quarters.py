"""Theorem A as a program: from any scheme with a safe agent, it must end with everyone served."""

import operator
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import pytest

from mmssat.approximation import three_quarters as proof
from mmssat.approximation.ring import Gift, Ring
from mmssat.core.bounds import ShareBounds
from mmssat.core.graph import Graph
from mmssat.core.problem import Problem
from mmssat.runtime.budget import Budget
from tests.approximation.tight import achieved, regular, with_splits

RATIO = Fraction(3, 4)


def two_types(n):
    """The cycle of Theorem B, which has nothing to spare."""
    row = [value for k in range(n) for value in (3 - k % 3, 1 + k % 3)]
    splits = [[[v, (v + 1) % (2 * n)] for v in range(shift, 2 * n, 2)] for shift in (0, 1)]
    return with_splits([row, row[-1:] + row[:-1]], [n // 2, n - n // 2], splits)


def sawtooth(rng):
    """Each type's first goods fall in value by just over 1/4, so other splits look poor to her."""
    n, width, share = rng.randint(3, 7), rng.choice((3, 4)), rng.choice((5, 7, 11))
    counts, poor, m = [1] * rng.randint(3, n), (3 * share - 1) // 4, n * width
    while sum(counts) < n:
        counts[rng.randrange(2)] += 1
    rows, splits = [[0] * m for _ in counts], []
    for row in rows:
        starts, head = range(rng.randrange(width), m, width), rng.randint(0, poor)
        splits.append([[v % m for v in range(start, start + width)] for start in starts])
        for first, second, *_, last in splits[-1]:
            head = head + poor - share if head + poor >= share and rng.random() < 0.8 else poor
            row[first], row[last] = head, min(poor, share - head)
            row[second] = share - head - row[last]
    return with_splits(rows, counts, splits)


def in_order(ring, needs, takers, start=0):
    """The scheme in which agents take their shortest arcs, one after another."""
    gifts, stop = [], start
    for t in takers:
        gifts.append(Gift(t, stop, stop := ring.reach(t, stop, needs[t])))
    return proof.Scheme(ring, needs, start, stop, tuple(gifts))


def schemes(ring, rng):
    """From each place, serve some agents in a random order."""
    needs = ring.needs(RATIO)
    agents = [t for t, count in enumerate(ring.counts) for _ in range(count)]
    for start in range(ring.m):
        takers = rng.sample(agents, rng.randint(1, max(1, ring.n - 2)))
        scheme = in_order(ring, needs, takers, start)
        if scheme.stop <= start + ring.m and len(scheme.at_risk) < len(scheme.waiting):
            yield scheme


def test_every_scheme_with_a_safe_agent_is_completed():
    rng, standings = random.Random(0), set()
    for turn in range(200):
        counts = [rng.choice((1, 1, 1, 2, 3)) for _ in range(rng.randint(2, 6))]
        setting = sawtooth(rng) if turn % 5 else regular(rng, counts, RATIO)
        ring = setting.ring
        for scheme in (proof.first_scheme(ring, ring.needs(RATIO)), *schemes(ring, rng)):
            standings.add(scheme.rank[0])
            assert achieved(setting, ring.bundles(proof.complete(scheme))) >= RATIO
    assert standings == {0, 1, 2}


@pytest.mark.parametrize("n", [6, 8, 9, 10, 11, 25])
def test_it_reaches_three_quarters_and_no_more_on_the_cycles_of_theorem_b(n):
    setting = two_types(n)
    ring = setting.ring
    assert achieved(setting, ring.bundles(proof.three_quarters(ring))) == RATIO
    for scheme in schemes(ring, random.Random(n)):
        assert achieved(setting, ring.bundles(proof.complete(scheme))) == RATIO
    assert len(proof.complete(proof.first_scheme(ring, ring.shares))) < n


def test_the_first_scheme_has_a_safe_agent():
    rng = random.Random(0)
    for _ in range(50):
        ring = sawtooth(rng).ring
        scheme = proof.first_scheme(ring, ring.needs(RATIO))
        assert len(scheme.at_risk) < len(scheme.waiting)


def on_path(rows):
    """A ring for Lemma 2, which asks nothing of the shares."""
    problem = Problem(Graph.named("cycle", len(rows[0])), rows, [1] * len(rows))
    return Ring(problem, [ShareBounds(problem.graph, row, problem.n) for row in rows], Budget())


@pytest.fixture
def borders(monkeypatch):
    """Records the borders of the gifts after each round of an exchange."""
    history, play = [], proof._round

    def recorded(scheme, gifts, reserve, outsider):
        outsider = play(scheme, gifts, reserve, outsider)
        history.append([gift.stop for gift in gifts])
        return outsider

    monkeypatch.setattr(proof, "_round", recorded)
    return history


def test_the_reserve_is_dealt_only_after_the_last_round(borders):
    """Dealing it earlier would move the last border forward here, from 4 to 6."""
    ring = on_path([[1, 3, 1, 0, 0, 2], [1, 1, 3, 1, 3, 2], [3, 2, 2, 3, 0, 0], [0, 3, 3, 0, 2, 1]])
    scheme = replace(in_order(ring, [3] * 4, [0, 1, 2]), stop=6)
    assert [gift.stop for gift in scheme.gifts] == [2, 3, 4]
    after = proof._exchange(scheme, 3, {2, 3}.__contains__)
    assert borders == [[2, 3], [1, 3]]
    assert after.gifts == ((2, 0, 1), (1, 2, 3), (3, 3, 6))


def test_an_exchange_leaves_out_one_who_is_not_kept_within_km_plus_k_rounds(borders):
    rng, rounds = random.Random(0), Counter()
    for _ in range(600):
        k = rng.randint(1, 7)
        ring = on_path([[1, *rng.choices(range(4), k=3 * k + 2)] for _ in range(k + 1)])
        scheme = in_order(ring, [4] * (k + 1), range(k))
        able = [t for t in range(k) if scheme.has_split(t, 0)]
        if scheme.stop > ring.m or not scheme.has_split(k, 0):
            continue
        kept = {k, *rng.sample(able, min(len(able), k - 1))}
        borders[:] = [[gift.stop for gift in scheme.gifts]]
        after = proof._exchange(scheme, k, kept.__contains__)

        rounds[len(borders) - 1] += 1
        assert len(borders) - 1 <= k * ring.m + k
        for old, new in pairwise(borders):
            assert new != old and len(new) <= len(old) and all(map(operator.le, new, old))
        assert kept <= set(after.served) and len(after.served) == len(after.gifts) == k
        assert all(ring.worth(*gift) >= 4 for gift in after.gifts)
        places = [0, *(place for gift in after.gifts for place in gift[1:]), scheme.stop]
        assert places == sorted(places)
    assert rounds.total() > 200 and max(rounds) > 7
