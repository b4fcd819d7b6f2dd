"""Whether each decision pays at some time, with the scenario known: its value in each, and its verdict over all."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Literal

from ssdop.analysis.comparison import Value, known_value
from ssdop.analysis.evidence import Evidence
from ssdop.analysis.findings.recommended import recommended
from ssdop.analysis.flips import avoiding, flip_all, other_sides, priced_evidence, taking
from ssdop.analysis.frames import Row, Tables, decision_columns, event_columns
from ssdop.analysis.queue import Rank
from ssdop.analysis.stored import own_designs, stored_plans
from ssdop.analysis.study import Question, Study, shared
from ssdop.core.design import FREE, Decision, Design, Event, Restriction
from ssdop.grid import Scenario

RANK = Rank.VERDICTS

Overall = Literal["always", "never", "depends", "indifferent"]
Votes = dict[Scenario, Value]


async def find(study: Study) -> Tables:
    fixed, found = recommended(study), await votes(study)
    proofs = [study.queue.start(_prove(study, one), Rank.DETAIL) for one in priced_evidence(study) if one.is_hard]
    policy = await fixed
    for task in proofs:
        await task
    chosen = {step.decision for step in next(iter(policy.outcomes.values())).steps} if policy else set()
    own = own_designs(study)

    def decisions() -> Iterator[Row]:
        for scenario in study.voters:
            raw = (study.raw[scenario.name].design or Design()).decisions
            for decision in study.decisions:
                event = own[scenario.name].first(decision)
                row = event_columns(event) if event else decision_columns(decision)
                yield {"scenario": scenario.name, **row, "taken": bool(event), "raw_taken": decision in raw}

    return {
        "decisions": decisions(),
        "decision_values": (
            {"scenario": one.name, **decision_columns(decision), **found[decision][one].columns()}
            for one in study.voters
            for decision in study.decisions
        ),
        "stability": (_stability(study, one, found[one], own) | {"recommended": one in chosen} for one in found),
    }


@shared(Rank.VERDICTS)
async def votes(study: Study) -> dict[Decision, Votes]:
    """With no value, the verdict follows the plan, unproven."""
    await study.queue.together(flip_all(study, evidence) for evidence in priced_evidence(study))
    await stored_plans(study)

    def vote(scenario: Scenario, decision: Decision, sides: tuple[Restriction[Event], ...]) -> Value:
        evidence = study.evidence(scenario)
        value = known_value(evidence, *sides) if evidence.objective.prices_design else Value(None, reason="infeasible")
        if value.verdict:
            return value
        return replace(
            value, verdict="take" if decision in (study.results[scenario.name].design or Design()).decisions else "skip"
        )

    both = {decision: (taking(decision), avoiding(decision)) for decision in study.decisions}
    return {decision: {one: vote(one, decision, sides) for one in study.voters} for decision, sides in both.items()}


def overall(values: Collection[Value]) -> Overall | None:
    verdicts = {value.verdict for value in values}
    if {"take", "skip"} <= verdicts:
        return "depends"
    return "always" if "take" in verdicts else "never" if "skip" in verdicts else "indifferent" if verdicts else None


def is_shown(values: Collection[Value], by: Literal["proven", "is_clear"]) -> bool:
    """Whether their overall verdict is. For `depends` one take and one skip will do."""
    shown = [value for value in values if getattr(value, by)]
    return overall(shown) == "depends" or (bool(values) and len(shown) == len(values))


async def with_verdict(study: Study, verdict: Overall) -> list[Decision]:
    return [decision for decision, some in (await votes(study)).items() if overall(some.values()) == verdict]


async def _prove(study: Study, evidence: Evidence) -> None:
    """In a hard scenario, the bound on all designs, and the verdicts of decisions that are worth more than its gap."""
    sides = other_sides(study, evidence)
    values = {one: known_value(evidence, taking(one), avoiding(one)) for one in sides}
    if all(value.proven for value in values.values()):
        return
    await study.solve("proofs", [Question(evidence, FREE, cutoff=evidence.top + evidence.threshold)])
    gap, cutoff = evidence.upper() - evidence.top, evidence.top - evidence.threshold - evidence.noise
    sizes = {one: abs(value.value or 0) for one, value in values.items() if not value.proven}
    worthy = sorted((one for one in sizes if sizes[one] > gap), key=lambda one: -sizes[one])
    await study.solve("proofs", [Question(evidence, sides[one], cutoff=cutoff) for one in worthy])


def _stability(study: Study, decision: Decision, votes: Votes, own: dict[str, Design]) -> Row:
    events = sorted(filter(None, (own[one.name].first(decision) for one in votes)), key=lambda event: event.day)
    verdict, base = overall(votes.values()), votes.get(study.grid.base)

    row = {
        **decision_columns(decision),
        "verdict": verdict,
        "proven": is_shown(votes.values(), "proven"),
        "clear": is_shown(votes.values(), "is_clear"),
        "voting": len(votes),
        "taken": len(events),
        "missing": len(study.grid.scenarios) - len(votes),
        "share": len(events) / len(votes) if votes else None,
        "proven_votes": sum(value.proven for value in votes.values()),
        "base_value": base.value if base else None,
    }
    if events:
        first, last = events[0], events[-1]
        row |= {"first_day": first.day, "last_day": last.day, "first_period": first.period, "last_period": last.period}
        row["first_approval_day"] = min(event.approval_day for event in events)
    return row
