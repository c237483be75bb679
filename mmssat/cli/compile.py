"""The command `compile`."""

import time

import click

from mmssat.cli import common
from mmssat.errors import InputError


@click.command()
def compile() -> None:
    """Compile the search now, and not on first use.

    This fills the cache of compiled code on every core, for an image or a CI job. The cache lies
    beside the package, or in the folder that NUMBA_CACHE_DIR names.
    """
    from mmssat.runtime import compiler, kernels
    from mmssat.solving.warm_up import warm_up

    started = time.monotonic()
    warm_up()
    if not (loaded := kernels.loaded()):
        raise InputError("nothing was compiled: is numba switched off by NUMBA_DISABLE_JIT?")
    if not all(map(compiler.is_cached, loaded)):
        raise InputError(
            "the compiled code cannot be saved: set NUMBA_CACHE_DIR to a writable folder"
        )
    common.say(f"All {len(loaded)} kernels are in the cache ({time.monotonic() - started:.1f} s).")
