"""The pictures of a report. Runs that did not finish are marks in a band above the times."""

import math
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any, TypeVar

from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator, PercentFormatter

from mmssat.experiments.sweeps.plans import Case
from mmssat.experiments.sweeps.runs import Record
from mmssat.experiments.sweeps.tables import (
    RATIOS,
    Results,
    attempts,
    case_name,
    duration,
    median_time,
    times,
)
from mmssat.runtime.files import replacing
from mmssat.runtime.plotting import default_settings

T = TypeVar("T")
Style = dict[str, Any]
# For each method, the runs at each size.
Curves = dict[str, dict[float, list[Record]]]

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_AXES = {
    "goods": "goods m",
    "agents": "agents n",
    "types": "types t",
    "extra_goods": "extra goods k",
    "variables": "variables of the formula",
    "clauses_per_variable": "clauses for each variable",
}
_LABELS = _AXES | {"goods_per_agent": "goods to a bundle", "noise": "noise between agents"}
_VERDICTS = {"none": _COLOURS[1], "unknown": "#BBBBBB", "exists": _COLOURS[0]}
_PANELS, _BARS = 12, 48
_BAND = 0.86


@default_settings()
def draw(results: Results, folder: Path) -> list[Path]:
    """Save each picture that the results have data for, and return their paths."""
    looks = zip(cycle(_COLOURS), cycle("os^Dvp<>"), strict=False)
    styles = {
        method: {"color": colour, "marker": marker, "markersize": 4}
        for method, (colour, marker) in zip(results.by_method, looks, strict=False)
    }
    figures = {
        f"time-{size.replace('_', '-')}": _time_figures(results, size, styles) for size in _AXES
    }
    figures |= {
        "hardness": _hardness_figures(results),
        "settled": _settled_figures(results, styles),
        "existence": _existence_figures(results),
        "ratios": _ratio_figures(results),
    }
    paths = []
    for name, pages in figures.items():
        for page, figure in enumerate(pages, 1):
            paths.append(folder / (f"{name}-{page}.png" if page > 1 else f"{name}.png"))
            with replacing(paths[-1]) as scratch:
                figure.savefig(scratch, dpi=100)
    return paths


def _pages(items: Sequence[T], size: int) -> Iterator[Sequence[T]]:
    return (items[start : start + size] for start in range(0, len(items), size))


