"""The exact search on any graph: grow one bundle at a time round a root, and backtrack.

A packing extends to a partition of every component that it touches, so a root may be taken to lie
in a bundle. Each good on that bundle's frontier is taken or refused, until the need is met.

Pruning uses one `mass` per good, such that every satisfying bundle has at least `unit` of it:
- overshoot: a bundle must leave a unit for each agent still waiting;
- room: the goods not refused must still be worth the need;
- pockets: a cut-off piece lighter than a unit can only join the growing bundle;
- capacity: the free components must hold a whole unit for each agent still waiting;
- memory: free goods that failed the same waiting agents before fail again.

With one type on a complete graph, goods are tried heaviest first, which allows three more rules:
- twins: of equal goods, a bundle takes the first ones;
- completion: of all ways to meet the need, none heavier than a single good that does it is tried;
- head count: the bundles with the fewest goods must meet the need even with the heaviest ones.
"""

from __future__ import annotations

from typing import NamedTuple

from mmssat.kernels import EXHAUSTED, FOUND, PAUSED, Array, subroutine

FREE, UNUSED = -1, -2
# What to do next, and also the kinds of frame on the stack.
OPEN, CHOOSE, GROW, BACK = 0, 1, 2, 3
# A frame holds: kind, level, type, base, head, tail, trail, worth, load, limit, room.
FRAME = 11
# Places in `counters`.
DEPTH, STAMP, ROOT = 0, 1, 2
WORD = 60


class Growth(NamedTuple):
    """The whole state of one search."""

    clock: Array
    counters: Array
    # The neighbours of v are `heads[first[v]:last[v]]`. Only `goods` are searched.
    first: Array
    last: Array
    heads: Array
    goods: Array
    is_complete: Array
    by_weight: Array
    # By type, a row of weights, a need and the agents still waiting.
    weights: Array
    needs: Array
    waiting: Array
    mass: Array
    unit: Array
    # A root is the good with the highest `rank`, less `shyness` for each free neighbour.
    rank: Array
    shyness: Array
    # The level (bundle) of each good, the type at each level, and the goods in order of taking.
    owner: Array
    takers: Array
    trail: Array
    # The frontiers of all levels end to end; the place of each good there, and its place before.
    queue: Array
    place: Array
    former: Array
    frames: Array
    mark: Array
    flooded: Array
    key: Array
    memory: Array


