"""What each agent gets against her target, in a narrow column beside the goods."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from mmssat.display import words
from mmssat.display.answer import Answer, Holding
from mmssat.report.labels import lettering
from mmssat.report.layout import Points
from mmssat.report.palette import BUNDLES, INK, Colours

MAX_BARS = 30
# Longer bars are cut off, or they would squeeze what happens near the share.
MAX_RATIO = 4


def height(count: int) -> float:
    """Return the inches that some agents need."""
    return 2.6 if count > MAX_BARS else count * (0.46 if count <= 12 else 0.3)


def draw(axes: Axes, answer: Answer, holdings: Sequence[Holding], colours: Colours) -> None:
    """Draw a bar for each agent. Valuations have units of their own, so her target is the unit."""
    ratios = (answer.targets[h.valuation].reached(h.worth) for h in holdings)
    lengths = np.array([np.nan if r is None else float(min(r, MAX_RATIO)) for r in ratios])
    if len(holdings) > MAX_BARS:
        _profile(axes, answer, np.sort(lengths[~np.isnan(lengths)]))
    else:
        _bars(axes, answer, holdings, np.nan_to_num(lengths), colours)
    unit = f"worth / {'upper bound on the ' * answer.has_open_shares}{answer.target_name}"
    axes.set_xlabel(unit + f", cut off at {MAX_RATIO}" * (MAX_RATIO in lengths), **lettering(9))
    axes.tick_params(labelsize=8, left=False, labelleft=False)
    axes.spines[["top", "right", "left"]].set_visible(False)


def _bars(
    axes: Axes, answer: Answer, holdings: Sequence[Holding], lengths: Points, colours: Colours
) -> None:
    count = len(holdings)
    size, rows = 9.5 if count <= 12 else 8, axes.get_yaxis_transform()
    axes.barh(np.arange(count) + 0.7, lengths, 0.24, color=colours, edgecolor=INK, linewidth=0.4)
    # Even a bar of length 0 has to show its agent's colour.
    keys = [-0.04] * count, np.arange(count) + 0.33
    axes.scatter(*keys, s=6 * size, c=colours, marker="s", transform=rows, clip_on=False)
    for k, holding in enumerate(holdings):
        target = answer.targets[holding.valuation]
        text = target.compared(holding.worth)
        weight = "bold" if holding.worth < target.lower else "normal"
        small = min(size, 205 / len(text))
        style = lettering(small, ha="right", va="center", fontweight=weight, transform=rows)
        axes.text(1, k + 0.33, text, **style)
        room = max(8, int((330 - small * len(text)) / size) - 3)
        name = f"{k + 1}  {words.name(holding.holder, room)}"
        # The bundles of a split are called by their numbers already.
        name = name if answer.holdings else f"bundle {k + 1}"
        axes.text(0, k + 0.33, name, **lettering(size, va="center", transform=rows))
    axes.vlines([1] * count, np.arange(count) + 0.52, np.arange(count) + 0.88, INK, lw=1.6)
    axes.set(xlim=(0, max(1, lengths.max()) * 1.01), ylim=(count + 0.1, 0))


def _profile(axes: Axes, answer: Answer, lengths: Points) -> None:
    """Too many agents to name: draw their bars one under the other, from the worst off."""
    if len(lengths):
        axes.stairs(lengths, fill=True, color=BUNDLES[1], orientation="horizontal")
    axes.axvline(1, color=INK, linewidth=1.2)
    axes.set_ylim(max(1, len(lengths)), 0)
    whose = words.counted(len(lengths), "agent" if answer.holdings else "bundle")
    axes.set_title(f"{whose} with a positive {answer.target_name}", **lettering(9))
    axes.set_ylabel("worst off at the top", **lettering(9))
