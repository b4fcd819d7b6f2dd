"""When each site can be bought, and each reactor opened or closed. It needs no CVXPY."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ssdop.core.case import Case
from ssdop.core.design import Action, Decision, Event
from ssdop.model.arrays import Flags, Floats, Ints, ranges
from ssdop.model.time import Time


@dataclass(frozen=True)
class Chances:
    """Flags for each site in each of its slices, and for each reactor in each of its site's, in the case's order."""

    site: Ints  # the row of `sites`
    can_buy: Flags
    can_own: Flags
    reactor: Ints  # the row of `reactors`
    can_open: Flags
    can_close: Flags
    approval: Ints  # the bucket in which building begins for an opening in this one
    in_life: Flags  # the bucket starts before the reactor's `last_day`
    retires: Ints  # the bucket in which an opening in this one is retired, or NONE


def chances(case: Case, time: Time, unless_forbidden: bool = False) -> Chances:
    """The model keeps what `decision_rules` forbids, and bars it by a rule that an infeasible case can name."""
    sites, reactors = case.columns("sites"), case.written_out.columns("reactors")
    last_day = case.settings.last_decision_day
    in_time = time.start <= (time.horizon if last_day is None else last_day) + time.tolerance
    in_time &= time.period < time.forecast_periods
    may_approve = (time.position == 0) | (case.settings.design_timing == "any_time")
    forbidden = case["decision_rules"].query("rule == 'forbid'").itertuples() if unless_forbidden else ()
    barred = [(rule.action, rule.site, rule.reactor, rule.period) for rule in forbidden]

    def is_free(action: str, things: Mapping[str, np.ndarray], rows: Ints, at: Ints) -> Flags:
        free = np.ones(len(rows), dtype=bool)
        for _, site, reactor, period in (rule for rule in barred if rule[0] == action):
            named = things["site"] == site
            if reactor:
                named &= (things["reactor"] == reactor) | (things["project"] == reactor)
            free &= ~(named[rows] & (time.periods[time.period[at]] == period if period else True))
        return free

    def is_due(at: Ints, first_day: Floats, last_day: Floats | float = np.nan) -> Flags:
        return (time.start[at] >= first_day - time.tolerance) & ~(time.start[at] > last_day + time.tolerance)

    site, at = ranges(*time.spans(sites["site"]))  # the sites have the first buckets, so `at` counts from 0
    for_sale = sites["for_sale"][site]
    due = is_due(at, sites["earliest_day"][site], sites["latest_day"][site])
    can_buy = for_sale & (time.within[at] == 0) & may_approve[at] & in_time[at] & due
    can_buy &= is_free("buy", sites, site, at)
    can_own = ~for_sale | (_so_far(can_buy, time.position[at]) > 0)

    reactor, at = ranges(*time.spans(reactors["site"]))
    position, starts_open = time.position[at], reactors["initially_open"][reactor]
    begun = time.start[at] - reactors["build_days"][reactor]
    approval = time.bucket_at(time.location[at], np.maximum(begun, 0))
    can_build = (begun >= -time.tolerance) & may_approve[approval] & can_own[approval]
    in_life = ~(time.start[at] >= reactors["last_day"][reactor] - time.tolerance)
    due = in_life & is_due(at, reactors["earliest_day"][reactor], reactors["latest_day"][reactor])
    can_open = ~np.isnan(reactors["opening_cost"])[reactor] & can_build & in_time[at] & due
    can_close = ~np.isnan(reactors["closing_cost"])[reactor] & may_approve[at] & can_own[at] & in_time[at]
    can_close &= in_life & is_due(at, reactors["earliest_closing_day"][reactor])
    can_open &= is_free("open", reactors, reactor, at)
    can_close &= is_free("close", reactors, reactor, at)
    can_open &= ~starts_open | (_so_far(can_close, position) > can_close)
    can_close &= starts_open | (_so_far(can_open, position) > can_open)
    return Chances(
        site, can_buy, can_own, reactor, can_open, can_close, approval, in_life, retirement(case, time, reactor, at)
    )


def retirement(case: Case, time: Time, reactor: Ints, opened: Ints | None = None) -> Ints:
    """The bucket in which each of these rows of `reactors` is retired, or NONE.

    That is after an opening in a bucket, or else if it has been running all along.
    """
    reactors = case.written_out.columns("reactors")
    day = reactors["last_day"][reactor]
    if opened is not None:
        day = np.fmin(day, time.start[opened] + np.maximum(reactors["life_days"][reactor], 2 * time.tolerance))
    return time.bucket_from(time.number(reactors["site"])[reactor], day)


def possible_decisions(case: Case) -> list[Decision]:
    """The decisions for which the case has at least one day on which they are not forbidden."""
    when = chances(case, Time(case), unless_forbidden=True)
    found = [Decision(site, None, "buy") for site in case["sites"]["site"].take(np.unique(when.site[when.can_buy]))]
    for action, allowed in (("open", when.can_open), ("close", when.can_close)):
        reactors = case.written_out["reactors"].take(np.unique(when.reactor[allowed]))
        found += [Decision(row.site, row.reactor, action) for row in reactors.itertuples()]  # type: ignore[arg-type]
    return sorted(found, key=lambda decision: (decision.site, decision.reactor or "", decision.action))


def possible_events(case: Case, time: Time, when: Chances) -> frozenset[Event]:
    sites, reactors = case["sites"]["site"].tolist(), case.written_out.columns("reactors")
    units: list[tuple[str, str]] = list(zip(reactors["site"], reactors["reactor"], strict=True))
    _, buckets = ranges(*time.spans(reactors["site"]))

    def event(unit: tuple[str, str | None], action: Action, at: int, approval: int) -> Event:
        period = time.periods[time.period[at]]
        return Event(*unit, action, period, float(time.start[at]), float(time.start[approval]))

    found = [event((sites[when.site[at]], None), "buy", at, at) for at in np.flatnonzero(when.can_buy).tolist()]
    for row in np.flatnonzero(when.can_open):
        found.append(event(units[when.reactor[row]], "open", buckets[row], when.approval[row]))
    for row in np.flatnonzero(when.can_close):
        found.append(event(units[when.reactor[row]], "close", buckets[row], buckets[row]))
    return frozenset(found)


def _so_far(values: Flags, position: Ints) -> Ints:
    """The running sum, which starts anew wherever the position is 0."""
    total = np.cumsum(values)
    return total - (total - values)[np.arange(len(values)) - position]
