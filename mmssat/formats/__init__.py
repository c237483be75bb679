"""Reading users' files and saving results (docs/inputs.md, docs/formats.md)."""

from mmssat.formats.graphs import load_graph
from mmssat.formats.loading import input_files, load, load_result
from mmssat.formats.saving import save

__all__ = ["input_files", "load", "load_graph", "load_result", "save"]
