"""Sweeps with the real solver and warehouse, in this process, to see just which jobs are run and how."""

import time
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from ssdop.cli.sweep import print_outcome
from ssdop.grid import load_grid
from ssdop.report.words.paper import paper_of
from ssdop.running.preview import preview
from ssdop.running.reuse import SolveKey
from ssdop.running.sweep import Sweep
from ssdop.store import Warehouse
from tests.report.forms import everywhere
from tests.running.works import PROFITS, THREE, WORKS, Bench, name_of, puzzle, write_grid
from tests.sharing import whole_result


@pytest.fixture
def run(tmp_path, warehouse, monkeypatch):
    # A report takes a third of such a sweep's time. Those at a sweep's end are tested in tests/report and tests/flows.
    monkeypatch.setattr("ssdop.running.sweep.write_report", lambda *_: None)

    def run(text=THREE, tables=WORKS, solver="gap: 0%", size=1, faulty=(), analyse=False, **options):
        grid = load_grid(write_grid(tmp_path, text, tables, solver))
        store, bench = Warehouse(warehouse.path), Bench(grid, size, faulty)
        with store.begin(grid) as writer:
            sweep = Sweep(grid, store, writer, **options)
            sweep.solve_scenarios(bench)
            if analyse:
                sweep.analyse(bench)
            bench.outcome = sweep.finish()
        bench.results = sweep.results
        bench.stored = store.read(sweep.sweep_id, "scenarios").set_index("scenario")
        bench.sales = store.read(sweep.sweep_id, "sales").groupby("scenario")["quantity"].sum().to_dict()
        return bench

    return run


def test_the_base_is_solved_first_and_starts_its_neighbours(run):
    bench = run("grid: {demand: [+40%, +30%]}")
    assert bench.solved == ["base", "demand +30%", "demand +40%"]
    base, near = bench.results["base"].choices, bench.results["demand +30%"].choices
    assert base != near
    assert [job.works[0].start for job in bench.jobs] == [(), base, near]


def test_no_worker_waits_while_there_is_work(run):
    assert run("grid: {demand: [-20%, -10%, +10%, +20%]}", size=3).at_once == [3, 3, 3, 2, 1]


@pytest.mark.parametrize(("size", "fresh"), [(1, False), (4, True)])
def test_scenarios_with_one_model_are_solved_once(run, size, fresh):
    text = "grid: {demand: [+25%], town: {table: demand, column: quantity, set: [125]}}\ncombine: one_at_a_time"
    bench = run(text, size=size, fresh=fresh)
    assert len(bench.solved) == 2
    assert bench.stored["reused"].sum() == 1
    assert bench.sales == pytest.approx({"base": 100, "demand +25%": 120, "town 125": 120})


def test_an_unchanged_night_solves_nothing_and_gives_the_same(run):
    first = run(analyse=True)
    assert len(first.jobs) > 3
    reordered = WORKS | {"reactors": "\n".join(WORKS["reactors"].split("\n")[i] for i in (0, 3, 1, 2))}
    second = run(tables=reordered, analyse=True)
    assert second.jobs == []
    assert second.stored["reused"].all() and second.outcome.reused == 3
    assert second.stored["objective_value"].to_dict() == pytest.approx(PROFITS)
    assert second.sales == first.sales
    assert second.outcome.tables["decision_values"].equals(first.outcome.tables["decision_values"])
    again = run(analyse=True, fresh=True)
    assert again.solved == first.solved and again.outcome.tables["analysis"]["solves_saved"].item() == 0


def test_a_grid_that_grew_solves_only_what_is_new(run, tmp_path, warehouse):
    run()
    grown = "grid: {demand: [-20%, +20%, +30%]}"
    steps = preview(load_grid(write_grid(tmp_path, grown)), warehouse)
    assert [scenario.name for scenario, step, _ in steps if step == "solve"] == ["demand +30%"]
    assert run(grown).solved == ["demand +30%"]


def test_one_changed_cell_is_solved_again_from_last_nights_plan(run):
    last_night = run()
    bench = run(tables=WORKS | {"reactors": WORKS["reactors"].replace("150", "150.001")})
    assert bench.stored.loc["demand +20%", "objective_value"] == pytest.approx(1049.999, abs=1e-6)
    assert {name_of(job): job.works[0].start for job in bench.jobs} == {
        name: result.choices for name, result in last_night.results.items()
    }


@pytest.mark.slow
def test_a_result_is_reused_if_it_meets_the_gap_and_is_a_start_if_not(run):
    first = run("", puzzle(), "gap: 20%").results["base"]
    assert first.status == "optimal" and first.gap > 0
    assert run("", puzzle(), f"gap: {first.gap * 1.01:.9f}").jobs == []
    again = run("", puzzle(), "gap: 0%, time_limit: 0.5")
    assert [job.works[0].start for job in again.jobs] == [first.choices]
    assert again.results["base"].status == "feasible"
    assert again.results["base"].objective_value >= first.objective_value
    assert not again.stored["reused"].any()


def test_a_failed_scenario_is_stored_and_tried_again_next_time(run):
    bench = run(faulty=["demand -20%"])
    assert bench.stored["status"].to_dict() == {"base": "optimal", "demand -20%": "failed", "demand +20%": "optimal"}
    assert (bench.outcome.exit_code, bench.outcome.unanswered) == (3, {"demand -20%": "failed. It broke."})
    assert run().solved == ["demand -20%"]


