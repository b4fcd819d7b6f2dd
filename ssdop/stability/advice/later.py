"""What a decision gains if it is taken later, with the commitment in place."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

from ssdop.design import Decision, Design, Event
from ssdop.grid import Scenario
from ssdop.stability.advice.commitments import Commitments, commitments_of
from ssdop.stability.advice.proposals import single_steps
from ssdop.stability.comparison import Comparison
from ssdop.stability.evidence import DesignSet, Evidence, Plan, in_order
from ssdop.stability.horizon import HorizonEffect, horizon_effect
from ssdop.stability.queries import Oracle, Query
from ssdop.stability.steps import Step

STEP = "later steps"


@dataclass(frozen=True)
class Later:
    """A decision that the commitment does not hold, in a scenario, as the evidence now stands."""

    commitments: Commitments
    commitment: Design
    scenario: Scenario
    decision: Decision

    @cached_property
    def evidence(self) -> Evidence:
        return self.commitments.known.of(self.scenario)

    @cached_property
    def held(self) -> DesignSet:
        return self.commitments.held(self.commitment, self.scenario)

    @property
    def is_possible(self) -> bool:
        events = self.commitments.known.approvals.possible_events(self.scenario)
        return any(one.decision == self.decision and not self.commitments.is_now(one) for one in events)

    @cached_property
    def step(self) -> Event | None:
        """The first time that `adaptive` takes it."""
        plan = self.evidence.best(self.held)
        return plan.design.first(self.decision) if plan else None

    @property
    def is_taken(self) -> bool:
        return self.step is not None

    @cached_property
    def comparison(self) -> Comparison:
        """Of two equal candidates neither gains anything. So what would do as well is forbidden with it."""
        comparison = with_and_without(self.evidence, self.held, self.decision)
        while comparison.value.verdict == "tie":
            with_, without = (self.evidence.best(side) for side in comparison.sides)
            if not (with_ and without and (others := without.taken - with_.taken)):
                break
            fewer = replace(comparison.sides[1], forbid=comparison.sides[1].forbid | others)
            comparison = replace(comparison, sides=(comparison.sides[0], fewer))
        return comparison

    @property
    def stand_ins(self) -> list[Decision]:
        return sorted(self.comparison.sides[1].forbid - {self.decision}, key=in_order)

    @cached_property
    def horizon_effects(self) -> list[HorizonEffect]:
        """Those that are not ruled out: of its first step, and of the later steps that this one needs."""
        known, plan = self.commitments.known, self.evidence.best(self.comparison.sides[0])
        if plan is None or not self.evidence.objective.prices_design:
            return []
        last_period = known.grid.case["periods"]["period"].iloc[-1]
        needed = sorted(self.evidence.rules.implies.get(self.decision, ()), key=in_order)
        events = filter(None, map(plan.design.first, needed))
        late = [one for one in events if one.period == last_period and one not in self.held.events]
        steps = (Step(plan.design, one, self.commitments.dependents.without(plan.design, one)) for one in late)
        return [effect for step in steps if (effect := horizon_effect(known, "own", self.scenario, step))]

    @cached_property
    def unaided(self) -> Comparison | None:
        """Its value without the effects of the horizon that come with it, such as the successor of a closed reactor."""
        with_, without = (self.evidence.best(side) for side in self.comparison.sides)
        if not (with_ and without) or self._pays_by_residual_value:
            return None
        others = (replace(self, decision=one) for one in with_.taken - without.taken - {self.decision})
        aids = {other.decision for other in others if other._pays_by_residual_value}
        first, second = self.comparison.sides
        return replace(self.comparison, sides=(replace(first, forbid=first.forbid | aids), second)) if aids else None

    @property
    def _pays_by_residual_value(self) -> bool:
        return any(
            one.proven or (one.value.value is not None and one.value.value - one.residual_value <= one.value.threshold)
            for one in self.horizon_effects
        )

    @property
    def is_horizon_effect(self) -> bool:
        if self.unaided and self.unaided.is_answered(self.commitments.known):
            return self.unaided.value.verdict != "take"
        return self._pays_by_residual_value

    @property
    def pays(self) -> bool:
        return self.comparison.value.verdict == "take" and not self.is_horizon_effect

    @property
    def counts(self) -> bool:
        """A plan that takes it counts until that is shown to gain nothing."""
        return self.is_taken and self.comparison.value.verdict != "tie" and not self.is_horizon_effect

    @property
    def is_proven(self) -> bool:
        """Whether bounds show that it pays, or that it does not."""
        if self.held.design is not None or not self.is_possible:
            return True
        if self.counts:
            pays_unaided = not self.unaided or self.unaided.value.interval.low > self.evidence.threshold
            return self.comparison.value.proven and not self.horizon_effects and pays_unaided
        if not self.is_taken:
            return (
                self.evidence.upper(self.comparison.sides[0]) - self.evidence.lower(self.held)
                <= self.evidence.threshold
            )
        return (self.unaided or self.comparison).value.interval.high <= self.evidence.threshold or any(
            effect.proven for effect in self.horizon_effects
        )

    def queries(self, oracle: Oracle, gap: float) -> Iterator[Query]:
        yield from self.comparison.queries(oracle, gap)
        for effect in self.horizon_effects:
            if not effect.proven and self.comparison.value.verdict == "take":
                yield from Comparison(self.evidence, effect.sides, self.held).queries(oracle, gap)
        if self.unaided and self.comparison.value.verdict == "take":
            yield from self.unaided.queries(oracle, gap)


def with_and_without(evidence: Evidence, designs: DesignSet, decision: Decision) -> Comparison:
    sides = replace(designs, require=designs.require | {decision}), replace(designs, forbid=designs.forbid | {decision})
    return Comparison(evidence, sides, designs)


def later_decisions(commitments: Commitments) -> list[Later]:
    """In each scenario those that its plan takes, and then in the base all others that could be taken later."""
    commitment, known = commitments.chosen, commitments.known
    if commitment is None:
        return []
    scenarios = [one for one in commitments.in_order(commitments.problem.scenarios) if commitments.can_wait(one)]
    found = [
        Later(commitments, commitment, scenario, decision)
        for scenario in scenarios
        for decision in _later_in(known.of(scenario).best(commitments.held(commitment, scenario)), commitment)
    ]
    for scenario in scenarios[:1]:
        others = (Later(commitments, commitment, scenario, one) for one in known.decisions)
        found += [
            one for one in others if one.decision not in commitment.decisions and one.is_possible and not one.is_taken
        ]
    return found


def rivalries(commitments: Commitments, dropped: set[Decision]) -> Iterator[tuple[Decision, Decision, Comparison]]:
    """Each dropped decision that the best plan without a rival takes, that rival, and its value there."""
    commitment, known = commitments.chosen, commitments.known
    if commitment is None or not dropped or not known.focus.prices_design:
        return
    without = [
        (one.steps[0].decision, known.of(scenario), one.comparison(scenario).sides[1])
        for one in single_steps(commitments)
        for scenario in commitments.problem.scenarios
    ]
    for later in later_decisions(commitments):
        if later.counts:
            without.append((later.decision, later.evidence, replace(later.held, forbid=frozenset([later.decision]))))
    seen = set()
    for rival, evidence, designs in without:
        for decision in _later_in(evidence.best(designs), commitment) if designs.design is None else ():
            if decision in dropped and (decision, rival) not in seen:
                seen.add((decision, rival))
                yield decision, rival, with_and_without(evidence, designs, decision)


def value_later_steps(oracle: Oracle, end: float) -> None:
    known, commitments = oracle.known, commitments_of(oracle.known)

    def wanted(gap: float) -> Iterator[Query]:
        laters = later_decisions(commitments)
        for later in laters:
            yield from later.queries(oracle, gap if later.is_taken else max(gap, known.grid.request.gap))
        dropped = set(known.decisions) - {later.decision for later in laters if later.counts}
        for _, _, comparison in rivalries(commitments, dropped):
            yield from comparison.queries(oracle, known.grid.request.gap)

    for gap in sorted({known.grid.request.gap, known.tight_gap}, reverse=True):
        oracle.answer(STEP, partial(wanted, gap), end, rounds=2)


def _later_in(plan: Plan | None, commitment: Design) -> list[Decision]:
    return sorted(plan.taken - commitment.decisions, key=in_order) if plan else []
