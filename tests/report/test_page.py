"""The page's markup. What its script does is tested in tests/browser."""

import json
import re
import sys
from xml.etree import ElementTree

import mmssat
from mmssat.report import page


def written(tmp_path, instance, result=None):
    assert mmssat.plot(instance, result, tmp_path / "a.HTML") is None
    text = (tmp_path / "a.HTML").read_text("utf-8")
    return text, json.loads(re.search('id="data">(.*?)</script>', text)[1])


def test_the_page_holds_the_answer_and_needs_nothing(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    instance = mmssat.load("example:building")
    result = mmssat.decide(instance)
    text, data = written(tmp_path, instance, result)
    assert not re.search(r"https?:|\b(src|href)=|url\(|@import", text)
    for agent, bundle in result.allocation.items():
        places = {data["views"][0]["place"][data["goods"].index(good)] for good in bundle}
        assert [data["owners"][place][0] for place in places] == [agent]
    svg = ElementTree.fromstring(re.search("<svg.*?</svg>", text)[0])
    assert len(svg.find("*[@id='goods']")) == instance.m


def test_names_stay_text(tmp_path):
    instance = mmssat.Instance("path", {"<i>&": [1, 10**400]}, goods=["</script><i>", "\ud800\x00"])
    text, data = written(tmp_path, instance, mmssat.decide(instance))
    assert "<i>" not in text and data["goods"] == ["</script><i>", r"\ud800\x00"]


def test_an_open_share_is_not_called_the_best(tmp_path):
    instance = mmssat.Instance("path", {"A": [1, 1, 1, 1]}, {"A": 2})
    share = {"lower": 1, "upper": 2, "split": [["v1"], ["v2", "v3", "v4"]]}
    stopped = {"status": "unknown", "shares": {"A": share}}
    _, data = written(tmp_path, instance, mmssat.maximin_shares(instance).to_dict() | stopped)
    assert "A better split may exist" in data["views"][1]["note"]


def test_a_page_says_what_it_leaves_out(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "MAX_VALUES", 40)
    instance = mmssat.Instance("path", [[1, k] for k in range(30)], {"a30": 10**18})
    text, data = written(tmp_path, instance, mmssat.decide(instance))
    assert len(data["values"]) == 20 and "the first 20 valuations only" in text
