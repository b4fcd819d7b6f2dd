"""What the page's script needs: the scenarios to choose from, and in each its own plan and the advised one."""

import base64
import gzip
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from ssdop.analysis.frames import records
from ssdop.report.words.blocks import Unit
from ssdop.report.words.figures import capital, remarked
from ssdop.report.words.names import axis_name, point_name, value_name
from ssdop.report.words.paper import Paper
from ssdop.report.words.plans import PlanFigures, plan_figures, plan_heading, plan_steps

_MOST_LEVELS = 12  # of a numeric axis that has a filter


class PagePlans:
    def __init__(self, paper: Paper) -> None:
        sweep, self._say = paper.sweep, paper.say
        self.places = {name: place for place, name in enumerate(sweep.points)}
        advised = {"advised": {row["scenario"]: row for row in sweep.rows("advice_outcomes")}} if paper.advice else {}
        self._outcomes = advised | {"own": sweep.scenarios}
        self._tables = {kind: plan_figures(self._say, advised=kind == "advised") for kind in self._outcomes}
        self.filters: dict[int, tuple[str, dict[str, str]]] = {}  # by the axis's place: its name, and its values'
        for place, axis in enumerate(sweep.grid.axes):
            values = sorted((one.values[place] for one in sweep.grid.scenarios), key=lambda one: one.number or 0)
            names = {one.text: value_name(axis.name, one.text) for one in values}
            if len(names) > 1 and (len(names) <= _MOST_LEVELS or not axis.is_numeric):
                self.filters[place] = capital(axis_name(axis.name)), names

    def products(self, key: str) -> list[str]:
        frames = (one.frame for tables in self._tables.values() for one in tables if one.key == key)
        return sorted({product for frame in frames for product in frame.index.unique("product")})

    def data(self) -> dict[str, Any]:
        sweep, case = self._say.sweep, self._say.sweep.grid.case
        years = [(one.end - one.start) / case.settings.days_per_year for one in sweep.columns]
        places = [(kind, row) for kind in ("site", "demand_point") for row in records(case[f"{kind}s"])]
        return {
            "currency": sweep.currency,
            "terminalYears": sweep.terminal_years(sweep.quoted),
            "units": {remarked(product, unit): unit for product, unit in sweep.units.items()},
            "hasAdvice": "advised" in self._tables,
            "periods": [self._say.dates.heading(one) for one in sweep.columns],
            "ends": [0, *(one.end for one in sweep.columns)],
            "years": years if max(years) > 1.1 * min(*years, 1) else None,
            "places": [
                {"name": row[kind], "site": kind == "site"}
                | {"at": None if None in (at := [row["longitude"], row["latitude"]]) else at}
                for kind, row in places
            ],
            "tables": {same[0].key: self._table(same) for same in zip(*self._tables.values(), strict=True)},
            "scenarios": [self._scenario(name) for name in sweep.points],
        }

    def _table(self, same: Sequence[PlanFigures]) -> dict[str, Any]:
        """One unit serves every plan, so that they can be compared."""
        table, periods = same[0], len(self._say.sweep.columns)
        unit = Unit.of(np.concatenate([one.frame.iloc[:, :periods].to_numpy().ravel() for one in same]), table.unit)
        return {"title": table.title, "note": table.note, "totals": table.columns[periods:], "unit": asdict(unit)}

    def _scenario(self, name: str) -> dict[str, Any]:
        """It is also found by the axes that are at base in it, unless it has a story, which may move them."""
        say, values = self._say, self._say.sweep.points[name].values
        moved = [own for own, base in zip(values, say.sweep.grid.base.values, strict=True) if own != base]
        told = moved if any(one.axis in say.story_axes for one in moved) else values
        found: dict[str, Any] = {"label": say.names[name], "levels": {at: values[at].text for at in self.filters}}
        found["terminalYears"] = say.sweep.terminal_years(name)
        found["phrases"] = [point_name(one.axis, one.text) for one in told if one.axis not in say.story_axes]
        found["phrases"] += [one.text for one in moved if one.axis in say.story_axes]
        for kind, rows in self._outcomes.items():
            has_plan = rows.get(name, {}).get("objective_value") is not None
            found[kind] = {"said": plan_heading(say, rows.get(name), advised=kind == "advised"), "hasPlan": has_plan}
        return found

    def packed(self, room: int) -> Iterator[tuple[str, str]]:
        """Each plan compressed on its own, so that the page unpacks only the one it shows, while they fit in `room`."""
        rows_of = {kind: [one.frame.groupby("scenario").indices for one in some] for kind, some in self._tables.items()}
        for name, place in self.places.items():
            for kind, outcomes in self._outcomes.items():
                if outcomes.get(name, {}).get("objective_value") is None:
                    continue
                plan: dict[str, list] = {"events": plan_steps(self._say, name, advised=kind == "advised")}
                for table, rows in zip(self._tables[kind], rows_of[kind], strict=True):
                    if name in rows or outcomes[name].get("has_tables", True):
                        plan[table.key] = _rounded_rows(table.frame.iloc[rows.get(name, [])], table.unit)
                text = json.dumps(plan, separators=(",", ":"))
                packed = base64.b64encode(gzip.compress(text.encode(), mtime=0)).decode()
                if (room := room - len(packed) - 20) < 0:
                    return
                yield f"{kind} {place}", packed


def _rounded_rows(frame: pd.DataFrame, unit: str) -> list[list]:
    """The keys and then the figures of each row. A share is rounded here, and the page shows it as it is."""
    largest = np.nanmax(frame.abs().to_numpy(float), initial=0)  # a reactor that does not run has no figures
    digits = 2 if unit == "%" else (6 if unit == "tons" else 9) - math.ceil(math.log10(largest or 1))
    return [
        [*keys[1:], *(None if math.isnan(value) else int(value) if value.is_integer() else value for value in values)]
        for keys, values in zip(frame.index, frame.to_numpy().round(max(digits, 0)).tolist(), strict=True)
    ]
