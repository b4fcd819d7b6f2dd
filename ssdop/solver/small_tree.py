"""Best-first branch and bound for a small model that is asked one question after another, on one warm LP.

The leaves with which a question ends cover all its designs, and so those of any narrower question, which starts from
them. Most questions then take a few dozen LPs, where a general solver would spend longer on setting out.
"""

import heapq
import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from ssdop.core.design import TIE_BREAK
from ssdop.model.arrays import Flags, Floats
from ssdop.model.program import Program, Role
from ssdop.solver.lp import Basis, Lp, polish
from ssdop.solver.reduce import presolve
from ssdop.solver.relaxation import DEVEX, WHOLE
from ssdop.solver.state import SearchState

MOST_COVERS = 48


@dataclass(frozen=True)
class _Node:
    """The arrays hold the columns that are 0 or 1. Without `x` it is not solved, and has its parent's value."""

    value: float
    lower: Flags
    upper: Flags
    basis: Basis | None = None
    x: Floats | None = None
    branch: tuple[int, int, float] | None = None  # the column that made it, its side, and how far it was moved


_Leaves = list[tuple[float, int, _Node]]


class SmallTree:
    """`tie_break` has a small cost for each column, so that of equal plans the same is found whatever came before."""

    def __init__(self, program: Program, tie_break: Floats | None = None) -> None:
        self._program, self._tie_break = program, tie_break
        self._core = core = presolve(program)
        self._columns = np.flatnonzero(core.role != Role.QUANTITY)
        self._role = core.role[self._columns]
        self._is_binary = core.binary[self._columns]
        self._lp = Lp(core)
        options = {"presolve": "off", "simplex_dual_edge_weight_strategy": DEVEX, "dual_feasibility_tolerance": 1e-9}
        for option, value in options.items():
            self._lp.highs.setOptionValue(option, value)
        self._loss, self._tries = np.zeros((2, 2, len(self._columns)))  # pseudo-costs, by side
        self._numbers = itertools.count()
        self._basis: Basis | None = None
        self._covers: list[tuple[Flags, Flags, _Leaves]] = []

    def answer(self, lower: Floats, upper: Floats, state: SearchState, most_lps: int) -> bool:
        """Solves exactly, whatever the state's gap. False if it gave up."""
        low, high = lower[self._columns] > WHOLE, upper[self._columns] > 1 - WHOLE
        if not self._covers and not self._set_out(state):
            return False
        leaves = self._cover(low, high)
        while leaves:
            node = _within(leaves[0][2], low, high)
            if node is None:
                heapq.heappop(leaves)
            elif node.x is None:
                most_lps -= 1
                if most_lps < 0 or not state.seconds_left or (solved := self._solved(node, state)) is None:
                    return False
                heapq.heappop(leaves)
                self._push(leaves, solved)
            elif children := self._children(node):
                heapq.heappop(leaves)
                for child in children:
                    self._push(leaves, child)
            else:
                self._covers = [*self._covers[:2], *self._covers[2:][-MOST_COVERS:], (low, high, leaves)]
                return self._hand_in(node, state)
        state.prove(-math.inf)
        return True

    def _set_out(self, state: SearchState) -> bool:
        core = self._core
        if (core.lower > core.upper).any() or not math.isfinite(value := self._lp.solve(state.seconds_left)):
            return False
        if self._tie_break is not None:
            self._lp.change_gains(core.gain - TIE_BREAK * (abs(value) + 10) * self._tie_break)
        root = _Node(math.inf, core.lower[self._columns] > WHOLE, core.upper[self._columns] > 1 - WHOLE)
        self._covers.append((np.zeros_like(root.lower), np.ones_like(root.upper), [(-math.inf, 0, root)]))
        return True

    def _cover(self, low: Flags, high: Flags) -> _Leaves:
        """The leaves of the narrowest earlier question that holds this one."""
        holding = [one for one in self._covers if not ((one[0] > low) | (one[1] < high)).any()]
        return list(max(reversed(holding), key=lambda one: one[0].sum() - one[1].sum())[2])

    def _push(self, leaves: _Leaves, node: _Node) -> None:
        if node.value > -math.inf:
            heapq.heappush(leaves, (-node.value, -next(self._numbers), node))

    def _solved(self, node: _Node, state: SearchState) -> _Node | None:
        """None if the LP could not be solved."""
        value = self._solve(node, state)
        if not math.isfinite(value):
            return None if math.isnan(value) else replace(node, value=value)
        if node.branch:
            column, side, distance = node.branch
            self._loss[side, column] += max(node.value - value, 0) / distance
            self._tries[side, column] += 1
        self._basis = self._lp.basis()
        return _Node(value, node.lower, node.upper, self._basis, self._lp.x[self._columns])

    def _solve(self, node: _Node, state: SearchState) -> float:
        lp, core, columns = self._lp, self._core, self._columns
        lower, upper = core.lower.copy(), core.upper.copy()
        lower[columns], upper[columns] = np.maximum(node.lower, lower[columns]), np.minimum(node.upper, upper[columns])
        if (lower > upper + 1e-9).any():
            return -math.inf
        lp.restrict(lower, upper)
        if node.basis is not None and node.basis is not self._basis:
            lp.start_from(node.basis)
        self._basis = None
        return lp.solve(state.seconds_left)

    def _children(self, node: _Node) -> list[_Node]:
        """By pseudo-costs, among the design's and the supply's columns first."""
        assert node.x is not None
        x = node.x
        is_open = self._is_binary & (np.minimum(x, 1 - x) > WHOLE)
        if not is_open.any():
            return []
        is_open &= self._role <= max(self._role[is_open].min(), Role.SUPPLY)
        usual = self._loss.sum() / max(self._tries.sum(), 1) or 1.0
        down, up = np.where(self._tries > 0, self._loss / np.maximum(self._tries, 1), usual) * [x, 1 - x]
        least = 0.02 * np.maximum(down, up) + 1e-9
        column = int(np.argmax(np.where(is_open, (down + least) * (up + least), -1)))
        children = []
        for side in (0, 1):
            lower, upper = node.lower.copy(), node.upper.copy()
            lower[column] = upper[column] = side
            children.append(_Node(node.value, lower, upper, node.basis, branch=(column, side, abs(side - x[column]))))
        return children

    def _hand_in(self, node: _Node, state: SearchState) -> bool:
        """What counts is the plan with its binaries exactly whole. A start that is worth the same gives way to it."""
        program = self._program
        if node.basis is not self._basis and not math.isfinite(self._solve(node, state)):
            return False
        x = self._lp.x
        bound, whole = float(program.gain @ x), np.where(program.binary, np.round(x), x)
        is_whole = np.abs(whole - x).max() <= WHOLE
        plan = whole if is_whole and program.admits(whole) else polish(program, whole, state.seconds_left)
        if plan is None or not is_whole:
            return False
        if abs(program.gain @ plan - state.value) <= 10 * TIE_BREAK * (abs(bound) + 10):
            state.incumbent = (-math.inf, None)
        state.offer(plan, program.gain)
        state.prove(bound)
        return True


def _within(node: _Node, low: Flags, high: Flags) -> _Node | None:
    """The part of a node that a question allows. If its solution lies outside, it has to be solved again."""
    lower, upper = node.lower | low, node.upper & high
    if (lower > upper).any():
        return None
    is_inside = node.x is not None and not ((node.x < lower - WHOLE) | (node.x > upper + WHOLE)).any()
    return _Node(node.value, lower, upper, node.basis, node.x if is_inside else None, node.branch)
