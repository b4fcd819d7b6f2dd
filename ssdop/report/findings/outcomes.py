"""The advised plan in each scenario, beside doing nothing and beside designs whose dates are fixed."""

from collections.abc import Iterator
from dataclasses import dataclass

from ssdop.analysis.frames import Row
from ssdop.analysis.interval import Interval
from ssdop.report.findings.gains import over_all, regret_in
from ssdop.report.sweep import StoredSweep
from ssdop.schema.objectives import OBJECTIVES


@dataclass(frozen=True)
class ScenarioResult:
    advised: Row
    idle: Row  # of doing nothing; empty if that was not valued
    gain: Interval | None
    regret: Interval


@dataclass(frozen=True)
class PlanRegret:
    """Over the scenarios of one objective. `design` is None for the advice."""

    design: str | None
    objective: str
    regrets: dict[str, Interval]  # wherever it has a plan
    infeasible: list[str]
    unvalued: list[str]

    @property
    def is_complete(self) -> bool:
        return not self.infeasible and not self.unvalued


def scenario_results(sweep: StoredSweep) -> dict[str, ScenarioResult]:
    advised = {row["scenario"]: row for row in sweep.rows("advice_outcomes")}
    idle = {row["scenario"]: row for row in sweep.rows("regret", design="current")}
    pairs = {name: (advised[name], idle.get(name, {})) for name in sweep.counted if name in advised}
    return {name: ScenarioResult(*pair, _gain(sweep, *pair), regret_in(sweep, pair[0])) for name, pair in pairs.items()}


def _gain(sweep: StoredSweep, own: Row, idle: Row) -> Interval | None:
    """It is the difference of two regrets."""
    if own["objective_value"] is None or idle.get("objective_value") is None:
        return None
    sense, ours, theirs = OBJECTIVES[sweep.objective].sense, regret_in(sweep, own), regret_in(sweep, idle)
    value, high = sense * (own["objective_value"] - idle["objective_value"]), theirs.high - ours.low
    if own["bound"] is not None:
        high = min(high, sense * (own["bound"] - idle["objective_value"]))
    return Interval(value, min(theirs.low - ours.high, value), max(high, value), ours.threshold)


def expected_result(sweep: StoredSweep, results: dict[str, ScenarioResult]) -> ScenarioResult | None:
    """Their weighted mean, where the grid gives weights and both plans are valued in every scenario."""
    gains = {name: one.gain for name, one in results.items() if one.gain}
    if not sweep.has_weights or len(gains) < len(sweep.counted):
        return None

    def mean_row(rows: dict[str, Row]) -> Row:
        values = {name: Interval(row["objective_value"]) for name, row in rows.items()}
        return {"objective_value": over_all(sweep, values).value}

    return ScenarioResult(
        mean_row({name: one.advised for name, one in results.items()}),
        mean_row({name: one.idle for name, one in results.items()}),
        over_all(sweep, gains),
        over_all(sweep, {name: one.regret for name, one in results.items()}),
    )


def plan_regrets(sweep: StoredSweep) -> Iterator[PlanRegret]:
    """Of the advice and the named designs. Under any other objective than the advice's, only of a user's own."""
    named = ["recommended", "base"] if sweep.voters else []
    plans = {None: sweep.rows("advice_outcomes")} | {
        design: sweep.rows("regret", design=design) for design in (*named, "current", *sweep.grid.compare)
    }
    served = {row["scenario"] for rows in plans.values() for row in rows if row["regret"] is not None}
    others = (row["objective"] for row in sweep.votes.values() if sweep.grid.compare)
    for objective in dict.fromkeys([sweep.objective, *others]):
        for design, rows in plans.items():
            own = {row["scenario"]: row for row in rows if row["objective"] == objective and row["scenario"] in served}
            if objective == sweep.objective and sweep.counted:
                own = {name: own[name] for name in sweep.counted if name in own}
            regrets = {name: regret_in(sweep, row) for name, row in own.items() if row["regret"] is not None}
            infeasible = [name for name, row in own.items() if row["status"] == "infeasible"]
            unvalued = [name for name in own if name not in regrets and name not in infeasible]
            if own:
                yield PlanRegret(design, objective, regrets, infeasible, unvalued)
