"""One run of a sweep: what is asked, and the ways that it can end."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, fields
from typing import Any

TASKS = ("decide", "shares", "ratio", "approximate")
# How a run ended, and how a report says so.
OUTCOMES = {
    "finished": "settled",
    "timeout": "time-out",
    "memory": "out of memory",
    "crash": "crash",
    "fault": "failed check",
    "refused": "not applicable",
}
Record = dict[str, Any]


@dataclass(frozen=True)
class Source:
    """The arguments of `generate` that make a run's instance."""

    graph: str
    valuations: str
    goods: int | None
    agents: int | None
    types: int | None
    edges: int | None
    largest: int | None
    noise: int | None
    seed: int
    variables: int | None = None
    clauses: int | None = None


@dataclass(frozen=True)
class Run:
    """A task, a method and its limits, on one instance. Equal runs are done once."""

    source: Source
    task: str
    method: str
    share_method: str | None
    exact_shares: bool
    time_limit: float
    memory_limit: int
    workers: int

    def parameters(self) -> dict[str, Any]:
        """Return the run as the log holds it."""
        options = asdict(self)
        source: dict[str, Any] = options.pop("source")
        if source["variables"] is None:
            del source["variables"], source["clauses"]
        return source | options

    @classmethod
    def from_parameters(cls, parameters: dict[str, Any]) -> Run:
        """Undo `parameters`."""
        given: dict[str, Any] = {"variables": None, "clauses": None} | parameters
        source = Source(*(given[field.name] for field in fields(Source)))
        return cls(source, *(parameters[field.name] for field in fields(cls)[1:]))


def json_line(message: Any) -> bytes:
    """Encode a line of the log."""
    return json.dumps(message).encode() + b"\n"
