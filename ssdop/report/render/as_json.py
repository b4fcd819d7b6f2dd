"""The advice for a program to read. A figure that is infinite or not known is null."""

from collections.abc import Collection, Iterator
from typing import Any

from ssdop.analysis.frames import finite
from ssdop.core.design import Decision
from ssdop.report.findings.advice import Advice
from ssdop.report.findings.business_case import BusinessCase
from ssdop.report.findings.gains import Gain
from ssdop.report.findings.others import Rival
from ssdop.report.findings.proposals import AGAINST, Proposal
from ssdop.report.sweep import DatedStep
from ssdop.report.words import others, steps
from ssdop.report.words.figures import plain
from ssdop.report.words.paper import Paper
from ssdop.report.words.triggers import trigger_text
from ssdop.report.words.vocabulary import Vocabulary

Json = dict[str, Any]
_FLOW = ("period", "item", "amount", "present_value")
_BREAK_EVEN = ("axis", "point", "low", "high", "pays_above", "proven")


def as_json(paper: Paper, only: Collection[Decision] = ()) -> Json:
    say, advice = paper.say, paper.advice
    decisions = [(one, rest) for one, rest in _decisions(say, advice) if not only or one in only] if advice else []
    return {
        "sweep_id": paper.sweep.sweep_id,
        "headline": plain(paper.headline),
        "basis": plain(paper.basis),
        "scenario": paper.sweep.quoted if advice else None,
        "decisions": [{"decision": str(one), **vars(one), **rest} for one, rest in decisions],
        "deciding_limits": [plain(others.deciding(say, one)) for one in advice.limits] if advice else [],
        "warnings": list(map(plain, paper.doubts.warnings + paper.doubts.on_the_input)),
    }


def _decisions(say: Vocabulary, advice: Advice) -> Iterator[tuple[Decision, Json]]:
    for proposal in advice.proposals:
        for step, outlay in zip(proposal.steps, proposal.outlays, strict=True):
            limit = proposal.walk_aways.get(step.event.decision)
            own = {"advice": "approve", "proven": advice.proven, **_dates(step), "capital": outlay}
            own["walk_away_capital"] = limit and limit[0]["walk_away_capital"]
            yield step.event.decision, own | {"package": _package(say, proposal)}
    for waits in advice.waiting:
        gain_in, row = waits.values.gains.get, say.sweep.row("advice", waits.decision)
        later = [{"scenario": name, **_dates(at), "value": _gain(gain_in(name))} for name, at in waits.takers.items()]
        own = {"advice": "wait", "proven": waits.proven, "capital": row["capital"], "later": later}
        own |= {"equally_good": _equals(waits.rivals), "case": waits.case and _case(waits.case)}
        yield waits.decision, own | {"trigger": plain(trigger_text(say, waits))}
    for drop in advice.dropped:
        own = {"advice": "drop", "proven": drop.proven, "reason": drop.reason}
        own["why"] = plain(steps.why_dropped(say, advice, drop, in_full=True))
        yield drop.decision, own | {"value": None if drop.against == "best" else _gain(drop.value)}


def _dates(step: DatedStep) -> Json:
    return {name: getattr(step.event, name) for name in ("period", "day", "approval_day")} | {"deadline": step.deadline}


def _equals(rivals: list[Rival]) -> list[str]:
    return list(dict.fromkeys(str(one.dropped) for one in rivals if one.is_equal))


def _case(case: BusinessCase) -> Json:
    figures = {name: getattr(case, name) for name in ("scenario", "capital", "irr", "payback_day", "terminal_npv")}
    flows = [{name: getattr(flow, name) for name in _FLOW} for flow in case.flows]
    return figures | {"npv": _gain(case.npv), "flows": flows}


def _package(say: Vocabulary, proposal: Proposal) -> Json:
    """Its own figures are those of the stand-alone case."""
    names = dict.fromkeys(name for against in AGAINST for name in proposal.values[against].gains)
    values = {name: {side: _gain(proposal.values[side].gains.get(name)) for side in AGAINST} for name in names}
    return _case(proposal.case) | {
        "steps": [str(step.event.decision) for step in proposal.steps],
        "capital": proposal.capital,
        "capital_later": proposal.case.capital_later,
        "next_best": _case(proposal.case_against_next_best),
        "displaces": plain(others.instead(say, proposal.next_best.differences, most=4)) or None,
        "equally_good": _equals(proposal.rivals),
        "values": [{"scenario": name, **gains} for name, gains in values.items()],
        "break_evens": [{name: row[name] for name in _BREAK_EVEN} for row in proposal.break_evens.rows],
    }


def _gain(gain: Gain | None) -> Json | None:
    if gain is None:
        return None
    ends = {"value": gain.figure.value, "low": gain.figure.low, "high": gain.figure.high}
    known = {name: finite(end) for name, end in ends.items()}
    return {**known, "estimate": gain.figure.is_estimate, "outcome": gain.outcome.replace(" ", "_")}
