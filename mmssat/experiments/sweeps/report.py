"""The files of a report: a CSV of the runs, and a Markdown summary with its pictures."""

import csv
import io
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from mmssat.errors import InputError, InputWarning
from mmssat.experiments.generators.generate import Source
from mmssat.experiments.sweeps.runs import Record, Run
from mmssat.experiments.sweeps.tables import Results, Table, tables
from mmssat.formats.save import csv_cell
from mmssat.runtime.files import write_atomically
from mmssat.runtime.plotting import require_matplotlib

# A formula's size comes last, under other names: `variables` counts those of the CP-SAT models.
_FORMULA = {"variables": "formula_variables", "clauses": "formula_clauses"}
_PARAMETERS = [key for key in (*Source._fields, *Run._fields[1:]) if key not in _FORMULA]
_EFFORT = ("variables", "constraints", "conflicts", "branches")
_COLUMNS = (
    *("format", *_PARAMETERS, "outcome", "verdict", "seconds", "memory", "settled_by", *_EFFORT),
    *("ratio_lower", "ratio_upper", "guarantee", "achieved", "reason", *_FORMULA.values()),
)


def write_report(
    results: Results, disagreements: Mapping[Path, Sequence[str]], folder: Path
) -> list[Path]:
    """Write runs.csv, summary.md and the pictures, and return the last."""
    csv.writer(rows := io.StringIO()).writerows([_COLUMNS, *map(_row, results.records.values())])
    write_atomically(folder / "runs.csv", rows.getvalue())
    pictures = []
    try:
        require_matplotlib("Drawing the report's plots")
    except InputError as error:
        warnings.warn(str(error), InputWarning, stacklevel=2)
    else:
        from mmssat.experiments.sweeps.plots import draw

        pictures = draw(results, folder)
    blocks = [f"# {_escaped(results.plan.title)}"]
    for path, sentences in disagreements.items():
        blocks.append(f"**Disagreement** on `{path.name}`: {_escaped(' '.join(sentences))}")
    blocks += [conditions(results), *map(_table, tables(results))]
    blocks += [f"![{picture.stem}]({picture.name})" for picture in pictures]
    write_atomically(folder / "summary.md", "\n\n".join(blocks) + "\n")
    return pictures


def conditions(results: Results) -> str:
    """Say in Markdown how many runs there were, under what limits, and on what machines."""

    def values(key: str) -> str:
        return " or ".join(f"{v:g}" for v in sorted({getattr(r, key) for r in results.plan.runs}))

    places = {
        "{processor}, {system}, cores: {cores}; ".format_map(line["machine"])
        + ", ".join(f"{name} {version}" for name, version in line["versions"].items())
        for line in results.records.values()
        if line["machine"].keys() >= {"processor", "cores", "system"}
    }
    count = f"{len(results.records)} of {len(results.plan.runs)} runs"
    limits = f"Time limit: {values('time_limit')} s. Solver threads a run: {values('workers')}"
    return _escaped(". ".join([count, limits, *sorted(places)]) + ".")


def _table(table: Table) -> str:
    rule = ["---", *["--:"] * (len(table.header) - 1)]
    lines = [f"| {' | '.join(row)} |" for row in (table.header, rule, *table.rows)]
    return "\n".join([f"**{table.title}**", "", *lines])


def _escaped(text: str) -> str:
    plain = "".join(character if character.isprintable() else " " for character in text)
    return re.sub(r"([\\`*_\[\]<>|$&~#])", r"\\\1", plain)


def _row(line: Record) -> list[Any]:
    ratio = {f"ratio_{end}": value for end, value in (line["ratio"] or {}).items()}
    parameters = {_FORMULA.get(key, key): value for key, value in line["parameters"].items()}
    row = parameters | (line["size"] or {}) | (line["statistics"] or {}) | ratio | line
    return [csv_cell(row.get(column)) for column in _COLUMNS]
