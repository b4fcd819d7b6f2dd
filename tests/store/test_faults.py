"""Kills, full disks and other programs, each with real processes."""

import itertools
import os
import pickle
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from ssdop.store import Warehouse, WarehouseError, writer
from tests.store import actors
from tests.store.mill import as_analyst, mill_grid, rows, solved, sweep

LATEST = "SELECT sweep_id, count(*) FROM latest.scenarios GROUP BY ALL"
UNBALANCED = """
    SELECT sweep_id, scenario
    FROM scenarios FULL JOIN (SELECT sweep_id, scenario, sum(present_value) AS total FROM cash_flows GROUP BY ALL)
    USING (sweep_id, scenario)
    WHERE coalesce(abs(total - net_profit), 1) > 1e-6"""


def everything_sent(pipe):
    messages = []
    try:
        while True:
            messages.append(pipe.recv())
    except EOFError:
        return messages


@pytest.mark.slow
def test_a_kill_at_any_step_of_a_sweep_loses_nothing_and_shows_nothing_by_half(warehouse, spawn):
    latest = sweep(warehouse)
    outcomes = set()
    for step in itertools.count(1):
        process, pipe = spawn(actors.sweep_until_killed, warehouse.path, [one[2] for one in solved(10)], step)
        sweep_id, *acknowledged = everything_sent(pipe) or [None]
        process.join()
        [(now_latest, count)] = as_analyst(warehouse, LATEST)
        assert count == 3
        assert now_latest == latest or (now_latest == sweep_id and len(acknowledged) == 3)
        assert as_analyst(warehouse, UNBALANCED) == []
        latest = now_latest

        states = dict(rows(Warehouse(warehouse.path), "SELECT sweep_id, state FROM sweeps"))
        assert "running" not in states.values()
        if sweep_id:
            assert states[sweep_id] == ("finished" if sweep_id == latest else "interrupted")
            assert list(warehouse.read(sweep_id, "scenarios")["scenario"]) == acknowledged
            outcomes.add((states[sweep_id], len(acknowledged)))
        if process.exitcode != -signal.SIGKILL:
            break
    assert process.exitcode == 0
    assert outcomes == {*(("interrupted", count) for count in range(4)), ("finished", 3)}
    assert warehouse.rebuild() == []


@pytest.mark.slow
def test_a_kill_while_a_finished_sweep_is_rewritten_leaves_the_old_or_the_new(warehouse, spawn):
    sweep_id = sweep(warehouse)
    profits = []
    for step in (1, 4, 5, 10):
        process, _ = spawn(actors.rewrite_until_killed, warehouse.path, sweep_id, solved(11), step)
        process.join()
        assert process.exitcode == -signal.SIGKILL
        assert as_analyst(warehouse, LATEST) == [(sweep_id, 3)]
        assert rows(Warehouse(warehouse.path), UNBALANCED) == []
        profits.append(warehouse.load_results(sweep_id)["base"].net_profit)
    assert profits == pytest.approx([1600, 1600, 1800, 1800])
    assert warehouse.rebuild() == []


@pytest.mark.slow
def test_a_killed_sweep_stops_being_shown_as_running_even_if_no_command_follows(warehouse, spawn):
    process, pipe = spawn(actors.sweep_on_signal, warehouse.path, "nightly", solved(10))
    sweep_id = pipe.recv()
    assert warehouse.sweeps()[["state", "stored"]].to_numpy().tolist() == [["running", 3]]
    process.kill()
    process.join()
    assert as_analyst(warehouse, "SELECT state FROM sweeps") == [("running",)]
    three_minutes_ago = time.time() - 180
    os.utime(warehouse.path / "ssdop-data" / "started" / f"{sweep_id}.parquet", (three_minutes_ago,) * 2)
    assert as_analyst(warehouse, "SELECT state FROM sweeps") == [("interrupted",)]
    assert warehouse.recall("nightly-19").net_profit == pytest.approx(1600)


def test_a_long_sweep_keeps_being_shown_as_running(warehouse, monkeypatch):
    monkeypatch.setattr(writer, "HEARTBEAT_SECONDS", 0.01)
    with warehouse.begin(mill_grid()) as running:
        start_file = warehouse.path / "ssdop-data" / "started" / f"{running.sweep_id}.parquet"
        os.utime(start_file, (0, 0))
        give_up = time.monotonic() + 30
        while not start_file.stat().st_mtime and time.monotonic() < give_up:
            time.sleep(0.01)
        assert as_analyst(warehouse, "SELECT state FROM sweeps") == [("running",)]


