"""Constructions on a cycle for any agents: Proposition 4.1, Figure 4 and Theorem 4.4."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate, pairwise

from mmssat.approximation.ring import Arc, Gift, Ring

_GREEDY_ROUNDS = 8


def half(ring: Ring) -> list[Gift]:
    """Proposition 4.1: drop an edge, and give everyone her share of the path that is left."""
    return ring.deal([_path_share(ring, t) for t in range(len(ring.shares))])


def _path_share(ring: Ring, t: int) -> int:
    # The lost edge breaks one bundle of her split, and one of the two pieces keeps half of it.
    lower, upper = (ring.shares[t] + 1) // 2, ring.shares[t]
    while lower < upper:
        need = (lower + upper + 1) // 2
        if ring.has_split(t, 0, ring.m, need, ring.n):
            lower = need
        else:
            upper = need - 1
    return lower


def allocate(ring: Ring, prefix: Arc, needs: Sequence[int]) -> list[Gift]:
    """Figure 4, on the path that begins with `prefix`, an arc that meets someone's need.

    Those who can do without the prefix (the paper's S) are always served, and so lose ties. The
    rest (R) are served under the conditions of Theorem 4.3.
    """
    rest = prefix[1], prefix[0] + ring.m
    safe = {t for t, need in enumerate(needs) if ring.has_split(t, *rest, need, ring.n - 1)}
    return ring.deal(needs, prefix[0], safe)


def golden_ratio(n: int) -> Fraction:
    """Return c(n) of Theorem 4.4, which is at least (√5 - 1)/2.

    >>> [str(golden_ratio(n)) for n in (2, 3, 4, 10, 100)]
    ['1', '3/4', '2/3', '2/3', '100/161']
    """
    # max(d, ⌈n²/d⌉ + n - 2) is smallest for the least d with d(d - n + 2) ≥ n².
    d = (n - 2 + math.isqrt((n - 2) ** 2 + 4 * n * n)) // 2
    return Fraction(n, d + (d * (d - n + 2) < n * n))


def golden(ring: Ring) -> list[Gift]:
    """Theorem 4.4: start from an arc that is worth enough, yet holds few of the agents' cuts."""
    needs = ring.needs(golden_ratio(ring.n))
    if single := ring.single_good(needs):
        return ring.give_first(single)
    prefix = max(_even_arcs(ring), key=lambda arc: ring.worth(0, *arc))
    return allocate(ring, prefix, needs)


def _even_arcs(ring: Ring) -> list[Arc]:
    """Cut the cycle at d evenly spaced ones of the n² cuts, listing those of a type only once."""
    n, d = ring.n, ring.n / golden_ratio(ring.n)
    cuts = sorted((cut, count) for t, count in enumerate(ring.counts) for cut in ring.cuts(t))
    passed = pairwise(accumulate((count for _, count in cuts), initial=0))
    return ring.between(
        cut
        for (cut, _), (before, after) in zip(cuts, passed, strict=True)
        if before * d // n**2 < after * d // n**2
    )


def greedy(ring: Ring, beat: Fraction) -> list[Gift] | None:
    """Look for a ratio above `beat` by plain dealing. It guarantees nothing, but often gains."""
    totals = zip(ring.problem.totals, ring.shares, strict=True)
    # With unlike tastes everyone may get more than 1/n of her total, but seldom twice that.
    high = min(Fraction(2 * total, ring.n * share) for total, share in totals if share)
    low, best = beat, None
    for attempt in range(_GREEDY_ROUNDS):
        ratio = Fraction(1) if attempt == 0 and low < 1 else (low + high) / 2
        if ratio > low and len(gifts := ring.deal(ring.needs(ratio))) == ring.n:
            low, best = ratio, gifts
        else:
            high = ratio
    return best
