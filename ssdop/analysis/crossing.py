"""A crossing: where a comparison changes sign along an axis. It serves break-evens, triggers and switching points.

Points lie on one lattice for each axis, so findings share their solves, and one threshold comes out as one number.
Values are piecewise linear, or nearly so, and the next point is therefore where the secant meets 0.
"""

import itertools
import math
from collections.abc import Awaitable, Callable, Iterable, Iterator
from dataclasses import dataclass, replace

from ssdop.analysis.comparison import Value, compare
from ssdop.analysis.evidence import Evidence
from ssdop.analysis.frames import Row
from ssdop.analysis.study import Question, Study
from ssdop.core.design import Event, Restriction
from ssdop.core.errors import InputError
from ssdop.grid import Axis, Scenario
from ssdop.grid.check_scenarios import scenario_errors

FACTOR_STEP = 0.005
FIRM = 0.02  # the ends of a setting's crossing differ by at most this share of their size
TRUSTED_GUESSES = 4  # after so many, every second point halves the bracket


@dataclass(frozen=True)
class Sample:
    """`pays` is None where neither side has a plan."""

    pays: bool | None
    value: float | None = None
    proven: bool = False

    @classmethod
    def of(cls, value: Value, noise: float) -> "Sample | None":
        """A value that is too small to matter still has a sign, and that is proven unless the other may matter."""
        if value.value is None:
            return cls(None) if value.reason == "infeasible" else None
        pays = value.value > noise
        return cls(pays, value.value, value.low >= -value.threshold if pays else value.high <= value.threshold)


Sampler = Callable[[float], Awaitable[Sample | None]]  # None if there was no time


@dataclass(frozen=True)
class Line:
    """One axis of the grid, or probes that move together. Beyond `scan`, the search goes on up to `most`."""

    name: str
    axes: tuple[Axis, ...]
    scan: tuple[float, ...]
    step: float = FACTOR_STEP
    most: float = -math.inf

    @classmethod
    def along(cls, study: Study, axis: Axis, more: Iterable[float] = ()) -> "Line":
        """Over the grid's values, and those of `more` at which the case is valid."""
        grid = study.grid
        at = grid.axes.index(axis)
        used = sorted(number for one in grid.scenarios if (number := one.values[at].number) is not None)
        given = [value.number for value in (*axis.values, axis.base) if value.number is not None]
        listed = sorted({number for number in (*given, *used[:1], *used[-1:]) if math.isfinite(number)})
        step = _round_down((listed[-1] - listed[0]) / 100) if listed[1:] else FACTOR_STEP
        line = cls(axis.name, (axis,), (), min(step, FACTOR_STEP) if axis.kind == "scale" else step)
        beyond = [number for number in more if number not in listed and line._is_valid(study, number)]
        return replace(line, scan=tuple(sorted([*listed, *beyond])))

    @property
    def is_factor(self) -> bool:
        return self.axes[0].kind == "scale"

    def moved(self, study: Study, scenario: Scenario, number: float) -> Scenario:
        values = tuple(axis.at(number) for axis in self.axes)
        if self.axes[0] in study.grid.axes:
            at = study.grid.axes.index(self.axes[0])
            return study.at((*scenario.values[:at], *values, *scenario.values[at + 1 :]))
        if values[0] == self.axes[0].base:
            return scenario
        return Scenario(f"{scenario.name}, {self.name} {values[0].text}", False, 1.0, (*scenario.values, *values))

    def is_narrow(self, low: float, high: float) -> bool:
        return high - low < 1.5 * self._step(low, high)

    def inside(self, number: float, low: float, high: float) -> float:
        """The point of the lattice that is nearest to this one, between the ends."""
        step = self._step(low, high)
        first, last = math.floor(low / step + 1e-6) + 1, math.ceil(high / step - 1e-6) - 1
        return float(f"{min(max(round(number / step), first), last) * step:.12g}")

    def _step(self, low: float, high: float) -> float:
        """A setting may run to 1e9 for "never", so its step also has to be small for the figure's own size."""
        if self.is_factor:
            return self.step
        return min(self.step, _round_down(max(FIRM * max(abs(low), abs(high)), min(self.step, 0.01) / 10)))

    def _is_valid(self, study: Study, number: float) -> bool:
        def check() -> bool:
            try:
                return not scenario_errors(study.grid.case, study.grid.axes, [self.moved(study, study.base, number)])
            except InputError:
                return False

        return study.keep((Line, self.name, number), check)


