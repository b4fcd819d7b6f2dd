"""The rows in which a comparison of policies is stored, whichever finding it belongs to."""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping

from ssdop.analysis.advice import Against, Compared
from ssdop.analysis.comparison import Outcome, Value, difference
from ssdop.analysis.evidence import Plan
from ssdop.analysis.frames import Row, Tables, decision_columns, event_columns
from ssdop.analysis.interval import mean
from ssdop.analysis.money.business_case import business_case, paid_for
from ssdop.analysis.policy import Policy
from ssdop.analysis.study import Study
from ssdop.core.design import Step, by_approval
from ssdop.grid import Scenario

MOST_CASES = 10_000  # of one kind, beyond which the last scenarios get none

Sides = Mapping[str, tuple[Outcome, Outcome]]  # by scenario
TableNames = Mapping[Against, tuple[str, ...]]  # of the values, and of the business cases and their flows


def reference(study: Study, policy: Policy) -> Scenario:
    """The scenario whose days and capital a step is quoted with: the base, if the policy is chosen for it."""
    return study.base_first(member.scenario for member in policy.problem.members)[0]


def step_columns(study: Study, step: Step, scenario: Scenario, prefix: str = "") -> Row:
    """With its days in the scenario, if it has any there."""
    if event := study.evidence(scenario).dates.dated(step):
        return event_columns(event, prefix)
    return decision_columns(step.decision, prefix) | {f"{prefix}approval_day": step.approval_day}


def cash_flow_rows(name: str, scenario: Scenario, plan: Plan | None) -> Iterator[Row]:
    """Of `plan_cash_flows`."""
    for period, location, item, amount, present in plan.flows.rows() if plan and plan.flows else ():
        money = {"item": item, "amount": amount, "present_value": present}
        yield {"plan": name, "scenario": scenario.name, "period": period, "location": location, **money}


def comparison_key(**parts: object) -> Row:
    """The columns that say whose comparison it is, and the text that stands for them in other tables."""
    names = ("plan", "against", "action", "site", "reactor", "approval_day", "package", "name")
    return parts | {"comparison": json.dumps([parts.get(name) for name in names], ensure_ascii=False)}


def comparison_row(key: Row, gain: Value, one: Policy, other: Policy, among: Collection[str] | None = None) -> Row:
    """The mean is over the scenarios `among`, by default all."""
    members = [member for member in one.problem.members if among is None or member.scenario.name in among]
    values = [difference(one.outcomes[m.scenario.name], other.best_outcomes[m.scenario.name]) for m in members]
    average = mean(values, [member.weight for member in members])
    means = {"mean": average.value, "mean_low": average.low, "mean_high": average.high}
    return key | gain.columns("gain") | means | {"scenarios": len(members), "other_is_proven": other.is_exact}


def other_steps(
    study: Study, key: Row, advice: Policy, other: Policy, gone: Mapping[str, frozenset[Step]] | None = None
) -> Iterator[Row]:
    """The other policy's steps, and those of the advice that it lacks."""
    now = advice.problem.steps.before(advice.problem.now)
    for advised, theirs in zip(advice.problem.members, other.problem.members, strict=True):
        name = advised.scenario.name
        own, others = advice.outcomes[name].steps, other.outcomes[name].steps
        lost = gone[name] - others if gone else frozenset()
        for step in sorted(own | others if other.exists else lost, key=by_approval):
            change = "goes" if step in lost else "added" if step not in own else "same" if step in others else "dropped"
            member = theirs if step in others else advised  # their forecasts, and so their days, may differ
            capital = paid_for(study, member.evidence, [member.evidence.dates.event(step)])
            figures = {"scenario": name, "change": change, "now": step in now, "capital": capital}
            yield {"comparison": key["comparison"], **step_columns(study, step, member.scenario), **figures}


def comparison_tables(
    study: Study, found: Compared, key: Row, subjects: Mapping[str, Row], sides: Sides, names: TableNames
) -> Tables:
    """All that is stored of it. `subjects` has the scenarios in which it is valued, with what is valued there."""
    shared = {name: key[name] for name in ("plan", "against", "comparison")}
    keys = {name: {**shared, "scenario": name, **subject} for name, subject in subjects.items()}
    rows: tuple[Iterable[Row], ...] = (
        (own | difference(*sides[name]).columns() for name, own in keys.items()),
        (case for case, _ in _cases(study, found, sides, keys)),
        (flow for _, flows in _cases(study, found, sides, keys) for flow in flows),
    )
    return {
        "comparisons": [comparison_row(key, found.gain, found.advice, found.other, among=keys)],
        "other_steps": other_steps(study, key, found.advice, found.other, found.gone),
        **dict(zip(names[found.against], rows, strict=False)),
    }


def _cases(study: Study, found: Compared, sides: Sides, keys: Mapping[str, Row]) -> Iterator[tuple[Row, list[Row]]]:
    """The business case in each scenario that has `keys`, with its flows."""
    now, room = study.steps.before(study.tree.now), MOST_CASES // max(len(found.advice.commitment), 1)
    for name, key in list(keys.items())[:room]:
        with_, without = sides[name]
        value = difference(with_, without)
        if value.reason != "out_of_time":
            figures, flows = business_case(study, with_, without, value)
            if found.against == "nothing":
                gone = found.gone.get(name) or _lacking(with_, without, found)
                whole = {
                    column: paid_for(study, with_.evidence, map(with_.evidence.dates.event, steps))
                    for column, steps in (("capital", gone), ("capital_now", gone & now), ("capital_later", gone - now))
                }
                figures |= whole
            yield key | figures, [key | flow for flow in flows]


def _lacking(with_: Outcome, without: Outcome, found: Compared) -> frozenset[Step]:
    """In a scenario of another objective."""
    lost = with_.steps - without.steps
    return frozenset(step for step in lost if step.decision.action != "close" or step.decision in found.decisions)
