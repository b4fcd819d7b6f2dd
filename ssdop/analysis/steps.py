"""Which events a case allows, and how steps go to a scenario's own days."""

import math
from collections.abc import Iterable
from dataclasses import replace

from ssdop.core.case import Case
from ssdop.core.design import Decision, Design, Event, Restriction, Step, by_approval
from ssdop.core.result import Request
from ssdop.grid import Grid, Scenario
from ssdop.model.chances import chances, possible_events
from ssdop.model.time import Time

ROUNDING = 1e-6  # days
_TABLES = ("periods", "slices", "sites", "reactors", "sizes", "design_rules")  # all that `Dates` reads of a case
# These change the event that a step brings about.
_MOVING = (("reactors", "build_days"), ("sizes", "build_days"), ("reactors", "last_day"), ("reactors", "life_days"))


class Dates:
    """The events that one case allows."""

    def __init__(self, case: Case) -> None:
        time = Time(case)
        self.events = possible_events(case, time, chances(case, time))
        self.in_order = Design(self.events).events
        self.of: dict[Decision, list[Event]] = {}
        for event in self.in_order:
            self.of.setdefault(event.decision, []).append(event)
        self.steps = {
            event: Step(decision, event.approval_day, sum(e.approval_day == event.approval_day for e in events[:at]))
            for decision, events in self.of.items()
            for at, event in enumerate(events)
        }
        self.needs = _needs(case, self.of)
        reactors = list(case.written_out["reactors"].fillna({"last_day": math.inf, "life_days": math.inf}).itertuples())
        self._build_days = {Decision(r.site, r.reactor, "open"): r.build_days for r in reactors}
        self._lives = {(r.site, r.reactor): (r.last_day, r.life_days) for r in reactors}
        self._events = {step: event for event, step in self.steps.items()}
        self._numbers = {event: number for number, event in enumerate(self.in_order)}
        self._spelt_out: dict[Restriction[Event], Restriction[Event] | None] = {}

    def event(self, step: Step) -> Event | None:
        """A reactor opens in the first allowed slice once it is built. Any other event has its own day, or none."""
        if step in self._events or step.decision.action != "open":
            return self._events.get(step)
        built = step.approval_day + self._build_days.get(step.decision, 0) - ROUNDING
        return next((event for event in self.of.get(step.decision, ()) if event.day >= built), None)

    def is_retired(self, site: str, reactor: str | None, day: float, opened: float = math.inf) -> bool:
        """Whether a reactor's life is over by a day, if it has been running since it was `opened`, or all along."""
        last_day, life_days = self._lives[site, reactor]
        return day >= min(last_day, opened + life_days) - ROUNDING

    def is_needless(self, step: Step, among: Iterable[Step] = ()) -> bool:
        """Whether it would close a reactor that has retired by then. Nothing happens, and no rule is broken.

        A reactor wears out some time after its opening, which has to be `among` the steps that go with this one.
        """
        decision, day = step.decision, step.approval_day
        if decision.action != "close" or (decision.site, decision.reactor) not in self._lives:
            return False
        opened = math.inf
        if self.may_wear_out(decision):
            openings = (self.event(one) for one in among if one.decision == replace(decision, action="open"))
            opened = max((event.day for event in openings if event and event.day < day), default=math.inf)
        return self.is_retired(decision.site, decision.reactor, day, opened)

    def may_wear_out(self, closing: Decision) -> bool:
        """Whether it is a closing that can come after the end of its reactor's `life_days`."""
        if closing.action != "close" or self._lives[closing.site, closing.reactor][1] == math.inf:
            return False
        openings, closings = self.of.get(replace(closing, action="open")), self.of.get(closing)
        return bool(
            openings and closings and self.is_retired(closing.site, closing.reactor, closings[-1].day, openings[0].day)
        )

    def dated(self, step: Step) -> Event | None:
        """Its event, with the step's own approval day."""
        event = self.event(step)
        return event and replace(event, approval_day=step.approval_day)

    def step(self, event: Event) -> Step:
        """The reverse of `dated`. Several steps can come to one event, and several events have one approval day."""
        latest = self.steps[event]
        return latest if latest.approval_day == event.approval_day else Step(event.decision, event.approval_day)

    def numbers(self, events: Iterable[Event]) -> list[int]:
        return sorted(self._numbers[event] for event in events)

    def own(self, design: Design) -> Design:
        """With this case's own objects, which sets compare far more quickly than equal ones."""
        return Design(self.in_order[number] for number in self.numbers(design.events))

    def fixed(self, design: Design) -> Restriction[Event]:
        return Restriction(events=design.event_set, barred=self.events - design.event_set)

    def spelt_out(self, restriction: Restriction[Event]) -> Restriction[Event] | None:
        """With all that follows from it, so that two can be compared part by part. None if no design keeps it."""
        if restriction not in self._spelt_out:
            self._spelt_out[restriction] = self._spell_out(restriction)
        return self._spelt_out[restriction]

    def _spell_out(self, given: Restriction[Event]) -> Restriction[Event] | None:
        wanted = given.require | {event.decision for event in given.events}
        for group in given.any_of:
            wanted |= decisions if len(decisions := {event.decision for event in group}) == 1 else set()
        if not (given.events <= self.events and wanted <= self.of.keys()):
            return None
        require = wanted.union(*(self.needs[one] for one in wanted))
        lost = [one for one in self.of if not given.forbid.isdisjoint(self.needs[one])] if given.forbid else []
        barred = given.barred.union(*(self.of[one] for one in lost))
        if not barred.isdisjoint(given.events) or any(barred.issuperset(self.of.get(one, ())) for one in require):
            return None
        if any(barred >= group for group in given.any_of):
            return None
        return Restriction(require, frozenset(), given.events, barred, given.any_of)


