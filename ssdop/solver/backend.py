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
from ssdop.solver.scip import CAREFUL, branch_and_cut
from ssdop.solver.search import search
from ssdop.solver.state import SearchState

THREAD = "ssdop-search"
GRACE_SECONDS = 0.3
PULSE_SECONDS = 0.1


def optimise(
    program: Program,
    state: SearchState,
    *,
    hint: Floats | None = None,
    solver: str = "SCIP",
    plain: bool = False,
    pulse: Callable[[], None] = lambda: None,
) -> None:
    """Solves into the state. `hint` has values for the binary columns, and need not be feasible.

    The solvers run in a thread, so that neither Ctrl-C nor the deadline has to wait for a long LP to end.
    """
    faults: list[BaseException] = []
    ended = threading.Event()

    def work() -> None:
        try:
            _work(program, state, hint, solver.upper(), plain)
        except BaseException as fault:
            faults.append(fault)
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


def _work(program: Program, state: SearchState, hint: Floats | None, solver: str, plain: bool) -> None:
    """Solves a relaxation without vast limits and prohibitive costs, and brings back those that its plan meets with."""
    capped = program.capped(state.x).without_vast_limits()
    limited = np.array_equal(capped.upper, program.upper) and np.array_equal(capped.row_upper, program.row_upper)
    if not limited and math.isnan(Lp(capped).solve(state.seconds_left)):  # unbounded, which can stall a solver
        capped, limited = program.capped(state.x), True
    if hint is not None and (x := polish(capped, hint, state.seconds_left)) is not None:
        state.offer(x, capped.gain)
    while True:
        state.blur = capped.blur
        if solver == "SCIP":
            search(capped, state, hint, plain)
        else:
            solve_with(solver, capped, state)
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
    return f"{type(fault).__name__} {fault}".strip() + "."


def still_searching() -> bool:
    """Whether a search that was cut off has yet to notice."""
    threads = [thread for thread in threading.enumerate() if thread.name == THREAD]
    for thread in threads:
        thread.join(PULSE_SECONDS)
    return any(thread.is_alive() for thread in threads)
