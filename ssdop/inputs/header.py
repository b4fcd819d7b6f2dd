"""Finding a table's header, and what each of its cells stands for."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ssdop.errors import InputError, Problem
from ssdop.inputs.cells import NUMERIC, is_spreadsheet_error
from ssdop.inputs.findings import Findings
from ssdop.inputs.names import NameList
from ssdop.inputs.numbers import numeral
from ssdop.inputs.sheet import Cell, Row, Sheet, Unreadable, column_letter, is_filled, shown
from ssdop.inputs.spelling import closest, match, printable, quote, suggest_or_list
from ssdop.inputs.units import Unit, read_unit
from ssdop.schema.inputs import NOTE, InputColumn, InputTable
from ssdop.schema.settings import SETTINGS

TITLE_ROWS = 30  # how far down a header is looked for
_LONGEST_HEADING = 300
_OWN_COLUMN = "If the column is your own, start its heading with _ to have it skipped."


@dataclass(frozen=True)
class Heading:
    """A column of the sheet. With a `period`, it holds the values of `column` for that period alone."""

    index: int
    label: str
    column: InputColumn
    unit: Unit = field(default_factory=Unit)
    period: str | None = None

    def cell(self, cells: list[Cell]) -> Cell:
        return cells[self.index] if self.index < len(cells) else None


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    table: InputTable
    header_row: int
    headings: list[Heading]
    body: list[Row]
    own: list[str]  # the headings that are marked to be skipped


def is_own(title: str) -> bool:
    """Whether a file, sheet or column is marked as the user's own."""
    return title.lstrip().startswith(("_", "#")) and not is_spreadsheet_error(title)


def split_unit(text: str, columns: Sequence[InputColumn]) -> tuple[InputColumn, Unit] | None:
    """The column and the unit in `rate`, `Rate (t/day)` or `rate in t/day`."""
    by_name = {column.name: column for column in columns}
    if len(text) > _LONGEST_HEADING or is_own(text):
        return None
    for end in sorted((word.end() for word in re.finditer(r"[^\W_]+", text)), reverse=True)[-4:]:
        if name := match(text[:end], by_name):
            rest = text[end:].strip(" \t\r\n\xa0_,:.*!")
            bracketed = re.fullmatch(r"[(\[](.*)[)\]]", rest, re.DOTALL)
            unit = read_unit(bracketed[1].strip() if bracketed else rest)
            if not rest or bracketed or (by_name[name].kind in NUMERIC and unit.understood and unit.meanings):
                return by_name[name], unit
    return None


def header_score(cells: list[Cell], table: InputTable) -> int:
    """How many of the table's columns a row names."""
    found = (split_unit(cell.strip(), (*table.columns, NOTE)) for cell in cells[:100] if isinstance(cell, str))
    return len({pair[0].name for pair in found if pair})


def has_header(sheet: Sheet, table: InputTable) -> bool:
    needed = sum(column.key and column.required for column in table.columns)
    return any(header_score(cells, table) >= needed for _, cells in sheet.rows[:TITLE_ROWS])


def find_layout(sheet: Sheet, table: InputTable, periods: NameList, findings: Findings) -> Layout:
    """Raises InputError if the sheet cannot be read as this table at all."""
    if not sheet.rows:
        return Layout(sheet, table, 1, [], [], [])
    position = _header_position(sheet, table)
    header_row, header = sheet.rows[position]
    above, body = sheet.rows[:position], sheet.rows[position + 1 :]
    reader = _HeaderReader(sheet.source, table, header_row, periods, findings)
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
    if not best:
        number, cells = sheet.rows[0]
        first = next(shown(cell) for cell in cells if is_filled(cell))
        needed = ", ".join(column.name for column in table.columns if column.required)
        meant = closest(first, table.names)
        remedy = f"Did you mean {quote(meant)}?" if meant else f"Put a row with the columns {needed} above the data."
        message = f"No header was found: {quote(first)} is not a column of {table.name}."
        raise InputError(Problem(message, remedy, sheet.source, number, value=first))
    position = scores.index(best)
    while best > 1 and scores[position + 1 : position + 2] == [best]:  # a header merged over two rows
        position += 1
    return position


