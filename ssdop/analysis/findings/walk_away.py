"""The most that an approved opening or purchase may cost, before the best policy no longer approves it now."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ssdop.analysis.advice import advised, first_approved, other_policy
from ssdop.analysis.crossing import FACTOR_STEP, Course, Line, Sample, follow
from ssdop.analysis.frames import Row, Tables
from ssdop.analysis.money.business_case import budgets, capital_of, paid_for
from ssdop.analysis.policy import Policy, preference
from ssdop.analysis.queue import Rank
from ssdop.analysis.rows import comparison_key, other_steps, reference, step_columns
from ssdop.analysis.search import Search
from ssdop.analysis.study import Study, shared
from ssdop.core.design import FREE, Step
from ssdop.grid.probes import OWN_CAPITAL, capital_probes

RANK = Rank.VALUES
MOST_FACTOR = 100.0
_ENDS = {"walk_away_capital": "point", "walk_away_low": "low", "walk_away_high": "high"}


async def find(study: Study) -> Tables:
    rows = await walk_aways(study)
    return {"walk_aways": rows, "other_steps": (step for row in rows for step in row.get("other_steps", ()))}


@shared(Rank.CROSSINGS)
async def walk_aways(study: Study) -> list[Row]:
    advice = await advised(study)
    if not (advice and study.focus.prices_design):
        return []
    steps = [step for step in first_approved(advice) if step.decision.action != "close"]
    return [row for row in await study.queue.together(_walk_away(study, advice, step) for step in steps) if row]


async def _walk_away(study: Study, advice: Policy, step: Step) -> Row | None:
    """Its cost is scaled in every scenario, and the budgets stay."""
    base = reference(study, advice)
    capital = paid_for(study, study.evidence(base), [study.evidence(base).dates.event(step)])
    if not capital:
        return None
    contest = _Contest(study, advice, step)
    at_base = await contest.proven(1.0)
    key = comparison_key(plan="adaptive", against="walk_away", **step_columns(study, step, base))
    row = key | {"decision": step.decision, "capital": capital, "walk_away_capital": None}
    if at_base is None or at_base.value is None:
        return row | {"narrowed": False, "proven": False}
    if contest.instead[1.0].is_infeasible:
        return row | {"is_needed": True, "narrowed": True, "proven": True}
    found = {"low": 1.0, "high": 1.0, "point": 1.0, "narrowed": True, "proven": at_base.proven}  # another is as good
    if at_base.pays:
        course = await contest.course(1 + at_base.value / capital)
        searched = {"low": course.valued[-1], "narrowed": course.is_complete, "proven": False}
        found = next(iter(course.crossings), searched)
    figures = {name: float(f"{found[end] * capital:.8g}") for name, end in _ENDS.items() if found.get(end) is not None}

    def takes_over() -> Iterator[Row]:
        if "high" in found:
            yield from other_steps(study, key, advice, contest.instead[found["high"]])

    return row | found | figures | {"other_steps": takes_over()}


class _Contest:
    """The best policy that approves a step now, against the best that does not, as its cost rises.

    A search for either takes many solves. So the crossing is found between the policies that are known, and only its
    two ends are searched. A search that overturns an end has found a new policy, with which all starts again.
    """

    def __init__(self, study: Study, advice: Policy, step: Step) -> None:
        self.study, self.advice, self.step = study, advice, step
        self.line = Line(OWN_CAPITAL, tuple(capital_probes([step.decision])), (), most=MOST_FACTOR)
        own_now = frozenset(one for one in study.steps.before(study.tree.now) if one.decision == step.decision)
        self.sides = [
            (side,) * len(advice.conditions) for side in (FREE.also(events=[step]), FREE.also(barred=own_now))
        ]
        self.known: tuple[list[Policy], list[Policy]] = [advice], []
        self.searched: dict[float, Sample | None] = {}
        self.instead: dict[float, Policy] = {}

    async def course(self, guess: float) -> Course:
        scan = 1.0, self.line.inside(guess, 1, MOST_FACTOR + FACTOR_STEP)
        line = replace(self.line, scan=scan, jump=min(self._budget_ends(), default=math.inf))
        while True:
            course = await follow(self.study, line, self.likely)
            ends = [end for end in next(iter(course.brackets()), course.valued[-1:]) if end not in self.searched]
            if not ends:
                return course
            for end in reversed(ends):
                sample = await self.proven(end)
                if sample is None or sample.pays != course.samples[end].pays:
                    break

    async def likely(self, factor: float) -> Sample | None:
        if factor in self.searched:
            return self.searched[factor]
        pair = await self._best_known(factor)
        return self._sample(pair) if pair and all(one.exists for one in pair) else await self.proven(factor)

    async def proven(self, factor: float) -> Sample | None:
        """The side that loses is searched. If it then wins, so is the other."""
        pair, noise = await self._best_known(factor), self.advice.problem.noise
        if not pair:
            return self.searched.setdefault(factor, None)
        loser = int(not pair[1].loss.beats(pair[0].loss, noise))
        for side in (loser, 1 - loser):
            like = pair[side] if pair[side].exists else self.advice
            pair[side] = await other_policy(self.study, "walk-away", pair[side].problem, self.sides[side], like)
            if pair[side].exists and all(pair[side].held != one.held for one in self.known[side]):
                self.known[side].append(pair[side])
            if pair[1 - side].loss.beats(pair[side].loss, noise):
                break
        self.instead[factor], self.searched[factor] = pair[1], self._sample(pair)
        return self.searched[factor]

    def _budget_ends(self) -> Iterator[float]:
        """The factors at which the advice would pass a budget. There its value jumps, which no secant finds."""
        for outcome in self.advice.outcomes.values():
            evidence, event = outcome.evidence, outcome.evidence.dates.event(self.step)
            assert outcome.plan and event
            own = capital_of(self.study, evidence).payments(event)
            for period, budget, spent in budgets(self.study, evidence, outcome.plan.design):
                if own.get(period):
                    yield 1 + (budget - spent) / own[period]

    async def _best_known(self, factor: float) -> list[Policy]:
        study, problem = self.study, self.advice.problem
        dearer = await problem.foreseen(
            study, "walk-away", [self.line.moved(study, one.scenario, factor) for one in problem.members]
        )
        if not dearer:
            return []
        searches = (Search(study, "walk-away", dearer, side) for side in self.sides)
        return await study.queue.together(map(Search.best_of, searches, self.known))

    def _sample(self, pair: list[Policy]) -> Sample | None:
        noise = self.advice.problem.noise
        return Sample.of(preference(pair[0], pair[1], noise), noise)
