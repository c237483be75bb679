"""Lettering that leaves names alone, and finding it a place where it hides nothing."""

from functools import cache
from typing import Any

import numpy as np
from matplotlib import font_manager
from numpy.typing import NDArray

from mmssat.report.layout import Points
from mmssat.report.palette import INK

_FALLBACK_FONTS = ("Noto Sans CJK JP", "Arial Unicode MS", "Microsoft YaHei", "Noto Sans")
# The side of a `Sheet`'s squares, in points.
_GRAIN = 2


def lettering(size: float, **more: Any) -> dict[str, Any]:
    """Return the keywords for any text, so that `$x$` in a name is never read as mathematics."""
    literal = {"parse_math": False, "usetex": False}
    return {"fontsize": size, "fontfamily": _fonts(), "color": INK, **literal, **more}


@cache
def _fonts() -> list[str]:
    installed = font_manager.fontManager.get_font_names()
    return ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)]


def reach(text: str, size: float, pad: float = 0) -> Points:
    """Estimate half the width and half the height of a line of text, in points."""
    return np.array([0.31 * size * len(text) + pad, 0.5 * size + pad])


class Sheet:
    """Where a panel has ink that no label may cover. All lengths are in points.

    A box is given by its centre, and by how far it reaches to the side and up.
    """

    def __init__(self, size: Points) -> None:
        self.inked = np.zeros((size // _GRAIN + 1).astype(int), dtype=np.bool_)

    def ink(self, centre: Points, half: Points | float) -> None:
        """Take a box."""
        (left, low), (right, high) = self._square(centre - half), self._square(centre + half)
        self.inked[left : right + 1, low : high + 1] = True

    def fitting(self, centres: Points, half: Points) -> Points:
        """Return the centres at which a box would be on the sheet, and all but its rim free."""
        return centres.compress(self._free(half - 1)[tuple(self._square(centres).T)], axis=0)

    def nearest(self, point: Points, half: Points) -> Points:
        """Return the nearest centre at which a box fits, in an array that is otherwise empty."""
        free: Points = (np.argwhere(self._free(half)) + 0.5) * _GRAIN
        return free[np.hypot(*(free - point).T).argsort()[:1], :]

    def _free(self, half: Points) -> NDArray[np.bool_]:
        """Count the ink in every box at once, by a table of running sums."""
        x, y = np.rint(half / _GRAIN).astype(int)
        sums = np.pad(self.inked, ((x + 1, x), (y + 1, y)), constant_values=True)
        sums = sums.cumsum(axis=0).cumsum(axis=1)
        across = sums[2 * x + 1 :] - sums[: -2 * x - 1]
        return np.asarray(across[:, 2 * y + 1 :] == across[:, : -2 * y - 1])

    def _square(self, points: Points) -> NDArray[np.int64]:
        return np.clip(points // _GRAIN, 0, np.array(self.inked.shape) - 1).astype(np.int64)
