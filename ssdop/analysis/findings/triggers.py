"""What has to be seen, and by when, for a decision that waits to be approved. Only what is known by then counts."""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from ssdop.analysis.advice import Decisions, advised
from ssdop.analysis.crossing import Line, Sample, follow
from ssdop.analysis.findings.rivals import rivals
from ssdop.analysis.frames import Row, Tables, decision_columns
from ssdop.analysis.later import Later, later_steps, waiting
from ssdop.analysis.news import telling_news
from ssdop.analysis.policy import Policy, preference
from ssdop.analysis.problem import Problem
from ssdop.analysis.queue import Rank
from ssdop.analysis.rules import fit_rule
from ssdop.analysis.search import best_policy
from ssdop.analysis.study import Study
from ssdop.core.design import FREE
from ssdop.grid import Axis, Scenario

RANK = Rank.CROSSINGS
MOST_NEWS = 8  # for one decision and date; any scenarios beyond them are only named


async def find(study: Study) -> Tables:
    advice, waits = await advised(study), waiting(await later_steps(study))
    if not (advice and waits):
        return {}
    equals = [one for one in await rivals(study) if one.is_equal]
    found = await study.queue.together(
        _triggers(
            study, advice, (decision, *(one.decision for one in equals if one.advised == decision)), laters, period
        )
        for decision, laters in waits.items()
        for period in sorted({study.steps.period[later.step] for later in laters})
    )
    return {"triggers": [row for rows in found for row in rows]}


async def _triggers(study: Study, advice: Policy, decisions: Decisions, laters: list[Later], period: int) -> list[Row]:
    """For approving it in this period at the latest. If the base does, they say when not to."""
    scenarios = [member.scenario for member in advice.problem.members]
    due = [later for later in laters if study.steps.period[later.step] <= period]
    taking, proven = {later.scenario.name for later in due}, advice.is_proven
    day = min(later.step.approval_day for later in due if study.steps.period[later.step] == period)
    unless = study.base.name in taking
    row = {
        **decision_columns(decisions[0]),
        "period": study.tree.periods[period],
        "approval_day": day,
        "proven": proven,
    }
    row |= {"later": len(taking), "unless": False}
    if len(taking) == len(scenarios):
        return [row | {"kind": "all"}]
    axes = [axis for axis in study.grid.axes if _is_known(study, axis, period)]
    if study.grid.sampled and (rule := fit_rule(axes, scenarios, taking)):
        wrong = (one for one in scenarios if rule.is_met_by(one) and one.name not in taking)
        return [row | {"kind": "rule", **rule.columns(), "exceptions": _names(wrong), "proven": False}]

    odd = [one for one in scenarios if (one.name in taking) != unless]
    usual = [one for one in scenarios if (one.name in taking) == unless]
    rows = []
    lines = [Line.along(study, axis) for axis in axes if axis.is_continuous and study.base.name in advice.outcomes]
    lines = [line for line in lines if line.scan[1:] and not study.grid.sampled]
    found = await study.queue.together(_crossings(study, advice, decisions, period, line) for line in lines)
    for line, crossings in zip(lines, found, strict=True):
        for crossing in crossings:
            odd = [one for one in odd if not _is_beyond(study, line, crossing, one)]
            wrong = (one for one in usual if _is_beyond(study, line, crossing, one))
            rows.append({"kind": "point", **crossing, "exceptions": _names(wrong)})
    rows += _news(study, odd, usual, period)
    return [row | {"unless": unless} | one for one in rows]


def _is_known(study: Study, axis: Axis, period: int) -> bool:
    if axis.name == "objective" or axis.name in study.context.idle_axes:
        return False
    return (known := study.tree.known_from(axis)) is not None and known <= period


async def _crossings(study: Study, advice: Policy, decisions: Decisions, period: int, line: Line) -> list[Row]:
    """The advised steps stay until the axis is known, and the scenarios that then look like the base move with it."""
    known, nodes, base = study.tree.known_from(line.axes[0]) or 0, study.tree.nodes, study.base.name
    group = [one.scenario for one in advice.problem.members if one.nodes[known] == nodes[base][known]]
    rest = [
        one.evidence.top - one.score
        for name, one in advice.outcomes.items()
        if nodes[name][known] != nodes[base][known]
    ]
    problem = replace(Problem.of(study, group), floor=max(rest, default=-math.inf))
    held = study.steps.holding(FREE, advice.outcomes[base].steps, known)
    in_time = frozenset(step for step in study.steps.before(period + 1) if step.decision in decisions)
    too_late = frozenset(step for step in study.steps.all - in_time if step.decision == decisions[0])
    sides = held.also(require=decisions[:1], barred=too_late), held.also(barred=in_time)

    async def sample(number: float) -> Sample | None:
        moved = await problem.foreseen(study, "triggers", [line.moved(study, one, number) for one in group])
        if not moved:
            return None
        conditions = (tuple(side if one.name == base else held for one in group) for side in sides)
        with_, without = await study.queue.together(best_policy(study, "triggers", moved, one) for one in conditions)
        is_answered = all(one.is_complete or one.method != "known_plans" for one in (with_, without))
        return Sample.of(preference(with_, without, problem.noise), problem.noise) if is_answered else None

    return (await follow(study, line, sample)).crossings


def _is_beyond(study: Study, line: Line, crossing: Row, scenario: Scenario) -> bool:
    """Whether the crossing lies between it and the base."""
    at = study.grid.axes.index(line.axes[0])
    own, base = scenario.values[at].number, study.base.values[at].number
    if own is None or base is None:
        return False
    return min(own, base) <= crossing["low"] and crossing["high"] <= max(own, base)


def _news(study: Study, odd: list[Scenario], usual: Sequence[Scenario], period: int) -> Iterator[Row]:
    """What gives away each scenario that no point on an axis has accounted for."""
    found: dict[object, Row] = {}
    rest = []
    for scenario in odd:
        pairs = zip(study.grid.axes, scenario.values, study.base.values, strict=True)
        has_story = any(own != base and not axis.is_continuous for axis, own, base in pairs)
        key = telling_news, scenario, tuple(one.name for one in usual), period
        told = (
            has_story
            and len(found) < MOST_NEWS
            and study.keep(key, partial(telling_news, study.tree, scenario, usual, period))
        )
        if not told:
            rest.append(scenario)
            continue
        news, alike = told
        figure: Row = {"figure_table": news.table, "figure_column": news.column, "figure_where": news.where}
        figure |= {"figure_period": news.period, "forecast": news.forecast, "point": news.value}
        kind = "value" if news.is_announced or news.value is None else "figure"
        found.setdefault(
            news, {"kind": kind, "axis": news.axis, "story": news.story, **figure, "exceptions": _names(alike)}
        )
    yield from found.values()
    if rest:
        yield {"kind": "scenarios", "scenarios": _names(rest)}


def _names(scenarios: Iterable[Scenario]) -> str | None:
    names = [scenario.name for scenario in scenarios]
    return json.dumps(names, ensure_ascii=False) if names else None
