"""Proving again what rested on a refuted bound.

The other steps ask anew for any verdict or regret that has lost its proof. This one sees to the scenarios' own results.
"""

import math
from collections.abc import Iterator, Sequence

from ssdop.grid import Scenario
from ssdop.stability.evidence import DesignSet
from ssdop.stability.ledger import TWO_STAGE
from ssdop.stability.queries import Oracle, Query
from ssdop.stability.recommend import RegretProblem
from ssdop.stability.sweep_evidence import SweepEvidence


def prove_again(oracle: Oracle, doubted: Sequence[Scenario], end: float) -> None:
    """Bound each of these scenarios anew."""
    known = oracle.known

    def wanted() -> Iterator[Query]:
        for scenario in doubted:
            evidence, designs = known.of(scenario), known.designs_of(scenario)
            if evidence.best(designs) is None and (design := evidence.feasible_design(designs)):
                yield Query(evidence, DesignSet(design=design), known.grid.request.gap)
            yield Query(evidence, designs, known.grid.request.gap)

    oracle.answer("refuted", wanted, end)


def check_two_stage(known: SweepEvidence) -> None:
    """Drop each bound on the least regret that the audited plans of one design beat."""
    problem = RegretProblem(known)
    if problem.scenarios and problem.bound() > 0:
        loss = problem.loss(problem.incumbent()[1])
        for number, solve in enumerate(known.solves):
            least = math.inf if solve.result.status == "infeasible" else solve.result.bound
            if solve.step == TWO_STAGE and least is not None and problem.is_refuted(least, loss):
                known.withdraw(number)
