"""Decisions that are never worth taking, but would pay were one other decision forbidden."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from ssdop.design import Decision
from ssdop.stability.evidence import DesignSet, Evidence, avoiding, in_order
from ssdop.stability.interval import Interval
from ssdop.stability.queries import Oracle, Query
from ssdop.stability.sweep_evidence import SweepEvidence
from ssdop.stability.values import gain, value_of, with_verdict


@dataclass(frozen=True)
class Rivalry:
    """`value` is the decision's, at some time, with the rival forbidden."""

    decision: Decision
    rival: Decision
    value: Interval

    @property
    def proven(self) -> bool:
        return self.value.low > self.value.threshold


def rivalries(evidence: Evidence, losers: Collection[Decision]) -> Iterator[Rivalry]:
    """A rival is part of the best plan, and can beat only what the best plan without it takes."""
    for rival in _rivals(evidence):
        instead = evidence.best(avoiding(rival))
        for decision in sorted(instead.taken.intersection(losers), key=in_order) if instead else ():
            sides = DesignSet(frozenset([decision]), frozenset([rival])), avoiding(decision, rival)
            pays = evidence.lower(sides[0]) - evidence.lower(sides[1]) > evidence.threshold
            if pays and value_of(evidence, decision, taken=False).verdict == "skip":
                yield Rivalry(decision, rival, gain(evidence, *sides).interval)


def prove_rivalries(oracle: Oracle, end: float) -> None:
    """The best plan without each rival shows whom it may beat. A bound with both forbidden then proves it."""
    known = oracle.known
    losers, priced = with_verdict(known, "never"), known.priced()
    if not losers:
        return

    def searches(gap: float) -> list[Query]:
        return [Query(evidence, avoiding(rival), gap) for evidence in priced for rival in _rivals(evidence)]

    def proofs() -> Iterator[Query]:
        for evidence in priced:
            for rivalry in rivalries(evidence, losers):
                if not rivalry.proven and is_settled(known, evidence, rivalry.rival):
                    tie = evidence.lower(avoiding(rivalry.rival)) - evidence.threshold
                    both = avoiding(rivalry.decision, rivalry.rival)
                    yield Query(evidence, both, 0.0, target=tie, cutoff=tie - evidence.noise)

    affordable = oracle.affords(oracle.unanswered(searches(known.tight_gap)), end)
    gap = known.tight_gap if affordable else known.grid.request.gap
    oracle.answer("rivals", lambda: [*proofs(), *searches(gap)], end, rounds=2)


def is_settled(known: SweepEvidence, evidence: Evidence, rival: Decision) -> bool:
    """Whether the best plan without the rival is known. A poor one may take any decision by chance."""
    return evidence.is_solved(avoiding(rival), known.grid.request.gap)


def _rivals(evidence: Evidence) -> list[Decision]:
    best = evidence.best()
    return sorted(best.taken, key=in_order) if best else []
