"""Reading an instance again, as a saved result says that it was read."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mmssat.cli import common
from mmssat.cli.inputs import given, read
from mmssat.errors import InputError, InputWarning, quote
from mmssat.formats import load_result
from mmssat.formats.recorded import as_flags, recorded, recorded_graph
from mmssat.instance import Instance
from mmssat.readers.messages import reading as naming

_INSTEAD = {
    "compare": "which holds several answers. Save one with decide --method NAME --json",
    "prove": "which goes with a result. Give its folder to verify --proof",
    "hunt": "which holds an instance. Save that with hunt --output, and then its answer with "
    "ratio --json",
}


def read_both(
    source: str, saved: str, reading: Mapping[str, Any]
) -> tuple[Instance, dict[str, Any]]:
    """Read an instance and a saved result."""
    if saved == "-" and "-" in (source, reading["graph"]):
        raise InputError("standard input can hold the instance or the result, but not both")
    if Path(saved).suffix.lower() in (".csv", ".xlsx", ".geojson", ".gpkg"):
        raise InputError(f"{saved}: only a result saved with --json or as .json can be read back")
    result = load_result(saved)
    with naming("standard input" if saved == "-" else saved):
        if "task" not in result:
            raise InputError("it is not a result: it has no field 'task'. INSTANCE comes first")
        if advice := _INSTEAD.get(str(result["task"])):
            raise InputError(f"it is a result of {result['task']}, {advice}")
        options = recorded(result)
    return _reread(source, saved, given(reading), options, result.get("fingerprint")), result


def _reread(
    source: str, saved: str, own: Mapping[str, Any], recorded: Mapping[str, Any], digest: Any
) -> Instance:
    """Read with the user's options, and for the rest with those that the result records."""
    taken = {name: value for name, value in recorded.items() if name not in own}
    if not taken:
        return read(source, own)
    first = _attempt(source, saved, own, taken)
    # The file may since have been converted, and then needs none of them.
    if not _fits(first[0], digest) and "-" not in (source, own.get("graph")):
        second = _attempt(source, saved, own, {})
        first = second if _fits(second[0], digest) else first
    outcome, said = first
    if isinstance(outcome, InputError):
        raise InputError(
            f"{outcome}. {saved} was made with {as_flags(taken)[:300]}. If that does not suit "
            f"{source}, this result is for another instance"
        )
    for message in said if digest == outcome.fingerprint else ():
        warnings.warn(message, InputWarning, stacklevel=1)
    if digest is None:
        common.warn(f"{saved} has no fingerprint to confirm the options that it records")
    return outcome


def _fits(outcome: Instance | InputError, digest: Any) -> bool:
    return isinstance(outcome, Instance) and digest in (None, outcome.fingerprint)


def _attempt(
    source: str, saved: str, own: Mapping[str, Any], taken: Mapping[str, Any]
) -> tuple[Instance | InputError, list[str]]:
    """Read, and hold the warnings back: a stranger's result may name any file as its graph."""
    options, graph = {**taken, **own}, None
    if "graph" in taken:
        options["graph"] = graph = recorded_graph(taken["graph"], [source, saved])
        if graph is None:
            return InputError(
                f"the graph {quote(taken['graph'])} is no file here: give --graph"
            ), []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        try:
            return read(source, options), [str(warning.message) for warning in caught]
        except InputError as error:
            # What is wrong with that file would quote its content.
            if graph and (
                str(error).startswith(f"{graph}: ") or "graph does not fit" in str(error)
            ):
                return InputError(f"{quote(graph)} is not a graph of {source}: give --graph"), []
            return error, []
