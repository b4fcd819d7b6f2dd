"""The steps of the recommended design, effects of the horizon and rivals, on paper and by solves with and without."""

import math
from dataclasses import replace
from functools import cache

import pytest
from pytest import approx

from ssdop.analysis.frames import event_of
from ssdop.core.design import Design
from ssdop.core.result import Request
from ssdop.planning import solve
from tests.analysis.lazy import LazySolver
from tests.analysis.plants import Plant, Reactor, second_reactor
from tests.analysis.runs import UNDATED, Run
from tests.analysis.truth import design_named, without_step
from tests.analysis.works import grid_of, network, project
from tests.sharing import solve_once

pytestmark = pytest.mark.slow

EXACT = "solver: {gap: 0}\n"
BUILD = "{build: {table: reactors, column: build_days, where: {reactor: new}, set: [0, 360, 720]}}"
STEPS = ("recommended", "regret", "horizon")


@pytest.fixture(scope="module")
def staged(tmp_path_factory):
    """`relic` costs 25,000 a year and sells at most 200 t, which cost 600 each if they must be bought instead.

    Annex can be bought in the last year only. With `far` that takes 60,000, of which 54,000 come back at the end.
    """
    case = network(
        "Works,old,1000,yes,0,, Works,relic,200,yes,25000,,0 Annex,far,720,no,0,20000, Annex,dear,720,no,0,30000,",
        sites="site,for_sale,purchase_cost,earliest_day\nWorks,no,,\nAnnex,yes,40000,720",
        purchases="location,product,price\nCity,resin,600",
    )
    scenarios = "scenarios: {low: {demand: -30%}, high: {demand: +20%}, duty: {objective: min_net_cost}}"
    return Run(grid_of(tmp_path_factory.mktemp("staged"), case, scenarios), only=(*STEPS, "beaten", "verdicts"))


def test_each_steps_value_holds_when_solved_with_and_without_it(staged):
    grid, design = staged.grid, design_named(staged, "recommended")

    @cache
    def score(name, design):
        scenario = next(one for one in grid.scenarios if one.name == name)
        result = solve(grid.case_of(scenario), Request(design=design, gap=0, time_limit=60, details=False))
        return grid.objective_of(scenario).sense * result.objective_value

    assert len(staged["step_values"]) == 3 * 4
    for row in staged["step_values"]:
        assert row.value == approx(score(row.scenario, design) - score(row.scenario, without_step(staged, row))), row


def test_other_objectives_count_and_a_purchase_is_valued_with_what_needs_it(staged):
    steps = [(row.action, row.reactor, row.period) for row in staged.rows("step_values", scenario="base")]
    assert steps == [("close", "relic", "2027"), ("buy", None, "2029"), ("open", "far", "2029")]
    assert staged.one("step_values", action="close", scenario="duty").value == approx(-35_000)
    rests = {row.action: without_step(staged, row).events for row in staged.rows("step_values", scenario="base")}
    assert [[one.action for one in rests[action]] for action in ("buy", "open")] == [["close"], ["close", "buy"]]


def test_a_step_that_pays_through_its_residual_value_is_an_effect_of_the_horizon(staged):
    """At base the purchase earns 40,000 and costs 6,000 net. At +20% it earns 68,000, more than all its capital."""
    effects = [(r.plan, r.scenario, r.action, r.proven, r.value, r.residual_value) for r in staged["horizon_effects"]]
    assert effects == [(plan, "base", "buy", True, approx(34_000), approx(54_000)) for plan in ("recommended", "own")]


def test_a_candidate_that_loses_only_to_a_rival_is_beaten_by_it(staged):
    assert [(row.reactor, row.rival_reactor) for row in staged["rivals"]] == [("dear", "far")] * 3
    assert staged.one("rivals", scenario="base").value == approx(33_000)


def test_a_candidate_that_is_third_best_is_beaten_by_no_one_decision(tmp_path):
    """Each would gain 60,000 a year less its cost, and one is enough."""
    costs = {"a": 10_000, "b": 20_000, "c": 30_000}
    candidates = [Reactor("Works", name, 720, 50, False, 0, cost) for name, cost in costs.items()]
    plant = Plant([Reactor("Works", "old", 1000, 50, True), *candidates], [1600, 1600])
    run = Run(plant.grid(tmp_path, EXACT), solve=LazySolver(plant), only=UNDATED)
    row = run.one("stability", reactor="c")
    assert (row.verdict, row.base_value, run.one("rivals").reactor) == ("never", -20_000, "b")


