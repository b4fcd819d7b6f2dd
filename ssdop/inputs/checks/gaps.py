"""Periods that are left blank. Nothing is interpolated, so a blank would be a default, or no row at all."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ssdop.core.case import Case
from ssdop.core.errors import Problem
from ssdop.inputs.checks.common import Rules, warn
from ssdop.inputs.spelling import quote
from ssdop.inputs.values.periods import period_name
from ssdop.inputs.write.wording import blank_means
from ssdop.schema.inputs import INPUT_TABLES, RULES_USING, InputTable

READINGS = Rules()
_NOT_BOUGHT = "it would not be for sale then"
# What a period with no row would mean, and how to write that. In the other tables a gap is usual, or has its own check.
_WITHOUT_A_ROW = {
    "demand": ("there would be no demand then", "a quantity of 0"),
    "production": ("it could not be made then", "a rate of 0"),
    "lanes": ("the lane would be closed then", "any cost and a max_quantity of 0"),
    "raw_materials": (_NOT_BOUGHT, "the rule fixed_price, any price and 0 as available"),
    "purchases": (_NOT_BOUGHT, "any price and 0 as available"),
    "carbon_prices": ("emissions would be free then", "a price of 0"),
    "inflation": ("prices would stand still then", "a rate of 0"),
    "price_tiers": ("this tier would be left out then", "its tiers in rows of their own"),
    "limits": ("the limit does not hold then", ""),
}
# With 0 in this column nothing is made, sold or moved, and so no other value matters.
SWITCHES = {
    "demand": "quantity",
    "production": "rate",
    "lanes": "max_quantity",
    "raw_materials": "available",
    "purchases": "available",
}
_MONEY = ("cost", "price", "contract_cost", "duty")
_SHORTEST_MONTH = 28


class _Series:
    """A table as a line of periods for each thing that it is about."""

    def __init__(self, case: Case, table: InputTable) -> None:
        self._written, self._origins = case.tables[table.name], case.origins(table.name)
        self._periods = case.tables["periods"]["period"].tolist()

        things = np.zeros(len(self._origins), dtype=np.intp)
        for name in (name for name in table.key if name != "period"):
            cells = (self._origins if name in table.general else self._written)[name]
            codes, names = (cells.fillna(table[name].default) if table[name].default else cells).array.factorize()
            codes = codes if name in table.general else codes[self._origins["row"]]
            things = pd.factorize(things * (len(names) + 1) + codes + 1)[0]
        self.places = things, pd.Index(self._periods).get_indexer(self._origins["period"])
        self.rows = self.values("row")

    def spread(self, cells: object) -> NDArray[np.float64]:
        """These cells of the filled table by thing and period, with NaN where it has no row."""
        found = np.full((self.places[0].max() + 1, len(self._periods)), np.nan)
        found[self.places] = cells
        return found

    def values(self, column: str) -> NDArray[np.float64]:
        """As they are written: a blank is NaN."""
        origins = self._origins[column]
        return self.spread(np.where(origins >= 0, self._written[column].to_numpy(float)[origins], np.nan))

    def from_general_rows(self) -> NDArray[np.bool_]:
        return self.spread(self._written["period"].isna().to_numpy()[self._origins["row"]]) == 1


def gap_slips(case: Case) -> Iterator[Problem]:
    periods = case.tables["periods"]
    rows = periods[_between(periods["capital_budget"].notna().to_numpy()[np.newaxis])[0]]
    message = "capital_budget is blank in {period}, between periods that have one, which means no limit."
    yield from warn(case, "periods", rows, "capital_budget", message, "Fill it in, with 0 if nothing may be spent.")
    for name in _WITHOUT_A_ROW:
        yield from (problem for problem in _gaps(case, name) if problem.severity == "warning")


def gap_errors(name: str, case: Case) -> Iterator[Problem]:
    return (
        (problem for problem in _gaps(case, name) if problem.severity == "error")
        if name in _WITHOUT_A_ROW
        else iter(())
    )


for _name in _WITHOUT_A_ROW:
    READINGS.reading(f"{_name}.period", "periods.period")(partial(gap_errors, _name))


def missing_rows(case: Case, name: str) -> pd.DataFrame:
    """For each period that a filled table leaves out between two others, its row of the period before."""
    series = _Series(case, INPUT_TABLES[name])
    positions = series.spread(np.arange(len(series.places[0])))
    things, periods = np.nonzero(_between(~np.isnan(positions)))
    before = pd.DataFrame(positions).ffill(axis=1).to_numpy()[things, periods].astype(int)
    return case[name].iloc[before].assign(period=case.tables["periods"]["period"].array[periods])


def _between(given: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """In each row of periods, those that are not given but have a given one on either side."""
    before, after = np.logical_or.accumulate(given, axis=1), np.logical_or.accumulate(given[:, ::-1], axis=1)
    return ~given & before & after[:, ::-1]


def _gaps(case: Case, name: str) -> Iterator[Problem]:
    if len(case.tables["periods"]) > 1 and case.tables[name]["period"].notna().any() and len(case.origins(name)):
        series = _Series(case, INPUT_TABLES[name])
        yield from _without_a_row(case, name, series)
        yield from _blank_cells(case, name, series)


def _without_a_row(case: Case, name: str, series: _Series) -> Iterator[Problem]:
    periods, (outcome, how) = case.tables["periods"], _WITHOUT_A_ROW[name]
    rows = np.where(series.from_general_rows(), np.nan, series.rows) if name == "price_tiers" else series.rows
    missing = np.argwhere(_between(~np.isnan(rows)))
    earlier = pd.DataFrame(rows).ffill(axis=1).to_numpy() if len(missing) else rows
    for thing, at in missing:
        period, date = periods["period"].iloc[at], period_name(periods["period"].iloc[at])
        is_moved = name == "price_tiers" and earlier[thing, at] in rows[:, at]  # a story has given it another end there
        is_across = earlier[thing, at] in rows[thing, at:] and not is_moved
        # A list of days or weeks names only those on which something happens. And each year may have its own tiers.
        is_long = periods["days"].iloc[at] >= _SHORTEST_MONTH or (date.year and not date.numbers)
        if is_across or (is_long and name != "price_tiers"):
            message = f"{quote(period)} has no value, between periods that have one, so {outcome}."
            remedy = "Nothing is interpolated or carried on. Fill it in"
            remedy += f"; or, if that is meant, give that period {how}." if how else ", unless that is meant."
            place = case.source(name), int(earlier[thing, at]), "period", period
            yield Problem(message, remedy, *place, "error" if how else "warning")


def _blank_cells(case: Case, name: str, series: _Series) -> Iterator[Problem]:
    periods, matters = case.tables["periods"]["period"].tolist(), ~np.isnan(series.rows)
    if name in SWITCHES:
        matters &= series.values(SWITCHES[name]) != 0
    for column in INPUT_TABLES[name].columns:
        if column.key or column.kind not in ("number", "share") or not blank_means(column) or column.required:
            continue
        if case.tables[name][column.name].isna().all():
            continue
        given = ~np.isnan(series.values(column.name))
        blank = _between(given)
        refused = blank & (column.name in _MONEY)
        if column.name in ("cost", "price"):  # that is as wrong in the first and the last period
            blank = ~given & given.any(axis=1, keepdims=True)
            # Freight may begin or end, and a general row may have its one exception.
            is_exception = (given.sum(axis=1) == 1) & series.from_general_rows().any(axis=1)
            refused |= blank & ~is_exception[:, np.newaxis] & (name != "lanes")
        if name == "raw_materials":
            blank &= series.spread(case[name]["rule"].isin(RULES_USING[column.name])) == 1
        for thing, at in np.argwhere(blank & matters):
            message = f"{column.name} is blank in {quote(periods[at])} but not in other periods, "
            message += f"and a blank means {blank_means(column)}."
            remedy = "Nothing is interpolated or carried on. Fill it in, "
            remedy += "with 0 if that is meant." if column.default == 0 else "unless that is meant."
            place = case.source(name), int(series.rows[thing, at]), column.name, periods[at]
            yield Problem(message, remedy, *place, "error" if refused[thing, at] else "warning")
