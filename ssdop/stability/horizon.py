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
from ssdop.stability.evidence import Evidence
from ssdop.stability.interval import Interval
from ssdop.stability.queries import Oracle, Query
from ssdop.stability.recommend import RegretProblem
from ssdop.stability.steps import Step, closing_gaps, steps_of
from ssdop.stability.sweep_evidence import SweepEvidence
from ssdop.stability.values import priced_voters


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
                value, threshold = step.value(evidence).interval, evidence.threshold
                if value.high <= threshold or any(map(evidence.is_infeasible, step.sides)):
                    continue
                residual = _added_residual(known, evidence, step)
                if residual > evidence.noise and value.low - residual <= threshold:
                    proven = value.low > threshold and value.high - residual <= threshold
                    yield HorizonEffect(plan, scenario, step, value, residual, proven)


def prove_horizon_effects(oracle: Oracle, end: float) -> None:
    known = oracle.known

    def wanted(gap: float) -> Iterator[Query]:
        for effect in horizon_effects(known, RegretProblem(known).incumbent()[0], known.best_designs()):
            if not effect.proven:
                yield from (Query(known.of(effect.scenario), side, gap) for side in effect.step.sides)

    for gap in closing_gaps(known) if known.priced() else ():
        oracle.answer("horizon", partial(wanted, gap), end)


# Reading a scenario's case takes far longer than all else here, so it is done once and not for each batch.
_RESIDUAL_VALUES: WeakKeyDictionary[Evidence, ResidualValues] = WeakKeyDictionary()


def _added_residual(known: SweepEvidence, evidence: Evidence, step: Step) -> float:
    if evidence not in _RESIDUAL_VALUES:
        _RESIDUAL_VALUES[evidence] = ResidualValues(known.grid.case_of(evidence.scenario))
    return _RESIDUAL_VALUES[evidence].of(step.design) - _RESIDUAL_VALUES[evidence].of(step.without)
