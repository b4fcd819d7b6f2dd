"""Follows tons through a plan: those that end unused, those that come back, and those that reach a sale.

Tons of one product mix, so no ton has a path of its own. What can be asked is how large a part of the plan's flows
balances by itself. That is a small linear program, with a balance for each location, product and period.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import pandas as pd
import scipy.sparse as sp
from scipy.optimize import linprog

from ssdop.core.case import Case
from ssdop.model.arrays import Floats
from ssdop.model.time import Time

Plan = Mapping[str, pd.DataFrame]
Place = tuple[str, str]  # a location and a product
Node = tuple[str, str, str]  # and a period


def unused(case: Case, plan: Plan, gain: Floats) -> tuple[Floats, dict[Place, float]]:
    """The part of each shipment that is only disposed of or left over, as it is or as a product made of it.

    It is the part with the most `gain`, which is per ton shipped. With it come the tons that end unused in each place.
    """
    flows = _Flows(case, plan)
    for site, product, period, tons in _totals(plan["raw_materials"], "site", "product", "period"):
        flows.add(tons, {(site, product, period): 1})
    for location, product, period, tons in _totals(plan["purchases"], "location", "product", "period"):
        flows.add(tons, {(location, product, period): 1})
    inputs = _inputs(case)
    for site, reactor, product, period, tons in _totals(plan["production"], "site", "reactor", "product", "period"):
        effect = {(site, name, period): -ratio for name, ratio in inputs[site, reactor, product]}
        flows.add(tons, effect | {(site, product, period): 1 + effect.get((site, product, period), 0)})
    for tank in case["storage"].itertuples():
        flows.add(tank.initial_stock, {(tank.location, tank.product, flows.periods[0]): 1})

    ends = [(node[:2], flows.add(tons, {node: -1})) for node, tons in _waste(case, plan, flows).items()]
    part = flows.best_part(gain)
    wasted: defaultdict[Place, float] = defaultdict(float)
    for place, column in ends:
        wasted[place] += part[column]
    return part[: len(gain)], wasted


def circling(case: Case, plan: Plan, gain: Floats) -> Floats:
    """The part of each shipment that comes back to where it has been, and has the most `gain`."""
    flows = _Flows(case, plan)
    for origin, product, _ in _totals(plan["shipments"], "origin", "product"):
        for period, later in itertools.pairwise(flows.periods):  # tons may be back in a later period
            flows.add(math.inf, {(origin, product, later): -1, (origin, product, period): 1})
    return flows.best_part(gain)[: len(gain)]


def reaching_a_sale(case: Case, plan: Plan) -> set[Place]:
    """The places from which the plan's shipments and production lead to a sale."""
    sources = defaultdict(list)
    for origin, destination, product, _ in _totals(plan["shipments"], "origin", "destination", "product"):
        sources[destination, product].append((origin, product))
    inputs = _inputs(case)
    for site, reactor, product, _ in _totals(plan["production"], "site", "reactor", "product"):
        sources[site, product] += [(site, name) for name, _ in inputs[site, reactor, product]]
    waiting = [(point, product) for point, product, tons in _totals(plan["sales"], "demand_point", "product") if tons]
    found = set(waiting)
    while waiting:
        new = set(sources[waiting.pop()]) - found
        found |= new
        waiting += new
    return found


class _Flows:
    """The plan's shipments, which are the first columns, and what it carries from one period into the next."""

    def __init__(self, case: Case, plan: Plan) -> None:
        self.periods = case.written_out.as_in_plans("periods")["period"].tolist()
        self.most: list[float] = []
        self.effects: list[dict[Node, float]] = []
        last_slices = plan["stock"].merge(_last_slices(case), on=["location", "period", "slice"])
        self.closing = {tuple(key): tons for *key, tons in _totals(last_slices, "location", "product", "period")}

        carried = defaultdict(float, self.closing)
        keys = ["origin", "destination", "product", "period"]
        lanes = case.written_out.as_in_plans("lanes")[[*keys, "days"]]
        for row in plan["shipments"].merge(lanes, on=keys, how="left").itertuples():
            arrival = (row.destination, row.product, row.period)
            self.add(row.quantity, {(row.origin, row.product, row.period): -1, arrival: 1})
            if row.days:
                carried[arrival] += row.quantity
        for period, later in itertools.pairwise(self.periods):
            for (location, product, when), tons in carried.items():
                if when == period:
                    self.add(tons, {(location, product, period): -1, (location, product, later): 1})

    def add(self, most: float, effect: dict[Node, float]) -> int:
        """A flow, with what a ton of it adds to each balance. Gives its column."""
        self.most.append(max(most, 0.0))
        self.effects.append(effect)
        return len(self.most) - 1

    def best_part(self, gain: Floats) -> Floats:
        nodes: defaultdict[Node, int] = defaultdict(itertools.count().__next__)
        entries = [(tons, nodes[node], n) for n, effect in enumerate(self.effects) for node, tons in effect.items()]
        tons, rows, columns = zip(*entries, strict=True)
        cost = np.full(len(self.most), 1e-6)  # a flow that gains nothing stays out
        cost[: len(gain)] -= gain / np.abs(gain).max()
        balances = sp.csr_array((tons, (rows, columns)))
        bounds = np.column_stack([np.zeros(len(cost)), self.most])
        solution = linprog(cost, A_eq=balances, b_eq=np.zeros(len(nodes)), bounds=bounds)
        if not solution.success:
            raise ArithmeticError(solution.message)
        return solution.x


def _totals(table: pd.DataFrame, *keys: str) -> list[tuple]:
    return list(table.groupby(list(keys))["quantity"].sum().reset_index().itertuples(index=False, name=None))


def _inputs(case: Case) -> defaultdict[tuple[str, str, str], list[tuple[str, float]]]:
    inputs = defaultdict(list)
    for row in case.written_out["recipes"].itertuples():
        inputs[row.site, row.reactor, row.product].append((row.input, row.quantity))
    return inputs


def _last_slices(case: Case) -> pd.DataFrame:
    """The number of the last slice of each period, at each location."""
    time = Time(case)
    slices = pd.DataFrame({"location": time.locations[time.location], **time.labels(np.arange(time.size))})
    return slices.drop_duplicates(["location", "period"], keep="last").drop(columns="day")


def _waste(case: Case, plan: Plan, flows: _Flows) -> dict[Node, float]:
    """What is disposed of, and the final stock above what its rule and the safety stock require."""
    disposed = plan["stock"].groupby(["location", "product", "period"])["disposed"].sum()
    waste = defaultdict(float, disposed.to_dict())
    for tank in case["storage"].itertuples():
        if tank.final_rule in ("free", "at_least"):
            required = max(tank.safety_stock, tank.final_stock if tank.final_rule == "at_least" else 0.0)
            node = (tank.location, tank.product, flows.periods[-1])
            waste[node] += max(flows.closing.get(node, 0.0) - required, 0.0)
    return waste
