"""The advice on each decision, and its stand-alone value, in two sweeps."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from ssdop.analysis.bridge import End, why_no_bridge
from ssdop.analysis.frames import Row, decision_columns, decision_of
from ssdop.analysis.interval import Interval
from ssdop.core.calendar import Calendar
from ssdop.core.design import Decision, in_order

STEP_TABLES = ("advice", "step_values", "comparisons")
Rows = Mapping[str, list[Row]]  # by table


def step_rows(before: End, old: Rows, after: End, new: Rows) -> Iterator[Row]:
    """Of `bridge_steps`. Values in other currencies, or of other goals, are left out."""
    is_comparable = why_no_bridge(before, after) is None
    sides = {"before": _side(before, old, is_comparable), "after": _side(after, new, is_comparable)}
    taken = {one for side in sides.values() for one, row in side.items() if row["advice"] != "drop"}
    for decision in sorted(taken, key=in_order):
        was, now = (side.get(decision, {}) for side in sides.values())
        changed = {
            "value_changed": was.get("scenario") == now.get("scenario") and _differs(was, now, "value"),
            "mean_changed": _differs(was, now, "mean"),
        }
        for side, row in zip(sides, (was, now), strict=True):
            yield decision_columns(decision) | {"side": side} | row | changed


def _side(end: End, tables: Rows, with_values: bool) -> dict[Decision, Row]:
    calendar, scenario = Calendar.of(end.grid.case), next((one.name for one in end.scenarios), None)

    def standing_alone(table: str, **equal: object) -> dict[Decision, Row]:
        wanted = {"plan": "adaptive", "against": "nothing", **equal}.items()
        rows = (row for row in tables[table] if all(row.get(name) == cell for name, cell in wanted))
        return {decision_of(row): row for row in rows if with_values and row.get("action")}

    values, means, found = standing_alone("step_values", scenario=scenario), standing_alone("comparisons"), {}
    for row in tables["advice"]:
        decision, is_approved = decision_of(row), row["advice"] == "approve"
        value, mean = values.get(decision, {}), means.get(decision, {})
        found[decision] = {
            "advice": row["advice"],
            "date": calendar.date(row["period"], row["day"]) if is_approved else None,
            "scenario": scenario,
            **{name: value.get(name) for name in ("value", "value_low", "value_high")},
            **{name: mean.get(name) for name in ("mean", "mean_low", "mean_high")},
            "threshold": (value or mean).get("threshold"),
            "estimate": any(one.get("estimate") for one in (value, mean)),
            "error": value.get("error") or mean.get("error"),
        }
    return found


def _differs(was: Row, now: Row, name: str) -> bool:
    """By more than what is immaterial, as their bounds show or, of estimates, beyond their errors."""
    if was.get(name) is None or now.get(name) is None or was[name] == now[name]:
        return False
    old, new = (
        replace(Interval.of(row[name], row[f"{name}_low"], row[f"{name}_high"], 0), is_paired=row["estimate"])
        for row in (was, now)
    )
    threshold = max(was["threshold"], now["threshold"])
    if new.low - old.high > threshold or old.low - new.high > threshold:
        return True
    errors = (was["error"] or 0) + (now["error"] or 0)
    return bool(errors) and None not in (old.likely, new.likely) and abs(now[name] - was[name]) > threshold + errors
