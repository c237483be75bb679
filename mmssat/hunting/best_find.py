"""The file that holds a hunt's best find. It is only ever replaced by a better one."""

import json
from collections.abc import Callable
from pathlib import Path

from mmssat.core.exact import Number
from mmssat.errors import InputError
from mmssat.formats.save import check_instance_name, instance_text
from mmssat.instance import Instance
from mmssat.runtime.budget import Budget
from mmssat.runtime.files import PathLike, check_target, write_atomically
from mmssat.tasks.best_ratio import best_ratio

# A find is worth keeping even if it comes in the last moment.
GRACE_SECONDS = 0.4

# Whether an instance has a graph and a number of agents that the hunt covers.
Covers = Callable[[Instance], bool]


def check_output(path: PathLike, inputs: list[Path], covers: Covers) -> None:
    """Refuse, before the search starts, a file that a find could not or should not replace."""
    check_instance_name(path)
    check_target(path, inputs)
    _saved(path, covers)


def save_if_lower(
    path: PathLike, instance: Instance, ratio: Number, covers: Covers, budget: Budget
) -> None:
    """Write a find unless the file holds one that may be as low.

    The file is read each time, since another hunt may have improved it meanwhile.
    """
    if (saved := _saved(path, covers)) is not None:
        limit = max(budget.left(), GRACE_SECONDS)
        bounds = best_ratio(saved, time_limit=limit, workers=budget.workers).ratio
        if bounds is not None and bounds.lower <= ratio:
            return
    write_atomically(path, instance_text(instance))


def read_if_there(path: PathLike) -> bytes:
    """Return what a file holds, and nothing if there is none."""
    if Path(path).exists() and not Path(path).is_file():
        raise InputError("it is not a regular file")
    return Path(path).read_bytes().strip() if Path(path).exists() else b""


def _saved(path: PathLike, covers: Covers) -> Instance | None:
    """Read an earlier find that the hunt covers. Anything else is refused."""
    refusal = f"{path}: it is not overwritten, since it"
    try:
        if not (content := read_if_there(path)):
            return None
        saved = Instance.from_dict(json.loads(content))
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(f"{refusal} cannot be read as an earlier find: {error}") from None
    if not covers(saved):
        raise InputError(f"{refusal} holds an instance with another graph or number of agents")
    return saved
