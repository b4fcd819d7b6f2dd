"""Makes a program's LP smaller while keeping its columns' numbers, so that a basis stays of use."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ssdop.model.program import Program, Role, by_sign, one_sided

TOLERANCE = 1e-9
PASSES = 6


def core(program: Program, modes: bool) -> Program:
    """The program without its minimum lots. Without `modes`, a reactor's time is shared freely among its modes."""
    loose = np.isin(program.role, [Role.LOT] if modes else [Role.LOT, Role.MODE, Role.STAY])
    kept = abs(program.matrix) @ loose.astype(float) == 0
    rows = {"matrix": program.matrix[kept], "row_lower": program.row_lower[kept], "row_upper": program.row_upper[kept]}
    return presolve(replace(program, **rows))


def propagated(program: Program) -> Program | None:
    """With the bounds that follow for the 0-1 columns from the rows among them alone; None if those cannot hold."""
    among = abs(program.matrix) @ (program.role == Role.QUANTITY) == 0
    rows, limit = one_sided(program.matrix[among], program.row_lower[among], program.row_upper[among])
    terms, plus, minus = rows.tocoo(), rows.maximum(0), rows.minimum(0)
    is_choice = program.role != Role.QUANTITY
    lower, upper = program.lower * is_choice, np.where(is_choice, program.upper, 0)
    while True:
        room = limit - plus @ lower - minus @ upper + 1e-6 * (1 + np.abs(limit))
        if (room < 0).any() or (lower > upper).any():
            return None
        forced = (np.abs(terms.data) > room[terms.row]) & (lower < upper)[terms.col]
        if not forced.any():
            lower, upper = np.where(is_choice, lower, program.lower), np.where(is_choice, upper, program.upper)
            return replace(program, lower=lower, upper=upper)
        upper[terms.col[forced & (terms.data > 0)]] = 0
        lower[terms.col[forced & (terms.data < 0)]] = 1


def presolve(program: Program) -> Program:
    """Removes fixed columns from the rows, and rows that are bounds or cannot bind.

    The optimum stays the same under any tighter bounds on columns that are 0 or 1.
    """
    matrix, row_lower, row_upper = program.matrix, program.row_lower, program.row_upper
    lower, upper = program.lower.copy(), program.upper.copy()
    for _ in range(PASSES):
        fixed = lower == upper
        shift = matrix @ np.where(fixed, lower, 0)
        row_lower, row_upper = row_lower - shift, row_upper - shift
        matrix = sp.csr_array(matrix @ sp.diags_array((~fixed).astype(float)))
        matrix.eliminate_zeros()

        single = np.diff(matrix.indptr) == 1
        first = matrix.indptr[:-1][single]
        column, sides = matrix.indices[first], np.array([row_lower[single], row_upper[single]]) / matrix.data[first]
        np.maximum.at(lower, column, sides.min(axis=0))
        np.minimum.at(upper, column, sides.max(axis=0))
        touching = (lower > upper) & (lower - upper <= TOLERANCE * (1 + np.abs(lower)))
        upper[touching] = lower[touching]

        plus, minus = by_sign(matrix)
        row_upper = np.where(plus @ upper + minus @ lower <= row_upper + TOLERANCE, np.inf, row_upper)
        row_lower = np.where(plus @ lower + minus @ upper >= row_lower - TOLERANCE, -np.inf, row_lower)
        kept = ~single & (np.isfinite(row_lower) | np.isfinite(row_upper))
        matrix, row_lower, row_upper = matrix[kept], row_lower[kept], row_upper[kept]

        # A column that no row keeps from moving the way that it gains goes all the way.
        above, below, plus, minus = np.isfinite(row_upper), np.isfinite(row_lower), plus[kept].T, -minus[kept].T
        free = (program.role == Role.QUANTITY) & (lower < upper)
        falls = free & (program.gain <= 0) & (plus @ below + minus @ above == 0) & np.isfinite(lower)
        rises = free & ~falls & (program.gain >= 0) & (plus @ above + minus @ below == 0) & np.isfinite(upper)
        upper[falls], lower[rises] = lower[falls], upper[rises]
        if kept.all() and ((lower == upper) == fixed).all():
            break
    return replace(program, matrix=matrix, row_lower=row_lower, row_upper=row_upper, lower=lower, upper=upper)
