"""A linear program that is solved again and again under changing bounds, by HiGHS."""

import math
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
import scipy.sparse as sp

from ssdop.model.arrays import Flags, Floats
from ssdop.model.program import Program
from ssdop.solver.state import SolverError

INTERIOR_FROM = 50_000  # columns, from which the first solve is quicker by the interior point method
_STATUS = highspy.HighsModelStatus


@dataclass(eq=False)
class Basis:
    statuses: Any
    columns: int
    rows: int

    def copy(self) -> "Basis":
        """One that stays as it is when the original is fitted to further rows."""
        statuses = highspy.HighsBasis()
        statuses.col_status, statuses.row_status = self.statuses.col_status, self.statuses.row_status
        return Basis(statuses, self.columns, self.rows)


class Lp:
    """The relaxation of a program, without its switches that have no big-M."""

    def __init__(self, program: Program) -> None:
        self.scale = program.scale
        self.lower, self.upper = program.lower.copy(), program.upper.copy()
        self.highs = load(program, self.scale, np.zeros(len(program.gain), dtype=bool))
        self.highs.setOptionValue("solver", "ipx" if (self.lower < self.upper).sum() > INTERIOR_FROM else "simplex")

    def solve(self, seconds: float = math.inf, cutoff: float = -math.inf) -> float:
        """The optimum; -inf if there is provably none above `cutoff`, and nan if it is unbounded or did not end."""
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + seconds)
        self.highs.setOptionValue("objective_bound", -cutoff / self.scale)
        self.highs.run()
        self.highs.setOptionValue("solver", "simplex")
        status = self.highs.getModelStatus()
        if status == _STATUS.kOptimal:
            return -self.highs.getObjectiveValue() * self.scale
        return -math.inf if status in (_STATUS.kInfeasible, _STATUS.kObjectiveBound) else math.nan

    @property
    def is_unbounded(self) -> bool:
        """Tells the two meanings of nan apart, for a program that is known to have a solution."""
        return self.highs.getModelStatus() in (_STATUS.kUnbounded, _STATUS.kUnboundedOrInfeasible)

    def restrict(self, lower: Floats, upper: Floats) -> None:
        """Sets the bounds of all columns."""
        new = np.flatnonzero((lower != self.lower) | (upper != self.upper))
        self.lower, self.upper = lower, upper
        check(self.highs.changeColsBounds(len(new), new.astype(np.int32), lower[new], upper[new]), "a bound")

    def change_gains(self, gain: Floats) -> None:
        check(self.highs.changeColsCost(len(gain), np.arange(len(gain), dtype=np.int32), -gain / self.scale), "a gain")

    def add_rows(self, rows: sp.csr_array) -> None:
        """Adds `rows @ x <= 0`."""
        count, index = rows.shape[0], (rows.indptr.astype(np.int32), rows.indices.astype(np.int32))
        status = self.highs.addRows(count, np.full(count, -np.inf), np.zeros(count), rows.nnz, *index, rows.data)
        check(status, "a cut")

    def drop_rows(self, rows: np.ndarray) -> None:
        self.highs.deleteRows(len(rows), rows.astype(np.int32))

    def basis(self) -> "Basis":
        return Basis(self.highs.getBasis(), self.highs.getNumCol(), self.highs.getNumRow())

    def start_from(self, basis: "Basis") -> None:
        """Columns that were added since are at 0, and rows slack."""
        columns, rows, status = self.highs.getNumCol(), self.highs.getNumRow(), highspy.HighsBasisStatus
        if columns > basis.columns:
            basis.statuses.col_status += [status.kLower] * (columns - basis.columns)
        if rows > basis.rows:
            basis.statuses.row_status += [status.kBasic] * (rows - basis.rows)
        basis.columns, basis.rows = columns, rows
        self.highs.setBasis(basis.statuses)

    @property
    def iterations(self) -> int:
        """Of the last solve; the interior point method counts as one for each row."""
        info = self.highs.getInfo()
        return max(int(info.simplex_iteration_count), 0) + self.highs.getNumRow() * (info.ipm_iteration_count > 0)

    @property
    def reduced_gains(self) -> Floats:
        """For each column, an upper bound on what raising it by 1 would add."""
        return -np.array(self.highs.getSolution().col_dual) * self.scale

    @property
    def x(self) -> Floats:
        return np.array(self.highs.getSolution().col_value)


def load(program: Program, scale: float, integer: Flags) -> Any:
    """The program in HiGHS, which minimises."""
    highs: Any = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("parallel", "off")  # `threads` would clash with an earlier HiGHS of this process
    highs.setOptionValue("large_matrix_value", 1e19)
    matrix = program.matrix
    status = highs.passModel(
        len(program.gain),
        matrix.shape[0],
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        -program.gain / scale,
        program.lower,
        program.upper,
        program.row_lower,
        program.row_upper,
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        integer.astype(np.int32),
    )
    check(status, "the model")
    return highs


def check(status: Any, subject: str) -> None:
    """HiGHS raises nothing, and would go on to solve what it had before."""
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS refused {subject}.")


def polish(program: Program, x: Floats, seconds: float = math.inf) -> Floats | None:
    """The best solution with the binary columns as in `x`, or None. Nothing leaks through a big-M in it."""
    fixed = program.fixed(x, program.binary)
    if (fixed.lower > fixed.upper).any():
        return None
    lp = Lp(fixed)
    return lp.x if math.isfinite(lp.solve(seconds)) else None
