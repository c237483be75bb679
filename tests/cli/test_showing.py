import re

import pytest


def test_the_report_has_verdict_size_and_table(run, write):
    lines = run("decide", write({"Ann": [0.5, 0.25, 0], "Ben": [0, "1/3", 1]})).stdout.splitlines()
    assert lines[0].startswith("An MMS allocation exists: every agent gets")
    assert lines[1].startswith("Read 2 agents and 3 goods on a path.")
    assert lines[3].split() == ["agent", "share", "bundle", "worth"]
    assert [line.split()[:2] for line in lines[4:]] == [["Ann", "0.25"], ["Ben", "1/3"]]


def test_none_shows_the_best_allocation(run):
    report = run("decide", "example:figure-2").stdout
    assert "at least 5/6 of her share" in report
    assert sorted(re.findall(r"v\d", report)) == [f"v{k}" for k in range(1, 10)]


@pytest.mark.parametrize("command", ["decide", "shares"])
def test_many_goods_and_agents_stay_short(run, write, command):
    report = run(command, write({"A": [1] * 3000}, counts={"A": 100})).stdout
    assert "100 agents (1 valuation) and 3,000 goods" in report
    assert "--json" in report and len(report) < 6000


@pytest.mark.parametrize("command", ["decide", "shares", "ratio", "approximate"])
def test_huge_counts_are_not_expanded(run, write, command):
    report = run(command, write({"A": [1, 2], "B": [2, 1]}, counts={"A": 10**18})).stdout
    assert "1,000,000,000,000,000,001 agents" in report and len(report) < 1000


def test_huge_numbers_are_rounded_and_marked(run, write):
    name = write({"A": ["1e5000", "3e5000"], "B": ["1/" + "7" * 50, 1]})
    assert "~1.00000000e+5000" in run("decide", name).stdout
    assert "1" + "0" * 5000 in run("decide", name, "--json").stdout


@pytest.mark.parametrize("command", ["decide", "shares"])
def test_names_stay_text(run, write, command):
    name = write({"[bold]A[/x]": [1, 1], ":smile:\x1b[2J": [1, 1]}, goods=["a\nb", "\u202e\ud800"])
    report = run(command, name).stdout
    for text in ("[bold]A[/x]", r":smile:\x1b[2J", r"a\nb", r"\u202e\ud800"):
        assert text in report


def test_a_terminal_without_utf8_gets_escapes(run, write):
    report = run("decide", write({"Zoë": [1, 1], "日": [1, 1]}), charset="latin-1").stdout
    assert "Zoë" in report and r"\u65e5" in report


@pytest.mark.parametrize("width", [20, 36, 50])
def test_a_narrow_table_loses_nothing(run, monkeypatch, width):
    monkeypatch.setenv("COLUMNS", str(width))
    table = run("decide", "example:building").stdout.split("\n\n")[1]
    assert all(word in table for word in ("Robotics", "darkroom", "workshop", "terrace", "26"))
    assert width < 36 or max(map(len, table.splitlines())) <= width
