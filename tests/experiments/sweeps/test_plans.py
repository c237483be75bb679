import json

import pytest

import mmssat
from mmssat.experiments.sweeps.plans import read_plan
from tests.experiments.sweeps.support import HERE, command

ROOT = HERE.parents[2]
BASE = 'graph = "cycle"\nagents = 3\ngoods = 6\n'


def test_lists_multiply_and_families_inherit(tmp_path):
    path = tmp_path / "plan.toml"
    path.write_text(
        'graph = ["path", "cycle"]\nagents = [2, 3]\ngoods_per_agent = 2\nseeds = 2\n'
        '[[family]]\nmethods = ["auto", "brute"]\n'
        '[[family]]\ngraph = "cycle"\nseeds = [1, 7]\n',
        encoding="utf-8-sig",
    )
    runs = read_plan(path).runs
    assert len(runs) == 16 + 2
    assert {(run.source.agents, run.source.goods) for run in runs} == {(2, 4), (3, 6)}
    assert {run.source.seed for run in runs} == {0, 1, 7}


@pytest.mark.parametrize(
    "text, message",
    [
        ("graph = ", "not TOML"),
        ("", "'graph' is missing"),
        (BASE + "format = 2", "reads format 1"),
        (BASE + "title = 2", "title: expected text"),
        (BASE + "seed = 2", "did you mean 'seeds'"),
        (BASE + "seeds = []", "seeds: the list is empty"),
        (BASE + "seeds = [[1]]", "seeds: expected"),
        (BASE + 'methods = "cpsat"', "did you mean 'cpsat-cut'"),
        (BASE + 'methods = "brute"\ntask = "approximate"', "methods of approximate"),
        (BASE + "methods = {a = 1}", "methods of decide"),
        (BASE + 'task = "share"', "did you mean 'shares'"),
        (BASE + "time_limit = nan", "time_limit: expected"),
        (BASE + 'memory_limit = "2GB"', "memory_limit (MiB)"),
        (BASE + "exact_shares = 1", "true or false"),
        (BASE + "goods_per_agent = 2", "not both"),
        ('graph = "cycle"\nagents = 3\ngoods_per_agent = nan', "goods_per_agent: expected"),
        (BASE + "seeds = 1000000\ntypes = [1, 2]", "2,000,000 runs"),
        (BASE + "workers = 1024", "solver threads"),
        (BASE + "[family]\ntypes = 2", "[[family]]"),
        (BASE + "[[family]]\n[[family]]\ntypes = 4", "family 2: types"),
        (BASE + '[[family]]\ngraph = "random"\nedges = 2', "family 1: edges"),
        (BASE + '[[family]]\ngraph = "tre"\ngoods = 1000000', "did you mean 'tree'"),
    ],
)
def test_bad_plans(tmp_path, text, message):
    (tmp_path / "plan.toml").write_text(text)
    result = command("experiment", tmp_path / "plan.toml", "-o", tmp_path / "out")
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_a_missing_plan_is_named(tmp_path):
    with pytest.raises(mmssat.InputError, match=r"gone\.toml: cannot read"):
        read_plan(tmp_path / "gone.toml")


@pytest.mark.parametrize("path", sorted(ROOT.glob("benchmarks/plans/*.toml")), ids=lambda p: p.stem)
def test_the_results_page_is_of_the_ready_plans(path):
    page = (ROOT / "docs" / "experiments" / "results.md").read_text(encoding="utf-8")
    count = len(read_plan(path).runs)
    assert f"<!-- begin {path.stem} -->\n\n{count} of {count} runs." in page


def test_generate_command(tmp_path):
    arguments = ["generate", "--graph", "random", "--goods", 9, "--agents", 4, "--types", 2]
    expected = mmssat.generate("random", goods=9, agents=4, types=2, seed=3)
    assert json.loads(command(*arguments, "--seed", 3).stdout) == expected.to_dict()
    assert command(*arguments, "--seed", 3, "-o", tmp_path / "a.json").exit_code == 0
    assert mmssat.load(tmp_path / "a.json") == expected
    assert command(*arguments, "-o", tmp_path / "a.csv").exit_code == 2
    assert command(*arguments, "--edges", 1).exit_code == 2
