"""Where a step's value against never reaches 0, along the grid's numeric axes and those that every board asks about."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from ssdop.design import Decision
from ssdop.grid import Axis, Scenario
from ssdop.grid.probes import OWN_CAPITAL, capital_probes, ready_probe
from ssdop.stability.advice.commitments import Commitments, commitments_of
from ssdop.stability.advice.crossings import Line, Sample, Search, listed_numbers, solved_points
from ssdop.stability.advice.subjects import Subject, approved_subjects, recommended_subjects
from ssdop.stability.comparison import Comparison
from ssdop.stability.queries import Oracle, Query
from ssdop.stability.sweep_evidence import SweepEvidence

STEP = "break-evens"
ALWAYS = ("demand", "price", "raw_material_price")
FACTORS = (0.0, 1.0, 2.0)  # tried on every axis that scales, with those that the grid lists
MOST_FACTOR = 10.0
MOST_CAPITAL_FACTOR = 100.0


@dataclass(frozen=True)
class BreakEven:
    subject: Subject
    search: Search
    pays_at_base: bool | None


class Lines:
    """Making a line checks cases, so each is made once."""

    def __init__(self, commitments: Commitments) -> None:
        self._commitments, grid = commitments, commitments.known.grid
        own = {axis.name: _along(commitments, axis) for axis in grid.axes if axis.is_continuous}
        names = {axis.name for axis in grid.axes}
        ready = (ready_probe(name) for name in ALWAYS if name not in names)
        probes = {axis.name: Line(commitments, axis.name, [axis], FACTORS, MOST_FACTOR) for axis in ready}
        # Without raw materials, say, their price changes nothing.
        idle = {name for name, line in probes.items() if grid.case_of(line.scenario(2)).hash == grid.case.hash}
        lines = {name: line for name, line in {**probes, **own}.items() if len(line.scan) > 1 and name not in idle}
        self._shared = sorted(lines.values(), key=lambda line: line.name != "demand")
        self._has_capital = OWN_CAPITAL not in names
        self._capital: dict[tuple[Decision, ...], list[Line]] = {}

    def of(self, decisions: tuple[Decision, ...]) -> list[Line]:
        if decisions not in self._capital:
            axes = capital_probes(decisions) if self._has_capital else []
            self._capital[decisions] = (
                [Line(self._commitments, OWN_CAPITAL, axes, FACTORS[:2], MOST_CAPITAL_FACTOR)] if axes else []
            )
        return [*self._shared[:1], *self._capital[decisions], *self._shared[1:]]


def break_evens(commitments: Commitments, subjects: list[Subject], lines: Lines | None = None) -> Iterator[BreakEven]:
    known = commitments.known
    if not subjects or not known.focus.prices_design:
        return
    lines, solved = lines or Lines(commitments), solved_points(commitments, STEP)
    for subject in subjects:
        sample = partial(_sample, known, subject)
        at_base = sample(commitments.base)
        for line in lines.of(subject.decisions):
            yield BreakEven(subject, Search(line, solved, sample), at_base.pays if at_base else None)


def find_break_evens(oracle: Oracle, end: float) -> None:
    _find(oracle, approved_subjects, end)


def find_recommended_break_evens(oracle: Oracle, end: float) -> None:
    _find(oracle, recommended_subjects, end)


def point_queries(oracle: Oracle, comparison: Comparison, is_hard: bool) -> list[Query]:
    """Where the base is hard, the side with the step is solved first, and the other is made from its plan."""
    known, evidence = oracle.known, comparison.evidence
    if not is_hard:
        return [Query(evidence, side, known.tight_gap) for side in comparison.sides]
    if comparison.is_answered(known):
        return []
    first, second = comparison.sides
    if evidence.best() is None:
        return [Query(evidence, second if evidence.is_infeasible(first) else first, known.grid.request.gap)]
    unasked = [side for side in comparison.sides if (evidence, side) not in known.asked or not evidence.best(side)]
    return [Query(evidence, side, 0.0, estimate=True) for side in unasked]


def sample_of(known: SweepEvidence, comparison: Comparison) -> Sample | None:
    """A value that is too small to matter still has a sign, and a side is proven unless the other may matter."""
    if not comparison.is_answered(known):
        return None
    value, evidence = comparison.value.interval, comparison.evidence
    if value.value is None:
        return Sample(None)
    pays = value.value > evidence.noise
    proven = value.low >= -evidence.threshold if pays else value.high <= evidence.threshold
    return Sample(pays, value.value if math.isfinite(value.value) else None, proven)


def _find(oracle: Oracle, subjects_of: Callable[[Commitments], list[Subject]], end: float) -> None:
    known, commitments = oracle.known, commitments_of(oracle.known)
    if not known.focus.prices_design or not subjects_of(commitments):
        return
    lines, is_hard = Lines(commitments), oracle.is_hard(known.of(commitments.base))

    def wanted() -> list[Query]:
        ranked = []
        for found in break_evens(commitments, subjects_of(commitments), lines):
            line, search = found.search.line, found.search
            for number in search.unscanned or search.next_numbers():
                queries = point_queries(oracle, found.subject.comparison(line.scenario(number)), is_hard)
                place = lines.of(found.subject.decisions).index(line)
                ranked += [((not query.estimate, not search.unscanned, place), query) for query in queries]
        return [query for _, query in sorted(ranked, key=lambda pair: pair[0])]

    oracle.answer(STEP, wanted, end, rounds=1 if is_hard else 4)


def _sample(known: SweepEvidence, subject: Subject, scenario: Scenario) -> Sample | None:
    return sample_of(known, subject.comparison(scenario))


def _along(commitments: Commitments, axis: Axis) -> Line:
    """A setting is tried from 0 to twice its highest listed value, and a growth twice as far either way."""
    listed = listed_numbers(commitments, axis)
    if axis.kind == "scale":
        return Line(commitments, axis.name, [axis], [*listed, *FACTORS], MOST_FACTOR)
    if axis.kind == "growth":
        far = 2 * max(map(abs, listed), default=0.0)
        return Line(commitments, axis.name, [axis], [*listed, max(-far, -1.0), 0.0, far])
    highest = max(listed, default=0.0)
    ceiling = 1.0 if axis.column.kind == "share" else math.inf
    scan = [*listed, 0.0, min(2 * highest, ceiling)] if listed else []
    if axis.kind == "add" and listed:
        scan.append(2 * min(listed))
    return Line(commitments, axis.name, [axis], scan, min(MOST_FACTOR * highest, ceiling))
