"""Putting files on disk, so that a failure leaves no half of one."""

import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from ssdop.core.atomic import write_all
from ssdop.core.csv_cells import csv_cell, shortest
from ssdop.core.errors import InputError, Problem
from ssdop.inputs.spelling import printable
from ssdop.inputs.write.workbook import workbook
from ssdop.schema.columns import Table

_OTHER_FORMATS = (".csv", ".tsv", ".txt", ".xls", ".xlsm", ".xlsb", ".ods", ".parquet", ".json", ".yaml", ".yml")


@contextmanager
def refusing_os_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise _refusal(path, error) from None


def _refusal(path: Path | str, error: OSError) -> InputError:
    remedy = "Close it in other programs, check permissions and free space, or choose another path."
    return InputError(Problem(f"It cannot be written: {error.strerror}.", remedy, printable(str(path))))


def wants_workbook(path: Path) -> bool:
    """Whether to write a workbook rather than a folder. Raises InputError if the path can be neither."""
    is_workbook = path.suffix.lower() == ".xlsx"
    place = printable(str(path))
    if path.suffix.lower() in _OTHER_FORMATS and not path.is_dir():
        remedy = "Name an .xlsx workbook, or a folder for CSV files."
        raise InputError(Problem(f"Several tables cannot be written as one {path.suffix} file.", remedy, place))
    if path.exists() and path.is_dir() == is_workbook:
        message = "This is a folder, not a workbook." if is_workbook else "This is a file, not a folder."
        raise InputError(Problem(message, "Choose another path.", place))
    return is_workbook


def csv_text(frame: pd.DataFrame) -> str:
    """The frame without its index. An apostrophe precedes text that starts like a formula; reading removes it."""
    guarded = frame.copy(deep=False)
    for index, dtype in enumerate(frame.dtypes):
        if dtype.kind == "O":
            guarded.isetitem(index, pd.Series(map(csv_cell, frame.iloc[:, index]), frame.index, dtype=object))
    header = [csv_cell(str(name)) for name in frame.columns]
    return guarded.to_csv(index=False, header=header, lineterminator="\n", float_format=shortest)


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """UTF-8, with the byte order mark that Excel needs wherever there is more than ASCII."""
    text = csv_text(frame)
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def write_files(files: Mapping[Path, bytes]) -> None:
    """All of them, with their folders, or after a failure none. Raises InputError."""
    try:
        write_all(files, make_folders=True)
    except OSError as error:
        raise _refusal(error.filename, error) from None


def table_bytes(frame: pd.DataFrame, table: Table, path: Path) -> bytes:
    """One table as one file, in the format that its name ends in."""
    file = io.BytesIO()
    if path.suffix.lower() == ".xlsx":
        with workbook(file) as book:
            book.add_table(table, frame, {column.name: "@" for column in table.columns if column.kind == "text"})
    elif path.suffix.lower() == ".parquet":
        frame.to_parquet(file, index=False)
    else:
        file.write(csv_bytes(frame))
    return file.getvalue()
