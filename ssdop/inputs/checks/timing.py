"""The days on which a site can be bought and a reactor opened, for the warnings about them."""

import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ssdop.case import Case
from ssdop.inputs.checks.common import horizon

Days = NDArray[np.float64]


class Timing:
    def __init__(self, case: Case) -> None:
        self._periods = case["periods"].set_index("period")
        self._slices = case["slices"]
        self._sites = case["sites"].set_index("site")
        self._tolerance = 1e-9 * horizon(case)
        self._period_starts = (self._periods["days"].cumsum() - self._periods["days"]).to_numpy()
        last_day = case.settings.last_decision_day
        self._last_event = math.inf if last_day is None else last_day
        self._last_approval = 0.0 if case.settings.design_timing == "start" else math.inf

    def purchase_days(self, site: str) -> Days:
        days = self._period_starts
        earliest = self._sites["earliest_day"][site]
        return days[self._within(days, earliest, min(self._last_event, self._last_approval))]

    def opening_days(self, reactors: pd.DataFrame) -> list[Days]:
        """For each of these filled rows."""
        sites = {site: (self._slice_starts(site), self._owned_from(site)) for site in reactors["site"].unique()}
        found = []
        for site, earliest, build_days in zip(
            reactors["site"], reactors["earliest_day"], reactors["build_days"], strict=True
        ):
            days, owned_from = sites[site]
            approval = days[np.searchsorted(days, np.maximum(days - build_days, 0) + self._tolerance, "right") - 1]
            in_time = self._within(days, max(earliest, build_days), self._last_event)
            found.append(days[in_time & self._within(approval, owned_from, self._last_approval)])
        return found

    def _owned_from(self, site: str) -> float:
        return min(self.purchase_days(site), default=math.inf) if self._sites["for_sale"][site] else 0.0

    def _slice_starts(self, site: str) -> Days:
        own = self._slices[self._slices["site"] == site].set_index("period")["slices"]
        counts = own.reindex(self._periods.index).fillna(self._periods["slices"]).astype(int)
        periods = zip(self._period_starts, self._periods["days"], counts, strict=True)
        return np.concatenate([start + np.arange(count) * (days / count) for start, days, count in periods])

    def _within(self, days: Days, first: float, last: float) -> NDArray[np.bool_]:
        return (days >= first - self._tolerance) & (days <= last + self._tolerance)
