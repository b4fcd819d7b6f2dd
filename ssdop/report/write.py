"""Choosing a report's format and place."""

import io
import zipfile
from pathlib import Path

from ssdop.core.errors import InputError, Problem
from ssdop.inputs.spelling import printable
from ssdop.inputs.write.files import refusing_os_errors, write_files
from ssdop.report.render.page import as_page
from ssdop.report.render.workbook import MARK, as_workbook
from ssdop.report.words.paper import paper_of
from ssdop.store import Warehouse

_FORMATS = {".html": as_page, ".htm": as_page, ".xlsx": as_workbook}


def write_report(warehouse: Warehouse, sweep_id: str, out: Path | str | None = None) -> Path:
    """Write the report in the format that `out` ends in; by default as reports/SWEEP_ID.html in the warehouse."""
    path = Path(warehouse.report_file(sweep_id) if out is None else out)
    with refusing_os_errors(path):
        _check(path)
    write_files({path: _FORMATS[path.suffix.lower()](paper_of(warehouse, sweep_id))})
    if path.resolve() == warehouse.report_file(sweep_id).resolve():
        warehouse.note_report(sweep_id)
    return path


def _check(path: Path) -> None:
    def refuse(message: str, remedy: str) -> InputError:
        return InputError(Problem(message, remedy, printable(str(path))))

    if path.is_dir():
        raise refuse("This is a folder.", "Name a file that ends in .html or .xlsx.")
    if path.suffix.lower() not in _FORMATS:
        raise refuse("A report is a page or a workbook.", "Name a file that ends in .html or .xlsx.")
    if path.suffix.lower() == ".xlsx" and path.is_file() and not _may_replace(path.read_bytes()):
        raise refuse("This workbook is not a report, and is left as it is.", "Name another file, or delete this one.")


def _may_replace(workbook: bytes) -> bool:
    """It may be the only copy of a case."""
    try:
        with zipfile.ZipFile(io.BytesIO(workbook)) as parts:
            return MARK.encode() in parts.read("docProps/core.xml")
    except (zipfile.BadZipFile, KeyError):
        return not workbook
