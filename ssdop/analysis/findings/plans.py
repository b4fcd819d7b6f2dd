"""The advised plan in each scenario: its outcome, its events, its cash flows and its tables."""

import math
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from ssdop.analysis.advice import advised, advised_everywhere
from ssdop.analysis.comparison import Outcome
from ssdop.analysis.frames import Row, Tables
from ssdop.analysis.queue import Rank
from ssdop.analysis.rows import cash_flow_rows, step_columns
from ssdop.analysis.stored import stored_plans, whole_plan
from ssdop.analysis.study import Study
from ssdop.core.design import by_approval
from ssdop.core.result import Result
from ssdop.grid import Scenario
from ssdop.schema.advice import ADAPTIVE_PLAN

RANK = Rank.VALUES
MOST_COLUMNS = 5_000_000  # of the models of all the scenarios that get their tables, which are held in memory


async def find(study: Study) -> Tables:
    advice, outcomes = await advised(study), await advised_everywhere(study)
    if not (advice and outcomes):
        return {}
    await stored_plans(study)
    voters = study.base_first(study.voters)
    room = MOST_COLUMNS // max(study.evidence(voters[0]).columns, 1)
    planned = [one for one in voters if outcomes[one.name].plan][: max(room, 1)] if not study.effort else []
    own = {one.name for one in planned if _is_stored(study, one, outcomes[one.name])}
    others = [one for one in planned if one.name not in own]
    solved = await study.queue.together(_tables_of(study, one, outcomes[one.name]) for one in others)
    plans = {one.name: result.plan for one, result in zip(others, solved, strict=True) if result}

    def outcome_rows() -> Iterator[Row]:
        for scenario in filter(study.grid.chooses_design, study.grid.scenarios):
            name, evidence = scenario.name, study.evidence(scenario)
            row: Row = {"scenario": name, "objective": evidence.objective.name, "status": study.results[name].status}
            if outcome := outcomes.get(name):
                bound = evidence.objective.sense * outcome.high if math.isfinite(outcome.high) else None
                row |= outcome.regret() | {"bound": bound}
            yield row | {"counted": name in advice.outcomes, "has_tables": name in own or name in plans}

    def table(name: str) -> Iterator[pd.DataFrame]:
        if own and study.context.plans:
            yield study.context.plans.read(name, own)
        yield from (plan[name].assign(scenario=scenario) for scenario, plan in plans.items() if name in plan)

    return {
        "advice_outcomes": outcome_rows(),
        "adaptive_events": (
            {"scenario": one.name, **step_columns(study, step, one), "approved": step in advice.commitment}
            for one in study.voters
            for step in sorted(outcomes[one.name].steps, key=by_approval)
            if not study.evidence(one).dates.is_needless(step, outcomes[one.name].steps)
        ),
        "plan_cash_flows": (
            row for one in study.voters for row in cash_flow_rows("adaptive", one, outcomes[one.name].plan)
        ),
        **{declared.name: table(name) for name, declared in ADAPTIVE_PLAN.items()},
    }


def _is_stored(study: Study, scenario: Scenario, outcome: Outcome) -> bool:
    """Whether it is the scenario's own plan, whose tables the sweep has."""
    stored, evidence = study.results[scenario.name], outcome.evidence
    if (
        not (study.context.plans and outcome.plan and stored.objective_value is not None)
        or evidence.objective.goals[1:]
    ):
        return False
    is_as_good = abs(evidence.objective.sense * stored.objective_value - outcome.score) <= evidence.noise
    return is_as_good and stored.design == outcome.plan.design


async def _tables_of(study: Study, scenario: Scenario, outcome: Outcome) -> Result | None:
    assert outcome.plan
    request = replace(study.grid.request, design=outcome.plan.design, first_goal_only=True, details=False)
    return await whole_plan(study, scenario, request, outcome.plan)