def test_a_side_without_a_plan_is_infinite_only_if_it_is_infeasible(tmp_path):
    """All demand must be met in `duty`, which takes 1,100 t a year, and in `peak`, which takes 1,210."""
    reactors = [
        Reactor("Works", "old", 1000, 50, True),
        Reactor("Works", "new", 100, 50, False, 0, 1000),
        Reactor("Works", "relic", 150, 50, True, 30_000, None, 0),
    ]
    plant = Plant(reactors, [1100, 1100])
    scenarios = "scenarios: {duty: {objective: min_net_cost}, peak: {objective: min_net_cost, demand: +10%}}"
    run = Run(plant.grid(tmp_path, EXACT + scenarios), solve=LazySolver(plant))
    values = {(row.reactor, row.scenario): row for row in run.rows("step_values", plan="recommended")}
    assert (values["new", "duty"].value, values["relic", "peak"].value) == (math.inf, -math.inf)
    assert [values["new", "peak"][name] for name in ("value", "value_low", "value_high", "verdict")] == [None] * 4
    assert {key: row.reason for key, row in values.items() if row.reason} == {("new", "peak"): "infeasible"}
    assert run.column("advice_outcomes", "status") == {"base": "optimal", "duty": "optimal", "peak": "infeasible"}


def test_nothing_is_due_now_if_all_steps_come_later(tmp_path):
    old, new = second_reactor().reactors
    plant = Plant([old, replace(new, annual_fixed_cost=1000)], [1000, 1500])
    run = Run(plant.grid(tmp_path, EXACT), solve=LazySolver(plant))
    assert not run["approved_steps"]
    values = [(row.plan, row.period, row.value) for row in run["step_values"]]
    assert sorted(values) == [("adaptive", "2028", 35_000), ("recommended", "2028", 35_000)]


@pytest.mark.parametrize(
    ("other", "effects"),
    [
        ("Works,hired,720,no,20000,0,", [(10_000, 90_000, True)]),
        ("Works,hired,720,no,150000,0,", []),  # dearer than all of the capital
        ("Works,twin,720,no,0,110000,", []),  # it has a residual value too
        ("Works,small,100,no,0,1,", []),  # nothing else meets the demand
    ],
)
def test_a_step_that_is_needed_is_held_against_the_best_other_way(other, effects, tmp_path):
    """The last year needs 300 t more. `new` makes them for 100,000, of which 90,000 come back."""
    case = network(f"Works,old,1100,yes,0,, Works,new,720,no,0,100000, {other}", settings={"objective": "min_net_cost"})
    run = Run(grid_of(tmp_path, case), only=(*STEPS, "advice"))
    assert run.one("step_values", reactor="new").value == math.inf
    found = run.rows("horizon_effects", plan="recommended", reactor="new")
    assert [(round(row.value), round(row.residual_value), row.proven) for row in found] == effects
    assert run.one("advice", reactor="new").advice == "wait"  # to drop it would leave no plan


@pytest.mark.parametrize(("price", "effects"), [(150, 1), (200, 0)])
def test_the_tax_on_a_residual_value_is_no_part_of_what_it_adds(price, effects, tmp_path):
    """With no residual value, 50,000 is written off against a margin of 36,000 or 54,000."""
    case = project(
        {"depreciation_years": "10", "tax_rate": "25%"},
        demand=f"demand_point,product,period,quantity,price\nCity,resin,2030,1000,{price}",
    )
    run = Run(grid_of(tmp_path, case), only=(*STEPS, "advice"))
    found = run.rows("horizon_effects", plan="recommended", proven=True)
    assert [row.residual_value for row in found] == approx([0.75 * 45_000] * effects)
    assert 0 < run.one("step_values").value < 45_000
    assert run.one("advice").reason == ("horizon" if effects else None)


