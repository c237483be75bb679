from xml.etree import ElementTree

import pytest

import mmssat
from mmssat.formats.examples import example


def parsed(result):
    root = ElementTree.fromstring(result._repr_html_())
    rows = [[cell.text or "" for cell in row] for row in root.iter("tr")]
    return root, rows, " ".join(root.itertext())


def test_an_allocation_is_a_table_in_which_names_stay_text():
    valuations = {"<b>A</b>#1": [1, 0], "$x$ & \x1b": [0, 0.5]}
    instance = mmssat.Instance("path", valuations, goods=["<script>", "\ud800"])
    root, rows, _ = parsed(mmssat.allocate(instance, {"<b>A</b>#1": 1, "$x$ & \x1b": 0.5}))
    assert rows == [
        ["agent", "threshold", "bundle", "worth"],
        ["<b>A</b>#1", "1", "<script>", "1"],
        [r"$x$ & \x1b", "0.5", r"\ud800", "0.5"],
    ]
    assert "mathjax_ignore" in root.get("class")


@pytest.mark.parametrize(
    ("task", "header", "words"),
    [
        (mmssat.decide, "bundle", "best allocation found gives every agent at least 3/4"),
        (mmssat.maximin_shares, "her own best split", "optimal"),
        (mmssat.best_ratio, "bundle", "The best ratio is 3/4"),
        (mmssat.approximate, "bundle", "The guarantee is 3/4"),
        (lambda instance: mmssat.compare(instance, methods=["auto"]), "seconds", "auto none"),
        (lambda instance: mmssat.verify(instance, mmssat.decide(instance)), "checked", "trusted"),
    ],
)
def test_every_kind_of_result_shows(task, header, words):
    _, rows, text = parsed(task(example("figure-5")))
    assert header in rows[0] and words in text


def test_a_large_result_stays_short():
    result = mmssat.decide(mmssat.Instance("path", {"A": [1] * 5000}, {"A": 100}))
    _, rows, text = parsed(result)
    assert rows[1] == ["A#1", "v1, v2, v3 and 47 more", "50"] and "share is 50." in text
    assert len(rows) == 21 and "80 more rows left out" in text
