"""Best-first branch and bound on the few columns that matter most: sites, then reactors, contracts and tiers.

Modes and lots stay relaxed, so the largest value among the open nodes is a bound for the whole model.
"""

import heapq
import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ssdop.model.arrays import Floats
from ssdop.model.program import Role
from ssdop.solver.dive import columns_of
from ssdop.solver.relaxation import WHOLE, LpSolution, Relaxation


@dataclass(frozen=True)
class Node:
    """A point, kept small: the arrays hold the chains' columns only."""

    value: float
    lower: np.ndarray
    upper: np.ndarray
    x: Floats
    basis: Any


@dataclass(frozen=True)
class Branch:
    chain: int
    column: int
    distance: Floats  # how far the chain has to move, for 0 and for 1


class Tree:
    def __init__(self, relaxation: Relaxation, root: LpSolution) -> None:
        self.relaxation, self.root, self.chains = relaxation, root, relaxation.program.chains
        self.columns = columns_of(self.chains)
        self.starts = np.cumsum([0, *(len(chain.columns) for chain in self.chains)])
        self.sites = relaxation.program.role[self.columns] == Role.SITE
        # For each chain and side: the loss that branching has shown so far, and the distance moved for it.
        self.loss, self.moved = np.zeros((2, len(self.chains), 2))
        self.open: list[tuple[float, int, Node]] = []
        self.cutoff = -math.inf  # nodes below this may have been dropped
        self._numbers = itertools.count()
        self._push(root, math.inf)

    @property
    def best(self) -> Node:
        return self.open[0][2]

    @property
    def sites_decided(self) -> bool:
        return not self.open or not (np.minimum(self.best.x, 1 - self.best.x)[self.sites] > WHOLE).any()

    def point(self, node: Node, cutoff: float = -math.inf) -> LpSolution:
        start = LpSolution(node.value, self.root.lower, self.root.upper, self.root.x, node.basis)
        return self.relaxation.move(start, self.columns, node.lower, node.upper, cutoff)

    def step(self) -> bool:
        """Splits the best node. False if that cannot be done, so that the bound can fall no further."""
        branch = self._branch(self.best) if self.open else None
        if branch is None:
            return False
        node, state, children = self.best, self.relaxation.state, []
        self.cutoff = state.value
        for side in (0, 1):
            lower, upper = node.lower.copy(), node.upper.copy()
            lower[branch.column] = upper[branch.column] = side
            child = self.point(Node(node.value, lower, upper, node.x, node.basis), self.cutoff)
            children.append(child)
            reached = max(child.value, state.value, node.value - 0.01 * abs(node.value))
            self.loss[branch.chain, side] += max(node.value - reached, 0)
            self.moved[branch.chain, side] += branch.distance[side]
        heapq.heappop(self.open)
        for child in children:
            self._push(child, node.value)
        state.prove(max(self.best.value if self.open else -math.inf, self.cutoff))
        return True

    def _push(self, point: LpSolution, ceiling: float) -> None:
        if point.feasible:
            at, value = self.columns, min(point.value, ceiling)
            node = Node(value, point.lower[at] > WHOLE, point.upper[at] > 1 - WHOLE, point.x[at], point.basis)
            heapq.heappush(self.open, (-value, -next(self._numbers), node))

    def _branch(self, node: Node) -> Branch | None:
        """Splits a chain where both sides move it most, and picks the chain by the losses seen so far."""
        fractional = np.minimum(node.x, 1 - node.x) > WHOLE
        if (fractional & self.sites).any():
            fractional &= self.sites
        best: tuple[float, Branch | None] = (-math.inf, None)
        for number in np.unique(np.searchsorted(self.starts, np.flatnonzero(fractional), side="right") - 1).tolist():
            span, step = slice(self.starts[number], self.starts[number + 1]), self.chains[number].trend
            down, up = node.x[span], 1 - node.x[span]
            if step:  # fixing one column of a monotone chain fixes all on one side of it
                down, up = np.cumsum(down[::step])[::step], np.cumsum(up[::-step])[::-step]
            at = int(np.argmax(down * up * fractional[span]))
            distance = np.array([down[at], up[at]])
            if self.moved[number].all():
                losses = distance * self.loss[number] / self.moved[number]
                score = float(np.prod(losses + 0.02 * losses.max()))
            else:
                score = 1e200 * distance.prod()  # every chain is tried once
            if score > best[0]:
                best = (score, Branch(number, span.start + at, distance))
        return best[1]
