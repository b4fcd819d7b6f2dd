"""The advice on works that age, come in sizes, follow an index and go on after the forecast."""

import pytest

from tests.analysis.runs import ADVICE, VALUES, Run
from tests.analysis.works import OLD, case_of, grid_of, project

SIZES = "site,reactor,size,scale,opening_cost\nWorks,new,small,1,40000\nWorks,new,large,2,60000"
FAILS = "{changes: [{table: reactors, column: last_day, set: start of 2028}]}"


def test_a_closing_is_worth_what_it_gains_over_retiring(tmp_path):
    old = OLD | {"annual_fixed_cost": 30_000, "closing_cost": 20_000, "last_day": 720}
    run = Run(grid_of(tmp_path, case_of([old], [100] * 4, {"discount_rate": "10%"})), only=VALUES)
    case = run.one("standalone_cases")
    assert case.npv == pytest.approx(20_000 / 1.1 + 20_000 / 1.1**2)
    flows = run["standalone_case_flows"]
    assert sum(row.present_value for row in flows) == pytest.approx(case.npv)
    assert [(row.period, row.amount) for row in flows if row.item == "closing"] == [("2027", -2e4), ("2029", 2e4)]
    assert case.terminal_npv is None


def test_a_closing_stands_although_the_reactor_has_retired_in_a_scenario_that_looks_alike(tmp_path):
    old = OLD | {"annual_fixed_cost": 30_000, "closing_cost": 1000}
    run = Run(grid_of(tmp_path, case_of([old], [1000, 0, 0]), f"scenarios:\n  fails: {FAILS}"), only=ADVICE)
    assert run.column("advice_outcomes", "regret") == {"base": 0, "fails": 0}
    assert [(row.scenario, row.period) for row in run["adaptive_events"]] == [("base", "2028")]


@pytest.mark.parametrize("criterion", ["worst_regret", "mean"])
def test_a_closing_stands_although_the_reactor_has_worn_out_in_a_scenario_that_looks_alike(criterion, tmp_path):
    costs = {"opening_cost": 1000, "closing_cost": 100, "annual_fixed_cost": 30_000}
    case = case_of([{"reactor": "new", "tons": 1000, "life_days": 1440} | costs], [1000, 1000, 0, 0])
    story = "{changes: [{table: reactors, column: life_days, set: 720}]}"
    text = f"analysis: {{recommend: {criterion}}}\nscenarios:\n  short: {story}"
    run = Run(grid_of(tmp_path, case, text), only=ADVICE)
    assert run.column("advice_outcomes", "regret") == {"base": 0, "short": 0} and run.one("commitment").proven
    assert [(row.scenario, row.period) for row in run.rows("adaptive_events", action="close")] == [("base", "2029")]


def test_sizes_are_valued_against_no_size_and_against_the_next_best(tmp_path):
    case = project(
        {"terminal_years": 6, "discount_rate": "10%", "tax_rate": "20%", "depreciation_years": 12},
        reactors="site,reactor,initially_open,build_days,closing_cost,last_day\nWorks,new,no,360,900,start of 2035",
        sizes=SIZES,
        demand="demand_point,product,quantity,price,index\nCity,resin,1000,50,oil",
        indices="index,value\noil,100",
        inflation="rate\n2%",
    )
    run = Run(grid_of(tmp_path, case), only=(*ADVICE, "break_evens", "effort"))
    assert run.column("advice", "advice", by="reactor", action="open") == {
        "new (small)": "drop",
        "new (large)": "approve",
    }
    assert run.one("advice_rivals").reactor == "new (small)"
    alone, flows = run.one("standalone_cases"), run["standalone_case_flows"]
    assert alone.npv == pytest.approx(run.results["base"].net_profit)
    assert 0 < run.one("business_cases").npv < alone.npv
    assert sum(row.present_value for row in flows) == pytest.approx(alone.npv)
    assert sum(row.amount / (1 + alone.irr) ** (row.from_day / 360) for row in flows) == pytest.approx(0, abs=1e-3)
    terminal = run.results["base"].plan["cash_flows"].query("period == 'after 2030'")["present_value"].sum()
    assert alone.terminal_npv == pytest.approx(terminal)
    assert [row.period for row in run.rows("calendar", is_terminal=True)] == ["after 2030"]
    assert {"index.oil", "own_capital"} <= {row.axis for row in run["break_evens"]}
    assert 60_000 < run.one("walk_aways").walk_away_capital < 60_000 + alone.npv


def test_against_nothing_no_size_is_built_in_any_scenario(tmp_path):
    case = project(
        reactors="site,reactor,initially_open,earliest_day\nWorks,new,no,360",
        sizes=SIZES,
        demand="demand_point,product,quantity,price\nCity,resin,360,150",
    )
    run = Run(grid_of(tmp_path, case, "grid: {demand: [0%, +100%]}"), only=ADVICE)
    assert run.column("adaptive_events", "reactor") == {"base": "new (small)", "demand +100%": "new (large)"}
    keys = {row.comparison for row in run.rows("comparisons", against="nothing")}
    assert len(keys) == 2
    assert {row.change for row in run["other_steps"] if row.comparison in keys} == {"goes"}
