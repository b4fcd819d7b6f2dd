"""The advised plan in each scenario, beside doing nothing and beside designs whose dates are fixed."""

from collections.abc import Iterator
from dataclasses import dataclass

from ssdop.analysis.frames import Row, decision_of
from ssdop.analysis.interval import Interval
from ssdop.grid.grid import Criterion
from ssdop.report.findings.gains import over_all, regret_in
from ssdop.report.findings.others import Difference
from ssdop.report.sweep import StoredSweep
from ssdop.schema.objectives import OBJECTIVES

Figures = dict[str, Interval | str | None]  # a plan that has no figure has its status
_SIGNS = {"revenue": 1, "variable_cost": -1, "fixed_cost": -1, "ebitda": 1, "tax": -1, "capital": -1}
_SIGNS |= {"working_capital": -1, "residual_value": 1, "free_cash_flow": 1, "depreciation": -1}


@dataclass(frozen=True)
class PlanRegret:
    """Over the scenarios of one objective. `design` is None for the advice."""

    design: str | None
    objective: str
    totals: dict[str, Interval]  # by criterion, if it has a plan in every scenario
    infeasible: list[str]
    unvalued: list[str]


def scenario_results(sweep: StoredSweep) -> dict[str, Figures]:
    advised = {row["scenario"]: row for row in sweep.rows("advice_outcomes")}
    idle = {row["scenario"]: row for row in sweep.rows("regret", design="current")}
    return {name: _result(sweep, advised[name], idle.get(name, {})) for name in sweep.counted if name in advised}


def _result(sweep: StoredSweep, own: Row, idle: Row) -> Figures:
    """The gain is the difference of two regrets."""
    found: Figures = {}
    for key, row in (("advised", own), ("idle", idle)):
        value = row.get("objective_value")
        found[key] = row.get("status", "no_plan") if value is None else Interval(value, value, value)
    if own["objective_value"] is None:
        return found
    found["regret"] = ours = regret_in(sweep, own)
    if idle.get("objective_value") is not None:
        sense, theirs = OBJECTIVES[sweep.objective].sense, regret_in(sweep, idle)
        gain, high = sense * (own["objective_value"] - idle["objective_value"]), theirs.high - ours.low
        if own["bound"] is not None:
            high = min(high, sense * (own["bound"] - idle["objective_value"]))
        found["gain"] = Interval(gain, min(theirs.low - ours.high, gain), max(high, gain), ours.threshold)
    return found


def expected_result(sweep: StoredSweep, results: dict[str, Figures]) -> Figures:
    """The weighted mean of each figure that every scenario has, where the grid gives weights."""
    found: Figures = {}
    for key in ("advised", "idle", "gain", "regret") if sweep.has_weights else ():
        figures = {name: figure for name, one in results.items() if isinstance(figure := one.get(key), Interval)}
        found[key] = over_all(sweep, figures) if len(figures) == len(sweep.counted) else None
    return found


def hindsight(sweep: StoredSweep) -> list[Difference]:
    """What the quoted scenario's own plan does otherwise than the advised one, if that is proven to matter."""
    row = sweep.row("advice_outcomes", scenario=sweep.quoted)
    if not row or (regret := regret_in(sweep, row)).low <= regret.threshold:
        return []
    own, advised = (
        {decision_of(event): event["day"] for event in sweep.rows(view, scenario=sweep.quoted)}
        for view in ("events", "adaptive_events")
    )
    kinds = {"takes": [one for one in own if one not in advised], "omits": [one for one in advised if one not in own]}
    kinds["moves"] = [one for one in own if one in advised and own[one] != advised[one]]
    return [Difference(kind, decisions, None) for kind, decisions in kinds.items() if decisions]


def income(sweep: StoredSweep) -> dict[str, list[float]]:
    """Of the advised plan in the quoted scenario, by column. Costs are negative, and empty lines are left out."""
    rows = sweep.read("income_statement")
    rows = rows[(rows["plan"] == "adaptive") & (rows["scenario"] == sweep.quoted)]
    sums = rows.groupby(rows["period"].map(sweep.column_of))[list(_SIGNS)].sum().astype(float)
    lines = sums.reindex(range(len(sweep.columns)), fill_value=0.0) * list(_SIGNS.values())
    if lines["depreciation"].any():
        lines["profit"] = lines["ebitda"] + lines["tax"] + lines["depreciation"]
    return {str(name): line.tolist() for name, line in lines.items() if line.any()}


def plan_regrets(sweep: StoredSweep) -> Iterator[PlanRegret]:
    """Of the advice and the named designs. Other objectives than the advice's count only where a user has designs."""
    named = [*(["recommended", "base"] if sweep.voters else []), "current", *sweep.grid.compare]
    plans = {None: sweep.rows("advice_outcomes")} | {one: sweep.rows("regret", design=one) for one in named}
    served = {row["scenario"] for rows in plans.values() for row in rows if row["regret"] is not None}
    others = (row["objective"] for row in sweep.votes.values() if sweep.grid.compare)
    criteria: list[Criterion] = ["worst_regret", "mean", sweep.criterion]
    for objective in dict.fromkeys([sweep.objective, *others]):
        among = set(sweep.counted) if objective == sweep.objective and sweep.counted else served
        for design, rows in plans.items():
            own = {row["scenario"]: row for row in rows if row["objective"] == objective and row["scenario"] in among}
            regrets = {name: regret_in(sweep, row) for name, row in own.items() if row["regret"] is not None}
            infeasible = [name for name, row in own.items() if row["status"] == "infeasible"]
            unvalued = [name for name in own if name not in regrets and name not in infeasible]
            totals = {str(one): over_all(sweep, regrets, one) for one in criteria if 0 < len(regrets) == len(own)}
            if own:
                yield PlanRegret(design, objective, totals, infeasible, unvalued)
