"""A warehouse as release 0.1.0 wrote it: every later release has to open it whole.

format-1.tar.xz holds one analysed sweep of the case in mill.py, and one remembered solve. Never write it again:
a new format gets an archive of its own beside it.
"""

import tarfile
from pathlib import Path

import duckdb
import pyarrow.parquet as pq
import pytest

from ssdop.report.write import write_report
from ssdop.running.sweep import previous_sweep
from ssdop.schema.warehouse import INPUT_VIEWS, SWEEP_ID, VIEWS
from ssdop.store import Warehouse
from ssdop.store.diff import diff_sweeps
from ssdop.store.tables import file_schema
from ssdop.store.views import comment
from tests.running.works import analyse_here
from tests.store.commands import ssdop, table
from tests.store.mill import analysed_after, as_analyst, mill_grid, sweep


def unpacked(folder, name="format-1"):
    with tarfile.open(Path(__file__).with_name(f"{name}.tar.xz")) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # from Python 3.11.4
        archive.extractall(folder)
    return Warehouse(folder)


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    return unpacked(tmp_path_factory.mktemp("format-1"))


def files_of(warehouse, sweep_id):
    paths = sorted((warehouse.path / "ssdop-data" / "sweeps" / sweep_id).glob("*.parquet"))
    assert len(paths) > 30
    return paths


def test_every_table_and_column_is_still_declared_with_its_type(old):
    for path in files_of(old, "empty"):
        assert path.stem in VIEWS
        for field in pq.read_schema(path):
            assert file_schema(path.stem).field(field.name).type == field.type, (path.stem, field.name)


def rows_that_no_view_has(warehouse, sweep_id):
    """How many, for each of the sweep's files."""
    parts = []
    for path in files_of(warehouse, sweep_id):
        hidden = {"table_hash"} if path.stem in INPUT_VIEWS else set()
        columns = ", ".join(f'"{name}"' for name in pq.read_schema(path).names if name not in hidden)
        absent = f"SELECT {columns} FROM '{path}' EXCEPT SELECT {columns} FROM main.{path.stem}"
        parts.append(f"SELECT count(*) FROM ({absent})")
    return [count for (count,) in as_analyst(warehouse, " UNION ALL ".join(parts))]


def test_every_stored_row_is_in_its_view(old):
    assert set(rows_that_no_view_has(old, old.resolve("nightly"))) == {0}


def test_the_views_of_its_catalog_are_still_told_from_an_analysts_own():
    assert comment(SWEEP_ID) == "The sweep."


def test_it_has_a_summary_and_a_report(old, tmp_path):
    sweep_id = old.resolve("nightly")
    summary, page = ssdop(old, "explain"), write_report(old, sweep_id, tmp_path / "r.html").read_text(encoding="utf-8")
    assert "Open Mill/huge Never nowhere -5,000 -5,000 -4,690" in " ".join(summary.split())
    assert all("With all dates fixed today, the best design is to change nothing." in text for text in (summary, page))


def test_what_its_files_lack_reads_as_what_it_meant(old):
    sweep_id = old.resolve("nightly")
    for view, day in (("events", "day"), ("designs", "day"), ("decisions", "day"), ("stability", "first_day")):
        approval = day.replace("day", "approval_day")
        assert set(as_analyst(old, f"SELECT {day}, {approval} FROM {view} WHERE {day} IS NOT NULL")) == {(0, 0)}
        assert list(old.read(sweep_id, view)[approval].dropna().unique()) == [0]
    defaults = "SELECT DISTINCT build_days, currency, duty FROM input_reactors, input_sites, input_lanes"
    assert as_analyst(old, defaults) == [(0, "", 0)]
    assert as_analyst(old, "SELECT count(*) FROM latest.taxable_profit") == [(0,)]


def test_an_upgrade_is_no_edit(old):
    sweep_id, grid = old.resolve("nightly"), mill_grid()
    stored = {scenario.name: old.load_case(sweep_id, scenario.name).hash for scenario in grid.scenarios}
    assert {scenario.name: grid.case_of(scenario).hash for scenario in grid.scenarios} == stored
    _, before = previous_sweep(old, sweep_id)
    assert analysed_after(10, before)["changes"].empty
    assert list(analysed_after(9, before)["changes"].query("kind == 'input'")["subject"]) == ["demand"]


@pytest.mark.slow
def test_an_analysts_names_win_over_the_views_that_came_later(tmp_path):
    warehouse = unpacked(tmp_path)
    own = ("emissions", "Taxable_Profit", "latest.limit_use", "input_limits", "limits")
    with duckdb.connect(warehouse.catalog) as connection:
        connection.execute("CREATE SCHEMA latest; CREATE TABLE warnings AS SELECT 'mine' AS sweep_id")
        for name in own:
            connection.execute(f"CREATE VIEW {name} AS FROM main.warnings")
    before = warehouse.resolve()
    differences = diff_sweeps(warehouse, before, sweep(warehouse))
    assert {difference.kind for difference in differences}.isdisjoint({"input", "setting", "objective_value"})
    assert as_analyst(warehouse, " UNION ALL ".join(f"FROM {name}" for name in own)) == [("mine",)] * len(own)
    assert as_analyst(warehouse, "SELECT freight FROM latest.emissions UNION ALL SELECT used FROM limit_use") == []


def test_its_grid_results_and_solves_load_and_it_takes_new_sweeps(old):
    sweep_id = old.resolve("nightly")
    assert list(old.load_case(sweep_id, "demand +20%")["demand"]["quantity"]) == [120, 120]
    best = old.load_results(sweep_id)["demand +20%"]
    assert (best.net_profit, [str(decision) for decision in best.design.decisions]) == (1610, ["open Mill/small"])
    assert old.recall("demand +20%").plan["sales"]["quantity"].sum() == pytest.approx(220)
    sweep(old, "another")
    assert old.rebuild() == []
    assert as_analyst(old, "SELECT count(*), count(DISTINCT sweep_id) FROM scenarios") == [(6, 2)]


@pytest.mark.slow
def test_analysing_it_again_adds_the_advice_from_its_stored_inputs(tmp_path):
    """`small` gains 10 at +20% if it opens at once, and otherwise loses up to 150. In 2028 it earns only 80."""
    warehouse = unpacked(tmp_path)
    sweep_id = warehouse.resolve("nightly")
    assert warehouse.read(sweep_id, "advice").empty
    assert analyse_here(warehouse, sweep_id, time_limit=600).sweep_id == warehouse.resolve() != sweep_id
    advice = table(warehouse, "query", "SELECT reactor, advice, reason FROM latest.advice WHERE proven ORDER BY 1")
    assert advice == [("huge", "drop", "no_gain"), ("small", "drop", "no_gain")]
    regrets = table(warehouse, "query", "SELECT scenario, regret_low, regret_high FROM advice_outcomes ORDER BY 1")
    assert regrets == [("base", 0, 0), ("demand +20%", 10, 10), ("demand -20%", 0, 0)]
    assert "Approve nothing now; drop 2 decisions." in ssdop(warehouse, "explain")
