"""Workbooks: the values that the spreadsheet program stored, with what their cells show beside them."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from typing import Any

import openpyxl
from openpyxl.cell.rich_text import CellRichText
from openpyxl.styles import Font
from openpyxl.utils.cell import range_boundaries

from ssdop.core.errors import InputError, Problem
from ssdop.inputs import limits
from ssdop.inputs.checks.totals import may_be_total
from ssdop.inputs.files.number_formats import formatted, formatted_text
from ssdop.inputs.files.sheet import (
    FOOTNOTE,
    MERGED_SIDEWAYS,
    STRUCK_OUT,
    Cell,
    Doubt,
    Footnoted,
    PartlyStruckOut,
    Place,
    Sheet,
    Unreadable,
    at,
    column_letter,
    is_filled,
    shown,
    text_cell,
)
from ssdop.inputs.files.workbook_parts import (
    asks_for_calculation,
    may_be_stale,
    sheet_details,
    totals_rows,
    transitional,
)
from ssdop.inputs.spelling import printable, quote
from ssdop.inputs.values.numbers import numeral

_LAST_ROW = 1_048_576
_OLD_OR_ENCRYPTED = b"\xd0\xcf\x11\xe0"
_CHUNK_BYTES = 1 << 22
_FOOTNOTE_MARK = re.compile(r"[(\[]?([0-9]{1,2}|[a-z]|[*†‡]+)[)\]]?([, ]+[(\[]?([0-9]{1,2}|[a-z])[)\]]?)*")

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
            data = transitional(archive, data)
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False, rich_text=True
            )
            if not book.sheetnames:
                raise ValueError("a workbook has at least one sheet")
            never_calculated, stale = asks_for_calculation(archive), may_be_stale(archive)
            return {
                sheet.title: _read(sheet, f"{source}, sheet {printable(sheet.title)}", never_calculated, stale)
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


def _read(sheet: Any, source: str, never_calculated: bool, stale: bool) -> Sheet:
    archive, path = sheet.parent._archive, sheet._worksheet_path
    details = sheet_details(archive.read(path))
    sheet.reset_dimensions()  # the size that a sheet states is often wrong
    rows: Rows = {}
    doubts: dict[Place, Doubt] = {}
    styles: dict[int, tuple[str, Any]] = {}
    visited = 0
    for number, stored in enumerate(sheet.iter_rows(), 1):
        if number > _LAST_ROW:
            raise ValueError("more rows than a sheet can have")
        visited += len(stored)
        limits.enforce_shape(source, rows=len(rows) - 1, cells=visited)
        filled = {}
        for index, cell in enumerate(stored):
            if cell.value is None:
                continue
            if cell._style_id not in styles:
                styles[cell._style_id] = _style(cell)
            value = details.rich_texts.get((number, index), cell.value)
            filled[index], doubt = _cell(value, *styles[cell._style_id])
            if doubt:
                doubts[number, index] = doubt
        if filled:
            limits.enforce_shape(source, columns=max(filled) + 1)
            rows[number] = [filled.get(index) for index in range(max(filled) + 1)]
    for (number, index), (formula, value) in details.formulas.items():
        if stale:
            message = "The workbook is set to manual calculation, so its formulas may not have been recalculated."
            remedy = "Set its calculation to automatic (in Excel: Formulas, Calculation Options), and save it again."
            _put(rows, number, index, Unreadable(shown(at(rows.get(number, []), index)) or "=", message, remedy))
        elif value is None or (never_calculated and value == "0"):
            remedy = "Open the workbook in a spreadsheet program, recalculate it and save it."
            _put(rows, number, index, Unreadable(f"={formula}", "The cell has a formula with no stored value.", remedy))
        elif added := _rows_added(formula, index):
            doubts.setdefault((number, index), Doubt("sum", added))
    warnings = [one for totals in totals_rows(archive, path) for one in _drop_totals(rows, *totals, source)]
    _spread(details.merged, rows, source)
    kept = [row for row in sorted(rows.items()) if any(map(is_filled, row[1]))]
    return Sheet(source, kept, "workbook", doubts, tuple(warnings))


def _style(cell: Any) -> tuple[str, Any]:
    """A cell's number format and its font. Some programs write no styles, or no fonts."""
    try:
        return cell.number_format or "General", cell.font
    except IndexError:
        return (cell.number_format or "General") if cell.has_style else "General", Font()


def _cell(value: Any, number_format: str, font: Any) -> tuple[Cell, Doubt | None]:
    doubt = STRUCK_OUT if font.strike else None
    if isinstance(value, CellRichText):
        return _rich_text(value, font)
    if isinstance(value, str):
        text = text_cell(value.replace("_x000D_", "\r"))
        return text and formatted_text(text, number_format), doubt
    return formatted(value, number_format) if type(value) in (int, float) else value, doubt


def _rich_text(value: CellRichText, font: Any) -> tuple[Cell, Doubt | None]:
    """A text in several fonts. Read as it is stored, 150 with a raised 1 would be 1501."""
    runs = [(str(run).replace("_x000D_", "\r"), getattr(run, "font", font)) for run in value]
    text = "".join(part for part, _ in runs)
    struck = [bool(own.strike) for part, own in runs if part.strip()]
    if any(struck):
        return (text, STRUCK_OUT) if all(struck) else (PartlyStruckOut(text), None)
    level = "".join(part for part, own in runs if own.vertAlign not in ("superscript", "subscript"))
    raised = "".join(part for part, own in runs if own.vertAlign == "superscript").strip()
    is_at_the_end = text.strip().startswith(level.strip())
    is_marked = numeral(level.strip()) or (is_at_the_end and _FOOTNOTE_MARK.fullmatch(raised))
    if is_marked and level.strip() not in ("", text.strip()):
        return Footnoted(level), FOOTNOTE
    return text_cell(text), None


def _rows_added(formula: str, index: int) -> tuple[int, ...]:
    """If a formula only adds up several cells of its own column, the first and the last of their rows."""
    text, column = re.sub(r"[$\s]|_xlfn\.", "", formula).upper(), column_letter(index)
    cells = rf"{column}(\d+)(?::{column}(\d+))?"
    text = re.sub(r"^ROUND\w*\((.*),-?\d+\)$", r"\1", text)
    if found := re.fullmatch(rf"SUMIF\([^!]*,{cells}\)|SUMIFS\({cells},[^!]*\)", text):
        return tuple(int(row) for row in found.groups() if row)
    terms = [term for term in re.split(r"SUM\(|SUBTOTAL\((?:10)?9,|AGGREGATE\(9,\d,|[+,()]", text) if term]
    if (
        len(terms) == 1 and terms[0] != text and re.fullmatch(r"\w*\[[^@#\[\]]+\]", terms[0])
    ):  # a column of an Excel table
        return 1, _LAST_ROW
    if not all(re.fullmatch(cells, term) for term in terms):
        return ()
    rows = sorted({int(row) for term in terms for row in re.findall(r"\d+", term)})
    return (rows[0], rows[-1]) if len(rows) > 1 else ()


def _drop_totals(rows: Rows, number: int, columns: range, source: str) -> Iterator[Problem]:
    """Excel knows that this row is no data. Somebody may still have typed data into it."""
    cells = rows.get(number, [])
    label = shown(at(cells, columns[0]))
    for index in range(columns.start, min(columns.stop, len(cells))):
        cells[index] = None
    if label and not may_be_total(label):
        message = f"The row {quote(label)} is the totals row of an Excel table, and is left out."
        yield Problem(message, "If it is data, move it into the table.", source, number, severity="warning")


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
