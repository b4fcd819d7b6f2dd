"""Runs a solver on a program, in a thread, within the range of numbers that it can handle."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ssdop.model.arrays import Floats
from ssdop.model.program import DUST, Program
from ssdop.solver.lp import Lp, polish
from ssdop.solver.others import solve_with
from ssdop.solver.scaling import ScaledState, is_resolved, is_within_range
from ssdop.solver.scip import CAREFUL, branch_and_cut
from ssdop.solver.search import LoadedSolver, Question, search
from ssdop.solver.state import SearchState, SolverError

THREAD = "ssdop-search"
GRACE_SECONDS = 0.3
PULSE_SECONDS = 0.1
SCALED_ROUNDS = 4


def optimise(
    program: Program,
    state: SearchState,
    *,
    hint: Floats | None = None,
    near: Floats | None = None,
    estimate: bool = False,
    loaded: LoadedSolver | None = None,
    solver: str = "SCIP",
    plain: bool = False,
    pulse: Callable[[], None] = lambda: None,
) -> None:
    """Solves into the state. `loaded` has this program with wider bounds, and the others are those of a `Question`.

    The solvers run in a thread, so that neither Ctrl-C nor the deadline has to wait for a long LP to end.
    """
    faults: list[BaseException] = []
    ended = threading.Event()

    def work() -> None:
        try:
            _work(
                program,
                state,
                Question(program.lower, program.upper, hint, near, estimate),
                solver.upper(),
                plain,
                loaded,
            )
        except BaseException as fault:
            faults.append(fault)
            if loaded:  # it may have been left halfway through a change
                loaded.is_sound = False
        finally:
            ended.set()

    threading.Thread(target=work, daemon=True, name=THREAD).start()
    try:
        while state.seconds_left > 0 and not ended.wait(min(PULSE_SECONDS, state.seconds_left)):
            pulse()
    except KeyboardInterrupt:
        state.interrupted = True
    if ended.wait(GRACE_SECONDS) and faults:
        if state.x is None:
            raise faults[0]
        state.fault = describe(faults[0])


def relaxed(program: Program, x: Floats | None = None, seconds: float = math.inf) -> Program:
    """Without prohibitive costs, and without vast limits unless it is then unbounded, which can stall a solver."""
    capped = program.capped(x)
    loose = capped.without_vast_limits()
    return capped if _same_limits(loose, capped) or math.isnan(Lp(loose).solve(seconds)) else loose


def _same_limits(one: Program, other: Program) -> bool:
    return np.array_equal(one.upper, other.upper) and np.array_equal(one.row_upper, other.row_upper)


def _work(
    program: Program, state: SearchState, question: Question, solver: str, plain: bool, loaded: LoadedSolver | None
) -> None:
    """Solves the program as it is stated, and again in better units if the solver's precision was not enough."""
    if is_within_range(program):
        try:
            _solve_relaxed(program, state, question, solver, plain, loaded)
            if _is_answered(program, state):
                return
        except SolverError:
            if loaded:
                loaded.is_sound = False
            if not state.can_go_on:
                raise
    for _ in range(SCALED_ROUNDS):
        inner = ScaledState(state, program, question.hint)
        part, before = inner.scaled.program, state.value
        asked = replace(question, lower=part.lower, upper=part.upper, hint=inner.hint)
        try:
            _solve_relaxed(part, inner, asked, solver, plain, None)
        except SolverError:
            if state.value <= before or not state.can_go_on:
                raise
        inner.pass_on()
        is_final = state.done and _is_answered(part, inner) and inner.has_fitting_units
        if is_final or state.value <= before or not state.can_go_on:  # only a better plan gives other units
            return


def _is_answered(program: Program, state: SearchState) -> bool:
    """A limit has been reached, or there is a proof that does not rest on the solver's tolerances."""
    return not state.can_go_on or ((state.settled or state.unbounded) and is_resolved(program, state.x))


def _solve_relaxed(
    program: Program, state: SearchState, question: Question, solver: str, plain: bool, loaded: LoadedSolver | None
) -> None:
    """Solves a relaxation without vast limits and prohibitive costs, and brings back those that its plan meets with."""
    capped = loaded.within(question) if loaded else relaxed(program, state.x, state.seconds_left)
    limited = _same_limits(capped, program)
    # A loaded solver takes up a pair of plans more quickly itself, and answers a small question without a start.
    needs_no_start = loaded and (loaded.has_quick_tree(question) or not (loaded.is_small or question.near is None))
    if (
        question.hint is not None
        and not needs_no_start
        and (x := polish(capped, question.hint, state.seconds_left)) is not None
    ):
        state.offer(x, capped.gain)
    while True:
        state.blur = loaded.program.blur if loaded else capped.blur
        if solver == "SCIP":
            search(capped, state, question, plain, loaded)
        else:
            solve_with(solver, capped, state)
        if loaded:
            loaded.is_sound, loaded = not state.refuted, None
        if state.discredited:
            state.discredited = False
            branch_and_cut(capped, state, CAREFUL)
        if not limited and (state.unbounded or (state.x is not None and not program.admits(state.x, 1e-5))):
            state.incumbent, state.unbounded = (-math.inf, None), False
            capped, limited = program.capped(), True
            continue
        if state.x is None:
            return
        cut = capped.gain != program.gain
        x = np.where(cut & (state.x <= DUST), 0, state.x)
        state.incumbent = (float(program.gain @ x), x)
        if not x[cut].any() or state.done:
            return
        dearer = program.capped(x)
        capped = replace(capped, gain=dearer.gain, matrix=dearer.matrix)


def describe(fault: BaseException) -> str:
    if isinstance(fault, MemoryError):
        return "it ran out of memory."
    if isinstance(fault, SolverError):
        return str(fault)
    return f"{type(fault).__name__} {fault}".strip() + "."


def still_searching() -> bool:
    """Whether a search that was cut off has yet to notice."""
    threads = [thread for thread in threading.enumerate() if thread.name == THREAD]
    for thread in threads:
        thread.join(PULSE_SECONDS)
    return any(thread.is_alive() for thread in threads)
