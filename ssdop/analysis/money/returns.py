"""The cash flows of a business case in time, and their IRR and payback."""

import itertools
import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.optimize import brentq

from ssdop.analysis.money.capital import EVENT_ITEMS, Capital, Timing
from ssdop.core.case import Case
from ssdop.core.cash_flows import CashFlows, Fiscal
from ssdop.core.design import Design
from ssdop.model.time import Time

_ROUNDING = 1e-8  # as a share of the largest amount
_GROWTH = np.geomspace(0.01, 1e4, 1500)  # 1 + the rates between which an IRR is looked for
_ON_THEIR_DAY = ("working_capital", "residual_value")  # discounted so under either `discounting`
Flows = Mapping[Timing, float]


@dataclass(frozen=True)
class Figure:
    """A number, or why there is none."""

    value: float | None = None
    reason: str | None = None


class Timeline:
    """`difference` gives flows on the days on which they fall, and every other method takes those."""

    def __init__(self, case: Case) -> None:
        self._settings, self.capital, time = case.settings, Capital(case), Time(case)
        fiscal = list(zip(time.names[time.fiscal_period], time.fiscal_year.tolist(), strict=True))
        self._starts = dict(zip(fiscal, time.fiscal_start.tolist(), strict=True))
        self._ends = dict(zip(fiscal, time.fiscal_end.tolist(), strict=True))
        self._first_days, self._tolerance = time.fiscal_start.tolist(), time.tolerance
        self._order = {name: at for at, name in enumerate(dict.fromkeys(time.names))}
        self.terminal_period = time.names[-1] if case.settings.terminal_years else None

    def difference(
        self, with_: tuple[Design, CashFlows], without: tuple[Design, CashFlows], items: Collection[str]
    ) -> Flows:
        """Of two plans, each with its design and its table of cash flows."""
        amounts = [*self._timed(*with_), *((timing, -amount) for timing, amount in self._timed(*without))]
        return {timing: amount for timing, amount in self._netted(amounts).items() if timing.item in items}

    def discounted(self, flows: Flows) -> list[tuple[Timing, float, float]]:
        """Each flow as the model times it, with its amount and its present value."""
        growth = np.array([1 + self._settings.discount_rate])
        factor = cache(lambda when: float(self._factor(when, growth)[0]))
        return [(timing, amount, amount * factor(_when(timing))) for timing, amount in self._as_modelled(flows).items()]

    def irr(self, flows: Flows) -> Figure:
        flows = self._as_modelled(flows)
        rounding = _ROUNDING * max(map(abs, flows.values()), default=0)
        flows = {when: amount for when, amount in _by_time(flows).items() if abs(amount) > rounding}
        if not (first := first_cash(flows)):
            return Figure(reason="no_flows")
        if sum(share * flows[timing] for timing, share in first.items()) > 0:
            return Figure(reason="no_outlay")
        rates = self._rates(flows)
        if not rates:
            totals = [total for _, total in _running_sum(flows)]
            has_return = any(after > before for before, after in itertools.pairwise(totals))
            return Figure(reason="no_rate" if has_return else "no_return")
        if len(rates) > 1:
            rates = [rate for rate in rates if rate > _ROUNDING]
        if len(rates) != 1:
            return Figure(reason="not_unique")
        return Figure(rates[0]) if math.isfinite(rates[0]) else Figure(reason="no_rate")

    def payback(self, flows: Flows) -> Figure:
        flows = {timing: amount for timing, amount in flows.items() if timing.item != "residual_value"}
        if not flows:
            return Figure(reason="no_flows")
        course = _running_sum(_by_time(flows))
        if course[-1][1] < 0:
            return Figure(reason="never")
        outlays = [timing.from_day for timing, amount in flows.items() if timing.item in EVENT_ITEMS and amount < 0]
        days = [
            before + (after - before) * owed / (owed - total)
            for (before, owed), (after, total) in itertools.pairwise(course)
            if owed < 0 <= total and after > min(outlays, default=-math.inf)  # nothing pays back before it is paid
        ]
        if days:
            return Figure(reason="not_unique") if days[1:] else Figure(days[0])
        return Figure(reason="covered" if outlays else "no_outlay")

    def _timed(self, design: Design, cash_flows: CashFlows) -> Iterator[tuple[Timing, float]]:
        """Working capital moves on the fiscal periods' first days, and the last one's comes back at its end."""
        starts, ends = self._starts, self._ends
        yield from self.capital.timed(design)
        sums: dict[tuple[Fiscal, str], float] = defaultdict(float)
        for period, _, item, amount, _ in cash_flows.by_year():
            sums[period, item] += amount
        for (period, item), amount in sums.items():
            if item not in EVENT_ITEMS:
                is_spread = item not in ("working_capital", "continuation")
                yield Timing(period[0], item, starts[period], (ends if is_spread else starts)[period]), amount
        last = next(reversed(starts))
        share = self._settings.working_capital_days / (ends[last] - starts[last])
        for day, sign in ((starts[last], -1), (ends[last], 1)):
            yield Timing(last[0], "working_capital", day, day), sign * share * sums.get((last, "revenue"), 0.0)

    def _netted(self, amounts: Collection[tuple[Timing, float]]) -> Flows:
        """Added up by timing and in order of time, without what is only rounding."""
        sums: dict[Timing, float] = defaultdict(float)
        for timing, amount in amounts:
            sums[timing] += amount
        rounding = _ROUNDING * max((abs(amount) for _, amount in amounts), default=0)
        in_order = sorted(sums, key=lambda one: (self._order[one.period], one.from_day, one.to_day, one.item))
        return {timing: sums[timing] for timing in in_order if abs(sums[timing]) > rounding}

    def _as_modelled(self, flows: Flows) -> Flows:
        """Under `discounting = start`, what falls in a fiscal period counts on its first day."""
        if self._settings.discounting == "even":
            return flows

        def dated(timing: Timing) -> Timing:
            start = self._first_days[bisect_right(self._first_days, timing.from_day + self._tolerance) - 1]
            return timing if timing.item in _ON_THEIR_DAY else replace(timing, from_day=start, to_day=start)

        return self._netted([(dated(timing), amount) for timing, amount in flows.items()])

    def _rates(self, flows: Flows) -> list[float]:
        """Those at which flows that begin with an outlay have an NPV of 0. One above those searched is infinite."""

        def npv(growth: np.ndarray) -> np.ndarray:
            return np.sum([amount * self._factor(timing, growth) for timing, amount in flows.items()], axis=0)

        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            values = npv(_GROWTH)
        is_clear = np.isfinite(values) & (values != 0)
        growth, pays = _GROWTH[is_clear], values[is_clear] > 0
        rates = [
            float(brentq(lambda one: npv(np.array([one]))[0], growth[at], growth[at + 1], xtol=1e-12)) - 1
            for at in np.flatnonzero(pays[1:] != pays[:-1])
        ]
        return [*rates, math.inf] if pays[-1] else rates

    def _factor(self, timing: Timing, growth: np.ndarray) -> np.ndarray:
        year = self._settings.days_per_year
        if timing.slices_before is not None:
            factor = np.ones(len(growth))
            for days, count in timing.slices_before:
                step = 1 + (growth - 1) * days / year
                factor = factor * np.where(step > 0, step, np.nan) ** -count
            return factor
        decay = np.log(growth) * (timing.to_day - timing.from_day) / year
        spread = np.divide(-np.expm1(-decay), decay, out=np.ones(len(growth)), where=decay != 0)
        return growth ** (-timing.from_day / year) * spread


