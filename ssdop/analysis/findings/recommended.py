"""The best policy if nothing is ever learned, which fixes all dates today, and what its steps are worth."""

from collections.abc import Iterator

from ssdop.analysis.advice import advised, counted, offer
from ssdop.analysis.comparison import Outcome, difference
from ssdop.analysis.dependents import Dependents
from ssdop.analysis.frames import Row, Tables
from ssdop.analysis.policy import Policy
from ssdop.analysis.problem import Problem
from ssdop.analysis.queue import Rank
from ssdop.analysis.rows import comparison_key, step_columns
from ssdop.analysis.search import best_policy
from ssdop.analysis.study import Question, Study, shared
from ssdop.core.design import FREE, Event, Restriction, Step, by_approval
from ssdop.grid import Scenario

RANK = Rank.DETAIL
SHARE = 0.1  # of the solvers' time, at the first effort


async def find(study: Study) -> Tables:
    steps = steps_of(await recommended(study))
    if not (steps and study.priced):
        return {}
    dependents = study.keep(Dependents, lambda: Dependents(study.grid.case))
    dates = study.evidence(study.base_first(counted(study))[0]).dates
    gone = {step: dependents.going(steps, frozenset([step]), dates) for step in sorted(steps, key=by_approval)}
    sides = {
        (step, one): (fixed(study, steps, one), fixed(study, steps - gone[step], one))
        for step in gone
        for one in study.priced
    }
    await study.solve(
        "recommended steps", [Question(study.evidence(one), with_) for (_, one), (with_, _) in sides.items()]
    )
    await study.solve(
        "recommended steps", [Question(study.evidence(one), pair[1], pair[0]) for (_, one), pair in sides.items()]
    )
    keys = {
        step: comparison_key(plan="recommended", against="never", **step_columns(study, step, study.base))
        for step in gone
    }

    def values() -> Iterator[Row]:
        for (step, scenario), pair in sides.items():
            value = difference(*(Outcome.of(study.evidence(scenario), side) for side in pair))
            yield keys[step] | {"scenario": scenario.name, **step_columns(study, step, scenario), **value.columns()}

    now = study.steps.before(study.tree.now)
    return {
        "step_values": values(),
        "other_steps": [
            {
                **keys[step],
                **step_columns(study, one, study.base),
                "scenario": study.base.name,
                "change": "goes",
                "now": one in now,
            }
            for step, some in gone.items()
            for one in sorted(some, key=by_approval)
        ],
    }


@shared(Rank.CROSSINGS)
async def recommended(study: Study) -> Policy | None:
    """Where the advice itself learns nothing, that is it."""
    advice = await advised(study)
    if advice is None:
        return None
    problem, periods = advice.problem, len(study.tree.periods)
    learns = any(study.steps.period[step] >= min(problem.alone_from) for step in study.steps.all) or problem.parts
    if problem.members[1:] and learns and periods > study.tree.now:
        problem = Problem.of(study, counted(study), learns=False)
        policy = await best_policy(study, "recommended", problem, advice.conditions, share=SHARE)
        offer(study, policy)
        return policy
    return advice


def steps_of(policy: Policy | None) -> frozenset[Step] | None:
    """Of a policy that has the same steps in every scenario."""
    return next(iter(policy.outcomes.values())).steps if policy and policy.exists else None


def fixed(study: Study, steps: frozenset[Step], scenario: Scenario) -> Restriction[Event]:
    """The design with just these steps, on a scenario's own days."""
    return study.steps.placed(study.steps.holding(FREE, steps), study.evidence(scenario).dates)
