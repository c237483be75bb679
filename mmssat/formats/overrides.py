"""Which options of `load` replace something that the instance's own file states."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mmssat.core.graph import Graph
from mmssat.instance import Instance
from mmssat.readers.records import RawInstance


def overrides(
    stated: RawInstance, graph: Graph, instance: Instance, given: Mapping[str, Any]
) -> Iterator[str]:
    """Yield their names. An option that fills a gap, or says the same again, is none of them."""
    has_borders = stated.graph is None and stated.geometry and stated.geometry.shapes
    if has_borders or (stated.graph and not _is_same(stated.graph, graph)):
        yield from (name for name in ("graph", "connect", "adjacency") if given[name])
    if stated.rules.islands and given["islands"] not in (None, stated.rules.islands):
        yield "islands"
    for name in ("entitlements", "out_of", "pins", "common"):
        rule = getattr(stated.rules, name)
        if rule and given[name] is not None and rule != getattr(instance.rules, name):
            yield name


def _is_same(a: Graph, b: Graph) -> bool:
    if a.is_complete or b.is_complete:
        return a.m == b.m and a.is_complete == b.is_complete
    return a.m == b.m and np.array_equal(a.ends, b.ends)
