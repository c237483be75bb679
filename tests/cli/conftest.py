import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from mmssat.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a command in an empty folder, and insist on its exit status."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")

    def invoke(*words, status=0, input=None, charset="utf-8"):
        result = CliRunner(charset).invoke(main, words, input=input, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke


@pytest.fixture
def write(run):
    """Write an instance to that folder, and return the file's name."""

    def instance(valuations, graph="path", name="in.json", **fields):
        Path(name).write_text(json.dumps({"graph": graph, "valuations": valuations, **fields}))
        return name

    return instance
