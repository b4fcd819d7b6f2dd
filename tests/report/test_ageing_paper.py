"""Terminal years, sizes, retirements and other units in the paper, on the works of tests/store/test_controller.py."""

import json

import openpyxl
import pytest

from ssdop.analysis.steps import request_for
from ssdop.report.render.plan_files import write_plan
from ssdop.report.words.paper import paper_of
from ssdop.report.words.plans import plan_steps
from ssdop.report.words.summary import explanation
from ssdop.report.write import write_report
from ssdop.store import Warehouse
from tests.analysis.runs import first_results
from tests.analysis.works import grid_of, project
from tests.report.browser import DESK, opened, settle, unreadable
from tests.report.forms import block, book_of, everywhere
from tests.sharing import whole_result
from tests.store.commands import ssdop
from tests.store.test_controller import swept  # noqa: F401

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def paper(swept):  # noqa: F811
    return paper_of(swept, swept.resolve(None))


def test_each_form_has_the_terminal_part_and_the_sizes(paper):
    """In each of three years 720 t earn 100 each, less 2,000 of fixed cost and the tax on that less 6,000."""
    case = paper.advice.proposals[0].case
    late = sum(flow.present_value for flow in case.flows if flow.period == "after 2028")
    assert late == pytest.approx(case.terminal_npv) and late > 3 * (70_000 - 0.2 * 64_000)
    for text in everywhere(paper):
        assert f"including {late / 1000:.0f} k after 2028" in text
        assert "over 2 years from the start of 2027 and 3 more years that go on as the last" in text
        assert "not this size; it is beaten by “open works/new (large)”" in text.lower()
    assert paper.later()[0] in explanation(paper, paper.advice.dropped[0].decision)
    rows = paper.later()[0].filled[0].rows
    assert [(row["size"], row["cost"], row["advice"]) for row in rows] == [
        ("small", "40,000", "Drop"),
        ("large", "60,000", "Approve"),
    ]


def test_a_project_that_is_named_without_a_size_is_explained_in_all_its_sizes(swept):  # noqa: F811
    text = " ".join(ssdop(swept, "explain", "open works/new").split())
    parts = ("Open Works/new (large): approve now", "Open Works/new (small): drop", "The sizes of each project")
    assert [text.count(part) for part in parts] == [1, 1, 1]
    for typed, sizes in (("open Works/new", ["large", "small"]), ("open Works/new (small)", ["small"])):
        found = json.loads(ssdop(swept, "explain", typed, "--json"))["decisions"]
        assert [one["reactor"] for one in found] == [f"new ({size})" for size in sizes]


def test_the_income_statement_is_that_worked_out_on_paper(paper):
    statement = block(paper.money(), "income")
    assert statement.columns == ["2027", "2028", "after 2028"]
    expected = {"Revenue": 163_500, "Variable cost": -54_500, "Fixed cost": -3000, "EBITDA": 106_000, "Tax": -20_000}
    expected |= {"Capital": 0, "Working capital": -10_800, "Free cash flow": 75_200, "Depreciation": -6000}
    expected["EBITDA less tax and depreciation"] = 80_000
    assert {row.name: row.figures[1] for row in statement.rows if row.name in expected} == pytest.approx(expected)
    assert "Without any decision, Works/old retires at the start of 2030." in statement.note
    assert ("EBITDA", 106_000) in [(row[0], row[2]) for row in book_of(paper)["Income statement"].values]


def test_a_retirement_is_among_the_steps_of_both_plans(paper):
    for advised in (True, False):
        names = [step["name"] for step in plan_steps(paper.say, "base", advised=advised)]
        assert names == ["Open Works/new (large)", "Works/old retires"]


def test_the_page_keeps_another_unit_out_of_its_totals_of_tons(swept, browser, tmp_path):  # noqa: F811
    with opened(browser, write_report(swept, swept.resolve(None), tmp_path / "paper.html"), DESK) as page:
        settle(page)
        total = page.locator('[data-table="demand"] tr.total td').first
        assert total.get_attribute("data-value") == "2000"
        page.select_option('[data-choice="sold"]', "power (MWh)")
        settle(page)
        assert total.get_attribute("data-value") == "10"
        assert "MWh" in page.locator('[data-table="demand"] th').first.inner_text()
        assert not unreadable(page)


def test_the_summary_of_a_written_plan_has_the_terminal_years(paper, tmp_path):
    grid = paper.sweep.grid
    write_plan(whole_result(grid, grid.base, request_for(grid, grid.base)), grid.case, tmp_path / "plan.xlsx")
    rows = {row[0]: row[1:5] for row in openpyxl.load_workbook(tmp_path / "plan.xlsx")["summary"].values}
    assert rows["cash flow"] == ("present value", "2027", "2028", "after 2028")
    assert rows["net"][0] == pytest.approx(sum(rows["net"][1:]))


@pytest.mark.parametrize(
    "text", ["grid: {terminal_years: [0, 5]}", "grid: {life: {one_of: {ends: {}, goes on: {terminal_years: 5}}}}"]
)
def test_terminal_years_that_only_a_scenario_has_get_their_column(tmp_path, text):
    grid, warehouse = grid_of(tmp_path, project(), text), Warehouse(tmp_path / "warehouse")
    results = first_results(grid)
    with warehouse.begin(grid) as writer:
        for scenario in grid.scenarios:
            writer.put_scenario(scenario, grid.case_of(scenario), results[scenario.name])
    sweep = paper_of(warehouse, warehouse.resolve(None)).sweep
    assert sorted(map(sweep.terminal_years, sweep.points)) == [0, 5]
    assert "after 2030" in write_report(warehouse, warehouse.resolve(None)).read_text(encoding="utf-8")
