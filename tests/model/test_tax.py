"""Tax, worked out on paper. The plant earns 30,000 a period."""

import pytest

from tests.model.plant import PATHS, TWO_PERIODS, best, design, events, plant, run, run_on

THREE_PERIODS = "period,days / P1,100 / P2,100 / P3,100"
CANDIDATE = "site,reactor,initially_open,opening_cost,closing_cost / A,R,no,40000,0"
REGIONS = {
    "sites": "site,tax_region / A,Home",
    "demand_points": "demand_point,tax_region / M,Away",
    "tax_regions": "tax_region,rate / Home,10% / Away,40%",
    "transfer_prices": "product,price / x,45",
}


def column(result, name):
    return pytest.approx(list(result.plan["taxable_profit"][name]), abs=1e-6)


@pytest.mark.parametrize(("objective", "value"), [("net_profit", 22_500), ("margin", 30_000), ("min_net_cost", 27_500)])
def test_tax_counts_in_net_profit_and_net_cost_only(objective, value):
    demand = "demand_point,product,quantity,price / M,x,1000,50"
    result = run(plant({"tax_rate": 0.25, "objective": objective}, demand=demand))
    assert (result.objective_value, result.net_profit) == pytest.approx((value, 22_500))


def test_without_a_rate_there_is_no_table_of_taxable_profit():
    assert run(plant(**REGIONS | {"tax_regions": "tax_region,rate / Home,0 / Away,0"})).plan["taxable_profit"].empty


def test_the_transfer_price_divides_the_profit_in_the_period_of_departure():
    result = run(plant(**REGIONS, periods=TWO_PERIODS, lanes="origin,destination,days / A,M,100"))
    assert list(result.plan["taxable_profit"]["tax_region"]) == ["Home", "Home", "Away", "Away"]
    assert column(result, "taxable_profit") == [25_000, 0, -45_000, 50_000]
    assert result.net_profit == pytest.approx(30_000 - 2500 - 2000)


def test_locations_without_a_region_form_one_whose_tax_is_booked_at_its_first_site():
    result = run(
        plant({"tax_rate": 0.2}, **REGIONS | {"sites": "site / Z / A", "tax_regions": "tax_region,rate / Away,40%"})
    )
    taxes = result.plan["cash_flows"].query("item == 'tax'")
    assert dict(zip(taxes["location"], taxes["amount"], strict=True)) == pytest.approx({"A": -5000, "M": -2000})


@pytest.mark.parametrize(
    ("years", "depreciation", "left"),
    [(0, [-40_000, 0, 0], 0), (1.6, [-25_000, -15_000, 0], 0), (4, [-10_000] * 3, 10_000)],
)
def test_a_regions_years_are_for_tax_and_the_settings_for_residual_value(years, depreciation, left):
    case = plant(
        {"depreciation_years": 10},
        periods=THREE_PERIODS,
        reactors=CANDIDATE,
        sites="site,tax_region / A,Home",
        demand_points="demand_point,tax_region / M,Home",
        tax_regions=f"tax_region,rate,depreciation_years / Home,25%,{years}",
    )
    result = run(case, design=design("open A/R 0"))
    assert column(result, "depreciation") == depreciation
    assert column(result, "final_assets") == [0, 0, 28_000 - left]
    assert result.net_profit == pytest.approx(0.75 * (90_000 - 40_000 + 28_000))


def test_a_closed_reactor_and_a_site_are_depreciated_from_their_own_days():
    case = plant(
        {"depreciation_years": 4, "tax_rate": 0.25},
        periods="period,days,slices / P1,100,2 / P2,100,1 / P3,100,1",
        sites="site,for_sale,purchase_cost / A,no, / B,yes,400",
        reactors=CANDIDATE,
    )
    result = run(case, design=design("open A/R 50", "close A/R 100", "buy B 200"))
    assert column(result, "depreciation") == [-5000, -10_000, -10_100]
    assert column(result, "final_assets") == [0, 0, -15_000]


