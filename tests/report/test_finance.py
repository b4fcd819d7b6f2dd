"""Approval days, tax, capital as it is paid, and warnings, in each place where a reader meets them."""

import json

import pandas as pd
import pytest

from ssdop.inputs import write_case
from ssdop.report.words.paper import paper_of
from ssdop.report.words.plans import uneven
from ssdop.store import Warehouse
from tests.analysis.works import grid_of, project
from tests.cli.conftest import ssdop  # noqa: F401
from tests.report.forms import everywhere
from tests.report.works import sweep

IDLE = 'The step "open Works/idle" leads to no sale.'


def abroad():
    """`new` costs USD 25,000 in each of two years, at 0.8 and at 0.6. A limit has `idle` opened for nothing."""
    return project(
        {"currency": "EUR", "tax_rate": "20%", "discount_rate": "1%"},
        sites="site,currency\nWorks,USD",
        exchange_rates="currency,period,rate\nUSD,,0.6\nUSD,2027,0.8",
        reactors="site,reactor,initially_open,opening_cost,build_days\nWorks,new,no,50000,720\nWorks,idle,no,1000,",
        limits="limit,at_least,per\npromise,1,horizon",
        limit_terms="limit,quantity,reactor\npromise,open,idle",
    )


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("abroad")
    warehouse = Warehouse(folder / "warehouse")
    return warehouse, sweep(warehouse, grid_of(folder, abroad(), "scenarios: {haven: {tax_rate: 0%}}"))


@pytest.mark.slow
def test_each_format_has_both_dates_the_tax_and_the_warnings(swept):
    for text in everywhere(paper_of(*swept)):
        assert "Approve by the start of 2027, start up at the start of 2029." in text
        assert (
            "Net profit is after tax, and so are the values and regrets under that goal. There is no tax in “haven”."
            in text
        )
        assert f"The plan of the base may mislead. {IDLE}" in text and "in 2 scenarios in all" in text


@pytest.mark.slow
def test_capital_is_in_the_cases_currency_as_it_is_paid(swept):
    paper = paper_of(*swept)
    assert paper.headline.replace("\xa0", " ").startswith("Approve 1 step now, for EUR 35,000 of capital;")
    assert paper.advice.proposals[0].capital == pytest.approx(35_000) and "after tax" in paper.basis


@pytest.mark.slow
def test_designs_gives_the_approval_day_and_its_file_can_be_solved(swept, ssdop, tmp_path):  # noqa: F811
    listed = ssdop("designs", "recommended", "--warehouse", swept[0].path)[1]
    assert "open Works/new in 2029 (day 720, approved on day 0)" in listed
    ssdop("designs", "recommended", "--warehouse", swept[0].path, "--out", "board.csv")
    write_case(abroad(), tmp_path / "case")
    result = json.loads(ssdop("solve", "case", "--design", "board.csv", "--json", "--time-limit", "60")[1])
    assert [(event["day"], event["approval_day"]) for event in result["design"]] == [(720, 0), (1080, 1080)]
    assert result["after_tax"] and [warning["kind"] for warning in result["warnings"]] == ["unused_step"]


@pytest.mark.parametrize("out", ["plan", "plan.xlsx"])
def test_solve_prints_the_tax_and_the_warnings_and_writes_every_table(out, ssdop, tmp_path):  # noqa: F811
    write_case(abroad(), tmp_path / "case")
    code, printed, _ = ssdop("solve", "case", "--out", out, "--time-limit", "60")
    assert code == 0
    assert all(text in printed for text in ("Net profit is after tax.", f"Warning: {IDLE}", "Approval day"))

    def read(name):
        return pd.read_excel(tmp_path / out, name) if out != "plan" else pd.read_csv(tmp_path / out / f"{name}.csv")

    assert [len(read(name)) for name in ("emissions", "taxable_profit", "limit_use", "warnings")] == [0, 4, 1, 1]
    assert list(read("design")["approval_day"]) == [0, 1080]


@pytest.mark.slow
def test_a_long_last_period_is_said_to_be_long(swept, tmp_path):
    warehouse = Warehouse(tmp_path / "warehouse")
    demand = "demand_point,product,price,2027,later\nCity,resin,150,1000,10000"
    case = project({"discounting": "start"}, periods="period,days\n2027,360\nlater,3600", demand=demand)
    sweep_id = sweep(warehouse, grid_of(tmp_path, case), time_limit=0)
    assert uneven(paper_of(warehouse, sweep_id).say).endswith("from 1 year (2027) to 10 years (later).")
    assert uneven(paper_of(*swept).say) is None


@pytest.mark.slow
def test_an_unbounded_scenario_is_shown_with_its_flow(tmp_path):
    """Ore is free, and with a tax rate there, each ton that is shipped to the Dump earns a refund."""
    case = project(
        products="product\nresin\nore",
        sites="site,tax_region\nWorks,Low\nDump,High",
        demand_points="demand_point,tax_region\nCity,Low",
        tax_regions="tax_region,rate\nLow,0\nHigh,0",
        purchases="location,product,price\nWorks,ore,0",
        lanes="origin,destination,product\nWorks,City,resin\nWorks,Dump,ore",
        storage="location,product,disposal_cost\nDump,ore,0",
        transfer_prices="product,price\nore,10",
    )
    axis = "grid: {levy: {table: tax_regions, column: rate, where: {tax_region: High}, set: [30%]}}"
    warehouse = Warehouse(tmp_path / "warehouse")
    sweep_id = sweep(warehouse, grid_of(tmp_path, case, axis))
    paper = paper_of(warehouse, sweep_id)
    message = paper.sweep.scenarios["levy 30%"]["message"]
    assert "ore" in message
    assert all("Unbounded (1 of 2): “levy 30%”." in text and message in text for text in everywhere(paper))
