"""A scene on paper: as dots and lines, a map, a ring, or the cells of a grid.

A panel's coordinates are points of type, so that labels can be fitted before they are drawn.
"""

import copy
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from mmssat.core.graph import Indices
from mmssat.display import words
from mmssat.instance import Instance
from mmssat.report.labels import Sheet, lettering, reach
from mmssat.report.layout import Points, polar
from mmssat.report.palette import FAINT, INK, Colours
from mmssat.report.scene import HOLE, MAX_NAMED_GOODS, Scene

MAX_BADGES = 60
# Above this many goods a vector file holds them as an image, or it would take long to open.
MAX_VECTOR_GOODS = 3_000
MARKERS = {"pinned": "*", "common": "P", "unallocated": "X"}
# The side of a panel, in points, that has everything at its full size.
_FULL_SIZE = 400
_SIDES = np.array([(0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1)])
_BADGE = {"boxstyle": "round,pad=0.22", "facecolor": "white", "edgecolor": INK, "lw": 0.5}


class Diagram:
    """Dots and lines. Subclasses draw the goods otherwise, and keep the marks and labels."""

    def __init__(self, axes: Axes, size: Points, instance: Instance, scene: Scene) -> None:
        self.axes, self.instance, self.scene, self.m = axes, instance, scene, instance.m
        self.scale: float = min(1.0, size.max() / _FULL_SIZE)
        self.is_named = self.m <= MAX_NAMED_GOODS * self.scale**1.5
        self.dense = self.m > MAX_VECTOR_GOODS
        low, extent = scene.frame()
        self.zoom: float = ((size - 2 * np.minimum(self._margin(), size / 4)) / extent).min()
        self.middle, self.centre = low + extent / 2, size / 2
        self.points, self.sheet = self._on_paper(scene.points), Sheet(size)
        self.radii = self._radii()
        self.fill = np.ones((self.m, 3))
        axes.set(xlim=(0, size[0]), ylim=(0, size[1]), autoscale_on=False)
        axes.set_axis_off()

    def _on_paper(self, points: Points) -> Points:
        placed: Points = (points - self.middle) * self.zoom + self.centre
        return placed

    def _margin(self) -> Points:
        return np.multiply((46, 36) if self.is_named else (24, 24), math.pow(self.scale, 0.6))

    def _radii(self) -> Points:
        usual = self.scale * min(15, max(0.75, 65 / math.sqrt(self.m)))
        return np.asarray(np.clip(0.38 * self.zoom * self.scene.room(), min(usual, 1.5), usual))

    def draw(self, fill: Colours, owner: Indices | None) -> None:
        """Draw each good in its colour. An owner of -1 is nobody."""
        self.fill = fill
        self._goods(owner)
        self._occupy()
        if self.is_named:
            self._names()

    def _goods(self, owner: Indices | None) -> None:
        ends, radius = self.scene.lines, float(np.median(self.radii))
        a, b = np.full(ends.shape, -1).T if owner is None else owner[ends].T
        # A bundle holds together by its own edges, and by those to common goods.
        holds = ((a == b) | np.isin(ends, self.instance.rules.common).any(axis=1)) & (a + b > -2)
        colours = self.fill[np.where(a >= 0, *ends.T)]
        # Heavy lines would smother a graph with many edges to a good.
        heavy = radius / 2.5 * min(1, 2 * self.m / max(1, len(ends)))
        self._lines(self.points[ends[~holds]], FAINT, min(1, heavy / 2))
        self._lines(self.points[ends[holds]], colours[holds], heavy)
        x, y = self.points.T
        rim = np.where((self.radii > 3) | (self.fill == 1).all(axis=1), 0.6, 0)
        dots = self.axes.scatter(x, y, (2 * self.radii) ** 2, self.fill, ec=INK, lw=rim, zorder=3)
        dots.set_rasterized(self.dense)

    def _occupy(self) -> None:
        self.sheet.sprinkle(self.points)
        for point, radius in () if self.dense else zip(self.points, self.radii, strict=True):
            self.sheet.ink(point, radius)

    def _lines(self, lines: Any, colours: Any, width: float, **style: Any) -> None:
        drawn = LineCollection(lines, colors=colours, lw=width, rasterized=self.dense, **style)
        self.axes.add_collection(drawn, autolim=False)

    def mark(self, goods: Sequence[int], rule: str) -> None:
        """Put a rule's sign on some goods. A pin leaves the middle of a dot to its number."""
        spots, radii = self.points[list(goods)], self.radii[list(goods)]
        if rule == "pinned":
            spots, width = spots + 0.75 * radii[:, None], 13 * self.scale
        else:
            width = self.scale * min(9, 90 / math.sqrt(self.m))
        style: dict[str, Any] = {
            "marker": MARKERS[rule],
            "c": INK,
            "ec": "white",
            "lw": width / 16,
            "zorder": 5,
        }
        self.axes.scatter(spots[:, 0], spots[:, 1], width**2, rasterized=self.dense, **style)
        for spot in spots if rule == "pinned" else ():
            self.sheet.ink(spot, width / 2)

    def _names(self) -> None:
        """Name each good for which there is room."""
        size = (10 if self.m <= 16 else 7.5) * self.scale**0.4
        halo = [withStroke(linewidth=2.2, foreground="white")]
        style = lettering(size, ha="center", va="center", path_effects=halo, zorder=4)
        for v, good in enumerate(self.instance.goods):
            text = words.name(good, 16)
            half = reach(text, size)
            spots = self._name_spots(v, half)
            for spot in spots[self.sheet.fits(spots, half - 1)][:1]:
                self.axes.text(spot[0], spot[1], text, **style)
                self.sheet.ink(spot, half - 1)

    def _name_spots(self, v: int, half: Points) -> Points:
        spots: Points = self.points[v] + _SIDES * (half + self.radii[v] + 3)
        return spots

    def badges(self, bundles: Sequence[Sequence[int]], texts: Sequence[str]) -> None:
        """Label each bundle, so that colour is never the only clue.

        A label that would hide a good stands aside, with a line to its bundle.
        """
        if len(bundles) > MAX_BADGES * self.scale**2:
            return
        size = (10 if len(bundles) <= 20 else 8) * self.scale**0.3
        style = lettering(size, ha="center", va="center", fontweight="bold", zorder=6)
        for bundle, text in zip(bundles, texts, strict=True):
            if len(bundle):
                goods, half = self._central_first(np.array(bundle)), reach(text, size, 0.3 * size)
                if not self._write_on(goods, text, half, style):
                    self._write_beside(self.points[goods[0]], text, half, style)

    def _central_first(self, goods: Indices) -> Indices:
        points = self.points[goods]
        return np.asarray(goods[np.hypot(*(points - points.mean(axis=0)).T).argsort()])

    def _write_on(self, goods: Indices, text: str, half: Points, style: dict[str, Any]) -> bool:
        for v in goods[self.radii[goods] >= max(half[0], half[1] - 1.5) - 0.5][:1]:
            is_dark = self.fill[v] @ (0.3, 0.6, 0.1) < 0.45
            x, y = self.points[v]
            self.axes.text(x, y, text, **style).set_color("white" if is_dark else INK)
            return True
        return False

    def _write_beside(self, point: Points, text: str, half: Points, style: dict[str, Any]) -> None:
        if (spot := self.sheet.nearest(point, half + 2)) is not None:
            self.axes.plot(*zip(point, spot, strict=True), color=INK, lw=0.7, zorder=5)
            self._badge(spot, text, half, style)

    def _badge(self, spot: Points, text: str, half: Points, style: dict[str, Any]) -> None:
        self.axes.text(spot[0], spot[1], text, bbox=_BADGE, **style)
        self.sheet.ink(spot, half)


