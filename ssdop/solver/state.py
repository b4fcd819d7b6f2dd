"""The incumbent and the dual bound of a running search, and when to stop it."""

import math
import time
from dataclasses import dataclass

import numpy as np

from ssdop.core.result import refutes
from ssdop.model.arrays import Floats

PRECISION = 1e-8  # as a share of the value: a bound this near to a plan is not chased further


class SolverError(Exception):
    """A solver did not take the model or could not finish it, for its figures or for want of a licence.

    It is a whole sentence.
    """


@dataclass
class SearchState:
    """All in the sense of a Program: more is better. A search writes it, and another thread may read it."""

    gap: float
    deadline: float = math.inf  # on the monotonic clock
    memory_mb: float | None = None
    good_enough: float = math.inf  # stop at a plan this good
    cutoff: float = -math.inf  # stop at a bound this low
    interrupted: bool = False
    incumbent: tuple[float, Floats | None] = (-math.inf, None)
    bound: float = math.inf  # -inf: proven infeasible
    work: int = 0  # in simplex iterations: unlike time, it is the same in every run
    limit: str | None = None  # a limit other than time that ended the search
    fault: str | None = None  # what went wrong after there was a plan
    unbounded: bool = False
    blur: float = 0.0  # what the solver may have overlooked, which is added to each of its bounds
    rounding: float = 0.0  # of the plan's value, whose terms may be far larger than their sum
    refuted: int = 0  # how often a plan has beaten the bound
    discredited: bool = False  # the running search has proven something false, so it ends and proves no more

    @property
    def value(self) -> float:
        return self.incumbent[0]

    @property
    def x(self) -> Floats | None:
        return self.incumbent[1]

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.interrupted else max(self.deadline - time.monotonic(), 0.0)

    @property
    def target(self) -> float:
        """The bound that would end the search, given the plan in hand."""
        return (
            max(self.value + (self.gap + PRECISION) * abs(self.value), self.cutoff)
            if self.x is not None
            else self.cutoff
        )

    @property
    def settled(self) -> bool:
        return self.bound <= self.target or self.value >= self.good_enough

    @property
    def done(self) -> bool:
        return self.settled or self.unbounded or self._is_stuck or not self.can_go_on

    @property
    def can_go_on(self) -> bool:
        """No limit has been reached."""
        return self.seconds_left > 0 and self.limit is None

    @property
    def _is_stuck(self) -> bool:
        """The running search can prove no more: its bound is false, or only its blur keeps that from the target."""
        is_blurred = self.target < self.value + self.blur and self.bound <= self.value + 2 * self.blur
        return self.discredited or is_blurred

    def offer(self, x: Floats, gain: Floats) -> bool:
        """Keeps a feasible solution if it is the best so far."""
        value = float(np.dot(gain, x))
        better = value > self.value
        if better:
            self.incumbent, self.rounding = (value, x), 1e-9 * float(np.abs(gain) @ np.abs(x))
            self._drop_if_refuted()
        return better

    def prove(self, bound: float) -> None:
        """Notes that no plan is better than `bound`. A search under a cutoff has shown no bound below that cutoff."""
        if not self.discredited:
            self.bound = min(self.bound, bound + self.blur)
            self._drop_if_refuted()

    def _drop_if_refuted(self) -> None:
        if refutes(self.value - self.rounding, self.bound):
            self.bound, self.discredited = math.inf, True
            self.refuted += 1
