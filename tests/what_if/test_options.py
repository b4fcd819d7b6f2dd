"""A grid's options: how they are read and stored, and how the paper shows them."""

import io
import shutil
from dataclasses import replace

import openpyxl
import pytest
from bs4 import BeautifulSoup

from ssdop.grid import Grid, check_grid, load_grid
from ssdop.grid.read_what_if import read_what_if
from ssdop.inputs import write_case
from ssdop.report.render.page import as_page
from ssdop.report.render.what_if import as_option
from ssdop.report.render.workbook import as_workbook
from ssdop.report.words.paper import paper_of
from ssdop.store import Warehouse
from tests.report.annex import EXTRA, annex_grid
from tests.report.works import sweep
from tests.store.commands import ssdop, table


@pytest.fixture
def grid_file(tmp_path):
    write_case(annex_grid().case, tmp_path / "case")
    (tmp_path / "sales").mkdir()
    (tmp_path / "sales" / "demand.csv").write_text("demand_point,product,quantity\nMarket,glue,40\n")

    def write(text):
        (tmp_path / "grid.yaml").write_text(f"case: case\ngrid: {{discount_rate: [0%, 9%]}}\n{text}", "utf-8")
        return tmp_path / "grid.yaml"

    return write


def test_a_question_is_copied_as_an_option_and_stored_whole(grid_file, tmp_path):
    forecast = [("discount_rate", "9%"), ("price", "-5%")]
    asked = read_what_if(
        load_grid(grid_file("")), f"open Works/{EXTRA} in 2028", "buy Annex", forecast, tmp_path / "sales"
    )
    grid = load_grid(grid_file(as_option(asked, "no: #1 ü")))
    stored = Grid.from_json(grid.to_json(), grid.case)
    assert grid.options == stored.options == {"no: #1 ü": asked}
    case = stored.case_of(asked.scenario(stored.base))
    glue = case["demand"].query("product == 'glue'")
    assert (case.settings.discount_rate, set(glue["quantity"]), set(glue["price"])) == (0.09, {40}, {95})


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("options:\n  a:\n    require: [buy Anex]", 5, "matches no decision"),
        ("options:\n  a:\n    requires: buy Annex", 5, "is not known here"),
        ("options:\n  a: {}", 4, "asks nothing"),
        ("options:\n  a: buy Annex", 4, "Entries of the form"),
        ("options:\n  a:\n    forecast:\n      demand: [-5%, +5%]", 6, "A single value belongs here"),
        ("options:\n  a: {overlay: lost}", 4, "does not exist"),
        ("design: current\noptions: {a: {forbid: buy Annex}}", 4, "since the design is given"),
        ("options: {" + ", ".join(f"o{n}: {{forbid: buy Annex}}" for n in range(21)) + "}", 3, "more than 20"),
    ],
)
def test_a_bad_option_is_an_error_with_its_line(grid_file, text, line, message):
    (error,) = (one for one in check_grid(grid_file(text)) if one.severity == "error")
    assert error.row == line and message in error.message


@pytest.mark.slow
def test_the_views(with_options):
    rows = table(with_options, "query", "options_against_advice")
    assert [(*row[:4], *row[6:10]) for row in rows if row[1] == "optimal"] == [
        ("Slump", "optimal", 0, -3600, "demand +20%", 400, "revenue", ""),
        ("<b>Late</b>", "optimal", 10_000, 37_000, "demand +20%", -37_000, "revenue", "capital_budget"),
        ("'=Never", "optimal", 0, 38_000, "demand +20%", -38_000, "revenue", ""),
    ]
    assert rows[-1][:2] == ("Huge", "infeasible") and "the capital budget is 78,000 short" in rows[-1][-1]
    sql = "SELECT status, objective_value, difference FROM latest.options WHERE option = '=Never' AND scenario = 'base'"
    assert table(with_options, "query", sql) == [("optimal", 200_000, -30_000)]


@pytest.mark.slow
def test_the_page_the_workbook_and_the_terminal_have_one_table(with_options):
    expected = [
        ("The advice", 10_000, 10_000, 221_000, 182_000, None),
        ("<b>Late</b>", 0, 10_000, 196_667, 166_000, 37_000),
        ("=Never", 0, 0, 191_000, 160_000, 38_000),
        ("Huge", None, None, None, None, "infeasible"),
        ("Slump *", 0, 0, 40_000, 32_000, -3600),
        ("Doing nothing", 0, 0, 186_667, 160_000, 51_000),
    ]
    paper = paper_of(with_options, with_options.resolve())
    cells = list(openpyxl.load_workbook(io.BytesIO(as_workbook(paper)))["Answer"].iter_rows(values_only=True))
    first = [row[0] for row in cells].index("The advice")
    rounded = [tuple(round(c) if isinstance(c, float) else c for c in row[:6]) for row in cells[first : first + 6]]
    assert rounded == expected
    section = BeautifulSoup(as_page(paper), "html.parser").find(id="options")
    assert [row.find(["th", "td"]).text.strip() for row in section.select("tbody tr")] == [row[0] for row in expected]
    printed = " ".join(ssdop(with_options, "explain").split())
    assert "Doing nothing 0 0 187 k 160 k 51,000" in printed and "Huge: We open Works/huge. That cannot be" in printed


@pytest.mark.slow
def test_an_unchanged_sweep_solves_nothing(with_options, tmp_path, monkeypatch):
    copy = Warehouse(shutil.copytree(with_options.path, tmp_path / "copy"))
    before = copy.resolve()
    monkeypatch.setattr("tests.running.works.Bench.submit", lambda _, __, job: pytest.fail(f"It solves {job}."))
    after = sweep(copy, copy.load_grid(before))
    assert {"what-if", "limits", "break-evens", "walk-away"} <= set(copy.read(before, "analysis_solves")["step"])
    assert all(copy.read(after, view).equals(copy.read(before, view)) for view in ("options", "option_totals"))


def test_without_an_advice_the_paper_says_that_the_options_are_not_worked_out(warehouse):
    grid = annex_grid()
    grid = replace(grid, options={"Never": read_what_if(grid, forbid="buy Annex")})
    unsolved = {one.name: lambda result: type(result)("no_plan", result.objective) for one in grid.scenarios}
    sweep(warehouse, grid, alter=unsolved, time_limit=0)
    assert "“Never” cannot be weighed without an advice" in ssdop(warehouse, "explain")
