"""Restates a program whose figures lie too far apart for a solver's tolerances, which are absolute.

Bound tightening says how large each column can be in a plan that is as good as the incumbent. That takes out prices
that cannot be earned, and leaves next to nothing of an option that costs more than there is to gain. Each column and
row then gets a unit of its own size, so that the gains are the money at stake, whatever units the case is in.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import scipy.sparse as sp

from ssdop.core.result import refutes
from ssdop.model.arrays import Flags, Floats
from ssdop.model.program import CuttingPlane, Program, Role, Separator, by_sign, one_sided
from ssdop.solver.lp import Lp, polish
from ssdop.solver.state import SearchState, SolverError

MOST_TONS = 1e8  # beside more, rounding comes near a solver's tolerance
FAINT = 1e-3  # in tons, or of the scale of money: a solver may confuse smaller figures
DROPPED = 1e-9  # solvers take a smaller coefficient for 0
SIZE = 1024.0  # of each column and row, in its new unit
ROUNDING = 1e-12  # of a row's terms, which is added to its room
NOTHING = 1e-30  # a bound below this is 0
MOST_PASSES = 60
LP_ROUNDS = 3


@dataclass(frozen=True)
class Scaled:
    """`x = unit * y` for a solution `y` of `program`, which has the same value."""

    program: Program
    unit: Floats


def is_within_range(program: Program) -> bool:
    """Whether a solver can take its tons as they are. With a big-M of 1e9, HiGHS has proven that nothing pays."""
    if not 10 * FAINT <= program.tons <= MOST_TONS:
        return False
    if np.abs(program.matrix.data).max(initial=0) <= MOST_TONS:
        return True
    terms = program.capped().matrix.tocoo()
    in_tons = np.bincount(terms.row, program.role[terms.col] == Role.QUANTITY, terms.shape[0]) > 0
    sizes = np.abs(terms.data[in_tons[terms.row] & (program.lower < program.upper)[terms.col]])
    return bool(sizes.max(initial=0) <= MOST_TONS)


def is_resolved(program: Program, x: Floats | None) -> bool:
    """Whether a solver's tolerances are small beside the tons and the money of its plan, or of what a plan needs."""
    if x is None:
        return bool(np.append(program.row_lower, -program.row_upper).max(initial=0) <= MOST_TONS)
    capped, turnover = program.capped(x), np.abs(program.gain) @ np.abs(x)
    earns = (capped.lower < capped.upper) & (capped.gain != 0)
    gain, most = np.abs(capped.gain[earns]), capped.upper[earns]
    has_faint_money = (gain < FAINT * capped.scale).any() and capped.scale * program.tons > 100 * turnover
    has_faint_tons = ((most < FAINT) & (gain * most > 1e-7 * turnover)).any()
    return not (has_faint_money or has_faint_tons) and np.abs(x).max() <= 10 * MOST_TONS and program.admits(x, 1e-6)


