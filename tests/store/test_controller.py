"""The controller's views, on works that grow by one size and go on for three years after the forecast.

The old line makes 360 t a year until it retires in the second of those years. The large new one opens in 2028 for
60,000, which is written off over ten years, and makes 720 t. A ton sells at 150 and costs 50. So does a MWh, of which
each year sells 10.
"""

import duckdb
import pytest

from ssdop.inputs import make_case
from ssdop.store import Warehouse, catalog
from ssdop.store.layout import Layout
from tests.analysis.runs import ADVICE, Run
from tests.analysis.works import grid_of
from tests.model.plant import plant
from tests.store.commands import table
from tests.store.mill import as_analyst

pytestmark = pytest.mark.slow

FIGURES = "revenue, variable_cost, fixed_cost, ebitda, depreciation, tax, capital, free_cash_flow, tons_sold"


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    case = make_case(
        {"terminal_years": 3, "tax_rate": "20%", "depreciation_years": 10, "working_capital_days": 36},
        periods="period,days\n2027,360\n2028,360",
        products="product,unit\nresin,\npower,MWh",
        sites="site\nWorks",
        demand_points="demand_point\nCity",
        lanes="origin,destination\nWorks,City",
        reactors="site,reactor,initially_open,annual_fixed_cost,build_days,last_day\n"
        "Works,old,yes,1000,,end of 2029\nWorks,new,no,2000,360,\nWorks,turbine,yes,,,",
        sizes="site,reactor,size,scale,opening_cost\nWorks,new,small,1,40000\nWorks,new,large,2,60000",
        production="site,reactor,product,rate,cost,emissions\nWorks,old,resin,1,50,\nWorks,new,resin,1,50,1\n"
        "Works,turbine,power,1,50,",
        demand="demand_point,product,quantity,price\nCity,resin,2000,150\nCity,power,10,150",
    )
    folder = tmp_path_factory.mktemp("works")
    grid, warehouse = grid_of(folder, case), Warehouse(folder / "warehouse")
    run = Run(grid, only=(*ADVICE, "verdicts", "effort"))
    with warehouse.begin(grid) as writer:
        writer.put_scenario(grid.base, grid.case, run.results["base"])
        writer.put_tables(run.tables)
    return warehouse


@pytest.mark.parametrize("plan", ["own", "adaptive"])
def test_the_income_statement_is_that_worked_out_on_paper(swept, plan):
    def lines(period):
        query = f"SELECT {FIGURES} FROM latest.income_statement WHERE plan = '{plan}' AND period = '{period}'"
        return as_analyst(swept, f"{query} ORDER BY location")

    assert lines("2027")[1] == pytest.approx((0, 18_500, 1000, -19_500, 0, 7200, 60_000, -86_700, 0))
    assert lines("2028") == [
        pytest.approx((163_500, 0, 0, 163_500, 0, 0, 0, 152_700, 1080)),
        pytest.approx((0, 54_500, 3000, -57_500, 6000, 20_000, 0, -77_500, 0)),
    ]
    assert [line[-1] for line in lines("after 2028")] == pytest.approx([1080 + 2 * 720, 0])


def test_free_cash_flow_sums_to_the_cash_flows(swept):
    def by_period(column, view):
        return dict(as_analyst(swept, f"SELECT period, sum({column}) FROM {view} GROUP BY period"))

    stated = by_period("free_cash_flow", "income_statement WHERE plan = 'own'")
    assert len(stated) == 3
    assert stated == pytest.approx(by_period("amount", "cash_flows"))


def test_marginal_costs_and_sizes(swept):
    query = "SELECT product, price, marginal_cost FROM marginal_costs WHERE period = 'after 2028' ORDER BY product"
    assert as_analyst(swept, query) == [("power", 150, pytest.approx(50)), ("resin", 150, pytest.approx(150))]
    sizes = as_analyst(swept, "SELECT project, size, advice, taken FROM latest.size_options")
    assert sizes == [("new", "small", "drop", 0), ("new", "large", "approve", 1)]


def test_ready_queries_have_the_terminal_years_and_count_only_tons(swept):
    assert table(swept, "query", "emissions_by_period")[-1][:3] == ("after 2028", "Works", 3 * 720)
    assert table(swept, "query", "tax_by_region")[0][4] == -24_000
    assert ("tons sold", 2027, 360) in table(swept, "query", "advised_plan")
    assert as_analyst(swept, "SELECT max(quantity) FROM utilisation WHERE reactor = 'turbine'") == [(0,)]


def test_an_analysts_own_table_keeps_a_name_that_a_view_reads(swept):
    with duckdb.connect(swept.catalog) as connection:
        connection.execute("DROP VIEW main.write_offs; CREATE TABLE main.write_offs AS SELECT 1 AS mine")
    assert catalog.refresh(Layout(swept.path), force=True)
    assert as_analyst(swept, "SELECT * FROM write_offs") == [(1,)]
    assert as_analyst(swept, "SELECT sum(depreciation) FROM income_statement WHERE plan = 'own'") == [(24_000,)]


@pytest.mark.parametrize(("written", "unit"), [("Tonnes", "t"), ("t/a", "t"), ("t / year", "t"), ("MWh", "MWh")])
def test_tons_are_tons_however_they_are_written(written, unit):
    case = plant().with_tables(products=plant().tables["products"].assign(unit=written))
    assert set(case["products"]["unit"]) == {unit}
