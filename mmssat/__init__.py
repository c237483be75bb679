"""Exact maximin share allocations of goods on a graph."""

from importlib import import_module
from typing import TYPE_CHECKING

from mmssat.errors import InputError, InputWarning, Interrupted, SolverError

__all__ = [
    "InputError",
    "InputWarning",
    "Instance",
    "Interrupted",
    "SolverError",
    "allocate",
    "approximate",
    "best_ratio",
    "blur",
    "compare",
    "decide",
    "export",
    "generate",
    "hunt",
    "load",
    "maximin_shares",
    "methods",
    "plot",
    "regularize",
    "save",
    "verify",
]

if TYPE_CHECKING:
    from mmssat.approximation.regular import regularize
    from mmssat.approximation.task import approximate
    from mmssat.checking import verify
    from mmssat.encodings.export import export
    from mmssat.experiments.generating import blur, generate
    from mmssat.formats import load, save
    from mmssat.hunting.task import hunt
    from mmssat.instance import Instance
    from mmssat.report.plotting import plot
    from mmssat.solving.comparing import compare
    from mmssat.solving.ratio import best_ratio
    from mmssat.solving.table import methods
    from mmssat.solving.tasks import allocate, decide, maximin_shares
else:
    # Importing on first use lets a command pay only for its own names, and catch Ctrl-C at once.
    _HOMES = {
        "Instance": "instance",
        "allocate": "solving.tasks",
        "approximate": "approximation.task",
        "best_ratio": "solving.ratio",
        "blur": "experiments.generating",
        "compare": "solving.comparing",
        "decide": "solving.tasks",
        "export": "encodings.export",
        "generate": "experiments.generating",
        "hunt": "hunting.task",
        "load": "formats",
        "maximin_shares": "solving.tasks",
        "methods": "solving.table",
        "plot": "report.plotting",
        "regularize": "approximation.regular",
        "save": "formats",
        "verify": "checking",
    }

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'mmssat' has no attribute {name!r}")
        return getattr(import_module(f"mmssat.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
