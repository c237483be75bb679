"""One run of a sweep: what is asked, and the ways that it can end."""

from typing import Any, NamedTuple, Self

from mmssat.experiments.generators.generate import Source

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


class Run(NamedTuple):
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
        parameters = self.source._asdict() | self._asdict()
        del parameters["source"]
        if self.source.variables is None:
            del parameters["variables"], parameters["clauses"]
        return parameters

    @classmethod
    def from_parameters(cls, parameters: dict[str, Any]) -> Self:
        """Undo `parameters`."""
        source = Source(**{key: parameters[key] for key in Source._fields if key in parameters})
        return cls(source, *(parameters[key] for key in cls._fields[1:]))
