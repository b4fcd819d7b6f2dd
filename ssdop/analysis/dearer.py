"""One scenario as a decision's capital rises by a factor: what is known at a lower one mostly holds on.

A plan without the decision does not change. One with it loses at least its net cost for each unit of the factor, and
just that unless tax losses are carried forward or a budget breaks. So few questions need the dearer case's own model.
"""

import math
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from ssdop.analysis.evidence import Answer, Evidence, Plan
from ssdop.analysis.money.business_case import capital_of
from ssdop.analysis.study import Question, Study
from ssdop.core.design import Decision, Design, Event, Restriction

PURPOSE = "walk-away"
FEW_DATES = 3  # that take less time to solve one by one on a loaded model than a new model does


class Ray(NamedTuple):
    """A plan's score along the factor. Where tax losses are carried forward, it may fall faster."""

    at_zero: float
    slope: float
    end: float  # beyond which it breaks a budget

    def at(self, factor: float, has_budgets: bool = True) -> float:
        return self.at_zero - self.slope * factor if factor <= self.end or not has_budgets else -math.inf


class _Part(NamedTuple):
    """Some of a question's designs."""

    designs: Restriction[Event]
    slope: float  # the least of theirs
    is_parallel: bool  # they mostly have just that slope, so that the same one is best at every factor


class Dearer:
    def __init__(self, study: Study, base: Evidence, decision: Decision) -> None:
        self.study, self.base, self.decision = study, base, decision
        self._capital = capital_of(study, base)
        self._is_linear = self._capital.is_linear(decision.site)
        self._known = {1.0: base}
        self._slopes: dict[Design, tuple[float, float]] = {}
        self._parts: dict[Restriction[Event], list[_Part]] = {}

    def include(self, evidence: Evidence, factor: float) -> None:
        """The case at a factor above 1."""
        base = self.base
        is_exact = not base.is_slow and len(base.objective.goals) == 1 and evidence.dates is base.dates
        if is_exact and min(self._least.values(), default=-1) >= 0:
            self._known[factor], evidence.cheaper = evidence, Cheaper(self, factor)

    def ray(self, plan: Plan, factor: float) -> Ray:
        """Of a plan that was found at this factor."""
        design = plan.design
        if design not in self._slopes:
            own, spent = Counter[str](), Counter[str]()
            for event in design.events:
                paid = self._capital.payments(event) if event.action != "close" else {}
                (own if event.decision == self.decision else spent).update(paid)
            budgets = self._capital.budgets
            ends = ((budgets[period] - spent[period]) / own[period] for period in +own if period in budgets)
            self._slopes[design] = self._capital.net_cost(design, self.decision), min(ends, default=math.inf)
        slope, end = self._slopes[design]
        return Ray(plan.score + slope * factor, slope, end)

    def below(self, factor: float) -> Iterator[tuple[float, Evidence]]:
        return ((lower, evidence) for lower, evidence in self._known.items() if lower < factor)

    def upper(self, part: _Part, factor: float) -> float:
        return min(one.own_upper(part.designs) - part.slope * (factor - lower) for lower, one in self.below(factor))

    def best(self, restriction: Restriction[Event], factor: float) -> tuple[Plan, Evidence] | None:
        """The best plan whose score at this factor is known, and the case in which it was found."""
        found = []
        for lower, evidence in self.below(factor):
            for plan in filter(None, (evidence.best(part.designs) for part in self.parts(restriction))):
                if self._is_linear or self.decision not in plan.design.decisions:
                    score = self.ray(plan, lower).at(factor)
                    found += [(Plan(score, plan.design, None, plan.choices, plan.is_audited), evidence)]
        found = [one for one in found if one[0].score > -math.inf]
        return max(found, key=lambda one: (round(one[0].rank / self.base.noise, 4), one[0].is_audited), default=None)

    def parts(self, restriction: Restriction[Event]) -> list[_Part]:
        if restriction not in self._parts:
            parts = self._split(restriction)
            self._parts[restriction] = [one for one in parts if self.base.dates.spelt_out(one.designs) is not None]
        return self._parts[restriction]

    def _split(self, given: Restriction[Event]) -> Iterator[_Part]:
        least, designs = self._least, self.base.dates.spelt_out(given)
        if designs is None:
            return
        dates = [event for event in least if event not in designs.barred]
        if fixed := [event for event in dates if event in designs.events]:
            yield _Part(given, sum(map(least.__getitem__, fixed)), self._is_linear)
            return
        yield _Part(given.also(forbid=[self.decision]) if dates else given, 0.0, True)
        if len(dates) <= FEW_DATES:
            yield from (_Part(given.also(events=[event]), least[event], self._is_linear) for event in dates)
        else:
            yield _Part(given.also(require=[self.decision]), min(map(least.__getitem__, dates)), False)

    @cached_property
    def _least(self) -> dict[Event, float]:
        return {event: self._capital.least_net_cost(event) for event in self.base.dates.of.get(self.decision, ())}


class Cheaper(NamedTuple):
    """What the cheaper cases say of the one at this factor."""

    dearer: Dearer
    factor: float

    @property
    def refuted(self) -> int:
        return sum(evidence.refuted.total() for _, evidence in self.dearer.below(self.factor))

    def upper(self, restriction: Restriction[Event]) -> float:
        uppers = (self.dearer.upper(part, self.factor) for part in self.dearer.parts(restriction))
        return max(uppers, default=-math.inf)

    async def answer(self, purpose: str, question: Question) -> float:
        """Gives the question a plan of theirs, if that is proven its best. Returns the seconds of solving."""
        if purpose != PURPOSE:  # a carried answer is not stored, and the next analysis may ask before it is known again
            return 0.0
        (dearer, factor), study, (evidence, restriction) = self, self.dearer.study, question[:2]
        gap, known = study.gap(evidence), evidence.best(restriction)
        if evidence.is_settled(restriction, gap) and not (question.is_counted and known and not known.is_audited):
            return 0.0

        def best() -> tuple[Plan, Evidence] | None:
            found = dearer.best(restriction, factor)
            short = evidence.upper(restriction) - found[0].score if found else math.inf
            return found if found and short <= gap * abs(found[0].score) + dearer.base.noise else None

        found = dearer.best(restriction, factor)
        least = found[0].score - dearer.base.noise if found else -math.inf
        rivals = [part for part in dearer.parts(restriction) if dearer.upper(part, factor) >= least]
        seconds = 0.0
        if all(part.is_parallel for part in rivals):
            cheaper = [one for _, one in dearer.below(factor)]
            unsettled = [p.designs for p in rivals if not any(one.is_settled(p.designs, gap) for one in cheaper)]
            seconds = await study.solve(purpose, [Question(dearer.base, one, is_counted=False) for one in unsettled])
        if (found := best()) and question.is_counted and not found[0].is_audited:
            await study.solve(purpose, [Question(found[1], evidence.dates.fixed(found[0].design))])
            found = best()
        if found and (found[0].is_audited or not evidence.has_failed_audit):
            evidence.add(Answer(restriction, found[0], math.inf))
        return seconds
