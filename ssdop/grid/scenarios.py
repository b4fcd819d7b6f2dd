"""Scenarios, and the three ways to make them from axes."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ssdop.grid.axes import Axis, AxisValue

BASE = "base"
SAMPLE = "sample "  # and a number: the name of a sampled scenario
Point = tuple[AxisValue, ...]


@dataclass(frozen=True)
class Scenario:
    """`values` has one value for each axis of the grid, in their order, also where it is at base."""

    name: str
    is_base: bool
    weight: float
    values: Point


@dataclass(frozen=True)
class Sample:
    size: int
    seed: int = 0
    crossed: tuple[Axis, ...] = ()  # these are not drawn: each draw is combined with all their values


def point_with(axes: Sequence[Axis], values: Iterable[AxisValue] = ()) -> Point:
    """The point with these values, and every other axis at base."""
    given = {value.axis: value for value in values}
    return tuple(given.get(axis.name, axis.base) for axis in axes)


def scenario_at(axes: Sequence[Axis], point: Point) -> Scenario:
    """The scenario at a point, named by what differs from the base."""
    changes = [f"{axis.name} {value.text}" for axis, value in zip(axes, point, strict=True) if value != axis.base]
    return Scenario(", ".join(changes) or BASE, not changes, 1.0, point)


def count_points(axes: Sequence[Axis], combine: str | Sample) -> int:
    """How many scenarios there are besides the base and the named ones, at most, without making them."""
    if isinstance(combine, Sample):
        return combine.size * math.prod(len(axis.values) for axis in combine.crossed)
    if combine == "one_at_a_time":
        return sum(value != axis.base for axis in axes for value in axis.values)
    listed = [axis for axis in axes if axis.values]
    return math.prod(len(axis.values) for axis in listed) - all(axis.base in axis.values for axis in listed)


def combined(axes: Sequence[Axis], combine: str | Sample) -> Iterator[Scenario]:
    """The scenarios of the grid's own axes. The base may be among them, and a sample may repeat a point."""
    if isinstance(combine, Sample):
        crossings = list(combined(combine.crossed, "all"))  # a draw keeps its weight of 1, and shares it among them
        for number, draw in enumerate(_latin_hypercube(axes, combine), 1):
            name = f"{SAMPLE}{number:0{len(str(combine.size))}}"
            for one in crossings:
                point = point_with(axes, (*draw, *one.values))
                yield Scenario(name if one.is_base else f"{name}, {one.name}", False, 1 / len(crossings), point)
    elif combine == "one_at_a_time":
        yield from (scenario_at(axes, point_with(axes, [value])) for axis in axes for value in axis.values)
    else:
        for point in itertools.product(*(axis.values or (axis.base,) for axis in axes)):
            yield scenario_at(axes, point)


def _latin_hypercube(axes: Sequence[Axis], sample: Sample) -> Iterator[Point]:
    """Each continuous axis has one point in each of `size` equal strata. The others use their values in equal parts."""
    random = np.random.default_rng(sample.seed)
    columns = []
    for axis in axes:
        values = axis.values or (axis.base,)
        strata = random.permutation(sample.size)
        if not axis.is_continuous or len(values) == 1 or any(value.number is None for value in values):
            columns.append([values[stratum % len(values)] for stratum in strata])
            continue
        numbers = [value.number for value in values if value.number is not None]
        width = (max(numbers) - min(numbers)) / sample.size
        # Points are rounded to be readable, and keep clear of the edges so that rounding leaves each in its stratum.
        digits = math.ceil(-math.log10(width / 100))
        drawn = min(numbers) + (strata + random.uniform(0.01, 0.99, sample.size)) * width
        columns.append([axis.at(round(float(number), digits)) for number in drawn])
    return zip(*columns, strict=True)
