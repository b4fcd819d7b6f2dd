"""The tables of the advice that come from plans' own tables: business cases, cash flows and `adaptive`'s whole plan."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd

from ssdop.design import Design
from ssdop.grid import Scenario
from ssdop.schema.advice import ADAPTIVE_PLAN, ADVICE_TABLES
from ssdop.stability.advice.commitments import Commitments, commitments_of
from ssdop.stability.advice.returns import Timeline
from ssdop.stability.advice.subjects import Subject, approved_subjects, recommended_subjects
from ssdop.stability.comparison import Comparison
from ssdop.stability.evidence import Evidence, Plan, in_order
from ssdop.stability.frames import frame
from ssdop.stability.recommend import RegretProblem
from ssdop.stability.sweep_evidence import SweepEvidence
from ssdop.stability.values import priced_voters

MOST_PLAN_ROWS = 1_000_000  # of `adaptive`'s whole plans, which are held in memory
MOST_FLOW_ROWS = 500_000
_FIGURES = ("irr", "irr_reason", "payback_day", "payback_reason", "displaces")


def missing_tables(known: SweepEvidence, recommended: bool) -> Iterator[tuple[Evidence, Plan, bool]]:
    """The plans that have to be solved again for their cash flows, or with True for all their tables."""
    commitments = commitments_of(known)
    if not commitments.problem.scenarios:
        return
    subjects = approved_subjects(commitments) + (recommended_subjects(commitments) if recommended else [])
    designs = [RegretProblem(known).incumbent()[0], Design()] if recommended else []
    rows = sum(len(table) for _, tables in commitments.whole_plans.values() for table in tables.values())
    for scenario in commitments.in_order(known.voters):
        evidence, own = known.of(scenario), commitments.plan(scenario)
        if own and commitments.whole_plan(scenario) is None and (rows < MOST_PLAN_ROWS or scenario == commitments.base):
            yield evidence, own, True
            own = None
        sides = [
            side for one in subjects if evidence.objective.prices_design for side in one.comparison(scenario).sides
        ]
        others = [evidence.best(side) for side in (*sides, *(known.held(design, scenario) for design in designs))]
        for plan in (own, *(other for other in others if other is not commitments.plan(scenario))):
            if plan and plan.cash_flows is None:
                yield evidence, plan, False


def cash_tables(known: SweepEvidence, recommended: Design) -> dict[str, pd.DataFrame]:
    commitments = commitments_of(known)
    tables = {name: frame(name, rows) for name, rows in _business_cases(commitments).items()}
    tables["plan_cash_flows"] = _joined("plan_cash_flows", list(_plan_cash_flows(commitments, recommended)))
    plans = {scenario.name: plan for scenario in known.voters if (plan := commitments.whole_plan(scenario))}
    for name, table in ADAPTIVE_PLAN.items():
        parts = [plan[name].assign(scenario=scenario) for scenario, plan in plans.items() if name in plan]
        tables[table.name] = _joined(table.name, parts)
    return tables


def _joined(name: str, parts: list[pd.DataFrame]) -> pd.DataFrame:
    parts = [part for part in parts if len(part)]
    return pd.concat(parts, ignore_index=True)[ADVICE_TABLES[name].names] if parts else frame(name, ())


def _plan_cash_flows(commitments: Commitments, recommended: Design) -> Iterator[pd.DataFrame]:
    known = commitments.known
    for scenario in known.voters:
        evidence, whole, own = known.of(scenario), commitments.whole_plan(scenario), commitments.plan(scenario)
        found = {"adaptive": whole["cash_flows"] if whole else own.cash_flows if own else None}
        for name, design in (("recommended", recommended), ("current", Design())):
            plan = evidence.best(known.held(design, scenario))
            found[name] = plan.cash_flows if plan else None
        yield from (rows.assign(plan=name, scenario=scenario.name) for name, rows in found.items() if rows is not None)


def _business_cases(commitments: Commitments) -> dict[str, list[dict[str, Any]]]:
    known = commitments.known
    names = ("business_cases", "business_case_flows", "package_cases", "package_flows")
    tables: dict[str, list[dict[str, Any]]] = {name: [] for name in names}
    subjects = approved_subjects(commitments) + recommended_subjects(commitments)
    for scenario in commitments.in_order(priced_voters(known)) if subjects else ():
        if len(tables["business_case_flows"]) > MOST_FLOW_ROWS:
            break
        timeline = None
        for subject in subjects:
            comparison = subject.comparison(scenario)
            if comparison.value.value is None and comparison.why_no_value(known) == "out_of_time":
                continue
            timeline = timeline or Timeline(known.grid.case_of(scenario))
            figures, flows = _business_case(known, comparison, timeline)
            for (cases, lines), keys in _places(known, subject, scenario):
                tables[cases].append(keys | figures)
                tables[lines] += [keys | flow for flow in flows]
    return tables


def _places(
    known: SweepEvidence, subject: Subject, scenario: Scenario
) -> Iterator[tuple[tuple[str, str], dict[str, Any]]]:
    if not subject.steps[1:]:
        step = known.approvals.placed_event(subject.steps[0], scenario)
        yield ("business_cases", "business_case_flows"), {"plan": subject.plan, "scenario": scenario.name, **vars(step)}
    if subject.package:
        yield ("package_cases", "package_flows"), {"package": subject.package, "scenario": scenario.name}


def _business_case(
    known: SweepEvidence, comparison: Comparison, timeline: Timeline
) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    evidence, value = comparison.evidence, comparison.value
    figures = {
        "npv": value.value,
        "npv_low": value.low,
        "npv_high": value.high,
        "threshold": value.threshold,
        "estimate": comparison.is_estimate,
        "no_flows": None,
        **dict.fromkeys(_FIGURES),
    }
    with_, without = map(evidence.best, comparison.sides)
    reason = comparison.why_no_value(known) or ("infeasible" if not with_ else "needed" if not without else None)
    if with_ and without:
        figures["displaces"] = "; ".join(map(str, sorted(without.taken - with_.taken, key=in_order))) or None
    if not (with_ and without) or with_.cash_flows is None or without.cash_flows is None:
        return figures | {
            "no_flows": reason or "out_of_time",
            "irr_reason": "no_flows",
            "payback_reason": "no_flows",
        }, []
    plans = (with_.design, with_.cash_flows), (without.design, without.cash_flows)
    flows = timeline.difference(*plans, evidence.objective.goals[0].items)
    irr, payback = timeline.irr(flows), timeline.payback(flows)
    figures |= {
        "irr": irr.value,
        "irr_reason": irr.reason,
        "payback_day": payback.value,
        "payback_reason": payback.reason,
    }
    return figures, [
        {
            **vars(timing),
            "slices_before": None if timing.slices_before is None else json.dumps(timing.slices_before),
            "amount": amount,
            "present_value": present,
        }
        for timing, amount, present in timeline.discounted(flows)
    ]
