import pytest

from tests.model.plant import TWO_PERIODS, TWO_SLICES, best, plant, run

LATE_DEMAND = "demand_point,product,period,quantity,price / M,x,P1,2000,50 / M,x,P2,2000,60"
EARLY_PRODUCTION = "site,reactor,product,period,rate,cost / A,R,x,P1,10,20"


def test_freight_is_paid_per_ton_on_each_leg():
    case = plant(demand_points="demand_point / M / Hub", lanes="origin,destination,cost / A,Hub,2 / Hub,M,3")
    assert best(case) == 1000 * 25


def test_a_lane_for_a_product_overrides_one_for_a_period():
    lanes = "origin,destination,product,period,cost / A,M,,,1 / A,M,,P1,2 / A,M,x,,3 / A,M,x,P2,4"
    assert best(plant(periods=TWO_PERIODS, lanes=lanes)) == 27_000 + 26_000


@pytest.mark.parametrize(
    ("limits", "tons"), [("500,", 1000), ("501,", 0), ("0,600", 600), ("300,600", 600), ("301,600", 0)]
)
def test_a_shipment_is_nothing_or_between_its_limits_in_each_slice(limits, tons):
    case = plant(periods=TWO_SLICES, lanes=f"origin,destination,min_shipment,max_quantity / A,M,{limits}")
    assert best(case) == tons * 30


@pytest.mark.parametrize(
    ("setting", "days", "late"),
    [("split", 30, 300), ("split", 100, 1000), ("round", 49, 0), ("round", 50, 1000), ("ignore", 80, 0)],
)
def test_a_shipment_arrives_after_its_days(setting, days, late):
    case = plant(
        {"transport_time": setting},
        periods=TWO_PERIODS,
        production=EARLY_PRODUCTION,
        lanes=f"origin,destination,days / A,M,{days}",
        demand=LATE_DEMAND,
    )
    assert best(case) == 30_000 + late * 10


def test_rounding_is_to_the_length_of_the_departure_slice():
    # 30 days round to one slice of 50, so the second slice's 500 t arrive in P2.
    case = plant(
        {"transport_time": "round"},
        periods="period,days,slices / P1,100,2 / P2,100,1",
        production=EARLY_PRODUCTION,
        lanes="origin,destination,days / A,M,30",
        demand=LATE_DEMAND,
    )
    assert best(case) == 30_000 + 500 * 10


def test_a_shipment_is_split_over_the_slices_of_another_grid():
    # It arrives over [30, 130), of which B's slices hold 0, 20, 25 and 25 days before the end: no ton is lost.
    case = plant(
        sites="site / A / B",
        slices="site,slices / B,4",
        lanes="origin,destination,days / A,B,30 / B,M,0",
    )
    onward = run(case).plan["shipments"].query("origin == 'B'")
    assert list(onward["slice"]) == [2, 3, 4]
    assert list(onward["quantity"]) == pytest.approx([1000 * days / 70 for days in (20, 25, 25)])


@pytest.mark.parametrize(("days", "tons"), [(49, 1000), (50, 500), (99, 500), (100, 0)])
def test_nothing_leaves_that_would_only_arrive_after_the_horizon(days, tons):
    assert best(plant(periods=TWO_SLICES, lanes=f"origin,destination,days / A,M,{days}")) == tons * 30


def test_freight_belongs_to_the_period_of_departure():
    case = plant({"discount_rate": 0.25}, periods=TWO_PERIODS, lanes="origin,destination,days,cost / A,M,100,5")
    assert best(case) == 50_000 / 1.25 - 25_000


@pytest.mark.parametrize(("day", "price"), [(0, 50), (99.5, 50), (100, 60)])
def test_goods_in_transit_arrive_in_the_bucket_of_their_day(day, price):
    case = plant(periods=TWO_PERIODS, demand=LATE_DEMAND, in_transit=f"destination,product,day,quantity / M,x,{day},10")
    assert best(case) == 70_000 + 10 * price


def two_origins(single_source, **tables):
    return plant(
        periods=TWO_PERIODS,
        sites="site / A / B",
        demand_points=f"demand_point,single_source / M,{single_source}",
        reactors="site,reactor / A,R / B,R",
        lanes="origin,destination / A,M / B,M",
        **{"production": "site,reactor,product,period,rate,cost / A,R,x,P1,10,20 / B,R,x,P2,6,20"} | tables,
    )


@pytest.mark.parametrize(("single_source", "tons"), [("no", 1600), ("yes", 1000)])
def test_a_single_source_holds_over_the_whole_horizon(single_source, tons):
    assert best(two_origins(single_source)) == tons * 30


def test_each_product_has_its_own_single_source():
    case = two_origins(
        "yes",
        production="site,reactor,product,rate,cost / A,R,x,10,20 / B,R,y,6,20",
        demand="demand_point,product,quantity,price / M,x,2000,50 / M,y,2000,50",
    )
    assert best(case) == 3200 * 30


def test_purchases_and_goods_in_transit_are_not_origins():
    case = two_origins(
        "yes",
        purchases="location,product,price,available / M,x,49,100",
        in_transit="destination,product,day,quantity / M,x,5,10",
    )
    assert best(case) == 30_000 + 200 + 500
