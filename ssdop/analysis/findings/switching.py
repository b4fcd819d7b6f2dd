"""Where along an axis a decision starts or stops paying at some time, and which axes drive its verdict."""

from ssdop.analysis.crossing import Line, Sample, follow, sample_at
from ssdop.analysis.drivers import drivers
from ssdop.analysis.findings.verdicts import votes, with_verdict
from ssdop.analysis.flips import avoiding, taking
from ssdop.analysis.frames import Row, Tables, decision_columns
from ssdop.analysis.queue import Rank
from ssdop.analysis.study import Study
from ssdop.core.design import Decision

RANK = Rank.CROSSINGS


async def find(study: Study) -> Tables:
    grid, idle = study.grid, study.context.idle_axes
    depending, values = await with_verdict(study, "depends"), await votes(study)
    axes = [axis for axis in grid.axes if axis.is_continuous and axis.name not in idle and study.focus.prices_design]
    lines = [line for axis in axes if (line := Line.along(study, axis)).scan[1:]]
    found = await study.queue.together(_flips(study, decision, line) for decision in depending for line in lines)
    flips = [flip for some in found for flip in some]
    return {
        "switching_points": flips,
        "drivers": (
            decision_columns(decision) | vars(driver)
            for decision in depending
            for driver in drivers(
                grid.axes, values[decision], [one for one in flips if one["decision"] == decision], grid.sampled, idle
            )
        ),
    }


async def _flips(study: Study, decision: Decision, line: Line) -> list[Row]:
    async def sample(number: float) -> Sample | None:
        evidence = study.evidence(line.moved(study, study.base, number))
        return await sample_at(study, "switching", evidence, taking(decision), avoiding(decision))

    about = {"decision": decision, **decision_columns(decision)}
    return [about | one | {"taken_above": one["pays_above"]} for one in (await follow(study, line, sample)).crossings]
