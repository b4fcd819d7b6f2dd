"""The commitment with the least regret: exactly where time allows, and by a search where it does not."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from ssdop.design import Design
from ssdop.stability.advice.branching import Tree, branch_and_bound
from ssdop.stability.advice.commitments import Commitments, commitments_of
from ssdop.stability.queries import Oracle, Query
from ssdop.stability.recommend import RegretProblem, candidates, recommend
from ssdop.stability.regret import Regrets

SEARCH = "commitment search"
MOST_SEEDS = 4  # the scenarios' own commitments that are valued everywhere, where there is no branch and bound
Method = Literal["exact", "decomposition", "search", "known_plans"]


@dataclass(frozen=True)
class Choice:
    """If the record is not complete, it is the commitment that comes closest to serving all scenarios."""

    commitment: Design
    record: Regrets
    method: Method
    bound: float  # infinite if no commitment serves all of them
    proven: bool


def choice(commitments: Commitments) -> Choice | None:
    problem, known = commitments.problem, commitments.known
    if not problem.scenarios:
        return None
    commitment, record = problem.incumbent()
    bound, loss = Tree(commitments).bound(), problem.loss(record)
    if not any(map(commitments.can_wait, problem.scenarios)):  # a commitment is then a whole design
        bound = max(bound, RegretProblem(known).bound())
    proven = bound == math.inf
    if record.is_complete:
        bound = 0.0 if problem.is_refuted(bound, loss) else min(bound, loss)
        proven = record.total(problem.criterion, "high") - bound <= problem.threshold
    searched = any(solve.step == SEARCH for solve in known.solves)
    unproven: Method = "decomposition" if commitments.leaves[1:] else "search" if searched else "known_plans"
    return Choice(commitment, record, "exact" if proven else unproven, bound, proven)


def commit(oracle: Oracle, end: float) -> None:
    """Branch and bound needs tight bounds, which a hard scenario does not give in the time."""
    known, commitments = oracle.known, commitments_of(oracle.known)
    scenarios = commitments.problem.scenarios
    if not scenarios:
        return

    def part(share: float) -> float:
        return time.monotonic() + share * (end - time.monotonic())

    def is_proven() -> bool:
        return (found := choice(commitments)) is not None and found.proven

    is_hard = any(oracle.is_hard(known.of(scenario)) for scenario in scenarios)
    _value_seeds(oracle, commitments, MOST_SEEDS if is_hard else 1, part(0.7 if is_hard else 0.4))
    if not any(map(commitments.can_wait, scenarios)):
        recommend(oracle, part(0.5))
        if is_proven():
            return
    if not is_hard:
        branch_and_bound(oracle, commitments, part(0.7))
    if not is_proven():
        oracle.answer(SEARCH, lambda: _searching(oracle, commitments), end, rounds=6, shortlist=True)


def _value_seeds(oracle: Oracle, commitments: Commitments, count: int, end: float) -> None:
    """The first scenarios' own commitments, and approving nothing: plans to fall back on and to cut off with."""
    known = oracle.known
    scenarios = commitments.in_order(commitments.problem.scenarios)
    own = known.portable(known.best_designs())
    seeds = list(dict.fromkeys(commitments.of(own[one.name]) for one in scenarios))[:count]

    def wanted() -> Iterator[Query]:
        for seed in (*seeds, Design()):
            for scenario in scenarios:
                evidence, held = known.of(scenario), commitments.held(seed, scenario)
                if not oracle.is_hard(evidence):
                    yield Query(evidence, held, known.tight_gap)
                elif evidence.best(held) is None:
                    yield Query(evidence, held, 0.0, estimate=True)

    oracle.answer(SEARCH, wanted, end)


def _searching(oracle: Oracle, commitments: Commitments) -> list[Query]:
    return [
        Query(query.evidence, query.designs, 0.0, estimate=True) if oracle.is_hard(query.evidence) else query
        for query in candidates(commitments.problem)
    ]
