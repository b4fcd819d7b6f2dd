"""A plan's cash flows in a compact form."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ssdop.schema.objectives import ITEMS

Fiscal = tuple[str, int]  # a period and its year, which is 0 unless it is accounted year by year


@dataclass(frozen=True, eq=False)
class CashFlows:
    """A plan's `cash_flows` and `yearly_cash_flows`, small enough to be kept for each of thousands of plans."""

    periods: tuple[Fiscal, ...]
    locations: tuple[str, ...]
    cells: np.ndarray  # each is a number whose digits are the period, the location and the item
    amounts: np.ndarray
    present_values: np.ndarray

    @classmethod
    def of(cls, plan: Mapping[str, pd.DataFrame]) -> "CashFlows":
        columns = ("location", "item", "amount", "present_value")
        whole, yearly = plan["cash_flows"], plan["yearly_cash_flows"]
        rows = list(zip(*(whole[name].tolist() for name in ("period", *columns)), strict=True))
        rows = [((period, 0), *rest) for period, *rest in rows]
        if len(yearly):
            years = list(zip(yearly["period"].tolist(), yearly["year"].tolist(), strict=True))
            split = {period for period, _ in years}
            rows = [row for row in rows if row[0][0] not in split]
            rows += zip(years, *(yearly[name].tolist() for name in columns), strict=True)
        periods, locations = ({name: at for at, name in enumerate(dict.fromkeys(r[n] for r in rows))} for n in (0, 1))
        cells = [(periods[p] * len(locations) + locations[at]) * len(ITEMS) + ITEMS.index(i) for p, at, i, _, _ in rows]
        money = (np.array([row[n] for row in rows], dtype=float) for n in (3, 4))
        return cls(tuple(periods), tuple(locations), np.array(cells, dtype=np.int32), *money)

    def by_year(self) -> Iterator[tuple[Fiscal, str, str, float, float]]:
        """The period with its year, and the location, item, amount and present value of each."""
        columns = self.cells.tolist(), self.amounts.tolist(), self.present_values.tolist()
        for cell, amount, present_value in zip(*columns, strict=True):
            place, item = divmod(cell, len(ITEMS))
            period, location = divmod(place, len(self.locations))
            yield self.periods[period], self.locations[location], ITEMS[item], amount, present_value

    def rows(self) -> Iterator[tuple[str, str, str, float, float]]:
        """Those of `cash_flows`."""
        sums: defaultdict[tuple[str, str, str], list[float]] = defaultdict(lambda: [0.0, 0.0])
        for (period, _), location, item, amount, present_value in self.by_year():
            money = sums[period, location, item]
            money[0] += amount
            money[1] += present_value
        return ((*key, amount, present_value) for key, (amount, present_value) in sums.items())

    def as_lists(self) -> list[list[Any]]:
        return [
            list(self.periods),
            list(self.locations),
            self.cells.tolist(),
            self.amounts.tolist(),
            self.present_values.tolist(),
        ]

    @classmethod
    def from_lists(cls, lists: list[list[Any]]) -> "CashFlows":
        periods = tuple((period, year) for period, year in lists[0])
        return cls(periods, tuple(lists[1]), np.array(lists[2], dtype=np.int32), *map(np.array, lists[3:]))
