"""Matching slots to types of agents.

networkx can match, but the search on cycles does so at every node, on dense graphs with
capacities; sets of types held as the bits of an int make that far cheaper.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mmssat.core.bits import bits


def match(fits: NDArray[np.bool_], counts: Sequence[int]) -> list[int] | None:
    """Give each slot a type that `fits[type, slot]`, using type t at most `counts[t]` times."""
    rows = np.packbits(fits.T, axis=1, bitorder="little")
    options = [int.from_bytes(row.tobytes(), "little") for row in rows]
    held: list[set[int]] = [set() for _ in counts]
    vacant = sum(1 << t for t, count in enumerate(counts) if count)
    taker = [-1] * len(options)
    for slot in sorted(range(len(options)), key=lambda slot: options[slot].bit_count()):
        # Search breadth first for a chain of swaps that ends at a type with room.
        wanted_by, queue, seen = {}, [slot], 0
        for current in queue:
            if options[current] & vacant:
                break
            for t in bits(options[current] & ~seen):
                wanted_by[t] = current
                queue += held[t]
            seen |= options[current]
        else:
            return None
        t = end = next(bits(options[current] & vacant))
        while True:
            held[t].add(current)
            taker[current], t = t, taker[current]
            if t < 0:
                break
            held[t].remove(current)
            current = wanted_by[t]
        if len(held[end]) == counts[end]:
            vacant ^= 1 << end
    return taker
