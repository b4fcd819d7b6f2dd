"""Errors and warnings about currencies and their rates."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby

import numpy as np
import pandas as pd

from ssdop.core.case import Case
from ssdop.core.errors import Problem
from ssdop.inputs.checks.common import PLACES, Rules, distinct, flag, flag_setting, locations, warn
from ssdop.inputs.spelling import printable, quote, suggest
from ssdop.inputs.values.units import read_unit, same_currency
from ssdop.schema.inputs import INPUT_TABLES

RULES = Rules()


@dataclass(frozen=True)
class NamedCurrency:
    """A currency that a cell or a heading names. `place` is where, and `rows` are those whose figures it speaks of."""

    currency: str
    table: str
    place: Problem
    rows: tuple[int, ...]


def location_column(table: str) -> str | None:
    """The column with the location in whose currency a table's money is. None if it is in the case's."""
    first = INPUT_TABLES[table].key[0]
    return first if first in ("site", "demand_point", "location") and table != "carbon_prices" else None


def foreign_currencies(case: Case) -> dict[str, str]:
    """The currency of each location that has another than the case's."""
    return {
        location: currency
        for table, name in PLACES.items()
        for location, currency in distinct(case.tables[table], name, "currency")
        if currency not in ("", case.settings.currency)
    }


def mean_rates(case: Case, table: str, rows: pd.DataFrame) -> pd.Series | float:
    """Roughly what a unit of each row's money is in the case's currency."""
    foreign, column = foreign_currencies(case), location_column(table)
    if not foreign or column is None:
        return 1.0
    rates = case.tables["exchange_rates"].groupby("currency")["rate"].mean()
    return rows[column].map({location: rates.get(currency, 1.0) for location, currency in foreign.items()}).fillna(1.0)


@RULES.reading(
    "settings",
    "exchange_rates.currency",
    "periods.period",
    *(f"{table}.currency" for table in PLACES),
)
def _currencies_have_rates(case: Case) -> Iterator[Problem]:
    foreign, own = foreign_currencies(case), case.settings.currency
    if not foreign:
        return
    rates, periods = case["exchange_rates"], case.tables["periods"]["period"]
    for currency in dict.fromkeys(foreign.values()):
        missing = periods[~periods.isin(rates["period"][rates["currency"] == currency])]
        if missing.empty:
            continue
        if len(missing) < len(periods):
            message = "The currency {currency} has no exchange rate in {period}."
            remedy = "Add that period to exchange_rates, or a row with no period for all that have none."
        else:
            message = "The currency {currency} has no exchange rate."
            hint = suggest(currency, filter(None, [own, *rates["currency"].unique()]))
            other = (
                "or clear the cell for the case's" if own else "or name it in the setting currency if it is the case's"
            )
            remedy = f"{hint} Add it to exchange_rates, {other}.".strip()
        for table in PLACES:
            rows = case.tables[table][case.tables[table]["currency"] == currency]
            yield from flag(case, table, rows.assign(period=missing.iloc[0]), "currency", message, remedy)


@RULES.reading("exchange_rates.rate", "settings")
def _the_own_currency_is_worth_one(case: Case) -> Iterator[Problem]:
    rates = case.tables["exchange_rates"].dropna(subset="rate")
    rows = rates[(rates["currency"] == case.settings.currency) & (rates["rate"] != 1)]
    message = "{currency} is the case's own currency, so its rate can only be 1."
    remedy = "Give a row to each other currency instead, with what one unit of it is in the case's."
    yield from flag(case, "exchange_rates", rows, "rate", message, remedy)


def rates_in_words(case: Case) -> Iterator[str]:
    """`1 USD = 0.80 EUR`, for each stretch of periods with one rate."""
    rates, own = case["exchange_rates"], case.settings.currency or "in the case's currency"
    rows = zip(rates["currency"], rates["rate"], rates["period"], strict=True)
    for (currency, rate), stretch in groupby(rows, key=lambda row: row[:2]):
        periods = [period for _, _, period in stretch]
        figure = np.format_float_positional(rate, precision=6, fractional=False, trim="-")
        when = f" from {periods[0]} to {periods[-1]}" if len(periods) > 1 else f" in {periods[0]}"
        if currency != own:
            figure = f"{rate:.2f}" if len(figure.partition(".")[2]) < 2 else figure
            yield printable(f"1 {currency} = {figure} {own}{when if len(periods) < len(case['periods']) else ''}")


def currency_slips(case: Case) -> Iterator[Problem]:
    rates, own = case.tables["exchange_rates"], case.settings.currency
    if rates.empty:
        return
    unused = rates[~rates["currency"].isin([own, *locations(case)["currency"]])].drop_duplicates("currency")
    message = "No location has the currency {currency}, so nothing is converted at this rate."
    remedy = "Name it in the column currency of sites or demand_points."
    yield from warn(case, "exchange_rates", unused, "currency", message, remedy)
    if not own and foreign_currencies(case):
        message = "Locations have currencies, but the case names none, so nothing says what its results are in."
        remedy = "Add the setting currency: that of freight and budgets, in which exchange_rates are given."
        yield flag_setting(case, "currency", message, remedy, "warning")


def check_named_currencies(case: Case, named: Iterable[NamedCurrency]) -> Iterator[Problem]:
    """A currency in a cell or a heading converts nothing, so it has to be the one in which the figure is read."""
    foreign, own = foreign_currencies(case), case.settings.currency
    codes = {place: read_unit(currency).currency or currency for place, currency in foreign.items()}

    @cache
    def place_of(table: str) -> dict[int, str]:
        rows, column = case.tables[table], location_column(table)
        return dict(zip(rows["row"], rows[column], strict=True)) if column else {}

    in_own = []
    for one in named:
        places = dict.fromkeys(place_of(one.table).get(row, "") for row in one.rows) if foreign else {"": None}
        if not all(place in foreign for place in places):
            in_own.append(one)
        for place in places:
            if place in foreign and not same_currency(one.currency, codes[place]):
                message = f"This is in {one.currency}, but money at {quote(place)} is read as {quote(foreign[place])}."
                remedy = "Give the figures in the location's currency, and name none in a heading over several."
                yield replace(one.place, message=message, remedy=remedy)
                break
    label = read_unit(own).currency
    if foreign and label:
        for one in in_own:
            if not same_currency(one.currency, label):
                message = f"This is in {one.currency}, but it is read as {label}, the case's currency."
                remedy = "Convert it. Freight, transfer prices, carbon prices and budgets are always in the case's."
                yield replace(one.place, message=message, remedy=remedy)
    else:
        yield from _one_currency(in_own, label)


def _one_currency(named: Iterable[NamedCurrency], label: str | None) -> Iterator[Problem]:
    known: dict[str, Problem] = {}
    for one in named:
        if one.currency in known:
            continue
        if other := next((other for other in known if not same_currency(one.currency, other)), None):
            message = f"This is in {one.currency}, but {known[other].file}, row {known[other].row} is in {other}."
            remedy = "Convert the case to one currency, or give locations their own, with exchange_rates."
            yield replace(one.place, message=message, remedy=remedy)
        elif label and not same_currency(one.currency, label):
            message = f"This is in {one.currency}, but the setting currency says {label}."
            remedy = (
                "Nothing is converted. Correct one of them, or give the location its currency, with exchange_rates."
            )
            yield replace(one.place, message=message, remedy=remedy)
        known[one.currency] = one.place
