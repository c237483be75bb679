"""`optimal` is a claim about all utilities: no lemma or symmetry breaking may lose a find."""

import json
from fractions import Fraction
from itertools import accumulate, product
from pathlib import Path

import pytest

import mmssat
from mmssat.encodings.cadical import Cadical
from mmssat.hunting.cycles import patterns
from mmssat.hunting.cycles.patterns import Pattern
from mmssat.hunting.cycles.search import CycleSearch, OnCycles
from mmssat.hunting.pool import Job, Searcher
from mmssat.hunting.question import Case, Shape
from mmssat.runtime.budget import Budget

HUNTS = Path(__file__).parents[3] / "benchmarks" / "hunts"


def question(counts, goods):
    return OnCycles("cycle", goods, sum(counts), len(counts), None, Fraction(3, 4))


def cases(counts, goods, aim):
    return question(counts, goods)._cases([counts], aim)


def searched(counts, goods, aim):
    """Whether the hunt's cases hold a find."""
    jobs = (Job(question(counts, goods), case, aim) for case in cases(counts, goods, aim))
    outcomes = [Searcher().attempt(job, Budget()) for job in jobs]
    assert all(outcome.find or outcome.closed for outcome in outcomes)
    return any(outcome.find for outcome in outcomes)


@pytest.mark.parametrize(
    ("counts", "goods", "aim", "exists"),
    [
        ((1, 1, 1), 8, "1", False),
        ((1, 1, 1), 9, "6/7", True),
        ((1, 1, 1), 9, "5/6", False),
        ((2, 2), 8, "5/6", True),
        ((2, 2), 8, "4/5", False),
        ((2, 1, 1), 8, "5/6", True),
        ((3, 2), 10, "6/7", True),
    ],
)
def test_z3_with_no_lemma_and_no_symmetry_breaking_agrees(counts, goods, aim, exists):
    plain = pytest.importorskip("benchmarks.hunts.plain", exc_type=ImportError)
    rows = plain.Plain(counts, goods, Fraction(aim)).solve()
    assert bool(rows) == searched(counts, goods, Fraction(aim)) == exists
    if rows:
        named = {f"a{k}": count for k, count in enumerate(counts, 1)}
        assert mmssat.best_ratio(mmssat.Instance("cycle", rows, named)).ratio.upper < Fraction(aim)


@pytest.mark.parametrize(("n", "shortest", "aim"), [(3, 3, "6/7"), (4, 3, "5/6")])
def test_the_symmetry_breaking_for_z3_keeps_a_find(n, shortest, aim):
    plain = pytest.importorskip("benchmarks.hunts.plain", exc_type=ImportError)
    question = plain.Plain([1] * n, n * n, Fraction(aim), shortest)
    question.break_symmetry()
    instance = mmssat.Instance("cycle", question.solve())
    assert mmssat.best_ratio(instance).ratio.upper < Fraction(aim)


def own_cuts(row, n):
    sums, share = list(accumulate(row, initial=0)), sum(row) // n
    tries = ({sums[p]: p for p in range(len(row)) if (sums[p] - at) % share == 0} for at in sums)
    return next(set(cuts.values()) for cuts in tries if len(cuts) == n)


def planted(instance, *, unlike, spread):
    """Return the counts, and for each good of the form of Theorem C, who cuts before it and its
    values. `unlike` makes each agent a type, and `spread` gives each cut a place of its own."""
    types = [
        (1 if unlike else count, row)
        for name, row in instance.valuations.items()
        for count in [instance.counts[name]]
        for _ in range(count if unlike else 1)
    ]
    counts, rows = zip(*sorted(types, reverse=True), strict=True)
    cuts, goods = [own_cuts(row, instance.n) for row in rows], []
    for p, column in enumerate(zip(*rows, strict=True)):
        cutters = [t for t in range(len(rows)) if p in cuts[t]]
        assert cutters
        if spread:
            goods += [({cutters.pop(p % len(cutters))}, (0,) * len(rows)) for _ in cutters[1:]]
        goods.append((set(cutters), column))
    return counts, goods


