"""What each cell of a table's header stands for."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from ssdop.core.errors import InputError, Problem
from ssdop.inputs.checks.names import NameList
from ssdop.inputs.files.sheet import Cell, Place, Unreadable, WithUnit, at, column_letter, is_filled, shown
from ssdop.inputs.findings import Findings
from ssdop.inputs.spelling import closest, match, printable, quote, suggest_or_list
from ssdop.inputs.values.cells import NUMERIC, is_spreadsheet_error
from ssdop.inputs.values.units import Unit, is_foreign, is_unit, joined, read_unit
from ssdop.schema.inputs import NOTE, InputColumn, InputTable

_LONGEST_HEADING = 300
_ABOUT_UNITS = (
    *("unit", "units", "uom", "unitofmeasure", "einheit", "einheiten", "unité", "unités", "unidad", "unidades"),
    *("unità", "unidade", "eenheid", "jednostka", "単位", "单位"),
)
_OWN_COLUMN = "If the column is your own, start its heading with _ to have it skipped."
_UNIT_COLUMN = (
    "No unit or currency is converted. See that each figure is in the unit of its column, name that in the heading, "
    "as in 'quantity (t)', and remove this column."
)


@dataclass(frozen=True)
class Label:
    """What the cells above a period say that it holds."""

    column: InputColumn | None = None
    unit: Unit = field(default_factory=Unit)
    unit_at: Place | None = None


@dataclass(frozen=True)
class Heading:
    """A column of the sheet. With a `period`, it holds the values of `column` for that period alone."""

    index: int
    label: str
    column: InputColumn
    unit: Unit = field(default_factory=Unit)
    period: str | None = None
    assumed: bool = False  # nothing names the column, so it is the table's usual one
    unit_at: Place | None = None  # where the unit stands, if that is not in the header's row

    def cell(self, cells: list[Cell]) -> Cell:
        return at(cells, self.index)

    def with_unit(self, unit: Unit, row: int) -> "Heading":
        """With a unit that stands in another row of its column."""
        if not unit.text:
            return self
        unit_at = self.unit_at if is_foreign(self.unit) else (row, self.index)
        return replace(self, unit=joined(self.unit, unit), unit_at=unit_at)


def is_own(title: str) -> bool:
    """Whether a file, sheet or column is marked as the user's own."""
    return title.lstrip().startswith(("_", "#")) and not is_spreadsheet_error(title)


def is_about_units(heading: str) -> bool:
    return match(heading, _ABOUT_UNITS) is not None


def bare_period(text: str, periods: NameList) -> tuple[str, Unit] | None:
    """The period and the unit in `2027` or `2027 (t)`."""
    for label in (text, _bare(text)):
        if period := periods.find(label):
            return period, read_unit(text.removeprefix(label).strip(" ()[]"))
    return None


def split_unit(text: str, columns: Sequence[InputColumn]) -> tuple[InputColumn, Unit] | None:
    """The column and the unit in `rate`, `Rate (t/day)` or `rate in t/day`."""
    found = _split_unit(text, tuple((column.name, column.kind) for column in columns))
    return found and (next(column for column in columns if column.name == found[0]), found[1])


@lru_cache(maxsize=1 << 12)
def _split_unit(text: str, columns: tuple[tuple[str, str], ...]) -> tuple[str, Unit] | None:
    kinds = dict(columns)
    if len(text) > _LONGEST_HEADING or is_own(text):
        return None
    for end in sorted((word.end() for word in re.finditer(r"[^\W_]+", text)), reverse=True)[-4:]:
        if name := match(text[:end], kinds):
            rest = text[end:].strip(" \t\r\n\xa0_,:.*!")
            bracketed = re.fullmatch(r"[(\[](.*)[)\]]", rest, re.DOTALL)
            unit = read_unit(bracketed[1].strip() if bracketed else rest)
            if not rest or bracketed or (kinds[name] in NUMERIC and unit.understood and unit.meanings):
                sign = re.split(r"\w", text, maxsplit=1)[0].strip(" ()[]")  # as in `% rate` or `$ price`
                return name, joined(read_unit(sign), unit) if is_unit(sign) else unit
    return None


