"""The decisions that wait, and those that are dropped."""

import math
from collections.abc import Sequence

from ssdop.analysis.frames import Row, decision_of, event_of
from ssdop.design import Decision
from ssdop.report.advice_axes import trigger_condition
from ssdop.report.advice_parts import Dropped, Taker, Value, Waiting
from ssdop.report.advice_tables import AdviceTables
from ssdop.report.advice_values import value_of, worth_there
from ssdop.report.words import capital, series, sizes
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
    decision, dates = decision_of(row), tables.dates
    values = {one["scenario"]: one for one in _rows(tables, "later_values", decision, counts=True)}
    events = sorted(_rows(tables, "adaptive_events", decision, approved=False), key=lambda one: -one["day"])
    first = {one["scenario"]: event_of(one) for one in events}
    has_values = OBJECTIVES[tables.commitment["objective"]].prices_design
    stand_ins = dict.fromkeys(one["stand_ins"] for one in values.values() if one["stand_ins"])
    takers = tuple(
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
    distinct = [one for one in takers if not one.repeats]
    return Waiting(
        decision=decision,
        name=capital(decision),
        capital=row["capital"],
        capital_text="" if row["capital"] is None else tables.money(row["capital"]),
        trigger=_trigger(tables, _rows(tables, "triggers", decision), distinct),
        taken=_taken(tables, distinct) + f" Instead, “{'; '.join(stand_ins)}” would do as well." * bool(stand_ins),
        takers=takers,
        proven=bool(row["proven"]),
    )


def _trigger(tables: AdviceTables, rows: Sequence[Row], takers: Sequence[Taker]) -> str:
    at_base = next((one for one in takers if one.scenario == tables.base), None)
    if condition := trigger_condition(tables, rows, taken_at_base=at_base is not None):
        when = f"in {at_base.approval} " if at_base and condition.startswith("unless") else ""
        return f"approve {when}{condition}"
    if not takers:
        return "it is not yet known when it pays"
    if len(takers) == len(tables.evidence):
        earliest = min(takers, key=lambda one: one.event.approval_day)
        return f"approve later whatever happens, from {earliest.approval}"
    taking = [one.scenario for one in takers]
    others = [name for name in tables.evidence if name not in taking]
    if len(others) < len(taking):
        return f"approve later, except in {tables.named(others)}"
    return f"approve later only in {tables.named(taking)}"


def _taken(tables: AdviceTables, takers: Sequence[Taker]) -> str:
    if not takers:
        return ""
    ordered = sorted(takers, key=lambda one: (one.event.approval_day, one.event.day))
    first, last = ordered[0], ordered[-1]
    when = f"approved in {first.approval}" + " at the earliest" * (first.approval != last.approval)
    if first.start_up != first.approval:
        when += f" to start up in {first.start_up}"
    values = [one.value for one in takers if one.value]
    where = worth_there(tables, values) * all(one.figure.likely is not None or one.figure.low > 0 for one in values)
    return f"It is taken in {tables.out_of(len(takers))}{where and f', where {where}'}: {when}."


def _dropped(tables: AdviceTables, row: Row) -> Dropped:
    decision = decision_of(row)
    rows = _rows(tables, "later_values", decision, scenario=tables.quoted)
    value = value_of(rows[0], tables.money) if rows else None
    is_valued = value is not None and value.figure.value is not None
    loss = _loss(tables, value) if is_valued else _loss_at_some_time(tables, decision)
    rivals = series(f"“{one}”" for one in (row["beaten_by"] or "").split("; "))
    scenario = f"no scenario{tables.of_the_advice}"
    cause = {
        "beaten": f"it {'is' if row['proven'] else 'seems to be'} beaten by {rivals}",
        "horizon": "it pays only because its capital counts as residual value at the end of the horizon",
        "too_late": "it is not worth approving now, and cannot be approved later",
    }.get(row["reason"], f"{scenario} {'gains' if row['proven'] else 'is known to gain'} by taking it later")
    why = cause
    if loss and row["reason"] not in ("horizon", "too_late"):
        why += f"; {'taken later all the same, ' * (row['reason'] == 'beaten' and is_valued)}{loss}"
    known = [
        one["scenario"]
        for one in _rows(tables, "decision_values", decision, verdict="take", proven=True)
        if one["scenario"] in tables.evidence
    ]
    remark = ""
    if known:
        where = tables.out_of(len(known)) + f" ({tables.named(known)})" * (len(known) < len(tables.evidence))
        remark = f"Were the scenario known today, it would be part of the best plan in {where}."
    reason = row["reason"] or "no_gain"
    return Dropped(decision, capital(decision), reason, cause, why, value, remark, bool(row["proven"]))


def _loss(tables: AdviceTables, value: Value | None) -> str:
    where = tables.where(tables.quoted)
    if value is None or not math.isfinite(value.figure.value or 0):
        return ""
    if value.outcome == "tie":
        return f"it makes no difference in {where}"
    if value.figure.is_estimate and (value.figure.likely or 0) < 0:
        return f"its value in {where} is {value.text}"
    if value.outcome == "skip" or (value.figure.likely or 0) < 0:
        return f"it loses {sizes([-value.figure], tables.money)} in {where}"
    return ""


def _loss_at_some_time(tables: AdviceTables, decision: Decision) -> str:
    """For where time did not allow a value with the commitment in place."""
    rows = _rows(tables, "decision_values", decision, scenario=tables.quoted)
    loss = _loss(tables, value_of(rows[0], tables.money)) if rows else ""
    return loss and f"at its best date, {loss}"
