"""Where more of a flow is better, no derived bound may cut it off, and a case can be unbounded.

Free gas that is shipped from A, which has no tax, to B and dumped there saves 40% of its transfer price: 4 a ton.
"""

import pytest

from ssdop.core.design import FREE, Decision
from tests.model.plant import PATHS, one_of, plant, run_on

GAS = {
    "sites": "site,tax_region / A,Low / B,High",
    "demand_points": "demand_point,tax_region / M,Low",
    "tax_regions": "tax_region,rate / Low,0 / High,40%",
    "transfer_prices": "product,price / gas,10",
    "raw_materials": "site,product,rule / A,gas,free",
    "lanes": "origin,destination,product / A,M,x / A,B,gas",
    "storage": "location,product,capacity,disposal_cost / B,gas,0,0",
}
FOR_SALE = {"sites": "site,tax_region,for_sale,purchase_cost / A,Low,no, / B,High,yes,1000"}
LOT = {"lanes": "origin,destination,product,min_shipment / A,M,x, / A,B,gas,50"}
CONTRACT = {"raw_materials": "site,product,price,contract_cost,min_take / A,gas,1,500,50"}
NO_TAX = {"tax_regions": "tax_region,rate / Low,0 / High,0"}
EVERY_PATH = [*((path, "SCIP") for path in PATHS), ("default", "HIGHS")]


def limit(ends, weight=1):
    terms = f"limit,quantity,destination,weight / quota,shipments,B,{weight}"
    return {"limits": f"limit,at_least,at_most / quota,{ends}", "limit_terms": terms}


@pytest.mark.parametrize(
    ("tables", "gain"),
    [
        (FOR_SALE | LOT | CONTRACT | limit(",90000"), 3 * 90_000 - 500 - 600),
        (FOR_SALE | LOT | CONTRACT | NO_TAX | limit("90000,"), -90_000 - 500 - 1000),
        (FOR_SALE | LOT | CONTRACT | NO_TAX | limit(",-90000", -1), -90_000 - 500 - 1000),
        (  # B's profit of 90,000 is all that can be deducted from
            LOT
            | CONTRACT
            | {
                "tax_regions": "tax_region,rate,losses / Low,0, / High,40%,carry_forward",
                "raw_materials": "site,product,rule,price,contract_cost,available,burn_value"
                " / A,gas,fixed_price,1,500,, / B,z,take_or_pay,0,,1000,90",
            },
            90_000 - 9000 - 500,
        ),
    ],
)
def test_a_flow_that_earns_is_not_cut_off_by_its_switches(tables, gain):
    for path, solver in one_of(EVERY_PATH, str(tables)):
        result = run_on(path, plant(**GAS | tables), solver=solver)
        assert result.status == "optimal", (path, solver, result.message)
        assert result.net_profit == pytest.approx(30_000 + gain), (path, solver)


@pytest.mark.parametrize("tables", [{}, FOR_SALE | LOT | CONTRACT])
def test_an_unbounded_case_is_reported_with_its_flows(tables):
    case = plant(**GAS | tables)
    for path, solver in EVERY_PATH:
        result = run_on(path, case, solver=solver)
        assert result.status == "unbounded", (path, solver, result.message)
        assert "origin A, destination B, product gas" in result.message


def test_it_is_bounded_without_the_site_that_it_needs():
    case, forbid = plant(**GAS | FOR_SALE | LOT), frozenset({Decision("B", None, "buy")})
    for path, solver in EVERY_PATH:
        result = run_on(path, case, solver=solver, restriction=FREE.also(forbid=forbid))
        assert (result.status, result.net_profit) == ("optimal", pytest.approx(30_000)), (path, solver)


@pytest.mark.parametrize(
    ("tables", "settings", "status"),
    [
        (FOR_SALE | {"periods": "period,days,capital_budget / P1,100,999"}, {}, "optimal"),
        (FOR_SALE | LOT, {"objective": "min_net_cost"}, "infeasible"),
        (LOT, {"objective": "margin"}, "optimal"),
        (LOT, {"objective": "sales"}, "unbounded"),  # net profit breaks its ties
    ],
)
def test_an_endless_flow_counts_only_in_a_plan_and_a_goal_that_can_have_it(tables, settings, status):
    for path, solver in one_of(EVERY_PATH, str(tables)):
        assert run_on(path, plant(settings, **GAS | tables), solver=solver).status == status, (path, solver)
