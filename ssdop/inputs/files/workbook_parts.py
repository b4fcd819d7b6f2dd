"""What openpyxl does not read, or not in its quick mode, and is therefore taken from a workbook's XML."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, fromstring, iterparse

from openpyxl.cell.rich_text import CellRichText
from openpyxl.packaging.relationship import get_dependents, get_rels_path
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

from ssdop.inputs.files.sheet import Place

_STRICT = re.compile(rb"(?<=[\"'])http://purl\.oclc\.org/ooxml/(\w+)/")
_OF_INTEREST = re.compile(rb"[<:](?:f[ >/]|rPr)")
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s+ref\s*=\s*[\"']([^\"']*)")


@dataclass
class SheetDetails:
    merged: list[str] = field(default_factory=list)
    formulas: dict[Place, tuple[str, str | None]] = field(default_factory=dict)  # each with its stored value
    rich_texts: dict[Place, CellRichText] = field(default_factory=dict)


def transitional(archive: zipfile.ZipFile, data: bytes) -> bytes:
    """The workbook in the usual namespaces. Those of Strict Open XML are all that openpyxl cannot read of it."""
    if not any(_STRICT.search(archive.read(name)) for name in archive.namelist() if name.endswith(".rels")):
        return data
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name)))
    return file.getvalue()


def asks_for_calculation(archive: zipfile.ZipFile) -> bool:
    """Libraries that write formulas store 0 for their values, and mark the workbook in this way."""
    return _calculation(archive).get("fullCalcOnLoad") in ("1", "true")


def may_be_stale(archive: zipfile.ZipFile) -> bool:
    """Whether the workbook says that its formulas are not kept up to date."""
    said = _calculation(archive)
    is_manual = said.get("calcMode") == "manual" and said.get("calcOnSave") not in ("1", "true")
    return is_manual or said.get("calcCompleted") in ("0", "false")


def _calculation(archive: zipfile.ZipFile) -> dict[str, str]:
    books = (fromstring(archive.read(name)) for name in archive.namelist() if name.endswith("workbook.xml"))
    return next((part.attrib for book in books for part in book if _name(part) == "calcPr"), {})


def totals_rows(archive: zipfile.ZipFile, sheet_path: str) -> Iterator[tuple[int, range]]:
    """The row and the columns in which each of a sheet's Excel tables has its own totals."""
    if get_rels_path(sheet_path) not in archive.namelist():
        return
    for link in get_dependents(archive, get_rels_path(sheet_path)):
        if link.Type.endswith("/table") and link.target in archive.namelist():
            table = fromstring(archive.read(link.target))
            if table.get("totalsRowCount", "0") != "0":
                left, _, right, bottom = range_boundaries(table.attrib["ref"])
                yield bottom, range(left - 1, right)


def sheet_details(xml: bytes) -> SheetDetails:
    details, number = SheetDetails(), 0
    if b"sheetData" in xml and not _OF_INTEREST.search(xml):  # parsing it a second time is slow
        return SheetDetails([reference.decode() for reference in _MERGED.findall(xml)])
    for _, element in iterparse(io.BytesIO(xml)):
        if _name(element) == "mergeCell":
            details.merged.append(element.attrib["ref"])
        if _name(element) != "row":
            continue
        number, column = int(element.get("r", number + 1)), 0
        for cell in element:
            column = coordinate_to_tuple(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
            parts = {_name(part): part for part in cell}
            if "is" in parts:
                if any(_name(part) == "r" for part in parts["is"]):
                    details.rich_texts[number, column - 1] = CellRichText.from_tree(parts["is"])
            elif "f" in parts:
                empty = "" if cell.get("t") == "str" else None
                stored = parts["v"].text or empty if "v" in parts else None
                details.formulas[number, column - 1] = parts["f"].text or "", stored
        element.clear()
    return details


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]
