"""What a workbook's cell shows beside its value, and workbooks in Strict Open XML."""

import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

from ssdop.inputs import check_case, load_case
from tests.inputs.works import clean_hash, place, rows_of, write_folder

RAISED, STRUCK = {"font_script": 1}, {"font_strikeout": True}


def edited(folder, table, edit):
    """The case, with one table as a workbook. `edit` is given its sheet, and a function that makes formats."""
    write_folder(folder, **{table: None})
    with xlsxwriter.Workbook(folder / f"{table}.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows_of(table)):
            sheet.write_row(number, 0, [float(cell) if cell[:1] in "123456789" and cell else cell for cell in row])
        edit(sheet, book.add_format)
    return folder


def shown_as(folder, table, cell, value, number_format):
    return edited(folder, table, lambda sheet, style: sheet.write(cell, value, style({"num_format": number_format})))


def read_cleanly(folder):
    warnings = []
    return load_case(folder, warnings.append).hash == clean_hash() and not warnings


@pytest.mark.parametrize(
    ("table", "cell", "value", "number_format"),
    [
        *(("demand", "D2", 1200, form) for form in ('#,##0 "t"', '0.0, "kt"', "#,##0,", "[Red]0;(0)", "0.0E+00")),
        ("demand", "D2", 1200, '[>=1000000]0.0,,"M";[>=1000]0.0,"k";0'),
        ("demand", "D2", 1200, r'_(* #,##0_);_(* \(#,##0\);_(* "-"_);_(@_)'),
        ("demand", "C2", 2030, '"FY"0'),
        *(("demand", "E2", 940.5, form) for form in ("[$€-407] 0.00", r"0.00\ \€\/\t", "[$-409]0.0", '"A$"0')),
        ("reactors", "D3", 2_500_000, '0.0,, "M€"'),
        ("production", "E2", 40, '0"%"'),
    ],
)
def test_a_format_that_agrees_with_its_column_changes_nothing(tmp_path, table, cell, value, number_format):
    assert read_cleanly(shown_as(tmp_path, table, cell, value, number_format))


@pytest.mark.parametrize(
    ("cell", "number_format", "severity", "words"),
    [
        *(("D2", form, "error", "does not fit") for form in ('0.0 "kt"', r"0\ \k\g", 'General" Mt"')),
        ("D2", '0,, "kt"', "error", "shows 1200 as 0.0012 kt"),
        ("D2", '0.0, "t"', "error", "shows 1200 as 1.2 t"),
        ("E2", '0 "€/kg"', "error", "does not fit"),
        ("E2", '[$$-409]0"k"', "error", "does not fit"),
        ("D2", '0 "drums"', "error", "says 'drums'"),
        ("D2", '0 "gross"', "warning", "not known as a unit"),
        ("D2", "0 [$€-407]", "warning", "is read as quantity"),
    ],
)
def test_any_other_is_named(tmp_path, cell, number_format, severity, words):
    (problem,) = (one for one in check_case(shown_as(tmp_path, "demand", cell, 1200, number_format)))
    assert (problem.row, problem.severity) == (2, severity)
    assert words in problem.message


@pytest.mark.parametrize(("cell", "text"), [("D1", "quantity"), ("D2", "1.2")])
def test_so_is_a_unit_in_the_format_of_a_text(tmp_path, cell, text):
    (error,) = check_case(shown_as(tmp_path, "demand", cell, text, '@" (kt)"'))
    assert (error.row, "'kt' does not fit" in error.message) == (int(cell[1]), True)


def test_a_title_in_thousands_over_figures_shown_in_thousands_is_no_error(tmp_path):
    def edit(sheet, style):
        for number, row in enumerate([["Demand in kt", "", "", "", ""], *rows_of("demand")]):
            sheet.write_row(number, 0, row)
        sheet.write_column("D3", [1200, 34500], style({"num_format": "#,##0.0,"}))

    assert load_case(edited(tmp_path, "demand", edit)).hash == clean_hash()


def test_equal_numbers_in_two_currencies_are_told_apart(tmp_path):
    def edit(sheet, style):
        sheet.write("E2", 940.5, style({"num_format": "[$€-407]0"}))
        sheet.write("E3", 940.5, style({"num_format": "£0"}))

    (error,) = check_case(edited(tmp_path, "demand", edit))
    assert (error.row, error.column, "in GBP" in error.message) == (3, "price", True)


@pytest.mark.parametrize(
    ("cell", "parts", "severity", "words"),
    [
        ("E2", ("940", RAISED, "1"), "error", "'940' has a raised mark"),
        ("E2", (RAISED, "2", "940"), "error", "'940' has a raised mark"),
        ("E2", (STRUCK, "900", " 940"), "error", "A part of '900 940' is struck out"),
        ("A2", ("NA", RAISED, "1)"), "warning", "'NA' has a raised mark"),
        ("C2", ("2030", RAISED, "2"), "warning", "'2030' has a raised mark"),
        ("E1", ("price", RAISED, "a"), "warning", "'price' has a raised mark"),
    ],
)
def test_a_raised_or_struck_part_is_no_part_of_the_value(tmp_path, cell, parts, severity, words):
    def edit(sheet, style):
        sheet.write_rich_string(cell, *(style(part) if isinstance(part, dict) else part for part in parts))

    (problem,) = check_case(edited(tmp_path, "demand", edit))
    assert (problem.severity, words in problem.message) == (severity, True)
    assert severity == "error" or load_case(tmp_path).hash == clean_hash()


def test_that_holds_for_inline_strings_too(tmp_path):
    book = openpyxl.Workbook()
    for row in rows_of("lanes"):
        book.active.append(row)
    book.active["C2"] = CellRichText("44", TextBlock(InlineFont(vertAlign="superscript"), "1"))
    book.active["C3"] = CellRichText("1", TextBlock(InlineFont(b=True), "9"))
    book.save(write_folder(tmp_path, lanes=None) / "lanes.xlsx")
    (error,) = check_case(tmp_path)
    assert (error.row, "raised mark" in error.message) == (2, True)


def test_what_is_struck_out_is_refused_unless_it_is_a_note(tmp_path):
    def edit(sheet, style):
        sheet.write_row("A2", rows_of("lanes")[1], style(STRUCK))
        sheet.write("C3", 19, style(STRUCK))
        sheet.write_column("D1", ["note", "old"], style(STRUCK))

    row, cell = check_case(edited(tmp_path, "lanes", edit))
    assert (place(row)[1:], place(cell)[1:]) == ((2, None), (3, "cost"))
    assert all("struck out" in one.message and one.severity == "error" for one in (row, cell))


@pytest.mark.parametrize(("label", "warnings"), [("Ergebnis", 0), ("", 0), ("2032", 1)])
def test_the_totals_row_of_an_excel_table_is_left_out(tmp_path, label, warnings):
    columns = [{"header": "period", "total_string": label}, {"header": "days", "total_function": "sum"}]
    edited(tmp_path, "periods", lambda sheet, _: sheet.add_table("A1:B4", {"total_row": True, "columns": columns}))
    found = []
    assert load_case(tmp_path, found.append).hash == clean_hash()
    assert len(found) == warnings


def with_a_third_row(folder, table, rows, formula, value):
    """The fourth cell of the last row has the formula."""

    def edit(sheet, style):
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row.split(","))
        sheet.write_formula(len(rows) - 1, 3, formula, None, value)

    return check_case(edited(folder, table, edit))