class ScaledState(SearchState):
    """Of a search in better units, for which the `outer` state gives up what was proven before.

    It passes on its bounds, and those of its plans that also hold in the program as it is stated.
    """

    def __init__(self, outer: SearchState, program: Program, hint: Floats | None) -> None:
        super().__init__(outer.gap, outer.deadline, outer.memory_mb, outer.good_enough, outer.cutoff)
        self._outer, self._program, x = outer, program, outer.x
        outer.bound, outer.blur, outer.refuted, outer.discredited, outer.unbounded = math.inf, 0.0, 0, False, False
        self.scaled, self.hint = scaled(program, x, outer.seconds_left), hint
        if x is not None and program.admits(x, 1e-6) and self.scaled.program.admits(x / self.scaled.unit, 1e-6):
            outer.incumbent = (float(program.gain @ x), x)  # it may have been valued at capped costs
            super().offer(x / self.scaled.unit, self.scaled.program.gain)
        elif x is not None:  # it was a plan only within a tolerance
            outer.incumbent = (-math.inf, None)
            self.scaled, self.hint = scaled(program, None, outer.seconds_left), x
        self._first_value, self._passed_on = self.value, self.x

    @property
    def has_fitting_units(self) -> bool:
        """They came from a plan that is nearly as good as the best, or leave no term too small for a solver to keep."""
        is_near = self.value - self._first_value <= abs(self.value) / 2
        return is_near or np.abs(self.scaled.program.matrix.data).min(initial=1) > DROPPED

    @property
    def seconds_left(self) -> float:
        return self._outer.seconds_left

    def offer(self, x: Floats, gain: Floats) -> bool:
        better = super().offer(x, gain)
        self.pass_on()
        return better

    def prove(self, bound: float) -> None:
        super().prove(bound)
        self.pass_on()

    def pass_on(self) -> None:
        outer = self._outer
        if self.x is not None and self.x is not self._passed_on:
            self._passed_on = self.x
            if (plan := self._as_stated(self.x)) is not None:
                outer.bound = math.inf  # whether the plan refutes it is seen below, and needs no message
                outer.offer(plan, self._program.gain)
        outer.bound = math.inf if refutes(outer.value - outer.rounding, self.bound) else self.bound
        outer.limit, outer.fault, outer.unbounded = self.limit, self.fault, self.unbounded

    def _as_stated(self, y: Floats) -> Floats | None:
        program, part = self._program, self.scaled.program
        x = np.clip(y, part.lower, part.upper) * self.scaled.unit
        if program.admits(x, 1e-6):
            return x
        with suppress(SolverError):
            if (exact := polish(program.capped(x), x, self.seconds_left)) is not None and program.admits(exact, 1e-6):
                return exact
        return None


def scaled(program: Program, x: Floats | None = None, seconds: float = math.inf) -> Scaled:
    """It has every plan that is as good as `x`."""
    least = -math.inf if x is None else float(program.gain @ x - 1e-7 * (np.abs(program.gain) @ np.abs(x)))
    rows, limit = one_sided(program.matrix, program.row_lower, program.row_upper)
    if x is not None:
        rows, limit = sp.vstack([rows, sp.csr_array(-program.gain[None, :])], format="csr"), np.append(limit, -least)
    seen = np.zeros(len(program.gain)) if x is None else np.abs(x)
    for _ in range(LP_ROUNDS):
        program = replace(program, upper=_tightened(program, rows, limit))
        result, factor = _in_units(program, seen)
        with suppress(SolverError):
            lp = Lp(result.program)
            if math.isfinite(lp.solve(seconds / LP_ROUNDS / 2)):
                seen = np.maximum(np.abs(lp.x) * result.unit, 0 if x is None else np.abs(x))
                if x is not None:
                    duals = -np.array(lp.highs.getSolution().row_dual) * lp.scale * factor
                    row, room = _reduced_costs(program, duals, least)
                    rows, limit = sp.vstack([rows, row], format="csr"), np.append(limit, room)
    return _in_units(replace(program, upper=_tightened(program, rows, limit)), seen)[0]


def _reduced_costs(program: Program, duals: Floats, least: float) -> tuple[sp.csr_array, float]:
    """The row `gain @ x >= least`, plus the others at these prices. It holds however inexact they are."""
    side = np.where(duals > 0, program.row_upper, program.row_lower)
    duals, side = (np.where(np.isfinite(side), values, 0) for values in (duals, side))
    rounding = ROUNDING * (np.abs(program.gain) + np.abs(duals) @ abs(program.matrix))
    costs = duals @ program.matrix - program.gain - rounding * (program.lower >= 0)
    return sp.csr_array(costs[None, :]), float(duals @ side - least + ROUNDING * (np.abs(duals) @ np.abs(side)))


def _tightened(program: Program, rows: sp.csr_array, limit: Floats) -> Floats:
    """The upper bounds that follow from `rows @ x <= limit`."""
    plus, minus = by_sign(rows)
    terms, lower, upper = plus.tocoo(), program.lower, program.upper.copy()
    is_choice, switches = program.role != Role.QUANTITY, program.switches
    for _ in range(MOST_PASSES):
        before, most = upper.copy(), -(minus @ upper)
        room = limit - plus @ lower + most + ROUNDING * (np.abs(limit) + plus @ np.abs(lower) + np.abs(most))
        with np.errstate(invalid="ignore"):  # a column without a lower bound gets no upper one
            np.fmin.at(upper, terms.col, lower[terms.col] + np.maximum(room, 0)[terms.row] / terms.data)
        upper[is_choice] = np.floor(upper[is_choice] + 1e-9)
        upper[switches.column[upper[switches.on] == 0]] = 0
        upper[(lower == 0) & (upper < NOTHING)] = 0
        if (upper >= 0.99 * before).all():
            break
    return upper


