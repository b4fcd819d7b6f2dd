"""Where a table lies in its sheet: titles, the header, perhaps a row of units, and the data."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ssdop.errors import InputError, Problem
from ssdop.inputs.cells import NUMERIC
from ssdop.inputs.findings import Findings
from ssdop.inputs.header import HeaderReader, Heading, split_unit
from ssdop.inputs.names import NameList
from ssdop.inputs.numbers import numeral
from ssdop.inputs.sheet import Cell, Row, Sheet, column_letter, is_filled, shown
from ssdop.inputs.spelling import closest, match, quote
from ssdop.inputs.units import is_foreign, read_unit
from ssdop.schema.inputs import NOTE, InputTable
from ssdop.schema.settings import SETTINGS

TITLE_ROWS = 30  # how far down a header is looked for


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    table: InputTable
    header_row: int
    headings: list[Heading]
    body: list[Row]
    own: list[str]  # the headings that are marked to be skipped


def header_score(cells: list[Cell], table: InputTable) -> tuple[int, int]:
    """How many of the table's key columns a row names, and how many of its others."""
    found = (split_unit(cell.strip(), (*table.columns, NOTE)) for cell in cells[:100] if isinstance(cell, str))
    keys = [column.key for column in {pair[0] for pair in found if pair}]
    return keys.count(True), keys.count(False)


def has_header(sheet: Sheet, table: InputTable) -> bool:
    needed = sum(column.key and column.required for column in table.columns)
    return any(header_score(cells, table)[0] >= needed for _, cells in sheet.rows[:TITLE_ROWS])


def find_layout(sheet: Sheet, table: InputTable, periods: NameList, findings: Findings) -> Layout:
    """Raises InputError if the sheet cannot be read as this table at all."""
    if not sheet.rows:
        return Layout(sheet, table, 1, [], [], [])
    position = _header_position(sheet, table)
    header_row, header = sheet.rows[position]
    above, body = sheet.rows[:position], sheet.rows[position + 1 :]
    reader = HeaderReader(sheet.source, table, header_row, periods, findings)
    reader.read(header, above[-1][1] if above else [])
    headings = reader.headings
    if body and _is_unit_row(body[0][1], headings):
        units = body.pop(0)[1]
        headings = [_with_unit(heading, shown(heading.cell(units))) for heading in headings]
    findings.extend(_data_above(sheet.source, above, headings, header_row))
    findings.extend(_cells_without_heading(sheet, header, body))
    reader.require_columns()
    return Layout(sheet, table, header_row, headings, body, reader.own)


def _header_position(sheet: Sheet, table: InputTable) -> int:
    scores = [header_score(cells, table) for _, cells in sheet.rows[:TITLE_ROWS]]
    best = max(scores)
    if not any(best):
        number, cells = sheet.rows[0]
        first = next(shown(cell) for cell in cells if is_filled(cell))
        needed = ", ".join(column.name for column in table.columns if column.required)
        meant = closest(first, table.names)
        remedy = f"Did you mean {quote(meant)}?" if meant else f"Put a row with the columns {needed} above the data."
        message = f"No header was found: {quote(first)} is not a column of {table.name}."
        raise InputError(Problem(message, remedy, sheet.source, number, value=first))
    position = scores.index(best)
    while sheet.dialect == "workbook" and sum(best) > 1 and _continues(sheet.rows[position : position + 2], table):
        position += 1
    return position


def _continues(rows: list[Row], table: InputTable) -> bool:
    """Whether the headings of the key are merged over both rows, so that the lower one is the header."""
    keys = [column for column in table.columns if column.key]
    named = [{(index, cell) for index, cell in enumerate(cells) if split_unit(shown(cell), keys)} for _, cells in rows]
    return len(named) == 2 and bool(named[0]) and named[0] == named[1]


def _is_unit_row(cells: list[Cell], headings: list[Heading]) -> bool:
    """Whether a row has no names and no numbers, but units where the numbers belong."""
    texts = {heading: shown(heading.cell(cells)).strip("-()[] ") for heading in headings}
    units = [read_unit(text) for heading, text in texts.items() if text and heading.column.kind in NUMERIC]
    return (
        not any(text and heading.column.key and heading.column.kind == "text" for heading, text in texts.items())
        and (bool(units) or any(shown(cell) == "-" for cell in cells))
        and all(unit.meanings and not unit.text[0].isdigit() and not numeral(unit.text) for unit in units)
    )


def _with_unit(heading: Heading, text: str) -> Heading:
    unit = read_unit(f"{heading.unit.text} {text.strip('-()[] ')}".strip())
    return replace(heading, unit=unit)


def _data_above(source: str, above: list[Row], headings: list[Heading], header_row: int) -> Iterator[Problem]:
    """Rows above the header are titles and are skipped, so data must not be among them, as after a careless sort."""
    keys = [heading for heading in headings if heading.column.key and heading.column.required]
    numeric = [heading for heading in headings if heading.column.kind in NUMERIC]
    for number, cells in above:
        for text in map(shown, cells):
            if any(is_foreign(read_unit(unit)) for unit in re.findall(r"(?:\(|\[|\bin )([^()\[\]]{1,30})", text)):
                message = f"The title {quote(text)} names a unit, but the figures are read in tons and whole money."
                yield Problem(message, "Convert them, or correct the title.", source, number, severity="warning")
        if not keys or not all(is_filled(heading.cell(cells)) for heading in keys):
            continue
        written = [numeral(shown(heading.cell(cells))) for heading in numeric]
        has_numbers = any(found and read_unit(found.before + " " + found.after).understood for found in written)
        is_setting = keys[0].column.name == "setting" and match(shown(keys[0].cell(cells)), SETTINGS)
        if has_numbers or is_setting or (len(keys) > 1 and not numeric):
            remedy = "Move the header above it or, if it is a title, delete it."
            yield Problem(
                f"The row looks like data, but is above the header in row {header_row}.", remedy, source, number
            )


def _cells_without_heading(sheet: Sheet, header: list[Cell], body: list[Row]) -> Iterator[Problem]:
    headed = {index for index, cell in enumerate(header) if is_filled(cell)}
    widths = {len(cells) for _, cells in body}
    split = "A number or name with a comma in it needs quotes around it."
    for number, cells in body:
        too_long = sheet.dialect == "," and len(cells) > len(header)
        stray = [index for index, cell in enumerate(cells) if index not in headed and is_filled(cell)]
        for index in stray:
            text = shown(cells[index])
            remedy = (
                split if too_long else "Give the column a heading, such as note, or one that starts with _ to skip it."
            )
            message = f"{quote(text)} is in a column with no heading."
            yield Problem(message, remedy, sheet.source, number, column_letter(index), text)
        # 12,5 without quotes moves the later cells to the right, which goes unseen where the last is blank.
        if too_long and not stray and re.search(r",\d+,\d+(\.\d+)?,", ",".join(["", *map(shown, cells), ""])):
            message = "The row has more cells than the header, so a comma may have split a number."
            remedy = f"{split} Otherwise remove the last comma."
            yield Problem(message, remedy, sheet.source, number, severity="error" if len(widths) > 1 else "warning")
