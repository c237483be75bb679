"""The table in docs/theory.md says what its instances really reach."""

import json
import re
from fractions import Fraction
from pathlib import Path

import pytest

from mmssat import Instance, best_ratio

DOCS = Path(__file__).parents[2] / "docs"
ROW = re.compile(r"^\| (\d+) \|[^|]* (\d+/\d+) \|.*\[(\d+) goods\]\((\S+json)\)", re.MULTILINE)
ROWS = ROW.findall((DOCS / "theory.md").read_text(encoding="utf-8"))


def test_every_instance_has_a_row():
    assert ROWS
    assert {DOCS / row[-1] for row in ROWS} == set(
        (DOCS / "../benchmarks/hunts").glob("cycle-*.json")
    )


@pytest.mark.parametrize(("agents", "ratio", "goods", "name"), ROWS)
def test_a_row_is_true_of_its_instance(agents, ratio, goods, name):
    instance = Instance.from_dict(json.loads((DOCS / name).read_text()))
    assert (instance.kind, instance.n, instance.m) == ("cycle", int(agents), int(goods))
    result = best_ratio(instance)
    assert result.ratio.lower == result.ratio.upper == Fraction(ratio)
