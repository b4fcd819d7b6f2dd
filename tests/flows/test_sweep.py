import asyncio
import os
import socket
from datetime import UTC, datetime, timedelta

import pytest
from prefect.settings import PREFECT_API_URL, temporary_settings

from ssdop.core.errors import CaseWarning, InputError
from ssdop.core.result import MODEL_VERSION
from ssdop.flows import run_analysis, run_sweep
from ssdop.grid import load_grid
from ssdop.running import webhook
from ssdop.store import Warehouse
from tests.flows.harness import scenarios, started
from tests.running.receivers import receiver
from tests.running.works import PROFITS, THREE, WORKS, children, false_sweep, puzzle, wait_for, write_grid

WITHOUT_MAIN_GUARD = """
import ssdop
print("begun")
print(ssdop.sweep("grid.yaml", workers=1, webhook={url!r}).statuses)
"""


def tasks_of(api, sweep_id, flow):
    runs = {"flows": {"name": {"any_": [flow]}}, "flow_runs": {"name": {"like_": sweep_id}}}
    return {task["name"]: (task["state_name"], task["run_count"]) for task in api.all("task_runs", **runs)}


@pytest.mark.slow
def test_three_nights_as_prefect_and_the_webhook_see_them(prefect_server, tmp_path):
    with receiver() as (url, posts):
        grid = write_grid(tmp_path, f"{THREE}\nartifact: stability")
        first = run_sweep(grid, tmp_path / "warehouse", workers=1, webhook=url)
        assert (first.state, first.exit_code, first.reused) == ("finished", 0, 0)

        async def as_in_a_notebook():
            return run_sweep(grid, tmp_path / "warehouse", webhook=url)

        second = asyncio.run(as_in_a_notebook())
        assert second.reused == 3
        reused = dict.fromkeys(PROFITS, ("Reused", 1))
        wait_for(lambda: tasks_of(prefect_server, second.sweep_id, "ssdop-sweep").items() >= reused.items())
        assert posts == []

        dearer = WORKS | {"reactors": WORKS["reactors"].replace("150", "250")}
        write_grid(tmp_path, tables=dearer)
        (tmp_path / "plan.py").write_text(WITHOUT_MAIN_GUARD.format(url=url))
        with started(tmp_path, "plan.py", program="python") as script:
            assert script.wait() == 0
    assert script.output == "begun\n{'optimal': 3}\n"
    third = Warehouse(tmp_path / "warehouse").resolve()
    (post,) = (one.json for one in posts)
    assert (post["event"], post["sweep_id"]) == ("verdict_changed", third)
    assert [(change["before"], change["after"]) for change in post["changes"]] == [("depends", "never")]

    again = run_analysis(tmp_path / "warehouse", first.sweep_id, workers=1)
    assert (again.sweep_id, again.statuses) == (first.sweep_id, {"optimal": 3})
    assert again.stability["verdict"].equals(first.stability["verdict"])
    assert Warehouse(tmp_path / "warehouse").resolve() == third

    texts = [one["data"] for one in prefect_server.all("artifacts", artifacts={"key": {"any_": ["stability-paint"]}})]
    assert ["| Works | spare | open | depends |" in text for text in texts if first.sweep_id in text] == [True] * 2
    assert ["spare" in text for text in texts if third in text] == [False]


@pytest.mark.slow
def test_an_error_reaches_the_caller_and_prefect_learns_only_its_kind(prefect_server, tmp_path):
    def watch(update):
        if update.stage.startswith("Scenarios"):
            raise KeyError(f"capital {7_654_321:,}")

    with pytest.raises(KeyError, match="7,654,321"):
        run_sweep(write_grid(tmp_path), tmp_path / "warehouse", watcher=watch)
    (sweep_id,) = Warehouse(tmp_path / "warehouse").sweeps()["sweep_id"]
    (run,) = prefect_server.all("flow_runs", flow_runs={"name": {"like_": sweep_id}})
    logs = str(prefect_server.all("logs", logs={"flow_run_id": {"any_": [run["id"]]}}))
    assert run["state_name"] == "Failed" and "KeyError" in run["state"]["message"] and "KeyError" in logs
    assert "7,654,321" not in f"{run} {logs}"


@pytest.mark.slow
def test_analyse_names_a_killed_sweep_and_renews_one_of_another_version(prefect_server, tmp_path):
    grid, warehouse = load_grid(write_grid(tmp_path, "grid: {demand: [+20%]}")), Warehouse(tmp_path / "warehouse")
    old = false_sweep(grid, warehouse, MODEL_VERSION - 1)
    (killed := warehouse.begin(grid)).finish("interrupted")
    with started(tmp_path, "analyse", "--time-limit", 0) as command:
        assert command.wait() == 3, command.output
    for words in (f"{killed.sweep_id} of the grid 'paint' was interrupted", "a new sweep is made", "cut it short"):
        assert words in command.output
    assert "Traceback" not in command.output

    assert run_analysis(warehouse.path, workers=1, time_limit=600).sweep_id == warehouse.resolve() != old
    assert scenarios(tmp_path)["bound"].to_dict() == pytest.approx({"base": 1000, "demand +20%": 1050})


