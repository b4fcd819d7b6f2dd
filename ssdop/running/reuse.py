"""When two solves ask the same question, and when an old answer is good enough for a new request."""

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from ssdop.case import Case
from ssdop.design import Design
from ssdop.result import GAP_TOLERANCE, MODEL_VERSION, Request, Result, refutes
from ssdop.running.jobs import Job
from ssdop.schema.objectives import OBJECTIVES, Objective
from ssdop.stability.evidence import DesignSet
from ssdop.stability.refutation import as_refuted, was_refuted


def key_prefix(case: Case, designs: DesignSet, two_stage: bool) -> str:
    """What the keys of all solves over these designs start with, so that a false bound is found wherever it is kept."""
    events = designs.design and [(event.decision, event.period, float(event.day)) for event in designs.design.events]
    decisions = sorted(map(repr, designs.require)), sorted(map(repr, designs.forbid))
    dated = [sorted(repr((one.decision, float(one.day))) for one in some) for some in (designs.events, designs.barred)]
    return _digest((MODEL_VERSION, case.hash, events, decisions, two_stage, *(dated if any(dated) else ())))[:32]


@dataclass(frozen=True)
class SolveKey:
    """What a job asks. `key` leaves out the effort (gap, limits, solver, start), so one answer can serve many."""

    key: str
    objective: Objective
    one_goal: bool  # a result's value and bound say all about how good it is
    case: Case = field(repr=False, compare=False)

    @classmethod
    def of(cls, job: Job, cases: Sequence[Case]) -> "SolveKey":
        request = job.request
        objective = OBJECTIVES[cases[0].settings.objective]
        design = objective.design if request.design is None else request.design
        one_goal = not job.two_stage and len(request.goals(objective)) == 1
        given = design if isinstance(design, Design) else Design() if design == "current" else None
        designs = DesignSet(request.require, request.forbid, given, request.events, request.barred)
        prefix = key_prefix(cases[0], designs, bool(job.two_stage))
        parts = (
            [case.hash for case in cases],
            request.first_goal_only,
            # A result shows the gap of its first goal only, so with later goals the gap is part of the question.
            None if one_goal else float(request.gap),
            request.details,
            job.keep_plan,
            job.terms,
        )
        return cls(prefix + _digest(parts)[:32], objective, one_goal, cases[0])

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
        if stored is None or not {stored.status, new.status} <= {"optimal", "feasible", "no_plan", "infeasible"}:
            return new
        stored, new = self._unless_refuted(stored, by=new), self._unless_refuted(new, by=stored)
        best = self._merged(request, stored, new)
        refuted = next(filter(was_refuted, (stored, new)), None)
        if refuted and not was_refuted(best):
            return replace(best, message=f"{refuted.message} {best.message or ''}".strip())
        return best

    def _unless_refuted(self, result: Result, by: Result) -> Result:
        if not by.has_plan or by.objective_value is None:
            return result
        sense = self.objective.sense
        beaten = result.bound is not None and refutes(sense * by.objective_value, sense * result.bound)
        return as_refuted(result) if beaten or result.status == "infeasible" else result

    def _merged(self, request: Request, stored: Result, new: Result) -> Result:
        if "infeasible" in (stored.status, new.status):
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
            bounds = [max(min(bounds), sense * best.objective_value)]  # they differ by rounding at most
        bound = sense * min(bounds) if bounds else None
        message = None if best.has_plan and bound != best.bound else best.message  # it quotes the gap
        best = replace(best, bound=bound, seconds=new.seconds, message=message)
        return replace(best, status="optimal") if new.status == "optimal" else self.restate(request, best)


def is_worth_keeping(job: Job, result: Result) -> bool:
    if result.status == "failed" or job.is_missed_by(result):
        return False
    return result.status != "no_plan" or result.bound is not None


def _digest(parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()
