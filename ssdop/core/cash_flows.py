"""A plan's cash flows in a compact form."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ssdop.schema.objectives import ITEMS


@dataclass(frozen=True, eq=False)
class CashFlows:
    """A plan's table `cash_flows`, small enough to be kept for each of thousands of plans."""

    periods: tuple[str, ...]
    locations: tuple[str, ...]
    cells: np.ndarray  # each is a number whose digits are the period, the location and the item
    amounts: np.ndarray
    present_values: np.ndarray

    @classmethod
    def of(cls, table: pd.DataFrame) -> "CashFlows":
        names = [table[column].tolist() for column in ("period", "location", "item")]
        periods, locations = ({name: at for at, name in enumerate(dict.fromkeys(some))} for some in names[:2])
        cells = [
            (periods[p] * len(locations) + locations[at]) * len(ITEMS) + ITEMS.index(i)
            for p, at, i in zip(*names, strict=True)
        ]
        money = (table[column].to_numpy(float) for column in ("amount", "present_value"))
        return cls(tuple(periods), tuple(locations), np.array(cells, dtype=np.int32), *money)

    def rows(self) -> Iterator[tuple[str, str, str, float, float]]:
        """The period, location, item, amount and present value of each."""
        columns = self.cells.tolist(), self.amounts.tolist(), self.present_values.tolist()
        for cell, amount, present_value in zip(*columns, strict=True):
            place, item = divmod(cell, len(ITEMS))
            period, location = divmod(place, len(self.locations))
            yield self.periods[period], self.locations[location], ITEMS[item], amount, present_value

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
        return cls(tuple(lists[0]), tuple(lists[1]), np.array(lists[2], dtype=np.int32), *map(np.array, lists[3:]))
