"""The Voronoi map of random points in a square.

It takes only the arithmetic that IEEE 754 fixes to the bit, and no geometry library, so that a
seed gives the same map everywhere.
"""

import math
from collections import defaultdict

from mmssat.experiments.generators.randomness import Chance

Point = tuple[float, float]
# A corner of a cell, and the site beyond the side that starts there: -1 for the frame.
Corner = tuple[float, float, int]

_STEPS = 2**32


def sites(m: int, chance: Chance) -> list[Point]:
    """Draw m points in a square of area m."""
    step = math.sqrt(m) / _STEPS
    return [(chance.below(_STEPS) * step, chance.below(_STEPS) * step) for _ in range(m)]


def borders(points: list[Point]) -> list[tuple[int, int]]:
    """Return the pairs of `sites` whose cells share a side within the square."""
    tiles = defaultdict(list)
    for v, (x, y) in enumerate(points):
        tiles[int(x), int(y)].append(v)
    return [(v, w) for v in range(len(points)) for _, _, w in _cell(v, points, tiles) if v < w]


def _cell(v: int, points: list[Point], tiles: dict[tuple[int, int], list[int]]) -> list[Corner]:
    """Cut the square down by ever wider rings of tiles, until no further site can reach it.

    The cell's own site is the origin.
    """
    (x, y), side = points[v], math.sqrt(len(points))
    cell = [(-x, -y, -1), (side - x, -y, -1), (side - x, side - y, -1), (-x, side - y, -1)]
    ring = 0
    while ring < 2 or (ring - 1) ** 2 < 4 * max(a * a + b * b for a, b, _ in cell):
        for i in range(-ring, ring + 1):
            for j in range(-ring, ring + 1, 1 if abs(i) == ring else 2 * ring):
                for w in tiles.get((int(x) + i, int(y) + j), ()):
                    if w != v:
                        cell = _nearer(cell, points[w][0] - x, points[w][1] - y, w)
        ring += 1
    return cell


def _nearer(cell: list[Corner], x: float, y: float, site: int) -> list[Corner]:
    """Keep what of a cell is nearer to the origin than to the site at (x, y)."""
    half = (x * x + y * y) / 2
    beyond = [a * x + b * y - half for a, b, _ in cell]
    if max(beyond) <= 0:
        return cell
    kept = []
    for k, (p, q, _) in enumerate(cell):
        (a, b, other), start, end = cell[k - 1], beyond[k - 1], beyond[k]
        if start <= 0:
            kept.append(cell[k - 1])
        if (start <= 0) != (end <= 0):
            part = start / (start - end)
            kept.append((a + part * (p - a), b + part * (q - b), site if start <= 0 else other))
    return kept
