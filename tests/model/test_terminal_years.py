"""The years after the forecast, and inflation that goes on within a long period."""

from dataclasses import replace
from itertools import permutations

import pandas as pd
import pytest

from ssdop.audit import audit
from tests.model.ageing_cases import year_by_year
from tests.model.plant import TWO_PERIODS, best, events, plant, run, run_on

MONEY = {"discount_rate": "9%", "depreciation_years": 20, "working_capital_days": 10, "tax_rate": "25%"}
NEW = "site,reactor,initially_open,opening_cost,closing_cost,annual_fixed_cost"


def going_on(settings=None, **tables):
    return plant({"terminal_years": 12, **(settings or {})}, periods=tables.pop("periods", TWO_PERIODS), **tables)


@pytest.mark.parametrize(
    ("settings", "tables", "stretches"),
    [
        ({"discounting": "even", "tax_losses": "carry_forward"}, {"inflation": "rate / 3%"}, [12]),
        ({"terminal_growth": "-2%"}, {"inflation": "item,rate / revenue,5%"}, [12]),
        ({}, {"reactors": f"{NEW},last_day / A,R,no,90000,4000,900,650"}, [5, 7]),
        ({}, {"reactors": f"{NEW},life_days / A,R,no,90000,4000,900,900"}, [7, 1, 4]),
        ({}, {"ramp_up": "site,reactor,until_day,share / A,R,350,50%"}, [1, 1, 1, 9]),
        ({}, {"outages": "site,reactor,day,days / A,R,480,30"}, [2, 1, 1, 8]),
        ({}, {"inflation": "item,rate / production,12%"}, [1] * 12),
        ({"tax_rate": 0, "npv_convention": "paper"}, {"reactors": f"{NEW},last_day / A,R,no,9,4000,9,650"}, [5, 7]),
        (
            {},
            {
                "periods": "period,days,slices / P1,100,2 / P2,100,2",
                "reactors": f"{NEW},last_day / A,R,no,90000,4000,900,640",
                "downtime": "site,reactor,days / A,R,10",
            },
            [4, 1, 7],
        ),
        (
            {},
            {
                "recipes": "site,reactor,product,input,quantity / A,R,x,gas,1",
                "raw_materials": "site,product,rule,contract_cost,available / A,gas,tiered,900,950",
                "price_tiers": "site,product,up_to,price / A,gas,400,6 / A,gas,,2",
                "limits": "limit,at_most / cap,900",
                "limit_terms": "limit,quantity / cap,sales",
            },
            [12],
        ),
    ],
)
def test_long_stretches_give_the_figures_of_single_years(settings, tables, stretches):
    case = going_on(MONEY | settings, **{"reactors": f"{NEW} / A,R,no,90000,4000,900"} | tables)
    result, written_out = run(case), run(year_by_year(case))
    assert list(case.written_out.stretches.values()) == stretches
    assert result.design.events
    by_item = [
        one.plan["cash_flows"].groupby("item")[["amount", "present_value"]].sum() for one in (result, written_out)
    ]
    pd.testing.assert_frame_equal(*by_item, atol=1e-3)


def test_a_plan_shows_them_as_one_period():
    result = run(going_on(MONEY, reactors="site,reactor,last_day / A,R,650"), details=True)
    for name, table in result.plan.items():
        assert set(table.get("period", ())) <= {"P1", "P2", "after P2"}, name
    revenue = result.plan["cash_flows"].query("item == 'revenue'")
    assert dict(zip(revenue["period"], revenue["amount"], strict=True)) == {"P1": 5e4, "P2": 5e4, "after P2": 25e4}
    assert list(result.plan["yearly_cash_flows"].query("item == 'revenue'")["year"]) == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(("day", "years"), [("start of after P2", 2), ("End of after P2", 14)])
def test_a_day_may_name_them(day, years):
    assert best(going_on(reactors=f"site,reactor,last_day / A,R,{day}")) == years * 30_000


def test_each_year_has_a_year_of_the_last_period():
    case = going_on(periods="period,days / P1,200", demand="demand_point,product,quantity,price / M,x,600,50")
    assert best(case) == 14 * 300 * 30


