"""Turns a design into a plan, by choosing its supply, modes and lots, and improves that plan window by window."""

from collections.abc import Iterator

import numpy as np

from ssdop.model.arrays import Floats, Ints
from ssdop.model.program import Program, Role
from ssdop.solver.dive import DESIGN, dive, improve
from ssdop.solver.lp import polish
from ssdop.solver.relaxation import WHOLE, LpSolution, Relaxation
from ssdop.solver.state import SearchState

BATCH = 0.3  # the share of the modes that lean one way which a step of the dive decides
WINDOW = 6  # slices


class Operations:
    def __init__(self, program: Program, state: SearchState, design: Floats) -> None:
        self.program, self.state = program, state
        self.relaxation = Relaxation(program.fixed(design, np.isin(program.role, DESIGN)), state, modes=True)
        self.root = self.relaxation.tighten(self.relaxation.root(), for_diving=True)
        self.modes = np.flatnonzero(program.role == Role.MODE)
        switches = program.switches
        lot = program.role[switches.on] == Role.LOT
        self.lots, self.lot_on, self.least = switches.column[lot], switches.on[lot], switches.minimum[lot]
        self.point = self.root

    def dive(self) -> bool:
        """Looks for a first plan, and says whether there is one."""
        point = dive(self.relaxation, self.root, [Role.SUPPLY], hasty=True)
        return self._keep(self._settle(point, careful=False))

    def adopt(self, x: Floats) -> bool:
        """Takes over the supply, modes and lots of `x`, or as many of them as can be kept."""
        if not self.root.feasible:
            return False
        on, choices = x[self.lot_on] > 0.5, np.flatnonzero(np.isin(self.program.role, [Role.SUPPLY, Role.MODE]))
        chosen = self.relaxation.fix(self.root, choices, x[choices] > 0.5)
        point = self.relaxation.move(chosen, self.lots, on * self.least, np.where(on, np.inf, 0))
        return self._keep(point if point.feasible else self._settle(chosen, careful=False))

    def improvements(self) -> Iterator[None]:
        """Pauses after each attempt, and ends when a whole pass has brought next to nothing."""
        for shift in range(10**6):
            before = self.point.value
            for point in improve(self.relaxation, self.point, [Role.SUPPLY]):
                self._keep(self._settle(point, cutoff=self._cutoff))
                yield
            for modes, lots in self._windows(shift):
                upper = np.concatenate([np.ones(len(modes)), np.full(len(lots), np.inf)])
                freed = self.relaxation.move(self.point, np.concatenate([modes, lots]), 0, upper, self._cutoff)
                self._keep(self._settle(freed, cutoff=self._cutoff))
                yield
            if shift and self.point.value - before < 2e-5 * abs(before) + 1e-9:
                return

    @property
    def _cutoff(self) -> float:
        return self.point.value + 1e-6 * abs(self.point.value) + 1e-9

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
        if point.feasible:
            self.point, x = point, point.x.copy()
            x[self.lot_on] = x[self.lots] > self.least / 2
            x[self.program.binary] = np.round(x[self.program.binary])
            if point.value > self.state.value:
                plan = x if self.program.admits(x) else polish(self.program, x, self.state.seconds_left)
                if plan is not None:
                    self.state.offer(plan, self.program.gain)
        return point.feasible
