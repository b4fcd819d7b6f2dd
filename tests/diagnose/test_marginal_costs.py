"""What one more ton costs. The plant makes up to 1,000 t at 20."""

import numpy as np
import pytest

from tests.model.plant import TWO_PERIODS, plant, run

DEMAND = "demand_point,product,quantity,price"
LANE = "origin,destination,cost / A,M,4"


def costs(settings=None, **tables):
    return list(run(plant(settings, **{"lanes": LANE} | tables), details=True).plan["marginal_costs"]["marginal_cost"])


@pytest.mark.parametrize(
    ("tables", "cost"),
    [
        ({"demand": f"{DEMAND} / M,x,600,50"}, 24),
        ({"demand": f"{DEMAND} / M,x,600,10"}, 24),  # nothing is sold
        ({"demand": f"{DEMAND} / M,x,2000,50"}, 50),  # a sale has to give way
        (
            {"demand": f"{DEMAND} / M,x,1000,50", "purchases": "location,product,price / M,x,35"},
            35,
        ),  # a ton less saves 24
        ({"demand": f"{DEMAND} / M,y,600,50"}, np.nan),
        ({"reactors": "site,reactor,initially_open,opening_cost / A,R,no,99000"}, np.nan),  # the design is held
    ],
)
def test_it_is_that_of_one_ton_more(tables, cost):
    assert costs(**tables) == pytest.approx([cost], nan_ok=True)


def test_it_is_before_tax_and_not_discounted():
    money = {"discount_rate": "30%", "tax_rate": "40%", "working_capital_days": 50, "terminal_years": 2}
    found = costs(money, periods=TWO_PERIODS, demand=f"{DEMAND} / M,x,600,50", inflation="rate / 10%")
    assert found == pytest.approx([24, 24 * 1.1, 24 * (1.1**2 + 1.1**3) / 2])


def test_a_ton_is_made_early_only_where_the_plan_would():
    tables = {"periods": TWO_PERIODS, "storage": "location,product / A,x", "demand": f"{DEMAND} / M,x,300,50"}
    found = costs({"discount_rate": "30%"}, inflation="rate / 10%", **tables)
    assert found == pytest.approx([24, 24 * 1.1])
    found = costs({"discount_rate": "5%"}, inflation="item,rate / production,10%", **tables)
    assert found == pytest.approx([24, 20 * 1.05 + 4])


def test_the_price_is_the_mean_of_what_is_sold():
    demand = "demand_point,product,category,quantity,price / M,x,contract,750,60 / M,x,spot,900,40"
    (row,) = run(plant(demand=demand), details=True).plan["marginal_costs"].itertuples()
    assert (row.price, row.marginal_cost) == pytest.approx((55, 40))
