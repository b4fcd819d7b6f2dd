"""Building time, spending, ramp-up and outages, worked out on paper. At 25%, periods count 1, 0.8 and 0.64."""

import pytest

from tests.model.plant import TWO_PERIODS, TWO_SLICES, best, design, events, plant, run

THREE_PERIODS = "period,days / P1,100 / P2,100 / P3,100"
RAMP_UP = "site,reactor,until_day,share / A,R,50,40% / A,R,150,80%"  # on average 60% in P1, and 90% in P2


def project(settings=None, columns="build_days", cells="100", **tables):
    """R costs 9,000, and then earns 30,000 a period."""
    reactors = f"site,reactor,initially_open,opening_cost,{columns} / A,R,no,9000,{cells}"
    return plant(
        {"discount_rate": 0.25, **(settings or {})}, **{"periods": THREE_PERIODS, "reactors": reactors} | tables
    )


def dates(result):
    return [(str(event.decision), event.approval_day, event.day) for event in result.design.events]


def test_a_reactor_is_paid_for_while_it_is_built_and_earns_only_afterwards():
    result = run(project())
    assert result.net_profit == pytest.approx(-9000 + 30_000 * (0.8 + 0.64))
    assert dates(result) == [("open A/R", 0, 100)]


def test_building_that_begins_within_a_slice_is_approved_at_its_start_and_paid_by_the_day():
    result = run(project(cells="150"))
    assert result.net_profit == pytest.approx(-3000 - 6000 * 0.8 + 30_000 * 0.64)
    assert dates(result) == [("open A/R", 0, 200)]


def test_the_approval_day_is_on_the_sites_own_slices():
    result = run(project(None, "build_days,earliest_day", "140,200", slices="site,period,slices / A,P1,4"))
    assert dates(result) == [("open A/R", 50, 200)]


def test_a_spending_row_counts_in_the_period_that_holds_its_day():
    case = project(spending="site,reactor,day,share / A,R,99,20% / A,R,100,80%")
    assert best(case) == -1800 - 7200 * 0.8 + 43_200


@pytest.mark.parametrize(("first", "second", "profit"), [(3000, 6000, 11_400), (2999, 9000, 0), (9000, 5999, 0)])
def test_the_budget_of_a_period_holds_what_is_paid_in_it(first, second, profit):
    periods = f"period,days,capital_budget / P1,100,{first} / P2,100,{second} / P3,100,0"
    assert best(project(cells="150", periods=periods)) == profit


def test_earliest_day_speaks_of_the_opening():
    assert events(run(project(None, "build_days,earliest_day", "100,100"))) == ["open A/R 100"]


def test_a_site_is_bought_by_the_approval_day():
    result = run(project(sites="site,for_sale,purchase_cost,earliest_day / A,yes,1000,100"))
    assert dates(result) == [("buy A", 100, 100), ("open A/R", 100, 200)]
    assert result.net_profit == pytest.approx(-10_000 * 0.8 + 19_200)
    early = design("buy A 200", "open A/R 200")
    assert best(project(sites="site,for_sale,purchase_cost / A,yes,1000"), design=early) is None


def test_design_timing_start_means_approved_on_day_0():
    late_demand = "demand_point,product,period,quantity,price / M,x,P3,2000,50"
    assert events(run(project(demand=late_demand))) == ["open A/R 200"]
    assert events(run(project({"design_timing": "start"}, demand=late_demand))) == ["open A/R 100"]


@pytest.mark.parametrize(("day", "found"), [(99, []), (100, ["open A/R 100"])])
def test_last_decision_day_speaks_of_the_events_own_day(day, found):
    assert events(run(project({"last_decision_day": day}))) == found


def test_nothing_is_closed_or_bought_after_the_last_decision_day():
    tables = {
        "periods": TWO_PERIODS,
        "sites": "site,for_sale,earliest_day / A,no, / B,yes,100",
        "reactors": "site,reactor,annual_fixed_cost,closing_cost / A,R,1000,0 / B,S,0,",
        "production": "site,reactor,product,rate,cost / A,R,x,10,20 / B,S,x,10,10",
        "lanes": "origin,destination / A,M / B,M",
        "demand": "demand_point,product,quantity,price / M,x,1000,50",
    }
    assert events(run(plant({"last_decision_day": 100}, **tables))) == ["close A/R 100", "buy B 100"]
    assert best(plant({"last_decision_day": 99}, **tables)) == 2 * 29_000


def test_a_slice_has_its_mean_share_of_the_ramp_up():
    assert best(project(cells="0", ramp_up=RAMP_UP)) == -9000 + 30_000 * (0.6 + 0.9 * 0.8 + 0.64)


def test_a_changeover_takes_its_days_from_what_the_ramp_up_leaves():
    case = project(
        cells="0",
        periods="period,days / P1,100",
        ramp_up=RAMP_UP,
        downtime="site,reactor,days / A,R,50",
        production="site,reactor,mode,product,rate,cost / A,R,a,x,10,0 / A,R,b,y,10,0",
        changeovers="site,reactor,from_mode,to_mode,days / A,R,a,b,10",
        demand="demand_point,product,quantity,price / M,x,100,200 / M,y,2000,50",
    )
    assert best(case) == -9000 + 100 * 200 + (50 * 0.6 - 10 - 10) * 10 * 50


@pytest.mark.parametrize(("demand", "profit"), [(400, 400 * 30 - 9000), (399, 0)])
def test_minimum_utilisation_stays_on_the_whole_days_of_a_ramp_up(demand, profit):
    case = project(
        cells="0",
        periods="period,days / P1,100",
        ramp_up=RAMP_UP,
        production="site,reactor,product,rate,cost,min_utilisation / A,R,x,10,20,40%",
        demand=f"demand_point,product,quantity,price / M,x,{demand},50",
    )
    assert best(case) == profit


def test_a_reactor_is_not_closed_before_its_ramp_up_ends():
    demand = "demand_point,product,period,quantity,price / M,x,P1,2000,50"
    case = project(None, "closing_cost,annual_fixed_cost", "0,1000", ramp_up=RAMP_UP, demand=demand)
    assert events(run(case)) == ["open A/R 0", "close A/R 200"]


def test_each_opening_ramps_up_and_a_takeover_does_not():
    case = plant(
        periods=THREE_PERIODS,
        sites="site,for_sale / A,yes",
        reactors="site,reactor,initially_open,opening_cost,closing_cost / A,R,yes,0,0",
        ramp_up=RAMP_UP,
    )
    assert best(case, design=design("buy A 0", "close A/R 100", "open A/R 200")) == 30_000 * (1 + 0.6)


def test_a_day_in_two_outages_comes_off_once_and_days_end_at_0():
    outages = "site,reactor,day,days / A,R,10,20 / A,R,20,5 / A,R,25,15 / A,R,45,50"
    result = run(plant(periods=TWO_SLICES, outages=outages, downtime="site,reactor,days / A,R,20"))
    assert list(result.plan["reactor_states"]["available_days"]) == pytest.approx([50 - 35 - 10, 0])
    assert result.net_profit == pytest.approx(5 * 300)
