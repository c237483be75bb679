"""The goods as the peeling search sees them, and its two ways to list the options for a bundle."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from mmssat.core.bits import bits
from mmssat.core.graph import Graph
from mmssat.runtime.budget import Budget
from mmssat.runtime.compiler import Kernel
from mmssat.runtime.kernels import PAUSED, Array, advance, integers, zeros
from mmssat.runtime.scheduler import SLICE, Job, slices
from mmssat.search.provers.peeling import diagram, rooted
from mmssat.search.provers.peeling.frontier import list_by_frontier

# Needs, ascending. A set of goods is a bit mask.
Needs = tuple[int, ...]
# Bundles, and whether each is known to leave the rest connected.
Found = dict[int, bool]

ROOTS, STARTS = 10, 4
MOST_NODES, MOST_SUMS, MOST_OPTIONS = 2**18, 2**21, 2**16
# The most bundles in a list round a given root.
_AROUND = 64
# A diagram with more nodes gives its memory back at once, as many searches may wait side by side.
_KEPT_NODES = 2**14
# What Python spends on a call of a kernel and on each option, in the kernels' steps.
_CALL_STEPS, _OPTION_STEPS = 3_000, 800
# The weights in an option's promise: of each edge lost, of goods left with few neighbours, and of
# heavy goods used up.
_EDGE, _THIN, _HEAVY = 0.1, 2, 10


class Piece(NamedTuple):
    """Connected goods."""

    goods: int
    mass: int


class Option(NamedTuple):
    """A bundle, and the need that it goes to: the largest that it meets, by its place."""

    promise: float
    goods: int
    mass: int
    place: int
    leaves_one_piece: bool


class Options(NamedTuple):
    """Bundles, the most promising last. If `complete`, a split needs no other."""

    bundles: list[Option]
    complete: bool


class Lister:
    """Holds the goods, numbered heaviest first, and the arrays of both kernels.

    A good's *mass* is its worth, but no more than the largest need.
    """

    def __init__(self, graph: Graph, row: Sequence[int], most: int, budget: Budget) -> None:
        m, self.budget = graph.m, budget
        self.names = sorted(range(m), key=lambda v: -row[v])
        self.mass = [min(row[v], most) for v in self.names]
        graph = Graph(m, np.argsort(self.names)[graph.ends])
        self.near = [sum(1 << w for w in near) for near in graph.neighbours]
        self.steps = self._due = 0
        self._slices, self._graph = slices(longest=80_000), graph
        self._mass = integers(self.mass, 48 * m * most)
        self._heft = [_HEAVY * (mass / most) ** 2 for mass in self.mass]
        self._words = math.ceil(m / rooted.WORD)
        self._shifts = np.array([1 << j * rooted.WORD for j in range(self._words)], dtype=object)
        self._rooted, self._diagram = self._blank_rooted(), self._blank_diagram(0, 0)

    def pieces(self, goods: int) -> Iterator[Piece]:
        """Yield the connected pieces of some goods."""
        near, masses = self.near, self.mass
        while goods:
            before, queue, mass = goods, goods & -goods, 0
            goods ^= queue
            while queue:
                v = queue.bit_length() - 1
                new = near[v] & goods
                goods ^= new
                queue ^= new | 1 << v
                mass += masses[v]
            yield Piece(before ^ goods, mass)

    def members(self, goods: int) -> list[int]:
        """Return the goods of a set by their numbers in the problem."""
        return [self.names[v] for v in bits(goods)]

    def spend(self, steps: int) -> Job[None]:
        """Count some work, and pause if a slice is used up."""
        self.steps += steps
        while self.steps >= self._due:
            self._due += next(self._slices)
            yield SLICE

    def by_root(
        self, piece: Piece, needs: Needs, effort: int, room: int, some: int
    ) -> Job[Options]:
        """List fewer than `room` options round one root, or else `some` of them."""
        s, kinds, room = self._rooted, sorted(set(needs)), min(room, MOST_OPTIONS)
        if len(s.found) < (size := 2 * room * (self._words + 1)):
            s = self._rooted = s._replace(found=zeros(size))
        for j in range(self._words):
            s.left[j] = piece.goods >> j * rooted.WORD & 2**rooted.WORD - 1
        s.at[:] = 0
        s.at[: rooted.KEPT] = len(needs), len(kinds), effort // ROOTS, room
        s.needs[: len(kinds)], s.slack[0], s.total[0] = kinds, piece.mass - sum(needs), piece.mass
        yield from self._run(rooted.list_rooted, s)
        count, half, complete, is_short = s.at[rooted.KEPT : rooted.TURN].tolist()
        count = count if complete else min(count, some)
        found = self._read(s.found[half * len(s.found) // 2 :], count)
        if complete and is_short and len(needs) > 2:
            found = yield from self._paired(found, piece.goods.bit_count(), len(needs))
        return Options((yield from self._ranked(found, piece, needs)), bool(complete))

    def around(
        self, root: int, goods: Array, need: int, waste: int, size: int, effort: int
    ) -> Job[tuple[Array, bool]]:
        """List some bundles round a root, of limited waste and size, that leave the rest connected.

        Sets are rows of words here. Also return whether the listing came to its end.
        """
        s, words = self._rooted, self._words
        if len(s.found) < (length := 2 * _AROUND * (words + 1)):
            s = self._rooted = s._replace(found=zeros(length))
        s.left[:words], s.at[:], s.scores[:] = goods, 0, -1
        s.at[: rooted.KEPT], s.at[rooted.SIZE] = (1, 1, effort, _AROUND), size
        s.roots[0], s.scores[0] = root, 0
        s.needs[0], s.slack[0], s.total[0] = need, waste, need * len(self.mass)
        yield from self._run(rooted.list_rooted, s)
        count, half, complete = s.at[rooted.KEPT : rooted.ARE_SHORT].tolist()
        rows = s.found[half * len(s.found) // 2 :][: count * (words + 1)].reshape(-1, words + 1)
        return rows[rows[:, -1] > 0, :-1], bool(complete)

    def by_frontier(self, piece: Piece, needs: Needs, effort: int, room: int) -> Job[Options]:
        """List bundles that leave the rest connected, and one certain good in the rest.

        Every split has two bundles that leave the rest connected, so it has one of these.
        """
        s, nodes, room = self._diagram, min(effort // 8 + 2, MOST_NODES), min(room, MOST_OPTIONS)
        if len(s.key) < nodes or len(s.found) < room * (self._words + 1):
            s = self._blank_diagram(max(nodes, len(s.key)), room)
            self._diagram = s if nodes <= _KEPT_NODES else self._diagram
        goods, roots = [*bits(piece.goods)][::-1], self._rooted.roots[:ROOTS].tolist()
        s.free[:] = 0
        s.free[goods] = 1
        s.starts[:] = ([v for v in roots if piece.goods >> v & 1] + goods * STARTS)[:STARTS]
        found: Found = {}
        complete = True
        for need in sorted(set(needs)):
            s.at[:] = 0
            s.at[: diagram.COUNT] = effort, room
            s.masses[:2] = need, need + piece.mass - sum(needs)
            yield from self._run(list_by_frontier, s)
            found |= self._read(s.found, int(s.at[diagram.COUNT]))
            complete &= bool(s.at[diagram.COMPLETE])
        return Options((yield from self._ranked(found, piece, needs)), complete)

    def _run(self, kernel: Kernel, state: Any) -> Job[None]:
        news, state.clock[0] = PAUSED, 0
        yield from self.spend(_CALL_STEPS)
        while news == PAUSED:
            before = int(state.clock[0])
            news = advance(kernel, state, self._due - self.steps, self.budget)
            yield from self.spend(int(state.clock[0]) - before)

    def _read(self, found: Array, count: int) -> Found:
        rows = found[: count * (self._words + 1)].reshape(count, self._words + 1)
        goods = rows[:, :-1].astype(object) @ self._shifts
        return dict(zip(goods.tolist(), (rows[:, -1] > 0).tolist(), strict=True))

    def _paired(self, found: Found, goods: int, agents: int) -> Job[Found]:
        """Of all short bundles, drop those that force a second one, but meet every other."""
        users = [bytearray(len(found) // 8 + 1) for _ in self.mass]
        for i, bundle in enumerate(found):
            for v in bits(bundle):
                users[v][i // 8] |= 1 << i % 8
            yield from self.spend(_OPTION_STEPS // 2)
        masks, kept = [int.from_bytes(flags, "little") for flags in users], {}
        for bundle in found:
            met = reduce(int.__or__, map(masks.__getitem__, bits(bundle)))
            is_forced = (goods - bundle.bit_count()) // (agents - 1) <= goods // agents
            if not is_forced or met != (1 << len(found)) - 1:
                kept[bundle] = found[bundle]
            yield from self.spend(_OPTION_STEPS // 2 + len(found) // 40)
        return kept

    def _ranked(self, found: Found, piece: Piece, needs: Needs) -> Job[list[Option]]:
        options = []
        for goods, leaves_one_piece in found.items():
            options.append(self._option(goods, leaves_one_piece, piece, needs))
            yield from self.spend(_OPTION_STEPS)
        return sorted(options)

    def _option(self, goods: int, leaves_one_piece: bool, piece: Piece, needs: Needs) -> Option:
        """The rest has many splits if it has slack, many edges, no thin parts and light goods."""
        near, rest, rim, mass, promise = self.near, piece.goods, 0, 0, 0.0
        for v in bits(goods):
            rest, rim, mass = rest ^ 1 << v, rim | near[v], mass + self.mass[v]
            promise += self._heft[v] - _EDGE * (near[v] & rest).bit_count()
        for v in bits(rim & rest):
            before, after = (near[v] & piece.goods).bit_count(), (near[v] & rest).bit_count()
            promise -= _THIN / (after + 0.1) - _THIN / (before + 0.1)
        place = bisect_right(needs, mass) - 1
        slack = piece.mass - mass - sum(needs) + needs[place]
        promise += (len(needs) - 2) * math.log(slack + 1)
        return Option(promise, goods, mass, place, leaves_one_piece)

    def _blank_rooted(self) -> rooted.Rooted:
        m, wide = len(self.mass), self._mass.dtype
        words, logarithm = self._words, zeros(rooted.MODULUS)
        logarithm[2 ** np.arange(rooted.WORD) % rooted.MODULUS] = range(rooted.WORD)
        near, (tails, heads) = zeros(m * words), self._graph.ends.T
        for v, w in ((tails, heads), (heads, tails)):
            np.add.at(near, v * words + w // rooted.WORD, 1 << w % rooted.WORD)
        return rooted.Rooted(
            clock=zeros(1),
            at=zeros(rooted.PLACES),
            logarithm=logarithm,
            near=near,
            mass=self._mass,
            needs=np.zeros(m, dtype=wide),
            slack=np.zeros(1, dtype=wide),
            total=np.zeros(1, dtype=wide),
            roots=zeros(ROOTS + 1),
            scores=np.zeros(ROOTS + 1, dtype=wide),
            left=zeros((m + 3) * words),
            frontier=zeros((m + 3) * words),
            refused=zeros((m + 3) * words),
            held=np.zeros(m + 3, dtype=wide),
            spare=zeros(m + 3),
            unseen=zeros(words),
            queue=zeros(words),
            starts=zeros(words),
            found=zeros(0),
        )

    def _blank_diagram(self, nodes: int, room: int) -> diagram.Diagram:
        m, wide = len(self.mass), self._mass.dtype
        first, heads = self._graph.adjacency
        return diagram.Diagram(
            clock=zeros(1),
            at=zeros(diagram.PLACES),
            masses=np.zeros(3, dtype=wide),
            first=first,
            heads=heads,
            mass=self._mass,
            free=zeros(m),
            starts=zeros(STARTS),
            trial=zeros(m),
            level=zeros(m),
            good=zeros(m),
            last=zeros(m),
            offset=zeros(m + 2),
            traffic=zeros(m + 2),
            front=zeros(diagram.WIDTH + 1),
            names=zeros(2**diagram.LABEL),
            key=zeros(nodes),
            child=zeros(2 * nodes),
            paths=zeros(nodes),
            least=np.zeros(nodes, dtype=wide),
            most=np.zeros(nodes, dtype=wide),
            table=zeros(4 * nodes),
            stop=zeros(nodes + 1),
            sums=np.zeros(max(2 * nodes, min(10 * nodes, MOST_SUMS)), dtype=wide),
            path=zeros(m + 2),
            tried=zeros(m + 2),
            held=np.zeros(m + 2, dtype=wide),
            found=zeros(room * (self._words + 1)),
        )
