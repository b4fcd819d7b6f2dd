"""Checking that each scenario of a grid is a valid case."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ssdop.case import Case
from ssdop.errors import InputError, Problem
from ssdop.grid.axes import Axis, AxisValue, apply
from ssdop.grid.scenarios import Point, Scenario
from ssdop.inputs import new_warnings, validate

Changes = list[tuple[Axis, AxisValue]]

_MAX_CHECKED = 200  # beyond so many different cases, only the extreme ones are checked
# Ready axes and the other settings change nothing that an error, or a warning of `new_warnings`, is about.
_CHECKED_SETTINGS = (
    "currency",
    "npv_convention",
    "discounting",
    "tax_rate",
    "tax_losses",
    "design_timing",
    "last_decision_day",
    "depreciation_years",
    "days_per_year",
)


def scenario_errors(case: Case, axes: Sequence[Axis], scenarios: Sequence[Scenario]) -> list[Problem]:
    """The errors of the first scenario whose case is not valid."""
    for changes in _different_changes(axes, scenarios):
        tables = {table for axis, _ in changes for table, _ in axis.targets}
        try:
            problems = [problem for problem in validate(apply(case, changes), tables) if problem.severity == "error"]
        except InputError as error:
            problems = list(error.problems)
        if problems:
            return [Problem(f"With {_label(changes)}, the case is not valid. {problem}") for problem in problems[:5]]
    return []


def scenario_warnings(case: Case, axes: Sequence[Axis], scenarios: Sequence[Scenario]) -> list[Problem]:
    """The warnings that only scenarios have, each with the first that has it. The scenarios must be valid."""
    found: dict[tuple[object, ...], Problem] = {}
    for changes in sorted(_different_changes(axes, scenarios), key=len):
        for problem in new_warnings(case, apply(case, changes)):
            labelled = replace(problem, message=f"With {_label(changes)}: {problem.message}")
            found.setdefault((problem.file, problem.row, problem.column, problem.remedy), labelled)
    return list(found.values())


def _different_changes(axes: Sequence[Axis], scenarios: Sequence[Scenario]) -> Iterator[Changes]:
    checked = {at: axis for at, axis in enumerate(axes) if axis.is_own or axis.name in _CHECKED_SETTINGS}
    points = list(dict.fromkeys(tuple(scenario.values[at] for at in checked) for scenario in scenarios))
    if len(points) > _MAX_CHECKED:
        points = _extremes(list(checked.values()), points)
    for point in points:
        if changes := [
            (axis, value) for axis, value in zip(checked.values(), point, strict=True) if value != axis.base
        ]:
            yield changes


def _extremes(axes: Sequence[Axis], points: list[Point]) -> list[Point]:
    """For each value that is not a number a point with it, and for each numeric axis its lowest and highest points.

    Some errors take two values together, so there is also a point for each combination of words, zeros and other
    numbers: on all axes if those are few, and otherwise on the settings.
    """
    chosen: list[Point] = []
    for at in range(len(axes)):
        chosen += {point[at]: point for point in points if point[at].number is None}.values()
        numeric = sorted((point for point in points if point[at].number is not None), key=lambda p: p[at].number or 0)
        chosen += numeric[:1] + numeric[-1:]
    combinations = {tuple(map(_kind, point)): point for point in points}
    if len(combinations) > _MAX_CHECKED:
        settings = [at for at, axis in enumerate(axes) if axis.kind == "setting"]
        combinations = {tuple(_kind(point[at]) for at in settings): point for point in points}
    return list(dict.fromkeys([*chosen, *combinations.values(), points[-1]]))


def _kind(value: AxisValue) -> str | bool:
    return value.text if value.number is None else value.number == 0


def _label(changes: Changes) -> str:
    return ", ".join(f"{axis.name} {value.text}" for axis, value in changes)
