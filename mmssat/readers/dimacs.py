"""Formulas in conjunctive normal form, from DIMACS text."""

import re

from mmssat.errors import InputError, quote
from mmssat.readers.messages import reading, warn
from mmssat.readers.text import decode, numbered_words, read_bytes, whole
from mmssat.runtime.files import PathLike

_HEADER = "'p cnf VARIABLES CLAUSES'"
_LITERAL = re.compile(r"[+-]?[0-9]{1,18}")


def read_formula(path: PathLike) -> list[list[int]]:
    """Return the clauses of a DIMACS file. A clause ends at its 0, wherever the lines break."""
    with reading("standard input" if path == "-" else path):
        return _clauses(decode(read_bytes(path)))


def _clauses(text: str) -> list[list[int]]:
    header: tuple[int, int] | None = None
    clauses: list[list[int]] = [[]]
    lines = iter(numbered_words(text))
    for line, words in lines:
        if words[0].startswith("%"):  # SATLIB's files end with a line "%" and a line "0"
            if any(rest != ["0"] and not rest[0].startswith("c") for _, rest in lines):
                warn(f"line {line}: the % ends the formula, so what follows it is left out")
        elif words[0] == "p":
            if header or clauses != [[]]:
                raise InputError(f"line {line}: a header must come once, before the clauses")
            if len(words) != 4 or words[1] != "cnf":
                raise InputError(f"line {line}: expected {_HEADER}, not {quote(' '.join(words))}")
            header = whole(words[2], line), whole(words[3], line)
        elif not words[0].startswith("c"):
            for word in words[: words.index("c")] if "c" in words else words:
                if not _LITERAL.fullmatch(word):
                    raise InputError(f"line {line}: expected a literal or 0, not {quote(word)}")
                clauses[-1].append(int(word)) if int(word) else clauses.append([])
    if clauses[-1]:
        warn("the last clause has no closing 0, so the file may be cut short")
    else:
        clauses.pop()
    if header is None and not clauses:
        raise InputError(f"it has no line {_HEADER}, and no clauses")
    if header is None:
        warn(f"it has no line {_HEADER}, but is read as DIMACS")
    elif len(clauses) != header[1]:
        empty = ", the last of them empty" * (clauses[-1:] == [[]])
        warn(f"the header counts {header[1]:,} clauses, but {len(clauses):,} are read{empty}")
    if header and (last := max((abs(x) for c in clauses for x in c), default=0)) > header[0]:
        warn(f"the header counts {header[0]:,} variables, but the variable {last} occurs")
    return clauses
