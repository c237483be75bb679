"""Running a kernel while its compiled code is not there yet."""

from types import SimpleNamespace
from typing import NamedTuple

import pytest

from mmssat.polynomial.shares import Fold, fold
from mmssat.runtime import kernels
from mmssat.runtime.budget import Budget


@pytest.mark.parametrize("steps, waits", [(1000, False), (50_000, True)])
def test_only_long_runs_wait_for_the_compiler(steps, waits, monkeypatch):
    asked = []
    monkeypatch.setattr(kernels, "PATIENCE", 0)
    monkeypatch.setattr(kernels, "_compiled", {})
    monkeypatch.setattr(kernels, "_loaders", {fold: SimpleNamespace(join=asked.append)})
    state = Fold(*map(kernels.zeros, (1, steps, steps, 1)))
    assert kernels.advance(fold, state, steps, Budget()) == kernels.EXHAUSTED
    assert asked and any(asked) == waits


class Tally:
    is_odd: bool
    count: int
    half: float


class Counting(NamedTuple):
    clock: kernels.Array
    stride: int
    tally: Tally


def count(s, until):
    s.clock[0] = until
    s.tally.count += s.stride
    s.tally.is_odd, s.tally.half = s.tally.count % 2 == 1, s.tally.count / 2
    return kernels.PAUSED


def test_a_kernel_changes_a_record_in_place(monkeypatch):
    monkeypatch.setattr(kernels, "PATIENCE", float("inf"))
    state = Counting(kernels.zeros(1), 2**40 + 1, kernels.record(Tally))
    for _ in range(3):
        kernels.advance(count, state, 1, Budget())
    tally = state.tally
    assert (tally.is_odd, tally.count, tally.half) == (True, 3 * state.stride, 1.5 * state.stride)
