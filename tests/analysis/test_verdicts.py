"""Votes, groups, drivers, switching points and the recommendation, on plants that can be worked out on paper."""

from dataclasses import replace

import pytest
from pytest import approx

from ssdop.core.design import Design, Event
from ssdop.core.result import Result
from tests.analysis.lazy import LazySolver
from tests.analysis.plants import Plant, Reactor, second_reactor
from tests.analysis.runs import UNDATED, Notebook, Run, first_results, solved
from tests.analysis.works import grid_of, network

EXACT = "solver: {gap: 0}\n"
DEMAND = EXACT + "grid: {demand: [-20%, +20%]}\n"
OLD = Reactor("Works", "old", 1000, 50, True)
OPEN_NEW = Design([Event("Works", "new", "open", "2027", 0.0)])


def lazy(plant, folder, text=DEMAND, seed=0, only=UNDATED, **options):
    return Run(plant.grid(folder, text), solve=LazySolver(plant, seed), only=only, **options)


def candidates(*names, site="Works", tons=360, cost=14_000):
    return [Reactor(site, name, tons, 50, False, 0, cost) for name in names]


def test_a_better_design_replaces_a_noisy_plan_with_all_its_tables(tmp_path):
    grid = second_reactor().grid(tmp_path, "solver: {gap: 10%}\ngrid: {demand: [-20%]}")
    poor = solved(grid, grid.base, design=OPEN_NEW)
    run = Run(grid, first_results(grid) | {"base": replace(poor, bound=204_000)}, only=UNDATED)

    stored = run.results["base"]
    assert (poor.objective_value, stored.objective_value, stored.design) == approx((186_000, 200_000, Design()))
    assert stored.plan["cash_flows"]["present_value"].sum() == approx(200_000)
    assert (stored.status, stored.gap) == ("optimal", 0)
    assert [(row.taken, row.raw_taken) for row in run["decisions"]] == [(False, True), (False, False)]
    counts = run.one("analysis")
    assert (counts.plans_replaced, counts.raw_flips, counts.noise_flips) == (1, 1, 1)
    assert run.one("stability").verdict == "never"


def test_a_second_run_starts_from_the_first_and_knows_the_plans_that_it_replaced(tmp_path):
    plant, memory = second_reactor(), Notebook()
    grid, solver = plant.grid(tmp_path, "solver: {gap: 10%}\ngrid: {demand: [0%]}"), LazySolver(plant)
    poor = Result("optimal", "net_profit", 186_000.0, 204_000.0, (186_000.0,), 186_000.0, design=OPEN_NEW)
    first = Run(grid, {"base": poor}, solve=solver, only=UNDATED, memory=memory)
    again = Run(grid, first.results, 0, solve=solver, only=UNDATED, memory=memory, earlier=first["analysis_solves"])
    assert (again.one("analysis").plans_replaced, again.one("votes").raw_value) == (1, 186_000)
    assert again.one("decision_values").value == -14_000
    for name in first.tables.keys() - {"analysis"}:
        assert again[name] == first[name], name


def test_the_value_of_a_decision_that_a_second_goal_gave_up(tmp_path):
    """To ship less, the plan leaves out a reactor that earns 600: within its tolerance, but not the best."""
    plant = second_reactor(opening_cost=39_400)
    grid = plant.grid(tmp_path, EXACT + "scenarios: {lean: {demand: +20%, objective: net_profit_transport}}")
    run = Run(grid, only=UNDATED)
    value = run.one("decision_values", scenario="lean")
    assert (value.value, value.verdict, value.proven) == (approx(600), "take", True)
    assert not run.one("decisions", scenario="lean").taken
    assert run.one("analysis").plans_replaced == 0


@pytest.mark.slow
def test_a_goal_that_prices_no_design_gives_votes_but_no_values(tmp_path):
    run = Run(second_reactor().grid(tmp_path, "design: optimise\ngrid: {objective: [sales]}\nscenarios: {}"))
    values = [(row.scenario, row.verdict, row.value, row.proven) for row in run["decision_values"]]
    assert values == [("base", "skip", approx(-14_000), True), ("objective sales", "skip", None, False)]


