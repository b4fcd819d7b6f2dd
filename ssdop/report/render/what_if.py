"""A what-if for a program: its answer as JSON, and its question as a command or as an entry of a grid."""

import math
import shlex
from collections.abc import Sequence
from typing import Any

import yaml

from ssdop.analysis.frames import criterion_columns, decision_of, finite
from ssdop.analysis.interval import Interval
from ssdop.grid.what_if import WhatIf
from ssdop.report.findings.options import Option
from ssdop.report.render.text import as_lines
from ssdop.report.words.figures import plain
from ssdop.report.words.what_if import answer

COLUMNS = {  # of each list
    "scenarios": ("scenario", "counted", "status", "objective_value", "advised_value", "stored_value", "difference"),
    "steps": ("decision", "scenario", "change", "now", "period", "day", "approval_day", "capital"),
    "items": ("item", "difference", "forecast_effect"),
    "limits": ("name", "loss", "scenario", "period", "allowed", "excess"),
}


def answer_as_json(option: Option) -> dict[str, Any]:
    """A figure that is infinite or not known is null."""
    steps = [row | {"decision": str(decision_of(row))} for row in option.step_rows() if row["change"] != "same"]
    lists = {
        "scenarios": [*option.scenarios.values()],
        "steps": steps,
        "items": option.items(),
        "limits": option.limits,
    }
    return {
        "sweep_id": option.sweep.sweep_id,
        "question": option.what_if.as_written(),
        "status": option.status,
        "estimate": option.status == "feasible",
        **_figure("mean_difference", option.mean_difference),
        **criterion_columns(option.sweep.criterion),
        **_figure("criterion_change", option.loss.figure if option.loss else None),
        "advice_holds": option.advice_holds,
        "forecast_effect": option.forecast_effect,
        **{key: [{name: finite(row[name]) for name in COLUMNS[key]} for row in rows] for key, rows in lists.items()},
        "unserved": option.unserved,
        "message": " ".join(plain(line.text) for line in as_lines(answer(option).filled[:1])),
    }


def _figure(name: str, figure: Interval | None) -> dict[str, float | None]:
    parts = {name: "value", f"{name}_low": "low", f"{name}_high": "high"}
    return {key: finite(getattr(figure, part, None)) for key, part in parts.items()}


def as_command(what_if: WhatIf, *more: str) -> str:
    """For a POSIX shell."""
    given: dict[str, Sequence[object]] = {
        "--require": what_if.require,
        "--forbid": what_if.forbid,
        "--forecast": [f"{axis.name}={value.text}" for axis, value in what_if.forecast],
        "--overlay": [what_if.overlay.name] if what_if.overlay else [],
    }
    words = [word for option, values in given.items() for value in values for word in (option, str(value))]
    return shlex.join(["ssdop", "what-if", *words, *more])


def as_option(what_if: WhatIf, name: str) -> str:
    entry = {"options": {name: what_if.as_written()}}
    return yaml.safe_dump(entry, allow_unicode=True, sort_keys=False, default_flow_style=None, width=math.inf)
