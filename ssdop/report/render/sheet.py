"""A worksheet of paragraphs, tables and heat maps."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from ssdop.inputs.write.workbook import Workbook, write_cell
from ssdop.report.words.blocks import Block, Card, Cell, Field, HeatMap, Lines, Matrix, Section, Table
from ssdop.report.words.figures import joined, remarked

INK, MUTED = "#1C2733", "#566270"
_FORMATS = {"share": "0.00%", "chance": "0.0%", "seconds": '0.0" s"'}
_TONES = {"warning": {"bg_color": "#FDF3E3"}, "key": {"bg_color": "#EEF4FA"}, "note": {"font_color": MUTED}}
_SHADES = ("#A04A00", "#F0A04B", "#FBCF94", "#FDEBD3", "#FFFFFF", "#DDEAF6", "#AECDE8", "#6FA8D6", "#1D5C9E")
_TALLEST = 409  # points, for a row


@dataclass(frozen=True)
class Formula:
    """The only way to a formula: any `str` is written as text."""

    text: str
    result: float | str


class Sheet:
    """A worksheet that is written from the top down."""

    def __init__(self, book: Workbook, name: str, widths: Sequence[float]) -> None:
        self.book, self.row = book, 0
        self.sheet = book.book.add_worksheet(name)
        self._widths = widths
        for column, width in enumerate(widths):
            self.sheet.set_column(column, column, width)
        self.sheet.hide_gridlines(2)
        self.sheet.set_landscape()
        self.sheet.set_paper(9)  # A4
        self.sheet.fit_to_pages(1, 0)

    def text(self, text: str, **style: Any) -> None:
        """A paragraph across the first columns. A merged cell does not grow with its text, so it is given a height."""
        last = max(sum(sum(self._widths[: column + 1]) <= 150 for column in range(len(self._widths))) - 1, 1)
        points, form = style.get("font_size", 11), self.book.style(text_wrap=True, valign="top", **style)
        lines = math.ceil(len(text) * points / 11 / sum(self._widths[: last + 1]))
        self.sheet.merge_range(self.row, 0, self.row, last, "", form)
        write_cell(self.sheet, self.row, 0, text, form)
        self.sheet.set_row(self.row, min(max(lines, 1) * points * 1.35 + 3, _TALLEST))
        self.row += 1

    def title(self, text: str, note: str = "") -> None:
        if text:
            self.row += self.row > 0
            self.text(text, bold=True, font_size=13, font_color=INK)
        if note:
            self.text(note, font_color=MUTED)

    def header(self, headings: Iterable[tuple[str, bool]]) -> None:
        """Each heading with whether it stands over numbers."""
        style = {"bold": True, "bg_color": "#E9EEF3", "bottom": 1, "text_wrap": True, "valign": "bottom"}
        sides = {True: "right", False: "left"}
        self.cells((text, self.book.style(align=sides[right], indent=1, **style)) for text, right in headings)

    def cells(self, cells: Iterable[tuple[Any, Any]]) -> None:
        """Not every program fits a row to its wrapped text on opening, so this does."""
        lines = 1
        for column, (value, style) in enumerate(cells):
            if isinstance(value, Formula):
                self.sheet.write_formula(self.row, column, value.text, style, value.result)
                continue
            self.sheet.write_blank(self.row, column, None, style)
            write_cell(self.sheet, self.row, column, value, style)
            if isinstance(value, str) and style and style.text_wrap:
                lines = max(lines, len(textwrap.wrap(value, int(self._widths[min(column, len(self._widths) - 1)]) - 2)))
        if lines > 1:
            self.sheet.set_row(self.row, min(15 * lines, _TALLEST))
        self.row += 1

    def filter_from_here(self, rows: int, columns: int, keys: int = 1) -> None:
        """Make the last row a header that stays in sight, and that sorts and filters the rows to come."""
        self.sheet.autofilter(self.row - 1, 0, self.row - 1 + rows, columns - 1)
        self.sheet.freeze_panes(self.row, keys)
        self.sheet.repeat_rows(self.row - 1)

    def block(self, block: Block) -> None:
        """Pictures are for the page."""
        if isinstance(block, Section) and not block.is_folded:
            self.title(block.title)
            for part in block.filled:
                self.block(part)
        elif isinstance(block, Lines):
            self.title(block.title)
            for line in block.said:
                self.text(str(line), **_TONES.get(block.tone, {}))
        elif isinstance(block, Card):
            self._card(block)
        elif isinstance(block, Table):
            self.table(block)
        elif isinstance(block, Matrix):
            self.title(block.title, block.note)
            self.header([(remarked("Item", block.unit.name), False), *((column, True) for column in block.columns)])
            for row in (row for row in block.rows if row.kind != "opens"):
                style = partial(self.book.style, bold=row.kind == "total", indent=1)
                form = "0.000000" if row.kind == "factor" else "#,##0"
                self.cells([(row.name, style(align="left")), *((one, style(num_format=form)) for one in row.figures)])

    def _card(self, card: Card) -> None:
        kinds = [Field(one.label, one.label, "share" if one.unit == "%" else "amount", one.unit) for one in card.tiles]
        row = {one.label: remarked(one.text, one.note) if one.number is None else one.number for one in card.tiles}
        self.table(Table("", "", [Field("", "Step"), *kinds], [{"": card.title, **row}]))
        notes = (f"{one.label}: {one.note}." for one in card.tiles if one.note and one.number is not None)
        if said := joined(card.subtitle, *notes, card.alert, card.remarks):
            self.text(said)

    def table(self, table: Table, *, alone: bool = False) -> None:
        fields = [field for field in table.used_fields if field.kind != "bar"]
        self.title(table.title, table.note)
        self.header((remarked(field.heading, field.unit.strip("%")), field.is_number) for field in fields)
        if alone:
            self.filter_from_here(len(table.rows), len(fields))
        for row in table.rows:
            self.cells((row.get(one.key), self._style(one, row.get(one.key))) for one in fields)

    def heat_map(self, heat: HeatMap) -> None:
        self.title(remarked(heat.title, heat.unit), joined("Blue is for and orange against. ? is unproven.", heat.note))
        self.header([("Scenario", False), *((column, True) for column in heat.columns)])
        self.filter_from_here(len(heat.rows), len(heat.columns) + 1)
        for name, cells in heat.rows.items():
            figures = [(cells, None)] if isinstance(cells, str) else map(self._shaded, cells)
            self.cells([(heat.names[name], self._style(Field("", ""), None)), *figures])

    def _style(self, field: Field, value: Any) -> Any:
        style = {"valign": "top", "bottom": 1, "bottom_color": "#DDE2E8", "indent": 1}
        if not field.is_number:
            return self.book.style(text_wrap=True, align="left", **style)
        form = _FORMATS.get(field.kind) or amount_format(value)
        return self.book.style(num_format=form, align="right", text_wrap=isinstance(value, str), **style)

    def _shaded(self, cell: Cell) -> tuple[Any, Any]:
        style = self.book.style(
            num_format=amount_format(cell.value, "tie " if cell.tie else "", "?" if cell.unproven else ""),
            bg_color="#E6E8EB" if cell.tie else _SHADES[cell.shade + 4],
            font_color="#FFFFFF" if abs(cell.shade) == 4 else INK,
            align="right",
            text_wrap=cell.value is None,
        )
        return cell.text if cell.value is None else cell.value, style


def amount_format(value: object, before: str = "", after: str = "") -> str:
    """Chosen for each value: LibreOffice drops the minus sign from a format with conditions on the size."""
    whole = abs(value) if isinstance(value, int | float) else 0
    digits, unit = ("#,##0.0,,", " M") if whole >= 999_500 else ("0.00" if 0.005 <= whole < 100 else "#,##0", "")
    return ";".join(f'"{before}"{sign}{digits}"{unit}{after}"'.replace('""', "") for sign in ("", "-"))
