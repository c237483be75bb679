"""Graphs on the goods 0…m-1: their class, their pieces and their walks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mmssat.errors import InputError

Kind = Literal["path", "cycle", "tree", "unicyclic", "complete", "general"]
Indices = NDArray[np.int64]
Bundles = list[list[int]]

KEYWORDS = ("path", "cycle", "complete")
MAX_BYPASSES = 10_000_000


@dataclass(frozen=True)
class Geometry:
    """Where the goods lie, in their order. Only pictures and GIS output look at it."""

    points: Sequence[tuple[float, float]] | None = None
    shapes: Sequence[Any] | None = None
    crs: Any = None


class Graph:
    """A simple graph. Without `edges` it is complete, and its edges are listed only on demand.

    A graph in pieces is of the kind `general`.
    """

    def __init__(self, m: int, edges: ArrayLike | None = None) -> None:
        self.m = m
        self.edge_count = m * (m - 1) // 2
        if edges is not None:
            ends = np.sort(np.asarray(edges, dtype=np.int64).reshape(-1, 2), axis=1)
            codes = np.sort(ends[ends[:, 0] != ends[:, 1]] @ np.array([m, 1]))
            codes = codes[np.diff(codes, prepend=-1) != 0]
            self.ends = np.column_stack(np.divmod(codes, m))
            self.edge_count = len(codes)

    @classmethod
    def named(cls, keyword: str, m: int) -> Graph:
        """Return the path, cycle or complete graph over the goods in order."""
        if keyword == "complete":
            return cls(m)
        tails = np.arange(m if keyword == "cycle" else m - 1)
        return cls(m, np.column_stack([tails, (tails + 1) % m]))

    def same_as(self, other: Graph) -> bool:
        """Whether two graphs have the same goods and edges."""
        alike = (self.m, self.edge_count) == (other.m, other.edge_count)
        return alike and (self.is_complete or np.array_equal(self.ends, other.ends))

    @cached_property
    def ends(self) -> Indices:
        """Each edge once, as a row (lower, higher), in ascending order."""
        return np.column_stack(np.triu_indices(self.m, 1))

    @cached_property
    def edges(self) -> list[tuple[int, int]]:
        """`ends` as plain pairs."""
        return list(zip(self.ends[:, 0].tolist(), self.ends[:, 1].tolist(), strict=True))

    @cached_property
    def adjacency(self) -> tuple[Indices, Indices]:
        """Return `(first, heads)`: the neighbours of v are `heads[first[v]:first[v + 1]]`."""
        tails, heads = np.concatenate([self.ends[:, ::-1], self.ends]).T
        first = np.concatenate([[0], np.cumsum(np.bincount(tails, minlength=self.m))])
        return first, heads[np.argsort(tails, kind="stable")]

    @cached_property
    def neighbours(self) -> list[list[int]]:
        """The neighbours of each good, ascending."""
        first, heads = self.adjacency
        # One int object for each good, not for each mention, saves most of a dense graph's memory.
        shared = np.arange(self.m, dtype=object)[heads].tolist()
        return [shared[start:stop] for start, stop in pairwise(first.tolist())]

    @property
    def is_complete(self) -> bool:
        """Whether every two goods are adjacent. A triangle is, though its kind is `cycle`."""
        return self.edge_count == self.m * (self.m - 1) // 2

    @cached_property
    def is_connected(self) -> bool:
        """Whether the graph is in one piece."""
        return self.is_complete or not piece_labels(self.m, self.ends).any()

    @property
    def is_tree(self) -> bool:
        """Whether it is connected and has no cycle."""
        return self.edge_count < self.m and self.is_connected

    @property
    def is_tree_or_unicyclic(self) -> bool:
        """Whether it is connected and has at most one cycle."""
        return self.edge_count <= self.m and self.is_connected

    @cached_property
    def kind(self) -> Kind:
        """The narrowest class that the graph belongs to."""
        if not self.is_tree_or_unicyclic:
            return "complete" if self.is_complete else "general"
        branches = np.bincount(self.ends.ravel(), minlength=1).max() > 2
        if self.edge_count < self.m:
            return "tree" if branches else "path"
        return "unicyclic" if branches else "cycle"

    @cached_property
    def ring(self) -> list[int]:
        """The goods of the one cycle, in order round it. Empty for a tree."""
        if self.edge_count > self.m:
            raise ValueError("the graph has more than one cycle")
        return self._peeled[2]

    @cached_property
    def line(self) -> list[int]:
        """The goods of a path, from end to end."""
        goods, parents = self.hanging  # they come from the two ends in turn
        return goods[::2] + (parents[-1:] or [0]) + goods[1::2][::-1]

    @cached_property
    def hanging(self) -> tuple[list[int], list[int]]:
        """Return `(goods, parents)` for the trees that hang off the rest, children first.

        A tree hangs whole, but for one root. What does not hang is the graph's 2-core.
        """
        return self._peeled[:2]

    @cached_property
    def rooted(self) -> tuple[Indices, Indices]:
        """Number a tree or unicyclic graph: what hangs, children first, then the cycle or root.

        Return the good at each place, and the place of each hanging good's parent.
        """
        goods, parents = self.hanging
        order = np.array(goods + (self.ring or parents[-1:] or [0]))
        place = np.empty_like(order)
        place[order] = np.arange(self.m)
        return order, place[np.array(parents, dtype=np.int64)]

    @cached_property
    def thin_tree(self) -> Graph:
        """A depth-first spanning tree of each piece. With few branches, it splits nearly evenly."""
        if self.is_tree:
            return self
        if self.is_complete:
            return Graph.named("path", self.m)
        neighbours, parent = self.neighbours, [-1] * self.m
        by_degree = np.argsort(np.diff(self.adjacency[0]), kind="stable")
        stack = [(v, v) for v in by_degree[: 1 if self.is_connected else None][::-1].tolist()]
        while stack:
            v, above = stack.pop()
            if parent[v] < 0:
                parent[v] = above
                stack += [(w, v) for w in reversed(neighbours[v]) if parent[w] < 0]
        tree = Graph(self.m, np.column_stack([np.arange(self.m), parent]))
        tree.is_connected = self.is_connected
        return tree

    @cached_property
    def _peeled(self) -> tuple[list[int], list[int], list[int]]:
        # The sum of a good's neighbours names the last one, so no adjacency lists are needed.
        tails, heads = np.concatenate([self.ends, self.ends[:, ::-1]]).T
        degree = np.bincount(tails, minlength=self.m)
        total = np.zeros(self.m, dtype=np.int64)
        np.add.at(total, tails, heads)
        layers, leaves = [], np.flatnonzero(degree == 1)
        # Wide layers go at once; two of their leaves are never adjacent in a connected graph.
        while len(leaves) > 64 and self.is_connected:
            above = total[leaves]
            layers.append((leaves, above))
            degree[leaves] = 0
            np.subtract.at(degree, above, 1)
            np.subtract.at(total, above, leaves)
            leaves = np.unique(above[degree[above] == 1])
        goods = [v for layer, _ in layers for v in layer.tolist()]
        parents = [v for _, layer in layers for v in layer.tolist()]
        degrees, totals, waiting = degree.data, total.data, leaves.tolist()
        for leaf in waiting:
            if degrees[leaf] == 1:
                parent = totals[leaf]
                goods.append(leaf)
                parents.append(parent)
                degrees[leaf] = 0
                degrees[parent] -= 1
                totals[parent] -= leaf
                if degrees[parent] == 1:
                    waiting.append(parent)
        ring = []
        if self.edge_count == self.m and self.is_connected:
            previous, current = self.ends[(degree[self.ends] > 0).all(axis=1)][0].tolist()
            for _ in range(self.m - len(goods)):
                ring.append(previous)
                previous, current = current, totals[current] - previous
        return goods, parents, ring


def piece_labels(m: int, ends: Indices) -> Indices:
    """Label every good with the lowest good that the given edges connect it to."""
    label = np.arange(m)
    while len(ends):
        np.minimum.at(label, np.maximum(*ends.T), np.minimum(*ends.T))
        while not np.array_equal(label, jumped := label[label]):
            label = jumped
        ends = label[ends]
        ends = ends[ends[:, 0] != ends[:, 1]]
    return label


def pieces(graph: Graph) -> Bundles:
    """Return the connected components, largest first."""
    if graph.is_connected:
        return [list(range(graph.m))]
    labels, owner = np.unique(piece_labels(graph.m, graph.ends), return_inverse=True)
    return sorted(group(owner, len(labels)), key=len, reverse=True)


def induced(graph: Graph, is_kept: NDArray[np.bool_]) -> tuple[Graph, Indices]:
    """Return the graph on some goods, and the old place of each."""
    places, ends = np.flatnonzero(is_kept), graph.ends[is_kept[graph.ends].all(axis=1)]
    return Graph(len(places), (np.cumsum(is_kept) - 1)[ends]), places


def bypass(graph: Graph, common: Sequence[int]) -> tuple[Graph, Sequence[int]]:
    """Take out the common goods, and make adjacent any two goods that they connected.

    Also return the old place of each good that is left.
    """
    if not common:
        return graph, range(graph.m)
    is_common = np.isin(np.arange(graph.m), common)
    places = np.flatnonzero(~is_common).tolist()
    if graph.is_complete:
        return Graph(len(places)), places
    new_place, inside = np.cumsum(~is_common) - 1, is_common[graph.ends]
    hall = piece_labels(graph.m, graph.ends[inside.all(axis=1)])
    doors: dict[int, set[int]] = {}
    for a, b in graph.ends[inside[:, 0] != inside[:, 1]].tolist():
        a, b = (a, b) if is_common[a] else (b, a)
        doors.setdefault(hall[a], set()).add(new_place[b])
    if max(map(len, doors.values()), default=0) == len(places):
        return Graph(len(places)), places
    if (count := sum(len(rooms) ** 2 // 2 for rooms in doors.values())) > MAX_BYPASSES:
        raise InputError(
            f"common: these goods connect {count:,} pairs of others, and the limit is "
            f"{MAX_BYPASSES:,}"
        )
    ends = [new_place[graph.ends[~inside.any(axis=1)]]]
    ends += [np.array([*rooms])[Graph(len(rooms)).ends] for rooms in doors.values()]
    return Graph(len(places), np.concatenate(ends)), places


def group(owner: ArrayLike, n: int) -> Bundles:
    """Turn an owner per good into n bundles. Goods owned by -1 are left out."""
    owners = np.asarray(owner, dtype=np.int64)
    order = np.argsort(owners, kind="stable")
    starts = np.searchsorted(owners[order], np.arange(n + 1)).tolist()
    return [order[start:stop].tolist() for start, stop in pairwise(starts)]


def owners(m: int, bundles: Sequence[Sequence[int]]) -> Indices:
    """Turn disjoint bundles into an owner per good, -1 where it has none."""
    owner = np.full(m, -1)
    for index, bundle in enumerate(bundles):
        owner[np.asarray(bundle, dtype=np.int64)] = index
    return owner


def cut_edges(graph: Graph, owner: Indices) -> int:
    """Count the edges between goods of different owners. Goods owned by -1 are left out."""
    if graph.is_complete:
        sizes = np.bincount(owner[owner >= 0])
        return int(sizes.sum() ** 2 - sizes @ sizes) // 2
    one, other = owner[graph.ends.T]
    return int(np.count_nonzero((one != other) & (one >= 0) & (other >= 0)))


def extend(graph: Graph, bundles: Bundles) -> Bundles:
    """Give every good outside the disjoint bundles to a bundle next to it.

    This is why no method needs to place every good: packing enough bundles is enough. A piece
    of the graph that no bundle is in stays out.
    """
    placed = sum(map(len, bundles))
    if placed >= graph.m:
        return bundles
    owner = owners(graph.m, bundles)
    if graph.is_complete or (not placed and graph.is_connected):
        return group(np.maximum(owner, 0), len(bundles))
    return group(attach(graph.ends, owner), len(bundles))


def attach(ends: Indices, owner: Indices) -> Indices:
    """Give each connected piece of the goods owned by -1 to an owner that an edge leads to."""
    loose = owner < 0
    label = piece_labels(len(owner), ends[loose[ends].all(axis=1)])
    heir = np.full(len(owner), -1)
    for outside, inside in (ends.T, ends.T[::-1]):
        border = loose[outside] & ~loose[inside]
        np.maximum.at(heir, label[outside[border]], owner[inside[border]])
    return np.where(loose, heir[label], owner)
