"""How wrong the forecast may be: where the stand-alone NPV of an approved step or package reaches 0."""

import math
from collections.abc import Iterator

from ssdop.analysis.advice import Decisions, advised, compared, first_approved, only_investments
from ssdop.analysis.crossing import Course, Line, Sample, follow, sample_at
from ssdop.analysis.findings.packages import decisions_of, packages
from ssdop.analysis.frames import Row, Tables
from ssdop.analysis.policy import Policy
from ssdop.analysis.queue import Rank
from ssdop.analysis.rows import step_columns
from ssdop.analysis.study import Study
from ssdop.grid import Axis
from ssdop.grid.probes import OWN_CAPITAL, capital_probes, standard_probes

RANK = Rank.CROSSINGS
FACTORS = (0.5, 1.0, 2.0)
MOST_CAPITAL = 3.0
DISCOUNT_RATES = (0.0, 0.3)


async def find(study: Study) -> Tables:
    advice = await advised(study)
    if not (advice and study.focus.prices_design and study.base.name in advice.outcomes):
        return {}

    async def of_packages() -> list[Row]:
        several = [(n, decisions_of(one)) for n, one in enumerate(await packages(study), 1) if one[1:]]
        found = await study.queue.together(_break_evens(study, advice, one, {"package": n}) for n, one in several)
        return [row for rows in found for row in rows]

    together = study.queue.start(of_packages())
    steps = await study.queue.together(
        _break_evens(study, advice, (step.decision,), {"plan": "adaptive", **step_columns(study, step, study.base)})
        for step in first_approved(advice)
    )
    return {"break_evens": [row for rows in steps for row in rows], "package_break_evens": await together}


async def _break_evens(study: Study, advice: Policy, decisions: Decisions, subject: Row) -> list[Row]:
    """Both sides keep the base's advised openings and purchases, and choose their closings anew."""
    steps, alone = advice.outcomes[study.base.name].steps, await compared(study, decisions, "nothing")
    with_ = only_investments(study.steps.all, steps).also(events=(one for one in steps if one.decision in decisions))
    without = only_investments(study.steps.all, steps - alone.gone[study.base.name]).also(forbid=decisions)

    async def along(line: Line, number: float) -> Sample | None:
        evidence = study.evidence(line.moved(study, study.base, number))
        sides = (study.steps.placed(side, evidence.dates) for side in (with_, without))
        return await sample_at(study, "break-evens", evidence, *sides)

    async def course(line: Line) -> Course:
        return await follow(study, line, lambda number: along(line, number))

    evidence = study.evidence(study.base)
    at_base = await sample_at(
        study, "break-evens", evidence, *(study.steps.placed(side, evidence.dates) for side in (with_, without))
    )
    lines, probes = list(study.keep(_lines, lambda: _lines(study))), tuple(capital_probes(decisions))
    if probes and all(axis.name != OWN_CAPITAL for axis in study.grid.axes):
        scan = (1.0, MOST_CAPITAL) if at_base is None or at_base.pays else (0.0, 1.0)
        lines.insert(1, Line(OWN_CAPITAL, probes, scan))
    courses = await study.queue.together(map(course, lines))
    about = subject | {"pays_at_base": at_base and at_base.pays}
    return [about | row for one in courses for row in _rows(one)]


def _rows(course: Course) -> Iterator[Row]:
    if course.valued[1:]:
        line = course.line
        searched = {
            "axis": line.name,
            "is_factor": line.is_factor,
            "searched_low": course.valued[0],
            "searched_high": course.valued[-1],
        }
        none = {"proven": all(one.proven for one in course.samples.values()), "narrowed": course.is_complete}
        none["is_needed"] = all(course.samples[number].value == math.inf for number in course.valued)
        yield from (searched | crossing for crossing in course.crossings or [none])


def _lines(study: Study) -> list[Line]:
    """The grid's numeric axes, and those that every board asks about, unless they change nothing in this case."""
    grid = study.grid

    def beyond(axis: Axis) -> tuple[float, ...]:
        if axis.kind == "growth":  # twice as far, either way
            far = 2 * max(map(abs, Line.along(study, axis).scan), default=0.0)
            return max(-far, -1.0), far
        return FACTORS if axis.kind == "scale" else DISCOUNT_RATES if axis.name == "discount_rate" else ()

    def has_effect(line: Line) -> bool:
        return study.evidence(line.moved(study, study.base, FACTORS[-1])) is not study.evidence(study.base)

    own = [
        Line.along(study, one, beyond(one))
        for one in grid.axes
        if one.is_continuous and one.name not in study.context.idle_axes
    ]
    names = {axis.name for axis in grid.axes}
    probes = (Line(one.name, (one,), FACTORS) for one in standard_probes(grid.case) if one.name not in names)
    lines = [line for line in (*filter(has_effect, probes), *own) if line.scan[1:]]
    return sorted(lines, key=lambda line: line.name != "demand")
