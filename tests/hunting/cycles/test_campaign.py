"""Long hunts: splitting, resuming, processes, and a cluster."""

import json
from fractions import Fraction
from pathlib import Path

import psutil
import pytest

import mmssat
from mmssat import InputError, hunt
from mmssat.hunting.cycles import campaign, cases, pool
from mmssat.runtime import children

FIFTHS = Fraction(4, 5)


def interrupt_after(count, action=None):
    lines = []

    def progress(line):
        lines.append(line)
        if len(lines) == count:
            if action is None:
                raise KeyboardInterrupt
            action()

    return progress


@pytest.fixture
def short_turns(monkeypatch):
    """Cases split after a few conflicts, and all work stays in this process, which knows that."""
    monkeypatch.setattr(cases, "TURN", 3)
    monkeypatch.setattr(pool, "Child", InThisProcess)
    yield
    pool._rest()


class InThisProcess:
    def call(self, function, *arguments, watch):
        return function(*arguments)

    def kill(self):
        pass


def test_a_hunt_that_is_stopped_again_and_again_ends_as_one_that_is_not(tmp_path, short_turns):
    path, split = tmp_path / "state.json", []
    for _ in range(100):
        try:
            result = hunt("cycle", 12, 4, state=path, workers=1, progress=interrupt_after(12))
            break
        except mmssat.Interrupted as stop:
            assert stop.result.status == "unknown"
            split.append(any(owners for *_, owners in json.loads(path.read_text())["open"]))
    assert sum(split) > 1
    assert (result.status, result.ratio) == ("optimal", FIFTHS)
    again = hunt("cycle", 12, 4, state=path)
    assert (again.instance, again.statistics) == (result.instance, result.statistics)


def test_a_state_of_format_1_resumes(tmp_path):
    path = tmp_path / "state.json"
    path.write_bytes(Path(__file__).with_name("format-1.json").read_bytes())
    assert json.loads(path.read_text())["open"]
    result = hunt("cycle", 12, 4, state=path, workers=1)
    assert (result.status, result.ratio) == ("optimal", FIFTHS)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda state: "notes", "cannot resume"),
        (lambda state: "[1]", "not the state of a hunt"),
        (lambda state: json.dumps(state)[:-9], "cannot resume"),
        (lambda state: json.dumps(state | {"open": []}), "damaged or edited"),
        (lambda state: json.dumps(state | {"format": 2}), "a later release"),
        (json.dumps, "with goods 12, not left out"),
    ],
)
def test_any_other_file_is_refused_and_left_alone(tmp_path, change, cause):
    path = tmp_path / "state.json"
    text = change(json.loads(Path(__file__).with_name("format-1.json").read_text()))
    path.write_text(text)
    with pytest.raises(InputError, match=cause):
        hunt("cycle", None, 4, state=path)
    assert path.read_text() == text


def test_a_state_that_cannot_be_saved_later_ends_nothing(tmp_path):
    path = tmp_path / "state.json"
    progress = interrupt_after(1, lambda: (path.unlink(), path.mkdir()))
    with pytest.warns(mmssat.InputWarning, match="state was not saved"):
        assert hunt("cycle", None, 3, state=path, progress=progress).status == "optimal"


def test_processes_share_the_cases_and_end_with_the_hunt(monkeypatch):
    monkeypatch.setattr(pool, "_FEW_CLAUSES", 0)
    before, seen = set(psutil.Process().children()), set()
    result = hunt(
        "cycle", None, 4, workers=2, progress=lambda _: seen.update(psutil.Process().children())
    )
    assert (result.status, result.ratio) == ("optimal", FIFTHS)
    assert seen - before
    assert set(psutil.Process().children()) <= before


def test_a_process_that_dies_proves_nothing(monkeypatch):
    monkeypatch.setattr(pool, "_FEW_CLAUSES", 0)
    monkeypatch.setattr(children, "_START", "raise SystemExit(1)")
    result = hunt("cycle", None, 4, below=FIFTHS, workers=1)
    assert result.status == "unknown"
    assert "process died" in result.reason


def test_cases_too_large_for_memory_stay_open(monkeypatch):
    monkeypatch.setattr(campaign, "MAX_CLAUSES", 3000)
    result = hunt("cycle", None, 4, workers=1)
    assert (result.status, result.ratio) == ("unknown", FIFTHS)
    assert "3,000 clauses" in result.reason


def test_a_dask_cluster_does_the_same(tmp_path):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        processes=False,
        protocol="tcp",
        scheduler_port=0,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address="127.0.0.1:0",
        n_workers=1,
        threads_per_worker=2,
        local_directory=tmp_path,
    ) as cluster:
        result = hunt("cycle", None, 4, scheduler=cluster.scheduler_address)
        assert cluster.workers[0].state.executed_count >= result.statistics["turns"] > 0
    assert (result.status, result.ratio, pool._searchers) == ("optimal", FIFTHS, {})
