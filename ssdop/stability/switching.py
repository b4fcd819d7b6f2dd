"""Where along an axis a decision starts or stops paying at some time, with the other axes at base."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from ssdop.design import Decision
from ssdop.grid import Axis, AxisValue, Scenario
from ssdop.grid.scenarios import point_with, scenario_at
from ssdop.stability.evidence import FREE, Evidence, avoiding, taking
from ssdop.stability.queries import Oracle, Query
from ssdop.stability.sweep_evidence import SweepEvidence
from ssdop.stability.values import with_verdict

PRECISION = 0.01  # of an axis's range
FIRM = 0.02  # ends that differ by more than this share of their size are no one figure
NEAR_ZERO = 1e-3  # a flip at 0 never gets firm, so the search ends this close to it, times the range if that is below 1
STEP = "switching"
Side = Literal["pays", "does not pay", "infeasible"]


@dataclass(frozen=True)
class SwitchingPoint:
    decision: Decision
    axis: Axis
    low: float
    high: float
    taken_above: bool
    proven: bool
    narrowed: bool

    @property
    def description(self) -> str:
        return flip_in_words(self.axis, self.low, self.high, self.taken_above, self.narrowed)


def flip_in_words(axis: Axis, low: float, high: float, taken_above: bool, narrowed: bool) -> str:
    side = "above" if taken_above else "below"
    if narrowed and _is_firm(axis, low, high):
        return f"{side} {axis.name} {axis.at(roundest(low, high)).text}"
    room = (high - low) / 100
    ends = roundest(low - min(room, abs(low) / 100), low), roundest(high, high + room)
    return f"{side} a {axis.name} between {axis.at(ends[0]).text} and {axis.at(ends[1]).text}"


class AxisLine:
    """An axis with the others at base, and the points on it that the grid or the bisection has asked about."""

    def __init__(self, known: SweepEvidence, axis: Axis) -> None:
        self.known, self.axis = known, axis
        at = known.grid.axes.index(axis)
        listed = _numbers(axis.values)
        used = _numbers(scenario.values[at] for scenario in known.grid.scenarios)  # named ones may lie further out
        outermost = sorted(listed + used)
        self.ends = sorted({*listed, *_numbers([axis.base]), *outermost[:1], *outermost[-1:]})
        spread = listed if len(listed) > 1 else self.ends
        self.precision = PRECISION * (spread[-1] - spread[0]) if spread else 0.0
        self._others = [other.at(known.focus.name) for other in known.grid.axes if other.name == "objective"]
        self._named = {scenario.values: scenario for scenario in known.grid.scenarios}
        self._at = at

    def scenario(self, number: float) -> Scenario:
        point = point_with(self.known.grid.axes, [self.axis.at(number), *self._others])
        return self._named.get(point) or scenario_at(self.known.grid.axes, point)

    def points(self) -> dict[float, Evidence]:
        numbers = set(self.ends)
        for solve in self.known.solves:
            number = solve.scenario.values[self._at].number
            if solve.step == STEP and number is not None and solve.scenario.values == self.scenario(number).values:
                numbers.add(number)
        return {number: self.known.of(self.scenario(number)) for number in sorted(numbers)}

    def is_narrow(self, low: float, high: float) -> bool:
        """Both for the axis's range and for the figure itself: an axis may run to 1e9 for "never"."""
        at_zero = max(abs(low), abs(high)) <= NEAR_ZERO * min(self.precision / PRECISION, 1)
        return high - low <= self.precision * (1 + 1e-9) and (at_zero or _is_firm(self.axis, low, high))

    def between(self, low: float, high: float) -> float:
        """The point to try next. Where the ends are powers of ten apart, it halves their ratio."""
        if low == 0 and high <= self.precision:
            return high / 100
        return math.sqrt(low * high) if 0 < 10 * low < high else (low + high) / 2


