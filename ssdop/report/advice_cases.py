"""A business case: the cash flows that a step or package changes, with their NPV, IRR and payback."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from ssdop.analysis.frames import Row
from ssdop.analysis.interval import Interval
from ssdop.report.advice_parts import BusinessCase, CashLine, Flow, Value
from ssdop.report.advice_tables import AdviceTables
from ssdop.report.rows import value_in
from ssdop.report.words import item_name, percent, quoted
from ssdop.schema.objectives import ITEMS, OBJECTIVES

_NO_IRR = {
    "no_flows": "none (it changes no cash flow)",
    "no_outlay": "none (as they are discounted, its cash flows do not begin with an outlay)",
    "no_return": "none (nothing comes back)",
    "no_rate": "none (no rate that was tried gives an NPV of 0)",
    "not_unique": "not unique (several rates give an NPV of 0)",
}
_NO_PAYBACK = {
    "no_flows": "none (it changes no cash flow)",
    "no_outlay": "at once (there is no outlay)",
    "covered": "within the period of its outlay",
    "never": "not within the horizon",
    "not_unique": "not unique (its cash turns negative again)",
}
_NO_FLOWS = {
    "needed": "there is no plan to compare it with",
    "infeasible": "there is no plan with it",
    "out_of_time": "time ran out before they were worked out",
    "failed": "a solve failed",
}
UNKNOWN = "not known"


def business_case(
    tables: AdviceTables, scenario: str, cases: Sequence[Row], flow_rows: Sequence[Row], value: Value | None
) -> BusinessCase:
    """From that scenario's rows. `value`, of the same comparison, stands in for the NPV where there is no case."""
    periods = tuple(tables.dates.periods)
    row = next(iter(cases), {})
    flows = tuple(map(_flow, flow_rows))
    stand_in = value.figure if value else Interval(None)
    npv = stand_in if row.get("npv") is None else value_in(row, "npv")
    has_figure = npv.value is not None and math.isfinite(npv.value)
    npv_text = quoted(npv, tables.money) if has_figure else value.text if value else ""
    has_flows = bool(row) and not row["no_flows"]
    irr, payback = row.get("irr"), row.get("payback_day")
    irr_text = _NO_IRR.get(row.get("irr_reason") or "", UNKNOWN) if irr is None else _rate(irr)
    payback_text = (
        _NO_PAYBACK.get(row.get("payback_reason") or "", UNKNOWN) if payback is None else _payback(tables, payback)
    )
    if irr is not None and npv.value is not None and _is_a_cost(irr, npv, tables.setting("discount_rate", scenario)):
        irr_text += " (it pays above that rate, not below)"
    if not has_flows:
        irr_text = payback_text = "not defined" if row.get("no_flows") in ("needed", "infeasible") else UNKNOWN
    elif npv.is_estimate:
        irr_text, payback_text = map(_as_estimate, (irr_text, payback_text))
    elif npv.is_loose:
        irr, payback, irr_text, payback_text = None, None, UNKNOWN, UNKNOWN

    def by_period(name: str, item: str | None = None) -> tuple[float, ...]:
        sums: dict[str, float] = defaultdict(float)
        for flow in flows:
            sums[flow.period] += getattr(flow, name) if item in (None, flow.item) else 0
        return tuple(sums[period] for period in periods)

    items = {flow.item for flow in flows}
    return BusinessCase(
        scenario=scenario,
        capital=row.get("capital"),
        capital_later=row.get("capital_later") or 0.0,
        npv=npv,
        npv_text=npv_text or UNKNOWN,
        irr=irr,
        irr_text=irr_text,
        payback_day=payback,
        payback_text=payback_text,
        periods=periods,
        lines=tuple(CashLine(item, item_name(item), by_period("amount", item)) for item in ITEMS if item in items),
        net=by_period("amount"),
        present=by_period("present_value"),
        flows=flows,
        note=" ".join(_case_notes(tables, scenario, row, npv)),
    )


def returns(case: BusinessCase, *, brief: bool = False) -> list[str]:
    """Its IRR and payback, where it has any."""
    if not case.flows or case.irr_text == UNKNOWN:
        return []
    return [f"IRR {case.irr_text}", *[f"payback {case.payback_text}"] * (not brief)]


def standalone_npv(case: BusinessCase) -> str:
    return f"stand-alone NPV {case.npv_text}" if case.has_npv else case.npv_text


def _case_notes(tables: AdviceTables, scenario: str, row: Row, npv: Interval) -> Iterator[str]:
    vote, where = tables.votes[scenario], tables.where(scenario)
    if tables.analysis.is_outdated:
        yield "Its business case is left out. The command “ssdop analyse” works it out anew."
    elif not vote["voting"]:
        yield f"It has no business case in {where}, which has no vote."
    elif not OBJECTIVES[vote["objective"]].prices_design:
        yield "It has no business case, since the aim is neither net profit nor net cost."
    elif not row or row["no_flows"]:
        yield f"It has no cash flows in {where}: {_NO_FLOWS[row.get('no_flows') or 'out_of_time']}."
    elif npv.is_estimate:
        yield "These flows are an estimate: they compare the best plans found with it and without it."
    elif npv.is_loose:
        yield "These flows compare the best plans found with it and without it, and may be far off."


def _as_estimate(text: str) -> str:
    return f"{text[:-1]}; estimate)" if text.endswith(")") else f"{text} (estimate)"


def _flow(row: Row) -> Flow:
    stored = row["slices_before"]
    slices = None if stored is None else tuple((float(days), int(count)) for days, count in json.loads(stored))
    return Flow(row["period"], row["item"], row["amount"], row["present_value"], row["from_day"], row["to_day"], slices)


def _is_a_cost(irr: float, npv: Interval, rate: float) -> bool:
    """Where the gain comes first and the cost later, as with a loan, a high IRR is bad."""
    value = npv.value or 0
    return abs(value) > npv.threshold and (value > 0) != (irr > rate)


def _rate(irr: float) -> str:
    return percent(irr) if abs(irr) < 1 else f"{irr * 100:,.0f}%"


def _payback(tables: AdviceTables, day: float) -> str:
    period = tables.dates.period_of(day)
    years = f"{day / tables.dates.days_per_year:.1f}".removesuffix(".0")
    return f"in {period}" + f" ({years} year{'s' * (years != '1')} from the start)" * (years != "0")
