"""The compiled model that all solvers share: matrices and the roles of columns, and no chemistry."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from ssdop.model.arrays import NONE, Floats, Ints
from ssdop.model.magnitudes import SOLVER_RANGE, typical

ONE = 0  # the column that is fixed at 1, and carries the constants of goals and cuts
DUST = 1e-7  # a column with less than this is not used
INVISIBLE = 1e-6  # of the scale: a solver may take a smaller gain for 0
LARGEST_GAIN = 1e8  # of the scale: rounding a larger one would come near a solver's tolerance
CANCELLED = 1e-14  # of the largest gain: what rounding leaves of terms that cancel


class Role(IntEnum):
    """What a column is to the search. The binary roles come in the order in which they are best decided."""

    QUANTITY = 0
    STAY = 1  # like IMPLIED, for a reactor that stays in its mode
    IMPLIED = 2  # continuous, but 0 or 1 wherever the binary columns are
    SITE = 3
    REACTOR = 4
    SUPPLY = 5
    MODE = 6  # one of several alternatives: a reactor's mode, or a market's single source
    LOT = 7


@dataclass(frozen=True)
class Switches:
    """`column` is 0 unless `on` is 1, and is then at least `minimum`.

    Where the data gives a column no bound, or a vast one, its `big_m` is infinite and the matrix has no row for it:
    the solver has to enforce it as an indicator constraint.
    """

    column: Ints
    on: Ints
    minimum: Floats
    big_m: Floats


@dataclass(frozen=True)
class Chain:
    """The binary columns of one thing through time. `trend` is +1 if they can only rise, and -1 if only fall."""

    columns: Ints
    trend: int


@dataclass(frozen=True)
class CuttingPlane:
    """`values @ x[columns] <= 0`, which cuts off no optimal plan."""

    columns: Ints
    values: Floats

    @classmethod
    def of(cls, parts: Sequence[tuple[Any, Any]]) -> "CuttingPlane":
        columns, values = (np.concatenate(side) for side in zip(*parts, strict=True))
        known = columns != NONE
        columns, merged = np.unique(columns[known].astype(np.int64), return_inverse=True)
        values = np.bincount(merged, values[known])
        return cls(columns[values != 0], values[values != 0])


Separator = Callable[[Floats], list[CuttingPlane]]  # finds cuts that a solution of the relaxation violates


@dataclass(frozen=True)
class Program:
    """Maximise `gain @ x` over `row_lower <= matrix @ x <= row_upper`, the bounds, and the switches."""

    gain: Floats
    matrix: sp.csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    role: Ints
    switches: Switches
    place: Ints  # each column's location, or -1
    day: Floats  # the day on which each column's bucket starts
    tons: float  # a typical quantity
    chains: tuple[Chain, ...] = ()
    separators: tuple[tuple[Role, Separator], ...] = ()  # by the role of the columns that their cuts make whole
    money_rows: tuple[int, ...] = ()  # the rows that do the accounts of tax, and so repeat the costs in `gain`

    @cached_property
    def binary(self) -> np.ndarray:
        return self.role > Role.IMPLIED

    @cached_property
    def scale(self) -> float:
        """The power of two that brings a typical gain per ton near 1, or the smallest into sight.

        The largest has to stay within range.
        """
        sizes = np.abs(self._gain_per_ton)
        largest = sizes.max(initial=0)
        smallest = sizes[sizes > CANCELLED * largest].min(initial=np.inf)
        usual = max(self._typical_gain, largest / SOLVER_RANGE)
        finest = max(smallest / (20 * INVISIBLE), largest / LARGEST_GAIN)
        least = CANCELLED * np.abs(self.gain[self.lower > 0]).max(initial=0)  # a constant must not look infinite
        return float(2 ** np.round(np.log2(max(min(usual, finest), least))))

    @cached_property
    def _gain_per_ton(self) -> Floats:
        """The gain of a whole column is spread over a typical quantity. A fixed column has none."""
        return self.gain * (self.lower < self.upper) / np.where(self.role == Role.QUANTITY, 1, self.tons)

    @cached_property
    def _typical_gain(self) -> float:
        sizes, quantity = np.abs(self._gain_per_ton), self.role == Role.QUANTITY
        return typical(sizes[quantity] if sizes[quantity].any() else sizes, plausible=100)

    @cached_property
    def blur(self) -> float:
        """About how much a solver may overlook, where gains are too small to be seen beside the largest."""
        unseen = np.abs(self.gain) * (self.lower < self.upper) * (np.abs(self.gain) < INVISIBLE * self.scale)
        return float(unseen @ np.minimum(self.upper, 10 * self.tons))

    def capped(self, x: Floats | None = None) -> "Program":
        """The same program with prohibitive costs cut down to the solvers' range, but not below any that `x` pays.

        It is a relaxation, so its bounds hold. A plan that pays none of the costs that were cut has its true value.
        A cost that is cut is cut in the `money_rows` too, or the tax that it saves would outweigh it.
        """
        cost = -self._gain_per_ton
        paid = np.zeros(len(cost), dtype=bool) if x is None else x > DUST
        cap = max(SOLVER_RANGE * self._typical_gain, np.abs(cost[paid | (cost < 0) | (self.lower < 0)]).max(initial=0))
        kept, matrix = cap / np.maximum(cost, cap), self.matrix
        if self.money_rows and (kept < 1).any():
            matrix = matrix.copy()
            in_money = np.repeat(np.isin(np.arange(matrix.shape[0]), self.money_rows), np.diff(matrix.indptr))
            matrix.data[in_money] *= kept[matrix.indices[in_money]]
        return replace(self, gain=np.where((self.lower == 0) & (self.upper == 0), 0, self.gain * kept), matrix=matrix)

    def without_vast_limits(self) -> "Program":
        """A relaxation without the figures that mean "no limit", beside which a solver would round tons away."""
        vast = SOLVER_RANGE * self.tons
        in_tons = abs(self.matrix) @ (self.role != Role.QUANTITY) == 0
        far = in_tons & (self.row_upper > vast) & np.isinf(self.row_lower)
        upper = np.where(self.upper > vast, np.inf, self.upper)
        return replace(self, upper=upper, row_upper=np.where(far, np.inf, self.row_upper))

    def admits(self, x: Floats, tolerance: float = 1e-7) -> bool:
        """Whether `x` is a solution, with every row met to a share of its terms, and no leak through a switch."""
        activity, slack = self.matrix @ x, tolerance * (1 + abs(self.matrix) @ np.abs(x))
        return bool(
            ((activity <= self.row_upper + slack) & (activity >= self.row_lower - slack)).all()
            and ((x >= self.lower - tolerance) & (x <= self.upper * (1 + tolerance) + tolerance)).all()
            and (np.abs(x - np.round(x))[self.binary] <= 1e-9).all()
            and (x[self.switches.column[x[self.switches.on] < 0.5]] <= tolerance).all()
        )

    def holding(self, least: float, x: Floats) -> "Program":
        """The same program with the row `gain @ x >= least`, and without the prohibitive options that `x` avoids."""
        capped = self.capped(x)
        avoided = (capped.gain != self.gain) & (self.lower == 0)
        row = sp.csr_array(-np.where(avoided, 0, self.gain)[None, :] / capped.scale)
        return replace(self, upper=np.where(avoided, 0, self.upper)).with_rows(row, -least / capped.scale)

    def with_rows(self, rows: sp.csr_array, upper: float | Floats = 0, lower: float | Floats = -np.inf) -> "Program":
        """The same program with `lower <= rows @ x <= upper`."""
        return replace(
            self,
            matrix=sp.vstack([self.matrix, rows], format="csr"),
            row_lower=np.append(self.row_lower, np.full(rows.shape[0], lower)),
            row_upper=np.append(self.row_upper, np.full(rows.shape[0], upper)),
        )

    def fixed(self, x: Floats, columns: np.ndarray) -> "Program":
        """The same program with the binary `columns` (a mask) as in `x`, and what they switch off at exactly 0."""
        value = np.round(x)
        lower = np.where(columns, np.maximum(value, self.lower), self.lower)
        upper = np.where(columns, np.minimum(value, self.upper), self.upper)
        upper[self.switches.column[upper[self.switches.on] == 0]] = 0
        return replace(self, lower=lower, upper=upper)


def cut_rows(cuts: Sequence[CuttingPlane], width: int) -> sp.csr_array:
    starts = np.cumsum([0, *(len(cut.columns) for cut in cuts)])
    columns, values = np.concatenate([cut.columns for cut in cuts]), np.concatenate([cut.values for cut in cuts])
    return sp.csr_array((values, columns, starts), (len(cuts), width))


def one_sided(matrix: sp.csr_array, row_lower: Floats, row_upper: Floats) -> tuple[sp.csr_array, Floats]:
    """The same rows as `rows @ x <= limit`."""
    above, below = np.isfinite(row_upper), np.isfinite(row_lower)
    rows = sp.vstack([matrix[above], -matrix[below]], format="csr")
    return rows, np.concatenate([row_upper[above], -row_lower[below]])


def by_sign(matrix: sp.csr_array) -> tuple[sp.csr_array, sp.csr_array]:
    """Its positive and its negative terms, with no stored 0, which an infinite bound would turn into NaN."""
    plus, minus = matrix.copy(), matrix.copy()
    plus.data[matrix.data < 0] = 0
    minus.data[matrix.data > 0] = 0
    plus.eliminate_zeros()
    minus.eliminate_zeros()
    return plus, minus