def test_an_infeasible_scenario_is_an_answer(run):
    text = "grid: {demand: [20]}\ndesign: current"
    tables = WORKS | {"settings": "setting,value\nobjective,min_net_cost"}
    bench = run(text, tables)
    assert (bench.outcome.statuses, bench.outcome.exit_code) == ({"optimal": 1, "infeasible": 1}, 0)
    assert run(text, tables).jobs == []


def test_the_remedy_for_an_infeasible_scenario_follows_its_row(run):
    head, town, port = "demand_point,product,quantity,min_quantity,price", "Town,paint,200,130,10", "Port,paint,5,,10"
    tables = WORKS | {
        "demand_points": "demand_point\nTown\nPort",
        "settings": "setting,value\nobjective,net_profit_min_demand",
    }
    for rows, row, solves in (((town, port), 2, 1), ((port, town), 3, 1), ((town, port), 2, 0)):
        bench = run("design: current", tables | {"demand": "\n".join([head, *rows])})
        assert bench.stored.loc["base", "message"].endswith(f"demand.csv, row {row}.")
        assert len(bench.jobs) == solves


def test_past_the_deadline_stored_results_still_count(run):
    run("")
    bench = run(analyse=True, deadline=datetime.now(UTC) - timedelta(seconds=1))
    assert bench.jobs == []
    assert (bench.outcome.state, bench.outcome.statuses) == ("deadline", {"optimal": 1, "no_plan": 2})
    assert bench.outcome.stability[["voting", "missing"]].drop_duplicates().values.tolist() == [[1, 2]]


def test_a_deadline_before_any_plan_leaves_the_latest_sweep_and_says_so(run, capsys):
    good = run("").outcome
    print_outcome(run(analyse=True, fresh=True, deadline=datetime.now(UTC) - timedelta(seconds=1)).outcome)
    assert f"No scenario has a plan, so `latest` stays at sweep {good.sweep_id}." in capsys.readouterr().out


@pytest.mark.slow
def test_a_grid_with_a_design_file_says_what_it_held(run, tmp_path, capsys):
    (tmp_path / "one.csv").write_text("site,reactor,action,day\nWorks,spare,open,0\n")
    outcome = run("design: one.csv", analyse=True).outcome
    print_outcome(outcome)
    held = "held as given: open Works/spare in 2030 (day 0). Nothing else may be opened, closed or bought."
    assert held in capsys.readouterr().out
    assert Warehouse(outcome.warehouse).sweeps()["grid"].item().endswith(held)


def test_a_deadline_that_is_met_leaves_no_mark(run):
    bench = run(analyse=True, deadline=datetime.now(UTC) + timedelta(hours=1))
    assert bench.outcome.state == "finished"
    assert bench.jobs and all(time.time() < job.deadline < time.time() + 3600 for job in bench.jobs)


def test_the_advice_is_stored_and_told_before_its_values_and_outlasts_an_interruption(run, warehouse):
    told = []

    def stop_at_the_advice(update):
        if update.advice:
            told.append(update.advice)
            (sweep_id,) = warehouse.sweeps().query("state == 'running'")["sweep_id"]
            assert warehouse.read(sweep_id, "commitment")["proven"].item()
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(
            "grid: {demand: [+20%]}",
            WORKS | {"demand": WORKS["demand"].replace("100", "120")},
            analyse=True,
            watcher=stop_at_the_advice,
        )
    assert len(told) == 1 and warehouse.sweeps()["state"].item() == "interrupted"
    assert warehouse.query("SELECT reactor, advice FROM advice").to_numpy().tolist() == [["spare", "approve"]]
    assert warehouse.query("SELECT * FROM step_values").empty
    assert told[0][0].startswith("Approve 1 step now") and told[0][1].startswith("Open Works/spare: ")
    for text in everywhere(paper_of(warehouse, warehouse.sweeps()["sweep_id"].item())):
        assert "; the rest is not yet worked out." in text and "The analysis stopped before the steps were" in text


def test_progress_counts_every_scenario_and_estimates_the_rest(run):
    updates = []
    run(watcher=updates.append)
    stored = [update for update in updates if update.finished]
    assert [(update.done, update.total) for update in stored] == [(1, 3), (2, 3), (3, 3)]
    assert stored[0].seconds_left > 0 == stored[-1].seconds_left


@pytest.mark.slow
def test_a_noisy_plan_with_two_goals_is_replaced_and_not_reused_in_its_own_place(run, tmp_path, warehouse):
    tables = WORKS | {
        "settings": WORKS["settings"] + "\nobjective,net_profit_transport",
        "demand": "demand_point,product,quantity,price\nTown,paint,120,10",
    }
    given = ("grid: {demand: [0%]}", tables, "gap: 10%")
    grid = load_grid(write_grid(tmp_path, *given))
    poor = whole_result(grid, grid.base, replace(grid.request, design="current"))
    with warehouse.begin(grid) as writer:
        warehouse.remember(SolveKey.of(grid.case, grid.request).key, replace(poor, bound=1050.0), writer.sweep_id)
        writer.finish("finished")

    base = run(*given, analyse=True).stored.loc["base"]
    assert (poor.objective_value, base["objective_value"]) == pytest.approx((1000, 1050))
