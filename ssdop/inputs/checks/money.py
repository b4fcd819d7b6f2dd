"""Errors and warnings about discounting, inflation and carbon prices."""

from collections.abc import Iterator
from itertools import pairwise

import pandas as pd

from ssdop.core.case import Case
from ssdop.core.errors import Problem
from ssdop.core.written_out.terminal_years import drift
from ssdop.inputs.checks.common import Rules, among, flag, flag_setting, horizon, never_used, warn
from ssdop.inputs.checks.tax import is_taxed
from ssdop.inputs.checks.timing import Timing
from ssdop.schema.objectives import INFLATING_ITEMS
from ssdop.schema.settings import LONG_PERIOD_YEARS

RULES, READINGS = Rules(), Rules()
LONGEST_SLICED_DAYS = 400  # of a period under even discounting
HIGH_INFLATION = 0.25  # from here on, 0.5 typed for 0.5% is likelier than the figure itself
_ITEMS_OF_DEMAND_POINTS = ("revenue", "external_purchase", "freight", "holding", "rent", "disposal", "carbon")


@RULES.reading("settings", "reactors.build_days", "sizes.build_days", "tax_regions.rate")
def _the_paper_knows_no_finance(case: Case) -> Iterator[Problem]:
    settings = case.settings
    if settings.npv_convention != "paper":
        return
    remedy = "Set npv_convention to cash_flow."
    built = ((table, "build_days", "build_days") for table in ("reactors", "sizes"))
    for table, column, what in (*built, ("tax_regions", "rate", "a tax rate")):
        rows = case.tables[table][case.tables[table][column] > 0]
        yield from flag(case, table, rows, column, f"npv_convention paper is not possible with {what}.", remedy)
    if settings.tax_rate > 0:
        yield flag_setting(case, "tax_rate", "npv_convention paper is not possible with a tax_rate.", remedy)
    if settings.discounting == "even":
        yield flag_setting(case, "discounting", "npv_convention paper is not possible with discounting even.", remedy)


@RULES.reading("settings", "periods.days", "periods.slices", "slices.slices", "slices.period", "sites.site")
def _long_periods_are_one_slice(case: Case) -> Iterator[Problem]:
    if case.settings.discounting != "even" or not case.tables["periods"]["days"].max() > LONGEST_SLICED_DAYS:
        return
    periods, own = case["periods"].query("days > @LONGEST_SLICED_DAYS"), case["slices"]
    sites_with_own = periods["period"].map(own["period"].value_counts()).fillna(0)
    usual = periods[sites_with_own < len(case.tables["sites"])]
    message = (
        f"The period {{period}} has over {LONGEST_SLICED_DAYS} days and more than one slice. Under discounting even, "
        "a late opening would then be discounted more than the margin that it earns."
    )
    remedy = "Give it one slice, or split it into periods of a year."
    for table, rows in (("periods", usual), ("slices", own[own["period"].isin(periods["period"])])):
        yield from flag(case, table, rows[rows["slices"] > 1], "slices", message, remedy)


def needs_discounting(case: Case) -> bool:
    """Whether a period is so long that it matters much when its money falls, and the case does not say."""
    is_stated = "discounting" in case.setting_notes or case.settings.discounting != "start"
    return not is_stated and bool((case.tables["periods"]["days"] > LONGEST_SLICED_DAYS).any())


@READINGS.reading("settings", "periods.period", "periods.days", "settings.discounting")
def _long_periods_state_their_discounting(case: Case) -> Iterator[Problem]:
    if case.settings.discount_rate and needs_discounting(case):
        rows = case.tables["periods"].query("days > @LONGEST_SLICED_DAYS").head(1)
        message = (
            "The period {period} lasts {days} days, and the setting discounting is not stated, "
            "so all its money would count as of its first day."
        )
        even = " with npv_convention cash_flow" if case.settings.npv_convention == "paper" else ""
        remedy = (
            f"In settings, set discounting to even{even} if money comes in through a period, and give such periods "
            "one slice; or set it to start if its first day is meant."
        )
        yield from flag(case, "periods", rows, "days", message, remedy)


def money_slips(case: Case) -> Iterator[Problem]:
    if not case.tables["inflation"].empty:
        yield from _inflation(case)
    if not case.tables["carbon_prices"].empty:
        yield from _carbon_prices(case)
    yield from _long_periods(case)


def _inflation(case: Case) -> Iterator[Problem]:
    rows = case.tables["inflation"]
    high = rows.assign(percent=rows["rate"].map("{:.0%}".format))[rows["rate"].abs() >= HIGH_INFLATION]
    message = "The rate is read as {percent} a year."
    yield from warn(case, "inflation", high, "rate", message, "If that is not meant, write it with a % sign.")

    lists_all = rows.groupby("location")["item"].transform("nunique") == len(INFLATING_ITEMS)  # as a filled table does
    named = rows[rows["item"].notna() & rows["location"].notna() & ~lists_all]
    at_site = named["location"].isin(case.tables["sites"]["site"])
    origins = named["location"].isin(case.tables["lanes"]["origin"])
    for idle, reason in (
        (at_site & (named["item"] == "revenue"), "revenue belongs to demand points"),
        (~at_site & ~named["item"].isin(_ITEMS_OF_DEMAND_POINTS), "{item} belongs to sites"),
        (~origins & (named["item"] == "freight"), "freight belongs to the origin of a lane"),
    ):
        message = f"The row has no effect at {{location}}: {reason}."
        yield from warn(case, "inflation", named[idle], "location", message, "Correct it, or leave it blank for all.")
    if rows["period"].notna().any():
        yield from _inflation_by_period(case)


