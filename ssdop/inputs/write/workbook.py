"""Workbooks in which text stays text and numbers keep every digit."""

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd
import xlsxwriter

from ssdop.core.csv_cells import shortest
from ssdop.schema.columns import Column, Table

LAST_ROW = 1_048_575  # counted from 0
_WIDEST = 60


class _Exact(float):
    """XlsxWriter formats a number to 16 digits, and a float can need 17."""

    def __format__(self, _: str) -> str:
        return shortest(self)


class Workbook:
    def __init__(self, file: io.BytesIO) -> None:
        self.book = xlsxwriter.Workbook(file, {"in_memory": True})
        self._formats: dict[tuple[tuple[str, Any], ...], Any] = {}

    def style(self, **properties: Any) -> Any:
        key = tuple(sorted(properties.items()))
        if key not in self._formats:
            self._formats[key] = self.book.add_format(properties)
        return self._formats[key]

    def add_table(
        self, table: Table, frame: pd.DataFrame, number_formats: dict[str, str], headings: dict[str, str] | None = None
    ) -> Any:
        """A sheet with a frozen header that explains its columns. Rows that no sheet can hold go on to the next."""
        sheets: list[Any] = []
        for start in range(0, max(len(frame), 1), LAST_ROW):
            sheet = self.book.add_worksheet(f"{table.name} ({len(sheets) + 1})" if sheets else table.name)
            part = frame.iloc[start : start + LAST_ROW]
            columns = {column.name: column for column in table.columns}
            for index, name in enumerate(frame.columns):
                heading = (headings or {}).get(name, name)
                self._add_column(sheet, index, columns[name], heading, part[name], number_formats.get(name, "General"))
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(part), frame.shape[1] - 1)
            sheets.append(sheet)
        return sheets[0]

    def _add_column(self, sheet: Any, index: int, column: Column, heading: str, values: pd.Series, form: str) -> None:
        width = max([len(heading) + 4, 12, *(len(text) + 2 for text in values.unique() if isinstance(text, str))])
        sheet.set_column(index, index, min(width, _WIDEST), self.style(num_format=form))
        write_cell(sheet, 0, index, heading, self.style(bold=True, bg_color="#DDE5F0", bottom=1))
        explanation = f"{column.meaning} Unit: {column.unit}." if column.unit else column.meaning
        sheet.write_comment(0, index, explanation, {"x_scale": 2, "y_scale": 1.3})
        for row, value in enumerate(values.tolist(), 1):
            write_cell(sheet, row, index, value)


@contextmanager
def workbook(file: io.BytesIO) -> Iterator[Workbook]:
    made = Workbook(file)
    with made.book:
        yield made


def write_cell(sheet: Any, row: int, column: int, value: Any, style: Any = None) -> None:
    if isinstance(value, str):
        if value.startswith("<r>") and value.endswith("</r>"):  # XlsxWriter would take this for its own XML
            sheet.write_rich_string(row, column, "<", "r", value[2:])
        elif value:
            sheet.write_string(row, column, value, style)
    elif isinstance(value, bool):
        sheet.write_boolean(row, column, value, style)
    elif pd.isna(value):
        return
    elif math.isinf(value):
        sheet.write_string(row, column, str(value), style)
    else:
        sheet.write_number(row, column, _Exact(value), style)
