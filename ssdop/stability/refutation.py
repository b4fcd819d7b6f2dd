"""Proofs that an audited plan has shown to be false: a bound that it beats, or a claim that there is no plan.

Plans are audited and proofs cannot be, so where the two disagree the plan stands.
"""

from dataclasses import dataclass, replace

from ssdop.result import Result, refutes
from ssdop.schema.objectives import OBJECTIVES
from ssdop.stability.ledger import TWO_STAGE, Solve

# A result whose message starts like this has lost its proof. Stored sweeps are read by it, so it must stay as it is.
_REFUTED = "An audited plan refuted a proof of the solver, which is dropped."


@dataclass(frozen=True)
class Refutation:
    solve: Solve  # with its false proof
    score: float  # of the best known plan for its question

    def covers(self, result: Result) -> bool:
        """Whether another answer to the same question is false too."""
        if self.solve.step == TWO_STAGE or result.status == "infeasible":
            return True
        sense, dropped = OBJECTIVES[result.objective].sense, self.solve.result.bound
        if result.bound is None:
            return False
        return refutes(self.score, sense * result.bound) or (
            dropped is not None and sense * result.bound <= sense * dropped
        )


def without_proof(result: Result) -> Result:
    return replace(result, status="feasible" if result.has_plan else "no_plan", bound=None, conflicts=None)


def as_refuted(result: Result) -> Result:
    claim = "that there is no plan" if result.status == "infeasible" else f"a bound of {result.bound:,.2f}"
    return replace(without_proof(result), message=f"{_REFUTED} It claimed {claim}.")


def was_refuted(result: Result) -> bool:
    return (result.message or "").startswith(_REFUTED)
