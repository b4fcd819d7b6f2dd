"""What a stored sweep and the warehouse's memory hold after a false proof, and after a change of the model."""

from dataclasses import replace

import pytest

from ssdop.core.errors import Problem
from ssdop.core.result import MODEL_VERSION, Request, Result
from ssdop.grid import load_grid
from ssdop.running.resume import grid_to_renew
from ssdop.running.sweep import Sweep
from tests.analysis.runs import each
from tests.running.works import PROFITS, WORKS, Bench, analyse_here, false_sweep, write_grid
from tests.sharing import solve_once, whole_result

BUSY = "demand +20%"
PROOFS = {name: ("optimal", profit, profit) for name, profit in PROFITS.items()}


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    return load_grid(write_grid(tmp_path_factory.mktemp("works")))


def night(grid, warehouse, bench, time_limit=None):
    with warehouse.begin(grid) as writer:
        sweep = Sweep(grid, warehouse, writer)
        sweep.solve_scenarios(bench)
        sweep.analyse(bench, time_limit)
    return writer.sweep_id


def proofs(warehouse, sweep_id):
    rows = warehouse.read(sweep_id, "scenarios").round(6).astype(object)
    return {
        row.scenario: (row.status, row.objective_value, row.bound)
        for row in rows.where(rows.notna(), None).itertuples()
    }


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.slow
def test_a_false_bound_is_not_recalled_and_analyse_stores_the_better_plan(grid, warehouse):
    @each
    def no_time_for_a_search(grid, job, work):
        is_forced = isinstance(work, Request) and work.restriction.require
        return solve_once(grid, job)[0] if is_forced else Result("no_plan", "net_profit")

    sweep_id = false_sweep(grid, warehouse)
    assert proofs(warehouse, sweep_id)[BUSY] == ("optimal", 1000, 1000)
    analyse_here(warehouse, sweep_id, bench := Bench(grid, solve=no_time_for_a_search), 60)
    assert len(bench.jobs) < 300  # a solve that gives up at once is not asked for again until the time is up
    assert proofs(warehouse, sweep_id)[BUSY] == ("feasible", 1000, None)
    proven = warehouse.read(sweep_id, "decision_values").query("scenario == @BUSY").set_index("reactor")["proven"]
    assert BUSY in warehouse.read(sweep_id, "analysis")["refuted_in"].item()
    assert proven.to_dict() == {"spare": False, "vast": True}  # `vast` has a bound of its own

    assert proofs(warehouse, night(grid, warehouse, Bench(grid), time_limit=0))[BUSY] == ("feasible", 1000, None)
    assert proofs(warehouse, night(grid, warehouse, Bench(grid))) == PROOFS

    analyse_here(warehouse, sweep_id, Bench(grid))
    assert proofs(warehouse, sweep_id) == PROOFS
    assert warehouse.read(sweep_id, "cash_flows").query("scenario == @BUSY")["present_value"].sum() == pytest.approx(
        1050
    )


@pytest.mark.slow
def test_a_false_infeasible_of_the_analysis_is_solved_again_and_not_recalled(grid, warehouse):
    lies = []

    @each
    def once_infeasible(grid, job, work):
        if job.scenarios[0].name == BUSY and isinstance(work, Request) and work.restriction.forbid and not lies:
            lies.append((job.scenarios, work.restriction))
            return Result("infeasible", "net_profit")
        return solve_once(grid, job)[0]

    for bench, is_first in ((Bench(grid, solve=once_infeasible), True), (Bench(grid), False)):
        values = warehouse.read(night(grid, warehouse, bench), "decision_values")
        row = values.query("scenario == @BUSY and reactor == 'spare'").iloc[0]
        assert (row["value_low"], row["value_high"], row["proven"]) == (pytest.approx(50), pytest.approx(50), True)
        assert len(lies) == 1 and bool(bench.jobs) == is_first


@pytest.mark.slow
def test_a_sweep_that_is_stopped_after_a_refutation_does_not_keep_the_false_proof(grid, warehouse):
    def stopped_at_the_new_proof(grid, job):
        if job.scenarios[0].name == BUSY and job.keep_plan:
            raise KeyboardInterrupt
        return solve_once(grid, job)

    false_sweep(grid, warehouse)
    bench = Bench(grid, solve=stopped_at_the_new_proof)
    with pytest.raises(KeyboardInterrupt):
        night(grid, warehouse, bench)
    status, value, bound = proofs(warehouse, warehouse.sweeps()["sweep_id"].iloc[-1])[BUSY]
    assert (status, value) == ("feasible", 1000)
    assert bound is None or bound >= 1050


@pytest.mark.slow
def test_a_sweep_of_another_version_is_left_as_it_was_and_gives_a_new_one(grid, warehouse):
    def stopped(grid, job):
        if not job.keep_plan:
            raise KeyboardInterrupt
        return solve_once(grid, job)

    slip = Problem("It is seldom meant.", "Look again.", "sites.csv", 2, "site", severity="warning")
    old = false_sweep(replace(grid, warnings=(slip,)), warehouse, MODEL_VERSION - 1)
    before = files_in(warehouse.path / "ssdop-data" / "sweeps" / old)
    late = analyse_here(warehouse, old, time_limit=0)
    assert (late.state, late.exit_code, warehouse.resolve()) == ("deadline", 3, old)
    assert analyse_here(warehouse, old, Bench(grid, faulty=["base"]), 60).unanswered == {"base": "failed. It broke."}
    with pytest.raises(KeyboardInterrupt):
        analyse_here(warehouse, old, bench := Bench(grid, solve=stopped))
    assert bench.solved == ["base"]

    new = analyse_here(warehouse, old, bench := Bench(grid)).sweep_id
    assert (bench.solved, proofs(warehouse, new), warehouse.resolve()) == ([], PROOFS, new)
    assert warehouse.read(new, "analysis")["refuted_in"].isna().all()  # no old bound was there to be refuted
    assert warehouse.read(new, "sweeps")[["state", "model_version"]].to_numpy().tolist() == [
        ["finished", MODEL_VERSION]
    ]
    assert warehouse.load_grid(new).warnings == (slip,)
    assert files_in(warehouse.path / "ssdop-data" / "sweeps" / old) == before
    assert warehouse.rebuild() == []


@pytest.mark.slow
def test_an_interrupted_sweep_of_another_version_gives_a_whole_new_one(grid, warehouse, monkeypatch):
    busy = grid.scenarios[2]
    with monkeypatch.context() as patch:
        patch.setattr("ssdop.store.records.MODEL_VERSION", MODEL_VERSION - 1)
        writer = warehouse.begin(grid)
    writer.put_scenario(busy, grid.case_of(busy), whole_result(grid, busy))
    writer.finish("interrupted")
    assert proofs(warehouse, analyse_here(warehouse, writer.sweep_id).sweep_id) == PROOFS
    assert warehouse.sweeps()["state"].tolist() == ["interrupted", "finished"]


def test_a_new_sweep_from_inputs_that_have_been_edited_since_says_so(grid, warehouse, tmp_path):
    old = false_sweep(grid, warehouse, MODEL_VERSION - 1)
    false_sweep(load_grid(write_grid(tmp_path, tables=WORKS | {"reactors": WORKS["reactors"] + "0"})), warehouse)
    [warning] = grid_to_renew(warehouse, old).warnings
    assert f"stored with sweep {old}, and a later sweep of this grid had others" in warning.message
