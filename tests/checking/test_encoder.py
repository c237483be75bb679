"""The formulas against enumeration, on both sides of the edge of feasibility."""

import ast
import random
from collections import Counter
from fractions import Fraction
from itertools import product
from pathlib import Path

import networkx as nx
import pytest

from mmssat.checking import encoder
from mmssat.checking.definitions import Fault
from mmssat.checking.encoder import Plan, encode
from mmssat.checking.encoder.formula import Formula
from mmssat.checking.encoder.question import Claim, Question, Type, ask
from mmssat.encodings import cadical
from mmssat.encodings.sat import as_question
from mmssat.runtime.budget import Budget
from tests.solving.test_rules import agents_of, random_instance, truth
from tests.support import SHAPES, edge_of_feasibility, random_problem

TINY = Fraction(1, 10**9)


def has_solution(formula):
    return cadical.solve(formula, Budget())[0]


def check(rng, question, is_feasible):
    """Exact plans must decide it, and no plan may rule out a true yes."""
    goods, types = range(len(question.neighbours)), range(len(question.types))
    order = rng.sample(goods, len(goods))
    groups = [rng.choices(types, k=rng.randint(0, len(types))) for _ in range(3)]
    for plan in Plan("owners", order), Plan("bundles", order, groups[1:]):
        formula, slots = encode(question, plan)
        is_solved, model = cadical.solve(formula, Budget())
        assert is_solved == is_feasible, (question, plan)
        graph = nx.Graph(dict(enumerate(question.neighbours)))
        for slot in slots if is_feasible else ():
            bundle = [order[v] for v, variable in slot.items() if model[variable - 1]]
            assert not bundle or nx.is_connected(graph.subgraph(bundle))
    if is_feasible:
        assert has_solution(encode(question, Plan("bundles", order, groups, exact=False))[0])


def test_sums_are_exact():
    rng = random.Random(0)
    for top in (1, 3, 20, 10**20):
        values = [rng.randint(0, top) for _ in range(4)]
        for bits in product((0, 1), repeat=4):
            total = sum(value * bit for value, bit in zip(values, bits, strict=True))
            for excess, counts in product((0, 1), (False, True)):
                formula = Formula()
                literals = [formula.variable() for _ in bits]
                for literal, bit in zip(literals, bits, strict=True):
                    formula.add(literal if bit else -literal)
                if counts:
                    formula.at_least(sum(bits) + excess, literals)
                else:
                    formula.worth_at_least(total + excess, values, literals)
                assert has_solution(formula) == (not excess)


@pytest.mark.parametrize("shape", SHAPES)
def test_needs_that_can_just_be_met_and_just_not(shape):
    rng = random.Random(shape)
    for _ in range(4):
        problem = random_problem(rng, shape, most_goods=7)
        for needs, is_feasible in zip(
            edge_of_feasibility(rng, problem), (True, False), strict=True
        ):
            question = as_question(problem, needs)
            check(rng, question._replace(types=[t for t in question.types if t.need]), is_feasible)


def check_rules(rng, instance):
    shares, outcomes = truth(instance)
    for name, share in shares.items():
        for upper in [share, share - TINY][: 1 + bool(share)]:
            claim = Claim("", "", {name: upper}, strict=True, of_share=True)
            check(rng, ask(instance, claim), upper < share)
    names = list(map(instance.valuation_of, agents_of(instance)))
    least = [
        {name: min(w for (w, _), n in zip(o, names, strict=True) if n == name) for name in shares}
        for o in outcomes
    ]
    for worths in [shares, *rng.sample(least, min(2, len(least)))]:
        name = rng.choice(names)
        some = {name: worth for name, worth in worths.items() if worth}
        for needs in worths, worths | {name: worths[name] + TINY}:
            is_feasible = any(all(got[n] >= needs[n] for n in needs) for got in least)
            check(rng, ask(instance, Claim("", "", needs)), is_feasible)
        is_feasible = any(all(got[n] > some[n] for n in some) for got in least)
        check(rng, ask(instance, Claim("", "", some, strict=True)), is_feasible)


def test_every_rule_is_honoured():
    rng, seen = random.Random(2), Counter()
    for _ in range(60):
        check_rules(rng, instance := random_instance(rng))
        seen.update([*instance.rules.to_dict(instance.names)])
        seen["pieces"] += not instance.topology.is_connected
    assert min(seen[rule] for rule in ("pieces", "entitlements", "out_of", "pins", "common")) >= 5


@pytest.mark.parametrize(
    ("order", "groups"),
    [([0], []), ([0, 0], []), ([0, -1], []), ([0, 1], [[0, -1]]), ([0, 1], [[1]])],
)
def test_a_plan_cannot_drop_a_good_or_count_an_agent_twice(order, groups):
    question = Question([{1}, {0}], [Type((1, 1), 1, (), 2)])
    with pytest.raises(Fault):
        encode(question, Plan("bundles", order, groups))


def test_the_encoder_imports_nothing_that_the_searches_use():
    imported = {
        node.module
        for file in Path(encoder.__file__).parent.glob("*.py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("mmssat")
    }
    outside = {name for name in imported if not name.startswith("mmssat.checking")}
    assert outside == {"mmssat.core.exact", "mmssat.core.names", "mmssat.instance"}