class Areas(Diagram):
    """Goods that fill the plane. A badge may lie on a bundle that is large enough to show."""

    def _radii(self) -> Points:
        return np.full(self.m, 1.0)

    def _occupy(self) -> None:
        """Leave the goods off the sheet for now, since a badge may cover those of its own."""

    def _areas(self) -> Points:
        return np.full(self.m, self.zoom**2)

    def _spots(self, goods: Indices, area: float) -> Points:
        """Return places for a badge, first on the goods that it would not hide whole."""
        return self.points[goods[np.argsort(self._areas()[goods] < 2 * area, kind="stable")]]

    def _write_on(self, goods: Indices, text: str, half: Points, style: dict[str, Any]) -> bool:
        area, others = 4 * half.prod(), copy.deepcopy(self.sheet)
        if self._areas()[goods].sum() < 2.5 * area:
            return False
        others.sprinkle(np.delete(self.points, goods, axis=0))
        spots = self._spots(goods, area)
        for spot in spots[others.fits(spots, half)][:1]:
            self._badge(spot, text, half, style)
            return True
        return False

    def _write_beside(self, point: Points, text: str, half: Points, style: dict[str, Any]) -> None:
        labels = copy.deepcopy(self.sheet)
        labels.sprinkle(self.points)
        if (spot := labels.nearest(point, half + 5)) is not None:
            self.axes.plot(*zip(point, spot, strict=True), ".-", c=INK, lw=0.7, ms=3, zorder=5)
            self._badge(spot, text, half, style)


