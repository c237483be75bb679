"""Running several searches for one answer side by side.

A job is a generator that does a slice of work between yields, and returns once it has settled
its question. Slices are counted in steps, never in seconds, so one worker always repeats itself.
"""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from mmssat.budget import Budget, OutOfTime

T = TypeVar("T")
Job = Generator[None, None, T]

# Most questions are settled in a few short slices, sooner than a thread would start.
_SOLO_TURNS = 24
# A rival, which is slow to start, joins only those that last well beyond that.
_RIVAL_TURNS = 400


def slices(first: int = 4_000, longest: int = 1_000_000) -> Iterator[int]:
    """Yield the lengths of a job's slices: short at first, a few milliseconds in the end."""
    while True:
        yield first
        first = min(first * 3 // 2, longest)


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

    `rival` is a solver that cannot be sliced. It gets the workers that the jobs can spare.
    """
    stop = threading.Event()
    waiting = deque(jobs)
    answers: list[T] = []

    def work(turns: int = -1) -> None:
        while turns and waiting and not stop.is_set():
            turns -= 1
            budget.check()
            try:
                job = waiting.popleft()
            except IndexError:  # another thread took the last one
                return
            try:
                next(job)
            except StopIteration as end:
                answers.append(end.value)
                stop.set()
            waiting.append(job)

    work(_SOLO_TURNS if budget.workers > 1 else -1)
    if stop.is_set():
        return answers[0]

    def helper(task: Callable[[], None]) -> None:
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

    spare = min(budget.workers, len(jobs)) - 1
    turns = _RIVAL_TURNS if rival else -1
    with ThreadPoolExecutor(budget.workers) as pool:
        try:
            threads: list[Future[None]] = [
                pool.submit(helper, lambda: work(turns)) for _ in range(spare)
            ]
            work(turns)
            if rival and not stop.is_set():
                threads.append(pool.submit(helper, run_rival))
            while not stop.is_set():
                budget.check()
                work()
                stop.wait(0.001)
        finally:
            stop.set()
    for thread in threads:
        thread.result()
    return answers[0]
