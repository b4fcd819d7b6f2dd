"""Branch and cut with SCIP.

The program goes to SCIP directly. CVXPY's own interface drops rows without variables, ignores bounds on binaries and
start solutions, leaves the objective's constant out of the gap, and cannot say which limit ended a solve.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt.scip import Expr, ExprCons, Term

from ssdop.model.arrays import Floats
from ssdop.model.program import Program
from ssdop.solver.lp import Lp, polish
from ssdop.solver.quiet import native_output_dropped
from ssdop.solver.state import SearchState, SolverError

TUNED: dict[str, Any] = {"misc/usesymmetry": 0, "presolving/maxrestarts": 0}
# For a second proof, after a plan has beaten the first: without the steps that round most.
CAREFUL: dict[str, Any] = {**TUNED, "presolving/maxrounds": 0, "separating/maxrounds": 0, "separating/maxroundsroot": 0}


def load(
    program: Program, columns: Sequence[str] = (), rows: Sequence[str] = (), scale: float = 1
) -> tuple[Any, list[Any]]:
    """The program as a SCIP model, and its variables. Rows with no variable and bounds on binaries are kept."""
    scip = pyscipopt.Model("ssdop")
    scip.hideOutput()
    names = columns or [f"x{n}" for n in range(len(program.gain))]
    data = (program.binary.tolist(), program.lower.tolist(), program.upper.tolist(), (program.gain / scale).tolist())
    variables = [
        scip.addVar(name, "B" if binary else "C", _finite(lower), _finite(upper), gain)
        for name, binary, lower, upper, gain in zip(names, *data, strict=True)
    ]
    scip.setMaximize()
    terms = [Term(variable) for variable in variables]
    starts, values = program.matrix.indptr.tolist(), program.matrix.data.tolist()
    used = [terms[column] for column in program.matrix.indices.tolist()]
    for n, (lower, upper) in enumerate(zip(program.row_lower.tolist(), program.row_upper.tolist(), strict=True)):
        if lower == -math.inf and upper == math.inf:
            continue
        row = Expr(dict(zip(used[starts[n] : starts[n + 1]], values[starts[n] : starts[n + 1]], strict=True)))
        scip.addCons(ExprCons(row, _finite(lower), _finite(upper)), name=rows[n] if rows else "")
    switches = program.switches
    for n in np.flatnonzero(np.isinf(switches.big_m)).tolist():
        # Beside indicator constraints, SCIP 10's dual reductions cut off the optimum in some orders of the rows.
        scip.setParam("misc/allowstrongdualreds", False)
        scip.addConsIndicator(
            variables[switches.column[n]] <= 0, variables[switches.on[n]], activeone=False, name=f"switch{n}"
        )
    return scip, variables


def branch_and_cut(program: Program, state: SearchState, settings: Mapping[str, Any]) -> None:
    """Runs until the state is done, starting from its plan, and reports each plan and bound to it."""
    scale = program.scale
    scip, variables = load(program, scale=scale)
    if settings:
        for n in np.flatnonzero(program.binary):
            scip.chgVarBranchPriority(variables[n], -int(program.role[n]))
    if state.x is not None:
        start = scip.createSol()
        for n in np.flatnonzero(state.x):
            scip.setSolVal(start, variables[n], state.x[n])
        for rule in scip.getConss() if np.isinf(program.switches.big_m).any() else ():
            if rule.getConshdlrName() == "indicator":
                tons = state.x[program.switches.column[int(rule.name.removeprefix("switch"))]]
                scip.setSolVal(start, scip.getSlackVarIndicator(rule), tons)
        scip.addSol(start)

    seen = state.value

    def note() -> None:
        nonlocal seen
        if scip.getNSols() and (value := scip.getSolObjVal(best := scip.getBestSol()) * scale) > seen:
            seen = value
            x = _values(scip, best, variables)
            # SCIP lets a little leak through a big-M. What counts is the plan with its binaries exactly whole.
            exact = x if program.admits(x) else polish(program, x, state.seconds_left)
            if exact is not None:
                state.offer(exact, program.gain)
        if not scip.isInfinity(abs(bound := scip.getDualbound())):
            state.prove(bound * scale)

    def observe(*_: Any) -> None:
        note()
        if state.done and scip.getStage() == pyscipopt.SCIP_STAGE.SOLVING:
            scip.interruptSolve()

    kinds = pyscipopt.SCIP_EVENTTYPE
    scip.attachEventHandlerCallback(observe, [kinds.BESTSOLFOUND, kinds.DUALBOUNDIMPROVED, kinds.LPSOLVED])
    scip.setParams({"misc/catchctrlc": False, "limits/time": min(state.seconds_left, 1e20), **settings})
    if state.memory_mb:
        scip.setParam("limits/memory", state.memory_mb)
    try:
        scip.optimizeNogil()
    except MemoryError:
        raise
    except Exception as error:  # its own faults have no kind
        raise SolverError(f"{str(error).rstrip('!')}.") from error
    note()
    status = scip.getStatus()
    leaked = seen - state.value > 1e-7 * (abs(seen) + scale)
    if status == "optimal" and leaked and not state.done and "numerics/feastol" not in settings:
        with native_output_dropped():  # at this tolerance its LP solver prints warnings that nothing switches off
            branch_and_cut(program, state, {**settings, "numerics/feastol": 1e-9})
    elif status == "infeasible":
        state.prove(-math.inf)
    elif status in ("inforunbd", "unbounded"):
        _infeasible_or_unbounded(program, state)
    elif status == "memlimit":
        state.limit = "memory limit"


def has_solution(program: Program, state: SearchState) -> bool | None:
    """None if a limit of the state came first."""
    trial = SearchState(0, state.deadline, state.memory_mb, good_enough=0)
    branch_and_cut(replace(program, gain=np.zeros(len(program.gain))), trial, {})
    state.limit = state.limit or trial.limit
    return trial.x is not None if trial.settled else None


def _infeasible_or_unbounded(program: Program, state: SearchState) -> None:
    """Tells the two apart, where SCIP has found the program to be one of them: only the second has a plan."""
    found = program.gain.any() and has_solution(program, state)
    if found is None:
        return
    if not found:
        state.prove(-math.inf)
    else:
        relaxation = Lp(program)
        relaxation.solve(state.seconds_left)
        state.unbounded = relaxation.is_unbounded
        if not state.done:
            raise SolverError("SCIP found the model unbounded, and HiGHS did not.")


def _finite(side: float) -> float | None:
    return side if math.isfinite(side) else None


def _values(scip: Any, solution: Any, variables: list[Any]) -> Floats:
    return np.array([scip.getSolVal(solution, variable) for variable in variables])