class Cells(Areas):
    """Many goods at whole coordinates, as squares, with a line between bundles."""

    def _goods(self, owner: Indices | None) -> None:
        points = self.scene.points
        if owner is not None and self.instance.topology.is_complete and not self.instance.geometry:
            # Every good touches every other, so each bundle may as well lie together.
            points = points[np.argsort(np.argsort(owner, kind="stable"))]
            self.points = self._on_paper(points)
        low, high = points.min(axis=0), points.max(axis=0)
        x, y = (points - low).astype(int).T
        image = np.ones((y.max() + 1, x.max() + 1, 3))
        image[y, x] = self.fill
        (left, bottom), (right, top) = self._on_paper(np.array([low - 0.5, high + 0.5]))
        extent = (left, right, bottom, top)
        self.axes.imshow(image, origin="lower", extent=extent, interpolation="nearest")
        if owner is not None:
            cells = np.full(image.shape[:2], -1)
            cells[y, x] = owner
            upright = np.argwhere(cells[:, 1:] != cells[:, :-1])[:, None, ::-1] + low
            level = np.argwhere(cells[1:] != cells[:-1])[:, None, ::-1] + low
            across = np.array([(0.5, -0.5), (0.5, 0.5)])
            borders = np.concatenate([upright + across, level + across[:, ::-1]])
            self._lines(self._on_paper(borders), INK, min(0.8, self.zoom / 6))


class Ring(Areas):
    """A cycle, clockwise from the top, with a line wherever one bundle ends."""

    def _margin(self) -> Points:
        return np.array([(70 if self.is_named else 24) * self.scale, 24 * self.scale])

    def _areas(self) -> Points:
        return np.full(self.m, math.pi * (1 - HOLE**2) * self.zoom**2 / self.m)

    def _goods(self, owner: Indices | None) -> None:
        rim: Any = "face" if self.m > 150 else FAINT if (self.fill == 1).all(1).any() else "white"
        wedges: Any = self._on_paper(self.scene.wedges())
        drawn = PolyCollection(wedges, fc=self.fill, ec=rim, lw=0.6, rasterized=self.dense)
        self.axes.add_collection(drawn, autolim=False)
        if owner is not None:
            around = owner[self.instance.topology.ring]
            cuts = np.flatnonzero(around != np.roll(around, 1)) / self.m
            lines = np.stack([polar(HOLE - 0.03, cuts), polar(1.03, cuts)], axis=1)
            self._lines(self._on_paper(lines), INK, min(2 * self.scale, 40 / max(1, len(cuts))))

    def _names(self) -> None:
        size = (10 if self.m <= 20 else 8) * self.scale**0.4
        for good, (x, y) in zip(self.instance.goods, self.scene.points.tolist(), strict=True):
            across = "center" if abs(x) < 0.05 else "left" if x > 0 else "right"
            up = "center" if abs(y) < 0.5 else "bottom" if y > 0 else "top"
            x, y = self._on_paper(1.25 * np.array([x, y]))
            self.axes.text(x, y, words.name(good, 16), **lettering(size, ha=across, va=up))


class Map(Areas):
    """Each good in its own shape, and a dashed line where one is linked to another far off."""

    def _margin(self) -> Points:
        return np.full(2, 20 * self.scale)

    def _areas(self) -> Points:
        return self.zoom**2 * self.scene.areas

    def _name_spots(self, v: int, half: Points) -> Points:
        """A name stands on its own shape or nowhere, and never on one that it would hide."""
        return self._inside(v, 10) if self._areas()[v] > 4 * half.prod() else np.empty((0, 2))

    def _spots(self, goods: Indices, area: float) -> Points:
        roomy = goods[self._areas()[goods] > 5 * area][:MAX_BADGES].tolist()
        return np.vstack([*(self._inside(v, 15) for v in roomy), super()._spots(goods, area)])

    def _inside(self, v: int, step: float) -> Points:
        """Return a good's point, and those a step away that are still on its shape."""
        spots: Points = self.points[v] + step * np.vstack([(0, 0), _SIDES])
        return spots.compress(self.paths[v].contains_points(spots), axis=0)

    def _goods(self, owner: Indices | None) -> None:
        self.paths = paths = [
            Path.make_compound_path(*(Path(self._on_paper(ring), closed=True) for ring in shape))
            for shape in self.scene.shapes
        ]
        # A white rim would swallow a small shape, and would not show round a white one.
        widths = np.minimum(0.7 * self.scale, np.sqrt(self._areas()) / 25)
        rims = np.where((self.fill == 1).all(axis=1) | (owner is None), FAINT, "white")
        drawn = PathCollection(paths, fc=self.fill, ec=rims, lw=widths, rasterized=self.dense)
        self.axes.add_collection(drawn, autolim=False)
        self._lines(self.points[self.scene.lines], INK, 0.8, linestyles="dashed")


DIAGRAMS = {"dots": Diagram, "cells": Cells, "ring": Ring, "map": Map}
