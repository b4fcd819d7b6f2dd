"""A what-if or an option against the advice, and the two plans beside which options stand."""

import json
from collections import defaultdict
from dataclasses import dataclass, replace

from ssdop.analysis.frames import Row, decision_of
from ssdop.analysis.interval import Interval, shares
from ssdop.core.design import Decision
from ssdop.grid.what_if import WhatIf
from ssdop.report.findings.gains import Gain, gain_in, interval_in, over_all
from ssdop.report.findings.others import Difference, differences
from ssdop.report.findings.outcomes import plan_regrets
from ssdop.report.sweep import StoredSweep
from ssdop.schema.objectives import OBJECTIVES

Dates = dict[tuple[bool, float], list[str]]  # by whether it is approved now and by its day, the scenarios that take it


@dataclass(frozen=True)
class Range:
    """Of the first goal over the scenarios of the advice."""

    mean: float
    worst: float


class Option:
    """`loss` is by the criterion, against the advice under the same forecast."""

    def __init__(self, sweep: StoredSweep, name: str, what_if: WhatIf) -> None:
        self.sweep, self.name, self.what_if = sweep, name, what_if
        self.total = sweep.row("option_totals", option=name)
        self.status: str = self.total.get("status", "no_plan")
        self.has_plan, self.is_exact = self.status in ("optimal", "feasible"), self.status == "optimal"
        self.unserved: list[str] = json.loads(self.total.get("unserved") or "[]")
        self.scenarios = {row["scenario"]: row for row in sweep.rows("options", option=name)}
        self._compared, foreseen = (sweep.row("comparisons", against=one, name=name) for one in ("option", "forecast"))
        self.loss = self._gain(self._compared) if self.has_plan else None
        # What the advice gains over the best policy under the forecast, which is 0 at most.
        self.keeping = self._gain(foreseen) if foreseen else None
        self.differences, self.forecast_differences = (
            differences(sweep, one["comparison"]) if one else [] for one in (self._compared, foreseen)
        )
        self.limits = sweep.rows("option_limits", option=name)
        self.values, self.advised, self.stored = (
            range_of(sweep, {name: row[column] for name, row in self.scenarios.items()})
            for column in ("objective_value", "advised_value", "stored_value")
        )

    @staticmethod
    def _gain(row: Row) -> Gain:
        """That of the best policies found is the estimate that there is."""
        gain = gain_in(row, "gain")
        return replace(gain, figure=replace(gain.figure, is_paired=True))

    @property
    def mean_difference(self) -> Interval | None:
        if not (self.values and self.advised):
            return None
        if self.loss and self.sweep.criterion == "mean":
            return -self.loss.figure
        figures = {name: interval_in(self.scenarios[name], "difference") for name in self.sweep.counted}
        return replace(over_all(self.sweep, figures), is_paired=True)

    @property
    def forecast_effect(self) -> float | None:
        """On the advice, as a mean. It is negative if that does worse."""
        if not (self.what_if.has_forecast and self.advised and self.stored):
            return None
        return OBJECTIVES[self.sweep.objective].sense * (self.advised.mean - self.stored.mean)

    @property
    def is_beaten(self) -> bool | None:
        """Whether a policy has been found that does better than the advice under its forecast."""
        figure = self.keeping and self.keeping.figure
        return None if not figure or figure.value is None else figure.value < -figure.threshold

    @property
    def advice_holds(self) -> bool | None:
        """None unless it is beaten or proven: on a large network, little is tried within the time."""
        if self.is_beaten is None or not (self.is_beaten or (self.keeping and self.keeping.outcome != "unproven")):
            return None
        return not self.is_beaten

    @property
    def left_out(self) -> list[str]:
        """The scenarios that had no plan in the sweep, and might have one here."""
        return [name for name, row in self.scenarios.items() if row["status"] == "left_out"]

    @property
    def side_effects(self) -> list[Difference]:
        """Its differences in the decisions that its conditions do not name."""
        named = {phrase.decision for phrase in (*self.what_if.require, *self.what_if.forbid)}
        rest = (replace(one, decisions=[own for own in one.decisions if own not in named]) for one in self.differences)
        return [one for one in rest if one.decisions] if named else []

    def items(self) -> list[Row]:
        """Their weighted means, the largest first. There are none unless every scenario's are known."""
        rows = self.sweep.rows("option_items", option=self.name)
        if any(row["item"] is None for row in rows):
            return []
        counted = self.sweep.counted
        share = dict(zip(counted, shares([self.sweep.points[name].weight for name in counted]), strict=True))
        sums: dict[str, Row] = {}
        for row in rows:
            mean = sums.setdefault(row["item"], {"item": row["item"], "difference": 0.0, "forecast_effect": 0.0})
            for column in ("difference", "forecast_effect"):
                mean[column] += share[row["scenario"]] * row[column]
        return sorted(sums.values(), key=lambda row: -abs(row["difference"]) - abs(row["forecast_effect"]))

    def step_rows(self) -> list[Row]:
        return self.sweep.rows("other_steps", comparison=self._compared["comparison"]) if self.has_plan else []

    def changed_steps(self) -> dict[Decision, tuple[Dates, Dates]]:
        """Each decision that it takes otherwise, with its dates in the advice and in it."""
        rows = [row for row in self.step_rows() if row["day"] is not None]
        changed = (row for row in sorted(rows, key=lambda row: row["approval_day"]) if row["change"] != "same")
        found: dict[Decision, tuple[Dates, Dates]] = {
            decision_of(row): (defaultdict(list), defaultdict(list)) for row in changed
        }
        for row in (row for row in rows if decision_of(row) in found):
            for dates, lacks in zip(found[decision_of(row)], ("added", "dropped"), strict=True):
                if row["change"] != lacks:
                    dates[row["now"], row["day"]].append(row["scenario"])
        return found


def options(sweep: StoredSweep) -> list[Option]:
    return [Option(sweep, name, what_if) for name, what_if in sweep.grid.options.items()]


def range_of(sweep: StoredSweep, values: dict[str, float | None]) -> Range | None:
    """None unless each scenario of the advice has a value."""
    known = {name: value for name in sweep.counted if (value := values.get(name)) is not None}
    if not known or len(known) < len(sweep.counted):
        return None
    sense = OBJECTIVES[sweep.objective].sense
    mean = over_all(sweep, {name: Interval(value) for name, value in known.items()}).value
    return Range(mean or 0.0, min(known.values(), key=lambda value: sense * value))


def plan_range(sweep: StoredSweep, design: str | None) -> Range | None:
    """Of a named design, or with None of the advice."""
    rows = sweep.rows("regret", design=design) if design else sweep.rows("advice_outcomes")
    return range_of(sweep, {row["scenario"]: row["objective_value"] for row in rows})


def loss_of_doing_nothing(sweep: StoredSweep) -> Interval | str:
    """By the criterion; or its status, if it has no plan in some scenario."""
    plans = {one.design: one for one in plan_regrets(sweep) if one.objective == sweep.objective}
    idle, advice = (plans[one].totals.get(str(sweep.criterion)) if one in plans else None for one in ("current", None))
    if not (idle and advice) or idle.value is None or advice.value is None:
        return "infeasible" if "current" in plans and plans["current"].infeasible else "no_plan"
    return Interval(idle.value - advice.value, idle.low - advice.high, idle.high - advice.low, advice.threshold, True)
