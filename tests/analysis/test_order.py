"""What is solved, when and how often, and what the workers and the budget may not change."""

import random
import time
from dataclasses import replace

import pandas as pd
import pytest

from ssdop.core.design import Design
from ssdop.core.result import Request, Result
from ssdop.planning import solve
from ssdop.running.jobs import effort_of
from ssdop.schema.advice import ANALYSIS_TABLES
from tests.analysis.lazy import LazySolver
from tests.analysis.plants import Plant, second_reactor
from tests.analysis.projects import Projects
from tests.analysis.runs import UNDATED, Notebook, Run, each, first_results, taking
from tests.analysis.works import OLD, case_of, grid_of

DEMAND = "solver: {gap: 0}\ngrid: {demand: [-20%, +20%]}\n"
ABOUT_THE_RUN = {"analysis", "analysis_solves"}


def assert_same(one, other, but=ABOUT_THE_RUN):
    for name in ANALYSIS_TABLES.keys() - but:
        pd.testing.assert_frame_equal(one.tables[name], other.tables[name], obj=name, atol=0.05, rtol=1e-6)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """Its advice has a regret, a step now and a step later."""
    plant, memory = Projects(3, tmp_path_factory.mktemp("order"), "worst_regret"), Notebook()
    return plant, Run(plant.grid, solve=LazySolver(plant), memory=memory, plans=None), memory


def test_the_advice_comes_before_any_other_solve_and_its_values_before_the_verdicts(whole):
    purposes = [row.step for row in whole[1]["analysis_solves"] if row.step not in ("sweep", "audit")]
    last = {purpose: at for at, purpose in enumerate(purposes)}
    assert set(purposes[: last["advice"] + 1]) == {"advice"}
    assert purposes.index("against nothing") < purposes.index("verdicts") < purposes.index("break-evens")


def test_however_short_the_budget_there_is_advice_first(whole):
    plant = whole[0]
    run = Run(plant.grid, solve=taking(1, LazySolver(plant)), seconds=5, simulated=True, plans=None)
    purposes = [row.step for row in run["analysis_solves"] if row.step not in ("sweep", "audit")]
    assert purposes[0] == "advice" and len(purposes) <= 5
    assert run.one("commitment").serves_all and len(run["advice"]) == 3 and run.one("analysis").out_of_time


def test_a_second_analysis_with_the_same_memory_solves_nothing(whole):
    plant, first, memory = whole
    again = Run(plant.grid, first.results, solve=LazySolver(plant), memory=memory, plans=None)
    assert len(first.works) > 50 and again.works == [] and again.one("analysis").solves_saved > 50
    assert_same(first, again)


def test_jobs_that_hand_back_all_but_their_first_solve_change_nothing(whole):
    plant, complete, _ = whole
    solver, sizes = LazySolver(plant), []

    def only_the_first(grid, job):
        sizes.append(len(job.works))
        return solver(grid, replace(job, works=job.works[:1]))

    assert_same(complete, Run(plant.grid, complete.results, solve=only_the_first, workers=2, plans=None))
    assert sum(size > 1 for size in sizes) >= 10


def test_night_after_night_a_short_budget_knows_no_less_and_comes_to_the_same_end(whole):
    (plant, complete, _), memory, known = whole, Notebook(), []
    for _ in range(10):
        run = Run(
            plant.grid,
            complete.results,
            30,
            solve=taking(1, LazySolver(plant)),
            simulated=True,
            memory=memory,
            plans=None,
        )
        views = ("commitment", "step_values", "decision_values", "break_evens", "walk_aways")
        known.append([sum(bool(row.proven) for row in run[view]) for view in views])
        if not run.one("analysis").out_of_time:
            break
    assert len(known) >= 3 and known[0] != known[-1]
    assert all(list(counts) == sorted(counts) for counts in zip(*known, strict=True))
    assert_same(complete, run)


def test_the_same_sweep_asks_the_same_questions(whole):
    """Otherwise the warehouse could not answer an unchanged night."""
    plant, first, _ = whole
    again = Run(plant.grid, solve=LazySolver(plant), plans=None)
    assert len({tuple(replace(work, time_limit=None) for work in run.works) for run in (first, again)}) == 1


@pytest.mark.slow
def test_the_result_is_the_same_for_one_worker_and_for_three(tmp_path):
    grid = Projects(3, tmp_path, "worst_regret").grid
    one, three = (Run(grid, workers=count) for count in (1, 3))
    assert {job.worker for job in three.workers.jobs} == {0, 1, 2} and one["step_values"]
    assert_same(one, three)


def test_no_time_solves_nothing_and_guesses_nothing(tmp_path):
    plant = second_reactor()
    run = Run(plant.grid(tmp_path, DEMAND), seconds=0, solve=LazySolver(plant))
    assert run.works == []
    assert {name: list(one) for name, one in run.tables.items()} == {n: t.names for n, t in ANALYSIS_TABLES.items()}
    values = [(row.verdict, row.value, row.proven) for row in run["decision_values"]]
    assert values == [("skip", None, False), ("skip", None, False), ("take", None, False)]
    assert {"current", "base", "recommended"} <= {row.design for row in run["regret"]}
    assert run.one("analysis").out_of_time and not run["advice"]
    assert not run.one("commitment").proven  # which is not to say that no policy serves them all


