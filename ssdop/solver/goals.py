"""Solves a case: its goals one after another, then the audit."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ssdop.audit import audit
from ssdop.case import Case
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
    started = time.monotonic()
    try:
        result = _solve(case, request, progress, started)
    except MemoryError:
        result = Result("failed", case.settings.objective, message="The solve ran out of memory.")
    return replace(result, seconds=time.monotonic() - started)


def _solve(case: Case, request: Request, progress: Callable[[Progress], None] | None, started: float) -> Result:
    model = build(case, request)
    objective, goals = model.parts.objective, request.goals(model.parts.objective)
    end = started + (math.inf if request.time_limit is None else request.time_limit)
    # What follows the search takes a few times as long as building the model did.
    search_end = end - min((8 if request.details else 3) * (time.monotonic() - started), 0.2 * (end - started))
    names = np.array(model.column_names(binary_only=True), dtype=object)
    hint = None
    if request.start:
        hint, start = np.zeros(len(model.lower)), set(request.start)
        hint[model.binary] = [name in start for name in names]

    program = Program.of(model, np.zeros(len(model.lower)))
    tallies: list[Tally] = []
    for goal in goals:
        now = time.monotonic()
        share = 1 if len(tallies) == len(goals) - 1 else 1 - LATER_GOALS_SHARE
        tally = Tally(request.gap, now + share * (search_end - now), request.memory_mb)
        program = replace(program, gain=goal.sense * model.measure(goal))
        if tallies and hint is not None:
            tally.offer(hint, program.gain)
            tally.interrupted = tallies[-1].interrupted
        else:
            tally.enough = math.inf if request.stop_at_value is None else goal.sense * request.stop_at_value
            tally.hopeless = -math.inf if request.stop_at_bound is None else goal.sense * request.stop_at_bound

        def pulse(goal: Goal = goal, tally: Tally = tally) -> None:
            if progress:
                progress(
                    Progress(time.monotonic() - started, goal.name, _own(goal, tally.value), _own(goal, tally.bound))
                )

        if not tally.done:
            optimise(program, tally, hint=hint, solver=request.solver, plain=request.plain, pulse=pulse)
        tally = replace(tally)  # a search that was cut off may still write to the original
        if tally.x is None:
            return _without_plan(model, goal, tally, end)
        hint = tally.x
        tallies.append(tally)
        slack = case.settings.profit_tolerance if len(tallies) < len(objective.goals) else 0
        program = program.holding(program.gain, tally.value - (slack + 1e-10) * abs(tally.value))

    assert hint is not None
    result = _with_plan(model, goals, tallies, model.tidy(hint))
    result = replace(result, choices=tuple(names[hint[model.binary] > 0.5]))
    if findings := audit(case, result, request):
        return Result("failed", objective.name, message="The plan did not pass the audit: " + " ".join(findings[:5]))
    if request.details and not tallies[-1].interrupted:
        result = _with_bottlenecks(result, model, model.tidy(hint), end)
    return result


def _with_bottlenecks(result: Result, model: Model, x: Floats, end: float) -> Result:
    table = bottlenecks(model, x, end)
    if table is None:
        return replace(result, message=f"{result.message or ''} The bottlenecks were not worked out in time.".strip())
    return replace(result, plan={**result.plan, "bottlenecks": table})


def _without_plan(model: Model, goal: Goal, tally: Tally, end: float) -> Result:
    name = model.parts.objective.name
    if tally.bound == -math.inf:
        if model.parts.request.details and not tally.interrupted:
            message, conflicts = explain(model.parts.case, model.parts.request, end)
            return Result("infeasible", name, message=message, conflicts=conflicts)
        return Result("infeasible", name, message="No plan meets all requirements.")
    return Result("no_plan", name, bound=_own(goal, tally.bound), message=f"{_cause(tally)} before any plan was found.")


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