def _when(timing: Timing) -> Timing:
    return Timing("", "", timing.from_day, timing.to_day, timing.slices_before)


def _by_time(flows: Flows) -> Flows:
    """With all that falls on the same days added up, which is all that an IRR or a payback needs."""
    sums: dict[Timing, float] = defaultdict(float)
    for timing, amount in flows.items():
        sums[_when(timing)] += amount
    return sums


def first_cash(flows: Flows) -> dict[Timing, float]:
    """What flows, as the model times them, begin with: the share of each that is in their first sum other than 0."""
    rounding = _ROUNDING * max(map(abs, flows.values()), default=0)
    for _, shares in _moments({timing: _discounted_span(timing) for timing in flows}):
        if abs(sum(share * flows[timing] for timing, share in shares.items())) > rounding:
            return {timing: share for timing, share in shares.items() if share}
    return {}


def _discounted_span(timing: Timing) -> tuple[float, float]:
    if timing.slices_before is None:
        return timing.from_day, timing.to_day
    day = sum(days * count for days, count in timing.slices_before)
    return day, day


def _running_sum(flows: Flows) -> list[tuple[float, float]]:
    rounding = _ROUNDING * max(map(abs, flows.values()))
    moments = _moments({timing: (timing.from_day, timing.to_day) for timing in flows})
    sums = ((day, sum(share * flows[timing] for timing, share in shares.items())) for day, shares in moments)
    return [(day, total if abs(total) > rounding else 0.0) for day, total in sums]


def _moments(spans: Mapping[Timing, tuple[float, float]]) -> Iterator[tuple[float, dict[Timing, float]]]:
    """Just before and just after each day on which a flow begins or ends, the share of each that has come by then."""
    spans = {timing: (round(begin, 6), round(end, 6)) for timing, (begin, end) in spans.items()}  # sums of slices

    def share(begin: float, end: float, day: float, is_after: bool) -> float:
        if end > begin:
            return min(max((day - begin) / (end - begin), 0.0), 1.0)
        return float(begin < day or (is_after and begin == day))

    for day in sorted({day for span in spans.values() for day in span}):
        for is_after in (False, True):
            yield day, {timing: share(*span, day, is_after) for timing, span in spans.items()}
