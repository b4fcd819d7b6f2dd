"""What each decision is worth in each scenario, and the solves that prove its verdict."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal

from ssdop.design import Decision
from ssdop.grid import Scenario
from ssdop.stability.evidence import FREE, Evidence, Question, avoiding, taking
from ssdop.stability.inquiry import Ask, Inquiry
from ssdop.stability.knowledge import Knowledge

EXACT_MARGIN = 2  # values are solved for at once if they would fit into the step's time so many times over
Verdict = Literal["take", "skip", "tie"]
Overall = Literal["always", "never", "depends", "indifferent"]


@dataclass(frozen=True)
class Value:
    verdict: Verdict
    proven: bool = False
    value: float | None = None
    low: float | None = None
    high: float | None = None
    threshold: float | None = None


def value_of(evidence: Evidence, decision: Decision, taken: bool) -> Value:
    """`taken` says what the scenario's plan does, which is the verdict where there is no value."""
    follows_plan: Verdict = "take" if taken else "skip"
    if not evidence.objective.prices_design:
        return Value(follows_plan)
    sides = taking(decision), avoiding(decision)
    (with_, without), (with_at_most, without_at_most) = map(evidence.lower, sides), map(evidence.upper, sides)
    low, high, threshold = with_ - without_at_most, with_at_most - without, evidence.threshold
    if any(evidence.best(side) is None and not evidence.is_infeasible(side) for side in sides):
        return Value(follows_plan, False, None, low, high, threshold)
    value = with_ - without
    if abs(value) > threshold:
        verdict: Verdict = "take" if value > 0 else "skip"
        return Value(verdict, low > threshold or high < -threshold, value, low, high, threshold)
    # The exact threshold hangs on the exact optimum, and a tie is proven only if it holds for the least it can be.
    nearest_zero = min(max(evidence.top, 0), evidence.upper())
    least = max(evidence.materiality * abs(nearest_zero), evidence.noise)
    return Value("tie", max(-low, high) <= least, value, low, high, threshold)


def votes_on(known: Knowledge, decision: Decision) -> dict[Scenario, Value]:
    return {s: value_of(known.of(s), decision, decision in known.taken(s)) for s in known.voters}


def overall(values: Collection[Value]) -> tuple[Overall | None, bool]:
    """The verdict over the sweep, and whether it is proven."""
    verdicts = {value.verdict for value in values}
    if {"take", "skip"} <= verdicts:
        return "depends", {"take", "skip"} <= {value.verdict for value in values if value.proven}
    if not verdicts:
        return None, False
    verdict: Overall = "always" if "take" in verdicts else "never" if "skip" in verdicts else "indifferent"
    return verdict, all(value.proven for value in values)


def other_side(evidence: Evidence, decision: Decision) -> Question:
    """The designs that differ from the best known one in this decision."""
    best = evidence.best()
    return avoiding(decision) if best and decision in best.taken else taking(decision)


def settle_verdicts(inquiry: Inquiry, end: float) -> None:
    """Where time allows, each value is solved for at once. Otherwise a solve stops as soon as its verdict is known."""
    known = inquiry.known
    if inquiry.affords(EXACT_MARGIN * _narrowing(known), end):
        narrow_values(inquiry, end)
    for gap in (known.tight_gap, 0.0):
        inquiry.pursue("verdicts", partial(_settling, known, gap), end)


def narrow_values(inquiry: Inquiry, end: float) -> None:
    """Solve each value to the grid's gap, the widest interval first."""
    inquiry.pursue("values", lambda: _narrowing(inquiry.known), end)


def _narrowing(known: Knowledge) -> list[Ask]:
    gap = known.grid.request.gap
    ranked = []
    for evidence in known.priced():
        for question in (FREE, *(other_side(evidence, decision) for decision in known.decisions)):
            if not evidence.is_solved(question, gap):
                width = (evidence.upper(question) - evidence.lower(question)) / (abs(evidence.top) + 1)
                ranked.append((question != FREE, -width, -_reach(evidence, question), Ask(evidence, question, gap)))
    return [entry[-1] for entry in sorted(ranked, key=lambda entry: entry[:-1])]


def _reach(evidence: Evidence, question: Question) -> int:
    """How many decisions come with these. A plan for the longest chain may answer for all of its links."""
    implies = evidence.rules.implies
    return sum(len(implies[one]) for one in question.require) + sum(
        1 for others in implies.values() if not question.forbid.isdisjoint(others)
    )


def _settling(known: Knowledge, gap: float) -> Iterator[Ask]:
    """The largest values first: they matter most, and are the quickest to prove."""
    ranked = []
    for evidence in known.priced():
        for decision in known.decisions:
            value = value_of(evidence, decision, taken=False)
            if not value.proven:
                size = math.inf if value.value is None else abs(value.value) / (abs(evidence.top) + 1)
                ranked.append((-size, evidence, decision, value))
    for _, evidence, decision, value in sorted(ranked, key=lambda entry: entry[0]):
        side = other_side(evidence, decision)
        if evidence.loses(side) and evidence.best(side) is None:
            # The bound has settled the verdict, but that counts only with a value: any plan will do.
            yield Ask(evidence, side, gap, enough=evidence.top - 1e6 * (abs(evidence.top) + 1))
            continue
        yield Ask(evidence, side, gap, hopeless=evidence.top - evidence.threshold - evidence.noise)
        if value.verdict == "tie" or evidence.lower() < evidence.top:
            yield Ask(evidence, FREE, gap)
