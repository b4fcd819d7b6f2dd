"""Capital budgets and limits on events that decide the advice."""

from collections.abc import Iterator

from ssdop.analysis.advice import advised, other_policy
from ssdop.analysis.dependents import event_limits
from ssdop.analysis.evidence import Evidence
from ssdop.analysis.frames import Row, Tables, joined
from ssdop.analysis.money.business_case import budgets
from ssdop.analysis.policy import Policy, gain, preference
from ssdop.analysis.queue import Rank
from ssdop.analysis.rows import comparison_key, comparison_row, other_steps
from ssdop.analysis.study import Study
from ssdop.core.case import Case
from ssdop.core.design import Design
from ssdop.grid import Scenario
from ssdop.grid.probes import without_limit

RANK = Rank.VERDICTS
BUDGET = "capital_budget"


async def find(study: Study) -> Tables:
    advice = await advised(study)
    if not (advice and advice.exists and study.focus.prices_design):
        return {}
    names = study.keep(find, lambda: _limits(study, advice))
    return joined(await study.queue.together(_without(study, advice, name) for name in names))


def _limits(study: Study, advice: Policy) -> list[str | None]:
    """None stands for the budget. Only a scenario that changes their tables can have others than the base."""
    targets = {table for axis in study.grid.axes for table, _ in axis.targets}
    may_differ = not targets.isdisjoint(("periods", "limits", "limit_terms"))
    cases = (study.case_of(member.scenario) for member in advice.problem.members) if may_differ else [study.grid.case]
    names: dict[str | None, None] = {}
    for case in cases:
        names |= dict.fromkeys([None] if case["periods"][BUDGET].notna().any() else [])
        names |= dict.fromkeys(limit.name for limit in event_limits(case))
    return list(names)


async def _without(study: Study, advice: Policy, name: str | None) -> Tables:
    members = advice.problem.members
    lifted = [Scenario(one.scenario.name, False, 1.0, (*one.scenario.values, without_limit(name))) for one in members]
    if not (problem := await advice.problem.changed(study, lifted)):
        return {}
    free = await other_policy(study, "limits", problem, advice.conditions, advice)
    is_better = preference(free, advice, advice.problem.threshold).verdict == "take"
    misses = [{"is_budget": name is None, **miss} for miss in _misses(study, free, name)] if is_better else []
    if not misses:  # a policy that keeps the limit is no sign that it decides
        return {}
    key, value = comparison_key(plan="adaptive", against="limit", name=name or BUDGET), gain(free, advice, False)
    return {
        "deciding_limits": [key | value.columns("gain") | max(misses, key=_size)] if value.verdict == "take" else [],
        "limit_misses": [key | miss for miss in misses],
        "comparisons": [comparison_row(key, gain(advice, free), advice, free)],
        "other_steps": other_steps(study, key, advice, free),
    }


def _size(miss: Row) -> float:
    return abs(miss["excess"])


def _misses(study: Study, free: Policy, name: str | None) -> Iterator[Row]:
    for member, outcome in zip(free.problem.members, free.outcomes.values(), strict=True):
        assert outcome.plan
        case, design = study.case_of(member.scenario), outcome.plan.design
        found = _over_budget(study, member.own, design) if name is None else _over_limit(case, design, name)
        yield from ({"scenario": member.scenario.name, **miss} for miss in found)


def _over_budget(study: Study, evidence: Evidence, design: Design) -> Iterator[Row]:
    for period, budget, spent in budgets(study, evidence, design):
        if spent > budget * (1 + 1e-9):
            yield {"period": period, "allowed": budget, "excess": spent - budget}


def _over_limit(case: Case, design: Design, name: str) -> Iterator[Row]:
    for limit in event_limits(case):
        if limit.name == name and (excess := limit.excess(design)):
            yield {"period": limit.period, "allowed": limit.at_most if excess > 0 else limit.at_least, "excess": excess}
