"""Warnings about the years after the forecast."""

from collections.abc import Iterator

from ssdop.core.case import Case
from ssdop.core.errors import Problem
from ssdop.core.written_out.terminal_years import limits_on_tons
from ssdop.inputs.checks.common import flag_setting, warn
from ssdop.inputs.checks.currencies import foreign_currencies
from ssdop.inputs.checks.money import HIGH_INFLATION

_PART_OF_A_YEAR = 0.9


def terminal_slips(case: Case) -> Iterator[Problem]:
    settings, periods = case.settings, case.tables["periods"]
    if settings.terminal_growth is not None and not settings.terminal_years:
        message = "terminal_growth has no effect without terminal_years."
        yield flag_setting(case, "terminal_growth", message, "Give the number of years after the forecast.", "warning")
    if not settings.terminal_years:
        return
    if abs(settings.terminal_growth or 0) >= HIGH_INFLATION:
        message = f"terminal_growth is read as {settings.terminal_growth:.0%} a year."
        yield flag_setting(case, "terminal_growth", message, "If that is not meant, write it with a % sign.", "warning")

    last = periods.tail(1)
    message = "The terminal years repeat the period {period}, which has only {days} days, all year round."
    remedy = "If it is not typical of a year, end the forecast with a period that is."
    yield from warn(
        case, "periods", last[last["days"] < _PART_OF_A_YEAR * settings.days_per_year], "days", message, remedy
    )

    limits = case.tables["limits"]
    once = limits[(limits["per"] == "horizon") & limits["limit"].isin(limits_on_tons(case))]
    message = "The limit {limit} holds over the horizon, so the terminal years count towards it too."
    remedy = "If it is meant for the forecast alone, give it by period."
    yield from warn(case, "limits", once, "per", message, remedy)
    if settings.terminal_growth is None and len(periods) > 1:
        yield from _frozen_exchange_rates(case)


def _frozen_exchange_rates(case: Case) -> Iterator[Problem]:
    """A currency that fell as its prices rose stops falling, and the business there then grows for no reason."""
    before, last = case.tables["periods"]["period"].iloc[-2:]
    rates, inflation = case["exchange_rates"], case["inflation"]
    inflation = inflation[inflation["period"] == last]
    currency = inflation["location"].map(foreign_currencies(case))
    at_home = inflation["rate"][currency.isna()].max() if currency.isna().any() else 0.0
    rising = currency[inflation["rate"] > at_home]
    moves = rates[rates["period"] == last].merge(rates[rates["period"] == before], on="currency", suffixes=("", "_was"))
    falling = moves[(moves["rate"] < moves["rate_was"]) & moves["currency"].isin(rising)]
    message = "{currency} stops falling in the terminal years, while its higher inflation goes on."
    remedy = "Give the setting terminal_growth, which holds for all locations."
    yield from warn(case, "exchange_rates", falling, "rate", message, remedy)
