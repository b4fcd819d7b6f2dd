"""A real Dask scheduler and two workers on loopback, each in a folder of its own."""

import json
import shutil
import socket
from contextlib import ExitStack

import pytest

from ssdop.core.errors import InputError
from ssdop.flows import cluster as cluster_module
from ssdop.flows import run_sweep
from ssdop.grid import load_grid
from ssdop.running.sweep import Sweep
from ssdop.store import Warehouse
from tests.flows.harness import scenarios, started
from tests.running.works import Bench, children, is_gone, puzzle, wait_for, write_grid

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
pytestmark = pytest.mark.slow


@pytest.fixture
def cluster(tmp_path):
    with ExitStack() as stack:
        card = tmp_path / "scheduler.json"
        options = [*LOOPBACK, "--port", 0, "--scheduler-file", card]
        stack.enter_context(started(tmp_path / "scheduler", "scheduler", *options, program="dask"))
        address = json.loads(wait_for(lambda: card.exists() and card.read_text()))["address"]
        options = [address, *LOOPBACK, "--nthreads", 1, "--no-nanny"]
        workers = [stack.enter_context(started(tmp_path / name, "worker", *options, program="dask")) for name in "ab"]
        for worker in workers:
            worker.wait_for("Registered to")
        yield address, workers


def test_a_cluster_that_loses_a_worker_and_then_its_driver(cluster, prefect_server, tmp_path):
    """The workers start first, so they learn of the Prefect server and its secret from the tasks."""
    address, (victim, survivor) = cluster
    grid = load_grid(write_grid(tmp_path / "inputs"))
    shutil.rmtree(tmp_path / "inputs")
    orphans = []

    def kill_a_busy_worker(update):
        if not orphans and (solving := children(pid=victim.pid)):
            orphans.extend(solving)
            victim.process.kill()

    there = run_sweep(grid, tmp_path / "there" / "warehouse", cluster=address, watcher=kill_a_busy_worker)
    assert orphans
    wait_for(lambda: all(map(is_gone, orphans)) and not children(), 20)
    analysis = {"flows": {"name": {"any_": ["ssdop-stability"]}}, "flow_runs": {"name": {"like_": there.sweep_id}}}
    tasks = wait_for(lambda: prefect_server.all("task_runs", **analysis))
    assert {task["name"].split()[0] for task in tasks} == {"batch"}
    with (warehouse := Warehouse(tmp_path / "here" / "warehouse")).begin(grid) as writer:
        sweep = Sweep(grid, warehouse, writer)
        sweep.solve_scenarios(Bench(grid))
        sweep.analyse(Bench(grid))
        here = sweep.finish()
    assert there.statuses == here.statuses == {"optimal": 3}
    values = [scenarios(tmp_path / place)["objective_value"].to_dict() for place in ("there", "here")]
    assert values[0] == pytest.approx(values[1])
    columns = ["site", "reactor", "action", "verdict", "proven", "taken"]
    assert there.stability[columns].equals(here.stability[columns])

    endless = write_grid(tmp_path / "endless", "", puzzle(), "gap: 0%")
    with started(tmp_path / "endless", "sweep", endless, "--cluster", address) as driver:
        (child,) = wait_for(lambda: children(pid=survivor.pid))
        assert not children(pid=driver.pid)
    wait_for(lambda: is_gone(child) and not children(), 20)


def test_a_scheduler_that_is_down_is_a_clear_error(prefect_server, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as ours_but_not_listening:
        ours_but_not_listening.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours_but_not_listening.getsockname()[1]}"
        with pytest.raises(InputError, match=f"cluster at {address} does not answer"):
            run_sweep(write_grid(tmp_path), tmp_path / "warehouse", cluster=address)
