"""Start-up cuts, after Wagner and Whitin: a site serves a market from stock until it enters a mode for the product.

The relaxation stays a little in every mode at once and never pays a changeover. But from period t on, what a site
delivers in period l either was there before t, or is at most the market's demand and needs the mode to have been on
at the start of t or entered since.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import scipy.sparse as sp

from ssdop.model.builder import NONE, ONE, Builder, Cut, cols, find, floats, pick
from ssdop.model.modes import MODE
from ssdop.model.time import Floats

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


class Startups:
    def __init__(self, b: Builder, balance: sp.csr_array) -> None:
        self.b, self.balance = b, balance

    def __call__(self, x: Floats) -> list[Cut]:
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
                cuts.append(Cut(np.flatnonzero(row), row[row != 0]))
        return cuts

    @cached_property
    def items(self) -> list[_Item]:
        b, time = self.b, self.b.time
        names = ("make", "mode_days", "change", "ship", "stock", "sell")
        make, modes, changes, ship, stock, sell = (b.families[name].index for name in names)
        if modes.empty:
            return []
        width, periods, index = self.balance.shape[1], len(time.periods), b.blocks["balance"].index
        bucket, product = index["bucket"].to_numpy(), index["product"].to_numpy(object)
        ins, outs = self.balance.maximum(0), -self.balance.minimum(0)
        sold = _only(outs, cols(sell))
        demand = sold[:, cols(sell)] @ floats(sell, "quantity")
        demand[demand > b.vast] = 0  # such a market gets no cut
        # Safety stock is there at both ends of a period, so only what lies above it can take up a delivery.
        store = find(stock, ("bucket", "product"), index)
        safety, initial = (pick(floats(stock, column), store, 0) for column in ("safety_stock", "initial_stock"))
        kept = np.where(time.position[bucket] == 0, np.minimum(safety, initial), safety)
        onward = sp.csr_array(outs - sold - sp.csr_array((kept, (np.arange(len(kept)), 0 * bucket + ONE)), outs.shape))

        def by_period(buckets: np.ndarray, columns: np.ndarray) -> sp.csr_array:
            return sp.csr_array((np.ones(len(columns)), (time.period[buckets], columns)), (periods, width))

        items = []
        make = make.assign(mode_row=find(modes, (*MODE, "bucket"), make))
        for (site, name), own in make.groupby(["site", "product"], sort=False):
            if (own["mode_row"] == NONE).any():
                continue
            states = _rows_of(modes, own[list(MODE)].drop_duplicates())
            starts = modes[states & (time.within[modes["bucket"]] == 0)]
            into = changes[states[changes["target"]]]
            here = np.flatnonzero((time.location[bucket] == time.locations.get_loc(site)) & (product == name))
            tanks = stock[(stock["location"] == site) & (stock["product"] == name)]
            at = tanks["bucket"].to_numpy()
            ends = (at < time.last[at]) & (time.within[at] == time.slices[at] - 1)
            other = ins[here] - _only(ins[here], np.concatenate([cols(own), cols(tanks)]))
            gather = sp.csr_array(
                (np.ones(len(here)), (time.period[bucket[here]], np.arange(len(here)))), (periods, len(here))
            )

            # Only a shipment that arrives in the period in which it leaves is counted.
            lanes = ship[(ship["origin"] == site) & (ship["product"] == name)]
            arrive = ins[:, cols(lanes)].tocoo()
            same = (time.period[bucket[arrive.row]] == time.period[lanes["bucket"]][arrive.col]) & (
                demand[arrive.row] > 0
            )
            markets, market = np.unique(arrive.row[same], return_inverse=True)
            deliveries = sp.csr_array(
                (arrive.data[same], (market, cols(lanes)[arrive.col[same]])), (len(markets), width)
            )
            items.append(
                _Item(
                    stock=by_period(at[ends] + 1, cols(tanks)[ends]),
                    inflow=gather @ other,
                    on=by_period(starts["bucket"].to_numpy(), starts["before"].to_numpy()),
                    entered=by_period(into["bucket"].to_numpy(), cols(into)),
                    delivered=deliveries - onward[markets],
                    demand=demand[markets],
                    period=time.period[bucket[markets]],
                )
            )
        return items


def _rows_of(frame: pd.DataFrame, keys: pd.DataFrame) -> np.ndarray:
    return find(keys, list(keys.columns), frame) != NONE


def _only(matrix: sp.csr_array, columns: np.ndarray) -> sp.csr_array:
    mask = np.zeros(matrix.shape[1])
    mask[columns] = 1
    return sp.csr_array(matrix @ sp.diags_array(mask))
