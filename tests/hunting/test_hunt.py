"""The public task: known answers, limits, saving and bad input."""

import json
from fractions import Fraction

import networkx as nx
import pytest

import mmssat
from mmssat import InputError, Instance, best_ratio, hunt
from mmssat.runtime.budget import Budget


def read(path):
    return Instance.from_dict(json.loads(path.read_text()))


def stop_at(text, action):
    """Return a progress function that acts on the first line after one with the text."""
    lines = []

    def progress(line):
        if any(text in earlier for earlier in lines):
            action()
        lines.append(line)

    return progress


def interrupt():
    raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("goods", "agents", "types", "scale", "ratio"),
    [
        (8, 3, None, 12, None),
        (9, 3, None, 12, Fraction(5, 6)),
        (8, 4, None, 10, Fraction(4, 5)),
        (12, 6, 2, 4, Fraction(3, 4)),
        (8, 4, 2, 10_000, Fraction(4, 5)),
        (9, 3, None, 1, None),
    ],
)
def test_lowest_ratios_on_cycles(goods, agents, types, scale, ratio):
    result = hunt("cycle", goods, agents, types=types, scale=scale, workers=1)
    assert (result.status, result.ratio) == ("optimal", ratio)
    assert f"for scale {scale} only" in result.reason
    stored = json.loads(json.dumps(result.to_dict()))
    assert (stored["task"], stored["parameters"]["scale"]) == ("hunt", scale)
    if ratio is None:
        assert stored["instance"] is None
        return
    instance = Instance.from_dict(stored["instance"])
    assert (instance.m, instance.n, instance.kind) == (goods, agents, "cycle")
    assert len(instance.valuations) <= (types or agents)
    assert all(sum(row) == agents * scale for row in instance.valuations.values())
    assert best_ratio(instance, method="brute").ratio.upper == ratio == Fraction(stored["ratio"])


@pytest.mark.parametrize(("agents", "ratio"), [(3, "5/6"), (4, "4/5"), (6, "3/4"), (11, "3/4")])
def test_tight_ratios_on_every_cycle(agents, ratio):
    result = hunt("cycle", None, agents, workers=1)
    assert (result.status, result.ratio) == ("optimal", Fraction(ratio))
    assert (result.parameters["goods"], result.parameters["scale"]) == (None, None)
    assert ("Theorem A" in result.reason) == (agents > 4)


@pytest.mark.parametrize(
    ("below", "scale", "ratio"),
    [
        ("4/5", None, None),
        ("0.8001", None, "4/5"),
        ("5/6", 6, None),
        ("0.84", 6, "5/6"),
        (1, 7, "6/7"),
    ],
)
def test_below_is_strict(below, scale, ratio):
    result = hunt("cycle", None, 4, below=below, scale=scale, workers=1)
    assert (result.status, result.ratio) == ("optimal", ratio and Fraction(ratio))


def test_a_hunt_below_three_quarters_searches_and_does_not_cite_the_theorem():
    result = hunt("cycle", 16, 7, below=Fraction(3, 4), workers=1)
    assert (result.status, result.instance) == ("optimal", None)
    assert result.statistics["turns"] and result.method != "theorem"
    assert result.reason.startswith("Nothing is below 3/4 for 7 agents on cycles of up to 16 goods")


def test_a_find_on_any_length_replaces_a_higher_one_on_another(tmp_path):
    path = tmp_path / "find.json"
    assert hunt("cycle", 11, 4, scale=6, output=path).instance.m == 11
    assert hunt("cycle", None, 4, output=path).instance == read(path)


def test_a_networkx_cycle_keeps_its_nodes_in_any_order():
    graph = nx.empty_graph([(k, "x") for k in range(9)])
    nx.add_cycle(graph, [(k, "x") for k in (4, 0, 7, 2, 8, 1, 3, 6, 5)])
    result = hunt(graph, None, 3, scale=6, workers=1)
    assert result.ratio == Fraction(5, 6)
    assert nx.utils.graphs_equal(result.instance.graph, graph)


@pytest.mark.parametrize(
    ("graph", "goods", "agents", "types"),
    [("path", 90, 9, None), ("complete", 40, 2, None), ("cycle", 30, 9, 1), ("cycle", 3, 4, None)],
)
def test_theorems_spare_the_search(graph, goods, agents, types):
    result = hunt(graph, goods, agents, types=types, scale=12)
    assert (result.status, result.method, result.instance) == ("optimal", "theorem", None)