def _sizes(program: Program, seen: Floats) -> Floats:
    """Of each column. A bound far above the typical tons says nothing of that, unless so much was `seen` of it."""
    size = np.minimum(np.maximum(np.abs(program.lower), np.abs(program.upper)), np.maximum(seen, 10 * program.tons))
    # A column without a bound, such as the profit that is taxed, has to be able to match the rest of its rows.
    terms = abs(program.matrix).tocoo()
    terms.eliminate_zeros()
    in_row = _largest(program.matrix @ sp.diags_array(size), program.role == Role.QUANTITY)
    matching = np.full(len(size), np.inf)
    np.minimum.at(matching, terms.col, in_row[terms.row] / terms.data)
    return np.where(np.isinf(program.upper) & np.isfinite(matching), matching, size)


def _in_units(program: Program, seen: Floats) -> tuple[Scaled, Floats]:
    """And the factor of each row."""
    lower, upper, is_quantity = program.lower, program.upper, program.role == Role.QUANTITY
    free = lower < upper
    unit = np.where(is_quantity & free, _power_of_two(_sizes(program, seen) / SIZE), 1.0)
    shift = program.matrix @ np.where(free, 0, lower)
    matrix = sp.csr_array(program.matrix @ sp.diags_array(unit * free))
    matrix.eliminate_zeros()
    row_lower, row_upper = program.row_lower - shift, program.row_upper - shift
    matrix = _with_least_big_ms(matrix, row_lower, row_upper, lower / unit, upper / unit, is_quantity)
    largest = _largest(matrix, is_quantity)
    largest = np.where(largest > 0, largest, _largest(matrix, ~is_quantity))
    factor = 1 / _power_of_two(np.where(largest > 0, largest, np.abs(shift)))

    switches, per_ton = program.switches, unit[program.switches.column]
    restated = replace(
        program,
        gain=np.where(free | (lower != 0), program.gain * unit, 0),
        matrix=sp.csr_array(sp.diags_array(factor) @ matrix),
        row_lower=row_lower * factor,
        row_upper=row_upper * factor,
        lower=lower / unit,
        upper=upper / unit,
        tons=SIZE,
        switches=replace(switches, minimum=switches.minimum / per_ton, big_m=switches.big_m / per_ton),
        separators=tuple((role, partial(_cuts_in_units, separate, unit)) for role, separate in program.separators),
    )
    return Scaled(restated, unit), factor


def _with_least_big_ms(
    matrix: sp.csr_array, row_lower: Floats, row_upper: Floats, lower: Floats, upper: Floats, is_quantity: Flags
) -> sp.csr_array:
    """Coefficient tightening: a 0-1 column need make no more room in a row than the other terms can fill."""
    plus, minus = by_sign(matrix)
    with np.errstate(invalid="ignore"):
        excess = np.where(np.isinf(row_lower), plus @ upper + minus @ lower - row_upper, np.inf)
    terms = matrix.tocoo()
    needed = np.fmax(excess, 0)[terms.row] * (1 + ROUNDING)
    values = np.where(is_quantity[terms.col], terms.data, np.maximum(terms.data, -needed))
    tightened = sp.csr_array((values, terms.coords), matrix.shape)
    tightened.eliminate_zeros()
    return tightened


def _largest(matrix: sp.csr_array, columns: Flags) -> Floats:
    return abs(matrix @ sp.diags_array(columns * 1.0)).max(axis=1).toarray()


def _power_of_two(sizes: Floats) -> Floats:
    """Such a factor rounds nothing. It is 1 for a size of 0."""
    return np.ldexp(1.0, np.where(sizes > 0, np.frexp(sizes)[1] - 1, 0))


def _cuts_in_units(separate: Separator, unit: Floats, y: Floats) -> list[CuttingPlane]:
    cuts = [replace(cut, values=cut.values * unit[cut.columns]) for cut in separate(y * unit)]
    return [replace(cut, values=cut.values * SIZE / np.abs(cut.values).max()) for cut in cuts]
