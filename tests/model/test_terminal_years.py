"""The years after the forecast, and inflation that goes on within a long period."""

import pandas as pd
import pytest

from ssdop.inputs.checks.terminal_years import terminal_slips
from tests.model.ageing_cases import year_by_year
from tests.model.plant import TWO_PERIODS, best, events, plant, run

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


def test_a_large_case_is_warned_where_a_stretch_may_differ_from_its_years(monkeypatch):
    tied = going_on(storage="location,product,capacity / A,x,1000000")

    def is_warned(case):
        return any("estimate" in one.message for one in terminal_slips(case))

    assert not is_warned(tied)
    monkeypatch.setattr("ssdop.core.written_out.terminal_years.LARGE_CASE", 0)
    assert is_warned(tied) and not is_warned(going_on())


def test_an_order_that_lasts_two_years_still_fits_its_tank():
    case = going_on(
        recipes="site,reactor,product,input,quantity / A,R,x,gas,0.01",
        purchases="location,product,price,min_order / A,gas,100,20",
        storage="location,product,capacity / A,gas,30",
    )
    assert_as_year_by_year(case)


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
