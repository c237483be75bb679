"""What a worker process does: it loads everything, and then prepares and solves run after run."""

import gc
import importlib
import time
from contextlib import suppress
from typing import Any

import mmssat
from mmssat.experiments.generators.generate import recipe
from mmssat.experiments.generators.tight import direction
from mmssat.experiments.sweeps.runs import Record, Run
from mmssat.instance import Instance
from mmssat.results import Result

_rehearsed: set[tuple[str, str, str | None]] = set()
_prepared: dict[Run, Instance] = {}


def load_everything() -> None:
    """Pay for imports and compilation before any clock starts."""
    from mmssat.solving.warm_up import warm_up

    for library in ("networkx", "ortools.sat.python.cp_model"):
        importlib.import_module(library)
    warm_up()
    gc.collect()
    gc.freeze()


def prepare(run: Run) -> Record:
    """Make a run's instance, and return its size."""
    if (way := (run.task, run.method, run.share_method)) not in _rehearsed:
        _rehearsed.add(way)  # so that the clock leaves out what this way imports
        with suppress(Exception):  # the real run will report it
            _solve(mmssat.generate("cycle", "figure-3", agents=4), run._replace(time_limit=1))
    instance = _prepared[run] = recipe(run.source).make()
    size = {
        "goods": instance.m,
        "agents": instance.n,
        "types": len({direction(list(map(int, row))) for row in instance.valuations.values()}),
        "edges": instance.topology.edge_count,
    }
    gc.collect()
    return {"size": size}


def solve(run: Run) -> Record:
    """Do a prepared run, and return the fields of its record that this process can know."""
    instance, start = _prepared.pop(run), time.perf_counter()
    result = _solve(instance, run)
    seconds = time.perf_counter() - start
    stored = result.to_dict()
    in_time = result.status != "unknown" and seconds <= run.time_limit
    return {
        "outcome": "finished" if in_time else "timeout",
        "verdict": result.status,
        "seconds": round(seconds, 6) if in_time else None,
        "settled_by": result.method if in_time else None,
        "shares": {
            name: {"lower": share["lower"], "upper": share["upper"]}
            for name, share in stored["shares"].items()
        },
        **{
            key: stored.get(key)
            for key in ("reason", "statistics", "ratio", "guarantee", "achieved")
        },
    }


def _solve(instance: Instance, run: Run) -> Result:
    options: dict[str, Any] = {
        "method": run.method,
        "time_limit": run.time_limit,
        "workers": run.workers,
        "seed": run.source.seed,
    }
    if run.task == "approximate":
        return mmssat.approximate(instance, **options)
    options["share_method"] = run.share_method
    if run.task == "decide":
        return mmssat.decide(instance, exact_shares=run.exact_shares, **options)
    if run.task == "shares":
        return mmssat.maximin_shares(instance, **options)
    return mmssat.best_ratio(instance, **options)
