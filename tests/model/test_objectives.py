import pytest

from tests.model.plant import TWO_PERIODS, TWO_SLICES, best, events, plant, run


def business(objective):
    """In P2, which is discounted by half, x earns 30 a ton and y loses 4. Nobody asks for z, which is thrown away.

    R costs 1,000 a period, and N would make x at 10 less for an opening cost of 2,000.
    """
    return plant(
        {"objective": objective, "discount_rate": 1, "profit_tolerance": 0.1},
        periods=TWO_PERIODS,
        reactors="site,reactor,initially_open,opening_cost,annual_fixed_cost / A,R,yes,,1000 / A,N,no,2000,0",
        production="site,reactor,product,rate,cost / A,R,x,10,20 / A,R,y,5,14 / A,R,z,1,1 / A,N,x,10,10",
        storage="location,product,capacity,disposal_cost / A,z,0,0",
        demand="demand_point,product,period,quantity,price,min_quantity / M,x,P2,800,50,0 / M,y,P2,300,10,100",
    )


@pytest.mark.parametrize(
    ("objective", "goals", "net_profit"),
    [
        ("margin", [24_000], 12_000 - 1500),
        ("margin_min_demand", [23_600], 11_800 - 1500),
        ("min_cost", [16_000 + 4200], 11_400 - 1500),
        ("sales", [1100], 11_400 - 1500),
        ("turnover", [43_000], 11_400 - 1500),
        ("production", [1100 + 200], 11_400 - 1500 - 150),
        ("demanded_production", [1100], 11_400 - 1500),
        ("profit_transport", [24_000, 720], 10_800 - 1500),
        ("net_profit", [16_000 - 2500], 13_500),
        ("net_profit_min_demand", [15_800 - 2500], 13_300),
        ("min_net_cost", [(8000 + 4200) / 2 + 2500], 12_900),
        ("net_profit_transport", [13_500, 800 - 1350 / 20], 12_150),
    ],
)
def test_each_objective(objective, goals, net_profit):
    result = run(business(objective))
    assert result.status == "optimal", result.message
    assert result.goals == pytest.approx(goals, rel=1e-6)
    assert result.net_profit == pytest.approx(net_profit, rel=1e-5)


def test_a_goal_that_leaves_out_design_cost_may_still_choose_a_design():
    result = run(business("margin"), design="optimise")
    assert result.objective_value == pytest.approx(32_000)
    assert events(result) == ["open A/N 100"]  # day 0 has the same margin, and a worse net profit


def test_of_the_plans_that_sell_most_the_most_profitable_is_reported():
    result = run(business("sales"), design="optimise")
    assert (result.objective_value, result.net_profit) == pytest.approx((1100, 12_900), rel=1e-5)


@pytest.mark.parametrize(
    ("objective", "row", "value"),
    [
        ("margin_min_demand", "2000,1000", -10_000),
        ("margin_min_demand", "2000,1001", None),
        ("margin_min_demand", "300,5000", -3000),  # the floor is never above the demand
        ("margin", "2000,1001", 0),
        ("min_cost", "1000,0", 20_000),
        ("min_cost", "1001,0", None),
    ],
)
def test_demand_floors(objective, row, value):
    demand = f"demand_point,product,quantity,min_quantity,price / M,x,{row},10"
    assert best(plant({"objective": objective}, demand=demand)) == value


def test_demand_that_nothing_reaches_is_infeasible_under_a_floor():
    assert best(plant({"objective": "min_cost"}, demand="demand_point,product,quantity / M,y,1")) is None


def test_the_tolerance_is_a_share_of_the_size_of_a_loss():
    # The best net profit is -10,000, so 1,000 may be given up: 33.3 t.
    case = plant(
        {"objective": "net_profit_transport", "profit_tolerance": 0.1},
        reactors="site,reactor,annual_fixed_cost / A,R,40000",
    )
    assert run(case).goals == pytest.approx((-10_000, 1000 - 1000 / 30))


def test_all_slices_of_a_period_have_its_discount_factor():
    assert best(plant({"discount_rate": 0.5}, periods=TWO_SLICES)) == 30_000


def test_discounting_counts_years_from_the_periods_start():
    case = plant({"discount_rate": 0.21, "days_per_year": 200}, periods=TWO_PERIODS)
    assert best(case) == 30_000 + 30_000 / 1.1


def test_a_yearly_cost_is_charged_pro_rata_and_during_downtime():
    case = plant(
        {"days_per_year": 400},
        reactors="site,reactor,annual_fixed_cost / A,R,8000",
        downtime="site,reactor,days / A,R,50",
    )
    assert best(case) == 15_000 - 2000
