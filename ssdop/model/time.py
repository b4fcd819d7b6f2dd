"""The time grids of all locations, (1)-(3), as flat arrays over buckets."""

from typing import Any

import numpy as np

from ssdop.core.case import Case
from ssdop.model.arrays import NONE, Floats, Ints, positions_in, ranges
from ssdop.schema.settings import LONG_PERIOD_YEARS


class Time:
    """A bucket is a slice at a site, or a period at a demand point. A location's buckets have consecutive numbers.

    Money is inflated, taxed and discounted by *fiscal period*. That is a period; or one year of it, in a stretch of the
    terminal years and in a long period with inflation. What runs through a bucket is shared evenly among its years.
    """

    def __init__(self, case: Case) -> None:
        written, settings = case.written_out, case.settings
        periods, own = written.columns("periods"), written.columns("slices")
        sites = case.columns("sites")["site"]
        self.periods = periods["period"]
        self.names = np.array([written.label(period) for period in self.periods], dtype=object)  # as a plan has them
        self.locations = np.append(sites, case.columns("demand_points")["demand_point"])
        period_days = periods["days"]
        self.period_end: Floats = np.cumsum(period_days)
        self.period_start: Floats = self.period_end - period_days
        self.horizon = float(period_days.sum())
        self.tolerance = 1e-9 * self.horizon
        self.forecast_periods = len(self.periods) - len(written.stretches)
        years = np.array([written.stretches.get(period, 1) for period in self.periods])

        count = np.ones((len(self.locations), len(self.periods)), dtype=np.int64)
        count[: len(sites)] = periods["slices"]
        count[self.number(own["site"]), positions_in(self.periods, own["period"])] = own["slices"]
        self._count = count
        self._first = (np.cumsum(count) - count.ravel()).reshape(count.shape)
        cell, self.within = ranges(np.zeros(count.size, dtype=np.int64), count.ravel())

        self.size = len(cell)
        self.location, self.period = np.divmod(cell, len(self.periods))
        self.slices: Ints = count.ravel()[cell]  # how many buckets share the period
        self.days: Floats = period_days[self.period] / self.slices
        self.start: Floats = self.period_start[self.period] + self.within * self.days
        self.end: Floats = self.start + self.days
        self.years: Floats = self.days / settings.days_per_year
        self.repeats: Ints = years[self.period]  # the terminal years in which the bucket's plan is repeated, or 1
        self.first: Ints = self._first[self.location, 0]
        self.last: Ints = self.first + count.sum(axis=1)[self.location] - 1
        self.position: Ints = np.arange(self.size) - self.first

        self._fiscal_count = np.maximum(years, _inflating_years(case, self.periods, period_days))
        self.fiscal_period, year = ranges(np.zeros(len(years), dtype=np.int64), self._fiscal_count)
        fiscal_days = (period_days / self._fiscal_count)[self.fiscal_period]
        self.fiscal_start: Floats = self.period_start[self.fiscal_period] + year * fiscal_days
        self.fiscal_end: Floats = self.fiscal_start + fiscal_days
        self.fiscal: Ints = np.flatnonzero(year == 0)[self.period]  # the first of each bucket's period
        # Its number within the period as a plan names it, or 0 if that is not accounted year by year.
        is_terminal = self.fiscal_period >= self.forecast_periods
        is_split = self._fiscal_count[self.fiscal_period] > 1
        self.fiscal_year: Ints = np.where(is_terminal, np.cumsum(is_terminal), (year + 1) * is_split)

        self._growth, self._year = 1 + settings.discount_rate, settings.days_per_year
        self.final_discount = float(self.discount_on(self.horizon))
        # The factors of what falls in a fiscal period, and of an event at a bucket's start.
        self.discount: Floats = self.discount_on(self.fiscal_start)
        self.event_discount: Floats = self.discount[self.fiscal]
        if settings.discounting == "even":
            self.discount = self.mean_discount(self.fiscal_start, self.fiscal_end)
            self.event_discount = self.discount_on(self.start)
        if settings.npv_convention == "paper":  # (88)
            steps = self.repeats * np.log1p(settings.discount_rate * self.years / self.repeats)
            before = np.cumsum(steps) - steps
            self.event_discount = np.exp(before[self.first] - before)

    def discount_on(self, day: Any) -> Any:
        return self._growth ** (-day / self._year)

    def mean_discount(self, begin: Floats, end: Floats) -> Floats:
        decay = np.log(self._growth) * (end - begin) / self._year
        return self.discount_on(begin) * np.divide(-np.expm1(-decay), decay, out=np.ones(len(decay)), where=decay > 0)

    def period_at(self, day: Floats) -> Ints:
        """The period that holds each day; the last one for a day past the horizon."""
        return np.maximum(np.searchsorted(self.period_start, day + self.tolerance, side="right") - 1, 0)

    def fiscal_at(self, day: Floats) -> Ints:
        """As `period_at`."""
        return np.maximum(np.searchsorted(self.fiscal_start, day + self.tolerance, side="right") - 1, 0)

    def spread(self, bucket: Ints) -> tuple[Ints, Ints, Floats]:
        """For each fiscal period of each of these buckets: its position among them, the fiscal period, its share."""
        count = self._fiscal_count[self.period[bucket]]
        own, fiscal = ranges(self.fiscal[bucket], count)
        return own, fiscal, 1 / count[own]

    def written_off(self, bucket: Ints, life: Floats) -> tuple[Ints, Ints, Floats]:
        """As `spread`, for so many days from each bucket's start. What lies past the horizon is left out."""
        day, first = self.start[bucket], self.fiscal[bucket]
        own, fiscal = ranges(first, np.maximum(self.fiscal_at(day + life - 2 * self.tolerance) - first, 0) + 1)
        days = np.minimum((day + life)[own], self.fiscal_end[fiscal]) - np.maximum(day[own], self.fiscal_start[fiscal])
        return own, fiscal, np.divide(days, life[own], out=np.ones(len(own)), where=life[own] > self.tolerance)

    def first_in(self, location: Ints, period: Ints) -> Ints:
        """The first bucket of each location in a period."""
        return self._first[location, period]

    def spans(self, locations: Any, periods: Any = None) -> tuple[Ints, Ints]:
        """The first bucket and the number of buckets of each named location: in its period, or in the horizon."""
        where = self.number(locations)
        if periods is None:
            return self._first[where, 0], self._count.sum(axis=1)[where]
        when = positions_in(self.periods, periods)
        return self._first[where, when], self._count[where, when]

    def number(self, locations: Any) -> Ints:
        return positions_in(self.locations, locations)

    def bucket_at(self, location: Ints, day: Floats) -> Ints:
        """The bucket [a, b) of each location that holds the day; the last one for a day past the horizon."""
        stride = 2 * self.horizon
        wanted = location * stride + np.minimum(day + self.tolerance, self.horizon)
        return np.searchsorted(self.location * stride + self.start, wanted, side="right") - 1

    def bucket_from(self, location: Ints, day: Floats) -> Ints:
        """The first bucket of each location that starts on or after the day; NONE if there is none, or no day."""
        day = np.where(np.isnan(day), np.inf, day)
        holding = self.bucket_at(location, day)
        found = holding + (self.start[holding] < day - self.tolerance)
        return np.where(found > self.last[holding], NONE, found)

    def labels(self, bucket: Ints) -> dict[str, Any]:
        return {
            "period": self.names[self.period[bucket]],
            "slice": self.position[bucket] + 1,
            "day": self.start[bucket],
        }


def _inflating_years(case: Case, periods: np.ndarray, days: Floats) -> Ints:
    """The years of each long period in which prices go on rising, and 1 for any other."""
    years = days / case.settings.days_per_year
    is_long = (years > LONG_PERIOD_YEARS + 1e-7) & (case.settings.discounting == "even")
    if is_long.any():
        inflation = case.columns("inflation")
        is_long &= np.isin(periods, list(set(inflation["period"][inflation["rate"] != 0])))
    return np.where(is_long, np.round(years), 1).astype(np.int64)
