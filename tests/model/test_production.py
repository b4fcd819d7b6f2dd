import pytest

from tests.model.plant import TWO_PERIODS, TWO_SLICES, best, plant, run

X_AND_Y = "demand_point,product,quantity,price / M,x,400,50 / M,y,2000,30"
MODES = "site,reactor,mode,product,rate,cost / A,R,a,x,10,20 / A,R,b,y,10,20"


def test_the_rate_limits_production():
    assert best(plant()) == 1000 * 30


def test_idling_is_free():
    assert best(plant(demand="demand_point,product,quantity,price / M,x,300,50")) == 300 * 30


def test_downtime_is_spread_evenly_over_the_slices():
    result = run(plant(periods=TWO_SLICES, downtime="site,reactor,days / A,R,20"))
    assert list(result.plan["production"]["quantity"]) == pytest.approx([400, 400])


def test_a_product_is_made_only_in_periods_with_a_row():
    production = "site,reactor,product,period,rate,cost / A,R,x,P2,10,20"
    assert best(plant(periods=TWO_PERIODS, production=production)) == 30_000


def test_a_site_has_its_own_slices():
    result = run(plant(periods=TWO_PERIODS, slices="site,period,slices / A,P2,4"))
    assert list(result.plan["production"]["day"]) == [0, 100, 125, 150, 175]


@pytest.mark.parametrize(("shared", "profit"), [("no", 400 * 30 + 1000 * 10), ("yes", 400 * 30 + 600 * 10)])
def test_products_of_a_mode_compete_only_with_shared_capacity(shared, profit):
    case = plant(
        reactors=f"site,reactor,shared_capacity / A,R,{shared}",
        production="site,reactor,product,rate,cost / A,R,x,10,20 / A,R,y,10,20",
        demand=X_AND_Y,
    )
    assert best(case) == profit


@pytest.mark.parametrize(
    ("initial", "changeover", "profit"),
    [
        ("a", "a,b,10,100", 12_000 + 500 * 10 - 100),  # 40 days of x, 10 to change, 50 of y
        ("a", "a,b,10,5001", 12_000),
        ("a", "b,a,10,100", 12_000),  # the way there is not listed
        ("b", "a,b,10,100", 10_000),
        ("", "b,a,10,100", 12_000 + 500 * 10 - 100),  # the plan chooses to start in b
        ("b", "b,a,101,0", 10_000),  # longer than the slice
    ],
)
def test_a_changeover_takes_days_and_money_and_must_be_listed(initial, changeover, profit):
    case = plant(
        reactors=f"site,reactor,initial_mode / A,R,{initial}",
        production=MODES,
        changeovers=f"site,reactor,from_mode,to_mode,days,cost / A,R,{changeover}",
        demand=X_AND_Y,
    )
    assert best(case) == profit


@pytest.mark.parametrize(("slices", "products"), [(1, 2), (2, 3)])
def test_a_reactor_changes_mode_once_a_slice(slices, products):
    case = plant(
        periods=f"period,days,slices / P1,100,{slices}",
        production=MODES + " / A,R,c,z,10,20",
        changeovers="site,reactor,from_mode,to_mode / A,R,a,b / A,R,b,c",
        demand="demand_point,product,quantity,price / M,x,100,50 / M,y,100,50 / M,z,100,50",
    )
    assert best(case) == products * 3000


def test_a_closed_reactor_keeps_its_mode():
    # It is closed in P1, and cannot use that time to change to b.
    case = plant(
        periods=TWO_PERIODS,
        reactors="site,reactor,initially_open,initial_mode,opening_cost,earliest_day / A,R,no,a,0,100",
        production=MODES,
        changeovers="site,reactor,from_mode,to_mode,days / A,R,a,b,30",
        demand="demand_point,product,quantity,price / M,y,2000,50",
    )
    assert best(case) == 700 * 30


@pytest.mark.parametrize(("demand", "profit"), [(400, 400 * 30), (399, 0)])
def test_a_lot_is_nothing_or_the_minimum_share_of_the_available_days(demand, profit):
    case = plant(
        production="site,reactor,product,rate,cost,min_utilisation / A,R,x,10,20,50%",
        downtime="site,reactor,days / A,R,20",
        demand=f"demand_point,product,quantity,price / M,x,{demand},50",
    )
    assert best(case) == profit


