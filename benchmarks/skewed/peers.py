"""Shares beside other programs: Graphillion, which is exact, and three heuristics."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil

import mmssat
from benchmarks.measuring import table, timed
from benchmarks.skewed import drivers
from benchmarks.skewed.cases import Case
from benchmarks.skewed.repair import capped, repaired
from mmssat.checking.definitions import check_partition

HEURISTICS = ("metis", "kahip", "gerrychain")
# The peers hold sums of weights in 32 bits, and Graphillion keeps two of those for itself.
MAX_TOTAL = 2**30 - 1
# Seconds for a peer to be imported, and for a heuristic to finish its last attempt.
_START, _GRACE = 60, 5


class Setup(NamedTuple):
    """The peers' interpreter, the MiB that a peer may use, and the seed."""

    python: str
    memory: int
    seed: int


class Trial(NamedTuple):
    """The best worth that a peer reached, and why it stopped: `ended` means by a proof."""

    worth: int | None
    seconds: float
    stop: str


def comparable(cases: Sequence[Case]) -> Iterator[tuple[Case, list[int]]]:
    """Yield the cases that the peers can take, with their weights, and name the others."""
    for case in cases:
        instance = case.instance
        (row, *others), fits = instance.valuations.values(), 1 < instance.n <= instance.m
        whole = all(value.denominator == 1 for value in row) and 0 < sum(row) <= MAX_TOTAL
        if fits and whole and not others and not instance.rules:
            yield case, list(map(int, row))
        else:
            wanted = "2 to m agents, no rules, and one row of whole values that sum to under 2^30"
            print(f"Skipped {case.name}: the peers need {wanted}", file=sys.stderr)


def run_peer(
    setup: Setup, peer: str, question: drivers.Question, limit: float
) -> tuple[list[Any], str]:
    """Return the lines that a peer wrote, and what stopped it, if anything did."""
    with tempfile.TemporaryDirectory() as folder:
        asked, answers, errors = (Path(folder, name) for name in ("asked", "answers", "errors"))
        asked.write_text(json.dumps(question._asdict()))
        answers.touch()
        command = [setup.python, "-I", drivers.__file__, peer, str(answers)]
        with asked.open() as stdin, errors.open("w") as stderr:
            process = subprocess.Popen(command, stdin=stdin, stdout=stderr, stderr=stderr)
        try:
            stop = _watch(process, answers, limit, setup.memory)
        finally:
            process.kill()
            process.wait()
        # A peer that was stopped may have left half a line.
        lines = [json.loads(line) for line in answers.read_text().split("\n")[:-1]]
        said = errors.read_text(errors="replace")
    if stop == "crash" and ("bad_alloc" in said or "MemoryError" in said):
        stop = "out of memory"
    if not lines or (stop == "crash" and "Traceback" in said):
        raise SystemExit(f"{peer} does not run under {setup.python}:\n{said[-1500:]}")
    return lines, stop


def _watch(process: subprocess.Popen[bytes], answers: Path, limit: float, memory: int) -> str:
    deadline, watched = time.perf_counter() + _START + limit, psutil.Process(process.pid)
    while process.poll() is None:
        if answers.stat().st_size:  # its clock has started
            deadline = min(deadline, time.perf_counter() + limit)
        if time.perf_counter() > deadline:
            return "time-out"
        with suppress(psutil.NoSuchProcess):
            if watched.memory_info().rss >> 20 > memory:
                return "out of memory"
        time.sleep(0.02)
    return "crash" if process.returncode else ""


def _trial(
    setup: Setup, peer: str, case: Case, weights: list[int], need: int, seconds: float
) -> Trial:
    """Run a peer, repair each of its answers off its clock, and verify the best."""
    graph, n, is_exact = case.instance.topology, case.instance.n, peer not in HEURISTICS
    given = weights if is_exact else capped(weights, n)
    question = drivers.Question(graph.neighbours, given, n, need, seconds, setup.seed)
    lines, stop = run_peer(setup, peer, question, seconds if is_exact else seconds + _GRACE)
    stop = "ended" if lines[-1].get("ended") else stop or "time-out"
    distinct = {tuple(line["blocks"]) for line in lines if line.get("blocks")}
    splits = (repaired(graph, weights, blocks, n) for blocks in distinct)
    worths = ((min(sum(weights[v] for v in b) for b in split), split) for split in splits)
    worth, best = max(worths, default=(None, None))
    if best is not None:
        check_partition(case.instance, best)
    return Trial(worth, lines[-1]["seconds"], stop)