def test_no_step_is_taken_in_them():
    case = going_on(
        reactors=f"{NEW},last_day / A,R,yes,,,,500 / A,S,no,0,,1000,",
        production="site,reactor,product,rate,cost / A,R,x,20,20 / A,S,x,20,20",
    )
    assert events(run(case)) == ["open A/S 100"]


def test_a_demand_that_they_cannot_meet_is_mended_in_the_last_period():
    case = going_on(
        {"objective": "net_profit_min_demand"},
        reactors="site,reactor,last_day / A,R,500 / A,S,",
        production="site,reactor,product,rate / A,R,x,10 / A,S,x,3",
        demand="demand_point,product,quantity,price,min_quantity / M,x,2000,50,800",
    )
    message = run(case, details=True).message
    assert "after P2: minimum demand is 4,500 t short" in message
    assert "Set min_quantity to 300 in a new row for P2" in message


def test_a_rate_lifts_the_periods_after_it_and_a_periods_row_comes_first():
    case = plant(
        periods="period,days / P1,100 / P2,200 / P3,100",
        demand="demand_point,product,period,quantity,price / M,x,P1,10,100 / M,x,P2,10,100 / M,x,P3,10,100",
        inflation="period,item,rate / ,revenue,10% / P2,,20%",
    )
    assert list(run(case).plan["sales"]["price"]) == pytest.approx([100, 110, 110 * 1.2**2])


def test_prices_go_on_rising_in_a_long_period():
    def case(lengths):
        rows = " / ".join(f"M,x,P{n},{8 * days},50" for n, days in enumerate(lengths))
        return plant(
            MONEY | {"discounting": "even", "last_decision_day": 100, "depreciation_years": 6},
            periods="period,days / " + " / ".join(f"P{n},{days}" for n, days in enumerate(lengths)),
            demand=f"demand_point,product,period,quantity,price / {rows}",
            reactors=f"{NEW},build_days / A,R,no,60000,,900,100",
            inflation="item,rate / ,4% / fixed,6%",
        )

    assert best(case([100, 1000])) == run(case([100] * 11)).net_profit


def assert_as_year_by_year(case):
    assert run(case).net_profit == pytest.approx(run(year_by_year(case)).net_profit, rel=0.01)


@pytest.fixture
def as_large(monkeypatch):
    monkeypatch.setattr("ssdop.core.written_out.terminal_years.LARGE_CASE", 0)


# One changeover a slice: R makes x and y in one slice and y and z in the other, and S needs all three in each.
IN_TURNS = {
    "periods": "period,days,slices / P1,100,2 / P2,100,2",
    "products": "product / x / y / z / mix",
    "reactors": "site,reactor / A,R / A,S",
    "production": "site,reactor,mode,product,rate,cost / A,R,a,x,12,9 / A,R,b,y,12,9 / A,R,c,z,12,9 / A,S,,mix,3,1",
    "recipes": "site,reactor,product,input,quantity / A,S,mix,x,1 / A,S,mix,y,1 / A,S,mix,z,1",
    "changeovers": "site,reactor,from_mode,to_mode,days / "
    + " / ".join(f"A,R,{old},{new},0.1" for old, new in permutations("abc", 2)),
    "demand": "demand_point,product,quantity,price / M,mix,300,90",
}
TANK = "location,product,capacity"
LOT = "site,reactor,product,rate,cost,min_utilisation"


def assert_audit_holds_its_stock(case, result):
    """A tank that gains in a year's first slice cannot be empty after it, whatever the years open with."""
    stock = result.plan["stock"]
    more = stock.assign(quantity=stock["quantity"].mask(stock["slice"] == 5, 0.0))
    assert any("the balance of" in one for one in audit(case, replace(result, plan=result.plan | {"stock": more})))


