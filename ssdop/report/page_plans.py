"""The plans that the page's script draws: each scenario's own, and the advised plan in each."""

import base64
import gzip
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd

from ssdop.analysis.frames import Row, decision_of, event_of, records
from ssdop.report.content import Content
from ssdop.report.plans import Figures, column_days, emissions, plans
from ssdop.report.stored import Stored
from ssdop.report.tables import Unit
from ssdop.report.words import STATUSES, amount, capital, goal_of, percent, told_from_zero

ADVISED, OWN = "advised", "own"


class PagePlans:
    def __init__(self, content: Content) -> None:
        stored = self._stored = content.stored
        self._content = content
        self._tables = {OWN: [*content.plans, emissions(stored)]}
        self._events = {OWN: _by_scenario(content.events.rows)}
        self._outcomes = {}
        if content.advice.commitment:
            self._tables[ADVISED] = [*plans(stored, advised=True), emissions(stored, advised=True)]
            self._events[ADVISED] = _by_scenario(stored.rows("adaptive_events"))
            self._outcomes = {row["scenario"]: row for row in stored.rows("advice_outcomes")}
        self._ends = [0.0, *accumulate(column_days(stored, content.plans[0].periods))]

    def choices(self, key: str) -> list[str]:
        """The products of a table, in any plan."""
        frames = (one.frame for tables in self._tables.values() for one in tables if one.key == key)
        return sorted({product for frame in frames for product in frame.index.unique("product")})

    def data(self) -> dict[str, Any]:
        stored = self._stored
        return {
            "currency": stored.currency,
            "hasAdvice": ADVISED in self._tables,
            "places": _places(stored),
            "tables": {same[0].key: self._table(same) for same in zip(*self._tables.values(), strict=True)},
            "scenarios": [
                {"name": f"{name} {stored.points[name]}", "label": stored.name_of(name), OWN: self._own(row)}
                | ({ADVISED: self._advised(name)} if ADVISED in self._tables else {})
                for name, row in zip(stored.scenarios, self._content.scenarios.rows, strict=True)
            ],
        }

    def _table(self, same: Sequence[Figures]) -> dict[str, Any]:
        """One unit serves every plan, so that they can be compared."""
        table, year = same[0], self._stored.grid.case.settings.days_per_year
        figures = np.concatenate([one.frame.iloc[:, : len(table.periods)].to_numpy().ravel() for one in same])
        days = column_days(self._stored, table.periods)
        return {
            "title": table.title,
            "note": table.note,
            "periods": table.periods,
            "totals": table.frame.columns[len(table.periods) :].tolist(),
            "unit": asdict(Unit.of(figures, "tons" if table.unit == "t" else table.unit)),
            "years": [one / year for one in days] if max(days) > 1.1 * min(min(days), year) else None,
        }

    def _own(self, row: Row) -> dict[str, Any]:
        if row["net_profit"] is None:
            return {"said": f"{row['status'].lower()}, so there is no plan to show.", "message": row["message"]}
        gap = f", with a gap of {percent(row['gap'])}" if row["gap"] else ""
        profit = f"{amount(row['net_profit'], self._stored.currency)} {row['tax']}"
        said = f"its own plan has a net profit of {profit}; {row['status'].lower()}{gap}."
        return {"said": said, "message": row["message"], "hasPlan": True}

    def _advised(self, name: str) -> dict[str, Any]:
        stored, row = self._stored, self._outcomes.get(name)
        if row is None:
            return {"said": "the advised plan has not been worked out for this scenario."}
        if row["objective_value"] is None:
            return {"said": f"there is no advised plan to show ({STATUSES[row['status']]})."}
        unit, regret = stored.unit_of(row["objective"]), stored.analysis.regret_in(row)
        said = f"the advised plan reaches {amount(row['objective_value'], unit)} of {goal_of(row['objective'])}."
        if regret.firm is None or regret.firm > regret.threshold:
            behind = told_from_zero(regret, lambda value: amount(value, unit))
            said += f" Had this scenario been known today, its own plan would be better by {behind}."
        notes = {
            "The advice was not chosen for this scenario.": not row["counted"],
            "Its steps are known, but its other tables were not worked out in the time.": not row["has_tables"],
        }
        return {"said": said, "message": " ".join(text for text in notes if notes[text]), "hasPlan": True}

    def packed(self, room: int) -> Iterator[tuple[str, str]]:
        """Each plan compressed on its own, so that the page unpacks only the one it shows, while they fit in `room`."""
        positions = {
            kind: [table.frame.groupby("scenario").indices for table in tables] for kind, tables in self._tables.items()
        }
        for place, (name, scenario) in enumerate(self._stored.scenarios.items()):
            for kind, outcome in ((ADVISED, self._outcomes.get(name)), (OWN, scenario)):
                if outcome is None or outcome["objective_value"] is None:
                    continue
                plan: dict[str, list] = {"events": [self._event(row) for row in self._events[kind].get(name, [])]}
                for table, rows in zip(self._tables[kind], positions[kind], strict=True):
                    if name in rows or outcome.get("has_tables", True):
                        plan[table.key] = _rounded_rows(table.frame.iloc[rows.get(name, [])], table.key)
                text = json.dumps(plan, separators=(",", ":"))
                packed = base64.b64encode(gzip.compress(text.encode(), mtime=0)).decode()
                if (room := room - len(packed) - 20) < 0:
                    return
                yield f"{kind} {place}", packed

    def _event(self, row: Row) -> dict[str, Any]:
        """`from` and `to` count the columns of the cash table."""
        dates = self._stored.dates
        event = event_of(row | {"period": dates.period_of(row["day"])})
        approval, start_up = dates.approval(event), dates.date(event.period, event.day)
        text = start_up if event.approval_day == event.day else f"approve in {approval}, start up in {start_up}"
        ends = np.interp([event.approval_day, event.day], self._ends, range(len(self._ends))).round(3).tolist()
        return {
            "name": capital(decision_of(row)),
            "dates": f"{text} ({row['remark']})" if row.get("remark") else text,
            "kind": None if row.get("approved", True) else "decided-later",
            "from": ends[0],
            "to": ends[1],
        }


def _by_scenario(events: Sequence[Row]) -> dict[str, list[Row]]:
    found: dict[str, list[Row]] = {}
    for row in sorted(events, key=lambda row: (row["approval_day"], row["day"])):
        found.setdefault(row["scenario"], []).append(row)
    return found


def _places(stored: Stored) -> list[dict[str, Any]]:
    return [
        {
            "name": row[kind],
            "site": kind == "site",
            "at": None if None in (point := [row["longitude"], row["latitude"]]) else point,
        }
        for kind in ("site", "demand_point")
        for row in records(stored.grid.case[f"{kind}s"])
    ]


def _rounded_rows(frame: pd.DataFrame, key: str) -> list[list]:
    """The keys and then the figures of each row, to a few more digits than the page shows."""
    largest = np.nanmax(frame.abs().to_numpy(float), initial=0)  # a reactor that does not run has no figures
    digits = {"cash": 9, "reactors": 4}.get(key, 6) - math.ceil(math.log10(largest or 1))
    rounded = frame.to_numpy().round(max(digits, 0)).tolist()
    return [
        [*keys[1:], *(None if math.isnan(value) else int(value) if value.is_integer() else value for value in values)]
        for keys, values in zip(frame.index, rounded, strict=True)
    ]
