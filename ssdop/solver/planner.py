"""Finds plans: from nothing by diving, or from a good plan by the least change that a question asks for.

The value of a decision is the difference of two plans, each of which may be further from its optimum than they are from
each other. So the second plan is made from the first, and keeps its modes and lots wherever the change does not reach.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ssdop.model.arrays import Floats
from ssdop.model.program import Role
from ssdop.solver.dive import DESIGN, chains_of, columns_of, dive, improve
from ssdop.solver.lp import Basis
from ssdop.solver.neighbourhoods import rolling_windows, solve_within
from ssdop.solver.operations import Operations
from ssdop.solver.relaxation import WHOLE, LpSolution, Relaxation

CHAINS = (*DESIGN, Role.SUPPLY)
POOR_START = 0.03  # a start that misses the gap by this share of the root's bound is replaced by a dive
MOST_SUBSTITUTES = 4  # changes elsewhere that are tried for a change that was asked for
WORTHY_SUBSTITUTE = 0.15  # the least that one must promise, as a share of what was lost


@dataclass
class Anchor:
    """A plan as the relaxations have it, from which changed plans are made."""

    x: Floats
    point: LpSolution  # in the core, with its design and supply
    gains: Floats
    basis: Basis | None  # in the relaxation with modes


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
        """Makes a plan for the question from the anchor, and gives its design. `hint` may have a better design."""
        self.anchor = anchor
        points = [self._changed(anchor)]
        if hint is not None and (hint[self._chains] != np.round(points[0].x[self._chains])).any():
            start = self.core.within_question(anchor.point)
            points.append(self.core.fix(start, self._chains, hint[self._chains] > 0.5, points[0].value))
        ranked = sorted(points, key=lambda point: -point.value)
        return next((point for point in ranked if self.operate(point)), None)

    def redesign(self, start: LpSolution, searching: bool = True) -> None:
        point = dive(self.core, start, DESIGN)
        if point.feasible:
            for better in improve(self.core, point, DESIGN) if searching else ():
                point = better
            self.operate(point)

    def operate(self, point: LpSolution, hint: Floats | None = None) -> bool:
        """Makes a plan with the point's design, if that promises more than those before."""
        key = (point.x[np.isin(self.program.role, DESIGN)] > 0.5).tobytes()
        if point.value <= self.design_value or key in self._designs:
            return False
        self._designs.add(key)
        like = self.anchor.x if self.anchor else self.state.x if self.design_value > -math.inf else None
        operations = Operations(self.with_modes(), point.x, basis=self.anchor and self.anchor.basis)
        if like is not None:
            point = dive(self.core, point, [Role.SUPPLY])
            found = point.feasible and operations.repair(point.x, like)
        else:
            found = hint is not None and operations.adopt(hint)
        if not (found or operations.dive()):
            return self._with_highs(point, operations.root.feasible)
        self.design_value = point.value
        if not self.anchor and (like is None or operations.point.value >= self.state.value):
            self.polishing = self._improvements(operations)
        return True

    def resume(self, anchor: Anchor) -> None:
        """Goes on with a plan that the question allows."""
        operations = Operations(self.with_modes(), anchor.x, basis=anchor.basis)
        if operations.adopt(anchor.x):
            self.design_value, self.polishing = anchor.point.value, self._improvements(operations)
            self._designs.add((anchor.x[np.isin(self.program.role, DESIGN)] > 0.5).tobytes())

    def improve_design(self, anchor: Anchor) -> None:
        point = anchor.point
        for better in improve(self.core, point, CHAINS):
            point = better
        self.operate(point)

    def polish(self, work: float) -> None:
        until, ended = self.state.work + work, object()
        while self.state.work < until:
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

    def _changed(self, anchor: Anchor) -> LpSolution:
        """The anchor's design, with the sites chosen anew at which it breaks the question, and then substitutes."""
        core, base, place = self.core, anchor.point, self.program.place
        broken = (base.x < core.lower - WHOLE) | (base.x > core.upper + WHOLE)
        freed = self._chains[np.isin(place[self._chains], place[broken & (self.program.role != Role.QUANTITY)])]
        start = core.within_question(base)
        for columns in (freed, self._chains):
            point = dive(core, core.move(start, columns, 0, 1), CHAINS)
            if point.feasible:
                break
        else:
            return point
        least = WORTHY_SUBSTITUTE * (base.value - point.value)
        for _, better in zip(range(MOST_SUBSTITUTES), improve(core, point, CHAINS, anchor.gains, least), strict=False):
            point = better
        return point