class Steps:
    """Every step of a grid's scenarios."""

    def __init__(self, period_starts: Iterable[float]) -> None:
        self.period: dict[Step, int] = {}  # in which it is approved
        self._starts = list(period_starts)
        self._by_inputs: dict[object, Dates] = {}
        self._by_content: dict[object, Dates] = {}
        self._before: dict[int, frozenset[Step]] = {}
        self._behind: dict[Dates, dict[Event, list[Step]]] = {}
        self._held: dict[object, Restriction[Step]] = {}
        self._placed: dict[tuple[Restriction[Step], Dates], Restriction[Event]] = {}

    def dates(self, case: Case) -> Dates:
        """Cases with the same events share one, and with it all that has been worked out for them."""
        hashes, settings = case.table_hashes, case.settings
        key = *map(hashes.get, _TABLES), settings.design_timing, settings.last_decision_day
        if key not in self._by_inputs:
            new = Dates(case)
            figures = tuple(new._build_days.values()), tuple(new._lives.values())
            content = frozenset(new.steps.items()), frozenset(new.needs.items()), figures
            self._by_inputs[key] = self._by_content.setdefault(content, new)
        return self._by_inputs[key]

    def include(self, dates: Dates) -> None:
        """All scenarios of the grid have to be included before anything else is asked."""
        for step in dates.steps.values() - self.period.keys():
            self.period[step] = max(at for at, day in enumerate(self._starts) if day <= step.approval_day + ROUNDING)

    def including(self, dates: Iterable[Dates]) -> "Steps":
        """With the steps of cases that the grid does not have. These stay as they are."""
        new = [one for one in dates if one.steps.values() - self.period.keys()]
        if not new:
            return self
        steps = Steps(self._starts)
        steps.period = dict(self.period)
        for one in new:
            steps.include(one)
        return steps

    def before(self, period: int) -> frozenset[Step]:
        """Those that are approved before this period begins."""
        if period not in self._before:
            self._before[period] = frozenset(step for step, at in self.period.items() if at < period)
        return self._before[period]

    @property
    def all(self) -> frozenset[Step]:
        return self.before(len(self._starts))

    def during(self, period: int) -> frozenset[Step]:
        return self.before(period + 1) - self.before(period)

    def holding(self, given: Restriction[Step], steps: frozenset[Step], period: int | None = None) -> Restriction[Step]:
        """With just these steps: at all, or before a period."""
        key = given, steps, period
        if key not in self._held:
            among = self.all if period is None else self.before(period)
            self._held[key] = given.also(events=steps & among, barred=among - steps)
        return self._held[key]

    def placed(self, restriction: Restriction[Step], dates: Dates) -> Restriction[Event]:
        """Several steps may come to one event, which is barred only if they all are."""
        key = restriction, dates
        if key not in self._placed:
            barred = restriction.barred
            asked = (step for step in restriction.events if not dates.is_needless(step, restriction.events))
            events = frozenset(dates.event(step) or _nowhere(step) for step in asked)
            shut = frozenset(one for one, steps in self._steps_behind(dates).items() if steps and barred >= set(steps))
            contradiction = frozenset(map(_nowhere, barred & restriction.events))
            events = events.union(contradiction, *(group for group in restriction.any_of if len(group) == 1))
            any_of = frozenset(group for group in restriction.any_of if group.isdisjoint(events))
            self._placed[key] = Restriction(restriction.require, restriction.forbid, events, shut, any_of)
        return self._placed[key]

    def taken(self, design: Design, restriction: Restriction[Step], dates: Dates) -> frozenset[Step]:
        """The steps of a design that keeps the restriction: those that it asks for, and else the latest that do."""
        behind, asked = self._steps_behind(dates), set(map(dates.event, restriction.events))
        free = (event for event in design.events if event not in asked)
        return restriction.events.union(
            next((step for step in behind[event] if step not in restriction.barred), dates.steps[event])
            for event in free
        )

    def _steps_behind(self, dates: Dates) -> dict[Event, list[Step]]:
        if dates not in self._behind:
            behind: dict[Event, list[Step]] = {event: [] for event in dates.events}
            for step in sorted(self.period, key=lambda step: (-step.approval_day, by_approval(step))):
                if event := dates.event(step):
                    behind[event].append(step)
            self._behind[dates] = behind
        return self._behind[dates]


