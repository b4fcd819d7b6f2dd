"""How far each axis and story moves the objective from the base."""

from dataclasses import dataclass

import numpy as np

from ssdop.analysis.frames import Row
from ssdop.grid import Axis, AxisValue, Scenario
from ssdop.report.sweep import StoredSweep
from ssdop.schema.objectives import NET_PROFIT, OBJECTIVES, Goal

Changes = dict[AxisValue, float]


@dataclass(frozen=True)
class Swing:
    axis: Axis
    story: str | None
    note: str | None
    changes: Changes
    missing: dict[AxisValue, Row]  # the scenarios that move it alone, and have no figure in the base's goal
    is_fitted: bool
    is_idle: bool


@dataclass(frozen=True)
class Tornado:
    base: Row
    swings: list[Swing]
    doubt: float  # by how much the gaps allow a change to be off


def tornado(sweep: StoredSweep) -> Tornado | None:
    """From scenarios that differ from the base in one axis. An axis without any, as in a sample, is fitted."""
    base, axes = sweep.scenarios.get(sweep.base), sweep.grid.axes
    if base is None or base["objective_value"] is None:
        return None
    goal, rows = OBJECTIVES[base["objective"]].goals[0], {sweep.points[n]: row for n, row in sweep.scenarios.items()}
    measures = {one: _measure(row, goal) for one, row in rows.items()}
    changes = {one: value - base["objective_value"] for one, value in measures.items() if value is not None}
    moved = {one: [value for value, axis in zip(one.values, axes, strict=True) if value != axis.base] for one in rows}
    alone = {values[0]: one for one, values in moved.items() if len(values) == 1}
    fitted, noise, swings = _fit(axes, changes), 1e-9 * abs(base["objective_value"]), []
    for axis in axes:
        used = dict.fromkeys(value for values in moved.values() for value in values if value.axis == axis.name)
        for story in [*axis.stories] if axis.stories else (None,):
            among = [value for value in used if story in (None, value.text)]
            own = {value: alone[value] for value in among if value in alone}
            measured = {value: changes[one] for value, one in own.items() if one in changes}
            missing = {value: rows[one] for value, one in own.items() if one not in changes}
            if not own:
                measured = {value: fitted[value] for value in among if value in fitted}
            effect = sweep.row("axis_effects", axis=axis.name, story=story)
            is_flat = bool(measured) and not missing and max(map(abs, measured.values())) <= noise
            is_idle = is_flat or effect.get("has_effect") is False
            if among:
                swings.append(Swing(axis, story, effect.get("note"), measured, missing, not own, is_idle))
    alike = (rows[one] for one in changes if OBJECTIVES[rows[one]["objective"]].goals[0] == goal)
    gaps = (np.inf if row["bound"] is None else abs(row["bound"] - row["objective_value"]) for row in alike)
    return Tornado(base, swings, max((gap for gap in gaps if gap > noise), default=0.0))


def _measure(scenario: Row, goal: Goal) -> float | None:
    """A scenario's figure in the base's goal. Every plan has a net profit, whatever its objective."""
    if OBJECTIVES[scenario["objective"]].goals[0] == goal:
        return scenario["objective_value"]
    return scenario["net_profit"] if goal == NET_PROFIT else None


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
