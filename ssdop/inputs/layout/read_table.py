"""From the cells under a header to a typed table, with periods across the columns turned into rows."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from ssdop.core.case import conform
from ssdop.core.errors import Problem
from ssdop.inputs.checks.captions import Caption
from ssdop.inputs.checks.currencies import NamedCurrency
from ssdop.inputs.files.sheet import Cell, CellError, shown
from ssdop.inputs.findings import Findings
from ssdop.inputs.layout.find import Layout
from ssdop.inputs.layout.header import Heading, split_unit
from ssdop.inputs.layout.unit_checks import UnitChecker
from ssdop.inputs.spelling import quote, suggest_or_list
from ssdop.inputs.values.cells import NUMERIC, Style, about_blanks, parse_cell, unsets
from ssdop.inputs.values.numbers import numeral
from ssdop.inputs.values.periods import Horizon
from ssdop.inputs.values.units import Unit, check_unit
from ssdop.schema.inputs import SETTINGS_TABLE, InputColumn, Value
from ssdop.schema.settings import NONE, SETTINGS

_BAD = object()  # in the place of a cell that has been reported
_PLAIN_DIALECTS = (",", "typed")  # in these, a point is a decimal point unless the file shows otherwise


@dataclass
class TableReader:
    """Reads the tables of one case, which share their periods. It notes what is said of their figures."""

    layouts: Sequence[Layout]
    findings: Findings
    horizon: Horizon = field(default_factory=Horizon)
    currencies: list[NamedCurrency] = field(default_factory=list)
    captions: list[Caption] = field(default_factory=list)
    overlay: bool = False  # then a blank cell keeps the value of another table

    def __post_init__(self) -> None:
        self._marks = {layout.table.name: _decimal_marks(layout) for layout in self.layouts}

    def table(self, layout: Layout) -> pd.DataFrame:
        """The rows whose keys could be read. Any other bad cell gets a stand-in, and its column counts as damaged."""
        style = self._style(layout)
        self._read_titles(layout)
        columns = [self._column(layout, heading, style) for heading in layout.headings]
        records: list[dict[str, Any]] = []
        for (row, _), values in zip(layout.body, zip(*columns, strict=True), strict=False):
            cells = list(zip(layout.headings, values, strict=True))
            if all(value is None for value in values):
                continue
            if self._has_key(layout, row, cells):
                records.extend(self._records(layout, row, cells))
            else:
                self.findings.damage(layout.table, *layout.table.key)
        names = {name for record in records for name in record}
        return conform(layout.table, {name: [record.get(name) for record in records] for name in names})

    def settings(self, layout: Layout) -> tuple[dict[str, Any], dict[str, str], dict[str, int]]:
        """The settings that are given, and the note and the row of each."""
        style, source = self._style(layout), layout.sheet.source
        headings = {heading.column.name: heading for heading in layout.headings}
        if not {"setting", "value"} <= headings.keys():
            return {}, {}, {}
        self._read_titles(layout)
        remarks = self._column(layout, headings["note"], style) if "note" in headings else [None] * len(layout.body)
        values: dict[str, Any] = {}
        notes, rows = {}, dict[str, int]()
        for (row, cells), remark in zip(layout.body, remarks, strict=True):
            text, cell = shown(headings["setting"].cell(cells)), headings["value"].cell(cells)
            pair = split_unit(text, list(SETTINGS.values()))
            if not text and cell is None:
                continue
            if pair is None:
                message = f"There is no setting {quote(text)}." if text else "The setting's name is blank."
                self.findings.add(Problem(message, suggest_or_list(text, SETTINGS), source, row, "setting", text))
                continue
            name = pair[0].name
            if rows.setdefault(name, row) != row:
                message = f"{name} is also set in row {rows[name]}."
                self.findings.add(Problem(message, "Remove one of the rows.", source, row, "setting", text))
                continue
            try:
                if cell is None:
                    none = f", write {NONE}" if pair[0].default is None else ""
                    raise CellError("The value is blank.", f"Give one{none}, or delete the row to keep the default.")
                if pair[0].kind in NUMERIC:
                    check_unit(pair[1], pair[0])
                values[name] = None if unsets(cell, pair[0]) else parse_cell(cell, pair[0], style, pair[1])
                notes[name] = remark if isinstance(remark, str) else ""
            except CellError as error:
                self.findings.add(Problem(f"{name}: {error.message}", error.remedy, source, row, "value", shown(cell)))
                self.findings.damage(SETTINGS_TABLE, name)
        return values, notes, rows

    def _read_titles(self, layout: Layout) -> None:
        self._units(layout).check_titles()
        self.captions += self._units(layout).captions()

    def _style(self, layout: Layout) -> Style:
        dialect = layout.sheet.dialect
        marks = self._marks[layout.table.name]
        if len(marks) > 1:
            message = f"{marks['.']} of the numbers have a decimal point, and {marks[',']} a decimal comma."
            remedy = "Check that none is mistyped, and keep to one of the two."
            self.findings.add(Problem(message, remedy, layout.sheet.source, severity="warning"))
        if not marks and dialect not in _PLAIN_DIALECTS:  # files with the same regional dialect vouch for each other
            alike = (self._marks[other.table.name] for other in self.layouts if other.sheet.dialect == dialect)
            marks = sum(alike, Counter())
        mark = next(iter(marks)) if len(marks) == 1 else None
        # Beside its period, as in a design that we wrote, a day is surely one.
        doubts_days = all(heading.column.name != "period" for heading in layout.headings)
        return Style(mark, dialect in _PLAIN_DIALECTS and not marks, self.horizon, doubts_days, dialect == "workbook")

    def _column(self, layout: Layout, heading: Heading, style: Style) -> list[Any]:
        source, units = layout.sheet.source, self._units(layout)
        if heading.column.kind in NUMERIC:
            units.check_heading(heading)
        known: dict[tuple[type, Cell], Value | CellError | None] = {(type(None), None): None}
        values: list[Any] = []
        unit_of: dict[tuple[type, Cell], Unit] = {}
        for row, cells in layout.body:
            cell = heading.cell(cells)
            key = (type(cell), cell)
            if key not in known:
                try:
                    known[key] = parse_cell(cell, heading.column, style, heading.unit)
                except CellError as error:
                    known[key] = error.with_traceback(None)
                if style.units:
                    unit_of[key] = style.units.pop()
            if key in unit_of:
                units.check_cell(unit_of[key], heading, Problem("", "", source, row, heading.label, shown(cell)))
            value = known[key]
            if heading.column.name == "latest_day" and isinstance(value, float):
                self.findings.extend(
                    self._deadline_doubts(Problem("", "", source, row, heading.label, shown(cell)), value)
                )
            if isinstance(value, CellError):
                remedy = value.remedy
                if self.overlay and (of_a_case := about_blanks(heading.column)):
                    remedy = remedy.replace(of_a_case, " In an overlay, a blank keeps the case's value.")
                self.findings.add(Problem(value.message, remedy, source, row, heading.label, shown(cell)))
                self.findings.damage(layout.table, heading.column.name)
            values.append(_BAD if isinstance(value, CellError) else None if value == "" else value)
        units.check_tons(heading, list(unit_of.values()), values)
        return values

    def _deadline_doubts(self, place: Problem, day: float) -> Iterator[Problem]:
        """To a planner, an offer that lapses at the end of 2028 cannot be taken in 2029."""
        if (place.value or "").casefold().startswith("end") and (following := self.horizon.starting_on(day)):
            message = (
                f"{quote(place.value or '')} is the first day of {quote(following)}, so a step can still be taken then."
            )
            remedy = f"To rule that out, write 'day {day - 1:g}'. To allow it, write 'start of {following}'."
            yield replace(place, message=message, remedy=remedy, severity="warning")

    def _units(self, layout: Layout) -> UnitChecker:
        return UnitChecker(layout, self.horizon, self.findings, self.currencies)

    def _has_key(self, layout: Layout, row: int, cells: list[tuple[Heading, Any]]) -> bool:
        keys = [(heading, value) for heading, value in cells if heading.column.key]
        blank = [heading for heading, value in keys if value is None and heading.column.required]
        for heading in blank:
            remedy = "Fill it in, also where it repeats the row above. Delete rows of totals and remarks."
            self.findings.add(Problem("A key cell is blank.", remedy, layout.sheet.source, row, heading.label, ""))
        return not blank and all(value is not _BAD for _, value in keys)

    def _records(self, layout: Layout, row: int, cells: list[tuple[Heading, Any]]) -> Iterator[dict[str, Any]]:
        plain: dict[str, Any] = {"row": row}
        by_period: dict[str, dict[str, Any]] = {}
        for heading, value in cells:
            if value is not None:
                record = by_period.setdefault(heading.period, {}) if heading.period else plain
                record[heading.column.name] = _stand_in(heading.column) if value is _BAD else value
        across = {heading.column.name for heading in layout.headings if heading.period}
        required = {column.name for column in layout.table.columns if column.required and not column.key}
        if across <= plain.keys() or (required and required <= plain.keys()):  # the other cells make a general row
            yield plain
            kept = {"row", *layout.table.key}
            plain = {name: value for name, value in plain.items() if name in kept}
        elif not by_period:
            remedy = "Fill in at least one period, or delete the row."
            self.findings.add(Problem("The row has no value in any period.", remedy, layout.sheet.source, row))
        for period, values in by_period.items():
            yield {**plain, "period": period, **values}


def _stand_in(column: InputColumn) -> Value | None:
    """For a cell that has been reported, a value that keeps it from being reported as missing too."""
    return 1 if column.kind in NUMERIC else column.default


def _decimal_marks(layout: Layout) -> Counter[str]:
    """How many of a table's numbers can only be read with a decimal point, and how many with a comma."""
    if layout.table is SETTINGS_TABLE:
        headings = [heading for heading in layout.headings if heading.column.name == "value"]
    else:
        headings = [heading for heading in layout.headings if heading.column.kind in NUMERIC]
    cells = (heading.cell(cells) for heading in headings for _, cells in layout.body)
    numerals = (numeral(cell.strip()) for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell))
    return Counter(found.mark for found in numerals if found and found.mark)