@pytest.mark.parametrize(("path", "final_rule"), [("default", "initial"), ("large", "free")])
def test_a_stretch_has_the_tanks_of_all_its_years(as_large, path, final_rule):
    tanks = " / ".join(f"A,{product},150,0.2,{final_rule}" for product in "xyz")
    case = going_on(**IN_TURNS, storage=f"{TANK},holding_cost,final_rule / {tanks}")
    result = run_on(path, case, gap=1e-3)
    assert list(case.written_out.stretches.values()) == [12]
    assert_audit_holds_its_stock(case, result)
    # All is sold but in the very first slice. Holding stock costs about 0.1%.
    assert result.net_profit == pytest.approx((14 * 300 - 150) * (90 - 28), rel=0.003)


@pytest.mark.parametrize(
    "tables",
    [
        {  # a campaign makes more than a year's demand
            "production": f"{LOT} / A,R,x,10,20,45%",
            "demand": "demand_point,product,category,quantity,price / M,x,contract,300,50 / M,x,spot,900,1",
            "storage": f"{TANK} / M,x,300",
        },
        {  # it uses more than a year's supply
            "production": f"{LOT} / A,R,x,10,20,45%",
            "recipes": "site,reactor,product,input,quantity / A,R,x,gas,0.1",
            "purchases": "location,product,price,available / A,gas,10,30",
            "storage": f"{TANK} / A,gas,40",
        },
        {  # one campaign is too little, and two are too much
            "reactors": "site,reactor / A,R / A,S",
            "production": f"{LOT} / A,R,x,10,20,100% / A,S,x,10,20,100%",
            "demand": "demand_point,product,quantity,price / M,x,1800,50",
            "storage": f"{TANK} / A,x,400",
        },
        {"lanes": "origin,destination,min_shipment / A,M,1200", "storage": f"{TANK} / A,x,240"},
        IN_TURNS | {"periods": TWO_PERIODS, "storage": f"{TANK} / A,x,600 / A,y,600 / A,z,600"},
        {  # a coproduct has no outlet
            "production": "site,reactor,product,rate,cost / A,R,x,10,20 / A,R,y,10,0",
            "coproducts": "site,reactor,product,coproduct,ratio / A,R,x,y,0.01",
            "storage": f"{TANK},holding_cost / A,y,50,400",
        },
        {  # an order lasts two years
            "recipes": "site,reactor,product,input,quantity / A,R,x,gas,0.01",
            "purchases": "location,product,price,min_order / A,gas,100,20",
            "storage": f"{TANK} / A,gas,30",
        },
        {  # stock is built up before the reactor retires
            "reactors": "site,reactor,last_day / A,R,400",
            "demand": "demand_point,product,quantity,price / M,x,500,50",
            "storage": f"{TANK},holding_cost / A,x,2000,3",
        },
    ],
)
def test_a_large_case_can_save_up_one_years_tons_for_another(as_large, tables):
    case = going_on({"terminal_years": 4, "discount_rate": "9%"}, **tables)
    assert_as_year_by_year(case)
    assert run(case).net_profit > 1.1 * run(case.with_tables(storage=case.tables["storage"][:0])).net_profit


def test_a_lot_that_fits_each_slice_needs_no_single_years(as_large):
    case = going_on(production=f"{LOT} / A,R,x,10,20,45%", storage=f"{TANK} / A,x,900")
    assert list(case.written_out.stretches.values()) == [12]


def test_final_stock_is_held_in_the_last_year_alone():
    case = going_on(
        {"inventory_interest_rate": "10%"},
        demand="demand_point,product,quantity,price / M,x,800,25",
        storage="location,product,capacity,initial_stock,value,final_rule / A,x,150,150,20,initial",
    )
    assert list(case.written_out.stretches.values()) == [11, 1]
    assert_as_year_by_year(case)


def test_a_quick_changeover_is_not_repeated_without_its_slow_return():
    case = going_on(
        {"terminal_years": 6},
        periods="period,days / P1,100",
        production="site,reactor,mode,product,rate,cost / A,R,a,x,10,20 / A,R,b,y,10,20",
        changeovers="site,reactor,from_mode,to_mode,days / A,R,a,b,1 / A,R,b,a,30",
        demand="demand_point,product,quantity,price / M,x,500,50 / M,y,500,50",
    )
    assert_as_year_by_year(case)
