"""What changed between two sweeps: the advice, each step's value, and the parts of the change in the whole value."""

import json
import math
from collections import defaultdict
from dataclasses import dataclass

from ssdop.analysis.frames import Row, decision_of
from ssdop.analysis.interval import Interval
from ssdop.core.design import Decision
from ssdop.core.errors import Problem
from ssdop.report.findings.gains import interval_in
from ssdop.report.sweep import StoredSweep
from ssdop.schema.objectives import OBJECTIVES

LARGE_CHANGE = 0.1  # of the larger of a step's two values


class BridgePart:
    def __init__(self, row: Row) -> None:
        self.part: str = row["part"]
        self.inputs: list[str] = json.loads(row["inputs"])
        self.scenarios: list[str] = json.loads(row["scenarios"] or "[]")
        self.changed, self.reason, self.figure = row["changed"], row["reason"], interval_in(row, "amount")
        self.amount: float = row["amount"]
        self.value: float = row["value"]  # after it


@dataclass(frozen=True)
class StepChange:
    """A decision's rows of `bridge_steps`."""

    decision: Decision
    before: Row
    after: Row

    @property
    def has_other_advice(self) -> bool:
        return any(self.before[name] != self.after[name] for name in ("advice", "date"))

    def has_other(self, name: str) -> bool:
        """`value` or `mean`."""
        return bool(self.after[f"{name}_changed"])

    def figures(self, name: str) -> list[Interval | None]:
        return [None if row[name] is None else interval_in(row, name) for row in (self.before, self.after)]

    def change(self, name: str) -> float:
        return self.after[name] - self.before[name] if self.has_other(name) else 0.0

    @property
    def large_changes(self) -> list[str]:
        """Of `value` and `mean`, those that someone should be told of."""
        shown = filter(self.has_other, ("value", "mean"))
        return [name for name in shown if not math.isclose(self.before[name], self.after[name], rel_tol=LARGE_CHANGE)]


def step_changes(rows: list[Row]) -> list[StepChange]:
    """From the rows of `bridge_steps`. What is approved now comes first."""
    before, after = ({decision_of(row): row for row in rows if row["side"] == side} for side in ("before", "after"))
    steps = (StepChange(decision, row, after[decision]) for decision, row in before.items())
    return sorted(steps, key=lambda one: (one.after["advice"] != "approve", one.before["advice"] != "approve"))


class Bridge:
    """To `sweep`, which has its tables. `refusal` is why that sweep could not be asked for the parts."""

    def __init__(self, sweep: StoredSweep, *, is_consecutive: bool = True, refusal: Problem | None = None) -> None:
        self.sweep, self.is_consecutive, self.refusal = sweep, is_consecutive, refusal
        self.ends = sweep.row("bridge_ends")
        self.before: str | None = self.ends.get("previous_sweep")
        self.reason: str | None = self.ends.get("reason")
        self.parts = [BridgePart(row) for row in sorted(sweep.rows("bridge"), key=lambda row: row["position"])]
        self.steps = step_changes(sweep.rows("bridge_steps"))

    @property
    def is_cut_short(self) -> bool:
        return "out_of_time" in (self.reason, *(one.reason for one in self.parts))

    @property
    def revalued(self) -> list[StepChange]:
        return [one for one in self.steps if one.has_other("value") or one.has_other("mean")]

    @property
    def packages(self) -> list[list[Decision]]:
        """Those of several steps, of which one has changed in value."""
        found = defaultdict(list)
        for row in self.sweep.rows("approved_steps"):
            found[row["package"]].append(decision_of(row))
        revalued = {one.decision for one in self.revalued}
        return [some for some in found.values() if len(set(some)) > 1 and revalued.intersection(some)]

    @property
    def unvalued(self) -> list[StepChange]:
        """Those that both approve, and whose values should be comparable, but are not both there."""
        if self.ends.get("value_before") is None or not OBJECTIVES[self.sweep.objective].prices_design:
            return []
        return [one for one in self.steps if one.before["date"] and one.after["date"] and None in one.figures("value")]

    @property
    def has_changed(self) -> bool:
        """As far as bounds or errors show it, so that equal candidates may swap."""
        return bool(self.ends.get("changed") or self.revalued or self.shown_advice)

    @property
    def shown_advice(self) -> list[Row]:
        """The rows of `changes` on the advice, which only a sweep works out."""
        return self.sweep.rows("changes", kind="advice") if self.ends and self.is_consecutive else []
