import re

import pytest

import mmssat
from mmssat.cli.answers import show


def test_the_report_has_verdict_size_and_table(run, write):
    lines = run("decide", write({"Ann": [0.5, 0.25, 0], "Ben": [0, "1/3", 1]})).stdout.splitlines()
    assert lines[0].startswith("An MMS allocation exists: every agent gets")
    assert lines[1].startswith("Read 2 agents and 3 goods on a path.")
    assert lines[2] == "The agents are Ann and Ben."
    assert lines[4].split() == ["agent", "share", "bundle", "worth"]
    assert [line.split()[:2] for line in lines[5:7]] == [["Ann", "0.25"], ["Ben", "1/3"]]
    assert "'mmssat divide'" in lines[-1]


def test_three_goods_that_all_touch_are_not_called_a_cycle(run, write):
    assert "3 goods on a complete graph" in run("decide", write([[1, 2, 3]], "complete")).stdout


def test_the_report_states_the_rules(capsys):
    rules = {"islands": "apart", "entitlements": {"A": 2}, "pins": {"B": ["v3"]}, "common": ["v1"]}
    values, graph = {"A": [9, 2, 1, 0], "B": [9, 1, 1, 0]}, {"edges": [["v1", "v2"], ["v1", "v3"]]}
    instance = mmssat.Instance(graph, values, **rules)
    show(instance, mmssat.decide(instance).to_dict())
    assert capsys.readouterr().out.splitlines()[3:8] == [
        "Entitlements: A 66.67% and B 33.33%.",
        "Pinned: v3 to B.",
        "Common to all: v1.",
        "Islands stay apart: no bundle spans two pieces.",
        "Unallocated: v4.",
    ]
    show(instance, mmssat.maximin_shares(instance).to_dict())
    assert "for A: v2" in capsys.readouterr().out
    instance = mmssat.Instance("path", values, out_of=3)
    show(instance, mmssat.maximin_shares(instance).to_dict())
    assert "splits into 3 bundles" in capsys.readouterr().out


def shown(capsys, task, status, upper=2, **fields):
    instance = mmssat.Instance("path", {"A": [2, 1, 1], "B": [1, 1, 2]})
    shares = {name: {"lower": 2, "upper": upper, "split": None} for name in "AB"}
    common = {"method": "auto", "reason": "Because.", "seconds": 0, "shares": shares}
    allocation = {"A": ["v1"], "B": ["v2", "v3"]}
    show(instance, {"task": task, "status": status, "allocation": allocation, **common, **fields})
    return capsys.readouterr().out


@pytest.mark.parametrize(
    ("status", "verdict"),
    [("optimal", "the best fair"), ("feasible", "perhaps not the best"), ("unknown", "found")],
)
def test_a_division_says_what_is_proven(capsys, status, verdict):
    report = shown(capsys, "divide", status, prefer="compact", ratio=1, cut_edges=1)
    assert re.match(f"This is .*{verdict}.*: because.", report)
    assert "gets her share.\nThe borders cut 1 edge." in report
    assert ("--time-limit" in report) == (status != "optimal")


def test_a_gap_is_rounded_outwards(capsys):
    assert "The widest gap is 34%." in shown(capsys, "shares", "within-gap", upper=3)
    report = shown(capsys, "ratio", "within-gap", ratio={"lower": "30/31", "upper": "31/30"})
    assert "between 0.96774 and 1.0334" in report and "The gap is 6.4%." in report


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
    assert "1.0000e+5000" in run("decide", name).stdout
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
