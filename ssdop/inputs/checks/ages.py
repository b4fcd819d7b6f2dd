"""Errors and warnings about the end of a reactor's life, and about deadlines."""

from collections.abc import Iterator

import numpy as np

from ssdop.core.case import Case
from ssdop.core.errors import Problem
from ssdop.inputs.checks.common import Rules, final_day, flag, never_opened, warn
from ssdop.inputs.checks.timing import Timing

RULES = Rules()
_LONGEST_LIFE_YEARS = 60  # up to here, a life_days may have been typed in years


@RULES.reading("reactors.life_days", "reactors.latest_day", "reactors.opening_cost", "sizes.reactor")
def _only_what_opens_has_these(case: Case) -> Iterator[Problem]:
    reactors = case.tables["reactors"]
    for column in ("life_days", "latest_day"):
        if (given := reactors[column].notna()).any():
            message = f"{column} is about an opening, and {{reactor}} at {{site}} has no opening_cost."
            remedy = "For the end of a running reactor's life, give last_day instead."
            yield from flag(case, "reactors", reactors[given & never_opened(case, reactors)], column, message, remedy)


def age_slips(case: Case) -> Iterator[Problem]:
    if case.tables["sites"]["latest_day"].notna().any():
        yield from _lapsed_offers(case)
    if case.tables["reactors"][["latest_day", "last_day", "life_days"]].isna().all(axis=None):
        return
    reactors, end = case["reactors"], final_day(case)
    message = f"last_day has no effect: the horizon ends on day {end:g}."
    remedy = "If the business goes on after the forecast, give the setting terminal_years."
    yield from warn(case, "reactors", reactors[reactors["last_day"] >= end], "last_day", message, remedy)
    short = reactors["life_days"] <= min(_LONGEST_LIFE_YEARS, case.settings.days_per_year / 6)
    message = "{reactor} at {site} is retired {life_days} days after it opens."
    yield from warn(case, "reactors", reactors[short], "life_days", message, "If years are meant, give their days.")
    yield from _lapsed_projects(case)
    yield from _outliving(case)


def _lapsed_offers(case: Case) -> Iterator[Problem]:
    timing, endless = Timing(case), Timing(case.with_tables(sites=case.tables["sites"].assign(latest_day=np.nan)))
    sites = case["sites"].query("for_sale")
    late = [len(endless.purchase_days(site)) > 0 and not len(timing.purchase_days(site)) for site in sites["site"]]
    message = "{site} can never be bought: no period starts between its earliest_day and its latest_day."
    remedy = "A site is bought at the start of a period. Move one of the two days."
    yield from warn(case, "sites", sites[np.array(late, dtype=bool)], "latest_day", message, remedy)


def _lapsed_projects(case: Case) -> Iterator[Problem]:
    timing, reactors = Timing(case), case.written_out["reactors"].query("~initially_open & opening_cost >= 0")
    at_once = reactors.assign(build_days=0.0)  # a building time that is too long has its own warning
    days = timing.opening_days(at_once)
    for column in ("latest_day", "last_day"):
        without = timing.opening_days(at_once.assign(**{column: np.nan}))
        late = np.array([len(other) > 0 and not len(own) for own, other in zip(days, without, strict=True)], dtype=bool)
        message = f"{{project}} at {{site}} can never be opened: its {column} comes before its first possible day."
        yield from warn(case, "reactors", reactors[late], column, message, "Move it, or check earliest_day.")


def _outliving(case: Case) -> Iterator[Problem]:
    """A design rule holds at every moment, also after one of its reactors has retired."""
    reactors = case.written_out["reactors"][["site", "reactor", "last_day", "closing_cost"]]
    rules = case.written_out["design_rules"].query("rule == 'requires'")
    if rules.empty:
        return
    rules = rules.merge(reactors).merge(reactors.add_prefix("other_"))
    stuck = (rules["other_last_day"] < final_day(case)) & ~(rules["last_day"] <= rules["other_last_day"])
    stuck &= rules["closing_cost"].isna() | (rules["other_last_day"] >= case.columns("periods")["days"].sum())
    message = "{other_project} retires on day {other_last_day}, and {reactor}, which requires it, cannot close then."
    remedy = "Give it the same last_day. As it is, no plan lets it run up to that day."
    yield from warn(case, "design_rules", rules[stuck], "other_reactor", message, remedy)