@pytest.mark.parametrize("lost", [Result("failed", "net_profit"), Result("no_plan", "net_profit"), None])
def test_a_lost_scenario_is_missing_and_not_a_vote_against(lost, tmp_path):
    plant = second_reactor()
    grid, solver = plant.grid(tmp_path, "grid: {demand: [+20%, +30%]}"), LazySolver(plant)
    results = first_results(grid, solver) | {"base": lost}
    run = Run(grid, {name: result for name, result in results.items() if result}, solve=solver)
    row = run.one("stability")
    assert (row.verdict, row.voting, row.taken, row.missing, row.share) == ("always", 2, 2, 1, 1)
    assert run.column("regret", "regret", by="design", scenario="base").items() >= {
        (name, None) for name in ("current", "base", "recommended")
    }
    assert (run.one("commitment").missing, run.one("advice").advice) == (1, "approve")
    assert not run.one("votes", scenario="base").voting


def test_with_a_given_design_nothing_votes_and_designs_are_still_compared(tmp_path):
    (tmp_path / "plan.csv").write_text("site,reactor,action,day\nWorks,new,open,0\n")
    run = lazy(second_reactor(), tmp_path, DEMAND + "design: current\ncompare: {board: plan.csv}", only=None)
    row = run.one("stability")
    assert not run["decisions"] and not run["advice"] and (row.voting, row.missing, row.proven) == (0, 3, False)
    assert list(run.column("regret", "regret", design="board").values()) == [14_000, 14_000, 0]
    assert list(run.column("regret", "regret", design="recommended").values()) == [0, 0, 26_000]
    assert run.one("recommendation").method == "fixed"


def test_changes_since_the_previous_sweep(tmp_path):
    before = lazy(second_reactor(), tmp_path, only=None)
    compared = {"only": ["changes"], "previous": before.as_previous}
    assert before["changes"] == lazy(second_reactor(), tmp_path, DEMAND + "# a remark", **compared)["changes"] == []

    old, new = second_reactor(opening_cost=50_000).reactors
    after = lazy(Plant([replace(old, annual_fixed_cost=500), new], [1000, 1000]), tmp_path, **compared)
    assert [tuple(row.values()) for row in after["changes"][:4]] == [
        ("advice", "open Works/new", "approve", "drop"),
        ("verdict", "open Works/new", "depends", "never"),
        ("recommendation", "recommended", None, None),
        ("base_value", "net_profit", "200000.00", "199000.00"),
    ]
    assert [(row.kind, row.subject) for row in after["changes"][4:]] == [("input", "reactors")]


def test_no_recommendation_is_not_taken_for_one_to_change_nothing(tmp_path):
    plant = second_reactor(opening_cost=50_000)
    before = lazy(plant, tmp_path, DEMAND + "design: current", only=None)
    after = lazy(plant, tmp_path, only=["changes", "regret"], previous=before.as_previous)
    assert not after.rows("designs", design="recommended") and after.rows("changes", kind="recommendation")


@pytest.mark.parametrize(("demand", "needed", "fewest", "most"), [(1400, 3, 1, 1), (1000, 1, 0, 1), (1500, 3, 1, 2)])
def test_equal_candidates_are_one_choice(demand, needed, fewest, most, tmp_path):
    plant = Plant([OLD, *candidates("a", "b", "c", tons=720)], [demand, demand])
    run = lazy(plant, tmp_path, only=["verdicts", "groups"])
    groups = [(row.kind, row.reactor, row.needed, row.fewest, row.most) for row in run["decision_groups"]]
    assert groups == [("substitutes", name, needed, fewest, most) for name in "abc"]
    assert "always" not in {row.verdict for row in run["stability"]}


def test_a_tie_with_nothing_in_its_place_does_not_matter(tmp_path):
    run = lazy(Plant([OLD, *candidates("free", cost=0)], [500, 500]), tmp_path)
    assert not run["decision_groups"] and run.one("stability").verdict == "indifferent"


def test_a_site_and_its_reactor_only_come_together(tmp_path):
    run = lazy(Plant([OLD, *candidates("far", site="Annex")], [1000, 1000]), tmp_path, only=["groups"])
    groups = [(row.kind, row.action, row.proven) for row in run["decision_groups"]]
    assert groups == [("companions", "buy", True), ("companions", "open", True)]


