"""Warnings about time: periods whose names and lengths disagree, and years typed as days."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ssdop.case import Case
from ssdop.errors import Problem
from ssdop.inputs.checks.common import flag_setting, horizon, warn
from ssdop.inputs.spelling import quote
from ssdop.schema.inputs import INPUT_TABLES

_MONTHS = (
    "jan|jän|ene|gen",
    "feb|fév|fev",
    "mar|mär|mrz",
    "apr|avr|abr",
    "may|mai|mag",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aoû|ago",
    "sep|set",
    "oct|okt|ott",
    "nov",
    "dec|dez|déc|dic",
)
_YEAR = r"(?<!\d)(?:19|20)\d\d(?!\d)"
_SHORT_YEAR = r"(?:(?<=fy)|(?<=fy )|(?<=gj)|(?<=gj )|(?<=[qhm]\d[ /'-])|(?<=m\d\d[ /'-])|(?<=\dq))[2-6]\d(?!\d)"
_CYCLES = re.compile(r"(q|h|m|w|kw|cw|wk|week|month|quarter)\W?#")  # these begin again in the next year
_COUNTED_YEAR = re.compile(r"(y|yr|year|jahr|année|año|anno|ano|jaar|rok)\W?#")
_PLANNING_YEARS = range(2020, 2061)
_TOO_FEW_DAYS = 12  # for a year: its length was typed in years or months


@dataclass(frozen=True)
class _Date:
    """What a period's name says of its place in time: `Q3 2027` is the year 2027, the form `q#` and the number 3."""

    year: int | None
    last_year: int | None  # of a name such as 2030-2034
    form: str
    numbers: tuple[int, ...]


def time_slips(case: Case) -> Iterator[Problem]:
    dates = [_date(name) for name in case.tables["periods"]["period"]]
    yield from list(_whole_horizon(case, dates)) or list(_out_of_order(case, dates)) or _lengths(case, dates)
    yield from _past_the_horizon(case)


def is_a_year(name: str) -> bool:
    date = _date(name)
    return bool(date.year and not date.numbers)


def _date(name: str) -> _Date:
    text = re.sub(r"^((?:19|20)\d\d)(0[1-9]|1[0-2])$", r"\1-\2", name.casefold())
    for number, beginnings in enumerate(_MONTHS, 1):
        text = re.sub(rf"(?<![^\W\d])(?:{beginnings})[^\W\d]{{0,6}}\b\.?", f"m{number}", text)
    if span := re.search(rf"({_YEAR}) ?(?:[-\u2013_]|to|bis) ?((?:20)?[2-9]\d)(?![\d-])", text):
        first, last = int(span[1]), 2000 + int(span[2]) % 100
        if last > first and not re.search(r"[qhmw]", text[: span.start()]):
            return _Date(first, last, "", ())
    found = re.search(_YEAR, text) or re.search(_SHORT_YEAR, text)
    year = None if not found else int(found[0]) if len(found[0]) == 4 else 2000 + int(found[0])
    rest = (f"{text[: found.start()]} {text[found.end() :]}" if found else text).strip(" -/._'")
    return _Date(year, None, re.sub(r"[0-9]+", "#", rest), tuple(map(int, re.findall(r"[0-9]{1,9}", rest))))


def _is_earlier(date: _Date, before: _Date) -> bool:
    if date.year and before.year and date.year != before.year:
        return date.year < before.year
    # Of two numbers, either may be the larger unit: 03.02. and 02/03 are the same day.
    backwards = date.numbers < before.numbers and date.numbers[::-1] < before.numbers[::-1]
    return date.form == before.form and date.year == before.year and backwards


def _whole_horizon(case: Case, dates: list[_Date]) -> Iterator[Problem]:
    """A last row as long as all the years above it, and named like none that could follow them."""
    periods = case.tables["periods"]
    if len(dates) < 3 or not all(date.year for date in dates[:-1]):
        return
    last, days = dates[-1], periods["days"].to_numpy()
    is_no_later = last.year == dates[0].year and last.last_year if last.year else not last.numbers
    if is_no_later and days[-1] == days[:-1].sum():
        message = "{period} lasts as long as all periods above it, like a row of totals, but is planned after them."
        yield from warn(case, "periods", periods.tail(1), "period", message, "Delete it, if it is their total.")


