"""The decisions that wait: who takes them when, on which news, and which go together."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import groupby

from ssdop.analysis.frames import Row, decision_of
from ssdop.core.design import Decision
from ssdop.report.findings.business_case import BusinessCase, business_case
from ssdop.report.findings.crossings import Band, bands
from ssdop.report.findings.gains import Spread, spread
from ssdop.report.findings.others import Rival, rivals
from ssdop.report.findings.proposals import DatedStep, dated
from ssdop.report.sweep import Span, StoredSweep
from ssdop.schema.objectives import OBJECTIVES

Takers = dict[str, DatedStep]  # by scenario


@dataclass(frozen=True)
class Sign:
    """One thing to watch: a band on an axis, or else what its row of `triggers` says."""

    row: Row
    band: Band | None
    exceptions: list[str]  # the scenarios that show it and act otherwise
    swaps: list[Decision]  # what it then stands in for; after `unless`, what is then taken in its place
    demand: tuple[Span, float] | None  # for a band on all demand: the last period that is seen, and its forecast


@dataclass(frozen=True)
class Trigger:
    """Any one of its signs will do. With none, the step is approved whatever happens."""

    known_on: float
    deadline: float
    unless: bool
    signs: list[Sign]


@dataclass(frozen=True)
class Waiting:
    """`together` are approved with it wherever it is, and are part of its case."""

    decision: Decision
    takers: Takers
    triggers: list[Trigger]
    values: Spread
    scenario: str  # whose step, capital and case are quoted
    capital: float | None
    case: BusinessCase | None
    rivals: list[Rival]
    proven: bool
    together: tuple["Waiting", ...] = ()

    @property
    def decisions(self) -> list[Decision]:
        return [one.decision for one in (self, *self.together)]

    @property
    def steps(self) -> list[DatedStep]:
        return [one.takers[self.scenario] for one in (self, *self.together) if self.scenario in one.takers]


def waiting(sweep: StoredSweep) -> list[Waiting]:
    """Those that come up soonest first."""
    rows = sorted(sweep.rows("advice", advice="wait"), key=lambda row: (row["approval_day"] or 0, -(row["later"] or 0)))
    takers = {decision: _takers(sweep, decision) for decision in map(decision_of, rows)}
    return [_waiting(sweep, row, takers) for row in rows]


def grouped(waits: list[Waiting]) -> list[Waiting]:
    def approvals(one: Waiting) -> dict[str, float]:
        return {name: step.event.approval_day for name, step in one.takers.items()}

    groups, placed = {}, set()
    for one in sorted(waits, key=lambda one: -len(one.case.goes_with) if one.case else 0):
        if one.decision not in placed:
            needing = set(one.case.goes_with if one.case else ()) - placed
            together = [other for other in waits if other.decision in needing and approvals(other) == approvals(one)]
            groups[one.decision] = replace(one, together=tuple(together))
            placed.update(groups[one.decision].decisions)
    return [groups[one.decision] for one in waits if one.decision in groups]


def _takers(sweep: StoredSweep, decision: Decision) -> Takers:
    """The scenarios in which it is taken later and counts, each with its first such step."""
    events = sorted(sweep.rows("adaptive_events", decision, approved=False), key=lambda row: -row["day"])
    first = {row["scenario"]: row for row in events}
    if OBJECTIVES[sweep.objective].prices_design and not sweep.is_outdated:
        counting = {row["scenario"] for row in sweep.rows("later_values", decision, counts=True)}
        first = {name: row for name, row in first.items() if name in counting}
    return {name: dated(sweep, first[name], name) for name in sweep.counted if name in first}


def _waiting(sweep: StoredSweep, row: Row, everyones: Mapping[Decision, Takers]) -> Waiting:
    decision = decision_of(row)
    takers, rows = everyones[decision], sweep.rows("later_values", decision, counts=True)
    values = spread(sweep, (one for one in rows if one["scenario"] in takers))

    def order(name: str) -> tuple[bool, bool, float]:
        pays = name in values.gains and (values.gains[name].figure.value or 0) > 0
        return name != sweep.quoted, not pays, takers[name].event.approval_day

    scenario, case = min(takers, key=order, default=sweep.quoted), None
    if scenario in values.gains:
        stored = sweep.row("standalone_cases", decision, scenario=scenario)
        flows = sweep.rows("standalone_case_flows", decision, scenario=scenario)
        value, deadline = values.gains[scenario], takers[scenario].deadline
        case = business_case(sweep, scenario, stored, flows, value, [decision], deadline)
    capital = case.capital if case else None
    if capital is None and scenario == min(takers, key=lambda name: takers[name].event.approval_day, default=None):
        capital = row["capital"]  # which is that of the first to take it
    triggers = list(_triggers(sweep, decision, everyones))
    return Waiting(
        decision, takers, triggers, values, scenario, capital, case, rivals(sweep, [decision]), row["proven"]
    )


def _triggers(sweep: StoredSweep, decision: Decision, everyones: Mapping[Decision, Takers]) -> Iterator[Trigger]:
    rows = sorted(sweep.rows("triggers", decision), key=lambda row: row["approval_day"])
    for day, of_the_day in groupby(rows, key=lambda row: row["approval_day"]):
        some = list(of_the_day)
        unless, period = some[0]["unless"], next(one for one in sweep.periods if some[0]["period"] in one.periods)
        points = [row for row in some if row["kind"] == "point"]
        watched: list[tuple[Row, Band | None]] = [(points[0], band) for band in bands(sweep, points, paying=not unless)]
        watched += [(row, None) for row in some if row["kind"] not in ("point", "all")]
        signs = []
        for row, band in watched:
            shown = _showing(sweep, row, band)
            odd = [name for one in (points if band else [row]) for name in json.loads(one["exceptions"] or "[]")]
            if band:  # the base is among them where it pays only by the horizon, or by too little
                odd = [name for name in shown if name in odd or name == sweep.base]
            acting = [name for name in shown if name not in odd and (name in everyones[decision]) != unless]
            swaps = _swaps(sweep, acting, everyones, unless)
            signs.append(Sign(row, band, sweep.distinct(odd), swaps, _demand(sweep, band, period)))
        due = (step.deadline for step in everyones[decision].values() if step.event.approval_day == day)
        yield Trigger(period.start, min(due, default=day), unless, signs)


def _showing(sweep: StoredSweep, row: Row, band: Band | None) -> list[str]:
    """The scenarios that show a sign."""
    if row["kind"] == "scenarios":
        return list(json.loads(row["scenarios"]))
    axis = band.scale.axis if band else row["axis"]
    values = {name: one for name in sweep.counted for one in sweep.points[name].values if one.axis == axis}
    return [name for name, one in values.items() if (band.holds(one.number) if band else one.text == row["story"])]


def _swaps(sweep: StoredSweep, acting: list[str], everyones: Mapping[Decision, Takers], unless: bool) -> list[Decision]:
    """What the base takes later and none of these scenarios does; after `unless`, the other way round."""
    return [
        decision
        for decision, takers in everyones.items()
        if acting and (sweep.base in takers) != unless and all((name in takers) == unless for name in acting)
    ]


def _demand(sweep: StoredSweep, band: Band | None, period: Span) -> tuple[Span, float] | None:
    axis = next((one for one in sweep.grid.axes if band and one.name == band.scale.axis), None)
    if not axis or axis.kind != "scale" or axis.targets != (("demand", "quantity"),) or axis.where or not period.start:
        return None
    seen, demand = sweep.periods[sweep.periods.index(period) - 1], sweep.grid.case["demand"]
    tons = float(demand.loc[demand["period"].isin(seen.periods), "quantity"].sum())
    return (seen, tons) if tons else None
