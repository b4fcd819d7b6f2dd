"""The best policy that is known for a problem under some conditions, and its gain over another."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from ssdop.analysis.comparison import Outcome, Value, judged
from ssdop.analysis.interval import Interval, typical_error
from ssdop.analysis.problem import NO_POLICY, Conditions, Loss, Problem, Taken
from ssdop.core.design import Step

Method = Literal["extensive_form", "decomposition", "search", "known_plans"]


@dataclass(frozen=True, eq=False)
class Policy:
    """`held` is None if none is known. Each figure is that of the evidence when it is first asked for."""

    problem: Problem
    conditions: Conditions
    held: Conditions | None
    bound: float  # no policy has less regret; infinite if there is none
    is_complete: bool  # its search has ended
    method: Method
    unserved: tuple[str, ...] = ()  # without a policy, the scenarios in which the best try has no plan

    @property
    def exists(self) -> bool:
        return self.held is not None

    @property
    def is_infeasible(self) -> bool:
        return self.held is None and self.bound == math.inf

    @cached_property
    def outcomes(self) -> dict[str, Outcome]:
        """Of this very policy, by scenario."""
        problem = self.problem
        if self.held is None:
            uppers = [-math.inf] * len(problem.members) if self.is_infeasible else problem.uppers(self.conditions)
            placed = zip(problem.members, problem.placed(self.conditions), strict=True)
            has_failed = any(one in member.evidence.failed for member, one in placed)
            return {
                member.scenario.name: Outcome(member.evidence, None, -math.inf, high, has_failed=has_failed)
                for member, high in zip(problem.members, uppers, strict=True)
            }
        rows = zip(problem.members, problem.placed(self.held), problem.taken(self.held) or (), strict=True)
        return {member.scenario.name: Outcome.of(member.evidence, placed, steps) for member, placed, steps in rows}

    @cached_property
    def best_outcomes(self) -> dict[str, Outcome]:
        """The same, with bounds that hold for the best policy, which may be another."""
        if self.held is None or self.is_exact:
            return self.outcomes
        rows = zip(self.outcomes.items(), self._least_scores(), self.problem.uppers(self.conditions), strict=True)
        return {name: replace(one, low=min(low, one.low), high=high) for (name, one), low, high in rows}

    @property
    def taken(self) -> Taken:
        return tuple(outcome.steps for outcome in self.outcomes.values())

    @cached_property
    def commitment(self) -> frozenset[Step]:
        return self.held[0].events & self.problem.steps.before(self.problem.now) if self.held else frozenset()

    @cached_property
    def loss(self) -> Loss:
        scores = [one.score for one in self.outcomes.values()]
        return self.problem.loss(scores, self.commitment) if self.held else NO_POLICY

    @cached_property
    def loss_low(self) -> float:
        return self.problem.total(self.problem.regrets(one.high for one in self.outcomes.values()))

    @cached_property
    def loss_high(self) -> float:
        """If each scenario's optimum were at its bound."""
        pairs = zip(self.problem.members, self.outcomes.values(), strict=True)
        return self.problem.total([member.own.upper() - one.score for member, one in pairs])

    @property
    def doubt(self) -> float:
        """How far the gaps of the optima may move it against another policy. In a mean they cancel."""
        return 0.0 if self.problem.criterion == "mean" or not self.held else self.loss_high - self.loss.regret

    @property
    def is_proven(self) -> bool:
        if not self.held:
            return self.is_infeasible
        return self.loss.regret + self.doubt - self.bound <= self.problem.threshold

    @property
    def is_exact(self) -> bool:
        return self.is_complete and self.is_proven

    def regret_columns(self) -> dict[str, float]:
        """Of one that exists. What is only rounding is 0."""
        regrets = self.problem.regrets(one.score for one in self.outcomes.values())
        figures = {
            "regret": self.loss.regret,
            "regret_low": self.loss_low,
            "regret_high": self.loss_high,
            "worst_regret": max(regrets),
            "mean_regret": self.loss.mean,
        }
        return {name: figure if figure > self.problem.noise else 0.0 for name, figure in figures.items()}

    def _least_scores(self) -> list[float]:
        """The best policy is no worse than this one, which limits how badly it can do in any one scenario."""
        problem, uppers = self.problem, self.problem.uppers(self.conditions)
        if problem.criterion == "mean":
            room = problem.mean(uppers) - problem.mean([one.score for one in self.outcomes.values()])
            pairs = zip(uppers, problem.shares, strict=True)
            return [upper - room / share if share and room < math.inf else -math.inf for upper, share in pairs]
        tail = 0.0 if problem.criterion == "worst_regret" else problem.criterion
        return [
            member.own.top - self.loss_high * max(1, tail / share if tail else 1) if share or not tail else -math.inf
            for member, share in zip(problem.members, problem.shares, strict=True)
        ]


def gain(one: Policy, other: Policy, is_given: bool = True) -> Value:
    """By the criterion, over the best policy under the other's conditions.

    With `is_given` it is the gain of this very policy, and else that of the best under its own conditions.
    """
    problem = one.problem
    if one.is_infeasible and other.is_infeasible:
        return Value(None, threshold=problem.threshold, reason="infeasible")
    least = one.loss_low if is_given and one.held else one.bound
    low = other.bound - one.loss.regret - one.doubt if one.held else -math.inf
    high = other.loss.regret + other.doubt - least if other.held else math.inf
    value = None
    if all(side.held or side.is_infeasible for side in (one, other)):
        value = other.loss.regret - one.loss.regret
        value = 0.0 if abs(value) <= problem.noise / 10 else value
        low, high = (
            (value, value) if one.is_exact and other.is_exact and high - low <= 4 * problem.noise else (low, high)
        )
        low, high = min(low, value), max(high, value)
    is_paired = all(outcome.is_paired for side in (one, other) for outcome in side.outcomes.values())
    return judged(Interval(value, low, high, problem.threshold, is_paired, typical_error(value, problem.error)))


def preference(one: Policy, other: Policy, tie: float) -> Value:
    """The gain of the best under one's conditions. Where that is within `tie` of 0, the mean regret decides."""
    value = gain(one, other, is_given=False)
    if one.problem.criterion == "mean" or value.value is None or abs(value.value) > tie:
        return value
    mean = other.loss.mean - one.loss.mean
    ends = mean if other.is_exact else -math.inf, mean if one.is_exact else math.inf
    return judged(Interval(mean, *ends, value.threshold, value.is_paired, value.error))