def test_a_seed_repeats_with_one_worker():
    first, second = (hunt("cycle", 8, 4, scale=20, workers=1, seed=3) for _ in range(2))
    assert (first.instance, first.statistics) == (second.instance, second.statistics)


def test_no_time_proves_nothing():
    result = hunt("cycle", 8, 3, scale=12, time_limit=0)
    assert (result.status, result.instance, result.ratio) == ("unknown", None, None)


def test_a_time_out_keeps_the_find(monkeypatch):
    progress = stop_at("found", lambda: monkeypatch.setattr(Budget, "left", lambda _: 0.0))
    result = hunt("cycle", 8, 4, scale=60, workers=1, progress=progress)
    monkeypatch.undo()
    assert result.status == "unknown"
    assert best_ratio(result.instance).ratio.lower == result.ratio < 1


def test_a_find_is_saved_at_once_and_survives_an_interrupt(tmp_path):
    path, on_disk = tmp_path / "find.json", []
    progress = stop_at("found", lambda: on_disk.append(read(path)) or interrupt())
    with pytest.raises(mmssat.Interrupted) as caught:
        hunt("cycle", 8, 4, scale=60, output=path, workers=1, progress=progress)
    assert caught.value.result.status == "unknown"
    assert on_disk == [caught.value.result.instance]


def test_only_a_lower_find_replaces_a_saved_one(tmp_path):
    path = tmp_path / "find.json"
    assert hunt("cycle", 8, 4, scale=6, output=path).ratio == Fraction(5, 6)
    best = hunt("cycle", 8, 4, scale=5, output=path)
    assert hunt("cycle", 8, 4, scale=6, output=path).ratio == Fraction(5, 6)
    assert read(path) == best.instance
    assert list(tmp_path.iterdir()) == [path]


def test_a_failed_save_loses_no_find(tmp_path):
    path = tmp_path / "find.json"
    with pytest.warns(mmssat.InputWarning, match="not saved"):
        result = hunt(
            "cycle", 8, 4, scale=5, output=path, progress=lambda _: path.mkdir(exist_ok=True)
        )
    assert result.ratio == Fraction(4, 5)


@pytest.mark.parametrize(
    "content", ["notes", "[1]", json.dumps(Instance("path", [[1] * 8] * 4).to_dict())]
)
def test_other_files_are_not_overwritten(tmp_path, content):
    path = tmp_path / "mine.json"
    path.write_text(content)
    with pytest.raises(InputError, match="not overwritten"):
        hunt("cycle", 8, 4, scale=5, output=path)
    assert path.read_text() == content


def test_a_find_that_best_ratio_contradicts_is_never_returned(monkeypatch):
    monkeypatch.setattr("mmssat.hunting.graphs.clauses.Clauses.forbid_allocations", lambda *_: None)
    with pytest.raises(mmssat.SolverError):
        hunt("grid:2x3", None, 3, scale=3, workers=1)
    monkeypatch.setattr("mmssat.hunting.cycles.patterns.can_share", lambda *_: False)
    with pytest.raises(mmssat.SolverError):
        hunt("cycle", None, 3, below="5/6", workers=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"graph": "complete", "goods": None}, "goods: say how many"),
        ({"graph": "any", "goods": None}, "goods: say how many"),
        ({"graph": "any", "goods": 31}, "goods: expected a whole number, 1 to 30"),
        ({"below": 0}, "below: expected"),
        ({"below": "5/4"}, "below: expected"),
        ({"below": "low"}, "not a number"),
        ({"scheduler": " "}, "scheduler: expected"),
        ({"state": "no/such/folder/state.json"}, "cannot write it"),
        ({"state": "find.json", "output": "find.json"}, "a file each"),
        ({"goods": 10**9}, "goods: expected a whole number, 1 to 100"),
        ({"agents": 0}, "agents: expected"),
        ({"types": True}, "types: expected"),
        ({"scale": 1.5}, "scale: expected"),
        ({"graph": 7}, "graph: expected"),
        ({"graph": nx.cycle_graph(5)}, "the graph has 5, not 8"),
        ({"graph": nx.empty_graph(8)}, "not connected"),
        ({"output": "find.csv"}, "must end in .json"),
        ({"output": "no/such/folder/find.json"}, "folder does not exist"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(InputError, match=message):
        hunt(**{"graph": "cycle", "goods": 8, "agents": 4, "scale": 5} | change)
