"""The elastic model: each requirement that doing nothing can break gets a slack, so that there is always a plan.

A slack belongs to one row of a filled table, and its value is a change to one cell of that row.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ssdop.case import Case
from ssdop.model import assemble
from ssdop.model.builder import NONE, Builder, cols, find, floats
from ssdop.model.finished import Model, finish
from ssdop.model.time import Floats, Ints
from ssdop.result import Request

# The later a rank, the more is given up of the earlier ones to keep it whole. Each has a unit of its own.
TONS, MONEY, RULES, EVENTS = range(4)
# Of equal tons, a planner would sooner hear of demand that is short than of a stock rule or a tank.
_SECOND_CHOICE = 1.001


@dataclass(frozen=True)
class Slack:
    """Columns that loosen the block `block`. `index` has the case's rows, each with its `col`."""

    kind: str
    block: str
    index: pd.DataFrame
    rank: int
    weight: Floats  # what a unit of each column counts within its rank


def elastic_model(case: Case, request: Request) -> tuple[Model, list[Slack]]:
    """It has no cuts, since they may rest on the requirements; and its big-Ms allow for the slacks."""
    b = assemble(case, replace(request, plain=True))
    slacks = _Slacks(b)
    _demand_and_stock(b, slacks)
    _arrivals(b, slacks)
    _utilisation(b, slacks)
    rule = ("rule", "site", "reactor", "other_site", "other_reactor")
    slacks.add("capital_budget", "capital_budget", ["period"], -1, rank=MONEY)
    slacks.add("design_rule", "design_rule", rule, -1, rank=RULES, upper=1)
    slacks.add("given_design", "given_design", ["event"], 1, rank=EVENTS, upper=1)
    return finish(b), slacks.found


class _Slacks:
    def __init__(self, b: Builder) -> None:
        self.b = b
        self.found: list[Slack] = []

    def add(
        self,
        kind: str,
        block: str,
        keys: Sequence[str],
        coefficient: Any,
        *,
        rank: int = TONS,
        upper: Any = np.inf,
        weight: Any = _SECOND_CHOICE,
    ) -> None:
        """One slack for all rows of the block that share the `keys`. The other values are given row by row."""
        rows = self.b.blocks.get(block)
        if rows is None or not len(rows.index):
            return
        first, group = np.unique(find(rows.index, keys, rows.index), return_inverse=True)
        upper, weight = (np.broadcast_to(np.asarray(values, float), len(group))[first] for values in (upper, weight))
        index = self.b.columns(f"slack_{kind}", rows.index.take(first), keys, upper=upper)
        rows.add((cols(index)[group], coefficient))
        self.found.append(Slack(kind, block, index, rank, weight))


def _demand_and_stock(b: Builder, slacks: _Slacks) -> None:
    sale, tank = ("demand_point", "product", "category", "period"), ("location", "product")
    slacks.add("demand", "demand_floor", sale, 1, upper=b.blocks["demand_floor"].rhs, weight=1)
    slacks.add("safety_stock", "safety_stock", tank, 1, upper=b.blocks["safety_stock"].index["safety_stock"])
    slacks.add("at_least", "final_stock_at_least", tank, 1, upper=b.blocks["final_stock_at_least"].index["final_stock"])
    fixed = b.blocks["final_stock"].index
    target = np.where(fixed["final_rule"] == "initial", fixed["initial_stock"], fixed["final_stock"])
    slacks.add("final_short", "final_stock", tank, 1, upper=target)
    slacks.add("final_over", "final_stock", tank, -1)
    slacks.add("total_short", "final_total", ["product"], 1)
    slacks.add("total_over", "final_total", ["product"], -1)


def _arrivals(b: Builder, slacks: _Slacks) -> None:
    """Initial stock and goods in transit come whatever the plan does. Their tank grows; with no tank, less arrives."""
    arrivals, tanks = b.case["in_transit"], b.blocks["tank_capacity"].index
    place, tank = ("destination", "product"), ("location", "product")
    totals = arrivals.groupby(list(place))["quantity"].sum().to_dict()
    due = np.array([totals.get(key, 0.0) for key in zip(tanks["location"], tanks["product"], strict=True)])
    excess = floats(tanks, "initial_stock") + due - floats(tanks, "capacity")
    slacks.add("tank", "tank_capacity", tank, -1, upper=np.maximum(excess, 0))

    homeless = arrivals[(find(b.case["storage"], tank, arrivals, place) == NONE) & (arrivals["quantity"] > 0)]
    if len(homeless):
        bucket: Ints = b.time.bucket_at(b.time.locations.get_indexer(homeless["destination"]), floats(homeless, "day"))
        index = b.columns("slack_arrival", homeless.assign(bucket=bucket), place, upper=homeless["quantity"])
        balance = b.blocks["balance"]
        balance.add((find(balance.index, ("product", "bucket"), index), cols(index), -1))
        slacks.found.append(Slack("arrival", "balance", index, TONS, np.full(len(index), _SECOND_CHOICE)))


def _utilisation(b: Builder, slacks: _Slacks) -> None:
    """The slack of must_run is in tons a slice. That of a period's utilisation is in days, weighed at the mean rate."""
    forced = b.blocks["must_run"].index
    available = floats(b.units, "available")[forced["unit"].to_numpy(np.int64)]
    least = floats(forced, "min_utilisation") * floats(forced, "rate") * available
    keys = ("site", "reactor", "product", "period")
    weight = _SECOND_CHOICE * b.time.slices[forced["bucket"].to_numpy(np.int64)]
    slacks.add("must_run", "must_run", keys, 1, upper=least, weight=weight)

    periods = b.blocks["min_period_utilisation"].index
    rates = b.case["production"].groupby(["site", "reactor"])["rate"].mean().to_dict()
    rate = np.array([rates.get(key) or 1.0 for key in zip(periods["site"], periods["reactor"], strict=True)])
    slacks.add("utilisation", "min_period_utilisation", ("site", "reactor", "period"), 1, weight=_SECOND_CHOICE * rate)