@pytest.mark.parametrize(
    ("n", "unlike", "spread", "aim"),
    [
        (3, False, False, "1"),
        (4, False, False, "5/6"),
        (4, True, False, "9/11"),
        (4, True, True, "1"),
        (5, False, False, "5/6"),
        (5, True, True, "5/6"),
        (6, False, False, "4/5"),
        (6, True, False, "7/9"),
        (7, False, False, "5/6"),
    ],
)
def test_a_known_counterexample_satisfies_every_clause(n, unlike, spread, aim):
    instance = mmssat.Instance.from_dict(json.loads((HUNTS / f"cycle-{n}.json").read_text()))
    counts, goods = planted(instance, unlike=unlike, spread=spread)
    m, types, aim = len(goods), range(len(counts)), Fraction(aim)

    def enough(t, start, length):
        worths = [column[t] for _, column in goods]
        return sum((worths * 3)[start : start + length]) * n >= aim * sum(worths)

    arcs = [(k, p) for k, p, t in product(range(1, m), range(m), types) if enough(t, p, k)]
    shape = Shape(counts, m, min(arcs)[0])
    assert Case(shape) in list(cases(counts, m, aim))
    solver = Cadical(0)
    search, parts = CycleSearch(shape, aim, None, solver.add), question(counts, m).parts
    clauses = search._clauses
    for start in range(1, clauses.longest):
        clauses.forbid_allocations(start)
    for turn in {p for k, p in arcs if k == shape.shortest}:
        cuts = [[t in goods[(turn + p) % m][0] for p in range(m)] for t in types]
        order = sorted(types, key=lambda t: (counts[t], cuts[t][1:] + cuts[t][:1]), reverse=True)
        facts = set()
        for (k, t), p in product(enumerate(order), range(m)):
            facts.add(clauses.cut(k, p) * (1 if cuts[t][p] else -1))
            for length in range(1, m):
                facts.add(clauses.enough(k, p, length) * (1 if enough(t, turn + p, length) else -1))
        assert solver.solve(sorted(facts), 10**6, Budget()).true
        case = Case(shape)
        for _ in range(m):
            (case,) = (
                part for part in parts(case) if facts >= set(search.assumptions(part.owners))
            )
        assert parts(case) == [case]


def test_values_exist_exactly_where_enumeration_finds_some():
    cuts, scale, verdicts = [0, 2], 3, set()
    rows = [row for row in product(range(4), repeat=5) if sum(row[:2]) == sum(row[2:]) == scale]
    for poor, most in product(product((1, 2, 3), repeat=5), (2, 3)):
        fitting = [
            list(row)
            for row in rows
            if all(sum((row * 2)[p : p + length]) <= most for p, length in enumerate(poor))
        ]
        found = patterns.values(Pattern(cuts, poor), most, scale)
        assert found in fitting if fitting else found is None
        verdicts.add(found is None)
    assert verdicts == {True, False}


def test_poor_arcs_that_go_round_without_a_cut_are_forbidden_on_sight():
    # From the middle of one bundle to the middle of the next, three times, is the whole cycle.
    looping = Pattern([0, 3, 6], [1, 3, 2] * 3)
    assert patterns.lowest_ratio(looping) == 1
    assert patterns.poor_laps(looping) == [(1, 3), (4, 3), (7, 3)]
    added = []
    search = CycleSearch(Shape((1, 1, 1), 9, 3), Fraction(1), None, added.append)
    clauses = search._clauses
    clauses.patterns = lambda _: [Pattern([0, 3, 6], [3] * 9)] * 3
    assert search.examine(set(), Budget()) is None
    assert [clauses.enough(1, start, 3) for start in (1, 4, 7)] in added
