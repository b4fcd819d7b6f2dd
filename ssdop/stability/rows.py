"""The stored tables of an analysis, read back as figures with their bounds. A table may be empty for an older sweep."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from ssdop.design import Decision, Event
from ssdop.stability.dates import Calendar
from ssdop.stability.interval import Interval, mean, most

Row = dict[str, Any]


def records(frame: pd.DataFrame) -> list[Row]:
    """Rows of Python's own values, with None for whatever is missing."""
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def decision_of(row: Row, prefix: str = "") -> Decision:
    return Decision(row[f"{prefix}site"], row[f"{prefix}reactor"], row[f"{prefix}action"])


def decisions_in(frame: pd.DataFrame) -> list[Decision]:
    return [decision_of(row) for row in records(frame)]


def event_of(row: Row) -> Event:
    return Event(row["site"], row["reactor"], row["action"], row["period"], row["day"])


def by_decision(frame: pd.DataFrame) -> dict[Decision, list[Row]]:
    found: dict[Decision, list[Row]] = {}
    for row in records(frame):
        found.setdefault(decision_of(row), []).append(row)
    return found


def value_in(row: Row) -> Interval:
    """Of a row of `decision_values` or `step_values`."""
    return Interval.of(row["value"], row["value_low"], row["value_high"], row["threshold"])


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


class StoredAnalysis:
    def __init__(self, tables: Mapping[str, pd.DataFrame]) -> None:
        self._tables = tables
        self.votes = {row["scenario"]: row for row in records(tables["votes"])}
        self.calendar = Calendar(records(tables["calendar"]))

    @cached_property
    def steps(self) -> list[DatedStep]:
        """In order of time."""
        designs = self._tables["designs"]
        events = sorted(map(event_of, records(designs[designs["design"] == "recommended"])), key=lambda one: one.day)
        values, effects = (self._by_event(view) for view in ("step_values", "horizon_effects"))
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

    def regret_in(self, row: Row) -> Interval:
        """Of a row of `regret`."""
        threshold = self.run["materiality"] * abs(row["objective_value"] or 0)
        return Interval.of(row["regret"], row["regret_low"], row["regret_high"], threshold)

    def total_regret(self, rows: list[Row], criterion: str) -> Interval:
        """The worst or the weighted mean of these rows of `regret`."""
        regrets = [self.regret_in(row) for row in rows]
        if criterion == "mean":
            return mean(regrets, [self.votes[row["scenario"]]["weight"] for row in rows])
        return most(regrets)

    def voting_regret(self, design: str, criterion: str) -> Interval:
        """Over the scenarios for which the recommended design was chosen."""
        regret, objective = self._tables["regret"], self._tables["recommendation"]["objective"].iloc[0]
        rows = records(regret[(regret["design"] == design) & (regret["objective"] == objective)])
        return self.total_regret([row for row in rows if self.votes[row["scenario"]]["voting"]], criterion)

    def _by_event(self, view: str) -> dict[Event, list[Row]]:
        table = self._tables[view]
        found: dict[Event, list[Row]] = {}
        for row in records(table[table["plan"] == "recommended"]):
            found.setdefault(event_of(row), []).append(row)
        return found
