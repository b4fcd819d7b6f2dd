"""The days on which a site can be bought and a reactor opened."""

import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ssdop.core.case import Case
from ssdop.inputs.checks.common import horizon

Days = NDArray[np.float64]


class Timing:
    def __init__(self, case: Case) -> None:
        self._periods, self._slices, sites = (case.columns(table) for table in ("periods", "slices", "sites"))
        self._earliest = dict(zip(sites["site"], sites["earliest_day"], strict=True))
        self._latest = dict(zip(sites["site"], sites["latest_day"], strict=True))
        self._for_sale = set(sites["site"][sites["for_sale"]])
        self._end = horizon(case)
        self._tolerance = 1e-9 * self._end
        self._period_starts = self._periods["days"].cumsum() - self._periods["days"]
        last_day = case.settings.last_decision_day
        self._last_event = math.inf if last_day is None else last_day
        self._last_approval = 0.0 if case.settings.design_timing == "start" else math.inf

    def purchase_days(self, site: str) -> Days:
        days = self._period_starts
        latest = np.fmin(self._latest[site], min(self._last_event, self._last_approval))
        return days[self._within(days, self._earliest[site], latest)]

    def opening_days(self, reactors: pd.DataFrame) -> list[Days]:
        """For each of these rows of the written-out table."""
        sites = {site: (self._slice_starts(site), self._owned_from(site)) for site in reactors["site"].unique()}
        found = []
        last_days = np.fmin(reactors["latest_day"], reactors["last_day"] - 2 * self._tolerance)
        for site, earliest, latest, build_days in zip(
            reactors["site"], reactors["earliest_day"], last_days, reactors["build_days"], strict=True
        ):
            days, owned_from = sites[site]
            approval = days[np.searchsorted(days, np.maximum(days - build_days, 0) + self._tolerance, "right") - 1]
            in_time = self._within(days, max(earliest, build_days), np.fmin(latest, self._last_event))
            found.append(days[in_time & self._within(approval, owned_from, self._last_approval)])
        return found

    def around_completion(self, site: str, build_days: float) -> tuple[float, float, float]:
        """The first day on which a reactor can be ready, between the start and the end of its slice."""
        days, ready = np.append(self._slice_starts(site), [self._end, math.inf]), self._owned_from(site) + build_days
        if ready >= self._end:
            return math.nan, math.nan, math.nan
        after = np.searchsorted(days, ready + self._tolerance, "right")
        return days[after - 1], ready, days[after]

    def _owned_from(self, site: str) -> float:
        return min(self.purchase_days(site), default=math.inf) if site in self._for_sale else 0.0

    def _slice_starts(self, site: str) -> Days:
        here = self._slices["site"] == site
        own = dict(zip(self._slices["period"][here], self._slices["slices"][here], strict=True))
        counts = (dict(zip(self._periods["period"], self._periods["slices"], strict=True)) | own).values()
        periods = zip(self._period_starts, self._periods["days"], counts, strict=True)
        return np.concatenate([start + np.arange(count) * (days / count) for start, days, count in periods])

    def _within(self, days: Days, first: float, last: float) -> NDArray[np.bool_]:
        return (days >= first - self._tolerance) & (days <= last + self._tolerance)
