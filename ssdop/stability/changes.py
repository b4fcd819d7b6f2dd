"""What differs from the previous sweep of the same name."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping
from typing import get_args

import pandas as pd

from ssdop.grid import Grid
from ssdop.result import Status
from ssdop.schema.settings import LABELS
from ssdop.stability.dates import Calendar
from ssdop.stability.evidence import NOISE
from ssdop.stability.rows import decision_of, decisions_in, records

PREVIOUS_TABLES = ("commitment", "advice", "calendar", "stability", "designs", "votes", "input_hashes")
Tables = Mapping[str, pd.DataFrame]


def input_hashes(grid: Grid) -> dict[str, str]:
    settings = {name: value for name, value in grid.case.settings.in_use().items() if name not in LABELS}
    meaning = {key: value for key, value in json.loads(grid.to_json()).items() if key not in ("text", "version")}
    meaning["compare"] = {name: _as_written(events) for name, events in meaning["compare"].items()}
    if isinstance(meaning["design"], list):
        meaning["design"] = _as_written(meaning["design"])
    digests = {
        name: hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
        for name, content in (("settings", settings), ("grid", meaning))
    }
    return {**grid.case.table_hashes, **digests}


def _as_written(events: list[list[object]]) -> list[list[object]]:
    """Without their approval days, which follow from the case."""
    return [[site, reactor, action, period, day] for site, reactor, action, period, day, *_ in events]


def changes(before: Tables, after: Tables) -> Iterator[dict[str, str | None]]:
    """The rows of `changes`. A previous sweep that was never analysed has nothing to compare."""
    if before["votes"].empty:
        return
    for kind, read in (
        ("advice", _advice),
        ("verdict", _verdicts),
        ("recommendation", _recommended),
        ("base_value", _base_value),
        ("input", _inputs),
    ):
        old, new = read(before), read(after)
        if kind == "advice" and before["commitment"].empty:  # as from a release that gave none
            continue
        for subject in {**new, **old}:
            one, other = old.get(subject), new.get(subject)
            if one != other and not (kind == "base_value" and _is_noise(one, other)):
                yield {"kind": kind, "subject": subject, "before": one, "after": other}


def number_in(base_value: str | None) -> float | None:
    """A base value of `changes` is a number, or the status of a base that has no plan."""
    return None if base_value is None or base_value in get_args(Status) else float(base_value)


def _advice(tables: Tables) -> dict[str, str]:
    calendar = Calendar(records(tables["calendar"]))
    return {
        str(decision_of(row)): (
            f"approve in {calendar.date(row['period'], row['day'])}" if row["advice"] == "approve" else row["advice"]
        )
        for row in records(tables["advice"])
    }


def _verdicts(tables: Tables) -> dict[str, str]:
    table = tables["stability"]
    return dict(zip(map(str, decisions_in(table)), table["verdict"].fillna("no vote"), strict=True))


def _recommended(tables: Tables) -> dict[str, str]:
    if not tables["votes"]["voting"].any():
        return {"recommended": "none"}
    events = tables["designs"][tables["designs"]["design"] == "recommended"]
    dated = zip(events["day"], map(str, decisions_in(events)), events["period"], events["approval_day"], strict=True)
    steps = [
        f"{what} in {period} (day {day:g}" + (f", approved on day {approval:g})" if approval < day else ")")
        for day, what, period, approval in sorted(dated)
    ]
    return {"recommended": "; ".join(steps) or "no change"}


def _base_value(tables: Tables) -> dict[str, str]:
    base = tables["votes"][tables["votes"]["is_base"]].iloc[0]
    return {base["objective"]: base["status"] if pd.isna(base["objective_value"]) else f"{base['objective_value']:.2f}"}


def _inputs(tables: Tables) -> dict[str, str]:
    table = tables["input_hashes"]
    return dict(zip(table["input"], table["hash"].str[:12], strict=True))


def _is_noise(one: str | None, other: str | None) -> bool:
    before, after = number_in(one), number_in(other)
    return before is not None and after is not None and math.isclose(before, after, rel_tol=NOISE)
