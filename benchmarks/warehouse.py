"""How fast and how large a warehouse is after a year of nightly sweeps, and what storing a result costs.

    make sweep && .venv/bin/python benchmarks/warehouse.py

The latest sweep of the given warehouse is copied, with all its tables, under a new id for each night.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import timedelta
from functools import partial
from pathlib import Path
from statistics import median

import duckdb
import psutil

from ssdop.core.result import Result
from ssdop.schema.plan import PLAN_TABLES
from ssdop.schema.warehouse import STORED_TABLES, SWEEPS
from ssdop.store import Warehouse
from ssdop.store.integrity import signature, write_manifest
from ssdop.store.layout import Layout
from ssdop.store.ready import ready_queries
from ssdop.store.staging import SweepFiles
from ssdop.store.tables import from_rows, parquet_bytes

QUERIES = {
    "latest.stability": "SELECT * FROM latest.stability",
    "verdicts of all sweeps": "SELECT site, reactor, action, verdict, count(*) FROM stability GROUP BY ALL",
    "verdict_history, a year": ready_queries()["verdict_history"].sql.replace("$days::", "365::"),
    "latest.utilisation": "SELECT * FROM latest.utilisation",
    "cash flows of all sweeps": "SELECT sweep_id, scenario, sum(present_value) FROM cash_flows GROUP BY ALL",
}


def clocks() -> tuple[float, float]:
    """Elapsed time, and processor time of all threads and child processes, which other load disturbs less."""
    times = os.times()
    return time.perf_counter(), time.process_time() + times.children_user + times.children_system


def measure(label: str, actions: Iterable[Callable[[], object]]) -> None:
    elapsed, used = [], []
    for action in actions:
        before = clocks()
        action()
        after = clocks()
        elapsed.append(after[0] - before[0])
        used.append(after[1] - before[1])
    print(f"{label:50}{median(elapsed):9.4f} s elapsed{median(used):9.4f} s CPU   median of {len(used)}", flush=True)


def fill(source: Warehouse, target: Warehouse, nights: int) -> None:
    model = SweepFiles(Layout(source.path), source.resolve())
    tables = {name: rows for name in STORED_TABLES if len(rows := model.read(name))}
    record = model.record()
    target.prepare()
    for night in range(nights):
        times = {name: record[name] - timedelta(night) for name in ("started_at", "finished_at", "updated_at")}
        copy = SweepFiles(Layout(target.path), f"{times['started_at']:%Y%m%d-%H%M%S}-{night:06}")
        copy.write_start(record | times)
        copy.published.mkdir()
        for name, rows in (tables | {"sweeps": from_rows(SWEEPS, [record | times])}).items():
            (copy.published / f"{name}.parquet").write_bytes(parquet_bytes(name, rows, copy.sweep_id))
        write_manifest(copy.published, {path.name: signature(path) for path in copy.published.iterdir()})
    size = sum(path.stat().st_size for path in target.path.rglob("*.parquet")) / 1e6
    print(f"{nights} sweeps of {record['stored']} scenarios: {size:.0f} MB, {size / nights:.2f} MB a sweep")


def measure_reading(warehouse: Warehouse) -> None:
    def with_client(sql: str) -> None:
        with duckdb.connect(warehouse.catalog, read_only=True) as connection:
            assert connection.execute(sql).fetchall()

    def with_command(sql: str) -> None:
        ssdop = Path(sys.executable).with_name("ssdop")
        subprocess.run([ssdop, "query", sql, "--warehouse", warehouse.path], check=True, capture_output=True)

    for name, sql in QUERIES.items():
        measure(f"{name}, DuckDB's client", [partial(with_client, sql)] * 5)
        measure(f"{name}, the command", [partial(with_command, sql)] * 5)
    measure("the checks before a sweep", [warehouse.prepare])
    measure("rebuild", [warehouse.rebuild])


def base_result(source: Warehouse) -> Result:
    sweep_id = source.resolve()
    name, result = next(iter(source.load_results(sweep_id).items()))
    frames = {table: source.read(sweep_id, table) for table in PLAN_TABLES}
    return replace(result, plan={table: frame[frame.pop("scenario") == name] for table, frame in frames.items()})


def measure_writing(source: Warehouse, target: Warehouse, count: int) -> None:
    grid, result = source.load_grid(source.resolve()), base_result(source)
    grid = replace(grid, scenarios=tuple(replace(grid.base, name=f"s{n}", is_base=not n) for n in range(count)))
    process = psutil.Process()
    writer = target.begin(grid)
    puts = [partial(writer.put_scenario, scenario, grid.case, result) for scenario in grid.scenarios]
    for part in (puts[: count // 10], puts[count // 10 :]):
        measure(f"storing a scenario with {sum(map(len, result.plan.values()))} rows of plan", part)
        print(f"  then {process.memory_info().rss / 1e6:.0f} MB in memory")

    peak = 0
    compaction = threading.Thread(target=measure, args=(f"compacting {count} scenarios", [writer.finish]))
    compaction.start()
    while compaction.is_alive():
        peak = max(peak, process.memory_info().rss)
        compaction.join(0.05)
    print(f"  at most {peak / 1e6:.0f} MB in memory")

    small, keys = replace(result, plan={}), [f"{number:064}" for number in range(3 * count)]
    measure("remembering a solve", (partial(target.remember, key, small, writer.sweep_id) for key in keys))
    measure("recalling a solve", (partial(target.recall, key) for key in keys))
    print(f"  {(Layout(target.path).data / 'solves.sqlite').stat().st_size / len(keys) / 1000:.1f} kB each")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--warehouse", type=Warehouse, default="warehouse", help="where the sweep to copy is")
    parser.add_argument("--nights", type=int, default=365)
    parser.add_argument("--scenarios", type=int, default=1000, help="of the sweep that measures writing")
    parser.add_argument("--keep", type=Path, help="a new folder in which to leave the year's warehouse")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        measure_writing(options.warehouse, Warehouse(Path(folder, "large")), options.scenarios)
        year = Warehouse(options.keep or Path(folder, "year"))
        fill(options.warehouse, year, options.nights)
        measure_reading(year)


if __name__ == "__main__":
    main()
