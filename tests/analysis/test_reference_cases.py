"""The reference cases on news, timing and stability, on the real solver."""

import math
from functools import cache

import pandas as pd
import pytest
from pytest import approx

from ssdop.grid import load_grid
from tests.analysis.runs import ADVICE, UNDATED, VALUES, Run
from tests.sharing import solve_once

SPREAD = ["demand -20%", "base", "demand +20%"]
NOW = ("advice", "plans")


@pytest.fixture(scope="module")
def swept(shared_cases):
    @cache
    def swept(name, *findings):
        path = shared_cases / (f"{name}/grid.yaml" if name.startswith("news") else f"{name}.yaml")
        return Run(load_grid(path), solve=solve_once, only=findings)

    return swept


def answers(run):
    assert all(row.proven for row in run["advice"])
    return run.column("advice", "advice", by="reactor")


def approvals(run):
    return {(row.scenario, row.reactor, row.approval_day) for row in run["adaptive_events"]}


def values(run, against, plan="adaptive", scenarios=SPREAD):
    rows = [run.one("step_values", plan=plan, against=against, scenario=name) for name in scenarios]
    assert [row.value_low for row in rows] == approx([row.value_high for row in rows], abs=0.1)
    return [row.value for row in rows]


def three_values(run):
    return [values(run, against, scenarios=["base"])[0] for against in ("nothing", "never", "waiting")]


def regrets(run, design):
    return list(map(run.column("regret", "regret", design=design).get, SPREAD))


def is_at(crossing, point, width=0.01):
    return crossing.low <= point <= crossing.high <= crossing.low + width and crossing.point == approx(point, abs=1e-3)


def test_a_backup_is_ordered_before_the_fire(swept):
    run = swept("news/fire", *NOW)
    row = run.one("commitment")
    assert answers(run) == {"slow": "approve", "fast": "drop"}
    assert (row.regret, row.bound, row.waiting_value) == approx((20_000, 20_000, 0))
    assert approvals(run) == {("base", "slow", 0), ("fire", "slow", 0)}


@pytest.mark.parametrize(
    ("name", "takers", "regret"), [("late-boom", 2, 10_000), ("announced-boom", 1, 0), ("overrun", 2, 3000)]
)
def test_a_later_step_uses_only_what_is_known(swept, name, takers, regret):
    run = swept(f"news/{name}", *NOW)
    row, other = run.one("commitment"), run.grid.scenarios[1].name
    assert (answers(run), run.one("advice").later) == ({"new": "wait"}, takers)
    assert approvals(run) == {(scenario, "new", 360) for scenario in [other, "base"][:takers]}
    assert (row.criterion, row.regret, row.proven) == ("mean", approx(regret), True)


def test_a_step_has_one_value_against_nothing_and_another_against_the_next_best(swept):
    run = swept("news/next-best", *ADVICE, "break_evens")
    assert answers(run) == {"large": "approve", "small": "drop"}
    assert three_values(run) == approx([40_000, 10_000, 40_000])
    alone, next_best = run.one("standalone_cases"), run.one("business_cases")
    assert (alone.npv, alone.irr, alone.capital) == approx((40_000, 2 / 3, 60_000))
    assert (next_best.npv, next_best.irr, next_best.capital) == approx((10_000, 0.25, 40_000))
    assert is_at(run.one("break_evens", axis="own_capital"), 5 / 3)
    assert run.one("advice", reactor="large").walk_away_capital == approx(70_000)
    for comparison in (next_best.comparison, run.one("walk_aways").comparison):
        assert run.one("other_steps", comparison=comparison, change="added").reactor == "small"
    assert not run["deciding_limits"] and not run.one("advice_rivals").equally_good


def test_a_budget_that_decides_is_named(swept):
    run = swept("news/budget", *NOW, "limits")
    limit = run.one("deciding_limits")
    assert answers(run) == {"large": "drop", "small": "approve"}
    assert (limit.name, limit.gain, limit.excess) == ("capital_budget", approx(10_000), approx(10_000))
    assert run.one("other_steps", comparison=limit.comparison, change="added").reactor == "large"


def test_twins_are_equally_good_and_their_swap_is_no_change(swept):
    run = swept("news/twins", *ADVICE, "changes", "verdicts", "regret")
    approved, rival = run.one("advice", advice="approve"), run.one("advice_rivals")
    assert three_values(run) == approx([13_000, 0, 13_000])
    assert (rival.reactor, rival.rival_reactor) == (run.one("advice", advice="drop").reactor, approved.reactor)
    assert rival.equally_good and rival.proven

    other = {approved.reactor: rival.reactor, rival.reactor: approved.reactor}
    swapped = {
        name: [row | {"reactor": other[row.reactor]} if "reactor" in row else row for row in rows]
        for name, rows in run.as_previous.items()
    }
    assert swapped["approved_steps"] != run["approved_steps"]
    assert Run(run.grid, solve=solve_once, only=["changes"], previous=swapped)["changes"] == []


