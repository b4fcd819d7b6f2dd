"""Solves a case: its goals one after another, then the audit."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ssdop.audit import audit
from ssdop.case import Case
from ssdop.errors import InputError
from ssdop.model import build
from ssdop.model.finished import Model
from ssdop.model.magnitudes import outlier
from ssdop.model.plan import read_design, read_plan
from ssdop.model.time import Floats
from ssdop.result import GAP_TOLERANCE, Progress, Request, Result, refutes, relative_gap
from ssdop.schema.objectives import NET_PROFIT, Goal
from ssdop.solver.backend import describe, optimise
from ssdop.solver.bottlenecks import bottlenecks
from ssdop.solver.conflicts import explain
from ssdop.solver.program import Program
from ssdop.solver.tally import PRECISION, Tally

_DEFAULTS = Request()
LATER_GOALS_SHARE = 0.3  # of the time that is left, kept for the goals that follow
_IMPRECISE = "The solve reached its limit of precision"


def solve(case: Case, request: Request = _DEFAULTS, progress: Callable[[Progress], None] | None = None) -> Result:
    """Solves a case in this process. Ctrl-C ends the search and returns the best plan so far."""
    run = _Run(case, request, progress)
    with _on_interrupt(run.interrupt):
        try:
            result = run.solve()
        except InputError:
            raise
        except Exception as fault:
            result = Result("failed", case.settings.objective, message=f"The solve failed: {describe(fault)}")
    if run.imprecise or result.status == "failed":
        result = replace(result, message=" ".join(filter(None, (result.message, outlier(case)))))
    return replace(result, seconds=time.monotonic() - run.started)


class _Run:
    def __init__(self, case: Case, request: Request, progress: Callable[[Progress], None] | None) -> None:
        self.case, self.request, self.progress = case, request, progress
        self.started = time.monotonic()
        self.end = self.started + (math.inf if request.time_limit is None else request.time_limit)
        self.tally = Tally(request.gap)  # of the goal in hand
        self.imprecise = False  # a search ended short of its gap, though no limit stopped it

    def interrupt(self) -> None:
        self.tally.interrupted = True

    def solve(self) -> Result:
        case, request, model = self.case, self.request, build(self.case, self.request)
        objective, goals = model.parts.objective, request.goals(model.parts.objective)
        # What follows the search takes a few times as long as building the model did.
        reserve = (8 if request.details else 3) * (time.monotonic() - self.started)
        search_end = self.end - min(reserve, 0.2 * (self.end - self.started))
        names = np.array(model.column_names(binary_only=True), dtype=object)
        x = None
        if request.start:
            x, start = np.zeros(len(model.lower)), set(request.start)
            x[model.binary] = [name in start for name in names]

        tallies = self._in_order(model, goals, search_end, hint=x)
        if tallies[-1].x is not None and _drop_refuted(model, goals, tallies):
            tallies = self._in_order(model, goals, search_end, plan=tallies[-1].x)
            tallies[0].refuted += 1
            _drop_refuted(model, goals, tallies)
        if tallies[-1].x is None or tallies[-1].unbounded:
            return self._without_plan(goals[len(tallies) - 1], tallies[-1])

        x = model.tidy(tallies[-1].x)
        result = replace(_with_plan(model, goals, tallies, x), choices=tuple(names[x[model.binary] > 0.5]))
        self.imprecise = result.status == "feasible" and any(_cause(tally) == _IMPRECISE for tally in tallies)
        if findings := audit(case, result, request):
            message = "The plan did not pass the audit: " + " ".join(findings[:5])
            return Result("failed", objective.name, message=message)
        return self._with_bottlenecks(result, model, x) if request.details and not self.tally.interrupted else result

    def _in_order(
        self, model: Model, goals: tuple[Goal, ...], end: float, hint: Floats | None = None, plan: Floats | None = None
    ) -> list[Tally]:
        """Solves each goal with those before it held, up to the first that has no best plan."""
        program = Program.of(model, np.zeros(len(model.lower)))
        tallies: list[Tally] = []
        for number, goal in enumerate(goals):
            program = replace(program, gain=goal.sense * model.measure(goal))
            tally = self._pursue(goal, program, hint, plan, end, first=number == 0, last=number == len(goals) - 1)
            tallies.append(tally)
            if tally.x is None or tally.unbounded:
                break
            hint = plan = tally.x
            slack = self.case.settings.profit_tolerance if len(tallies) < len(model.parts.objective.goals) else 0
            value = float(program.gain @ plan)
            program = program.holding(value - (slack + 1e-10) * abs(value), plan)
        return tallies

    def _pursue(
        self,
        goal: Goal,
        program: Program,
        hint: Floats | None,
        plan: Floats | None,
        end: float,
        first: bool,
        last: bool,
    ) -> Tally:
        request, now = self.request, time.monotonic()
        tally = self.tally = Tally(request.gap, end, request.memory_mb, interrupted=self.tally.interrupted)
        if first:
            tally.enough = math.inf if request.stop_at_value is None else goal.sense * request.stop_at_value
            tally.hopeless = -math.inf if request.stop_at_bound is None else goal.sense * request.stop_at_bound
        if plan is not None:
            tally.offer(plan, program.gain)

        def pulse() -> None:
            if not last and tally.x is not None:  # without a plan, later goals would have no use for the time
                tally.deadline = now + (1 - LATER_GOALS_SHARE) * (end - now)
            if self.progress:
                figures = (_own(goal, tally.value), _own(goal, tally.bound))
                self.progress(Progress(time.monotonic() - self.started, goal.name, *figures))

        if not tally.done:
            optimise(program, tally, hint=hint, solver=request.solver, plain=request.plain, pulse=pulse)
        return replace(tally)  # a search that was cut off may still write to the original

    def _with_bottlenecks(self, result: Result, model: Model, x: Floats) -> Result:
        try:
            table, why = bottlenecks(model, x, self.end), "The bottlenecks were not worked out in time."
        except Exception as fault:  # the plan is sound all the same
            table, why = None, f"The bottlenecks could not be worked out: {describe(fault)}"
        if table is None:
            return replace(result, message=f"{result.message or ''} {why}".strip())
        return replace(result, plan={**result.plan, "bottlenecks": table})

    def _without_plan(self, goal: Goal, tally: Tally) -> Result:
        name = self.case.settings.objective
        if tally.unbounded:
            return Result("unbounded", name, message=f"There is no best plan: {_words(goal)} has no limit.")
        if tally.bound > -math.inf:
            self.imprecise = _cause(tally) == _IMPRECISE
            message = f"{_cause(tally)} before any plan was found."
            return Result("no_plan", name, bound=_own(goal, tally.bound), message=message)
        message, conflicts = "No plan meets all requirements.", None
        if self.request.details and not tally.interrupted:
            try:
                with _on_interrupt(None):
                    message, conflicts = explain(self.case, self.request, self.end)
            except (Exception, KeyboardInterrupt) as fault:  # it is proven infeasible all the same
                message += f" The cause could not be worked out: {describe(fault)}"
        return Result("infeasible", name, message=message, conflicts=conflicts)


@contextmanager
def _on_interrupt(action: Callable[[], None] | None) -> Iterator[None]:
    """Makes Ctrl-C call `action`; with None, it raises as usual."""
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        yield
        return
    before = signal.signal(signal.SIGINT, (lambda *_: action()) if action else signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def _drop_refuted(model: Model, goals: tuple[Goal, ...], tallies: list[Tally]) -> bool:
    """Drops each bound that the last plan beats, which a later goal's search may have found. Says if there was one."""
    found = False
    for goal, tally in zip(goals, tallies, strict=False):
        if tally.x is not None and refutes(_reached(model, goal, tally, tallies[-1].x) - tally.rounding, tally.bound):
            tally.bound, found = math.inf, True
            tally.refuted += 1
    return found


