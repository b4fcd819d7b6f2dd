"""Reformulation-linearisation (RLT) cuts: a reactor pays its whole cost though its chain keeps it from running full.

The relaxation opens 80% of a reactor that the step before can feed to only 80%. To cut that off, sum the site's
balances along a chain of recipes, multiply the sum by the reactor's state y, and bound each product x * y by
McCormick's inequalities. Over a run of slices the tanks' terms cancel, but for one filling each time y changes.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ssdop.model.arrays import NONE, Flags, Floats, Ints, pick, positions_in
from ssdop.model.model import Model
from ssdop.model.program import ONE, CuttingPlane
from ssdop.model.tables import Table

LONGEST_CHAIN = 8
LEAST_VIOLATION = 2e-3  # as a share of what the reactor makes in the run of slices
WIDEST_RANGE = 100  # a bound this many times the reactor's own would only harm the numerics
CUTS_PER_REACTOR = 3


@dataclass(frozen=True)
class _Site:
    """The terms of a site's balances without its stock, and its tanks by slice and product."""

    slice: Ints
    product: Ints
    column: Ints
    tons: Floats
    maker: Ints  # for a term of production, the number of its reactor and product; else NONE
    stock: Ints
    yields: Floats  # by maker and product: tons made, or used (negative), for each ton
    may_start: Flags  # by slice, a run of them. In a stretch the tanks' terms cancel only over all its slices


@dataclass(frozen=True)
class _Reactor:
    """Columns by slice: its state, and those whose sum is at least 1 if the state rises, and if it falls."""

    first_bucket: int
    state: Ints
    rises: Ints
    falls: Ints
    makes: Ints


