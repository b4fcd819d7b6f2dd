"""Limits on input. They lie well above real use, and each is checked before the memory that it guards is spent."""

from ssdop.core.errors import InputError, Problem

MAX_FILE_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 250_000_000  # of a workbook or Parquet file
MAX_ROWS = 500_000  # of a table as written
MAX_COLUMNS = 2_000
MAX_CELLS = 5_000_000
MAX_NAME_LENGTH = 255
MAX_NOTE_LENGTH = 32_767  # what a workbook's cell holds
MAX_NUMBER = 1e15  # solvers take 1e20 for infinity
MAX_SLICES = 10_000  # of a site, over the whole horizon
MAX_FILLED_ROWS = 10_000_000  # of all tables, with general rows expanded
MAX_MODEL_COLUMNS = 5_000_000

MAX_SCENARIOS = 10_000
MAX_GRID_BYTES = 1_000_000
MAX_GRID_NODES = 200_000  # YAML values, with aliases expanded


def enforce(count: float, limit: float, what: str, file: str, remedy: str) -> None:
    if count > limit:
        raise InputError(Problem(f"There are {count:,.0f} {what}, and the limit is {limit:,.0f}.", remedy, file))


def enforce_shape(file: str, *, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    remedy = "Delete what is not part of the table, also if it is empty, or let general rows stand for repeated ones."
    enforce(rows, MAX_ROWS, "rows", file, remedy)
    enforce(columns, MAX_COLUMNS, "columns", file, remedy)
    enforce(cells, MAX_CELLS, "cells", file, remedy)
