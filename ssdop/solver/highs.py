"""Branch and cut with HiGHS, which gets through the root of a large model much sooner than SCIP does."""

import math
from typing import Any

import highspy
import numpy as np
import psutil

from ssdop.model.arrays import Floats
from ssdop.model.program import Program
from ssdop.solver.lp import load, polish
from ssdop.solver.state import SearchState

_STATUS = highspy.HighsModelStatus


def can_solve(program: Program) -> bool:
    """HiGHS has no indicator constraints."""
    switches = program.switches
    undecided = program.lower[switches.on] < program.upper[switches.on]
    return not (np.isinf(switches.big_m) & undecided).any()


def branch_and_cut(program: Program, state: SearchState) -> None:
    """Runs until the state is done or HiGHS has ended. What it leaves open, such as infeasibility, is for SCIP."""
    scale = program.scale
    highs, taken = _started(program, state, state.x, scale), _megabytes()
    highs.setOptionValue("mip_rel_gap", 0.0)

    def observe(event: Any) -> None:
        state.prove(-dual_bound(event.data_out) * scale)
        if state.memory_mb and _megabytes() - taken > state.memory_mb:
            state.limit = "memory limit"
        if state.done:
            event.interrupt()

    highs.cbMipImprovingSolution.subscribe(lambda event: offer(program, state, np.array(event.data_out.mip_solution)))
    highs.cbMipInterrupt.subscribe(observe)
    highs.run()
    info = highs.getInfo()
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        offer(program, state, np.array(highs.getSolution().col_value))
    status = highs.getModelStatus()
    if status == _STATUS.kOptimal and not program.binary.any():
        state.prove(-info.objective_function_value * scale)
    elif status in (_STATUS.kOptimal, _STATUS.kTimeLimit, _STATUS.kInterrupt):
        state.prove(-dual_bound(info) * scale)


def best_within(part: Program, state: SearchState, start: Floats | None, scale: float, gap: float, nodes: int) -> Any:
    """The best solution that so many nodes find in a part of a program, to a gap in its own money; or None."""
    highs = _started(part, state, start, scale)
    for option, value in {"mip_max_nodes": nodes, "mip_rel_gap": 0.0, "mip_abs_gap": gap / scale}.items():
        highs.setOptionValue(option, value)
    highs.cbMipInterrupt.subscribe(lambda event: state.done and event.interrupt())
    highs.run()
    info = highs.getInfo()
    state.work += max(int(info.simplex_iteration_count), 0)
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    return np.array(highs.getSolution().col_value) if found else None


def _started(program: Program, state: SearchState, start: Floats | None, scale: float) -> Any:
    highs = load(program, scale, program.binary)
    highs.setOptionValue("time_limit", state.seconds_left)
    if start is not None:
        solution = highspy.HighsSolution()
        solution.col_value = start
        highs.setSolution(solution)
    return highs


def dual_bound(figures: Any) -> float:
    """The least cost that branch and cut has proven, or -inf. After an LP, HiGHS has -1 nodes and a "bound" of 0."""
    return (
        figures.mip_dual_bound if figures.mip_node_count >= 0 and math.isfinite(figures.mip_dual_bound) else -math.inf
    )


def offer(program: Program, state: SearchState, x: Floats) -> None:
    """What counts is the plan with its binaries exactly whole."""
    if program.gain @ x > state.value:
        x = np.where(program.binary, np.round(x), x)
        exact = x if program.admits(x) else polish(program, x, state.seconds_left)
        if exact is not None:
            state.offer(exact, program.gain)


def _megabytes() -> float:
    return psutil.Process().memory_info().rss / 2**20
