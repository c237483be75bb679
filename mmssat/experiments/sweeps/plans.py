"""Reading a plan: a TOML file whose lists multiply out into runs."""

import math
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from mmssat.approximation import CONSTRUCTIONS
from mmssat.core.exact import exact
from mmssat.errors import InputError, quote, suggestion
from mmssat.experiments.generators.generate import MAX_SEED, Source, recipe, whole
from mmssat.experiments.sweeps.runs import TASKS, Run
from mmssat.runtime.files import PathLike
from mmssat.solving.methods import METHODS

FORMAT = 1
MAX_BYTES, MAX_RUNS = 2**20, 10**6
SIZES = (
    *("goods", "goods_per_agent", "extra_goods", "agents", "types", "edges", "largest", "noise"),
    *("variables", "clauses", "clauses_per_variable"),
)
# Instances of up to this many values are made while reading, to report their errors at once.
_TRIAL_SIZE = 20_000
_DEFAULTS: dict[str, Any] = {
    "graph": None,
    "valuations": "uniform",
    **dict.fromkeys(SIZES),
    "seeds": 1,
    "task": "decide",
    "methods": "auto",
    "share_method": None,
    "exact_shares": False,
    "time_limit": 60,
    "memory_limit": 2048,
    "workers": 1,
}


class Case(NamedTuple):
    """A family at one size, as the plan words it: a row of the report."""

    family: str
    sizes: tuple[tuple[str, float], ...]


class Plan(NamedTuple):
    """The runs of a sweep in order, each with the case that it belongs to."""

    title: str
    runs: Mapping[Run, Case]


def read_plan(path: PathLike) -> Plan:
    """Read and check a plan (docs/experiments.md)."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise InputError(f"it is larger than a plan may be, {MAX_BYTES:,} bytes")
        return _plan(tomllib.loads(data.decode("utf-8-sig")), Path(path).stem)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: it is not TOML in UTF-8: {error}") from None


def _plan(table: dict[str, Any], name: str) -> Plan:
    version = table.pop("format", FORMAT)
    if type(version) is not int or version != FORMAT:
        raise InputError(f"format: this release reads format {FORMAT}, not {quote(version)}")
    title, families = table.pop("title", name), table.pop("family", None)
    if not isinstance(title, str):
        raise InputError(f"title: expected text, not {quote(title)}")
    if families is not None and not (
        isinstance(families, list) and families and all(isinstance(f, dict) for f in families)
    ):
        raise InputError("family: begin each one with a line [[family]]")
    _check_keys(table, [*_DEFAULTS, "format", "title", "family"])
    runs: dict[Run, Case] = {}
    sections: list[dict[str, Any]] = families or [{}]
    for number, family in enumerate(sections, 1):
        try:
            _check_keys(family, list(_DEFAULTS))
            runs.update(_runs(_DEFAULTS | table | family, MAX_RUNS - len(runs)))
        except InputError as error:
            raise InputError(f"family {number}: {error}" if families else str(error)) from None
    return Plan(title, runs)


def _check_keys(table: Mapping[str, Any], known: Sequence[str]) -> None:
    for key in table:
        if key not in known:
            raise InputError(f"unknown key {quote(key)}{suggestion(key, known)}")


def _runs(table: dict[str, Any], room: int) -> Iterator[tuple[Run, Case]]:
    for key in ("graph", "variables" if table["valuations"] in ("3-sat", ["3-sat"]) else "agents"):
        if table[key] is None:
            raise InputError(f"the key {key!r} is missing")
    for key, relative in (("goods", "goods_per_agent"), ("clauses", "clauses_per_variable")):
        if table[key] is not None and table[relative] is not None:
            raise InputError(f"give {key} or {relative}, not both")
    if not isinstance(table["seeds"], list):
        table["seeds"] = list(range(whole(table["seeds"], "seeds", 1, MAX_RUNS)))
    lists = {key: value if isinstance(value, list) else [value] for key, value in table.items()}
    for key, values in lists.items():
        if not values:
            raise InputError(f"{key}: the list is empty")
    if (count := math.prod(map(len, lists.values()))) > room:
        raise InputError(f"it makes {count:,} runs, and a plan may have {MAX_RUNS:,} in all")
    seeds = [whole(seed, "seeds", 0, MAX_SEED) for seed in lists["seeds"]]
    options = list(_options(lists))
    for graph, valuations, *values in product(*(lists[k] for k in ("graph", "valuations", *SIZES))):
        sizes = dict(zip(SIZES, values, strict=True))
        given = tuple((key, value) for key, value in sizes.items() if value is not None)
        source = Source(graph, valuations, **_absolute(sizes), seed=seeds[0])
        if (checked := recipe(source)).size <= _TRIAL_SIZE:
            checked.make()
        case = Case(f"{graph}, {valuations}", given)
        for seed, option in product(seeds, options):
            yield Run(source._replace(seed=seed), *option), case


def _absolute(given: Mapping[str, Any]) -> dict[str, Any]:
    """Work out the sizes that a plan gives in terms of others."""
    sizes = dict(given)
    if (each := sizes.pop("goods_per_agent")) is not None:
        agents = whole(sizes["agents"], "agents", 1, 10**18)
        if type(each) not in (int, float) or not 1 <= each <= 10**7:
            raise InputError(f"goods_per_agent: expected a number, 1 to 1e7, not {quote(each)}")
        sizes["goods"] = round(agents * exact(each, "goods_per_agent"))
    if (extra := sizes.pop("extra_goods")) is not None:
        if each is None:
            raise InputError("extra_goods: it adds to goods_per_agent, which is missing")
        sizes["goods"] += whole(extra, "extra_goods", 0, 10**7)
    if (density := sizes.pop("clauses_per_variable")) is not None:
        variables = whole(sizes["variables"], "variables", 3, 10**6)
        sizes["clauses"] = round(variables * exact(density, "clauses_per_variable"))
    return sizes


def _options(lists: Mapping[str, list[Any]]) -> Iterator[tuple[Any, ...]]:
    """Yield the fields of `Run` that follow its source."""
    keys = ("methods", "share_method", "exact_shares", "time_limit", "memory_limit", "workers")
    for task, method, share_method, exact_shares, seconds, memory, workers in product(
        lists["task"], *(lists[key] for key in keys)
    ):
        _check_name(task, "task", TASKS)
        names = ["auto", *CONSTRUCTIONS] if task == "approximate" else list(METHODS)
        _check_name(method, f"methods of {task}", names)
        if share_method is not None:
            _check_name(share_method, "share_method", list(METHODS))
        if not isinstance(exact_shares, bool):
            raise InputError(f"exact_shares: expected true or false, not {quote(exact_shares)}")
        if type(seconds) not in (int, float) or not 0 < seconds <= 10**7:
            raise InputError(
                f"time_limit: expected seconds, above 0 and up to 1e7, not {quote(seconds)}"
            )
        yield (
            task,
            method,
            None if task == "approximate" else share_method,
            exact_shares and task == "decide",
            seconds,
            whole(memory, "memory_limit (MiB)", 1, 10**9),
            whole(workers, "workers", 1, 1024),
        )


def _check_name(name: object, key: str, known: Sequence[str]) -> None:
    if name not in known:
        raise InputError(f"{key}: there is no {quote(name)}{suggestion(name, known)}")
