"""What a terminal is told: the summary of a sweep, and all that is known of one decision."""

from collections.abc import Iterator
from dataclasses import replace

from ssdop.core.design import Decision
from ssdop.report.findings.advice import Advice, find_advice
from ssdop.report.findings.waiting import Waiting
from ssdop.report.sweep import StoredSweep
from ssdop.report.words import others, request, steps
from ssdop.report.words.blocks import Block, Field, Lines, Section, Table, tabulated
from ssdop.report.words.figures import capital, plain, series
from ssdop.report.words.paper import Paper
from ssdop.report.words.scenarios import values_table
from ssdop.report.words.vocabulary import Vocabulary


def advice_lines(sweep: StoredSweep) -> list[str]:
    """The advice as soon as it stands. It needs only `commitment` and `advice`."""
    say, advice = Vocabulary(sweep), find_advice(sweep)
    lines = [request.headline(say, advice)]
    if advice:
        lines += [f"{steps.name_of(one.decisions)}: {steps.dates_of(say, one.steps)}." for one in advice.proposals]
        rest = {"Wait": [one.decision for one in advice.waiting], "Drop": [one.decision for one in advice.dropped]}
        lines += [f"{title}: {series(some, 8)}." for title, some in rest.items() if some]
        lines.append("It is proven best." if advice.proven else "It is the best found so far, and not proven best.")
    return list(map(plain, lines))


def verdicts(paper: Paper) -> Table | None:
    """The stability table without its remarks, which a terminal has no room for beside it."""
    table = next((one for one in paper.stability.filled if isinstance(one, Table)), None)
    return table and replace(table, fields=[one for one in table.fields if one.key != "remarks"], note="")


def summary(paper: Paper, *, in_full: bool) -> list[Block]:
    notes = Lines("Mind", paper.doubts.notes)
    if not in_full:
        return [*paper.request.filled, notes]
    table = next((one for one in paper.stability.filled if isinstance(one, Table)), None)
    moved = [f"{row['decision']}: {row['remarks']}" for row in table.rows if row["remarks"]] if table else []
    lines = [one for one in paper.stability.filled if isinstance(one, Lines)]
    stability = Section(
        "stability", "What moves each decision", [Lines("", [*moved, table.note if table else ""]), *lines]
    )
    regrets = replace(paper.comparisons, blocks=paper.comparisons.blocks[:2], title="The worth of waiting")
    changed = [one for one in paper.method.filled if isinstance(one, Lines)]
    return [*paper.request.filled, notes, paper.waiting, paper.dropped, stability, regrets, *changed]


def explanation(paper: Paper, decision: Decision) -> list[Block]:
    say, advice = paper.say, paper.advice
    found = list(_of_the_decision(say, advice, decision)) if advice else []
    limits = [others.deciding(say, one) for one in advice.limits] if advice else []
    proof = request.proof(say, advice) if advice else ""
    return [
        *(found or [Lines(capital(decision), [paper.headline])]),
        Lines("Budgets and limits that decide", limits),
        Lines("Basis", [paper.basis, proof, *paper.doubts.warnings, *paper.doubts.notes]),
    ]


def _of_the_decision(say: Vocabulary, advice: Advice, decision: Decision) -> Iterator[Block]:
    name = capital(decision)
    for proposal in (one for one in advice.proposals if decision in one.decisions):
        blocks = [*_unfolded(steps.approved_case(say, proposal, "case")), values_table(say, proposal)]
        yield Section("approve", f"{name}: approve now", blocks)
    for waits in (one for one in advice.waiting if one.decision == decision):
        blocks = [*_unfolded(steps.waiting_case(say, advice, waits, "case")), _takers(say, waits)]
        yield Section("wait", f"{name}: wait", blocks)
    for drop in (one for one in advice.dropped if one.decision == decision):
        yield Lines(f"{name}: drop", [capital(steps.why_dropped(say, advice, drop, in_full=True))])


def _unfolded(section: Section) -> list[Block]:
    return [part for block in section.filled for part in (block.filled if isinstance(block, Section) else [block])]


def _takers(say: Vocabulary, waits: Waiting) -> Table:
    rows = [
        {"scenario": say.names[name], "dates": say.dates.step(step), "npv": tabulated(waits.values.gains.get(name))}
        for name, step in waits.takers.items()
    ]
    fields = (Field("scenario", "Scenario"), Field("dates", "Dates"), Field("npv", "Stand-alone NPV", "amount"))
    return Table("takers", "The scenarios that take it", fields, rows)
