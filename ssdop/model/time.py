"""The time grids of all locations, (1)-(3), as flat arrays over buckets."""

from typing import Any

import numpy as np

from ssdop.core.case import Case
from ssdop.model.arrays import Floats, Ints, positions_in, ranges


class Time:
    """A bucket is a slice at a site, or a period at a demand point. A location's buckets have consecutive numbers."""

    def __init__(self, case: Case) -> None:
        periods, own, settings = case.columns("periods"), case.columns("slices"), case.settings
        sites = case.columns("sites")["site"]
        self.periods = periods["period"]
        self.locations = np.append(sites, case.columns("demand_points")["demand_point"])
        period_days = periods["days"]
        self.period_end: Floats = np.cumsum(period_days)
        self.period_start: Floats = self.period_end - period_days
        self.horizon = float(period_days.sum())
        self.tolerance = 1e-9 * self.horizon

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
        self.first: Ints = self._first[self.location, 0]
        self.last: Ints = self.first + count.sum(axis=1)[self.location] - 1
        self.position: Ints = np.arange(self.size) - self.first

        self._growth, self._year = 1 + settings.discount_rate, settings.days_per_year
        self.final_discount = float(self.discount_on(self.horizon))
        # The factors of what falls in a bucket's period, and of an event at the bucket's start.
        self.discount: Floats = self.discount_on(self.period_start)[self.period]
        self.event_discount: Floats = self.discount
        if settings.discounting == "even":
            self.discount = self.mean_discount(self.period_start, self.period_end)[self.period]
            self.event_discount = self.discount_on(self.start)
        if settings.npv_convention == "paper":  # (88)
            steps = np.log1p(settings.discount_rate * self.years)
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

    def labels(self, bucket: Ints) -> dict[str, Any]:
        return {
            "period": self.periods[self.period[bucket]],
            "slice": self.position[bucket] + 1,
            "day": self.start[bucket],
        }
