"""The tables in docs/theory.md say what their instances really reach."""

import json
import re
from fractions import Fraction
from pathlib import Path

import pytest

from mmssat import Instance, best_ratio

DOCS = Path(__file__).parents[2] / "docs"
ROW = re.compile(r"^\| (\d+) \|[^|]* (\d+/\d+) \|.*\[(\d+) goods\]\((\S+json)\)", re.MULTILINE)
ANY = re.compile(r"^\| (\d+) \| \d+ \| (\d+/\d+) \| \[(\d+) goods\]\((\S+json)\)", re.MULTILINE)
ROWS, ANY_ROWS = (row.findall((DOCS / "theory.md").read_text("utf-8")) for row in (ROW, ANY))


def test_every_instance_has_a_row():
    assert ROWS and ANY_ROWS
    named = {DOCS / row[-1] for row in ROWS + ANY_ROWS}
    assert named == set((DOCS / "../benchmarks/hunts").glob("*.json"))


@pytest.mark.parametrize(("agents", "ratio", "goods", "name"), ROWS)
def test_a_row_is_true_of_its_instance(agents, ratio, goods, name):
    instance = Instance.from_dict(json.loads((DOCS / name).read_text()))
    assert (instance.kind, instance.n, instance.m) == ("cycle", int(agents), int(goods))
    result = best_ratio(instance)
    assert result.ratio.lower == result.ratio.upper == Fraction(ratio)


@pytest.mark.parametrize(("agents", "ratio", "goods", "name"), ANY_ROWS)
def test_a_witness_over_all_graphs_has_its_ratio(agents, ratio, goods, name):
    instance = Instance.from_dict(json.loads((DOCS / name).read_text()))
    assert (instance.n, instance.m) == (int(agents), int(goods))
    assert instance.topology.is_connected
    result = best_ratio(instance, method="brute")
    assert result.ratio.lower == result.ratio.upper == Fraction(ratio)
