"""Limits as data, worked out on paper."""

import pytest

from tests.model.plant import TWO_PERIODS, best, design, events, plant, run

# A/R makes x from 2 t of gas, A/S makes y, and B/R makes x. M buys 100 t of z. All run full, and all is sold.
NETWORK = {
    "sites": "site,for_sale / A,no / B,yes",
    "demand_points": "demand_point / M / N",
    "reactors": "site,reactor,initially_open,opening_cost,closing_cost"
    " / A,R,yes,, / A,S,no,0, / A,Old,yes,,0 / B,R,no,0,",
    "production": "site,reactor,product,rate,emissions / A,R,x,10,1 / A,S,y,3,0 / A,Old,y,1,0 / B,R,x,5,4",
    "recipes": "site,reactor,product,input,quantity / A,R,x,gas,2",
    "raw_materials": "site,product,price / A,gas,1",
    "purchases": "location,product,price / M,z,1",
    "lanes": "origin,destination,product,cost,emissions / A,M,x,1,0.5 / A,N,y,1,0 / B,M,x,1,0",
    "demand": "demand_point,product,quantity,price / M,x,2000,50 / N,y,2000,50 / M,z,100,50",
}
TERMS = {
    "production,,,,": 1800,
    "production,A,,,": 1300,
    "production,,R,,": 1500,
    "production,A,,x,": 1000,
    "raw_materials,A,,gas,": 2000,
    "purchases,M,,z,": 100,
    "sales,M,,,": 1600,
    "sales,,,y,": 300,
    "shipments,A,,,": 1300,
    "shipments,,,x,M": 1500,
    "emissions,,,,": 3500,
    "emissions,A,,,": 1500,
    "open,,,,": 2,
    "open,B,R,,": 1,
    "close,,Old,,": 1,
    "buy,B,,,": 1,
}


def test_each_quantity_counts_what_its_filters_match():
    case = plant(
        **NETWORK,
        limits="limit,at_most" + "".join(f" / L{n},9999" for n in range(len(TERMS))),
        limit_terms="limit,quantity,location,reactor,product,destination"
        + "".join(f" / L{n},{term}" for n, term in enumerate(TERMS)),
    )
    result = run(case, design=design("buy B 0", "open B/R 0", "open A/S 0", "close A/Old 0"))
    used = result.plan["limit_use"].set_index("limit")["used"]
    assert {term: used[f"L{n}"] for n, term in enumerate(TERMS)} == pytest.approx(TERMS)


@pytest.mark.parametrize(
    ("row", "tons", "uses"),
    [
        (",,600,", 1200, [["P1", 600, True], ["P2", 600, True]]),
        ("P2,,600,", 1600, [["P2", 600, True]]),
        (",,600,horizon", 600, [["", 600, True]]),
        (",-5,2500,horizon", 2000, [["", 2000, False]]),
    ],
)
def test_a_limit_holds_in_the_periods_with_a_row_or_once_over_the_horizon(row, tons, uses):
    limits = f"limit,period,at_least,at_most,per / cap,{row}"
    result = run(plant(periods=TWO_PERIODS, limits=limits, limit_terms="limit,quantity / cap,production"))
    assert result.net_profit == pytest.approx(30 * tons)
    assert result.plan["limit_use"][["period", "used", "binds"]].round(6).to_numpy().tolist() == uses


def test_every_term_that_matches_counts():
    terms = "limit,quantity,location,weight / cap,production,,1 / cap,production,A,2"
    assert best(plant(limits="limit,at_most / cap,600", limit_terms=terms)) == 200 * 30


def test_weights_and_ends_may_be_negative():
    terms = "limit,quantity,weight / cap,sales,-2"
    assert best(plant(limits="limit,at_least / cap,-600", limit_terms=terms)) == 300 * 30


@pytest.mark.parametrize("weight", [1e-9, 1e3])
def test_the_unit_of_a_limit_changes_nothing(weight):
    limits = f"limit,at_most / cap,{600 * weight} / loose,{700 * weight}"
    terms = f"limit,quantity,weight / cap,production,{weight} / loose,sales,{weight}"
    result = run(plant(limits=limits, limit_terms=terms), plain=True, details=True)
    assert result.net_profit == pytest.approx(600 * 30)
    assert list(result.plan["limit_use"]["binds"]) == [True, False]
    assert list(result.plan["bottlenecks"]["value"]) == pytest.approx([30 / weight])


def test_a_suppliers_share_is_bought_at_a_loss():
    # A fifth of the sales has to be bought at 60, so 1,000 t made bring 250 t bought.
    case = plant(
        purchases="location,product,price / M,x,60",
        limits="limit,at_least / share,0",
        limit_terms="limit,quantity,weight / share,purchases,1 / share,sales,-0.2",
    )
    assert best(case) == 30_000 - 2500


def test_shipments_count_in_their_period_of_departure():
    case = plant(
        periods=TWO_PERIODS,
        lanes="origin,destination,days / A,M,100",
        limits="limit,period,at_most / cap,P1,700 / cap,P2,0",
        limit_terms="limit,quantity / cap,shipments",
    )
    assert best(case) == 700 * 30


@pytest.mark.parametrize(
    ("limit", "found"), [(",1,horizon", ["open A/S 100"]), ("P1,0,", ["open A/R 100", "open A/S 100"])]
)
def test_at_most_one_new_plant_and_an_event_counts_on_its_own_day(limit, found):
    case = plant(
        periods=TWO_PERIODS,
        reactors="site,reactor,initially_open,opening_cost,build_days / A,R,no,2000,100 / A,S,no,1000,100",
        production="site,reactor,product,rate,cost / A,R,x,10,20 / A,S,x,10,20",
        limits=f"limit,period,at_most,per / plants,{limit}",
        limit_terms="limit,quantity / plants,open",
    )
    assert events(run(case)) == found
