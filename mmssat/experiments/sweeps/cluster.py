"""Doing runs on a Dask cluster, each of whose workers keeps a pool of processes."""

import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager, suppress
from typing import Any

from mmssat.errors import InputError, InputWarning, quote
from mmssat.experiments.sweeps.log import Record, Run, record, was_lost
from mmssat.experiments.sweeps.processes import Finished, Pool
from mmssat.runtime.budget import cores
from mmssat.runtime.extras import require

_pools: dict[str, Pool] = {}


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """Yield a client of a Dask scheduler, or say in a sentence why there is none."""
    distributed = require("distributed", "cluster", "--scheduler")
    where = f"scheduler {quote(address)}"
    try:
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"{where}: cannot connect: {error}") from None
    # Dask logs a traceback for each lost connection, which the caller reports in a sentence.
    silence = distributed.utils.silence_logging_cmgr
    with silence("critical"), silence("critical", "distributed.client"), client:
        if not client.nthreads():
            warnings.warn(f"{where} has no workers; waiting for one", InputWarning, stacklevel=2)
        yield client


def run_on_cluster(runs: Sequence[Run], address: str) -> Finished:
    """Yield each run's record as it ends. Dask gives a lost worker's runs to another."""
    where = f"scheduler {quote(address)}"
    with connected(address) as client:
        try:
            # Dask gives up on every run that dying workers held, also on those that only waited
            # there. So each of those gets another turn, alone.
            suspects = []
            with closing(_submit(client, runs, where)) as finished:
                for run, line in finished:
                    if was_lost(line) and len(runs) > 1:
                        suspects.append(run)
                    else:
                        yield run, line
            for run in suspects:
                yield from _submit(client, [run], where)
        finally:
            if client.status == "running":
                with suppress(OSError):
                    client.run(_rest, on_error="ignore")


def _submit(client: Any, runs: Sequence[Run], where: str) -> Finished:
    distributed = require("distributed", "cluster", "--scheduler")
    waiting = {client.submit(_measure, r, pure=False, priority=-k): r for k, r in enumerate(runs)}
    try:
        for future in distributed.as_completed(waiting, loop=client.loop):
            run = waiting.pop(future)
            try:
                line = future.result()
            except distributed.KilledWorker as error:
                line = _lost(run, error)
            except CancelledError:
                raise InputError(f"{where}: it was lost; run again to resume") from None
            except Exception as error:  # such as a worker without mmssat: no run's doing
                raise InputError(f"{where}: a worker failed: {error}") from None
            yield run, line
            future.release()
    finally:
        if client.status == "running":
            with suppress(OSError):
                client.cancel(list(waiting))


def _lost(run: Run, error: Any) -> Record:
    reason = f"{error.allowed_failures + 1} Dask workers died while they held this run."
    return record(run, {"outcome": "crash", "reason": reason, "versions": {}, "machine": {}})


def _measure(run: Run) -> Record:
    worker = require("distributed", "cluster", "--scheduler").get_worker()
    # One `setdefault` is atomic, so the worker's threads all get the same pool.
    return _pools.setdefault(worker.id, Pool(min(worker.state.nthreads, cores()))).measure(run)


def _rest() -> None:
    for pool in list(_pools.values()):
        pool.rest()
