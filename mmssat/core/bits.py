"""Sets of small numbers, held as the bits of an int."""

from collections.abc import Iterator


def bits(mask: int) -> Iterator[int]:
    """Yield the members of a set, ascending.

    >>> list(bits(0b10110))
    [1, 2, 4]
    """
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1