def test_the_recommendation_may_part_companions(tmp_path):
    """At +72% both pay, 42,000 and 41,000. The worst regrets are 83,000 with none, 61,000 with both, 41,000 with a."""
    plant = Plant([OLD, *candidates("a", cost=30_000), *candidates("b", cost=31_000)], [1000, 1000])
    run = lazy(plant, tmp_path, EXACT + "grid: {demand: [+72%]}")
    assert run.column("decision_groups", "kind", by="reactor") == {"a": "companions", "b": "companions"}
    assert run.column("stability", "recommended", by="reactor") == {"a": True, "b": False}


def test_whether_is_kept_apart_from_when(tmp_path):
    run = lazy(Plant([OLD, Reactor("Works", "new", 720, 50, False, 1000, 5000)], [1000, 1500]), tmp_path)
    row = run.one("stability")
    assert (row.verdict, row.first_day, row.last_day) == ("always", 0, 360)
    assert [one.value for one in run["decision_values"]] == approx([44_000, 14_000, 85_000])


def test_each_axis_is_followed_with_the_others_at_base(tmp_path):
    plant = Plant(second_reactor().reactors, [1100, 1100])
    text = EXACT + "grid: {demand: [-20%, +20%], price: [-30%, +30%], discount_rate: [0, 1%]}"
    run = lazy(plant, tmp_path, text, only=["switching"])
    assert run.column("switching_points", "taken_above", by="axis") == {"demand": True, "price": True}
    for axis, exact, width in (("demand", 1070 / 1100, 0.004), ("price", 0.8, 0.006)):
        flip = run.one("switching_points", axis=axis)
        assert flip.low <= exact <= flip.high <= flip.low + width
    assert [(row.axis, row.favoured_by) for row in run["drivers"]] == [("demand", "high"), ("price", "high")]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_a_twin_pays_only_where_both_are_needed(seed, tmp_path):
    """From 1,070 t one of the two is opened at random. Each pays for itself from 1,430 t."""
    run = lazy(Plant([OLD, *candidates("a", "b")], [1300, 1300]), tmp_path, seed=seed, only=["switching"])
    assert [flip.low <= 1.1 <= flip.high for flip in run["switching_points"]] == [True, True]


@pytest.mark.slow
def test_a_flip_on_an_axis_that_runs_to_a_prohibitive_cost_is_found(tmp_path):
    """`new` sells 100 t, 100 t and 400 t more, which earn 60,000."""
    case = network("Works,old,1000,yes,0,, Works,new,720,no,0,1000,", settings={"depreciation_years": "0"})
    text = "grid: {fee: {table: reactors, column: opening_cost, where: {reactor: new}, set: [1000, 1e9]}}"
    flip = Run(grid_of(tmp_path, case, text), only=["switching"]).one("switching_points")
    assert flip.low <= 60_000 <= flip.high <= 1.03 * flip.low and not flip.taken_above
    assert flip.point == approx(60_000)


@pytest.mark.slow
def test_a_sample_names_the_axis_that_drives_a_decision(tmp_path):
    text = EXACT + "combine: {sample: 30, seed: 1}\ngrid: {discount_rate: [0, 1%], demand: [-20%, +30%]}"
    run = lazy(second_reactor(), tmp_path, text, only=["switching"])
    driver, flip = run.one("drivers"), run.one("switching_points")
    assert (driver.axis, driver.method, driver.favoured_by) == ("demand", "regression", "high")
    assert flip.low <= 1.07 <= flip.high


def test_an_objective_can_drive_a_decision(tmp_path):
    run = lazy(Plant(second_reactor().reactors, [1050, 1050]), tmp_path, EXACT + "grid: {objective: [min_net_cost]}")
    assert (run.one("drivers").axis, run.one("drivers").favoured_by) == ("objective", "min_net_cost")
    infeasible = run.column("regret_summary", "infeasible", by="objective", design="recommended")
    assert infeasible == {"net_profit": 0, "min_net_cost": 1}


@pytest.mark.parametrize(
    ("more", "opens", "regret"),
    [("", True, 14_000), ("analysis: {recommend: mean}", True, 7000), ("scenarios: {base: {weight: 9}}", False, 2600)],
)
def test_the_criterion_and_the_weights_choose(more, opens, regret, tmp_path):
    """Opening regrets 14,000 at base, and not opening 26,000 at +20%."""
    run = lazy(second_reactor(), tmp_path, EXACT + "grid: {demand: [+20%]}\n" + more)
    assert (run.one("stability").recommended, run.one("recommendation").regret) == (opens, approx(regret))
