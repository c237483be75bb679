"""Turning a kernel into machine code, by numba and its cache."""

import gc
import hashlib
import importlib
import inspect
import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from enum import EnumMeta
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, cast

import numpy as np

from mmssat.runtime.budget import cores
from mmssat.runtime.children import Child

Kernel = Callable[[Any, int], int]

# The functions that kernels call, and that numba has yet to be told of.
subroutines: list[Callable[..., Any]] = []

# numba never sees the state being allocated or freed, so it need not count references.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
_SUBROUTINE_OPTIONS = _OPTIONS | {"forceinline": True}
# Environments that share a checkout each have a version of a kernel, and so do its branches.
_VERSIONS_KEPT = 3
_registering, _lending, _cores = threading.Lock(), threading.Lock(), threading.Semaphore(cores())
_idle_children: list[Child] = []
_waiting_kernels = 0


def compiled(kernel: Kernel, state: Any) -> Kernel | None:
    """Return a kernel's machine code for states like this one, unless numba is switched off."""
    import numba

    if vars(numba.config)["DISABLE_JIT"]:
        return None
    signature = (numba.typeof(state), numba.int64)
    _prepare(kernel, signature)
    with suppress(Exception):  # with no cache or no child, this process compiles
        _fill_cache(kernel, signature)
    return _compile(kernel, signature)


def _prepare(kernel: Kernel, signature: tuple[Any, ...]) -> None:
    """Register the subroutines, and put the kernel's fingerprint into the name of its cache.

    numba freezes the global values that a kernel reads, inlines its subroutines, and turns the
    fields of its state into offsets. Yet its cache notices only a change to the kernel's own file.
    So we follow the names in the loaded code, and digest what they stand for, wherever it is.
    """
    import numba
    from numba.extending import register_jitable

    with _registering:
        while subroutines:
            register_jitable(**_SUBROUTINE_OPTIONS)(subroutines.pop())
    settings = [*_OPTIONS.items(), *_SUBROUTINE_OPTIONS.items()]
    settings += [(name, vars(numba.config)[name]) for name in ("OPT", "BOUNDSCHECK")]
    versions = sys.version, numba.__version__, np.__version__
    # numba drops its entry when this file changes at all, so then the name must change too.
    source = Path(inspect.getfile(kernel))
    text = source.read_bytes() if source.is_file() else b""
    described = _describe((kernel, list(map(_layout, signature)), settings, versions, text), (), {})
    key = hashlib.sha256(repr(described).encode()).hexdigest()[:16]
    kernel.__qualname__ = f"{kernel.__name__}_{key}"


def _layout(kind: Any) -> Any:
    """numba's name for a NamedTuple's type leaves out the names of its fields."""
    is_named_tuple = isinstance(getattr(kind, "fields", None), tuple)
    return (kind.fields, list(map(_layout, kind))) if is_named_tuple else str(kind)


def _compile(kernel: Kernel, signature: tuple[Any, ...]) -> Kernel:
    """Return the entry point, which skips the slow look-up of a tuple's types on each call."""
    import numba

    with suppress(Exception):  # a cache that is beyond repair is left out
        cached = numba.njit(cache=True, **_OPTIONS)(kernel)
        with suppress(Exception):
            return cast(Kernel, cached.compile(signature))
        # Where only the saving failed, the code is there. Otherwise this empties the cache.
        if not cached.signatures:
            cached.recompile()
        return cast(Kernel, cached.compile(signature))
    return cast(Kernel, numba.njit(**_OPTIONS)(kernel).compile(signature))


def is_cached(kernel: Kernel) -> bool:
    """Whether the next process will find the code of a kernel that this one has prepared."""
    with suppress(RuntimeError):  # numba has found no folder to write to
        return any(_cache_folder(kernel).glob(f"*.{kernel.__qualname__}-*.nbc"))
    return False


def _cache_folder(kernel: Kernel) -> Path:
    import numba

    return Path(cast(Any, numba.njit(cache=True)(kernel)).stats.cache_path)


