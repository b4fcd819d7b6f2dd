"""Proving again what rested on a refuted bound.

The other steps ask anew for any verdict or regret that has lost its proof. This one sees to the scenarios' own results.
"""

import math
import time
from collections.abc import Iterator

from ssdop.result import refutes
from ssdop.stability.evidence import DesignSet
from ssdop.stability.inquiry import Inquiry, Query
from ssdop.stability.ledger import TWO_STAGE
from ssdop.stability.recommend import RegretProblem
from ssdop.stability.replace import OnBetter, replace_plans


def prove_again(inquiry: Inquiry, end: float, on_better: OnBetter) -> None:
    """Bound each scenario that shared a refuted bound anew, and store its better plan."""
    known = inquiry.known
    check_two_stage(inquiry)
    doubted = [scenario for scenario in known.doubted() if known.is_due_a_plan(scenario)]

    def wanted() -> Iterator[Query]:
        for scenario in doubted:
            evidence, designs = known.of(scenario), known.designs_of(scenario)
            if evidence.best(designs) is None and (design := evidence.feasible_design(designs)):
                yield Query(evidence, DesignSet(design=design), known.grid.request.gap)
            yield Query(evidence, designs, known.grid.request.gap)

    inquiry.pursue("refuted", wanted, (time.monotonic() + end) / 2)
    replace_plans(inquiry, end, on_better, doubted)


def check_two_stage(inquiry: Inquiry) -> None:
    """Drop each bound on the least regret that the audited plans of one design beat."""
    known, problem = inquiry.known, RegretProblem(inquiry.known)
    if problem.scenarios and problem.bound() > 0:
        loss = problem.loss(problem.incumbent()[1])
        size = max(abs(known.of(scenario).top) for scenario in problem.scenarios)  # regrets are rounded as profits are
        for number, solve in enumerate(known.solves):
            least = math.inf if solve.result.status == "infeasible" else solve.result.bound
            if solve.step == TWO_STAGE and least is not None and refutes(size - loss, size - least):
                known.withdraw(number)
    inquiry.follow_refutations()
