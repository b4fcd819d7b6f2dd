"""What each step of the recommended design is worth at its date, against the same design without it."""

from collections.abc import Iterator
from dataclasses import dataclass

from ssdop.design import Design, Event
from ssdop.grid import Scenario
from ssdop.stability.comparison import Comparison
from ssdop.stability.dates import Calendar
from ssdop.stability.dependents import Dependents
from ssdop.stability.evidence import DesignSet, Evidence
from ssdop.stability.queries import Oracle, Query
from ssdop.stability.recommend import RegretProblem
from ssdop.stability.sweep_evidence import SweepEvidence
from ssdop.stability.values import priced_voters


@dataclass(frozen=True)
class Step:
    """An event of a design. `without` lacks it, and all that cannot stand without it."""

    design: Design
    event: Event
    without: Design

    @property
    def goes_with(self) -> list[Event]:
        return [event for event in self.design.events if event != self.event and event not in self.without.events]

    @property
    def sides(self) -> tuple[DesignSet, DesignSet]:
        return DesignSet(design=self.design), DesignSet(design=self.without)

    def placed(self, known: SweepEvidence, scenario: Scenario) -> "Step":
        """A step of a portable design, on the scenario's own days."""
        design, without = (known.approvals.placed(one, scenario) for one in (self.design, self.without))
        return Step(design, known.approvals.placed_event(self.event, scenario), without)

    def comparison(self, known: SweepEvidence, scenario: Scenario) -> Comparison:
        """Of a step of a portable design."""
        return Comparison(known.of(scenario), self.placed(known, scenario).sides)


def dated_names(known: SweepEvidence, events: list[Event]) -> str | None:
    """Of the events of a portable design."""
    calendar, voters = Calendar.of(known.grid.case), priced_voters(known)

    def name(event: Event) -> str:
        days = {known.approvals.placed_event(event, scenario).day for scenario in voters}
        return calendar.name(event, None if days <= {event.day} else "once it is built")

    return "; ".join(map(name, events)) or None


def steps_of(design: Design, dependents: Dependents) -> list[Step]:
    """In the order in which they have to be approved."""
    events = sorted(design.events, key=lambda event: event.approval_day)
    return [Step(design, event, dependents.without(design, event)) for event in events]


def value_steps(oracle: Oracle, end: float) -> None:
    """Each side to the grid's gap, the earliest steps first. In a hard scenario they all get a paired value before."""

    def wanted() -> Iterator[Query]:
        for step in _recommended(oracle.known, dependents, hard):
            if step.value.interval.is_loose:
                yield from (Query(step.evidence, side, 0.0, estimate=True) for side in step.unpaired)

    if hard := [evidence for evidence in oracle.known.priced() if oracle.is_hard(evidence)]:
        dependents = Dependents(oracle.known.grid.case)
        oracle.answer("step estimates", wanted, end)
    _solve_sides(oracle, oracle.known.grid.request.gap, end)


def narrow_steps(oracle: Oracle, end: float) -> None:
    """The same, and then to ever smaller gaps wherever a value is loose or its verdict unproven."""
    for gap in closing_gaps(oracle.known):
        _solve_sides(oracle, gap, end)


def closing_gaps(known: SweepEvidence) -> list[float]:
    return sorted({known.grid.request.gap, known.tight_gap, 0.0}, reverse=True)


def _solve_sides(oracle: Oracle, gap: float, end: float) -> None:
    known = oracle.known
    priced, dependents = known.priced(), Dependents(known.grid.case)

    def wanted() -> Iterator[Query]:
        for step in _recommended(known, dependents, priced):
            if gap == known.grid.request.gap or not step.value.proven or step.value.interval.is_loose:
                yield from (Query(step.evidence, side, gap) for side in step.sides)

    if priced:
        oracle.answer("steps", wanted, end)


def _recommended(known: SweepEvidence, dependents: Dependents, among: list[Evidence]) -> Iterator[Comparison]:
    """A design without a step may prove the better compromise, and then it is its steps that count."""
    for portable in steps_of(RegretProblem(known).incumbent()[0], dependents):
        yield from (portable.comparison(known, evidence.scenario) for evidence in among)
