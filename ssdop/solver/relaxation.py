"""The core LP of a program, on which the dives and the tree try out bounds."""

import math
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from ssdop.model.arrays import Floats, Ints
from ssdop.model.program import Program, Role, cut_rows
from ssdop.solver.lp import Lp
from ssdop.solver.reduce import core
from ssdop.solver.state import SearchState

WHOLE = 1e-6  # a column this near to 0 or 1 counts as decided
SOLVE_OVERHEAD = 60  # what calling the solver costs, in simplex iterations
LEAST_CUT_GAIN = 5e-5  # of a round of cuts, as a share of the bound
MOST_CUT_ROUNDS = 12
DIVING_CUT_ROUNDS = 4
SLACK = 1e-3  # a cut with this share of its terms to spare is dropped
CUT_TIME_SHARE = 0.15  # of the time that is left
DEVEX = 1


class Finished(Exception):
    """The state is done, so whatever is being tried can be dropped."""


class Stalled(Exception):
    """An LP could not be solved."""


@dataclass(frozen=True)
class LpSolution:
    """A solved LP, to which the relaxation can return. With a value of -inf it was infeasible."""

    value: float
    lower: Floats
    upper: Floats
    x: Floats
    basis: Any

    @property
    def feasible(self) -> bool:
        return self.value > -math.inf


class Relaxation:
    def __init__(self, program: Program, state: SearchState, modes: bool) -> None:
        self.program, self.state = program, state
        self.core = core(program, modes)
        self.lp = Lp(self.core)
        self.separators = [separate for role, separate in program.separators if modes or role != Role.MODE]
        self.cuts = sp.csr_array((0, len(program.gain)))
        self._basis: Any = None

    def solve(self, lower: Floats, upper: Floats, basis: Any = None, cutoff: float = -math.inf) -> LpSolution:
        """Solves the core within these bounds. A value not above `cutoff` may come back as -inf."""
        if self.state.done:
            raise Finished
        value = -math.inf
        if (lower <= upper + 1e-9).all():
            self.lp.restrict(lower, np.maximum(lower, upper))
            if basis is not None and basis is not self._basis:
                self.lp.highs.setBasis(basis)
            value = self.lp.solve(self.state.seconds_left, cutoff)
            if math.isnan(value) and not self.state.done:  # numerical trouble, which a fresh start mostly cures
                self.lp.highs.clearSolver()
                value = self.lp.solve(self.state.seconds_left, cutoff)
            self.state.work += self.lp.iterations + SOLVE_OVERHEAD
            self._basis = None
        if math.isnan(value):
            raise Finished if self.state.done else Stalled
        if value == -math.inf:
            return LpSolution(value, lower, upper, lower, basis)
        # Exact edge weights pay on the first solve, but would be worked out anew with each change of basis.
        self.lp.highs.setOptionValue("simplex_dual_edge_weight_strategy", DEVEX)
        self._basis = self.lp.highs.getBasis()
        return LpSolution(value, lower, upper, self.lp.x, self._basis)

    def root(self) -> LpSolution:
        return self.solve(self.core.lower, self.core.upper)

    def tighten(self, point: LpSolution, for_diving: bool = False) -> LpSolution:
        """Adds cuts while they pay, and keeps those that bind. The bases of earlier points no longer fit.

        A dive is also guided by cuts that hardly move the bound, so it gets some rounds in any case, and keeps all.
        """
        began = time.monotonic()
        for done in range(1, MOST_CUT_ROUNDS + 1):
            cuts = [cut for separate in self.separators for cut in separate(point.x)] if point.feasible else []
            if not cuts:
                break
            rows = cut_rows(cuts, len(point.x))
            self.lp.add_rows(rows)
            self.cuts = sp.vstack([self.cuts, rows], format="csr")
            before, point = point.value, self.solve(point.lower, point.upper)
            if not point.feasible:
                break
            if not for_diving:
                slack = self.cuts @ point.x < -SLACK * (abs(self.cuts) @ point.x)
                self.lp.drop_rows(self.core.matrix.shape[0] + np.flatnonzero(slack))
                self.cuts = self.cuts[~slack]
                point = self.solve(point.lower, point.upper)
            paid = before - point.value >= max(LEAST_CUT_GAIN, self.state.gap / 100) * abs(point.value)
            wanted = paid or (for_diving and done < DIVING_CUT_ROUNDS)
            if not wanted or time.monotonic() - began > CUT_TIME_SHARE * self.state.seconds_left:
                break
        return point

    def move(self, start: LpSolution, columns: Ints, lower: Any, upper: Any, cutoff: float = -math.inf) -> LpSolution:
        """Solves from a point, with other bounds on some columns; the core's own bounds still hold."""
        low, high = start.lower.copy(), start.upper.copy()
        low[columns] = np.maximum(lower, self.core.lower[columns])
        high[columns] = np.minimum(upper, self.core.upper[columns])
        return self.solve(low, high, start.basis, cutoff)

    def fix(self, start: LpSolution, columns: Ints, values: Any, cutoff: float = -math.inf) -> LpSolution:
        return self.move(start, columns, values, values, cutoff)

    def reduced_gains(self, point: LpSolution) -> Floats:
        """For each column, the most that raising it by 1 could add at this point."""
        if point.basis is not self._basis:
            self.solve(point.lower, point.upper, point.basis)
        return self.lp.reduced_gains