@pytest.mark.parametrize("losses", ["refund", "carry_forward"])
def test_a_quick_write_off_does_not_make_a_needless_investment_pay(losses):
    case = plant(
        {"depreciation_years": 50, "discount_rate": 0.01},
        periods="period,days,slices / P1,100,4",
        reactors="site,reactor,initially_open,opening_cost / A,R,yes, / A,N,no,10000",
        production="site,reactor,product,rate,cost / A,R,x,10,20 / A,N,y,1,0",
        sites="site,tax_region / A,Home",
        demand_points="demand_point,tax_region / M,Home",
        tax_regions=f"tax_region,rate,depreciation_years,losses / Home,40%,0,{losses}",
    )
    assert events(run(case)) == []


def test_a_residual_value_is_taxed_also_where_its_tax_is_more_than_it_is_worth():
    case = plant(
        {"depreciation_years": 4, "discount_rate": 1, "tax_rate": 0.6},
        periods="period,days,slices / P1,100,2",
        reactors=CANDIDATE,
    )
    assert best(case, design=design("open A/R 0")) == -40_000 + 30_000 - 0.6 * 20_000 + 0.5 * 30_000


@pytest.mark.parametrize("objective", ["net_profit", "margin"])
@pytest.mark.parametrize(
    ("losses", "tax", "carried"),
    [("refund", [-2500, 7500, -1250], [0, 0, 0]), ("carry_forward", [0, 5000, 0], [10_000, 0, 5000])],
)
def test_a_loss_is_refunded_or_lessens_later_profit_and_is_lost_at_the_end(losses, tax, carried, objective):
    case = plant(
        {"tax_rate": 0.25, "tax_losses": losses, "objective": objective},
        periods=THREE_PERIODS,
        raw_materials="site,product,period,rule,price,available / A,gas,P1,take_or_pay,40,1000"
        " / A,gas,P2,fixed_price,0,0 / A,gas,P3,take_or_pay,35,1000",
    )
    result = run(case)
    assert (column(result, "tax"), column(result, "loss_carried")) == (tax, carried)
    assert result.net_profit == pytest.approx(15_000 - sum(tax))


def test_a_region_with_a_rate_of_0_still_shows_its_loss():
    tables = {
        "tax_regions": "tax_region,rate,losses / Home,0,carry_forward / Away,40%,",
        "transfer_prices": "product,price / x,15",
    }
    assert column(run(plant(**REGIONS | tables)), "loss_carried") == [5000, 0]


def test_a_loss_that_would_be_lost_decides_where_to_produce():
    # B is dearer by 2 a ton, but its loss of 50,000 covers its profit of 23 a ton, and A pays 10 a ton on its 25.
    case = plant(
        sites="site,tax_region / A,Home / B,Other",
        demand_points="demand_point,tax_region / M,Home",
        tax_regions="tax_region,rate,losses / Home,40%,carry_forward / Other,40%,carry_forward",
        transfer_prices="product,price / x,45",
        reactors="site,reactor,annual_fixed_cost / A,R,0 / B,S,50000",
        production="site,reactor,product,rate,cost / A,R,x,10,20 / B,S,x,10,22",
        lanes="origin,destination / A,M / B,M",
        demand="demand_point,product,quantity,price / M,x,1000,50",
    )
    assert best(case) == 28_000 - 50_000 - 0.4 * 5000


@pytest.mark.parametrize(("path", "price"), list(zip(PATHS, [1e9, 1e12, 1e9], strict=True)))
def test_a_prohibitive_price_beside_carried_losses_changes_nothing(price, path):
    case = plant(
        {"tax_rate": 0.25, "tax_losses": "carry_forward", "discount_rate": 0.25},
        periods=THREE_PERIODS,
        reactors=f"site,reactor,initially_open,opening_cost,closing_cost / A,R,no,40000,{price} / A,N,no,{price},0",
        production="site,reactor,product,rate,cost / A,R,x,10,20 / A,N,x,10,0",
        purchases=f"location,product,price / M,x,{price}",
        storage=f"location,product,disposal_cost / M,x,{price}",
    )
    result = run_on(path, case)
    assert (result.status, result.message) == ("optimal", None)
    assert result.net_profit == pytest.approx(-10_000 + 25_000 * 0.8 + 22_500 * 0.64)