class ChainRltCuts:
    def __init__(self, model: Model, balance: sp.csr_array, reach: Floats) -> None:
        self.model, self.balance, self.reach = model, balance, reach
        self.sites: dict[int, _Site] = {}

    def __call__(self, x: Floats) -> list[CuttingPlane]:
        found = []
        for reactor in self._reactors:
            if np.minimum(x[reactor.state], 1 - x[reactor.state]).max() > 1e-4:
                mine = np.zeros(len(x), dtype=bool)
                mine[reactor.makes] = True
                site = self._site(reactor.first_bucket)
                cuts = [self._cut(site, reactor, weights, x, mine) for weights in _chains(site, x, mine)]
                best = sorted((cut for cut in cuts if cut), key=lambda cut: -cut[0])
                found += [cut for _, cut in best[:CUTS_PER_REACTOR]]
        return found

    @cached_property
    def _reactors(self) -> list[_Reactor]:
        run, make, opened, closed, buy = (
            self.model.variables[name] for name in ("run", "make", "open", "close", "buy")
        )
        states = run.table
        opens, closes, buys = (pick(events.columns, events.table.find(states)) for events in (opened, closed, buy))
        takeovers = np.where(states["initially_open"] & states["starts_period"], buys, NONE)
        closes[self.model.terms["retired"].table.find(states) != NONE] = ONE  # it may stop there without a closing
        reactors = states.distinct(["site", "reactor"], "reactors", "")
        of_state, of_make = reactors.find(states), reactors.find(make.table)
        found = []
        for number, first in enumerate(reactors["bucket"].tolist()):
            own = of_state == number
            rises = np.stack([opens[own], takeovers[own]], axis=1)
            found.append(
                _Reactor(first, run.columns[own], rises, closes[own][:, None], make.columns[of_make == number])
            )
        return found

    def _site(self, first: int) -> _Site:
        if first not in self.sites:
            model, last = self.model, self.model.time.last[first]
            nodes, make, stock = model.balances, model.variables["make"], model.variables["stock"]
            products = model.table("products")["product"]

            def here(table: Table) -> Flags:
                return (table["bucket"] >= first) & (table["bucket"] <= last)

            rows = np.flatnonzero(here(nodes))
            terms = self.balance[rows].tocoo()
            kept = ~np.isin(terms.col, np.append(stock.columns, model.variables["year_end_stock"].columns))
            row, column, tons = rows[terms.row[kept]], terms.col[kept], terms.data[kept]
            product = positions_in(products, nodes["product"][row])

            runs = make.table.take(np.flatnonzero(here(make.table)), "runs", "")
            makers = np.full(self.balance.shape[1], NONE)
            makers[make.columns[here(make.table)]] = runs.distinct(["reactor", "product"], "makers", "").find(runs)
            maker = makers[column]
            yields = np.zeros((maker.max(initial=0) + 1, len(products)))
            yields[maker[maker != NONE], product[maker != NONE]] = tons[maker != NONE]

            tanks, own = np.full((last - first + 1, len(products)), NONE), here(stock.table)
            at = (stock.table["bucket"][own] - first, positions_in(products, stock.table["product"][own]))
            tanks[at] = stock.columns[own]
            may_start = ((model.time.repeats == 1) | (model.time.within == 0))[first : last + 1]
            when = nodes["bucket"][row] - first
            self.sites[first] = _Site(when, product, column, tons, maker, tanks, yields, may_start)
        return self.sites[first]

    def _cut(
        self, site: _Site, reactor: _Reactor, weights: Floats, x: Floats, mine: Flags
    ) -> tuple[float, CuttingPlane] | None:
        """The most violated cut from the balances summed with these weights, which are all of one sign."""
        y, used = reactor.state, weights[site.product] != 0
        key, merged = np.unique(site.slice[used] * len(x) + site.column[used], return_inverse=True)
        a = np.bincount(merged, (weights[site.product] * site.tons)[used])
        when, column = np.divmod(key, len(x))
        value, on = x[column], x[y][when]
        size = np.abs(a) * np.minimum(self.reach[column], np.finfo(np.float32).max)
        limited = ~mine[column] & (size <= WIDEST_RANGE * size[mine[column]].max(initial=0))
        limited &= np.isfinite(self.reach[column])
        most = np.where(limited, self.reach[column], 0)

        # Each term a * x * y is at least on_x * x + on_y * y + constant.
        high = (a > 0) & limited & (value > most * (1 - on))
        capped = (a < 0) & limited & (value > most * on)
        on_x = a * (mine[column] | high | ((a < 0) & ~capped))
        on_y, constant = a * most * (high | capped), -a * most * high
        excess = np.bincount(when, on_x * value + on_y * on + constant, len(y))

        # The tanks give at most their stock at the start of a run, or take at most their stock at its end.
        drawn = weights.sum() < 0
        size = np.abs(weights) * (site.stock != NONE)
        room = np.where(size > 0, self.reach[site.stock], 0)
        fill = (size * room).sum(axis=1).max()
        if not np.isfinite(fill):
            return None
        level = (size * x[site.stock]).sum(axis=1)
        level = np.append(0, level[:-1]) if drawn else level
        events = reactor.rises if drawn else reactor.falls
        refill = fill * pick(x, events, 0).sum(axis=1)
        edge = np.minimum(level, fill * x[y])
        total = np.append(0, np.cumsum(excess - refill))
        start, end = -total[:-1] + refill - edge * drawn, total[1:] - edge * (not drawn)
        violation = np.triu(start[:, None] + end[None, :]) * np.outer(site.may_start, np.roll(site.may_start, -1))
        first, last = np.unravel_index(np.argmax(violation), violation.shape)
        inside = (when >= first) & (when <= last)
        volume = np.abs(a * value)[inside & mine[column]].sum()
        if violation[first, last] <= LEAST_VIOLATION * volume + 1e-4:
            return None

        k = first if drawn else last
        changes = events[first + 1 : last + 1].ravel()
        parts = [(column[inside], on_x[inside]), (y[when[inside]], on_y[inside]), ([ONE], [constant[inside].sum()])]
        parts.append((changes, np.full(len(changes), -fill)))
        if level[k] > fill * x[y[k]]:
            parts.append(([y[k]], [-fill]))
        elif k > 0 or not drawn:
            parts.append((site.stock[k - drawn], -size[k - drawn]))
        return violation[first, last], CuttingPlane.of(parts)


def _chains(site: _Site, x: Floats, mine: np.ndarray) -> Iterator[Floats]:
    """Weights for the balances along each chain that leads to the reactor, or away from it, by the main flows."""
    made = site.maker != NONE
    volume = np.bincount(site.maker[made], (x[site.column] * (site.tons > 0))[made], len(site.yields))
    for sign in (-1, 1):
        for maker in np.unique(site.maker[made & mine[site.column]]):
            pending = [(np.zeros(site.yields.shape[1]), maker, 1.0)] if volume[maker] > 0 else []
            while pending:
                before, through, carried = pending.pop()
                for product in np.flatnonzero((sign * site.yields[through] > 0) & (before == 0))[:2]:
                    weights = before.copy()
                    weights[product] = carried / site.yields[through, product]
                    yield weights
                    flow = -sign * site.yields[:, product] * volume
                    following = int(np.argmax(flow))
                    onward = -weights @ site.yields[following]
                    if flow[following] > 0 and onward > 0 and np.count_nonzero(weights) < LONGEST_CHAIN:
                        pending.append((weights, following, onward))