@dataclass(frozen=True)
class Course:
    """A comparison along a line, at the points that were solved."""

    line: Line
    samples: dict[float, Sample]  # in order
    is_complete: bool

    @property
    def valued(self) -> list[float]:
        return [number for number, sample in self.samples.items() if sample.pays is not None]

    @property
    def crossings(self) -> list[Row]:
        return [self._crossing(low, high) for low, high in self.brackets() if self._has_sides(low, high)]

    def brackets(self) -> list[tuple[float, float]]:
        pairs = itertools.pairwise(self.samples)
        return [(low, high) for low, high in pairs if self.samples[low].pays != self.samples[high].pays]

    def next_points(self, guesses: int) -> Iterator[float]:
        line, is_guided = self.line, guesses < TRUSTED_GUESSES or guesses % 2 == 1
        for low, high in self.brackets():
            # Next to where neither side has a plan, a crossing may hide. It is looked for less closely.
            if not line.is_narrow(low, high) and (self._has_sides(low, high) or high - low > 10 * line.step):
                middle = math.sqrt(low * high) if 0 < 10 * low < high else (low + high) / 2
                guess = self._guess(low, high) if is_guided else None
                yield line.inside(middle if guess is None else guess, low, high)
        *_, before, last = (-math.inf, -math.inf, *self.samples)
        if before in self.samples and last < line.most and all(one.pays for one in self.samples.values()):
            zero = self._zero(before, last)
            guess = zero if is_guided and zero is not None and zero >= last else 2 * last
            yield line.inside(guess, last, line.most + line.step)

    def _has_sides(self, low: float, high: float) -> bool:
        return None not in (self.samples[low].pays, self.samples[high].pays)

    def _crossing(self, low: float, high: float) -> Row:
        below, above, zero = self.samples[low], self.samples[high], self._zero(low, high)
        is_narrow, values = self.line.is_narrow(low, high), (below.value, above.value)
        point = min(max(zero, low), high) if zero is not None else low if below.pays else high
        return {
            "axis": self.line.name,
            "low": low,
            "high": high,
            "point": point if is_narrow else None,
            "pays_above": above.pays,
            "proven": below.proven and above.proven,
            "narrowed": is_narrow,
            "no_plan_beyond": -math.inf in values,
            "is_needed": math.inf in values,
            "is_factor": self.line.is_factor,
        }

    def _guess(self, low: float, high: float) -> float | None:
        """Through the two values that are nearest to 0, or else through the ends."""
        sizes = {number: abs(one.value) for number, one in self.samples.items() if one.value is not None}
        nearest = sorted(sizes, key=lambda number: (float(f"{sizes[number]:.7g}"), abs(2 * number - low - high)))[:2]
        zeros = (self._zero(*pair) for pair in (nearest, [low, high]) if len(pair) == 2)
        return next((zero for zero in zeros if zero is not None and low - 1e-9 <= zero <= high + 1e-9), None)

    def _zero(self, one: float, other: float) -> float | None:
        first, second = self.samples[one].value, self.samples[other].value
        if first is None or second is None or not math.inf > abs(first - second) > 1e-6 * max(abs(first), abs(second)):
            return None
        return float(f"{one + (other - one) * first / (first - second):.9g}")


async def follow(study: Study, line: Line, sampler: Sampler) -> Course:
    """A band that lies wholly between two points of the scan is missed."""

    async def sample(number: float) -> Sample | None:
        return await sampler(number)

    course, numbers, tried = Course(line, {}, True), list(line.scan), set()
    for guesses in itertools.count():
        if not numbers:
            break
        tried.update(numbers)
        found = dict(zip(numbers, await study.queue.together(map(sample, numbers)), strict=True))
        samples = course.samples | {number: one for number, one in found.items() if one}
        course = Course(line, dict(sorted(samples.items())), course.is_complete and all(found.values()))
        numbers = [number for number in course.next_points(guesses) if number not in tried]
    return course


async def sample_at(
    study: Study, purpose: str, evidence: Evidence, with_: Restriction[Event], without: Restriction[Event]
) -> Sample | None:
    """Of two sets of designs in one scenario."""
    value = await compare(study, purpose, evidence, with_, without)
    is_answered = all(study.is_answered(Question(evidence, side)) for side in (with_, without))
    return Sample.of(value, evidence.noise) if is_answered else None


def _round_down(number: float) -> float:
    """To 1, 2.5 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(number) + 1e-9)
    return max(digit for digit in (1, 2.5, 5) if digit * power <= number * (1 + 1e-9)) * power
