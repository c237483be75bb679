"""`read_with`: the options of `load` as a result records them, and as they are trusted again."""

import os
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from mmssat.core.exact import as_text, exact
from mmssat.errors import InputError, quote
from mmssat.formats.load_graph import is_spec
from mmssat.formats.rules import items_of
from mmssat.instance import Instance
from mmssat.readers.options import Options

_DEFAULTS = {name: value for name, value in asdict(Options()).items() if name != "layer_elsewhere"}
_LISTS = ("agents", "connect", "entitlements", "pins", "common")
_TEXTS = ("graph", "islands", "out_of", *(name for name in _DEFAULTS if name not in _LISTS))


def record(
    instance: Instance, graph: Any, options: Options, rules: Mapping[str, Any]
) -> dict[str, Any] | None:
    """Write the options that were given as text, or as lists of it. A graph object is left out."""
    agents = options.agents
    if isinstance(agents, Mapping):
        agents = [
            f"{name}:{as_text(exact(k, 'count'))}" if k is not None else name
            for name, k in agents.items()
        ]
    pairs = [p if isinstance(p, str) else ",".join(map(str, p)) for p in options.connect]
    given = vars(replace(options, agents=agents, connect=pairs or ()))
    written = {name: given[name] for name, default in _DEFAULTS.items() if given[name] != default}
    own, goods = instance.rules, instance.goods
    spelled = {
        "islands": rules["islands"],
        "entitlements": [f"{name}={as_text(part)}" for name, part in own.entitlements.items()],
        "out_of": own.out_of and as_text(own.out_of),
        "pins": [f"{agent}={goods[v]}" for agent, places in own.pins.items() for v in places],
        "common": [goods[v] for v in own.common],
    }
    written |= {name: spelled[name] for name in rules if rules[name] is not None}
    if isinstance(graph, str | os.PathLike):
        written = {"graph": os.fspath(graph), **written}
    return {
        name: list(map(str, items_of(value, name))) if name in _LISTS else str(value)
        for name, value in written.items()
    } or None


def recorded(result: Mapping[str, Any]) -> dict[str, Any]:
    """Return a result's options as keywords of `load`. Anyone may have written them."""
    options = result.get("read_with") or {}
    if not isinstance(options, Mapping):
        raise InputError(f"read_with: expected an object, not {quote(options)}")
    for name, value in options.items():
        if name not in _LISTS + _TEXTS:
            raise InputError(f"read_with: there is no option {quote(name)}")
        texts = value if name in _LISTS else [value]
        if not isinstance(texts, list) or not all(isinstance(text, str) for text in texts):
            expected = "a list of texts" if name in _LISTS else "text"
            raise InputError(f"read_with, {name}: expected {expected}, not {quote(value)}")
    return dict(options)


def recorded_graph(spec: str, neighbours: Sequence[str]) -> str | None:
    """Find a recorded graph: as written, else from the folders of some other files.

    Only a regular file will do, since a device or a pipe could keep the reader waiting.
    """
    if is_spec(spec):
        return spec
    folders = [Path(other).parent for other in neighbours]
    name = spec.replace("\\", "/").rpartition("/")[2]
    places = [Path(spec), *(folder / tail for tail in (spec, name) for folder in folders)]
    # os.path takes an impossible name for a missing file, where pathlib would raise.
    found = [str(p) for p in places if str(p) != "-" and os.path.isfile(p)]  # noqa: PTH113
    return found[0] if found else None


def as_flags(options: Mapping[str, Any]) -> str:
    """Write options as the command line takes them.

    >>> as_flags({"goods_in": "rows", "pins": ["Ann=top floor"]})
    "--goods-in rows --pin 'Ann=top floor'"
    """
    return " ".join(
        f"--{'pin' if name == 'pins' else name.replace('_', '-')} {shlex.quote(text)}"
        for name, value in options.items()
        for text in (value if isinstance(value, list) else [value])
    )
