import dataclasses
import json
import re
from fractions import Fraction
from pathlib import Path

import pytest

import mmssat
from mmssat.cli import main
from mmssat.formats.examples import EXAMPLES, example
from mmssat.tasks import compare


@pytest.mark.parametrize(
    ("name", "ratio"),
    [("figure-2", "5/6"), ("figure-3", "4/5"), ("figure-5", "3/4"), ("figure-6", "3/4")],
)
def test_the_figures_have_the_papers_answers(run, name, ratio):
    assert run("decide", f"example:{name}").stdout.startswith("No MMS allocation exists: every")
    assert run("ratio", f"example:{name}").stdout.startswith(f"The best ratio is {ratio}: ")


@pytest.mark.parametrize("name", EXAMPLES)
def test_examples_are_listed_and_read_back(run, name):
    assert f"example:{name}" in run("examples").stdout
    assert mmssat.Instance.from_dict(json.loads(run("examples", name).stdout)) == example(name)


def test_every_command_has_help_and_is_documented(run):
    docs = Path(__file__).parents[2] / "docs"
    page, pages = (docs / "cli.md").read_text(), "".join(map(Path.read_text, docs.glob("*.md")))
    for command in main.list_commands(None):
        assert command in run("--help").stdout and f"`{command}" in page
        text = run(command, "--help").stdout
        if command not in ("generate", "experiment", "hunt"):
            flags = set(re.findall(r"--[a-z-]+", text)) - {"--help"}
            assert [flag for flag in flags if flag not in pages] == []


@pytest.mark.parametrize(
    "words",
    [["decide"], ["shares"], ["ratio"], ["approximate"], ["allocate", "--at-least", "a1=5"]],
)
def test_results_are_saved_and_verified(run, words):
    printed = run(*words, "example:figure-2", "--json", "--output", "answer.json")
    assert printed.stderr == ""
    assert json.loads(printed.stdout) == json.loads(Path("answer.json").read_text())
    report = run("verify", "example:figure-2", "-", input=printed.stdout).stdout
    assert report.startswith("Partly checked" if "resting on" in report else "Verified")
    assert "Read 3 agents and 9 goods on a cycle." in run(*words, "example:figure-2").stdout


def test_verify_tells_checked_from_trusted_and_wrong(run):
    result = json.loads(run("decide", "example:figure-2", "--json").stdout)
    report = run("verify", "example:figure-2", "-", input=json.dumps(result)).stdout
    checked, trusted = report.split("resting on the method")
    assert "by its split" in checked and "no allocation gives" in trusted
    result["best_found"]["ratio"] = 1
    report = run("verify", "example:figure-2", "-", input=json.dumps(result), status=1).stdout
    assert report.startswith("Rejected") and "Wrong:" in report


def test_thresholds_repeat_and_names_may_hold_commas(run, write):
    name = write({"Lee, A.": [1, 1, 1], "x=y": [1, 1, 1], "C": [1, 1, 1]})
    words = ["--at-least", "Lee, A.=0.5, x=y=2/3", "--at-least", "C=1", "--json"]
    needs = json.loads(run("allocate", name, *words).stdout)["at_least"]
    assert needs == {"Lee, A.": "1/2", "x=y": "2/3", "C": 1}
    assert "cannot be met" in run("allocate", name, "--at-least", "C=4").stdout


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("decid x", "did you mean 'decide'"),
        ("decide missing.json", "missing.json"),
        ("decide example:figure-2 --method tree", "does not apply"),
        ("decide example:figure-2 --time-limit nan", "0 or more seconds"),
        ("allocate example:figure-2", "--at-least"),
        ("allocate example:figure-2 --at-least a1=1,5", "expected NAME=VALUE"),
        ("allocate example:figure-2 --at-least a1=1,a1=2", "named twice"),
        ("allocate example:building --at-least Optic=1", "did you mean 'Optics'"),
        ("approximate example:building", "ratio"),
        ("examples bilding", "did you mean 'building'"),
        ("export example:figure-2", "name one file"),
        ("export example:figure-2 other.json", "other.json: a model is saved"),
        ("export example:figure-2 -", "a model is saved"),
        ("verify - -", "not both"),
        ("verify example:figure-2 answer.csv", "answer.csv: only a result saved"),
    ],
)
def test_bad_input_exits_2(run, line, message):
    result = run(*line.split(), status=2)
    assert message in result.stderr and result.stdout == ""


