"""The stored tables of an analysis, read back as figures with their bounds. A table may be empty for an older sweep."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import get_args

import pandas as pd

from ssdop.analysis.frames import Row, decision_of, event_of, records
from ssdop.analysis.interval import Interval, mean, most, worst_share
from ssdop.core.calendar import Calendar
from ssdop.core.design import Decision, Event
from ssdop.core.result import Status
from ssdop.grid.grid import Criterion


def criterion_of(row: Row) -> Criterion:
    """Of the row of `recommendation` or `commitment`."""
    return row["worst_share"] if row["criterion"] == "worst_share" else row["criterion"]


def by_decision(frame: pd.DataFrame) -> dict[Decision, list[Row]]:
    found: dict[Decision, list[Row]] = {}
    for row in records(frame):
        found.setdefault(decision_of(row), []).append(row)
    return found


def value_in(row: Row, name: str = "value") -> Interval:
    """Of a row that has this figure with its bounds."""
    value = Interval.of(row[name], row[f"{name}_low"], row[f"{name}_high"], row["threshold"])
    return replace(value, is_paired=bool(row["estimate"]))


def number_in(base_value: str | None) -> float | None:
    """A base value of `changes` is a number, or the status of a base that has no plan."""
    return None if base_value is None or base_value in get_args(Status) else float(base_value)


@dataclass(frozen=True)
class DatedStep:
    """A step of the recommended design, with its rows of `step_values` and of `horizon_effects`."""

    event: Event
    values: list[Row]
    horizon_effects: list[Row]
    on_bought_site: bool  # it changes a reactor of a site that another step buys

    @property
    def goes_with(self) -> str | None:
        return self.values[0]["goes_with"] if self.values else None

    @property
    def start_ups(self) -> list[Event]:
        """In order of time. Building times that differ between the scenarios give it more than one."""
        possible = (row for row in self.values if row["reason"] != "infeasible" and row["value"] != -math.inf)
        dated = (event_of(row) for row in possible if row["day"] is not None)
        return sorted({self.event, *dated}, key=lambda one: one.day)

    def start_up(self, calendar: Calendar) -> str:
        dates = [calendar.date(one.period, one.day) for one in self.start_ups]
        return f"{dates[0]} to {dates[-1]} depending on the scenario" if dates[1:] else dates[0]

    def name(self, calendar: Calendar) -> str:
        return calendar.name(self.event, f"in {self.start_up(calendar)}" if self.start_ups[1:] else None)


class StoredAnalysis:
    def __init__(self, tables: Mapping[str, pd.DataFrame]) -> None:
        self._tables = tables
        self.votes = {row["scenario"]: row for row in records(tables["votes"])}
        self.calendar = Calendar(records(tables["calendar"]))

    @cached_property
    def steps(self) -> list[DatedStep]:
        """In the order in which they have to be approved."""
        designs = self._tables["designs"]
        rows = records(designs[designs["design"] == "recommended"])
        events = sorted(map(event_of, rows), key=lambda one: (one.approval_day, one.day))
        values, effects = (self._by_event(view, events) for view in ("step_values", "horizon_effects"))
        bought = {event.site for event in events if event.action == "buy"}
        return [
            DatedStep(one, values.get(one, []), effects.get(one, []), one.action != "buy" and one.site in bought)
            for one in events
        ]

    @cached_property
    def own_horizon_effects(self) -> dict[Decision, list[Row]]:
        """Those in the scenarios' own designs."""
        effects = self._tables["horizon_effects"]
        return by_decision(effects[effects["plan"] == "own"])

    @cached_property
    def rivals(self) -> dict[Decision, Counter[tuple[Decision, bool]]]:
        """For each decision that is beaten: by whom and whether that is proven, with the number of scenarios."""
        return {
            decision: Counter((decision_of(row, "rival_"), row["proven"]) for row in rows)
            for decision, rows in by_decision(self._tables["rivals"]).items()
        }

    @cached_property
    def run(self) -> Row:
        """The row of `analysis`."""
        return records(self._tables["analysis"])[0]

    @property
    def is_outdated(self) -> bool:
        """Whether it was made before values were worked out on the scenario tree."""
        return self.run["version"] is None

    @property
    def building_differs(self) -> bool:
        """Whether some step starts up on another day in one scenario than in the next."""
        steps = self._tables["step_values"].groupby(["site", "reactor", "action", "approval_day"], dropna=False)
        return bool((steps["day"].nunique() > 1).any())

    def regret_in(self, row: Row) -> Interval:
        """Of a row of `regret`."""
        threshold = self.run["materiality"] * abs(row["objective_value"] or 0)
        return Interval.of(row["regret"], row["regret_low"], row["regret_high"], threshold)

    def total_regret(self, rows: list[Row], criterion: str | float) -> Interval:
        """The worst, the weighted mean, or that of the worst share, of these rows of `regret`."""
        regrets, weights = list(map(self.regret_in, rows)), [self.votes[row["scenario"]]["weight"] for row in rows]
        if not isinstance(criterion, str):
            return worst_share(regrets, weights, criterion)
        return mean(regrets, weights) if criterion == "mean" else most(regrets)

    def voting_regret(self, design: str, criterion: str | float) -> Interval:
        """Over the scenarios for which the recommended design was chosen."""
        regret, objective = self._tables["regret"], self._tables["recommendation"]["objective"].iloc[0]
        rows = records(regret[(regret["design"] == design) & (regret["objective"] == objective)])
        return self.total_regret([row for row in rows if self.votes[row["scenario"]]["voting"]], criterion)

    def _by_event(self, view: str, events: list[Event]) -> dict[Event, list[Row]]:
        """A row has its scenario's start-up, so it is the approval day that tells whose it is."""
        table = self._tables[view]
        found: dict[Event, list[Row]] = {}
        for row in records(table[table["plan"] == "recommended"]):
            own = event_of(row)
            alike = [one for one in events if (one.decision, one.approval_day) == (own.decision, own.approval_day)]
            found.setdefault(own if own in alike or not alike else alike[0], []).append(row)
        return found
