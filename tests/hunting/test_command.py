"""`mmssat hunt`, as a user runs it."""

import json

import pytest
from click.testing import CliRunner

from mmssat.cli import main
from mmssat.hunting.record import Record

CYCLE = ["hunt", "--graph", "cycle", "--goods", "8", "--agents", "4", "--workers", "1"]


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def test_a_saved_find_goes_straight_to_ratio(tmp_path):
    path = tmp_path / "find.json"
    hunted = run(*CYCLE, "--scale", 10, "--output", path)
    assert hunted.exit_code == 0
    assert "4/5; this holds for scale 10 only" in hunted.stdout
    assert json.loads(run("ratio", path, "--json").stdout)["ratio"]["upper"] == "4/5"


def test_four_agents_on_every_cycle():
    hunted = run("hunt", "--graph", "cycle", "--agents", 4)
    assert hunted.exit_code == 0
    assert "4/5 for 4 agents on cycles of every length, with any real" in hunted.stdout


def test_the_same_command_resumes(tmp_path):
    aimed = [*CYCLE, "--below", "80%", "--state", tmp_path / "state.json", "--json"]
    stopped = run(*aimed, "--time-limit", 0)
    assert (stopped.exit_code, "resumes" in stopped.stderr) == (3, True)
    stored = json.loads(run(*aimed).stdout)
    assert (stored["status"], stored["instance"]) == ("optimal", None)
    assert (stored["parameters"]["below"], stored["parameters"]["scale"]) == ("4/5", None)


def test_a_time_out_exits_with_3():
    hunted = run(*CYCLE, "--scale", 10, "--time-limit", 0, "--json")
    assert (hunted.exit_code, json.loads(hunted.stdout)["status"]) == (3, "unknown")


def test_an_interrupt_prints_and_saves_the_find(tmp_path, monkeypatch):
    def interrupt_once(_):
        monkeypatch.undo()
        raise KeyboardInterrupt

    monkeypatch.setattr(Record, "save", interrupt_once)
    hunted = run(*CYCLE, "--scale", 10, "--json", "--output", tmp_path / "find.json")
    assert hunted.exit_code == 130
    assert json.loads(hunted.stdout)["instance"] == json.loads((tmp_path / "find.json").read_text())


@pytest.mark.parametrize(("goods", "status"), [([], 0), (["--goods", 6], 0), (["--goods", 7], 2)])
def test_a_grid_knows_its_goods(goods, status):
    hunted = run("hunt", "--graph", "grid:2x3", *goods, "--agents", 3, "--scale", 2)
    assert hunted.exit_code == status


def test_a_graph_file_is_read_and_never_overwritten(tmp_path):
    path = tmp_path / "ring.json"
    run(*CYCLE, "--scale", 6, "--output", path)
    before = path.read_text()
    again = ["hunt", "--graph", path, "--agents", 4, "--scale", 5, "--json"]
    assert json.loads(run(*again).stdout)["ratio"] == "4/5"
    refused = run(*again, "--output", path)
    assert (refused.exit_code, path.read_text()) == (2, before)
    assert "never overwritten" in refused.stderr


def test_a_hunt_on_any_graph_shows_the_graph_and_replaces_a_higher_find(tmp_path):
    path = tmp_path / "find.json"
    asked = ["hunt", "--graph", "any", "--goods", 7, "--agents", 3, "--workers", 1, "-o", path]
    assert "The lowest ratio is 6/7" in run(*asked, "--scale", 7).stdout
    hunted = run(*asked)
    assert "5/6 for 3 agents on every connected graph of up to 7 goods, with any" in hunted.stdout
    assert "edges: v1-" in hunted.stdout
    assert json.loads(run("ratio", path, "--json").stdout)["ratio"]["upper"] == "5/6"
