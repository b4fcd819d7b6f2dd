"""A warehouse as commit 280da11 wrote it: every later release has to open it whole. Never write it again.

grid-format-2.tar.xz holds a sweep with two stories (one an overlay), tax, working capital, a building time, a second
currency and advice. A second sweep of that grid was killed after its last scenario, and its files are still staged.
"""

import re
import shutil

import openpyxl
import pyarrow.parquet as pq
import pytest

from ssdop.inputs import load_case
from ssdop.schema.warehouse import VIEWS
from ssdop.store.tables import file_schema
from tests.running.works import analyse_here
from tests.store.commands import ssdop, table
from tests.store.mill import as_analyst
from tests.store.test_format_1 import files_of, rows_that_no_view_has, unpacked

pytestmark = pytest.mark.slow

FINISHED, KILLED = "20270101-074337-1e2645", "20270101-074356-e57b0b"
ADVICE = "SELECT reactor, advice, capital FROM latest.advice ORDER BY 1"
NPV = "SELECT round(npv) FROM latest.package_cases WHERE scenario = 'base'"


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    warehouse = unpacked(tmp_path_factory.mktemp("grid-format-2"), "grid-format-2")
    assert warehouse.resolve() == FINISHED
    return warehouse


def test_every_table_and_column_is_still_declared_with_its_type(old):
    for path in files_of(old, FINISHED):
        for field in pq.read_schema(path):
            assert file_schema(path.stem).field(field.name).type == field.type, (path.stem, field.name)


def test_every_view_opens_and_has_every_stored_row(old):
    assert set(rows_that_no_view_has(old, FINISHED)) == {0}
    counts = dict(
        as_analyst(old, " UNION ALL ".join(f"SELECT '{name}', count(*) FROM latest.{name}" for name in VIEWS))
    )
    assert all(counts[name] for name in ("advice", "taxable_profit", "input_exchange_rates", "utilisation"))


def test_its_killed_sweep_is_published_with_all_that_it_had_staged(old):
    assert table(old, "query", "SELECT state, stored FROM sweeps") == [("finished", 3), ("interrupted", 3)]
    for view in ("cash_flows", "input_production", "axis_effects"):
        assert old.read(KILLED, view).equals(old.read(FINISHED, view))


def test_its_reports_keep_its_advice_and_leave_out_the_figures_whose_meaning_has_changed(old, tmp_path):
    for name in ("report.html", "report.xlsx"):
        ssdop(old, "report", "--out", tmp_path / name)
    headline = "Approve 1 step now, for EUR 40,000 of capital; drop 1 decision."
    page = (tmp_path / "report.html").read_text(encoding="utf-8").replace("\xa0", " ")
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    cells = " ".join(str(cell) for name in ("Answer", "Business case 1") for row in book[name].values for cell in row)
    assert headline in page and table(old, "query", NPV) == [(56_578,)]
    assert re.findall(r"<dt>([^<]*)", page) == ["Capital"] * 2
    for text in (page, cells, *(ssdop(old, "explain", *more) for more in ([], ["open Quarry/new"], ["--json"]))):
        text = " ".join(text.split())
        assert "counted every scenario as known after" in text and "ssdop analyse" in text
        assert not re.search(r"NPV:? (EUR )?56|86\.8%|pays for itself|advice is proven|time ran out", text)


def test_a_story_is_restored_as_a_case(old, tmp_path):
    ssdop(old, "restore", tmp_path / "case", "--scenario", "Dear fuel")
    case = load_case(tmp_path / "case", lambda warning: None)
    assert set(case["production"].query("reactor == 'new'")["cost"]) == {90}
    assert (case.settings.tax_rate, set(case["exchange_rates"]["rate"])) == (0.25, {0.8})


def test_both_sweeps_can_be_analysed_and_pruned(tmp_path):
    warehouse = unpacked(tmp_path, "grid-format-2")
    stored = table(warehouse, "query", ADVICE), table(warehouse, "query", NPV)
    assert stored == ([("new", "approve", 40_000), ("vast", "drop", "")], [(56_578,)])
    for sweep_id in (FINISHED, KILLED):
        outcome = analyse_here(warehouse, sweep_id, time_limit=600)
        assert (outcome.exit_code, outcome.sweep_id) == (0, warehouse.resolve())
        assert (table(warehouse, "query", ADVICE), table(warehouse, "query", NPV)) == stored

    # That release kept a sweep's former files here when it solved the sweep again under its old id.
    data = tmp_path / "ssdop-data"
    for sweep_id in (FINISHED, KILLED):
        shutil.copytree(data / "sweeps" / sweep_id, data / "superseded" / sweep_id / "model-1")
    assert warehouse.rebuild() == []
    ssdop(warehouse, "prune", FINISHED)
    assert (
        not list(data.rglob(f"{FINISHED}*")) and (data / "superseded" / KILLED / "model-1" / "sweeps.parquet").exists()
    )
