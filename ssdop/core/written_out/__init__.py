"""A case as the model reads it. Sizes, indices and terminal years are ways of writing rows, and here they are rows."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ssdop.core.written_out.indices import with_indices
from ssdop.core.written_out.sizes import with_sizes
from ssdop.core.written_out.terminal_years import stretches, terminal_period, with_terminal_years
from ssdop.schema.inputs import INPUT_TABLES

if TYPE_CHECKING:
    from ssdop.core.case import Case


class WrittenOut:
    """The filled tables, with each size as a reactor, each index in its prices, and the terminal years as periods.

    `row` stays that of the user's file. `sizes.py` adds a few columns.
    """

    def __init__(self, case: "Case") -> None:
        self._case = case
        self._tables: dict[str, Mapping[str, np.ndarray]] = {}

    def __getitem__(self, name: str) -> pd.DataFrame:
        columns = self.columns(name)
        return self._case[name] if columns is self._case.columns(name) else pd.DataFrame(columns)

    def as_in_plans(self, name: str) -> pd.DataFrame:
        """With the terminal years as one period, whose figures are those of their first stretch."""
        frame = self[name]
        frame = frame[~frame["period"].isin(list(self.stretches)[1:])]
        return frame.assign(period=frame["period"].map(self.label)) if self.stretches else frame

    def columns(self, name: str) -> Mapping[str, np.ndarray]:
        """As `Case.columns`."""
        if name not in self._tables:
            case = self._case
            columns = with_sizes(case, name, with_indices(case, name, case.columns(name)))
            has_periods = name == "periods" or "period" in INPUT_TABLES[name].general
            if has_periods and self.stretches:
                columns = with_terminal_years(case, name, columns, self.stretches)
            self._tables[name] = columns
        return self._tables[name]

    @cached_property
    def stretches(self) -> dict[str, int]:
        """The periods in which the terminal years are solved, each with its number of years."""
        return stretches(self._case)

    def label(self, period: str) -> str:
        """A period's name in a plan, where all those are one."""
        return terminal_period(self._case) if period in self.stretches else period
