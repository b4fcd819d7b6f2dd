import csv
import io
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from ssdop.core.errors import InputError
from ssdop.core.result import Request, Result
from ssdop.inputs import check_case, csv_text, load_case, load_design, write_case
from ssdop.inputs.decision_rules import with_requirements
from ssdop.inputs.write.example import example_case
from ssdop.inputs.write.reference import with_reference
from ssdop.planning import solve
from ssdop.report.render.plan_files import write_plan
from ssdop.schema.inputs import INPUT_TABLES
from ssdop.schema.plan import PLAN_TABLES
from tests.inputs.group import group
from tests.inputs.test_ageing_checks import case_with
from tests.inputs.works import clean_hash, works, write_folder
from tests.random_cases import random_case

AWKWARD = [
    "=SUM(A1)",
    "'=x",
    "'; DROP",
    "../x",
    "@a",
    "-5",
    "+a",
    "{=A1}",
    "<r>x</r>",
    "_x0041_",
    'a,"b";c',
    "1e3",
    "TRUE",
]


def assert_same_tables(case, other):
    for name in INPUT_TABLES:
        pd.testing.assert_frame_equal(case.tables[name].drop(columns="row"), other.tables[name].drop(columns="row"))


def test_converting_both_ways_keeps_every_name_digit_and_note(tmp_path):
    products = pd.DataFrame({"product": ["None", "wax", *AWKWARD], "note": ["two\nlines", "#N/A", *AWKWARD]})
    folder = write_folder(
        tmp_path / "original",
        products=csv_text(products),
        settings="setting,value,note\nobjective,net_profit,as agreed\ndiscount_rate,8%,\nname,=1+1,",
        lanes="origin,destination,cost\n007,NA,0.30000000000000004",
    )
    original = load_case(folder)
    assert list(original.tables["products"]["product"]) == list(products["product"])
    write_case(original, tmp_path / "case.xlsx")
    write_case(load_case(tmp_path / "case.xlsx"), tmp_path / "back")
    back = load_case(tmp_path / "back")
    assert_same_tables(original, back)
    assert (back.settings, back.setting_notes["objective"]) == (original.settings, "as agreed")
    book = openpyxl.load_workbook(tmp_path / "case.xlsx")
    assert {cell.data_type for name in ("products", "settings") for row in book[name] for cell in row} == {"s", "n"}


@pytest.mark.slow
def test_templates_of_cases_with_every_table_read_back(tmp_path):
    filled = set()
    cases = (random_case(3), random_case(4), with_requirements(group(), "open Pune/kiln in 2031"), case_with())
    for seed, case in enumerate(cases):
        write_case(case, tmp_path / f"{seed}.xlsx", template=True)
        back = load_case(tmp_path / f"{seed}.xlsx")
        assert_same_tables(case, back)
        assert back.hash == case.hash
        filled |= {name for name, table in case.tables.items() if len(table)}
    assert filled == set(INPUT_TABLES)


def test_a_template_names_the_currency_only_of_money_that_is_in_it(tmp_path):
    write_case(group(), tmp_path / "case.xlsx", template=True)
    book = openpyxl.load_workbook(tmp_path / "case.xlsx")
    headings = {(sheet.title, cell.value) for sheet in book for cell in sheet[1]}
    assert {("production", "cost (local currency/t)"), ("lanes", "cost (EUR/t)")} <= headings
    assert {("carbon_prices", "price (EUR/t)"), ("exchange_rates", "rate (EUR)")} <= headings
    assert ("last_decision_day", "none", None) in book["settings"].values
    assert check_case(tmp_path / "case.xlsx") == []


def test_rates_and_limits_with_periods_across_convert_to_rows(tmp_path):
    case = group(
        {"last_decision_day": 400},
        exchange_rates="currency,2030,2031,2032\nINR,0.011,0.011,0.01",
        limits="limit,at_most,at_most 2032,per\nCO2,800,600,\nprojects,1,,horizon",
    )
    write_case(case, tmp_path)
    assert load_case(tmp_path).hash == group({"last_decision_day": 400}).hash


def test_a_scenario_with_filled_tables_can_be_written(tmp_path):
    case = works(raw_materials="site,product,rule\nMálaga,None,tiered", price_tiers="site,product,price\nMálaga,None,3")
    write_case(case.with_tables(**{name: case[name] for name in INPUT_TABLES}), tmp_path)
    assert load_case(tmp_path).hash == case.hash


def test_csv_text_guards_text_and_leaves_numbers_alone():
    frame = pd.DataFrame({"=name": ["=1+1", "-20%", None], "mixed": ["@x", -1.5, 2], "amount": [-3.0, 0.1, None]})
    assert list(csv.reader(io.StringIO(csv_text(frame)))) == [
        ["'=name", "mixed", "amount"],
        ["'=1+1", "'@x", "-3"],
        ["-20%", "-1.5", "0.1"],
        ["", "2", ""],
    ]


def test_a_case_is_replaced_only_on_request_and_then_entirely(tmp_path):
    write_folder(tmp_path, storage="location,product\n007,wax", _mine="kept")
    with pytest.raises(InputError, match="exists already"):
        write_case(works(), tmp_path)
    write_case(works(), tmp_path, overwrite=True)
    assert load_case(tmp_path).hash == clean_hash()
    assert (tmp_path / "_mine.csv").read_text() == "kept"


@pytest.fixture(scope="module")
def solved():
    case = example_case()
    return solve(case, Request(time_limit=30)), case


def test_a_plan_as_a_workbook(tmp_path, solved):
    result, case = solved
    write_plan(result, case, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames[:2] == ["summary", "design"]
    assert set(book.sheetnames[2:]) == set(PLAN_TABLES)
    assert {sheet.freeze_panes for sheet in book} == {"A2"}
    summary = {row[0]: row[1] for row in book["summary"].values}
    assert summary["net_profit"] == result.net_profit == pytest.approx(summary["net"])
    assert book["cash_flows"].max_row == len(result.plan["cash_flows"]) + 1
    assert book["cash_flows"]["D2"].number_format == "#,##0"
    assert load_design(tmp_path / "plan.xlsx", case) == result.design
    assert result.design.events


def test_a_plan_replaces_an_earlier_plan_entirely(tmp_path, solved):
    result, case = solved
    write_plan(result, case, tmp_path)
    assert pd.read_csv(tmp_path / "cash_flows.csv")["present_value"].sum() == pytest.approx(result.net_profit)
    assert load_design(tmp_path, case) == result.design
    write_plan(Result("no_plan", "net_profit"), case, tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["summary.csv"]


@pytest.mark.parametrize(
    ("target", "words"),
    [
        ("case", "other than a plan"),
        ("case.xlsx", "other than a plan"),
        ("plan.csv", "a folder"),
        ("case.xlsx/x", "written"),
    ],
)
def test_a_plan_never_overwrites_a_case(tmp_path, solved, target, words):
    result, case = solved
    write_case(case, tmp_path / "case")
    write_case(case, tmp_path / "case.xlsx")
    with pytest.raises(InputError, match=words):
        write_plan(result, case, tmp_path / target)


def test_the_reference_in_the_manual_is_current():
    page = (Path(__file__).parents[2] / "docs" / "case-format.md").read_text("utf-8")
    assert page == with_reference(page), "run: python -m ssdop.inputs.write.reference docs/case-format.md"
