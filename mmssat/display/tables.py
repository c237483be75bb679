"""An answer in tables of text, which the terminal, notebooks and pages each set in their way."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from mmssat.core.exact import Number
from mmssat.display import describe, words
from mmssat.display.answer import Answer, Holding

# The terminal and notebooks list about this many, which still fit on a screen or two.
MAX_ROWS, MAX_GOODS = 60, 400
_WORDS = ("bundle", "goods", "her own best split")


@dataclass
class Table:
    """`holdings` has what each row is about, and `notes` says what is left out."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: list[str] = field(default_factory=list)
    holdings: Sequence[Holding] = ()

    @property
    def numbers(self) -> list[str]:
        """The titles of the columns that are aligned right."""
        return [title for title in self.header[1:] if title not in _WORDS]


def of(answer: Answer) -> list[Table]:
    """Return the tables for the terminal or a notebook."""
    return [_splits(answer) if answer.with_splits and not answer.holdings else agents(answer)]


def agents(answer: Answer, most_rows: int = MAX_ROWS, most_goods: int = MAX_GOODS) -> Table:
    """List the agents with their targets and bundles, as far as the answer has them."""
    shown, notes = answer.holdings, []
    if len(shown) > most_rows:
        shown = sorted(shown, key=lambda holding: _hardship(answer, holding))[: most_rows // 3]
        notes.append(f"These {len(shown):,} agents get the least for their {answer.target_name}s.")
    absent = [Holding(describe.group(*item), item[0], (), 0) for item in answer.unlisted().items()]
    shown = [*shown, *absent[:most_rows]]
    columns = {"agent": [words.name(h.holder) for h in shown]}
    if answer.targets:
        columns[answer.target_name] = [str(answer.targets[h.valuation]) for h in shown]
    if answer.holdings:
        columns["bundle"] = bundles(answer, shown, most_goods)
        columns["worth"] = [words.rounded(h.worth) for h in shown]
    if answer.best_found or (answer.holdings and answer.task not in ("decide", "allocate")):
        ratios = (answer.targets[h.valuation].reached(h.worth) for h in shown)
        columns["ratio"] = ["-" if r is None else words.bound(r, mark="~") for r in ratios]
    notes += _omissions(len(answer.holdings) + len(absent) - len(shown), shown, most_goods)
    return Table(list(columns), list(zip(*columns.values(), strict=True)), notes, shown)


def _hardship(answer: Answer, holding: Holding) -> tuple[bool, Number]:
    ratio = answer.targets[holding.valuation].reached(holding.worth)
    return ratio is None, ratio or 0


def _splits(answer: Answer) -> Table:
    """List each valuation's share beside the split that shows it."""
    instance, names, rows = answer.instance, list(answer.targets)[:MAX_ROWS], []
    splits, each = {name: answer.split(name) for name in names}, MAX_ROWS // len(names)
    shown = [bundle for split in splits.values() for bundle in split[:each]]
    goods = iter(bundles(answer, shown, MAX_GOODS))
    for name, split in splits.items():
        first = [describe.group(name, instance.counts[name]), str(answer.targets[name])]
        for bundle in split[:each]:
            meant = f"{words.name(bundle.holder)}: " * bool(instance.rules.entitlements)
            rows.append([*first, meant + next(goods), words.rounded(bundle.worth)])
            first = ["", ""]
        if len(split) > each or not split:
            more = f"and {words.counted(len(split) - each, 'more bundle')}"
            rows.append([*first, more if split else "", ""])
    notes = _omissions(len(answer.targets) - len(names), shown, MAX_GOODS)
    return Table(["agent", "share", "her own best split", "worth"], rows, notes)


def bundles(answer: Answer, holdings: Sequence[Holding], most_goods: int) -> list[str]:
    """List the goods of each holding, and about `most_goods` in all."""
    goods, most = answer.instance.goods, _longest_listed(holdings, most_goods)
    return [words.bundle([goods[v] for v in holding.goods], most) for holding in holdings]


def _longest_listed(holdings: Sequence[Holding], most_goods: int) -> int:
    sizes = [len(holding.goods) for holding in holdings]
    return most_goods if sum(sizes) <= most_goods else max(6, most_goods // len(sizes) // 2)


def _omissions(hidden: int, shown: Sequence[Holding], most_goods: int) -> list[str]:
    if hidden:
        return [f"{words.counted(hidden, 'more row')} left out."]
    most = _longest_listed(shown, most_goods)
    return ["Long bundles are cut short."] * any(len(holding.goods) > most for holding in shown)
