"""The reduction from satisfiability to MMS allocations on a cycle (docs/theory.md).

Round the cycle lie a0 z0 b0 a1 z1 b1 …, where a token z exists only between two pairs of one
variable. Pair k is b(k) and a(k+1). Variable x owns the pairs 3x-2, 3x-1 and 3x.
"""

import os
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import pairwise
from numbers import Integral

from mmssat.errors import InputError, expect, quote
from mmssat.experiments.generators.randomness import Chance
from mmssat.instance import Instance
from mmssat.readers.graphs.research import read_formula
from mmssat.runtime.files import PathLike

Clauses = Iterable[Iterable[int]] | PathLike

MAX_VALUES = 10**8


def from_formula(clauses: Clauses) -> Instance:
    """Make a cycle that has an MMS allocation exactly if a formula in CNF is satisfiable.

    `clauses` are lists of non-zero integers, or the path of a DIMACS file.

    >>> from_formula([[1, 2], [-1], [-2]])
    <Instance: 7 agents, 18 goods, cycle>
    """
    formula, meanings = _restricted(_checked(clauses))
    v, c = len(meanings), len(formula)
    n = max(3 * v + 1, c + 3)
    if (size := (c + 2) * 2 * (n + v)) > MAX_VALUES:
        raise InputError(
            f"the formula is too large: its cycle has {size:,} values, "
            f"and the limit is {MAX_VALUES:,}"
        )
    tokens = {k for x in range(1, v + 1) for k in (3 * x - 1, 3 * x)}
    goods = [(kind, k) for k in range(n) for kind in "azb" if kind != "z" or k in tokens]
    names = [f"{kind}{k}" for kind, k in goods]

    unused = {x: [3 * x, 3 * x - 2] for x in range(1, v + 1)}
    rows = {}
    for name, clause in [*formula.items(), ("blocker", list[int]())]:
        pairs = [unused[x].pop() if x > 0 else 3 * -x - 1 for x in clause]
        values = _clause_values(n, {k: tokens & {k, k + 1} for k in pairs})
        rows[name] = [values[kind][k] for kind, k in goods]
    rows["filler"] = [{"a": k + 1, "z": 0, "b": n - (k + 1) % n}[kind] for kind, k in goods]
    return Instance("cycle", rows, {"filler": n - c - 1}, goods=names)


def _clause_values(n: int, needed: Mapping[int, set[int]]) -> dict[str, list[int]]:
    """Make each a z b worth the share, and likewise each of her pairs with the tokens it needs."""
    share, wanted = 3 * n + 3, set().union(*needed.values())
    z = [int(k in wanted) for k in range(n)]
    a = [0] * n
    a[1] = share - 2
    for k in range(1, n):
        a[(k + 1) % n] = a[k] + z[k] - (len(needed[k]) if k in needed else 3)
    return {"a": a, "z": z, "b": [share - a[k] - z[k] for k in range(n)]}


def to_assignment(
    clauses: Clauses, allocation: Mapping[str, Sequence[Hashable]]
) -> dict[int, bool]:
    """Read a satisfying assignment off an MMS allocation of `from_formula(clauses)`.

    >>> from mmssat import decide
    >>> clauses = [[1, 2], [-1]]
    >>> to_assignment(clauses, decide(from_formula(clauses)).allocation)
    {1: False, 2: True}
    """
    checked = _checked(clauses)
    formula, meanings = _restricted(checked)
    expect(allocation, Mapping, "a bundle for each agent", "allocation")
    assignment = dict.fromkeys(sorted({abs(x) for clause in checked for x in clause}), False)
    held = {good for name in formula for good in allocation.get(name, ())}
    for x, literal in enumerate(meanings, 1):
        # A clause that holds the middle pair needs the variable to be false.
        assignment[abs(literal)] = (f"b{3 * x - 1}" not in held) == (literal > 0)
    for number, clause in enumerate(checked, 1):
        if not any(assignment[abs(x)] == (x > 0) for x in clause):
            raise InputError(
                f"clause {number} is left false: this is no MMS allocation of the formula's cycle"
            )
    return assignment


def random_formula(variables: int, clauses: int, chance: Chance) -> list[list[int]]:
    """Draw clauses of three different variables, with uniform signs."""
    formula: list[list[int]] = []
    for _ in range(clauses):
        chosen: dict[int, int] = {}
        while len(chosen) < 3:
            chosen.setdefault(1 + chance.below(variables), 2 * chance.below(2) - 1)
        formula.append([sign * x for x, sign in chosen.items()])
    return formula


def _checked(clauses: Clauses) -> list[list[int]]:
    if isinstance(clauses, str | os.PathLike):
        return read_formula(clauses)
    if not isinstance(clauses, Iterable) or isinstance(clauses, bytes):
        raise InputError(f"expected a list of clauses or a file's path, not {quote(clauses)}")
    checked = []
    for number, clause in enumerate(clauses, 1):
        if not isinstance(clause, Iterable) or isinstance(clause, str | bytes):
            raise InputError(f"clause {number}: expected a list of literals, not {quote(clause)}")
        literals = list(clause)
        for x in literals:
            if isinstance(x, bool) or not isinstance(x, Integral) or not x:
                raise InputError(f"clause {number}: {quote(x)} is not a non-zero integer")
        checked.append(list(map(int, literals)))
    return checked


def _restricted(original: list[list[int]]) -> tuple[dict[str, list[int]], list[int]]:
    """Return clauses in which each variable occurs at most twice positively and once negatively.

    One that occurs too often is copied, and its copies are tied by a ring of implications. Also
    return the literal of the original that each of the variables 1, 2, … stands for.
    """
    clauses: dict[str, list[int]] = {}
    occurrences = defaultdict(list)
    for number, clause in enumerate(original, 1):
        if set(clause).isdisjoint(-x for x in clause):
            clauses[name := f"clause{number}"] = []
            for x in dict.fromkeys(clause):
                occurrences[abs(x)].append((name, 1 if x > 0 else -1))
    meanings: list[int] = []
    ties: list[list[int]] = []
    for variable, found in sorted(occurrences.items()):
        signs = [sign for _, sign in found]
        fits = len(signs) <= 3 and max(map(signs.count, signs)) <= 2
        copies = []
        for group in [found] if fits else [[occurrence] for occurrence in found]:
            # The sign that occurs more, counting the ring's two occurrences, becomes the positive.
            negatives = sum(sign < 0 for _, sign in group) + (not fits)
            flip = -1 if negatives > 1 else 1
            meanings.append(flip * variable)
            copies.append(flip * len(meanings))
            for name, sign in group:
                clauses[name].append(sign * copies[-1])
        if not fits:
            ties += [[-one, other] for one, other in pairwise([*copies, copies[0]])]
    return clauses | {f"tie{k}": tie for k, tie in enumerate(ties, 1)}, meanings
