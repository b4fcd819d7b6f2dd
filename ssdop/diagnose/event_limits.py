"""What a limit on events costs. With the design held it has no slope, so the case is solved with it one unit looser."""

import time
from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from ssdop.core.case import Case
from ssdop.core.result import GAP_TOLERANCE, Request, Result
from ssdop.inputs.checks.limits import EVENTS
from ssdop.schema.objectives import OBJECTIVES

WIDEST_GAP = 1e-4  # a solve that ends further from its bound is not repeated: the difference would say too little
PRECISION = 0.01  # the bounds must hold a price within this share of it
LEAST_SECONDS = 10.0  # for all such solves together, which may otherwise take as long as the first


def with_event_prices(
    case: Case, request: Request, result: Result, seconds: float, end: float, solve: Callable[[Case, Request], Result]
) -> Result:
    """The result, which took so many seconds, with these limits among its bottlenecks or named in its message."""
    objective = OBJECTIVES[result.objective]
    if (request.design or objective.design) != "optimise":
        return result
    terms, uses = case["limit_terms"], result.plan["limit_use"]
    binding = uses[uses["binds"] & ~uses["limit"].isin(terms["limit"][~terms["quantity"].isin(EVENTS)])]
    if binding.empty:
        return result
    end = min(end, time.monotonic() + max(seconds, LEAST_SECONDS))
    again = replace(request, first_goal_only=True, details=False, start=result.choices, gap=0.0)
    again = replace(again, stop_at_value=None, stop_at_bound=None)
    periods = case["periods"].set_index("period")["days"]
    starts = periods.cumsum() - periods

    rows, unknown, go_on = [], [], result.gap is not None and result.gap <= WIDEST_GAP + GAP_TOLERANCE
    for limit, period in zip(binding["limit"], binding["period"], strict=True):
        gain = None
        if go_on and (left := end - time.monotonic()) > 0:
            looser = solve(_loosened(case, limit, period), replace(again, time_limit=left))
            gain, go_on = _gain(objective.goals[0].sense, result, looser), looser.status == "optimal"
        if gain is None:
            unknown.append(limit)
        elif gain > 0:
            rows.append(("limit", limit, period or None, starts.get(period), gain))

    if rows:
        table = result.plan["bottlenecks"].astype({"slice": "Int64"})
        priced = pd.DataFrame(rows, columns=["kind", "resource", "period", "day", "value"])
        priced = priced.reindex(columns=table.columns).astype(table.dtypes)
        result = replace(result, plan={**result.plan, "bottlenecks": pd.concat([table, priced], ignore_index=True)})
    if unknown:
        names = ", ".join(f"'{name}'" for name in dict.fromkeys(unknown))
        why = f"The bottlenecks lack the price of {names}, which takes a smaller gap or more time."
        result = replace(result, message=f"{result.message or ''} {why}".strip())
    return result


def _loosened(case: Case, limit: str, period: str) -> Case:
    """With both ends one unit further out, in that period or, with none, over the horizon."""
    limits = case["limits"]
    step = (limits["limit"] == limit) & ((limits["period"] == period) | (period == ""))
    return case.with_tables(limits=limits.assign(at_least=limits["at_least"] - step, at_most=limits["at_most"] + step))


def _gain(sense: float, held: Result, looser: Result) -> float | None:
    """0 if the bounds show that there is none beyond the first solve's gap, and None if they leave it open."""
    if held.objective_value is None or held.bound is None or looser.objective_value is None or looser.bound is None:
        return None
    least, most = sense * (looser.objective_value - held.bound), sense * (looser.bound - held.objective_value)
    if sense * (looser.bound - held.bound) <= GAP_TOLERANCE * (abs(held.objective_value) + 10):
        return 0.0
    return sense * (looser.objective_value - held.objective_value) if most - least <= PRECISION * least else None
