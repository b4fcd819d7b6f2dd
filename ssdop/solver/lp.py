"""A linear program that is solved again and again under changing bounds, by HiGHS."""

import math
from typing import Any

import highspy
import numpy as np

from ssdop.model.time import Floats
from ssdop.solver.program import Program

_STATUS = highspy.HighsModelStatus


class Lp:
    """The relaxation of a program, without its switches that have no big-M."""

    def __init__(self, program: Program) -> None:
        self.scale = program.scale
        self.lower, self.upper = program.lower.copy(), program.upper.copy()
        self.highs: Any = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("threads", 1)
        matrix, size = program.matrix, len(program.gain)
        self.highs.passModel(
            size,
            matrix.shape[0],
            matrix.nnz,
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            -program.gain / self.scale,
            self.lower,
            self.upper,
            program.row_lower,
            program.row_upper,
            matrix.indptr.astype(np.int32),
            matrix.indices.astype(np.int32),
            matrix.data,
            np.zeros(size, dtype=np.int32),
        )

    def solve(self, seconds: float = math.inf) -> float:
        """The optimum; -inf if there is provably none, and nan if the solve did not end."""
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + seconds)
        self.highs.run()
        status = self.highs.getModelStatus()
        if status == _STATUS.kOptimal:
            return -self.highs.getObjectiveValue() * self.scale
        return -math.inf if status == _STATUS.kInfeasible else math.nan

    @property
    def x(self) -> Floats:
        return np.array(self.highs.getSolution().col_value)


def polish(program: Program, x: Floats, seconds: float = math.inf) -> Floats | None:
    """The best solution with the binary columns as in `x`, or None. Nothing leaks through a big-M in it."""
    lp = Lp(program.fixed(x, program.binary))
    return lp.x if math.isfinite(lp.solve(seconds)) else None
