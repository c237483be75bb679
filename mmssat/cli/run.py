"""The steps that every command on an instance takes: protect, read, call, and exit."""

import inspect
import math
import sys
from collections.abc import Callable, Iterable
from typing import Any, NoReturn

import mmssat
from mmssat.cli import common
from mmssat.cli.inputs import read
from mmssat.errors import Interrupted
from mmssat.formats import input_files
from mmssat.instance import Instance
from mmssat.readers.names import folded
from mmssat.runtime.budget import Budget
from mmssat.runtime.files import PathLike, check_target

_READING = set(inspect.signature(mmssat.load).parameters)


class Run:
    """A command's options: those of `load` are its `reading`, and the rest its `keywords`."""

    def __init__(self, source: str, time_limit: float | None = None, **given: Any) -> None:
        self.source, self.clock, self.is_interrupted = source, Budget.start(time_limit), False
        self.reading = {name: value for name, value in given.items() if name in _READING}
        self.keywords = {name: value for name, value in given.items() if name not in _READING}

    def left(self) -> float | None:
        """Return the seconds that remain, or None without a limit."""
        return left if (left := self.clock.left()) < math.inf else None

    def protect(self, targets: Iterable[str], other: str | None = None) -> None:
        """Refuse a target that cannot be written, or that is the instance or an `other` input."""
        graph = self.reading.get("graph")
        inputs: list[PathLike] = [*input_files(self.source, graph), *input_files(other)]
        inputs += ["-"] * ("-" in (self.source, graph, other))
        for target in targets:
            check_target(target, inputs)

    def read(self) -> Instance:
        """Load the instance within the time limit."""
        instance = read(self.source, self.reading, self.left())
        column = None if self.keywords.get("plan") else self.keywords.get("plan_column")
        # In a table, a plan's column of numbers passes for a valuation unless --agents is given.
        others = {name: k for name, k in instance.counts.items() if folded(name) != folded(column)}
        if column and 0 < len(others) < len(instance.counts) and self.source != "-":
            return read(self.source, self.reading | {"agents": others}, self.left())
        return instance

    def call(self, text: str, task: Callable[..., Any], *arguments: Any, **more: Any) -> Any:
        """Run a task in the time that is left. After Ctrl-C, return what it has proven."""
        try:
            with common.progress(text, has_best=True) as progress:
                budget = {"time_limit": self.left(), "progress": progress}
                return task(*arguments, **self.keywords | budget | more)
        except Interrupted as interrupt:
            self.is_interrupted = True
            return interrupt.result

    def exit(self, status: str) -> NoReturn:
        """End with the exit status of a result."""
        sys.exit(common.exit_status(status, self.is_interrupted))
