"""The report as a workbook. Its cells hold the figures in full, and show them as the page does."""

import io
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from ssdop.inputs.write.workbook import LAST_ROW, Workbook, workbook
from ssdop.report.advice_parts import Advice
from ssdop.report.cases import outcome_table
from ssdop.report.content import Content
from ssdop.report.plans import DISCOUNTED, NET, Figures, cash_flow, emissions
from ssdop.report.sheet import INK, MUTED, SHADES, WARNING, Sheet, amount_format, written_fields
from ssdop.report.tables import Field, HeatMap, Table, tabulated
from ssdop.report.words import capital
from ssdop.report.workbook_advice import write_advice

MARK = "Written by ssdop report"
_PLAN_SHEETS = ("Cash flow", "Reactors", "Demand", "Flows", "Emissions")
_NOT_THE_ADVICE = "For comparison with the advice: the best design if all its dates had to be fixed today."


def as_workbook(content: Content) -> bytes:
    file = io.BytesIO()
    with workbook(file) as book:
        book.book.set_properties({"title": content.title, "comments": MARK})
        stored, advice = content.stored, content.advice
        if outcomes := outcome_table(stored, advice, most_steps=1000):
            write_advice(book, f"{content.title}. {content.subtitle}", advice, stored.summary_tables)
            _single(book, "Advised plan", outcomes)
            cash = cash_flow(stored, advised=True)
            _figures(book, "Advised cash flow", replace(cash, title=f"{cash.title} of the advised plan"))
        _answer(book, content, advice)
        if content.values and content.decisions:
            Sheet(book, "Values", _heat_widths([content.values])).heat_map(content.values, alone=True)
            _single(book, "Decisions", content.decisions)
        if content.designs:
            _regret(book, content, content.designs)
        if content.step_values:
            Sheet(book, "Step values", _heat_widths([content.step_values])).heat_map(content.step_values, alone=True)
        if content.timing:
            _single(book, "Timing", content.timing)
        if content.tornado:
            _tornado(book, content.tornado)
        for name, figures in zip(_PLAN_SHEETS, (*content.plans, emissions(stored)), strict=True):
            _figures(book, name, replace(figures, note=f"Of each scenario's own plan. {figures.note}"))
        if content.events.rows:
            _single(book, "Steps", content.events)
        if content.scenarios.rows:
            _single(book, "Scenarios", content.scenarios)
        _run(book, content)
    return file.getvalue()


def _width(texts: Iterable[object], least: int = 12) -> int:
    return min(max(least, *(len(str(text or "")) + 4 for text in texts), 0), 70)


def _widths(table: Table) -> list[int]:
    return [16 if one.is_number else _width(row.get(one.key) for row in table.rows) for one in written_fields(table)]


def _heat_widths(maps: Sequence[HeatMap]) -> list[int]:
    width = _width((word for heat in maps for column in heat.columns for word in column.name.split()), 15)
    names = _width((name for heat in maps for name in heat.rows), 30)
    return [names, *[width] * max(len(heat.columns) for heat in maps)]


def _single(book: Workbook, name: str, table: Table) -> Sheet:
    sheet = Sheet(book, name, _widths(table))
    sheet.table(table, alone=True)
    return sheet


def _answer(book: Workbook, content: Content, advice: Advice) -> None:
    """The design with all dates fixed today. It is the answer only where there is no advice."""
    answer, name = content.answer, "Fixed dates" if advice.commitment else "Answer"
    sheet = Sheet(book, name, [36, *[16] * (len(written_fields(answer.steps)) - 2 if answer.steps else 1), 64])
    sheet.text(_NOT_THE_ADVICE if advice.commitment else f"{content.title}. {content.subtitle}", font_color=MUTED)
    sheet.text(answer.headline, bold=True, font_size=16, font_color=INK)
    if answer.sentences:
        sheet.text(" ".join(answer.sentences))
    if answer.steps and not advice.commitment:
        sheet.text(advice.headline)
    sheet.row += 1
    for figure in answer.figures:
        value = book.style(bold=True, num_format=amount_format(figure.value), indent=1, align="right", text_wrap=True)
        label = figure.label + f" ({figure.unit})" * bool(figure.unit)
        sheet.cells([(label, book.style(bold=True)), (tabulated(figure.interval), value), (figure.note, None)])
    if answer.figures:
        sheet.text(content.tax, font_color=MUTED)
    sheet.paragraphs("Before you act", content.doubts, bg_color=WARNING)
    sheet.paragraphs("Before you act", [] if content.doubts else [content.assurance])
    sheet.paragraphs("Since the last sweep", content.changes)
    if answer.steps:
        sheet.table(answer.steps)
    for title, lines in content.other_decisions.items():
        sheet.paragraphs(title, lines)


