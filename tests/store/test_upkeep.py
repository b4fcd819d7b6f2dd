"""Warehouses that were moved, damaged, pruned, or written by another release."""

import json
import shutil
from dataclasses import replace
from datetime import timedelta

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from ssdop.schema.warehouse import FORMAT_VERSION
from ssdop.store import Warehouse, WarehouseError
from ssdop.store.integrity import signature, write_manifest
from ssdop.store.records import now
from ssdop.store.selection import expendable
from tests.store.mill import as_analyst, mill_grid, rows, solved, store, sweep

pytestmark = pytest.mark.slow

SOLD = "SELECT sweep_id, round(sum(quantity)) FROM sales GROUP BY ALL"


def folder_of(warehouse, sweep_id):
    return warehouse.path / "ssdop-data" / "sweeps" / sweep_id


@pytest.mark.parametrize("name", ['it\'s "a" [b] c*', "what? {x,y} site=1 $HOME é"])
def test_a_copy_reads_its_own_files_under_any_name(warehouse, tmp_path, name):
    first = sweep(warehouse)
    copy = Warehouse(shutil.copytree(warehouse.path, tmp_path / name))
    second = sweep(warehouse)
    assert copy.resolve() == first
    assert as_analyst(copy, SOLD) == [(first, 580)]
    assert as_analyst(warehouse, "SELECT sweep_id FROM latest.sweeps") == [(second,)]


def test_a_catalog_that_is_deleted_or_overwritten_comes_back_with_the_next_use(warehouse, caplog):
    sweep_id = sweep(warehouse)
    warehouse.catalog.unlink()
    Warehouse(warehouse.path).resolve()
    assert as_analyst(warehouse, SOLD) == [(sweep_id, 580)]
    warehouse.catalog.write_text("not a database")
    Warehouse(warehouse.path).resolve()
    assert as_analyst(warehouse, SOLD) == [(sweep_id, 580)]
    assert "ssdop.duckdb.damaged" in caplog.text


def test_a_warehouse_shares_its_folder_with_other_files(tmp_path):
    (tmp_path / "views").mkdir()
    pq.write_table(pa.table({"mine": [1]}), tmp_path / "views" / "sales.parquet")
    warehouse = Warehouse(tmp_path)
    sweep_id = sweep(warehouse)
    assert as_analyst(warehouse, SOLD) == [(sweep_id, 580)]
    warehouse.remove([sweep_id, "..", "../../views"])
    assert {path.name for path in tmp_path.iterdir()} == {"views", "ssdop.duckdb", "ssdop-data"}


def flip_a_byte(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 8] ^= 0xFF
    path.write_bytes(content)


@pytest.mark.parametrize("harm", [flip_a_byte, lambda path: path.write_bytes(b"PAR1"), lambda path: path.unlink()])
def test_a_damaged_file_is_named_and_the_other_sweeps_stay_readable(warehouse, caplog, harm):
    sound, harmed = sweep(warehouse), sweep(warehouse)
    path = folder_of(warehouse, harmed) / "sales.parquet"
    backup = path.read_bytes()
    harm(path)
    assert rows(warehouse, SOLD) == [(sound, 580)]
    assert str(path) in caplog.text
    with pytest.raises(WarehouseError, match=r"sales\.parquet"):
        warehouse.read(harmed, "sales")

    [damage] = warehouse.rebuild()
    assert as_analyst(warehouse, SOLD) == [(sound, 580)]
    [(state, message)] = as_analyst(warehouse, f"SELECT state, message FROM sweeps WHERE sweep_id = '{harmed}'")
    assert state == "damaged"
    assert "sales.parquet" in message
    assert warehouse.resolve() == sound

    damage.file.write_bytes(backup)
    assert warehouse.rebuild() == []
    assert dict(as_analyst(warehouse, SOLD)) == {sound: 580, harmed: 580}


def test_the_next_sweep_gets_past_damage_to_any_kind_of_file(warehouse, caplog):
    sound, harmed = sweep(warehouse), sweep(warehouse)
    result = solved(10)[0][2]
    warehouse.remember("key", result, sound)
    data = warehouse.path / "ssdop-data"
    for path in (
        folder_of(warehouse, harmed) / "sweeps.parquet",
        folder_of(warehouse, "empty") / "sales.parquet",
        data / "started" / f"{sound}.parquet",
        data / "solves.sqlite",
        data / "format.json",
        data / "catalog.json",
    ):
        path.write_bytes(b"rubbish" * 100)
    warehouse = Warehouse(warehouse.path)
    last = sweep(warehouse)
    assert warehouse.previous("nightly", last) == sound
    assert warehouse.recall("key") is None
    warehouse.remember("key", result, last)
    assert warehouse.recall("key").status == "optimal"
    assert as_analyst(warehouse, "SELECT state FROM sweeps") == [("finished",), ("damaged",), ("finished",)]
    assert dict(as_analyst(warehouse, SOLD)) == {sound: 580, last: 580}
    assert all(name in caplog.text for name in ("sweeps.parquet", "sales.parquet", "solves.sqlite"))


