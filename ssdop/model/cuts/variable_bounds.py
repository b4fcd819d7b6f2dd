"""The strong rows of facility location: a lane carries at most its reach times the state of what feeds it.

The relaxation opens a tenth of a plant to serve one market in full. But a flow out of a balance is at most its own
upper bound if a reactor or site that feeds the balance is on, and otherwise at most what comes in by other ways. The
same holds for a flow into a balance, and the reactors that draw on it.
"""

from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ssdop.model.arrays import NONE, Floats, Ints, ranges
from ssdop.model.model import Model
from ssdop.model.program import ONE, CuttingPlane, Role, Switches

LEAST_VIOLATION = 0.02  # as a share of the flow's upper bound
MOST_CUTS = 3000  # in a round


class VariableBoundCuts:
    def __init__(self, model: Model, balance: sp.csr_array, reach: Floats, switches: Switches, role: Ints) -> None:
        self.model, self.balance, self.reach = model, balance, reach
        self.switches, self.role = switches, role

    def __call__(self, x: Floats) -> list[CuttingPlane]:
        found = [cut for side in self._sides for cut in side.violated(x)]
        return [cut for _, cut in sorted(found, key=lambda cut: -cut[0])[:MOST_CUTS]]

    @cached_property
    def _sides(self) -> list["_Side"]:
        state, switches, make = np.full(self.balance.shape[1], NONE), self.switches, self.model.variables["make"]
        by_site = self.role[switches.on] == Role.SITE
        state[switches.column[by_site]] = switches.on[by_site]
        (running,) = self.model.columns_of(self.model.terms["running"].at(make.table))
        state[make.columns] = np.where(running == ONE, NONE, running)
        return [_Side(sp.csr_array(sign * self.balance), state, self.reach) for sign in (1, -1)]


class _Side:
    """Bounds each negative term of a balance by its positive terms. A group is those of a balance with one state."""

    def __init__(self, balance: sp.csr_array, state: Ints, reach: Floats) -> None:
        terms, (nodes, width) = balance.tocoo(), balance.shape
        feeds = terms.data > 0
        keys, group = np.unique(
            terms.row[feeds] * np.int64(width + 1) + state[terms.col[feeds]] + 1, return_inverse=True
        )
        self.feeds = sp.csr_array((terms.data[feeds], (group, terms.col[feeds])), (len(keys), width))
        node, self.state = keys // (width + 1), keys % (width + 1) - 1
        self.first, self.count = np.searchsorted(node, np.arange(nodes)), np.bincount(node, minlength=nodes)

        switched = np.bincount(node, self.state != NONE, nodes) > 0
        bounded = (terms.data < 0) & switched[terms.row] & np.isfinite(reach[terms.col]) & (terms.col != ONE)
        self.node, self.column, self.weight = terms.row[bounded], terms.col[bounded], -terms.data[bounded]
        self.most = self.weight * reach[self.column]

    def violated(self, x: Floats) -> list[tuple[float, CuttingPlane]]:
        used = np.flatnonzero(x[self.column] > LEAST_VIOLATION * self.most / self.weight + 1e-6)
        flow, group = ranges(self.first[self.node[used]], self.count[self.node[used]])
        fed, state = (self.feeds @ x)[group], self.state[group]
        switched = np.where(state == NONE, np.inf, self.most[used][flow] * x[state])
        excess = self.weight[used] * x[self.column[used]] - np.bincount(flow, np.minimum(fed, switched), len(used))
        starts, cuts = np.searchsorted(flow, np.arange(len(used) + 1)), []
        for n in np.flatnonzero(excess > LEAST_VIOLATION * self.most[used] + 1e-6).tolist():
            own = used[n]
            parts = [([self.column[own]], [self.weight[own]])]
            for pair in range(starts[n], starts[n + 1]):
                span = slice(*self.feeds.indptr[group[pair] : group[pair] + 2])
                by_state = switched[pair] < fed[pair] or switched[pair] == 0
                parts.append(
                    ([state[pair]], [-self.most[own]])
                    if by_state
                    else (self.feeds.indices[span], -self.feeds.data[span])
                )
            cuts.append((excess[n], CuttingPlane.of(parts)))
        return cuts
