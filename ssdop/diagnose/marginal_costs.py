"""What one more ton at a demand point costs, with all integer choices held.

One linear program gives them all: it earns the most margin while a little more of every product is taken out at every
demand point. So a balance's dual is the cost of a ton more, also where a ton less would save something else.
Its periods are discounted as the plan's were, or it would make tons early that the plan does not.
"""

import math
import time
from dataclasses import replace

import numpy as np
import pandas as pd

from ssdop.diagnose.sensitivity import with_choices_fixed
from ssdop.model.arrays import Floats, Ints
from ssdop.model.compiled import Compiled
from ssdop.model.model import Model
from ssdop.model.plan import plan_table
from ssdop.model.program import DUST, Role
from ssdop.schema.objectives import MARGIN
from ssdop.solver.lp import Lp, check
from ssdop.solver.state import SolverError

A_LITTLE = 1e-5  # of a typical quantity, and in tons at least
OUT_OF_REACH = 1e3  # times the dearest ton of the plan: the price of one that cannot be had


def marginal_costs(compiled: Compiled, x: Floats, deadline: float = math.inf) -> pd.DataFrame | None:
    """None if they could not be worked out by the deadline."""
    model, sell = compiled.model, compiled.model.variables["sell"]
    sales = sell.table
    balances, of_sale = np.unique(model.balances.find(sales), return_inverse=True)
    rows, discount = compiled.blocks["balance"].rows.start + balances, _discount(model)
    costs = _duals(compiled, x, rows, discount, deadline) if len(sales) else np.zeros(0)
    if costs is None:
        return None
    named = sales.take(np.arange(len(sales)), "", "", period=model.time.names[model.time.period[sales["bucket"]]])
    markets = named.distinct(["demand_point", "product", "period"], "", "")
    market = markets.find(named)

    def mean(values: Floats, weights: Floats) -> Floats:
        """Of each market. Where all its weights are 0, they count alike."""
        weights = np.where(np.bincount(market, weights)[market] > 0, weights, 1.0)
        return np.bincount(market, values * weights) / np.bincount(market, weights)

    price = mean(model.conversion("revenue", sales).value * sales["price"], x[sell.columns])
    paid = costs[of_sale] / discount[model.time.period[sales["bucket"]]]
    figures = {"price": price, "marginal_cost": mean(paid, sales["bucket_days"])}
    return plan_table("marginal_costs", markets.columns | figures)


def _discount(model: Model) -> Floats:
    """One factor for each period, which is 1 if the objective does not discount."""
    period = model.time.fiscal_period
    factors = np.bincount(period, model.time.discount) / np.bincount(period)
    return factors if model.objective.goals[0].discounted else np.ones(len(factors))


def _duals(compiled: Compiled, x: Floats, rows: Ints, discount: Floats, deadline: float) -> Floats | None:
    """NaN where no more can be had."""
    by_period = replace(compiled.ledger, discount=discount[compiled.model.time.fiscal_period[compiled.ledger.fiscal]])
    margin = replace(compiled, ledger=by_period).measure(replace(MARGIN, discounted=True))
    program = with_choices_fixed(compiled, margin, x).capped(x)
    in_use = (program.role == Role.QUANTITY) & (program.lower < program.upper) & ((x > DUST) | (program.gain > 0))
    prohibitive = OUT_OF_REACH * max(np.abs(program.gain[in_use]).max(initial=0), program.scale)
    more = np.zeros(len(program.row_lower))
    more[rows] = A_LITTLE * max(program.tons, 1)
    lp = Lp(replace(program, row_lower=program.row_lower + more, row_upper=program.row_upper + more))
    count, each = len(rows), np.arange(len(rows), dtype=np.int32)
    bounds = np.zeros(count), more[rows]
    entries = count, each, rows.astype(np.int32), np.ones(count)
    check(lp.highs.addCols(count, np.full(count, prohibitive / lp.scale), *bounds, *entries), "a last resort")
    if time.monotonic() >= deadline or not math.isfinite(lp.solve(max(deadline - time.monotonic(), 0))):
        if time.monotonic() < deadline:
            raise SolverError("their linear program has no optimum.")
        return None
    costs = lp.scale * np.array(lp.highs.getSolution().row_dual)[rows]
    return np.where(costs < prohibitive / 2, costs + 0.0, np.nan)
