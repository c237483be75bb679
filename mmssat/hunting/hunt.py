"""The public task `hunt`."""

import math
import os
from fractions import Fraction
from numbers import Integral
from pathlib import Path
from typing import Any

from mmssat.core.exact import Number, part
from mmssat.core.graph import KEYWORDS
from mmssat.core.problem import Problem
from mmssat.errors import InputError, Interrupted, quote
from mmssat.hunting import best_find
from mmssat.hunting.cycles.campaign import Campaign, Question
from mmssat.hunting.descent import descend
from mmssat.hunting.record import Record
from mmssat.hunting.regular import Ground
from mmssat.hunting.result import HuntResult
from mmssat.hunting.symmetry import automorphisms
from mmssat.instance import Instance
from mmssat.runtime.budget import Budget, OutOfTime, Progress
from mmssat.runtime.files import PathLike

# The models have a Boolean for every type and bundle. These keep them within memory.
MAX_GOODS = 100
MAX_AGENTS = 50
MAX_SCALE = 10**6


def hunt(
    graph: Any,
    goods: int | None,
    agents: int,
    *,
    types: int | None = None,
    scale: int | None = None,
    below: Number | float | str | None = None,
    output: PathLike | None = None,
    state: PathLike | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> HuntResult:
    """Search for the utilities whose best ratio is lowest on a graph, or for any `below` a ratio.

    With a `scale` it covers the integer utilities under which each agent has a split with every
    bundle worth exactly that, and **`optimal` holds for that scale only.** On a cycle, no `scale`
    means all real utilities, and no `goods` means every length.

    `graph` is a keyword, `"grid:RxC"`, a graph file or a networkx graph; the last three know their
    `goods`. Each improvement is written to `output` as an instance, unless that file holds one as
    low. Ctrl-C raises `Interrupted`, whose `result` has the best find so far. A hunt on a cycle
    resumes from the file `state` and keeps it up to date, and can run on a Dask `scheduler`.

    >>> found = hunt("cycle", None, 4)
    >>> found.status, found.ratio, found.instance
    ('optimal', Fraction(4, 5), <Instance: 4 agents, 8 goods, cycle>)
    """
    budget = Budget.start(time_limit, workers, seed, progress)
    agents = _whole("agents", agents, MAX_AGENTS)
    scale = None if scale is None else _whole("scale", scale, MAX_SCALE)
    types = agents if types is None else min(agents, _whole("types", types))
    goods = None if goods is None else _whole("goods", goods, MAX_GOODS)
    if below is not None and not 0 < (below := part(below, "below")) <= 1:
        raise InputError("below: expected a ratio above 0 and up to 1, such as 3/4")
    blank, inputs = _blank(graph, goods, agents)
    any_length = goods is None and isinstance(graph, str) and graph == "cycle"
    if output is not None:
        best_find.check_output(output, blank, inputs, any_length)
    _check_long_run(state, scheduler, output)
    parameters = {
        "graph": os.fspath(graph) if isinstance(graph, str | os.PathLike) else None,
        "goods": None if any_length else blank.m,
        "agents": agents,
        "types": types,
        "scale": scale,
        "below": below,
        "seed": int(seed),
    }
    record = Record(blank, parameters, output, budget, method="theorem")
    if theorem := _nothing_to_find(blank, types):
        return record.result("optimal", f"Nothing is below 1: {theorem}.")
    try:
        if blank.kind == "cycle":
            return _on_cycle(record, Fraction(below or 1), state, scheduler)
        if scale is None:
            raise InputError("scale: give one, since only a hunt on a cycle can cover every scale")
        if state is not None or scheduler is not None:
            raise InputError("state and scheduler are for hunts on a cycle, and this graph is none")
        return _on_other_graph(record, Fraction(below or 1), scale)
    except OutOfTime as stop:
        return record.unfinished(str(stop) or "Time ran out")
    except KeyboardInterrupt:
        record.save()
        raise Interrupted(record.unfinished("The hunt was interrupted")) from None


def _on_cycle(
    record: Record, below: Fraction, state: PathLike | None, scheduler: str | None
) -> HuntResult:
    given = record.parameters
    question = Question(given["goods"], given["agents"], given["types"], given["scale"], below)
    campaign = Campaign(question, state, record.confirm_ring, record.budget)
    if campaign.state.open or campaign.state.statistics:
        record.method = "sat"
    campaign.run(scheduler)
    if question.ends_at(campaign.state.aim):
        return record.finished(" Nothing is below 3/4, by Theorem A of docs/theory.md.")
    return record.finished()


def _on_other_graph(record: Record, below: Fraction, scale: int) -> HuntResult:
    def confirm(problem: Problem, need: int) -> int:
        return int(scale * record.confirm(problem.rows, problem.counts, Fraction(need, scale)))

    record.method, graph = "cpsat", record.blank.topology
    ground = Ground(graph, record.blank.n, scale, automorphisms(graph, record.budget))
    descend(ground, record.parameters["types"], math.ceil(below * scale), confirm, record.budget)
    return record.finished()


def _check_long_run(state: Any, scheduler: Any, output: PathLike | None) -> None:
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(f"scheduler: expected an address, not {quote(scheduler)}")
    if state is not None and not isinstance(state, str | os.PathLike):
        raise InputError(f"state: expected the path of a file, not {quote(state)}")
    if state and output and os.path.realpath(state) == os.path.realpath(output):
        raise InputError(f"{state}: the state and the output need a file each")


def _whole(name: str, value: Any, most: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 1:
        raise InputError(f"{name}: expected a whole number from 1 up, not {quote(value)}")
    if most is not None and int(value) > most:
        raise InputError(f"{name}: a hunt takes at most {most:,}, not {quote(value)}")
    return int(value)


def _blank(graph: Any, goods: int | None, agents: int) -> tuple[Instance, list[Path]]:
    """Return the graph as an instance whose goods are worthless, and the files that it is from."""
    inputs: list[Path] = []
    if isinstance(graph, str) and graph in KEYWORDS:
        if goods is None and graph != "cycle":
            raise InputError(f"goods: say how many there are, since the graph {graph!r} does not")
        return Instance(graph, [[0] * (goods or max(3, 2 * agents))], {"a1": agents}), inputs
    if isinstance(graph, str | os.PathLike):
        from mmssat import formats

        graph, inputs = formats.load_graph(graph, goods), formats.input_files(None, graph)
    if not hasattr(graph, "is_directed"):
        kinds = "a keyword, grid:RxC, a file or a networkx graph"
        raise InputError(f"graph: expected {kinds}, not {quote(graph)}")
    if goods not in (None, len(graph)):
        raise InputError(f"goods: the graph has {len(graph)}, not {goods}")
    _whole("the graph's goods", len(graph), MAX_GOODS)
    return Instance(graph, {"a1": {}}, {"a1": agents}), inputs


def _nothing_to_find(blank: Instance, types: int) -> str | None:
    """Say why every agent gets her share whatever the utilities, if that takes no search."""
    if blank.n > blank.m:
        return "with more agents than goods every share is 0, at any scale"
    if blank.topology.edge_count < blank.m:
        return "on a tree every agent gets her share, at any scale (Theorem 3.5)"
    if types == 1 or blank.n < 3 or (types, blank.n) == (2, 3):
        return "at most one agent differs from the rest, at any scale (Proposition 2.1)"
    if blank.kind == "cycle" and blank.m < 2 * blank.n:
        return "the cycle has fewer than two goods to an agent, at any scale (Theorem 3.9)"
    return None
