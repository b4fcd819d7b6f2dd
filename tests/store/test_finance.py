"""The views, ready queries and commands on a sweep with building time, tax, carbon and limits.

A kiln in India, approved on day 0, opens on day 100 for 2,000 INR, or 1,000 EUR. In the second period it makes lime
for nothing, and sells it in France at 20. A ton emits 1 t in the kiln and 0.5 t on the way, at 2 a ton, and pays a duty
of 10% on its transfer price of 10. The cap of 120 t on emissions allows 80 t of lime.

India: 800 from France, less 240 for carbon and 1,000 written off, is a loss of 440, which it cannot use.
France: 1,600 less 80 of duty and the 800 is 720, and its tax is 180. That leaves a net profit of 100.
One more ton of lime would earn 20 - 3 - 1 - 2.25 = 13.75, so a ton of the cap is worth 9.1667.
"""

import pandas as pd
import pytest

from ssdop.core.result import Request
from ssdop.grid import load_grid
from ssdop.inputs import load_case, make_case, write_case
from ssdop.planning import solve
from ssdop.store import Warehouse
from tests.store.commands import ssdop, table
from tests.store.mill import as_analyst

pytestmark = pytest.mark.slow

GRID = """
case: case
solver: {gap: 0, time_limit: 60}
combine: one_at_a_time
grid:
  cap: {table: limits, column: at_most, where: {limit: CO2}, set: [300]}
  last_decision_day: [none, 99]
"""


def kiln():
    return make_case(
        {"currency": "EUR", "depreciation_years": 0},
        periods="period,days\nnow,100\nlater,100",
        products="product\nlime",
        sites="site,currency,tax_region\nPune,INR,IN",
        demand_points="demand_point,tax_region\nLyon,FR",
        demand="demand_point,product,quantity,price\nLyon,lime,100,20",
        reactors="site,reactor,initially_open,opening_cost,build_days\nPune,kiln,no,2000,100",
        production="site,reactor,product,rate,emissions\nPune,kiln,lime,2,1",
        lanes="origin,destination,duty,emissions\nPune,Lyon,10%,0.5",
        exchange_rates="currency,rate\nINR,0.5",
        tax_regions="tax_region,rate,losses\nFR,25%,\nIN,30%,carry_forward",
        transfer_prices="product,price\nlime,10",
        carbon_prices="location,price\nPune,2",
        limits="limit,at_most,per\nCO2,120,horizon\nprojects,1,",
        limit_terms="limit,quantity\nCO2,emissions\nprojects,open",
    )


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kiln")
    write_case(kiln(), folder / "case")
    (folder / "grid.yaml").write_text(GRID)
    return load_grid(folder / "grid.yaml")


@pytest.fixture(scope="module")
def swept(grid, tmp_path_factory):
    warehouse = Warehouse(tmp_path_factory.mktemp("swept"))
    with warehouse.begin(grid) as writer:
        for scenario in grid.scenarios:
            case = grid.case_of(scenario)
            writer.put_scenario(scenario, case, solve(case, grid.request))
    return warehouse


ANSWERS = {
    "tax_by_region": [("FR", 0.25, 1520, -800, 0, 0, 720, 180, 0), ("IN", 0.3, -240, 800, -1000, 0, -440, 0, 440)],
    "emissions_by_period": [("later", "Pune", 80, 40, 120, 240)],
    "binding_limits": [("CO2", "", 1, 3, 9.1667, "base"), ("projects", "later", 2, 3, "", "base")],
    "scarce_resources": [("limit", "", "CO2", "", 9.1667)],
    "profit_by_item": [
        (item, amount, amount)
        for item, amount in {
            "revenue": 1600,
            "duty": -80,
            "tax": -180,
            "carbon": -240,
            "opening": -1000,
            "net_profit": 100,
        }.items()
    ],
}


@pytest.mark.parametrize("name", ANSWERS)
def test_a_ready_query_gives_the_answer_worked_out_on_paper(swept, name):
    assert table(swept, "query", name) == ANSWERS[name]


def test_events_and_settings(swept):
    events = "SELECT day, approval_day FROM latest.events WHERE scenario = 'base'"
    assert as_analyst(swept, events) == [(100, 0)]
    assert swept.load_results(swept.resolve())["base"].design.events[0].approval_day == 0
    settings = "SELECT DISTINCT value, number FROM input_settings WHERE setting = 'last_decision_day' ORDER BY 2"
    assert as_analyst(swept, settings) == [("99.0", 99), ("none", None)]


def test_diff_of_two_scenarios(swept):
    found = {row[:2]: row[2:4] for row in table(swept, "diff", "last_decision_day 99")}
    assert found["design", "open Pune/kiln"] == ("later (day 100, approved on day 0)", "")
    assert found["setting", "last_decision_day"] == ("", 99)
    assert ("tons", "emitted", 120, 150, 30) in table(swept, "diff", "cap 300")


@pytest.mark.parametrize("out", ["restored", "restored.xlsx"])
def test_each_scenario_is_restored_as_the_same_valid_case(swept, grid, tmp_path, out):
    for number, scenario in enumerate(grid.scenarios[1:]):
        path = tmp_path / f"{number}-{out}"
        ssdop(swept, "restore", path, "--scenario", scenario.name)
        assert load_case(path).hash == grid.case_of(scenario).hash != grid.case.hash


def test_a_sweep_gives_the_warnings_of_its_case_and_scenarios(tmp_path, caplog):
    write_case(kiln(), tmp_path / "case")
    (tmp_path / "grid.yaml").write_text(GRID)
    load_grid(tmp_path / "grid.yaml", warn=True)
    assert "'projects' holds in each period on its own" in caplog.messages[0]
    assert "With last_decision_day 99" in caplog.messages[1] and "can never be opened" in caplog.messages[1]


def test_a_reactor_that_ramps_up_is_full_where_more_days_would_pay(tmp_path):
    """At a quarter of its days the kiln makes 50 t, and a day more 0.5 t."""
    ramp = pd.DataFrame({"site": ["Pune"], "reactor": "kiln", "until_day": 100.0, "share": 0.25})
    reactors = kiln().tables["reactors"].assign(opening_cost=2.0)
    write_case(kiln().with_tables(ramp_up=ramp, reactors=reactors), tmp_path / "case")
    (tmp_path / "grid.yaml").write_text("case: case\ngrid: {demand: [0%]}")
    grid, warehouse = load_grid(tmp_path / "grid.yaml"), Warehouse(tmp_path / "warehouse")
    with warehouse.begin(grid) as writer:
        writer.put_scenario(grid.base, grid.case, solve(grid.case, Request(gap=0, time_limit=60)))
    (row,) = table(warehouse, "query", "binding_reactors", "--set", "value=0%")
    assert row[2:] == ("kiln", "later", 1, 0.25, 0.5 * (13.75 - 0.3 * 7))
