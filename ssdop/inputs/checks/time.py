"""Errors and warnings about time: periods whose names and lengths disagree, and years typed as days."""

import re
from collections.abc import Iterator

from ssdop.core.case import Case
from ssdop.core.errors import Problem
from ssdop.inputs.checks.common import LEAP_YEAR, Rules, Severity, flag_setting, horizon, warn
from ssdop.inputs.spelling import quote
from ssdop.inputs.values.periods import PeriodName, period_name
from ssdop.schema.inputs import INPUT_TABLES

READINGS = Rules()
_CYCLES = re.compile(r"(q|h|m|w|kw|cw|wk|week|month|quarter)\W?#")  # these begin again in the next year
_PLANNING_YEARS = range(2020, 2061)
_TOO_FEW_DAYS = 12  # for a year: its length was typed in years or months


@READINGS.reading("periods.period", "periods.days")
def _periods_agree_with_their_names(case: Case) -> Iterator[Problem]:
    return (problem for problem in _against_names(case) if problem.severity == "error")


def time_slips(case: Case) -> Iterator[Problem]:
    yield from (problem for problem in _against_names(case) if problem.severity == "warning")
    yield from _past_the_horizon(case)


def _against_names(case: Case) -> list[Problem]:
    dates = [period_name(name) for name in case.tables["periods"]["period"]]
    if not {"#", "day #", "d#"}.isdisjoint(date.form for date in dates if not date.year):  # 1950 is then just a number
        dates = [PeriodName(None, None, "#", (date.year,)) if date.year else date for date in dates]
    if dates and all(date.counts_years for date in dates):  # they may begin with Year 0
        dates = [PeriodName(date.numbers[0] + 1, None, "", ()) for date in dates]
    return list(_out_of_order(case, dates)) or list(_lengths(case, dates))


def _problem(case: Case, at: int, column: str, message: str, remedy: str, severity: Severity) -> Problem:
    period = case.tables["periods"].iloc[at]
    return Problem(message, remedy, case.source("periods"), int(period["row"]), column, period["period"], severity)


def _is_earlier(date: PeriodName, before: PeriodName) -> bool:
    if date.year and before.year and date.year != before.year:
        return date.year < before.year
    # Of two numbers, either may be the larger unit: 03.02. and 02/03 are the same day.
    backwards = date.numbers < before.numbers and date.numbers[::-1] < before.numbers[::-1]
    return date.form == before.form and date.year == before.year and backwards


def _out_of_order(case: Case, dates: list[PeriodName]) -> Iterator[Problem]:
    names, early, dated = case.tables["periods"]["period"].tolist(), [], 0
    for at, date in enumerate(dates[1:], 1):
        before = dated if date.year and dates[dated].year else at - 1
        early += [(at, before)] if _is_earlier(date, dates[before]) else []
        dated = at if date.year else dated
    if len(early) == 1 and not dates[0].year and _CYCLES.fullmatch(dates[0].form) and _is_earlier(dates[-1], dates[0]):
        return  # Q3, Q4, Q1, Q2
    for at, before in early:
        date = dates[at]
        # The months of a fiscal year pass through December.
        is_fiscal = "m#" in date.form and date.form != "m#"
        is_certain = date.year and (date.year != dates[before].year or not is_fiscal)
        message = (
            f"{quote(names[at])} comes after the later period {quote(names[before])}, "
            "and periods are planned in the order of their rows."
        )
        remedy = "Sort the rows by time. If they are in order, correct their names."
        yield _problem(case, at, "period", message, remedy, "error" if is_certain else "warning")


def _lengths(case: Case, dates: list[PeriodName]) -> Iterator[Problem]:
    """Each period begins on the day on which the one before it ends, whatever their names say."""
    periods, year = case.tables["periods"], case.settings.days_per_year
    names, shortest_year = periods["period"].tolist(), min(year, 360)
    for at, (date, days) in enumerate(zip(dates, periods["days"], strict=True)):
        if not date.year:
            continue
        to_next = (dates[at + 1].year or date.year) - date.year if at + 1 < len(dates) else 0
        named = len(date.years) if len(date.years) > 2 else 0  # 2027-28 may be one fiscal year
        opening = f"The period {quote(names[at])} lasts {days:g} day{'s' * (days != 1)}"
        if to_next > 1 and days < (to_next - 0.5) * shortest_year:
            years, message = to_next, f"{opening}, but the next one, {quote(names[at + 1])}, is {to_next} years later."
        elif named and days < (named - 1.5) * shortest_year:
            years, message = named, f"{opening}, but names several years."
        else:
            if to_next and not date.numbers and days <= _TOO_FEW_DAYS < year:
                remedy = f"Give its length in days, {year:g}, or set days_per_year to {days:g} if it stands for a year."
                severity: Severity = "error" if case.settings.discount_rate else "warning"
                yield _problem(case, at, "days", f"{opening}, but is named like a year.", remedy, severity)
            continue
        remedy = (
            "Give each period the days and the tons of all the years that it stands for, and state the setting "
            "discounting; or add the years between. If no year is missing, rename the periods."
        )
        severity = "error" if days <= (years - 1) * year * LEAP_YEAR else "warning"
        yield _problem(case, at, "days", message, remedy, severity)


def _past_the_horizon(case: Case) -> Iterator[Problem]:
    for table, subject in (
        ("reactors", "{reactor} at {site} can never be opened"),
        ("sites", "{site} can never be bought"),
    ):
        rows = case[table][case[table]["earliest_day"] >= horizon(case)]
        message = f"{subject}: the horizon ends on day {horizon(case):g}, before earliest_day {{earliest_day}}."
        yield from warn(case, table, rows, "earliest_day", message, "Count the days from 0, the start of the horizon.")


def years_for_days(case: Case) -> Iterator[Problem]:
    """A number of days that could be a year of the plan. A day that a period names has been refused, or is meant."""
    periods = case.tables["periods"]
    end, named = horizon(case), {year for name in periods["period"] for year in period_name(name).years}
    length = int(end // case.settings.days_per_year)
    likely = range(min(named) - 1, max(*named, min(named) + length) + 1) if named else _PLANNING_YEARS
    years = {year for year in likely if year in named or year % 30} - set(periods["days"].cumsum())
    dates = {year for year in years - named if year < end}  # one beyond the horizon has its own warning
    message = "looks like a year, but is read as that many days"
    remedy = "Count the days from 0. If this day is meant, ignore the warning."
    for table in INPUT_TABLES.values():
        rows = case.tables[table.name]
        for column in table.columns if len(rows) and table.name != "periods" else ():
            if column.unit == "days" and not years.isdisjoint(rows[column.name].tolist()):
                odd = rows[rows[column.name].isin(dates if column.dated else years)]
                ending = " after the start of the horizon." if column.dated else "."
                yield from warn(case, table.name, odd, column.name, f"{{{column.name}}} {message}{ending}", remedy)
    if case.settings.last_decision_day in dates:
        message = f"last_decision_day {message} after the start of the horizon."
        yield flag_setting(case, "last_decision_day", message, remedy, "warning")
