"""What each agent gets against her target, in a narrow column beside the goods."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from matplotlib.axes import Axes

from mmssat.core.exact import Number
from mmssat.display import words
from mmssat.display.answer import Answer, Holding, Target
from mmssat.report.labels import lettering
from mmssat.report.layout import Points
from mmssat.report.palette import BUNDLES, INK, Colours

# Up to the first number, each agent's name stands over her bar, and up to the second beside it.
MAX_ROOMY, MAX_BARS = 16, 60
# Longer bars are cut off, or they would squeeze what happens near the share.
MAX_RATIO = Fraction(4)
_LONGEST_TEXT = 30


def height(count: int) -> float:
    """Return the inches that some agents need."""
    return 2.6 if count > MAX_BARS else count * (0.4 if count <= MAX_ROOMY else 0.135)


def draw(axes: Axes, answer: Answer, holdings: Sequence[Holding], colours: Colours) -> None:
    """Draw a bar for each agent, and a line at what was asked.

    Valuations have units of their own, so her target is the unit. With a band, bars start there.
    """
    ratios = (answer.targets[h.valuation].reached(h.worth) for h in holdings)
    lengths = np.array([np.nan if r is None else float(min(MAX_RATIO, r)) for r in ratios])
    start, target = int(answer.within is not None), answer.targets[holdings[0].valuation]
    for part in filter(None, (target.least, target.most)):
        axes.axvline(float(min(MAX_RATIO, Fraction(part))) - start, color=INK, lw=1, zorder=2)
    if len(holdings) > MAX_BARS:
        _profile(axes, answer, np.sort(lengths[~np.isnan(lengths)]) - start)
    else:
        _bars(axes, answer, holdings, np.nan_to_num(lengths - start), colours)
    if answer.is_division:
        axes.xaxis.set_major_formatter(lambda x, _: f"{100 * x:g}%")
    axes.locator_params("x", nbins=5 if len(holdings) <= MAX_ROOMY else 3)
    unit = "deviation from " if start else "worth / " + "upper bound on " * answer.has_open_targets
    unit += answer.target_name + ", cut off" * (MAX_RATIO in lengths)
    axes.set_xlabel(unit, **lettering(9))
    axes.tick_params(labelsize=8, left=False, labelleft=False)
    axes.spines[["top", "right", "left"]].set_visible(False)


def _bars(
    axes: Axes, answer: Answer, holdings: Sequence[Holding], lengths: Points, colours: Colours
) -> None:
    count, rows, box = len(holdings), axes.get_yaxis_transform(), axes.get_position()
    # The size of the lettering, its left and right end and its line, and the bars' line and width.
    size, left, right, line, middle, width = 9.5, 0.0, 1.0, 0.3, 0.7, 0.27
    if count > MAX_ROOMY:
        size, left, right, line, middle, width = 7, -0.9, 2.0, 0.5, 0.5, 0.7
        axes.set_position((box.x0 + 0.31 * box.width, box.y0, 0.345 * box.width, box.height))
    axes.barh(np.arange(count) + middle, lengths, width, color=colours, ec=INK, linewidth=0.4)
    # Even a bar of length 0 has to show its agent's colour.
    keys = [left - 0.04 * (right - left)] * count, np.arange(count) + line
    axes.scatter(*keys, s=5 * size, c=colours, marker="s", transform=rows, clip_on=False)
    style = {"va": "center", "transform": rows, "bbox": {"fc": "white", "lw": 0, "pad": 0.5}}
    is_own = bool(answer.holdings) and not answer.has_common_target  # or the heading has the target
    for k, holding in enumerate(holdings):
        target = answer.targets[holding.valuation]
        text = _compared(target, holding.worth, count <= MAX_ROOMY and is_own)
        small = min(size, (205 if count <= MAX_ROOMY else 115) / len(text))
        weight = "bold" if target.miss(holding.worth) else "normal"
        axes.text(right, k + line, text, **lettering(small, ha="right", fontweight=weight, **style))
        room = max(8, int((330 - small * len(text)) / size) - 3) if count <= MAX_ROOMY else 10
        name = f"{k + 1}  {words.name(holding.holder, room)}"
        name = name if answer.holdings else f"bundle {k + 1}"  # a split's have only numbers
        axes.text(left, k + line, name, **lettering(size, **style))
    axes.set_ylim(count + 0.1, 0)


def _compared(target: Target, worth: Number, with_target: bool) -> str:
    """Write a worth against what was asked, with a sign only where the bounds prove one."""
    miss, written = target.miss(worth), target.written(worth)
    sign = "≥" if worth >= target.least * target.upper else "<" if miss else "vs"
    part = f"{words.percent(target.least)} of " * (target.least != 1)
    text = f"{written} {sign} {part}{target}"
    if with_target and target.least and not target.most and len(text) <= _LONGEST_TEXT:
        return text
    return f"{written} ({miss})" if miss else written


def _profile(axes: Axes, answer: Answer, lengths: Points) -> None:
    """Too many agents to name: draw their bars one under the other, from the worst off."""
    if len(lengths):
        axes.stairs(lengths, fill=True, color=BUNDLES[1], orientation="horizontal")
    axes.set_ylim(max(1, len(lengths)), 0)
    whose = words.counted(len(lengths), "agent" if answer.holdings else "bundle")
    axes.set_title(f"{whose} with a positive {answer.target_name}", **lettering(9))
    axes.set_ylabel("worst off at the top", **lettering(9))