@dataclass
class _HeaderReader:
    source: str
    table: InputTable
    row: int
    periods: NameList
    findings: Findings
    headings: list[Heading] = field(default_factory=list)
    own: list[str] = field(default_factory=list)
    misspelt: set[str] = field(default_factory=set)

    def read(self, header: list[Cell], above: list[Cell]) -> None:
        plain = {pair[0].name for cell in header if (pair := self._plain(shown(cell)))}
        group = ""
        for index, cell in enumerate(header):
            if index < len(above) and is_filled(above[index]):
                group = shown(above[index])
            if not is_filled(cell):
                continue
            text = " ".join(shown(cell).split())
            if isinstance(cell, Unreadable):
                self._error(cell.message, cell.remedy, column_letter(index))
            elif pair := self._plain(text):
                self._add(Heading(index, pair[0].name, *pair))
            elif named := self._with_period(text):
                self._add(Heading(index, printable(text), *named))
            elif "period" in self.table.general and (period := self.periods.find(text)):
                self._add_period(index, text, period, group, plain)
            elif is_own(text):
                self.own.append(text)
            else:
                self._unknown(text, plain)

    def require_columns(self) -> None:
        present = {heading.column.name for heading in self.headings}
        if "period" in present and any(heading.period for heading in self.headings):
            message = "The table has a period column, and also periods across its columns."
            raise InputError(Problem(message, "Use one of the two.", self.source, self.row, "period"))
        missing = [column for column in self.table.columns if column.required and column.name not in present]
        self.findings.damage(self.table, *self.misspelt, *(column.name for column in missing))
        for column in missing:
            if column.name not in self.misspelt:
                self._error(f"The column {column.name} is missing.", f"Add it. {column.meaning}", column.name)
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

    def _add_period(self, index: int, text: str, period: str, group: str, plain: set[str]) -> None:
        """A period alone stands for the column that is named above it, or else for the table's usual one."""
        values = [column for column in self.table.columns if not column.key]
        if pair := split_unit(group, values):
            self._add(Heading(index, printable(text), *pair, period))
        elif self.table.across and self.table.across not in plain:
            self._add(Heading(index, printable(text), self.table[self.table.across], period=period))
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
                remedy = suggest_or_list(text, [*self.periods.names, *(set(self.table.names) - plain)])
                self._error(message, f"{remedy} Periods are listed in the table periods.", text)
            self.misspelt.update(column.name for column in self.table.columns if not column.key)
        else:
            unused = [name for name in (*self.table.names, NOTE.name) if name not in plain]
            word = re.sub(r"\s*[(\[].*", "", text)
            message = f"{quote(text)} is not a column of {self.table.name}."
            self._error(message, f"{suggest_or_list(word, unused)} {_OWN_COLUMN}", text)
            if meant := closest(word, unused):
                self.misspelt.add(meant)

    def _error(self, message: str, remedy: str, label: str) -> None:
        self.findings.add(Problem(message, remedy.strip(), self.source, self.row, quote(label)[1:-1], label))


def _is_unit_row(cells: list[Cell], headings: list[Heading]) -> bool:
    """Whether a row has no names and no numbers, but units where the numbers belong."""
    texts = {heading: shown(heading.cell(cells)).strip("-()[] ") for heading in headings}
    units = [read_unit(text) for heading, text in texts.items() if text and heading.column.kind in NUMERIC]
    return (
        not any(text and heading.column.key and heading.column.kind == "text" for heading, text in texts.items())
        and bool(units)
        and all(unit.meanings and not unit.text[0].isdigit() and not numeral(unit.text) for unit in units)
    )


def _with_unit(heading: Heading, text: str) -> Heading:
    unit = read_unit(f"{heading.unit.text} {text.strip('-()[] ')}".strip())
    return Heading(heading.index, heading.label, heading.column, unit, heading.period)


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
