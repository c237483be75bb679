"""A result in a notebook: what the terminal says of it, as HTML."""

from collections.abc import Iterator
from typing import Any

from mmssat.display import sentences, tables, words
from mmssat.display.answer import Answer
from mmssat.display.tables import MAX_ROWS, Table, tag

# Without the last two, a notebook would typeset whatever stands between two `$` in the names.
_CLASSES = "mmssat tex2jax_ignore mathjax_ignore"
_STYLE = "div.mmssat table tr :is(td, th):not(.number) { text-align: left }"


def as_html(result: Any) -> str:
    """Write any result: its status and reason, its findings, and its tables."""
    parts = [tag("p", tag("strong", result.status), f": {words.plain(result.reason)}")]
    if result.for_instance:
        answer = Answer(result.for_instance, result.to_dict())
        said = [f"{sentences.verdict(answer)}.", *sentences.context(answer)]
        parts += [tag("p", " ".join(said)), *map(Table.as_html, tables.of(answer))]
    else:
        parts += map(Table.as_html, _lists(result))
    parts.append(tag("p", f"Method: {result.method}, {result.seconds:.2f} s."))
    return str(tag("div", tag("style", _STYLE), *parts, class_=_CLASSES))


def _lists(result: Any) -> Iterator[Table]:
    """Yield what a hunt, a comparison, a proof or a verification holds."""
    if result.task == "hunt" and result.ratio is not None:
        yield Table(["ratio"], [[words.ratio(result.ratio)]])
    if runs := getattr(result, "results", None):
        rows = [[method, run.status, f"{run.seconds:.3f}"] for method, run in runs.items()]
        yield Table(["method", "status", "seconds"], rows)
    for field in ("faults", "disagreements", "checked", "trusted"):
        if claims := getattr(result, field, None):
            rows = [[words.plain(claim)] for claim in claims[:MAX_ROWS]]
            yield Table([field], rows, words.left_out(len(claims) - MAX_ROWS))
