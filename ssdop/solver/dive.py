"""Decides sites, reactors, contracts and tiers: by diving from an LP solution, and by trying changes to a design."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ssdop.model.arrays import Flags, Floats, Ints
from ssdop.model.program import Chain, Role
from ssdop.solver.relaxation import WHOLE, LpSolution, Relaxation

DESIGN = (Role.SITE, Role.REACTOR)
MANY_CHAINS = 30  # undecided reactors, from which one LP for each would take too long
POOR_ROUNDING = 0.05  # a loss of this share from rounding everything up calls for another way
WORTH_TRYING = 2e-5  # the least promised gain of a change, as a share of the value


def chains_of(relaxation: Relaxation, *roles: Role) -> list[Chain]:
    return [chain for chain in relaxation.program.chains if relaxation.program.role[chain.columns[0]] in roles]


def columns_of(chains: Sequence[Chain]) -> Ints:
    return np.concatenate([np.zeros(0, np.int64), *(chain.columns for chain in chains)])


def dive(
    relaxation: Relaxation, point: LpSolution, roles: Sequence[Role], cutoff: float = -np.inf, hasty: bool = False
) -> LpSolution:
    """Makes the columns of each role whole in turn, and fixes them. In haste, all of a role are rounded at once."""
    for role in roles:
        chains = chains_of(relaxation, role)
        columns = columns_of(chains)
        doubt = np.minimum(point.x, 1 - point.x)
        crowded = role == Role.REACTOR and sum(doubt[chain.columns].max() > WHOLE for chain in chains) > MANY_CHAINS
        if (hasty or crowded) and chains and point.feasible:
            point = _round_all(relaxation, point, columns, role, crowded)
        while chains and point.feasible:
            doubt = np.minimum(point.x, 1 - point.x)
            chain = max(chains, key=lambda chain: doubt[chain.columns].sum())
            if doubt[columns].max() <= WHOLE:
                point = relaxation.fix(point, columns, point.x[columns] > 0.5, cutoff)
                break
            point = _round_chain(relaxation, point, chain, cutoff)
    return point


def _round_all(relaxation: Relaxation, point: LpSolution, columns: Ints, role: Role, crowded: bool) -> LpSolution:
    """The point itself, if no rounding is feasible."""
    x = point.x[columns]
    best = relaxation.fix(point, columns, x > (0.5 if role == Role.SITE else WHOLE))
    if crowded or (role == Role.REACTOR and point.value - best.value > POOR_ROUNDING * abs(point.value)):
        fewer = (relaxation.fix(point, columns, largest(x, more)) for more in (0, 1, 3))
        best = max(best, next((one for one in fewer if one.feasible), best), key=lambda one: one.value)
    return best if best.feasible else point


def largest(x: Floats, more: int = 0) -> Flags:
    """Rounds up as many as the values sum to, and so many `more`. It suits an LP that has a little of everything."""
    chosen = np.zeros(len(x), dtype=bool)
    chosen[np.argsort(-x, kind="stable")[: math.ceil(x.sum() - WHOLE) + more]] = True
    return chosen & (x > WHOLE)


def _round_chain(relaxation: Relaxation, point: LpSolution, chain: Chain, cutoff: float) -> LpSolution:
    """The best of rounding a chain up, to the nearest and down; if all fail, of deciding just one of its columns."""
    x = point.x[chain.columns]
    patterns = np.unique([x > level for level in (WHOLE, 0.25, 0.5, 0.75, 1 - WHOLE)], axis=0)
    tries = [(chain.columns, pattern) for pattern in sorted(patterns, key=lambda pattern: np.abs(pattern - x).sum())]
    worst = chain.columns[[np.argmax(np.minimum(x, 1 - x))]]
    for options in (tries, [(worst, 1), (worst, 0)]):
        found: list[LpSolution] = []
        for columns, values in options:
            found.append(relaxation.fix(point, columns, values, max([cutoff, *(tried.value for tried in found)])))
        best = max(found, key=lambda tried: tried.value)
        if best.feasible or cutoff > -np.inf:
            break
    return best


def improve(
    relaxation: Relaxation, point: LpSolution, roles: Sequence[Role], known: Floats | None = None, least: float = 0
) -> Iterator[LpSolution]:
    """Yields, after each attempt, the best point so far, until no change of a single chain is left to try.

    The LP's value is concave in the fixed columns, so their reduced gains cap what a change can bring. A change
    of the design also frees the other reactors of its site, since they stand in for each other. With the `known` gains
    of a point that this one was made from, a change must promise at least `least` more than it did there.
    """
    chains, place = chains_of(relaxation, *roles), relaxation.program.place
    tried: set[tuple[int, bytes]] = set()

    def promising(point: LpSolution) -> list[tuple[float, int, np.ndarray]]:
        """The most promising comes last."""
        gains, found = relaxation.reduced_gains(point), []
        for number, chain in enumerate(chains):
            now = point.x[chain.columns] > 0.5
            for promise, pattern in _changes(relaxation, chain, now, gains[chain.columns]):
                promise -= 0 if known is None else max((pattern * 1.0 - now) @ known[chain.columns], 0)
                if promise > max(WORTH_TRYING * abs(point.value), least) and (number, pattern.tobytes()) not in tried:
                    found.append((promise, number, pattern))
        return sorted(found, key=lambda change: -change[0])[::-1]

    changes = promising(point)
    while changes:
        _, number, pattern = changes.pop()
        tried.add((number, pattern.tobytes()))
        chain = chains[number]
        near = [c for c in chains if place[c.columns[0]] == place[chain.columns[0]] and c is not chain]
        others = columns_of([c for c in near if relaxation.program.role[c.columns[0]] != Role.SITE])
        lower, upper = (np.concatenate([pattern, np.full(len(others), side)]) for side in (0, 1))
        cutoff = point.value + 1e-7 * abs(point.value)
        found = dive(
            relaxation,
            relaxation.move(point, np.concatenate([chain.columns, others]), lower, upper, cutoff),
            roles,
            cutoff,
        )
        if found.value > cutoff:
            point, changes = found, promising(found)
        yield point


def _changes(
    relaxation: Relaxation, chain: Chain, now: np.ndarray, gains: Floats
) -> Iterator[tuple[float, np.ndarray]]:
    """Other patterns for a chain, with their promise: for each direction, the most promising and the nearest."""
    lower, upper = relaxation.lower[chain.columns] > WHOLE, relaxation.upper[chain.columns] > 1 - WHOLE
    size = len(now)
    later = np.arange(size) >= np.arange(size + 1)[:, None]
    steps = {1: later, -1: ~later}.get(chain.trend)
    if steps is None:
        steps = np.vstack([now | later, now & later, now | ~later, now & ~later, np.where(gains == 0, now, gains > 0)])
    patterns = np.unique((steps | lower) & upper, axis=0)
    shift = patterns.astype(float) - now
    promise, distance = shift @ gains, np.abs(shift).sum(axis=1)
    for side in (shift.sum(axis=1) > 0, shift.sum(axis=1) <= 0):
        hopeful = np.flatnonzero(side & (promise > 0))
        if len(hopeful):
            for n in {hopeful[np.argmax(promise[hopeful])], hopeful[np.argmin(distance[hopeful])]}:
                yield float(promise[n]), patterns[n]
