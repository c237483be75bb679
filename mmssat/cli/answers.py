"""An answer on the terminal: the verdict, what was read, the tables, and what to try next."""

from collections.abc import Iterator, Mapping
from typing import Any

from mmssat.cli.common import print_table, say
from mmssat.display import sentences, tables
from mmssat.display.answer import Answer
from mmssat.instance import Instance


def show(instance: Instance, result: Mapping[str, Any]) -> None:
    """Print a result that has shares or an allocation."""
    answer = Answer(instance, result)
    reason, notes = sentences.reason(answer), []
    say(f"{sentences.verdict(answer)}: {reason[:1].lower()}{reason[1:]}", bold=True)
    for line in sentences.context(answer):
        say(line)
    for table in tables.of(answer):
        say()
        print_table(table.header, table.rows, table.numbers)
        notes += table.notes
    say()
    if notes:
        say(f"{' '.join(notes)} --json and --output give everything.")
    for line in (f"Method: {result['method']}, {result['seconds']:.2f} s.", *_hints(answer)):
        say(line)


def _hints(answer: Answer) -> Iterator[str]:
    if answer.task == "decide" and answer.status != "unknown" and answer.has_open_shares:
        yield "A range is a pair of proven bounds on a share; --exact-shares closes them."
    if answer.task == "decide" and answer.status == "none":
        yield "'mmssat ratio' finds the best ratio that any allocation reaches."
    if answer.task == "decide" and answer.status == "exists" and answer.holdings:
        yield "This is just one such allocation; 'mmssat divide' finds the best one."
    if answer.task == "divide" and answer.status != "optimal":
        yield "A longer --time-limit may find a better division, or prove more."
