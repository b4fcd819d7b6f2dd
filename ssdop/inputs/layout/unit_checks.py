"""Whether the units in a table's headings, titles and cells are those in which its figures are read."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ssdop.core.errors import Problem
from ssdop.inputs.checks.captions import LONGEST_CAPTION, Caption
from ssdop.inputs.checks.currencies import NamedCurrency
from ssdop.inputs.checks.rate_direction import priced_currency
from ssdop.inputs.files.sheet import CellError, WithUnit, column_letter, shown
from ssdop.inputs.findings import Findings
from ssdop.inputs.layout.find import Layout
from ssdop.inputs.layout.header import Heading
from ssdop.inputs.layout.synonyms import hinted
from ssdop.inputs.layout.titles import Title, concerned, is_span, load_in, misfit, units_in
from ssdop.inputs.spelling import quote
from ssdop.inputs.values.cells import NUMERIC
from ssdop.inputs.values.periods import Horizon
from ssdop.inputs.values.units import TIMES, Unit, check_unit, is_foreign, is_money, is_tons, read_unit
from ssdop.schema.inputs import NOTE, InputColumn

_FEW_TONS = 100  # below this, a column in MT may be in millions of tons


@dataclass
class UnitChecker:
    """For one table. It adds the currencies that it meets to `currencies`."""

    layout: Layout
    horizon: Horizon
    findings: Findings
    currencies: list[NamedCurrency]

    def check_heading(self, heading: Heading) -> None:
        unit, place = heading.unit, self._place(heading)
        if self.layout.table.name == "exchange_rates" and priced_currency(unit.text):
            return  # it is judged as a caption
        try:
            check_unit(unit, heading.column, self.horizon.days)
            if heading.assumed and is_money(heading.column) and is_tons(unit):
                message = f"The periods are in {quote(unit.text)}, but would be read as {heading.column.name}."
                raise CellError(message, "Write the name of their column just above them.")
        except CellError as error:
            self.findings.add(replace(place, message=error.message, remedy=error.remedy))
            return
        if unit.currency and self.layout.table.name != "exchange_rates":
            self._note_currency(unit.currency, [heading], place)
        self._check_understood(unit, heading.column, place)

    def check_cell(self, unit: Unit, heading: Heading, place: Problem) -> None:
        """A unit that a cell shows, and that was no reason to refuse it."""
        column = heading.column
        if unit.currency and is_money(column):
            self.currencies.append(NamedCurrency(unit.currency, self.layout.table.name, place, (place.row or 0,)))
        elif unit.currency or (is_money(column) and is_tons(unit)):
            own = column.unit or "no unit"
            self._warn(place, f"The cell shows {quote(unit.text)}, but is read as {column.name}, which is in {own}.")
        self._check_understood(unit, column, place)

    def check_tons(self, heading: Heading, units: Sequence[Unit], values: Sequence[object]) -> None:
        """MT is metric tons in the trade, and millions of them in statistics. The size of the figures tells."""
        titled = (found.unit for title in self.layout.titles for found in units_in(title.text))
        unit = next((unit for unit in (heading.unit, *units, *titled) if unit.metric_or_mega), None)
        if unit is None or heading.column.unit not in ("t", "t/period"):
            return
        largest = max((value for value in values if isinstance(value, float)), default=0)
        if 0 < largest < _FEW_TONS:
            message = f"{quote(unit.text)} is metric tons or millions of tons, and no figure here is above {largest:g}."
            remedy = "For metric tons, write t. Convert millions of tons."
            problem = replace(self._place(heading), message=message, remedy=remedy, value=unit.text)
            self.findings.add(replace(problem, severity="error" if largest < 1 else "warning"))

    def check_titles(self) -> None:
        filled = [heading for heading in self.layout.headings if self.layout.titles and any(self._rows(heading))]
        named = [(title, found) for title in self.layout.titles for found in units_in(title.text)]
        currencies = {found.unit.currency for title, found in named if found.stated} - {None}
        self._check_loads(filled)
        for title, found in named:
            unit = found.unit
            columns = concerned(unit, title.text, [heading.column for heading in filled])
            if "two currencies" in unit.meanings or (is_span(unit) and self.layout.table.name == "periods"):
                continue
            headings = [heading for heading in filled if heading.column in columns]
            place = self._place_of(title)
            stated = found.stated and not title.remark
            if error := misfit(unit, columns, self.horizon.days):
                is_open = not all(map(self._has_own_unit, headings))
                is_certain = (
                    stated and is_open and (is_span(unit) or not unit.meanings <= TIMES or bool(unit.denominator))
                )
                self._misfit(title, error, place, is_certain)
            elif stated and is_foreign(unit) and self.layout.table.name == "settings":  # it speaks of the whole case
                error = CellError("All tables are read in tons and in whole units of their currency.", "")
                self._misfit(title, error, place, is_certain=False)
            elif stated and unit.currency and len(currencies) == 1 and self.layout.table.name != "exchange_rates":
                silent = [heading for heading in headings if not self._has_own_unit(heading)]
                self._note_currency(unit.currency, silent, place)
            elif stated and unit.percent:
                self._check_shares(title, filled, place)

    def captions(self) -> Iterator[Caption]:
        """The texts in the headings, titles and notes."""
        layout, table = self.layout, self.layout.table.name
        figures = {heading.index: heading for heading in layout.headings if heading.column.kind in NUMERIC}
        for heading in (heading for heading in figures.values() if heading.unit.text):
            if [heading.period] != self.horizon.names[:1] or table == "exchange_rates":
                yield Caption(
                    heading.unit.text, table, heading.column.name, tuple(self._rows(heading)), self._place(heading)
                )
        every_row = tuple(row for row, _ in layout.body)
        for title in (title for title in layout.titles if not title.remark):
            # One that stands over a column of figures is about that column.
            below = figures[title.index].column.name if title.index in figures and table != "exchange_rates" else None
            yield Caption(title.text[:LONGEST_CAPTION], table, below, every_row, self._place_of(title))
        for heading in (heading for heading in layout.headings if heading.column is NOTE):
            noted = defaultdict(list)
            for row, cells in layout.body:
                noted[shown(heading.cell(cells))[:LONGEST_CAPTION]].append(row)
            for text, rows in noted.items():
                place = Problem("", "", layout.sheet.source, rows[0], heading.label)
                yield Caption(text, table, None, tuple(rows), place, is_a_note=True)

    def _check_understood(self, unit: Unit, column: InputColumn, place: Problem) -> None:
        if unit.understood:
            return
        if "t" in read_unit(column.unit).meanings and (load := load_in(f"({unit.text})")):
            message = f"The unit says {quote(load)}, but {column.name} is in {column.unit}."
            remedy = "Convert the figures, unless that is done, and correct the unit: none is converted for you."
            self.findings.add(replace(place, message=message, remedy=remedy))
        else:
            read_as = column.unit or "they are"
            self._warn(place, f"{quote(unit.text)} is not known as a unit, so the figures are read as {read_as}.")

    def _check_loads(self, headings: list[Heading]) -> None:
        in_tons = [heading.column for heading in headings if "t" in read_unit(heading.column.unit).meanings]
        for title in self.layout.titles if in_tons else ():
            if load := load_in(title.text):
                column = (hinted(title.text, in_tons) or in_tons)[0]
                error = CellError(f"It says {quote(load)}, but {column.name} is read as {column.unit}.", "")
                self._misfit(title, error, self._place_of(title), is_certain=False)

    def _misfit(self, title: Title, error: CellError, place: Problem, is_certain: bool) -> None:
        what = "remark" if title.remark or title.row > self.layout.header_row else "title"
        message = f"The {what} {quote(title.text)} names a unit. {error.message}"
        remedy = f"Convert the figures, unless that is done, and correct the {what}: no unit is converted for you."
        self.findings.add(replace(place, message=message, remedy=remedy, severity="error" if is_certain else "warning"))

    def _check_shares(self, title: Title, headings: list[Heading], place: Problem) -> None:
        for heading in headings:
            if heading.column.kind == "share" and not heading.unit.percent and any(self._bare_fractions(heading)):
                message = f"The title {quote(title.text)} says percent, but a {heading.label} of 0.5 is read as 50%."
                remedy = "Write each figure with its % sign: 0.5% or 50%."
                self.findings.add(replace(place, message=message, remedy=remedy))

    def _bare_fractions(self, heading: Heading) -> Iterator[bool]:
        for _, cells in self.layout.body:
            cell = heading.cell(cells)
            yield type(cell) is float or (isinstance(cell, str) and "%" not in cell and cell.strip("0., ") != "")

    def _has_own_unit(self, heading: Heading) -> bool:
        cells = (heading.cell(cells) for _, cells in self.layout.body)
        return bool(heading.unit.meanings - TIMES) or all(isinstance(cell, WithUnit) or not cell for cell in cells)

    def _note_currency(self, currency: str, headings: list[Heading], place: Problem) -> None:
        if headings:
            rows = tuple(dict.fromkeys(row for heading in headings for row in self._rows(heading)))
            self.currencies.append(NamedCurrency(currency, self.layout.table.name, place, rows))

    def _rows(self, heading: Heading) -> Iterator[int]:
        return (row for row, cells in self.layout.body if heading.cell(cells) is not None)

    def _place(self, heading: Heading) -> Problem:
        """The cell with a heading's unit."""
        row, index = heading.unit_at or (self.layout.header_row, heading.index)
        column = column_letter(index) if heading.unit_at and heading.period else heading.label
        return Problem("", "", self.layout.sheet.source, row, column, heading.unit.text)

    def _place_of(self, title: Title) -> Problem:
        return Problem("", "", self.layout.sheet.source, title.row, column_letter(title.index), title.text)

    def _warn(self, place: Problem, message: str) -> None:
        self.findings.add(
            replace(place, message=message, remedy="If that is not meant, correct the figures.", severity="warning")
        )
