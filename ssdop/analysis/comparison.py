"""A comparison in one scenario: two sides, and the interval of their difference."""

import math
from dataclasses import dataclass, field
from typing import Literal

from ssdop.analysis.evidence import Evidence, Plan
from ssdop.analysis.frames import Row
from ssdop.analysis.interval import Interval, typical_error
from ssdop.analysis.study import Question, Study
from ssdop.core.design import Event, Restriction, Step

Verdict = Literal["take", "skip", "tie"]


@dataclass(frozen=True)
class Outcome:
    """One side: its best known plan, and the scores between which the side's exact one lies."""

    evidence: Evidence
    plan: Plan | None
    low: float
    high: float
    is_paired: bool = False
    has_failed: bool = False
    steps: frozenset[Step] = field(default=frozenset(), repr=False)  # of the plan, where it belongs to a policy

    @classmethod
    def of(cls, evidence: Evidence, restriction: Restriction[Event], steps: frozenset[Step] = frozenset()) -> "Outcome":
        is_paired = evidence.is_hard and evidence.is_paired(restriction)
        bounds = evidence.lower(restriction), evidence.upper(restriction)
        return cls(evidence, evidence.best(restriction), *bounds, is_paired, restriction in evidence.failed, steps)

    @property
    def score(self) -> float:
        return self.plan.score if self.plan else -math.inf

    @property
    def objective_value(self) -> float | None:
        return self.evidence.objective.sense * self.score + 0.0 if self.plan else None

    @property
    def is_infeasible(self) -> bool:
        return self.high == -math.inf

    def regret(self, own: Evidence | None = None) -> Row:
        """As the tables of regrets have it, against the optimum of `own`."""
        own = own or self.evidence
        return self.short_of(own.top, own.upper())

    def short_of(self, best: float, best_at_most: float) -> Row:
        noise, gap = self.evidence.noise, self.high - self.score

        def shortfall(one: float, other: float) -> float:
            return one - other if abs(one - other) > noise else 0.0

        if self.is_infeasible:
            return {"status": "infeasible"}
        bounds = {"regret_low": max(shortfall(best, self.high), 0), "regret_high": shortfall(best_at_most, self.score)}
        if self.plan is None:
            return {"status": "failed" if self.has_failed else "no_plan", **bounds}
        return {
            "status": "optimal" if gap <= self.evidence.threshold else "feasible",
            "objective_value": self.objective_value,
            "regret": shortfall(best, self.score),
            **bounds,
        }


@dataclass(frozen=True)
class Value(Interval):
    """How much better one side is than the other. With no value there is no verdict, but a reason."""

    verdict: Verdict | None = None
    proven: bool = False
    reason: Literal["infeasible", "out_of_time", "failed"] | None = None

    @property
    def is_clear(self) -> bool:
        """Whether its bounds show its verdict or, of an estimate, its error does."""
        return self.proven or (self.is_estimate and abs(self.value or 0) > self.threshold + self.error)

    def columns(self, name: str = "value") -> Row:
        known = self.reason != "infeasible"
        return {
            name: self.value,
            f"{name}_low": self.low if known else None,
            f"{name}_high": self.high if known else None,
            "verdict": self.verdict,
            "proven": self.proven,
            "threshold": self.threshold,
            "reason": self.reason,
            "estimate": self.is_estimate,
            "error": self.error if self.is_estimate else None,
        }


def judged(figure: Interval, least_threshold: float | None = None) -> Value:
    """A tie is proven only if it holds for the least that the threshold can be."""
    value, low, high, threshold = figure.value, figure.low, figure.high, figure.threshold
    if value is None:
        return Value(**vars(figure), reason="out_of_time")
    if abs(value) > threshold:
        return Value(
            **vars(figure), verdict="take" if value > 0 else "skip", proven=low > threshold or high < -threshold
        )
    return Value(**vars(figure), verdict="tie", proven=max(-low, high) <= (least_threshold or threshold))


def difference(with_: Outcome, without: Outcome) -> Value:
    evidence = with_.evidence
    if with_.is_infeasible and without.is_infeasible:
        return Value(None, threshold=evidence.threshold, reason="infeasible")
    low = with_.low - without.high if with_.low > -math.inf else -math.inf
    high = with_.high - without.low if without.low > -math.inf else math.inf
    if unsolved := [side for side in (with_, without) if side.plan is None and not side.is_infeasible]:
        has_failed = any(side.has_failed for side in unsolved)
        return Value(None, low, high, evidence.threshold, reason="failed" if has_failed else "out_of_time")
    value = with_.score - without.score
    if abs(value) <= evidence.noise / 10:  # rounding, which must not show as a gain
        value, low, high = 0.0, min(low - value, 0), max(high - value, 0)
    is_paired = with_.is_paired and without.is_paired
    figure = Interval(value, low, high, evidence.threshold, is_paired, typical_error(value, evidence.error))
    nearest_zero = min(max(evidence.top, 0), evidence.upper())
    return judged(figure, max(evidence.materiality * abs(nearest_zero), evidence.noise))


def known_value(evidence: Evidence, with_: Restriction[Event], without: Restriction[Event]) -> Value:
    return difference(Outcome.of(evidence, with_), Outcome.of(evidence, without))


async def compare(
    study: Study, purpose: str, evidence: Evidence, with_: Restriction[Event], without: Restriction[Event]
) -> Value:
    """Of two sets of designs in a scenario by itself. In a hard one, the second's plan is made from the first's."""
    if evidence.is_hard:
        await study.solve(purpose, [Question(evidence, with_)])
    await study.solve(purpose, [Question(evidence, with_), Question(evidence, without, near=with_)])
    return known_value(evidence, with_, without)
