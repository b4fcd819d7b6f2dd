"""The report as one HTML file that needs nothing else.

All but the chosen scenario's plan is plain HTML and CSS, because mail programs show an attachment without its scripts.
"""

import base64
import gzip
import hashlib
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from importlib.resources import files
from typing import Any

import jinja2
import pandas as pd

from ssdop.grid import Grid
from ssdop.grid.scenarios import scenario_at
from ssdop.report import words
from ssdop.report.content import Content
from ssdop.report.stored import Stored
from ssdop.report.tables import HeatMap
from ssdop.stability.rows import records

# The page says what these limits leave to the workbook.
MOST_CELLS = 60_000  # of a heat map
MOST_DESIGNS = 10  # side by side
MOST_BYTES = 9_500_000  # the scenarios' plans get what the rest leaves of these, and at least a fifth

_MOST_AXES = 4  # that get a column of their own beside a heat map
_PLANS = b"<!-- plans -->"  # escaping keeps a name from looking like this
_SCRIPTS = ("figures.js", "heatmap.js", "charts.js", "map.js", "scenario.js")


@dataclass(frozen=True)
class Level:
    text: str
    rank: int  # among its axis's values
    is_base: bool


class Labels:
    """How the rows of a heat map are told apart: by their axes, and by name where those do not say it all."""

    def __init__(self, grid: Grid) -> None:
        self.axes: dict[str, list[str]] = {}
        self.levels: dict[str, dict[str, Level]] = {scenario.name: {} for scenario in grid.scenarios}
        for position, axis in enumerate(grid.axes):
            values = dict.fromkeys(scenario.values[position] for scenario in grid.scenarios)
            ranks = {value: rank for rank, value in enumerate(sorted(values, key=lambda one: one.number or 0))}
            self.axes[axis.name] = [value.text for value in ranks]
            for scenario in grid.scenarios:
                value = scenario.values[position]
                self.levels[scenario.name][axis.name] = Level(value.text, ranks[value], value == axis.base)
        self.shows_axes = 0 < len(grid.axes) <= _MOST_AXES
        self.shows_names = not self.shows_axes or any(
            scenario.name != scenario_at(grid.axes, scenario.values).name for scenario in grid.scenarios
        )

    def columns(self, heat: HeatMap) -> list[str]:
        """The axes on which its rows differ."""
        varied = (axis for axis in self.axes if len({self.levels[name][axis] for name in heat.rows}) > 1)
        return list(varied) if self.shows_axes else []


def as_page(content: Content) -> bytes:
    stored = content.stored
    script = "\n".join(map(_asset, _SCRIPTS))
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"size": words.size, "exact": _exact}
    environment.globals |= {"labels": Labels(stored.grid), "stored": stored, "fit": _fit, "most_designs": MOST_DESIGNS}
    page = environment.get_template("page.html").render(
        content=content,
        data=_script_data(content),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        style=_asset("page.css"),
        countries=_asset("countries.svg") if any(place["at"] for place in _places(stored)) else "",
    )
    before, _, after = page.encode().partition(_PLANS)
    room = max(MOST_BYTES - len(before) - len(after), MOST_BYTES // 5)
    return before + json.dumps(dict(_packed_plans(content, room))).encode() + after


def _asset(name: str) -> str:
    return (files("ssdop.report") / "assets" / name).read_text(encoding="utf-8")


def _exact(value: float | None) -> str:
    """As a script reads a number."""
    return "" if value is None else f"{value + 0.0:.10g}".replace("inf", "Infinity")


def _fit(heat: HeatMap, most_columns: int | None = None) -> HeatMap:
    columns = heat.columns[:most_columns]
    kept = list(heat.rows.items())[: max(MOST_CELLS // len(columns), 1)]
    rows = {name: cells if isinstance(cells, str) else cells[: len(columns)] for name, cells in kept}
    return replace(heat, columns=columns, rows=rows)


def _script_data(content: Content) -> dict[str, Any]:
    stored = content.stored
    return {
        "currency": stored.currency,
        "places": _places(stored),
        "tables": {
            table.key: {
                "title": table.title,
                "note": table.note,
                "periods": table.periods,
                "totals": table.frame.columns[len(table.periods) :].tolist(),
            }
            for table in content.plans
        },
        "scenarios": [
            {
                "name": row["scenario"],
                "objective": row["objective"],
                "status": row["status"],
                "gap": words.percent(row["gap"]) if row["gap"] else None,
                "message": row["message"],
                "profit": row["net_profit"],
                "tax": row["tax"],
            }
            for row in content.scenarios.rows
        ],
    }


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


def _packed_plans(content: Content, room: int) -> Iterator[tuple[int, str]]:
    """By its place in the list, each plan compressed on its own, so that the page unpacks only the one it shows."""
    positions = [table.frame.groupby("scenario").indices for table in content.plans]
    events: dict[str, list[list]] = {}
    calendar = content.stored.analysis.calendar
    for event in content.events.rows:
        step = event["decision"]
        if event["approval_day"] < event["day"]:
            step += f", approved in {calendar.date(event['approval_period'], event['approval_day'])}"
        step += f" ({event['remark']})" if event["remark"] else ""
        events.setdefault(event["scenario"], []).append([step, calendar.date(event["period"], event["day"])])
    for place, (name, scenario) in enumerate(content.stored.scenarios.items()):
        if scenario["objective_value"] is None:
            continue
        plan = {"events": events.get(name, [])}
        for table, rows in zip(content.plans, positions, strict=True):
            plan[table.key] = _rounded_rows(table.frame.iloc[rows.get(name, [])], table.key)
        packed = base64.b64encode(gzip.compress(json.dumps(plan, separators=(",", ":")).encode(), mtime=0)).decode()
        if (room := room - len(packed)) < 0:
            return
        yield place, packed


def _rounded_rows(frame: pd.DataFrame, key: str) -> list[list]:
    """The keys and then the figures of each row, to a few more digits than the page shows."""
    largest = frame.abs().max().max() if len(frame) else 0
    digits = {"cash": 9, "reactors": 4}.get(key, 6) - math.ceil(math.log10(largest or 1))
    rounded = frame.to_numpy().round(max(digits, 0)).tolist()
    return [
        [*keys[1:], *(None if math.isnan(value) else int(value) if value.is_integer() else value for value in values)]
        for keys, values in zip(frame.index, rounded, strict=True)
    ]
