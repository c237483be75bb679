"""The command that writes proofs."""

from collections.abc import Mapping
from typing import Any

import click

import mmssat
from mmssat.checking.proofs import replaceable
from mmssat.cli import common
from mmssat.cli.check import list_claims
from mmssat.cli.common import json_option, outputs_option, say, seed_option, time_limit_option
from mmssat.cli.inputs import instance_argument, reading_options
from mmssat.cli.rereading import read_both
from mmssat.cli.run import Run
from mmssat.display import describe
from mmssat.readers.jsontext import dumps
from mmssat.readers.messages import reading as naming

_VERDICTS = {"proved": "Proved", "unknown": "Unknown", "failed": "Refuted"}


@click.command(context_settings={"default_map": {"time_limit": 60}})
@outputs_option("FOLDER", "Where to write claims.json, and each claim's files.", required=True)
@time_limit_option
@seed_option
@json_option
@reading_options
@instance_argument
@click.argument("saved", metavar="RESULT", type=common.FILE)
def prove(saved: str, outputs: tuple[str, ...], as_json: bool, **given: Any) -> None:
    """Prove a saved result's "none" and upper bounds.

    Check the folder with verify --proof, or with any DRAT checker. The time limit is 60 seconds
    unless one is given. A false claim gives the exit status 1.
    """
    run = Run(**given)
    earlier = {folder: replaceable(folder) for folder in outputs}
    instance, result = read_both(run.source, saved, run.reading)
    with naming(saved):
        proof = run.call("proving", mmssat.prove, instance, result)
    written = []
    try:
        for folder in earlier:
            # An earlier proof is not given up for nothing.
            if proof.status == "proved" or proof.files or (proof.claims and not earlier[folder]):
                proof.save(folder)
                written.append(folder)
    finally:
        if as_json:
            common.print_json(proof.to_dict())
        else:
            common.say_verdict(_VERDICTS[proof.status], proof.reason)
            say(f"Read {describe.size(instance)}.")
            say(f"Wrote {', '.join(written)}." if written else "Nothing is written.")
            for status, title in (("false", "False:"), ("proved", "Proved:"), ("unknown", "Open:")):
                list_claims(title, [_line(c) for c in proof.claims if c["status"] == status])
    run.exit(proof.status)


def _line(record: Mapping[str, Any]) -> str:
    if record["status"] == "proved":
        return f"{record['claim']} ({record['name']}.cnf, {record['name']}.drat)"
    if record["status"] == "unknown":
        return f"{record['claim']}: {record['reason']}"
    kind = "split" if "split" in record else "allocation"
    return f"{record['claim']}: see the {kind} {dumps(record[kind])}"
