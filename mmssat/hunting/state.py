"""How far a hunt has come, and the file in which that outlives it (docs/hunt.md)."""

import hashlib
import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from mmssat.core.exact import as_text
from mmssat.errors import InputError
from mmssat.hunting.best_find import read_if_there
from mmssat.hunting.question import Case, Find, Shape
from mmssat.runtime.files import PathLike, write_atomically

FORMAT = 2
_KIND = "hunt-state"


@dataclass
class State:
    """Whatever is below `aim` lies in one of the `open` cases."""

    aim: Fraction
    open: list[Case]
    find: Find | None = None
    statistics: Counter[str] = field(default_factory=Counter)


def save(path: PathLike, state: State, question: Mapping[str, Any]) -> None:
    """Replace the file in one step."""
    content = {
        "format": FORMAT,
        "kind": _KIND,
        "question": question,
        "aim": as_text(state.aim),
        "find": state.find and state.find._asdict(),
        "statistics": state.statistics,
        "open": [[*case.shape, case.owners] for case in state.open],
    }
    write_atomically(path, json.dumps(content | {"sha256": _digest(content)}) + "\n")


def load(path: PathLike, question: Mapping[str, Any]) -> State | None:
    """Return None if there is nothing to resume. Refuse any file but this very hunt's state."""
    try:
        return _parse(json.loads(text), question) if (text := read_if_there(path)) else None
    except (OSError, ValueError, TypeError, LookupError, RecursionError) as error:
        raise InputError(f"{path}: cannot resume from it, so it is left alone: {error}") from None


def _parse(content: Any, question: Mapping[str, Any]) -> State:
    if not isinstance(content, dict) or content.get("kind") != _KIND:
        raise InputError("it is not the state of a hunt")
    if content.get("format") not in (1, FORMAT):
        raise InputError(f"its format is not 1 or {FORMAT}; a later release may have written it")
    # A lost case would turn into a false theorem.
    if content.pop("sha256", None) != _digest(content):
        raise InputError("it was damaged or edited")
    # Format 1 was for cycles only, and had a find with no rows where there was none.
    if content["question"].setdefault("graph", "cycle") != question["graph"]:
        raise InputError("it is from a hunt on another graph")
    find = content["find"] or {"rows": []}
    for name, value in question.items():
        if (saved := content["question"][name]) != value:
            was, now = ("left out" if setting is None else setting for setting in (saved, value))
            raise InputError(f"it is from a hunt with {name} {was}, not {now}")
    return State(
        Fraction(content["aim"]),
        [
            Case(Shape(tuple(counts), goods, shortest), tuple(owners))
            for counts, goods, shortest, owners in content["open"]
        ],
        Find(find["rows"], tuple(find["counts"]), find.get("edges")) if find["rows"] else None,
        Counter(content["statistics"]),
    )


def _digest(content: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
