"""Sifting: an LP with many more columns than rows is solved on a working set, to which pricing adds what is missing."""

import math
import time

import numpy as np
import scipy.sparse as sp

from ssdop.model.arrays import Floats, Ints
from ssdop.model.program import Program, Role
from ssdop.solver.lp import Lp, check

SPARE = 0.5  # unused columns that stay in the working set, for each row
LEAST_SPARE = 3000
MOST_ADDED = 2000  # in a round of pricing
TOLERANCE = 1e-7  # of a reduced gain, as in HiGHS
DUAL, PRIMAL = 1, 4


class SiftedLp(Lp):
    """Its optimum is that of the whole program. The working set only grows, so that earlier bases stay of use."""

    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self._gain, self._is_quantity = program.gain / self.scale, program.role == Role.QUANTITY
        self._rows, self._row_lower, self._row_upper = program.matrix, program.row_lower, program.row_upper
        self._columns = np.arange(len(program.gain))  # the working set, in HiGHS's order
        self._place = self._columns.copy()  # of each column in it, or -1
        self._iterations = 0

    def sift(self) -> None:
        """Takes out the unused quantities with the worst reduced gains. The bases so far no longer fit."""
        gains, is_basic = self.reduced_gains, np.zeros(len(self._gain), dtype=bool)
        basic = self.highs.getBasicVariables()[1]
        is_basic[self._columns[basic[basic >= 0]]] = True
        unused = np.flatnonzero(self._is_quantity & ~is_basic & (self.x == 0) & (self.lower == 0) & (self._place >= 0))
        ranked = unused[np.argsort(np.where(self.upper[unused] > 0, -gains[unused], np.inf), kind="stable")]
        gone = np.sort(self._place[ranked[max(int(SPARE * self._rows.shape[0]), LEAST_SPARE, len(unused) // 4) :]])
        check(self.highs.deleteCols(len(gone), gone.astype(np.int32)), "to drop columns")
        self._columns = np.delete(self._columns, gone)
        self._place[:] = -1
        self._place[self._columns] = np.arange(len(self._columns))

    def solve(self, seconds: float = math.inf, cutoff: float = -math.inf) -> float:
        end, self._iterations = time.monotonic() + seconds, 0
        while True:
            is_whole = len(self._columns) == len(self._gain)
            value = super().solve(max(end - time.monotonic(), 0), cutoff if is_whole else -math.inf)
            self._iterations += super().iterations
            self.highs.setOptionValue("simplex_strategy", DUAL)
            if is_whole or math.isnan(value):
                return value
            promise = self.reduced_gains / self.scale if value > -math.inf else self._remedies()
            missing = np.flatnonzero((promise > TOLERANCE) & (self._place < 0) & (self.upper > 0))
            if not len(missing):
                return value
            self._bring_in(missing[np.argsort(-promise[missing], kind="stable")[:MOST_ADDED]])
            self.highs.setOptionValue("simplex_strategy", PRIMAL if value > -math.inf else DUAL)

    def restrict(self, lower: Floats, upper: Floats) -> None:
        self._bring_in(np.flatnonzero((lower != 0) & (self._place < 0)))
        new = np.flatnonzero(((lower != self.lower) | (upper != self.upper)) & (self._place >= 0))
        self.lower, self.upper = lower, upper
        at = self._place[new].astype(np.int32)
        check(self.highs.changeColsBounds(len(new), at, lower[new], upper[new]), "a bound")

    def add_rows(self, rows: sp.csr_array) -> None:
        super().add_rows(rows[:, self._columns])
        self._rows = sp.vstack([self._rows, rows], format="csr")
        self._row_lower = np.append(self._row_lower, np.full(rows.shape[0], -np.inf))
        self._row_upper = np.append(self._row_upper, np.zeros(rows.shape[0]))

    def drop_rows(self, rows: np.ndarray) -> None:
        super().drop_rows(rows)
        kept = np.delete(np.arange(self._rows.shape[0]), rows)
        self._rows, self._row_lower, self._row_upper = self._rows[kept], self._row_lower[kept], self._row_upper[kept]

    @property
    def iterations(self) -> int:
        return self._iterations

    @property
    def reduced_gains(self) -> Floats:
        return (self._gain + np.array(self.highs.getSolution().row_dual) @ self._rows) * self.scale

    @property
    def x(self) -> Floats:
        x = np.zeros(len(self._gain))
        x[self._columns] = self.highs.getSolution().col_value
        return x

    def _remedies(self) -> Floats:
        """How far each column works against the proof that the working set is infeasible. With no proof, all may."""
        _, has_ray, ray = self.highs.getDualRay()
        for weights in (np.array(ray), -np.array(ray)) if has_ray else ():
            weights = weights / np.abs(weights).max()
            weights[np.abs(weights) < 1e-11] = 0
            effect = weights @ self._rows
            effect[np.abs(effect) < 1e-9] = 0
            own = self._columns
            most = _extreme(effect[own], self.lower[own], self.upper[own])
            if most < -_extreme(-weights, self._row_lower, self._row_upper):
                return effect
        return np.ones(len(self._gain))

    def _bring_in(self, columns: Ints) -> None:
        if len(columns):
            block = sp.csc_array(self._rows[:, columns])
            index = (block.indptr.astype(np.int32), block.indices.astype(np.int32))
            bounds = (self.lower[columns], self.upper[columns])
            check(
                self.highs.addCols(len(columns), -self._gain[columns], *bounds, block.nnz, *index, block.data),
                "a column",
            )
            self._place[columns] = len(self._columns) + np.arange(len(columns))
            self._columns = np.append(self._columns, columns)


def _extreme(weights: Floats, lower: Floats, upper: Floats) -> float:
    """The largest that `weights @ x` can be within these bounds."""
    return float(weights[weights > 0] @ upper[weights > 0] + weights[weights < 0] @ lower[weights < 0])