def _ours(case: Case, limit: float, workers: int | None) -> tuple[int, int, float]:
    run = timed(mmssat.maximin_shares, case.instance, time_limit=limit, workers=workers)
    (share,) = run.result["shares"].values()
    return share["lower"], share["upper"], run.seconds


def _check(case: Case, peer: str, trial: Trial, upper: int) -> None:
    if trial.worth is not None and trial.worth > upper:
        raise SystemExit(f"{case.name}: {peer} reaches {trial.worth}, above our bound {upper}")


def exact(setup: Setup, cases: Sequence[Case], limit: float, workers: int | None) -> None:
    """Print our whole time beside Graphillion's time to go on from our lower bound to a proof."""
    tally: Counter[str] = Counter()

    def row(case: Case, weights: list[int]) -> list[object]:
        lower, upper, seconds = _ours(case, limit, workers)
        theirs = _trial(setup, "graphillion", case, weights, lower + 1, limit)
        _check(case, "graphillion", theirs, upper)
        closed, ended = lower == upper, theirs.stop == "ended"
        # Where the total alone refutes one more, Graphillion is never called.
        asked = ended and case.instance.n * (lower + 1) <= sum(weights)
        tally.update(maps=1, closed=int(closed), ended=int(asked), agreed=int(asked and closed))
        tally.update(faster=int(asked and closed and seconds < theirs.seconds))
        ours = (
            [f"{lower:,}", f"{seconds:.3f}"] if closed else [f"{lower:,} to {upper:,}", "time-out"]
        )
        proof = (
            [f"{theirs.worth or lower:,}", f"{theirs.seconds:.3f}"] if asked else ["", theirs.stop]
        )
        proof = ["", "not needed"] if ended and not asked else proof
        return [case.name, case.instance.m, case.instance.n, *ours, *proof]

    header = ["map", "goods", "agents", "our share", "seconds", "Graphillion's share", "seconds"]
    table(header, (row(*pair) for pair in comparable(cases)))
    print(
        f"Of {tally['maps']} maps, mmssat closes {tally['closed']}. Graphillion finishes on "
        f"{tally['ended']}; there it confirms {tally['agreed']} of our proofs, and mmssat is the "
        f"faster on {tally['faster']}.\n"
    )


def heuristics(setup: Setup, cases: Sequence[Case], peers: Sequence[str], seconds: float) -> None:
    """Print what each heuristic reaches, and what we reach with one worker in the time it took."""
    signs: dict[str, Counter[str]] = {peer: Counter() for peer in peers}

    def rows(case: Case, weights: list[int]) -> Iterator[list[object]]:
        for peer in peers:
            theirs = _trial(setup, peer, case, weights, 0, seconds)
            given = max(seconds, theirs.seconds)
            lower, upper, took = _ours(case, given, 1)
            _check(case, peer, theirs, upper)
            worth = theirs.worth or 0
            signs[peer]["ahead" if lower > worth else "behind" if lower < worth else "level"] += 1
            reached = "no split" if theirs.worth is None else f"{worth:,}"
            reached += f" ({theirs.stop})" * (theirs.stop != "time-out")
            ours = [f"{lower:,}" + " (optimal)" * (lower == upper), f"{took:.3f}"]
            lead = f"{lower / worth - 1:+.3%}" if worth else ""
            yield [case.name, case.instance.n, peer, reached, f"{given:.3f}", *ours, lead]

    header = ["map", "agents", "peer", "its least bundle", "seconds", "ours", "seconds", "our lead"]
    table(header, (row for pair in comparable(cases) for row in rows(*pair)))
    columns = ("ahead", "level", "behind")
    table(
        ["peer", *(f"mmssat {sign}" for sign in columns)],
        ([peer, *(signs[peer][sign] for sign in columns)] for peer in peers),
    )
