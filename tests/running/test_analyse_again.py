"""What a stored sweep and the warehouse's memory hold after a false proof, and after a change of the model."""

import pytest

from ssdop.grid import load_grid
from ssdop.result import MODEL_VERSION, Result
from ssdop.running.jobs import Job
from ssdop.running.sweep import NotSolvedAgain, Sweep
from tests.running.works import PROFITS, Bench, false_sweep, write_grid
from tests.sharing import solve_once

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


def analyse(warehouse, sweep_id, bench, time_limit=None):
    with warehouse.reopen(sweep_id) as writer:
        sweep = Sweep(warehouse.load_grid(sweep_id), warehouse, writer)
        sweep.load()
        if sweep.outdated:
            sweep.solve_scenarios(bench, time_limit=time_limit)
        sweep.analyse(bench, time_limit)


def proofs(warehouse, sweep_id):
    rows = warehouse.read(sweep_id, "scenarios").round(6).astype(object)
    return {
        row.scenario: (row.status, row.objective_value, row.bound)
        for row in rows.where(rows.notna(), None).itertuples()
    }


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_false_bound_is_not_recalled_and_analyse_stores_the_better_plan(grid, warehouse):
    def no_time_for_a_search(grid, job):
        return solve_once(grid, job) if job.request.require else Result("no_plan", "net_profit")

    sweep_id = false_sweep(grid, warehouse)
    assert proofs(warehouse, sweep_id)[BUSY] == ("optimal", 1000, 1000)
    analyse(warehouse, sweep_id, Bench(grid, solve=no_time_for_a_search))
    assert proofs(warehouse, sweep_id)[BUSY] == ("feasible", 1000, None)
    proven = warehouse.read(sweep_id, "decision_values").query("scenario == @BUSY").set_index("reactor")["proven"]
    assert proven.to_dict() == {"spare": False, "vast": True}  # `vast` has a bound of its own

    tomorrow = Bench(grid)
    assert proofs(warehouse, night(grid, warehouse, tomorrow)) == PROOFS
    assert tomorrow.solved == [BUSY]

    analyse(warehouse, sweep_id, Bench(grid))
    assert proofs(warehouse, sweep_id) == PROOFS
    assert warehouse.read(sweep_id, "cash_flows").query("scenario == @BUSY")["present_value"].sum() == pytest.approx(
        1050
    )
    assert "beaten by an audited plan" in warehouse.read(sweep_id, "analysis")["message"].item()


def test_a_false_infeasible_of_the_analysis_is_solved_again_and_not_recalled(grid, warehouse):
    lies = []

    def once_infeasible(grid, job):
        if job.scenario.name == BUSY and job.request.forbid and not lies:
            lies.append(job.label)
            return Result("infeasible", "net_profit")
        return solve_once(grid, job)

    for bench, asked in ((Bench(grid, solve=once_infeasible), 2), (Bench(grid), 0)):
        values = warehouse.read(night(grid, warehouse, bench), "decision_values")
        row = values.query("scenario == @BUSY and reactor == 'spare'").iloc[0]
        assert (row["value_low"], row["value_high"], row["proven"]) == (pytest.approx(50), pytest.approx(50), True)
        assert [job.label for job in bench.jobs].count(lies[0]) == asked


def test_a_sweep_that_is_stopped_after_a_refutation_does_not_keep_the_false_proof(grid, warehouse):
    def stopped_at_the_new_proof(grid, job):
        if (
            job.scenario.name == BUSY
            and any(one.request.require for one in bench.jobs)
            and job.request.design != "optimise"
        ):
            raise KeyboardInterrupt
        return solve_once(grid, job)

    false_sweep(grid, warehouse)
    bench = Bench(grid, solve=stopped_at_the_new_proof)
    with pytest.raises(KeyboardInterrupt):
        night(grid, warehouse, bench)
    status, value, bound = proofs(warehouse, warehouse.sweeps()["sweep_id"].iloc[-1])[BUSY]
    assert (status, value) == ("feasible", 1000)
    assert bound is None or bound >= 1050


def test_a_sweep_of_another_version_is_solved_again_whole_or_left_as_it_was(grid, warehouse):
    def stopped(grid, job):
        if not job.keep_plan:
            raise KeyboardInterrupt
        return solve_once(grid, job)

    sweep_id = false_sweep(grid, warehouse, MODEL_VERSION - 1)
    data = warehouse.path / "ssdop-data"
    before = files_in(data / "sweeps" / sweep_id)
    with pytest.raises(NotSolvedAgain, match="The time ran out"):
        analyse(warehouse, sweep_id, Bench(grid), time_limit=0)
    with pytest.raises(NotSolvedAgain, match=r"'base' has no answer \(failed\). It broke."):
        analyse(warehouse, sweep_id, Bench(grid, faulty=["base"]))
    with pytest.raises(KeyboardInterrupt):
        analyse(warehouse, sweep_id, bench := Bench(grid, solve=stopped))
    assert bench.solved == ["base"]
    assert files_in(data / "sweeps" / sweep_id) == before

    analyse(warehouse, sweep_id, bench := Bench(grid))
    assert (bench.solved, proofs(warehouse, sweep_id)) == ([], PROOFS)
    assert warehouse.read(sweep_id, "analysis")["message"].isna().all()  # no old bound was there to be refuted
    assert warehouse.sweeps()[["state", "model_version"]].to_numpy().tolist() == [["finished", MODEL_VERSION]]
    assert files_in(data / "superseded" / sweep_id / f"model-{MODEL_VERSION - 1}") == before
    assert warehouse.rebuild() == []
    warehouse.remove([sweep_id])
    assert not any((data / "superseded").iterdir())


def test_an_interrupted_sweep_of_another_version_solves_what_it_had_from_its_plans(grid, warehouse, monkeypatch):
    busy = grid.scenarios[2]
    old = solve_once(grid, Job(busy, grid.request, keep_plan=True))
    with monkeypatch.context() as patch:
        patch.setattr("ssdop.store.records.MODEL_VERSION", MODEL_VERSION - 1)
        writer = warehouse.begin(grid)
    writer.put_scenario(busy, grid.case_of(busy), old)
    writer.finish("interrupted")
    analyse(warehouse, writer.sweep_id, bench := Bench(grid))
    assert (bench.solved, bench.jobs[0].request.start) == ([BUSY], old.choices) != ([BUSY], ())
    assert warehouse.sweeps()[["state", "model_version"]].to_numpy().tolist() == [["interrupted", MODEL_VERSION]]
