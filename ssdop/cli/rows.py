"""What the warehouse's commands share: their options, and printing rows."""

import sys
from collections.abc import Sequence
from csv import writer as csv_writer
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any

import typer

from ssdop.cli.output import use_utf8
from ssdop.core.csv_cells import csv_cell

DEFAULT_WAREHOUSE = Path("warehouse")
WarehouseOption = Annotated[Path, typer.Option("--warehouse", metavar="DIR", help="The warehouse's folder.")]
CsvOption = Annotated[bool, typer.Option("--csv", help="Print CSV in UTF-8, with numbers in full precision.")]

Rows = Sequence[Sequence[Any]]


def print_rows(columns: Sequence[str], rows: Rows, *, csv: bool = False) -> None:
    """Print CSV, or aligned columns in which nothing is cut off."""
    if csv:
        use_utf8()
        values = (
            [_show(value) if isinstance(value, bool) else csv_cell(value) for value in row] for row in (columns, *rows)
        )
        csv_writer(sys.stdout, lineterminator="\n").writerows(values)
        return
    from rich.cells import cell_len

    lines = [[_show(value) for value in row] for row in (columns, *rows)]
    widths = [max(map(cell_len, cells)) for cells in zip(*lines, strict=True)]
    numeric = [any(_is_number(row[index]) for row in rows) for index in range(len(columns))]
    lines.insert(1, ["-" * width for width in (*widths[:-1], min(widths[-1], 60))])
    for line in lines:
        cells = ((cell, " " * (width - cell_len(cell))) for cell, width in zip(line, widths, strict=True))
        padded = (pad + cell if right else cell + pad for (cell, pad), right in zip(cells, numeric, strict=True))
        print("  ".join(padded).rstrip())


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


def _show(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return f"{value:.2f}".rstrip("0").rstrip(".") if 1000 <= abs(value) < 1e16 else f"{value + 0.0:.6g}"
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds")
    # A name must not be able to break a line or steer the terminal.
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in str(value))
