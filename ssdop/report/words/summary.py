"""What a terminal is told: the summary of a sweep, and all that is known of one decision."""

from dataclasses import replace

from ssdop.core.design import Decision
from ssdop.report.findings.advice import find_advice
from ssdop.report.sweep import StoredSweep
from ssdop.report.words import annex, others, request, scenarios, steps
from ssdop.report.words.blocks import Block, Entry, Lines, Section, Table
from ssdop.report.words.figures import capital, plain
from ssdop.report.words.paper import Paper
from ssdop.report.words.vocabulary import Vocabulary


def advice_lines(sweep: StoredSweep) -> list[str]:
    """What to approve, as soon as that stands. It needs only `commitment` and `advice`."""
    say, advice = Vocabulary(sweep), find_advice(sweep)
    lines = [request.headline(say, advice)]
    if advice:
        lines += [f"{steps.name_of(one.decisions)}: {say.dates.steps(one.steps)}." for one in advice.proposals]
        lines.append(request.proof(say, advice) if advice.proven else "It is the best found so far, and not proven.")
    return list(map(plain, lines))


def verdicts(paper: Paper) -> Table:
    """The stability table without its remarks, which a terminal has no room for beside it."""
    table = annex.stability_table(paper.say, paper.standings)
    return replace(table, fields=[one for one in table.fields if one.key != "remarks"], note="")


def summary(paper: Paper, *, in_full: bool) -> list[Block]:
    if not in_full:
        return [paper.request, *(replace(one, blocks=one.filled[:1]) for one in paper.options()), paper.notes]
    say, table = paper.say, annex.stability_table(paper.say, paper.standings)
    moved = [Entry(row["decision"], row["remarks"]) for row in table.rows if row["remarks"]]
    stability = Lines("Each decision at its best date", [*moved, table.note if table.rows else ""])
    groups, regrets = annex.group_lines(say, paper.standings), annex.regret_table(say)
    return [paper.request, paper.notes, *paper.later(), stability, groups, regrets, paper.method()]


def explanation(paper: Paper, *decisions: Decision) -> list[Block]:
    say, advice = paper.say, paper.advice
    if advice is None:
        return [Lines(steps.name_of(decisions), [paper.headline]), paper.request]
    found: list[Block] = []
    for decision, proposal in ((own, one) for one in advice.proposals for own in one.decisions if own in decisions):
        blocks = [*steps.approved_case(say, proposal, 1).unfolded, scenarios.values_table(say, proposal)]
        found.append(Section("approve", f"{capital(decision)}: approve now", blocks))
    for waits in (one for one in advice.waiting if one.decision in decisions):
        blocks = [*steps.waiting_case(say, advice, [waits], 1).unfolded, scenarios.takers_table(say, waits)]
        found.append(Section("wait", f"{capital(waits.decision)}: wait", blocks))
    for drop in (one for one in advice.dropped if one.decision in decisions):
        why = capital(steps.why_dropped(say, advice, drop, in_full=True))
        found.append(Lines(f"{capital(drop.decision)}: drop", [why]))
    found += [steps.size_options(say, advice)] if decisions[0] in advice.sizes else []
    limits = Lines("Budgets and limits that decide", [others.deciding(say, one) for one in advice.limits])
    basis = [paper.basis, request.proof(say, advice), *paper.doubts.warnings, *paper.doubts.notes]
    return [*found, limits, Lines("Basis", basis)]
