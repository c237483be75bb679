"""Exact maximin share allocations of goods on a graph."""

from mmssat.approximation.regular import regularize
from mmssat.approximation.task import approximate
from mmssat.checking import verify
from mmssat.encodings.export import export
from mmssat.errors import InputError, InputWarning, Interrupted, SolverError
from mmssat.experiments.generating import blur, generate
from mmssat.formats import load, save
from mmssat.hunting.task import hunt
from mmssat.instance import Instance
from mmssat.report.plotting import plot
from mmssat.solving.comparing import compare
from mmssat.solving.ratio import best_ratio
from mmssat.solving.table import methods
from mmssat.solving.tasks import allocate, decide, maximin_shares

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
