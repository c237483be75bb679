"""A scene as SVG, for the page. Coordinates are whole numbers, fine enough to zoom into a city."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from mmssat.core.graph import Indices
from mmssat.display import words
from mmssat.display.markup import Markup, tag
from mmssat.instance import Instance
from mmssat.report.layout import Points
from mmssat.report.scene import MAX_NAMED_GOODS, SIGNS, Outlines, Scene

SIZE = 100_000


def as_svg(
    instance: Instance, scene: Scene, fills: Sequence[str], signs: Mapping[int, str]
) -> Markup:
    """Draw the goods. They are the children of `#goods`, in their order."""
    (low, extent), is_named = scene.frame, instance.m <= MAX_NAMED_GOODS
    zoom, margin = SIZE / extent.max(), SIZE // (10 if is_named and scene.kind != "map" else 40)

    def placed(points: Points) -> Indices:
        return np.asarray(np.rint(((points - low) * (1, -1) + (0, extent[1])) * zoom), np.int64)

    points, radii = placed(scene.points).tolist(), [0] * instance.m
    if scene.outlines:
        paths = _paths(scene.outlines, placed(scene.outlines.corners), instance.m)
        goods = [tag("path", d=d, fill=fill) for d, fill in zip(paths, fills, strict=True)]
    else:
        usual = SIZE * min(0.035, 0.22 / math.sqrt(instance.m))
        radii = scene.radii(zoom, 10, usual).astype(int).tolist()
        dots = zip(points, radii, fills, strict=True)
        goods = [tag("circle", cx=x, cy=y, r=r, fill=fill) for (x, y), r, fill in dots]
    lines = "".join("M{} {}L{} {}".format(*points[a], *points[b]) for a, b in scene.lines.tolist())
    layers = [tag("g", id="bundles"), tag("g", *goods, id="goods")]
    layers.insert(len(layers) if scene.outlines else 0, tag("path", d=lines, id="lines"))
    width, height = (np.ceil(extent * zoom) + 2 * margin).astype(int)
    return tag(
        "svg",
        *layers,
        tag("g", *_labels(instance, points, radii, signs), id="labels", aria_hidden="true"),
        tag("g", id="numbers", aria_hidden="true"),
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


def _paths(outlines: Outlines, corners: Indices, m: int) -> list[str]:
    paths, starts = [""] * m, np.flatnonzero(outlines.starts)
    for v, ring in zip(outlines.goods[starts], np.split(corners, starts[1:]), strict=True):
        steps = np.diff(ring[:-1], axis=0)
        moves = " ".join(map(str, steps[steps.any(axis=1)].ravel().tolist())) or "0 0"
        paths[v] += f"M{ring[0, 0]} {ring[0, 1]}l{moves}z"
    return paths


def _labels(
    instance: Instance, points: Sequence[list[int]], radii: Sequence[int], signs: Mapping[int, str]
) -> Iterator[Markup]:
    """A name stands on a shape or under a dot, after its sign. Many goods have signs alone."""
    is_named = instance.m <= MAX_NAMED_GOODS
    for v in dict.fromkeys([*signs, *range(instance.m * is_named)]):
        (x, y), below = points[v], radii[v] * is_named
        text = f"{SIGNS.get(signs.get(v, ''), '')} {words.name(instance.goods[v], 16) * is_named}"
        yield tag("text", text.strip(), x=x, y=y + below, dy="0.9em" if below else None)
