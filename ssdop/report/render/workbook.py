"""The report as a workbook. Its cells hold the figures in full, and show them as the page does."""

import io
from collections.abc import Iterable
from functools import cache
from typing import Any

from ssdop.inputs.write.workbook import LAST_ROW, Workbook, workbook
from ssdop.report.render.live_case import LiveCase
from ssdop.report.render.sheet import INK, MUTED, Sheet, amount_format
from ssdop.report.words.blocks import Block, HeatMap, Lines, Matrix, Section, Table
from ssdop.report.words.figures import capital, remarked
from ssdop.report.words.paper import Paper
from ssdop.report.words.plans import WHOSE, PlanFigures, plan_figures, steps_table
from ssdop.report.words.scenarios import values_table

MARK = "Written by ssdop report"
_WIDTHS = [44, *[20] * 8]
_SHEETS = {  # the tables that have one of their own
    "results": "Advised plan",
    "income": "Income statement",
    "approvals": "NPV by scenario",
    "decisions": "Decisions",
    "values": "Values",
    "regret": "Regret",
    "tornado": "Tornado",
    "scenarios": "Scenarios",
}


def as_workbook(paper: Paper) -> bytes:
    file, advice = io.BytesIO(), paper.advice
    with workbook(file) as book:
        book.book.set_properties({"title": paper.title, "comments": MARK})
        answer = Sheet(book, "Answer", _WIDTHS)
        answer.text(f"{paper.title}. {paper.subtitle}", font_color=MUTED)
        answer.text(paper.headline, bold=True, font_size=16, font_color=INK)
        answer.text(paper.basis, font_color=MUTED)
        for section in (paper.request, *paper.later()):
            answer.block(section)
        for number, (section, one) in enumerate(zip(paper.cases(), advice.proposals if advice else (), strict=True), 1):
            sheet = Sheet(book, f"Business case {number}", [*_WIDTHS, *[20] * len(paper.sweep.periods)])
            sheet.block(section)
            sheet.table(values_table(paper.say, one))
            if one.case.flows:
                LiveCase(sheet, one.case).write()
        _own_sheets(book, answer, [paper.money()])
        for name, advised in {"Advised": True, "Own": False}.items() if advice else [("Own", False)]:
            _table(book, f"{name} steps", steps_table(paper.say, advised=advised))
            for part in plan_figures(paper.say, advised=advised):
                _figures(book, f"{name} {'cash flow' if part.key == 'cash' else part.key}", part, WHOSE[advised])
        notes = Sheet(book, "How it was run", _WIDTHS)
        _own_sheets(book, notes, [paper.stability(), paper.comparisons(), paper.method()])
        notes.title("The grid as it was written")
        for line in paper.sweep.grid.text.splitlines():
            notes.cells([(line, book.style(font_name="Consolas"))])
    return file.getvalue()


def _own_sheets(book: Workbook, rest: Sheet, blocks: Iterable[Block]) -> None:
    for block in blocks:
        if isinstance(block, Section):
            _own_sheets(book, rest, block.filled)
        elif isinstance(block, HeatMap):
            widths = [_width(block.names.values()), *[18] * len(block.columns)]
            Sheet(book, _SHEETS[block.key], widths).heat_map(block)
        elif isinstance(block, Table):
            _table(book, _SHEETS[block.key], block)
        elif isinstance(block, Matrix):
            Sheet(book, _SHEETS[block.key], [34, *[16] * len(block.columns)]).block(block)
        elif isinstance(block, Lines):
            rest.block(block)


def _width(texts: Iterable[object]) -> int:
    return min(max(16, 0, *(len(str(text or "")) + 4 for text in texts)), 70)


def _table(book: Workbook, name: str, table: Table) -> None:
    fields = [one for one in table.used_fields if one.kind != "bar"]
    widths = [18 if one.is_number else _width(row.get(one.key) for row in table.rows) for one in fields]
    if table.rows:
        Sheet(book, name, [*widths, 16]).table(table, alone=True)


def _figures(book: Workbook, name: str, figures: PlanFigures, whose: str) -> None:
    """Rows that one sheet cannot hold go on to the next."""
    frame, room, keys = figures.frame, LAST_ROW - 10, list(figures.frame.index.names)
    widths = [*(_width(frame.index.unique(key)) for key in keys), *(_width([column]) for column in figures.columns)]

    @cache
    def style(form: str) -> Any:
        return book.style(num_format=form, indent=1, align="right")

    for number, start in enumerate(range(0, len(frame), room), 1):
        part, sheet = frame.iloc[start : start + room], Sheet(book, f"{name} ({number})" if start else name, widths)
        sheet.title(remarked(figures.title, figures.unit), f"{whose} {figures.note}")
        sheet.header([*((capital(key), False) for key in keys), *((column, True) for column in figures.columns)])
        sheet.filter_from_here(len(part), len(widths), len(keys))
        for index, values in zip(part.index, part.to_numpy().tolist(), strict=True):
            numbers = ((value, style("0%" if figures.unit == "%" else amount_format(value))) for value in values)
            sheet.cells([*((key, None) for key in index), *numbers])
