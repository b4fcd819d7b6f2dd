"""The search for a plan and a bound.

A small model goes to SCIP at once, with the cuts. On a large one SCIP spends minutes before it branches, so the
structure is used first: a tree over the design gives the bound, and dives from its nodes give the plans. If that
does not close the gap, SCIP takes over with the best plan and the cuts.
"""

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from ssdop.model.arrays import Floats
from ssdop.model.program import Program, Role
from ssdop.solver.dive import DESIGN, chains_of, columns_of, dive, improve
from ssdop.solver.operations import Operations
from ssdop.solver.relaxation import Finished, LpSolution, Relaxation, Stalled
from ssdop.solver.scip import TUNED, branch_and_cut
from ssdop.solver.state import SearchState
from ssdop.solver.tree import Tree

SMALL = 4000  # columns
STALL = 0.05  # the tree gives up when doubling its work closes less than this share of the gap
POOR_START = 0.03  # a start that misses the gap by this share of the root's bound is replaced before the tree grows


def search(program: Program, state: SearchState, hint: Floats | None, plain: bool) -> None:
    if not plain:
        structured = _Search(program, state)
        with contextlib.suppress(Finished, Stalled):
            structured.run(hint)
        program = structured.tightened()
    if not state.done:
        branch_and_cut(program, state, {} if plain else TUNED)


class _Search:
    def __init__(self, program: Program, state: SearchState) -> None:
        self.program, self.state = program, state
        self.relaxation: Relaxation | None = None
        self.design_value = -math.inf  # in the relaxation, of the best design that was turned into a plan
        self.turn = 0  # the work that the tree gets at a time: as much as the root took
        self.polishing: Iterator[None] = iter(())
        self.designs: set[bytes] = set()

    def tightened(self) -> Program:
        return self.relaxation.program.with_rows(self.relaxation.cuts) if self.relaxation else self.program

    def run(self, hint: Floats | None) -> None:
        program, state = self.program, self.state
        if len(program.gain) <= SMALL:
            if program.binary.any():
                self._root(modes=True)
            return
        for modes in (False, True) if (program.role == Role.MODE).any() else (False,):
            relaxation, root = self._root(modes)
            if not root.feasible:
                return
            if not modes:
                self.turn = state.work
                # With a start that holds, the bound alone may be enough.
                self.polishing = self._first_plan(relaxation, root, hint)
                if state.x is None or root.value - state.value > (state.gap + POOR_START) * abs(root.value):
                    self._polish(1)
            self._grow(relaxation, Tree(relaxation, root), dives=not modes)
        self._polish(math.inf)

    def _root(self, modes: bool) -> tuple[Relaxation, LpSolution]:
        self.relaxation = relaxation = Relaxation(self.tightened(), self.state, modes)
        root = relaxation.root()
        self.state.prove(root.value)
        root = relaxation.tighten(root)
        self.state.prove(root.value)
        return relaxation, root

    def _first_plan(self, relaxation: Relaxation, root: LpSolution, hint: Floats | None) -> Iterator[None]:
        """From the start's design or from a hasty dive, whichever promises more."""
        starts: list[tuple[LpSolution, Floats | None]] = [(dive(relaxation, root, DESIGN, hasty=True), None)]
        if hint is not None:
            design = columns_of(chains_of(relaxation, *DESIGN))
            starts.insert(0, (relaxation.fix(root, design, hint[design] > 0.5), hint))
        for point, choices in sorted(starts, key=lambda start: -start[0].value):
            if self._operate(point, choices):
                break
        yield

    def _operate(self, point: LpSolution, hint: Floats | None = None) -> bool:
        """Makes a plan with the point's design, if that promises more than those before."""
        key = (point.x[np.isin(self.program.role, DESIGN)] > 0.5).tobytes()
        if point.value <= self.design_value or key in self.designs:
            return False
        self.designs.add(key)
        operations = Operations(self.program, self.state, point.x)
        if not ((hint is not None and operations.adopt(hint)) or operations.dive()):
            return False
        self.design_value, self.polishing = point.value, operations.improvements()
        return True

    def _polish(self, work: float) -> None:
        until, ended = self.state.work + work, object()
        while self.state.work < until:
            polishing = self.polishing
            if next(polishing, ended) is ended and polishing is self.polishing:
                break

    def _grow(self, relaxation: Relaxation, tree: Tree, dives: bool) -> None:
        """Takes turns between the bound, the design and the plan, until the bound stalls."""
        state, began = self.state, self.state.work
        checkpoint, gap, turns = began + 20 * self.turn, math.inf, 0
        while True:
            growing, until = True, state.work + self.turn
            while growing and (state.work < until or (not tree.sites_decided and state.work < until + 3 * self.turn)):
                growing = tree.step()
            turns += 1
            self._polish(self.turn / 2)
            if dives and tree.open and (turns.bit_count() == 1 or not growing):
                self._redesign(relaxation, tree)
            if not growing:
                return
            if state.work >= checkpoint:
                left = tree.best.value - state.value if tree.open else 0
                if not left < (1 - STALL) * gap:
                    return
                checkpoint, gap = 2 * state.work - began, left

    def _redesign(self, relaxation: Relaxation, tree: Tree) -> None:
        point = dive(relaxation, tree.point(tree.best), DESIGN)
        if point.feasible:
            for better in improve(relaxation, point, DESIGN):
                point = better
            self._operate(point)