def _out_of_order(case: Case, dates: list[_Date]) -> Iterator[Problem]:
    early = [False, *(_is_earlier(date, before) for before, date in pairwise(dates))]
    if sum(early) == 1 and not dates[0].year and _CYCLES.fullmatch(dates[0].form) and _is_earlier(dates[-1], dates[0]):
        return  # Q3, Q4, Q1, Q2
    periods = case.tables["periods"]
    rows = periods.assign(before=periods["period"].shift())[np.array(early[: len(periods)], dtype=bool)]
    message = "{period} comes after the later period {before}, and periods are planned in the order of their rows."
    yield from warn(case, "periods", rows, "period", message, "Sort the rows by time.")


def _lengths(case: Case, dates: list[_Date]) -> Iterator[Problem]:
    """Each period begins on the day on which the one before it ends, whatever their names say."""
    periods, year = case.tables["periods"], case.settings.days_per_year
    if all(_COUNTED_YEAR.fullmatch(date.form) and not date.year for date in dates):
        dates = [_Date(date.numbers[0] + 1, None, "", ()) for date in dates]  # they may begin with Year 0
    if not all(date.year for date in dates):
        return
    remedy = (
        "Give each period the days and the tons of all the years that it stands for, or add the years between. "
        "As it is, those earn nothing, and later years are discounted too little."
    )
    source, names = case.source("periods"), periods["period"].tolist()
    for at, (date, days, row) in enumerate(zip(dates, periods["days"], periods["row"].tolist(), strict=True)):
        first, following = date.year or 0, dates[at + 1].year or 0 if at + 1 < len(dates) else 0
        spanned = (date.last_year or first) - first
        opening = f"The period {quote(names[at])} lasts {days:g} day{'s' * (days != 1)}"
        if following - first > 1 and days < (following - first - 0.5) * min(year, 360):
            message = f"{opening}, but the next one, {quote(names[at + 1])}, is {following - first} years later."
            yield Problem(message, remedy, source, row, "days", names[at], "warning")
        elif spanned > 1 and days < (spanned - 0.5) * min(year, 360):
            yield Problem(f"{opening}, but names several years.", remedy, source, row, "days", names[at], "warning")
        elif following > first and not date.numbers and days <= _TOO_FEW_DAYS < year:
            message = f"{opening}, but is named like a year."
            yield Problem(message, f"Give its length in days: {year:g}.", source, row, "days", names[at], "warning")


def _past_the_horizon(case: Case) -> Iterator[Problem]:
    for table, subject in (
        ("reactors", "{reactor} at {site} can never be opened"),
        ("sites", "{site} can never be bought"),
    ):
        rows = case[table][case[table]["earliest_day"] >= horizon(case)]
        message = f"{subject}: the horizon ends on day {horizon(case):g}, before earliest_day {{earliest_day}}."
        yield from warn(case, table, rows, "earliest_day", message, "Count the days from 0, the start of the horizon.")


def years_for_days(case: Case) -> Iterator[Problem]:
    """A day that could be a year of the plan, and is no round count of days."""
    dates = map(_date, case.tables["periods"]["period"])
    end, named = horizon(case), [year for date in dates for year in (date.year, date.last_year) if year]
    length = int(end // case.settings.days_per_year)
    likely = range(min(named) - 1, max(*named, min(named) + length) + 1) if named else _PLANNING_YEARS
    years = {year for year in likely if year in named or year % 30} - set(case.tables["periods"]["days"].cumsum())
    message = "looks like a year, but is read as that many days"
    remedy = "Count the days from 0. If this day is meant, ignore the warning."
    for table in INPUT_TABLES.values():
        for column in (column.name for column in table.columns if column.unit == "days" and table.name != "periods"):
            rows = case.tables[table.name]
            if rows.empty:
                continue
            is_a_date = column == "earliest_day" or (column == "day" and table.name != "spending")
            # A date beyond the horizon has its own warning.
            rows = rows[rows[column].isin([year for year in years if year < end or not is_a_date])]
            ending = " after the start of the horizon." if is_a_date else "."
            yield from warn(case, table.name, rows, column, f"{{{column}}} {message}{ending}", remedy)
    if (last_day := case.settings.last_decision_day) in years and (last_day or 0) < end:
        message = f"last_decision_day {message} after the start of the horizon."
        yield flag_setting(case, "last_decision_day", message, remedy, "warning")
