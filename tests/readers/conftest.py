import json
from pathlib import Path

import pytest


@pytest.fixture
def inputs():
    """The folder of small made-up files, each of which stands for a kind of trap."""
    pytest.importorskip("shapely")
    return Path(__file__).parents[1] / "data/inputs"


@pytest.fixture
def strip(write):
    """Write a map of squares in a row, with some columns of attributes."""
    pytest.importorskip("shapely")

    def strip(file="m.geojson", /, **columns):
        features = [
            {
                "type": "Feature",
                "properties": dict(zip(columns, row, strict=True)),
                "geometry": {
                    "type": "Polygon",
                    "coordinates": [[[x, 0], [x + 1, 0], [x + 1, 1], [x, 1], [x, 0]]],
                },
            }
            for x, row in enumerate(zip(*columns.values(), strict=True))
        ]
        return write(file, json.dumps({"type": "FeatureCollection", "features": features}))

    return strip
