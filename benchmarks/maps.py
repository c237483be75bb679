"""Exact shares on real maps and on published benchmark graphs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

import mmssat
from benchmarks.measuring import gap, table, timed


def shipped_maps() -> list[tuple[str, str]]:
    """Return maps that come with libpysal, each with an attribute and a number of agents."""
    from libpysal.examples import get_path

    return [
        (get_path("columbus.shp"), "HOVAL:4"),
        (get_path("sids2.shp"), "BIR74:4"),
        (get_path("stl_hom.shp"), "PO8893:3"),
    ]


def maps(files: Sequence[Sequence[str]], limit: float) -> None:
    """Print the share for each `(file, ATTRIBUTE:n)`."""

    def row(path: str, agents: str) -> list[object]:
        instance = mmssat.load(path, agents=agents)
        run = timed(mmssat.maximin_shares, instance, time_limit=limit)
        return [Path(path).name, instance.m, agents, gap(run), run]

    table(["map", "goods", "agents", "share", "seconds"], (row(*file) for file in files))


def partition_graphs(folder: Path, limit: float) -> None:
    """Print the seconds for each `.in` graph of a folder and n = 2 to 6, or the bounds reached."""
    closed = []

    def cells(path: Path) -> Iterator[object]:
        for n in range(2, 7):
            instance = mmssat.load(path, agents=f"weight:{n}")
            run = timed(mmssat.maximin_shares, instance, time_limit=limit)
            closed.append(run.settled)
            yield run if run.settled else gap(run)

    rows = ([path.stem, *cells(path)] for path in sorted(folder.glob("*.in")))
    table(["graph", *(f"n={n}" for n in range(2, 7))], rows)
    print(f"{sum(closed)} of {len(closed)} closed\n")
