"""Proving again what rested on a refuted bound.

The other steps ask anew for any verdict or regret that has lost its proof. This one sees to the scenarios' own results.
"""

import math
import time
from collections.abc import Iterator

from ssdop.result import refutes
from ssdop.stability.evidence import Question
from ssdop.stability.inquiry import Ask, Inquiry
from ssdop.stability.ledger import TWO_STAGE
from ssdop.stability.recommend import Contest
from ssdop.stability.replace import OnBetter, replace_plans


def prove_again(inquiry: Inquiry, end: float, on_better: OnBetter) -> None:
    """Bound each scenario that shared a refuted bound anew, and store its better plan."""
    known = inquiry.known
    check_two_stage(inquiry)
    doubted = [scenario for scenario in known.doubted() if known.is_due_a_plan(scenario)]

    def wanted() -> Iterator[Ask]:
        for scenario in doubted:
            evidence, question = known.of(scenario), known.question_of(scenario)
            if evidence.best(question) is None and (design := evidence.feasible_design(question)):
                yield Ask(evidence, Question(design=design), known.grid.request.gap)
            yield Ask(evidence, question, known.grid.request.gap)

    inquiry.pursue("refuted", wanted, (time.monotonic() + end) / 2)
    replace_plans(inquiry, end, on_better, doubted)


def check_two_stage(inquiry: Inquiry) -> None:
    """Drop each bound on the least regret that the audited plans of one design beat."""
    known, contest = inquiry.known, Contest(inquiry.known)
    if contest.scenarios and contest.bound() > 0:
        loss = contest.loss(contest.leader()[1])
        size = max(abs(known.of(scenario).top) for scenario in contest.scenarios)  # regrets are rounded as profits are
        for number, solve in enumerate(known.solves):
            least = math.inf if solve.result.status == "infeasible" else solve.result.bound
            if solve.step == TWO_STAGE and least is not None and refutes(size - loss, size - least):
                known.withdraw(number)
    inquiry.follow_refutations()
