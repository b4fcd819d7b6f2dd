"""The advice against the enumeration of all schedules, with building times and tax."""

import math
from collections import Counter

import pandas as pd
import pytest

from ssdop.grid import AxisValue
from ssdop.running import oracle
from ssdop.solver import search
from ssdop.stability.rows import records
from tests.advice.projects import AXES, Projects
from tests.stability.runs import BREAK_EVENS, UNDATED, LazySolver, sweep

pytestmark = pytest.mark.slow

SLACK = 0.02  # money
SLOW = BREAK_EVENS + UNDATED


class Truth:
    """A commitment is a schedule without its later approvals."""

    def __init__(self, plant, grid, run):
        self.plant, self.grid, self.run, self.compared = plant, grid, run, Counter()
        self.row = run.one("commitment")
        self.points = {scenario.name: scenario.values for scenario in grid.scenarios}
        voting = set(run["votes"].query("voting")["scenario"])
        self.scenarios = [
            s for s in grid.scenarios if s.name in voting and grid.objective_of(s).name == self.row.objective
        ]
        self.commitments = list({str(self.now(one)): self.now(one) for one in plant.schedules}.values())
        self.chosen = {row.reactor: round(row.approval_day / 360) for row in run["approved_steps"].itertuples()}

    def now(self, schedule):
        return {name: year for name, year in schedule.items() if year is not None and 360 * year < self.row.until_day}

    def best(self, point, commitment=None, never=(), taking=()):
        allowed = (one for one in self.plant.schedules if commitment is None or self.now(one) == commitment)
        allowed = (one for one in allowed if all(one[n] is None for n in never) and None not in map(one.get, taking))
        return max((self.plant.score(one, point) for one in allowed), default=-math.inf)

    def regrets(self, commitment):
        return [self.best(one.values) - self.best(one.values, commitment) for one in self.scenarios]

    def loss(self, commitment, criterion=None):
        """With whole weights, the worst share is the mean of the first of many equal pieces."""
        criterion, regrets = criterion or self.grid.analysis.recommend, self.regrets(commitment)
        pieces = sorted(
            (r for r, s in zip(regrets, self.scenarios, strict=True) for _ in range(10 * int(s.weight))), reverse=True
        )
        count = {"worst_regret": 1, "mean": len(pieces)}.get(criterion) or round(criterion * len(pieces))
        return sum(pieces[:count]) / count

    def value(self, point, names, against):
        rest = {name: year for name, year in self.chosen.items() if name not in names}
        return self.best(point, self.chosen) - self.best(point, rest, names if against == "never" else ())

    def holds(self, kind, low, exact, high):
        if not math.isnan(exact):
            low, high = (-math.inf if pd.isna(low) else low), (math.inf if pd.isna(high) else high)
            assert low - SLACK <= exact <= high + SLACK, kind
            self.compared[kind] += math.isfinite(low) or math.isfinite(high)

    def values(self):
        """Each stored value of the commitment, with the exact one."""
        packages = self.run["approved_steps"].groupby("package")["reactor"].agg(list).to_dict() | {0: list(self.chosen)}
        for row in self.run["step_values"].query("plan == 'adaptive'").itertuples():
            yield "steps", row, self.value(self.points[row.scenario], [row.reactor], row.against)
        for row in self.run["package_values"].itertuples():
            yield "packages", row, self.value(self.points[row.scenario], packages[row.package], row.against)
        for row in self.run["later_values"].query("stand_ins.isna()").itertuples():
            point = self.points[row.scenario]
            sides = self.best(point, self.chosen, taking=[row.reactor]), self.best(point, self.chosen, [row.reactor])
            yield "later", row, sides[0] - sides[1]

    def at(self, row, number):
        name = f'own_capital ["Works", "{row.reactor}"]' if row.axis == "own_capital" else row.axis
        return (*self.grid.base.values, AxisValue("objective", self.row.objective), AxisValue(name, "", number))

    def advice(self, name):
        if name in self.chosen:
            return "approve"
        gains = (self.best(s.values, self.chosen) - self.best(s.values, self.chosen, [name]) for s in self.scenarios)
        thresholds = (1e-4 * abs(self.best(one.values)) for one in self.scenarios)
        return "wait" if any(gain > least for gain, least in zip(gains, thresholds, strict=True)) else "drop"


def check_sound(truth):
    run, row = truth.run, truth.row
    least = min(map(truth.loss, truth.commitments))
    truth.holds("bounds", row.bound, least, math.inf)
    if not row.serves_all:
        assert run["advice"].empty and row.unserved
        return
    truth.holds("regrets", row.regret_low, truth.loss(truth.chosen), row.regret_high)
    assert not row.proven or truth.loss(truth.chosen) <= least + row.threshold + SLACK
    fixed = run.one("recommendation")
    assert not fixed.serves_all or row.regret <= fixed.regret + SLACK
    for kind, found, exact in truth.values():
        truth.holds(kind, found.value_low, exact, found.value_high)
    for found in run["advice_outcomes"].query("objective_value.notna()").itertuples():
        point = truth.points[found.scenario]
        truth.holds(
            "outcomes", found.regret_low, truth.best(point) - truth.best(point, truth.chosen), found.regret_high
        )
    for found in run["advice"].query("proven").itertuples():
        assert found.advice == truth.advice(found.reactor), found
        truth.compared[found.advice] += 1
    for found in (
        run["break_evens"].query("plan == 'adaptive' and proven and low.notna() and axis != 'build'").itertuples()
    ):
        for number, pays in ((found.low, not found.pays_above), (found.high, found.pays_above)):
            point = truth.at(found, number)
            value, tie = truth.value(point, [found.reactor], "never"), 1e-4 * abs(truth.best(point)) + SLACK
            assert value >= -tie if pays else value <= tie, found
        truth.compared["break-evens"] += 1


