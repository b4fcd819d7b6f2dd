"""The most that an approved opening or purchase may cost, before the best policy no longer approves it now."""

from collections.abc import Iterator

from ssdop.analysis.advice import advised, approved, other_policy
from ssdop.analysis.crossing import FACTOR_STEP, Line, Sample, follow
from ssdop.analysis.frames import Row, Tables
from ssdop.analysis.money.business_case import paid_for
from ssdop.analysis.policy import Policy, gain
from ssdop.analysis.queue import Rank
from ssdop.analysis.rows import comparison_key, other_steps, reference, step_columns
from ssdop.analysis.study import Study, shared
from ssdop.design import FREE, Step
from ssdop.grid.probes import OWN_CAPITAL, capital_probes

RANK = Rank.VALUES
MOST_FACTOR = 100.0


async def find(study: Study) -> Tables:
    rows = await walk_aways(study)
    return {"walk_aways": rows, "other_steps": (step for row in rows for step in row.get("other_steps", ()))}


@shared(Rank.CROSSINGS)
async def walk_aways(study: Study) -> list[Row]:
    advice = await advised(study)
    if not (advice and study.focus.prices_design):
        return []
    steps = [step for step in approved(advice) if step.decision.action != "close"]
    return [row for row in await study.queue.together(_walk_away(study, advice, step) for step in steps) if row]


async def _walk_away(study: Study, advice: Policy, step: Step) -> Row | None:
    """Its cost is scaled in every scenario, and the budgets stay."""
    base, problem = reference(study, advice), advice.problem
    capital = paid_for(study, study.evidence(base), [study.evidence(base).dates.event(step)])
    if not capital:
        return None
    own_now = frozenset(one for one in study.steps.before(study.tree.now) if one.decision == step.decision)
    sides = FREE.also(events=[step]), FREE.also(barred=own_now)
    line, instead = Line(OWN_CAPITAL, tuple(capital_probes([step.decision])), ()), {}

    async def sample(factor: float) -> Sample | None:
        dearer = problem.changed(study, (line.moved(study, member.scenario, factor) for member in problem.members))
        searches = (other_policy(study, "walk-away", dearer, (side,) * len(problem.members), advice) for side in sides)
        with_, without = await study.queue.together(searches)
        instead[factor] = without
        return Sample.of(gain(with_, without, is_given=False), problem.noise)

    at_base = await sample(1.0)
    key = comparison_key(plan="adaptive", against="walk_away", **step_columns(study, step, base))
    row = key | {"decision": step.decision, "capital": capital, "walk_away_capital": None}
    if at_base is None or at_base.value is None:
        return row | {"narrowed": False, "proven": False}
    if instead[1.0].is_infeasible:
        return row | {"is_needed": True, "narrowed": True, "proven": True}
    found = {"low": 1.0, "high": 1.0, "point": 1.0, "narrowed": True, "proven": at_base.proven}  # another is as good
    if at_base.pays:
        guess = line.inside(1 + at_base.value / capital, 1, MOST_FACTOR + FACTOR_STEP)
        course = await follow(study, Line(line.name, line.axes, (1.0, guess), most=MOST_FACTOR), sample)
        searched = {"low": course.valued[-1], "narrowed": course.is_complete, "proven": False}
        found = next(iter(course.crossings), searched)
    figures = {name: found[end] * capital for name, end in _ENDS.items() if found.get(end) is not None}

    def takes_over() -> Iterator[Row]:
        if "high" in found:
            yield from other_steps(study, key, advice, instead[found["high"]])

    return row | found | figures | {"other_steps": takes_over()}


_ENDS = {"walk_away_capital": "point", "walk_away_low": "low", "walk_away_high": "high"}
