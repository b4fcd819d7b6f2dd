"""A design goes to a scenario with other building times by its approval days."""

from dataclasses import dataclass, replace

import numpy as np

from ssdop.case import Case
from ssdop.design import Design, Event
from ssdop.grid import Grid, Scenario
from ssdop.grid.scenarios import Point
from ssdop.model.chances import chances, possible_events
from ssdop.model.time import Time
from ssdop.result import Request

_TIMING_SETTINGS = ("design_timing", "last_decision_day")


@dataclass(frozen=True)
class Project(Event):
    """An opening whose day holds for this building time. With another, the same day would be another approval."""

    build_days: float = 0.0


class Building:
    """The building times of one case."""

    def __init__(self, case: Case) -> None:
        reactors = case["reactors"]
        self._time = Time(case)
        self._chances = chances(case, self._time)
        self._rows = {unit: row for row, unit in enumerate(zip(reactors["site"], reactors["reactor"], strict=True))}
        self.days: tuple[float, ...] = tuple(reactors["build_days"].tolist())
        self.events = possible_events(case, self._time, self._chances)

    def days_of(self, opening: Event) -> float:
        return self.days[self._rows[opening.site, opening.reactor]]

    def approved(self, opening: Event, build_days: float) -> float:
        """The start of the slice in which building has to begin."""
        if not build_days:
            return opening.day
        begun = np.array([max(opening.day - build_days, 0)])
        return float(self._time.start[self._time.bucket_at(self._time.number([opening.site]), begun)[0]])

    def once_built(self, opening: Event) -> tuple[str, float]:
        """The first allowed slice. With none, the day on which it is built, for which a solve finds no plan."""
        time, built = self._time, opening.approval_day + self.days_of(opening)
        allowed = self._chances.can_open[self._chances.reactor == self._rows[opening.site, opening.reactor]]
        starts = time.start[time.location == time.number([opening.site])[0]]
        day = float(next(iter(starts[allowed & (starts >= built - time.tolerance)]), built))
        return time.periods[time.period_at(np.array([day]))[0]], day


class Approvals:
    """A scenario's plans and bounds are about its own days. A design that is valued in several is *portable*.

    Unless an axis changes `build_days`, the two forms are the same.
    """

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self.vary = any(("reactors", "build_days") in axis.targets for axis in grid.axes)
        self._buildings: dict[Point, Building] = {}
        self._event_sets: dict[object, frozenset[Event]] = {}  # equal ones are shared, and so compared at once
        self._placed: dict[tuple[Design, Building], Design] = {}

    def differ(self, scenarios: list[Scenario]) -> bool:
        return self.vary and len({self._building(scenario).days for scenario in scenarios}) > 1

    def possible_events(self, scenario: Scenario) -> frozenset[Event]:
        return self._building(scenario).events

    def kind_of(self, scenario: Scenario) -> object:
        """Scenarios of one kind have the same possible events, and place a design alike."""
        return self._building(scenario).events, self._building(scenario).days

    def portable(self, design: Design, origin: Scenario) -> Design:
        """Of a design whose days are those of `origin`."""
        if not self.vary:
            return design
        building = self._building(origin)
        return Design(_project(event, building) if event.action == "open" else event for event in design.events)

    def redated(self, design: Design) -> Design:
        """A portable design whose days have been changed, with the approval days that follow."""
        base = self._building(self._grid.base)

        def approved(event: Event) -> float:
            if event.action != "open":
                return event.day
            return base.approved(event, event.build_days if isinstance(event, Project) else base.days_of(event))

        return Design(replace(event, approval_day=approved(event)) for event in design.events)

    def placed(self, design: Design, scenario: Scenario) -> Design:
        """A portable design on the scenario's own days."""
        if not self.vary:
            return design
        key = design, self._building(scenario)
        if key not in self._placed:
            self._placed[key] = Design(self.placed_event(event, scenario) for event in design.events)
        return self._placed[key]

    def placed_event(self, event: Event, scenario: Scenario) -> Event:
        if not isinstance(event, Project):
            return event
        building = self._building(scenario)
        is_alike = building.days_of(event) == event.build_days
        period, day = (event.period, event.day) if is_alike else building.once_built(event)
        return Event(event.site, event.reactor, event.action, period, day, event.approval_day)

    def request(self, scenario: Scenario) -> Request:
        """The grid's. A design that it gives has the days of the base."""
        request = self._grid.request
        if not (self.vary and isinstance(request.design, Design)):
            return request
        return replace(request, design=self.placed(self.portable(request.design, self._grid.base), scenario))

    def _building(self, scenario: Scenario) -> Building:
        key = structure_of(self._grid, scenario)
        if key not in self._buildings:
            new = Building(self._grid.case_of(scenario))
            new.events = self._event_sets.setdefault((new.events, new.days), new.events)
            self._buildings[key] = new
        return self._buildings[key]


def structure_of(grid: Grid, scenario: Scenario) -> Point:
    """Its values on the axes that can bear on which events are possible. The ready axes and most settings cannot."""
    pairs = zip(grid.axes, scenario.values, strict=False)  # nor can a probe
    return tuple(value for axis, value in pairs if axis.is_own or axis.name in _TIMING_SETTINGS)


def _project(opening: Event, building: Building) -> Project:
    days = building.days_of(opening)
    return Project(
        opening.site, opening.reactor, "open", opening.period, opening.day, building.approved(opening, days), days
    )
