"""What each decision is worth in each scenario at some time, and the solves that prove its verdict."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from ssdop.design import Decision
from ssdop.grid import Scenario
from ssdop.stability.evidence import FREE, DesignSet, Evidence, avoiding, taking
from ssdop.stability.interval import Interval
from ssdop.stability.queries import Oracle, Query
from ssdop.stability.sweep_evidence import SweepEvidence

Verdict = Literal["take", "skip", "tie"]
Overall = Literal["always", "never", "depends", "indifferent"]


@dataclass(frozen=True)
class Gain:
    """How much better one set of designs is than another. With no value there is no verdict."""

    verdict: Verdict | None
    proven: bool = False
    value: float | None = None
    low: float | None = None
    high: float | None = None
    threshold: float | None = None

    @property
    def interval(self) -> Interval:
        return Interval.of(self.value, self.low, self.high, self.threshold)

    def is_estimate(self, is_paired: bool) -> bool:
        return replace(self.interval, is_paired=is_paired).is_estimate


@dataclass(frozen=True)
class Value(Gain):
    """A decision's gain at some time."""

    verdict: Verdict


def value_of(evidence: Evidence, decision: Decision, taken: bool) -> Value:
    """`taken` says what the scenario's plan does, which is the verdict where there is no value."""
    found = gain(evidence, taking(decision), avoiding(decision)) if evidence.objective.prices_design else Gain(None)
    verdict = found.verdict or ("take" if taken else "skip")
    return Value(verdict, found.proven, found.value, found.low, found.high, found.threshold)


def gain(evidence: Evidence, *sides: DesignSet) -> Gain:
    """Of the first of two sets of designs over the second."""
    (with_, without), (with_at_most, without_at_most) = map(evidence.lower, sides), map(evidence.upper, sides)
    threshold = evidence.threshold
    if with_at_most == without_at_most == -math.inf:
        return Gain(None, threshold=threshold)
    low = with_ - without_at_most if with_ > -math.inf else -math.inf
    high = with_at_most - without if without > -math.inf else math.inf
    if any(evidence.best(side) is None and not evidence.is_infeasible(side) for side in sides):
        return Gain(None, False, None, low, high, threshold)
    value = with_ - without
    if abs(value) > threshold:
        verdict: Verdict = "take" if value > 0 else "skip"
        return Gain(verdict, low > threshold or high < -threshold, value, low, high, threshold)
    # The exact threshold hangs on the exact optimum, and a tie is proven only if it holds for the least it can be.
    nearest_zero = min(max(evidence.top, 0), evidence.upper())
    least = max(evidence.materiality * abs(nearest_zero), evidence.noise)
    return Gain("tie", max(-low, high) <= least, value, low, high, threshold)


def priced_voters(known: SweepEvidence) -> list[Scenario]:
    """The voting scenarios whose goal has values."""
    return [scenario for scenario in known.voters if known.grid.objective_of(scenario).prices_design]


def votes_on(known: SweepEvidence, decision: Decision) -> dict[Scenario, Value]:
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


def with_verdict(known: SweepEvidence, verdict: Overall) -> list[Decision]:
    return [one for one in known.decisions if overall(votes_on(known, one).values())[0] == verdict]


def other_side(evidence: Evidence, decision: Decision) -> DesignSet:
    """The designs that differ from the best known one in this decision."""
    best = evidence.best()
    return avoiding(decision) if best and decision in best.taken else taking(decision)


def settle_verdicts(oracle: Oracle, end: float) -> None:
    """While time allows, each value is solved for at once. Otherwise a solve stops as soon as its verdict is known."""
    known = oracle.known

    def wanted(gap: float) -> list[Query]:
        hurried = list(_settling(known, gap))
        exact = oracle.unanswered(Query(query.evidence, query.designs, known.grid.request.gap) for query in hurried)
        # Of two queries on the same designs the first counts.
        return exact + hurried if oracle.affords(exact, end) else hurried

    for gap in (known.tight_gap, 0.0):
        oracle.answer("verdicts", partial(wanted, gap), end)


def narrow_values(oracle: Oracle, end: float) -> None:
    """Solve the values of proven verdicts to the grid's gap: first those that the summary quotes, and the widest."""
    oracle.answer("values", lambda: _narrowing(oracle.known), end)


def _narrowing(known: SweepEvidence) -> list[Query]:
    gap, focus = known.grid.request.gap, known.focus
    quoted = {known.of(scenario) for scenario in known.voters if known.grid.objective_of(scenario) == focus}
    queries = []
    for evidence in known.priced():
        proven = [decision for decision in known.decisions if value_of(evidence, decision, taken=False).proven]
        design_sets = (FREE, *(other_side(evidence, decision) for decision in proven))
        queries += [Query(evidence, designs, gap) for designs in design_sets if not evidence.is_solved(designs, gap)]

    def width(query: Query) -> float:
        return (query.evidence.upper(query.designs) - query.evidence.lower(query.designs)) / (
            abs(query.evidence.top) + 1
        )

    return sorted(queries, key=lambda query: (query.evidence not in quoted, query.designs != FREE, -width(query)))


def _reach(evidence: Evidence, decision: Decision) -> int:
    """For how many decisions the other side's bound will hold too: a purchase comes before its site's reactors."""
    implies = evidence.rules.implies
    if other_side(evidence, decision).require:
        return sum(decision in others for others in implies.values())
    return len(implies.get(decision, ()))


def _settling(known: SweepEvidence, gap: float) -> Iterator[Query]:
    """The largest values first: they matter most, and are the quickest to prove."""
    ranked = []
    for evidence in known.priced():
        for decision in known.decisions:
            value = value_of(evidence, decision, taken=False)
            if not value.proven:
                size = math.inf if value.value is None else abs(value.value) / (abs(evidence.top) + 1)
                ranked.append(((-size, -_reach(evidence, decision)), evidence, decision, value))
    for _, evidence, decision, value in sorted(ranked, key=lambda entry: entry[0]):
        side = other_side(evidence, decision)
        if evidence.loses(side) and evidence.best(side) is None:
            # The bound has settled the verdict, but that counts only with a value: any plan will do.
            yield Query(evidence, side, gap, target=evidence.top - 1e6 * (abs(evidence.top) + 1))
            continue
        yield Query(evidence, side, gap, cutoff=evidence.top - evidence.threshold - evidence.noise)
        if value.verdict == "tie" or evidence.lower() < evidence.top:
            yield Query(evidence, FREE, gap)