def test_a_decision_that_need_not_be_made_yet(swept):
    run = swept("advice/wait", *NOW, "triggers", "regret")
    advice, commitment, trigger = run.one("advice"), run.one("commitment"), run.one("triggers")
    assert (advice.advice, advice.later, advice.proven) == ("wait", 1, True)
    assert (trigger.axis, trigger.pays_above) == ("demand", True) and is_at(trigger, 1.07)
    assert (commitment.steps, commitment.method) == (0, "exact")
    assert [row.regret for row in run["advice_outcomes"]] == [0, 0, 0]
    assert (run.one("recommendation").regret, commitment.waiting_value) == approx((7000, 7000))


def test_building_time_makes_it_a_decision_for_now(swept):
    run = swept("advice/lead-time", *VALUES, "advice")
    advice = run.one("advice")
    assert (advice.advice, advice.approval_day, advice.day, advice.capital) == ("approve", 0, 360, 7000)
    assert run.one("commitment").worst_regret == approx(7000)
    for against in ("waiting", "never"):
        assert values(run, against) == approx([-7000, -7000, 13_000])
    flows = run.tables["business_case_flows"].query("scenario == 'demand +20%'")
    assert list(flows.groupby("period")["amount"].sum()) == approx([-7000, 20_000])
    cases = [run.one("business_cases", scenario=name) for name in SPREAD]
    assert [(one.irr, one.irr_reason) for one in cases] == [(None, "no_return")] * 2 + [(approx(13 / 7), None)]


@pytest.mark.slow
def test_a_decision_that_always_pays_need_not_pay_on_its_date(swept):
    run = swept("advice/too-early", *VALUES, "advice", "break_evens", "verdicts", "recommended", "regret")
    assert (run.one("stability").verdict, run.one("advice").advice) == ("always", "approve")
    assert list(map(run.column("decision_values", "value").get, SPREAD)) == approx([7000, 37_000, 57_000])
    assert run.one("recommendation").worst_regret == approx(12_000)
    assert values(run, "never", "recommended") == approx([-5000, 35_000, 57_000])
    assert values(run, "waiting") == approx([-12_000, -2000, 20_000])
    assert {(row.reactor, row.day) for row in run["step_values"]} == {("new", 0)}
    crossing = run.one("break_evens", axis="demand")
    assert is_at(crossing, 5 / 6) and crossing.pays_above


@pytest.mark.parametrize("name", ["switch", "twins", "compromise", "shortfall"])
@pytest.mark.slow
def test_the_optima_and_the_values_at_some_time(name, swept, shared_cases):
    expected = pd.read_csv(shared_cases / "stability" / "expected.csv").query("case == @name")
    expected["scenario"] = expected["demand"].map(dict(zip((0.8, 1.0, 1.2), SPREAD, strict=True)))
    found = swept(f"stability/{name}", *UNDATED).tables["decision_values"]
    found = found.merge(expected, on=["scenario", "site", "reactor", "action"], how="outer")
    for column in ("value_x", "value_low", "value_high"):
        assert list(found[column]) == approx(list(found["value_y"]), abs=1e-3)
    assert found["proven"].all()


@pytest.mark.slow
def test_a_decision_that_flips(swept):
    run = swept("stability/switch", *UNDATED)
    flip, choice = run.one("switching_points"), run.one("recommendation")
    assert run.one("stability").verdict == "depends" and flip.taken_above and is_at(flip, 1.07, 0.004)
    assert regrets(run, "current") == approx([0, 0, 13_000])
    assert regrets(run, "recommended") == approx([7000, 7000, 0])
    assert (choice.gain_over_base, choice.foresight_value) == approx((6000, 13_000 / 3))


@pytest.mark.slow
def test_a_tie_is_not_a_doubt(swept):
    run = swept("stability/twins", *UNDATED)
    verdicts = {"gilded": "never", "left": "indifferent", "relic": "always", "right": "indifferent"}
    assert run.column("stability", "verdict", by="reactor") == verdicts
    groups = [(row.kind, row.reactor, row.needed, row.fewest, row.most, row.proven) for row in run["decision_groups"]]
    assert groups == [("substitutes", name, 3, 1, 1, True) for name in ("left", "right")]


@pytest.mark.slow
def test_the_best_design_is_optimal_nowhere(swept):
    run = swept("stability/compromise", *UNDATED)
    choice, middle = run.one("recommendation"), run.one("stability", reactor="middle")
    assert run.one("designs", design="recommended").reactor == "middle"
    assert (middle.verdict, middle.recommended) == ("never", True)
    assert regrets(run, "recommended") == approx([3000, 3000, 9000])
    assert [max(regrets(run, name)) for name in SPREAD] == approx([16_000, 10_000, 24_000])
    assert (choice.proven, choice.bound) == (True, approx(9000))
    band = [(row.taken_above, round(row.point, 2)) for row in run.rows("switching_points", reactor="planned")]
    assert band == [(True, 0.97), (False, 1.14)]


@pytest.mark.slow
def test_a_scenario_with_no_vote(swept):
    run = swept("stability/shortfall", *UNDATED)
    row, flip = run.one("stability"), run.one("switching_points")
    assert (row.voting, row.taken, row.missing, row.base_value) == (2, 1, 1, math.inf)
    assert flip.low <= 0.85 <= flip.high and flip.taken_above
    statuses = run.column("regret", "status", design="current")
    assert list(map(statuses.get, SPREAD)) == ["optimal", "infeasible", "infeasible"]
    assert run.one("designs", design="recommended").reactor == "new"
