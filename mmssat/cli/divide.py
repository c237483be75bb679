"""The command `divide`."""

from typing import Any

import click

import mmssat
from mmssat.cli.solve import answer, answer_options, plan_options
from mmssat.core.division import PREFERENCES
from mmssat.tasks.divide import TIME_LIMIT


@click.command(context_settings={"default_map": {"time_limit": TIME_LIMIT}})
@click.option(
    "--prefer",
    type=click.Choice(PREFERENCES),
    default="leximin",
    help="Raise the worst off first, cut the fewest edges, or move the fewest goods of --plan. "
    "[default: leximin]",
)
@click.option(
    "--at-least",
    metavar="PART",
    help="The part of her share that every agent must get, as 99.5%, 0.995 or 199/200. "
    "[default: 100%]",
)
@click.option(
    "--within",
    metavar="PART",
    help="Keep every bundle this near to its proportional share, as 0.5%, in place of --at-least.",
)
@plan_options
@answer_options
def divide(**given: Any) -> None:
    """Find the best fair division.

    It always gives an allocation, and improves it until that is proven best or time runs out.
    The time limit is 30 seconds by default, and inf lifts it.

    \b
    For example:
      mmssat divide example:building
      mmssat divide counties.shp --agents POP:4 --prefer compact --within 0.5%
      mmssat divide counties.shp --agents POP:4 --prefer near --plan old.csv --within 1%
    """
    answer("divide", mmssat.divide, **given)