@pytest.mark.parametrize("marker", ["format.json", "sweeps/*/manifest.json"])
def test_a_newer_format_is_refused_and_left_alone(warehouse, marker):
    sweep_id = sweep(warehouse)
    data = warehouse.path / "ssdop-data"
    [path] = data.glob(marker)
    content = json.loads(path.read_text())
    (data / "format.json").unlink()
    path.write_text(json.dumps({**content, "format_version": FORMAT_VERSION + 1}))
    before = {path: path.stat().st_mtime_ns for path in warehouse.path.rglob("*")}
    newer = Warehouse(warehouse.path)
    for use in (newer.resolve, newer.rebuild, lambda: newer.begin(mill_grid()), lambda: newer.remove([sweep_id])):
        with pytest.raises(WarehouseError, match=r"newer than this ssdop.*Upgrade"):
            use()
    assert {path: path.stat().st_mtime_ns for path in warehouse.path.rglob("*")} == before


def test_files_with_fewer_or_more_columns_and_tables_read_as_declared(warehouse):
    other, ours = sweep(warehouse), sweep(warehouse)
    folder = folder_of(warehouse, other)
    sales = pq.read_table(folder / "sales.parquet").drop_columns("price")
    pq.write_table(sales.add_column(0, "tax", [[0.2] * len(sales)]), folder / "sales.parquet")
    (folder / "stock.parquet").unlink(missing_ok=True)
    (folder / "goals.parquet").rename(folder / "of_a_later_release.parquet")
    write_manifest(folder, {path.name: signature(path) for path in folder.glob("*.parquet")})
    prices = "SELECT sweep_id, max(price) FROM sales GROUP BY ALL"
    assert dict(as_analyst(warehouse, prices)) == dict(rows(warehouse, prices)) == {other: None, ours: 10}
    assert list(warehouse.read(other, "sales")) == list(warehouse.read(ours, "sales"))
    assert warehouse.read(other, "goals").empty
    assert warehouse.rebuild() == []


def test_removing_a_sweep_keeps_the_results_and_solves_that_another_used(warehouse):
    result = solved(10)[0][2]
    with warehouse.begin(mill_grid()) as old:
        warehouse.remember("shared", result, old.sweep_id)
        warehouse.remember("old only", result, old.sweep_id)
        store(old, solved(10))
    with warehouse.begin(mill_grid()) as new:
        store(new, [(*solved(10)[0][:2], warehouse.recall("shared")), *solved(10)[1:]])
    assert Warehouse(warehouse.path).remove([old.sweep_id]) == [old.sweep_id]
    assert as_analyst(warehouse, "SELECT sweep_id FROM sweeps") == [(new.sweep_id,)]
    assert as_analyst(warehouse, SOLD) == [(new.sweep_id, 580)]
    assert warehouse.recall("shared").net_profit == pytest.approx(1600)
    assert warehouse.recall("old only") is None


def test_an_unchanged_night_adds_nothing_to_the_remembered_solves(warehouse):
    sweep_id = sweep(warehouse)
    results = {f"{number:064}": replace(solved(10)[0][2], plan={}, bound=number) for number in range(30)}
    for key, result in results.items():
        warehouse.remember(key, result, sweep_id)
    size = (warehouse.path / "ssdop-data" / "solves.sqlite").stat().st_size
    with warehouse.begin(mill_grid(factors=())):
        assert {key: warehouse.recall(key) for key in results} == results
    assert (warehouse.path / "ssdop-data" / "solves.sqlite").stat().st_size == size


def test_retention_spares_each_grids_last_finished_sweep_and_all_after_it():
    days_ago = {
        ("a", "finished"): [50, 40, 10],
        ("a", "interrupted"): [45, 5],
        ("a", "running"): [60],
        ("b", "deadline"): [90],
        ("c", "failed"): [70],
    }
    sweeps = pd.DataFrame(
        {"sweep_id": f"{name}{days}", "name": name, "state": state, "started_at": now() - timedelta(days)}
        for (name, state), ages in days_ago.items()
        for days in ages
    ).assign(finished_at=lambda sweeps: sweeps["started_at"] + timedelta(hours=1), has_results=None)
    assert expendable(sweeps, keep=1) == ["a40", "a45", "a50"]
    assert expendable(sweeps, keep=2) == ["a45", "a50"]
    assert expendable(sweeps, older_than=timedelta(47)) == ["a50"]
    assert expendable(sweeps, keep=3, older_than=timedelta(1)) == []
