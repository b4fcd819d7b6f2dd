"""On a shared drive, macOS puts a file ._NAME beside each one that it writes."""

import pytest

from ssdop.store import Warehouse, staging
from ssdop.store.integrity import read_manifest, write_manifest
from tests.store.mill import as_analyst, mill_grid, rows, solved, store, sweep

SOLD = "SELECT sweep_id, state, round(sum(quantity)) FROM sales JOIN sweeps USING (sweep_id) GROUP BY ALL"
APPLE_DOUBLE = b"\x00\x05\x16\x07\x00\x02\x00\x00Mac OS X" + bytes(4080)


def litter(folder):
    for path in list(folder.rglob("[!.]*")):
        path.with_name(f"._{path.name}").write_bytes(APPLE_DOUBLE)


def test_they_are_neither_sweeps_nor_damage(warehouse, caplog):
    sweep_id = sweep(warehouse)
    litter(warehouse.path)
    (warehouse.path / "ssdop-data" / "sweeps" / ".AppleDouble").mkdir()
    assert as_analyst(warehouse, SOLD) == [(sweep_id, "finished", 580)]
    fresh = Warehouse(warehouse.path)
    assert fresh.rebuild() == []
    assert rows(fresh, SOLD) == as_analyst(fresh, SOLD) == [(sweep_id, "finished", 580)]
    assert fresh.expendable() == []
    assert not caplog.text


@pytest.mark.parametrize("listed_by_an_earlier_release", [False, True])
def test_a_sweep_that_was_written_among_them_does_not_need_them(warehouse, monkeypatch, listed_by_an_earlier_release):
    write = staging.SweepFiles._compact

    def write_as_macos_does(files, draft, *rest):
        written = write(files, draft, *rest)
        litter(draft)
        return written

    monkeypatch.setattr(staging.SweepFiles, "_compact", write_as_macos_does)
    with warehouse.begin(mill_grid()) as writer:
        store(writer, solved(10))
        litter(warehouse.path)
    folder = warehouse.path / "ssdop-data" / "sweeps" / writer.sweep_id
    assert "._" not in (folder / "manifest.json").read_text()
    if listed_by_an_earlier_release:
        write_manifest(folder, read_manifest(folder) | {"._sales.parquet": [4096, 1]})
    for path in folder.glob("._*"):
        path.unlink()
    assert rows(Warehouse(warehouse.path), SOLD) == [(writer.sweep_id, "finished", 580)]
