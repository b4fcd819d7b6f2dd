"""What each step of the advice is worth: against nothing, against the next best and against waiting."""

from ssdop.analysis.advice import AGAINST, Against, Compared, advised, compared, first_approved, sides_everywhere
from ssdop.analysis.frames import Row, Tables, joined
from ssdop.analysis.later import later_steps, waiting
from ssdop.analysis.queue import Rank
from ssdop.analysis.rows import Sides, TableNames, comparison_key, comparison_tables, reference, step_columns
from ssdop.analysis.study import Study
from ssdop.core.design import Step, by_approval
from ssdop.grid import Scenario

RANK = Rank.VALUES
_TABLES: TableNames = {
    "nothing": ("step_values", "standalone_cases", "standalone_case_flows"),
    "never": ("step_values", "business_cases", "business_case_flows"),
    "waiting": ("step_values",),
}


async def find(study: Study) -> Tables:
    advice = await advised(study)
    if not (advice and advice.exists and study.focus.prices_design):
        return {}
    base = reference(study, advice)

    async def of_approved(step: Step, against: Against) -> Tables:
        found = await compared(study, (step.decision,), against)
        sides = await sides_everywhere(study, (step.decision,), against)
        steps = dict.fromkeys(study.base_first(study.priced), step)
        return _tables(study, found, step_columns(study, step, base), steps, sides)

    async def of_waiting() -> list[Tables]:
        tables = []
        for decision, laters in waiting(await later_steps(study)).items():
            found = await compared(study, (decision,), "nothing")
            steps = {later.scenario: later.step for later in laters}
            steps = {one: steps[one] for one in study.base_first(steps)}
            sides = {one.name: (advice.outcomes[one.name], found.other.best_outcomes[one.name]) for one in steps}
            first = min(steps, key=lambda one: by_approval(steps[one]))
            tables.append(_tables(study, found, step_columns(study, steps[first], first), steps, sides))
        return tables

    later = study.queue.start(of_waiting())
    now = await study.queue.together(
        of_approved(step, against) for step in first_approved(advice) for against in AGAINST
    )
    return joined([*now, *await later])


def _tables(study: Study, found: Compared, subject: Row, steps: dict[Scenario, Step], sides: Sides) -> Tables:
    key = comparison_key(plan="adaptive", against=found.against, **subject)
    subjects = {one.name: step_columns(study, step, one) for one, step in steps.items()}
    return comparison_tables(study, found, key, subjects, sides, _TABLES)
