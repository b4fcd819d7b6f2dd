"""Commitments, and the one with the least regret among those that are known.

A commitment is a portable design of the steps that are approved now. In a scenario it stands for all designs that have
just these steps now, and any later ones.
"""

import math
import weakref
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from ssdop.design import Design, Event
from ssdop.grid import Scenario
from ssdop.grid.scenarios import point_with, scenario_at
from ssdop.stability.dependents import Dependents
from ssdop.stability.evidence import DesignSet, Evidence, Plan
from ssdop.stability.recommend import RegretProblem
from ssdop.stability.regret import Regrets
from ssdop.stability.sweep_evidence import SweepEvidence

_ROUNDING = 1e-6  # days
CLEARLY_BETTER = 0.25  # of the width of its regret's interval


@dataclass(frozen=True)
class Node:
    """The commitments that have some steps and lack others."""

    steps: frozenset[Event] = frozenset()
    excluded: frozenset[Event] = frozenset()


class Commitments:
    """What is decided now, and what the advice keeps from one stage of an analysis to the next."""

    def __init__(self, known: SweepEvidence) -> None:
        self.known, periods = known, known.grid.case["periods"]
        self.period: str = known.grid.analysis.commit_until or periods["period"].iloc[0]
        self.until = float(periods["days"].cumsum()[periods["period"] == self.period].iloc[0])
        self.dependents = Dependents(known.grid.case)
        self.leaves = [Node()]  # of the branch and bound; every commitment is in one of them
        self.kept: Design | None = None  # it stays the choice unless another is clearly better
        self.whole_plans: dict[Evidence, tuple[Plan, dict[str, pd.DataFrame]]] = {}
        self._now: dict[object, frozenset[Event]] = {}
        self._held: dict[tuple[Design, object], DesignSet] = {}
        self._problem: tuple[object, CommitmentProblem] | None = None

    @property
    def problem(self) -> "CommitmentProblem":
        """As the evidence now stands."""
        stamp = len(self.known.solves), len(self.known.refutations), len(self.known.voters), self.kept
        if self._problem is None or self._problem[0] != stamp:
            self._problem = stamp, CommitmentProblem(self)
        return self._problem[1]

    @property
    def chosen(self) -> Design | None:
        """The best commitment, if one is known to serve all its scenarios."""
        if not self.problem.scenarios:
            return None
        commitment, record = self.problem.incumbent()
        return commitment if record.is_complete else None

    @property
    def base(self) -> Scenario:
        """The base, under the objective for which the commitment is chosen."""
        axes = self.known.grid.axes
        point = point_with(axes, [axis.at(self.known.focus.name) for axis in axes if axis.name == "objective"])
        return next((one for one in self.known.grid.scenarios if one.values == point), None) or scenario_at(axes, point)

    def in_order(self, scenarios: list[Scenario]) -> list[Scenario]:
        """The base, and then the others of its objective."""
        base, focus = self.base, self.known.focus
        return sorted(scenarios, key=lambda one: (one != base, self.known.grid.objective_of(one) != focus))

    def plan(self, scenario: Scenario) -> Plan | None:
        """That of `adaptive`."""
        chosen = self.chosen
        return None if chosen is None else self.known.of(scenario).best(self.held(chosen, scenario))

    def whole_plan(self, scenario: Scenario) -> dict[str, pd.DataFrame] | None:
        """Its tables, unless those that were kept are of a plan that has since been beaten."""
        evidence, plan = self.known.of(scenario), self.plan(scenario)
        if plan is None or evidence not in self.whole_plans:
            return None
        kept, tables = self.whole_plans[evidence]
        return tables if kept.design == plan.design and kept.score >= plan.score - evidence.noise else None

    def is_now(self, event: Event) -> bool:
        return event.approval_day < self.until - _ROUNDING

    def of(self, design: Design) -> Design:
        return Design(filter(self.is_now, design.events))

    def possible_now(self, scenario: Scenario) -> frozenset[Event]:
        kind = self.known.approvals.kind_of(scenario)
        if kind not in self._now:
            self._now[kind] = frozenset(filter(self.is_now, self.known.approvals.possible_events(scenario)))
        return self._now[kind]

    def can_wait(self, scenario: Scenario) -> bool:
        """Whether any step can be approved later."""
        return len(self.possible_now(scenario)) < len(self.known.approvals.possible_events(scenario))

    def held(self, commitment: Design, scenario: Scenario) -> DesignSet:
        placed = self.known.approvals.placed(commitment, scenario)
        key = placed, self.known.approvals.kind_of(scenario)
        if key not in self._held:
            free = DesignSet(events=placed.event_set, barred=self.possible_now(scenario) - placed.event_set)
            self._held[key] = free if self.can_wait(scenario) else DesignSet(design=placed)
        return self._held[key]


class CommitmentProblem(RegretProblem):
    """Choosing the commitment, over the same scenarios as the recommended design."""

    def __init__(self, commitments: Commitments) -> None:
        super().__init__(commitments.known)
        self.commitments = commitments

    def held(self, design: Design, scenario: Scenario) -> DesignSet:
        return self.commitments.held(design, scenario)

    def designs(self) -> list[Design]:
        return list(dict.fromkeys(map(self.commitments.of, super().designs())))

    def near(self, design: Design, others: list[Design]) -> list[Design]:
        return list(dict.fromkeys(map(self.commitments.of, super().near(design, others))))

    def incumbent(self) -> tuple[Design, Regrets]:
        """Of equally good ones, that with the least mean regret and then the fewest steps."""
        return self._incumbent

    @cached_property
    def _incumbent(self) -> tuple[Design, Regrets]:
        candidates = complete = self.designs()
        for scenario in self.scenarios:
            evidence = self.known.of(scenario)
            complete = [one for one in complete if evidence.best(self.held(one, scenario))]
        records = [(one, self.record(one)) for one in complete or candidates]
        if not complete:
            return min(records, key=lambda pair: (pair[1].infeasible + pair[1].unvalued, pair[1].unvalued))
        for criterion in (self.criterion, "mean"):
            least = min(record.total(criterion) for _, record in records) + self.noise
            records = [(one, record) for one, record in records if record.total(criterion) <= least]
        best, kept = min(records, key=lambda pair: len(pair[0].events)), self.commitments.kept
        if kept is not None and kept != best[0] and self._is_as_good(record := self.record(kept), best[1]):
            return kept, record
        return best

    def _is_as_good(self, record: Regrets, best: Regrets) -> bool:
        """Within a small part of what the gaps leave open, and no worse than the best design with fixed dates."""
        loss, doubt = self.loss(record), best.total(self.criterion, "high") - best.total(self.criterion, "low")
        if not math.isfinite(doubt) or loss > self.loss(best) + CLEARLY_BETTER * doubt:
            return False
        fixed = RegretProblem(self.known)
        return loss <= fixed.loss(fixed.incumbent()[1])


_KEPT: weakref.WeakKeyDictionary[SweepEvidence, Commitments] = weakref.WeakKeyDictionary()


def commitments_of(known: SweepEvidence) -> Commitments:
    if known not in _KEPT:
        _KEPT[known] = Commitments(weakref.proxy(known))
    return _KEPT[known]
