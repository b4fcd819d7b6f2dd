"""What a row's money is in the case's currency, and when an opening is paid. It needs no CVXPY."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ssdop.case import Case
from ssdop.model.arrays import Floats, Ints, ranges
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
        own = np.concatenate([case[table]["currency"].to_numpy(object) for table in ("sites", "demand_points")])
        foreign = ((own != "") & (own != case.settings.currency))[time.location]
        self._exchange = np.ones(time.size)
        if foreign.any():
            rates = case["exchange_rates"].set_index(["currency", "period"])["rate"]
            wanted = [own[time.location[foreign]], time.periods.take(time.period[foreign])]
            self._exchange[foreign] = rates.loc[pd.MultiIndex.from_arrays(wanted)]

        inflation = case["inflation"]
        self._inflation = np.zeros((len(INFLATING_ITEMS), len(time.locations)))
        items = pd.Index(INFLATING_ITEMS).get_indexer(inflation["item"])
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
        reactors, day = self.case["reactors"], self.time.start[bucket]
        begun = np.maximum(day - reactors["build_days"].to_numpy()[reactor], 0)
        spending = self.case["spending"]
        spending = spending[spending["share"] > 0]
        owner = rows_of_reactors(self.case, spending)
        count = np.bincount(owner, minlength=len(reactors))[reactor]
        listed, row = ranges(np.searchsorted(owner, reactor), count)
        due = begun[listed] + spending["day"].to_numpy()[row]
        even = np.flatnonzero(count == 0)
        shares = np.append(spending["share"].to_numpy()[row], np.ones(len(even)))
        return np.append(listed, even), np.append(due, begun[even]), np.append(due, day[even]), shares


def rows_of_reactors(case: Case, table: pd.DataFrame) -> Ints:
    """The position in `reactors` of the reactor that each row names."""
    keys = ["site", "reactor"]
    if table.empty:
        return np.zeros(0, dtype=np.int64)
    return pd.MultiIndex.from_frame(case["reactors"][keys]).get_indexer(pd.MultiIndex.from_frame(table[keys]))