def check_exact(truth):
    check_sound(truth)
    run, row = truth.run, truth.row
    least = min(map(truth.loss, truth.commitments))
    assert row.method == "exact" and row.serves_all == (least < math.inf)
    if not row.serves_all:
        return
    assert (row.regret, row.bound) == pytest.approx((least, least), abs=SLACK)
    assert row.worst_regret == pytest.approx(truth.loss(truth.chosen, "worst_regret"), abs=SLACK)
    ties = [one for one in truth.commitments if truth.loss(one) <= least + SLACK]
    assert row.mean_regret == pytest.approx(min(truth.loss(one, "mean") for one in ties), abs=SLACK)
    for _, found, exact in truth.values():
        assert found.value == pytest.approx(exact, abs=SLACK, nan_ok=True), found
    assert run["advice"]["proven"].all()
    for found in run["triggers"].query("kind == 'point' and axis != 'build'").itertuples():
        for number, pays in ((found.low, not found.pays_above), (found.high, found.pays_above)):
            point = truth.at(found, number)
            gain = truth.best(point, truth.chosen) - truth.best(point, truth.chosen, [found.reactor])
            assert (gain > 1e-4 * abs(truth.best(point))) == pays, found
        truth.compared["triggers"] += 1


def check_narrowed(truth):
    found = truth.run["break_evens"]
    crossings = found.query("low.notna() and is_factor")
    assert (crossings["high"] - crossings["low"] <= 0.01).all() and found["narrowed"].all()


def check_business_cases(truth):
    run, keys = truth.run, ["plan", "scenario", "reactor"]
    values = run["step_values"].query("against == 'never' and value.abs() < inf").set_index(keys)["value"]
    cases = run["business_cases"].set_index(keys)
    for key, flows in run["business_case_flows"].groupby(keys):
        assert flows["present_value"].sum() == pytest.approx(values[key], abs=SLACK)
        assert cases.at[key, "npv"] == values[key]
        if pd.notna(irr := cases.at[key, "irr"]):
            terms = flows["amount"] / (1 + irr) ** (flows["from_day"] / 360)
            assert abs(terms.sum()) <= 1e-8 * terms.abs().sum()
            truth.compared["IRRs"] += 1
        truth.compared["business cases"] += 1
    assert cases.loc[values.index, "no_flows"].isna().all()
    earned = run["plan_cash_flows"].query("plan == 'adaptive'").groupby("scenario")["present_value"].sum()
    for row in records(run["advice_outcomes"].query("objective == 'net_profit'")):
        assert row["has_tables"] and earned[row["scenario"]] == pytest.approx(row["objective_value"], abs=SLACK)


def compared(checks, folder, seed, solver=None, **options):
    (folder := folder / str(seed)).mkdir()
    plant = Projects(seed)
    grid = plant.grid(folder, **options)
    truth = Truth(plant, grid, sweep(grid, solver(plant), without=()) if solver else sweep(grid, without=SLOW))
    for check in checks:
        check(truth)
    return +truth.compared


def test_the_advice_is_that_of_enumeration(tmp_path):
    counts = sum((compared([check_exact, check_narrowed], tmp_path, seed, LazySolver) for seed in range(12)), Counter())
    assert min(counts[kind] for kind in ("steps", "packages", "later", "break-evens", "outcomes")) >= 10
    assert min(counts[kind] for kind in ("approve", "wait", "drop", "triggers")) >= 3


def test_with_poor_solves_and_little_time_every_interval_holds(tmp_path):
    counts = Counter()
    for seed, patience in enumerate((5, 9, 14, 20, 30, 45, 70, 100), 20):
        counts += compared(
            [check_sound], tmp_path, seed, lambda plant, s=seed, p=patience: LazySolver(plant, s, p), gap="10%"
        )
    assert min(counts[kind] for kind in ("steps", "packages", "later", "regrets", "outcomes")) >= 5


def test_scip_gives_the_same_and_business_cases_that_sum_to_the_values(tmp_path):
    checks, options = [check_exact, check_business_cases], {"axes": AXES[2], "analysis": "commit_until: 2027"}
    counts = sum((compared(checks, tmp_path, seed, **options) for seed in (3, 4)), Counter())
    assert counts["business cases"] >= 10 and counts["IRRs"] >= 3


def test_the_way_of_a_large_case_claims_nothing_false(tmp_path, monkeypatch):
    """Every scenario counts as hard, so the commitment is searched for and its values come from paired plans."""
    monkeypatch.setattr(search, "SMALL", 0)
    monkeypatch.setattr(oracle.BatchOracle, "is_hard", lambda *_: True)
    counts = compared([check_sound], tmp_path, 3, gap="5%", axes="demand: [+40%]", analysis="commit_until: 2027")
    assert counts["steps"] >= 4 and counts["outcomes"] >= 2
