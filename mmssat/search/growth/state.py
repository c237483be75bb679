"""The arrays of the growth search, and the frames on its stack."""

from typing import NamedTuple

from mmssat.runtime.kernels import Array, subroutine

FREE, UNUSED = -1, -2
# The actions: start a bundle, choose its type, add a good to it, and backtrack.
OPEN, CHOOSE, GROW, BACK = 0, 1, 2, 3
WORD = 60


class Progress:
    """Where a search stands."""

    depth: int  # the frames on the stack
    stamp: int  # the mark of the last flood


class Growth(NamedTuple):
    """The whole state of one search."""

    clock: Array
    at: Progress
    # The neighbours of v are `heads[first[v]:last[v]]`.
    first: Array
    last: Array
    heads: Array
    is_complete: bool
    by_weight: bool  # one type on a complete graph
    # By type, a row of weights, a need and the agents still waiting.
    weights: Array
    needs: Array
    waiting: Array
    # Every bundle that satisfies someone has capped values that add up to `unit` or more.
    capped: Array
    unit: int
    # A root is the good with the fewest free neighbours, and then the highest `rank`.
    rank: Array
    # The bundle of each good, the type that takes each bundle, and the goods in order of taking.
    owner: Array
    takers: Array
    trail: Array
    # The frontiers of all bundles end to end; the place of each good there, and its place before.
    queue: Array
    place: Array
    former: Array
    frames: Array
    # By good: the stamp of the last flood that reached it. Then the goods of that flood.
    mark: Array
    flooded: Array
    # The waiting agents and free goods as a few words, and a table of those that have failed.
    key: Array
    memory: Array


class Frame(NamedTuple):
    """A branch to come back to."""

    action: int
    bundle: int  # the number of the growing bundle
    type: int
    base: int  # its frontier is `queue[base:tail]`, and `queue[head]` is next
    head: int
    tail: int
    taken: int  # the length of the trail
    worth: int
    load: int  # its capped worth
    limit: int  # the most load that leaves enough for the others
    room: int  # the worth that may still be refused


FRAME = len(Frame._fields)


@subroutine
def push(frames: Array, depth: int, frame: Frame) -> int:
    """Store a frame, and return the new depth."""
    for i in range(FRAME):
        frames[depth * FRAME + i] = frame[i]
    return depth + 1


@subroutine
def peek(frames: Array, depth: int) -> Frame:
    """Read a frame."""
    f, i = frames, depth * FRAME
    return Frame(
        f[i], f[i + 1], f[i + 2], f[i + 3], f[i + 4], f[i + 5],
        f[i + 6], f[i + 7], f[i + 8], f[i + 9], f[i + 10],
    )  # fmt: skip
