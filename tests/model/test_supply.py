import pytest

from tests.model.plant import TWO_PERIODS, TWO_SLICES, best, plant, run


def fed(raw_materials, demand=2000, **tables):
    """The plant, with a ton of gas in each ton of x."""
    return plant(
        recipes="site,reactor,product,input,quantity / A,R,x,gas,1",
        raw_materials=raw_materials,
        demand=f"demand_point,product,quantity,price / M,x,{demand},50",
        **tables,
    )


def test_a_free_raw_material_is_reported():
    result = run(fed("site,product,rule / A,gas,free"))
    assert result.objective_value == pytest.approx(30_000)
    assert result.plan["raw_materials"]["quantity"].sum() == pytest.approx(1000)


def test_what_is_available_is_spread_evenly_over_the_slices():
    result = run(fed("site,product,price,available / A,gas,5,600", periods=TWO_SLICES))
    assert result.objective_value == pytest.approx(600 * 25)
    assert list(result.plan["raw_materials"]["quantity"]) == pytest.approx([300, 300])


def test_there_is_no_raw_material_in_a_period_without_a_row():
    assert best(fed("site,product,period,price / A,gas,P2,5", periods=TWO_PERIODS)) == 25_000


@pytest.mark.parametrize(
    ("burn_value", "profit"), [(2, 30_000 - 7500 + 500 * 2), (-3, 30_000 - 7500 - 500 * 3), (31, 1500 * 31 - 7500)]
)
def test_take_or_pay_pays_for_all_and_burns_the_rest(burn_value, profit):
    assert best(fed(f"site,product,rule,price,available,burn_value / A,gas,take_or_pay,5,1500,{burn_value}")) == profit


@pytest.mark.parametrize(
    ("tiers", "demand", "profit"),
    [
        ("400,10 / A,gas,,4", 2000, 400 * 20 + 600 * 26),
        ("400,10 / A,gas,,4", 300, 300 * 20),  # the rebate is out of reach
        ("400,40 / A,gas,,4", 2000, 400 * -10 + 600 * 26),  # a loss on the first tier pays
        ("400,40 / A,gas,,4", 500, 0),
        ("400,4 / A,gas,,40", 2000, 400 * 26),
        ("200,4 / A,gas,500,35 / A,gas,900,10", 2000, 200 * 26 + 300 * -5 + 400 * 20),
    ],
)
def test_each_ton_costs_the_price_of_its_tier(tiers, demand, profit):
    case = fed("site,product,rule / A,gas,tiered", demand, price_tiers=f"site,product,up_to,price / A,gas,{tiers}")
    assert best(case) == profit


def test_available_also_limits_a_tiered_raw_material():
    tiers = "site,product,up_to,price / A,gas,400,10 / A,gas,900,4"
    assert best(fed("site,product,rule,available / A,gas,tiered,500", price_tiers=tiers)) == 400 * 20 + 100 * 26


@pytest.mark.parametrize(("per", "cost"), [("period", 400 * 10 + 100 * 4), ("slice", 200 * 10 + 300 * 4)])
def test_tiers_count_by_period_or_by_slice(per, cost):
    case = fed(
        f"site,product,rule,tiers_per / A,gas,tiered,{per}",
        500,
        periods=TWO_SLICES,
        price_tiers="site,product,up_to,price / A,gas,400,10 / A,gas,,4",
    )
    assert best(case) == 15_000 - cost


def test_a_periods_tiers_replace_the_general_list():
    tiers = "site,product,period,up_to,price / A,gas,,400,10 / A,gas,,,4 / A,gas,P2,100,1"
    assert best(fed("site,product,rule / A,gas,tiered", periods=TWO_PERIODS, price_tiers=tiers)) == 23_600 + 2900


@pytest.mark.parametrize(
    ("terms", "profit"),
    [
        ("24000,0,0", 1000),
        ("26000,0,0", 0),
        ("26000,1500,0", -1000),  # cheaper than the penalty
        ("26000,900,0", -900),
        ("0,300,1000", 25_000),
        ("0,300,1001", -300),  # the reactor cannot use the minimum take
    ],
)
def test_a_contract_is_signed_or_its_penalty_paid(terms, profit):
    assert best(fed(f"site,product,price,contract_cost,unused_penalty,min_take / A,gas,5,{terms}")) == profit


def test_a_minimum_take_may_be_thrown_away():
    case = fed(
        "site,product,price,min_take / A,gas,5,3000", storage="location,product,capacity,disposal_cost / A,gas,0,1"
    )
    assert best(case) == 30_000 - 3000 * 5 - 2000


@pytest.mark.parametrize(
    ("offer", "extra"),
    [
        ("M,x,45,,0", 1000 * 5),
        ("M,x,45,300,0", 300 * 5),
        ("M,x,45,,1100", 1100 * 5 - 100 * 30),  # the order displaces own production
        ("M,x,45,,1201", 0),
        ("A,x,45,600,300", 600 * 5),
        ("A,x,45,600,301", 0),  # a slice has only half of what is available
    ],
)
def test_a_purchase_is_nothing_or_between_its_limits(offer, extra):
    case = plant(periods=TWO_SLICES, purchases=f"location,product,price,available,min_order / {offer}")
    assert best(case) == 30_000 + extra
