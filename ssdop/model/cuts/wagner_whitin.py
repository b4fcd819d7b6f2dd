"""Start-up cuts, after Wagner and Whitin: a site serves a market from stock until it enters a mode for the product.

The relaxation stays a little in every mode at once and never pays a changeover. But from period t on, what a site
delivers in period l either was there before t, or is at most the market's demand and needs the mode to have been on
at the start of t or entered since.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ssdop.model.algebra import choose
from ssdop.model.arrays import NONE, Floats, Ints, pick
from ssdop.model.model import Model
from ssdop.model.program import ONE, CuttingPlane

LEAST_VIOLATION = 0.02  # as a share of the deliveries in the cut
LONGEST_WAIT = 12  # periods


@dataclass(frozen=True)
class _Item:
    """A product that a site makes only in modes. Each matrix times the solution gives a vector."""

    stock: sp.csr_array  # by period: the stock at its start
    inflow: sp.csr_array  # by period: what reaches the site other than by production
    on: sp.csr_array  # by period: the modes for the product that are on at its start
    entered: sp.csr_array  # by period: the changeovers into them
    delivered: sp.csr_array  # by market and period: deliveries, less what stays there or goes on
    demand: Floats  # by market and period
    period: np.ndarray  # by market and period


class WagnerWhitinCuts:
    def __init__(self, model: Model, balance: sp.csr_array) -> None:
        self.model, self.balance = model, balance

    def __call__(self, x: Floats) -> list[CuttingPlane]:
        cuts = []
        for item in self.items:
            periods = np.arange(item.on.shape[0])
            wait = periods[None, :] - periods[:, None]  # by first and last period
            entered, inflow = (
                np.cumsum(np.triu(np.tile(m @ x, (len(periods), 1))), axis=1) for m in (item.entered, item.inflow)
            )
            delivered = item.delivered @ x
            excess = delivered - item.demand * ((item.on @ x)[:, None] + entered)[:, item.period]
            chosen = (excess > 1e-6) & ((wait >= 0) & (wait < LONGEST_WAIT))[:, item.period]
            last = np.where(chosen, item.period, 0).max(axis=1, initial=0)
            violation = (excess * chosen).sum(axis=1) - item.stock @ x - inflow[periods, last]
            for first in np.flatnonzero(violation > LEAST_VIOLATION * (chosen @ delivered) + 1e-5):
                demand = np.bincount(item.period, item.demand * chosen[first], len(periods))
                later = np.cumsum(demand[::-1])[::-1] * (periods >= first)
                row = chosen[first] @ item.delivered - later @ item.entered
                row -= (periods == first) @ item.stock + (later * (periods == first)) @ item.on
                row -= ((periods >= first) & (periods <= last[first])) @ item.inflow
                cuts.append(CuttingPlane(np.flatnonzero(row), row[row != 0]))
        return cuts

    @cached_property
    def items(self) -> list[_Item]:
        model, time = self.model, self.model.time
        names = ("make", "mode", "initial_mode", "change", "ship", "stock", "sell")
        make, mode, initial_mode, change, ship, stock, sell = (model.variables[name] for name in names)
        runs, states, shipments, tanks, nodes = make.table, mode.table, ship.table, stock.table, model.balances
        if not len(states):
            return []
        width, periods, bucket = self.balance.shape[1], len(time.periods), nodes["bucket"]
        ins, outs = self.balance.maximum(0), -self.balance.minimum(0)
        sold = _only(outs, sell.columns)
        demand = sold[:, sell.columns] @ sell.upper
        demand[demand > model.vast] = 0  # such a market gets no cut
        # Safety stock is there at both ends of a period, so only what lies above it can take up a delivery.
        kept = choose(tanks.is_first, tanks.safety_stock.minimum(tanks.initial_stock), tanks.safety_stock).at(nodes)
        onward = sp.csr_array(
            outs - sold - sp.csr_array((kept.value, (np.arange(len(nodes)), 0 * bucket + ONE)), outs.shape)
        )
        mode_before = np.where(
            states["is_first"], pick(initial_mode.columns, initial_mode.table.find(states)), mode.columns - 1
        )

        def by_period(buckets: Ints, columns: Ints, width: int = width) -> sp.csr_array:
            return sp.csr_array((np.ones(len(columns)), (time.period[buckets], columns)), (periods, width))

        made = runs.distinct(["site", "product"], "made", "")
        modes = states.distinct(["site", "reactor", "mode"], "modes", "")
        of_run, of_shipment = made.find(runs), made.find(shipments, site="origin")
        of_tank, of_node = made.find(tanks, site="location"), made.find(nodes, site="location")
        run_mode, state_mode, entered_mode = (
            modes.find(runs),
            modes.find(states),
            modes.find(change.table, mode="to_mode"),
        )
        cycling = model.variables["year_end_stock"].columns  # these stay within their period
        items = []
        for number in range(len(made)):
            own_modes = run_mode[of_run == number]
            if (own_modes == NONE).any():
                continue
            starts, into = np.isin(state_mode, own_modes) & states["starts_period"], np.isin(entered_mode, own_modes)
            here, held, at = (
                np.flatnonzero(of_node == number),
                stock.columns[of_tank == number],
                tanks["bucket"][of_tank == number],
            )
            ends = (at < time.last[at]) & (time.within[at] == time.slices[at] - 1)
            other = ins[here] - _only(ins[here], np.concatenate([make.columns[of_run == number], held, cycling]))

            # Only a shipment that arrives in the period in which it leaves is counted.
            lanes, departure = ship.columns[of_shipment == number], shipments["bucket"][of_shipment == number]
            arrive = ins[:, lanes].tocoo()
            same = (time.period[bucket[arrive.row]] == time.period[departure][arrive.col]) & (demand[arrive.row] > 0)
            markets, market = np.unique(arrive.row[same], return_inverse=True)
            deliveries = sp.csr_array((arrive.data[same], (market, lanes[arrive.col[same]])), (len(markets), width))
            items.append(
                _Item(
                    stock=by_period(at[ends] + 1, held[ends]),
                    inflow=by_period(bucket[here], np.arange(len(here)), len(here)) @ other,
                    on=by_period(states["bucket"][starts], mode_before[starts]),
                    entered=by_period(change.table["bucket"][into], change.columns[into]),
                    delivered=deliveries - onward[markets],
                    demand=demand[markets],
                    period=time.period[bucket[markets]],
                )
            )
        return items


def _only(matrix: sp.csr_array, columns: np.ndarray) -> sp.csr_array:
    mask = np.zeros(matrix.shape[1])
    mask[columns] = 1
    return sp.csr_array(matrix @ sp.diags_array(mask))
