"""3/4 of the shares for any agents on a cycle: Theorem A of docs/theory.md, lemma by lemma.

The proof improves a scheme until no agent is at risk. Each of its cases ends in one of the few
schemes that `_successors` lists, so the code need not tell the cases apart.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from mmssat.approximation.few_types import THREE_QUARTERS
from mmssat.approximation.ring import Gift, Ring


@dataclass(frozen=True)
class Scheme:
    """An arc that some agents share, with their gifts in order. The others wait for the rest."""

    ring: Ring
    needs: Sequence[int]
    start: int
    stop: int
    gifts: tuple[Gift, ...] = ()

    @cached_property
    def waiting(self) -> Counter[int]:
        """How many agents of each type have no gift."""
        return Counter(dict(enumerate(self.ring.counts))) - Counter(self.served)

    @cached_property
    def at_risk(self) -> list[int]:
        """The waiting types that cannot cut the rest into a bundle for every waiting agent."""
        ring, bundles = self.ring, self.waiting.total()
        rest = self.stop, self.start + ring.m
        return [t for t in self.waiting if not ring.has_split(t, *rest, self.needs[t], bundles)]

    @property
    def served(self) -> list[int]:
        """The type of each gift's taker."""
        return [gift.taker for gift in self.gifts]

    @property
    def rank(self) -> tuple[int, int, int]:
        """What the proof raises: the safe agents lead (Lemma 4), tie (5), or grow in number."""
        risk = sum(self.waiting[t] for t in self.at_risk)
        safe = self.waiting.total() - risk
        if safe > risk or not risk:
            return 2, 0, -risk
        return (1, 0, -risk) if safe == risk else (0, safe, -risk)

    def reach(self, t: int, start: int) -> int:
        """Return where the shortest arc from `start` that is enough for a type stops."""
        return self.ring.reach(t, start, self.needs[t])

    def deal(self, agents: Iterable[int], start: int) -> tuple[Gift, ...]:
        """Lemma 1: serve agents from `start` on, the shortest arc first."""
        return tuple(self.ring.serve(self.needs, Counter(agents), start))

    def deal_back(self, agents: Iterable[int], stop: int) -> tuple[Gift, ...]:
        """Serve agents backwards from `stop`."""
        gifts, left = [], Counter(agents)
        while left := +left:
            start, t = max((self.ring.reach_back(t, stop, self.needs[t]), t) for t in left)
            gifts.append(Gift(t, start, stop))
            left[t] -= 1
            stop = start
        return tuple(reversed(gifts))


def three_quarters(ring: Ring) -> list[Gift]:
    """Deal once round, which nearly always does. Otherwise follow the proof."""
    needs = ring.needs(THREE_QUARTERS)
    gifts = ring.deal(needs)
    return gifts if len(gifts) == ring.n else complete(first_scheme(ring, needs))


def first_scheme(ring: Ring, needs: Sequence[int]) -> Scheme:
    """One agent takes her best bundle of another's split, which leaves that other safe."""
    chooser = 0 if ring.counts[0] > 1 else 1
    arc = max(ring.between(ring.cuts(0)), key=lambda arc: ring.worth(chooser, *arc))
    return Scheme(ring, needs, *arc, (Gift(chooser, *arc),))


def complete(scheme: Scheme) -> list[Gift]:
    """Serve everyone. Fewer than n gifts come back only if the needs are above 3/4."""
    while scheme.at_risk:
        better = next((other for other in _successors(scheme) if other.rank > scheme.rank), None)
        if better is None:
            return list(scheme.gifts)
        scheme = better
    return [*scheme.gifts, *scheme.deal(scheme.waiting.elements(), scheme.stop)]


def _successors(scheme: Scheme) -> Iterator[Scheme]:
    """Yield the schemes that Lemmas 4 to 7 build from this one."""
    walk = [_trim(scheme)]
    yield walk[0]
    while len(walk) < 3 and (longer := _step(walk[-1], forward=True)):
        walk.append(longer)
        yield longer
    if walk[0].waiting.total() == 2 and len(walk) > 1:
        yield from _last_two(walk[0], walk[1].stop)
    # Lemma 5 starts afresh where a step starts, and Lemma 6 at the last good of the second step.
    for place in (*(earlier.stop for earlier in walk[:2]), walk[-1].stop - 1):
        for opening in _openings(scheme, place, steps=3):
            yield opening
            yield from _openings(scheme, opening.stop - 1, steps=1)


