"""Theorem A as a program: from any scheme with a safe agent, it must end with everyone served."""

import random
from fractions import Fraction
from itertools import permutations

import pytest

from mmssat.approximation import three_quarters as proof
from mmssat.approximation.ring import Gift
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


def schemes(ring, rng):
    """From each place, serve some agents in a random order."""
    needs = ring.needs(RATIO)
    agents = [t for t, count in enumerate(ring.counts) for _ in range(count)]
    for start in range(ring.m):
        gifts, stop = [], start
        for t in rng.sample(agents, rng.randint(1, max(1, ring.n - 2))):
            gifts.append(Gift(t, stop, stop := ring.reach(t, stop, needs[t])))
        scheme = proof.Scheme(ring, needs, start, stop, tuple(gifts))
        if stop <= start + ring.m and len(scheme.at_risk) < len(scheme.waiting):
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


def test_an_exchange_frees_an_agent_who_cannot_split_the_arc():
    """Lemma 2, on the shortest arcs that three agents can share."""
    rng, exchanges = random.Random(0), 0
    for _ in range(40):
        ring = regular(rng, [1] * 5, RATIO).ring
        needs = ring.needs(RATIO)
        for *served, outsider in permutations(range(4)):
            gifts, stop = [], 0
            for t in served:
                gifts.append(Gift(t, stop, stop := ring.reach(t, stop, needs[t])))
            splitters = {t for t in range(4) if ring.has_split(t, 0, stop, needs[t], 3)}
            if outsider in splitters and len(splitters) < 4:
                exchanges += 1
                scheme = proof.Scheme(ring, needs, 0, stop, tuple(gifts))
                after = proof._exchange(scheme, outsider, splitters.__contains__)
                assert splitters <= set(after.served) <= {0, 1, 2, 3}
                assert len(set(after.served)) == 3
                assert all(ring.worth(*gift) >= needs[gift.taker] for gift in after.gifts)
                borders = [0, *(place for gift in after.gifts for place in gift[1:]), stop]
                assert borders == sorted(borders)
    assert exchanges > 100
