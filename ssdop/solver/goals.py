"""Goal programming: an objective's goals one after another, each with those before it held."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from ssdop.core.result import GAP_TOLERANCE, Progress, Request, Result, refutes, relative_gap
from ssdop.model.arrays import Floats
from ssdop.model.compiled import Compiled
from ssdop.model.program import Program
from ssdop.schema.objectives import Goal
from ssdop.solver.backend import optimise
from ssdop.solver.search import LoadedSolver
from ssdop.solver.state import PRECISION, SearchState

LATER_GOALS_SHARE = 0.3  # of the time that is left, kept for the goals that follow
_IMPRECISE = "The solve reached its limit of precision"


class GoalSearch:
    def __init__(
        self,
        request: Request,
        started: float,
        progress: Callable[[Progress], None] | None = None,
        loaded: LoadedSolver | None = None,
    ) -> None:
        self.request, self.started, self.progress = request, started, progress
        self.loaded = loaded  # for the first goal
        self._near: Floats | None = None
        self.state = SearchState(request.gap)  # of the goal in hand
        self.imprecise = False  # a search ended short of its gap, though no limit stopped it

    @property
    def interrupted(self) -> bool:
        return self.state.interrupted

    def interrupt(self) -> None:
        self.state.interrupted = True

    def run(self, compiled: Compiled, end: float) -> tuple[Result, Floats | None]:
        """The status, values and bound, and the solution if there is one."""
        objective = compiled.model.objective
        goals, hint = self.request.goals(objective), compiled.hint(self.request.start)
        self._near = compiled.hint(self.request.near)
        states = self._in_order(compiled, goals, end, hint, None)
        if states[-1].x is not None and _drop_refuted(compiled, goals, states):
            if self.loaded:
                self.loaded.is_sound, self.loaded = False, None
            states = self._in_order(compiled, goals, end, None, states[-1].x)
            states[0].refuted += 1
            _drop_refuted(compiled, goals, states)
        last = states[-1]
        if last.x is None or last.unbounded:
            result, x = _without_plan(objective.name, goals[len(states) - 1], last), None
        else:
            result, x = _with_plan(compiled, goals, states), last.x
        self.imprecise = result.status in ("feasible", "no_plan") and _IMPRECISE in map(_cause, states)
        return result, x

    def _in_order(
        self, compiled: Compiled, goals: tuple[Goal, ...], end: float, hint: Floats | None, plan: Floats | None
    ) -> list[SearchState]:
        """Up to the first goal that has no best plan."""
        program, states = compiled.program, []
        for number, goal in enumerate(goals, start=1):
            program = replace(program, gain=goal.sense * compiled.measure(goal))
            state = self._pursue(goal, program, hint, plan, end, first=number == 1, last=number == len(goals))
            states.append(state)
            if state.x is None or state.unbounded:
                break
            hint = plan = state.x
            state.incumbent = (state.value, compiled.tidy(plan))
            if number == len(goals):
                break
            is_tie_break = number >= len(compiled.model.objective.goals)
            slack = 0 if is_tie_break else compiled.model.case.settings.profit_tolerance
            value = float(program.gain @ plan)
            program = program.holding(value - (slack + 1e-10) * abs(value), plan)
        return states

    def _pursue(
        self,
        goal: Goal,
        program: Program,
        hint: Floats | None,
        plan: Floats | None,
        end: float,
        first: bool,
        last: bool,
    ) -> SearchState:
        request, now = self.request, time.monotonic()
        state = self.state = SearchState(request.gap, end, request.memory_mb, interrupted=self.state.interrupted)
        if first:
            state.good_enough = math.inf if request.stop_at_value is None else goal.sense * request.stop_at_value
            state.cutoff = -math.inf if request.stop_at_bound is None else goal.sense * request.stop_at_bound
        if plan is not None:
            state.offer(plan, program.gain)

        def pulse() -> None:
            if not last and state.x is not None:  # without a plan, later goals would have no use for the time
                state.deadline = now + (1 - LATER_GOALS_SHARE) * (end - now)
            if self.progress:
                figures = (_own(goal, state.value), _own(goal, state.bound))
                self.progress(Progress(time.monotonic() - self.started, goal.name, *figures))

        if not state.done:
            optimise(
                program,
                state,
                hint=hint,
                near=self._near,
                estimate=request.estimate,
                loaded=self.loaded,
                solver=request.solver,
                plain=request.plain,
                pulse=pulse,
            )
        return replace(state)  # a search that was cut off may still write to the original


def _without_plan(objective: str, goal: Goal, state: SearchState) -> Result:
    if state.unbounded:
        return Result("unbounded", objective, message=f"There is no best plan: {_words(goal)} has no limit.")
    if state.bound == -math.inf:
        return Result("infeasible", objective)
    message = f"{_cause(state)} before any plan was found."
    return Result("no_plan", objective, bound=_own(goal, state.bound), message=message)


def _drop_refuted(compiled: Compiled, goals: tuple[Goal, ...], states: list[SearchState]) -> bool:
    """Drops each bound that the last plan beats, which a later goal's search may have found. Says if there was one."""
    found = False
    for goal, state in zip(goals, states, strict=False):
        if state.x is not None and refutes(_reached(compiled, goal, state, states[-1].x) - state.rounding, state.bound):
            state.bound, found = math.inf, True
            state.refuted += 1
    return found


def _reached(compiled: Compiled, goal: Goal, state: SearchState, last: Floats | None) -> float:
    """The best value of a goal, in its own plan or in the last goal's."""
    gain = goal.sense * compiled.measure(goal)
    return max(float(gain @ x) for x in (state.x, last) if x is not None)


def _with_plan(compiled: Compiled, goals: tuple[Goal, ...], states: list[SearchState]) -> Result:
    values, bounds, doubts = [], [], []
    for goal, state in zip(goals, states, strict=True):
        value = _reached(compiled, goal, state, states[-1].x)
        # A bound that the plan beats by more than rounding has been dropped.
        bound = value if state.bound <= value + PRECISION * abs(value) + state.rounding + 1e-9 else state.bound
        values.append(goal.sense * value + 0.0)
        bounds.append(_own(goal, bound))
        gap = relative_gap(values[-1], bounds[-1])
        if gap is None or gap > state.gap + GAP_TOLERANCE:
            size = "with no bound" if gap is None else f"at a gap of {gap:.2%}"
            doubts.append(f"{_cause(state)} {size} on {_words(goal)}.")
    notes = [f"The search ended early: {state.fault}" for state in states if state.fault]
    if any(state.refuted for state in states):
        notes.append("A plan beat a bound of the solver, which was dropped" + ("." if doubts else " and proven anew."))
    objective = compiled.model.objective
    return Result(
        "feasible" if doubts else "optimal",
        objective.name,
        objective_value=values[0],
        bound=bounds[0],
        goals=tuple(values[: len(objective.goals)]),
        message=" ".join(doubts + notes) or None,
    )


def _cause(state: SearchState) -> str:
    if state.interrupted:
        return "The solve was interrupted"
    if state.value >= state.good_enough or state.bound <= state.cutoff:
        return "The solve had its answer and stopped"
    if state.fault:
        return "The solve stopped"
    if state.limit or state.seconds_left <= 0:
        return f"The solve reached its {state.limit or 'time limit'}"
    return _IMPRECISE


def _words(goal: Goal) -> str:
    return goal.name.replace("_", " ")


def _own(goal: Goal, value: float) -> float | None:
    """A program's value in the goal's own sense."""
    return goal.sense * value + 0.0 if math.isfinite(value) else None