def _fill_cache(kernel: Kernel, signature: tuple[Any, ...]) -> None:
    """Have a child process compile what the cache lacks.

    numba compiles one kernel at a time, and in Python, so here it would vie with the search.
    """
    if is_cached(kernel):
        return
    source = Path(inspect.getfile(kernel))
    _drop_old_versions(_cache_folder(kernel), f"{source.stem}.{kernel.__name__}")
    # In a program that embeds Python, `sys.executable` is that program.
    if not Path(sys.executable or "").name.lower().startswith("python"):
        return
    with source.open("rb") as lock:
        if sys.platform != "win32":  # of several processes that need a kernel, one compiles it
            import fcntl

            with suppress(OSError):
                fcntl.flock(lock, fcntl.LOCK_EX)
        if not is_cached(kernel):
            with _borrowed_child() as child:
                child.call(_compile_in_child, kernel.__module__, kernel.__name__, signature)


@contextmanager
def _borrowed_child() -> Iterator[Child]:
    """Wait for a core. A child goes on to a kernel that waits, as numba is slow to start."""
    global _waiting_kernels
    with _lending:
        _waiting_kernels += 1
    with _cores:
        with _lending:
            _waiting_kernels -= 1
            child = _idle_children.pop() if _idle_children else Child()
        try:
            yield child
        finally:
            with _lending:
                if child.alive and len(_idle_children) < _waiting_kernels:
                    _idle_children.append(child)
                else:
                    child.kill()


def _drop_old_versions(cache: Path, name: str) -> None:
    """Make room for one more version of a kernel."""
    versions: dict[str, list[Path]] = {}
    for file in sorted(cache.glob(f"{name}_*.nb[ic]"), key=lambda file: -file.stat().st_mtime):
        if found := re.match(rf"{re.escape(name)}_([0-9a-f]{{8,}})-", file.name):
            versions.setdefault(found[1], []).append(file)
    for files in list(versions.values())[_VERSIONS_KEPT - 1 :]:
        for file in files:
            file.unlink(missing_ok=True)


def _compile_in_child(module: str, name: str, signature: tuple[Any, ...]) -> None:
    gc.disable()  # numba makes so many objects that collecting once for each kernel is faster
    gc.collect()
    _prepare(kernel := getattr(importlib.import_module(module), name), signature)
    _compile(kernel, signature)


def _describe(value: Any, names: tuple[str, ...], seen: dict[Any, int]) -> Any:
    """Return plain data, the same in each process. `names` are those that the caller uses."""
    if isinstance(value, tuple | list):
        return getattr(value, "_fields", ()), [_describe(item, names, seen) for item in value]
    if isinstance(value, frozenset):
        return sorted(map(repr, value))
    if isinstance(value, np.ndarray):
        return value.dtype.descr, value.shape, value.tobytes()
    if isinstance(value, EnumMeta):
        return list(map(repr, value))
    if isinstance(value, CodeType):
        constants = _describe(value.co_consts, names, seen)
        return value.co_code, value.co_names, value.co_varnames, value.co_argcount, constants
    if isinstance(value, ModuleType):
        if _is_library(value.__name__):
            return value.__name__
        return _once((value, names), seen) or _describe_named(vars(value), names, seen)
    if not callable(value):
        return repr(value)
    if isinstance(function := inspect.unwrap(value), FunctionType):
        if _is_library(function.__module__):
            return function.__module__, function.__name__
        return _once(function, seen) or _describe_function(function, seen)
    fields = [getattr(value, name, None) for name in ("_fields", "_field_defaults")]
    return getattr(value, "__name__", type(value).__name__), fields


def _is_library(module: str) -> bool:
    """What these hold depends on what has been imported so far. Their versions stand for them."""
    return module.partition(".")[0] in ("numpy", "numba", "llvmlite")


def _once(key: Any, seen: dict[Any, int]) -> int:
    """Return 0 at the first meeting, and after that a number that stands for the key."""
    if key in seen:
        return seen[key]
    seen[key] = len(seen) + 1
    return 0


def _describe_function(function: FunctionType, seen: dict[Any, int]) -> Any:
    names = tuple(_names(function.__code__))
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    own = function.__code__, function.__defaults__, [*(function.__kwdefaults__ or {}).items()]
    return _describe((own, cells), names, seen), _describe_named(function.__globals__, names, seen)


def _describe_named(space: dict[str, Any], names: tuple[str, ...], seen: dict[Any, int]) -> Any:
    return [(name, _describe(space[name], names, seen)) for name in names if name in space]


def _names(code: CodeType) -> Iterator[str]:
    """Yield the global names and attributes that some code uses, in inner functions too."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
