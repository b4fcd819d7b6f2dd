"""Approved steps that only make sense together, and the commitment as a whole."""

import itertools
from collections.abc import Iterable

from ssdop.analysis.advice import AGAINST, Against, Decisions, advised, approved, compared, sides_everywhere
from ssdop.analysis.frames import Tables, joined
from ssdop.analysis.money.business_case import paid_for
from ssdop.analysis.policy import Policy, gain
from ssdop.analysis.queue import Rank
from ssdop.analysis.rows import TableNames, comparison_key, comparison_tables, reference, step_columns
from ssdop.analysis.study import Study, shared
from ssdop.core.design import Step, in_order

RANK = Rank.VALUES
MOST_PAIRS = 45  # beyond these, and in hard scenarios, only steps at one site are tried without each other
_TABLES: TableNames = {
    "nothing": ("package_values", "standalone_package_cases", "standalone_package_flows"),
    "never": ("package_values", "package_cases", "package_flows"),
    "waiting": ("package_values",),
}


async def find(study: Study) -> Tables:
    advice = await advised(study)
    if not (advice and advice.commitment):
        return {}
    is_priced = study.focus.prices_design
    whole = [study.queue.start(_valued(study, 0, (), "waiting"))] if is_priced else []
    found, base = await packages(study), reference(study, advice)
    evidence = study.evidence(base)
    steps = [
        {
            **step_columns(study, step, base),
            "package": number,
            "capital": paid_for(study, evidence, [evidence.dates.event(step)]),
        }
        for number, package in enumerate(found, 1)
        for step in package
    ]
    valued = (
        _valued(study, n, decisions_of(one), against)
        for n, one in enumerate(found, 1)
        for against in AGAINST
        if is_priced
    )
    tasks = whole + [study.queue.start(one, Rank.VERDICTS) for one in valued]
    return joined([{"approved_steps": steps}, *[await task for task in tasks]])


def decisions_of(steps: Iterable[Step]) -> Decisions:
    return tuple(sorted({step.decision for step in steps}, key=in_order))


@shared(Rank.VERDICTS)
async def packages(study: Study) -> list[tuple[Step, ...]]:
    """Each approved step is in one. A step leans on another if it cannot stand, or does not pay, without it."""
    advice = await advised(study)
    steps = approved(advice)
    if not (advice and steps[1:]):
        return [tuple(steps)] if steps else []
    pairs = list(itertools.combinations(steps, 2))
    try_all = len(pairs) <= MOST_PAIRS and not advice.problem.is_hard
    tied = await study.queue.together(
        _lean(study, advice, one, other, try_all or one.decision.site == other.decision.site) for one, other in pairs
    )
    groups = {step: {step} for step in steps}
    for one, other in itertools.compress(pairs, tied):
        both = groups[one] | groups[other]
        groups |= dict.fromkeys(both, both)
    return list(dict.fromkeys(tuple(step for step in steps if step in group) for group in groups.values()))


async def _lean(study: Study, advice: Policy, one: Step, other: Step, is_tried: bool) -> bool:
    alone = {step: await compared(study, (step.decision,), "nothing") for step in (one, other)}
    orders = ((one, other), (other, one))
    if any(step in gone for step, rest in orders for gone in alone[rest].gone.values()):
        return True
    if not study.focus.prices_design:
        return False
    # Closings are chosen anew, so the policy without a step shows whether one still pays.
    for step, rest in orders:
        without = alone[rest].other
        kept = {own.decision for some in without.outcomes.values() for own in some.steps}
        if without.is_complete and without.exists and step.decision.action == "close" and step.decision not in kept:
            return True
    tried = [
        (step, rest) for step, rest in orders if step.decision.action != "close" and alone[step].gain.verdict == "take"
    ]
    if not (is_tried and any(alone[rest].other.exists for _, rest in tried)):
        return False
    neither = (await compared(study, decisions_of((one, other)), "nothing")).other
    return any(
        alone[rest].other.exists and gain(alone[rest].other, neither).verdict in ("skip", "tie") for _, rest in tried
    )


async def _valued(study: Study, package: int, decisions: Decisions, against: Against) -> Tables:
    found, sides = await compared(study, decisions, against), await sides_everywhere(study, decisions, against)
    key = comparison_key(plan="adaptive", against=against, package=package)
    return comparison_tables(study, found, key, {name: {"package": package} for name in sides}, sides, _TABLES)
