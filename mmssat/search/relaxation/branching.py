"""Choosing what to branch on, by pseudo-costs: how far the same branch lowered the level before."""

import numpy as np

from mmssat.runtime.kernels import Array

# A branch that was never tried is judged by the worth of its good. That counts as so many tries.
_PRIOR = 0.3


class PseudoCosts:
    """Side 0 of a variable denies its agent the good, and side 1 gives it to her."""

    def __init__(self, parts: Array) -> None:
        self._sizes = (parts + parts.mean()).ravel() + 1e-9
        self._falls, self._tries = np.zeros((2, 2, parts.size))
        self._all_falls, self._all_sizes = np.full((2, 2, 1), 1e-3)

    def scores(self, variables: Array, point: Array, room: float) -> Array:
        """Estimate the product of both sides' falls. A fall by more than `room` gains nothing."""
        guesses = self._all_falls / self._all_sizes * self._sizes[variables]
        rates = (self._falls[:, variables] + _PRIOR * guesses) / (
            self._tries[:, variables] + _PRIOR
        )
        parts = point[variables].clip(0.01, 0.99)
        falls = np.minimum(rates * [parts, 1 - parts], room)
        return np.asarray(falls[0] * falls[1])

    def knows(self, variable: int) -> bool:
        """Whether a variable has been tried."""
        return bool(self._tries[0, variable])

    def record(self, variable: int, part: float, side: int, fall: float) -> None:
        """Learn from a branch on a variable that had the value `part`."""
        rate = fall / max(abs(side - part), 0.01)
        self._falls[side, variable] += rate
        self._tries[side, variable] += 1
        self._all_falls[side] += rate
        self._all_sizes[side] += self._sizes[variable]
