"""What is to be approved now: each step or package, with its business case."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from ssdop.design import Event
from ssdop.report.advice_axes import break_even, holds_over, pays_unless
from ssdop.report.advice_parts import BusinessCase, CashLine, Flow, Proposal, ScenarioValue, Step, Value
from ssdop.report.advice_tables import AdviceTables
from ssdop.report.advice_values import AGAINST_NEVER, AGAINST_WAITING, evidence_in, scenario_values, tally
from ssdop.report.words import capital, counted, item_name, percent, quoted, series, sizes
from ssdop.schema.objectives import ITEMS, OBJECTIVES
from ssdop.stability.interval import Interval, least
from ssdop.stability.rows import Row, event_of, value_in

_NO_IRR = {
    "no_flows": "none: it changes no cash flow",
    "no_outlay": "none: there is no outlay",
    "no_return": "none: nothing comes back",
    "no_rate": "none: no rate gives an NPV of 0",
    "not_unique": "none: several rates give an NPV of 0",
}
_NO_PAYBACK = {
    "no_flows": "none: it changes no cash flow",
    "no_outlay": "at once: there is no outlay",
    "never": "not within the horizon",
    "not_unique": "none: its cash turns negative again",
}
_NO_FLOWS = {
    "needed": "there is no plan without it",
    "infeasible": "there is no plan with it",
    "out_of_time": "time ran out before they were worked out",
    "failed": "a solve failed",
}
_UNKNOWN = "not known"


def proposals(tables: AdviceTables) -> tuple[Proposal, ...]:
    """Those with the most capital first."""
    packages = defaultdict(list)
    for row in sorted(tables.rows("approved_steps"), key=lambda row: (row["approval_day"], row["day"])):
        packages[row["package"]].append(row)
    found = (_proposal(tables, package, rows) for package, rows in packages.items())
    return tuple(sorted(found, key=lambda one: (-one.capital, one.package)))


def rows_of_step(tables: AdviceTables, view: str, event: Event) -> list[Row]:
    """A row has its scenario's start-up, so it is the approval day that tells whose it is."""
    key = {"site": event.site, "reactor": event.reactor, "action": event.action}
    return tables.rows(view, plan="adaptive", approval_day=event.approval_day, **key)


def _proposal(tables: AdviceTables, package: int, rows: Sequence[Row]) -> Proposal:
    steps = tuple(_step(tables, row) for row in rows)
    value_rows = tables.rows("package_values", package=package)
    crossings = tables.rows("package_break_evens", package=package)
    if len(steps) == 1:
        value_rows = value_rows or rows_of_step(tables, "step_values", steps[0].event)
        crossings = crossings or rows_of_step(tables, "break_evens", steps[0].event)
    idle = {row["axis"] for row in tables.rows("axis_effects", has_effect=False, story=None)}
    crossings = [row for row in crossings if row["axis"] not in idle or row["low"] is not None]
    values = scenario_values(tables, value_rows)
    never, waiting = evidence_in(values, "never"), evidence_in(values, "waiting")
    own = next((one for one in values if one.scenario == tables.quoted), None)
    total = sum(step.capital for step in steps)
    worst_scenario, worst = _worst(tables, never)
    others = evidence_in(values, "never", counted=False)
    elsewhere = tally(tables, others, AGAINST_NEVER, counted(len(others), "scenario"))
    return Proposal(
        package=package,
        name=capital(series(step.event.decision for step in steps)),
        steps=steps,
        dates=_dates(steps),
        capital=total,
        capital_text=tables.money(total),
        case=_case(tables, package, own.never if own else None),
        worst=worst,
        worst_scenario=worst_scenario,
        values=values,
        against_never=_sentence("Against never doing it, it", tally(tables, never, AGAINST_NEVER)),
        against_waiting=_sentence("Against waiting, approving it now", tally(tables, waiting, AGAINST_WAITING)),
        other_aims=_sentence("Under the other aims, which the advice was not chosen for, it", elsewhere),
        approved_for=_approved_for(tables, own, never),
        break_evens=tuple(break_even(tables, row) for row in crossings),
        pays_unless=pays_unless(tables, crossings),
        holds_over=holds_over(tables, crossings),
    )


def _sentence(subject: str, rest: str) -> str:
    return rest and f"{subject} {rest}."


def _step(tables: AdviceTables, row: Row) -> Step:
    event, dates = event_of(row), tables.dates
    return Step(
        event, dates.name(event), dates.approval(event), dates.date(event.period, event.day), row["capital"] or 0
    )


def _dates(steps: Sequence[Step]) -> str:
    if len({(step.approval, step.start_up) for step in steps}) > 1:
        return "; ".join(step.name for step in steps)
    step = steps[0]
    return (
        f"in {step.start_up}"
        if step.approval == step.start_up
        else f"approve in {step.approval}, start up in {step.start_up}"
    )


def _worst(tables: AdviceTables, never: dict[str, Value]) -> tuple[str, Value | None]:
    """A scenario with no value yet may be the worst, so the figure is then only a limit."""
    valued = {name: one for name, one in never.items() if one.figure.value is not None}
    if not valued:
        return "", None
    name = min(valued, key=lambda name: valued[name].figure.value or 0)
    figure = least([one.figure for one in never.values() if one.outcome != "infeasible"])
    if math.isinf(figure.value or 0):
        return tables.name(name), valued[name]
    outcome = valued[name].outcome
    if outcome != "skip" and any(one.outcome not in ("take", "tie", "essential") for one in never.values()):
        outcome = "unproven"
    return tables.name(name), Value(figure, outcome, quoted(figure, tables.money) or _UNKNOWN)


