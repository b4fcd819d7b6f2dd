"""Upper bounds on columns, from the data alone: the source of every big-M.

Two arguments are used in turn. *Propagation* holds for every feasible plan. *Dominance* holds for the optimal plan that
moves the fewest tons: as no cost is negative, that plan buys nothing only to waste it, and sends nothing round in a
circle, except as far as a minimum lot or stock makes it. A column that neither argument limits keeps no bound.
"""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from ssdop.model.arrays import Flags, Floats, Ints
from ssdop.model.magnitudes import ORDINARY_RANGE
from ssdop.model.program import by_sign

REFINING_PASSES = 12


def upper_bounds(
    rows: sp.csr_array, limit: Floats, lower: Floats, upper: Floats, balance: sp.csr_array, floor: Floats
) -> Floats:
    """Bounds for `rows @ x <= limit`. `floor` is finite for the columns that can be lessened down to it."""
    if (lower[np.isfinite(floor)] < 0).any() or (lower[balance.indices] < 0).any():
        raise ValueError("a flow of the stock balances may not be negative: split it into two")
    network = _Network(balance, floor)
    rows = sp.vstack([rows, network.sums, -network.sums], format="csr")
    limit = np.concatenate([limit, np.zeros(2 * network.sums.shape[0])])
    plus, loss = by_sign(rows)
    gain = plus.tocoo()
    # A term without a lower end leaves the others of its row unlimited. Its own bound does not depend on that end.
    bottomless = np.isinf(lower)
    least = np.where(bottomless, 0, lower)
    limit = limit - gain @ least
    usable = (gain.astype(bool) @ bottomless.astype(int))[gain.row] == bottomless[gain.col]
    row, column, weight = gain.row[usable], gain.col[usable], gain.data[usable]

    upper, passes = upper.copy(), 0
    worth = upper.copy()
    while passes < REFINING_PASSES:
        before, unknown = upper.copy(), np.isinf(upper).sum() + np.isinf(worth).sum()
        room = limit - loss @ upper
        np.minimum.at(upper, column, np.maximum(least[column] + room[row] / weight, lower[column]))
        worth = network.tighten(upper, worth)
        if np.isinf(upper).sum() + np.isinf(worth).sum() == unknown:
            if np.isclose(upper, before, rtol=0.01, atol=0).all():
                break
            passes += 1
    return upper


class _Network:
    """The stock balances as a graph. A pool is a set of balances among which whole flows can go round in a circle."""

    def __init__(self, balance: sp.csr_array, floor: Floats) -> None:
        entries = balance.tocoo()
        nodes, size = balance.shape
        self.optional, self.floor = np.isfinite(floor), floor
        into, out = entries.data > 0, entries.data < 0
        origin = np.full(size, -1)
        origin[entries.col[out]] = entries.row[out]
        self.source = self.optional & (origin < 0)
        arc = into & (self.optional & (origin >= 0))[entries.col]
        whole = arc & (np.bincount(entries.col[arc], minlength=size)[entries.col] == 1)

        def components(some: np.ndarray) -> Ints:
            graph = sp.csr_array((entries.data[some], (origin[entries.col[some]], entries.row[some])), (nodes, nodes))
            return connected_components(graph, connection="strong")[1]

        pool = components(whole)
        inner = whole & (pool[entries.row] == pool[origin[entries.col]])
        self.inner, self.inner_pool = entries.col[inner], pool[entries.row[inner]]
        self.circling = np.bincount(self.inner_pool, entries.data[inner] * floor[self.inner], nodes)
        outer = ~np.isin(entries.col, self.inner)
        self.inflow, self.outflow = (
            sp.csr_array((np.abs(entries.data[side]), (pool[entries.row[side]], entries.col[side])), (nodes, size))
            for side in (into & outer, out & outer)
        )
        feeds = into & self.optional[entries.col]
        self.feeder, self.fed, self.share = entries.col[feeds], pool[entries.row[feeds]], entries.data[feeds]
        self.sums = sp.vstack([_summed(balance, pool), _summed(balance, components(arc))], format="csr")

    def tighten(self, upper: Floats, worth: Floats) -> Floats:
        """Lowers `upper` by dominance. `worth` is the most of each flow that is of any use; returns its next value."""
        inflow, outflow = self.inflow @ upper, self.outflow @ upper
        through = (np.minimum(inflow, outflow) + self.circling)[self.inner_pool]
        upper[self.inner] = np.minimum(upper[self.inner], through)

        need = self.outflow @ np.minimum(worth, upper) + self.circling
        useful = self.floor.copy()
        np.maximum.at(useful, self.feeder, need[self.fed] / self.share)
        worth = np.minimum(useful, upper)
        upper[self.source] = worth[self.source]
        return worth


def _summed(balance: sp.csr_array, group: Ints) -> sp.csr_array:
    """The sum of the balances of each group with several: flows within the group cancel."""
    rows = np.flatnonzero(np.bincount(group)[group] > 1)
    groups, member = np.unique(group[rows], return_inverse=True)
    total = sp.csr_array((np.ones(len(rows)), (member, rows)), (len(groups), balance.shape[0])) @ balance
    total.data[np.abs(total.data) < 1e-12] = 0
    total.eliminate_zeros()
    return total


def ruled_out(rows: sp.csr_array, limit: Floats, lower: Floats, reach: Floats) -> Flags:
    """The columns that some row holds far below 1, such as the switch of a minimum lot of 1e9 tons."""
    plus, loss = by_sign(rows)
    gain = plus.tocoo()
    room = np.maximum(limit - gain @ lower - loss @ reach, 1)
    return np.isin(np.arange(len(lower)), gain.col[gain.data > ORDINARY_RANGE * room[gain.row]]) & (lower == 0)
