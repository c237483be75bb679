import json
import re
import shlex
from pathlib import Path

import pytest

PAGE = Path(__file__).parents[2] / "docs/tutorial.md"


def test_the_tutorial_runs_as_written(run):
    for module in ("libpysal", "geopandas", "matplotlib"):
        pytest.importorskip(module)
    printed = ""
    for language, block in re.findall(r"```(\w+)\n(.*?)```", PAGE.read_text(), re.DOTALL):
        if language == "python":
            exec(block, {})
        elif language == "sh":
            program, *words = shlex.split(block)
            assert program == "mmssat"
            printed = run(*words).stdout
        else:
            assert [line for line in block.splitlines() if line not in printed] == []
    assert Path("districts.png").read_bytes().startswith(b"\x89PNG")
    features = json.loads(Path("districts.geojson").read_text())["features"]
    assert len(features) == 49
    assert {feature["properties"]["agent"] for feature in features} == {"HOVAL", "INC", "OPEN"}
