"""A MILP as the search sees it: numbers and the roles of columns, and no chemistry."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ssdop.model.builder import Chain, Cut, Role, Separator
from ssdop.model.finished import Model, Switches
from ssdop.model.time import Floats, Ints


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
    chains: tuple[Chain, ...] = ()
    separators: tuple[tuple[Role, Separator], ...] = ()

    @classmethod
    def of(cls, model: Model, gain: Floats) -> "Program":
        time, timed = model.parts.time, model.bucket >= 0
        place, day = np.full(len(gain), -1), np.zeros(len(gain))
        place[timed], day[timed] = time.location[model.bucket[timed]], time.start[model.bucket[timed]]
        return cls(
            gain=gain,
            matrix=model.matrix,
            row_lower=model.row_lower,
            row_upper=model.row_upper,
            lower=model.lower,
            upper=model.upper,
            role=model.role,
            switches=model.switches,
            place=place,
            day=day,
            chains=tuple(model.parts.chains),
            separators=tuple(model.separators.items()),
        )

    @cached_property
    def binary(self) -> np.ndarray:
        return self.role > Role.IMPLIED

    @cached_property
    def scale(self) -> float:
        return self.scale_of(self.gain)

    def scale_of(self, gain: Floats) -> float:
        """The power of two that brings a typical gain per ton near 1, well above the solvers' tolerance."""
        free = (self.lower < self.upper) & (gain != 0)
        tons = free & (self.role == Role.QUANTITY)
        sizes = np.abs(gain[tons if tons.any() else free])
        return float(2 ** np.round(np.log2(np.median(sizes)))) if len(sizes) else 1.0

    def admits(self, x: Floats, tolerance: float = 1e-7) -> bool:
        """Whether `x` is a solution, with every row met to a share of its terms, and no leak through a switch."""
        activity, slack = self.matrix @ x, tolerance * (1 + abs(self.matrix) @ np.abs(x))
        return bool(
            ((activity <= self.row_upper + slack) & (activity >= self.row_lower - slack)).all()
            and ((x >= self.lower - tolerance) & (x <= self.upper * (1 + tolerance) + tolerance)).all()
            and (np.abs(x - np.round(x))[self.binary] <= 1e-9).all()
            and (x[self.switches.column[x[self.switches.on] < 0.5]] <= tolerance).all()
        )

    def holding(self, gain: Floats, least: float) -> "Program":
        """The same program with the row `gain @ x >= least`."""
        scale = self.scale_of(gain)
        return self.with_rows(sp.csr_array(-gain[None, :] / scale), -least / scale)

    def with_rows(self, rows: sp.csr_array, upper: float = 0, lower: float | Floats = -np.inf) -> "Program":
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


def cut_rows(cuts: Sequence[Cut], width: int) -> sp.csr_array:
    starts = np.cumsum([0, *(len(cut.columns) for cut in cuts)])
    columns, values = np.concatenate([cut.columns for cut in cuts]), np.concatenate([cut.values for cut in cuts])
    return sp.csr_array((values, columns, starts), (len(cuts), width))
