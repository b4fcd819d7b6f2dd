"""What to do about each decision: approve it now, wait, or drop it."""

import json

from ssdop.analysis.advice import advised, first_approved
from ssdop.analysis.findings.recommended import recommended
from ssdop.analysis.findings.rivals import rivals
from ssdop.analysis.findings.walk_away import walk_aways
from ssdop.analysis.frames import Row, Tables, criterion_columns, decision_columns
from ssdop.analysis.later import Later, later_steps, waiting
from ssdop.analysis.money.business_case import paid_for
from ssdop.analysis.policy import Policy, gain
from ssdop.analysis.queue import Rank
from ssdop.analysis.rows import reference, step_columns
from ssdop.analysis.study import Study, shared
from ssdop.core.design import Decision, Step, by_approval
from ssdop.grid import Scenario

RANK = Rank.VALUES


async def find(study: Study) -> Tables:
    advice = await advised(study)
    tree = {"scenario_tree": study.tree.rows()}
    if advice is None:
        return tree
    worths, limits, answers = recommended(study), walk_aways(study), advice_rows(study)
    walk_away = {row["decision"]: row["walk_away_capital"] for row in reversed(await limits)}
    rows = [row | {"walk_away_capital": walk_away.get(decision)} for decision, row in (await answers).items()]
    return tree | {"advice": rows, "commitment": [_commitment(study, advice) | _waiting_value(advice, await worths)]}


def first_word(study: Study, advice: Policy) -> Tables:
    """What can be said as soon as the advice stands: its commitment, and nothing of values or of what waits."""
    return {"commitment": [_commitment(study, advice)], "advice": list(_approvals(study, advice).values())}


@shared(Rank.VALUES)
async def advice_rows(study: Study) -> dict[Decision, Row]:
    advice = await advised(study)
    if not (advice and advice.exists):
        return {}
    laters, beaten = await later_steps(study), {rival.decision for rival in await rivals(study)}
    waits, base, is_proven = waiting(laters), reference(study, advice), advice.is_proven
    approvals = _approvals(study, advice)
    can_wait = {step.decision for step in study.steps.all - study.steps.before(study.tree.now)}
    is_whole = not _missing(study)

    def answer(decision: Decision) -> Row:
        if decision in approvals:
            return approvals[decision]
        if some := waits.get(decision):
            first = min(some, key=lambda later: (by_approval(later.step), later.scenario != base))
            pays = [one.value for one in some if one.value.verdict == "take"]
            proven = is_proven and (some[0].comparison is None or any(value.proven for value in pays))
            clear = proven or (advice.is_complete and any(value.is_clear for value in pays))
            return {
                "advice": "wait",
                **_dated(study, first.step, first.scenario),
                "later": len(some),
                "proven": proven,
                "clear": clear,
            }
        taken = laters.get(decision, [])
        reason = "no_gain" if decision in can_wait else "too_late"
        reason = (
            "horizon" if any(one.is_horizon_effect for one in taken) else "beaten" if decision in beaten else reason
        )
        proven = is_proven and is_whole and all(_is_exact(one) for one in taken)
        return {"advice": "drop", "reason": reason, "proven": proven, "clear": is_whole and advice.is_complete}

    return {one: {**decision_columns(one), "later": 0, **answer(one)} for one in study.decisions}


def _approvals(study: Study, advice: Policy) -> dict[Decision, Row]:
    base = reference(study, advice)
    row = {"advice": "approve", "later": 0, "proven": advice.is_proven, "clear": advice.is_complete}
    return {step.decision: row | _dated(study, step, base) for step in first_approved(advice)}


def _is_exact(later: Later) -> bool:
    value = later.value
    return value.high <= value.threshold or value.high - value.low <= value.threshold


def _dated(study: Study, step: Step, scenario: Scenario) -> Row:
    evidence = study.evidence(scenario)
    return step_columns(study, step, scenario) | {"capital": paid_for(study, evidence, [evidence.dates.event(step)])}


def _missing(study: Study) -> int:
    lacking = (one for one in study.grid.scenarios if not study.results[one.name].has_plan)
    return sum(study.grid.chooses_design(one) and study.evidence(one).objective == study.focus for one in lacking)


def _commitment(study: Study, advice: Policy) -> Row:
    problem, periods = advice.problem, study.grid.case["periods"]
    method = "decomposition" if advice.method == "extensive_form" else advice.method
    row = {
        "objective": study.focus.name,
        **criterion_columns(study.grid.analysis.recommend),
        "commit_until": study.tree.periods[study.tree.now - 1],
        "until_day": float(periods["days"].iloc[: study.tree.now].sum()),
        "method": "exact" if advice.is_proven else method,
        "scenarios": len(problem.members),
        "missing": _missing(study),
        "serves_all": advice.exists,
        "bound": max(advice.bound, 0.0),
        "proven": advice.is_proven,
        "threshold": problem.threshold,
        "steps": len(advice.commitment),
    }
    if not advice.exists:
        return row | {"unserved": json.dumps(advice.unserved, ensure_ascii=False)}
    base = reference(study, advice)
    return (
        row
        | advice.regret_columns()
        | {"capital": sum(_dated(study, step, base)["capital"] for step in advice.commitment)}
    )


def _waiting_value(advice: Policy, fixed: Policy | None) -> Row:
    """Of two optima, each between its bound and the regret of its best policy."""
    if not (advice.exists and fixed):
        return {}
    value = gain(advice, fixed, is_given=False)
    figures = (0.0, 0.0, 0.0) if fixed is advice else (value.value, value.low, value.high)
    if figures[0] is None:
        return {}
    names = ("waiting_value", "waiting_value_low", "waiting_value_high")
    return {name: max(figure or 0.0, 0.0) for name, figure in zip(names, figures, strict=True)}