def _reached(model: Model, goal: Goal, tally: Tally, last: Floats | None) -> float:
    """The best value of a goal, in its own plan or in the last goal's."""
    gain = goal.sense * model.measure(goal)
    return max(float(gain @ model.tidy(x)) for x in (tally.x, last) if x is not None)


def _with_plan(model: Model, goals: tuple[Goal, ...], tallies: list[Tally], x: Floats) -> Result:
    values, bounds, doubts = [], [], []
    for goal, tally in zip(goals, tallies, strict=True):
        value = _reached(model, goal, tally, x)
        # A bound that the plan beats by more than rounding has been dropped.
        bound = value if tally.bound <= value + PRECISION * abs(value) + tally.rounding + 1e-9 else tally.bound
        values.append(goal.sense * value + 0.0)
        bounds.append(_own(goal, bound))
        gap = relative_gap(values[-1], bounds[-1])
        if gap is None or gap > tally.gap + GAP_TOLERANCE:
            size = "with no bound" if gap is None else f"at a gap of {gap:.2%}"
            doubts.append(f"{_cause(tally)} {size} on {_words(goal)}.")
    notes = [f"The search ended early: {tally.fault}" for tally in tallies if tally.fault]
    if any(tally.refuted for tally in tallies):
        notes.append("A plan beat a bound of the solver, which was dropped" + ("." if doubts else " and proven anew."))
    objective = model.parts.objective
    return Result(
        "feasible" if doubts else "optimal",
        objective.name,
        objective_value=values[0],
        bound=bounds[0],
        goals=tuple(values[: len(objective.goals)]),
        net_profit=float(model.measure(NET_PROFIT) @ x),
        message=" ".join(doubts + notes) or None,
        design=read_design(model, x),
        plan=read_plan(model, x),
    )


def _cause(tally: Tally) -> str:
    if tally.interrupted:
        return "The solve was interrupted"
    if tally.value >= tally.enough or tally.bound <= tally.hopeless:
        return "The solve had its answer and stopped"
    if tally.fault:
        return "The solve stopped"
    if tally.limit or tally.seconds_left <= 0:
        return f"The solve reached its {tally.limit or 'time limit'}"
    return _IMPRECISE


def _words(goal: Goal) -> str:
    return goal.name.replace("_", " ")


def _own(goal: Goal, value: float) -> float | None:
    """A program's value in the goal's own sense."""
    return goal.sense * value + 0.0 if math.isfinite(value) else None
