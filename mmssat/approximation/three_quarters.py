"""3/4 of the shares for any agents on a cycle: Theorem A of docs/theory.md, lemma by lemma.

The proof improves a scheme until no agent is at risk. Each of its cases ends in one of the few
schemes that `_successors` lists, so the code need not tell the cases apart.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from mmssat.approximation.ring import Gift, Ring

THREE_QUARTERS = Fraction(3, 4)


@dataclass(frozen=True)
class Scheme:
    """An arc that some agents share, with their gifts in order. The others wait for the rest."""

    ring: Ring
    needs: Sequence[int]
    start: int
    stop: int
    gifts: tuple[Gift, ...] = ()

    @cached_property
    def served(self) -> Counter[int]:
        """How many agents of each type have a gift."""
        return Counter(gift.taker for gift in self.gifts)

    @cached_property
    def waiting(self) -> Counter[int]:
        """How many agents of each type have none."""
        return self.ring.agents - self.served

    @cached_property
    def at_risk(self) -> list[int]:
        """The waiting types that cannot cut the rest into a bundle for every waiting agent."""
        ring, bundles = self.ring, self.waiting.total()
        rest = self.stop, self.start + ring.m
        return [t for t in self.waiting if not ring.has_split(t, *rest, self.needs[t], bundles)]

    @property
    def rank(self) -> tuple[int, int, int]:
        """What the proof raises: the safe agents lead (Lemma 4), tie (5), or grow in number."""
        risk = sum(self.waiting[t] for t in self.at_risk)
        safe = self.waiting.total() - risk
        if safe > risk or not risk:
            return 2, 0, -risk
        return (1, 0, -risk) if safe == risk else (0, safe, -risk)

    def reach(self, t: int, start: int) -> int:
        """Return g(start) + 1, where the shortest arc that is enough for a type stops."""
        return self.ring.reach(t, start, self.needs[t])

    def has_split(self, t: int, start: int) -> bool:
        """Whether a type can cut the arc, from `start` on, into a bundle for every served agent."""
        return self.ring.has_split(t, start, self.stop, self.needs[t], len(self.gifts))


def three_quarters(ring: Ring) -> list[Gift]:
    """Deal once round, which nearly always does. Otherwise follow the proof."""
    needs = ring.needs(THREE_QUARTERS)
    gifts = ring.deal(needs)
    return gifts if len(gifts) == ring.n else complete(first_scheme(ring, needs))


def first_scheme(ring: Ring, needs: Sequence[int]) -> Scheme:
    """One of two agents takes one of four bundles of the first, so that the other is safe."""
    two = ring.problem.types[:2]
    offers = (Gift(t, *arc) for arc in ring.between(ring.cuts(two[0]))[:4] for t in two)
    gifts = (gift for gift in offers if ring.worth(*gift) >= needs[gift.taker])
    schemes = (Scheme(ring, needs, gift.start, gift.stop, (gift,)) for gift in gifts)
    return max(schemes, key=lambda scheme: scheme.rank)


def complete(scheme: Scheme) -> list[Gift]:
    """Serve everyone. Fewer than n gifts come back only if the needs are above 3/4."""
    while scheme.at_risk:
        better = next((other for other in _successors(scheme) if other.rank > scheme.rank), None)
        if better is None:
            return list(scheme.gifts)
        scheme = better
    return [*scheme.gifts, *scheme.ring.serve(scheme.needs, scheme.waiting, scheme.stop)]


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
    ring, start, stop = scheme.ring, scheme.start, scheme.stop
    longer = []
    for t in scheme.waiting:
        if forward:
            gift = Gift(t, stop, scheme.reach(t, stop))
            longer.append(replace(scheme, stop=gift.stop, gifts=(*scheme.gifts, gift)))
        else:
            gift = Gift(t, ring.reach_back(t, start, scheme.needs[t]), start)
            longer.append(replace(scheme, start=gift.start, gifts=(gift, *scheme.gifts)))
    length = min([ring.m, *(other.stop - other.start for other in longer)])
    shortest = (other for other in longer if other.stop - other.start == length)
    return max(shortest, key=lambda other: other.rank, default=None)


def _openings(scheme: Scheme, place: int, steps: int) -> Iterator[Scheme]:
    """Start afresh with a step forward from a place, and go on in either direction."""
    tried = [_step(Scheme(scheme.ring, scheme.needs, place, place), forward=True)]
    for _ in range(steps):
        found = [opening for opening in tried if opening]
        yield from found
        tried = [_step(opening, forward=way) for opening in found for way in (False, True)]


def _trim(scheme: Scheme) -> Scheme:
    """Lemma 3: see that nobody at risk is thrifty, or can split the arc without its first good."""

    def thrifty(t: int) -> bool:
        return scheme.has_split(t, scheme.start + 1)

    def too_late(start: int) -> bool:
        return not all(scheme.has_split(t, start) for t in scheme.served)

    while (outsider := next(filter(thrifty, scheme.at_risk), None)) is not None:
        # All the served can do without this many goods at the start of the arc.
        if spare := bisect_left(range(scheme.start + 1, scheme.stop), True, key=too_late):
            gifts = scheme.ring.serve(scheme.needs, scheme.served, scheme.start + spare)
            scheme = replace(scheme, start=scheme.start + spare, gifts=tuple(gifts))
        else:
            scheme = _exchange(scheme, outsider, thrifty)
    return scheme


def _last_two(scheme: Scheme, middle: int) -> Iterator[Scheme]:
    """Lemma 5: leave out an agent who accepts X₁, which stops at `middle`, or X₂."""
    end = scheme.start + scheme.ring.m

    def kept(t: int) -> bool:
        """Both are poor for her. At 3/4 it follows that she can split the scheme's arc."""
        declines = scheme.reach(t, scheme.stop) > middle and scheme.reach(t, middle) > end
        return declines and scheme.has_split(t, scheme.start)

    if len(scheme.at_risk) == 1 and not all(map(kept, scheme.served)):
        exchanged = _exchange(scheme, scheme.at_risk[0], kept)
        if longer := _step(exchanged, forward=True):
            yield longer


def _exchange(scheme: Scheme, outsider: int, kept: Callable[[int], bool]) -> Scheme:
    """Lemma 2: serve an outsider in the place of an agent who is not kept.

    There must be one, and all who are kept must be able to split the scheme's arc.
    """
    gifts, reserve = list(scheme.gifts), Counter[int]()
    # Each round moves a border back or drops the last one, so there are at most km + k.
    while kept(outsider):
        outsider = _round(scheme, gifts, reserve, outsider)
    border = gifts[-1].stop if gifts else scheme.start
    return replace(scheme, gifts=(*gifts, *scheme.ring.serve(scheme.needs, reserve, border)))


def _round(scheme: Scheme, gifts: list[Gift], reserve: Counter[int], outsider: int) -> int:
    """She takes the first gift that she can end earlier, or joins the reserve. Return the next."""
    border = scheme.start
    for j, gift in enumerate(gifts):
        if (stop := scheme.reach(outsider, border)) < gift.stop:
            gifts[j] = Gift(outsider, border, stop)
            return gift.taker
        border = gift.stop
    reserve[outsider] += 1
    return gifts.pop().taker
