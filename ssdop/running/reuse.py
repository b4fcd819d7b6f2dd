"""When two solves ask the same question, and when an old answer is good enough for a new request."""

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from ssdop.case import Case
from ssdop.result import GAP_TOLERANCE, MODEL_VERSION, Request, Result
from ssdop.schema.objectives import OBJECTIVES, Objective
from ssdop.stability.jobs import Job


@dataclass(frozen=True)
class Question:
    """What a job asks. Its key leaves out the effort (gap, limits, solver, start), so one answer can serve many."""

    key: str
    objective: Objective
    one_goal: bool  # a result's value and bound say all about how good it is
    case: Case = field(repr=False, compare=False)

    @classmethod
    def of(cls, job: Job, cases: Sequence[Case]) -> "Question":
        request = job.request
        objective = OBJECTIVES[cases[0].settings.objective]
        design = objective.design if request.design is None else request.design
        one_goal = not job.hedge and len(request.goals(objective)) == 1
        parts = (
            MODEL_VERSION,
            [case.hash for case in cases],
            design
            if isinstance(design, str)
            else [(event.decision, event.period, float(event.day)) for event in design.events],
            sorted(map(repr, request.require)),
            sorted(map(repr, request.forbid)),
            request.first_goal_only,
            # A result shows the gap of its first goal only, so with later goals the gap is part of the question.
            None if one_goal else float(request.gap),
            request.details,
            job.keep_plan,
            job.question,
        )
        return cls(hashlib.sha256(repr(parts).encode()).hexdigest(), objective, one_goal, cases[0])

    def keys_for(self, result: Result) -> tuple[str, ...]:
        """Where to store an answer. Conflicts name files and rows, so they hold only for the case as it is written."""
        return (self.key,) if result.conflicts is None else (self.key, f"{self.key} {self.case.written_hash}")

    def look_up(self, recall: Callable[[str], Result | None]) -> Result | None:
        stored = recall(self.key)
        if stored is None or stored.conflicts is None:
            return stored
        return recall(self.keys_for(stored)[-1])

    def restate(self, request: Request, result: Result) -> Result:
        """A stored result with the status that it has for this request, whose gap may be another."""
        if not (self.one_goal and result.has_plan):
            return result
        proven = result.gap is not None and result.gap <= request.gap + GAP_TOLERANCE
        if proven == (result.status == "optimal"):
            return result
        return replace(result, status="optimal" if proven else "feasible", message=None)

    def best_of(self, request: Request, stored: Result | None, new: Result) -> Result:
        """The better plan and the tighter bound of two solves, so that solving again never loses ground."""
        if stored is not None and stored.has_plan and new.status == "infeasible":
            return self.restate(request, stored)  # plans are audited, and proofs are not
        if stored is None or not {stored.status, new.status} <= {"optimal", "feasible", "no_plan"}:
            return new
        sense = self.objective.sense
        if not self.one_goal:
            if new.status == "feasible" and new.goals and stored.goals:
                return max(new, stored, key=lambda one: sense * one.goals[0])
            return new if new.has_plan or not stored.has_plan else stored
        best = max(
            new, stored, key=lambda one: -math.inf if one.objective_value is None else sense * one.objective_value
        )
        bounds = [sense * one.bound for one in (new, stored) if one.bound is not None]
        if bounds and best.objective_value is not None:
            bounds = [max(min(bounds), sense * best.objective_value)]
        bound = sense * min(bounds) if bounds else None
        message = None if best.has_plan and bound != best.bound else best.message  # it quotes the gap
        best = replace(best, bound=bound, seconds=new.seconds, message=message)
        return replace(best, status="optimal") if new.status == "optimal" else self.restate(request, best)


def is_worth_keeping(result: Result) -> bool:
    return result.status != "failed" and (result.status != "no_plan" or result.bound is not None)