@dataclass
class HeaderReader:
    source: str
    table: InputTable
    row: int
    periods: NameList
    findings: Findings
    headings: list[Heading] = field(default_factory=list)
    own: list[str] = field(default_factory=list)
    misspelt: set[str] = field(default_factory=set)

    def outline(self, header: list[Cell]) -> tuple[dict[int, InputColumn], list[list[int]]]:
        """The columns that the header names, and the blocks of periods that stand alone, each in one order of time."""
        named, order = {}, {name: place for place, name in enumerate(self.periods.names)}
        blocks: list[dict[int, int]] = []
        for index, cell in enumerate(header):
            text = " ".join(shown(cell).split())
            if found := self._plain(text) or self._with_period(text):
                named[index] = found[0]
            elif "period" in self.table.general and (period := bare_period(text, self.periods)):
                places = list(blocks[-1].values()) if blocks and index - 1 in blocks[-1] else []
                place = order[period[0]]
                if not places or place in places or places[0] < places[-1] > place:
                    blocks.append({})
                blocks[-1][index] = place
        return named, [list(block) for block in blocks]

    def read(self, header: list[Cell], labels: Mapping[int, Label]) -> None:
        plain = {pair[0].name for cell in header if (pair := self._plain(shown(cell)))}
        for index, cell in enumerate(header):
            if not is_filled(cell):
                continue
            text = " ".join(shown(cell).split())
            if isinstance(cell, Unreadable):
                self._error(cell.message, cell.remedy, column_letter(index))
            elif pair := self._plain(text):
                self._add(Heading(index, pair[0].name, *pair))
            elif named := self._with_period(text):
                self._add(Heading(index, printable(text), *named))
            elif index in labels and (period := bare_period(text, self.periods)):
                in_format = read_unit(cell.unit) if isinstance(cell, WithUnit) else Unit()
                unit = joined(period[1], in_format) if is_foreign(in_format) else period[1]
                self._add_period(index, text, period[0], unit, labels[index], plain)
            elif is_own(text):
                self.own.append(text)
            else:
                self._unknown(text, plain)

    def require_columns(self) -> None:
        present = {heading.column.name for heading in self.headings}
        if "period" in present and any(heading.period for heading in self.headings):
            message = "The table has a period column, and also periods across its columns."
            raise InputError(Problem(message, "Use one of the two.", self.source, self.row, "period"))
        plain = {heading.column.name for heading in self.headings if not heading.period}
        absent = [name for name in self.periods.names if all(name != heading.period for heading in self.headings)]
        if present - plain and absent and not self.misspelt:
            message = f"The period {quote(absent[0])} has no column, so it gets no {min(present - plain)} here."
            self.findings.add(Problem(message, "Add it, if it should.", self.source, self.row, severity="warning"))
        missing = [column for column in self.table.columns if column.required and column.name not in present]
        self.findings.damage(self.table, *self.misspelt, *(column.name for column in missing))
        for column in missing:
            if column.name not in self.misspelt:
                self._error(f"The column {column.name} is missing.", "Add it: it has no default.", column.name)
        if any(self.table[name].key for name in self.misspelt) or any(column.key for column in missing):
            raise InputError([])  # the causes are recorded, and without its key no row can be told from another

    def _plain(self, text: str) -> tuple[InputColumn, Unit] | None:
        pair = split_unit(text, (*self.table.columns, NOTE))
        if pair and "period" in self.table.general and not pair[0].key and self._is_period(pair[1].text):
            return None
        return pair

    def _is_period(self, text: str) -> bool:
        return bool(self.periods.find(text) or re.fullmatch(r"(19|20)\d\d", text))

    def _with_period(self, text: str) -> tuple[InputColumn, Unit, str] | None:
        """`price 2027`, `2027 price`, `price (2027)` or `price 2027 (EUR/t)`."""
        if "period" not in self.table.general or len(text) > _LONGEST_HEADING:
            return None
        values = [column for column in self.table.columns if not column.key]
        last_bracket = re.fullmatch(r"(.+?) ?([(\[][^(\[]*[)\]])", text)
        for body, unit in [(text, ""), *([last_bracket.groups()] if last_bracket else [])]:
            for gap in re.finditer(r"[ _:.,/-]+|(?=[(\[])", body):
                left, right = body[: gap.start()], body[gap.end() :]
                for name, period in ((left, right), (right, left)):
                    found = self.periods.find(period) or self.periods.find(period.strip("()[]"))
                    if found and (pair := split_unit(f"{name} {unit}".strip(), values)):
                        return *pair, found
        return None

    def _add_period(self, index: int, text: str, period: str, unit: Unit, label: Label, plain: set[str]) -> None:
        """A period alone stands for the column that is named above it, or else for the table's usual one."""
        values = [column for column in self.table.columns if not column.key]
        unit, unit_at = joined(label.unit, unit), None if unit.text else label.unit_at
        if label.column:
            self._add(Heading(index, printable(text), label.column, unit, period, unit_at=unit_at))
        elif self.table.across and self.table.across not in plain:
            usual = self.table[self.table.across]
            self._add(Heading(index, printable(text), usual, unit, period, assumed=True, unit_at=unit_at))
        else:
            example = next(
                (column for column in values if column.kind in NUMERIC and column.name not in plain), values[0]
            )
            remedy = f"Name the value too, as in {quote(f'{example.name} {text}')}."
            self._error(f"It is not clear which value the column {quote(text)} holds.", remedy, text)
            self.misspelt.update(column.name for column in values)

    def _add(self, heading: Heading) -> None:
        for other in self.headings:
            if (other.column, other.period) == (heading.column, heading.period):
                letters = f"{column_letter(other.index)} and {column_letter(heading.index)}"
                self._error(f"The column is there twice, in {letters}.", f"Remove one. {_OWN_COLUMN}", heading.label)
                return
        self.headings.append(heading)

    def _unknown(self, text: str, plain: set[str]) -> None:
        if is_spreadsheet_error(text):
            self._error(f"The heading {quote(text)} is a spreadsheet error.", "Repair the formula.", text)
        elif "period" in self.table.general and re.search(r"\d", text) and "period" not in plain:
            if self.findings.sound("periods.period"):
                message = f"{quote(text)} is neither a column of {self.table.name} nor a period."
                remedy = suggest_or_list(
                    text, [*self.periods.names, *(name for name in self.table.names if name not in plain)]
                )
                self._error(message, f"{remedy} Periods are listed in the table periods.", text)
            self.misspelt.update(column.name for column in self.table.columns if not column.key)
        else:
            unused = [name for name in (*self.table.names, NOTE.name) if name not in plain]
            word = _bare(text)
            is_a_unit = is_about_units(text) or (is_unit(text) and not closest(word, unused))
            message = f"{quote(text)} is not a column of {self.table.name}."
            self._error(message, _UNIT_COLUMN if is_a_unit else f"{suggest_or_list(word, unused)} {_OWN_COLUMN}", text)
            if not is_a_unit and (meant := closest(word, unused)):
                self.misspelt.add(meant)

    def _error(self, message: str, remedy: str, label: str) -> None:
        self.findings.add(Problem(message, remedy.strip(), self.source, self.row, quote(label)[1:-1], label))


def _bare(text: str) -> str:
    """A heading without what it has in brackets."""
    return re.split(r"[(\[]", text, maxsplit=1)[0].strip()
