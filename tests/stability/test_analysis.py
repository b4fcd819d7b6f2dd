import math
import time
from dataclasses import replace

import pytest

from ssdop.design import Design, Event
from ssdop.report.wording import base_value
from ssdop.result import Result
from ssdop.running.jobs import Job, run_job
from ssdop.schema.advice import ANALYSIS_TABLES
from ssdop.stability.changes import PREVIOUS_TABLES
from tests.stability.plants import Plant, Reactor, second_reactor
from tests.stability.runs import LazySolver, first_results, sweep

DEMAND = "solver: {gap: 0}\ngrid: {demand: [-20%, +20%]}\n"
OPEN_NEW = Design([Event("Works", "new", "open", "2027", 0.0)])


def lazy(plant, folder, text=DEMAND, **options):
    return sweep(plant.grid(folder, text), LazySolver(plant), **options)


def test_a_better_design_replaces_a_noisy_plan_with_all_its_tables(tmp_path):
    grid = second_reactor().grid(tmp_path, "solver: {gap: 10%}\ngrid: {demand: [-20%]}")
    results = first_results(grid, run_job)
    poor = run_job(grid, Job(grid.base, replace(grid.request, design=OPEN_NEW)))
    run = sweep(grid, results={**results, "base": replace(poor, bound=204_000)})

    stored = run.results["base"]
    assert (poor.objective_value, stored.objective_value, stored.design) == pytest.approx((186_000, 200_000, Design()))
    assert stored.plan["cash_flows"]["present_value"].sum() == pytest.approx(200_000)
    assert (stored.status, stored.gap) == ("optimal", 0)
    assert run["decisions"][["taken", "raw_taken"]].to_numpy().tolist() == [[False, True], [False, False]]
    counts = run.one("analysis")
    assert (counts.plans_replaced, counts.raw_flips, counts.noise_flips) == (1, 1, 1)
    assert run.one("stability").verdict == "never"


def test_the_value_of_a_decision_that_a_second_goal_gave_up(tmp_path):
    """To ship less, the plan leaves out a reactor that earns 600: within its tolerance, but not the best."""
    plant = second_reactor(opening_cost=39_400)
    grid = plant.grid(tmp_path, "solver: {gap: 0}\nscenarios: {lean: {demand: +20%, objective: net_profit_transport}}")
    grid = replace(grid, scenarios=grid.scenarios[1:], axes=tuple(replace(axis, values=()) for axis in grid.axes))
    run = sweep(grid)
    value = run.one("decision_values")
    assert (value.value, value.verdict, value.proven) == (pytest.approx(600), "take", True)
    assert not run.one("decisions").taken
    assert run.one("analysis").plans_replaced == 0


def test_a_goal_that_prices_no_design_gives_votes_but_no_values(tmp_path):
    grid = second_reactor().grid(tmp_path, "design: optimise\ngrid: {objective: [sales]}\nscenarios: {}")
    values = sweep(grid)["decision_values"].set_index("scenario")
    assert values["proven"].to_dict() == {"base": True, "objective sales": False}
    assert values["verdict"].tolist() == ["skip", "skip"]
    assert math.isnan(values["value"]["objective sales"])


@pytest.mark.parametrize("lost", [Result("failed", "net_profit"), Result("no_plan", "net_profit"), None])
def test_a_lost_scenario_is_missing_and_not_a_vote_against(lost, tmp_path):
    plant = second_reactor()
    grid, solver = plant.grid(tmp_path, "grid: {demand: [+20%, +30%]}"), LazySolver(plant)
    results = {name: lost if name == "base" else result for name, result in first_results(grid, solver).items()}
    run = sweep(grid, solver, {name: result for name, result in results.items() if result})
    row = run.one("stability")
    assert (row.verdict, row.voting, row.taken, row.missing, row.share) == ("always", 2, 2, 1, 1)
    assert {"current", "base", "recommended"} <= set(run["regret"]["design"])
    assert set(run["regret"].query("scenario == 'base'")["regret"].isna()) == {True}
    assert any("base" in line and "no plan" in line for line in run.sections["doubts"]), run.sections["doubts"]


def test_with_a_given_design_nothing_votes_and_designs_are_still_compared(tmp_path):
    (tmp_path / "plan.csv").write_text("site,reactor,action,day\nWorks,new,open,0\n")
    run = lazy(second_reactor(), tmp_path, DEMAND + "design: current\ncompare: {board: plan.csv}")
    assert run["decisions"].empty
    assert run["stability"][["voting", "missing", "proven"]].iloc[0].tolist() == [0, 3, False]
    regret = run["regret"].pivot(index="design", columns="scenario", values="regret")
    assert regret.loc["board"].tolist() == [14_000, 0, 14_000]
    assert regret.loc["recommended"].tolist() == [0, 26_000, 0]
    assert run.one("recommendation").method == "fixed"


def test_no_time_solves_nothing_and_guesses_nothing(tmp_path):
    for options in ({"time_limit": 0}, {"until": time.time() - 1}):
        run = lazy(second_reactor(), tmp_path, **options)
        assert run.jobs == []
        assert {name: list(table) for name, table in run.tables.items()} == {
            name: table.names for name, table in ANALYSIS_TABLES.items()
        }
        values = run["decision_values"]
        assert values["verdict"].tolist() == ["skip", "skip", "take"]
        assert values["value"].isna().all()
        assert not values["proven"].any()
        assert {"current", "base", "recommended"} <= set(run["regret"]["design"])
        assert run.one("analysis").out_of_time
        assert set(run.sections) == {"no_advice", "unproven", "recommendation", "caveats"}


