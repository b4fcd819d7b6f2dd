"""What a what-if requires and forbids, as the conditions of a problem, and why they cannot be met."""

import json
from dataclasses import replace

from ssdop.analysis.frames import Row
from ssdop.analysis.policy import Policy
from ssdop.analysis.problem import Conditions, Problem
from ssdop.analysis.queue import Query
from ssdop.analysis.steps import Dates, Steps
from ssdop.analysis.study import Study
from ssdop.core.design import FREE, Decision, Restriction, Step
from ssdop.grid.probes import with_rules
from ssdop.grid.what_if import WhatIf
from ssdop.inputs.phrases import Phrase

DIAGNOSIS_SECONDS = 20.0


def conditions_of(study: Study, what_if: WhatIf, problem: Problem) -> Conditions:
    """A period is that of the event itself, so its steps differ between scenarios with other building times."""
    reactors = study.grid.case.written_out.columns("reactors")
    projects = dict(zip(zip(reactors["site"], reactors["reactor"], strict=True), reactors["project"], strict=True))

    def named(phrase: Phrase, dates: Dates) -> list[Decision]:
        """A project stands for all its sizes."""
        own = phrase.decision
        as_projects = {one: replace(one, reactor=projects.get((one.site, one.reactor))) for one in dates.of}
        return [one for one, project in as_projects.items() if own in (one, project)]

    def restriction(dates: Dates) -> Restriction[Step]:
        found: Restriction[Step] = FREE
        for phrase in what_if.require:
            found = _requiring(found, named(phrase, dates), phrase.period, dates)
        for phrase in what_if.forbid:
            found = _forbidding(found, named(phrase, dates), phrase.period, dates, problem.steps)
        return found

    distinct = {dates: restriction(dates) for dates in {member.evidence.dates for member in problem.members}}
    return tuple(distinct[member.evidence.dates] for member in problem.members)


def _requiring(
    given: Restriction[Step], decisions: list[Decision], period: str | None, dates: Dates
) -> Restriction[Step]:
    if period is None and len(decisions) == 1:
        return given.also(require=decisions)
    events = frozenset(event for one in decisions for event in dates.of[one] if period in (None, event.period))
    return replace(given, any_of=given.any_of | {events})


def _forbidding(
    given: Restriction[Step], decisions: list[Decision], period: str | None, dates: Dates, steps: Steps
) -> Restriction[Step]:
    if period is None:
        return given.also(forbid=decisions)
    events = {step: dates.event(step) for step in steps.all if step.decision in decisions}
    return given.also(barred=(step for step, event in events.items() if event and event.period == period))


async def why_not(study: Study, what_if: WhatIf, policy: Policy) -> Row:
    """Of a policy that is infeasible: the scenarios without a plan, and the diagnosis of the first."""
    problem = policy.problem
    pairs = zip(problem.members, problem.placed(policy.conditions), strict=True)
    alone = study.base_first(member.scenario for member, one in pairs if member.evidence.is_infeasible(one))
    row = {"unserved": json.dumps([one.name for one in alone] or policy.unserved, ensure_ascii=False)}
    if not alone:
        return row
    ruled = replace(alone[0], values=(*alone[0].values, with_rules(what_if.require, what_if.forbid)))
    memory, key = study.context.memory, f"diagnosis {study.case_of(ruled).hash}"
    known = study.keep(key, lambda: memory.recall(key))
    if not known and study.effort:
        request = replace(study.grid.request, design="optimise", time_limit=DIAGNOSIS_SECONDS)
        result = await study.queue.ask(Query(key, (ruled,), lambda: request))
        if result and result.status == "infeasible" and result.conflicts is not None:
            known.append({"message": result.message})
            memory.keep(key, known[0])
    return row | (known[0] if known else {"message": "The search for the cause ended without an answer."})
