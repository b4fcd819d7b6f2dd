"""Solves with all their tables: when two ask the same question, and when an old answer is good enough for a new one."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache

from ssdop.analysis.queue import Query, Queue
from ssdop.core.case import Case
from ssdop.core.design import Design
from ssdop.core.result import GAP_TOLERANCE, MODEL_VERSION, Request, Result, refutes
from ssdop.grid import Grid, Scenario
from ssdop.schema.objectives import OBJECTIVES, Objective
from ssdop.store import Warehouse

_TOO_LATE = "The time was up before this was solved."


class Reuse:
    """Solves none that the store can answer, and none twice. With `fresh` it trusts only what it has solved itself."""

    def __init__(self, grid: Grid, warehouse: Warehouse, sweep_id: str, fresh: bool) -> None:
        self.case_of = lru_cache(maxsize=128)(grid.case_of)
        self.was_hurried = False  # a deadline has left a solve without its answer
        self._warehouse, self._sweep_id, self._fresh = warehouse, sweep_id, fresh
        self._own: dict[str, Result | None] = {}  # by key, what this run has solved; None if that is in the store
        self._under_way: dict[str, Query] = {}

    async def solve(
        self,
        queue: Queue,
        scenario: Scenario,
        request: Request,
        start: Callable[[], tuple[str, ...]] | None = None,
        reaches: float = -math.inf,
        on_found: Callable[[Result], object] = lambda result: None,
    ) -> tuple[Result, bool]:
        """The result, and whether it was reused. `start` is asked at the last moment, when most is known.

        `on_found` gets a new result at once, before its worker gets the next job.
        With `reaches`, a plan that scores less is no answer, although it may be within the gap.
        """
        asked = SolveKey.of(self.case_of(scenario), request, reaches)
        if twin := self._under_way.get(asked.key):
            await twin
        stored = self._own.get(asked.key)
        if stored is None and (asked.key in self._own or not self._fresh):
            stored = asked.look_up(self._warehouse.recall)
        if stored and (asked.key in self._own or asked.is_answered_by(stored := asked.restate(stored))):
            return stored, True

        def prepare() -> Request:
            return replace(request, start=(stored and stored.choices) or (start() if start else request.start))

        query = Query(asked.key, (scenario,), prepare, lambda _, result: on_found(result), keep_plan=True)
        query = self._under_way[asked.key] = queue.ask(query)
        found = await query
        self._under_way.pop(asked.key, None)
        if found is None:
            self.was_hurried = True
            return replace(stored or Result("no_plan", asked.objective.name), message=_TOO_LATE), stored is not None
        result = asked.best_of(stored, found)
        had_less_time = isinstance(query.work, Request) and query.work.time_limit != request.time_limit
        self.was_hurried |= had_less_time and not asked.is_answered_by(result) and result.status != "failed"
        is_kept = asked.is_worth_keeping(result)
        for key in asked.keys_for(result) if is_kept else ():
            self._warehouse.remember(key, result, self._sweep_id)
        self._own[asked.key] = None if is_kept else result
        return result, False


@dataclass(frozen=True)
class SolveKey:
    """What a request asks. `key` leaves out the effort (gap, limits, solver, start), so one answer can serve many."""

    key: str
    objective: Objective
    request: Request
    reaches: float
    case: Case = field(repr=False, compare=False)

    @classmethod
    def of(cls, case: Case, request: Request, reaches: float = -math.inf) -> "SolveKey":
        objective = OBJECTIVES[case.settings.objective]
        design = objective.design if request.design is None else request.design
        given = design if isinstance(design, Design) else Design() if design == "current" else None
        events = given and [(event.decision, event.period, float(event.day)) for event in given.events]
        # A result shows the gap of its first goal only, so with later goals the gap is part of the question.
        gap = float(request.gap) if request.goals(objective)[1:] else None
        parts = MODEL_VERSION, case.hash, events, request.first_goal_only, gap, request.details, f"{reaches:.8g}"
        rules = [sorted(map(repr, part)) for part in vars(request.restriction).values()]
        key = hashlib.sha256(repr((*parts, *rules) if any(rules) else parts).encode()).hexdigest()
        return cls(key, objective, request, reaches, case)

    @property
    def one_goal(self) -> bool:
        """Whether a result's value and bound say all about how good it is."""
        return len(self.request.goals(self.objective)) == 1

    def keys_for(self, result: Result) -> tuple[str, ...]:
        """Where to store an answer. Conflicts name files and rows, so they hold only for the case as it is written."""
        return (self.key,) if result.conflicts is None else (self.key, f"{self.key} {self.case.written_hash}")

    def look_up(self, recall: Callable[[str], Result | None]) -> Result | None:
        stored = recall(self.key)
        if stored is None or stored.conflicts is None:
            return stored
        return recall(self.keys_for(stored)[-1])

    def is_answered_by(self, result: Result) -> bool:
        """Whether the solve ended because it had what was asked for, so that more time would not change it."""
        target = self.request.stop_at_value
        is_enough = target is not None and self._score(result) >= self.objective.sense * target
        return result.status in ("optimal", "infeasible", "unbounded") or (result.has_plan and is_enough)

    def is_worth_keeping(self, result: Result) -> bool:
        if result.status == "failed" or refutes(self.reaches, self._score(result)):
            return False
        return result.status != "no_plan" or result.bound is not None

    def restate(self, result: Result) -> Result:
        """A stored result with the status that it has for this request, whose gap may be another."""
        if not (self.one_goal and result.has_plan):
            return result
        proven = result.gap is not None and result.gap <= self.request.gap + GAP_TOLERANCE
        if proven == (result.status == "optimal"):
            return result
        return replace(result, status="optimal" if proven else "feasible", message=None)

    def best_of(self, stored: Result | None, new: Result) -> Result:
        """The better plan and the tighter bound of two solves, so that solving again never loses ground.

        A proof that the other solve's audited plan refutes is dropped.
        """
        if stored is None or not {stored.status, new.status} <= {"optimal", "feasible", "no_plan", "infeasible"}:
            return new
        best = max(new, stored, key=self._score)
        if not best.has_plan and "infeasible" in (stored.status, new.status):
            return new
        if not self.one_goal:
            return new if new.status == "optimal" and not self._is_refuted(new, best) else best
        sense = self.objective.sense
        bounds = [
            sense * one.bound for one in (new, stored) if one.bound is not None and not self._is_refuted(one, best)
        ]
        bound = sense * max(min(bounds), self._score(best)) if bounds else None  # they differ by rounding at most
        message = None if best.has_plan and bound != best.bound else best.message  # it quotes the gap
        return self.restate(replace(best, bound=bound, seconds=new.seconds, message=message))

    def _is_refuted(self, result: Result, by: Result) -> bool:
        return result.bound is not None and refutes(self._score(by), self.objective.sense * result.bound)

    def _score(self, result: Result) -> float:
        return -math.inf if result.objective_value is None else self.objective.sense * result.objective_value
