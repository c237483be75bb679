"""Whole pictures: diagrams and bars under a verdict. Lengths are in inches, from the top left."""

import math
import textwrap
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mmssat.core.graph import owners
from mmssat.display import describe, words
from mmssat.display.answer import Answer, Holding, relative_values
from mmssat.instance import Instance
from mmssat.report import bars, palette
from mmssat.report.diagrams import DIAGRAMS, MARKERS, MAX_BADGES, Diagram
from mmssat.report.labels import lettering
from mmssat.report.palette import BUNDLES, INK, NOBODY, Colours
from mmssat.report.scene import scene_of

WIDTH, MAIN_WIDTH, BARS_WIDTH = 11.0, 7.6, 2.9
MAX_PANELS = 12
_LINE, _PANEL_TITLE, _KEY = 0.2, 0.45, 0.35


class _Picture:
    """A heading, perhaps a main diagram with a column beside it, and rows of small panels."""

    def __init__(
        self, instance: Instance, title: str, notes: Sequence[str], column: float, panels: int
    ) -> None:
        self.instance, self.scene, self.marked = instance, scene_of(instance), set[str]()
        across, up = self.scene.frame()[1]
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
        self.figure = Figure((WIDTH, self.height), dpi=130, facecolor="white")
        size = min(15, 1200 / len(title))
        self._text(0.12, title, **lettering(size, fontweight="bold"))
        self._text(0.47, "\n".join(lines), **lettering(10, linespacing=1.4))

    def _text(self, top: float, text: str, **style: object) -> None:
        self.figure.text(0.015, 1 - top / self.height, text, None, va="top", **style)

    def axes(self, left: float, top: float, width: float, height: float) -> Axes:
        """Add axes."""
        bottom = 1 - (top + height) / self.height
        return self.figure.add_axes((left / WIDTH, bottom, width / WIDTH, height / self.height))

    def diagram(self, left: float, top: float, width: float, height: float) -> Diagram:
        """Add axes for the goods."""
        axes, size = self.axes(left, top, width, height), 72 * np.array([width, height])
        return DIAGRAMS[self.scene.kind](axes, size, self.instance, self.scene)

    def small_diagrams(self) -> Iterator[Diagram]:
        """Add the panels one by one."""
        width = WIDTH / self.columns
        for k in range(self.panels):
            row, column = divmod(k, self.columns)
            top = self.top + self.main + row * (self.row + _PANEL_TITLE) + _PANEL_TITLE
            yield self.diagram(column * width, top, width, self.row)

    def mark(self, diagram: Diagram, goods: Sequence[int], rule: str) -> None:
        """Put a rule's sign on some goods, and remember it for the key."""
        if len(goods):
            diagram.mark(goods, rule)
            self.marked.add(rule)

    def paint(self, diagram: Diagram, holdings: Sequence[Holding], choice: Colours) -> Colours:
        """Draw bundles and the goods that are in none, and return the colour of each bundle."""
        owner = owners(self.instance.m, [holding.goods for holding in holdings])
        colours = palette.assign(self.instance.topology, owner, len(holdings), choice)
        diagram.draw(np.vstack([colours, NOBODY])[owner], owner)
        common = self.instance.rules.common
        self.mark(diagram, common, "common")
        if holdings:
            left = np.setdiff1d(np.flatnonzero(owner < 0), common)
            self.mark(diagram, left.tolist(), "unallocated")
        return colours

    def finished(self) -> Figure:
        """Explain the signs that were used."""
        style = {"color": INK, "linestyle": "none", "markersize": 9, "markeredgewidth": 0}
        signs = [
            Line2D([], [], marker=marker, label=rule, **style)  # type: ignore[arg-type]
            for rule, marker in MARKERS.items()
            if rule in self.marked
        ]
        if self.scene.kind == "map" and len(self.scene.lines):
            signs.append(Line2D([], [], color=INK, ls="dashed", lw=0.8, label="linked"))
        if signs:
            self.figure.legend(handles=signs, loc="lower left", ncols=4, frameon=False, fontsize=9)
        return self.figure


