"""The workbook's sheets of the advice: the answer, and one for each business case."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from ssdop.inputs.write.workbook import Workbook
from ssdop.report.advice_parts import AGAINST, Advice, Proposal, Value
from ssdop.report.advice_tables import AdviceTables
from ssdop.report.claims import grid_warnings
from ssdop.report.sheet import INK, MUTED, WARNING, Sheet
from ssdop.report.tables import Field, Table, tabulated
from ssdop.report.wording import Wording
from ssdop.report.words import capital
from ssdop.report.workbook_case import Discounting, LiveCase


def write_advice(book: Workbook, title: str, advice: Advice, tables: Mapping[str, pd.DataFrame]) -> None:
    stored = AdviceTables(tables)
    cautions = grid_warnings(stored.rows("grid_warnings"))
    cautions += Wording(tables).cautions(beside=stored.commitment["objective"])
    _answer(Sheet(book, "Answer", [40, 16, 16, 16, 22, 18, 30, 18]), title, advice, cautions, stored.currency)
    discounting = Discounting(*(stored.setting(name, advice.scenario) for name in ("discount_rate", "days_per_year")))
    for number, proposal in enumerate(advice.proposals, 1):
        sheet = Sheet(book, _sheet_name(number), [40, *[18] * max(len(proposal.case.periods) + 1, 8)])
        sheet.text(proposal.title, bold=True, font_size=16, font_color=INK)
        sheet.text(
            f"{advice.basis} This is the stand-alone case of {stored.where(advice.scenario)}: against not taking it, "
            "with the other openings and purchases as advised.",
            font_color=MUTED,
        )
        sheet.paragraphs("", [*_remarks(proposal), proposal.next_best_figures])
        sheet.paragraphs("", [proposal.case.note], bg_color=WARNING)
        live = LiveCase(book, sheet, proposal.case, discounting)
        if proposal.case.flows:
            live.write_flows()
        _risks(sheet, proposal, stored.currency)
        if proposal.case.flows:
            live.write_irr_search()


def _remarks(one: Proposal) -> list[str]:
    mean = one.mean and f"Its mean stand-alone NPV is {one.mean}."
    about = (one.either, one.goes_with, mean, one.approved_for, one.loses_elsewhere)
    return [text for text in (*about, one.next_best, one.putting_off, one.reservation, one.risk, one.walk_away) if text]


def _sheet_name(number: int) -> str:
    return f"Business case {number}"


def _answer(sheet: Sheet, title: str, advice: Advice, cautions: Sequence[str], unit: str) -> None:
    whole = advice.commitment
    assert whole
    sheet.text(title, font_color=MUTED)
    sheet.text(advice.headline, bold=True, font_size=16, font_color=INK)
    sheet.text(f"{advice.basis} {advice.scope}", font_color=MUTED)
    sheet.paragraphs("", [whole.gain_text])
    warnings = [*(one.text for one in advice.doubts if one.is_warning), *cautions]
    sheet.paragraphs("Before you act", warnings, bg_color=WARNING)
    sheet.paragraphs("Since the last sweep", advice.changes)
    sheet.paragraphs("Budgets and limits that decide", advice.limits)
    if advice.proposals:
        sheet.table(_proposals(advice, unit))
    for one in advice.proposals:
        remarks = " ".join(_remarks(one))
        sheet.paragraphs("", [remarks and f"{one.name}: {remarks}"])
    waits = [
        " ".join(filter(None, (one.either, f"{one.title}: {one.trigger}.", one.taken, one.case_text)))
        + _unproven(advice, one.proven)
        for one in advice.waiting
    ]
    sheet.paragraphs("Wait", waits)
    sheet.paragraphs(
        "Drop", [f"{one.name}: {one.why}. {one.remark}{_unproven(advice, one.proven)}" for one in advice.dropped]
    )
    notes = [one.text for one in advice.doubts if not one.is_warning]
    texts = (whole.value_text, whole.regret_text, whole.waiting_text, whole.method_text, advice.assurance, *notes)
    sheet.paragraphs("The advice as a whole", texts)


def _unproven(advice: Advice, proven: bool) -> str:
    return " This is not yet proven." * (advice.marks_unproven and not proven)


def _proposals(advice: Advice, unit: str) -> Table:
    fields = (
        Field("step", "Step"),
        Field("capital", "Capital", "amount", unit),
        Field("npv", "Stand-alone NPV", "amount", unit),
        Field("irr", "IRR", "share"),
        Field("payback", "Payback"),
        Field("worst", "Worst case", "amount", unit),
        Field("where", "Which is"),
        Field("sheet", "Sheet"),
    )
    rows = [
        {
            "step": one.title,
            "capital": one.capital,
            "npv": _number(Value(one.case.npv, "", one.case.npv_text)),
            "irr": one.case.irr if one.case.irr is not None and not one.case.npv.is_loose else one.case.irr_text,
            "payback": one.case.payback_text,
            "worst": _number(one.worst),
            "where": one.worst_scenario,
            "sheet": _sheet_name(number),
        }
        for number, one in enumerate(advice.proposals, 1)
    ]
    return Table("approve", "Approve now", fields, rows)


def _number(value: Value | None) -> float | str | None:
    """A loose figure is text, so that no sum takes it for exact."""
    if value is None:
        return None
    return (
        tabulated(value.figure) if value.figure.value is not None and math.isfinite(value.figure.value) else value.text
    )


def _risks(sheet: Sheet, proposal: Proposal, unit: str) -> None:
    if proposal.break_evens:
        lines = [f"{capital(one.name)}: it {one.text}." for one in proposal.break_evens]
        sheet.paragraphs("Break-evens of its stand-alone NPV, with all else as in the base scenario", lines)
    if proposal.values:
        fields = (
            Field("scenario", "Scenario"),
            *(Field(side, heading, "amount", unit) for side, heading in AGAINST.items()),
            Field("remark", "Not counted"),
        )
        rows = [
            {"scenario": one.name, **{side: _number(getattr(one, side)) for side in AGAINST}}
            | {"remark": "repeats another" if one.repeats else "" if one.counted else "another aim"}
            for one in proposal.values
        ]
        counts = (proposal.against_nothing, proposal.against_never, proposal.against_waiting, proposal.other_aims)
        note = " ".join(filter(None, counts))
        sheet.table(Table("values", "Value in each scenario", fields, rows, note))
