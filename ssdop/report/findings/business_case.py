"""A business case: the cash flows that a step changes, laid out so that a calculator gives its NPV."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from ssdop.analysis.frames import Row, decision_of
from ssdop.analysis.interval import Interval
from ssdop.analysis.money.capital import Timing
from ssdop.report.findings.gains import Gain, interval_in
from ssdop.report.sweep import StoredSweep
from ssdop.schema.objectives import ITEMS, OBJECTIVES

_TIMINGS = ("through", "first_day", "own_days", "last_day")
_OUTLAYS = ("opening", "closing", "site_purchase")  # what a board approves keeps its row, however small
_SMALL = 0.05  # the smaller items together are worth at most this share of the NPV


@dataclass(frozen=True, kw_only=True)
class Flow(Timing):
    amount: float
    present_value: float


class BusinessCase:
    """Of a row of a view of cases, which may be empty. `value`, of the same comparison, then stands in for its NPV."""

    def __init__(self, sweep: StoredSweep, scenario: str, row: Row, flows: list[Row], value: Gain | None) -> None:
        settings = sweep.case_of(scenario).settings
        self.scenario, self.rate, self.days_per_year = scenario, settings.discount_rate, settings.days_per_year
        self.flows, self.no_flows = [_flow(one) for one in flows], _why_no_flows(sweep, scenario, row)
        self.npv = value or Gain(Interval(None), "unproven")
        if row.get("npv") is not None:
            self.npv = Gain(interval_in(row, "npv"), self.npv.outcome)
        self.capital: float | None = row.get("capital")  # the whole against `nothing`, and else the difference
        self.capital_later: float = row.get("capital_later") or 0.0
        self.terminal_npv: float | None = row.get("terminal_npv")
        gone = sweep.rows("other_steps", comparison=row.get("comparison"), scenario=scenario, change="goes")
        self.holds = list(dict.fromkeys(map(decision_of, gone)))  # its own decisions, and those that need them
        if self.no_flows or self.npv.figure.likely is None:
            reason = "undefined" if self.no_flows in ("needed", "infeasible") else "unknown"
            row = {"irr": None, "irr_reason": reason, "payback_day": None, "payback_reason": reason}
        self.irr, self.irr_reason = row["irr"], row["irr_reason"]
        self.payback_day, self.payback_reason = row["payback_day"], row["payback_reason"]
        # Where the gain comes first and the cost later, a high IRR is bad.
        npv, tie = self.npv.figure.value or 0, self.npv.figure.threshold
        self.is_loan = self.irr is not None and abs(npv) > tie and (npv > 0) != (self.irr > self.rate)

    def irr_says_nothing(self, approved_on: float) -> bool:
        is_quick = self.payback_day is not None and self.payback_day - approved_on < self.days_per_year
        return is_quick and self.irr is not None and self.irr > 1


class Cash:
    """Some flows by column, before and after discounting."""

    def __init__(self, sweep: StoredSweep, flows: Iterable[Flow]) -> None:
        self.flows, self.amounts, self.present = list(flows), [0.0] * len(sweep.columns), [0.0] * len(sweep.columns)
        for flow in self.flows:
            self.amounts[sweep.column_of[flow.period]] += flow.amount
            self.present[sweep.column_of[flow.period]] += flow.present_value
        self.factors = [value / cash if cash else None for cash, value in zip(self.amounts, self.present, strict=True)]


class CashTable:
    def __init__(self, sweep: StoredSweep, case: BusinessCase) -> None:
        by_item, by_timing = defaultdict(list), defaultdict(list)
        for flow in case.flows:
            by_item[flow.item].append(flow)
            by_timing[_timing(sweep, flow)].append(flow)
        self.items = {item: Cash(sweep, by_item[item]) for item in ITEMS if item in by_item}
        self.timings = {timing: Cash(sweep, by_timing[timing]) for timing in _TIMINGS if timing in by_timing}
        self.net, through = Cash(sweep, case.flows), [(one, sweep.period(one.period)) for one in by_timing["through"]]
        self.is_by_year = any(one.to_day - one.from_day < span.end - span.start - 1e-6 for one, span in through)
        self.small_items = _small_items(by_item, _SMALL * abs(sum(self.net.present)))
        self.small = Cash(sweep, (flow for item in self.small_items for flow in by_item[item]))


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
    when = row["period"], row["item"], row["from_day"], row["to_day"], slices
    return Flow(*when, amount=row["amount"], present_value=row["present_value"])


def _timing(sweep: StoredSweep, flow: Flow) -> str:
    start, end = sweep.period(flow.period).start, sweep.period(flow.period).end
    for timing, days in {"through": (start, end), "first_day": (start, start), "last_day": (end, end)}.items():
        if not flow.slices_before and all(map(math.isclose, days, (flow.from_day, flow.to_day))):
            return timing
    is_yearly = flow.to_day > flow.from_day or flow.item == "working_capital"  # in a period of several years
    return "through" if is_yearly and flow.item not in _OUTLAYS else "own_days"


def _small_items(by_item: dict[str, list[Flow]], room: float) -> list[str]:
    """Each flow counts without its sign, so that no two large ones hide by cancelling."""
    weights = {item: sum(abs(flow.present_value) for flow in flows) for item, flows in by_item.items()}
    small = []
    for item in sorted((item for item in weights if item not in _OUTLAYS), key=weights.__getitem__):
        if (room := room - weights[item]) >= 0:
            small.append(item)
    return small if len(small) > 1 else []
