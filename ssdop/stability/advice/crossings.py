"""Where along an axis something starts or stops paying, with the other axes at base.

The search keeps no state. It reads the points that have been solved, and names those to solve next.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from ssdop.errors import InputError
from ssdop.grid import Axis, Scenario
from ssdop.grid.check_scenarios import scenario_errors
from ssdop.grid.scenarios import Point, scenario_at
from ssdop.stability.advice.commitments import Commitments
from ssdop.stability.switching import FIRM, roundest

FACTOR_STEP = 0.005  # points on an axis that scales are multiples of this
STEPS_IN_RANGE = 200  # on any other, there are about so many between its listed values
TRUSTED_GUESSES = 4  # after so many, every second point halves the bracket
OVERSHOOT = 1.05


@dataclass(frozen=True)
class Sample:
    """`pays` is None where neither side has a plan. `value`, if it is known and finite, guides the search."""

    pays: bool | None
    value: float | None = None
    proven: bool = False


@dataclass(frozen=True)
class Crossing:
    low: float
    high: float
    pays_above: bool
    proven: bool
    narrowed: bool
    description: str


class Line:
    """`scan` are the points that are always tried. Towards a crossing in sight, the search goes on up to `most`."""

    def __init__(
        self, commitments: Commitments, name: str, axes: list[Axis], scan: Iterable[float], most: float = 0.0
    ) -> None:
        """`axes` is one axis of the grid, or probes that move together."""
        self.name, self.axes, self.axis = name, axes, axes[0]
        self._grid, self._base = commitments.known.grid, commitments.base
        self._named = {scenario.values: scenario for scenario in self._grid.scenarios}
        self._at = self._grid.axes.index(self.axis) if self.axis in self._grid.axes else None
        self.scan = sorted(filter(self._is_valid, set(scan)))
        self.most = most if self.scan and most > self.scan[-1] and self._is_valid(most) else 0.0
        spread = self.scan[-1] - self.scan[0] if self.scan else 0.0
        self.step = FACTOR_STEP if self.is_factor else 10 ** math.floor(math.log10(spread / STEPS_IN_RANGE * 2 or 1))

    @property
    def is_factor(self) -> bool:
        return self.axis.kind == "scale"

    def scenario(self, number: float) -> Scenario:
        base, values = self._base, tuple(axis.at(number) for axis in self.axes)
        if self._at is not None:
            point = (*base.values[: self._at], *values, *base.values[self._at + 1 :])
            return self._named.get(point) or scenario_at(self._grid.axes, point)
        if values[0] == self.axis.base:
            return base
        return Scenario(f"{self.name} {values[0].text}", False, 1.0, (*base.values, *values))

    def numbers(self, solved: Iterable[Point]) -> list[float]:
        """The scan, and those of these points that lie on the line."""
        at, size = self._at, len(self._base.values)
        found = set(self.scan)
        for point in solved:
            value = point[at] if at is not None else point[size] if point[size:] else None
            if value and value.axis == self.axis.name and value.number is not None and value.number not in found:
                found |= {value.number} if self.scenario(value.number).values == point else set()
        return sorted(found)

    def is_narrow(self, low: float, high: float) -> bool:
        """A setting may run to 1e9 for "never", so its ends also have to be close for their own size."""
        if self.is_factor:
            return high - low < 1.9 * self.step
        return high - low < 1.9 * self.step and (high - low <= FIRM * abs(high) or high < 1e-3 * min(self.step, 1))

    def inside(self, number: float, low: float, high: float) -> float:
        """The round point nearest to this one that lies between the ends."""
        step = self.step
        while high - low < 1.9 * step:
            step /= 10
        multiples = math.floor(low / step + 1e-6) + 1, math.ceil(high / step - 1e-6) - 1
        return float(f"{min(max(round(number / step), multiples[0]), multiples[1]) * step:.12g}")

    def _is_valid(self, number: float) -> bool:
        """A probe only scales quantities and prices."""
        if self._at is None or self.scenario(number).values in self._named:
            return True
        column = self.axis.column
        if self.axis.kind in ("set", "setting") and (number < 0 or (column.kind == "share" and number > 1)):
            return False
        try:
            return not scenario_errors(self._grid.case, self._grid.axes, [self.scenario(number)])
        except InputError:
            return False


class Search:
    """`sample` gives None for a point that is not solved yet."""

    def __init__(self, line: Line, solved: Iterable[Point], sample: Callable[[Scenario], Sample | None]) -> None:
        self.line = line
        found = ((number, sample(line.scenario(number))) for number in line.numbers(solved))
        self.samples = {number: one for number, one in found if one}

    @property
    def valued(self) -> list[float]:
        return [number for number, sample in self.samples.items() if sample.pays is not None]

    @property
    def crossings(self) -> list[Crossing]:
        found = []
        for low, high in self._brackets():
            below, above = self.samples[low], self.samples[high]
            if below.pays is not None and above.pays is not None:
                narrowed = self.line.is_narrow(low, high)
                words = self._in_words(low, high, above.pays, narrowed)
                found.append(Crossing(low, high, above.pays, below.proven and above.proven, narrowed, words))
        return found

    @property
    def unscanned(self) -> list[float]:
        return [number for number in self.line.scan if number not in self.samples]

    def next_numbers(self) -> Iterator[float]:
        for low, high in self._brackets():
            has_sides = None not in (self.samples[low].pays, self.samples[high].pays)
            # Next to where neither side has a plan, a crossing may hide. It is looked for less closely.
            if not self.line.is_narrow(low, high) and (has_sides or high - low > 10 * self.line.step):
                yield self.line.inside(self._guess(low, high), low, high)
        if len(self.samples) > 1 and not self._brackets() and max(self.samples) < self.line.most:
            last = list(self.samples)[-2:]
            if (zero := self._zero(*last)) is not None and last[1] <= zero:
                beyond = self.line.most + 2 * self.line.step
                yield min(self.line.inside(max(OVERSHOOT * zero, 1.5 * last[1]), last[1], beyond), self.line.most)

    def _brackets(self) -> list[tuple[float, float]]:
        pairs = itertools.pairwise(self.samples)
        return [(low, high) for low, high in pairs if self.samples[low].pays != self.samples[high].pays]

    def _guess(self, low: float, high: float) -> float:
        """By the secant through the two values nearest to 0. Values are piecewise linear, or nearly so."""
        scanned = [number for number in self.line.scan if number <= low][-1:] or [low]
        tried = [n for n in self.samples if n > scanned[0] and not any(scanned[0] < s <= n for s in self.line.scan)]
        if len(tried) < TRUSTED_GUESSES or len(tried) % 2:
            values = {number: abs(one.value) for number, one in self.samples.items() if one.value is not None}
            nearest = sorted(values, key=values.__getitem__)[:2]
            for pair in (nearest, [low, high]):
                if len(pair) == 2 and (zero := self._zero(*pair)) is not None and low - 1e-9 <= zero <= high + 1e-9:
                    return zero
        return math.sqrt(low * high) if 0 < 10 * low < high else (low + high) / 2

    def _zero(self, one: float, other: float) -> float | None:
        first, second = self.samples[one].value, self.samples[other].value
        if first is None or second is None or abs(first - second) <= 1e-6 * max(abs(first), abs(second)):
            return None
        return one + (other - one) * first / (first - second)

    def _in_words(self, low: float, high: float, pays_above: bool, narrowed: bool) -> str:
        line, side = self.line, "above" if pays_above else "below"
        if not narrowed:
            return f"{line.name} {side} a point between {line.axis.at(low).text} and {line.axis.at(high).text}"
        zero = self._zero(low, high)
        point = zero if zero is not None and low <= zero <= high else (low + high) / 2
        return f"{line.name} {side} {line.axis.at(round(point, 2) if line.is_factor else roundest(low, high)).text}"


def listed_numbers(commitments: Commitments, axis: Axis) -> list[float]:
    """The base, the ends of an axis of the grid, and its listed values between them."""
    grid = commitments.known.grid
    at = grid.axes.index(axis)
    used = sorted(number for one in grid.scenarios if (number := one.values[at].number) is not None)
    listed = [value.number for value in (*axis.values, axis.base) if value.number is not None]
    return sorted({number for number in (*listed, *used[:1], *used[-1:]) if math.isfinite(number)})


def solved_points(commitments: Commitments, step: str) -> set[Point]:
    return {solve.scenario.values for solve in commitments.known.solves if solve.step == step}
