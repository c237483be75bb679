"""Constructions on a cycle for agents of few types: Lemma 4.6 and Theorems 4.7 to 4.9."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from mmssat.approximation.any_agents import allocate
from mmssat.approximation.ring import Gift, Ring

THREE_QUARTERS = Fraction(3, 4)

Stage = NDArray[np.int32]


def types_ratio(types: int) -> Fraction:
    """Return t/(2t - 2). Theorem 4.7 is for at most t types, where t is 4 or more."""
    t = max(types, 4)
    return Fraction(t, 2 * t - 2)


def from_intersection(ring: Ring, needs: Sequence[int]) -> list[Gift] | None:
    """Lemma 4.6: start from an arc that the two commonest types can do without, if one will do."""
    if single := ring.single_good(needs):
        return ring.give_first(single)
    if common := ring.intersection(needs):
        return allocate(ring, (common.start, common.stop), needs)
    return None


def many_types(ring: Ring) -> list[Gift]:
    """Theorem 4.7: where no intersection will do, the first type's split suits the second too."""
    needs = ring.needs(types_ratio(len(ring.counts)))
    first_bundle = ring.between(ring.cuts(ring.ranked[0]))[0]
    return from_intersection(ring, needs) or allocate(ring, first_bundle, needs)


def two_types(ring: Ring) -> list[Gift]:
    """Theorem 4.8: where no intersection will do, the minority picks from the majority's split."""
    if common := ring.intersection(ring.needs(THREE_QUARTERS)):
        return ring.give_first(common)
    many, few = ring.ranked
    arcs = ring.between(ring.cuts(many))
    picked = set(sorted(arcs, key=lambda arc: -ring.worth(few, *arc))[: ring.counts[few]])
    return [Gift(few if arc in picked else many, *arc) for arc in arcs]


def three_types(ring: Ring) -> list[Gift]:
    """Theorem 4.9: Lemma 4.6 is the first case of its proof, and a search covers the others."""
    if len(ring.counts) < 3:
        return two_types(ring)
    needs = ring.needs(THREE_QUARTERS)
    if gifts := from_intersection(ring, needs):
        return gifts
    # Dealing takes O(n) steps where the table takes O(n³), and is nearly always enough.
    for start in _starts(ring):
        if len(gifts := ring.deal(needs, start)) == ring.n:
            return gifts
    return search(ring, needs)


def _starts(ring: Ring) -> list[int]:
    """Return where the bundle with the last good starts, in each type's own split."""
    return sorted({ring.cuts(t)[-1] for t in ring.ranked})


def search(ring: Ring, needs: Sequence[int]) -> list[Gift]:
    """Find an allocation for three types wherever cases 2 to 9 of the paper's appendix do.

    Those give out only bundles of the three splits, and intersections of two, so only the 3n cuts
    of the splits matter. An arc that runs across the last cut holds the last good, and so begins
    at one of `_starts`. Hence one of three paths holds the allocation.
    """
    cuts = {cut for t in ring.ranked for cut in ring.cuts(t)}
    for start in _starts(ring):
        places = sorted(start + (cut - start) % ring.m for cut in cuts)
        if gifts := _on_path(ring, needs, [*places, start + ring.m]):
            return gifts
    return []


def _on_path(ring: Ring, needs: Sequence[int], places: list[int]) -> list[Gift]:
    """Fill the table of Theorem 3.11 for arcs between `places`, and read the gifts off it.

    Entry (i, j) of stage k is the first place by which k agents can be served, i of them of the
    second type and j of the third. Only every √n-th stage is kept; the rest are made again.
    """
    never = len(places)
    jumps = []
    for t in ring.ranked:
        stops = np.searchsorted(places, [ring.reach(t, place, needs[t]) for place in places])
        jumps.append(np.append(stops, never).astype(np.int32))

    def stages_from(stage: Stage, count: int) -> list[Stage]:
        stages = [stage]
        for _ in range(count):
            ring.budget.check()
            last, stage = stage, jumps[0][stage]
            np.minimum(stage[1:], jumps[1][last[:-1]], out=stage[1:])
            np.minimum(stage[:, 1:], jumps[2][last[:, :-1]], out=stage[:, 1:])
            stages.append(stage)
        return stages

    i, j = (ring.counts[t] for t in ring.ranked[1:])
    stage = np.full((i + 1, j + 1), never, dtype=np.int32)
    stage[0, 0] = 0
    stride, kept = math.isqrt(ring.n), []
    for served in range(0, ring.n, stride):
        kept.append((stage, min(stride, ring.n - served)))
        stage = stages_from(*kept[-1])[-1]
    if (stop := stage[i, j]) == never:
        return []

    gifts = []
    while kept:
        for stage in reversed(stages_from(*kept.pop())[:-1]):
            rank, i, j = next(
                (rank, a, b)
                for rank, (a, b) in enumerate([(i, j), (i - 1, j), (i, j - 1)])
                if min(a, b) >= 0 and jumps[rank][stage[a, b]] == stop
            )
            gifts.append(Gift(ring.ranked[rank], places[stage[i, j]], places[stop]))
            stop = stage[i, j]
    return gifts[::-1]