CATEGORIES = ["demand_point,product,category,quantity,price,note", "NA,wax,contract,600,9,", "NA,wax,spot,400,8,"]


@pytest.mark.parametrize(
    "formula",
    ["=SUM(D$2:D3)", "=+D2+D3", "=ROUND(SUM(D2,D3),0)", "=SUBTOTAL(109,Plan[quantity])", '=SUMIF(B2:B3,"wax",D2:D3)'],
)
def test_a_row_that_sums_others_is_refused_under_any_name(tmp_path, formula):
    (error,) = with_a_third_row(tmp_path, "demand", [*CATEGORIES, "NA,wax,Ganzer Markt,,7,"], formula, 1000)
    assert (error.row, error.severity, "row of totals" in error.message) == (4, "error", True)


@pytest.mark.parametrize(
    ("table", "rows", "formula"),
    [
        ("demand", [*CATEGORIES, "NA,wax,export,,7,Not a total"], "=SUM(D2:D3)"),
        ("demand", [*CATEGORIES, "NA,wax,export,,7,"], "=D2+400"),
        ("demand", [*CATEGORIES, "NA,wax,export,,7,"], "=SUM(_market!D2:D3)"),
        ("lanes", ["origin,destination,days,cost", "Málaga,007,1,600", "007,NA,1,400", "Málaga,NA,2,"], "=D2+D3"),
    ],
)
def test_a_formula_may_add_up_figures_without_making_a_total(tmp_path, table, rows, formula):
    assert with_a_third_row(tmp_path, table, rows, formula, 1000) == []


@pytest.mark.parametrize(("mode", "cell", "errors"), [("manual", "C2", 1), ("manual", "D2", 0), ("auto", "C2", 0)])
def test_a_formula_that_may_be_out_of_date_is_refused_if_it_is_read(tmp_path, mode, cell, errors):
    with xlsxwriter.Workbook(write_folder(tmp_path, lanes=None) / "lanes.xlsx") as book:
        book.set_calc_mode(mode)
        sheet = book.add_worksheet()
        for number, row in enumerate(rows_of("lanes")):
            sheet.write_row(number, 0, [*row, "" if number else "_own"])
        sheet.write_formula(cell, "=89/2", None, 44.5)
    assert [(one.row, "manual calculation" in one.message) for one in check_case(tmp_path)] == [(2, True)] * errors


def test_strict_open_xml_is_read(tmp_path):
    names = {
        b"schemas.openxmlformats.org/spreadsheetml/2006/": b"purl.oclc.org/ooxml/spreadsheetml/",
        b"schemas.openxmlformats.org/officeDocument/2006/": b"purl.oclc.org/ooxml/officeDocument/",
        b"<workbook ": b'<workbook conformance="strict" ',
    }
    saved = Path(__file__).parent / "saved" / "planner.xlsx"
    with zipfile.ZipFile(saved) as usual, zipfile.ZipFile(tmp_path / "strict.xlsx", "w") as strict:
        for name in usual.namelist():
            part = usual.read(name)
            for old, new in names.items():
                part = part.replace(old, new)
            strict.writestr(name, part)
    assert read_cleanly(tmp_path / "strict.xlsx")
