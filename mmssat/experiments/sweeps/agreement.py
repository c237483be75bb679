"""Holding the runs on one instance against each other, across tasks too."""

import json
from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from itertools import product
from pathlib import Path

from mmssat.experiments.generators.generate import Source, recipe
from mmssat.experiments.sweeps.runs import Record, Run
from mmssat.runtime.files import write_atomically
from mmssat.tasks.compare import disagreements


def existence(line: Record) -> str | None:
    """Return `exists` or `none`, if a run of any task proves one of them."""
    if line["verdict"] in ("exists", "none"):
        return str(line["verdict"])
    ratio = line["ratio"] or {"lower": line["achieved"] or 0, "upper": 1}
    no_shares = line["shares"] and not any(share["upper"] for share in line["shares"].values())
    if no_shares or Fraction(ratio["lower"]) >= 1:
        return "exists"
    return "none" if Fraction(ratio["upper"]) < 1 else None


def conflicts(records: Mapping[Run, Record]) -> dict[Source, list[str]]:
    """Return the contradictions and failed checks on each instance that has any."""
    groups: dict[Source, dict[str, Record]] = defaultdict(dict)
    for run, line in records.items():
        group, name = groups[run.source], f"{run.task} by {run.method}"
        group[f"{name} (run {len(group) + 1})" if name in group else name] = line
    found = {source: _conflicts(group) for source, group in groups.items()}
    return {source: sentences for source, sentences in found.items() if sentences}


def _conflicts(lines: Mapping[str, Record]) -> list[str]:
    found = [
        f"{name}: {line['reason']}." for name, line in lines.items() if line["outcome"] == "fault"
    ]
    found += disagreements(
        {name: line | {"status": existence(line)} for name, line in lines.items()}
    )
    for (one, first), (other, second) in product(lines.items(), repeat=2):
        achieved, best = first["achieved"], second["ratio"]
        if achieved and best and Fraction(achieved) > Fraction(best["upper"]):
            found.append(
                f"{one} achieves {achieved}, "
                f"and {other} says that the best ratio is at most {best['upper']}."
            )
    return found


def leave_instance(source: Source, folder: Path) -> Path:
    """Save the instance of a disagreement, named after its parameters."""
    sizes = [f"{key}{value}" for key, value in source._asdict().items() if isinstance(value, int)]
    name = "-".join(["disagreement", source.graph.replace(":", ""), source.valuations, *sizes])
    path = folder / f"{name[:200]}.json"
    write_atomically(path, json.dumps(recipe(source).make().to_dict()) + "\n")
    return path
