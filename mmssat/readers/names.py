"""Names in users' files: what counts as one, and when two are the same."""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from decimal import Decimal
from typing import Any

from mmssat.errors import InputError, quote, suggestion

_TYPESET = str.maketrans("‘’“”–", "''\"\"-")  # what spreadsheets make of typed marks


def as_name(cell: Any) -> Hashable:
    """Return the name in a cell, or None. GIS files often store the id 7 as 7.0."""
    if isinstance(cell, str):
        return cell.strip() or None
    if isinstance(cell, float | Decimal):
        if not Decimal(cell).is_finite():
            return None
        return int(cell) if -(2**63) < cell < 2**63 and cell == int(cell) else str(cell)
    if isinstance(cell, int) and not isinstance(cell, bool):
        return cell if cell.bit_length() < 2000 else None
    if cell is None or isinstance(cell, list | dict):
        return None
    return cell if isinstance(cell, tuple) else str(cell)


def can_name(column: Sequence[Any]) -> bool:
    """Whether a column has a different text or whole number for every good."""
    names = set(map(as_name, column))
    fractional = not isinstance(column[0], str) and any(isinstance(name, str) for name in names)
    return len(names) == len(column) and None not in names and not fractional


def as_integers(words: list[str]) -> list[Hashable]:
    """Return node ids as integers if all are written as such: `007` stays text."""
    if all(map(str.isdecimal, words)) and max(map(len, words), default=0) < 19:
        numbers = list(map(int, words))
        if list(map(str, numbers)) == words:
            return [*numbers]
    return [*words]


def key_of(name: Any) -> str:
    """Fold a name, and write a whole number without the zeros that spreadsheets drop or add."""
    text = folded(as_name(name))
    text = text if text.isascii() else text.translate(_TYPESET)
    number = re.fullmatch(r"0*(\d+?)(?:\.0+)?", text) if len(text) < 40 else None
    return number[1] if number else text


def folded(name: object) -> str:
    """Return a name without what people don't see as a difference: case, spacing, composition."""
    text = str(name)
    if text.isascii() and text.isalnum():
        return text.lower()
    return " ".join(unicodedata.normalize("NFC", text).casefold().split())


def two_spellings(names: Iterable[Any]) -> tuple[Any, Any] | None:
    """Return two names that people would take for one, if there are any."""
    seen: dict[str, Any] = {}
    pairs = ((seen.setdefault(folded(name), name), name) for name in names)
    return next((pair for pair in pairs if pair[0] != pair[1]), None)


class Lookup:
    """Finds a name among a file's: as spelled, or else as the only one that folds to the same."""

    def __init__(self, names: Iterable[Any]) -> None:
        self.names = list(names)
        self._spelled = {str(name): name for name in self.names}
        self._folded: dict[str, Any] = {}

    def find(self, name: object) -> Any:
        """Return a name as the file has it, or None."""
        if name is None or str(name) in self._spelled:
            return None if name is None else self._spelled[str(name)]
        if not self._folded:
            for text, own in self._spelled.items():
                key = folded(text)
                self._folded[key] = None if key in self._folded else own
        return self._folded.get(folded(name))

    def has(self, name: object) -> bool:
        """Whether a name is there."""
        return self.find(name) is not None

    def require(self, name: object, option: str, what: str) -> Any:
        """Return a name that an option gave as the file has it, or suggest the nearest."""
        if (own := self.find(name)) is None:
            hint = suggestion(name, self.names)
            raise InputError(f"{option}: there is no {what} {quote(name)}{hint}")
        if self.names.count(own) > 1:
            raise InputError(f"{option}: the name {quote(own)} is used twice")
        return own
