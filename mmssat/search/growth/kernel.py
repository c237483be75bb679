"""The exact search on any graph: grow one bundle at a time round a root, and backtrack.

A packing extends to a partition of every component that it touches, so a root may be taken to lie
in a bundle. Each good on that bundle's frontier is taken or refused, until the need is met. That
reaches every connected set round the root once, and what a bundle has beyond such a set is spare.

Each good has a *capped value*, of which every satisfying bundle has a *load* of at least one
`unit`. A branch ends only by these rules:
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

from mmssat.runtime.kernels import EXHAUSTED, FOUND, PAUSED
from mmssat.search.growth.pruning import (
    dominated,
    flood,
    new_stamp,
    recall,
    survey,
    take_pockets,
    too_few_goods,
)
from mmssat.search.growth.state import (
    BACK,
    CHOOSE,
    FREE,
    GROW,
    OPEN,
    UNUSED,
    Frame,
    Growth,
    peek,
    push,
)


def grow(s: Growth, until: int) -> int:
    """Search on. After `FOUND`, `owner` and `takers` hold a packing."""
    frames, owner, queue, place, trail = s.frames, s.owner, s.queue, s.place, s.trail
    m, types, unit = len(owner), len(s.needs), s.unit
    depth = s.at.depth
    action, bundle, t, base, head, tail, taken, worth, load, limit, room = peek(frames, depth)
    status = PAUSED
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
            if load + s.capped[v] > limit or (
                s.by_weight and head > base + 1 and dominated(s, head - 1, tail, unit - load)
            ):
                room -= weight
                continue
            completes = s.by_weight and load + s.capped[v] >= unit
            most = load + s.capped[v] - 1 if completes else limit
            refused = Frame(
                GROW, bundle, t, base, head, tail, taken, worth, load, most, room - weight
            )
            depth = push(frames, depth, refused)
            owner[v], trail[taken] = bundle, v
            now = taken + 1
            if not s.is_complete:
                now = take_pockets(s, v, bundle, now, base, head)
            while taken < abs(now):
                worth += s.weights[t * m + trail[taken]]
                load += s.capped[trail[taken]]
                taken += 1
            if now < 0 or load > limit:
                action = BACK
            elif worth >= s.needs[t]:
                action, bundle = OPEN, bundle + 1
            elif head == base + 1 or not s.is_complete:
                for e in range(s.first[v], s.last[v]):
                    w = s.heads[e]
                    if owner[w] == FREE and place[w] < base:
                        queue[tail], s.former[tail], place[w] = w, place[w], tail
                        tail += 1

        elif action == BACK:
            if depth == 0:
                status = EXHAUSTED
                break
            depth -= 1
            was_tail, was_taken = tail, taken
            action, bundle, t, base, head, tail, taken, worth, load, limit, room = peek(
                frames, depth
            )
            for i in range(taken, was_taken):
                owner[trail[i]] = FREE
            for i in range(was_tail - 1, tail - 1, -1):
                place[queue[i]] = s.former[i]
            if action == CHOOSE and t < types:
                s.waiting[t] += 1

        elif action == OPEN:
            agents = len(s.takers) - bundle
            if agents == 0:
                status = FOUND
                break
            capacity, root, component = survey(s)
            short = capacity < agents or (s.by_weight and too_few_goods(s, agents))
            if short or (agents > 2 and recall(s, False)):
                action = BACK
            else:
                # Between choices of a type, `head` holds the root.
                action, t, head = CHOOSE, -1, root
                limit = (capacity - agents + 1) * unit + component % unit

        else:
            agents, t = len(s.takers) - bundle, t + 1
            if t > types:
                if agents > 2:
                    recall(s, True)
                action = BACK
                continue
            if t < types and not s.waiting[t]:
                continue
            size, component = flood(s, head, new_stamp(s))
            if t < types:
                room = -s.needs[t]
                for i in range(size):
                    room += s.weights[t * m + s.flooded[i]]
                if room < 0:
                    continue
                s.waiting[t] -= 1
                s.takers[bundle] = t
            depth = push(
                frames, depth, Frame(CHOOSE, bundle, t, base, head, tail, taken, 0, 0, limit, 0)
            )
            if t == types or agents == 1 or component < 2 * unit:
                # The whole component goes to one agent or, after the last type, to nobody.
                for i in range(size):
                    owner[s.flooded[i]], trail[taken] = (
                        bundle if t < types else UNUSED,
                        s.flooded[i],
                    )
                    taken += 1
                action, bundle = OPEN, bundle + (t < types)
            else:
                queue[tail], s.former[tail], place[head] = head, place[head], tail
                action, base, head, tail, worth, load = GROW, tail, tail, tail + 1, 0, 0

    paused = Frame(action, bundle, t, base, head, tail, taken, worth, load, limit, room)
    push(frames, depth, paused)
    s.at.depth = depth
    return status
