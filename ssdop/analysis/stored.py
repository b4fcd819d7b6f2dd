"""Brings the scenarios' stored plans and bounds up to what the analysis has found."""

import math
from dataclasses import replace

from ssdop.analysis.evidence import Plan
from ssdop.analysis.queue import Rank
from ssdop.analysis.steps import request_for
from ssdop.analysis.study import Study, shared
from ssdop.core.design import Design
from ssdop.core.result import GAP_TOLERANCE, Request, Result, refutes
from ssdop.grid import Scenario


def better_plan(study: Study, scenario: Scenario) -> Plan | None:
    stored, evidence = study.results[scenario.name], study.evidence(scenario)
    best = evidence.best(study.own_designs(scenario))
    if best and stored.has_plan and stored.objective_value is not None:
        return best if best.score > evidence.objective.sense * stored.objective_value + evidence.noise else None
    return None


def own_designs(study: Study) -> dict[str, Design]:
    """Each scenario's, if it has one. Until the last pass, as it will be once a better plan is stored."""
    found = {}
    for scenario in study.grid.scenarios:
        better = better_plan(study, scenario) if study.effort and _has_one_goal(study, scenario) else None
        design = better.design if better else study.given_design(scenario) or study.results[scenario.name].design
        if design is not None:
            found[scenario.name] = design
    return found


@shared(Rank.POLICY)
async def stored_plans(study: Study) -> None:
    """In the last pass only, since the evidence keeps no tables and a better plan has to be solved again for them."""
    if not study.effort:
        await study.queue.together(
            _update(study, one) for one in study.grid.scenarios if study.results[one.name].has_plan
        )


def drop_false_bounds(study: Study) -> None:
    """At once, since the analysis may be stopped before its last pass."""
    for scenario in study.grid.scenarios:
        stored, evidence = study.results[scenario.name], study.evidence(scenario)
        if not (stored.has_plan and stored.bound is not None and evidence.refuted):
            continue
        if refutes(evidence.lower(study.own_designs(scenario)), evidence.objective.sense * stored.bound):
            study.results[scenario.name] = _bounded(study, scenario, stored)
            if study.context.plans:
                study.context.plans.replace(scenario, study.results[scenario.name])


async def whole_plan(study: Study, scenario: Scenario, request: Request, plan: Plan) -> Result | None:
    """It starts from the plan's own choices, and ends as soon as it has the plan's value."""
    evidence, plans = study.evidence(scenario), study.context.plans
    if len(request.goals(evidence.objective)) == 1:
        request = replace(request, gap=0.0, stop_at_value=evidence.objective.sense * (plan.score - evidence.noise / 2))
    result = plans and await plans.solve(study.queue, scenario, replace(request, start=plan.choices), plan.score)
    return result if result and result.has_plan else None


async def _update(study: Study, scenario: Scenario) -> None:
    stored = result = study.results[scenario.name]
    evidence = study.evidence(scenario)
    if better := better_plan(study, scenario):
        request = request_for(study.grid, scenario)
        if _has_one_goal(study, scenario):
            request = replace(request, design=better.design)
        found = await whole_plan(study, scenario, request, better)
        if found and evidence.objective.sense * ((found.objective_value or 0) - (stored.objective_value or 0)) > 0:
            result = replace(found, seconds=stored.seconds, model_hash=stored.model_hash)
    bounded = _bounded(study, scenario, result)
    old, new = (math.inf if one.bound is None else one.bound for one in (stored, bounded))
    if result is not stored or (old != new and abs(new - old) > evidence.noise):
        study.results[scenario.name] = replace(bounded, plan={})
        if study.context.plans:
            study.context.plans.replace(scenario, bounded)


def _bounded(study: Study, scenario: Scenario, result: Result) -> Result:
    """With the bound over all designs that it may have, which may also be looser, and the status that follows."""
    evidence, gap = study.evidence(scenario), study.grid.request.gap
    sense, upper = evidence.objective.sense, evidence.upper(study.own_designs(scenario))
    score = sense * (result.objective_value or 0.0)
    was_open = result.gap is None or result.gap > gap + GAP_TOLERANCE
    bound = None if upper == math.inf else sense * (upper if upper - score > evidence.noise else score) + 0.0
    if upper - score > gap * abs(score) + 10 * evidence.noise:
        return replace(result, bound=bound, status="feasible", message=None)
    if _has_one_goal(study, scenario):
        return replace(result, bound=bound, status="optimal", message=None)
    return replace(result, bound=bound, message=None if was_open else result.message)


def _has_one_goal(study: Study, scenario: Scenario) -> bool:
    """Whether the first goal alone chooses its plan, with no second goal or tie-break."""
    return len(study.grid.request.goals(study.evidence(scenario).objective)) == 1
