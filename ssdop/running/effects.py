"""Which scenarios have the very same model, and which axes and stories therefore have no effect."""

import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from ssdop.analysis.steps import request_for
from ssdop.core.errors import Problem
from ssdop.grid import Axis, AxisValue, Grid, Scenario
from ssdop.grid.check_scenarios import extreme_points
from ssdop.grid.describe import describe_axis
from ssdop.grid.reach import Cases, left_out
from ssdop.grid.scenarios import Point, scenario_at

MOST_BUILT = 40  # axes and stories for which models are built without being solved
_MOST_SCENARIOS = 30  # in which one of them is compared


@dataclass
class Subject:
    """An axis, or one story of an axis of stories."""

    axis: Axis
    at: int  # the axis's position
    story: AxisValue | None
    scenarios: list[Scenario] = field(default_factory=list)  # those in which it is not at base

    @property
    def targets(self) -> tuple[object, ...]:
        if self.story is None:
            return self.axis.targets or (self.axis.name,)
        story = self.axis.story(self.story)
        return *story.targets, *story.all_settings

    def without(self, point: Point) -> Point:
        return *point[: self.at], self.axis.base, *point[self.at + 1 :]


def subjects(grid: Grid) -> list[Subject]:
    found: list[Subject] = []
    for at, axis in enumerate(grid.axes):
        stories = map(axis.at, axis.stories) if axis.kind == "story" else [None]
        own = {story: Subject(axis, at, story) for story in stories}
        for scenario in grid.scenarios:
            if (value := scenario.values[at]) != axis.base:
                own[value if axis.kind == "story" else None].scenarios.append(scenario)
        found += own.values()
    return found


class Models:
    """Builds a grid's models in this process, and keeps only their hashes."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._hashes: dict[Point, str | None] = {}

    def compare(self, subject: Subject) -> tuple[bool | None, int]:
        """Whether it has an effect, and in how many scenarios that was looked for. The nearest the base come first."""
        axes = self._grid.axes
        points = [scenario.values for scenario in subject.scenarios]
        if len(points) > _MOST_SCENARIOS:
            points = extreme_points(axes, points)
        points.sort(key=lambda point: sum(value != axis.base for axis, value in zip(axes, point, strict=True)))
        for count, point in enumerate(points[:_MOST_SCENARIOS], 1):
            one, other = self._hash(point), self._hash(subject.without(point))
            if one != other or one is None:
                return (True if one and other else None), count
        return False, min(len(points), _MOST_SCENARIOS)

    def _hash(self, point: Point) -> str | None:
        from ssdop.model.build import build  # it loads CVXPY

        if point not in self._hashes:
            self._hashes[point] = None
            with suppress(Exception):  # a solve says why a model cannot be built
                scenario = scenario_at(self._grid.axes, point)
                request = request_for(self._grid, scenario)
                self._hashes[point] = build(self._grid.case_of(scenario), request).hash(request)
        return self._hashes[point]


def effect_warnings(grid: Grid, file: str) -> tuple[list[Problem], int]:
    """A warning for each axis or story with no effect at all, and how many were too many to compare."""
    models, problems, every = Models(grid), [], subjects(grid)
    moved = _unlike_first([subject for subject in every if subject.scenarios])
    unmoved = [subject for subject in every if not subject.scenarios and subject.axis.kind != "setting"]
    for subject in (*unmoved, *moved[:MOST_BUILT]):
        has_effect, count = models.compare(subject)
        if has_effect is False:
            axis, story = subject.axis, subject.story
            name = f"The story '{story.text}'" if story else f"The axis '{axis.name}'"
            some = f", in the {count} of its {len(subject.scenarios):,} scenarios that were compared"
            why = "the model is the very same with it as without" + some * (count < len(subject.scenarios))
            message = f"{name} has no effect: {why if count else 'its only value is the one that the case has'}."
            remedy = "Correct it or take it out: it shows nothing about whether a decision holds."
            line = axis.story(story).line if story else axis.line
            problems.append(Problem(message, remedy, file, line, severity="warning"))
    return sorted(problems, key=lambda problem: problem.row or 0), len(moved[MOST_BUILT:])


def same_models(grid: Grid, hashes: Mapping[str, str]) -> dict[str, str]:
    """For each scenario whose model an earlier one has, the first of those."""
    first: dict[str, str] = {}
    twins = {one.name: first.setdefault(hashes[one.name], one.name) for one in grid.scenarios if one.name in hashes}
    return {name: twin for name, twin in twins.items() if twin != name}


def effect_rows(grid: Grid, hashes: Mapping[str, str], until: float) -> Iterator[dict[str, Any]]:
    """The rows of `axis_effects`, from the hashes of the models that were solved.

    Where those do not tell, as in a sample, models are built here while there is time.
    """
    by_point = {one.values: hashes[one.name] for one in grid.scenarios if one.name in hashes}
    points = {one.name: one.values for one in grid.scenarios}
    twins, models, room = same_models(grid, hashes), Models(grid), MOST_BUILT if hashes else 0
    overlays = list(
        dict.fromkeys(one for axis in grid.axes for story in axis.stories.values() for one in story.overlays)
    )
    for subject in subjects(grid):
        axis, at = subject.axis, subject.at
        has_effect = _shown_by(subject, by_point)
        if has_effect is None and room and time.time() < until:
            has_effect, room = models.compare(subject)[0], room - 1
        story = axis.story(subject.story) if subject.story else None
        changes = story.changes if story else [axis.change(target, 0) for target in axis.targets]
        cases = Cases(grid.case, story.overlays if story else (), overlays)
        repeated = (one for one in subject.scenarios if one.name in twins)
        yield {
            "axis": axis.name,
            "story": subject.story and subject.story.text,
            "description": story.description if story else describe_axis(axis, grid.case),
            "note": (story and story.note) or None,
            "scenarios": len(subject.scenarios),
            "repeats": sum(one.values[at] != points[twins[one.name]][at] for one in repeated),
            "has_effect": has_effect,
            "left_out": "; ".join(filter(None, (left_out(change, cases) for change in changes))) or None,
        }


def idle_axes(effects: Sequence[Mapping[str, Any]]) -> frozenset[str]:
    """Those known to have no effect, with any of their stories, by the rows of `axis_effects`."""
    others = {row["axis"] for row in effects if row["has_effect"] is not False}
    return frozenset(row["axis"] for row in effects) - others


def _shown_by(subject: Subject, hashes: Mapping[Point, str]) -> bool | None:
    """By the scenarios that differ in this axis alone."""
    lines: dict[Point, set[str]] = defaultdict(set)
    for scenario in subject.scenarios:
        rest = subject.without(scenario.values)
        lines[rest].update(hashes[point] for point in (scenario.values, rest) if point in hashes)
    if any(len(line) > 1 for line in lines.values()):
        return True
    is_whole = all(one.values in hashes and subject.without(one.values) in hashes for one in subject.scenarios)
    return False if is_whole else None


def _unlike_first(found: list[Subject]) -> list[Subject]:
    """One for each set of columns, then a second for each, and so on."""
    seen: Counter[tuple[object, ...]] = Counter()

    def turn(subject: Subject) -> int:
        seen[subject.targets] += 1
        return seen[subject.targets]

    return sorted(found, key=turn)
