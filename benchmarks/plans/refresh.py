"""Rerun the ready plans, and put their plots on docs/experiments/results.md."""

from __future__ import annotations

import shutil
from pathlib import Path

import click

from mmssat.cli.common import reporting_errors, say
from mmssat.experiments.sweeps.plans import read_plan
from mmssat.experiments.sweeps.sweep import conditions, sweep
from mmssat.experiments.sweeps.tables import Results
from mmssat.runtime.extras import require
from mmssat.runtime.files import write_atomically

ROOT = Path(__file__).resolve().parents[2]
PAGE = ROOT / "docs" / "experiments" / "results.md"
# Each plan, and the pictures of its report that the page shows.
PLANS = {
    "agreement": ("hardness",),
    "few-goods": ("time-agents", "settled", "existence"),
    "extra-goods": ("time-extra-goods",),
    "formulas": ("time-variables",),
    "threshold": ("time-clauses-per-variable", "existence"),
    "fixed-types": ("time-types", "time-goods"),
    "cut-flow": ("time-goods", "settled"),
    "graph-classes": ("time-goods",),
    "guarantees": ("ratios", "existence"),
}


def publish(name: str, found: Results, report: Path, page: Path) -> None:
    """Replace a plan's pictures, and the part of the page between its two markers."""
    start, end = f"<!-- begin {name} -->", f"<!-- end {name} -->"
    before, _, rest = page.read_text(encoding="utf-8").partition(start)
    _, marked, after = rest.partition(end)
    if not marked:
        raise click.ClickException(f"{page}: it needs the lines {start} and {end}")
    folder = page.parent / name
    folder.mkdir(exist_ok=True)
    for old in folder.glob("*.png"):
        old.unlink()
    pictures = [picture for stem in PLANS[name] for picture in report.glob(f"{stem}.png")]
    for picture in pictures:
        shutil.copy(picture, folder)
    links = [f"![{picture.stem}]({name}/{picture.name})" for picture in pictures]
    text = "\n\n".join([conditions(found), *links])
    write_atomically(page, f"{before}{start}\n\n{text}\n\n{end}{after}")


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(PLANS)))
@click.option("--resume", is_flag=True, help="Keep the runs logged in build/experiments.")
def main(names: tuple[str, ...], resume: bool) -> None:
    with reporting_errors():
        require("matplotlib", "plot", "Drawing the plots")
        for name in names or PLANS:
            plan = read_plan(Path(__file__).with_name(f"{name}.toml"))
            folder = ROOT / "build" / "experiments" / name
            if folder.exists() and not resume:
                shutil.rmtree(folder)
            say(f"{name}: {len(plan.runs)} runs")
            found = sweep(plan, folder)
            if found.disagreements:
                raise click.ClickException(f"methods disagree: see {folder / 'summary.md'}")
            publish(name, found, folder, PAGE)


if __name__ == "__main__":
    main()
