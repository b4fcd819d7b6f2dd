"""The events of a design that cannot stand without another."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import partial

from ssdop.analysis.steps import Dates
from ssdop.core.case import Case
from ssdop.core.design import Decision, Design, Event, Step

Reactor = tuple[str, str]
_ROUNDING = 1e-9


@dataclass(frozen=True)
class EventLimit:
    """A limit that counts nothing but events, in one period or (with none) over the horizon."""

    name: str
    terms: tuple[tuple[str, str, str, float], ...]  # action, site, reactor and weight; a blank matches all
    period: str | None
    at_least: float  # NaN for none
    at_most: float

    def weight(self, event: Event) -> float:
        return (self.period in (None, event.period)) * sum(
            weight
            for action, site, reactor, weight in self.terms
            if action == event.action and site in ("", event.site) and reactor in ("", event.reactor)
        )

    def excess(self, design: Design) -> float:
        """How far the design lies above the upper end, or (as a negative figure) below the lower one."""
        total = sum(map(self.weight, design.events))
        if total > self.at_most + _ROUNDING:
            return total - self.at_most
        return total - self.at_least if total < self.at_least - _ROUNDING else 0.0


class Dependents:
    def __init__(self, case: Case) -> None:
        self._for_sale = set(case["sites"].query("for_sale")["site"])
        reactors = list(case.written_out["reactors"].itertuples())
        self._starts_open = {(row.site, row.reactor): row.initially_open for row in reactors}
        self._project = {(row.site, row.reactor): (row.site, row.project) for row in reactors}
        self._rules = [
            (row.rule, (row.site, row.reactor), (row.other_site, row.other_reactor))
            for row in case.written_out["design_rules"].itertuples()
        ]
        self._limits = list(event_limits(case))
        self._going: dict[object, frozenset[Step]] = {}

    def in_any_size(self, decisions: Collection[Decision]) -> set[Decision]:
        """These decisions, with the openings of the other sizes of their projects."""
        projects = {self._project[one.site, one.reactor] for one in decisions if one.action == "open"}
        return {*decisions, *(Decision(*one, "open") for one, project in self._project.items() if project in projects)}

    def going(self, steps: frozenset[Step], some: frozenset[Step], dates: Dates) -> frozenset[Step]:
        """Some of a design's steps, with all of them that cannot stand without those."""
        key = steps, some, dates
        if key not in self._going:
            rest = Design(filter(None, map(dates.event, steps)))
            for event in Design(filter(None, map(dates.event, some))).events:
                rest = self.without(rest, event, dates) if event in rest.event_set else rest
            lost = (
                step for step in steps if dates.event(step) not in rest.event_set and not dates.is_needless(step, steps)
            )
            self._going[key] = some.union(lost)
        return self._going[key]

    def without(self, design: Design, event: Event, dates: Dates) -> Design:
        """The design less this event, its reactor's or site's later events, and those that would break a rule or limit.

        Where no event is to blame for a broken rule, it stays broken, and a solve finds the design infeasible.
        """
        rest = _drop(design, event)
        while culprit := self._breaks_a_rule(rest, design, dates) or self._breaks_a_limit(rest, design):
            rest = _drop(rest, culprit)
        return rest

    def _breaks_a_rule(self, rest: Design, whole: Design, dates: Dates) -> Event | None:
        """Of a rule's two reactors, one has lost its events. The event that moved the other one has to go too.

        A rule about a project stands here once for each size. It breaks only for the size that the design builds.
        """
        state = partial(self._state, dates)
        for day in sorted({event.day for event in whole.events}):
            for rule, one, other in self._rules:
                broken = [
                    state(design, one, day)[0] and state(design, other, day)[0] == (rule == "excludes")
                    for design in (rest, whole)
                ]
                if broken == [True, False]:  # a commitment may leave it to a later step to keep a rule
                    for reactor in (one, other):
                        runs, cause = state(rest, reactor, day)
                        if cause and runs == state(whole, reactor, day)[0]:
                            return cause
        return None

    def _breaks_a_limit(self, rest: Design, whole: Design) -> Event | None:
        """The last event that counts towards a broken end, if doing without such events can mend it."""
        for limit in self._limits:
            if (excess := limit.excess(rest)) and not limit.excess(whole):
                adding = [event for event in rest.events if limit.weight(event) * excess > 0]
                if adding and abs(sum(map(limit.weight, adding))) >= abs(excess) - _ROUNDING:
                    return adding[-1]
        return None

    def _state(self, dates: Dates, design: Design, reactor: Reactor, day: float) -> tuple[bool, Event | None]:
        """Whether the reactor runs on that day, and the event that last started or stopped it."""
        site, name = reactor
        past = [event for event in design.events if event.site == site and event.day <= day]
        own = [event for event in past if event.reactor == name]
        if dates.is_retired(site, name, day, own[-1].day if own and own[-1].action == "open" else math.inf):
            return False, None
        if own:
            return own[-1].action == "open", own[-1]
        if site not in self._for_sale or not self._starts_open[reactor]:
            return bool(self._starts_open[reactor]), None
        purchase = next((event for event in past if event.action == "buy"), None)
        return purchase is not None, purchase


def event_limits(case: Case) -> Iterator[EventLimit]:
    """Whether a design can keep a limit that also counts tons is left to the solve."""
    limits = case["limits"]
    for name, rows in case.written_out["limit_terms"].groupby("limit"):
        if rows["quantity"].isin(("open", "close", "buy")).all():
            terms = tuple(zip(rows["quantity"], rows["location"], rows["reactor"], rows["weight"], strict=True))
            for row in limits[limits["limit"] == name].itertuples():
                yield EventLimit(name, terms, None if row.per == "horizon" else row.period, row.at_least, row.at_most)


def _drop(design: Design, event: Event) -> Design:
    def follows(other: Event) -> bool:
        return other.site == event.site and event.reactor in (None, other.reactor) and other.day >= event.day

    return Design(other for other in design.events if not follows(other))