def request_for(grid: Grid, scenario: Scenario) -> Request:
    """The grid's. A design that it gives has the days of the base, and goes to other building times by its steps."""
    design = grid.request.design
    if not isinstance(design, Design) or not any(one in _MOVING for axis in grid.axes for one in axis.targets):
        return grid.request
    base, own = Dates(grid.case), Dates(grid.case_of(scenario))
    steps = {event: base.steps.get(event) for event in design.events}
    known = list(filter(None, steps.values()))
    needed = ((event, step) for event, step in steps.items() if not (step and own.is_needless(step, known)))
    placed = Design((own.dated(step) or _nowhere(step)) if step else event for event, step in needed)
    return replace(grid.request, design=placed)


def _nowhere(step: Step) -> Event:
    """An event that no case allows."""
    decision = step.decision
    return Event(decision.site, decision.reactor, decision.action, "", float("inf"), step.approval_day)


def _needs(case: Case, decisions: Iterable[Decision]) -> dict[Decision, frozenset[Decision]]:
    """Each decision, with all that no design takes it without."""
    sites, reactors = case["sites"], case.written_out["reactors"]
    for_sale = set(sites["site"][sites["for_sale"]])
    starts_open = {(row.site, row.reactor): row.initially_open for row in reactors.itertuples()}
    requires: dict[tuple[str, str | None], list[tuple[str, str]]] = {}
    for rule in case.written_out["design_rules"].itertuples():
        if rule.rule == "requires" and rule.other_reactor == rule.other_project:  # of several sizes, any will do
            requires.setdefault((rule.site, rule.reactor), []).append((rule.other_site, rule.other_reactor))

    def directly(decision: Decision) -> list[Decision]:
        site, reactor, action = decision.site, decision.reactor, decision.action
        if reactor is None:
            return []
        found = [Decision(site, None, "buy")] if site in for_sale else []
        if starts_open[site, reactor] == (action == "open"):
            found.append(Decision(site, reactor, "close" if action == "open" else "open"))
        if action == "open":
            found += [Decision(*unit, "open") for unit in requires.get((site, reactor), ()) if not starts_open[unit]]
        return found

    def closure(decision: Decision) -> frozenset[Decision]:
        found = [decision]
        for known in found:
            found += [other for other in directly(known) if other not in found]
        return frozenset(found)

    return {decision: closure(decision) for decision in decisions}
