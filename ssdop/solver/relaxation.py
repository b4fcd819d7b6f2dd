"""The core LP of a program, on which the dives and the tree try out bounds."""

import itertools
import math
import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from ssdop.model.arrays import Floats, Ints
from ssdop.model.program import CuttingPlane, Program, Role, cut_rows
from ssdop.solver.lp import Basis, Lp
from ssdop.solver.reduce import core
from ssdop.solver.sifting import SiftedLp
from ssdop.solver.state import SearchState

WHOLE = 1e-6  # a column this near to 0 or 1 counts as decided
SOLVE_OVERHEAD = 60  # what calling the solver costs, in simplex iterations
LEAST_CUT_GAIN = 5e-5  # of a round of cuts, as a share of the bound
MOST_CUT_ROUNDS = 12
MANY_CUTS = 0.1  # for each row
DIVING_CUT_ROUNDS = 4
SLACK = 1e-3  # a cut with this share of its terms to spare is dropped
CUT_TIME_SHARE = 0.15  # of the time that is left
STEEP_GAIN = 2e-3  # rounds that gain this much go on, with a larger share of the time
STEEP_TIME_SHARE = 0.5
WIDE = 10  # columns for each row, from which sifting pays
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
    basis: Basis | None

    @property
    def feasible(self) -> bool:
        return self.value > -math.inf


class Relaxation:
    def __init__(self, program: Program, state: SearchState, modes: bool) -> None:
        self.program, self.state = program, state
        self.core = core(program, modes)
        self.lower, self.upper = self.core.lower, self.core.upper  # of the question in hand
        self.is_wide = (self.lower < self.upper).sum() > WIDE * self.core.matrix.shape[0]
        self.lp = SiftedLp(self.core) if self.is_wide else Lp(self.core)
        self.separators = [separate for role, separate in program.separators if modes or role != Role.MODE]
        self.cuts = sp.csr_array((0, len(program.gain)))
        self.has_diving_cuts = not modes
        self._basis: Basis | None = None

    def restrict(self, state: SearchState, lower: Floats, upper: Floats) -> None:
        """Takes up another question, with these bounds on the columns that are 0 or 1."""
        is_choice = self.program.role != Role.QUANTITY
        self.lower = np.where(is_choice, np.maximum(lower, self.core.lower), self.core.lower)
        self.upper = np.where(is_choice, np.minimum(upper, self.core.upper), self.core.upper)
        self.state = state

    def solve(self, lower: Floats, upper: Floats, basis: Basis | None = None, cutoff: float = -math.inf) -> LpSolution:
        """Solves the core within these bounds. A value not above `cutoff` may come back as -inf."""
        if self.state.done:
            raise Finished
        value = -math.inf
        if (lower <= upper + 1e-9).all():
            self.lp.restrict(lower, np.maximum(lower, upper))
            if basis is not None and basis is not self._basis:
                self.lp.start_from(basis)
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
        self._basis = self.lp.basis()
        return LpSolution(value, lower, upper, self.lp.x, self._basis)

    def root(self, like: Basis | None = None) -> LpSolution:
        """The first solve, from the basis of a like program if that has the same size."""
        fits = like and not self.is_wide and (like.rows, like.columns) == self.core.matrix.shape
        point = self.solve(self.lower, self.upper, like if fits else None)
        if isinstance(self.lp, SiftedLp) and point.feasible:
            self.lp.sift()
            point = self.solve(self.lower, self.upper)
        return point

    def tighten(self, point: LpSolution, for_diving: bool = False) -> LpSolution:
        """Adds cuts while they pay, and keeps those that bind. The bases of earlier points then no longer fit.

        A dive is also guided by cuts that hardly move the bound, so it gets some rounds in any case, and keeps all.
        """
        began = time.monotonic()
        for done in itertools.count(1):
            cuts = self._separate(point.x) if point.feasible else []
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
                self.state.prove(point.value)
            paid = before - point.value >= max(LEAST_CUT_GAIN, self.state.gap / 100) * abs(point.value)
            wanted = paid or (for_diving and done < DIVING_CUT_ROUNDS)
            steep = before - point.value >= STEEP_GAIN * abs(point.value) > 0
            in_time = (
                time.monotonic() - began < (STEEP_TIME_SHARE if steep else CUT_TIME_SHARE) * self.state.seconds_left
            )
            if not (wanted and in_time and done < MOST_CUT_ROUNDS * (3 if steep else 1)):
                break
        return point

    def _separate(self, x: Floats) -> list[CuttingPlane]:
        """The sparse cuts come first. While there are many of those, the others would only slow the LP."""
        cuts: list[CuttingPlane] = []
        for separate in self.separators:
            if len(cuts) < MANY_CUTS * self.core.matrix.shape[0]:
                cuts += separate(x)
        return cuts

    def move(self, start: LpSolution, columns: Ints, lower: Any, upper: Any, cutoff: float = -math.inf) -> LpSolution:
        """Solves from a point, with other bounds on some columns; those of the question still hold."""
        moved = self.bounded(start, columns, lower, upper)
        return self.solve(moved.lower, moved.upper, start.basis, cutoff)

    def bounded(self, start: LpSolution, columns: Ints, lower: Any, upper: Any) -> LpSolution:
        """The same without solving."""
        low, high = start.lower.copy(), start.upper.copy()
        low[columns] = np.maximum(lower, self.lower[columns])
        high[columns] = np.minimum(upper, self.upper[columns])
        return LpSolution(-math.inf, low, high, start.x, start.basis)

    def within_question(self, point: LpSolution) -> LpSolution:
        """A point of another question to move from, with this one's bounds too. It is not solved."""
        return replace(point, lower=np.maximum(point.lower, self.lower), upper=np.minimum(point.upper, self.upper))

    def fix(self, start: LpSolution, columns: Ints, values: Any, cutoff: float = -math.inf) -> LpSolution:
        return self.move(start, columns, values, values, cutoff)

    def reduced_gains(self, point: LpSolution) -> Floats:
        """For each column, the most that raising it by 1 could add at this point."""
        if point.basis is not self._basis:
            self.solve(point.lower, point.upper, point.basis)
        return self.lp.reduced_gains
