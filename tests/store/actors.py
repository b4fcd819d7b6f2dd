"""What the other processes in the tests of faults do. Each takes its end of a pipe first."""

import ctypes
import errno
import os
import pickle
import re
import resource
import signal
import sys
from pathlib import Path

import duckdb

from ssdop.store import Warehouse, WarehouseError
from tests.store.mill import as_analyst, mill_grid, rows, scenario_cases, store

# Filled in and hashed once, before the processes are forked.
assert all(case.hash for _, case in scenario_cases(10))


def _die_at(step):
    """Get SIGKILL just before the nth step that changes what is on the disk for good."""
    steps = iter(range(step - 1, -1, -1))

    def hook(event, arguments):
        compacting = event == "open" and str(arguments[0]).endswith("draft/sales.parquet")
        repeated = event == "os.rename" and re.search(r"\.probe|more-input_(?!sites)", str(arguments[1]))
        if (event in ("os.rename", "os.rmdir") or compacting) and not repeated and not next(steps, 1):
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(hook)


def sweep_until_killed(pipe, path, results, step):
    warehouse = Warehouse(path)
    _die_at(step)
    writer = warehouse.begin(mill_grid())
    pipe.send(writer.sweep_id)
    for (scenario, case), result in zip(scenario_cases(10), results, strict=True):
        writer.put_scenario(scenario, case, result, False)
        pipe.send(scenario.name)
    writer.finish()


def rewrite_until_killed(pipe, path, sweep_id, results, step):
    writer = Warehouse(path).reopen(sweep_id)
    store(writer, results)
    _die_at(step)
    writer.finish()


def sweep_on_signal(pipe, path, name, results):
    """Store all results, and finish when told to."""
    warehouse = Warehouse(path)
    writer = warehouse.begin(mill_grid(name))
    store(writer, results)
    for number in range(20):
        warehouse.remember(f"{name}-{number}", results[0][2], writer.sweep_id)
    pipe.send(writer.sweep_id)
    pipe.recv()
    writer.finish()


def hold_catalog(pipe, catalog, read_only):
    """Keep the catalog open, and answer queries."""
    connection = duckdb.connect(catalog, read_only=read_only)
    while True:
        pipe.send(connection.execute(pipe.recv()).fetchall())


def without_privilege(pipe, path):
    """Begin a sweep and run a query, as a user to whom permissions apply."""
    if os.geteuid() == 0:
        header, no_capabilities = (ctypes.c_uint32 * 2)(0x20080522, 0), (ctypes.c_uint32 * 6)()
        assert ctypes.CDLL(None).capset(header, no_capabilities) == 0
    for attempt in (
        lambda: Warehouse(path).begin(mill_grid()),
        lambda: rows(Warehouse(path), "SELECT state FROM sweeps"),
    ):
        try:
            pipe.send(attempt())
        except WarehouseError as error:
            pipe.send(error)


def sweep_over_quota(pipe, path, results):
    """Store all results, and then find that no file may grow."""
    writer = Warehouse(path).begin(mill_grid())
    store(writer, results)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
    try:
        writer.finish()
    except WarehouseError as error:
        pipe.send(error)


def _fill(disk):
    try:
        (disk / "ballast").write_bytes(bytes(20_000_000))
    except OSError as error:
        assert error.errno == errno.ENOSPC


def fill_the_disk(disk, results):
    """On a small disk of its own: what each step says while the disk is full, and what is there afterwards."""
    warehouse = Warehouse(disk / "warehouse")
    with warehouse.begin(mill_grid()) as first:
        store(first, results)
    warehouse.remember("early", results[0][2], first.sweep_id)
    writer = warehouse.begin(mill_grid())
    store(writer, results[:2])
    _fill(disk)
    said = []
    for step in (
        lambda: store(writer, results[2:]),
        lambda: warehouse.remember("late", results[1][2], writer.sweep_id),
        lambda: writer.finish("failed"),
        lambda: warehouse.begin(mill_grid()),
    ):
        try:
            said.append(step())
        except WarehouseError as error:
            said.append(str(error))
    states = "SELECT state, stored FROM sweeps ORDER BY started_at"
    while_full = as_analyst(warehouse, states), rows(Warehouse(warehouse.path), states)
    (disk / "ballast").unlink()
    afterwards, remembered = rows(Warehouse(warehouse.path), states), warehouse.recall("early").objective_value
    _fill(disk)
    assert warehouse.remove([first.sweep_id]) == [first.sweep_id], "pruning must need no free space"
    return said, while_full, afterwards, remembered


if __name__ == "__main__":
    sys.stdout.buffer.write(pickle.dumps(fill_the_disk(Path(sys.argv[1]), pickle.load(sys.stdin.buffer))))
