"""`ssdop init`, `check` and `convert`."""

import json

import openpyxl

from ssdop.inputs import load_case
from tests.inputs.works import clean_hash, write_folder


def test_init_writes_a_sound_case_and_grid_and_never_overwrites(ssdop, tmp_path):
    assert ssdop("init", "new")[0] == 0
    code, printed, errors = ssdop("check", "new/grid.yaml")
    assert (code, printed.splitlines()[-1], errors) == (0, "No problems found.", "")
    (tmp_path / "new/grid.yaml").write_text("mine")
    code, _, error = ssdop("init", "new", "--xlsx")
    assert (code, "exists already" in error) == (2, True)
    assert (tmp_path / "new/grid.yaml").read_text() == "mine"
    assert not (tmp_path / "new/case.xlsx").exists()


def test_init_writes_a_workbook_with_units_help_and_lists(ssdop, tmp_path):
    assert ssdop("init", "No: 1.xlsx")[0] == 0
    assert ssdop("check", "No: 1.yaml")[0] == 0
    book = openpyxl.load_workbook(tmp_path / "No: 1.xlsx")
    headings = {cell.value: cell.comment.text for cell in book["raw_materials"][1]}
    assert "take_or_pay" in headings["price (EUR/t)"]
    lists = [rule.formula1 for rule in book["raw_materials"].data_validations.dataValidation]
    assert '"free,fixed_price,tiered,take_or_pay"' in lists
    assert any(formula.startswith("sites!") for formula in lists)


def test_check_gives_json_and_its_exit_code(ssdop, tmp_path):
    write_folder(tmp_path / "case", lanes="origin,destination,cost\n007,NA,[red]x")
    code, output, _ = ssdop("check", "case", "--json")
    report = json.loads(output)
    assert (code, report["ok"], report["warnings"]) == (2, False, [])
    (error,) = report["errors"]
    assert [error[key] for key in ("file", "row", "rows", "column", "value")] == ["lanes.csv", 2, [2], "cost", "[red]x"]


def test_warnings_alone_do_not_fail_a_check(ssdop, tmp_path):
    code, output, _ = ssdop("check", write_folder(tmp_path / "case", raw_materials=None))
    assert code == 0
    assert output.startswith("warning: recipes.csv, row 2, column input:")
    assert output.endswith("0 errors, 1 warning.\n")


def test_convert_says_what_it_leaves_out_and_replaces_only_by_force(ssdop, tmp_path):
    write_folder(tmp_path / "case", _mine="x")
    code, _, error = ssdop("convert", "case", "case.xlsx")
    assert (code, "_mine.csv" in error) == (0, True)
    assert load_case(tmp_path / "case.xlsx").hash == clean_hash()
    assert ssdop("convert", "case", "case.xlsx")[0] == 2
    assert ssdop("convert", "case", "case.xlsx", "--force")[0] == 0
    assert ssdop("convert", "case", "case", "--force")[0] == 2


def test_check_says_each_exchange_rate_in_words(ssdop, tmp_path):
    rates = "currency,period,rate\nUSD,,0.8\nINR,,0.011\nINR,2031,0.0000125"
    write_folder(tmp_path / "case", settings="setting,value\ncurrency,EUR", exchange_rates=rates)
    (tmp_path / "grid.yaml").write_text("case: case")
    words = ["1 INR = 0.011 EUR in 2030", "1 INR = 0.0000125 EUR in 2031", "1 USD = 0.80 EUR"]
    assert ssdop("check", "grid.yaml")[1].splitlines()[:3] == words
    assert json.loads(ssdop("check", "case", "--json")[1])["exchange_rates"] == words


def test_init_states_its_discounting_and_set_takes_a_period(ssdop, tmp_path):
    ssdop("init", "study")
    assert "discounting,even" in (tmp_path / "study/case/settings.csv").read_text()
    plan = json.loads(ssdop("solve", "study/case", "--set", "last_decision_day=start of 2027", "--json")[1])
    assert plan["status"] == "optimal" and all(event["day"] == 0 for event in plan["design"])
