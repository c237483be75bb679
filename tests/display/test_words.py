import random
from fractions import Fraction

import pytest

from mmssat.display import words
from mmssat.display.answer import Target


def read(text):
    return Fraction(text.lstrip("~").replace(",", ""))


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (Fraction("1234567.89"), "1,234,567.89"),
        (Fraction(672394632350142929, 2 * 10**12), "~336,197"),
        (Fraction(100, 3), "~33.333"),
        (Fraction("0.000123456"), "~0.00012346"),
        (10**30 + 1, "~1.0000e+30"),
        (0, "0"),
    ],
)
def test_numbers_are_rounded_and_marked(value, text):
    assert words.rounded(value) == text


def test_a_miss_never_looks_like_a_hit():
    rng = random.Random(0)
    for _ in range(300):
        size = Fraction(10) ** rng.randint(-9, 20)
        share = size * Fraction(rng.choice([1, 5, rng.randint(1, 10**9)]), rng.choice([1, 3, 7]))
        steps = [Fraction(rng.randint(-9, 9), 10 ** rng.randint(1, 25)) for _ in range(4)]
        worths = [share, *(share * (1 + step) for step in steps)]
        target = Target(share, share).beside(worths)
        for worth in worths:
            assert worth >= share or read(target.written(worth)) < read(str(target))
            assert target.miss(worth) == "short" * (worth < share)
        assert target.written(share) == str(target)


def test_a_hit_by_a_hair_costs_no_digits():
    share = Fraction(100_000, 7)
    assert str(Target(share, share).beside([share + Fraction(1, 10**12)])) == "~14,286"
