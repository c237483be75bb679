"""What a report makes of a stored result."""

import mmssat
from mmssat.display.answer import Answer
from mmssat.display.sentences import verdict


def test_a_division_is_called_fair_only_if_everyone_gets_her_share():
    instance = mmssat.Instance("path", {"Ann": [1, 1], "Ben": [1, 1]})
    fair, lopsided = (mmssat.divide(instance, "compact", floor).to_dict() for floor in (1, 0))
    assert verdict(Answer(instance, fair)) == "This is the best fair division"
    assert verdict(Answer(instance, lopsided)) == "This is the best division"


def test_a_weighted_split_names_its_holders_whatever_the_order_of_the_agents():
    values, rules = {"Ann": [1, 2, 3], "Ben": [3, 1, 2]}, {"entitlements": {"Ann": 5}}
    result = mmssat.maximin_shares(mmssat.Instance("path", values, **rules)).to_dict()
    reordered = mmssat.Instance("path", dict(reversed(values.items())), **rules)
    split = Answer(reordered, result).split("Ann")
    assert {part.holder: part.worth for part in split} == {"for Ann": 5, "for Ben": 1}
