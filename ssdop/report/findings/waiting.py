"""The decisions that wait: who takes them when, on which news, and which go together."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby

from ssdop.analysis.frames import Row, decision_of
from ssdop.core.design import Decision
from ssdop.report.findings.business_case import BusinessCase
from ssdop.report.findings.crossings import Band, bands
from ssdop.report.findings.gains import Spread
from ssdop.report.findings.others import rivals
from ssdop.report.sweep import DatedStep, Span, StoredSweep
from ssdop.schema.objectives import OBJECTIVES

Takers = Mapping[Decision, dict[str, DatedStep]]  # the scenarios that take each later, with their first such step


class Sign:
    """One thing to watch: a band on an axis, from these rows of `triggers`, or else what their one row says."""

    def __init__(self, sweep: StoredSweep, rows: list[Row], band: Band | None, takers: Takers) -> None:
        self.row, self.band = rows[0], band
        shown, unless = _showing(sweep, self.row, band), self.row["unless"]
        odd = [name for row in rows for name in json.loads(row["exceptions"] or "[]")]
        if band:  # the base is among them where it pays only by the horizon, or by too little
            odd = [name for name in shown if name in odd or name == sweep.base]
        self.exceptions = sweep.distinct(odd)  # they show it, and act otherwise
        own, period = takers[decision_of(self.row)], sweep.period(self.row["period"])
        acting = [name for name in shown if name not in odd and _is_before(own, name, period.end) != unless]
        # It says nothing new if all that show it have approved the step in an earlier period.
        self.is_spent = bool(shown) and not band and all(_is_before(own, name, period.start) for name in shown)
        # What those without it take in its place, and what they take first while those with it take that later.
        with_it, without = ([sweep.base], acting) if unless else (acting, [sweep.base])
        taken = {other: some for other, some in takers.items() if acting and some.keys() >= set(without)}
        # A closing stands in for no new plant, nor the other way round.
        taken = {one: some for one, some in taken.items() if (one.action == "close") == (self.row["action"] == "close")}
        self.swaps = [other for other, some in taken.items() if some.keys().isdisjoint(with_it)]
        self.reordered = [
            other
            for other, some in taken.items()
            if all(_is_before(some, name, period.end) for name in without)
            and all(name in some and not _is_before(some, name, period.end) for name in with_it)
        ]
        # That is known of those scenarios, and not of the whole band. The plainest stands for them.
        self.swaps_in = [min(acting, key=len)] if band and acting else []
        # After `unless`, it settles the matter if all that show it approve by the same later date, or never.
        deadlines = {own[name].deadline if name in own else None for name in acting}
        self.settles = unless and not (band or odd) and len(deadlines) == 1
        self.put_off_to = deadlines.pop() if self.settles else None
        self.demand = _demand(sweep, band.scale.axis, self.row["period"]) if band else None


@dataclass(frozen=True)
class Trigger:
    """Any one of its signs will do. With none, the step is approved whatever happens."""

    known_on: float
    deadline: float
    unless: bool
    signs: list[Sign]


class Waiting:
    """Its step, capital and case are those of one scenario: the quoted one, or else the first to gain by it."""

    def __init__(self, sweep: StoredSweep, row: Row, everyones: Takers) -> None:
        self.decision = decision = decision_of(row)
        self.takers = takers = everyones[decision]
        self.proven, self.rivals = bool(row["proven"]), rivals(sweep, [decision])
        self.triggers = list(_triggers(sweep, decision, everyones))
        self.values = Spread(sweep, [one for one in sweep.rows("later_values", decision) if one["scenario"] in takers])
        paying = {name for name, one in self.values.gains.items() if (one.figure.value or 0) > 0}
        in_time = sorted(takers, key=lambda name: takers[name].event.approval_day)
        self.scenario = min(in_time, key=lambda name: (name != sweep.quoted, name not in paying), default=sweep.quoted)
        self.case = None
        if value := self.values.gains.get(self.scenario):
            stored = sweep.row("standalone_cases", decision, scenario=self.scenario)
            flows = sweep.rows("standalone_case_flows", decision, scenario=self.scenario)
            self.case = BusinessCase(sweep, self.scenario, stored, flows, value)
        self.capital, self.capital_in = self.case.capital if self.case else None, self.scenario
        if self.capital is None and in_time:  # with no case yet, only that of the first to take it is stored
            self.capital, self.capital_in = row["capital"], in_time[0]


def waiting(sweep: StoredSweep) -> list[Waiting]:
    """Those that come up soonest first."""
    rows = sorted(sweep.rows("advice", advice="wait"), key=lambda row: (row["approval_day"] or 0, -(row["later"] or 0)))
    takers = {decision: _takers(sweep, decision) for decision in map(decision_of, rows)}
    return [Waiting(sweep, row, takers) for row in rows]


def grouped(waits: list[Waiting]) -> list[list[Waiting]]:
    """Each with those that are part of its case, and are approved wherever and whenever it is."""
    approvals = {one: {name: step.event.approval_day for name, step in one.takers.items()} for one in waits}
    groups, left = {}, list(waits)
    for one in sorted(waits, key=lambda one: -len(one.case.holds) if one.case else 0):
        if one in left:
            held = [other for other in left if other is not one and one.case and other.decision in one.case.holds]
            groups[one] = [one, *(other for other in held if approvals[other] == approvals[one])]
            left = [other for other in left if other not in groups[one]]
    return [groups[one] for one in waits if one in groups]


def _takers(sweep: StoredSweep, decision: Decision) -> dict[str, DatedStep]:
    events = sorted(sweep.rows("adaptive_events", decision, approved=False), key=lambda row: -row["day"])
    first = {row["scenario"]: row for row in events}
    if OBJECTIVES[sweep.objective].prices_design and not sweep.is_outdated:
        counting = {row["scenario"] for row in sweep.rows("later_values", decision, counts=True)}
        first = {name: row for name, row in first.items() if name in counting}
    return {name: sweep.step(first[name], name) for name in sweep.counted if name in first}


def _triggers(sweep: StoredSweep, decision: Decision, takers: Takers) -> Iterator[Trigger]:
    rows = sorted(sweep.rows("triggers", decision), key=lambda row: row["approval_day"])
    for day, of_the_day in groupby(rows, key=lambda row: row["approval_day"]):
        some = list(of_the_day)
        points, unless = [row for row in some if row["kind"] == "point"], some[0]["unless"]
        signs = [Sign(sweep, points, band, takers) for band in bands(sweep, points, paying=not unless)]
        signs += [Sign(sweep, [row], None, takers) for row in some if row["kind"] not in ("point", "all")]
        due = (step.deadline for step in takers[decision].values() if step.event.approval_day == day)
        fresh = [sign for sign in signs if not sign.is_spent] or signs
        yield Trigger(sweep.period(some[0]["period"]).start, min(due, default=day), unless, fresh)
        if signs and all(sign.settles for sign in signs):
            return


def _is_before(takers: Mapping[str, DatedStep], scenario: str, day: float) -> bool:
    return scenario in takers and takers[scenario].event.approval_day < day


def _showing(sweep: StoredSweep, row: Row, band: Band | None) -> list[str]:
    if row["kind"] == "scenarios":
        return list(json.loads(row["scenarios"]))
    axis = band.scale.axis if band else row["axis"]
    values = {name: one for name in sweep.counted for one in sweep.points[name].values if one.axis == axis}
    return [name for name, one in values.items() if (band.holds(one.number) if band else one.text == row["story"])]


def _demand(sweep: StoredSweep, name: str, period: str) -> tuple[Span, float] | None:
    """For an axis that scales all demand: the last period that has been seen, and its forecast."""
    axis, place = next(one for one in sweep.grid.axes if one.name == name), sweep.periods.index(sweep.period(period))
    if axis.kind != "scale" or axis.targets != (("demand", "quantity"),) or axis.where or not place:
        return None
    seen, demand = sweep.periods[place - 1], sweep.grid.case["demand"]
    in_tons = demand[demand["period"].isin(seen.periods) & ~demand["product"].isin(sweep.units)]
    return (seen, tons) if (tons := float(in_tons["quantity"].sum())) else None
