"""Reliability branching on chains: pseudo-costs choose, and a chain that has too few is tried out first."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ssdop.model.arrays import Flags, Floats
from ssdop.model.program import Chain
from ssdop.solver.dive import columns_of
from ssdop.solver.relaxation import WHOLE

RELIABLE = 1  # tries, after which a chain's pseudo-costs are trusted
MOST_TRIED = 20  # at a node


@dataclass(frozen=True)
class Branch:
    chain: int
    column: int  # among those of the chains
    distance: Floats  # how far the chain has to move, for 0 and for 1


class PseudoCosts:
    """For each chain and side, the loss that branching has shown for each unit of distance. All trees share them."""

    def __init__(self, chains: Sequence[Chain]) -> None:
        self.chains, self.columns = chains, columns_of(chains)
        self._starts = np.cumsum([0, *(len(chain.columns) for chain in chains)])
        self._loss, self._moved = np.zeros((2, len(chains), 2))
        self._tries = np.zeros(len(chains))

    def candidates(self, x: Floats, sites: Flags) -> list[Branch]:
        """The branches to try, the most promising first. Sites come before all else, and are not tried out."""
        fractional = np.minimum(x, 1 - x) > WHOLE
        on_sites = (fractional & sites).any()
        columns = np.flatnonzero(fractional & sites if on_sites else fractional)
        chains = np.unique(np.searchsorted(self._starts, columns, side="right") - 1)
        ranked = sorted((self._middle(chain, x, fractional) for chain in chains.tolist()), key=self._promise)[::-1]
        unknown = [branch for branch in ranked[1:] if self._tries[branch.chain] < RELIABLE and not on_sites]
        return (ranked[:1] + unknown)[:MOST_TRIED]

    def learn(self, branch: Branch, losses: Floats) -> None:
        self._loss[branch.chain] += losses
        self._moved[branch.chain] += branch.distance
        self._tries[branch.chain] += 1

    @staticmethod
    def score(losses: Floats) -> float:
        return float(np.prod(losses + 0.02 * losses.max()))

    def _promise(self, branch: Branch) -> tuple[float, float]:
        if not self._tries[branch.chain]:
            return 0.0, float(branch.distance.prod())
        return self.score(branch.distance * self._loss[branch.chain] / self._moved[branch.chain]), 0.0

    def _middle(self, chain: int, x: Floats, fractional: Flags) -> Branch:
        """Splits a chain where both sides move it most."""
        span, step = slice(self._starts[chain], self._starts[chain + 1]), self.chains[chain].trend
        down, up = x[span], 1 - x[span]
        if step:  # fixing one column of a monotone chain fixes all on one side of it
            down, up = np.cumsum(down[::step])[::step], np.cumsum(up[::-step])[::-step]
        at = int(np.argmax(down * up * fractional[span]))
        return Branch(chain, span.start + at, np.array([down[at], up[at]]))
