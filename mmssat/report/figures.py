"""Whole pictures: diagrams and bars under a verdict. Lengths are in inches, from the top left."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from mmssat.display import describe, sentences, tables, words
from mmssat.display.answer import Answer, Holding
from mmssat.report import bars, palette
from mmssat.report.diagrams import MAX_BADGES, Areas, Diagram
from mmssat.report.labels import lettering
from mmssat.report.palette import BUNDLES, Colouring, Colours
from mmssat.report.scene import key, scene_of, signs

WIDTH, MAIN_WIDTH, BARS_WIDTH = 11.0, 7.6, 2.9
MAX_PANELS = 12
_LINE, _PANEL_TITLE, _KEY = 0.2, 0.45, 0.35


class _Picture:
    """A heading, perhaps a main diagram with a column beside it, and rows of small panels."""

    def __init__(self, answer: Answer, notes: Sequence[str], column: float, panels: int) -> None:
        self.instance = instance = answer.instance
        self.scene, self.meanings = scene_of(instance), set[str]()
        across, up = self.scene.frame[1]
        title = sentences.verdict(answer)
        lines = textwrap.wrap(" ".join(filter(None, notes)), 140)
        self.top = 0.55 + _LINE * len(lines)
        # A few goods need no more room than their names do.
        most = 5.0 if instance.m <= 20 else 7.0
        self.main = column and max(column + 0.7, min(most, MAIN_WIDTH * up / across + 0.8), 2.2)
        self.panels = min(panels, MAX_PANELS)
        self.columns = max(1, panels if panels <= 4 else 3 if panels in (5, 6, 9) else 4)
        self.row = min(3.4 if column else most, WIDTH / self.columns * up / across + 0.6)
        rows = math.ceil(self.panels / self.columns)
        self.height = self.top + self.main + rows * (self.row + _PANEL_TITLE) + _KEY
        opinions = [row for t in tables.opinions(answer) for row in (t.header, *t.rows)]
        self.height += (_LINE + 0.04) * len(opinions)
        self.figure = Figure((WIDTH, self.height), dpi=130, facecolor="white")
        size = min(15, 1200 / len(title))
        self._text(0.12, title, **lettering(size, fontweight="bold"))
        self._text(0.47, "\n".join(lines), **lettering(10, linespacing=1.4))
        for k, row in enumerate(opinions):
            top, step = (
                self.top + self.main + (_LINE + 0.04) * k,
                min(0.14, 0.84 / max(1, len(row) - 1)),
            )
            self._text(top, row[0], **lettering(9.5, fontweight="bold"))
            for column, cell in enumerate(row[1:], 1):
                style = lettering(
                    min(9.5, 1150 * step / len(cell)),
                    ha="right",
                    fontweight="normal" if k else "bold",
                )
                self._text(top, cell, 0.14 + step * column, **style)

    def _text(self, top: float, text: str, left: float = 0.015, **style: Any) -> None:
        self.figure.text(left, 1 - top / self.height, text, None, va="top", **style)

    def axes(self, left: float, top: float, width: float, height: float) -> Axes:
        """Add axes."""
        bottom = 1 - (top + height) / self.height
        return self.figure.add_axes((left / WIDTH, bottom, width / WIDTH, height / self.height))

    def panel(self, k: int) -> tuple[float, ...]:
        """Return the box of a small panel."""
        (row, column), width = divmod(k, self.columns), WIDTH / self.columns
        top = self.top + self.main + row * (self.row + _PANEL_TITLE) + _PANEL_TITLE
        return column * width, top, width, self.row

    def draw(self, box: Sequence[float], colouring: Colouring, signs: Mapping[int, str]) -> Diagram:
        """Draw and name the goods, and remember their signs for the key."""
        kind = Areas if self.scene.outlines else Diagram
        diagram = kind(
            self.axes(*box), 72 * np.array(box[2:]), self.instance, self.scene, colouring
        )
        diagram.name(signs)
        self.meanings.update(signs.values())
        return diagram

    def finished(self) -> Figure:
        """Explain the signs that were used."""
        self._text(self.height - 0.27, key(self.scene, self.meanings), **lettering(10))
        return self.figure


def of_instance(answer: Answer) -> Figure:
    """Draw the goods once for each valuation, darker where they are worth more."""
    instance, names = answer.instance, list(answer.instance.valuations)
    notes = ["Darker goods are worth more.", _left_out(len(names), "valuations")]
    picture = _Picture(answer, [*notes, *describe.rules(instance)], 0, len(names))
    goods = np.setdiff1d(np.arange(instance.m), instance.rules.common)[: MAX_BADGES + 1].tolist()
    for k, name in enumerate(names[:MAX_PANELS]):
        colouring, top = palette.by_value(instance, name)
        own = [agent for agent in instance.rules.pins if instance.valuation_of(agent) == name]
        diagram = picture.draw(picture.panel(k), colouring, signs(instance, own))
        row = instance.valuations[name]
        diagram.badges([[v] for v in goods], [words.rounded(row[v]) for v in goods])
        title = f"{words.name(name, 24)}: up to {words.rounded(top)}"
        diagram.axes.set_title(title, **lettering(10))
    shades = ScalarMappable(cmap=ListedColormap(palette.SHADES))
    place = picture.axes(WIDTH - 2.4, picture.height - _KEY, 1.8, 0.1)
    scale = picture.figure.colorbar(shades, place, orientation="horizontal", ticks=[0, 1])
    scale.set_ticklabels(["0", "her best"], **lettering(8))
    return picture.finished()


def of_answer(answer: Answer) -> Figure:
    """Draw the allocation beside its bars, and the agents' own splits where it falls short."""
    instance, main, names = answer.instance, answer.holdings, []
    # Only a division needs its reason, which says what is proven or wrong. Bars name the agents.
    notes = [sentences.reason(answer) * answer.is_division, *sentences.findings(answer)]
    notes += [f"{describe.size(instance)}.", *describe.rules(instance)]
    if answer.status == "none" or not main:
        names = answer.with_splits
    if not main and len(names) == 1 == len(instance.valuations):
        (name,), names = names, []
        main = answer.split(name)
        whose = f"{words.name(name, 24)}, whose share is {answer.targets[name]}"
        notes.append(f"The best split{' found' * answer.has_open_targets} for {whose}.")
    if names:
        notes += ["A label in an agent's own split is a worth.", _left_out(len(names), "splits")]
    picture = _Picture(answer, notes, bars.height(len(main)), len(names) or int(not main))
    colour_of = dict(zip(names, np.resize(BUNDLES, (len(names), 3)), strict=True))
    if main:
        colours = _main(picture, answer, main)
        colour_of |= {h.valuation: c for h, c in zip(main[::-1], colours[::-1], strict=True)}
    elif not names:
        pinned = signs(instance, instance.rules.pins)
        picture.draw(picture.panel(0), palette.by_bundle(instance, []), pinned)
    for k, name in enumerate(names[:MAX_PANELS]):
        split, share = answer.split(name), answer.targets[name]
        colouring = palette.by_bundle(instance, split, palette.tints(colour_of[name]))
        marked = signs(instance, (), unallocated=answer.left_by(split))
        diagram = picture.draw(picture.panel(k), colouring, marked)
        meant = [f" {words.name(h.holder, 12)}" * bool(instance.rules.entitlements) for h in split]
        labels = [share.written(h.worth) + whom for h, whom in zip(split, meant, strict=True)]
        diagram.badges([h.goods for h in split], labels)
        title = f"Own split of {words.name(name, 20)}\nshare {share}"
        diagram.axes.set_title(title, pad=2, **lettering(10))
    return picture.finished()


def _main(picture: _Picture, answer: Answer, holdings: Sequence[Holding]) -> Colours:
    instance, colouring = answer.instance, palette.by_bundle(answer.instance, holdings)
    pinned_to = instance.rules.pins if answer.holdings else ()  # shares ignore pins
    marked = signs(instance, pinned_to, unallocated=answer.left_by(holdings), moved=answer.moved())
    diagram = picture.draw((0, picture.top, MAIN_WIDTH, picture.main), colouring, marked)
    height = bars.height(len(holdings))
    top = picture.top + (picture.main - height - 0.4) / 2
    axes = picture.axes(WIDTH - BARS_WIDTH - 0.2, top, BARS_WIDTH, height)
    diagram.badges([h.goods for h in holdings], [str(k + 1) for k in range(len(holdings))])
    bars.draw(axes, answer, holdings, colouring.colours)
    return colouring.colours


def _left_out(count: int, what: str) -> str:
    return f"The first {MAX_PANELS} of {count:,} {what} are shown." if count > MAX_PANELS else ""
