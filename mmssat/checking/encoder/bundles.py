"""The encoding `bundles`: a variable for each bundle that is just enough for someone.

A bundle's *leader* is its first good. A set of goods is held as the bits of an integer.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from mmssat.checking.encoder.formula import MAX_LITERALS, Formula, Slots, TooLarge
from mmssat.checking.encoder.question import Question

MAX_STEPS = 2_000_000


def by_bundles(
    formula: Formula, question: Question, groups: Sequence[Sequence[int]], exact: bool, steps: int
) -> Slots:
    """Require disjoint bundles, of which each group of types finds enough for its agents."""
    types, goods = question.types, range(len(question.neighbours))
    chosen: dict[int, int] = {}
    holding: list[dict[int, list[int]]] = [defaultdict(list) for _ in goods]
    options: list[list[list[int]]] = [[[] for _ in goods] for _ in types]
    size = 0
    for t, leader, bundle in _minimal_bundles(formula, question, steps):
        if bundle not in chosen:
            chosen[bundle] = formula.variable()
            for v in _members(bundle):
                holding[leader][v].append(chosen[bundle])
            if (size := size + bundle.bit_count()) > MAX_LITERALS // 3:
                raise TooLarge(f"{MAX_LITERALS:,} literals")
        options[t][leader].append(chosen[bundle])

    slots = [{v: formula.either(bundles) for v, bundles in led.items()} for led in holding]
    holders = [[slot[v] for slot in slots if v in slot] for v in goods]
    for literals in holders:
        formula.at_most_one(literals)
    for values in dict.fromkeys(t.values for t in types):
        slack = question.slack(values)
        for v in goods:
            if values[v] > slack:  # they can't do without this good
                formula.add(*holders[v])

    suits = [list(map(formula.some, by_leader)) for by_leader in options]
    for group in map(set, groups):
        suitable = [formula.some(suits[t][v] for t in sorted(group)) for v in goods]
        formula.at_least(sum(types[t].agents for t in group), suitable)
    if exact:
        takers: list[list[int]] = [[] for _ in goods]
        for t, row in enumerate(suits):
            takes = {v: formula.variable() for v in goods if options[t][v]}
            for v, literal in takes.items():
                formula.add(-literal, row[v])
                takers[v].append(literal)
            formula.at_least(types[t].agents, takes.values())
        for literals in takers:
            formula.at_most_one(literals)
    return slots


def _minimal_bundles(
    formula: Formula, question: Question, most_steps: int
) -> Iterator[tuple[int, int, int]]:
    """Yield types, leaders and connected bundles that are sufficient for the type.

    Among them is each one that has no such part, unless it leaves too little for the others.
    """
    near, steps = [sum(1 << v for v in others) for others in question.neighbours], 0
    for t, (values, need, pins, _) in enumerate(question.types):
        most, pinned = need + question.slack(values), sum(1 << v for v in pins)
        for leader, value in enumerate(values):
            # The bundle, its worth, its neighbours, the goods that are settled to be in it or
            # out of it, and the worth of all that are not out.
            stack = [(1 << leader, value, near[leader], (2 << leader) - 1, sum(values[leader:]))]
            while stack:
                bundle, worth, border, settled, possible = stack.pop()
                if (steps := steps + 1) % 1024 == 0:
                    formula.pulse()
                    if steps > most_steps:
                        raise TooLarge(f"{most_steps:,} partial bundles")
                if worth < need or pinned & ~bundle:
                    for v in _members(border & ~settled):
                        settled |= 1 << v
                        if possible >= need and worth + values[v] <= most:
                            grown = bundle | 1 << v, worth + values[v], border | near[v]
                            stack.append((*grown, settled, possible))
                        possible -= values[v]
                elif not any(  # a leaf that she can spare
                    worth - values[v] >= need and (near[v] & bundle).bit_count() == 1
                    for v in _members(bundle & ~pinned)
                ):
                    yield t, leader, bundle


def _members(goods: int) -> Iterator[int]:
    """The searches have the like. Sharing it would let one bug fool them and the proofs alike."""
    while goods:
        yield (goods & -goods).bit_length() - 1
        goods &= goods - 1
