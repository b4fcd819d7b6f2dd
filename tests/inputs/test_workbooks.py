"""Workbooks and Parquet files. Those in saved/ were written by LibreOffice; saved/make.py says how."""

import io
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlsxwriter

from ssdop.inputs import check_case, load_case
from tests.inputs.saved.make import planners_workbook
from tests.inputs.works import TABLES, clean_hash, place, rows_of, write_folder

SAVED = Path(__file__).parent / "saved"


@pytest.mark.parametrize("name", ["planner.xlsx", "template.xlsx"])
def test_a_workbook_saved_by_libreoffice_gives_the_same_case(name):
    warnings = []
    assert load_case(SAVED / name, warn=warnings.append).hash == clean_hash()
    assert warnings == []


def test_a_failed_lookup_is_named():
    (error,) = check_case(SAVED / "failed-lookup.xlsx")
    assert (*place(error), error.value) == ("failed-lookup.xlsx, sheet Demand", 7, "2031", "#N/A")


def test_formulas_that_were_never_calculated_are_refused(tmp_path):
    planners_workbook().save(tmp_path / "raw.xlsx")
    found = {place(error)[1:] for error in check_case(tmp_path / "raw.xlsx") if "no stored value" in error.message}
    assert found == {(2, "opening_cost"), (5, "F"), (7, "price")}


def test_the_zero_that_a_library_stores_for_a_formula_is_not_a_value(tmp_path):
    folder = write_folder(tmp_path, lanes=None)
    with xlsxwriter.Workbook(folder / "lanes.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows_of("lanes")):
            sheet.write_row(number, 0, row)
        sheet.write_formula("C2", "=40+4.5", None, 44.5)
        sheet.write_formula("C3", "=20-1")
    (error,) = check_case(folder)
    assert (error.row, error.value) == (3, "=20-1")


def test_unknown_sheets_and_values_merged_across_columns_are_refused(tmp_path):
    book = openpyxl.load_workbook(SAVED / "planner.xlsx", data_only=True)
    book["Lanes"].title = "Lanse"
    book["Demand"].merge_cells("E7:F7")
    book.save(tmp_path / "case.xlsx")
    merged, unknown = check_case(tmp_path / "case.xlsx")
    assert (merged.column, "merged" in merged.message) == ("2031", True)
    assert "Did you mean 'lanes'?" in unknown.remedy


def test_a_folder_may_mix_csv_workbooks_and_parquet(tmp_path):
    folder = write_folder(tmp_path, demand=None, production=None, periods=None)
    frames = {
        name: pd.read_csv(io.StringIO(text), dtype={"site": str}, na_values=[""], keep_default_na=False)
        for name, text in TABLES.items()
    }
    frames["demand"].astype({"period": float, "product": "category"}).set_axis([5, 3]).to_parquet(
        folder / "demand.parquet"
    )
    frames["production"].astype({"min_utilisation": "float32"}).to_parquet(folder / "production.parquet")
    with pd.ExcelWriter(folder / "periods.xlsx") as book:
        pd.DataFrame({"about": ["ours"]}).to_excel(book, sheet_name="Read me", index=False)
        frames["periods"].to_excel(book, sheet_name="Sheet1", index=False)
    warnings = []
    assert load_case(folder, warn=warnings.append).hash == clean_hash()
    assert [warning.file for warning in warnings] == ["periods.xlsx, sheet Read me"]


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("case.xlsx", b"site\nA\n", "not an .xlsx workbook"),
        ("case.xlsx", b"\xd0\xcf\x11\xe0 and so on", "password"),
        ("case.ods", b"x", "save the workbook as .xlsx"),
        ("cse.xlsx", None, "no such file"),
    ],
)
def test_what_is_no_case_is_said_to_be_none(tmp_path, name, content, words):
    if content:
        (tmp_path / name).write_bytes(content)
    (error,) = check_case(tmp_path / name)
    assert words in str(error)
