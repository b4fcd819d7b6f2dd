"""What can be valued: a step, a package of steps or the whole commitment, each against doing without it."""

import statistics
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from ssdop.design import Design, Event
from ssdop.grid import Scenario
from ssdop.stability.advice.commitments import Commitments, commitments_of
from ssdop.stability.comparison import Comparison
from ssdop.stability.evidence import FREE, DesignSet
from ssdop.stability.queries import Oracle, Query
from ssdop.stability.steps import closing_gaps
from ssdop.stability.values import priced_voters

Against = Literal["waiting", "never"]
STEP = "approved steps"


@dataclass(frozen=True)
class Proposal:
    """Some steps of a commitment. `rest` lacks them, and all that cannot stand without them."""

    commitments: Commitments
    commitment: Design
    steps: tuple[Event, ...]
    rest: Design

    @classmethod
    def of(cls, commitments: Commitments, commitment: Design, steps: Iterable[Event]) -> "Proposal":
        steps, rest = tuple(steps), commitment
        for step in steps:
            rest = commitments.dependents.without(rest, step) if step in rest.event_set else rest
        return cls(commitments, commitment, steps, rest)

    @property
    def goes_with(self) -> list[Event]:
        return [one for one in self.commitment.events if one not in self.steps and one not in self.rest.event_set]

    def comparison(self, scenario: Scenario, against: Against = "never") -> Comparison:
        held = self.commitments.held
        without = held(self.rest, scenario) if against == "waiting" else self._never(scenario)
        with_ = held(self.commitment, scenario)
        return Comparison(self.commitments.known.of(scenario), (with_, without), with_)

    def _never(self, scenario: Scenario) -> DesignSet:
        """Where an earlier step of the same decision stays, the decision is only not taken again."""
        held = self.commitments.held(self.rest, scenario)
        possible = self.commitments.known.approvals.possible_events(scenario)
        decisions = {step.decision for step in self.steps}
        later = {one for one in possible if one.decision in decisions and not self.commitments.is_now(one)}
        if held.design is not None or not later:
            return held
        again = {one for one in later if one.decision in self.rest.decisions} - held.events
        forbid = frozenset(one.decision for one in later) - self.rest.decisions
        return replace(held, forbid=forbid, barred=held.barred | again)


def single_steps(commitments: Commitments) -> list[Proposal]:
    """Those of the chosen commitment, in the order in which they have to be approved."""
    commitment = commitments.chosen or Design()
    steps = sorted(commitment.events, key=lambda step: step.approval_day)
    return [Proposal.of(commitments, commitment, [step]) for step in steps]


def whole(commitments: Commitments, commitment: Design) -> Proposal:
    return Proposal(commitments, commitment, commitment.events, Design())


def value_approved_steps(oracle: Oracle, end: float) -> None:
    """A commitment without a step may prove the better one, and then it is its steps that count.

    In hard scenarios a slightly better one keeps turning up. It is followed only while its steps can still be valued.
    """
    known, commitments = oracle.known, commitments_of(oracle.known)
    is_hard = any(oracle.is_hard(known.of(scenario)) for scenario in commitments.problem.scenarios)

    def outcomes() -> Iterator[Query]:
        if (commitment := commitments.chosen) is not None:
            for scenario in commitments.in_order(known.voters):
                evidence, held = known.of(scenario), commitments.held(commitment, scenario)
                yield from Comparison(evidence, (held, held)).queries(oracle, known.grid.request.gap)

    def wanted(gap: float) -> Iterator[Query]:
        if is_hard:
            commitments.kept = None if _can_value_anew(oracle, commitments, end) else commitments.chosen
        yield from outcomes()
        if (commitment := commitments.chosen) is not None and commitment.events:
            scenarios = commitments.in_order(priced_voters(known))
            yield from valuing(oracle, single_steps(commitments), scenarios, gap)
            for scenario in scenarios:
                yield from whole(commitments, commitment).comparison(scenario, "waiting").queries(oracle, gap)

    for gap in closing_gaps(known):
        oracle.answer(STEP, partial(wanted, gap), end)
    commitments.kept = commitments.chosen if is_hard else None


def _can_value_anew(oracle: Oracle, commitments: Commitments, end: float) -> bool:
    known = oracle.known
    seconds = [
        solve.result.seconds for solve in known.solves if solve.paired_with is not None and solve.designs != FREE
    ]
    values = 2 * len((commitments.chosen or Design()).events) * len(priced_voters(known))
    return values * statistics.fmean(seconds or [0]) / oracle.workers < end - time.monotonic()


def valuing(oracle: Oracle, proposals: Sequence[Proposal], scenarios: list[Scenario], gap: float) -> Iterator[Query]:
    """A plan that may wait and does not take the step later is also the best that never takes it.

    Estimates gain nothing by that. The first scenario's business cases lead, and then those that have never had one.
    """
    estimates: list[tuple[int, bool, Query]] = []
    for scenario in scenarios:
        for proposal in proposals:
            waiting, never = (proposal.comparison(scenario, one).queries(oracle, gap) for one in ("waiting", "never"))
            if not oracle.is_hard(oracle.known.of(scenario)):
                yield from oracle.unanswered(waiting) or never
                continue
            for is_waiting, queries in ((False, never), (True, waiting)):
                for query in queries:
                    leads = scenario == scenarios[0] and not is_waiting
                    estimates.append((0 if leads else 1 + (query.designs in query.evidence.paired), is_waiting, query))
    yield from (query for *_, query in sorted(estimates, key=lambda entry: entry[:2]))
