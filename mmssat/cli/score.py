"""The command `score`."""

import os
from contextlib import suppress
from typing import Any

import click
from click.core import ParameterSource

import mmssat
from mmssat.cli import common, inputs
from mmssat.cli.rereading import read_both
from mmssat.cli.run import Run
from mmssat.cli.solve import answer, answer_options, plan_options
from mmssat.errors import InputError
from mmssat.formats import load_result
from mmssat.formats.recorded import as_flags
from mmssat.instance import Instance
from mmssat.results import Result
from mmssat.tasks.score import TIME_LIMIT

# Turning a saved result into other files starts from its bounds, and looks no longer than this.
_CONVERTING_SECONDS = 0.5


@click.command(context_settings={"default_map": {"time_limit": TIME_LIMIT}})
@plan_options
@answer_options
@click.pass_context
def score(ctx: click.Context, /, **given: Any) -> None:
    """Judge a plan of your own: is it valid, fair and even?

    The time limit is 30 seconds by default. With --output or --plot, a saved result becomes a
    table, a map or a picture with no new search.

    \b
    For example:
      mmssat score counties.shp --agents POP:4 --plan-column DISTRICT
      mmssat score counties.shp --plan answer.json --output answer.gpkg
    """
    plan, saved = given["plan"], {}
    if plan is None and given["plan_column"] is None:
        raise click.UsageError("say which plan, with --plan FILE or --plan-column NAME")
    if plan and plan.lower().endswith(".json") and os.path.isfile(plan):  # noqa: PTH113
        with suppress(InputError):  # reading it as a plan will say what is wrong
            saved = load_result(plan)
    is_limited = ctx.get_parameter_source("time_limit") is ParameterSource.COMMANDLINE
    is_converting = (given["outputs"] or given["plots"]) and not is_limited

    def read(run: Run) -> Instance:
        """Without options of the user's, those of a saved result serve if they fit exactly."""
        is_told = inputs.given(run.reading) or run.source == "-"
        if saved.get("read_with") and saved.get("fingerprint") and not is_told:
            with suppress(InputError):
                instance, _ = read_both(run.source, plan, run.reading)
                if instance.fingerprint == saved["fingerprint"] and not instance.origin.overrides:
                    if instance.read_with:
                        common.warn(f"it is read as {plan} records: {as_flags(instance.read_with)}")
                    return instance
        return run.read()

    def solve(instance: Instance, time_limit: float | None, **keywords: Any) -> Result:
        if is_converting and saved.get("fingerprint") == instance.fingerprint:
            time_limit = _CONVERTING_SECONDS
        return mmssat.score(instance, time_limit=time_limit, **keywords)

    answer("score", solve, read, **given)
