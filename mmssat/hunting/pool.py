"""Who works on the cases: a thread, processes on this machine, or the workers of a Dask cluster."""

import math
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import NamedTuple

from mmssat.errors import InputError, SolverError, quote
from mmssat.hunting.turns import Job, Outcome, Searcher
from mmssat.runtime.budget import Budget, OutOfTime
from mmssat.runtime.children import Child, Died

# A first turn on so few clauses is mostly over before a process would have started.
_FEW_CLAUSES = 150_000

# In a child or on a Dask worker: the searcher of each thread.
_searchers: dict[int, Searcher] = defaultdict(Searcher)


class Pool(NamedTuple):
    """`size()` is how many jobs may be under way at once. `outcome` reads a finished one."""

    size: Callable[[], int]
    submit: Callable[[Job], Future[Outcome]]
    outcome: Callable[[Future[Outcome]], Outcome] = Future.result


@contextmanager
def local(budget: Budget) -> Iterator[Pool]:
    """Keep a process for each worker, from when it is first needed. CaDiCaL holds Python's lock."""
    stop = threading.Event()
    running = Budget(budget.deadline, seed=budget.seed, stops=(stop,))
    searchers: dict[int, Searcher] = defaultdict(Searcher)
    children: dict[int, Child] = defaultdict(Child)

    def work(job: Job) -> Outcome:
        thread = threading.get_ident()
        is_shared = job.case.owners and budget.workers > 1
        if not is_shared and job.question.size(job.case.shape, job.aim) <= _FEW_CLAUSES:
            return searchers[thread].attempt(job, running)
        try:
            return children[thread].call(_work, job, budget.seed, math.inf, watch=running.check)
        except (Died, MemoryError):
            raise OutOfTime("A worker process died (perhaps for lack of memory)") from None

    threads = ThreadPoolExecutor(budget.workers)
    try:
        yield Pool(lambda: budget.workers, lambda job: threads.submit(work, job))
    finally:
        stop.set()
        threads.shutdown(cancel_futures=True)
        for child in children.values():
            child.kill()


@contextmanager
def on_cluster(address: str, budget: Budget) -> Iterator[Pool]:
    """Keep a job on each thread of a Dask cluster. Dask gives a lost worker's jobs to another."""
    from mmssat.experiments.sweeps.cluster import connected

    def outcome(future: Future[Outcome]) -> Outcome:
        try:
            return future.result()
        except (OutOfTime, SolverError):
            raise
        except CancelledError:
            raise OutOfTime(f"The scheduler {quote(address)} was lost") from None
        except Exception as error:  # such as a worker without mmssat
            raise InputError(f"scheduler {quote(address)}: a worker failed: {error}") from None

    def size() -> int:
        try:
            return max(1, sum(client.nthreads().values()))
        except OSError:
            raise OutOfTime(f"The scheduler {quote(address)} was lost") from None

    with connected(address) as client:
        executor = client.get_executor(pure=False)
        try:
            yield Pool(
                size,
                lambda job: executor.submit(_work, job, budget.seed, budget.left()),
                outcome,
            )
        finally:
            if client.status == "running":
                with suppress(OSError):
                    executor.shutdown(wait=False)
                    client.run(_rest, on_error="ignore")


def _work(job: Job, seed: int, seconds: float) -> Outcome:
    return _searchers[threading.get_ident()].attempt(job, Budget(seed=seed).within(seconds))


def _rest() -> None:
    _searchers.clear()
