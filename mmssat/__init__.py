"""Exact maximin share allocations of goods on a graph."""

from mmssat.errors import InputError, InputWarning, Interrupted, SolverError
from mmssat.instance import Instance

__all__ = ["InputError", "InputWarning", "Instance", "Interrupted", "SolverError"]