def _figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def _grid(count: int) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 else min(3, count)
    rows = math.ceil(count / columns)
    figure = _figure(max(6.5, 3.6 * columns), 2.9 * rows + 0.7)
    return figure, [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def _panels(results: Results, size: str) -> dict[str, Curves]:
    """Group the runs so that only `size`, and what follows from it, varies within a panel."""
    panels: dict[str, Curves] = defaultdict(lambda: defaultdict(lambda: defaultdict(list)))
    for case, group in results.by_case.items():
        given = dict(case.sizes)
        cause = size if size in given else "agents"
        if size == "goods" and "extra_goods" in given:
            continue
        if size == "goods" and "goods_per_agent" in given:
            several = len({dict(c.sizes).get("goods_per_agent") for c in results.by_case} - {None})
            cause = "goods_per_agent" if several > 1 else "agents"
        for method, lines in group.items():
            for line in attempts(lines):
                x = given.get(size, line["parameters"].get(size) or (line["size"] or {}).get(size))
                if x is not None:
                    panels[case_name(case, without=cause)][method][x].append(line)
    return {name: c for name, c in panels.items() if len(set().union(*c.values())) > 1}


def _time_figures(results: Results, size: str, styles: dict[str, Style]) -> Iterator[Figure]:
    for page in _pages(list(_panels(results, size).items()), _PANELS):
        figure, panels = _grid(len(page))
        lines = [r for _, c in page for runs in c.values() for rs in runs.values() for r in rs]
        low = min(times(lines), default=1e-3) / 1.5
        limit = max(line["parameters"]["time_limit"] for line in lines)
        low = max(1e-6, min(low, limit / 10))
        for axes, (name, curves) in zip(panels, page, strict=True):
            _time_panel(axes, curves, styles)
            _time_scale(axes, low, limit)
            axes.set_title(textwrap.fill(name, 42), fontsize=9)
            axes.set(xlabel=_AXES[size], ylabel="median time")
        shown = [method for method in styles if any(method in curves for _, curves in page)]
        handles = [Line2D([], [], label=method, **styles[method]) for method in shown]
        for marker, label in (("x", "time-out"), ("+", "crash or out of memory")):
            if any(_failure_mark(line) == marker for line in lines):
                handles.append(Line2D([], [], color="k", marker=marker, ls="", label=label))
        figure.legend(handles=handles, loc="outside lower center", ncols=4, frameon=False)
        yield figure


def _failure_mark(line: Record) -> str | None:
    return {"finished": None, "timeout": "x"}.get(line["outcome"], "+")


def _time_panel(axes: Axes, curves: Curves, styles: dict[str, Style]) -> None:
    for lane, (method, runs) in enumerate(curves.items(), 1):
        sizes, style = sorted(runs), styles[method]
        axes.plot(sizes, [median_time(runs[x]) or math.nan for x in sizes], **style)
        height = _BAND + (1 - _BAND) * lane / (len(curves) + 1)
        for x in sizes:
            finished = times(runs[x])
            axes.plot([x] * len(finished), finished, ".", color=style["color"], alpha=0.3, ms=4)
            for mark in {_failure_mark(line) for line in runs[x]} - {None}:
                place = axes.get_xaxis_transform()
                axes.plot(x, height, marker=mark, color=style["color"], ms=5, transform=place)
    sizes = sorted(set().union(*curves.values()))
    if sizes[-1] >= 8 * sizes[0] > 0:
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
    ticks = sizes[:: math.ceil(len(sizes) / 8)]
    axes.set_xticks(ticks, map(str, ticks), fontsize=8)


def _time_scale(axes: Axes, low: float, limit: float) -> None:
    """End the times at the limit, and leave a band above it that has no scale."""
    axes.set_yscale("log")
    top = low * (limit / low) ** (1 / _BAND)
    powers = range(math.ceil(math.log10(low)), math.floor(math.log10(limit)) + 1)
    ticks = [10.0**power for power in powers]
    axes.set_yticks([*ticks, math.sqrt(limit * top)], [*map(_tick, ticks), "unsettled"], fontsize=8)
    axes.yaxis.set_minor_locator(NullLocator())
    axes.axhspan(limit, top, color="#EEEEEE", zorder=1.6)
    axes.set_ylim(low, top)
    axes.grid(axis="y", alpha=0.3)


def _tick(seconds: float, _: object = None) -> str:
    return f"{seconds:g} s" if seconds >= 1 else f"{seconds * 1000:g} ms"


def _hardness_figures(results: Results) -> Iterator[Figure]:
    """Draw the median time over both sizes, for each family in which exactly two vary."""
    families: dict[str, dict[Case, list[Record]]] = defaultdict(dict)
    for case, group in results.by_case.items():
        for method, lines in group.items():
            if attempts(lines):
                families[f"{case.family}: {method}"][case] = attempts(lines)
    maps = [(name, cells) for name, cells in families.items() if len(_varying(cells)) == 2]
    for page in _pages(maps, _PANELS):
        figure, panels = _grid(len(page))
        limit = max(run.time_limit for run in results.records)
        for axes, (name, cells) in zip(panels, page, strict=True):
            _hardness_panel(axes, cells, limit)
            axes.set_title(textwrap.fill(name, 42), fontsize=9)
        figure.supxlabel("median time, and the runs settled where some were not", fontsize=9)
        yield figure


def _varying(cases: Iterable[Case]) -> dict[str, list[float]]:
    """Return the values of each size that varies. Cases with different keys have none."""
    sizes = [dict(case.sizes) for case in cases]
    if any(given.keys() != sizes[0].keys() for given in sizes):
        return {}
    values = {key: sorted({given[key] for given in sizes}) for key in sizes[0]}
    return {key: found for key, found in values.items() if len(found) > 1}


def _hardness_panel(axes: Axes, cells: dict[Case, list[Record]], limit: float) -> None:
    (across, xs), (up, ys) = _varying(cells).items()
    shades = [[math.nan] * len(xs) for _ in ys]
    for case, lines in cells.items():
        x, y = xs.index(dict(case.sizes)[across]), ys.index(dict(case.sizes)[up])
        seconds, settled = median_time(lines), len(times(lines))
        shades[y][x] = shade = seconds or limit
        text = duration(seconds) if seconds else "open"
        text += f"\n{settled}/{len(lines)}" if settled < len(lines) else ""
        colour = "white" if shade > limit / 10 else "black"
        axes.text(x, y, text, ha="center", va="center", fontsize=7, color=colour)
    scale = LogNorm(limit / 1000, limit, clip=True)
    axes.imshow(shades, cmap="YlOrBr", norm=scale, origin="lower", aspect="auto")
    axes.set_xticks(range(len(xs)), map(str, xs), fontsize=8)
    axes.set_yticks(range(len(ys)), map(str, ys), fontsize=8)
    axes.set(xlabel=_LABELS.get(across, across), ylabel=_LABELS.get(up, up))


def _settled_figures(results: Results, styles: dict[str, Style]) -> Iterator[Figure]:
    if not attempts(results.records.values()):
        return
    figure = _figure(7.5, 3.6)
    axes = figure.add_subplot()
    for method, lines in results.by_method.items():
        if tried := attempts(lines):
            finished, limit = times(tried), max(line["parameters"]["time_limit"] for line in tried)
            late = sum(line["outcome"] == "timeout" for line in tried)
            axes.step(
                [*finished[:1], *finished, limit],
                [*[0] * bool(finished), *range(1, len(finished) + 1), len(finished)],
                where="post",
                markevery=[-1],
                label=f"{method}\n{len(finished)} of {len(tried)}; timed out: {late}",
                **styles[method],
            )
    axes.set(xscale="log", xlabel="time for one run", ylabel="runs settled", ylim=(0, None))
    axes.xaxis.set_major_formatter(FuncFormatter(_tick))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper", frameon=False, fontsize=9)
    yield figure


def _rows_figure(names: Sequence[str]) -> tuple[Figure, Axes]:
    figure = _figure(8, 0.22 * len(names) + 1.3)
    axes = figure.add_subplot()
    axes.set_yticks(range(len(names)), names, fontsize=8)
    axes.set_ylim(len(names) - 0.5, -0.5)
    return figure, axes


def _existence_figures(results: Results) -> Iterator[Figure]:
    for page in _pages(list(results.verdicts.items()), _BARS):
        figure, axes = _rows_figure([case_name(case) for case, _ in page])
        left = [0.0] * len(page)
        for verdict, colour in _VERDICTS.items():
            parts = [counts[verdict] / counts.total() for _, counts in page]
            axes.barh(range(len(page)), parts, left=left, color=colour, label=verdict)
            left = [start + part for start, part in zip(left, parts, strict=True)]
        axes.set(xlim=(0, 1), xlabel="instances, by whether an MMS allocation exists")
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        figure.legend(loc="outside upper right", ncols=3, frameon=False)
        yield figure


def _ratio_figures(results: Results) -> Iterator[Figure]:
    for page in _pages(list(results.ratios.items()), _BARS):
        figure, axes = _rows_figure([case_name(case) for case, _ in page])
        for lane, (name, colour, marker) in enumerate(zip(RATIOS, _COLOURS, "|ox", strict=False)):
            points = [
                (float(value), row + (lane - 1) * 0.22)
                for row, (_, group) in enumerate(page)
                for value in group.get(name, [])
            ]
            if points:
                xs, ys = zip(*points, strict=True)
                axes.plot(xs, ys, marker, color=colour, ms=7 if marker == "|" else 3.5, label=name)
        for row in range(0, len(page), 2):
            axes.axhspan(row - 0.5, row + 0.5, color="#F2F2F2", zorder=0)
        axes.axvline(1, color="grey", linewidth=0.8, zorder=1)
        axes.set_xlabel("fraction of her share that the worst-off agent gets")
        figure.legend(loc="outside upper right", ncols=3, frameon=False)
        yield figure
