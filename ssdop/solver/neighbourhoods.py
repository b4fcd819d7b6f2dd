"""Large neighbourhood search: the incumbent is solved again exactly in a window of time, at all sites at once.

A dive through one site's modes misses the gains that need two sites to swap campaigns.
"""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ssdop.model.arrays import Flags, Floats
from ssdop.model.program import Program, Role
from ssdop.solver import highs
from ssdop.solver.dive import DESIGN
from ssdop.solver.state import SearchState

FIRST_WIDTH = 3  # slices
MARGIN = 1  # slices on either side, in which quantities are free too
NODES = 20
WORTHWHILE = 2e-5  # of the value: the gap of a window, and the least gain of a pass


def rolling_windows(program: Program, state: SearchState) -> Iterator[None]:
    """Pauses after each window. They widen when a pass gains next to nothing, until one holds half the horizon."""
    operative = program.binary & ~np.isin(program.role, DESIGN)
    days = np.unique(program.day[operative])
    position, width = np.searchsorted(days, program.day, side="right") - 1, FIRST_WIDTH
    for shift in itertools.count() if len(days) else ():
        before = state.value
        for first in range(-(shift % width), len(days), max(width - 1, 1)):
            inside = (position >= first) & (position < first + width)
            around = (position >= first - MARGIN) & (position < first + width + MARGIN) | (program.place < 0)
            solve_within(program, state, np.where(program.binary, operative & inside, around))
            yield
        if state.done:
            return
        if state.x is None or state.value - before <= 5 * WORTHWHILE * abs(before):
            width += 2
            if width > len(days) / 2:
                return


def solve_within(program: Program, state: SearchState, free: Flags, x: Floats | None = None) -> None:
    """Offers the best plan found that differs from `x`, by default the incumbent, in the `free` columns alone."""
    start = state.x if x is None else None
    x = state.x if x is None else x
    if x is None or state.done:
        return
    part = program.fixed(x, program.binary & ~free)
    held = ~free & (program.role == Role.QUANTITY)
    part = replace(part, lower=np.where(held, x, part.lower), upper=np.where(held, x, part.upper))
    if highs.can_solve(part):
        gap = max(WORTHWHILE, state.gap / 20) * abs(float(program.gain @ x))
        if (found := highs.best_within(part, state, start, program.scale, gap, NODES)) is not None:
            highs.offer(program, state, found)
