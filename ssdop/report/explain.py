"""All that a stored sweep says about one decision."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from ssdop.analysis.frames import event_of
from ssdop.core.design import Decision, Event
from ssdop.report.advice import read_advice
from ssdop.report.advice_parts import Advice, BusinessCase, Dropped, Proposal, Waiting
from ssdop.report.advice_proposals import rows_of_step
from ssdop.report.advice_tables import AdviceTables
from ssdop.report.advice_values import PAYS, evidence_in, scenario_values, tally, value_of
from ssdop.report.words import capital, cash_unit, counted, series

_MOST_ROWS = 30
_ONE_AT_A_TIME = (
    "A point on an axis holds with all else as in the base scenario, and with the earlier steps as advised."
)


@dataclass(frozen=True)
class Part:
    """A heading with its sentences, and perhaps a table whose first row has the headings."""

    title: str
    lines: tuple[str, ...] = ()
    table: tuple[tuple[str, ...], ...] = ()


def explain(tables: Mapping[str, pd.DataFrame], decision: Decision, scenario: str | None = None) -> list[Part]:
    """`tables` has the ADVICE_VIEWS. The business case is that of `scenario`, by default the base."""
    advice, stored = (
        read_advice(tables, plain=True, scenario=scenario),
        AdviceTables(tables, plain=True, scenario=scenario),
    )
    parts: list[Part] = []
    approved = [one for one in advice.proposals if any(step.event.decision == decision for step in one.steps)]
    for proposal in approved:
        parts += _approved(stored, proposal, decision)
    parts += (part for one in advice.waiting if one.decision == decision for part in _waiting(stored, one))
    parts += (_dropped(one) for one in advice.dropped if one.decision == decision)
    if not parts:
        parts.append(_part(capital(decision), advice.headline))
    if advice.limits:
        parts.append(_part("Budgets and limits that decide", *advice.limits))
    if not approved:
        for row in stored.rows("designs", design="recommended", **vars(decision)):
            parts += _with_fixed_dates(stored, event_of(row))
    return [*parts, _basis(advice)]


def _part(title: str, *lines: str, table: Sequence[Sequence[str]] = ()) -> Part:
    return Part(title, tuple(filter(None, lines)), tuple(map(tuple, table)))


def _approved(tables: AdviceTables, proposal: Proposal, decision: Decision) -> Iterator[Part]:
    others = [step.event.decision for step in proposal.steps if step.event.decision != decision]
    together = f"It forms a package with “{series(others)}”, and the figures are those of the whole package."
    yield _part(
        f"{capital(decision)}: approve now",
        f"{proposal.title}, for {proposal.capital_text} of {proposal.outlay}.",
        together * bool(others),
        proposal.either,
        proposal.goes_with,
        proposal.approved_for,
        proposal.loses_elsewhere,
        proposal.walk_away,
    )
    where = tables.where(tables.quoted)
    yield _case(tables, proposal.case, f"Stand-alone case in {where}, against not taking it")
    if proposal.values:
        yield _part("Against the next best", proposal.next_best, proposal.beats, proposal.next_best_figures)
        yield _part("Now or later", proposal.putting_off, proposal.reservation)
        rows = [
            (
                one.name + " (repeats another)" * one.repeats,
                *(value.text if value else "" for value in (one.nothing, one.never, one.waiting)),
            )
            for one in proposal.values
            if one.counted or one.scenario == tables.quoted
        ]
        yield _part(
            "Value in each scenario",
            proposal.against_nothing,
            proposal.mean and f"Its mean stand-alone NPV is {proposal.mean}.",
            proposal.against_never,
            proposal.against_waiting,
            proposal.other_aims,
            _left_out(rows, "package_values"),
            table=[("scenario", "stand-alone", "against the next best", "against waiting"), *rows[:_MOST_ROWS]],
        )
    if proposal.break_evens:
        yield _part(
            "Break-evens of its stand-alone NPV, with all else as in the base scenario",
            proposal.pays_unless,
            proposal.holds_over,
            proposal.untested,
        )


def _case(tables: AdviceTables, case: BusinessCase, title: str) -> Part:
    figures = f"NPV: {case.npv_text}. IRR: {case.irr_text}. Payback: {case.payback_text}."
    if not case.flows:
        return _part(title, figures * (not tables.analysis.is_outdated), case.note)
    rows = [
        *((line.name, line.amounts) for line in case.lines),
        ("Net cash flow", case.net),
        ("Present value", case.present),
    ]
    step, unit = cash_unit(amount for _, amounts in rows for amount in amounts)
    table = [
        (" ".join(filter(None, (tables.currency, unit))), *case.periods, "total"),
        *(
            (name, *(f"{round(one / step):,}" if one else "" for one in (*amounts, sum(amounts))))
            for name, amounts in rows
        ),
    ]
    return _part(title, figures, case.note, table=table)


def _waiting(tables: AdviceTables, one: Waiting) -> Iterator[Part]:
    rows = [
        (
            taker.name + " (repeats another)" * taker.repeats,
            taker.approval,
            taker.start_up,
            taker.value.text if taker.value else "",
        )
        for taker in one.takers
    ]
    here = ""
    if tables.quoted not in {taker.scenario for taker in one.takers} and tables.quoted in tables.counted:
        values = tables.rows("later_values", scenario=tables.quoted, **vars(one.decision))
        for row in values:
            against = "its stand-alone NPV" if row["taken"] else "its value against the advice"
            here = (
                f"It is not advised in {tables.where(tables.quoted)}. Taken later there, {against} is "
                f"{value_of(row, tables.money).text}{', and only by its residual value' * row['horizon_effect']}."
            )
    yield _part(
        f"{one.name}: wait",
        one.either,
        f"{capital(one.trigger)}.",
        _ONE_AT_A_TIME * any(row["kind"] == "point" for row in tables.rows("triggers", **vars(one.decision))),
        f"It needs {one.capital_text} of {one.outlay}." * bool(one.capital),
        one.taken,
        here,
        "This advice is not yet proven." * (not one.proven),
        _left_out(rows, "adaptive_events"),
        table=[("scenario", "approved in", "takes effect in", "stand-alone NPV"), *rows[:_MOST_ROWS]] if rows else (),
    )
    if one.case:
        title = f"Stand-alone case in {tables.where(one.case.scenario)}, against not taking it"
        yield replace(_case(tables, one.case, title), lines=tuple(filter(None, (one.case_text, one.case.note))))


def _dropped(one: Dropped) -> Part:
    return _part(
        f"{one.name}: drop", f"{capital(one.why)}.", one.remark, "This advice is not yet proven." * (not one.proven)
    )


def _with_fixed_dates(tables: AdviceTables, event: Event) -> Iterator[Part]:
    """A step of `recommended` has a date, and so a value, although it is not approved now."""
    values = scenario_values(tables, rows_of_step(tables, "step_values", event, "recommended"))
    if counts := tally(tables, evidence_in(values, "never"), PAYS | {"essential": "is indispensable"}):
        yield _part(
            "For comparison: were all dates fixed today",
            f"The best such design would {tables.dates.name(event)}.",
            f"At that date, and against the same design without it, it {counts}.",
        )


def _left_out(rows: Sequence[object], view: str) -> str:
    rest = len(rows) - _MOST_ROWS
    return f"The table leaves out {counted(rest, 'scenario')}: see latest.{view}." if rest > 0 else ""


def _basis(advice: Advice) -> Part:
    return _part("Basis", advice.basis, advice.assurance, *(one.text for one in advice.doubts))
