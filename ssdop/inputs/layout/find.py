"""Where a table lies in its sheet: titles, the header, perhaps a row of units, and the data."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from ssdop.core.errors import Problem
from ssdop.inputs.checks.names import NameList
from ssdop.inputs.checks.totals import TOTALS_REMEDY, adds_up, is_vouched_for
from ssdop.inputs.files.sheet import FOOTNOTE, Cell, Doubt, Row, Sheet, at, column_letter, is_filled, shown
from ssdop.inputs.findings import Findings
from ssdop.inputs.layout.header import HeaderReader, Heading, is_about_units
from ssdop.inputs.layout.header_rows import TITLE_ROWS, HeaderRows, find_header, header_score
from ssdop.inputs.layout.labels import LabelReader
from ssdop.inputs.layout.titles import Title
from ssdop.inputs.spelling import match, quote
from ssdop.inputs.values.cells import NUMERIC
from ssdop.inputs.values.numbers import numeral
from ssdop.inputs.values.periods import period_name
from ssdop.inputs.values.units import is_foreign, is_unit, read_unit
from ssdop.schema.inputs import NOTE, InputTable
from ssdop.schema.settings import SETTINGS


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    table: InputTable
    header_row: int
    headings: list[Heading]
    body: list[Row]
    own: list[str]  # the headings that are marked to be skipped
    titles: list[Title] = field(default_factory=list)


def has_header(sheet: Sheet, table: InputTable) -> bool:
    needed = sum(column.key and column.required for column in table.columns)
    return any(header_score(cells, table)[0] >= needed for _, cells in sheet.rows[:TITLE_ROWS])


def find_layout(sheet: Sheet, table: InputTable, periods: NameList, findings: Findings) -> Layout:
    """Raises InputError if the sheet cannot be read as this table at all."""
    findings.extend(sheet.warnings)
    if not sheet.rows:
        return Layout(sheet, table, 1, [], [], [])
    rows = find_header(sheet, table, periods)
    as_written = [(number, list(cells)) for number, cells in rows.above]
    rows.take_rows_below()
    rows.take_cells_above()
    for number, index, period in rows.take_periods_above():
        message = f"{quote(period)} is taken for a title, so the column below it holds in every period."
        remedy = "If it holds in that period alone, put the period into its heading."
        findings.add(Problem(message, remedy, sheet.source, number, column_letter(index), period, "warning"))
    reader = HeaderReader(sheet.source, table, rows.row, periods, findings)
    labels = LabelReader(sheet.source, table, rows.above, *reader.outline(rows.header), findings)
    reader.read(rows.header, labels.labels())
    headings, body = labels.with_units(reader.headings), rows.body
    if body and _is_unit_row(body[0][1], headings):
        number, units = body.pop(0)
        headings = [_with_unit(heading, shown(heading.cell(units)), number) for heading in headings]
    findings.extend(_data_above(sheet.source, as_written, headings, rows.row))
    findings.extend(_cells_without_heading(sheet, rows.header, body))
    findings.extend(_doubts(sheet, headings, rows))
    reader.require_columns()
    titles = [*labels.titles(), *_remarks(rows, headings)]
    return Layout(sheet, table, rows.row, headings, body, reader.own, titles)


def _is_unit_row(cells: list[Cell], headings: list[Heading]) -> bool:
    """Whether a row has no names and no numbers, but units where the numbers belong."""
    texts = {heading: shown(heading.cell(cells)).strip("-()[] ") for heading in headings}
    units = [read_unit(text) for heading, text in texts.items() if text and heading.column.kind in NUMERIC]
    names = [text for heading, text in texts.items() if text and heading.column.key and heading.column.kind == "text"]
    return (
        (not names or (bool(units) and all(map(is_about_units, names))))
        and (bool(units) or any(shown(cell) == "-" for cell in cells))
        and all(
            unit.meanings and (is_foreign(unit) or not (unit.text[0].isdigit() or numeral(unit.text))) for unit in units
        )
    )


def _with_unit(heading: Heading, text: str, row: int) -> Heading:
    return heading.with_unit(read_unit(text.strip("-()[] ")), row)


def _remarks(rows: HeaderRows, headings: list[Heading]) -> Iterator[Title]:
    """A line of text under the table, and notes that are nothing but a unit."""
    if sum(heading.column.key and heading.column.required for heading in headings) > 1:
        for number, cells in rows.body[-TITLE_ROWS:]:
            filled = [index for index, cell in enumerate(cells) if is_filled(cell)]
            if len(filled) == 1:
                yield Title(number, filled[0], shown(cells[filled[0]]))
    notes = [heading.index for heading in headings if heading.column is NOTE]
    for index in (*notes, *(index for index, cell in enumerate(rows.header) if is_about_units(shown(cell)))):
        first_rows = {shown(at(cells, index)): number for number, cells in reversed(rows.body)}
        yield from (Title(number, index, text, remark=True) for text, number in first_rows.items() if is_unit(text))


def _doubts(sheet: Sheet, headings: list[Heading], rows: HeaderRows) -> Iterator[Problem]:
    """Cells that look as if they should not count. Each doubt is told once for a row."""
    read = {heading.index: heading for heading in headings if heading.column is not NOTE}
    cells_of = dict(sheet.rows) if sheet.doubts else {}
    by_row: dict[tuple[int, str], list[Heading]] = defaultdict(list)
    for (number, index), doubt in sorted(sheet.doubts.items()):
        heading = read.get(index)
        if heading is None or number < rows.first_row or not is_filled(heading.cell(cells_of.get(number, []))):
            continue
        is_a_figure = heading.column.kind in NUMERIC and number > rows.row
        if doubt is FOOTNOTE and is_a_figure:  # that is an error of the cell
            continue
        if doubt.kind != "sum" or (
            adds_up(rows.table, heading.column) and _is_a_total(number, doubt, headings, cells_of)
        ):
            by_row[number, doubt.kind].append(heading)
    for (number, kind), doubted in by_row.items():
        cells = cells_of[number]
        text = shown(doubted[0].cell(cells))
        place = sheet.source, number, doubted[0].label, text
        if kind == "footnote":
            remedy = "Check what its footnote says, and remove the mark."
            yield Problem(f"{quote(text)} has a raised mark, which is left out.", remedy, *place, "warning")
        elif kind == "sum":
            message = f"{quote(text)} is the sum of other rows, so this row of totals would count on top of them."
            yield Problem(message, TOTALS_REMEDY, *place)
        elif len(doubted) == sum(is_filled(heading.cell(cells)) for heading in read.values()):
            remedy = "Delete it if it no longer applies, or remove the strikethrough if it does."
            yield Problem("The row is struck out.", remedy, sheet.source, number)
        else:
            remedy = "Delete or correct what no longer applies, and remove the strikethrough."
            yield Problem(f"{quote(text)} is struck out.", remedy, *place)


def _is_a_total(number: int, doubt: Doubt, headings: list[Heading], cells_of: dict[int, list[Cell]]) -> bool:
    """Whether a row that sums others is not meant as data. A long period may well get the sum of earlier ones."""

    def text(column: str, row: int) -> str:
        return next((shown(one.cell(cells_of.get(row, []))) for one in headings if one.column.name == column), "")

    own, last = (period_name(text("period", row)).year or 0 for row in (number, doubt.rows[-1]))
    return not is_vouched_for(text("note", number)) and not own > last > 0


def _data_above(source: str, above: list[Row], headings: list[Heading], header_row: int) -> Iterator[Problem]:
    """Rows above the header are titles and are skipped, so data must not be among them, as after a careless sort."""
    keys = [heading for heading in headings if heading.column.key and heading.column.required]
    numeric = [heading for heading in headings if heading.column.kind in NUMERIC]
    for number, cells in above:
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
