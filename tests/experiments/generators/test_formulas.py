"""The cycle of a formula has an MMS allocation exactly if a SAT solver satisfies the formula."""

import json
import random
from collections import Counter

import pytest
from click.testing import CliRunner

import mmssat
from mmssat import InputError, InputWarning, from_formula, to_assignment
from mmssat.cli import main
from mmssat.experiments.sweeps.log import read_log, record
from mmssat.experiments.sweeps.plans import read_plan
from mmssat.readers.graphs.research import read_formula

solvers = pytest.importorskip("pysat.solvers")


def is_satisfiable(clauses):
    with solvers.Minisat22() as solver:
        for clause in clauses:
            solver.add_clause(clause)
        return solver.solve()


def random_clauses(rng, variables, most):
    literals = [sign * x for x in rng.sample(range(1, 30), variables) for sign in (1, -1)]
    sizes = rng.choices([0, 1, 2, 3], [1, 16, 12, 6], k=rng.randint(0, most))
    return [rng.choices(literals, k=size) for size in sizes]


def check(clauses, method):
    instance = from_formula(clauses)
    result = mmssat.decide(instance, method=method, workers=1)
    assert result.status == ("exists" if is_satisfiable(clauses) else "none"), (clauses, method)
    shares = {name: share.lower for name, share in result.shares.items()}
    assert shares == dict.fromkeys(shares, 3 * instance.n + 3) | {"filler": instance.n + 1}
    if result.allocation:
        truth = to_assignment(clauses, result.allocation)
        assert is_satisfiable([*clauses, *([x if truth[x] else -x] for x in truth)])
    return result.status


def test_200_formulas_agree_with_a_sat_solver():
    rng = random.Random(0)
    verdicts = Counter(check(random_clauses(rng, rng.randint(1, 4), 7), "auto") for _ in range(200))
    assert min(verdicts["exists"], verdicts["none"]) >= 40


@pytest.mark.parametrize("clauses", [[], [[]], [[1]], [[-1], [-1]], [[1], [-1]], [[1, -1], [2, 2]]])
def test_every_method_agrees(clauses):
    methods = mmssat.methods(from_formula(clauses))
    assert {"few-goods", "fixed-types", "cpsat-cut", "cpsat-flow", "search"} <= set(methods)
    for method in methods:
        check(clauses, method)


def test_one_worker_settles_a_cycle_that_takes_cp_sat():
    instance = mmssat.generate("cycle", "3-sat", variables=3, clauses=7)
    assert (instance.n, instance.m) == (64, 170)
    assert mmssat.decide(instance, workers=1).status == "exists"


def test_another_allocation_is_not_decoded():
    with pytest.raises(InputError, match="clause 1 is left false"):
        to_assignment([[1]], {"clause1": ["b2", "a3"]})


@pytest.mark.parametrize(
    ("text", "clauses", "warning"),
    [
        ("c a 1 0\np cnf 3  2 \n 1 -2\nc so\n3 0 -1\n0\n%\n0\n\n", [[1, -2, 3], [-1]], None),
        ("p cnf 2 4\r\n0\r\n1 1 0 c twice\r\n1 -1 0\r\n+2\t0", [[], [1, 1], [1, -1], [2]], None),
        ("p cnf 0 0\n", [], None),
        ("1 2 0\n", [[1, 2]], "no line 'p cnf"),
        ("p cnf 2 2\n1 0\n2", [[1], [2]], "cut short"),
        ("p cnf 2 3\n1 0\n", [[1]], "counts 3 clauses, but 1"),
        ("p cnf 1 1\n1 0\n0\n", [[1], []], "the last of them empty"),
        ("p cnf 1 1\n7 0\n", [[7]], "variable 7 occurs"),
        ("p cnf 1 1\n1 0\n%\n-1 0\n", [[1]], "line 3: the % ends"),
    ],
)
def test_dimacs_as_it_is_found(write, recwarn, text, clauses, warning):
    assert read_formula(write("f.cnf", text)) == clauses
    said = [str(w.message) for w in recwarn if w.category is InputWarning]
    assert [warning in message for message in said] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p wcnf 2 1 9\n9 1 0\n", "f.cnf: line 1: expected 'p cnf"),
        ("p cnf 2 1\n1 x2 0\n", "f.cnf: line 2: expected a literal"),
        ("1 0\np cnf 1 1\n", "f.cnf: line 2: a header must come once"),
        ("c nothing\n", "no clauses"),
    ],
)
def test_bad_dimacs_is_named(write, text, message):
    with pytest.raises(InputError, match=message):
        from_formula(write("f.cnf", text))


@pytest.mark.parametrize("clauses", [[[0]], [[1.0]], [[True]], [1, 2], ["12"], None])
def test_bad_clauses_are_refused(clauses):
    with pytest.raises(InputError, match=r"clause 1|list of clauses"):
        from_formula(clauses)


def test_the_command(write):
    words = ["generate", "--formula", str(write("f.cnf", "p cnf 2 2\n1 2 0\n-1 0\n"))]
    printed = json.loads(CliRunner().invoke(main, words).stdout)
    assert printed == from_formula([[1, 2], [-1]]).to_dict()
    refused = CliRunner().invoke(main, [*words, "--agents", "3"])
    assert refused.exit_code == 2 and "--agents does not go with" in refused.stderr


def test_plans_give_sizes_in_terms_of_others(write):
    text = """graph = "cycle"
        [[family]]
        valuations = "3-sat"
        variables = 20
        clauses_per_variable = 4.55
        [[family]]
        agents = 5
        goods_per_agent = 2
        extra_goods = 3
    """
    formula, extra = read_plan(write("plan.toml", text)).runs
    assert (formula.source.clauses, extra.source.goods) == (91, 13)
    line = record(formula, {"outcome": "refused", "reason": "", "versions": {}, "machine": {}})
    assert read_log(write("runs.jsonl", json.dumps(line))) == {formula: line}
