"""The advice for a program to read. A figure that is infinite or not known is null."""

import math
from collections.abc import Iterator
from typing import Any

from ssdop.analysis.interval import Interval
from ssdop.core.design import Decision
from ssdop.report.advice_parts import Advice, BusinessCase, Proposal, Value

Json = dict[str, Any]


def advice_as_json(advice: Advice, only: Decision | None = None) -> Json:
    return {
        "headline": advice.headline,
        "basis": advice.basis,
        "scenario": advice.scenario or None,
        "decisions": [_named(decision) | rest for decision, rest in _decisions(advice) if only in (None, decision)],
        "deciding_limits": list(advice.limits),
        "warnings": [one.text for one in advice.doubts if one.is_warning],
    }


def _named(decision: Decision) -> Json:
    return {"decision": str(decision), **vars(decision)}


def _decisions(advice: Advice) -> Iterator[tuple[Decision, Json]]:
    proven = bool(advice.commitment and advice.commitment.proven)
    for proposal in advice.proposals:
        for step in proposal.steps:
            dates = {name: getattr(step.event, name) for name in ("period", "day", "approval_day")}
            own = {"advice": "approve", "proven": proven, **dates, "capital": step.capital}
            own["walk_away_capital"] = step.walk_away_capital
            yield step.event.decision, own | {"package": _package(proposal)}
    for waits in advice.waiting:
        takers = [
            {"scenario": one.scenario, "period": one.event.period, "day": one.event.day}
            | {"approval_day": one.event.approval_day, "value": _value(one.value)}
            for one in waits.takers
        ]
        own = {"advice": "wait", "proven": waits.proven, "capital": waits.capital}
        own |= {"equally_good": list(map(str, waits.equals)), "case": waits.case and _case(waits.case)}
        yield waits.decision, own | {"trigger": waits.trigger, "later": takers}
    for drop in advice.dropped:
        own = {"advice": "drop", "proven": drop.proven, "reason": drop.reason}
        yield drop.decision, own | {"why": drop.why, "value": _value(drop.value)}


def _case(case: BusinessCase) -> Json:
    return {
        "scenario": case.scenario,
        "capital": case.capital,
        "npv": _figure(case.npv),
        "irr": case.irr,
        "payback_day": case.payback_day,
        "flows": [
            {name: getattr(one, name) for name in ("period", "item", "amount", "present_value")} for one in case.flows
        ],
    }


def _package(proposal: Proposal) -> Json:
    """Its own figures are those of the stand-alone case."""
    return {
        "steps": [str(step.event.decision) for step in proposal.steps],
        **_case(proposal.case),
        "capital": proposal.capital,
        "capital_later": proposal.case.capital_later,
        "next_best": _case(proposal.next_best_case),
        "displaces": proposal.displaces or None,
        "equally_good": list(map(str, proposal.equals)),
        "values": [
            {"scenario": one.scenario} | {name: _value(getattr(one, name)) for name in ("nothing", "never", "waiting")}
            for one in proposal.values
        ],
        "break_evens": [
            {name: getattr(one, name) for name in ("axis", "point", "low", "high", "pays_above", "proven")}
            for one in proposal.break_evens
        ],
    }


def _value(value: Value | None) -> Json | None:
    return None if value is None else _figure(value.figure) | {"outcome": value.outcome.replace(" ", "_")}


def _figure(figure: Interval) -> Json:
    ends = {"value": figure.value, "low": figure.low, "high": figure.high}
    finite = {name: end if end is not None and math.isfinite(end) else None for name, end in ends.items()}
    return {**finite, "estimate": figure.is_estimate}
