"""Reading `combine` and `scenarios`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from ssdop.core.errors import InputError, Problem
from ssdop.grid import keys, values
from ssdop.grid.axes import Axis, AxisValue
from ssdop.grid.document import Document, Node, refuse
from ssdop.grid.knowledge import Knowledge
from ssdop.grid.read_stories import StoryReader, Written, story_axis, warn_of_twins
from ssdop.grid.scenarios import BASE, Point, Sample, Scenario, combined, count_points, point_with, scenario_at
from ssdop.grid.stories import Story
from ssdop.inputs.limits import MAX_SCENARIOS

RESERVED_NAMES = ("current", BASE, "recommended")
STORY_AXIS = "story"  # the axis whose values are the stories under `scenarios`

_WHOLE = 1e-6  # how near to 1 the sum of probabilities is
_NO_PROBABILITIES = 1.1  # a sum from which weights are plainly relative


class Named(NamedTuple):
    name: str
    line: int
    weight: float | None
    values: list[AxisValue]


def read_combine(document: Document, node: Node | None) -> str | Sample:
    if node is None or not isinstance(node.content, dict):
        what = "all, one_at_a_time or {sample: N}"
        return document.value(node, lambda text: values.choice(text, keys.COMBINATIONS, what), "all")
    given = document.fields(node, keys.SAMPLE)
    if "sample" not in given:
        document.note(node.line, "The size of the sample is missing.", "Write combine: {sample: 200, seed: 1}.")
    size = document.value(given.get("sample"), lambda text: values.whole(text, 1), 1)
    return Sample(size, document.value(given.get("seed"), values.whole, 0))


def with_crossed_axes(
    document: Document, node: Node, sample: Sample, axes: Sequence[Axis], knowledge: Knowledge
) -> str | Sample:
    """Each draw has a past of its own, which would give away its value on an axis that is known later."""
    varied = [axis for axis in axes if len(axis.values) > 1]
    try:
        crossed = tuple(axis for axis in varied if not knowledge.can_be_drawn(axis))
    except InputError:  # a value makes no case, which the check of the scenarios says better
        return sample
    if not crossed:
        return sample
    sample = replace(sample, crossed=crossed)
    why = f"as nothing tells the values of {', '.join(axis.name for axis in crossed)} apart by the start of "
    why += knowledge.periods[knowledge.now]
    if len(crossed) == len(varied):
        message = f"Nothing is drawn, {why}. The scenarios are those of `combine: all`."
        document.note(node.line, message, "List more values for a finer grid.", "warning")
        return "all"
    if (count := count_points(axes, sample)) >= MAX_SCENARIOS > sample.size:
        each = count // sample.size
        message = f"Each draw makes {each:,} scenarios, {why}. With the base that is more than {MAX_SCENARIOS:,}."
        document.note(node.line, message, "Draw fewer, or list fewer values there.")
    return sample


def read_named(reader: StoryReader, node: Node | None, combine: str | Sample) -> tuple[tuple[Axis, ...], list[Named]]:
    """All axes, and the named scenarios.

    Once one of these is a story, they are the values of one more axis, unless they only name a point
    of the grid. Otherwise each is a point, and a ready axis or a setting that only they use is added to the axes.
    """
    document, written = reader.document, []
    for name, child in document.entries(node).items():
        if child.is_blank and name != BASE:
            document.note(child.line, f"The scenario '{name}' names no axis.", "Write it like {demand: -30%}.")
        else:
            written.append(reader.read(name, child))
    axes = {name: axis for name, axis in reader.axes.items() if axis}
    stories: dict[str, Story] = {}
    shared = STORY_AXIS
    while shared in axes:  # the user's own axis keeps its name
        shared = f"named {shared}"
    off_grid = [one for one in written if not _is_grid_point(one, list(axes.values()), combine)]
    if any(one.is_story for one in off_grid):
        stories = {one.name: one.story() for one in off_grid}
        axes[shared] = story_axis(shared, BASE, stories)
        _check_stories(document, stories)
    else:
        axes = axes | {axis.name: axis for one in written for axis, _ in one.values if axis.name not in axes}
    return tuple(axes.values()), [
        Named(one.name, one.line, one.weight, [AxisValue(shared, one.name)] if one.name in stories else _values(one))
        for one in written
    ]


def _values(written: Written) -> list[AxisValue]:
    return [value for _, value in written.values]


def _is_grid_point(written: Written, axes: Sequence[Axis], combine: str | Sample) -> bool:
    moved = [(axis, value) for axis, value in written.values if value != axis.base]
    if written.parts or not all(value in axis.values for axis, value in moved):
        return False
    if not moved or isinstance(combine, Sample):
        return not moved
    if combine == "one_at_a_time":
        return len(moved) == 1
    return all(value in axis.values for axis, value in zip(axes, point_with(axes, _values(written)), strict=True))


def _check_stories(document: Document, stories: dict[str, Story]) -> None:
    if BASE in stories:
        message = f"The name '{BASE}' is in use for the case as it stands."
        document.note(stories[BASE].line or 1, message, "Choose another.")
    warn_of_twins(document, stories)


def make_scenarios(
    document: Document, axes: Sequence[Axis], combine: str | Sample, named: Sequence[Named]
) -> tuple[Scenario, ...]:
    """The base first, and each point once. A named scenario at a point of the grid gives it its name and weight."""
    if (count := 1 + count_points(axes, combine) + len(named)) > MAX_SCENARIOS:
        raise refuse(
            f"The grid has {count:,} scenarios, and the limit is {MAX_SCENARIOS:,}.",
            "Use fewer values, combine: one_at_a_time, or combine: {sample: 200}.",
        )
    if isinstance(combine, Sample):
        _check_sampled([axis for axis in axes if axis not in combine.crossed])
    made = list(combined(axes, combine))
    base = scenario_at(axes, point_with(axes))
    usual = next((one.weight for one in made if one.values == base.values), 1.0)  # less as a part of a draw
    base = replace(base, weight=_base_weight(axes, named, usual))
    scenarios = {base.values: base}
    for scenario in made:
        scenarios.setdefault(scenario.values, scenario)
    taken = {scenario.name: point for point, scenario in scenarios.items()}
    claimed: dict[Point, str] = {}
    for name, line, given_weight, changes in named:
        point = point_with(axes, changes)
        if point in claimed:
            document.note(line, f"The scenarios '{claimed[point]}' and '{name}' are the same.", "Add up their weights.")
        elif taken.get(name, point) != point or (name in RESERVED_NAMES and name != BASE):
            document.note(line, f"The name '{name}' is in use for another scenario or a design.", "Choose another.")
        elif point == base.values:
            if name != BASE:
                document.note(line, f"The scenario '{name}' is the base.", "It counts once, as 'base'.", "warning")
        else:
            scenarios[point] = Scenario(name, False, 1.0 if given_weight is None else given_weight, point)
        claimed[point] = name
    _check_names([scenario.name for scenario in scenarios.values()], {one.name: one.line for one in named})
    if not any(scenario.weight for scenario in scenarios.values()):
        raise refuse("Every scenario has the weight 0.", "Give at least one a weight above 0.")
    return tuple(scenarios.values())


def _base_weight(axes: Sequence[Axis], named: Sequence[Named], usual: float) -> float:
    """Beside probabilities that sum to 1, a base of weight 1 would count as much as all of them."""
    others, base = [], point_with(axes)
    for one in named:
        if point_with(axes, one.values) != base:
            others.append(one)
        elif one.weight is not None:
            return one.weight
    if not others or any(axis.values for axis in axes) or any(one.weight is None for one in others):
        return usual
    total = sum(one.weight or 0 for one in others)
    if abs(total - 1) <= _WHOLE:
        return 0.0
    if round(total, 9) >= _NO_PROBABILITIES:
        return 1.0
    message = f"The weights sum to {total:.6g}, and the base, which is the case as it stands, has none."
    rest = f"`base: {{weight: {1 - total:.6g}}}` gives it the rest, and " if total < 1 else ""
    remedy = f"Give the base its weight under `scenarios`: {rest}`base: {{weight: 0}}` leaves it out of every mean."
    raise InputError(Problem(message, remedy, row=others[0].line))


def _check_names(names: Sequence[str], lines: Mapping[str, int]) -> None:
    seen: dict[str, str] = {}
    for name in names:
        if (other := seen.get(name.casefold())) == name:
            raise refuse("Two scenarios would have the same name.", "Rename the axes so that none begins like another.")
        if other is not None:
            message = f"The names of the scenarios '{other}' and '{name}' differ only in letter case."
            remedy = "Keep one if they are the same, or else rename one."
            raise InputError(Problem(message, remedy, row=lines.get(name) or lines.get(other)))
        seen[name.casefold()] = name


def _check_sampled(axes: Sequence[Axis]) -> None:
    if not any(axis.values for axis in axes):
        raise refuse("There is no axis to sample.", "List the axes and their ends under `grid`.")
    for axis in axes:
        if axis.is_continuous and (text := next((value.text for value in axis.values if value.number is None), "")):
            raise refuse(f"A sample needs numbers as the ends of '{axis.name}', not '{text}'.")