@pytest.mark.slow
def test_a_killed_solver_is_tried_once_more_and_the_others_go_on(prefect_server, tmp_path):
    grid = write_grid(tmp_path, "grid: {demand: [+20%]}")
    with receiver() as (url, posts), started(tmp_path, "sweep", grid, "--workers", 1, "--webhook", url) as sweep:
        killed = set()
        while len(killed) < 3:  # twice for the base, and once for the next
            child = wait_for(lambda: set(children(pid=sweep.pid)) - killed).pop()
            child.kill()
            killed.add(child)
        assert sweep.wait() == 3
    stored = scenarios(tmp_path)
    assert stored["status"].to_dict() == {"base": "failed", "demand +20%": "optimal"}
    assert "killed" in stored.loc["base", "message"] and "tried twice" in stored.loc["base", "message"]
    assert "base: failed. The solver was killed" in sweep.output and "Traceback" not in sweep.output
    (post,) = (one.json for one in posts)
    assert (post["event"], list(post["scenarios"])) == ("sweep_failed", ["base"])
    expected = {"base": ("Failed", 2), "demand +20%": ("Completed", 2)}
    wait_for(lambda: tasks_of(prefect_server, post["sweep_id"], "ssdop-sweep").items() >= expected.items())
    told = str(prefect_server.all("task_runs", flow_runs={"name": {"like_": post["sweep_id"]}}))
    assert "SolveFault" in told and "killed" not in told  # the cause of a failed audit has figures


@pytest.mark.slow
def test_the_analysis_has_a_task_for_each_worker_and_outlives_its_solvers(prefect_server, tmp_path):
    killed = []

    def watch(update):
        if update.stage.startswith("Analysis") and update.done and not killed:
            killed.extend(children())
            for child in killed:
                child.kill()

    outcome = run_sweep(write_grid(tmp_path), tmp_path / "warehouse", workers=2, watcher=watch)
    counts = outcome.tables["analysis"].iloc[0]
    assert killed and counts["solves"] > 10 and counts["solves_failed"] == 0 and outcome.stability["proven"].all()
    workers = dict.fromkeys(("worker 1", "worker 2"), ("Completed", 1))
    wait_for(lambda: tasks_of(prefect_server, outcome.sweep_id, "ssdop-stability") == workers)
    assert tasks_of(prefect_server, outcome.sweep_id, "ssdop-sweep").keys() >= PROFITS.keys() and not children()


@pytest.mark.slow
def test_the_deadline_keeps_the_best_plan_so_far(prefect_server, tmp_path):
    grid = write_grid(tmp_path, tables=puzzle(), solver="gap: 0%")
    outcome = run_sweep(grid, tmp_path / "warehouse", workers=1, deadline=datetime.now(UTC) + timedelta(seconds=14))
    # The other scenarios get what time the base leaves, which may or may not be enough to take over its plan.
    assert (outcome.state, outcome.exit_code) == ("deadline", 3 if "no_plan" in outcome.statuses else 0)
    assert scenarios(tmp_path).loc["base", "status"] == "feasible"
    assert sum(outcome.statuses.values()) == 3 and "failed" not in outcome.statuses
    assert not children()


@pytest.mark.slow
def test_a_server_that_is_down_is_a_clear_error(tmp_path):
    with socket.socket() as ours_but_not_listening, receiver() as (url, posts):
        ours_but_not_listening.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{ours_but_not_listening.getsockname()[1]}/api"
        with temporary_settings({PREFECT_API_URL: f"http://me:hush@{address}"}), pytest.raises(InputError) as caught:
            run_sweep(write_grid(tmp_path), tmp_path / "warehouse", webhook=url)
    assert f"The Prefect server at http://{address} does not answer" in str(caught.value)
    assert [(one.json["event"], one.json["error"]) for one in posts] == [("sweep_failed", str(caught.value))]
    assert Warehouse(tmp_path / "warehouse").sweeps()["state"].tolist() == ["failed"]


def test_a_solver_that_is_not_installed_is_refused_before_anything_is_stored(tmp_path):
    with pytest.raises(InputError, match=r"NOSUCH is not installed.*SCIP"):
        run_sweep(write_grid(tmp_path, solver="name: nosuch"), tmp_path / "warehouse")
    assert not (tmp_path / "warehouse").exists()


@pytest.mark.parametrize(("refusals", "warned"), [(2, False), (3, True)])
def test_a_webhook_is_tried_three_times_and_never_hides_the_error(tmp_path, monkeypatch, caplog, refusals, warned):
    monkeypatch.setattr(webhook, "_PAUSES", (0, 0, 0))
    statuses = iter([503] * refusals + [200])
    with receiver(lambda _: (next(statuses), "")) as (url, posts), pytest.raises(InputError, match=r"gone\.yaml"):
        run_sweep(tmp_path / "gone.yaml", tmp_path / "warehouse", webhook=f"{url}/secret")
    assert len(posts) == 3
    assert ("503" in caplog.text) == warned and "secret" not in caplog.text


def test_a_dry_run_lists_the_scenarios_and_needs_neither_prefect_nor_a_warehouse(tmp_path):
    town = "town: {table: demand, column: quantity, change: [0%]}"
    grid = write_grid(tmp_path, f"grid: {{demand: [+25%], {town}}}\nscenarios: {{'[bold]boom': {{town: +25%}}}}")
    with started(tmp_path, "sweep", grid, "--dry-run", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}) as sweep:
        assert sweep.wait() == 0
    assert "[bold]boom" in sweep.output and "3 scenarios: 2 to solve, 1 to reuse." in sweep.output
    assert "pandas" in sweep.output and "prefect" not in sweep.output
    assert not (tmp_path / "warehouse").exists()


def test_a_sweep_warns_before_it_starts(tmp_path):
    grid = write_grid(tmp_path, "grid: {last_decision_day: [99999]}", solver="name: absent")
    with pytest.warns(CaseWarning, match="last_decision_day has no effect"), pytest.raises(InputError, match="ABSENT"):
        run_sweep(grid, tmp_path / "warehouse")
