"""A business case: the difference in cash flows behind a value, with its IRR and payback."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator

from ssdop.analysis.comparison import Outcome, Value
from ssdop.analysis.evidence import Evidence, Plan
from ssdop.analysis.frames import Row
from ssdop.analysis.money.capital import Capital
from ssdop.analysis.money.returns import Timeline
from ssdop.analysis.study import Study
from ssdop.core.design import Design, Event


def timeline_of(study: Study, evidence: Evidence) -> Timeline:
    return study.keep((Timeline, evidence), lambda: Timeline(study.case_of(evidence.scenario)))


def capital_of(study: Study, evidence: Evidence) -> Capital:
    return timeline_of(study, evidence).capital


def paid_for(study: Study, evidence: Evidence, events: Iterable[Event | None]) -> float:
    """Not discounted, and before tax."""
    return sum(sum(capital_of(study, evidence).payments(event).values()) for event in events if event)


def budgets(study: Study, evidence: Evidence, design: Design) -> Iterator[tuple[str, float, float]]:
    """Each period that has a capital budget, with that and with what a design spends of it."""
    spent: Counter[str] = Counter()
    for event in design.events:
        spent.update(capital_of(study, evidence).payments(event) if event.action != "close" else {})
    for period, budget in capital_of(study, evidence).budgets.items():
        yield period, budget, spent[period]


def business_case(study: Study, with_: Outcome, without: Outcome, value: Value) -> tuple[Row, list[Row]]:
    """Its figures, and its flows."""
    figures, one, other = value.columns("npv"), with_.plan, without.plan
    if not (one and other and one.flows and other.flows):
        reason = value.reason or ("infeasible" if not one else "needed" if not other else "out_of_time")
        return figures | {"no_flows": reason, "irr_reason": "no_flows", "payback_reason": "no_flows"}, []
    returns, flows = study.keep((business_case, one, other), lambda: _returns(study, with_.evidence, one, other))
    return figures | returns, flows


def _returns(study: Study, evidence: Evidence, with_: Plan, without: Plan) -> tuple[Row, list[Row]]:
    assert with_.flows and without.flows
    timeline = timeline_of(study, evidence)
    sides = (with_.design, with_.flows), (without.design, without.flows)
    flows = timeline.difference(*sides, evidence.objective.goals[0].items)
    irr, payback = timeline.irr(flows), timeline.payback(flows)
    discounted = timeline.discounted(flows)
    terminal = sum(present for timing, _, present in discounted if timing.period == timeline.terminal_period)
    returns = {
        "terminal_npv": float(terminal) if timeline.terminal_period else None,
        "irr": irr.value,
        "irr_reason": irr.reason,
        "payback_day": payback.value,
        "payback_reason": payback.reason,
        "capital": paid_for(study, evidence, with_.design.events) - paid_for(study, evidence, without.design.events),
    }
    return returns, [
        {
            **vars(timing),
            "slices_before": None if timing.slices_before is None else json.dumps(timing.slices_before),
            "amount": amount,
            "present_value": present,
        }
        for timing, amount, present in discounted
    ]