def _step(scheme: Scheme, *, forward: bool) -> Scheme | None:
    """Give the shortest arc next to the scheme to someone for whom it is enough, if there is room.

    An agent who would otherwise be at risk goes first.
    """
    deal, end = (scheme.deal, scheme.stop) if forward else (scheme.deal_back, scheme.start)
    offers = [gift for t in scheme.waiting for gift in deal([t], end)]
    room = scheme.ring.m - (scheme.stop - scheme.start)
    length = min((gift.stop - gift.start for gift in offers), default=room + 1)
    if length > room:
        return None
    longer = (
        replace(scheme, stop=gift.stop, gifts=(*scheme.gifts, gift))
        if forward
        else replace(scheme, start=gift.start, gifts=(gift, *scheme.gifts))
        for gift in offers
        if gift.stop - gift.start == length
    )
    return max(longer, key=lambda other: other.rank)


def _openings(scheme: Scheme, place: int, steps: int) -> Iterator[Scheme]:
    """Start afresh with a step forward from a place, and go on in either direction."""
    level = [_step(Scheme(scheme.ring, scheme.needs, place, place), forward=True)]
    for _ in range(steps):
        found = [opening for opening in level if opening]
        yield from found
        level = [_step(opening, forward=way) for opening in found for way in (False, True)]


def _trim(scheme: Scheme) -> Scheme:
    """Lemma 3: see that nobody at risk can split the scheme's arc without its first good."""
    ring, k = scheme.ring, len(scheme.gifts)

    def spares_a_good(t: int) -> bool:
        return ring.has_split(t, scheme.start + 1, scheme.stop, scheme.needs[t], k)

    while (outsider := next(filter(spares_a_good, scheme.at_risk), None)) is not None:
        thrifty = list(filter(spares_a_good, [outsider, *scheme.served]))
        if len(thrifty) < k:
            scheme = _exchange(scheme, outsider, spares_a_good)
        else:
            gifts = scheme.deal_back(thrifty[:k], scheme.stop)
            scheme = replace(scheme, start=gifts[0].start, gifts=gifts)
    return scheme


def _last_two(scheme: Scheme, middle: int) -> Iterator[Scheme]:
    """Lemma 5: free an agent who accepts the rest's part before `middle` or its part after."""
    ring, end = scheme.ring, scheme.start + scheme.ring.m

    def stays(t: int) -> bool:
        """She accepts neither part. At 3/4 it follows that she can split the scheme's arc."""
        declines = scheme.reach(t, scheme.stop) > middle and scheme.reach(t, middle) > end
        return declines and ring.has_split(
            t, scheme.start, scheme.stop, scheme.needs[t], ring.n - 2
        )

    if len(scheme.at_risk) == 1 and not all(map(stays, scheme.served)):
        freed = _exchange(scheme, scheme.at_risk[0], stays)
        if longer := _step(freed, forward=True):
            yield longer


def _exchange(scheme: Scheme, outsider: int, keep: Callable[[int], bool]) -> Scheme:
    """Lemma 2: serve an outsider in the place of an agent whom `keep` rejects.

    There must be one, and all whom it accepts must be able to split the scheme's arc.
    """
    gifts, pool = list(scheme.gifts), [outsider]
    # The last of the pool is left out. The rest of it can share what `gifts` leave of the arc.
    while True:
        place = gifts[-1].stop if gifts else scheme.start
        whole = [*gifts, *scheme.deal(pool[:-1], place)]
        if not keep(pool[-1]):
            return replace(scheme, gifts=tuple(whole))
        start = scheme.start
        for k, gift in enumerate(gifts):
            if (stop := scheme.reach(pool[-1], start)) < gift.stop:
                whole[k] = Gift(pool[-1], start, stop)
                gifts, pool = whole, [gift.taker]
                break
            start = gift.stop
        else:
            pool.append(gifts.pop().taker)
