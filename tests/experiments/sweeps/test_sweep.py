import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

import mmssat
from mmssat.experiments.sweeps import processes
from mmssat.experiments.sweeps.plans import read_plan
from tests.experiments.sweeps.support import (
    ENDLESS,
    MAIN,
    QUICK,
    await_work,
    children,
    command,
    ended,
    hang,
    lines,
    python,
    until,
)


@pytest.fixture
def plan(tmp_path):
    path = tmp_path / "plan.toml"
    path.write_text(QUICK + ENDLESS.format(seconds=600))
    return path


def test_kill_and_resume(plan, tmp_path, monkeypatch):
    monkeypatch.setattr(processes, "load_everything", int)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    log, arguments = tmp_path / "runs.jsonl", ["experiment", plan, "-o", tmp_path, "--jobs", 1]
    with python("-c", MAIN, *arguments) as sweep:
        until(lambda: len(lines(log)) == 4)
        second = command(*arguments)
        assert (second.exit_code, "another sweep" in second.stderr) == (2, True)
        assert "4 of 5 runs" in command(*arguments, "--report-only").stdout
        (child,) = children(sweep)
        await_work(child)
        sweep.kill()
        until(lambda: ended(child))

    log.write_bytes(log.read_bytes()[:-40])
    kept = lines(log)
    plan.write_text(QUICK + ENDLESS.format(seconds=0.1))
    assert command(*arguments).exit_code == 0
    assert lines(log)[:3] == kept
    assert [line["parameters"] for line in lines(log)] == [
        run.parameters() for run in read_plan(plan).runs
    ]
    *_, solved, late = lines(log)
    assert (solved["verdict"], solved["size"]["goods"]) == ("none", 10)
    assert {"variables", "constraints", "conflicts", "branches"} <= solved["statistics"].keys()
    assert "ortools" in solved["versions"]
    assert (late["outcome"], late["seconds"]) == ("timeout", None)

    before = log.read_bytes()
    assert command(*arguments).exit_code == 0
    assert log.read_bytes() == before


def test_a_crash_is_recorded_and_ctrl_c_is_not(plan, tmp_path):
    plan.write_text(plan.read_text() + ENDLESS.format(seconds=601))
    log, arguments = tmp_path / "runs.jsonl", ["experiment", plan, "-o", tmp_path, "--jobs", 1]
    # A test runner in the background may hand down a Ctrl-C that is ignored.
    start = "import signal; signal.signal(2, signal.default_int_handler)" + MAIN
    with python("-c", start, *arguments, stderr=subprocess.PIPE, text=True) as sweep:
        until(lambda: len(lines(log)) == 4)
        (first,) = children(sweep)
        await_work(first)
        first.kill()
        until(lambda: len(lines(log)) == 5)
        (second,) = until(lambda: children(sweep))
        sweep.send_signal(signal.SIGINT)
        assert sweep.wait(240) == 130
        assert "the same command resumes" in sweep.stderr.read()
        until(lambda: ended(second))
    (crash,) = lines(log)[4:]
    assert (crash["outcome"], crash["reason"]) == ("crash", "The process ended by signal 9.")


def test_a_run_that_hangs_is_killed(plan, monkeypatch):
    monkeypatch.setattr(processes, "GRACE", 0.1)
    monkeypatch.setattr(processes, "load_everything", int)
    monkeypatch.setattr(processes, "solve", hang)
    process = processes.Worker()
    line = process.measure(next(iter(read_plan(plan).runs))._replace(time_limit=0.1))
    assert (line["outcome"], line["seconds"], process.alive) == ("timeout", None, False)
    assert line["size"]["goods"] == 8


def test_memory_limit(plan):
    small = next(iter(read_plan(plan).runs))._replace(memory_limit=40)
    source = small.source._replace(valuations="uniform", goods=2 * 10**6)
    process = processes.Worker()
    try:
        assert process.measure(small)["outcome"] == "finished"
        line = process.measure(small._replace(source=source))
        assert (line["outcome"], line["seconds"], process.alive) == ("memory", None, False)
        assert line["memory"] >= 40
    finally:
        process.kill()


def test_a_worker_that_cannot_start_is_no_runs_crash(plan, tmp_path, monkeypatch):
    monkeypatch.setattr(processes, "load_everything", partial(sys.exit, "no such library"))
    result = command("experiment", plan, "-o", tmp_path)
    assert (result.exit_code, "no such library" in result.stderr) == (2, True)
    assert lines(tmp_path / "runs.jsonl") == []


def test_no_more_threads_than_cores(plan, monkeypatch):
    lock, running, seen = threading.Lock(), [], []

    class Counting:
        alive = True

        def measure(self, run):
            with lock:
                running.append(run.workers)
                seen.append(sum(running))
            time.sleep(0.01)
            with lock:
                running.remove(run.workers)

    monkeypatch.setattr(processes, "Worker", Counting)
    pool, run = processes.Pool(4), next(iter(read_plan(plan).runs))
    with ThreadPoolExecutor(8) as threads:
        list(threads.map(pool.measure, [run._replace(workers=k % 4 + 1) for k in range(24)]))
    assert (len(seen), max(seen)) == (24, 4)
    with pytest.raises(mmssat.InputError, match="cores for only 4"):
        pool.measure(run._replace(workers=5))


def test_each_task_and_failure(plan, monkeypatch):
    run = next(iter(read_plan(plan).runs))

    monkeypatch.setattr(processes, "load_everything", int)
    here = processes.Worker()
    here.call = lambda function, *arguments, **_: function(*arguments)

    def found(**changes):
        return here.measure(run._replace(**changes))

    assert found(task="shares")["shares"]["a1"] == {"lower": 5, "upper": 5}
    assert found(task="ratio", method="auto")["ratio"] == {"lower": "4/5", "upper": "4/5"}
    assert found(task="approximate", method="two-types")["guarantee"] == "3/4"
    assert found(method="tree")["outcome"] == "refused"
    for error, outcome in (
        (mmssat.SolverError, "fault"),
        (MemoryError, "memory"),
        (KeyError, "crash"),
    ):

        def fail(*_, error=error, **__):
            raise error

        monkeypatch.setattr(mmssat, "decide", fail)
        assert found()["outcome"] == outcome
