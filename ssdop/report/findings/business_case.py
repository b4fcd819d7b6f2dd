"""A business case: the cash flows that a step changes, laid out so that a calculator gives its NPV."""

import json
import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from ssdop.analysis.frames import Row, decision_of
from ssdop.analysis.interval import Interval
from ssdop.core.design import Decision
from ssdop.report.findings.gains import Gain, interval_in
from ssdop.report.sweep import StoredSweep
from ssdop.schema.objectives import ITEMS, OBJECTIVES

TIMINGS = ("through", "first_day", "own_days", "last_day")
_OUTLAYS = ("opening", "closing", "site_purchase")  # what a board approves keeps its row, however small
_SMALL = 0.05  # the smaller items together are worth at most this share of the NPV


@dataclass(frozen=True)
class Flow:
    period: str
    item: str
    amount: float
    present_value: float
    from_day: float
    to_day: float
    slices_before: tuple[tuple[float, int], ...] | None  # where (88) discounts it: days, and how many such slices


@dataclass(frozen=True)
class BusinessCase:
    """In one scenario. The reasons are those of the view, or `unknown`, `undefined` or `quick`."""

    scenario: str
    rate: float
    days_per_year: float
    npv: Gain
    capital: float | None  # against `nothing` the whole, and against `never` the difference
    capital_later: float
    goes_with: list[Decision]  # what it holds besides the decisions that it is named after
    irr: float | None
    irr_reason: str | None  # `quick` has an IRR, which says nothing since it pays back within a year
    is_loan: bool  # the gain comes first and the cost later, so a high IRR is bad
    payback_day: float | None
    payback_years: float | None  # from its approval
    payback_reason: str | None
    flows: tuple[Flow, ...]
    no_flows: str | None


@dataclass(frozen=True)
class Cash:
    """Some flows by column, before and after discounting."""

    amounts: list[float]
    present: list[float]

    @property
    def factors(self) -> list[float | None]:
        return [
            present / amount if amount else None for amount, present in zip(self.amounts, self.present, strict=True)
        ]


@dataclass(frozen=True)
class CashTable:
    items: dict[str, Cash]
    small_items: list[str]
    small: Cash
    net: Cash
    by_timing: dict[str, Cash]
    on_own_days: list[Flow]


def business_case(
    sweep: StoredSweep,
    scenario: str,
    row: Row,
    flow_rows: Iterable[Row],
    value: Gain | None,
    own: Collection[Decision],
    approved_on: float,
) -> BusinessCase:
    """`value`, of the same comparison, stands in for the NPV where there is no row."""
    settings, npv = sweep.case_of(scenario).settings, value or Gain(Interval(None), "unproven")
    if row.get("npv") is not None:
        npv = Gain(interval_in(row, "npv"), npv.outcome)
    no_flows, figure = _why_no_flows(sweep, scenario, row), npv.figure
    irr, payback, years = row.get("irr"), row.get("payback_day"), None
    irr_reason, payback_reason = row.get("irr_reason"), row.get("payback_reason")
    if no_flows or figure.likely is None:
        irr = payback = None
        irr_reason = payback_reason = "undefined" if no_flows in ("needed", "infeasible") else "unknown"
    if payback is not None:
        years = max(payback - approved_on, 0) / settings.days_per_year
    if irr is not None and irr > 1 and years is not None and years < 1:
        irr_reason = "quick"
    is_material = abs(figure.value or 0) > figure.threshold
    gone = sweep.rows("other_steps", comparison=row.get("comparison"), scenario=scenario, change="goes")
    return BusinessCase(
        scenario=scenario,
        rate=settings.discount_rate,
        days_per_year=settings.days_per_year,
        npv=npv,
        capital=row.get("capital"),
        capital_later=row.get("capital_later") or 0.0,
        goes_with=[one for one in dict.fromkeys(map(decision_of, gone)) if one not in own],
        irr=irr,
        irr_reason=irr_reason,
        is_loan=irr is not None and is_material and ((figure.value or 0) > 0) != (irr > settings.discount_rate),
        payback_day=payback,
        payback_years=years,
        payback_reason=payback_reason,
        flows=tuple(map(_flow, flow_rows)),
        no_flows=no_flows,
    )


def _why_no_flows(sweep: StoredSweep, scenario: str, row: Row) -> str | None:
    if sweep.is_outdated:
        return "outdated"
    if sweep.votes and scenario not in sweep.voters:
        return "no_vote"
    if not OBJECTIVES[sweep.votes.get(scenario, sweep.commitment)["objective"]].prices_design:
        return "no_values"
    return row["no_flows"] if row else "out_of_time"


def _flow(row: Row) -> Flow:
    stored = row["slices_before"]
    slices = None if stored is None else tuple((float(days), int(count)) for days, count in json.loads(stored))
    return Flow(row["period"], row["item"], row["amount"], row["present_value"], row["from_day"], row["to_day"], slices)


def cash_table(sweep: StoredSweep, case: BusinessCase) -> CashTable:
    def added(flows: Iterable[Flow]) -> Cash:
        amounts, present = [0.0] * len(sweep.columns), [0.0] * len(sweep.columns)
        for flow in flows:
            amounts[sweep.column_of[flow.period]] += flow.amount
            present[sweep.column_of[flow.period]] += flow.present_value
        return Cash(amounts, present)

    by_item, by_timing = defaultdict(list), defaultdict(list)
    for flow in case.flows:
        by_item[flow.item].append(flow)
        by_timing[_timing(sweep, flow)].append(flow)
    small = _small_items(by_item, _SMALL * abs(sum(flow.present_value for flow in case.flows)))
    return CashTable(
        items={item: added(by_item[item]) for item in ITEMS if item in by_item},
        small_items=small,
        small=added(flow for item in small for flow in by_item[item]),
        net=added(case.flows),
        by_timing={timing: added(by_timing[timing]) for timing in TIMINGS if timing in by_timing},
        on_own_days=by_timing.get("own_days", []),
    )


def _timing(sweep: StoredSweep, flow: Flow) -> str:
    period = next(one for one in sweep.periods if flow.period in one.periods)
    usual = {
        "through": (period.start, period.end),
        "first_day": (period.start, period.start),
        "last_day": (period.end, period.end),
    }
    for timing, (start, end) in usual.items():
        if not flow.slices_before and math.isclose(flow.from_day, start) and math.isclose(flow.to_day, end):
            return timing
    return "own_days"


def _small_items(by_item: dict[str, list[Flow]], room: float) -> list[str]:
    """Each flow counts without its sign, so that no two large ones hide by cancelling."""
    weights = {item: sum(abs(flow.present_value) for flow in flows) for item, flows in by_item.items()}
    small = []
    for item in sorted((item for item in weights if item not in _OUTLAYS), key=weights.__getitem__):
        if (room := room - weights[item]) >= 0:
            small.append(item)
    return small if len(small) > 1 else []
