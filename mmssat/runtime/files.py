"""Writing files so that a crash leaves the old file or the new one, never half of either."""

import os
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from mmssat.errors import InputError

PathLike = str | os.PathLike[str]


@contextmanager
def trying_to(verb: str, path: PathLike) -> Iterator[None]:
    """Turn the system's error into one that says what could not be done to which file."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot {verb} it: {error.strerror or error}") from None


def check_target(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse a file that cannot be written, or that is an input (or `-`) under any of its names."""
    with trying_to("write", path):
        target = _regular_file(path)
        if any(_is_same(target, source) for source in inputs):
            raise InputError(f"{path}: it is an input file, and those are never overwritten")
        if not target.parent.is_dir():
            raise OSError("its folder does not exist")
        if not os.access(target.parent, os.W_OK):
            raise OSError("its folder is read-only")


def _regular_file(path: PathLike) -> Path:
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise OSError("it is not a regular file")
    return target


def _is_same(target: Path, source: PathLike) -> bool:
    with suppress(OSError, ValueError, AttributeError):  # reading will say what is wrong with it
        read = os.fstat(sys.stdin.fileno()) if source == "-" else Path(source).stat()
        return os.path.samestat(target.stat(), read)
    return False


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, and move it over `path` on success."""
    with trying_to("write", path), ExitStack() as afterwards:
        target = _regular_file(path)
        scratch = target.with_name(f".{secrets.token_hex(6)}{target.suffix}")
        afterwards.callback(scratch.unlink, missing_ok=True)
        scratch.touch(exist_ok=False)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Replace a file with bytes, or with text in UTF-8."""
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    with replacing(path) as scratch:
        scratch.write_bytes(data)