def test_the_minimum_lot_counts_the_whole_slice_also_with_a_changeover():
    # After 40 days of x and 10 to change, 50 days are left, and y needs 55: so x gives up 5 days.
    case = plant(
        production="site,reactor,mode,product,rate,cost,min_utilisation / A,R,a,x,10,20,0 / A,R,b,y,10,20,55%",
        changeovers="site,reactor,from_mode,to_mode,days / A,R,a,b,10",
        demand=X_AND_Y,
    )
    assert best(case) == 350 * 30 + 550 * 10


@pytest.mark.parametrize(("closing_cost", "demand", "profit"), [("", 500, -5000), ("", 499, None), (70, 499, -70)])
def test_must_run_holds_while_the_reactor_runs(closing_cost, demand, profit):
    case = plant(
        reactors=f"site,reactor,closing_cost / A,R,{closing_cost}",
        production="site,reactor,product,rate,cost,min_utilisation,must_run / A,R,x,10,20,50%,yes",
        demand=f"demand_point,product,quantity,price / M,x,{demand},10",
    )
    assert best(case) == profit


@pytest.mark.parametrize(("closing_cost", "y", "profit"), [("", 100, 15_000), ("", 99, None), (70, 99, 14_900)])
def test_min_period_utilisation_sums_the_rows_and_slices(closing_cost, y, profit):
    # 400 t of x are 40 days, and 100 t of y are 20. Closed after one slice, it needs only 30.
    case = plant(
        periods=TWO_SLICES,
        reactors=f"site,reactor,min_period_utilisation,closing_cost / A,R,60%,{closing_cost}",
        production="site,reactor,product,rate,cost / A,R,x,10,20 / A,R,y,5,20",
        demand=f"demand_point,product,quantity,price / M,x,400,50 / M,y,{y},50",
    )
    assert best(case) == profit


def test_a_recipe_uses_its_inputs():
    case = plant(
        recipes="site,reactor,product,input,quantity / A,R,x,gas,2",
        raw_materials="site,product,price,available / A,gas,5,1200",
    )
    assert best(case) == 600 * (30 - 10)


@pytest.mark.parametrize(("rate", "demand", "made"), [(10, 500, 1000), (10, 100, 200), (1, 500, 200)])
def test_a_coproduct_needs_an_outlet_and_capacity(rate, demand, made):
    case = plant(
        production=f"site,reactor,product,rate,cost / A,R,x,10,20 / A,R,y,{rate},0",
        coproducts="site,reactor,product,coproduct,ratio / A,R,x,y,0.5",
        demand=f"demand_point,product,quantity,price / M,x,2000,50 / M,y,{demand},2",
    )
    assert best(case) == made * 31


def test_a_coproduct_is_the_sum_of_its_yields_and_no_more():
    case = plant(
        production="site,reactor,product,rate,cost / A,R,x,10,20 / A,R,y,5,0 / A,R,z,50,0",
        coproducts="site,reactor,product,coproduct,ratio / A,R,x,z,0.1 / A,R,y,z,0.4",
        demand="demand_point,product,quantity,price / M,x,2000,50 / M,y,2000,0 / M,z,9000,7",
    )
    assert best(case) == 30_000 + (100 + 200) * 7


@pytest.mark.parametrize(
    ("tank_out", "tank_in", "pipe", "profit"),
    [
        ("yes", "yes", None, 400 * 30 + 200 * 1),
        ("no", "yes", None, 0),
        ("yes", "no", None, 600 * 1),
        ("no", "no", "U,R", 400 * 30),
        ("no", "yes", "U,R", 400 * 30),
        ("yes", "no", "U,R", 400 * 30 + 200 * 1),
        ("no", "no", "R,U", 0),
    ],
)
def test_material_moves_by_tank_or_pipe(tank_out, tank_in, pipe, profit):
    case = plant(
        reactors=f"site,reactor,tank_out,tank_in / A,U,{tank_out},yes / A,R,yes,{tank_in}",
        production="site,reactor,product,rate,cost / A,U,y,6,0 / A,R,x,4,20",
        recipes="site,reactor,product,input,quantity / A,R,x,y,1",
        pipes=pipe and f"site,from_reactor,to_reactor / A,{pipe}",
        demand="demand_point,product,quantity,price / M,x,2000,50 / M,y,2000,1",
    )
    assert best(case) == profit
