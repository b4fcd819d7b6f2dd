"""Currencies, inflation, discounting, working capital, duty and carbon, each worked out on paper."""

import math

import pytest

from tests.model.plant import TWO_PERIODS, TWO_SLICES, best, design, plant, run

DOLLARS = {
    "periods": TWO_PERIODS,
    "sites": "site,currency / A,USD",
    "exchange_rates": "currency,period,rate / USD,,0.5 / USD,P2,2",
}
EVEN = {"discounting": "even", "discount_rate": 1}  # money halves in a period
MEAN = 0.5 / math.log(2)  # of the discount factor over the first period


def amounts(result, item):
    rows = result.plan["cash_flows"].query(f"item == '{item}'")
    return {(row.location, row.period): pytest.approx(row.amount) for row in rows.itertuples()}


def test_a_locations_money_is_in_its_currency_and_freight_and_carbon_in_the_cases():
    case = plant(
        **DOLLARS,
        lanes="origin,destination,cost,emissions / A,M,3,1",
        carbon_prices="location,price / A,2",
    )
    assert best(case) == 1000 * (50 - 10 - 5) + 1000 * (50 - 40 - 5)


def test_a_price_is_reported_as_it_is_paid_and_the_cases_own_currency_needs_no_rate():
    case = plant(
        {"currency": "EUR"},
        **DOLLARS | {"sites": "site,currency / A,EUR", "demand_points": "demand_point,currency / M,USD"},
        inflation="item,rate / revenue,10%",
    )
    assert list(run(case).plan["sales"]["price"]) == pytest.approx([25, 110])


@pytest.mark.parametrize(("budget", "profit"), [(1100, 10_000 - 1350 + 1350 * 0.75), (1099, 0)])
def test_an_assets_cost_is_the_sum_of_its_payments_as_they_were_paid(budget, profit):
    # Half is paid at 0.5, and half at 2 and a tenth dearer: 250 + 1,100.
    case = plant(
        {"depreciation_years": 4},
        **DOLLARS | {"periods": f"period,days,capital_budget / P1,100, / P2,100,{budget} / P3,100,"},
        reactors="site,reactor,initially_open,opening_cost,build_days / A,R,no,1000,200",
        production="site,reactor,product,rate,cost / A,R,x,10,80",
        inflation="item,rate / opening,10%",
    )
    assert best(case) == profit


@pytest.mark.parametrize(
    ("rows", "cost"),
    [
        (",,10%", 22),
        (",,10% / ,A,20%", 24),
        (",,10% / ,A,20% / production,,30%", 26),
        (",,10% / ,A,20% / production,,30% / production,A,-50%", 10),
    ],
)
def test_the_most_specific_rate_of_inflation_holds_from_each_periods_first_day(rows, cost):
    result = run(plant(periods="period,days,slices / P1,100,2 / P2,100,2", inflation=f"item,location,rate / {rows}"))
    assert amounts(result, "production") == {("A", "P1"): -20_000, ("A", "P2"): -1000 * cost}


def test_freight_carbon_and_a_named_periods_value_inflate_and_duty_does_not():
    case = plant(
        periods=TWO_PERIODS,
        lanes="origin,destination,cost,emissions,duty / A,M,2,1,10%",
        demand="demand_point,product,period,quantity,price / M,x,P2,2000,50",
        carbon_prices="location,price / A,4",
        transfer_prices="product,price / x,30",
        inflation="location,rate / A,50% / M,10%",
    )
    assert best(case) == 1000 * (55 - 30 - 3 - 6 - 3)


def test_under_even_a_period_has_its_mean_factor_and_so_has_its_tax():
    assert best(plant(EVEN | {"tax_rate": 0.2}, periods=TWO_PERIODS)) == 24_000 * MEAN * 1.5


def test_under_even_a_payment_on_a_day_has_that_days_factor():
    case = plant(
        EVEN,
        periods="period,days,slices / P1,100,2 / P2,100,2",
        sites="site,for_sale,purchase_cost / A,no, / B,yes,800",
        reactors="site,reactor,initially_open,opening_cost,closing_cost,continuation_cost / A,R,yes,40,200,7",
        demand="demand_point,product,quantity / M,x,0",
    )
    steps = design("close A/R 50", "buy B 100", "open A/R 150")
    assert best(case, design=steps) == -7 - 200 * 0.5**0.5 - 800 * 0.5 - 40 * 0.5**1.5


@pytest.mark.parametrize(
    ("spending", "factor"),
    [(None, 0.5**0.5 * MEAN), ("site,reactor,day,share / A,R,0,25% / A,R,100,75%", 0.25 * 0.5**0.5 + 0.75 * 0.5**1.5)],
)
def test_under_even_building_has_the_factors_of_its_own_days(spending, factor):
    case = plant(
        EVEN,
        periods="period,days,slices / P1,100,2 / P2,100,2",
        reactors="site,reactor,initially_open,opening_cost,build_days / A,R,no,1000,100",
        demand="demand_point,product,quantity / M,x,0",
        spending=spending,
    )
    assert best(case, design=design("open A/R 150")) == -1000 * factor


@pytest.mark.parametrize(("discounting", "margin"), [("start", 30_000), ("even", 30_000 * MEAN)])
def test_working_capital_costs_its_interest_even_where_its_amounts_cancel(discounting, margin):
    result = run(
        plant({"discount_rate": 1, "discounting": discounting, "working_capital_days": 20}, periods=TWO_SLICES)
    )
    row = result.plan["cash_flows"].set_index("item").loc["working_capital"]
    assert (row["amount"], row["present_value"]) == pytest.approx((0, -10_000 + 5000))
    assert result.net_profit == pytest.approx(margin - 5000)


def test_working_capital_comes_back_in_the_next_period_and_is_no_part_of_the_margin():
    case = plant(
        {"working_capital_days": 10, "objective": "margin", "discount_rate": 1},
        periods=TWO_PERIODS,
        demand="demand_point,product,period,quantity,price / M,x,P1,2000,50",
    )
    result = run(case)
    assert amounts(result, "working_capital") == {("M", "P1"): -5000, ("M", "P2"): 5000}
    assert (result.objective_value, result.net_profit) == pytest.approx((30_000, 27_500))


def test_duty_is_a_variable_cost_of_the_destination_in_the_period_of_departure():
    case = plant(
        {"objective": "margin"},
        periods=TWO_PERIODS,
        lanes="origin,destination,days,duty / A,M,100,10%",
        transfer_prices="product,period,price / x,P1,40 / x,P2,90",
    )
    result = run(case)
    assert amounts(result, "duty") == {("M", "P1"): -4000}
    assert result.objective_value == pytest.approx(26_000)


def test_emissions_pay_the_price_of_their_location_and_period_if_there_is_one():
    case = plant(
        {"objective": "margin"},
        periods=TWO_PERIODS,
        production="site,reactor,product,rate,cost,emissions / A,R,x,10,20,2",
        lanes="origin,destination,emissions / A,M,0.5",
        carbon_prices="location,period,price / A,P2,4 / M,,999",
    )
    result = run(case)
    assert result.plan["emissions"].round(6).to_numpy().tolist() == [
        ["A", "P1", 2000, 500, 2500],
        ["A", "P2", 2000, 500, 2500],
    ]
    assert result.objective_value == pytest.approx(60_000 - 10_000)
