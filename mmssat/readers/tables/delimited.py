"""CSV, TSV and their relatives: finding the delimiter and splitting the rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from mmssat.errors import InputError
from mmssat.readers.limits import MAX_FILE_BYTES
from mmssat.readers.text import Rows

# In the order that breaks ties: a comma may be part of a number, and the others can't.
_DELIMITERS = "\t;|,"


def split_rows(text: str) -> tuple[Rows, str]:
    """Return the number and trimmed cells of each row that has any, and the delimiter.

    >>> split_rows("good;Ann\\n\\nhall; 1,5")
    ([(1, ['good', 'Ann']), (3, ['hall', '1,5'])], ';')
    """
    # A cell may hold a whole polygon, which is past the csv module's own limit.
    csv.field_size_limit(max(csv.field_size_limit(), MAX_FILE_BYTES))
    if declared := re.match(r'(?i)"?sep=([^\w"\n])"?[,;\t ]*(?=\n)', text):  # Excel's hint
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(text)
    if delimiter == " ":
        text = re.sub(r"(?m)^ +", "", text.replace("\t", " "))
    try:
        return list(_rows(text, delimiter, strict=True)), delimiter
    except InputError:
        text = re.sub(rf'"[ \xa0]+(?={re.escape(delimiter)}|\n|\Z)', '"', text)
        return list(_rows(text, delimiter, strict=True)), delimiter


def _delimiter(text: str) -> str:
    """Take the delimiter that cuts the most rows to one width, or else spaces."""
    present = [delimiter for delimiter in _DELIMITERS if delimiter in text]
    if len(present) == 1 and text.count(present[0]) >= text.count("\n") > 0:
        return present[0]
    sample = "\n".join(text.split("\n", 200)[:200])

    def agreeing(delimiter: str) -> int:
        rows = islice(_rows(sample, delimiter, strict=False), 60)
        widths = Counter(len(cells) for _, cells in rows if len(cells) > 1)
        # A delimiter that only trails the rows, or pads them, cuts nothing apart.
        cuts = any(sum(map(bool, cells)) > 1 for _, cells in _rows(sample, delimiter, strict=False))
        padding = delimiter == "\t" and not re.search(r"[^,;\s] *\t+ *[^,;\s]", sample)
        return max(widths.values(), default=0) if cuts and not padding else 0

    scores = {delimiter: agreeing(delimiter) for delimiter in present}
    best = max(scores, key=scores.__getitem__, default=" ")
    return best if scores.get(best) else "\t" if "\t" in text else " "


def _rows(text: str, delimiter: str, strict: bool) -> Iterator[tuple[int, list[str]]]:
    lines = io.StringIO(text, newline="\n")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for row in reader:
            cells = list(map(str.strip, row))
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: a quotation mark is out of place ({error})") from None
