"""The file that holds a hunt's best find. It is only ever replaced by a better one."""

import json
from pathlib import Path

from mmssat.core.exact import Number
from mmssat.errors import InputError
from mmssat.instance import Instance
from mmssat.runtime.budget import Budget
from mmssat.runtime.files import PathLike, check_target, write_atomically
from mmssat.tasks.best_ratio import best_ratio

# A find is worth keeping even if it comes in the last moment.
GRACE_SECONDS = 0.4


def check_output(path: PathLike, like: Instance, inputs: list[Path], any_length: bool) -> None:
    """Refuse, before the search starts, a file that a find could not or should not replace.

    With `any_length`, a find on a cycle may replace one on a longer or shorter cycle.
    """
    if Path(path).suffix.lower() != ".json":
        raise InputError(f"{path}: a find is saved as an instance, so the name must end in .json")
    check_target(path, inputs)
    _saved(path, like, any_length)


def save_if_lower(
    path: PathLike, instance: Instance, ratio: Number, any_length: bool, budget: Budget
) -> None:
    """Write a find unless the file holds one that may be as low.

    The file is read each time, since another hunt may have improved it meanwhile.
    """
    if (saved := _saved(path, instance, any_length)) is not None:
        limit = max(budget.left(), GRACE_SECONDS)
        bounds = best_ratio(saved, time_limit=limit, workers=budget.workers).ratio
        if bounds is not None and bounds.lower <= ratio:
            return
    write_atomically(path, _as_text(instance))


def _saved(path: PathLike, like: Instance, any_length: bool) -> Instance | None:
    """Read an earlier find on the same graph for as many agents. Anything else is refused."""
    refusal = f"{path}: it is not overwritten, since it"
    try:
        if not Path(path).exists():
            return None
        if not Path(path).is_file():
            raise InputError("it is not a regular file")
        if not (content := Path(path).read_bytes().strip()):
            return None
        saved = Instance.from_dict(json.loads(content))
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(f"{refusal} cannot be read as an earlier find: {error}") from None
    same = (saved.m, saved.topology.edges) == (like.m, like.topology.edges)
    if saved.n != like.n or not (same or (any_length and saved.kind == "cycle")):
        raise InputError(f"{refusal} holds an instance with another graph or number of agents")
    return saved


def _as_text(instance: Instance) -> str:
    """Write JSON with a line for each field and each valuation."""
    fields = {name: json.dumps(value) for name, value in instance.to_dict().items()}
    rows = (f'    "{name}": {list(row)}' for name, row in instance.valuations.items())
    fields["valuations"] = "{\n" + ",\n".join(rows) + "\n  }"
    return "{\n" + ",\n".join(f'  "{name}": {text}' for name, text in fields.items()) + "\n}\n"
