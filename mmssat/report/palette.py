"""The goods in colours that colour-blind readers can tell apart, for pictures and pages alike."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmssat.core.exact import Number
from mmssat.core.graph import Graph, Indices, owners
from mmssat.display.answer import Holding
from mmssat.instance import Instance

Colours = NDArray[np.float64]


def _colours(*codes: str) -> Colours:
    return np.array([[byte / 255 for byte in bytes.fromhex(code)] for code in codes])


# Okabe and Ito's palette, with grey for black so that lettering shows on it.
BUNDLES = _colours("E69F00", "56B4E9", "009E73", "F0E442", "0072B2", "D55E00", "CC79A7", "999999")
# From worth nothing to worth the most.
_PALE, _MIDDLE, _DARK = _colours("EAF2FA", "7DB4DC", "08306B")
SHADES = np.vstack([np.linspace(_PALE, _MIDDLE, 8, endpoint=False), np.linspace(_MIDDLE, _DARK, 9)])
INK, FAINT = "#222222", "#b5b5b5"


class Colouring(NamedTuple):
    """`place` has each good's place in `colours`, or -1 for white. Bundles keep their order."""

    place: Indices
    colours: Colours
    shows_bundles: bool = True

    @property
    def fills(self) -> Colours:
        """The colour of each good."""
        return np.vstack([self.colours, np.ones(3)])[self.place]


def by_value(instance: Instance, valuation: str) -> tuple[Colouring, Number]:
    """Shade the goods that are not common, and return the largest of their values too."""
    common = set(instance.rules.common)
    row = [0 if v in common else value for v, value in enumerate(instance.valuations[valuation])]
    top = max(row)
    shade = np.array([math.ceil(value / (top or 1) * (len(SHADES) - 1)) for value in row])
    shade[list(common)] = -1
    return Colouring(shade, SHADES, shows_bundles=False), top


def tints(colour: Colours) -> Colours:
    """Return versions of one colour that differ in lightness, and none of them white."""
    strength = np.array([0.95, 0.25, 0.58])[:, None]
    return np.vstack([1 - strength * (1 - colour), 0.7 * colour, 0.42 * colour])


def by_bundle(
    instance: Instance, holdings: Sequence[Holding], palette: Colours = BUNDLES
) -> Colouring:
    """Colour bundles. Where there are too few colours for one each, neighbours still differ."""
    graph, count = instance.topology, len(holdings)
    owner = owners(instance.m, [holding.goods for holding in holdings])
    chosen = np.arange(count) % len(palette)
    if count > len(palette) and not graph.is_complete:
        pairs = owner[graph.ends]
        touching = Graph(count, pairs[(pairs >= 0).all(axis=1)]).neighbours
        chosen[:] = -1
        for k in sorted(range(count), key=lambda k: -len(touching[k])):
            near = chosen[touching[k]].tolist()
            turn = [(k + step) % len(palette) for step in range(len(palette))]
            chosen[k] = min(turn, key=near.count)
    return Colouring(owner, palette[chosen])
