"""All that a report says, in its order, whatever the format."""

from dataclasses import dataclass

from ssdop.report.advice import read_advice
from ssdop.report.advice_parts import Advice
from ssdop.report.answer import Answer, answer, changes, other_decisions
from ssdop.report.decisions import decision_table, findings, timing_table, value_map
from ssdop.report.doubts import assurance, by_weight, doubts
from ssdop.report.plans import Figures, plans
from ssdop.report.regret import Comparison, Designs
from ssdop.report.run import event_table, facts, scenario_table, tax_note
from ssdop.report.steps import step_map
from ssdop.report.stored import Stored
from ssdop.report.tables import HeatMap, Table
from ssdop.report.tornado import tornado
from ssdop.report.words import counted


@dataclass(frozen=True)
class Content:
    stored: Stored
    title: str
    subtitle: str
    advice: Advice
    answer: Answer  # the design with fixed dates, which leads only where there is no advice
    tax: str  # whether figures are before or after it
    doubts: list[str]
    warnings: list[str]  # of those and of the advice's own, the ones that could change it
    notes: list[str]  # the rest that are about it
    open_details: list[str]  # and those that are not
    assurance: str  # stands in for the doubts if there are none
    changes: list[str]
    other_decisions: dict[str, list[str]]
    step_values: HeatMap | None
    values: HeatMap | None
    decisions: Table | None
    timing: Table | None
    comparisons: list[Comparison]
    designs: Table | None
    tornado: Table | None
    plans: list[Figures]
    events: Table
    facts: dict[str, str]
    scenarios: Table


def gather(stored: Stored) -> Content:
    found, designs, sweep = findings(stored), Designs(stored), stored.sweep
    values, started = value_map(stored, found), sweep["started_at"]
    comparisons = designs.comparisons() if found else []
    advice = read_advice(stored.summary_tables)
    warnings, notes, open_details = by_weight(stored, found, advice)
    return Content(
        stored=stored,
        title=sweep["case_name"] or sweep["name"],
        subtitle=f"Sweep “{sweep['name']}” of {started.day} {started:%B %Y}: "
        f"{counted(sweep['planned'], 'scenario')}, {counted(len(found), 'decision')}".removesuffix(", 0 decisions"),
        advice=advice,
        answer=answer(stored, found, designs),
        tax=tax_note(stored),
        doubts=doubts(stored, found),
        warnings=warnings,
        notes=notes,
        open_details=open_details,
        assurance=assurance(stored, found),
        changes=changes(stored),
        other_decisions=other_decisions(stored, found),
        step_values=step_map(stored),
        values=values,
        decisions=decision_table(stored, found) if values else None,
        timing=timing_table(stored, found),
        comparisons=comparisons,
        designs=designs.table() if comparisons else None,
        tornado=tornado(stored),
        plans=plans(stored),
        events=event_table(stored),
        facts=facts(stored),
        scenarios=scenario_table(stored),
    )
