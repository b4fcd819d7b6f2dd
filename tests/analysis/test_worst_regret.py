"""A worst regret often lies in a scenario that a decision does not touch. No finding may be misled by that."""

import pytest

from tests.analysis.runs import Run
from tests.analysis.works import OLD, case_of, grid_of
from tests.report.forms import paper_of_run, summary_of

NEW = {"reactor": "new", "tons": 500, "opening_cost": 20_000}
BUILT = NEW | {"build_days": 360}
HIGH = "scenarios: {high: {demand: +50%}}"


def said(run):
    return summary_of(paper_of_run(run))


def test_a_trigger_lies_where_the_policy_itself_turns(tmp_path):
    """A ton earns 100, so the mean of the two costs is earned by 260 t."""
    axes = "grid: {demand: [0%, +25%, +27%, +50%], opening_cost: [0%, +60%]}"
    run = Run(grid_of(tmp_path, case_of([OLD, NEW], [600, 1000]), axes), only=("plans", "triggers"))
    assert {row.scenario.split(",")[0] for row in run["adaptive_events"]} == {"demand +27%", "demand +50%"}
    assert run.one("triggers").point == pytest.approx(1.26)


def test_a_new_sweep_turns_at_the_walk_away_capital(tmp_path):
    def advice(cost):
        case = case_of([OLD, BUILT | {"opening_cost": cost}], [1000, 1000])
        return Run(grid_of(tmp_path / str(cost), case, HIGH), only=("advice",)).one("advice")

    assert advice(20_000).walk_away_capital == pytest.approx(25_000)
    assert [advice(cost).advice for cost in (24_800, 25_200)] == ["approve", "drop"]


def test_a_budget_that_only_the_mean_feels_is_named(tmp_path):
    periods = [{"period": str(year), "days": 360, "capital_budget": 19_000} for year in (2027, 2028, 2029)]
    run = Run(grid_of(tmp_path, case_of([OLD, BUILT], [1000] * 3, periods=periods), HIGH))
    assert not run["deciding_limits"] and {row.excess for row in run["limit_misses"]} == {1000}
    assert "holds a better plan back. Without it, the best plan gains 15,000 on average" in said(run)
    assert "the best plan would take it but for the capital budget" in said(run)


def test_a_dearer_twin_is_not_equally_good(tmp_path):
    case = case_of([OLD, NEW, NEW | {"reactor": "dear", "opening_cost": 35_000}], [600, 600, 1000])
    late = "{changes: [{table: demand, column: quantity, where: {period: 2029}, change: +50%}]}"
    run = Run(
        grid_of(tmp_path, case, f"scenarios: {{high: {{demand: +50%}}, late: {late}}}"), only=("advice", "rivals")
    )
    assert run.one("commitment").regret == pytest.approx(20_000)
    assert (run.one("advice_rivals").equally_good, run.one("advice", reactor="dear").reason) == (False, "beaten")


def test_a_required_step_is_not_said_to_pay(tmp_path):
    run = Run(grid_of(tmp_path, case_of([OLD, BUILT], [1000, 1000]), f"{HIGH}\nrequire: [open Works/new]"))
    assert {row.is_needed for row in run["break_evens"]} == {True}
    assert "There is no plan without it at any point tried" in said(run) and "pays for itself" not in said(run)


def test_of_a_decision_that_is_approved_twice_only_the_first_step_has_figures(tmp_path):
    idle = NEW | {"opening_cost": 5000, "closing_cost": 1000, "annual_fixed_cost": 20_000}
    grid = grid_of(tmp_path, case_of([OLD, idle], [1500, 1000, 1500]), "analysis: {commit_until: 2029}")
    run = Run(grid, only=("step_values", "packages", "break_evens", "walk_away"))
    assert sorted(row.day for row in run.rows("approved_steps", action="open")) == [0, 720]
    for view in ("step_values", "standalone_cases", "break_evens", "walk_aways"):
        assert {row.day for row in run.rows(view, action="open")} == {0}
