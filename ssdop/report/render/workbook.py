"""The report as a workbook. Its cells hold the figures in full, and show them as the page does."""

import io
from collections.abc import Iterable
from functools import cache

from ssdop.inputs.write.workbook import LAST_ROW, Workbook, workbook
from ssdop.report.findings.advice import Advice
from ssdop.report.findings.business_case import BusinessCase
from ssdop.report.render.live_case import LiveCase
from ssdop.report.render.sheet import INK, MUTED, Sheet, amount_format
from ssdop.report.words.blocks import Block, HeatMap, Matrix, Section, Table
from ssdop.report.words.figures import capital, remarked
from ssdop.report.words.paper import Paper
from ssdop.report.words.plans import WHOSE, PlanFigures, plan_figures, steps_table
from ssdop.report.words.scenarios import takers_table, values_table
from ssdop.report.words.steps import approved_case, waiting_case
from ssdop.report.words.vocabulary import Vocabulary

MARK = "Written by ssdop report"
_WIDTHS = [44, *[20] * 8]
_SHEETS = {"results": "Advised plan", "income": "Income statement", "approvals": "NPV by scenario"}  # else its key


def as_workbook(paper: Paper) -> bytes:
    file, say, advice = io.BytesIO(), paper.say, paper.advice
    with workbook(file) as book:
        book.book.set_properties({"title": paper.title, "comments": MARK})
        answer = Sheet(book, "Answer", _WIDTHS)
        answer.text(f"{paper.title}. {paper.subtitle}", font_color=MUTED)
        answer.text(paper.headline, bold=True, font_size=16, font_color=INK)
        answer.text(paper.basis, font_color=MUTED)
        for section in (paper.request, *paper.later()):
            answer.block(section)
        if advice:
            _cases(book, say, advice)
        _own_sheets(book, answer, [paper.money()])
        for name, advised in {"Advised": True, "Own": False}.items() if advice else [("Own", False)]:
            _table(book, f"{name} steps", steps_table(say, advised=advised))
            for part in plan_figures(say, advised=advised):
                _figures(book, f"{name} {'cash flow' if part.key == 'cash' else part.key}", part, WHOSE[advised])
        notes = Sheet(book, "How it was run", _WIDTHS)
        _own_sheets(book, notes, [paper.stability(), paper.comparisons(), paper.method()])
        notes.title("The grid as it was written")
        for line in paper.sweep.grid.text.splitlines():
            notes.cells([(line, book.style(font_name="Consolas"))])
    return file.getvalue()


def _cases(book: Workbook, say: Vocabulary, advice: Advice) -> None:
    def add(name: str, section: Section, values: Table, case: BusinessCase) -> None:
        sheet = Sheet(book, name, [*_WIDTHS, *[20] * len(say.sweep.periods)])
        sheet.block(Section("", name, [*section.unfolded, values]))
        if case.flows:
            LiveCase(sheet, case).write()

    for number, one in enumerate(advice.proposals, 1):
        add(f"Business case {number}", approved_case(say, one, number), values_table(say, one), one.case)
    for number, group in enumerate(advice.groups, 1):
        if case := group[0].case:
            add(f"Later case {number}", waiting_case(say, advice, group, number), takers_table(say, group[0]), case)


def _own_sheets(book: Workbook, rest: Sheet, blocks: Iterable[Block]) -> None:
    for block in blocks:
        name = _SHEETS.get(key := getattr(block, "key", ""), capital(key))
        if isinstance(block, Section):
            _own_sheets(book, rest, block.filled)
        elif isinstance(block, HeatMap):
            Sheet(book, name, [_width(block.names.values()), *[18] * len(block.columns)]).heat_map(block)
        elif isinstance(block, Table):
            _table(book, name, block)
        elif isinstance(block, Matrix):
            Sheet(book, name, [34, *[16] * len(block.columns)]).block(block)
        else:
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
    style = cache(lambda form: book.style(num_format=form, indent=1, align="right"))
    for number, start in enumerate(range(0, len(frame), room), 1):
        part, sheet = frame.iloc[start : start + room], Sheet(book, f"{name} ({number})" if start else name, widths)
        sheet.title(remarked(figures.title, figures.unit), f"{whose} {figures.note}")
        sheet.header([*((capital(key), False) for key in keys), *((column, True) for column in figures.columns)])
        sheet.filter_from_here(len(part), len(widths), len(keys))
        for index, values in zip(part.index, part.round(6).to_numpy().tolist(), strict=True):
            numbers = ((value, style("0%" if figures.unit == "%" else amount_format(value))) for value in values)
            sheet.cells([*((key, None) for key in index), *numbers])
