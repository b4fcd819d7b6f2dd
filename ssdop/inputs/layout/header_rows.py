"""Finding a table's header, and making one row of a header that has several."""

import re
from collections import Counter
from dataclasses import dataclass

from ssdop.core.errors import InputError, Problem
from ssdop.inputs.checks.names import NameList
from ssdop.inputs.files.sheet import MERGED_SIDEWAYS, Cell, Row, Sheet, at, is_filled, shown
from ssdop.inputs.layout.header import bare_period, split_unit
from ssdop.inputs.spelling import closest, match, quote
from ssdop.inputs.values.numbers import numeral
from ssdop.inputs.values.units import is_unit
from ssdop.schema.inputs import NOTE, InputColumn, InputTable

TITLE_ROWS = 30  # how far down a header is looked for
_MORE_ROWS = 3  # that a header can have above or below the row with its keys
_YEAR = re.compile(r"(19|20)\d\d")


def header_score(cells: list[Cell], table: InputTable) -> tuple[int, int]:
    """How many of the table's key columns a row names, and how many of its others."""
    found = (split_unit(cell.strip(), (*table.columns, NOTE)) for cell in cells[:100] if isinstance(cell, str))
    keys = [column.key for column in {pair[0] for pair in found if pair}]
    return keys.count(True), keys.count(False)


def full_name(upper: str, lower: str, table: InputTable) -> str | None:
    """The heading that two cells spell together, such as `Minimum` above `quantity (t)`."""
    text = f"{re.sub(r'(?i)^(min|max)imum$', lambda found: found[1], upper)} {lower}"
    pair = split_unit(text, table.columns) if upper and lower else None
    alone = (split_unit(part, table.columns) for part in (upper, lower))
    return text if pair and not any(one and one[0] == pair[0] for one in alone) else None


