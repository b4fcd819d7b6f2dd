"""The search for a plan and a bound.

A small model goes to SCIP at once, with the cuts. On a large one SCIP spends minutes before it branches, so the
structure is used first: a tree over the design gives the bound, and dives from its nodes give the plans. If that
does not close the gap, SCIP takes over with the best plan and the cuts.
"""

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from ssdop.model.builder import Role
from ssdop.model.time import Floats
from ssdop.solver.dive import DESIGN, chains_of, columns_of, dive, improve
from ssdop.solver.operations import Operations
from ssdop.solver.program import Program
from ssdop.solver.scip import TUNED, branch_and_cut
from ssdop.solver.tally import Tally
from ssdop.solver.tree import Tree
from ssdop.solver.workbench import Finished, Point, Stalled, Workbench

SMALL = 4000  # columns
STALL = 0.05  # the tree gives up when doubling its work closes less than this share of the gap
POOR_START = 0.03  # a start that misses the gap by this share of the root's bound is replaced before the tree grows


def search(program: Program, tally: Tally, hint: Floats | None, plain: bool) -> None:
    if not plain:
        structured = _Search(program, tally)
        with contextlib.suppress(Finished, Stalled):
            structured.run(hint)
        program = structured.tightened()
    if not tally.done:
        branch_and_cut(program, tally, {} if plain else TUNED)


class _Search:
    def __init__(self, program: Program, tally: Tally) -> None:
        self.program, self.tally = program, tally
        self.bench: Workbench | None = None
        self.design_value = -math.inf  # in the relaxation, of the best design that was turned into a plan
        self.turn = 0  # the work that the tree gets at a time: as much as the root took
        self.polishing: Iterator[None] = iter(())
        self.designs: set[bytes] = set()

    def tightened(self) -> Program:
        return self.bench.program.with_rows(self.bench.cuts) if self.bench else self.program

    def run(self, hint: Floats | None) -> None:
        program, tally = self.program, self.tally
        if len(program.gain) <= SMALL:
            if program.binary.any():
                self._root(modes=True)
            return
        for modes in (False, True) if (program.role == Role.MODE).any() else (False,):
            bench, root = self._root(modes)
            if not root.feasible:
                return
            if not modes:
                self.turn = tally.work
                # With a start that holds, the bound alone may be enough.
                self.polishing = self._first_plan(bench, root, hint)
                if tally.x is None or root.value - tally.value > (tally.gap + POOR_START) * abs(root.value):
                    self._polish(1)
            self._grow(bench, Tree(bench, root), dives=not modes)
        self._polish(math.inf)

    def _root(self, modes: bool) -> tuple[Workbench, Point]:
        self.bench = bench = Workbench(self.tightened(), self.tally, modes)
        root = bench.root()
        self.tally.prove(root.value)
        root = bench.tighten(root)
        self.tally.prove(root.value)
        return bench, root

    def _first_plan(self, bench: Workbench, root: Point, hint: Floats | None) -> Iterator[None]:
        """From the start's design or from a hasty dive, whichever promises more."""
        starts: list[tuple[Point, Floats | None]] = [(dive(bench, root, DESIGN, hasty=True), None)]
        if hint is not None:
            design = columns_of(chains_of(bench, *DESIGN))
            starts.insert(0, (bench.fix(root, design, hint[design] > 0.5), hint))
        for point, choices in sorted(starts, key=lambda start: -start[0].value):
            if self._operate(point, choices):
                break
        yield

    def _operate(self, point: Point, hint: Floats | None = None) -> bool:
        """Makes a plan with the point's design, if that promises more than those before."""
        key = (point.x[np.isin(self.program.role, DESIGN)] > 0.5).tobytes()
        if point.value <= self.design_value or key in self.designs:
            return False
        self.designs.add(key)
        operations = Operations(self.program, self.tally, point.x)
        if not ((hint is not None and operations.adopt(hint)) or operations.dive()):
            return False
        self.design_value, self.polishing = point.value, operations.improvements()
        return True

    def _polish(self, work: float) -> None:
        until, ended = self.tally.work + work, object()
        while self.tally.work < until:
            polishing = self.polishing
            if next(polishing, ended) is ended and polishing is self.polishing:
                break

    def _grow(self, bench: Workbench, tree: Tree, dives: bool) -> None:
        """Takes turns between the bound, the design and the plan, until the bound stalls."""
        tally, began = self.tally, self.tally.work
        checkpoint, gap, turns = began + 20 * self.turn, math.inf, 0
        while True:
            growing, until = True, tally.work + self.turn
            while growing and (tally.work < until or (not tree.sites_decided and tally.work < until + 3 * self.turn)):
                growing = tree.step()
            turns += 1
            self._polish(self.turn / 2)
            if dives and tree.open and (turns.bit_count() == 1 or not growing):
                self._redesign(bench, tree)
            if not growing:
                return
            if tally.work >= checkpoint:
                left = tree.best.value - tally.value if tree.open else 0
                if not left < (1 - STALL) * gap:
                    return
                checkpoint, gap = 2 * tally.work - began, left

    def _redesign(self, bench: Workbench, tree: Tree) -> None:
        point = dive(bench, tree.point(tree.best), DESIGN)
        if point.feasible:
            for better in improve(bench, point, DESIGN):
                point = better
            self._operate(point)
