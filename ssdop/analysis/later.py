"""What a decision that the advice takes later is worth there, and whether that counts."""

from dataclasses import dataclass, replace

from ssdop.analysis.advice import Compared, advised, compared
from ssdop.analysis.comparison import Outcome, Value
from ssdop.analysis.money.business_case import capital_of
from ssdop.analysis.queue import Rank
from ssdop.analysis.study import Study, shared
from ssdop.core.design import Decision, Step, by_approval, in_order
from ssdop.grid import Scenario


@dataclass(frozen=True)
class Later:
    """The first step of a decision that is not approved now, in a scenario."""

    scenario: Scenario
    step: Step
    comparison: Compared | None  # against nothing; None where the goal has no values
    is_horizon_effect: bool = False
    counts: bool = True

    @property
    def value(self) -> Value:
        return self.comparison.value(self.scenario.name) if self.comparison else Value(None)


@shared(Rank.VALUES)
async def later_steps(study: Study) -> dict[Decision, list[Later]]:
    """A step counts in all scenarios that approve it together if it pays in one: it may insure against that one."""
    advice = await advised(study)
    if not (advice and advice.exists):
        return {}
    now = {step.decision for step in advice.commitment}
    found: dict[Decision, list[Later]] = {}
    for member, outcome in zip(advice.problem.members, advice.outcomes.values(), strict=True):
        firsts = {step.decision: step for step in sorted(outcome.steps, key=by_approval, reverse=True)}
        for decision in firsts.keys() - now:
            found.setdefault(decision, []).append(Later(member.scenario, firsts[decision], None))
    decisions = sorted(found, key=in_order)
    if not study.focus.prices_design:
        return {decision: found[decision] for decision in decisions}

    async def valued(decision: Decision) -> list[Later]:
        comparison = await compared(study, (decision,), "nothing")
        sides = advice.outcomes, comparison.other.outcomes
        return [
            replace(
                one,
                comparison=comparison,
                is_horizon_effect=is_horizon_effect(study, decision, *(side[one.scenario.name] for side in sides)),
            )
            for one in found[decision]
        ]

    laters = dict(zip(decisions, await study.queue.together(map(valued, decisions)), strict=True))
    effects = [one for some in laters.values() for one in some if one.is_horizon_effect]
    return {decision: _counted(study, [_beside(one, effects) for one in some]) for decision, some in laters.items()}


def is_horizon_effect(study: Study, decision: Decision, with_: Outcome, without: Outcome) -> bool:
    """Whether it lies in the last period, and pays only through its residual value."""
    event = with_.plan and with_.plan.design.first(decision)
    if not (event and with_.plan and without.plan and event.period == study.tree.periods[-1]):
        return False
    residual_value, _ = capital_of(study, with_.evidence).added_residual_value(with_.plan.design, without.plan.design)
    value, threshold = with_.score - without.score, with_.evidence.threshold
    return value > threshold >= value - residual_value


def _beside(later: Later, effects: list[Later]) -> Later:
    """What is taken only beside an effect of the horizon is one too, such as closing a reactor for its successor."""
    name = later.scenario.name
    others = (one.comparison.other.outcomes[name] for one in effects if one.comparison and one.scenario.name == name)
    is_beside = any(other.plan and later.step.decision not in other.plan.design.decisions for other in others)
    return replace(later, is_horizon_effect=later.is_horizon_effect or is_beside)


def _counted(study: Study, laters: list[Later]) -> list[Later]:
    """A step whose value is not known yet counts, since the best plan found takes it."""

    def node(later: Later) -> int:
        return study.tree.nodes[later.scenario.name][study.steps.period[later.step]]

    paying = {node(one) for one in laters if one.value.verdict in ("take", None) and not one.is_horizon_effect}
    return [replace(one, counts=node(one) in paying) for one in laters]


def waiting(laters: dict[Decision, list[Later]]) -> dict[Decision, list[Later]]:
    """The decisions whose advice is `wait`, each with the steps that count."""
    counting = {decision: [one for one in some if one.counts] for decision, some in laters.items()}
    return {decision: some for decision, some in counting.items() if some}
