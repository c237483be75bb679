"""An answer in sentences: the verdict, its reason, and what else was found."""

from collections.abc import Iterator
from fractions import Fraction

from mmssat.core.exact import Number
from mmssat.display import describe, words
from mmssat.display.answer import Answer, stored

_VERDICTS = {
    ("decide", "exists"): "An MMS allocation exists",
    ("decide", "none"): "No MMS allocation exists",
    ("decide", "unknown"): "It is unknown whether an MMS allocation exists",
    ("shares", "optimal"): "The shares are exact",
    ("shares", "within-gap"): "The shares are known to within the gap",
    ("shares", "unknown"): "Only bounds on the shares are known",
    ("allocate", "exists"): "The thresholds can be met",
    ("allocate", "none"): "The thresholds cannot be met",
    ("allocate", "unknown"): "It is unknown whether the thresholds can be met",
    ("approximate", "unknown"): "Nothing is guaranteed",
    ("divide", "optimal"): "This is the best fair division",
    ("divide", "feasible"): "This is a fair division, though perhaps not the best",
    ("divide", "unknown"): "This is the best division found",
}


def verdict(answer: Answer) -> str:
    """Give the answer in a few words, or without a result the size of the instance."""
    result, ratio = answer.result, answer.result.get("ratio")
    if not result:
        return describe.size(answer.instance)
    if answer.status == "exists" and result.get("allocation") is None:
        # What is shown must not pass for what exists.
        return "The search stopped short of an MMS allocation, though one exists"
    if answer.task == "divide" and ratio is not None and stored(ratio) < 1:  # so not "fair"
        return f"This is the best division{'' if answer.status == 'optimal' else ' found'}"
    if (answer.task, answer.status) in _VERDICTS:
        return _VERDICTS[answer.task, answer.status]
    if answer.task == "approximate":
        return f"The guarantee is {words.ratio(stored(result['guarantee']))}"
    if ratio is None:
        return "Any allocation will do" if answer.holdings else "The best ratio is unknown"
    return f"The best ratio is {words.ratio_bounds(stored(ratio['lower']), stored(ratio['upper']))}"


def reason(answer: Answer) -> str:
    """Give the result's own reason."""
    return words.plain(str(answer.result.get("reason", "")))


def findings(answer: Answer) -> Iterator[str]:
    """Yield what the allocation reaches and leaves out, and how wide the bounds still are."""
    result, ratio = answer.result, answer.result.get("ratio")
    if answer.best_found:
        yield f"The best allocation found {_gives(stored(answer.best_found['ratio']))}."
    elif result.get("achieved") is not None:
        yield f"This allocation {_gives(stored(result['achieved']))}."
    elif answer.task == "divide":
        cuts = f"cuts {words.counted(int(stored(result['cut_edges'])), 'edge')}"
        gives = "Every share is 0. It" if ratio is None else f"It {_gives(stored(ratio))}, and"
        yield f"{gives} {cuts}."
    elif answer.task == "shares" and answer.has_open_shares:
        closest = min(Fraction(t.lower) / t.upper for t in answer.targets.values() if t.upper)
        yield f"The widest gap is {words.gap(closest, 1)}."
    elif answer.task == "ratio" and answer.status != "optimal" and ratio:
        yield f"The gap is {words.gap(stored(ratio['lower']), stored(ratio['upper']))}."
    if left := answer.left_by(answer.holdings):
        yield f"Unallocated: {describe.goods(answer.instance, left)}."


def _gives(ratio: Number) -> str:
    part = "" if ratio == 1 else f"{words.bound(ratio)} {'of' if ratio < 1 else 'times'} "
    return f"gives every agent at least {part}her share"


def context(answer: Answer) -> list[str]:
    """List what stands between the verdict and the table: what was read, and the findings."""
    instance = answer.instance
    read = [f"Read {describe.size(instance)}."] * bool(answer.result)
    return [*read, describe.agents(instance), *describe.rules(instance), *findings(answer)]
