"""The command, the workbook, and the report's place at the end of a sweep."""

import shutil

import openpyxl
import pytest
from typer.testing import CliRunner

from ssdop.cli.app import app
from ssdop.core.errors import InputError
from ssdop.inputs import write_case
from ssdop.report.render.sheet import amount_format
from ssdop.report.write import write_report
from ssdop.running.sweep import Sweep
from ssdop.store import Warehouse
from tests.report.works import MARKET, NEW, OPEN_NEW, SITE, works_grid


@pytest.fixture(scope="module")
def book(works, tmp_path_factory):
    return openpyxl.load_workbook(write_report(*works, tmp_path_factory.mktemp("book") / "report.xlsx"))


def table(sheet, first_heading):
    rows = list(sheet.values)
    start = next(at for at, row in enumerate(rows) if row[0] == first_heading)
    return [dict(zip(rows[start], row, strict=True)) for row in rows[start + 1 :]]


def test_the_command_reports_the_latest_sweep_into_the_warehouse(works, tmp_path):
    copy = shutil.copytree(works[0].path, tmp_path / "moved")
    run = CliRunner().invoke(app, ["report", "--warehouse", str(copy)])
    path = copy.resolve() / "reports" / f"{works[1]}.html"
    assert (run.exit_code, run.stdout) == (0, f"Report: {path}\n")
    named = tmp_path / "new folder" / "r.HTML"
    CliRunner().invoke(app, ["report", "nightly", "--warehouse", str(copy), "--out", str(named)])
    assert named.read_bytes() == path.read_bytes()


def test_the_workbook_has_the_pages_content_as_numbers(works, book):
    assert book.sheetnames[:5] == ["Answer", "Business case 1", "Advised plan", "NPV by scenario", "Income statement"]
    values = {row["Scenario"]: row[OPEN_NEW] for row in table(book["Values"], "Scenario")}
    assert values == pytest.approx({"base": 1.8e6, "demand -20%": -6e6, "demand +20%": 8.4e6})
    assert '" M"' in book["Values"]["B4"].number_format
    net = {
        r["Scenario"]: r["Present value"]
        for r in table(book["Own cash flow"], "Scenario")
        if r["Item"] == "Net cash flow"
    }
    assert net == pytest.approx(works[0].read(works[1], "scenarios").set_index("scenario")["net_profit"].to_dict())
    case_hash = works[0].read(works[1], "sweeps")["case_hash"][0]
    assert f"Case hash: {case_hash}" in [row[0] for row in book["How it was run"].values]


def test_the_cash_and_the_tons_of_a_plan_go_by_one_name(book):
    """At low demand the advised plan builds, and the scenario's own does not."""
    for plan, capital, runs in (("Advised", [-6e6], True), ("Own", [], False)):
        cash, reactors = (
            [row for row in table(book[f"{plan} {name}"], "Scenario") if row["Scenario"] == "demand -20%"]
            for name in ("cash flow", "reactors")
        )
        assert [row["Total"] for row in cash if row["Item"] == "Capital for reactors"] == capital
        assert [row["Overall"] is not None for row in reactors if row["Reactor"] == NEW] == [runs]


def test_a_negative_amount_keeps_its_sign_whatever_its_size():
    assert amount_format(-3e5) == "#,##0;-#,##0"
    assert amount_format(-2e6, after="?") == '#,##0.0,," M?";-#,##0.0,," M?"'
    assert amount_format(-0.5, "tie ") == '"tie "0.00;"tie "-0.00'


def test_names_stay_text_in_the_workbook(book):
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {SITE, NEW, MARKET} <= {cell.value for cell in cells}
    formulas = [cell for cell in cells if cell.data_type == "f"]
    assert {cell.parent.title for cell in formulas} == {"Business case 1"}
    assert not [cell.value for cell in formulas if any(name in cell.value for name in (SITE, NEW, MARKET, "2027"))]


def test_the_workbook_opens_with_what_went_wrong(troubled, tmp_path):
    book = openpyxl.load_workbook(write_report(*troubled, tmp_path / "report.xlsx"))
    opening = " ".join(row[0] or "" for row in book["Answer"].values)
    assert "Failed (1 of 5): “demand -20%”." in opening
    assert "Infeasible (1 of 5): “glut”." in opening


@pytest.mark.slow
def test_a_report_replaces_a_report_but_no_other_workbook(works, tmp_path):
    path = write_report(*works, tmp_path / "report.xlsx")
    assert write_report(*works, path) == path
    write_case(works_grid().case, tmp_path / "case.xlsx")
    before = (tmp_path / "case.xlsx").read_bytes()
    with pytest.raises(InputError, match="not a report"):
        write_report(*works, tmp_path / "case.xlsx")
    assert (tmp_path / "case.xlsx").read_bytes() == before


@pytest.mark.parametrize(
    ("out", "message"), [("r.pdf", r"\.html or \.xlsx"), (".", "a folder"), ("file/r.html", "cannot be written")]
)
def test_a_bad_path_is_refused(works, tmp_path, out, message):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=message):
        write_report(*works, tmp_path / out)
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_a_damaged_plan_is_an_error_and_not_an_empty_chart(works, tmp_path):
    copy = Warehouse(shutil.copytree(works[0].path, tmp_path / "copy"))
    (file,) = copy.path.glob(f"**/{works[1]}/shipments.parquet")
    file.write_bytes(file.read_bytes()[:-20])
    with pytest.raises(InputError, match="shipments"):
        write_report(copy, works[1])


@pytest.mark.slow
def test_a_running_sweep_is_refused_and_its_end_writes_the_report(warehouse):
    grid = works_grid("")
    with warehouse.begin(grid) as writer:
        with pytest.raises(InputError, match="still running"):
            write_report(warehouse, writer.sweep_id)
        outcome = Sweep(grid, warehouse, writer).finish()
    assert "no scenario has been solved" in outcome.report.read_text(encoding="utf-8")


def test_a_report_that_fails_does_not_lose_the_sweep(warehouse, caplog):
    grid = works_grid("")
    (warehouse.path / "reports").touch()
    with warehouse.begin(grid) as writer:
        outcome = Sweep(grid, warehouse, writer).finish()
    assert (outcome.state, outcome.report) == ("finished", None)
    assert warehouse.resolve() == outcome.sweep_id
    assert f"ssdop report {outcome.sweep_id}" in caplog.text
