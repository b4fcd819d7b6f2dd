"""The decisions that wait, and those that are dropped."""

import math
from collections.abc import Sequence

from ssdop.analysis.frames import Row, decision_of, event_of
from ssdop.core.design import Decision
from ssdop.report.advice_cases import business_case, returns, standalone_npv
from ssdop.report.advice_others import by_criterion, either, equals, goes_with, ruled_out_by
from ssdop.report.advice_parts import BusinessCase, Dropped, Taker, Value, Waiting
from ssdop.report.advice_tables import AdviceTables
from ssdop.report.advice_triggers import trigger
from ssdop.report.advice_values import mean_npv, value_of, worth_there
from ssdop.report.rows import value_in
from ssdop.report.words import capital, in_quotes, sizes
from ssdop.schema.objectives import OBJECTIVES


def waiting(tables: AdviceTables) -> tuple[Waiting, ...]:
    """Those that come up soonest first."""
    rows = sorted(
        tables.rows("advice", advice="wait"), key=lambda row: (row["approval_day"] or 0, -(row["later"] or 0))
    )
    return tuple(_waiting(tables, row) for row in rows)


def dropped(tables: AdviceTables) -> tuple[Dropped, ...]:
    return tuple(_dropped(tables, row) for row in tables.rows("advice", advice="drop"))


def _rows(tables: AdviceTables, view: str, decision: Decision, **equal: object) -> list[Row]:
    return tables.rows(view, site=decision.site, reactor=decision.reactor, action=decision.action, **equal)


def _waiting(tables: AdviceTables, row: Row) -> Waiting:
    decision = decision_of(row)
    takers = _takers(tables, decision)
    case, case_text = _case(tables, decision, takers)
    return Waiting(
        decision=decision,
        name=capital(decision),
        capital=row["capital"],
        capital_text="" if row["capital"] is None else tables.money(row["capital"]),
        equals=equals(tables, [decision]),
        either=either(tables, [decision]),
        trigger=trigger_of(tables, decision),
        taken=_taken(tables, decision, [one for one in takers if not one.repeats]),
        case=case,
        case_text=case_text,
        takers=takers,
        proven=bool(row["proven"]),
    )


def _takers(tables: AdviceTables, decision: Decision) -> tuple[Taker, ...]:
    values = {one["scenario"]: one for one in _rows(tables, "later_values", decision, counts=True)}
    events = sorted(_rows(tables, "adaptive_events", decision, approved=False), key=lambda one: -one["day"])
    first, dates = {one["scenario"]: event_of(one) for one in events}, tables.dates
    has_values = OBJECTIVES[tables.commitment["objective"]].prices_design
    return tuple(
        Taker(
            name,
            tables.name(name),
            name in tables.repeats,
            first[name],
            dates.approval(first[name]),
            dates.date(first[name].period, first[name].day),
            value_of(values[name], tables.money) if has_values else None,
        )
        for name in tables.counted
        if name in first and (name in values or not has_values)
    )


def trigger_of(tables: AdviceTables, decision: Decision) -> str:
    if tables.analysis.is_outdated:
        return "its trigger is left out"
    if found := trigger(tables, _rows(tables, "triggers", decision)):
        return found
    taking = [one.scenario for one in _takers(tables, decision) if not one.repeats]
    others = [name for name in tables.evidence if name not in taking]
    if not taking:
        return "it is not yet known when it pays"
    if len(others) < len(taking):
        return "approve later, " + (f"except in {tables.named(others)}" if others else "whatever happens")
    return f"approve later only in {tables.named(taking)}"


def _taken(tables: AdviceTables, decision: Decision, takers: Sequence[Taker]) -> str:
    if not takers:
        return ""
    ordered = sorted(takers, key=lambda one: (one.event.approval_day, one.event.day))
    first, last = ordered[0], ordered[-1]
    when = f"approved in {first.approval}" + " at the earliest" * (first.approval != last.approval)
    if first.start_up != first.approval:
        when += f" to start up in {first.start_up}"
    text = f"It is taken in {tables.out_of(len(takers))}: {when}."
    values = [one.value for one in takers if one.value]
    if not values[1:] or not all(one.figure.likely is not None or one.figure.low > 0 for one in values):
        return text
    mean = mean_npv(tables, _rows(tables, "comparisons", decision, against="nothing"))
    return f"{text} There, at each one's own date, {worth_there(tables, values)}{mean and f'; the mean is {mean}'}."


