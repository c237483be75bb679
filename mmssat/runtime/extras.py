"""Importing the libraries that are optional, or slow to load."""

import importlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import ModuleType

from mmssat.errors import InputError
from mmssat.runtime.budget import uninterrupted


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional library, or say how to install the extra that brings it."""
    try:
        return _import_whole(module)
    except ImportError:
        raise InputError(
            f"{purpose} needs the {extra!r} extra. In your clone of mmssat, run: "
            f'pip install ".[{extra}]"'
        ) from None


def require_matplotlib(purpose: str) -> None:
    """Import matplotlib, which on its own fails if `MPLBACKEND` names a backend that it lacks."""
    # Our plots need no backend, but the user's own may.
    backend = None if "matplotlib" in sys.modules else os.environ.pop("MPLBACKEND", None)
    try:
        matplotlib = require("matplotlib", "plot", purpose)
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    if backend:
        with suppress(ValueError):
            matplotlib.rcParams["backend"] = backend
    require("matplotlib.figure", "plot", purpose)


@contextmanager
def default_settings() -> Iterator[None]:
    """Draw and save without the user's settings: `text.usetex`, for one, needs LaTeX."""
    import matplotlib

    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        yield


def or_tools(module: str) -> ModuleType:
    """Import a module of OR-Tools, or raise an `InputError` that says why it will not load."""
    try:
        return _import_whole(f"ortools.{module}")
    except ImportError as error:
        cause = str(error)
        if "highspy" in sys.modules:
            cause = (
                "it clashes with highspy, which is already imported and has its own build of "
                "HiGHS. Use the two in separate processes"
            )
        raise InputError(
            f"OR-Tools cannot be loaded: {cause}. The methods 'auto' and 'search' work without it"
        ) from None


def _import_whole(module: str) -> ModuleType:
    """A compiled module that is interrupted as it loads raises `ImportError`, and stays broken."""
    if module in sys.modules:
        return importlib.import_module(module)
    with uninterrupted():
        return importlib.import_module(module)
