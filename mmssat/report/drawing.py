"""A scene as SVG, for the page. Coordinates are whole numbers, fine enough to zoom into a city."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from mmssat.core.graph import Indices
from mmssat.display import words
from mmssat.display.markup import Markup, tag
from mmssat.instance import Instance
from mmssat.report.layout import Points
from mmssat.report.scene import MAX_NAMED_GOODS, Scene, scene_of

SIZE = 100_000


def as_svg(instance: Instance, fills: Sequence[str]) -> Markup:
    """Draw the goods. They are the children of `#goods`, in their order."""
    scene, is_named = scene_of(instance), instance.m <= MAX_NAMED_GOODS
    low, extent = scene.frame()
    zoom, margin = SIZE / extent.max(), SIZE // (10 if is_named and scene.kind != "map" else 40)

    def placed(points: Points) -> Indices:
        return np.asarray(np.rint(((points - low) * (1, -1) + (0, extent[1])) * zoom), np.int64)

    points, radii = placed(scene.points).tolist(), _radii(scene, zoom)
    if scene.kind == "dots":
        dots = zip(points, radii, fills, strict=True)
        goods = [tag("circle", cx=x, cy=y, r=r, fill=fill) for (x, y), r, fill in dots]
    else:
        paths = ("".join(_path(placed(ring)) for ring in shape) for shape in scene.outlines())
        goods = [tag("path", d=d, fill=fill) for d, fill in zip(paths, fills, strict=True)]
    lines = "".join("M{} {}L{} {}".format(*points[a], *points[b]) for a, b in scene.lines.tolist())
    layers = [
        tag("g", tag("path", d=lines, id="lines"), tag("g", id="bonds")),
        tag("g", *goods, id="goods"),
    ]
    width, height = (np.ceil(extent * zoom) + 2 * margin).astype(int)
    return tag(
        "svg",
        *(layers if scene.kind == "dots" else layers[::-1]),
        tag("g", *_labels(instance, points, radii, is_named), id="labels", aria_hidden="true"),
        tag("g", id="cursor"),
        id="map",
        class_=scene.kind + " few" * is_named,
        viewBox=f"{-margin} {-margin} {width} {height}",
        data_points=" ".join(f"{x} {y}" for x, y in points),
        data_edges=" ".join(map(str, scene.lines.ravel().tolist())) if scene.kind == "dots" else "",
        tabindex=0,
        role="application",
        aria_label="The goods",
        aria_describedby="keys",
    )


def swatch(fill: str) -> Markup:
    """Draw a small square of one colour."""
    square = tag("rect", width=1, height=1, fill=fill)
    return tag("svg", square, viewBox="0 0 1 1", class_="swatch", aria_hidden="true")


def _radii(scene: Scene, zoom: float) -> list[int]:
    if scene.kind != "dots":
        return [0] * len(scene.points)
    usual = SIZE * min(0.035, 0.22 / math.sqrt(len(scene.points)))
    return list(map(int, np.clip(0.4 * zoom * scene.room(), 10, usual)))


def _path(ring: Indices) -> str:
    steps = np.diff(ring, axis=0)
    moves = " ".join(map(str, steps[steps.any(axis=1)].ravel().tolist())) or "0 0"
    return f"M{ring[0, 0]} {ring[0, 1]}l{moves}z"


def _labels(
    instance: Instance, points: Sequence[Sequence[int]], radii: Sequence[int], is_named: bool
) -> Iterator[Markup]:
    signs = dict.fromkeys(instance.rules.common, "+")
    signs |= {v: "★" for held in instance.rules.pins.values() for v in held}
    for v, sign in signs.items():
        yield tag("text", sign, x=points[v][0], y=points[v][1], class_="sign")
    for v, (x, y) in enumerate(points if is_named else ()):
        below = "0.9em" if radii[v] else "1.3em" if v in signs else None
        yield tag("text", words.name(instance.goods[v], 16), x=x, y=y + radii[v], dy=below)
