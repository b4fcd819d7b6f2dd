"""What a what-if can be asked about: the decisions with their periods, and the axes with their values."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

from ssdop.analysis.frames import decision_of, records
from ssdop.core.design import Decision, Design, in_order
from ssdop.core.errors import InputError
from ssdop.grid import Axis, AxisValue, Grid
from ssdop.grid.axes import AS_IN_CASE
from ssdop.grid.reach import Cases
from ssdop.grid.read_axes import ready_axis
from ssdop.grid.read_what_if import NO_FORECAST
from ssdop.grid.what_if import RELATIVE
from ssdop.model.chances import chances, possible_events
from ssdop.model.time import Time
from ssdop.report.sweep import StoredSweep

ALWAYS_OFFERED = ("demand", "price", "raw_material_price")
FACTORS = (0.5, 1.5)  # which a slider that scales covers at least
MOST_STEPS = 40
_ADVICE = ("approve", "wait", "drop", None)


@dataclass(frozen=True)
class DecisionOffer:
    """`periods` are those in which the case allows it. A project has the advice on its best placed size."""

    decision: Decision
    periods: list[str]
    advice: str | None
    is_project: bool = False


@dataclass(frozen=True)
class AxisOffer:
    """`values` rise, if they are numbers. They leave out a base that would change nothing."""

    axis: Axis
    values: list[AxisValue]

    @property
    def below_base(self) -> int:
        base = self.axis.base.number
        return sum(one.number is not None and base is not None and one.number < base for one in self.values)


def decision_offers(sweep: StoredSweep) -> list[DecisionOffer]:
    """What is approved comes first, then what waits."""
    case, time = sweep.grid.case, Time(sweep.grid.case)
    advice = {decision_of(row): row["advice"] for row in sweep.rows("advice")}
    periods: dict[Decision, set[str]] = {decision_of(row): set() for row in sweep.rows("stability")}
    for event in Design(possible_events(case, time, chances(case, time, unless_forbidden=True))).events:
        periods.setdefault(event.decision, set()).add(event.period)
    projects = {(row["site"], row["reactor"]): row["project"] for row in records(case.written_out["reactors"])}
    meant: dict[Decision, list[Decision]] = {}
    for one in periods:
        for name in {one.reactor, projects.get((one.site, one.reactor), one.reactor)}:
            meant.setdefault(replace(one, reactor=name), []).append(one)
    offers = [
        DecisionOffer(
            decision,
            [period for period in case["periods"]["period"] if any(period in periods[one] for one in some)],
            min(map(advice.get, some), key=_ADVICE.index),
            some != [decision],
        )
        for decision, some in meant.items()
    ]
    return sorted(offers, key=lambda one: (_ADVICE.index(one.advice), in_order(one.decision)))


def axis_offers(grid: Grid) -> list[AxisOffer]:
    """First those that every board asks about, where the case has such figures."""
    own = {axis.name: axis for axis in grid.axes if not (axis.kind == "setting" and axis.name in NO_FORECAST)}
    first = {}
    for name in ALWAYS_OFFERED:
        with suppress(InputError):
            first[name] = own.get(name) or ready_axis(name, Cases(grid.case))
    return [AxisOffer(axis, _values(grid, axis)) for axis in (first | own).values()]


def _values(grid: Grid, axis: Axis) -> list[AxisValue]:
    used = [value for scenario in grid.scenarios for value in scenario.values if value.axis == axis.name]
    listed = [axis.base, *axis.values, *(() if grid.sampled and axis.is_numeric else used)]
    if axis.is_numeric:
        known = [one.number for one in (*listed, *used) if one.number is not None]
        listed += map(axis.at, _steps(axis, min(known), max(known)) if known else ())
        listed.sort(key=lambda one: math.inf if one.number is None else one.number)
    else:
        listed += map(axis.at, (True, False) if axis.column.kind == "flag" else axis.column.choices)
    changes_nothing = axis.kind in RELATIVE or axis.base.text == AS_IN_CASE
    return [one for one in dict.fromkeys(listed) if not (changes_nothing and one == axis.base)]


def _steps(axis: Axis, least: float, most: float) -> list[float]:
    """Round numbers that reach beyond those of the grid, as far as the column allows."""
    low, high = _range(axis, least, most)
    if low >= high:
        return []
    power = math.floor(math.log10((high - low) / MOST_STEPS))
    step = next(size for digit in (1, 2, 5, 10) if (size := digit * 10.0**power) * MOST_STEPS >= high - low - 1e-12)
    step = step if axis.is_continuous else max(step, 1)
    numbers = [step * count for count in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]
    return [one for one in numbers if one or axis.kind in ("growth", "add") or not axis.column.positive]


def _range(axis: Axis, least: float, most: float) -> tuple[float, float]:
    if axis.kind == "scale":
        return min(least, FACTORS[0]), max(most, FACTORS[1])
    if axis.kind == "growth":
        far = 2 * max(-least, most)
        return max(-far, -1.0), far
    if axis.kind == "add":  # only the grid's own values are known to leave no cell below 0
        return least, max(2 * most, -least)
    column, margin = axis.column, ((most - least) or abs(most)) / 2
    largest = column.largest or (max(most, 1.0) if column.kind == "share" else math.inf)
    return max(least - margin, -largest if column.signed else 0.0), min(most + margin, largest)