def _case(tables: AdviceTables, decision: Decision, takers: Sequence[Taker]) -> tuple[BusinessCase | None, str]:
    """In the quoted scenario if that takes it, and else in the first that does and gains by it."""
    valued = [one for one in takers if one.value]
    if not valued:
        return None, ""

    def order(one: Taker) -> tuple[bool, bool, float]:
        pays = one.value is not None and (one.value.figure.value or 0) > 0
        return one.scenario != tables.quoted, not pays, one.event.approval_day

    taker = min(valued, key=order)
    cases, flows = (
        _rows(tables, view, decision, scenario=taker.scenario) for view in ("standalone_cases", "standalone_case_flows")
    )
    case = business_case(tables, taker.scenario, cases, flows, taker.value)
    outlay = "closing costs" if decision.action == "close" else "capital"
    figures = [
        *[f"{outlay} {tables.money(case.capital or 0)}"] * bool(case.capital),
        standalone_npv(case),
        *returns(case),
    ]
    text = f"In {tables.where(taker.scenario)}, approved in {taker.approval}: {'; '.join(figures)}."
    return case, f"{text} {goes_with(tables, cases, [decision])}".strip()


def _dropped(tables: AdviceTables, row: Row) -> Dropped:
    decision, reason = decision_of(row), row["reason"] or "no_gain"
    rows = _rows(tables, "later_values", decision, scenario=tables.quoted)
    value = value_of(rows[0], tables.money) if rows else None
    rivals = _rows(tables, "advice_rivals", decision)
    if tables.analysis.is_outdated:
        cause = why = "the reason is left out"
    elif reason == "beaten" or any(one["equally_good"] for one in rivals):
        cause, why = _beaten(tables, rivals)
    elif limits := ruled_out_by(tables, decision):
        cause = why = f"the best plan would take it but for the {limits}"
    elif reason == "horizon":
        cause = why = "it pays only because its capital counts as residual value at the end of the horizon"
    elif reason == "too_late":
        cause = why = f"the best plan{' found' * (not row['proven'])} does not approve it now, and later is too late"
    else:
        cause = f"nothing that is known in time {'makes' if row['proven'] else 'seems to make'} it worth taking later"
        if value is None or value.figure.value is None:
            loss = _loss_at_some_time(tables, decision)
        else:
            loss = _loss(tables, value, "standing alone" if rows[0]["taken"] else "against the advice")
        why = cause + f"; {loss}" * bool(loss)
    known = [
        one["scenario"]
        for one in _rows(tables, "decision_values", decision, verdict="take", proven=True)
        if one["scenario"] in tables.evidence
    ]
    remark = ""
    if known:
        where = tables.out_of(len(known)) + f" ({tables.named(known)})" * (len(known) < len(tables.evidence))
        remark = f"Were the scenario known today, it would be part of the best plan in {where}."
    return Dropped(decision, capital(decision), reason, cause, why, value, remark, bool(row["proven"]))


def _beaten(tables: AdviceTables, rivals: Sequence[Row]) -> tuple[str, str]:
    """In short, and with what it would lose."""
    shown = [row for row in rivals if row["equally_good"]] or rivals
    names = in_quotes(dict.fromkeys(decision_of(row, "rival_") for row in shown))
    verb = "is" if all(row["proven"] for row in shown) else "seems to be"
    if shown[0]["equally_good"]:
        cause = f"it {verb} as good as {names}, and may be taken instead"
        return cause, cause
    cause, loss = f"it {verb} beaten by {names}", value_in(shown[0], "loss")
    if shown[1:] or loss.likely is None or not 0 < loss.likely < math.inf:
        return cause, cause
    return cause, f"{cause}; the best plan without that takes it, and is worse by {by_criterion(tables, loss)}"


def _loss(tables: AdviceTables, value: Value, against: str) -> str:
    where = tables.where(tables.quoted)
    if not math.isfinite(value.figure.value or 0):
        return ""
    if value.outcome == "tie":
        return f"{against}, it makes no difference in {where}"
    if value.figure.is_estimate and (value.figure.likely or 0) < 0:
        return f"{against}, its value in {where} is {value.text}"
    if value.outcome == "skip" or (value.figure.likely or 0) < 0:
        return f"{against}, it loses {sizes([-value.figure], tables.money)} in {where}"
    return ""


def _loss_at_some_time(tables: AdviceTables, decision: Decision) -> str:
    """For where time did not allow a value with the commitment in place."""
    rows = _rows(tables, "decision_values", decision, scenario=tables.quoted)
    against = "at its best date and against the scenario's best plan"
    return _loss(tables, value_of(rows[0], tables.money), against) if rows else ""
