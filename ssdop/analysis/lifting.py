"""The best policy without a capital budget or a limit on events, and by how much it misses that."""

from collections.abc import Iterator

from ssdop.analysis.advice import other_policy
from ssdop.analysis.dependents import event_limits
from ssdop.analysis.evidence import Evidence
from ssdop.analysis.frames import Row
from ssdop.analysis.money.business_case import budgets
from ssdop.analysis.policy import Policy
from ssdop.analysis.study import Study
from ssdop.core.case import Case
from ssdop.core.design import Design
from ssdop.grid import Scenario
from ssdop.grid.probes import without_limit

BUDGET = "capital_budget"


def limit_names(study: Study, policy: Policy) -> list[str | None]:
    """None stands for the budget. Only a scenario that changes their tables can have others than the first."""
    targets = {table for axis in study.grid.axes for table, _ in axis.targets}
    may_differ = not targets.isdisjoint(("periods", "limits", "limit_terms"))
    names: dict[str | None, None] = {}
    for member in policy.problem.members[: None if may_differ else 1]:
        case = study.case_of(member.scenario)
        names |= dict.fromkeys([None] if case["periods"][BUDGET].notna().any() else [])
        names |= dict.fromkeys(limit.name for limit in event_limits(case))
    return list(names)


async def lifted(study: Study, policy: Policy, name: str | None) -> Policy | None:
    """Under the same conditions. None if there was no time for it."""
    members = policy.problem.members
    scenarios = [
        Scenario(one.scenario.name, False, 1.0, (*one.scenario.values, without_limit(name))) for one in members
    ]
    problem = await policy.problem.changed(study, scenarios)
    return await other_policy(study, "limits", problem, policy.conditions, policy) if problem else None


def misses(study: Study, free: Policy, name: str | None) -> list[Row]:
    """Where a policy that was free of it breaks it."""
    found: list[Row] = []
    for member, outcome in zip(free.problem.members, free.outcomes.values(), strict=True):
        assert outcome.plan
        scenario, design = member.scenario, outcome.plan.design
        if name is None:
            over = _over_budget(study, study.evidence(scenario), design)
        else:
            over = _over_limit(study.case_of(scenario), design, name)
        found += ({"name": name or BUDGET, "is_budget": name is None, "scenario": scenario.name, **one} for one in over)
    return found


def largest(misses: list[Row]) -> Row:
    return max(misses, key=lambda miss: abs(miss["excess"]))


def _over_budget(study: Study, evidence: Evidence, design: Design) -> Iterator[Row]:
    for period, budget, spent in budgets(study, evidence, design):
        if spent > budget * (1 + 1e-9):
            yield {"period": period, "allowed": budget, "excess": spent - budget}


def _over_limit(case: Case, design: Design, name: str) -> Iterator[Row]:
    for limit in event_limits(case):
        if limit.name == name and (excess := limit.excess(design)):
            yield {"period": limit.period, "allowed": limit.at_most if excess > 0 else limit.at_least, "excess": excess}
