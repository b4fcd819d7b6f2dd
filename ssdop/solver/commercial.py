"""Gurobi, Xpress, CPLEX and COPT, each through its own Python package.

CVXPY's interfaces swallow a licence's error, let banners through, and do not say which limit ended a solve.
"""

import math
import os
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ssdop.model.arrays import Floats
from ssdop.model.program import Program
from ssdop.solver.quiet import native_output_dropped
from ssdop.solver.state import SolverError

TIME, MEMORY = "time limit", "memory limit"
_WHOLE = 1e-9  # the tolerance on binaries: what leaks through a big-M would count in the bound, and in no plan
_INFINITE = 1e20
_LICENCE = re.compile(r"licen[cs]|size limit|too many (rows|columns)", re.IGNORECASE)
_COPT_OUT_OF_MEMORY = 12  # a status for which its package has no name


@dataclass(frozen=True)
class Limits:
    gap: float
    seconds: float
    megabytes: float | None


@dataclass(frozen=True)
class Answer:
    """In a program's own sense and money. The bound is -inf if it is infeasible, and nan if that or unbounded."""

    bound: float
    x: Floats | None = None
    limit: str | None = None
    fault: str | None = None  # why it ended, if neither by a proof nor at a limit


def threads() -> int:
    """As many as OMP_NUM_THREADS allows, which is 1 in a sweep's workers. 0 leaves it to the solver."""
    text = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return int(text) if text.isdecimal() else 0


def solve(name: str, program: Program, limits: Limits) -> Answer:
    try:
        return SOLVERS[name](program, limits)
    except MemoryError:
        raise
    except Exception as error:  # each package has its own kinds
        said = " ".join(str(getattr(error, "message", error)).split()).rstrip(".") or type(error).__name__
        rows, columns = program.matrix.shape
        if not _LICENCE.search(said):
            raise SolverError(f"{name} says: {said}.") from error
        remedy = f"Get a licence that covers {columns:,} columns and {rows:,} rows, or use SCIP, which needs none."
        raise SolverError(f"The licence of {name} does not allow it. {name} says: {said}. {remedy}") from error


def _sensed(program: Program) -> tuple[sp.csr_array, list[str], Floats]:
    """The rows with one side each: the matrix, the senses E, L and G, and the right-hand sides."""
    lower, upper = program.row_lower, program.row_upper
    equal = lower == upper
    parts = {"E": (equal, upper), "L": (np.isfinite(upper) & ~equal, upper), "G": (np.isfinite(lower) & ~equal, lower)}
    matrix = sp.vstack([program.matrix[rows] for rows, _ in parts.values()], format="csr")
    matrix.eliminate_zeros()
    senses = [sense for sense, (rows, _) in parts.items() for _ in range(rows.sum())]
    return matrix, senses, np.concatenate([sides[rows] for rows, sides in parts.values()])


def _bound(least_cost: float, program: Program) -> float:
    """All are given the gains as scaled costs. Before they have a bound, they report a vast figure."""
    return -least_cost * program.scale if abs(least_cost) < _INFINITE else math.inf


def _gurobi(program: Program, limits: Limits) -> Answer:
    import gurobipy
    from gurobipy import GRB

    settings = {"MIPGap": limits.gap, "TimeLimit": limits.seconds, "Threads": threads(), "IntFeasTol": _WHOLE}
    settings |= {"SoftMemLimit": limits.megabytes * 2**20 / 1e9} if limits.megabytes else {}
    with gurobipy.Env(params={"OutputFlag": 0}) as environment, gurobipy.Model(env=environment) as model:
        for name, value in settings.items():
            model.setParam(name, value)
        kinds = np.where(program.binary, GRB.INTEGER, GRB.CONTINUOUS)
        x = model.addMVar(len(kinds), program.lower, program.upper, -program.gain / program.scale, kinds)
        matrix, senses, sides = _sensed(program)
        model.addMConstr(matrix, x, np.array([{"E": "=", "L": "<", "G": ">"}[one] for one in senses]), sides)
        try:
            model.optimize()
        except gurobipy.GurobiError as error:  # outside the main thread it has a number and no words
            names = (
                name.replace("_", " ").lower() for name in dir(GRB.Error) if getattr(GRB.Error, name) == error.errno
            )
            raise SolverError(error.message or f"{next(names, 'error')} ({error.errno})") from error
        if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD, GRB.UNBOUNDED):
            return Answer(-math.inf if model.Status == GRB.INFEASIBLE else math.nan)
        endings = {GRB.OPTIMAL: None, GRB.TIME_LIMIT: TIME, GRB.MEM_LIMIT: MEMORY}
        plan = np.array(x.X) if model.SolCount else None
        if model.Status not in endings:
            return _unproven(plan, f"it ended with status {model.Status}")
        return Answer(_bound(getattr(model, "ObjBound", -math.inf), program), plan, endings[model.Status])


