"""Turns a design into a plan, by choosing its supply, modes and lots, and improves that plan window by window."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from ssdop.model.arrays import Flags, Floats, Ints
from ssdop.model.program import Role
from ssdop.solver.dive import DESIGN, dive, improve
from ssdop.solver.lp import Basis, polish
from ssdop.solver.relaxation import WHOLE, LpSolution, Relaxation

BATCH = 0.3  # the share of the modes that lean one way which a step of the dive decides
WINDOW = 6  # slices
REPAIRED_WINDOWS = 1
LEAST_PASS_GAIN = 5e-5  # of the value


class Operations:
    """Of one design. `point` is its best plan so far. Without `offers`, its plans may be outside the question."""

    def __init__(self, relaxation: Relaxation, design: Floats, basis: Basis | None = None, offers: bool = True) -> None:
        self.relaxation, self.offers = relaxation, offers
        self.is_careful = False  # a dive has tried both sides of each lot
        self.program, self.state = relaxation.program, relaxation.state
        role, switches = self.program.role, self.program.switches
        self.modes, self.supply = np.flatnonzero(role == Role.MODE), np.flatnonzero(role == Role.SUPPLY)
        lot = role[switches.on] == Role.LOT
        self.lots, self.lot_on, self.least = switches.column[lot], switches.on[lot], switches.minimum[lot]
        unsolved = LpSolution(-np.inf, relaxation.lower, relaxation.upper, design, basis)
        self.point = self.start = self._held(unsolved, np.flatnonzero(np.isin(role, DESIGN)), design)

    @cached_property
    def root(self) -> LpSolution:
        """With all but the design relaxed."""
        relaxation, start = self.relaxation, self.start
        root = relaxation.solve(start.lower, start.upper, start.basis)
        if root.feasible and not relaxation.has_diving_cuts:
            root, relaxation.has_diving_cuts = relaxation.tighten(root, for_diving=True), True
        return root

    def dive(self) -> bool:
        """Looks for a first plan, and says whether there is one."""
        point = dive(self.relaxation, self.root, [Role.SUPPLY], hasty=True)
        return self._keep(self._settle(point, careful=False))

    def dive_with(self, supply: Floats) -> bool:
        """The same with care, and with these contracts and tiers."""
        start, self.is_careful = self.start if self.relaxation.has_diving_cuts else self.root, True
        return self._keep(self._settle(self._solved(self._held(start, self.supply, supply), self._cutoff)))

    def adopt(self, x: Floats) -> bool:
        """Takes over the supply, modes and lots of `x`, or as many of them as can be kept."""
        start = self.start if self.relaxation.has_diving_cuts else self.root
        chosen = self._held(start, np.append(self.supply, self.modes), x)
        point = self._solved(self._with_lots(chosen, x, np.ones(len(self.lots), dtype=bool)))
        return self._keep(point if point.feasible else self._settle(self._solved(chosen), careful=False))

    def repair(self, supply: Floats, like: Floats) -> bool:
        """Keeps the modes and lots of a plan with another design or supply, but where and when these differ."""
        program = self.program
        in_chain = np.isin(program.role, [*DESIGN, Role.SUPPLY])
        changed = in_chain & ((supply > 0.5) != (like > 0.5))
        near = program.place < 0 if changed.any() else changed
        for site in np.unique(program.place[changed]):
            near = near | (
                (program.place == site) & (program.day >= program.day[changed & (program.place == site)].min())
            )

        start = self._held(self.start, self.supply, supply)
        kept = self._with_lots(self._held(start, self.modes, like), like, ~near[self.lots])
        self._keep(self._settle(self._solved(kept)))
        if not self.point.feasible or near[self.modes].any():
            freed = self._with_lots(self._held(start, self.modes[~near[self.modes]], like), like, ~near[self.lots])
            self._keep(self._settle(self._solved(freed, self._cutoff)))
        if not self.point.feasible:
            self._keep(self._settle(self._solved(self._held(start, self.modes, like))))
        if self.point.feasible:
            for modes, lots in [one for one in self._windows(0) if near[np.append(*one)].any()][:REPAIRED_WINDOWS]:
                self._solve_again(modes, lots)
        return self.point.feasible

    def improvements(self) -> Iterator[None]:
        """Pauses after each attempt, and ends when a whole pass has brought next to nothing."""
        if not self.is_careful:
            self.dive_with(self.point.x)
            yield
        for shift in itertools.count():
            before = self.point.value
            for point in improve(self.relaxation, self.point, [Role.SUPPLY]):
                self._keep(self._settle(point, cutoff=self._cutoff))
                yield
            for modes, lots in self._windows(shift):
                self._solve_again(modes, lots)
                yield
            if self.point.value - before < LEAST_PASS_GAIN * abs(before) + 1e-9:
                return

    @property
    def _cutoff(self) -> float:
        return self.point.value + 1e-6 * abs(self.point.value) + 1e-9 if self.point.feasible else -np.inf

    def _held(self, point: LpSolution, columns: Ints, x: Floats) -> LpSolution:
        """The point, not solved, with these binary columns as in `x`."""
        return self.relaxation.bounded(point, columns, x[columns] > 0.5, x[columns] > 0.5)

    def _with_lots(self, point: LpSolution, x: Floats, kept: Flags) -> LpSolution:
        on = x[self.lot_on[kept]] > 0.5
        return self.relaxation.bounded(point, self.lots[kept], on * self.least[kept], np.where(on, np.inf, 0))

    def _solved(self, point: LpSolution, cutoff: float = -np.inf) -> LpSolution:
        return self.relaxation.solve(point.lower, point.upper, point.basis, cutoff)

    def _solve_again(self, modes: Ints, lots: Ints) -> None:
        upper = np.concatenate([np.ones(len(modes)), np.full(len(lots), np.inf)])
        freed = self.relaxation.move(self.point, np.concatenate([modes, lots]), 0, upper, self._cutoff)
        self._keep(self._settle(freed, cutoff=self._cutoff))

    def _windows(self, shift: int) -> list[tuple[Ints, Ints]]:
        """The modes and lots of each site in each stretch of slices; first those that hold the plan back most."""
        place, day, windows = self.program.place, self.program.day, []
        gains, x = self.relaxation.reduced_gains(self.point), self.point.x
        promise = np.zeros(len(x))
        promise[self.modes] = np.maximum(gains * (1 - 2 * x), 0)[self.modes]
        promise[self.lots] = self.least * np.where(
            self.point.upper[self.lots] == 0,
            np.maximum(gains[self.lots], 0),
            np.maximum(-gains[self.lots], 0) * (x[self.lots] > 0),
        )
        for site in np.unique(place[np.concatenate([self.modes, self.lots])]):
            modes, lots = self.modes[place[self.modes] == site], self.lots[place[self.lots] == site]
            days = np.unique(day[np.concatenate([modes, lots])])
            for first in range(-(2 * shift % WINDOW), len(days), WINDOW - 1):
                within = days[max(first, 0) : first + WINDOW]
                windows.append((modes[np.isin(day[modes], within)], lots[np.isin(day[lots], within)]))
        ranked = [(promise[modes].sum() + promise[lots].sum(), modes, lots) for modes, lots in windows]
        return [(modes, lots) for gain, modes, lots in sorted(ranked, key=lambda w: -w[0]) if gain > 0]

    def _settle(self, point: LpSolution, cutoff: float = -np.inf, careful: bool = True) -> LpSolution:
        """Dives until the modes are whole and no quantity lies below its minimum lot."""
        while point.value > cutoff:
            modes, share = point.x[self.modes], point.x[self.lots] / self.least
            open_modes = np.flatnonzero(np.minimum(modes, 1 - modes) > WHOLE)
            short = np.flatnonzero((share > 1e-7) & (share < 1 - 1e-7))
            if len(open_modes):
                ranked = self.modes[open_modes[np.argsort(-modes[open_modes], kind="stable")]]
                batch = ranked[: max(1, int(BATCH * (modes[open_modes] > 0.5).sum()))]
                found = self.relaxation.fix(point, batch, 1, cutoff)
                if not found.feasible and len(batch) > 1 and cutoff == -np.inf:
                    found = self.relaxation.fix(point, ranked[:1], 1)
                point = found if found.feasible or cutoff > -np.inf else self.relaxation.fix(point, ranked[:1], 0)
            elif (point.lower[self.modes] < point.upper[self.modes]).any():
                point = self.relaxation.fix(point, self.modes, modes > 0.5, cutoff)
            elif len(short):
                point = self._round_lots(point, short, share, cutoff, careful)
            else:
                return point
        return LpSolution(-np.inf, point.lower, point.upper, point.x, point.basis)

    def _round_lots(self, point: LpSolution, short: Ints, share: Floats, cutoff: float, careful: bool) -> LpSolution:
        """In haste, rounds the earliest short lot of each site to the nearer side; else tries both sides of one."""

        def rounded(some: Ints, up: np.ndarray, cutoff: float) -> LpSolution:
            return self.relaxation.move(point, self.lots[some], up * self.least[some], np.where(up, np.inf, 0), cutoff)

        short = short[np.argsort(self.program.day[self.lots[short]], kind="stable")]
        if not careful:
            batch = short[np.unique(self.program.place[self.lots[short]], return_index=True)[1]]
            if (found := rounded(batch, share[batch] > 0.5, cutoff)).feasible:
                return found
        up = share[short[:1]] > 0.5
        nearer = rounded(short[:1], up, cutoff)
        if nearer.value >= point.value - 1e-7 * abs(point.value):
            return nearer
        return max(nearer, rounded(short[:1], ~up, max(cutoff, nearer.value)), key=lambda tried: tried.value)

    def _keep(self, point: LpSolution) -> bool:
        if point.value > self.point.value:
            x = point.x.copy()
            x[self.lot_on] = x[self.lots] > self.least / 2
            x[self.program.binary] = np.round(x[self.program.binary])
            self.point = replace(point, x=x)
            if self.offers and point.value > self.state.value:
                plan = x if self.program.admits(x) else polish(self.program, x, self.state.seconds_left)
                if plan is not None:
                    self.state.offer(plan, self.program.gain)
        return point.feasible
