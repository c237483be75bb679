import json
import math

import pytest

import mmssat


def test_it_is_the_first_command(run):
    assert run("--help").stdout.split("Commands:")[1].split()[0] == "divide"


def test_flags_reach_the_result(run):
    words = ["example:building", "--prefer", "compact", "--at-least", "99.5%", "--json"]
    result = json.loads(run("divide", *words).stdout)
    assert (result["prefer"], result["at_least"]) == ("compact", "199/200")
    assert result["status"] == "optimal"


@pytest.mark.parametrize(("words", "limit"), [([], 30), (["--time-limit", "inf"], math.inf)])
def test_the_default_time_limit(run, monkeypatch, words, limit):
    divide, limits = mmssat.divide, []

    def spy(*arguments, time_limit, **keywords):
        limits.append(time_limit)
        return divide(*arguments, **keywords)

    monkeypatch.setattr(mmssat, "divide", spy)
    run("divide", "example:building", *words)
    assert limit / 2 < limits[0] <= limit or limits == [limit]


def test_impossible_pins_are_named(run, write):
    name = write({"Ann": [1, 1, 1], "Ben": [1, 1, 1]}, pins={"Ann": ["v1", "v3"], "Ben": ["v2"]})
    assert "'v2' for 'Ben' cannot all be held" in run("divide", name, status=2).stderr
