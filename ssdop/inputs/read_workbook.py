"""Workbooks: the values that the spreadsheet program stored, with merged cells spread over their rows."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable
from typing import IO, Any
from xml.etree.ElementTree import iterparse

import openpyxl
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

from ssdop.errors import InputError, Problem
from ssdop.inputs import limits
from ssdop.inputs.sheet import MERGED_SIDEWAYS, Cell, Percent, Sheet, Unreadable, is_filled, text_cell
from ssdop.inputs.spelling import printable

_LAST_ROW = 1_048_576
_OLD_OR_ENCRYPTED = b"\xd0\xcf\x11\xe0"
_CHUNK_BYTES = 1 << 22

Rows = dict[int, list[Cell]]


def read_workbook(data: bytes, source: str, wanted: Callable[[str], bool]) -> dict[str, Sheet | None]:
    """The sheets by title; None for one that is not wanted, and so not read."""
    if data.startswith(_OLD_OR_ENCRYPTED):
        message = "The workbook has a password, or is in the old .xls format."
        raise InputError(Problem(message, "Save it as .xlsx without a password.", source))
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl lists the features that it would not write back
            _enforce_limits(archive, source)
            never_calculated = _asks_for_calculation(archive)
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            return {
                sheet.title: _read(sheet, f"{source}, sheet {printable(sheet.title)}", never_calculated)
                if wanted(sheet.title)
                else None
                for sheet in book.worksheets
            }
    except InputError:
        raise
    except Exception as error:  # a damaged archive can make zipfile, the XML parser or openpyxl raise anything
        message = "The file is empty." if not data else "The file is damaged, or is not an .xlsx workbook."
        raise InputError(Problem(message, "Open it in a spreadsheet program and save it as .xlsx.", source)) from error


def _enforce_limits(archive: zipfile.ZipFile, source: str) -> None:
    unpacked = sum(member.file_size for member in archive.infolist())
    remedy = "Remove the sheets and the formatting that the case does not need."
    limits.enforce(unpacked, limits.MAX_UNPACKED_BYTES, "bytes in this workbook once unpacked", source, remedy)
    for member in archive.infolist():
        rows = cells = 0
        with archive.open(member) as part:
            while chunk := part.read(_CHUNK_BYTES):
                rows += chunk.count(b"</row>")
                cells += sum(map(chunk.count, (b"<c ", b"<c>", b"<si>")))
        limits.enforce_shape(source, rows=rows - 1, cells=cells)


def _asks_for_calculation(archive: zipfile.ZipFile) -> bool:
    """Libraries that write formulas store 0 for their values, and mark the workbook in this way."""
    parts = [name for name in archive.namelist() if name.endswith("workbook.xml")]
    return any(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(name)) for name in parts)


def _read(sheet: Any, source: str, never_calculated: bool) -> Sheet:
    sheet.reset_dimensions()  # the size that a sheet states is often wrong
    rows: Rows = {}
    visited = 0
    for number, stored in enumerate(sheet.iter_rows(), 1):
        if number > _LAST_ROW:
            raise ValueError("more rows than a sheet can have")
        visited += len(stored)
        limits.enforce_shape(source, rows=len(rows) - 1, cells=visited)
        if filled := {index: _cell(cell) for index, cell in enumerate(stored) if cell.value is not None}:
            limits.enforce_shape(source, columns=max(filled) + 1)
            rows[number] = [filled.get(index) for index in range(max(filled) + 1)]
    # Read-only openpyxl tells neither of merged cells nor of formulas without a value, so we look at the XML.
    with sheet._get_source() as xml:
        merged = _mark_formulas(xml, rows, never_calculated)
    _spread(merged, rows, source)
    return Sheet(source, [row for row in sorted(rows.items()) if any(map(is_filled, row[1]))], "workbook")


def _cell(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, str):
        return text_cell(value.replace("_x000D_", "\r"))
    if type(value) in (int, float):
        number_format = cell.number_format or ""
        if "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format):
            return Percent(value)
        if re.fullmatch("00+", number_format) and value >= 0 and value == int(value):
            return str(int(value)).zfill(len(number_format))  # a code such as 007
    return value


def _mark_formulas(xml: IO[bytes], rows: Rows, never_calculated: bool) -> list[str]:
    """Mark the formulas that have no stored value, and return the ranges that are merged."""
    merged = []
    number = 0
    for _, element in iterparse(xml):
        tag = element.tag.rpartition("}")[2]
        if tag == "mergeCell":
            merged.append(element.attrib["ref"])
        if tag != "row":
            continue
        number, column = int(element.get("r", number + 1)), 0
        for cell in element:
            column = coordinate_to_tuple(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
            parts = {part.tag.rpartition("}")[2]: part.text or "" for part in cell}
            if "f" not in parts or "is" in parts:
                continue
            empty_text = parts.get("v") == "" and cell.get("t") == "str"
            if not (parts.get("v") or empty_text) or (never_calculated and parts["v"] == "0"):
                remedy = "Open the workbook in a spreadsheet program, recalculate it and save it."
                formula = Unreadable(f"={parts['f']}", "The cell has a formula with no stored value.", remedy)
                _put(rows, number, column - 1, formula)
        element.clear()
    return merged


def _spread(merged: list[str], rows: Rows, source: str) -> None:
    spread, last = 0, max(rows, default=0)
    for reference in merged:
        left, top, right, bottom = range_boundaries(reference)
        first = rows.get(top, [])[left - 1 : left]
        if not first or first[0] is None:
            continue
        right = min(right, limits.MAX_COLUMNS)
        numbers = [number for number in range(top, min(bottom, last) + 1) if number in rows]
        spread += len(numbers) * right
        limits.enforce_shape(source, cells=spread)
        for number in numbers:
            _put(rows, number, left - 1, first[0])
            for index in range(left, right):
                _put(rows, number, index, MERGED_SIDEWAYS)


def _put(rows: Rows, number: int, index: int, cell: Cell) -> None:
    cells = rows.setdefault(number, [])
    cells.extend([None] * (index + 1 - len(cells)))
    cells[index] = cell