def _regret(book: Workbook, content: Content, designs: Table) -> None:
    sheet = Sheet(book, "Regret", [26, 20, 30, 24, 64])
    for comparison in content.comparisons:
        sheet.table(comparison.summary)
    maps = [comparison.by_scenario for comparison in content.comparisons]
    sheet = Sheet(book, "Regret by scenario", _heat_widths(maps))
    for heat in maps:
        sheet.heat_map(heat, alone=len(maps) == 1)
    _single(book, "Designs", designs)


def _tornado(book: Workbook, table: Table) -> None:
    sheet, keys = _single(book, "Tornado", table), [field.key for field in written_fields(table)]
    if "low" not in keys:
        return
    first, last, more_is_better = sheet.row - len(table.rows), sheet.row - 1, table.rows[0]["tone"] == "signed"
    chart = book.book.add_chart({"type": "bar"})
    for key, is_good in (("low", not more_is_better), ("high", more_is_better)):
        chart.add_series(
            {
                "categories": ["Tornado", first, 0, last, 0],
                "values": ["Tornado", first, keys.index(key), last, keys.index(key)],
                "fill": {"color": SHADES[3 if is_good else -3]},
                "overlap": 100,
                "gap": 60,
            }
        )
    chart.set_title({"name": table.title, "name_font": {"size": 12}})
    chart.set_legend({"none": True})
    chart.set_y_axis({"reverse": True, "label_position": "low"})
    largest = max(abs(row.get(key, 0)) for row in table.rows for key in ("low", "high"))
    chart.set_x_axis(
        {"num_format": amount_format(largest), "major_gridlines": {"visible": True, "line": {"color": "#DDE2E8"}}}
    )
    chart.set_size({"width": 720, "height": 130 + 36 * len(table.rows)})
    sheet.sheet.insert_chart(sheet.row + 1, 0, chart)


def _figures(book: Workbook, name: str, figures: Figures) -> None:
    """Rows that one sheet cannot hold go on to the next."""
    frame, room = figures.frame, LAST_ROW - 10
    keys, columns = list(frame.index.names), [*figures.periods, *frame.columns[len(figures.periods) :]]
    widths = [_width(frame.index.unique(key), 16) for key in keys] + [_width([column], 13) for column in columns]

    @cache
    def style(bold: bool, form: str | None = None) -> Any:
        return book.style(
            bold=bold, indent=1, **({"num_format": form, "align": "right"} if form else {"align": "left"})
        )

    format_of = (lambda _: "0%") if figures.unit == "%" else amount_format
    for number, start in enumerate(range(0, len(frame), room), 1):
        part = frame.iloc[start : start + room]
        sheet = Sheet(book, f"{name} ({number})" if start else name, widths)
        sheet.title(figures.title + f" ({figures.unit})" * bool(figures.unit), figures.note)
        sheet.header([*((capital(key), False) for key in keys), *((column, True) for column in columns)])
        sheet.filter_from_here(len(part), len(widths), len(keys))
        if figures.unit == "%":
            shades = {"type": "2_color_scale", "min_color": SHADES[1], "max_color": SHADES[3]}
            sheet.sheet.conditional_format(sheet.row, len(keys), sheet.row + len(part) - 1, len(widths) - 1, shades)
        for index, values in zip(part.index, part.to_numpy().tolist(), strict=True):
            is_total = figures.key == "cash" and index[-1] in (NET, DISCOUNTED)
            names = [(key, style(is_total)) for key in index]
            sheet.cells([*names, *((value, style(is_total, format_of(value))) for value in values)])


def _run(book: Workbook, content: Content) -> None:
    sheet = Sheet(book, "How it was run", [20, 120])
    facts = [{"what": what, "how": how} for what, how in content.facts.items()]
    sheet.table(Table("facts", "How it was run", (Field("what", "What"), Field("how", "How")), facts))
    if text := content.stored.grid.text:
        sheet.title("The grid as it was written")
        for line in text.splitlines():
            sheet.cells([(line, book.style(font_name="Consolas"))])
