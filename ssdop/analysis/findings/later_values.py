"""What each decision that is not approved now would gain if it were taken later."""

from collections.abc import Iterator

from ssdop.analysis.advice import advised, other_policy
from ssdop.analysis.comparison import difference
from ssdop.analysis.frames import Row, Tables, decision_columns
from ssdop.analysis.later import later_steps
from ssdop.analysis.policy import Policy
from ssdop.analysis.queue import Rank
from ssdop.analysis.rows import reference
from ssdop.analysis.study import Study
from ssdop.core.design import FREE, Decision, in_order

RANK = Rank.DETAIL


async def find(study: Study) -> Tables:
    advice = await advised(study)
    if not (advice and advice.exists and study.focus.prices_design):
        return {}
    laters, base = await later_steps(study), reference(study, advice).name
    possible = {step.decision for step in study.steps.all - study.steps.before(study.tree.now)}
    possible &= set(study.decisions)
    others = sorted(possible - {step.decision for step in advice.outcomes[base].steps}, key=in_order)
    forced = await study.queue.together(_taking(study, advice, base, one) for one in others)

    def rows() -> Iterator[Row]:
        for decision, some in laters.items():
            for later in some:
                flags = {"taken": True, "counts": later.counts, "horizon_effect": later.is_horizon_effect}
                yield {"scenario": later.scenario.name, **decision_columns(decision), **flags, **later.value.columns()}
        for decision, policy in zip(others, forced, strict=True):
            value = difference(policy.best_outcomes[base], advice.outcomes[base])
            flags = {"taken": False, "counts": False, "horizon_effect": False}
            yield {"scenario": base, **decision_columns(decision), **flags, **value.columns()}

    return {"later_values": rows()}


async def _taking(study: Study, advice: Policy, base: str, decision: Decision) -> Policy:
    """The best policy with the same commitment in which the base takes it all the same."""
    held = study.steps.holding(FREE, advice.commitment, study.tree.now)
    conditions = tuple(held.also(require=[decision]) if name == base else held for name in advice.outcomes)
    return await other_policy(study, "later steps", advice.problem, conditions, advice)
