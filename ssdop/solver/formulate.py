"""States a program in CVXPY."""

import cvxpy as cp
import numpy as np

from ssdop.solver.program import Program


def formulate(program: Program) -> tuple[cp.Problem, cp.Variable]:
    integer = (np.flatnonzero(program.binary),) if program.binary.any() else False
    x = cp.Variable(len(program.gain), integer=integer, bounds=[program.lower, program.upper])
    matrix, lower, upper = program.matrix, program.row_lower, program.row_upper
    equal = lower == upper
    above, below = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
    rules = [matrix[equal] @ x == upper[equal]] if equal.any() else []
    rules += [matrix[above] @ x <= upper[above]] if above.any() else []
    rules += [matrix[below] @ x >= lower[below]] if below.any() else []
    return cp.Problem(cp.Maximize(program.gain / program.scale @ x), rules), x
