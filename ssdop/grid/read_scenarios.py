"""Reading `combine` and `scenarios`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from ssdop.case import Case
from ssdop.grid import values
from ssdop.grid.axes import Axis, AxisValue
from ssdop.grid.document import Document, Node, refuse
from ssdop.grid.read_axes import WEIGHT, read_value, ready_axis
from ssdop.grid.scenarios import BASE, Point, Sample, Scenario, combined, count_points, point_with, scenario_at
from ssdop.inputs.limits import MAX_SCENARIOS
from ssdop.inputs.spelling import keyword

RESERVED_NAMES = ("current", BASE, "recommended")

Named = tuple[str, int, float, list[AxisValue]]  # name, line, weight and values


def read_combine(document: Document, node: Node | None) -> str | Sample:
    if node is None or not isinstance(node.content, dict):
        ways = ("all", "one_at_a_time")
        return document.value(node, lambda text: values.choice(text, ways, "all, one_at_a_time or {sample: N}"), "all")
    given = document.fields(node, ("sample", "seed"))
    if "sample" not in given:
        document.note(node.line, "The size of the sample is missing.", "Write combine: {sample: 200, seed: 1}.")
    size = document.value(given.get("sample"), lambda text: values.whole(text, 1), 1)
    return Sample(size, document.value(given.get("seed"), values.whole, 0))


def read_named(document: Document, node: Node | None, axes: dict[str, Axis | None], case: Case) -> list[Named]:
    """The named scenarios. A ready axis or a setting that only they use is added to `axes`."""
    named = []
    for name, child in document.entries(node).items():
        weight, changes, seen = 1.0, [], set()
        for written, entry in document.entries(child).items():
            key = written if written in axes else keyword(written)
            with document.at(entry):
                if key in seen:
                    raise refuse(f"'{key}' is given twice in the scenario '{name}'.", "Keep one.")
                seen.add(key)
                if key == WEIGHT:
                    weight = document.value(entry, values.weight, 1.0)
                    continue
                if key not in axes:
                    axes[key] = ready_axis(written, case, (*axes, WEIGHT))
                if axis := axes[key]:
                    changes.append(document.value(entry, partial(read_value, axis=axis, case=case), axis.base))
        if not seen - {WEIGHT} and name != BASE:
            document.note(child.line, f"The scenario '{name}' names no axis.", "Write it like {demand: -30%}.")
        named.append((name, child.line, weight, changes))
    return named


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
        _check_sampled(axes)
    base = scenario_at(axes, point_with(axes))
    scenarios = {base.values: base}
    for scenario in combined(axes, combine):
        scenarios.setdefault(scenario.values, scenario)
    taken = {scenario.name: point for point, scenario in scenarios.items()}
    claimed: dict[Point, str] = {}
    for name, line, weight, changes in named:
        point = point_with(axes, changes)
        if point in claimed:
            document.note(line, f"The scenarios '{claimed[point]}' and '{name}' are the same.", "Add up their weights.")
        elif taken.get(name, point) != point or (name in RESERVED_NAMES and name != BASE):
            document.note(line, f"The name '{name}' is in use for another scenario or a design.", "Choose another.")
        elif point == base.values:
            scenarios[point] = replace(base, weight=weight)
            if name != BASE:
                document.note(line, f"The scenario '{name}' is the base.", "It counts once, as 'base'.", "warning")
        else:
            scenarios[point] = Scenario(name, False, weight, point)
        claimed[point] = name
    if len({scenario.name for scenario in scenarios.values()}) < len(scenarios):
        raise refuse("Two scenarios would have the same name.", "Rename the axes so that none begins like another.")
    if not any(scenario.weight for scenario in scenarios.values()):
        raise refuse("Every scenario has the weight 0.", "Give at least one a weight above 0.")
    return tuple(scenarios.values())


def _check_sampled(axes: Sequence[Axis]) -> None:
    if not any(axis.values for axis in axes):
        raise refuse("There is no axis to sample.", "List the axes and their ends under `grid`.")
    for axis in axes:
        if axis.is_continuous and (text := next((value.text for value in axis.values if value.number is None), "")):
            raise refuse(f"A sample needs numbers as the ends of '{axis.name}', not '{text}'.")
