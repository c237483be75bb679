"""An answer on the terminal: the verdict, what was read, and a table."""

from collections.abc import Mapping, Sequence
from typing import Any

from mmssat.cli.common import print_table, say
from mmssat.display import describe, words
from mmssat.display.answer import Answer, Holding
from mmssat.instance import Instance

MAX_ROWS = 60
# A table lists about this many goods, so that it still fits on a screen or two.
MAX_GOODS = 400
_NUMBERS = ("share", "threshold", "worth", "ratio")


def show(instance: Instance, result: Mapping[str, Any]) -> None:
    """Print a result of `decide`, `shares`, `allocate`, `ratio`, `divide` or `approximate`."""
    answer = Answer(instance, result)
    say(answer.sentence, bold=True)
    say(f"Read {describe.size(instance)}. Method: {result['method']}, {result['seconds']:.2f} s.")
    for line in (describe.agents(instance), *describe.rules(instance), *answer.findings()):
        say(line)
    say()
    notes = _allocation(answer) if answer.holdings else _targets(answer)
    if answer.task == "decide" and answer.status != "unknown" and answer.has_open_shares:
        notes.append("A range is a pair of proven bounds on a share; --exact-shares closes them.")
    if answer.task == "decide" and answer.status == "none":
        notes.append("'mmssat ratio' finds the best ratio that any allocation reaches.")
    if answer.task == "decide" and answer.status == "exists" and answer.holdings:
        notes.append("This is just one such allocation; 'mmssat divide' finds the best one.")
    if answer.task == "divide" and answer.status != "optimal":
        notes.append("A longer --time-limit may find a better division, or prove more.")
    if notes:
        say()
    for note in notes:
        say(note)


def _allocation(answer: Answer) -> list[str]:
    instance, shown, notes = answer.instance, answer.holdings, []
    if len(shown) > MAX_ROWS:
        shown = sorted(shown, key=lambda holding: _hardship(answer, holding))[: MAX_ROWS // 3]
        notes.append(f"These {len(shown)} agents get the least for their {answer.target_name}s.")
    header = ["agent", answer.target_name, "bundle", "worth"]
    with_ratios = answer.reach is not None or answer.task == "ratio"
    rows = []
    for holding, goods in zip(shown, _bundles(instance, shown), strict=True):
        target = answer.targets[holding.valuation]
        row = [words.name(holding.holder), str(target), goods, words.number(holding.worth)]
        ratio = target.reached(holding.worth)
        rows.append(row + ["-" if ratio is None else words.bound(ratio, mark="~")] * with_ratios)
    absent = list(answer.unlisted().items())
    for name, count in absent[:MAX_ROWS]:
        row = [describe.group(name, count), str(answer.targets[name])]
        rows.append([*row, "(nothing)", "0"] + ["-"] * with_ratios)
    print_table(header + ["ratio"] * with_ratios, rows, _NUMBERS)
    hidden = len(answer.holdings) - len(shown) + len(absent[MAX_ROWS:])
    return notes + _omissions(hidden, shown)


def _hardship(answer: Answer, holding: Holding) -> tuple[bool, Any]:
    ratio = answer.targets[holding.valuation].reached(holding.worth)
    return ratio is None, ratio or 0


def _targets(answer: Answer) -> list[str]:
    """Without an allocation: each valuation's target, and the split that shows her share."""
    instance, names = answer.instance, list(answer.targets)[:MAX_ROWS]
    splits = {name: answer.split(name) for name in names}
    each = max(1, MAX_ROWS // len(names))
    shown = [holding for name in names for holding in splits[name][:each]]
    bundles, rows = iter(_bundles(instance, shown)), []
    for name in names:
        first = [describe.group(name, instance.counts[name]), str(answer.targets[name])]
        cells = [
            [_meant(instance, part) + next(bundles), words.number(part.worth)]
            for part in splits[name][:each]
        ]
        if len(splits[name]) > each:
            cells.append([f"and {words.counted(len(splits[name]) - each, 'more bundle')}", ""])
        for k, pair in enumerate(cells or [["", ""]]):
            rows.append((["", ""] if k else first) + pair)
    header = ["agent", answer.target_name, "her own best split", "worth"][: 4 if shown else 2]
    print_table(header, [row[: len(header)] for row in rows], _NUMBERS)
    return _omissions(len(answer.targets) - len(names), shown)


def _meant(instance: Instance, part: Holding) -> str:
    return f"{words.name(part.holder)}: " if instance.rules.entitlements else ""


def _longest_listed(holdings: Sequence[Holding]) -> int:
    sizes = [len(holding.goods) for holding in holdings]
    return MAX_GOODS if sum(sizes) <= MAX_GOODS else max(6, MAX_GOODS // len(sizes) // 2)


def _bundles(instance: Instance, holdings: Sequence[Holding]) -> list[str]:
    most = _longest_listed(holdings)
    return [words.bundle([instance.goods[v] for v in h.goods], most) for h in holdings]


def _omissions(hidden: int, shown: Sequence[Holding]) -> list[str]:
    if hidden:
        return [f"{words.counted(hidden, 'more row')} left out; --json and --output give all."]
    most = _longest_listed(shown)
    if any(len(holding.goods) > most for holding in shown):
        return ["Long bundles are cut short; --json and --output give every good."]
    return []