def _inflation_by_period(case: Case) -> Iterator[Problem]:
    rates, periods = case["inflation"], case.tables["periods"]["period"].tolist()
    lifting = periods if case.settings.terminal_years else periods[:-1]  # the last rate lifts nothing after it
    following = rates.assign(period=rates["period"].map(dict(pairwise(lifting)))).dropna(subset="period")
    ends = ~among(following, rates, "period", "item", "location") & (following["rate"] != 0)
    message = "There is no rate for the next period, {period}, so prices then stand still."
    remedy = "Add a row for it, or one with no period for all that have none; with 0 if that is meant."
    yield from warn(case, "inflation", following[ends], "period", message, remedy)

    written = case.tables["inflation"].assign(names=lambda rows: rows[["item", "location"]].notna().sum(axis=1))
    undated = case.with_tables(inflation=case.tables["inflation"][written["period"].isna()])["inflation"]
    both = rates.merge(undated, on=["period", "item", "location"], suffixes=("", "_lost"))
    names = written.groupby("row")["names"].max()
    lost = both[(both["row_lost"].map(names) > both["row"].map(names)) & (both["rate"] != both["rate_lost"])]
    message = (
        "In {period} this row overrides the rate of {item} at {location} from row {row_lost}, which names no period."
    )
    remedy = "If that rate is to stay, give it a row for this period too."
    yield from warn(case, "inflation", lost, "period", message, remedy)


def _carbon_prices(case: Case) -> Iterator[Problem]:
    prices = case["carbon_prices"]
    emitting = pd.concat(
        case[table]
        .loc[case.columns(table)["emissions"] > 0, [place, "period"]]
        .set_axis(["location", "period"], axis=1)
        for table, place in (("production", "site"), ("lanes", "origin"))
    ).drop_duplicates()
    idle = never_used(case, "carbon_prices", "price", among(prices, emitting, "location", "period"))
    message = "The carbon price has no effect: nothing emits at {location} in the periods that the row covers."
    remedy = "Give emissions in production, or in the lanes that start there."
    yield from warn(case, "carbon_prices", idle[idle["price"] > 0], "price", message, remedy)

    periods = case.tables["periods"]["period"]
    following = prices.assign(period=prices["period"].map(dict(pairwise(periods))))
    ends = among(following, emitting, "location", "period") & ~among(following, prices, "location", "period")
    message = "{location} has no carbon price in the next period, {period}, so its emissions are then free."
    remedy = "Add a row for that period, with 0 if that is meant."
    yield from warn(case, "carbon_prices", following[ends], "period", message, remedy)


def _long_periods(case: Case) -> Iterator[Problem]:
    periods = case.tables["periods"]
    long = periods[periods["days"] > LONG_PERIOD_YEARS * case.settings.days_per_year]
    if long.empty:
        return
    opening = f"The period {{period}} is over {LONG_PERIOD_YEARS} years long"
    remedy = "Split it into several periods."
    inflation = case["inflation"]
    inflating = long["period"].isin(inflation["period"][inflation["rate"] != 0])
    is_even = case.settings.discounting == "even"
    if not is_even:
        message = f"{opening}, and inflation stands still within it: its prices are those of its first day."
        yield from warn(case, "periods", long[inflating], "days", message, f"{remedy[:-1]}, or use discounting even.")
    else:
        drifting = long["period"].isin([period for period in long["period"][inflating] if drift(case, period)])
        message = f"{opening} and has one plan, although prices in it rise at different rates."
        yield from warn(case, "periods", long[drifting], "days", message, f"{remedy[:-1]}, or use terminal_years.")
    is_whole = periods.index[-1] in long.index[~(inflating & is_even)] and not case.settings.terminal_years
    if is_whole and is_taxed(case) and _can_have_residual_value(case):
        message = f"{opening}, and the tax on residual value is discounted as that period is, not from its end."
        yield from warn(case, "periods", long.tail(1), "days", message, remedy)


def _can_have_residual_value(case: Case) -> bool:
    timing = Timing(case)
    openings = timing.opening_days(case.written_out["reactors"].query("opening_cost > 0"))
    purchases = map(timing.purchase_days, case["sites"].query("for_sale & purchase_cost > 0")["site"])
    worn_out = horizon(case) - case.settings.depreciation_years * case.settings.days_per_year
    return any((days > worn_out).any() for days in (*openings, *purchases))
