"""The most that an approved opening or purchase may cost, before the best policy no longer approves it now."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ssdop.analysis.advice import advised, first_approved, other_policy
from ssdop.analysis.crossing import Course, Line, Sample, follow
from ssdop.analysis.dearer import PURPOSE, Dearer, Ray
from ssdop.analysis.frames import Row, Tables
from ssdop.analysis.money.business_case import paid_for
from ssdop.analysis.policy import Policy, preference
from ssdop.analysis.problem import NO_POLICY, Loss, Member, Problem
from ssdop.analysis.queue import Rank
from ssdop.analysis.rows import comparison_key, other_steps, reference, step_columns
from ssdop.analysis.search import Search
from ssdop.analysis.study import Question, Study, shared
from ssdop.core.design import FREE, Design, Step
from ssdop.grid.probes import OWN_CAPITAL, capital_probes

RANK = Rank.VALUES
MOST_FACTOR = 100.0
MOST_PREDICTIONS = 10  # after which they are taken to be poor, and secants go on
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
        course = await contest.course()
        searched = {"low": course.valued[-1], "narrowed": course.is_complete, "proven": False}
        found = next(iter(course.crossings), searched)
    figures = {name: float(f"{found[end] * capital:.8g}") for name, end in _ENDS.items() if found.get(end) is not None}

    def takes_over() -> Iterator[Row]:
        if "high" in found:
            yield from other_steps(study, key, advice, contest.instead[found["high"]])

    return row | found | figures | {"other_steps": takes_over()}


def _ends(course: Course) -> Sequence[float]:
    """Of its first crossing; with none, the furthest point."""
    return next(iter(course.brackets()), course.valued[-1:])


class _Contest:
    """The best policy that approves a step now, against the best that does not, as its cost rises.

    A search for either takes many solves. So the crossing is predicted from the plans that are known, found between
    the policies that are known, and only its two ends are searched. A search that overturns an end has found a new
    policy, with which all starts again.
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
        self.dearer = [self._dearer(member) for member in advice.problem.members]
        self.rays: list[dict[Design, Ray]] = [{} for _ in self.dearer]  # of its own plans only, so that it repeats

    async def course(self) -> Course:
        predicted = await self._follow_predictions()
        while True:
            scan = {*predicted, *(factor for factor, sample in self.searched.items() if sample)}
            course = await follow(self.study, replace(self.line, scan=tuple(sorted(scan))), self.likely)
            ends = [end for end in _ends(course) if end not in self.searched]
            if not ends:
                return course
            for end in reversed(ends):
                sample = await self.proven(end)
                if sample is None or sample.pays != course.samples[end].pays:
                    break

    async def _follow_predictions(self) -> Sequence[float]:
        """A predicted end is solved, and searched if it is then still an end. Gives the last ones predicted."""
        await self._without_the_decision()
        solved: set[float] = set()
        while True:
            ends = _ends(await follow(self.study, replace(self.line, scan=(1.0, 2.0)), self.predicted))
            end = max((one for one in ends if one not in self.searched), default=None)
            if end is None or len(solved) >= MOST_PREDICTIONS:
                return ends
            if await (self.proven(end) if end in solved else self.likely(end)) is None:
                return ends
            solved.add(end)

    async def predicted(self, factor: float) -> Sample:
        """With no solve: each known policy has the best of the known plans that keep to it."""
        if searched := self.searched.get(factor):
            return searched
        problem = self.advice.problem
        tops = [max(ray.at(factor) for ray in rays.values()) for rays in self.rays]

        def loss(policy: Policy, has_budgets: bool = True) -> Loss:
            regrets = []
            for dearer, rays, top, held in zip(
                self.dearer, self.rays, tops, problem.placed(policy.held or ()), strict=True
            ):
                own = (ray for design, ray in rays.items() if dearer.base.admits(held, design))
                regrets.append(top - max((ray.at(factor, has_budgets) for ray in own), default=-math.inf))
            return Loss(problem.total(regrets), problem.mean(regrets), 0)

        with_, without = (min(map(loss, side), default=NO_POLICY) for side in self.known)
        if without.regret == math.inf and self.known[1]:  # another can take the step later still, and is no better
            without = loss(self.known[1][-1], has_budgets=False)
        if -math.inf in tops or without.regret == math.inf:
            return Sample(False)  # so that the next solves are where the known plans end
        value = without.regret - with_.regret
        value = value if abs(value) > problem.noise else without.mean - with_.mean
        return Sample(value > problem.noise, value)

    async def likely(self, factor: float) -> Sample | None:
        if factor in self.searched:
            return self.searched[factor]
        pair = await self._best_known(factor)
        if pair and pair[1].exists and not pair[0].exists and self._is_over_budget(pair[0].problem):
            return Sample(False, -math.inf)
        return self._sample(pair) if pair and all(one.exists for one in pair) else await self.proven(factor)

    async def proven(self, factor: float) -> Sample | None:
        """The side that loses is searched. If it then wins, so is the other."""
        pair, noise = await self._best_known(factor), self.advice.problem.noise
        if not pair:
            return self.searched.setdefault(factor, None)
        loser = int(not pair[1].loss.beats(pair[0].loss, noise))
        for side in (loser, 1 - loser):
            like = pair[side] if pair[side].exists else self.advice
            pair[side] = await other_policy(self.study, PURPOSE, pair[side].problem, self.sides[side], like)
            if pair[side].exists and all(pair[side].held != one.held for one in self.known[side]):
                self.known[side].append(pair[side])
            if pair[1 - side].loss.beats(pair[side].loss, noise):
                break
        self._note(pair, factor)
        self.instead[factor], self.searched[factor] = pair[1], self._sample(pair)
        return self.searched[factor]

    def _dearer(self, member: Member) -> Dearer:
        base, decision = member.evidence, self.step.decision
        return self.study.keep((Dearer, base, decision), lambda: Dearer(self.study, base, decision))

    def _is_over_budget(self, problem: Problem) -> bool:
        """Whether each known policy with the step is proven to have no plan, as opposed to not being solved."""
        return all(-math.inf in problem.uppers(problem.held(self.sides[0], one.taken)) for one in self.known[0])

    async def _without_the_decision(self) -> None:
        """These plans are the last to be left as its cost rises."""
        never = FREE.also(forbid=[self.step.decision])
        await self.study.solve(PURPOSE, [Question(one.base, never, is_counted=False) for one in self.dearer])
        for dearer, rays in zip(self.dearer, self.rays, strict=True):
            if plan := dearer.base.best(never):
                rays[plan.design] = dearer.ray(plan, 1.0)

    def _note(self, policies: list[Policy], factor: float) -> None:
        for policy in policies:
            rows = zip(self.dearer, self.rays, policy.problem.members, policy.outcomes.values(), strict=True)
            for dearer, rays, member, outcome in rows:
                optimum = member.own.best() if member.own is member.evidence else None
                rays |= {plan.design: dearer.ray(plan, factor) for plan in (outcome.plan, optimum) if plan}

    async def _best_known(self, factor: float) -> list[Policy]:
        study, problem = self.study, self.advice.problem
        moved = [self.line.moved(study, one.scenario, factor) for one in problem.members]
        if not (changed := await problem.changed(study, moved)):
            return []
        for dearer, member, scenario in zip(self.dearer, changed.members, moved, strict=True):
            if factor > 1 and member.evidence.scenario.values == scenario.values:  # and not one of the grid's cases
                dearer.include(member.evidence, factor)
        problem = await problem.foreseen(study, PURPOSE, moved) or changed
        searches = (Search(study, PURPOSE, problem, side) for side in self.sides)
        pair = await study.queue.together(map(Search.best_of, searches, self.known))
        self._note(pair, factor)
        return pair

    def _sample(self, pair: list[Policy]) -> Sample | None:
        noise = self.advice.problem.noise
        return Sample.of(preference(pair[0], pair[1], noise), noise)
