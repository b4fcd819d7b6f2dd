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
from ssdop.model.plan import read_design, read_plan
from ssdop.model.time import Floats
from ssdop.result import GAP_TOLERANCE, Progress, Request, Result, relative_gap
from ssdop.schema.objectives import NET_PROFIT, Goal
from ssdop.solver.backend import optimise
from ssdop.solver.bottlenecks import bottlenecks
from ssdop.solver.conflicts import explain
from ssdop.solver.program import Program
from ssdop.solver.tally import PRECISION, Tally

_DEFAULTS = Request()
LATER_GOALS_SHARE = 0.3  # of the time that is left, kept for the goals that follow


def solve(case: Case, request: Request = _DEFAULTS, progress: Callable[[Progress], None] | None = None) -> Result:
    """Solves a case in this process. Ctrl-C ends the search and returns the best plan so far."""
    run = _Run(case, request, progress)
    with _on_interrupt(run.interrupt):
        try:
            result = run.solve()
        except InputError:
            raise
        except Exception as fault:
            result = Result("failed", case.settings.objective, message=f"The solve failed: {_describe(fault)}")
    return replace(result, seconds=time.monotonic() - run.started)


class _Run:
    def __init__(self, case: Case, request: Request, progress: Callable[[Progress], None] | None) -> None:
        self.case, self.request, self.progress = case, request, progress
        self.started = time.monotonic()
        self.end = self.started + (math.inf if request.time_limit is None else request.time_limit)
        self.tally = Tally(request.gap)  # of the goal in hand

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

        program = Program.of(model, np.zeros(len(model.lower)))
        tallies: list[Tally] = []
        for number, goal in enumerate(goals):
            program = replace(program, gain=goal.sense * model.measure(goal))
            tally = self._pursue(goal, program, x, search_end, first=number == 0, last=number == len(goals) - 1)
            if tally.x is None:
                return self._without_plan(goal, tally)
            x = tally.x
            tallies.append(tally)
            slack = case.settings.profit_tolerance if len(tallies) < len(objective.goals) else 0
            program = program.holding(program.gain, tally.value - (slack + 1e-10) * abs(tally.value))

        assert x is not None
        x = model.tidy(x)
        result = replace(_with_plan(model, goals, tallies, x), choices=tuple(names[x[model.binary] > 0.5]))
        if findings := audit(case, result, request):
            message = "The plan did not pass the audit: " + " ".join(findings[:5])
            return Result("failed", objective.name, message=message)
        return self._with_bottlenecks(result, model, x) if request.details and not self.tally.interrupted else result

    def _pursue(self, goal: Goal, program: Program, x: Floats | None, end: float, first: bool, last: bool) -> Tally:
        """`x` is a hint for the first goal, and for a later one the plan of the goal before."""
        request, now = self.request, time.monotonic()
        tally = self.tally = Tally(request.gap, end, request.memory_mb, interrupted=self.tally.interrupted)
        if first:
            tally.enough = math.inf if request.stop_at_value is None else goal.sense * request.stop_at_value
            tally.hopeless = -math.inf if request.stop_at_bound is None else goal.sense * request.stop_at_bound
        elif x is not None:
            tally.offer(x, program.gain)

        def pulse() -> None:
            if not last and tally.x is not None:  # without a plan, later goals would have no use for the time
                tally.deadline = now + (1 - LATER_GOALS_SHARE) * (end - now)
            if self.progress:
                figures = (_own(goal, tally.value), _own(goal, tally.bound))
                self.progress(Progress(time.monotonic() - self.started, goal.name, *figures))

        if not tally.done:
            optimise(program, tally, hint=x, solver=request.solver, plain=request.plain, pulse=pulse)
        return replace(tally)  # a search that was cut off may still write to the original

    def _with_bottlenecks(self, result: Result, model: Model, x: Floats) -> Result:
        try:
            table, why = bottlenecks(model, x, self.end), "The bottlenecks were not worked out in time."
        except Exception as fault:  # the plan is sound all the same
            table, why = None, f"The bottlenecks could not be worked out: {_describe(fault)}"
        if table is None:
            return replace(result, message=f"{result.message or ''} {why}".strip())
        return replace(result, plan={**result.plan, "bottlenecks": table})

    def _without_plan(self, goal: Goal, tally: Tally) -> Result:
        name = self.case.settings.objective
        if tally.bound > -math.inf:
            message = f"{_cause(tally)} before any plan was found."
            return Result("no_plan", name, bound=_own(goal, tally.bound), message=message)
        message, conflicts = "No plan meets all requirements.", None
        if self.request.details and not tally.interrupted:
            try:
                with _on_interrupt(None):
                    message, conflicts = explain(self.case, self.request, self.end)
            except (Exception, KeyboardInterrupt) as fault:  # it is proven infeasible all the same
                message += f" The cause could not be worked out: {_describe(fault)}"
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


def _describe(fault: BaseException) -> str:
    if isinstance(fault, MemoryError):
        return "it ran out of memory."
    return f"{type(fault).__name__} {fault}".strip() + "."


def _with_plan(model: Model, goals: tuple[Goal, ...], tallies: list[Tally], x: Floats) -> Result:
    values, bounds, doubts = [], [], []
    for goal, tally in zip(goals, tallies, strict=True):
        assert tally.x is not None
        gain = goal.sense * model.measure(goal)
        value = max(float(gain @ model.tidy(tally.x)), float(gain @ x))
        noise = PRECISION * abs(value) + 1e-9 * float(np.abs(gain) @ x + 1)
        bound = value if tally.bound <= value + noise else tally.bound
        values.append(goal.sense * value + 0.0)
        bounds.append(_own(goal, bound))
        gap = relative_gap(values[-1], bounds[-1])
        if gap is None or gap > tally.gap + GAP_TOLERANCE:
            size = "with no bound" if gap is None else f"at a gap of {gap:.2%}"
            doubts.append(f"{_cause(tally)} {size} on {goal.name.replace('_', ' ')}.")
    objective = model.parts.objective
    return Result(
        "feasible" if doubts else "optimal",
        objective.name,
        objective_value=values[0],
        bound=bounds[0],
        goals=tuple(values[: len(objective.goals)]),
        net_profit=float(model.measure(NET_PROFIT) @ x),
        message=" ".join(doubts) or None,
        design=read_design(model, x),
        plan=read_plan(model, x),
    )


def _cause(tally: Tally) -> str:
    if tally.interrupted:
        return "The solve was interrupted"
    if tally.value >= tally.enough or tally.bound <= tally.hopeless:
        return "The solve had its answer and stopped"
    return f"The solve reached its {tally.limit or ('time limit' if tally.seconds_left <= 0 else 'limit of precision')}"


def _own(goal: Goal, value: float) -> float | None:
    """A program's value in the goal's own sense."""
    return goal.sense * value + 0.0 if math.isfinite(value) else None
