"""The whole sweep is stopped from outside."""

import os
import re
import signal

import psutil
import pytest

from ssdop.grid import load_grid
from ssdop.running.sweep import Sweep
from ssdop.store import Warehouse
from tests.flows.harness import scenarios, started
from tests.running.works import PROFITS, Bench, children, is_gone, puzzle, wait_for, write_grid

pytestmark = pytest.mark.slow

# With no demand the puzzle is solved at once. Its base takes for ever, unless the gap is wide.
GRID = "grid: {demand: [-100%]}\nanalysis: {time_limit: 0}"


def interrupt(folder, number, to_group):
    """Stop a sweep that has solved one scenario and is solving another."""
    with started(folder, "sweep", write_grid(folder, GRID, puzzle(), "gap: 0%"), "--workers", 2) as sweep:
        sweep.wait_for("demand -100%: optimal")
        sweep.servers = children("temporary", sweep.pid)
        sweep.addresses = {link.laddr.ip for server in sweep.servers for link in server.net_connections()}
        family = sweep.family()
        assert len(children(pid=sweep.pid)) == 2
        (os.killpg if to_group else os.kill)(sweep.pid, number)
        sweep.code = sweep.wait()
    wait_for(lambda: all(map(is_gone, family)), 20)
    assert "Traceback" not in sweep.output
    return sweep


def test_after_sigkill_latest_stays_no_server_is_left_and_the_next_run_resumes(ready_home, tmp_path):
    warehouse = Warehouse(tmp_path / "warehouse")
    with warehouse.begin(load_grid(write_grid(tmp_path / "earlier", ""))) as earlier:
        pass
    sweep = interrupt(tmp_path, signal.SIGKILL, to_group=False)
    assert (len(sweep.servers), sweep.addresses) == (1, {"127.0.0.1"})
    assert warehouse.sweeps()["state"].tolist() == ["finished", "interrupted"]
    assert warehouse.resolve() == earlier.sweep_id

    with warehouse.begin(grid := load_grid(write_grid(tmp_path, GRID, puzzle(), "gap: 30%"))) as writer:
        Sweep(grid, warehouse, writer).solve_scenarios(Bench(grid))
    assert scenarios(tmp_path)["reused"].to_dict() == {"base": False, "demand -100%": True}


@pytest.mark.parametrize(("number", "to_group"), [(signal.SIGINT, True), (signal.SIGTERM, False)])
def test_ctrl_c_and_sigterm_store_what_there_is(prefect_server, tmp_path, number, to_group):
    sweep = interrupt(tmp_path, number, to_group)
    assert sweep.code == 128 + number
    assert "run the same command again" in sweep.output
    assert sweep.servers == []
    (stopped,) = Warehouse(tmp_path / "warehouse").sweeps().itertuples()
    assert stopped.state == "interrupted"
    assert scenarios(tmp_path, stopped.sweep_id)["status"].to_dict() == {"demand -100%": "optimal"}


# The command sends itself SIGTERM when the analysis has its first answer. From outside, that moment could be missed.
STOP_IN_ANALYSIS = """
import os, signal, psutil
from ssdop.cli import main, progress

def watch(log, update):
    if update.stage.startswith("Analysis") and update.done > update.reused:
        print("children:", *(child.pid for child in psutil.Process().children(recursive=True)), flush=True)
        os.kill(os.getpid(), signal.SIGTERM)

progress._Log.__call__ = watch
main()
"""


def test_a_sweep_stopped_in_its_analysis_resumes_there(prefect_server, tmp_path):
    path, warehouse = write_grid(tmp_path), Warehouse(tmp_path / "warehouse")
    with started(tmp_path, "-c", STOP_IN_ANALYSIS, "sweep", path, "--workers", 1, program="python") as sweep:
        assert sweep.wait() == 128 + signal.SIGTERM, sweep.output
    assert "run the same command again" in sweep.output and "Traceback" not in sweep.output
    family = [int(pid) for pid in re.findall(r"children: (.+)", sweep.output)[0].split()]
    wait_for(lambda: not any(process.pid in family and not is_gone(process) for process in psutil.process_iter()), 20)
    (stopped,) = warehouse.sweeps().itertuples()
    assert stopped.state == "interrupted"
    assert scenarios(tmp_path, stopped.sweep_id)["objective_value"].to_dict() == pytest.approx(PROFITS)
    assert warehouse.query("FROM stability").empty

    def solves(fresh):
        with warehouse.begin(grid := load_grid(path)) as writer:
            again, bench = Sweep(grid, warehouse, writer, fresh=fresh), Bench(grid)
            again.solve_scenarios(bench)
            again.analyse(bench)
        return bench

    resumed = solves(fresh=False)
    verdicts = warehouse.query("SELECT reactor, verdict, proven FROM latest.stability ORDER BY reactor")
    assert verdicts.to_numpy().tolist() == [["spare", "depends", True], ["vast", "never", True]]
    assert resumed.solved == []
    assert 0 < len(resumed.jobs) < len(solves(fresh=True).jobs) - len(PROFITS)