def test_no_job_may_outlast_the_budget(tmp_path):
    plant = second_reactor()
    run = Run(plant.grid(tmp_path, DEMAND), seconds=60, solve=LazySolver(plant), only=UNDATED)
    assert run.works and all(effort_of(work).time_limit <= 60 for work in run.works)
    assert all(job.deadline <= time.time() + 60 for job in run.workers.jobs)


@pytest.mark.parametrize("budget", [5, 600, 100_000])
@pytest.mark.slow
def test_the_budget_is_used_but_never_overrun(budget, tmp_path):
    """On a simulated clock, a question needs 5 to 150 s, and one with a cutoff half of that."""
    plant = Plant.drawn(0)
    grid, solver = plant.grid(tmp_path, "solver: {gap: 0}\ngrid: {demand: [-50%, +50%]}"), LazySolver(plant)

    @each
    def slow(grid, job, request):
        given = request.restriction
        label = job.scenarios[0].name, [sorted(map(str, part)) for part in vars(given).values()]
        needed = random.Random(str(label)).uniform(5, 150) / (1 if request.stop_at_bound is None else 2)
        solver.patience = 1 if needed <= request.time_limit else 0
        return replace(solver(grid, job)[0], seconds=min(needed, request.time_limit))

    results = {name: replace(one, seconds=45) for name, one in first_results(grid, LazySolver(plant)).items()}
    run = Run(grid, results, budget, workers=2, solve=slow, simulated=True)
    counts = run.one("analysis")
    assert run.workers.now <= budget
    if budget == 100_000:
        assert (counts.verdicts_proven, counts.out_of_time) == (counts.verdicts, False)
    elif budget > 5:
        assert counts.out_of_time and run.workers.busy >= 0.65 * 2 * budget
        assert run.one("commitment").serves_all


def test_a_policy_whose_plans_cannot_be_audited_is_none_and_no_crash(whole):
    plant, complete, _ = whole
    solver = LazySolver(plant)

    @each
    def loses_audits(grid, job, work):
        return Result("failed", "net_profit") if effort_of(work).audit else solver(grid, job)[0]

    run = Run(plant.grid, complete.results, solve=loses_audits, plans=None, only=("advice", "step_values", "effort"))
    assert run.rows("analysis_solves", step="audit", status="failed") and not run.one("commitment").serves_all
    assert not run.one("commitment").proven and not run["advice"]


def test_failed_solves_prove_nothing_and_are_not_repeated(tmp_path):
    plant = second_reactor()
    grid, fails = plant.grid(tmp_path, DEMAND), each(lambda *_: Result("failed", "net_profit", bound=0.0))
    run = Run(grid, first_results(grid, LazySolver(plant)), solve=fails)
    asked = {(job.scenarios, work.restriction) for job in run.workers.jobs for work in job.works}
    assert not any(row.proven for row in (*run["decision_values"], *run["commitment"]))
    assert run.one("analysis").solves_failed == len(run.works) == len(asked) > 3
    assert "failed" in {row.status for row in run["regret"]}


@pytest.mark.parametrize(("status", "reason"), [("no_plan", "out_of_time"), ("failed", "failed")])
def test_a_solve_that_finds_nothing_gives_no_value(status, reason, tmp_path):
    plant = Plant(second_reactor().reactors, [1500, 1500])
    grid, nothing = plant.grid(tmp_path, "solver: {gap: 0}"), each(lambda *_: Result(status, "net_profit"))
    run = Run(grid, first_results(grid, LazySolver(plant)), 20, solve=taking(1, nothing), simulated=True)
    found = [(row.value, row.reason, row.proven, row.value_high) for row in run["step_values"]]
    assert found == [(None, reason, False, float("inf"))] * 4


@pytest.mark.slow
def test_walk_away_capital_and_break_evens_hold_when_solved_just_on_either_side(tmp_path):
    """With tax, discounting, a building time and residual values, none of them is a round figure."""
    settings = {"tax_rate": 0.3, "discount_rate": 0.08, "depreciation_years": 5}
    large = {"reactor": "large", "tons": 900, "opening_cost": 90_000, "build_days": 360}
    small = {"reactor": "small", "tons": 400, "opening_cost": 45_000}
    demand, rules = [1000, 1700, 1800], "rule,site,reactor,other_site,other_reactor\nexcludes,Works,large,Works,small"

    def solved(capital=90_000, factor=1.0, **request):
        tons = [factor * one for one in demand]
        case = case_of([OLD, large | {"opening_cost": capital}, small], tons, settings, design_rules=rules)
        return solve(case, Request(gap=0, time_limit=60, details=False, **request))

    grid = grid_of(tmp_path, case_of([OLD, large, small], demand, settings, design_rules=rules))
    run = Run(grid, only=("advice", "break_evens"))
    most, design = run.one("advice", advice="approve").walk_away_capital, run.results["base"].design
    assert solved(0.995 * most).design == design
    assert [event.reactor for event in solved(1.005 * most).design.events] == ["small"]

    def pays(**changes):
        return solved(design=design, **changes).net_profit > solved(design=Design(), **changes).net_profit

    capital, tons = (run.one("break_evens", axis=axis) for axis in ("own_capital", "demand"))
    assert [pays(capital=90_000 * end) for end in (capital.low, capital.high)] == [True, False]
    assert [pays(factor=end) for end in (tons.low, tons.high)] == [False, True]
    assert most < 90_000 * capital.low and max(one.high - one.low for one in (capital, tons)) <= 0.01
