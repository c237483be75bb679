"""A zero-suppressed decision diagram (ZDD) of the bundles that leave the rest connected.

The goods of a region are decided one at each *depth*: into the bundle (side 1) or not (side 0).
Depth 0 is all other free goods as one, on side 0. The *frontier* is the decided goods that still
have an undecided neighbour. A *node* records their sides, and which of them are joined, which is
all that later choices depend on. So a few thousand nodes hold billions of bundles as paths.

A path is dropped only if a side falls apart, or if no path through its node has a worth in the
window. So if the region has all goods but one, the list has every such bundle without that good.
"""

from typing import NamedTuple

import numpy as np

from mmssat.core.graph import Graph
from mmssat.runtime.kernels import Array, record, zeros

# A node is one word: five bits for each good of the frontier, and a flag for each finished side.
WIDTH, LABEL = 12, 5
DEAD = -1
PLAN, BUILD, SUM, WALK = range(4)
# The regions that are tried. More would find narrower ones, at the cost of a sweep each.
STARTS = 4
# The most sums that are kept. With fewer, the walk has more dead ends.
_MOST_SUMS = 2**21


class Request(NamedTuple):
    """List up to `room` bundles worth from `low` to `high`. A phase takes about `effort` steps."""

    low: int
    high: int
    effort: int
    room: int


class Progress:
    """Where a listing stands."""

    phase: int
    deadline: int
    depth: int
    node: int
    # Planning: the sweeps done, and the best region: its goods, its cost, and whether it is all.
    sweeps: int
    size: int
    cost: int
    is_whole: bool
    # Building: the nodes so far, and the goods on the frontier before this depth's good. As sets of
    # places on the frontier: that good's neighbours, and the goods that stay on it afterwards.
    nodes: int
    width: int
    touched: int
    staying: int
    # Summing: the sums so far, those before this depth, and the first depth that keeps them all.
    sums: int
    earlier_sums: int
    middle: int
    # Walking: the options so far, and whether they are all.
    listed: int
    is_complete: bool


class Zdd(NamedTuple):
    """The state of one listing."""

    clock: Array
    ask: Request
    at: Progress
    # The neighbours of v are `heads[first[v]:first[v + 1]]`.
    first: Array
    heads: Array
    values: Array
    free: Array
    # The goods to sweep from, the sweep on trial, and the depth of each good.
    starts: Array
    trial: Array
    depth: Array
    # By depth: its good, the worth of all later goods, the depth of its last neighbour, its first
    # node, and the number of paths to it.
    good: Array
    later: Array
    last: Array
    offset: Array
    traffic: Array
    # The depths on the frontier, and new names for their labels.
    front: Array
    names: Array
    # By node: its word, its two children, and the number, least and most worth of the paths to it.
    key: Array
    child: Array
    paths: Array
    least: Array
    most: Array
    table: Array
    # The worths of the paths on from a node are `sums[stop[node + 1]:stop[node]]`, ascending.
    # Before the middle only the least and the most are kept.
    stop: Array
    sums: Array
    # The path being walked, by depth: the node, the sides tried, and the worth so far.
    path: Array
    tried: Array
    held: Array
    # Options, as in `rooted`.
    listed: Array


def blank(graph: Graph, values: Array, nodes: int) -> Zdd:
    """Return a state for so many nodes, which has no room for options yet."""
    m, wide, (first, heads) = graph.m, values.dtype, graph.adjacency
    return Zdd(
        clock=zeros(1),
        ask=Request(0, 0, 0, 0),
        at=record(Progress),
        first=first,
        heads=heads,
        values=values,
        free=zeros(m),
        starts=zeros(STARTS),
        trial=zeros(m),
        depth=zeros(m),
        good=zeros(m),
        later=np.zeros(m, dtype=wide),
        last=zeros(m),
        offset=zeros(m + 2),
        traffic=zeros(m + 2),
        front=zeros(WIDTH + 1),
        names=zeros(2**LABEL),
        key=zeros(nodes),
        child=zeros(2 * nodes),
        paths=zeros(nodes),
        least=np.zeros(nodes, dtype=wide),
        most=np.zeros(nodes, dtype=wide),
        table=zeros(4 * nodes),
        stop=zeros(nodes + 1),
        sums=np.zeros(max(2 * nodes, min(10 * nodes, _MOST_SUMS)), dtype=wide),
        path=zeros(m + 2),
        tried=zeros(m + 2),
        held=np.zeros(m + 2, dtype=wide),
        listed=zeros(0),
    )
