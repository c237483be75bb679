"""Running several searches for one answer side by side.

A job is a generator that does a slice of work between yields, and returns once it has settled
its question. Slices are counted in steps, never in seconds, so one worker always repeats itself.
"""

from __future__ import annotations

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

from mmssat.budget import Budget, OutOfTime

T = TypeVar("T")
Job = Generator[None, None, T]

# Most questions are settled in a few short slices, sooner than a thread would start.
_SOLO_SECONDS = 0.004
# A rival, which is slow to start, joins only those that last well beyond that.
_RIVAL_SECONDS = 0.5


def slices(first: int = 4_000, longest: int = 150_000) -> Iterator[int]:
    """Yield the lengths of a job's slices: short at first, about a millisecond in the end."""
    while True:
        yield first
        first = min(2 * first, longest)


def in_turn(jobs: Sequence[Job[T]]) -> Job[T]:
    """Make one job of several: each has a slice in turn, until one returns."""
    while True:
        for job in jobs:
            try:
                next(job)
            except StopIteration as end:
                return end.value  # type: ignore[no-any-return]
            yield


def race(jobs: Sequence[Job[T]], budget: Budget, rival: Callable[[Budget], T] | None = None) -> T:
    """Return the answer of the first job to have one, using the budget's workers.

    `rival` is a solver that cannot be sliced. If the jobs take long, it gets all workers but one.
    """
    stop = threading.Event()
    waiting = deque(jobs)
    answers: list[T] = []

    def work(seconds: float) -> None:
        end = time.monotonic() + seconds
        while not stop.is_set() and time.monotonic() < end:
            budget.check()
            job = waiting.popleft()  # each thread holds at most one, and there are enough
            try:
                next(job)
            except StopIteration as result:
                answers.append(result.value)
                stop.set()
            else:
                waiting.append(job)

    def assist(task: Callable[[], None]) -> None:
        try:
            task()
        except OutOfTime:
            pass
        except BaseException:
            stop.set()
            raise

    def run_rival() -> None:
        assert rival is not None
        answers.append(rival(budget.until(stop, budget.workers - 1)))
        stop.set()

    work(_SOLO_SECONDS if budget.workers > 1 else math.inf)
    if stop.is_set():
        return answers[0]
    together = partial(work, _RIVAL_SECONDS if rival else math.inf)
    with ThreadPoolExecutor(budget.workers) as pool:
        try:
            spare = min(budget.workers, len(jobs)) - 1
            threads = [pool.submit(assist, together) for _ in range(spare)]
            together()
            if not stop.is_set():
                threads.append(pool.submit(assist, run_rival))
                work(math.inf)
        finally:
            stop.set()
    for thread in threads:
        thread.result()
    return answers[0]