def grow(s: Growth, until: int) -> int:
    """Search on. After `FOUND`, `owner` and `takers` hold a packing."""
    frames, owner, queue, place, trail = s.frames, s.owner, s.queue, s.place, s.trail
    m, types, unit = len(owner), len(s.needs), s.unit[0]
    depth = s.counters[DEPTH]
    action, level, t, base, head, tail, taken, worth, load, limit, room = _peek(frames, depth)
    news = PAUSED
    while s.clock[0] < until:
        s.clock[0] += 1
        if action == GROW:
            if head == tail or room < 0:
                action = BACK
                continue
            v = queue[head]
            head += 1
            if owner[v] != FREE:
                continue
            weight = s.weights[t * m + v]
            if load + s.mass[v] > limit or (
                s.by_weight[0] and head > base + 1 and _dominated(s, head - 1, tail, unit - load)
            ):
                room -= weight
                continue
            completes = s.by_weight[0] and load + s.mass[v] >= unit
            most = load + s.mass[v] - 1 if completes else limit
            refused = (GROW, level, t, base, head, tail, taken, worth, load, most, room - weight)
            depth = _push(frames, depth, refused)
            owner[v], trail[taken] = level, v
            now = taken + 1
            if not s.is_complete[0]:
                now = _take_pockets(s, v, level, now, base, head)
            while taken < abs(now):
                worth += s.weights[t * m + trail[taken]]
                load += s.mass[trail[taken]]
                taken += 1
            if now < 0 or load > limit:
                action = BACK
            elif worth >= s.needs[t]:
                action, level = OPEN, level + 1
            elif head == base + 1 or not s.is_complete[0]:
                for e in range(s.first[v], s.last[v]):
                    w = s.heads[e]
                    if owner[w] == FREE and place[w] < base:
                        queue[tail], s.former[tail], place[w] = w, place[w], tail
                        tail += 1

        elif action == BACK:
            if depth == 0:
                news = EXHAUSTED
                break
            depth -= 1
            was_tail, was_taken = tail, taken
            action, level, t, base, head, tail, taken, worth, load, limit, room = _peek(
                frames, depth
            )
            for i in range(taken, was_taken):
                owner[trail[i]] = FREE
            for i in range(was_tail - 1, tail - 1, -1):
                place[queue[i]] = s.former[i]
            if action == CHOOSE and t < types:
                s.waiting[t] += 1

        elif action == OPEN:
            agents = len(s.takers) - level
            if agents == 0:
                news = FOUND
                break
            capacity, total = _survey(s)
            short = capacity < agents or (s.by_weight[0] and _too_few_goods(s, agents))
            if short or (agents > 2 and _recall(s, False)):
                action = BACK
            else:
                # Between choices of a type, `head` holds the root.
                action, t, head, limit = CHOOSE, -1, s.counters[ROOT], total - (agents - 1) * unit

        else:
            agents, t = len(s.takers) - level, t + 1
            if t > types:
                if agents > 2:
                    _recall(s, True)
                action = BACK
                continue
            if t < types and not s.waiting[t]:
                continue
            size, component = _flood(s, head, _new_stamp(s))
            if t < types:
                room = -s.needs[t]
                for i in range(size):
                    room += s.weights[t * m + s.flooded[i]]
                if room < 0:
                    continue
                s.waiting[t] -= 1
                s.takers[level] = t
            depth = _push(
                frames, depth, (CHOOSE, level, t, base, head, tail, taken, 0, 0, limit, 0)
            )
            if t == types or agents == 1 or component < 2 * unit:
                # The whole component goes to one agent or, after the last type, to nobody.
                for i in range(size):
                    owner[s.flooded[i]], trail[taken] = level if t < types else UNUSED, s.flooded[i]
                    taken += 1
                action, level = OPEN, level + (t < types)
            else:
                queue[tail], s.former[tail], place[head] = head, place[head], tail
                action, base, head, tail, worth, load = GROW, tail, tail, tail + 1, 0, 0

    _push(frames, depth, (action, level, t, base, head, tail, taken, worth, load, limit, room))
    s.counters[DEPTH] = depth
    return news


Frame = tuple[int, int, int, int, int, int, int, int, int, int, int]


@subroutine
def _push(frames: Array, depth: int, frame: Frame) -> int:
    for i in range(FRAME):
        frames[depth * FRAME + i] = frame[i]
    return depth + 1


@subroutine
def _peek(frames: Array, depth: int) -> Frame:
    f, i = frames, depth * FRAME
    return (
        f[i], f[i + 1], f[i + 2], f[i + 3], f[i + 4], f[i + 5],
        f[i + 6], f[i + 7], f[i + 8], f[i + 9], f[i + 10],
    )  # fmt: skip


@subroutine
def _new_stamp(s: Growth) -> int:
    s.counters[STAMP] += 1
    stamp: int = s.counters[STAMP]
    return stamp


@subroutine
def _flood(s: Growth, start: int, stamp: int) -> tuple[int, int]:
    """List and mark the free component of `start`. Return its size and its mass."""
    s.flooded[0], s.mark[start] = start, stamp
    done, size, mass = 0, 1, 0
    while done < size:
        v = s.flooded[done]
        mass += s.mass[v]
        if done == 0 or not s.is_complete[0]:
            for e in range(s.first[v], s.last[v]):
                w = s.heads[e]
                if s.owner[w] == FREE and s.mark[w] != stamp:
                    s.flooded[size], s.mark[w] = w, stamp
                    size += 1
        done += 1
    s.clock[0] += size
    return size, mass