def _xpress(program: Program, limits: Limits) -> Answer:
    import xpress

    with warnings.catch_warnings(action="ignore", category=xpress.LicenseWarning):  # that it is the free edition
        problem = xpress.problem()
    settings = {"outputlog": 0, "miprelstop": limits.gap, "timelimit": limits.seconds, "miptol": _WHOLE}
    # By default it also prunes what would gain less than 0.01%, and leaves that out of its bound.
    settings |= {"threads": threads() or -1, "miprelcutoff": 0, "mipaddcutoff": 0}
    settings |= {"maxmemoryhard": math.ceil(limits.megabytes)} if limits.megabytes else {}
    problem.setControl(settings)
    matrix, senses, sides = _sensed(program)
    matrix, whole = matrix.tocsc(), np.flatnonzero(program.binary)
    problem.loadMIP(
        rowtype=senses,
        rhs=sides,
        objcoef=-program.gain / program.scale,
        start=matrix.indptr,
        rowind=matrix.indices,
        rowcoef=matrix.data,
        lb=np.maximum(program.lower, -xpress.infinity),
        ub=np.minimum(program.upper, xpress.infinity),
        coltype=["I"] * len(whole),
        entind=whole,
    )
    _, found = problem.optimize()
    if found in (xpress.SolStatus.INFEASIBLE, xpress.SolStatus.UNBOUNDED):
        return Answer(-math.inf if found == xpress.SolStatus.INFEASIBLE else math.nan)
    plan = None if found == xpress.SolStatus.NOTFOUND else np.array(problem.getSolution())
    stop, why = xpress.StopType, problem.attributes.stopstatus
    endings = {stop.NONE: None, stop.MIPGAP: None, stop.SOLVECOMPLETE: None, stop.TIMELIMIT: TIME}
    if why == stop.MEMORYERROR:
        return Answer(math.inf, plan, MEMORY)
    if why not in endings or (plan is None and not endings[why]):
        return _unproven(plan, f"it stopped with {stop(why).name}")
    return Answer(_bound(problem.attributes.bestbound, program), plan, endings[why])


def _cplex(program: Program, limits: Limits) -> Answer:
    import cplex

    with cplex.Cplex() as model:
        for silence in (model.set_results_stream, model.set_log_stream, model.set_warning_stream):
            silence(None)
        model.set_error_stream(None)
        settings = model.parameters
        settings.mip.tolerances.mipgap.set(limits.gap)
        settings.mip.tolerances.integrality.set(_WHOLE)
        settings.timelimit.set(limits.seconds)
        settings.threads.set(threads())
        if limits.megabytes:
            settings.workmem.set(limits.megabytes)
            settings.mip.limits.treememory.set(limits.megabytes)
        model.variables.add(
            obj=(-program.gain / program.scale).tolist(),
            lb=np.maximum(program.lower, -cplex.infinity).tolist(),
            ub=np.minimum(program.upper, cplex.infinity).tolist(),
            types="".join(np.where(program.binary, "I", "C")),
        )
        matrix, senses, sides = _sensed(program)
        rows = zip(*(np.split(part, matrix.indptr[1:-1]) for part in (matrix.indices, matrix.data)), strict=True)
        terms = [[columns.tolist(), values.tolist()] for columns, values in rows]
        model.linear_constraints.add(terms[: len(senses)], "".join(senses), sides.tolist())
        model.solve()
        solution = model.solution
        status, codes = solution.get_status(), solution.status
        if status in (codes.MIP_infeasible, codes.MIP_infeasible_or_unbounded, codes.MIP_unbounded):
            return Answer(-math.inf if status == codes.MIP_infeasible else math.nan)
        endings: dict[int, str | None] = {codes.MIP_optimal: None, codes.optimal_tolerance: None}
        endings |= dict.fromkeys((codes.MIP_time_limit_feasible, codes.MIP_time_limit_infeasible), TIME)
        endings |= dict.fromkeys((codes.mem_limit_feasible, codes.mem_limit_infeasible), MEMORY)
        plan = None if solution.get_solution_type() == solution.type.none else np.array(solution.get_values())
        if status not in endings:
            return _unproven(plan, solution.get_status_string())
        return Answer(_bound(solution.MIP.get_best_objective(), program), plan, endings[status])


def _copt(program: Program, limits: Limits) -> Answer:
    import coptpy
    from coptpy import COPT

    options = coptpy.EnvrConfig()
    options.set("nobanner", "1")
    with native_output_dropped():  # no setting stops its report on the licence
        environment = coptpy.Envr(options)
        model = environment.createModel()
        model.setParam("Logging", 0)
    settings = {"RelGap": limits.gap, "TimeLimit": limits.seconds, "Threads": threads() or -1, "IntTol": _WHOLE}
    settings |= {"MemLimit": limits.megabytes} if limits.megabytes and hasattr(COPT.Param, "MemLimit") else {}
    for name, value in settings.items():
        model.setParam(name, value)
    sides = (program.row_lower, program.row_upper, program.lower, program.upper)
    model.loadMatrix(
        -program.gain / program.scale,
        sp.csc_matrix(program.matrix),
        *(np.clip(side, -COPT.INFINITY, COPT.INFINITY) for side in sides),
        np.where(program.binary, COPT.INTEGER, COPT.CONTINUOUS),
    )
    model.solve()
    if model.status in (COPT.INFEASIBLE, COPT.INF_OR_UNB, COPT.UNBOUNDED):
        return Answer(-math.inf if model.status == COPT.INFEASIBLE else math.nan)
    endings = {COPT.OPTIMAL: None, COPT.TIMEOUT: TIME, _COPT_OUT_OF_MEMORY: MEMORY}
    plan = np.array(model.getValues()) if model.hasmipsol else None
    if model.status not in endings:
        return _unproven(plan, f"it ended with status {model.status}")
    return Answer(_bound(model.BestBnd, program), plan, endings[model.status])


def _unproven(plan: Floats | None, why: str) -> Answer:
    """After an irregular end, a plan can be audited, but a bound cannot be trusted."""
    if plan is None:
        raise SolverError(why)
    return Answer(math.inf, plan, fault=why)


SOLVERS: dict[str, Callable[[Program, Limits], Answer]] = {
    "GUROBI": _gurobi,
    "XPRESS": _xpress,
    "CPLEX": _cplex,
    "COPT": _copt,
}
