"""Errors and warnings about projects: building time, spending, ramp-up, outages and the last day for decisions."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ssdop.core.case import Case
from ssdop.core.errors import Problem
from ssdop.inputs.checks.common import Rules, final_day, flag, flag_reactors, flag_setting, horizon, never_opened, warn
from ssdop.inputs.checks.timing import Timing

RULES, READINGS = Rules(), Rules()
_SHARE_TOLERANCE = 1e-6
_NEAR_MISS = 0.02  # of a building time: 365 days are 1.4% more than a year of 360
_LONG_WAIT_DAYS = 90


def _never_opened(case: Case, table: str, rows: pd.DataFrame, column: str, what: str) -> Iterator[Problem]:
    idle = rows[never_opened(case, rows)]
    message = f"{what} has no effect: {{reactor}} at {{site}} has no opening_cost, so it is never opened."
    yield from flag(case, table, idle, column, message, "Give it an opening_cost in reactors, or remove this.")


@RULES.reading("reactors.build_days", "reactors.opening_cost", "sizes.reactor")
def _only_what_opens_is_built(case: Case) -> Iterator[Problem]:
    reactors = case.tables["reactors"]
    if (built := reactors["build_days"] > 0).any():
        yield from _never_opened(case, "reactors", reactors[built], "build_days", "build_days")


@RULES.reading("spending", "reactors.opening_cost", "sizes.reactor")
def _only_what_opens_is_paid_for(case: Case) -> Iterator[Problem]:
    yield from _never_opened(case, "spending", case.tables["spending"], "reactor", "The spending")


@RULES.reading("ramp_up", "reactors.opening_cost", "sizes.reactor")
def _only_what_opens_ramps_up(case: Case) -> Iterator[Problem]:
    yield from _never_opened(case, "ramp_up", case.tables["ramp_up"], "reactor", "The ramp-up")


@RULES.reading("spending.day", "reactors.build_days", "reactors.opening_cost", "sizes.build_days")
def _spending_ends_with_the_building(case: Case) -> Iterator[Problem]:
    reactors = case.written_out["reactors"].dropna(subset="opening_cost")
    rows = case.written_out["spending"].merge(reactors[["site", "reactor", "build_days"]])
    message = "Day {day} is after the build_days of {reactor} at {site}, which are {build_days}."
    remedy = "Count the day from the start of building, or raise build_days. All sizes of a reactor share its spending."
    yield from flag(case, "spending", rows[rows["day"] > rows["build_days"]], "day", message, remedy)


@RULES.reading("spending.share", "spending.day")
def _spending_is_whole(case: Case) -> Iterator[Problem]:
    rows = case.tables["spending"]
    total = rows.groupby(["site", "reactor"])["share"].transform("sum")
    rows = rows.assign(total=total.map(lambda share: f"{share * 100:.7g}%"))
    wrong = rows[(total - 1).abs().round(12) > _SHARE_TOLERANCE].drop_duplicates(["site", "reactor"])
    message = "The shares of {reactor} at {site} sum to {total}, not to 100%."
    yield from flag(case, "spending", wrong, "share", message, "Give each payment its own part of the opening cost.")


@RULES.reading("ramp_up.share", "production.min_utilisation", "reactors.min_period_utilisation")
def _ramp_up_allows_the_minimum(case: Case) -> Iterator[Problem]:
    for table, column in (("production", "min_utilisation"), ("reactors", "min_period_utilisation")):
        if not case.tables[table][column].any():
            continue
        least = case[table].groupby(["site", "reactor"], as_index=False).agg(least=(column, "max"))
        rows = case.tables["ramp_up"].merge(least)
        message = f"The share {{share}} is below the {column} {{least}} of {{reactor}} at {{site}}."
        remedy = f"Raise the share, or lower {column} in {table}: it holds during the ramp-up too."
        yield from flag(case, "ramp_up", rows[rows["share"] < rows["least"]], "share", message, remedy)


def slipping_builds(case: Case) -> pd.DataFrame:
    """The reactors that are ready just after a slice starts, and then wait long for the next, with those days."""
    found, reactors = {}, case.written_out.columns("reactors")
    built = np.flatnonzero((reactors["build_days"] > 0) & (reactors["opening_cost"] >= 0))
    if not len(built):
        return pd.DataFrame()
    timing = Timing(case)
    for at in built:
        days = reactors["build_days"][at]
        missed, ready, next_start = timing.around_completion(reactors["site"][at], days)
        is_near = 1e-6 < ready - missed <= _NEAR_MISS * days + 1e-9
        if is_near and next_start - ready > _LONG_WAIT_DAYS and reactors["earliest_day"][at] <= missed + 1e-6:
            found[at] = {"missed": missed, "next_start": next_start, "shorter": days - (ready - missed)}
    if not found:
        return pd.DataFrame()
    return case.written_out["reactors"].join(pd.DataFrame.from_dict(found, "index"), how="inner")


@READINGS.reading(
    *(f"reactors.{column}" for column in ("build_days", "opening_cost", "earliest_day")),
    *("periods.period", "periods.days", "periods.slices", "slices.slices", "slices.period"),
    *("sites.site", "sites.for_sale", "sites.earliest_day", "sizes.build_days"),
)
def _building_does_not_just_miss_a_slice(case: Case) -> Iterator[Problem]:
    rows = slipping_builds(case)
    for at, row in enumerate(rows.itertuples()):
        message = (
            "With build_days of {build_days}, {reactor} at {site} is ready just after the slice of day {missed} "
            "has begun, and would stand idle until day {next_start}."
        )
        remedy = (
            f"If it is to run from then, make build_days {row.shorter:.10g}, and let no spending fall later. "
            f"If it is to wait, give it an earliest_day of {row.next_start:.10g}."
        )
        yield from flag_reactors(case, rows.iloc[[at]], "build_days", message, remedy)


def project_slips(case: Case) -> Iterator[Problem]:
    end, last_day = horizon(case), case.settings.last_decision_day
    outages = case.tables["outages"]
    message = f"The outage has no effect: day {{day}} is not before the end of the horizon, day {final_day(case):g}."
    from_zero = "Count the days from 0, the start of the horizon."
    yield from warn(case, "outages", outages[outages["day"] >= final_day(case)], "day", message, from_zero)
    if last_day is not None and last_day >= end:
        message = f"last_decision_day has no effect: the horizon ends on day {end:g}."
        yield flag_setting(case, "last_decision_day", message, from_zero, "warning")
    if last_day is not None or (case.written_out.columns("reactors")["build_days"] > 0).any():
        yield from _never_in_time(case)


def _never_in_time(case: Case) -> Iterator[Problem]:
    """Candidates and sites that would have a day, were it not for `build_days` or `last_decision_day`."""
    timing, endless = Timing(case), Timing(case.with_settings(last_decision_day=math.inf))
    reactors = case.written_out["reactors"].query("~initially_open & opening_cost >= 0")

    def can_open(by: Timing, rows: pd.DataFrame) -> np.ndarray:
        return np.array([len(days) > 0 for days in by.opening_days(rows)], dtype=bool)

    barred = reactors[~can_open(timing, reactors)]
    at_once = barred.assign(build_days=0.0)
    possible = can_open(endless, at_once)
    too_slow = possible & (can_open(timing, at_once) | ~can_open(endless, barred))
    message = "With build_days of {build_days}, {reactor} at {site} can never be opened: "
    if case.settings.design_timing == "start":
        message += "under design_timing start, no slice on which it may open lets building begin in the first."
        remedy = "Use slices of one length, check earliest_day and last_decision_day, or set design_timing to any_time."
    else:
        message += "it would not be ready by the last slice on which it may open."
        remedy = "Shorten build_days, add slices or periods, or check the deadlines and when the site is ours."
    yield from flag_reactors(case, barred[too_slow], "build_days", message, remedy, "warning")

    remedy = "Raise last_decision_day: it is about the day of the event, not that of its approval."
    message = "{reactor} at {site} can never be opened: its first possible day is after last_decision_day."
    yield from warn(case, "reactors", barred[possible & ~too_slow], "reactor", message, remedy)
    sites = case["sites"].query("for_sale")
    late = [len(endless.purchase_days(site)) > 0 and len(timing.purchase_days(site)) == 0 for site in sites["site"]]
    message = "{site} can never be bought: its first possible day is after last_decision_day."
    yield from warn(case, "sites", sites[np.array(late, dtype=bool)], "earliest_day", message, remedy)
