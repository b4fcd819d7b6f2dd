"""CSV files, with any separator and line ends."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from ssdop.core.csv_cells import unguard
from ssdop.core.errors import InputError, Problem
from ssdop.inputs import limits
from ssdop.inputs.files.sheet import Row, Sheet, text_cell
from ssdop.inputs.layout.header_rows import TITLE_ROWS, header_score
from ssdop.schema.inputs import InputTable

_SEPARATORS = ",;\t|"


def read_text(text: str, source: str, table: InputTable) -> Sheet:
    text = text.rstrip("\x1a")  # the end-of-file mark of old exports
    limits.enforce_shape(source, rows=max(text.count("\n"), text.count("\r")) - 1)
    limits.enforce_shape(source, cells=max(map(text.count, _SEPARATORS)))
    limits.enforce_shape(source, columns=max(map(text.partition("\n")[0].partition("\r")[0].count, _SEPARATORS)) + 1)
    separator = max(_SEPARATORS, key=lambda separator: _fit(text, separator, source, table))
    try:
        rows = list(_rows(text, separator, source))
    except InputError:
        # Spaces after a closing quote are harmless. Any other stray quote may have swallowed rows.
        rows = list(_rows(re.sub(f'" +(?=[{separator}\r\n]|$)', '"', text), separator, source))
    return Sheet(source, rows, separator)


def _fit(text: str, separator: str, source: str, table: InputTable) -> tuple[int, ...]:
    """How well a separator suits: by the columns that it finds, the header's width, and the rows that stick out."""
    rows: list[Row] = []
    with suppress(InputError):
        rows.extend(islice(_rows(text, separator, source, strict=False), 10 * TITLE_ROWS))
    if not rows:
        return 0, 0, 0
    score, width = max((header_score(cells, table), len(cells)) for _, cells in rows[:TITLE_ROWS])
    return *score, width, -sum(any(cells[width:]) for _, cells in rows)


def _rows(text: str, separator: str, source: str, strict: bool = True) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict)
    number = 0
    try:
        for number, fields in enumerate(reader, 1):
            limits.enforce_shape(source, columns=len(fields))
            cells = [text_cell(unguard(field)) for field in fields]
            if any(cells) and not (len(fields) == 1 and fields[0].startswith("```")):
                yield number, list(cells)
    except csv.Error:
        message = "A quotation mark is not closed where its cell ends, or the cell is far too long."
        remedy = "Close the quotes, and double any quotation mark inside them."
        raise InputError(Problem(message, remedy, source, number + 1)) from None
