"""The DRAT checker, against the definition of a step and on damaged text."""

import random
from collections import Counter
from itertools import product

import pytest

from mmssat import InputError
from mmssat.checking import drat
from mmssat.checking.definitions import Fault
from mmssat.checking.encoder.formula import Formula
from mmssat.encodings import cadical
from mmssat.runtime import kernels
from mmssat.runtime.budget import Budget

# No assignment of the variables 2 and 3 satisfies these, and none of them is a unit.
SQUARE = [(2, 3), (2, -3), (-2, 3), (-2, -3)]


@pytest.fixture(params=[0, float("inf")], ids=["compiled", "interpreted"])
def engine(request, monkeypatch):
    monkeypatch.setattr(kernels, "PATIENCE", request.param)
    assert holds(SQUARE, "2 0\n0\n")
    kernels.wait_for_compiler()


def formula_of(clauses):
    formula = Formula()
    formula.variables = max(abs(x) for clause in clauses for x in clause)
    for clause in clauses:
        formula.add(*clause)
    return formula


def holds(clauses, proof):
    try:
        drat.check(formula_of(clauses), proof.encode("latin-1"), Budget())
    except Fault:
        return False
    return True


def forced(clauses, assumed=()):
    """What unit propagation makes true, or None for a conflict."""
    true, before = set(assumed), None
    while before != true:
        before = set(true)
        for clause in clauses:
            if not (free := {x for x in clause if -x not in true}):
                return None
            true |= free if len(free) == 1 else set()
    return None if any(-x in true for x in true) else true


def holds_by_definition(clauses, steps):
    present, units = [set(clause) for clause in clauses], set()
    for is_deletion, clause in steps:
        if (units := forced(present, units)) is None:
            return True
        every, negation = present + [{x} for x in units], {-x for x in clause}
        if is_deletion:
            if set(clause) in present:
                present.remove(set(clause))
            continue
        if forced(every, negation) is not None and not (
            clause
            and all(
                forced(every, negation | {-x for x in other - {-clause[0]}}) is None
                for other in every
                if -clause[0] in other
            )
        ):
            return False
        present.append(set(clause))
    raise AssertionError("the steps end with the empty clause")


def test_random_proofs_are_judged_by_the_definition(engine):
    rng, verdicts = random.Random(0), Counter()

    def clause(sizes, last=5):
        return [rng.choice((-1, 1)) * rng.randint(2, last) for _ in range(rng.choice(sizes))]

    for _ in range(500):
        clauses = [clause((2, 2, 3, 3, 3, 3, 5)) for _ in range(rng.randint(8, 40))]
        if forced(clauses) is None:
            continue
        steps = [
            (True, rng.choice(clauses)[::-1]) if rng.random() < 0.3 else (False, clause((1, 2), 6))
            for _ in range(rng.randint(0, 5))
        ] + [(False, [])]
        text = "".join("d " * d + " ".join(map(str, [*c, 0])) + "\n" for d, c in steps)
        verdict = holds(clauses, text)
        assert verdict == holds_by_definition(clauses, steps), (clauses, text)
        for signs in product((-1, 1), repeat=4) if verdict else ():
            true = {sign * v for v, sign in enumerate(signs, 2)}
            assert not all(true.intersection(c) for c in clauses)
        verdicts[verdict] += 1
    assert min(verdicts[True], verdicts[False]) > 10


def test_a_deleted_reason_does_not_make_its_opposite_a_rat_step(engine):
    assert not holds([(2,), (-2, 3)], "d -2 3 0\n-3 0\n0\n")
    assert not holds([(2,), (-2, 3)], "d 2 0\nd -2 3 0\n-2 0\n0\n")


def test_rat_steps_and_deletions_count(engine):
    assert holds(SQUARE, "4 0\n-4 2 0\n0\n")
    assert not holds(SQUARE[:3], "4 0\n-4 -2 0\n0\n")
    assert not holds(SQUARE, "d 3 2 0\n2 0\n0\n")
    assert holds([*SQUARE, (3, 2)], "d 3 2 0\n2 0\n0\n")


def test_a_proof_of_the_pigeonhole_principle_needs_every_premise(engine):
    sits = [[2 + 4 * pigeon + hole for hole in range(4)] for pigeon in range(5)]
    clauses = sits + [(-a[h], -b[h]) for a in sits for b in sits if a < b for h in range(4)]
    proof = cadical.solve(formula_of(clauses), Budget(), 10**6)[1].decode()
    assert holds(clauses, proof)
    assert not any(holds(clauses[:k] + clauses[k + 1 :], proof) for k in range(len(clauses)))
    assert not any(holds(clauses, proof[:k]) for k in range(0, len(proof) - 1, 7))


@pytest.mark.parametrize(
    "proof", ["c d 0\r\n  2 0\r\nc\r\n0", "2\n2\t0 0 ", "d 0\n2 0\n0\nd 5 0\n"]
)
def test_layout_is_free(proof):
    assert holds(SQUARE, proof)


@pytest.mark.parametrize(
    "proof", ["", "\n", "c 0\n", "0\n", "2 0\n", "2 0\nd 0\n", "2 0\n-", "2 0 d"]
)
def test_a_proof_must_reach_the_empty_clause(proof):
    assert not holds(SQUARE, proof)


def test_a_wrong_step_is_located():
    with pytest.raises(Fault, match="line 4: the clause does not follow"):
        drat.check(formula_of(SQUARE[1:]), b"c 0\n-2 0\n\n3 0\n0\n", Budget())


@pytest.mark.parametrize(
    ("proof", "message"),
    [
        ("2 0\nx 0\n0\n", "line 2: 'x' is not part"),
        ("2 d 0\n0\n", "line 1: 'd' is not part"),
        ("2.0 0\n0\n", "'2.0' is not part"),
        ("2 -0\n0\n", "'-0' is not part"),
        ("a\x04\x00a\x00\xff", "not part of a text DRAT"),
        ("4294967298 0\n0\n", "'4294967298' is not part"),
        ("999999999 0\n0\n", "variable 999,999,999"),
        ("2 0\n" * 11, "limit of 10 steps"),
    ],
)
def test_other_text_is_refused(proof, message, monkeypatch):
    monkeypatch.setattr(drat, "MAX_STEPS", 10)
    with pytest.raises(InputError, match=message):
        holds(SQUARE, proof)
