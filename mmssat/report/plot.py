"""`plot`: the public door to pictures and pages. It imports matplotlib only for a picture."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mmssat.checking.verify import verify
from mmssat.display.answer import Answer
from mmssat.errors import InputError, InputWarning, expect
from mmssat.instance import Instance
from mmssat.results import Result
from mmssat.runtime.extras import default_settings, require_matplotlib
from mmssat.runtime.files import PathLike, check_target, replacing, write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(
    instance: Instance,
    result: Result | Mapping[str, Any] | None = None,
    path: PathLike | None = None,
) -> "Figure | None":
    """Draw a result or its dict, or without one what each agent values.

    Return a matplotlib figure, and save it if `path` names a .png, .svg or .pdf file. That needs
    the `plot` extra. For a .html file, write a page to explore and return None; that needs none.
    A result that fails `verify` is refused. Neither pyplot nor a display is used.
    """
    expect(instance, Instance, "an Instance")
    is_page = check_picture(path) == ".html"
    if path is not None:
        check_target(path, instance.sources)
    stored = result.to_dict() if isinstance(result, Result) else result
    if stored is not None and (faults := verify(instance, stored).faults):
        raise InputError(f"the result does not fit the instance: {faults[0]}")
    answer = Answer(instance, stored or {})
    if path is not None and is_page:
        from mmssat.report.page import as_html

        write_atomically(path, as_html(answer))
        return None
    from mmssat.report import figures

    with default_settings():
        figure = figures.draw(answer)
        if path is not None:
            _save(figure, path)
    return figure


def check_picture(path: PathLike | None) -> str:
    """Return a file's suffix, or say that it cannot be drawn or that matplotlib is missing."""
    expect(path, str | os.PathLike | None, "the name of a file", "path")
    suffix = ".png" if path is None else Path(path).suffix.lower()
    if suffix not in (".png", ".svg", ".pdf", ".html"):
        raise InputError(f"{path}: a picture is saved as .png, .svg or .pdf, a page as .html")
    if suffix != ".html":
        require_matplotlib("drawing a picture")
    return suffix


def _save(figure: "Figure", path: PathLike) -> None:
    with replacing(path) as scratch, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(scratch, format=Path(path).suffix[1:].lower(), dpi="figure")
    # matplotlib warns once for each letter; one warning says as much.
    said = (str(warning.message) for warning in caught if issubclass(warning.category, UserWarning))
    boxes = "no installed font has some letters of the names, so they show as boxes"
    for message in dict.fromkeys(boxes if "missing from" in text else text for text in said):
        warnings.warn(f"{path}: {message}", InputWarning, stacklevel=3)
