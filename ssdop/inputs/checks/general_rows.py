"""General rows that give the same amount to periods of different length. Nothing is scaled to a period's length."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from ssdop.core.case import Case
from ssdop.core.errors import Problem
from ssdop.inputs.checks.common import LEAP_YEAR, Rules, flag, warn
from ssdop.inputs.checks.limits import EVENTS
from ssdop.schema.inputs import INPUT_TABLES

READINGS = Rules()
# The columns with an amount for a whole period.
PER_PERIOD = {
    name: columns
    for name, table in INPUT_TABLES.items()
    if "period" in table.general and (columns := [one.name for one in table.columns if one.unit.endswith("/period")])
} | {"limits": ["at_least", "at_most"]}


def uneven_errors(name: str, case: Case) -> Iterator[Problem]:
    if name != "downtime" and case.tables["periods"]["days"].max() >= _two_years(case):
        for column, rows in _uneven(case, name):
            message = (
                f"{column} is per period, and this general row gives the same {{{column}}} to {{short}}, "
                "of {shortest} days, and to {long}, of {longest}."
            )
            remedy = (
                "Give each period of another length its own row: with the sum of its years if this is a yearly "
                "figure, or with the same figure if that is meant."
            )
            yield from flag(case, name, rows[rows["far_apart"]], column, message, remedy)


for _name in PER_PERIOD:
    READINGS.reading(f"{_name}.period", "periods.period", "periods.days")(partial(uneven_errors, _name))


def uneven_slips(case: Case) -> Iterator[Problem]:
    for name in PER_PERIOD:
        for column, rows in _uneven(case, name):
            if not INPUT_TABLES[name][column].unit.startswith("money"):  # a contract's fee may well be the same
                what = "days" if name == "downtime" else "tons"
                message = f"{column} is per period, and this general row gives the same {what} to periods of "
                remedy = "If it is a rate, give each period its own row."
                odd = rows[rows["far_apart"] == (name == "downtime")]
                yield from warn(case, name, odd, column, f"{message}different length.", remedy)


def _two_years(case: Case) -> float:
    return 2 * min(max(case.settings.days_per_year, 240), 360)  # in working days, or in days


def _uneven(case: Case, name: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """For each column, the general rows that take effect in periods of different length, with the extremes.

    These are `far_apart` if the longer is two years or more, and twice as long as the other.
    """
    days = case.tables["periods"]["days"].to_numpy()
    if name not in PER_PERIOD or not len(days) or not days.max() > days.min() * LEAP_YEAR or case.tables[name].empty:
        return
    written, lengths = case.tables[name], dict(zip(case.tables["periods"]["period"], days, strict=True))
    general = written["period"].isna()
    if name == "limits":
        terms = case.tables["limit_terms"]
        general &= written["limit"].isin(terms["limit"][~terms["quantity"].isin(EVENTS)]) & (
            written["per"] != "horizon"
        )
    for column in PER_PERIOD[name]:
        amounts = general & written[column].abs().between(0, np.inf, inclusive="neither")
        if not amounts.any():
            continue
        used = _where_used(case, name, column)
        used = used[used["origin"].isin(written.index[amounts])].assign(days=lambda rows: rows["period"].map(lengths))
        by_row = used.sort_values("days", kind="stable").groupby("origin")
        ends = by_row.agg(
            short=("period", "first"), shortest=("days", "first"), long=("period", "last"), longest=("days", "last")
        )
        rows = written.join(ends[ends["longest"] > ends["shortest"] * LEAP_YEAR], how="inner")
        is_long = (rows["longest"] >= _two_years(case)) & (rows["longest"] * LEAP_YEAR >= 2 * rows["shortest"])
        yield column, rows.assign(far_apart=is_long)


def _where_used(case: Case, name: str, column: str) -> pd.DataFrame:
    """Each period in which a written cell counts, with the position of its row."""
    filled = case[name]
    if name == "price_tiers":
        written = case.tables[name]
        general = written[written["period"].isna()].reset_index(names="origin")
        return filled.merge(general[["row", "up_to", "origin"]])[["period", "origin"]]
    counts = filled[column].abs() > 0  # not under a rule that has no use for it
    if name == "demand":
        counts &= filled["quantity"] > 0
    if name in ("lanes", "purchases", "raw_materials"):
        counts &= filled["max_quantity" if name == "lanes" else "available"] != 0
    return pd.DataFrame({"period": filled["period"], "origin": case.origins(name)[column]})[counts]
