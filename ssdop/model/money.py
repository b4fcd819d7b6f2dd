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
    """For each opening and each period in which some of it is paid."""

    opening: Ints  # its position among those asked for
    bucket: Ints  # the site's first in that period
    share: Floats  # of the opening cost
    discount: Floats


class Money:
    def __init__(self, case: Case, time: Time) -> None:
        self.case, self.time = case, time
        own = np.concatenate([case.columns(table)["currency"] for table in ("sites", "demand_points")])
        foreign = ((own != "") & (own != case.settings.currency))[time.location]
        self._exchange = np.ones(time.size)
        if foreign.any():
            listed = case.columns("exchange_rates")
            rates = dict(zip(zip(listed["currency"], listed["period"], strict=True), listed["rate"], strict=True))
            wanted = zip(own[time.location[foreign]], time.periods[time.period[foreign]], strict=True)
            self._exchange[foreign] = [rates[key] for key in wanted]

        inflation = case.columns("inflation")
        self._inflation = np.zeros((len(INFLATING_ITEMS), len(time.locations)))
        items = positions_in(INFLATING_ITEMS, inflation["item"])
        self._inflation[items, time.number(inflation["location"])] = inflation["rate"]

    def conversion(self, item: str, bucket: Ints) -> Floats:
        """The factor from an item's money as the case gives it to money as it is paid, in the case's currency."""
        if item not in INFLATING_ITEMS:
            return np.ones(len(bucket))
        time = self.time
        years = time.period_start[time.period[bucket]] / self.case.settings.days_per_year
        growth = (1 + self._inflation[INFLATING_ITEMS.index(item), time.location[bucket]]) ** years
        return growth * self._exchange[bucket] if item in LOCAL_ITEMS else growth

    def payments(self, reactor: Ints, bucket: Ints) -> Payments:
        """Of opening these rows of `reactors` at the start of these buckets."""
        time = self.time
        opening, period, begin, end, share = self.instalments_by_period(reactor, bucket)
        paid_in = time.first_in(time.location[bucket[opening]], period)
        discount = {
            "even": time.mean_discount(begin, end),
            "start": time.discount[paid_in],
            "paper": time.event_discount[bucket[opening]],
        }["paper" if self.case.settings.npv_convention == "paper" else self.case.settings.discounting]
        _, one, merged = np.unique(opening * len(time.periods) + period, return_index=True, return_inverse=True)
        total = np.bincount(merged, share, len(one)).astype(float)
        return Payments(opening[one], paid_in[one], total, np.bincount(merged, share * discount, len(one)) / total)

    def instalments_by_period(self, reactor: Ints, bucket: Ints) -> tuple[Ints, Ints, Floats, Floats, Floats]:
        """The opening, period, first day, end and share of each part of an instalment that lies in one period."""
        time = self.time
        opening, begin, end, share = self._instalments(reactor, bucket)
        first = time.period_at(begin)
        last = np.maximum(time.period_at(end - 2 * time.tolerance), first)
        part, period = ranges(first, last - first + 1)
        whole = (end - begin)[part]
        begin, end = np.maximum(begin[part], time.period_start[period]), np.minimum(end[part], time.period_end[period])
        share = share[part] * np.divide(end - begin, whole, out=np.ones(len(part)), where=(last > first)[part])
        return opening[part], period, begin, end, share

    def _instalments(self, reactor: Ints, bucket: Ints) -> tuple[Ints, Floats, Floats, Floats]:
        """The opening, first day, end and share of each: its rows of `spending`, or else one over its building time."""
        build_days, spending = self.case.columns("reactors")["build_days"], self.case.columns("spending")
        day = self.time.start[bucket]
        begun = np.maximum(day - build_days[reactor], 0)
        paying = spending["share"] > 0
        owner = _rows_of_reactors(self.case, spending)[paying]
        count = np.bincount(owner, minlength=len(build_days))[reactor]
        listed, row = ranges(np.searchsorted(owner, reactor), count)
        due = begun[listed] + spending["day"][paying][row]
        even = np.flatnonzero(count == 0)
        shares = np.append(spending["share"][paying][row], np.ones(len(even)))
        return np.append(listed, even), np.append(due, begun[even]), np.append(due, day[even]), shares


def _rows_of_reactors(case: Case, table: Mapping[str, np.ndarray]) -> Ints:
    """The position in `reactors` of the reactor that each row names."""
    known, named = (zip(rows["site"], rows["reactor"], strict=True) for rows in (case.columns("reactors"), table))
    return positions_in(known, named)
