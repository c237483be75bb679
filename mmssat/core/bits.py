"""Sets of small numbers, held as the bits of an int."""

from collections.abc import Iterable, Iterator


def bits(mask: int) -> Iterator[int]:
    """Yield the members of a set, ascending.

    >>> list(bits(0b10110))
    [1, 2, 4]
    """
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1


def mask(members: Iterable[int]) -> int:
    """Return the set of some distinct numbers."""
    return sum(1 << member for member in members)
