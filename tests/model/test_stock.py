import pytest

from tests.model.plant import TWO_PERIODS, TWO_SLICES, best, plant

LATE = {"periods": TWO_PERIODS, "demand": "demand_point,product,period,quantity,price / M,x,P2,2000,50"}


@pytest.mark.parametrize("location", ["A", "M"])
@pytest.mark.parametrize(
    ("columns", "values", "extra"),
    [
        ("capacity", "", 1000 * 30),
        ("capacity", "300", 300 * 30),
        ("capacity,holding_cost", "300,29", 300 * 1),
        ("capacity,holding_cost", "300,31", 0),
        ("capacity,holding_cost,value", "300,4,60", 300 * (30 - 4 - 6)),
        ("capacity,rent_capacity,rent_cost,holding_cost", "300,200,7,4", 300 * 26 + 200 * 19),
        ("capacity,rent_capacity,rent_cost", "300,200,31", 300 * 30),
    ],
)
def test_stock_carries_goods_to_a_later_period(location, columns, values, extra):
    storage = f"location,product,{columns} / {location},x,{values}"
    assert best(plant({"inventory_interest_rate": 0.1}, storage=storage, **LATE)) == 30_000 + extra


def test_there_is_no_stock_without_a_storage_row():
    assert best(plant(**LATE)) == 30_000


def test_safety_stock_is_held_and_paid_for_in_each_slice():
    case = plant(periods=TWO_SLICES, storage="location,product,safety_stock,holding_cost / A,x,100,8")
    assert best(case) == 900 * 30 - 100 * 20 - 2 * 100 * 4


@pytest.mark.parametrize(("safety_stock", "profit"), [(500, 500 * 30 - 500 * 20), (501, None)])
def test_safety_stock_applies_from_the_first_slice(safety_stock, profit):
    assert best(plant(periods=TWO_SLICES, storage=f"location,product,safety_stock / A,x,{safety_stock}")) == profit


@pytest.mark.parametrize(("disposal_cost", "profit"), [("", None), (0, 30_000), (3, 30_000 - 40 * 3)])
def test_nothing_vanishes_without_a_disposal_cost(disposal_cost, profit):
    case = plant(
        storage=f"location,product,capacity,disposal_cost / A,y,60,{disposal_cost}",
        in_transit="destination,product,day,quantity / A,y,0,100",
    )
    assert best(case) == profit


@pytest.mark.parametrize(
    ("rule", "sold"),
    [("free,", 1200), ("initial,", 1000), ("total,", 1000), ("target,50", 1150), ("at_least,300", 900)],
)
def test_final_stock_follows_its_rule_and_earns_nothing(rule, sold):
    case = plant(storage=f"location,product,initial_stock,value,final_rule,final_stock / A,x,200,99,{rule}")
    assert best(case) == sold * 50 - 20_000


@pytest.mark.parametrize(("rule", "disposed"), [("target", 150), ("at_least", 0)])
def test_only_a_target_is_also_an_upper_limit(rule, disposed):
    case = plant(storage=f"location,product,initial_stock,disposal_cost,final_rule,final_stock / A,y,200,1,{rule},50")
    assert best(case) == 30_000 - disposed


@pytest.mark.parametrize(("rule", "holding"), [("total", 1), ("initial", 9)])
def test_a_total_may_end_in_another_tank(rule, holding):
    storage = f"location,product,initial_stock,holding_cost,final_rule / A,x,200,9,{rule} / M,x,0,1,{rule}"
    assert best(plant(storage=storage)) == 30_000 - 200 * holding


def test_the_better_demand_category_is_served_first():
    demand = "demand_point,product,category,quantity,price / M,x,contract,700,50 / M,x,spot,700,25"
    assert best(plant(demand=demand)) == 700 * 30 + 300 * 5