def of_instance(instance: Instance) -> Figure:
    """Draw the goods once for each valuation, darker where they are worth more."""
    names, common = list(instance.valuations), list(instance.rules.common)
    notes = ["Darker goods are worth more.", _left_out(len(names), "valuations")]
    picture = _Picture(
        instance, describe.size(instance), [*notes, *describe.rules(instance)], 0, len(names)
    )
    goods = np.setdiff1d(np.arange(instance.m), common)[: MAX_BADGES + 1].tolist()
    for diagram, name in zip(picture.small_diagrams(), names, strict=False):
        parts, top = relative_values(instance, name)
        fill = palette.shades(np.array(parts))
        fill[common] = NOBODY
        diagram.draw(fill, None)
        picture.mark(diagram, common, "common")
        pins = instance.rules.pins.items()
        own = [v for agent, held in pins if instance.valuation_of(agent) == name for v in held]
        picture.mark(diagram, own, "pinned")
        row = instance.valuations[name]
        diagram.badges([[v] for v in goods], [words.rounded(row[v]) for v in goods])
        title = f"{words.name(name, 24)}: up to {words.rounded(top)}"
        diagram.axes.set_title(title, **lettering(10))
    shades = ScalarMappable(cmap=LinearSegmentedColormap.from_list("", palette.SHADES))
    place = picture.axes(WIDTH - 2.4, picture.height - _KEY, 1.8, 0.1)
    key = picture.figure.colorbar(shades, place, orientation="horizontal", ticks=[0, 1])
    key.set_ticklabels(["0", "her best"], **lettering(8))
    return picture.finished()


def of_answer(answer: Answer) -> Figure:
    """Draw the allocation beside its bars, and the agents' own splits where it falls short."""
    instance, main, names = answer.instance, answer.holdings, []
    notes = [f"{describe.size(instance)}.", *describe.rules(instance), *answer.findings()]
    if answer.task == "divide":  # its reason says what is proven, and what is not
        notes.insert(0, answer.reason)
    if answer.task != "allocate" and (answer.status == "none" or not main):
        names = [name for name, share in answer.result["shares"].items() if share.get("split")]
    if not main and len(names) == 1 == len(instance.valuations):
        name = names.pop()
        main = answer.split(name)
        found = " found" * answer.has_open_shares
        whose = f"{words.name(name, 24)}, whose share is {answer.targets[name]}"
        notes.append(f"The best split{found} for {whose}.")
    if names:
        notes += ["A label in an agent's own split is a worth.", _left_out(len(names), "splits")]
    column = bars.height(len(main))
    picture = _Picture(instance, answer.headline, notes, column, len(names) or int(not main))
    colour_of = dict(zip(names, np.resize(BUNDLES, (len(names), 3)), strict=True))
    if main:
        colours = _main(picture, answer, main)
        colour_of |= {h.valuation: c for h, c in zip(main[::-1], colours[::-1], strict=True)}
    elif not names:
        diagram = next(picture.small_diagrams())
        picture.paint(diagram, [], BUNDLES)
        picture.mark(diagram, _pinned(instance), "pinned")
    for name, diagram in zip(names, picture.small_diagrams(), strict=False):
        split = answer.split(name)
        picture.paint(diagram, split, palette.tints(colour_of[name]))
        diagram.badges([h.goods for h in split], [_label(instance, h) for h in split])
        title = f"Own split of {words.name(name, 20)}\nshare {answer.targets[name].briefly()}"
        diagram.axes.set_title(title, pad=2, **lettering(10))
    return picture.finished()


def _main(picture: _Picture, answer: Answer, holdings: Sequence[Holding]) -> Colours:
    diagram = picture.diagram(0, picture.top, MAIN_WIDTH, picture.main)
    colours = picture.paint(diagram, holdings, BUNDLES)
    if answer.holdings:  # shares ignore pins
        picture.mark(diagram, _pinned(answer.instance), "pinned")
    height = bars.height(len(holdings))
    top = picture.top + (picture.main - height - 0.4) / 2
    axes = picture.axes(WIDTH - BARS_WIDTH - 0.2, top, BARS_WIDTH, height)
    if len(holdings) > bars.MAX_BARS:
        bars.profile(axes, answer, holdings)
    else:
        diagram.badges([h.goods for h in holdings], [str(k + 1) for k in range(len(holdings))])
        bars.bars(axes, answer, holdings, colours)
    return colours


def _pinned(instance: Instance) -> list[int]:
    return [v for held in instance.rules.pins.values() for v in held]


def _label(instance: Instance, part: Holding) -> str:
    meant = f" {words.name(part.holder, 12)}" if instance.rules.entitlements else ""
    return words.rounded(part.worth) + meant


def _left_out(count: int, what: str) -> str:
    return f"The first {MAX_PANELS} of {count:,} {what} are shown." if count > MAX_PANELS else ""
