"""Cash flows with the days on which the model discounts them, and their IRR and payback."""

import itertools
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from ssdop.case import Case
from ssdop.design import Design
from ssdop.model.time import Time
from ssdop.stability.capital import EVENT_ITEMS, Capital, Timing

_ROUNDING = 1e-8  # as a share of a plan's largest amount
_GROWTH = np.geomspace(0.01, 1e4, 1500)  # 1 + the rates between which an IRR is looked for
Flows = Mapping[Timing, float]


@dataclass(frozen=True)
class Figure:
    """A number, or why there is none."""

    value: float | None = None
    reason: str | None = None


class Timeline:
    def __init__(self, case: Case) -> None:
        self._settings, self._time, self._capital = case.settings, Time(case), Capital(case)

    def difference(
        self, with_: tuple[Design, pd.DataFrame], without: tuple[Design, pd.DataFrame], items: Collection[str]
    ) -> Flows:
        """Of two plans, each with its design and its table of cash flows."""
        flows: dict[Timing, float] = defaultdict(float)
        largest = 0.0
        for plan, sign in ((with_, 1), (without, -1)):
            for timing, amount in self._timed(*plan):
                flows[timing] += sign * amount
                largest = max(largest, abs(amount))
        order = {period: at for at, period in enumerate(self._time.periods)}
        kept = [one for one in flows if one.item in items and abs(flows[one]) > _ROUNDING * largest]
        return {one: flows[one] for one in sorted(kept, key=lambda t: (order[t.period], t.from_day, t.to_day, t.item))}

    def present_values(self, flows: Flows) -> list[float]:
        growth = np.array([1 + self._settings.discount_rate])
        return [amount * float(self._factor(timing, growth)[0]) for timing, amount in flows.items()]

    def irr(self, flows: Flows) -> Figure:
        if not flows:
            return Figure(reason="no_flows")

        def npv(growth: np.ndarray) -> np.ndarray:
            return np.sum([amount * self._factor(timing, growth) for timing, amount in flows.items()], axis=0)

        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            values = npv(_GROWTH)
        is_clear = np.isfinite(values) & (values != 0)
        growth, signs = _GROWTH[is_clear], np.sign(values[is_clear])
        changes = np.flatnonzero(signs[1:] != signs[:-1])
        if len(changes) == 1:
            ends = growth[changes[0]], growth[changes[0] + 1]
            return Figure(float(brentq(lambda one: npv(np.array([one]))[0], *ends, xtol=1e-12)) - 1)
        if len(changes):
            return Figure(reason="not_unique")
        steps = np.diff([0.0, *(total for _, total in _running_sum(flows))])
        has_outlay, has_return = (steps < 0).any(), (steps > 0).any()
        return Figure(reason="no_outlay" if not has_outlay else "no_rate" if has_return else "no_return")

    def payback(self, flows: Flows) -> Figure:
        flows = {timing: amount for timing, amount in flows.items() if timing.item != "residual_value"}
        if not flows:
            return Figure(reason="no_flows")
        rounding = _ROUNDING * max(map(abs, flows.values()))
        course = [(day, 0.0 if abs(total) <= rounding else total) for day, total in _running_sum(flows)]
        if course[-1][1] < 0:
            return Figure(reason="never")
        days = [
            before + (after - before) * owed / (owed - total)
            for (before, owed), (after, total) in itertools.pairwise(course)
            if owed < 0 <= total
        ]
        if days:
            return Figure(reason="not_unique") if days[1:] else Figure(days[0])
        # The model may date a period's income on the day of the outlay.
        outlays = [timing.from_day for timing, amount in flows.items() if timing.item in EVENT_ITEMS and amount < 0]
        return Figure(min(outlays)) if outlays else Figure(reason="no_outlay")

    def _timed(self, design: Design, cash_flows: pd.DataFrame) -> Iterator[tuple[Timing, float]]:
        """Working capital moves on the periods' first days, and the last period's comes back at its end."""
        time, is_even = self._time, self._settings.discounting == "even"
        starts, ends = (dict(zip(time.periods, d.tolist(), strict=True)) for d in (time.period_start, time.period_end))
        yield from self._capital.timed(design)
        sums: dict[tuple[str, str], float] = defaultdict(float)
        for period, item, amount in zip(*(cash_flows[c].tolist() for c in ("period", "item", "amount")), strict=True):
            sums[period, item] += amount
        last = time.periods[-1]
        for (period, item), amount in sums.items():
            if item not in EVENT_ITEMS:
                is_spread = is_even and item not in ("working_capital", "continuation")
                yield Timing(period, item, starts[period], (ends if is_spread else starts)[period]), amount
        share = self._settings.working_capital_days / (ends[last] - starts[last])
        for day, sign in ((starts[last], -1), (ends[last], 1)):
            yield Timing(last, "working_capital", day, day), sign * share * sums.get((last, "revenue"), 0.0)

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


def _running_sum(flows: Flows) -> list[tuple[float, float]]:
    """Just before and just after each day on which it bends or jumps."""

    def until(day: float, inclusive: bool) -> float:
        total = 0.0
        for timing, amount in flows.items():
            if length := timing.to_day - timing.from_day:
                total += amount * min(max((day - timing.from_day) / length, 0), 1)
            elif timing.from_day < day or (inclusive and timing.from_day == day):
                total += amount
        return total

    days = sorted({day for timing in flows for day in (timing.from_day, timing.to_day)})
    return [(day, until(day, inclusive)) for day in days for inclusive in (False, True)]
