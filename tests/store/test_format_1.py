"""A warehouse as release 0.1.0 wrote it: every later release has to open it whole.

format-1.tar.xz holds one analysed sweep of the case in mill.py, and one remembered solve. Never write it again:
a new format gets an archive of its own beside it.
"""

import tarfile
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from ssdop.report.summary import SUMMARY_TABLES, summarise
from ssdop.report.write import write_report
from ssdop.schema.warehouse import INPUT_VIEWS, SWEEP_ID, VIEWS
from ssdop.store import Warehouse
from ssdop.store.tables import file_schema
from ssdop.store.views import comment
from tests.store.mill import as_analyst, sweep


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    folder = tmp_path_factory.mktemp("format-1")
    with tarfile.open(Path(__file__).with_name("format-1.tar.xz")) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # from Python 3.11.4
        archive.extractall(folder)
    return Warehouse(folder)


def files_of(warehouse, sweep_id):
    paths = sorted((warehouse.path / "ssdop-data" / "sweeps" / sweep_id).glob("*.parquet"))
    assert len(paths) > 30
    return paths


def test_every_table_and_column_is_still_declared_with_its_type(old):
    for path in files_of(old, "empty"):
        assert path.stem in VIEWS
        for field in pq.read_schema(path):
            assert file_schema(path.stem).field(field.name).type == field.type, (path.stem, field.name)


def test_every_stored_row_is_in_its_view(old):
    paths = files_of(old, old.resolve("nightly"))
    parts = []
    for path in paths:
        hidden = {"table_hash"} if path.stem in INPUT_VIEWS else set()
        columns = ", ".join(f'"{name}"' for name in pq.read_schema(path).names if name not in hidden)
        absent = f"SELECT {columns} FROM '{path}' EXCEPT SELECT {columns} FROM main.{path.stem}"
        parts.append(f"SELECT '{path.stem}', count(*) FROM ({absent})")
    assert dict(as_analyst(old, " UNION ALL ".join(parts))) == {path.stem: 0 for path in paths}


def test_the_views_of_its_catalog_are_still_told_from_an_analysts_own():
    assert comment(SWEEP_ID) == "The sweep."


def test_it_has_a_summary_and_a_report(old, tmp_path):
    sweep_id = old.resolve("nightly")
    summary = summarise({name: old.read(sweep_id, name) for name in SUMMARY_TABLES})
    sections = {section.key: section.lines for section in summary.sections}
    assert (sections["never"], sections["recommendation"][0]) == (
        ("open Mill/huge: loses 4,690 to 5,000",),
        "Change nothing.",
    )
    assert "Recommended: change nothing." in write_report(old, sweep_id, tmp_path / "r.html").read_text(
        encoding="utf-8"
    )


def test_its_grid_results_and_solves_load_and_it_takes_new_sweeps(old):
    sweep_id = old.resolve("nightly")
    assert list(old.load_case(sweep_id, "demand +20%")["demand"]["quantity"]) == [120, 120]
    best = old.load_results(sweep_id)["demand +20%"]
    assert (best.net_profit, [str(decision) for decision in best.design.decisions]) == (1610, ["open Mill/small"])
    assert old.recall("demand +20%").plan["sales"]["quantity"].sum() == pytest.approx(220)
    sweep(old, "another")
    assert old.rebuild() == []
    assert as_analyst(old, "SELECT count(*), count(DISTINCT sweep_id) FROM scenarios") == [(6, 2)]
