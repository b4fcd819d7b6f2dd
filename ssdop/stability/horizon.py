"""Effects of the horizon: steps of the last period that pay only because their capital comes back as residual value."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np

from ssdop.case import Case
from ssdop.design import Design, Event
from ssdop.grid import Scenario
from ssdop.model.time import Time
from ssdop.stability.dependents import Dependents
from ssdop.stability.evidence import DesignSet, Evidence, avoiding
from ssdop.stability.interval import Interval
from ssdop.stability.queries import Oracle, Query
from ssdop.stability.recommend import RegretProblem
from ssdop.stability.steps import Step, closing_gaps, steps_of
from ssdop.stability.sweep_evidence import SweepEvidence
from ssdop.stability.values import gain, priced_voters


class ResidualValues:
    """(89), (90). They follow from a design alone, so both sides of a step have theirs without a solve."""

    def __init__(self, case: Case) -> None:
        time, settings = Time(case), case.settings
        life = settings.depreciation_years * settings.days_per_year
        by_paper = settings.npv_convention == "paper"
        age = time.horizon - (time.end if by_paper else time.start)
        left = np.maximum(1 - age / life, 0) if life else np.zeros(time.size)
        self._time = time
        self._shares = left * (time.event_discount if by_paper else time.final_discount)
        self._costs = {(row.site, row.reactor): row.opening_cost for row in case["reactors"].itertuples()}
        self._costs |= {(row.site, None): row.purchase_cost for row in case["sites"].itertuples()}

    def of(self, design: Design) -> float:
        """The present value. An opening counts only if it is its reactor's last event."""
        last = {(event.site, event.reactor): event for event in design.events}
        return sum(self._costs[unit] * self._share(event) for unit, event in last.items() if event.action != "close")

    def _share(self, event: Event) -> float:
        (bucket,) = self._time.bucket_at(self._time.locations.get_indexer([event.site]), np.array([event.day]))
        return float(self._shares[bucket])


@dataclass(frozen=True)
class HorizonEffect:
    """A step that the bounds show to be one, or do not rule out."""

    plan: Literal["recommended", "own"]
    scenario: Scenario
    step: Step
    value: Interval
    residual_value: float  # what the step adds to the design's
    proven: bool
    sides: tuple[DesignSet, DesignSet]  # of the value


def horizon_effects(known: SweepEvidence, recommended: Design, own: Mapping[str, Design]) -> Iterator[HorizonEffect]:
    """Among the steps of the recommended design, and then of each voting scenario's `own`."""
    dependents, last_period = Dependents(known.grid.case), known.grid.case["periods"]["period"].iloc[-1]

    @cache
    def last_steps(design: Design) -> list[Step]:
        return [step for step in steps_of(design, dependents) if step.event.period == last_period]

    plans: tuple[Literal["recommended", "own"], ...] = ("recommended", "own")
    for plan in plans:
        for scenario in priced_voters(known):
            evidence = known.of(scenario)
            for step in last_steps(recommended if plan == "recommended" else own[scenario.name]):
                sides = _sides(evidence, step)
                value, threshold = gain(evidence, *sides).interval, evidence.threshold
                if value.high <= threshold or any(map(evidence.is_infeasible, sides)):
                    continue
                residual = _added_residual(known, evidence, step.design, step.without)
                if sides != step.sides and (instead := evidence.best(sides[1])):
                    # What stands in for the step may have a residual value of its own.
                    net = min(residual, _added_residual(known, evidence, step.design, instead.design))
                    if value.high - net > threshold and not evidence.is_solved(sides[1], known.grid.request.gap):
                        if residual > evidence.noise and value.low - residual <= threshold:
                            yield HorizonEffect(plan, scenario, step, value, residual, False, sides)
                        continue
                    residual = net
                if residual > evidence.noise and value.low - residual <= threshold:
                    proven = value.low > threshold and value.high - residual <= threshold
                    yield HorizonEffect(plan, scenario, step, value, residual, proven, sides)


def _sides(evidence: Evidence, step: Step) -> tuple[DesignSet, DesignSet]:
    """A design that has no plan without the step needs something in its place, so the best other way is the measure."""
    with_, without = step.sides
    return with_, avoiding(step.event.decision) if evidence.is_infeasible(without) else without


def prove_horizon_effects(oracle: Oracle, end: float) -> None:
    known = oracle.known

    def wanted(gap: float) -> Iterator[Query]:
        for effect in horizon_effects(known, RegretProblem(known).incumbent()[0], known.best_designs()):
            if not effect.proven:
                yield from (Query(known.of(effect.scenario), side, gap) for side in effect.sides)

    for gap in closing_gaps(known) if known.priced() else ():
        oracle.answer("horizon", partial(wanted, gap), end)


# Reading a scenario's case takes far longer than all else here, so it is done once and not for each batch.
_RESIDUAL_VALUES: WeakKeyDictionary[Evidence, ResidualValues] = WeakKeyDictionary()


def _added_residual(known: SweepEvidence, evidence: Evidence, design: Design, other: Design) -> float:
    if evidence not in _RESIDUAL_VALUES:
        _RESIDUAL_VALUES[evidence] = ResidualValues(known.grid.case_of(evidence.scenario))
    return _RESIDUAL_VALUES[evidence].of(design) - _RESIDUAL_VALUES[evidence].of(other)
