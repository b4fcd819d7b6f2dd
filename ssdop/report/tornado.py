"""How far each axis moves the objective from the base."""

import numpy as np

from ssdop.analysis.frames import Row
from ssdop.grid import Axis, AxisValue, Scenario
from ssdop.report.stored import Stored
from ssdop.report.tables import Field, Scale, Table
from ssdop.report.words import STATUSES, amount, axis_name, capital, goal_of, series, value_name
from ssdop.schema.objectives import NET_PROFIT, OBJECTIVES, Goal

Changes = dict[AxisValue, float]


def tornado(stored: Stored) -> Table | None:
    """From scenarios that differ from the base in one axis. An axis without any, as in a sample, is fitted.

    Each story has a row of its own. What moves nothing has none, and is named in the note.
    """
    base, grid = stored.base, stored.grid
    if base is None or base["objective_value"] is None:
        return None
    goal = OBJECTIVES[base["objective"]].goals[0]
    rows = {one: stored.scenarios[one.name] for one in grid.scenarios if one.name in stored.scenarios}
    changes = {
        one: value - base["objective_value"] for one, row in rows.items() if (value := _measure(row, goal)) is not None
    }
    moved = {
        one: [value for value, axis in zip(one.values, grid.axes, strict=True) if value != axis.base] for one in rows
    }
    fitted, noise = _fit(grid.axes, changes), 1e-9 * abs(base["objective_value"])
    effects = {(row["axis"], row["story"]): row for row in stored.rows("axis_effects")}
    found: list[Row] = []
    idle = []
    for axis in grid.axes:
        alone = {values[0]: one for one, values in moved.items() if [value.axis for value in values] == [axis.name]}
        used = {value for values in moved.values() for value in values if value.axis == axis.name}
        for story in [story for name, story in effects if name == axis.name and story] or [None]:
            among = {value for value in used if story in (None, value.text)}
            own = {value: one for value, one in alone.items() if value in among}
            measured = {value: changes[one] for value, one in own.items() if one in changes}
            missing = {value: _why_not(rows[one]) for value, one in own.items() if one not in changes}
            remarks = [capital(why) if story else f"{_text(value)}: {why}" for value, why in missing.items()]
            is_flat = bool(measured) and not remarks and max(map(abs, measured.values())) <= noise
            if among and not own:
                measured = {value: change for value, change in fitted.items() if value in among}
                remarks = ["Estimated by a linear fit" if measured else "No scenario moves it alone"]
                is_flat = bool(measured) and max(map(abs, measured.values())) <= noise
            effect, ends = effects.get((axis.name, story), {}), _ends(axis, measured)
            if is_flat or effect.get("has_effect") is False:
                idle.append(f"“{story}”" if story else axis_name(axis.name))
            elif story and (measured or remarks):
                remark = ". ".join(filter(None, (*remarks, effect["note"])))
                found.append(ends | {"axis": story, "remark": remark, "at_low": None, "at_high": None})
            elif measured or remarks:
                found.append(ends | {"axis": capital(axis_name(axis.name)), "remark": series(remarks, 2)})
    if not found:
        return None
    scale = Scale(row.get(end) for row in found for end in ("low", "high"))
    for row in found:
        row["bar"] = scale.bar(row["low"], row["high"]) if "low" in row else None
        row["tone"] = "signed" if goal.sense > 0 else "reversed"
    unit, name = stored.unit_of(base["objective"]), goal_of(base["objective"])
    fields = (
        Field("axis", "Assumption"),
        Field("at_low", "Lowest at"),
        Field("low", "Change down", "amount", unit),
        Field("bar", f"Change in {name} from the base", "bar"),
        Field("high", "Change up", "amount", unit),
        Field("at_high", "Highest at"),
        Field("remark", "Remark"),
    )
    note = (
        f"The base's {name} is {amount(base['objective_value'], unit)}. "
        "Each bar changes one thing and keeps the rest at base; each scenario has its own plan."
    )
    note += f" It is not moved by: {series(idle, 12)}." * bool(idle)
    alike = [rows[one] for one in changes if OBJECTIVES[rows[one]["objective"]].goals[0] == goal]
    if any(row["bound"] is None for row in alike):
        note += " These are the best plans found. Some have no bound, so a change may be far off."
    elif doubt := max((abs(row["bound"] - row["objective_value"]) for row in alike if row["gap"]), default=0):
        note += f" These are the best plans found: a change may be off by up to {amount(doubt, unit)}."
    found.sort(key=lambda row: row.get("low", 0) - row.get("high", 0))
    return Table("tornado", f"What moves {name} most", fields, found, note)


def _measure(scenario: Row, goal: Goal) -> float | None:
    """A scenario's figure in the base's goal. Every plan has a net profit, whatever its objective."""
    if OBJECTIVES[scenario["objective"]].goals[0] == goal:
        return scenario["objective_value"]
    return scenario["net_profit"] if goal == NET_PROFIT else None


def _why_not(scenario: Row) -> str:
    return STATUSES[scenario["status"]] if scenario["objective_value"] is None else "another goal"


def _text(value: AxisValue) -> str:
    return value_name(value.axis, value.text)


def _ends(axis: Axis, measured: Changes) -> Row:
    if not measured:
        return {}
    at_base = "base" if _text(axis.base) == "base" else f"{_text(axis.base)} (base)"
    points = [(0.0, at_base), *((change, _text(value)) for value, change in measured.items())]
    (low, at_low), (high, at_high) = (pick(points, key=lambda point: point[0]) for pick in (min, max))
    return {"low": low, "at_low": at_low, "high": high, "at_high": at_high}


def _fit(axes: tuple[Axis, ...], changes: dict[Scenario, float]) -> Changes:
    """The change at each numeric axis's ends and at each value of the others, if the scenarios determine them all."""
    columns: list[list[float]] = [[1.0] * len(changes)]
    terms: dict[AxisValue, tuple[int, float]] = {}  # a value's column, and how far along it that value lies
    for position, axis in enumerate(axes):
        values = [scenario.values[position] for scenario in changes]
        numbers = {
            value: value.number - axis.base.number
            for value in values
            if value.number is not None and axis.base.number is not None
        }
        if len(numbers) == len(set(values)) > 1:
            terms |= {
                end: (len(columns), numbers[end])
                for end in (min(numbers, key=numbers.__getitem__), max(numbers, key=numbers.__getitem__))
            }
            columns.append([numbers[value] for value in values])
            continue
        for other in dict.fromkeys(value for value in values if value != axis.base):
            terms[other] = len(columns), 1.0
            columns.append([float(value == other) for value in values])
    if len(changes) < 2 * len(columns):
        return {}
    slopes, _, rank, _ = np.linalg.lstsq(np.array(columns).T, np.array(list(changes.values())))
    if rank < len(columns):
        return {}
    return {value: float(slopes[column] * along) for value, (column, along) in terms.items()}
