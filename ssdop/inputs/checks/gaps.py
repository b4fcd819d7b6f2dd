"""Warnings about periods that are left blank. Nothing is interpolated, so a blank is a default, or no row at all."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ssdop.case import Case
from ssdop.errors import Problem
from ssdop.inputs.checks.common import warn
from ssdop.inputs.checks.time import is_a_year
from ssdop.inputs.spelling import quote
from ssdop.inputs.write.wording import blank_means
from ssdop.schema.inputs import INPUT_TABLES, InputTable

# What comes of a period with no row. In the other tables a gap is usual, or has a check of its own.
_WITHOUT_A_ROW = {
    "demand": "there is no demand then",
    "production": "it cannot be made then",
    "lanes": "the lane is closed then",
    "raw_materials": "it cannot be bought then",
    "purchases": "it cannot be bought then",
    "limits": "the limit does not hold then",
    "price_tiers": "this tier is left out then",
}
_REMEDY = "Nothing is interpolated or carried on. Fill it in, unless that is meant."


def gap_slips(case: Case) -> Iterator[Problem]:
    periods = case.tables["periods"]
    rows = periods[_between(periods["capital_budget"].notna().to_numpy()[np.newaxis])[0]]
    message = "capital_budget is blank in {period}, between periods that have one, which means no limit."
    yield from warn(case, "periods", rows, "capital_budget", message, "Fill it in, with 0 if nothing may be spent.")
    for name in _WITHOUT_A_ROW:
        if len(periods) > 1 and case.tables[name]["period"].notna().any():
            yield from _gaps(case, INPUT_TABLES[name])


def _between(given: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """In each row of periods, those that are not given but have a given one on either side."""
    before, after = np.logical_or.accumulate(given, axis=1), np.logical_or.accumulate(given[:, ::-1], axis=1)
    return ~given & before & after[:, ::-1]


def _gaps(case: Case, table: InputTable) -> Iterator[Problem]:
    written, origins, source = case.tables[table.name], case.origins(table.name), case.source(table.name)
    periods = case.tables["periods"]["period"].tolist()
    if origins.empty:
        return

    def key(name: str) -> pd.Series:
        return written[name].astype(object).fillna(table[name].default or "").iloc[origins["row"]]

    keys = [origins[name] if name in table.general else key(name) for name in table.key if name != "period"]
    series = pd.MultiIndex.from_arrays(keys).factorize()[0]
    places = series, pd.Index(periods).get_indexer(origins["period"])

    def by_period(origin: str, column: str) -> NDArray[np.float64]:
        """For each series and period, a cell of the written row that gives its `origin`, or NaN."""
        found = np.full((series.max() + 1, len(periods)), np.nan)
        found[places] = np.where(origins[origin] >= 0, written[column].to_numpy(float)[origins[origin]], np.nan)
        return found

    rows = by_period("row", "row")
    earlier = pd.DataFrame(rows).ffill(axis=1).to_numpy()
    exists, years = ~np.isnan(rows), list(map(is_a_year, periods))
    for one, period in np.argwhere(_between(exists)):
        # A list of days or weeks names only those on which something happens. A row across the periods shows a gap.
        # And each year may have tiers of its own.
        if (years[period] and table.name != "price_tiers") or earlier[one, period] in rows[one, period:]:
            message = f"{quote(periods[period])} has no value, between periods that have one, so "
            message += f"{_WITHOUT_A_ROW[table.name]}."
            yield Problem(message, _REMEDY, source, int(earlier[one, period]), "period", periods[period], "warning")
    if table.name in ("demand", "production"):  # where nothing is sold or made, no other value matters
        exists &= by_period(str(table.across), str(table.across)) != 0
    for column in table.columns:
        if column.key or column.kind not in ("number", "share") or not blank_means(column) or column.required:
            continue
        given = ~np.isnan(by_period(column.name, column.name))
        is_free = column.name in ("cost", "price")  # that is as wrong in the first and the last period
        blank = ~given & given.any(axis=1, keepdims=True) if is_free else _between(given)
        for one, period in np.argwhere(blank & exists):
            message = f"{column.name} is blank in {quote(periods[period])} but not in other periods, "
            message += f"and a blank means {blank_means(column)}."
            yield Problem(message, _REMEDY, source, int(rows[one, period]), column.name, periods[period], "warning")