def flips(known: SweepEvidence) -> list[SwitchingPoint]:
    found = []
    depending = with_verdict(known, "depends")
    for line in _lines(known) if depending else ():
        points = line.points()
        for decision in depending:
            for (low, below), (high, above) in _changes(points, decision):
                if "infeasible" not in (below, above):
                    proven = _is_proven(points[low], decision, below) and _is_proven(points[high], decision, above)
                    found.append(
                        SwitchingPoint(
                            decision, line.axis, low, high, above == "pays", proven, line.is_narrow(low, high)
                        )
                    )
    return found


def bisect(oracle: Oracle, end: float) -> None:
    """One free solve at a point serves all decisions. Only a bracket's final end needs the decision forbidden."""
    known = oracle.known
    depending, lines = with_verdict(known, "depends"), _lines(known)
    if not depending or not lines:
        return
    rounds = math.ceil(-math.log2(PRECISION))
    likely = [Query(known.of(known.grid.base), FREE, 0)] * 2 * rounds * len(lines) * len(depending)
    gap = known.tight_gap if oracle.affords(likely, end) else known.grid.request.gap

    def wanted() -> Iterator[Query]:
        for line in lines:
            points = line.points()
            yield from (Query(points[number], FREE, gap) for number in line.ends)
            for decision in depending:
                for (low, below), (high, above) in _changes(points, decision):
                    if not line.is_narrow(low, high):
                        yield Query(known.of(line.scenario(line.between(low, high))), FREE, gap)
                    elif "infeasible" not in (below, above):
                        yield from (Query(points[number], FREE, gap) for number in (low, high))
                        yield from _tie_check(points[high if above == "pays" else low], decision, gap)

    oracle.answer(STEP, wanted, end, rounds=rounds)


def _tie_check(evidence: Evidence, decision: Decision, gap: float) -> Iterator[Query]:
    """A plan may take a decision by chance, where it makes no difference. It does not pay there."""
    equal = evidence.top - evidence.noise
    if evidence.upper(avoiding(decision)) >= equal:
        yield Query(evidence, avoiding(decision), gap, target=equal, cutoff=equal - evidence.noise)


def _lines(known: SweepEvidence) -> list[AxisLine]:
    if not known.focus.prices_design:
        return []
    lines = [AxisLine(known, axis) for axis in known.grid.axes if axis.is_continuous]
    return [line for line in lines if line.precision > 0]


def _changes(points: dict[float, Evidence], decision: Decision) -> list[tuple[tuple[float, Side], tuple[float, Side]]]:
    """Neighbouring points on different sides. A flip may also hide next to where the case becomes infeasible."""
    sides = [(number, side) for number, evidence in points.items() if (side := _side(evidence, decision))]
    return [(one, other) for one, other in itertools.pairwise(sides) if one[1] != other[1]]


def _side(evidence: Evidence, decision: Decision) -> Side | None:
    if evidence.is_infeasible():
        return "infeasible"
    if not evidence.plans:
        return None
    return "pays" if evidence.lower() > evidence.lower(avoiding(decision)) + evidence.noise else "does not pay"


def _is_proven(evidence: Evidence, decision: Decision, side: Side) -> bool:
    """Whether no plan on the other side is better by more than the threshold."""
    other = avoiding(decision) if side == "pays" else taking(decision)
    return evidence.upper(other) - evidence.lower() <= evidence.threshold


def _is_firm(axis: Axis, low: float, high: float) -> bool:
    """A factor is worded as a change of the base, so its size is at least 1."""
    return high - low <= FIRM * max(abs(low), abs(high), axis.kind == "scale")


def _numbers(values: Iterable[AxisValue]) -> list[float]:
    return sorted({value.number for value in values if value.number is not None})


def roundest(low: float, high: float) -> float:
    """The number with the fewest digits from low to high."""
    candidates = (round((low + high) / 2, digits) for digits in range(-15, 13))
    return next((number for number in candidates if low <= number <= high), low)
