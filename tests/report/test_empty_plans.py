"""Where a part of a plan is empty, in one scenario or in all, there is still a page, a workbook and a summary."""

import openpyxl
import pytest

from ssdop.grid import load_grid
from tests.report.browser import opened, settle
from tests.running.works import WORKS, run_here, write_grid
from tests.store.commands import ssdop

ONE_CANDIDATE = {
    "reactors": "site,reactor,initially_open,opening_cost\nWorks,spare,no,150",
    "production": "site,reactor,product,rate\nWorks,spare,paint,1",
}
NO_REACTOR = {"reactors": "site,reactor", "production": "site,reactor,product,rate"}
BOUGHT = {"purchases": "location,product,price\nTown,paint,4"}
NO_DECISION = {
    "reactors": "site,reactor\nWorks,old",
    "production": "site,reactor,product,rate\nWorks,old,paint,1",
}
MUST_SERVE = {"settings": "setting,value\nobjective,min_net_cost"}
slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("tables", "text", "statuses"),
    [
        pytest.param(ONE_CANDIDATE, "grid: {demand: [-90%]}", {"optimal": 2}, id="no reactor runs in one"),
        pytest.param(
            ONE_CANDIDATE | {"demand": "demand_point,product,quantity,price\nTown,paint,1,1"},
            "",
            {"optimal": 1},
            id="no reactor runs at all",
        ),
        pytest.param(ONE_CANDIDATE, "design: current", {"optimal": 1}, id="nothing may be opened", marks=slow),
        pytest.param({}, "grid: {demand: [-100%]}", {"optimal": 2}, id="no sales in one", marks=slow),
        pytest.param(
            {"demand": "demand_point,product,quantity,price\nTown,paint,0,10"},
            "",
            {"optimal": 1},
            id="no sales at all",
            marks=slow,
        ),
        pytest.param(BOUGHT | {"lanes": "origin,destination"}, "", {"optimal": 1}, id="no lanes", marks=slow),
        pytest.param(BOUGHT | NO_REACTOR, "", {"optimal": 1}, id="no reactors"),
        pytest.param(NO_DECISION, "grid: {demand: [-100%]}", {"optimal": 2}, id="no decisions", marks=slow),
        pytest.param(
            ONE_CANDIDATE | MUST_SERVE,
            "grid: {demand: [-100%]}\ndesign: current",
            {"optimal": 1, "infeasible": 1},
            id="no plan in the base",
            marks=slow,
        ),
        pytest.param(ONE_CANDIDATE | MUST_SERVE, "design: current", {"infeasible": 1}, id="no plan at all", marks=slow),
    ],
)
def test_it_has_every_form_of_report(tables, text, statuses, warehouse, tmp_path):
    outcome = run_here(load_grid(write_grid(tmp_path, text, WORKS | tables)), warehouse)
    assert (outcome.report_error, outcome.exit_code, outcome.statuses) == (None, 0, statuses)
    assert "How it was run" in outcome.report.read_text(encoding="utf-8")
    ssdop(warehouse, "report", "--out", tmp_path / "report.xlsx")
    assert openpyxl.load_workbook(tmp_path / "report.xlsx").sheetnames[0] == "Answer"
    assert ssdop(warehouse, "explain").strip()


@slow
@pytest.mark.parametrize("tables", [ONE_CANDIDATE, BOUGHT | NO_REACTOR | {"lanes": "origin,destination"}])
def test_the_page_draws_each_of_those_plans(tables, browser, warehouse, tmp_path):
    grid = load_grid(write_grid(tmp_path, "grid: {demand: [-100%, -90%]}", WORKS | tables))
    drawn = 0
    with opened(browser, run_here(grid, warehouse).report) as page:
        for choice in page.locator("#plans select").all():
            for index in range(choice.locator("option").count()):
                choice.select_option(index=index)
                settle(page)
                assert "NaN" not in page.inner_text("#plans") and "undefined" not in page.inner_text("#plans")
                drawn += 1
    assert drawn >= 3
