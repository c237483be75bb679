import json
import os
import sys
import tempfile
from pathlib import Path

import pytest

import mmssat


@pytest.fixture
def unsolved(monkeypatch):
    monkeypatch.setattr(mmssat, "decide", lambda *_, **__: pytest.fail("it began to solve"))


@pytest.mark.parametrize(
    ("option", "path", "message"),
    [
        ("--output", "out.xls", ".json, .csv or .geojson"),
        ("--output", "out.geojson", "needs a map"),
        ("--output", "nowhere/out.json", "folder does not exist"),
        ("--output", "./in.json", "input file"),
        ("--output", "hard.json", "input file"),
        ("--output", "edges.csv", "input file"),
        ("--plot", "soft.png", "input file"),
        ("--plot", "out.gif", ".png, .svg or .pdf"),
        ("--plot", "nowhere/out.png", "folder does not exist"),
        ("--plot", ".", "not a regular file"),
    ],
)
def test_a_bad_target_is_refused_before_solving(run, write, unsolved, option, path, message):
    name = write({"A": [1, 2]})
    Path("edges.csv").write_text("v1,v2\n")
    os.link(name, "hard.json")
    Path("soft.png").symlink_to(name)
    assert message in run("decide", name, "--graph", "edges.csv", option, path, status=2).stderr


@pytest.mark.parametrize("command", ["export", "regularize", "plot"])
def test_no_command_overwrites_its_input(run, write, command):
    name = write({"A": [1, 2]})
    assert "input file" in run(command, name, "-o", name, status=2).stderr


def test_a_missing_extra_is_named_before_solving(run, unsolved, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert '".[plot]"' in run("decide", "example:figure-2", "--plot", "a.png", status=2).stderr


@pytest.mark.parametrize("has_temporary_folder", [True, False])
def test_an_answer_survives_a_failed_save(run, monkeypatch, tmp_path, has_temporary_folder):
    decide, folder = mmssat.decide, tmp_path / "out"
    folder.mkdir()
    monkeypatch.setattr(mmssat, "decide", lambda *a, **k: folder.rmdir() or decide(*a, **k))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path if has_temporary_folder else folder))
    result = run("decide", "example:building", "-o", "out/answer.json", status=2)
    assert result.stdout.startswith("An MMS allocation exists") and "cannot write" in result.stderr
    kept = result.stdout.splitlines()[-1]
    if has_temporary_folder:
        (file,) = tmp_path.glob("mmssat-result-*.json")
        assert file.name in result.stderr
        kept = file.read_text()
    assert mmssat.verify(mmssat.load("example:building"), json.loads(kept)).ok


@pytest.mark.parametrize(
    "words",
    [
        "decide in.json -o a.csv -o b.json --plot a.html --plot b.html",
        "convert in.json -o a.json -o b.json",
        "regularize in.json -o a.json -o b.json",
        "generate --goods 4 --agents 2 -o a.json -o b.json",
        "export in.json -o a.cnf -o b.cnf",
        "plot in.json -o a.html --plot b.html",
    ],
)
def test_every_file_is_written_or_none(run, write, words):
    write({"A": [1, 2], "B": [2, 1]})
    run(*words.split(), "-o", "nowhere/c.json", status=2)
    assert [file.name for file in Path().iterdir()] == ["in.json"]
    run(*words.split())
    assert all(Path(word).stat().st_size for word in words.split() if "." in word)


def test_a_proof_goes_to_every_folder(run, write):
    run("decide", name := write({"A": [1, 1], "B": [1, 1]}), "-o", "r.json")
    run("prove", name, "r.json", "-o", "a", "-o", "b")
    assert Path("a/claims.json").exists() and Path("b/claims.json").exists()


def test_what_is_resumed_has_one_place(run):
    assert "just one" in run("experiment", "plan.toml", "-o", "a", "-o", "b", status=2).stderr
