"""Reading a plan: a TOML file whose lists multiply out into runs."""

import math
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from mmssat.approximation import CONSTRUCTIONS
from mmssat.core.exact import exact
from mmssat.errors import InputError, check_name, expect, quote
from mmssat.experiments.generators.generate import MAX_SEED, Source, recipe, whole
from mmssat.experiments.sweeps.log import Run
from mmssat.readers.messages import check_limit, reading
from mmssat.readers.text import read_bytes
from mmssat.runtime.files import PathLike
from mmssat.solving.methods import METHODS

FORMAT = 1
MAX_BYTES, MAX_RUNS = 2**20, 10**6
TASKS = ("decide", "shares", "ratio", "approximate")
_OPTIONS = Run._fields[3:]  # what follows the task and the method
_WAYS = ("task", "methods", *_OPTIONS)
SIZES = (
    *("goods", "goods_per_agent", "extra_goods", "agents", "types", "edges", "largest", "noise"),
    *("variables", "clauses", "clauses_per_variable"),
)
_SYMBOLS = {"goods": "m", "goods_per_agent": "m/n", "agents": "n", "types": "t"}
_SYMBOLS |= {"extra_goods": "k", "clauses_per_variable": "clauses/variables"}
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

    def name(self, without: str = "") -> str:
        """Return such a name as `cycle, uniform, m=12, n=3`."""
        sizes = [f"{_SYMBOLS.get(key, key)}={value}" for key, value in self.sizes if key != without]
        return ", ".join([self.family, *sizes])


@dataclass(frozen=True)
class Plan:
    """The runs of a sweep in order, each with the case that it belongs to."""

    title: str
    runs: Mapping[Run, Case]

    @cached_property
    def used(self) -> dict[str, set[Any]]:
        """The values that the task and each option take."""
        return {key: {getattr(run, key) for run in self.runs} for key in ("task", *_OPTIONS)}

    def method_name(self, run: Run) -> str:
        """Name a method with whatever else sets it apart within the plan."""
        name = f"{run.task} by {run.method}" if len(self.used["task"]) > 1 else run.method
        options = {key: getattr(run, key) for key in _OPTIONS if len(self.used[key]) > 1}
        given = ", ".join(f"{key}={value}" for key, value in options.items() if value)
        return f"{name} ({given})" if given else name


def read_plan(path: PathLike) -> Plan:
    """Read and check a plan (docs/experiments.md)."""
    with reading(path):
        check_limit(len(data := read_bytes(path)), MAX_BYTES, "bytes")
        try:
            table = tomllib.loads(data.decode("utf-8-sig"))
        except (ValueError, RecursionError) as error:
            raise InputError(f"it is not TOML in UTF-8: {error}") from None
        return _plan(table, Path(path).stem)


def _plan(table: dict[str, Any], name: str) -> Plan:
    version = table.pop("format", FORMAT)
    if type(version) is not int or version != FORMAT:
        raise InputError(f"format: this release reads format {FORMAT}, not {quote(version)}")
    title, families = table.pop("title", name), table.pop("family", None)
    expect(title, str, "text", "title")
    sections: Any = [{}] if families is None else families
    if not (isinstance(sections, list) and {*map(type, sections)} == {dict}):
        raise InputError("family: begin each one with a line [[family]]")
    for key in table:
        check_name(key, [*_DEFAULTS, "format", "title", "family"], "unknown key")
    runs: dict[Run, Case] = {}
    for number, family in enumerate(sections, 1):
        with reading(f"family {number}") if families else nullcontext():
            for key in family:
                check_name(key, _DEFAULTS, "unknown key")
            runs.update(_runs(_DEFAULTS | table | family, MAX_RUNS - len(runs)))
    return Plan(title, runs)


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
    options = [_options(*ways) for ways in product(*(lists[k] for k in _WAYS))]
    for graph, valuations, *values in product(*(lists[k] for k in ("graph", "valuations", *SIZES))):
        sizes = dict(zip(SIZES, values, strict=True))
        given = tuple((key, value) for key, value in sizes.items() if value is not None)
        source = Source(graph, valuations, **_absolute(sizes), seed=seeds[0])
        size, make = recipe(source)
        if size <= _TRIAL_SIZE:
            make()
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


def _options(*given: Any) -> tuple[Any, ...]:
    """Check the fields of `Run` that follow its source, and drop those that the task ignores."""
    task, method, share_method, exact_shares, seconds, memory, workers = given
    check_name(task, TASKS, "task: there is no")
    names = ["auto", *CONSTRUCTIONS] if task == "approximate" else METHODS
    check_name(method, names, f"methods of {task}: there is no")
    if share_method is not None:
        check_name(share_method, METHODS, "share_method: there is no")
    expect(exact_shares, bool, "true or false", "exact_shares")
    if type(seconds) not in (int, float) or not 0 < seconds <= 10**7:
        raise InputError(f"time_limit: expected seconds, above 0 to 1e7, not {quote(seconds)}")
    whole(memory, "memory_limit (MiB)", 1, 10**9)
    whole(workers, "workers", 1, 1024)
    share_method = None if task == "approximate" else share_method
    return task, method, share_method, exact_shares and task == "decide", seconds, memory, workers
