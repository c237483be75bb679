"""What the user says about a file, and how her names are looked up in it."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mmssat.errors import InputError, listing, quote
from mmssat.readers.messages import warn
from mmssat.readers.names import Lookup

Agents = str | Iterable[Any] | Mapping[Any, int]

DECIMAL_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
MEASURES = ("count", "area")
BY_MEASURE = "To weigh the goods alike, or by their size, give --agents count:4 or --agents area:4"
CHOICES = {
    "goods_in": ["rows", "columns"],
    "adjacency": ["rook", "queen", "delaunay"],
    "decimal": list(DECIMAL_MARKS),
    "missing": ["zero", "drop"],
}


@dataclass(frozen=True)
class Options:
    """The keywords of `load`. With `layer_elsewhere`, `layer` may be meant for another file."""

    agents: Agents | None = None
    label: str | None = None
    goods_in: str | None = None
    adjacency: str = "rook"
    connect: Sequence[Any] = ()
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    layer: str | None = None
    graph_sheet: str | int | None = None
    tolerance: float | None = None
    missing: str | None = None
    layer_elsewhere: bool = False

    def __post_init__(self) -> None:
        for name, allowed in CHOICES.items():
            if (value := getattr(self, name)) and value not in allowed:
                flag = name.replace("_", "-")
                raise InputError(f"--{flag} is one of {listing(allowed)}, not {quote(value)}")


def choose_agents(agents: Agents, names: Iterable[Any], what: str) -> dict[int, Any]:
    """Return the place of each valuation that `--agents` picks, with its count or None.

    >>> choose_agents("ben:3, Lee, A.", ["Lee, A.", "Ben"], "column")
    {1: '3', 0: None}
    """
    lookup = Lookup(names)
    chosen: dict[int, Any] = {}
    for name, count in _requests(agents, lookup):
        place = lookup.require(name, "--agents", what)
        if place in chosen:
            twice = quote(f"{name}:2")
            raise InputError(f"--agents: {quote(name)} is named twice; for two agents, say {twice}")
        chosen[place] = count
    if not chosen:
        raise InputError("--agents: there are no agents")
    return chosen


def measures_in(agents: Agents | None, names: Iterable[Any]) -> list[str]:
    """Return those of `count` and `area` that `--agents` asks for, and that are no names."""
    if agents is None or not agents_among(agents, MEASURES):
        return []
    lookup = Lookup(names)
    return [name for name in MEASURES if agents_among(agents, [name]) and not lookup.has(name)]


def agents_among(agents: Agents | None, names: Iterable[Any]) -> int:
    """Count the names in `--agents` that are among some names."""
    if agents is None:
        return 0
    lookup = Lookup(names)
    return sum(lookup.has(name) for name, _ in _requests(agents, lookup))


def _requests(agents: Agents, lookup: Lookup) -> Iterator[tuple[Any, Any]]:
    if isinstance(agents, Mapping):
        yield from agents.items()
        return
    for item in [agents] if isinstance(agents, str) else agents:
        for text in comma_runs(str(item), lambda run: lookup.has(_counted(run.strip(), lookup)[0])):
            name, count = _counted(text.strip(), lookup)
            if name or count:
                yield name, count


def comma_runs(text: str, known: Callable[[str], bool]) -> Iterator[str]:
    """Cut a list at its commas. A name may itself hold some, so the longest known run wins."""
    parts = text.split(",")
    while parts:
        lengths = range(min(len(parts), 8), 1, -1)
        length = next((k for k in lengths if known(",".join(parts[:k]))), 1)
        yield ",".join(parts[:length])
        del parts[:length]


def assignments(items: Iterable[Any], names: Iterable[str], option: str) -> dict[str, str]:
    """Read lists of `NAME=VALUE`. A name may itself hold commas and equals signs.

    >>> assignments(["lee, a.=2,x=y=1/2"], ["Lee, A.", "x=y"], "--entitlements")
    {'Lee, A.': '2', 'x=y': '1/2'}
    """
    lookup, values = Lookup(names), {}

    def known(run: str) -> bool:
        name, _, value = run.rpartition("=")
        return "," not in value and lookup.has(name)

    for text in (text for item in items for text in comma_runs(str(item), known)):
        name, equals, value = text.rpartition("=")
        if not equals:
            raise InputError(
                f"{option}: expected NAME=VALUE, not {quote(value)}. Commas separate "
                "agents, so write numbers like 1234.5 or 2/3"
            )
        place = lookup.find(name)
        name = name.strip() if place is None else lookup.names[place]
        if name in values:
            raise InputError(f"{option}: {quote(name)} is named twice")
        values[name] = value
    return values


def _counted(text: str, lookup: Lookup) -> tuple[str, str | None]:
    name, colon, count = text.rpartition(":")
    if not colon or "," in count or lookup.find(text) is not None:
        return text, None
    is_count = lookup.find(name) is not None or re.fullmatch(r"\s*\d+", count)
    return (name.strip(), count) if is_count else (text, None)


def pick_layer(names: Sequence[str], options: Options) -> int:
    """Return the place of the `--layer`, or of the only one."""
    lookup = Lookup(names)
    if options.layer is not None and (lookup.has(options.layer) or not options.layer_elsewhere):
        return lookup.require(options.layer, "--layer", "layer")
    if len(names) != 1:
        raise InputError(
            f"it holds {listing(names)}: pick one with --layer" if names else "it is empty"
        )
    if options.layer is not None:
        warn(f"it has no layer {quote(options.layer)}, so {quote(names[0])} is read")
    return 0
