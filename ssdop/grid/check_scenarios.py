"""Checking that each scenario of a grid is a valid case."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ssdop.core.case import Case
from ssdop.core.errors import InputError, Problem
from ssdop.grid.axes import READY_AXES, Axis, AxisValue, story_of
from ssdop.grid.changes import cells_of
from ssdop.grid.describe import key_of_row
from ssdop.grid.overlay import shared_cell
from ssdop.grid.reach import overlap
from ssdop.grid.scenarios import Point, Scenario
from ssdop.grid.stories import Story
from ssdop.inputs import new_warnings, validate
from ssdop.inputs.checks.money import needs_discounting
from ssdop.inputs.files.sheet import CellError
from ssdop.inputs.values.cells import check_range
from ssdop.schema.inputs import INDEXED, INPUT_TABLES

Changes = list[tuple[Axis, AxisValue]]

_MAX_CHECKED = 200  # beyond so many different cases, only the extreme ones are checked
_MOST_STORIES = 20  # whose errors are listed
# These columns and the other settings hold nothing that an error, or a warning of `new_warnings`, is about.
_FREE_COLUMNS = {target for targets in READY_AXES.values() for target in targets}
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
    "terminal_years",
    "terminal_growth",
)


def scenario_errors(
    case: Case, axes: Sequence[Axis], scenarios: Sequence[Scenario], typed: bool = False
) -> list[Problem]:
    """The errors of the first scenario whose case is not valid, and of the first with each other story.

    Values that a planner `typed` must also leave no doubt about what is meant.
    """
    if clashes := list(itertools.islice(_clashes(case, axes, scenarios), _MOST_STORIES)):
        return clashes
    found: list[Problem] = []
    failed: set[AxisValue] = set()
    settings = (*_CHECKED_SETTINGS, "discount_rate") if typed and needs_discounting(case) else _CHECKED_SETTINGS
    checks: list[tuple[Callable[[Case, Story], list[Problem]], Iterator[Changes]]] = [
        (_range_errors, _with_sums(axes, scenarios)),
        (partial(_case_errors, typed=typed), _different_changes(axes, scenarios, settings)),
    ]
    for check, points in checks:
        for changes in sorted(points, key=len):
            if any(value in failed for _, value in changes):
                continue
            try:
                problems = check(case, story_of(changes))
            except InputError as error:
                problems = list(error.problems)
            line = _line(changes)
            found += [
                Problem(f"With {_label(changes)}, the case is not valid. {one}", row=line) for one in problems[:5]
            ]
            if problems:
                failed.update(value for _, value in changes)
                if line is None or len(failed) >= _MOST_STORIES:
                    return found
    return found


def clash(one: Story, other: Story, case: Case) -> str | None:
    """A setting or a cell to which both give a value. `case` has their overlays."""
    if both := sorted(dict(one.settings).keys() & dict(other.settings).keys()):
        return f"the setting {both[0]}"
    for mine, theirs in itertools.product(one.changes, other.changes):
        if overlap(mine, theirs, case):
            row = int(np.argmax(mine.rows(case) & theirs.rows(case)))
            return f"{mine.table}.{mine.column} for {key_of_row(INPUT_TABLES[mine.table], case, row)}"
    cells = (shared_cell(mine, theirs) for mine, theirs in itertools.product(one.overlays, other.overlays))
    return next((f"the same cell in their overlays: {cell}" for cell in cells if cell), None)


def _clashes(case: Case, axes: Sequence[Axis], scenarios: Sequence[Scenario]) -> Iterator[Problem]:
    """Between a story and the other values that it meets in a scenario."""
    giving = [at for at, axis in enumerate(axes) if axis.kind in ("set", "setting", "story")]
    for first, second in itertools.combinations(giving, 2):
        if "story" not in (axes[first].kind, axes[second].kind):
            continue
        for pair in dict.fromkeys((scenario.values[first], scenario.values[second]) for scenario in scenarios):
            changes = [(axes[first], pair[0]), (axes[second], pair[1])]
            if all(value != axis.base for axis, value in changes):
                one, other = (axis.story(value) for axis, value in changes)
                if both := clash(one, other, story_of(changes).overlaid(case)):
                    message = (
                        f"{_label(changes[:1])} and {_label(changes[1:])} meet in a scenario, and both give {both}."
                    )
                    yield Problem(message, "Leave it to one of them.", row=_line(changes))


def _with_sums(axes: Sequence[Axis], scenarios: Sequence[Scenario]) -> Iterator[Changes]:
    """The different scenarios in which something grows or is added. Any factor may then take a cell out of range."""
    if not any(axis.kind in ("add", "growth", "story") for axis in axes):
        return
    for point in dict.fromkeys(
        tuple(one.values[at] for at, axis in enumerate(axes) if axis.targets) for one in scenarios
    ):
        changes = _moved([axis for axis in axes if axis.targets], point)
        if any(change.kind in ("add", "growth") for change in story_of(changes).changes):
            yield changes


def _range_errors(case: Case, story: Story) -> list[Problem]:
    problems = []
    overlaid, sums = story.overlaid(case), [change for change in story.changes if change.kind in ("add", "growth")]
    summed = {target for change in sums for target, _ in change.reach(overlaid)}
    for (name, column), cells in story.columns(case).items():
        if (name, column) in summed and not np.isnan(cells).all():
            table = INPUT_TABLES[name]
            for row in {int(np.nanargmin(cells)), int(np.nanargmax(cells))}:
                try:
                    check_range(cells[row], table[column], f"{cells[row]:.6g}")
                except CellError as error:
                    key = key_of_row(table, overlaid, row)
                    problems.append(Problem(f"{name}.{column} for {key}: {error.message}", "Make the change smaller."))
    indexed = (name for name, column in summed if INDEXED.get(name) == column)
    if not problems and any((cells_of(overlaid, name, "index_weight") < 0).any() for name in indexed):
        return _case_errors(case, story, typed=False)  # the whole price may be below 0
    return problems


def _case_errors(case: Case, story: Story, typed: bool) -> list[Problem]:
    tables = {table for table, _ in story.targets}
    return [problem for problem in validate(story.applied_to(case), tables, typed) if problem.severity == "error"]


def scenario_warnings(
    case: Case, axes: Sequence[Axis], scenarios: Sequence[Scenario], known: Sequence[Problem] = ()
) -> list[Problem]:
    """The warnings that only scenarios have, each with the first that has it. The scenarios must be valid.

    `known` are those given so far. An overlay's are among them, at its own cells.
    """
    found: dict[tuple[object, ...], Problem] = {}
    for changes in sorted(_different_changes(axes, scenarios, _CHECKED_SETTINGS), key=len):
        story = story_of(changes)
        for problem in new_warnings(case, story.applied_to(case)):
            if story.overlays and any(one.message.endswith(problem.message) for one in known):
                continue
            labelled = replace(problem, message=f"With {_label(changes)}: {problem.message}")
            found.setdefault((problem.file, problem.row, problem.column, problem.remedy), labelled)
    return list(found.values())


def _different_changes(
    axes: Sequence[Axis], scenarios: Sequence[Scenario], settings: Sequence[str]
) -> Iterator[Changes]:
    checked = {at: axis for at, axis in enumerate(axes) if axis.is_own or axis.name in settings}
    points = list(
        dict.fromkeys(
            tuple(
                axis.base if _is_plain(axis, one.values[at], settings) else one.values[at]
                for at, axis in checked.items()
            )
            for one in scenarios
        )
    )
    if len(points) > _MAX_CHECKED:
        points = extreme_points(list(checked.values()), points)
    return filter(None, (_moved(list(checked.values()), point) for point in points))


def _is_plain(axis: Axis, value: AxisValue, settings: Sequence[str]) -> bool:
    """Whether it only moves figures that no rule is about, so that a check of their range is enough."""
    if axis.kind not in ("add", "growth", "story"):
        return False
    story = axis.story(value)
    return (
        not story.overlays
        and not any(name in settings for name, _ in story.settings)
        and all(change.kind != "set" and (change.table, change.column) in _FREE_COLUMNS for change in story.changes)
    )


def _moved(axes: Sequence[Axis], point: Point) -> Changes:
    return [(axis, value) for axis, value in zip(axes, point, strict=True) if value != axis.base]


def _line(changes: Changes) -> int | None:
    """That of the last story among them."""
    lines = [axis.story(value).line for axis, value in changes if axis.kind == "story"]
    return lines[-1] if lines else None


def extreme_points(axes: Sequence[Axis], points: list[Point]) -> list[Point]:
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
    return ", ".join(
        f"the story '{value.text}'" if axis.kind == "story" and not axis.values else f"{axis.name} {value.text}"
        for axis, value in changes
    )