@pytest.mark.slow
def test_two_sweeps_write_one_new_warehouse_at_once(tmp_path, spawn):
    warehouse = Warehouse(tmp_path / "new")
    runs = {name: spawn(actors.sweep_on_signal, warehouse.path, name, solved(10)) for name in ("east", "west")}
    ids = {name: pipe.recv() for name, (_, pipe) in runs.items()}
    assert rows(warehouse, "SELECT state FROM sweeps") == [("running",)] * 2
    assert warehouse.remove(ids.values()) == []
    for _, pipe in runs.values():
        pipe.send("finish")
    for process, _ in runs.values():
        process.join()
        assert process.exitcode == 0
    assert dict(as_analyst(warehouse, "SELECT name, stored FROM sweeps")) == {"east": 3, "west": 3}
    assert as_analyst(warehouse, UNBALANCED) == []
    assert all(warehouse.recall(f"{name}-{number}") for name in ids for number in range(20))


@pytest.mark.parametrize("read_only", [True, False])
@pytest.mark.slow
def test_an_analyst_holds_the_catalog_open_through_a_sweep(warehouse, spawn, caplog, read_only):
    first = sweep(warehouse)
    _, analyst = spawn(actors.hold_catalog, warehouse.catalog, read_only)

    def ask(sql):
        analyst.send(sql)
        return analyst.recv()

    assert ask(LATEST) == [(first, 3)]
    if not read_only:
        ask("CREATE TABLE notes AS SELECT 'mine' AS note; CHECKPOINT")
    second = sweep(Warehouse(warehouse.path))
    assert ask(LATEST) == [(second, 3)]
    assert rows(Warehouse(warehouse.path), LATEST) == [(second, 3)]
    assert caplog.text == ""


@pytest.mark.slow
def test_rebuild_waits_for_a_writer_of_the_catalog_and_keeps_what_it_added(warehouse, spawn):
    sweep_id = sweep(warehouse)
    process, analyst = spawn(actors.hold_catalog, warehouse.catalog, False)
    analyst.send("CREATE TABLE notes AS SELECT 'mine' AS note; DROP VIEW latest.scenarios")
    analyst.recv()
    with pytest.raises(WarehouseError, match="has the catalog open"):
        warehouse.rebuild()
    process.kill()  # which leaves its work in a .wal file
    process.join()
    assert warehouse.rebuild() == []
    assert as_analyst(warehouse, "FROM notes") == [("mine",)]
    assert as_analyst(warehouse, LATEST) == [(sweep_id, 3)]


@pytest.mark.slow
def test_a_read_only_warehouse_is_refused_before_a_sweep_begins_and_can_be_queried(warehouse, spawn):
    sweep(warehouse)
    folders = [warehouse.path, *(path for path in warehouse.path.rglob("*") if path.is_dir())]
    warehouse.catalog.unlink()
    for folder in folders:
        folder.chmod(0o555)
    try:
        refusal, states = everything_sent(spawn(actors.without_privilege, warehouse.path)[1])
    finally:
        for folder in folders:
            folder.chmod(0o755)
    assert "read-only" in str(refusal)
    assert str(warehouse.path) in str(refusal)
    assert states == [("finished",)]


@pytest.mark.slow
def test_a_quota_that_ends_during_compaction_loses_nothing(warehouse, spawn):
    first = sweep(warehouse)
    [error] = everything_sent(spawn(actors.sweep_over_quota, warehouse.path, solved(10))[1])
    assert "disk is full" in str(error)
    assert as_analyst(warehouse, "SELECT state FROM sweeps") == [("finished",), ("interrupted",)]
    assert rows(warehouse, "SELECT state, stored FROM sweeps") == [("finished", 3), ("interrupted", 3)]
    assert as_analyst(warehouse, LATEST) == [(first, 3)]


@pytest.mark.slow
def test_a_full_disk_gives_a_clear_error_and_loses_nothing(tmp_path):
    mount = 'mount -t tmpfs -o size=8m tmpfs "$0" && exec "$@"'
    on_small_disk = ["unshare", "--map-root-user", "--mount", "sh", "-c", mount, tmp_path]
    if not shutil.which("unshare") or subprocess.run([*on_small_disk, "true"], capture_output=True).returncode:
        pytest.skip("this system does not let a process mount a small disk of its own")
    run = subprocess.run(
        [*on_small_disk, sys.executable, "-m", "tests.store.actors", tmp_path],
        input=pickle.dumps(solved(10)),
        stdout=subprocess.PIPE,
        cwd=Path(__file__).parents[2],
        check=True,
    )
    said, while_full, afterwards, remembered = pickle.loads(run.stdout)
    assert all("the disk is full" in message for message in said), said
    assert while_full == ([("finished", 3), ("interrupted", None)],) * 2
    assert afterwards == [("finished", 3), ("interrupted", 2)]
    assert remembered == pytest.approx(1600)