def test_no_job_may_outlast_the_budget(tmp_path):
    run = lazy(second_reactor(), tmp_path, time_limit=60)
    assert run.jobs
    assert all(job.deadline <= time.time() + 60 and job.request.time_limit <= 60 for job in run.jobs)


@pytest.mark.slow
def test_a_second_run_starts_from_the_first(tmp_path):
    plant = Plant.drawn(3)
    grid = plant.grid(tmp_path, "solver: {gap: 20%}\ngrid: {demand: [-30%, +30%]}")
    poor = first_results(grid, LazySolver(plant, seed=1, patience=0))
    first = sweep(grid, LazySolver(plant), poor)
    again = sweep(grid, LazySolver(plant), first.results, earlier=first["analysis_solves"], time_limit=0)
    assert first.one("analysis").plans_replaced > 0
    for name in set(ANALYSIS_TABLES) - {"analysis"}:
        assert again[name].equals(first[name]), name


@pytest.mark.slow
def test_the_same_sweep_asks_the_same_questions(tmp_path):
    """Otherwise the warehouse could not answer an unchanged night."""
    one, other = (lazy(Plant.drawn(4), tmp_path).jobs for _ in range(2))
    assert len(one) >= 10
    assert [replace(job, request=replace(job.request, time_limit=None)) for job in one] == [
        replace(job, request=replace(job.request, time_limit=None)) for job in other
    ]


@pytest.mark.slow
def test_objectives_with_the_same_first_problem_share_their_solves(tmp_path):
    alone = lazy(second_reactor(), tmp_path)
    both = lazy(second_reactor(), tmp_path, DEMAND.replace("]}", "], objective: [net_profit, net_profit_min_demand]}"))
    assert both.one("analysis").solves <= alone.one("analysis").solves + 1
    assert both.one("analysis").solves_saved > alone.one("analysis").solves_saved


def test_failed_solves_prove_nothing_and_are_not_repeated(tmp_path):
    plant = second_reactor()
    grid = plant.grid(tmp_path, DEMAND)
    results = first_results(grid, LazySolver(plant))
    run = sweep(grid, lambda *_: Result("failed", "net_profit", bound=0.0), results)
    assert not run["decision_values"]["proven"].any()
    assert (
        run.one("analysis").solves_failed
        == len(run.jobs)
        == len({job.label + repr(job.request.design) for job in run.jobs})
    )
    assert "failed" in set(run["regret"]["status"])


def test_changes_since_the_previous_sweep(tmp_path):
    before = lazy(second_reactor(), tmp_path)
    previous = {name: before[name] for name in PREVIOUS_TABLES}
    assert before["changes"].empty
    assert lazy(second_reactor(), tmp_path, DEMAND + "# a remark", previous=previous)["changes"].empty

    old, new = second_reactor(opening_cost=50_000).reactors
    after = lazy(
        Plant([Reactor(**{**vars(old), "annual_fixed_cost": 500}), new], [1000, 1000]), tmp_path, previous=previous
    )
    assert after["changes"].to_numpy().tolist()[:4] == [
        ["advice", "open Works/new", "approve in 2027", "drop"],
        ["verdict", "open Works/new", "depends", "never"],
        ["recommendation", "recommended", "open Works/new in 2027 (day 0)", "no change"],
        ["base_value", "net_profit", "200000.00", "199000.00"],
    ]
    assert after["changes"].query("kind == 'input'")["subject"].tolist() == ["reactors"]
    assert len(after.sections["changes"]) == 5


def test_no_recommendation_is_not_taken_for_one_to_change_nothing(tmp_path):
    grid = second_reactor().grid(tmp_path, DEMAND + "design: current")
    before = sweep(grid, run_job)
    after = lazy(second_reactor(), tmp_path, previous={name: before[name] for name in PREVIOUS_TABLES})
    assert after["changes"].query("kind == 'recommendation'")["before"].tolist() == ["none"]


@pytest.mark.slow
def test_a_second_run_still_knows_a_first_plan_that_was_replaced(tmp_path):
    plant = second_reactor()
    grid, solver = plant.grid(tmp_path, "solver: {gap: 10%}\ngrid: {demand: [0%]}"), LazySolver(plant)
    poor = Result("optimal", "net_profit", 186_000.0, 204_000.0, (186_000.0,), 186_000.0, design=OPEN_NEW)
    first = sweep(grid, solver, {"base": poor})
    solves = first["analysis_solves"].query("step == 'sweep'")
    again = sweep(grid, solver, first.results, earlier=solves, time_limit=0)
    assert (first.one("analysis").plans_replaced, again.one("decision_values").value) == (1, -14_000)


def test_a_change_of_a_small_base_value_is_not_rounded_away():
    assert [base_value(text) for text in ("12.31", "-0.40", "1204000.50", "infeasible")] == [
        "12.31",
        "-0.40",
        "1,204,000",
        "infeasible",
    ]