@pytest.mark.parametrize("command", ["verify", "plot"])
@pytest.mark.parametrize(
    ("saved", "advice"),
    [({"task": "compare"}, "decide --method"), ({"task": "hunt"}, "ratio"), ({}, "not a result")],
)
def test_what_is_no_single_answer_is_named(run, command, saved, advice):
    if command == "plot":
        pytest.importorskip("matplotlib")
    Path("saved.json").write_text(json.dumps(saved))
    message = run(command, "example:figure-2", "saved.json", status=2).stderr
    assert "saved.json: " in message and advice in message


def test_thresholds_take_names_in_any_letter_case(run):
    printed = run("allocate", "example:building", "--at-least", "OPTICS=1", "--json").stdout
    assert json.loads(printed)["at_least"]["Optics"] == 1


def test_a_table_is_read_with_options_and_warnings_are_plain_lines(run):
    Path("t.csv").write_text("room;Ann;Ben\nhall;1,5;2\nlab;;1\nloft;3;1\n")
    words = "--graph cycle --goods-in rows --decimal comma --agents Ann:2 --agents Ben"
    result = run("decide", "t.csv", *words.split(), "-o", "out.csv")
    assert "Read 3 agents (2 valuations) and 3 goods" in result.stdout
    assert {line[:9] for line in result.stderr.splitlines()} == {"Warning: "}
    assert Path("out.csv").read_text().startswith("good,agent\nhall,")


def test_regularize_prints_an_instance(run):
    words = "regularize", "example:building", "--workers", "1"
    regular = mmssat.Instance.from_dict(json.loads(run(*words).stdout))
    assert {sum(row) for row in regular.valuations.values()} == {Fraction(3)}
    run(*words, "-o", "regular.json")
    assert mmssat.load("regular.json") == regular


@pytest.mark.parametrize(
    ("words", "task"),
    [([], "decide"), (["--agent", "a1"], "shares"), (["--at-least=a1=2"], "alloc")],
)
def test_export_infers_its_task(run, words, task):
    run("export", "example:figure-2", "model.pbtxt", *words)
    assert f"task {task}" in Path("model.pbtxt").read_text()


def test_plot_picks_a_new_name(run, write):
    Path("in.png").write_text("mine")
    assert "in-2.png" in run("plot", write({"A": [1, 2]})).stdout
    assert Path("in.png").read_text() == "mine"
    assert Path("in-2.png").read_bytes().startswith(b"\x89PNG")


def test_compare_goes_on_past_a_bad_file(run):
    words = ["example:figure-2", "missing.json", "example:figure-3", "--methods", "search,brute"]
    result = run("compare", *words, status=2)
    assert re.search(r"brute +none +5, 5, 6 +\d", result.stdout)
    assert "3 files: 2 agree, 0 disagree" in result.stdout and "missing.json" in result.stderr
    lines = run("compare", *words, "--json", status=2).stdout.splitlines()
    assert [json.loads(line)["source"] for line in lines] == [words[0], words[2]]


def test_a_disagreement_saves_the_instance_and_overwrites_nothing(run, write, monkeypatch):
    def faulty(instance, method, **keywords):
        result = mmssat.decide(instance, method=method, **keywords)
        return dataclasses.replace(result, status="none") if method == "brute" else result

    monkeypatch.setattr(compare, "decide", faulty)
    name = write({"A": [1, 2], "B": [2, 1]})
    Path("disagreement-in.json").write_text("mine")
    assert "none does" in run("compare", name, "--methods", "tree,brute", status=1).stdout
    assert Path("disagreement-in.json").read_text() == "mine"
    assert mmssat.load("disagreement-in-2.json") == mmssat.load(name)
