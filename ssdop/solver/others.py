"""Any other MILP solver that CVXPY has, without our search: through its stock interface, or one of ours."""

import contextlib
import math
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.reductions.solvers.defines import INSTALLED_MI_SOLVERS

from ssdop.core.errors import InputError, Problem
from ssdop.model.program import Program
from ssdop.solver import commercial, highs
from ssdop.solver.commercial import Answer, Limits
from ssdop.solver.lp import Lp, polish
from ssdop.solver.scip import TUNED, branch_and_cut, has_solution
from ssdop.solver.state import SearchState, SolverError


@dataclass(frozen=True)
class _Dialect:
    """How a solver is told the gap and the seconds, and how its bound is read from CVXPY's `extra_stats`."""

    options: Callable[[float, float], dict[str, Any]] = lambda gap, seconds: {}
    bound: Callable[[Any], float] | None = None


def _scipy_bound(stats: dict[str, Any] | None) -> float:
    bound = (stats or {}).get("mip_dual_bound")
    return bound if bound is not None and math.isfinite(bound) else -math.inf


_DIALECTS = {
    # `threads` would clash with an earlier HiGHS of this process.
    "HIGHS": _Dialect(
        lambda g, s: {"mip_rel_gap": g, "time_limit": s, "parallel": "off", "large_matrix_value": 1e19},
        highs.dual_bound,
    ),
    # The HiGHS in SciPy is an older one, whose presolve has cut off the optimum of a case with a capital budget.
    "SCIPY": _Dialect(
        lambda g, s: {"scipy_options": {"mip_rel_gap": g, "time_limit": s, "presolve": False}}, _scipy_bound
    ),
    "MOSEK": _Dialect(
        lambda g, s: {
            "mosek_params": {
                "MSK_DPAR_MIO_TOL_REL_GAP": g,
                "MSK_DPAR_MIO_MAX_TIME": s,
                "MSK_IPAR_NUM_THREADS": commercial.threads(),
            }
        }
    ),
    "CBC": _Dialect(lambda g, s: {"allowableFractionGap": g, "maximumSeconds": s}),
}
_LONGEST = 1e8  # seconds: solvers want a number where there is no limit


def installed_solvers() -> list[str]:
    return sorted({"SCIP", *INSTALLED_MI_SOLVERS})


def require_solver(name: str, file: str | None = None) -> str:
    """The solver's name as CVXPY spells it."""
    if name.upper() not in installed_solvers():
        remedy = f"Use one of {', '.join(installed_solvers())}, or install its Python package."
        raise InputError(Problem(f"The solver {name} is not installed.", remedy, file))
    return name.upper()


def solve_with(name: str, program: Program, state: SearchState) -> None:
    """A solver that does not tell its bound gets the relaxation's, so its plans are seldom called optimal."""
    pending, closed = [(math.inf, program)], -math.inf
    while pending and not state.done:
        ceiling, part = pending.pop()
        bound, x = _solve(name, part, state)
        if math.isnan(bound):  # it may only lack the switches that have no big-M, which SCIP has
            branch_and_cut(program, state, TUNED)
            return
        bound = min(bound, ceiling)
        if x is not None and (plan := polish(program, x, state.seconds_left)) is not None:
            state.offer(plan, program.gain)
        # A switch without a big-M has no row, so it is enforced here, by branching.
        switches = part.switches
        broken: Any = (
            []
            if x is None
            else switches.on[np.isinf(switches.big_m) & (x[switches.column] > 1e-7) & (x[switches.on] < 0.5)]
        )
        if len(broken) and bound > state.target:
            column = np.arange(len(part.gain)) == broken[0]
            pending += [(bound, part.fixed(np.full(len(column), side), column)) for side in (0, 1)]
        else:
            closed = max(closed, bound)
        state.prove(max([closed, *(bound for bound, _ in pending)]))
    if not (state.done or name in commercial.SOLVERS or _DIALECTS.get(name, _Dialect()).bound):
        state.limit = f"end without a bound from {name}"


def _solve(name: str, program: Program, state: SearchState) -> tuple[float, np.ndarray | None]:
    """A bound, and the solver's best solution. The bound is nan if the program may be unbounded."""
    lp = Lp(program)
    relaxed = lp.solve(state.seconds_left)
    if relaxed == -math.inf:
        return relaxed, None
    if math.isnan(relaxed) and not state.can_go_on:
        return math.inf, None
    if not program.binary.any():  # what the solvers call their bound means nothing after an LP
        return relaxed, None if math.isnan(relaxed) else lp.x
    relaxed = math.inf if math.isnan(relaxed) else relaxed
    if state.done:
        return relaxed, None
    # The solver has to be back before the deadline, or its plan is lost.
    limits = Limits(state.gap / (1 + state.gap), min(0.9 * state.seconds_left, _LONGEST), state.memory_mb)
    answer = (commercial.solve if name in commercial.SOLVERS else _through_cvxpy)(name, program, limits)
    state.limit = state.limit or answer.limit
    if answer.fault:
        state.fault = f"{name} says: {answer.fault}."
    if math.isnan(answer.bound):
        return math.nan, None
    if answer.bound == -math.inf and name not in commercial.SOLVERS:
        # Through CVXPY, "infeasible" is also the status of a model that was refused, and of some failures.
        if (found := has_solution(program, state)) is None:
            return relaxed, None
        if found:
            raise SolverError(f"{name} calls the model infeasible, though it has a plan. Use another solver.")
    return min(relaxed, answer.bound), answer.x


def _through_cvxpy(name: str, program: Program, limits: Limits) -> Answer:
    dialect = _DIALECTS.get(name, _Dialect())
    problem, x = _as_cvxpy(program)
    data, chain, inverse = problem.get_problem_data(name)
    began = time.monotonic()
    try:
        raw = chain.solve_via_data(problem, data, solver_opts=dialect.options(limits.gap, limits.seconds))
    except cp.SolverError as error:
        raise SolverError(f"{name} says: {str(error).rstrip('.')}.") from error
    limit = commercial.TIME if time.monotonic() - began >= limits.seconds else None
    with warnings.catch_warnings(action="ignore"), contextlib.suppress(cp.SolverError, ValueError):
        problem.unpack_results(raw, chain, inverse)  # it raises those where there is no plan
    if problem.status == cp.INFEASIBLE:
        return Answer(-math.inf)
    if problem.status in (cp.UNBOUNDED, cp.settings.INFEASIBLE_OR_UNBOUNDED):
        return Answer(math.nan)
    if x.value is None and not limit:
        raise SolverError(f"{name} ended without a plan, and gave no cause. Check its licence, or use another solver.")
    if x.value is None:
        return Answer(math.inf, None, limit)
    least_cost = dialect.bound(problem.solver_stats.extra_stats) if dialect.bound else -math.inf
    return Answer(-least_cost * program.scale, x.value, limit)


def _as_cvxpy(program: Program) -> tuple[cp.Problem, cp.Variable]:
    integer = (np.flatnonzero(program.binary),) if program.binary.any() else False
    x = cp.Variable(len(program.gain), integer=integer, bounds=[program.lower, program.upper])
    matrix, lower, upper = program.matrix, program.row_lower, program.row_upper
    equal = lower == upper
    above, below = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
    rules = [matrix[equal] @ x == upper[equal]] if equal.any() else []
    rules += [matrix[above] @ x <= upper[above]] if above.any() else []
    rules += [matrix[below] @ x >= lower[below]] if below.any() else []
    return cp.Problem(cp.Maximize(program.gain / program.scale @ x), rules), x
