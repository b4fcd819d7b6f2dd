"""Best-first branch and bound on the few columns that matter most: sites, then reactors, contracts and tiers.

Modes and lots stay relaxed, so the largest value among the leaves is a bound for the whole model. No leaf is dropped
for its value, so a tree can go on under another cutoff, and that of all designs also bounds any part of them.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ssdop.model.arrays import Flags, Floats
from ssdop.model.program import Role
from ssdop.solver.branching import Branch, PseudoCosts
from ssdop.solver.lp import Basis
from ssdop.solver.relaxation import WHOLE, LpSolution, Relaxation

MOST_LEAVES = 10_000
MOST_BASES = 1000  # a leaf beyond these starts from whatever basis the LP has
FEW_BASES = 8  # of a tree that is set aside
MARGIN = 0.002  # an LP is given up this share below the target, and taken up again if the target falls so far
IMPOSSIBLE = -1e30


@dataclass(frozen=True)
class Node:
    """The arrays hold the chains' columns only. A node without `x` has its value from others."""

    value: float
    lower: Flags
    upper: Flags
    basis: Basis | None
    with_modes: bool = False  # which relaxation it is solved in
    x: Floats | None = None
    duals: tuple[float, Floats] | None = None  # its LP's own value, and the reduced gains


class Tree:
    """For the bounds that the relaxations have. `with_modes` gives the finer one, or None if the model has no modes."""

    def __init__(
        self,
        core: Relaxation,
        with_modes: Callable[[], Relaxation] | None,
        costs: PseudoCosts,
        root: LpSolution,
        whole: "Tree | None" = None,
    ) -> None:
        self.core, self.with_modes, self.costs, self.whole = core, with_modes, costs, whole
        self.columns = costs.columns
        self.sites = core.program.role[self.columns] == Role.SITE
        self.refining = False  # solve every node with modes, and not only those that have nothing left to branch on
        self.leaves: list[tuple[float, int, Node]] = []
        self._numbers = itertools.count()
        self._losses: tuple[Floats, Floats, Floats, Floats] | None = None
        self._push(Node(root.value, core.lower[self.columns] > WHOLE, core.upper[self.columns] > 1 - WHOLE, root.basis))

    @property
    def best(self) -> Node:
        return self.leaves[0][2]

    @property
    def bound(self) -> float:
        return self.best.value if self.leaves else -math.inf

    @property
    def sites_decided(self) -> bool:
        x = self.best.x if self.leaves else np.zeros(len(self.columns))
        return x is not None and not (np.minimum(x, 1 - x)[self.sites] > WHOLE).any()

    def point(self, node: Node) -> LpSolution:
        """Its solution in the core."""
        return self._solve(self.core, replace(node, basis=None) if node.with_modes else node, -math.inf)

    def step(self) -> bool:
        """Solves or splits the best leaf. False if neither can be done, so that the bound can fall no further."""
        if not self.leaves or len(self.leaves) >= MOST_LEAVES:
            return False
        node = self.best
        branches = [] if node.x is None else self.costs.candidates(node.x, self.sites)
        if (ceiling := self._ceiling(node)) < node.value:
            parts = [replace(node, value=ceiling)]
        elif node.x is None:
            parts = [self._solved(node)]
        elif self.with_modes and not node.with_modes and (self.refining or not branches):
            parts = [self._solved(replace(node, with_modes=True, basis=None))]
        elif branches:
            parts = self._split(node, branches)
        else:
            return False
        heapq.heappop(self.leaves)
        for part in parts:
            self._push(part)
        if len(self.leaves) > MOST_BASES and len(self.leaves) % (MOST_BASES // 4) == 0:
            self.keep_bases(MOST_BASES)
        self.core.state.prove(self.bound)
        return True

    def keep_bases(self, count: int = FEW_BASES) -> None:
        """Those of the best leaves, since bases take most of a tree's memory."""
        self.leaves.sort()
        self.leaves[count:] = [(key, n, replace(node, basis=None)) for key, n, node in self.leaves[count:]]

    def bound_within(self, lower: Flags, upper: Flags) -> float:
        """For the designs within these bounds: the best of the leaves that allow one, less their reduced costs."""
        if not self.leaves:
            return -math.inf
        if self._losses is None:
            rows = [_losses(node) for *_, node in self.leaves]
            self._losses = tuple(map(np.array, zip(*rows, strict=True)))  # type: ignore[assignment]
        value, own, raising, lowering = self._losses  # type: ignore[misc]
        bound = float(np.minimum(value, own + raising @ lower + lowering @ ~upper).max())
        return bound if bound > IMPOSSIBLE / 2 else -math.inf

    def _ceiling(self, node: Node) -> float:
        return self.whole.bound_within(node.lower, node.upper) if self.whole else math.inf

    def _split(self, node: Node, branches: list[Branch]) -> list[Node]:
        """Strong branching: tries each candidate, and keeps the children of the one that loses most on both sides."""
        best: tuple[float, list[Node]] = (-math.inf, [])
        target = max(self.core.state.target, node.value - 0.01 * abs(node.value))
        for branch in branches:
            children = []
            for side in (False, True):
                lower, upper = node.lower.copy(), node.upper.copy()
                lower[branch.column] = upper[branch.column] = side
                child = Node(node.value, lower, upper, node.basis, node.with_modes)
                child = replace(child, value=min(node.value, self._ceiling(child)))
                children.append(self._solved(child) if child.value > self.core.state.target else child)
            losses = np.array([node.value - max(child.value, target) for child in children])
            self.costs.learn(branch, losses)
            best = max(best, (self.costs.score(losses), children), key=lambda tried: tried[0])
            if min(child.value for child in children) <= self.core.state.target:  # the tree does not grow by it
                return children
        return best[1]

    def _solved(self, node: Node) -> Node:
        relaxation = self.with_modes() if self.with_modes and node.with_modes else self.core
        target = relaxation.state.target
        cutoff = target - MARGIN * abs(target)
        point = self._solve(relaxation, node, cutoff)
        if not point.feasible:
            return replace(node, value=min(cutoff, node.value), x=None, duals=None)
        duals = None if self.whole else (point.value, relaxation.reduced_gains(point)[self.columns])
        return replace(
            node, value=min(point.value, node.value), basis=point.basis, x=point.x[self.columns], duals=duals
        )

    def _solve(self, relaxation: Relaxation, node: Node, cutoff: float) -> LpSolution:
        lower, upper = relaxation.lower.copy(), relaxation.upper.copy()
        lower[self.columns] = np.maximum(node.lower, lower[self.columns])
        upper[self.columns] = np.minimum(node.upper, upper[self.columns])
        return relaxation.solve(lower, upper, node.basis, cutoff)

    def _push(self, node: Node) -> None:
        self._losses = None
        if node.value > -math.inf:
            heapq.heappush(self.leaves, (-node.value, -next(self._numbers), node))


def _losses(node: Node) -> tuple[float, float, Floats, Floats]:
    """Its bound and its LP's value; and what that loses at least if each column has to be 1, and if it has to be 0."""
    if node.x is None or node.duals is None:
        own, gains, x = node.value, np.zeros(len(node.lower)), np.zeros(len(node.lower))
    else:
        (own, gains), x = node.duals, node.x
    raising = np.where(node.upper, np.minimum(gains, 0) * (1 - x), IMPOSSIBLE)
    lowering = np.where(node.lower, IMPOSSIBLE, np.minimum(-gains, 0) * x)
    return node.value, own, raising, lowering
