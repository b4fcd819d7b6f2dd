"""What a row's money is in the case's currency, and when an opening is paid. It needs no CVXPY."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ssdop.core.case import Case
from ssdop.model.arrays import Floats, Ints, positions_in, ranges
from ssdop.model.time import Time
from ssdop.schema.objectives import INFLATING_ITEMS, LOCAL_ITEMS


@dataclass(frozen=True)
class Payments:
    """For each opening and each fiscal period in which some of it is paid."""

    opening: Ints  # its position among those asked for
    fiscal: Ints
    share: Floats  # of the opening cost
    discount: Floats


class Money:
    def __init__(self, case: Case, time: Time) -> None:
        self.case, self.time = case, time
        own = np.concatenate([case.columns(table)["currency"] for table in ("sites", "demand_points")])
        self._exchange = np.ones((len(time.locations), len(time.fiscal_period)))
        if len(foreign := np.flatnonzero((own != "") & (own != case.settings.currency))):
            listed = case.written_out.columns("exchange_rates")
            rates = dict(zip(zip(listed["currency"], listed["period"], strict=True), listed["rate"], strict=True))
            periods = time.periods[time.fiscal_period]
            self._exchange[foreign] = [[rates[currency, period] for period in periods] for currency in own[foreign]]

        inflation = case.written_out.columns("inflation")
        yearly = np.zeros((len(INFLATING_ITEMS), len(time.locations), len(time.periods)))
        items, when = positions_in(INFLATING_ITEMS, inflation["item"]), positions_in(time.periods, inflation["period"])
        yearly[items, time.number(inflation["location"]), when] = inflation["rate"]
        if case.settings.terminal_growth is not None:
            yearly[:, :, time.forecast_periods :] = case.settings.terminal_growth
        years = (time.fiscal_end - time.fiscal_start) / case.settings.days_per_year
        rises = np.log1p(yearly[:, :, time.fiscal_period]) * years
        self._inflation = np.exp(np.cumsum(rises, axis=2) - rises)  # a period's rate lifts the periods after it

    def conversion(self, item: str, bucket: Ints, fiscal: Ints | None = None) -> Floats:
        """The factor from an item's money as the case gives it to money as it is paid, in the case's currency.

        That is at each bucket's location: in a fiscal period, or else as the mean over those of the bucket.
        """
        if item not in INFLATING_ITEMS:
            return np.ones(len(bucket))
        if fiscal is None:
            own, fiscal, share = self.time.spread(bucket)
            return np.bincount(own, share * self.conversion(item, bucket[own], fiscal), len(bucket)).astype(float)
        location = self.time.location[bucket]
        growth = self._inflation[INFLATING_ITEMS.index(item), location, fiscal]
        return growth * self._exchange[location, fiscal] if item in LOCAL_ITEMS else growth

    def payments(self, reactor: Ints, bucket: Ints) -> Payments:
        """Of opening these rows of `reactors` at the start of these buckets."""
        time = self.time
        opening, fiscal, begin, end, share = self.instalments_by_period(reactor, bucket)
        discount = {
            "even": time.mean_discount(begin, end),
            "start": time.discount[fiscal],
            "paper": time.event_discount[bucket[opening]],
        }["paper" if self.case.settings.npv_convention == "paper" else self.case.settings.discounting]
        _, one, merged = np.unique(opening * len(time.discount) + fiscal, return_index=True, return_inverse=True)
        total = np.bincount(merged, share, len(one)).astype(float)
        return Payments(opening[one], fiscal[one], total, np.bincount(merged, share * discount, len(one)) / total)

    def instalments_by_period(self, reactor: Ints, bucket: Ints) -> tuple[Ints, Ints, Floats, Floats, Floats]:
        """The opening, fiscal period, first day, end and share of each part of an instalment that lies in one."""
        time = self.time
        opening, begin, end, share = self._instalments(reactor, bucket)
        first = time.fiscal_at(begin)
        last = np.maximum(time.fiscal_at(end - 2 * time.tolerance), first)
        part, fiscal = ranges(first, last - first + 1)
        whole = (end - begin)[part]
        begin, end = np.maximum(begin[part], time.fiscal_start[fiscal]), np.minimum(end[part], time.fiscal_end[fiscal])
        share = share[part] * np.divide(end - begin, whole, out=np.ones(len(part)), where=(last > first)[part])
        return opening[part], fiscal, begin, end, share

    def _instalments(self, reactor: Ints, bucket: Ints) -> tuple[Ints, Floats, Floats, Floats]:
        """The opening, first day, end and share of each: its rows of `spending`, or else one over its building time."""
        reactors, spending = map(self.case.written_out.columns, ("reactors", "spending"))
        build_days = reactors["build_days"]
        day = self.time.start[bucket]
        begun = np.maximum(day - build_days[reactor], 0)
        paying = spending["share"] > 0
        owner = _rows_in(reactors, spending)[paying]
        count = np.bincount(owner, minlength=len(build_days))[reactor]
        listed, row = ranges(np.searchsorted(owner, reactor), count)
        due = begun[listed] + spending["day"][paying][row]
        even = np.flatnonzero(count == 0)
        shares = np.append(spending["share"][paying][row], np.ones(len(even)))
        return np.append(listed, even), np.append(due, begun[even]), np.append(due, day[even]), shares


def _rows_in(reactors: Mapping[str, np.ndarray], table: Mapping[str, np.ndarray]) -> Ints:
    """The position in `reactors` of the reactor that each row names."""
    known, named = (zip(rows["site"], rows["reactor"], strict=True) for rows in (reactors, table))
    return positions_in(known, named)