def _approved_for(tables: AdviceTables, own: ScenarioValue | None, never: dict[str, Value]) -> str:
    if not own or not own.never or own.never.outcome in ("take", "essential"):
        return ""
    here = own.never
    if here.outcome not in ("skip", "tie", "ruled out") and (here.figure.value is None or here.figure.value > 0):
        return ""
    verb = {"skip": "loses", "tie": "makes no difference", "ruled out": "leaves no plan"}.get(
        here.outcome, "seems not to pay"
    )
    lead = f"It {verb} in {tables.where(own.scenario)}"
    paying = {name: one for name, one in never.items() if one.outcome in ("take", "essential")}
    paying = paying or {name: one for name, one in never.items() if (one.figure.value or 0) > one.figure.threshold}
    if not paying:
        return f"{lead}, and is not yet known to pay in any other."
    names = sorted(paying, key=lambda name: -(paying[name].figure.value or 0))
    finite = [one.figure for one in paying.values() if math.isfinite(one.figure.value or 0)]
    gains = [f"it is worth {sizes(finite, tables.money)}"] if finite else []
    gains += ["there is no plan without it"] * (len(finite) < len(paying))
    return f"{lead}. It is approved for {tables.named(names)}, where {' or '.join(gains)}."


def _case(tables: AdviceTables, package: int, value: Value | None) -> BusinessCase:
    scenario, periods = tables.quoted, tuple(tables.dates.periods)
    row = next(iter(tables.rows("package_cases", package=package, scenario=scenario)), {})
    flows = tuple(map(_flow, tables.rows("package_flows", package=package, scenario=scenario)))
    if row.get("npv") is not None:
        npv = value_in(row | {"value": row["npv"], "value_low": row["npv_low"], "value_high": row["npv_high"]})
    else:
        npv = value.figure if value else Interval(None)
    has_figure = npv.value is not None and math.isfinite(npv.value)
    npv_text = quoted(npv, tables.money) if has_figure else value.text if value else ""
    has_flows = bool(row) and not row["no_flows"]
    irr, payback = row.get("irr"), row.get("payback_day")
    irr_text = _NO_IRR.get(row.get("irr_reason") or "", _UNKNOWN) if irr is None else _rate(irr)
    payback_text = (
        _NO_PAYBACK.get(row.get("payback_reason") or "", _UNKNOWN) if payback is None else _payback(tables, payback)
    )
    if not has_flows:
        irr_text = payback_text = "not defined" if row.get("no_flows") in ("needed", "infeasible") else _UNKNOWN
    elif npv.is_estimate:
        irr_text, payback_text = f"{irr_text} (estimate)", f"{payback_text} (estimate)"
    elif npv.is_loose:
        irr, payback, irr_text, payback_text = None, None, _UNKNOWN, _UNKNOWN

    def by_period(name: str, item: str | None = None) -> tuple[float, ...]:
        sums: dict[str, float] = defaultdict(float)
        for flow in flows:
            sums[flow.period] += getattr(flow, name) if item in (None, flow.item) else 0
        return tuple(sums[period] for period in periods)

    items = {flow.item for flow in flows}
    return BusinessCase(
        scenario=scenario,
        npv=npv,
        npv_text=npv_text or _UNKNOWN,
        irr=irr,
        irr_text=irr_text,
        payback_day=payback,
        payback_text=payback_text,
        periods=periods,
        lines=tuple(CashLine(item, item_name(item), by_period("amount", item)) for item in ITEMS if item in items),
        net=by_period("amount"),
        present=by_period("present_value"),
        flows=flows,
        displaces=f"Without it, the best plan would {row['displaces']}." if row.get("displaces") else "",
        note=" ".join(_case_notes(tables, row, npv)),
    )


def _case_notes(tables: AdviceTables, row: Row, npv: Interval) -> Iterator[str]:
    vote, where = tables.votes[tables.quoted], tables.where(tables.quoted)
    if not vote["voting"]:
        yield f"It has no business case in {where}, which has no vote."
    elif not OBJECTIVES[vote["objective"]].prices_design:
        yield "It has no business case, since the aim is neither net profit nor net cost."
    elif not row or row["no_flows"]:
        yield f"It has no cash flows in {where}: {_NO_FLOWS[row.get('no_flows') or 'out_of_time']}."
    elif npv.is_estimate:
        yield "These flows are an estimate: they compare the best plans found with it and without it."
    elif npv.is_loose:
        yield "These flows compare the best plans found with it and without it, and may be far off."


def _flow(row: Row) -> Flow:
    slices = tuple((float(days), int(count)) for days, count in json.loads(row["slices_before"] or "[]"))
    return Flow(row["period"], row["item"], row["amount"], row["present_value"], row["from_day"], row["to_day"], slices)


def _rate(irr: float) -> str:
    return percent(irr) if abs(irr) < 1 else f"{irr * 100:,.0f}%"


def _payback(tables: AdviceTables, day: float) -> str:
    """Counted from the start of the horizon."""
    years = f"{day / tables.dates.days_per_year:.1f}".removesuffix(".0")
    return f"after {years} year{'s' * (years != '1')}, in {tables.dates.period_of(day)}"
