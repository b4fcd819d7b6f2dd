"""Solves a program through a CVXPY interface to SCIP of our own.

CVXPY's stock interface drops rows without variables, ignores bounds on binaries and start solutions, leaves the
objective's constant out of the gap, and cannot say which limit ended a solve.
"""

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.conic_solvers.scip_conif import SCIP

from ssdop.model.time import Floats
from ssdop.solver.formulate import formulate
from ssdop.solver.lp import polish
from ssdop.solver.others import solve_with
from ssdop.solver.program import DUST, Program
from ssdop.solver.scip import CAREFUL, branch_and_cut
from ssdop.solver.search import search
from ssdop.solver.tally import Tally

THREAD = "ssdop-search"
GRACE_SECONDS = 0.3
PULSE_SECONDS = 0.1


class _Scip(SCIP):
    def __init__(self, program: Program, run: Callable[[Program], None], tally: Tally) -> None:
        super().__init__()
        self.program, self.run, self.tally = program, run, tally

    def name(self) -> str:
        return "SSDOP_SCIP"

    def solve_via_data(self, data: dict[str, Any], *_: Any, **__: Any) -> Any:
        """The problem has one vector variable, so CVXPY's columns are the program's, and their roles still hold."""
        equalities, limit = data[self.DIMS].zero, data["b"]
        compiled = replace(
            self.program,
            gain=-data["c"] * self.program.scale,
            matrix=sp.csr_array(data["A"], shape=(len(limit), len(data["c"]))),
            row_lower=np.where(np.arange(len(limit)) < equalities, limit, -np.inf),
            row_upper=limit,
        )
        self.run(compiled)

    def invert(self, solution: Any, inverse_data: Any) -> Solution:
        value, x = self.tally.best
        if x is None:  # the tally says whether that is proven
            return failure_solution(cp.INFEASIBLE)
        return Solution(cp.OPTIMAL, -value / self.program.scale, {inverse_data[self.VAR_ID]: x}, {}, {})


def optimise(
    program: Program,
    tally: Tally,
    *,
    hint: Floats | None = None,
    solver: str = "SCIP",
    plain: bool = False,
    pulse: Callable[[], None] = lambda: None,
) -> None:
    """Solves into the tally. `hint` has values for the binary columns, and need not be feasible.

    The solvers run in a thread, so that neither Ctrl-C nor the deadline has to wait for a long LP to end.
    """
    faults: list[BaseException] = []
    ended = threading.Event()

    def work() -> None:
        try:
            _work(program, tally, hint, solver.upper(), plain)
        except BaseException as fault:
            faults.append(fault)
        finally:
            ended.set()

    threading.Thread(target=work, daemon=True, name=THREAD).start()
    try:
        while tally.seconds_left > 0 and not ended.wait(min(PULSE_SECONDS, tally.seconds_left)):
            pulse()
    except KeyboardInterrupt:
        tally.interrupted = True
    if ended.wait(GRACE_SECONDS) and faults:
        if tally.x is None:
            raise faults[0]
        tally.fault = describe(faults[0])


def _work(program: Program, tally: Tally, hint: Floats | None, solver: str, plain: bool) -> None:
    """Solves a relaxation without vast limits and prohibitive costs, and brings back those that its plan meets with."""
    capped = program.capped(tally.x).without_vast_limits()
    limited = np.array_equal(capped.upper, program.upper) and np.array_equal(capped.row_upper, program.row_upper)
    if hint is not None and (x := polish(capped, hint, tally.seconds_left)) is not None:
        tally.offer(x, capped.gain)
    while True:
        tally.blur = capped.blur
        if solver == "SCIP":
            backend = _Scip(capped, lambda compiled: search(compiled, tally, hint, plain), tally)
            formulate(capped)[0].solve(solver=backend)
        else:
            solve_with(solver, capped, tally)
        if tally.discredited:
            tally.discredited = False
            branch_and_cut(capped, tally, CAREFUL)
        if not limited and (tally.unbounded or (tally.x is not None and not program.admits(tally.x, 1e-5))):
            tally.best, tally.unbounded = (-math.inf, None), False
            capped, limited = program.capped(), True
            continue
        if tally.x is None:
            return
        cut = capped.gain != program.gain
        x = np.where(cut & (tally.x <= DUST), 0, tally.x)
        tally.best = (float(program.gain @ x), x)
        if not x[cut].any() or tally.done:
            return
        capped = replace(capped, gain=program.capped(x).gain)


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
