"""The table of constructions: where each applies, what it guarantees and how it is built."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from mmssat.approximation import any_agents, few_types, whole_shares
from mmssat.approximation.ring import Gift, Ring, Setting
from mmssat.approximation.three_agents import three_agents
from mmssat.approximation.three_quarters import THREE_QUARTERS, three_quarters
from mmssat.core.counting import counting_bound
from mmssat.core.graph import Bundles
from mmssat.core.problem import Allocator, Problem, meet
from mmssat.errors import InputError, quote, suggestion
from mmssat.polynomial import alike, trees

Builder = Callable[[Setting], Bundles | None]
# A test, and what to say of a problem that fails it.
Condition = tuple[Callable[[Problem], bool], str]


@dataclass(frozen=True)
class Construction:
    """A theorem that gives every agent a fraction of her share, and its algorithm."""

    name: str
    theorem: str
    conditions: Sequence[Condition]
    build: Builder
    guarantee: Callable[[Problem], Fraction] = lambda problem: Fraction(1)

    def obstacle(self, problem: Problem) -> str | None:
        """Say why the construction does not apply, if it does not."""
        fault = next((fault for test, fault in self.conditions if not test(problem)), None)
        return fault and fault.format(m=problem.graph.m, n=quote(problem.n), t=len(problem.rows))


def _on_cycle(
    name: str,
    theorem: str,
    construct: Callable[[Ring], list[Gift]],
    guarantee: Fraction | Callable[[Problem], Fraction],
    *conditions: Condition,
) -> Construction:
    def build(setting: Setting) -> Bundles | None:
        ring = setting.ring
        # The proofs pass over these cases. An agent whose share is 0 takes the bundle that
        # the end of a path breaks, so any path has whole shares for the rest.
        gifts = construct(ring) if ring.n > 1 and all(ring.shares) else ring.deal(ring.shares)
        return ring.bundles(gifts) if len(gifts) == ring.n else None

    ratio = guarantee if callable(guarantee) else lambda _: guarantee
    return Construction(name, theorem, [_CYCLE, *conditions], build, ratio)


def _at_shares(allocate: Allocator) -> Builder:
    def build(setting: Setting) -> Bundles | None:
        shares = [bounds.upper for bounds in setting.bounds]
        return meet(setting.problem, shares, allocate, setting.budget)

    return build


def _agents(n: int) -> Condition:
    return lambda p: p.n == n, f"it needs {n} agents, not {{n}}"


def _types(most: int) -> Condition:
    return lambda p: len(p.rows) <= most, f"it needs at most {most} types, and there are {{t}}"


_CYCLE: Condition = (lambda p: p.graph.kind == "cycle", "the graph is not a cycle")
_TREE: Condition = (lambda p: p.graph.edge_count < p.graph.m, "the graph has a cycle")
_ALIKE: Condition = (lambda p: bool(alike.roles(p)), "it needs all agents but one to be alike")
_FEW_GOODS: Condition = (
    lambda p: p.graph.m < 2 * p.n,
    "it needs m < 2n, and there are {m} goods for {n} agents",
)
_EIGHT_GOODS: Condition = (lambda p: p.graph.m <= 8, "it needs at most 8 goods, not {m}")
_BINARY: list[Condition] = [
    (lambda p: p.graph.kind == "cycle" or p.graph.is_complete, "it is for cycles and cliques"),
    (lambda p: max(map(max, p.rows)) <= 1, "it needs utilities of 0 and 1, up to a factor"),
]
_NO_SHARES: Condition = (
    lambda p: not any(counting_bound(row, p.n) for row in p.rows),
    "some agent's share is above 0",
)

# Among equal guarantees the first is reported.
_TABLE = (
    Construction("tree", "Theorem 3.5", [_TREE], _at_shares(trees.allocate)),
    Construction("two-agents", "Corollary 2.2", [_agents(2)], whole_shares.cut_and_choose),
    Construction("alike", "Proposition 2.1", [_ALIKE], whole_shares.cut_and_choose),
    _on_cycle("few-goods", "Theorem 3.9", whole_shares.few_goods, Fraction(1), _FEW_GOODS),
    _on_cycle("eight-goods", "Theorem 2.4", three_agents, Fraction(1), _agents(3), _EIGHT_GOODS),
    Construction(
        "binary", "the remark after Theorem 4.9", _BINARY, _at_shares(whole_shares.binary)
    ),
    Construction("zero-shares", "the proof of Proposition 2.3", [_NO_SHARES], lambda _: []),
    _on_cycle("three-agents", "Theorem 4.12", three_agents, Fraction(5, 6), _agents(3)),
    _on_cycle("two-types", "Theorem 4.8", few_types.two_types, THREE_QUARTERS, _types(2)),
    _on_cycle("three-types", "Theorem 4.9", few_types.three_types, THREE_QUARTERS, _types(3)),
    _on_cycle("three-quarters", "Theorem A of docs/theory.md", three_quarters, THREE_QUARTERS),
    _on_cycle("many-types", "Theorem 4.7", few_types.many_types, few_types.types_ratio),
    _on_cycle("golden", "Theorem 4.4", any_agents.golden, lambda p: any_agents.golden_ratio(p.n)),
    _on_cycle("half", "Proposition 4.1", any_agents.half, Fraction(1, 2)),
)
CONSTRUCTIONS = {construction.name: construction for construction in _TABLE}


def choose(name: str, problem: Problem) -> list[Construction]:
    """Return the constructions to build, the strongest first, or say why there are none."""
    if problem.beyond_paper:
        raise InputError(
            f"approximate does not apply: no guarantee holds under {problem.beyond_paper!r}; "
            "`mmssat ratio` (best_ratio in Python) finds the best ratio under any rule"
        )
    if name == "auto":
        usable = [item for item in CONSTRUCTIONS.values() if not item.obstacle(problem)]
        if not usable:
            raise InputError(
                "no guarantee is known for these agents on a graph that is neither a cycle nor a "
                "tree; `mmssat ratio` (best_ratio in Python) finds the best ratio on any graph"
            )
        return sorted(usable, key=lambda item: -item.guarantee(problem))
    if not isinstance(name, str) or name not in CONSTRUCTIONS:
        hint = suggestion(name, ["auto", *CONSTRUCTIONS])
        raise InputError(f"there is no construction {quote(name)}{hint}")
    if reason := CONSTRUCTIONS[name].obstacle(problem):
        raise InputError(f"method {name!r} does not apply: {reason}")
    return [CONSTRUCTIONS[name]]
