"""Meeting in the middle of the ZDD, for the few paths of the right worth.

The worths of all paths through the later depths are sorted. A path through the earlier ones then
looks up its completions, so the cost is about the square root of the number of paths.
Before the middle, a node keeps only its least and most sum, which prunes less but no good path.
"""

from mmssat.runtime.kernels import subroutine
from mmssat.search.provers.peeling.rooted import WORD
from mmssat.search.provers.peeling.zdd import DEAD, WALK, Zdd

# A step of the walk costs as much as sorting this many sums. That decides where the middle is.
_WALK_COST = 4


@subroutine
def sum_node(s: Zdd) -> None:
    """Merge the sums of a node's children, from the last node to the first. Then start the walk."""
    at, sums = s.at, s.sums
    node = at.node = at.node - 1
    while node < s.offset[at.depth]:
        at.depth -= 1
        at.earlier_sums = at.sums
    depth, top = at.depth, at.sums
    if depth > at.size:
        sums[top] = 0
        top += 1
    else:
        gain, out, into = s.values[s.good[depth]], s.child[2 * node], s.child[2 * node + 1]
        i, i_stop = (0, 0) if out == DEAD else (s.stop[out + 1], s.stop[out])
        j, j_stop = (0, 0) if into == DEAD else (s.stop[into + 1], s.stop[into])
        reach = top + i_stop - i + j_stop - j
        is_dear = reach - at.earlier_sums > _WALK_COST * s.traffic[depth] or top > s.ask.effort
        if not at.middle and (is_dear or reach + 2 * node > len(sums)):
            at.middle = depth + 1
        if not at.middle:
            low, high = s.ask.low - s.most[node], s.ask.high - s.least[node]
            while i < i_stop or j < j_stop:
                if j == j_stop or (i < i_stop and sums[i] <= sums[j] + gain):
                    worth, i = sums[i], i + 1
                else:
                    worth, j = sums[j] + gain, j + 1
                if low <= worth <= high:
                    sums[top], top, low = worth, top + 1, worth + 1
            s.clock[0] += reach - at.sums
        elif reach > top:
            least, most = s.ask.high + 1, 0
            if i < i_stop:
                least, most = sums[i], sums[i_stop - 1]
            if j < j_stop:
                least, most = min(least, sums[j] + gain), max(most, sums[j_stop - 1] + gain)
            sums[top], sums[top + 1] = least, most
            top += 2
    s.clock[0] += 2
    s.stop[node] = at.sums = top
    if node == 0:
        s.path[1], s.tried[1], s.held[1] = 0, 0, 0
        at.phase, at.deadline = WALK, s.clock[0] + 2 * s.ask.effort


@subroutine
def walk(s: Zdd) -> bool:
    """Take one step along the paths that can still reach the window. Return False at the end."""
    at, depth = s.at, s.at.depth
    if depth > at.size:
        words = (len(s.free) - 1) // WORD + 1
        row = at.listed * (words + 1)
        for j in range(words):
            s.listed[row + j] = 0
        for i in range(1, depth):
            s.listed[row + s.good[i] // WORD] |= (s.tried[i] - 1) << s.good[i] % WORD
        s.listed[row + words] = at.is_whole
        s.clock[0] += depth
        at.listed, at.depth = at.listed + 1, depth - 1
        return bool(at.listed < s.ask.room)
    side = s.tried[depth]
    if side == 2:
        at.depth, at.is_complete = depth - 1, at.is_whole and depth == 1
        return bool(depth > 1)
    s.tried[depth] += 1
    node, held = s.child[2 * s.path[depth] + side], s.held[depth] + side * s.values[s.good[depth]]
    if node != DEAD:
        start, stop = s.stop[node + 1], s.stop[node]
        i, j = start, stop
        while i < j:
            middle = (i + j) // 2
            i, j = (middle + 1, j) if held + s.sums[middle] < s.ask.low else (i, middle)
            s.clock[0] += 1
        if i < stop and held + s.sums[i if depth + 1 >= at.middle else start] <= s.ask.high:
            s.path[depth + 1], s.tried[depth + 1], s.held[depth + 1] = node, 0, held
            at.depth += 1
    return bool(s.clock[0] < at.deadline)
