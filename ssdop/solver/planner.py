"""Finds plans: from nothing by diving, or from a good plan by the least change that a question asks for.

The value of a decision is the difference of two plans, each of which may be further from its optimum than they are from
each other. So the second plan is made from the first, and keeps its modes and lots wherever the change does not reach.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ssdop.model.arrays import Flags, Floats
from ssdop.model.program import Program, Role
from ssdop.solver.dive import DESIGN, chains_of, columns_of, dive, improve, largest
from ssdop.solver.lp import Basis
from ssdop.solver.neighbourhoods import rolling_windows, solve_within
from ssdop.solver.operations import Operations
from ssdop.solver.reduce import propagated
from ssdop.solver.relaxation import WHOLE, LpSolution, Relaxation

CHAINS = (*DESIGN, Role.SUPPLY)
POOR_START = 0.03  # a start that misses the gap by this share of the root's bound is replaced by a dive
MOST_CHANGES = 12
LEAST_PROMISE = 1e-4  # what a second design must promise, as a share of the value
QUICK_SHARE = 0.2  # a quick plan runs a reactor of which the LP has so much
CLOSE_ENOUGH = 2e-4  # a new plan this near the best one, which has been improved already, is improved in its place
FAR = 0.01  # a change that loses this share may call for another design at every site
MOST_SUBSTITUTES = 4  # changes elsewhere that are tried for a change that was asked for
WORTHY_SUBSTITUTE = 0.15  # the least that one must promise, as a share of what was lost


@dataclass
class Anchor:
    """A plan as the relaxations have it, from which changed plans are made."""

    x: Floats
    point: LpSolution  # in the core, with its design and supply
    gains: Floats
    basis: Basis | None  # in the relaxation with modes


def quick_plan(core: Relaxation, root: LpSolution) -> None:
    """For a model whose LPs are slow: rounds the design of the first LP, and dives without cuts."""
    program = core.program
    is_reactor = program.role == Role.REACTOR
    wanted = np.asarray(root.x > np.where(is_reactor, QUICK_SHARE, 0.5))
    wanted[is_reactor] |= largest(root.x[is_reactor])
    if (rounded := completed(program, wanted)) is not None:
        relaxation = Relaxation(rounded, core.state, modes=True)
        relaxation.has_diving_cuts = True
        Operations(relaxation, rounded.lower).dive()


def completed(program: Program, wanted: Flags) -> Program | None:
    """With the design fixed as wanted, sites first, where the rules among the choices leave that open."""
    for role in DESIGN:
        for value in (True, False):
            open_ = (program.role == role) & (program.lower < program.upper) & (wanted == value)
            if (further := propagated(program.fixed(wanted.astype(float), open_))) is None:
                return None
            program = further
    return program


class Planner:
    """For one question. It offers every plan to the relaxations' state."""

    def __init__(self, core: Relaxation, with_modes: Callable[[], Relaxation], root: LpSolution) -> None:
        self.core, self.with_modes, self.root = core, with_modes, root
        self.program, self.state = core.program, core.state
        self.anchor: Anchor | None = None
        self.design_value = -math.inf  # in the core, of the best design that was turned into a plan
        self.polishing: Iterator[None] = iter(())
        self._chains = columns_of(chains_of(core, *CHAINS))
        self._designs: set[bytes] = set()

    @property
    def has_design(self) -> bool:
        return self.design_value > -math.inf

    def anchored(self, plan: Floats) -> Anchor | None:
        """Needs the binary columns of a plan of this case, and the relaxations without a question's bounds."""
        point = self.core.fix(self.root, self._chains, plan[self._chains] > 0.5)
        if not point.feasible:
            return None
        gains, operations = self.core.reduced_gains(point), Operations(self.with_modes(), point.x, offers=False)
        return Anchor(operations.point.x, point, gains, operations.point.basis) if operations.adopt(plan) else None

    def begin(self, start: LpSolution, hint: Floats | None) -> None:
        """With a start that holds, the bound alone may be enough, so the first plan is put off."""
        self.polishing = self._first_plan(start, hint)
        if self.state.x is None or start.value - self.state.value > (self.state.gap + POOR_START) * abs(start.value):
            self.polish(1)

    def pair(self, anchor: Anchor, hint: Floats | None) -> LpSolution | None:
        """Makes a plan for the question from the anchor, and gives the last design that got one.

        Another design, like the hint's, may be better only in the core. So each that promises more is tried.
        """
        self.anchor, core, base = anchor, self.core, anchor.point
        if hint is not None and self.state.good_enough < math.inf:  # it may well be enough as it is
            Operations(self.with_modes(), hint, basis=anchor.basis).adopt(hint)
        start, changed = core.within_question(base), self._changed(anchor)
        best = changed if self.operate(changed) else None
        others = [core.fix(start, self._chains, self._least_change(start, changed), self.design_value)]
        if base.value - changed.value > FAR * abs(base.value):
            others.append(dive(core, core.move(start, self._chains, 0, 1, changed.value), CHAINS, changed.value))
        if hint is not None:
            others.append(core.fix(start, self._chains, hint[self._chains] > 0.5, self.design_value))
        for point in sorted(others, key=lambda point: -point.value):
            if point.value > self.design_value + LEAST_PROMISE * abs(base.value) and self.operate(point):
                best = point
        return best

    def redesign(self, start: LpSolution) -> None:
        """Dives from a node of a tree, and tries a few changes to the design that this gives."""
        point = dive(self.core, start, CHAINS, self.design_value)
        if point.feasible:
            for better in itertools.islice(improve(self.core, point, CHAINS), 0 if self.anchor else MOST_CHANGES):
                point = better
            self.operate(point)

    def operate(self, point: LpSolution, hint: Floats | None = None) -> bool:
        """Makes a plan with the point's design, if that promises more than those before."""
        key = (point.x[self._chains] > 0.5).tobytes()
        if point.value <= self.design_value or key in self._designs:
            return False
        self._designs.add(key)
        is_first, best = not (self.has_design or self.anchor), self.state.value
        operations = Operations(self.with_modes(), point.x, basis=self.anchor.basis if self.anchor else None)
        if is_first:
            found = hint is not None and operations.adopt(hint)
        elif self.anchor and self.anchor.point.value - point.value <= FAR * abs(point.value):
            found = operations.repair(point.x, self.anchor.x)
        else:
            found = operations.dive_with(point.x)
        if not (found or operations.dive()):
            return self._with_highs(point, operations.root.feasible)
        if is_first:  # its supply was chosen with the modes
            point = self.core.fix(point, self._chains, operations.point.x[self._chains] > 0.5)
        self.design_value = point.value if point.feasible else operations.point.value
        if self.anchor:  # its modes and lots may have cost more than the anchor's
            self.design_value = self.anchor.point.value + self.state.value - float(self.program.gain @ self.anchor.x)
        if is_first or (not self.anchor and operations.point.value > best - CLOSE_ENOUGH * abs(best)):
            self.polishing = self._improvements(operations)
        return True

    def resume(self, anchor: Anchor) -> None:
        """Goes on with a plan that the question allows."""
        operations = Operations(self.with_modes(), anchor.x, basis=anchor.basis)
        if operations.adopt(anchor.x):
            self.design_value, self.polishing = anchor.point.value, self._improvements(operations)
            self._designs.add((anchor.x[self._chains] > 0.5).tobytes())

    def polish(self, work: float) -> None:
        until, ended = self.state.work + work, object()
        while self.state.work < until and not self.state.done:
            polishing = self.polishing
            if next(polishing, ended) is ended and polishing is self.polishing:
                break

    def _improvements(self, operations: Operations) -> Iterator[None]:
        yield from operations.improvements()
        yield from rolling_windows(self.program, self.state)

    def _first_plan(self, start: LpSolution, hint: Floats | None) -> Iterator[None]:
        """From the hint's design or from a hasty dive, whichever promises more."""
        starts: list[tuple[LpSolution, Floats | None]] = [(dive(self.core, start, DESIGN, hasty=True), None)]
        if hint is not None:
            design = columns_of(chains_of(self.core, *DESIGN))
            starts.insert(0, (self.core.fix(start, design, hint[design] > 0.5), hint))
        for point, choices in sorted(starts, key=lambda start: -start[0].value):
            if self.operate(point, choices):
                break
        yield

    def _with_highs(self, point: LpSolution, possible: bool) -> bool:
        """Where a dive ends in no plan, as it does in packing single-sourced markets into tight capacities."""
        before = self.state.value
        if possible:
            solve_within(self.program, self.state, ~np.isin(self.program.role, DESIGN), point.x)
        return self.state.value > before

    def _least_change(self, start: LpSolution, changed: LpSolution) -> Flags:
        """The anchor's design within the question, and what `changed` adds to it as late as can be."""
        x, base = np.clip(start.x, self.core.lower, self.core.upper) > 0.5, start.x > 0.5
        for chain in chains_of(self.core, *DESIGN):
            if base[chain.columns[0]] == base[chain.columns[-1]]:
                x[chain.columns[-1]] = changed.x[chain.columns[-1]] > 0.5
        return np.asarray(x[self._chains])

    def _changed(self, anchor: Anchor) -> LpSolution:
        """The anchor's design, with the sites chosen anew at which it breaks the question, and then substitutes."""
        core, base, place = self.core, anchor.point, self.program.place
        broken = (base.x < core.lower - WHOLE) | (base.x > core.upper + WHOLE)
        freed = self._chains[np.isin(place[self._chains], place[broken & (self.program.role != Role.QUANTITY)])]
        point = dive(core, core.move(core.within_question(base), freed, 0, 1), CHAINS)
        if point.feasible:
            least = WORTHY_SUBSTITUTE * (base.value - point.value)
            for better in itertools.islice(improve(core, point, CHAINS, anchor.gains, least), MOST_SUBSTITUTES):
                point = better
        return point
