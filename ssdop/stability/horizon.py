"""Effects of the horizon: steps of the last period that pay only because their capital comes back as residual value."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Literal
from weakref import WeakKeyDictionary

from ssdop.design import Design
from ssdop.grid import Scenario
from ssdop.stability.capital import Capital
from ssdop.stability.dependents import Dependents
from ssdop.stability.evidence import DesignSet, Evidence, avoiding
from ssdop.stability.interval import Interval
from ssdop.stability.queries import Oracle, Query
from ssdop.stability.recommend import RegretProblem
from ssdop.stability.steps import Step, closing_gaps, steps_of
from ssdop.stability.sweep_evidence import SweepEvidence
from ssdop.stability.values import gain, priced_voters

Plan = Literal["recommended", "own"]


@dataclass(frozen=True)
class HorizonEffect:
    """A step that the bounds show to be one, or do not rule out."""

    plan: Plan
    scenario: Scenario
    step: Step
    sides: tuple[DesignSet, DesignSet]  # of the value
    value: Interval
    residual_value: float  # the least that the step adds to the design's, after tax
    proven: bool


def horizon_effects(known: SweepEvidence, recommended: Design, own: Mapping[str, Design]) -> Iterator[HorizonEffect]:
    """Among the steps of the recommended design, and then of each voting scenario's `own`."""
    last_period = known.grid.case["periods"]["period"].iloc[-1]
    steps = cache(partial(steps_of, dependents=Dependents(known.grid.case)))
    plans: tuple[Plan, ...] = ("recommended", "own")
    for plan in plans:
        for scenario in priced_voters(known):
            for portable in steps(recommended if plan == "recommended" else own[scenario.name]):
                step = portable.placed(known, scenario)
                if step.event.period == last_period and (effect := horizon_effect(known, plan, scenario, step)):
                    yield effect


def prove_horizon_effects(oracle: Oracle, end: float) -> None:
    known = oracle.known

    def wanted(gap: float) -> Iterator[Query]:
        for effect in horizon_effects(known, RegretProblem(known).incumbent()[0], known.best_designs()):
            if not effect.proven:
                yield from (Query(known.of(effect.scenario), side, gap) for side in effect.sides)

    for gap in closing_gaps(known) if known.priced() else ():
        oracle.answer("horizon", partial(wanted, gap), end)


def horizon_effect(known: SweepEvidence, plan: Plan, scenario: Scenario, step: Step) -> HorizonEffect | None:
    """A design that has no plan without the step needs something in its place, so the best other way is the measure."""
    evidence, (with_, without) = known.of(scenario), step.sides
    is_needed = evidence.is_infeasible(without)
    sides = with_, avoiding(step.event.decision) if is_needed else without
    value, threshold = gain(evidence, *sides).interval, evidence.threshold
    if value.high <= threshold or any(map(evidence.is_infeasible, sides)):
        return None
    capital = _capital(known, evidence)
    least, most = capital.added_residual_value(step.design, step.without)
    if is_needed and (instead := evidence.best(sides[1])):  # that may have a residual value of its own
        net = capital.added_residual_value(step.design, instead.design)
        least = min(least, net[0])
        most = min(most, net[1]) if evidence.is_solved(sides[1], known.grid.request.gap) else most
    if most <= evidence.noise or value.low - most > threshold:
        return None
    proven = value.low > threshold and value.high - least <= threshold
    return HorizonEffect(plan, scenario, step, sides, value, least, proven)


# Reading a scenario's case takes far longer than all else here, so it is done once and not for each batch.
_CAPITAL: WeakKeyDictionary[Evidence, Capital] = WeakKeyDictionary()


def _capital(known: SweepEvidence, evidence: Evidence) -> Capital:
    if evidence not in _CAPITAL:
        _CAPITAL[evidence] = Capital(known.grid.case_of(evidence.scenario))
    return _CAPITAL[evidence]
