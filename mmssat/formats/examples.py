"""The instances that ship with mmssat, read as `example:NAME`.

The figures are those of Lonc and Truszczynski, "Maximin Share Allocations on Cycles"
(arXiv:1905.03038). The building is made up.
"""

from collections.abc import Mapping
from typing import Any

from mmssat.core.graph import Geometry
from mmssat.errors import check_name
from mmssat.instance import Instance


def _cycle(summary: str, valuations: Mapping[str, list[int]], **counts: int) -> dict[str, Any]:
    return {"summary": summary, "graph": "cycle", "valuations": valuations, "counts": counts}


_ROOMS = {
    "lobby": (0, 1),
    "library": (1, 2),
    "seminar": (1, 1),
    "workshop": (1, 0),
    "study": (2, 2),
    "kitchen": (2, 1),
    "lab": (2, 0),
    "terrace": (3, 2),
    "servers": (3, 1),
    "darkroom": (3, 0),
}

_BUILDING: dict[str, Any] = {
    "summary": "Three research groups each spread 100 points over the rooms of one floor",
    "goods": list(_ROOMS),
    "geometry": Geometry(points=tuple(_ROOMS.values())),
    "graph": [
        ("lobby", "library"),
        ("lobby", "seminar"),
        ("lobby", "workshop"),
        ("library", "study"),
        ("study", "terrace"),
        ("study", "kitchen"),
        ("seminar", "kitchen"),
        ("kitchen", "servers"),
        ("kitchen", "lab"),
        ("workshop", "lab"),
        ("lab", "darkroom"),
    ],
    "valuations": {
        "Optics": [4, 3, 6, 12, 5, 6, 28, 2, 8, 26],
        "Robotics": [12, 2, 13, 30, 4, 7, 14, 3, 14, 1],
        "Theory": [5, 26, 17, 1, 21, 13, 1, 11, 5, 0],
    },
}

# The keywords of each instance, and a line about it.
EXAMPLES = {
    "figure-2": _cycle(
        "Three agents can be too many: no MMS allocation, and 5/6 at best",
        {
            "a1": [0, 3, 1, 3, 1, 3, 0, 2, 2],
            "a2": [2, 2, 0, 3, 1, 3, 1, 3, 0],
            "a3": [1, 3, 2, 3, 0, 3, 2, 3, 1],
        },
    ),
    "figure-3": _cycle(
        "Theorem 3.9 is sharp: no MMS allocation with m = 2n, here for n = 4",
        {"A": [4, 1, 3, 2, 2, 3, 1, 4], "B": [4, 4, 1, 3, 2, 2, 3, 1]},
        A=2,
        B=2,
    ),
    "figure-5": _cycle(
        "Theorem 4.8 is sharp: two types, and 3/4 at best",
        {"A": [3, 3, 1, 2, 2, 1] * 2, "B": [3, 1, 2, 2, 1, 3] * 2},
        A=3,
        B=3,
    ),
    "figure-6": _cycle(
        "Theorem 4.9 is sharp: three types with utilities 0, 1 and 2, and 3/4 at best",
        {"A": [2, 0, 2, 1, 2, 1] * 3, "B": [2, 1, 2, 1, 2, 0] * 3, "C": [2, 1, 2, 0, 2, 1] * 3},
        A=2,
        B=2,
        C=2,
    ),
    "building": _BUILDING,
}


def example(name: str) -> Instance:
    """Return one of `EXAMPLES` as an instance.

    >>> example("figure-5")
    <Instance: 6 agents, 12 goods, cycle>
    """
    check_name(name, EXAMPLES, "there is no example")
    return Instance(**{key: value for key, value in EXAMPLES[name].items() if key != "summary"})