def test_a_step_is_due_when_it_has_to_be_approved(tmp_path):
    run = Run(grid_of(tmp_path, project()), solve=solve_once, only=(*UNDATED, "step_values", "advice"))
    for view in ("decisions", "designs", "step_values", "advice"):
        assert {(row.day, row.approval_day) for row in run[view]} == {(360, 0)}
    assert (run.one("stability").first_approval_day, run.one("advice").advice) == (0, "approve")
    assert run.one("step_values", plan="recommended").value == approx(58_000)


def test_a_design_goes_to_other_building_times_by_its_approval_days(tmp_path):
    """Approved at once, it is the best design in each. By its start-up it would lose in one and fail in another."""
    run = Run(grid_of(tmp_path, project(), f"grid: {BUILD}"), solve=solve_once, only=(*STEPS, "step_values"))
    expected = {"base": (0, 360, 58_000), "build 0": (0, 0, 94_000), "build 720": (0, 720, 22_000)}
    for plan in ("recommended", "adaptive"):
        rows = run.rows("step_values", plan=plan, against="never")
        assert {row.scenario: (row.approval_day, row.day, round(row.value)) for row in rows} == expected
    assert {row.regret for row in run["regret"] if row.design != "current"} == {0}
    assert (run.one("recommendation").same_as, run.one("recommendation").proven) == ("base", True)


def test_regrets_over_building_times_are_those_of_each_approval_day(tmp_path):
    """Demand begins in 2029, and `new` costs 10,000 a year to keep. So each scenario approves it on another day."""
    case = project(
        reactors="site,reactor,initially_open,opening_cost,build_days,annual_fixed_cost\nWorks,new,no,20000,360,10000",
        demand="demand_point,product,period,quantity,price\nCity,resin,2029,1000,150\nCity,resin,2030,1000,150",
    )
    run = Run(grid_of(tmp_path, case, f"grid: {BUILD}"), only=STEPS)
    profits = {0: 12_000, 360: 22_000, 720: 32_000, 1080: 6_000}  # by the day of the start-up
    approved, builds = run.column("designs", "approval_day", by="design"), {"base": 360, "build 0": 0, "build 720": 720}
    assert approved == {"base": 360, "build 0": 720, "build 720": 0, "recommended": 0}
    rows = [row for row in run["regret"] if row.design != "current"]
    assert len(rows) == 12
    for row in rows:
        profit = profits.get(approved[row.design] + builds[row.scenario])
        assert row.status == "infeasible" if profit is None else row.regret == approx(32_000 - profit), row
    assert run.one("recommendation").worst_regret == approx(20_000)
    assert event_of(run.one("designs", design="recommended")).day == 360


def test_a_given_design_is_approved_on_the_same_day_in_every_scenario(tmp_path):
    (tmp_path / "board.csv").write_text("site,reactor,action,day\nWorks,new,open,360")
    run = Run(grid_of(tmp_path, project(), f"design: board.csv\ngrid: {BUILD}"), solve=solve_once, only=STEPS)
    profits = approx([58_000, 94_000, 22_000])
    assert [result.objective_value for result in run.results.values()] == profits
    assert [row.objective_value for row in run.rows("regret", design="recommended")] == profits


def test_the_last_decision_day_of_a_scenario_decides_what_it_can_take(tmp_path):
    grid = grid_of(tmp_path, project({"last_decision_day": "0"}), "grid: {last_decision_day: [360]}")
    run = Run(grid, only=("verdicts", "plans"))
    assert [row.value for row in run["decision_values"]] == [-math.inf, approx(58_000)]
    assert run.results["base"].design == Design() and not run["adaptive_events"]


def test_another_approval_day_alone_is_a_change_of_the_recommendation(tmp_path):
    """Demand begins in 2029, so `new` starts up then, however long it takes to build."""
    previous = {}
    for days in (360, 720):
        case = project(
            reactors=f"site,reactor,initially_open,opening_cost,build_days,annual_fixed_cost\nWorks,new,no,9,{days},9",
            demand="demand_point,product,period,quantity,price\nCity,resin,2029,1000,150",
        )
        run = Run(grid_of(tmp_path / str(days), case), previous=previous)
        previous = run.as_previous
        assert run.one("designs", design="recommended").day == 720
    assert [row.kind for row in run["changes"]] == ["advice", "recommendation", "input"]