@subroutine
def _still_joined(s: Growth, v: int) -> bool:
    """Whether the free neighbours of the good just taken still reach each other."""
    wanted, reached = _new_stamp(s), _new_stamp(s)
    missing, size = -1, 0
    for e in range(s.first[v], s.last[v]):
        w = s.heads[e]
        if s.owner[w] == FREE:
            s.mark[w], s.flooded[0], size = wanted, w, 1
            missing += 1
    if size == 0:
        return True
    s.mark[s.flooded[0]] = reached
    done = 0
    while missing and done < size:
        u = s.flooded[done]
        done += 1
        for e in range(s.first[u], s.last[u]):
            w = s.heads[e]
            if s.owner[w] == FREE and s.mark[w] != reached:
                missing -= s.mark[w] == wanted
                s.flooded[size], s.mark[w] = w, reached
                size += 1
    s.clock[0] += size
    return missing == 0


@subroutine
def _take_pockets(s: Growth, v: int, level: int, taken: int, base: int, head: int) -> int:
    """Add the pockets that taking v cuts off. Return `taken`, negated if one has a refused good."""
    if _still_joined(s, v):
        return taken
    stamp = _new_stamp(s)
    for e in range(s.first[v], s.last[v]):
        w = s.heads[e]
        if s.owner[w] == FREE and s.mark[w] != stamp:
            size, mass = _flood(s, w, stamp)
            if mass < s.unit[0]:
                for i in range(size):
                    u = s.flooded[i]
                    if base <= s.place[u] < head:
                        return -taken
                    s.owner[u], s.trail[taken] = level, u
                    taken += 1
    return taken


@subroutine
def _dominated(s: Growth, at: int, tail: int, lack: int) -> bool:
    """Whether the good at this place follows a refused twin, or a lighter one fills the lack."""
    mass, before = s.mass[s.queue[at]], s.queue[at - 1]
    if s.owner[before] == FREE and s.mass[before] == mass:
        return True
    while at < tail and s.mass[s.queue[at]] == mass:
        at += 1
    return at < tail and bool(s.mass[s.queue[at]] >= lack)


@subroutine
def _too_few_goods(s: Growth, agents: int) -> bool:
    """Whether, for some j, the j smallest bundles hold too few goods to be worth j units."""
    count = 0
    for v in s.heads:
        count += s.owner[v] == FREE and s.mass[v] > 0
    each, small = count // agents, agents - count % agents
    goods, mass, j = 0, 0, 1
    for v in s.heads:
        if s.owner[v] == FREE:
            goods, mass = goods + 1, mass + s.mass[v]
            if goods == j * each + max(0, j - small):
                if mass < j * s.unit[0]:
                    return True
                j = min(j + 1, agents)
    return False


@subroutine
def _survey(s: Growth) -> tuple[int, int]:
    """Pick a root in the smallest free component. Return all components' units, and their mass."""
    stamp, unit = _new_stamp(s), s.unit[0]
    capacity, total, smallest = 0, 0, len(s.owner) + 1
    for start in s.goods:
        if s.owner[start] == FREE and s.mark[start] != stamp:
            size, mass = _flood(s, start, stamp)
            capacity, total = capacity + mass // unit, total + mass
            if size < smallest:
                smallest, s.counters[ROOT] = size, _best_root(s, size)
    return capacity, total


@subroutine
def _best_root(s: Growth, size: int) -> int:
    root, best = -1, 0
    for i in range(size):
        v = s.flooded[i]
        score = s.rank[v]
        if s.shyness[0]:
            for e in range(s.first[v], s.last[v]):
                if s.owner[s.heads[e]] == FREE:
                    score -= s.shyness[0]
        if root < 0 or score > best:
            root, best = v, score
    return root


@subroutine
def _recall(s: Growth, store: bool) -> bool:
    """Look up, or store, the free goods and waiting agents as a failure.

    The whole key is compared, so a collision only forgets.
    """
    key, types = s.key, len(s.needs)
    width = len(key)
    slots = len(s.memory) // width
    if slots == 0:
        return False
    for i in range(width):
        key[i] = s.waiting[i] if i < types else 0
    for i in range(len(s.goods)):
        if s.owner[s.goods[i]] == FREE:
            key[types + i // WORD] |= 1 << (i % WORD)
    digest = 0
    for word in key:
        digest = (digest * 1_000_003 + word % 2_147_483_629) % 2_147_483_647
    at, same = digest % slots * width, True
    for i in range(width):
        same = same and s.memory[at + i] == key[i]
        if store:
            s.memory[at + i] = key[i]
    return same