@dataclass
class HeaderRows:
    """`header` has a heading for each column. All else that stands over the data is left in `above`."""

    table: InputTable
    periods: NameList
    first_row: int
    row: int
    header: list[Cell]
    above: list[Row]
    body: list[Row]

    def take_rows_below(self) -> None:
        """Keys in the upper row, or merged over both, and in the lower one periods or the rest of a name."""
        columns = {index: self._column(cell) for index, cell in enumerate(self.header)}
        keys = [index for index, column in columns.items() if column and column.key]
        count = 0
        for position, (_, cells) in enumerate(self.body[:_MORE_ROWS], 1):
            if keys and all(at(cells, index) == self.header[index] for index in keys) and len(columns) > 1:
                count = position
            elif any(shown(at(cells, index)).strip("-") for index in keys):
                break
            elif self._has_headings(cells):
                count = position
        if not count:
            return
        rows = [(number, list(cells)) for number, cells in [(self.row, self.header), *self.body[:count]]]
        self.header = [self._lowest(rows, index) for index in range(max(len(cells) for _, cells in rows))]
        self.row, self.above, self.body = rows[-1][0], [*self.above, *rows], self.body[count:]

    def take_cells_above(self) -> None:
        """The heading of a column that has none in the header's row, and the first word of a name."""
        rows = [cells for _, cells in reversed(self.above[-_MORE_ROWS:])]
        self.header += [None] * (max(map(len, rows), default=0) - len(self.header))
        for index, cell in enumerate(self.header):
            for cells in rows:
                upper = at(cells, index)
                if is_filled(cell) and upper == cell:
                    cells[index] = None
                elif not is_filled(cell) and self._is_heading(upper) and self._has_data(index):
                    self.header[index] = cell = upper
                    cells[index] = None
        for cells in rows:
            self._take_first_words(cells)
        while self.header and self.header[-1] is None and rows:
            self.header.pop()

    def take_periods_above(self) -> list[tuple[int, int, str]]:
        """Periods in the upper row and names in the lower. Returns those that may be a title, and are not taken."""
        columns = {index: column for index, cell in enumerate(self.header) if (column := self._column(cell))}
        if "period" not in self.table.general or "period" in {column.name for column in columns.values()}:
            return []
        values = {index: column for index, column in columns.items() if not column.key and column is not NOTE}
        repeats = Counter(values.values())
        for number, cells in reversed(self.above[-_MORE_ROWS:]):
            periods = {index: shown(at(cells, index)) for index in values if self._is_period(at(cells, index))}
            if not periods:
                continue
            others = [shown(cell) for index, cell in enumerate(cells) if index not in periods and is_filled(cell)]
            is_title = not all(is_unit(text) for text in others) or self.above[-1][0] + 1 < self.first_row
            if is_title and len(periods) == 1 and max(repeats.values()) == 1:
                return [(number, index, text) for index, text in periods.items() if len(self.periods.names) > 1]
            period = None
            for index, column in values.items():
                merged = at(cells, index) is MERGED_SIDEWAYS
                goes_on = merged or (at(cells, index) is None and (repeats[column] > 1 or index < max(periods)))
                if period := periods.get(index) or (period if goes_on else None):
                    self.header[index] = f"{shown(self.header[index])} {period}"
                if index in periods:
                    cells[index] = None
            break
        return []

    def _take_first_words(self, cells: list[Cell]) -> None:
        """A word also holds for the columns after it, as far as they make names with it."""
        word, used = "", []
        for index, cell in enumerate(self.header):
            if is_filled(at(cells, index)):
                word = shown(cells[index])
            if name := full_name(word, shown(cell), self.table):
                self.header[index] = name
                used.append(index)
            elif not match(f"{word} {shown(cell)}", self.table.names):
                word = ""
        for index in used:
            cells[index : index + 1] = [None] * (index < len(cells))

    def _lowest(self, rows: list[Row], index: int) -> Cell:
        """Take the lowest cell of a column out of the rows, unless it is a unit."""
        filled = [cells for _, cells in rows if is_filled(at(cells, index))]
        for cells in reversed(filled):
            text, top = shown(cells[index]).strip("-"), shown(filled[0][index])
            if cells is rows[0][1] or (text and not is_unit(text)) or full_name(top, text, self.table):
                cell, cells[index] = cells[index], None
                return cell
        return None

    def _has_headings(self, cells: list[Cell]) -> bool:
        filled = {index: shown(cell) for index, cell in enumerate(cells) if is_filled(cell)}
        numbers = [text for text in filled.values() if numeral(text) and not _YEAR.match(text) and not is_unit(text)]
        if not all(map(self._is_period, numbers)):
            return False
        # Under headings of their own, 1 and 2 are figures, also where the periods are called so.
        if numbers and len({shown(at(self.header, index)) for index in filled} - {""}) == len(filled):
            return False
        return any(
            (self._is_heading(text) and not is_unit(text)) or full_name(shown(at(self.header, index)), text, self.table)
            for index, text in filled.items()
        )

    def _column(self, cell: Cell) -> InputColumn | None:
        pair = split_unit(shown(cell), (*self.table.columns, NOTE))
        return pair[0] if pair and not self._is_period(pair[1].text) else None

    def _is_period(self, cell: Cell) -> bool:
        return "period" in self.table.general and bare_period(shown(cell), self.periods) is not None

    def _is_heading(self, cell: Cell) -> bool:
        return self._is_period(cell) or split_unit(shown(cell), (*self.table.columns, NOTE)) is not None

    def _has_data(self, index: int) -> bool:
        return any(is_filled(at(cells, index)) for _, cells in self.body)


def find_header(sheet: Sheet, table: InputTable, periods: NameList) -> HeaderRows:
    """Raises InputError if no row is a header of this table."""
    scores = [header_score(cells, table) for _, cells in sheet.rows[:TITLE_ROWS]]
    if not any(max(scores)):
        number, cells = sheet.rows[0]
        first = next(shown(cell) for cell in cells if is_filled(cell))
        needed = ", ".join(column.name for column in table.columns if column.required)
        meant = closest(first, table.names)
        remedy = f"Did you mean {quote(meant)}?" if meant else f"Put a row with the columns {needed} above the data."
        message = f"No header was found: {quote(first)} is not a column of {table.name}."
        raise InputError(Problem(message, remedy, sheet.source, number, value=first))
    position = scores.index(max(scores))
    *above, (number, header) = [(number, list(cells)) for number, cells in sheet.rows[: position + 1]]
    return HeaderRows(table, periods, number, number, header, above, sheet.rows[position + 1 :])
