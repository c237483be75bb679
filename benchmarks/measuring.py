"""Timing verified answers, and printing tables."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import mmssat


class Run(NamedTuple):
    """One timed call. `result` is in its stored form."""

    seconds: float
    result: dict[str, Any]

    @property
    def settled(self) -> bool:
        """Whether it answered in full: `exists` counts only with its allocation."""
        status, withheld = self.result["status"], self.result.get("allocation", {}) is None
        return status != "unknown" and not (status == "exists" and withheld)

    def __str__(self) -> str:
        return f"{self.seconds:.3f}" if self.settled else "time-out"


def timed(task: Callable[..., Any], instance: mmssat.Instance, **keywords: Any) -> Run:
    """Time one call, then verify its answer."""
    start = time.perf_counter()
    result = task(instance, **keywords)
    seconds = time.perf_counter() - start
    if not (verification := mmssat.verify(instance, result)):
        raise SystemExit(f"wrong answer: {verification.reason}")
    return Run(seconds, result.to_dict())


def gap(run: Run) -> str:
    """Show the bounds on the first share of a result."""
    share = next(iter(run.result["shares"].values()))
    lower, upper = share["lower"], share["upper"]
    return str(lower) if lower == upper else f"{lower} to {upper}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as soon as it is measured."""
    print("\n| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
