import pytest

from ssdop.core.design import FREE, Decision
from tests.model.plant import TWO_PERIODS, TWO_SLICES, best, design, events, plant, run

THREE_PERIODS = TWO_PERIODS + " / P3,100"


def demand_in(*periods):
    return "demand_point,product,period,quantity,price" + "".join(f" / M,x,{period},2000,50" for period in periods)


def reactor(settings=None, *, columns, values, **tables):
    return plant(settings, reactors=f"site,reactor,{columns} / A,R,{values}", **tables)


def candidate(settings=None, cost=10_000, earliest_day=0, **tables):
    columns = "initially_open,opening_cost,earliest_day"
    return reactor(settings, columns=columns, values=f"no,{cost},{earliest_day}", **tables)


@pytest.mark.parametrize(("cost", "profit"), [(0, 30_000), (29_999, 1), (30_001, 0), ("", 0)])
def test_a_reactor_is_opened_where_it_can_be_and_pays(cost, profit):
    assert best(candidate(cost=cost)) == profit


@pytest.mark.parametrize(("cost", "profit"), [(0, 0), (999, -999), (1001, -1000), ("", -1000)])
def test_a_reactor_is_closed_where_it_can_be_and_that_pays(cost, profit):
    assert best(reactor(columns="annual_fixed_cost,closing_cost", values=f"31000,{cost}")) == profit


@pytest.mark.parametrize(("day", "tons"), [(0, 1000), (1, 500), (50, 500), (51, 0)])
def test_no_opening_before_the_earliest_day(day, tons):
    assert best(candidate(cost=0, earliest_day=day, periods=TWO_SLICES)) == tons * 30


@pytest.mark.parametrize(("days", "idle"), [(100, 0), (101, 1)])
def test_a_reactor_stays_closed_for_its_min_closed_days(days, idle):
    case = reactor(
        columns="initially_open,annual_fixed_cost,opening_cost,closing_cost,min_closed_days",
        values=f"yes,1000,0,0,{days}",
        periods=THREE_PERIODS,
        demand=demand_in("P1", "P3") + " / M,x,P2,0,",
    )
    assert best(case) == 58_000 - idle * 1000


@pytest.mark.parametrize(("days", "idle"), [(100, 0), (101, 1), (999, 2)])
def test_a_reactor_stays_open_for_its_min_open_days(days, idle):
    case = reactor(
        columns="initially_open,annual_fixed_cost,opening_cost,closing_cost,min_open_days",
        values=f"no,1000,0,0,{days}",
        periods=THREE_PERIODS,
        demand=demand_in("P1"),
    )
    assert best(case) == 29_000 - idle * 1000


def test_a_reactor_changes_state_as_often_as_pays():
    case = reactor(
        columns="initially_open,annual_fixed_cost,opening_cost,closing_cost",
        values="no,1000,100,10",
        periods=THREE_PERIODS,
        demand=demand_in("P1", "P3") + " / M,x,P2,0,",
    )
    result = run(case)
    assert result.objective_value == pytest.approx(58_000 - 210)
    assert events(result) == ["open A/R 0", "close A/R 100", "open A/R 200"]


@pytest.mark.parametrize(("cost", "profit"), [(29_000, 1000), (31_000, -5)])
def test_continuation_is_paid_if_the_reactor_runs_in_the_first_slice(cost, profit):
    assert best(reactor(columns="continuation_cost,closing_cost", values=f"{cost},5", periods=TWO_SLICES)) == profit


@pytest.mark.parametrize(("timing", "profit"), [("any_time", 29_000), ("start", 28_000)])
def test_design_timing(timing, profit):
    case = reactor(
        {"design_timing": timing},
        columns="initially_open,annual_fixed_cost,opening_cost",
        values="no,1000,0",
        periods=TWO_PERIODS,
        demand=demand_in("P2"),
    )
    assert best(case) == profit


def for_sale(settings=None, terms="10000,1000,0", **tables):
    return plant(settings, sites=f"site,for_sale,purchase_cost,annual_cost,earliest_day / A,yes,{terms}", **tables)


@pytest.mark.parametrize(
    ("terms", "profit"),
    [("10000,1000,0", 48_000), ("10000,1000,1", 19_000), ("10000,1000,101", 0), ("58001,1000,0", 0)],
)
def test_a_site_is_bought_at_the_start_of_a_period(terms, profit):
    assert best(for_sale(terms=terms, periods="period,days,slices / P1,100,2 / P2,100,2")) == profit


def test_a_site_is_never_sold():
    assert best(for_sale(periods=THREE_PERIODS, demand=demand_in("P1"))) == 30_000 - 10_000 - 3000


def test_nothing_is_owed_at_a_site_that_is_not_bought():
    case = for_sale(
        terms="99999,0,0",
        reactors="site,reactor,annual_fixed_cost / A,R,500",
        raw_materials="site,product,rule,price,available,unused_penalty,contract_cost"
        " / A,gas,take_or_pay,5,100,, / A,y,fixed_price,5,,70,80",
        storage="location,product,safety_stock,final_rule,final_stock / A,x,10,target,50",
    )
    assert best(case) == 0


@pytest.mark.parametrize(("price", "profit"), [(10_000, 20_000), (30_001, 0)])
def test_goods_pass_through_a_site_only_if_it_is_bought(price, profit):
    case = plant(sites=f"site,for_sale,purchase_cost / A,no, / B,yes,{price}", lanes="origin,destination / A,B / B,M")
    assert best(case) == profit


def test_no_share_of_a_shipment_arrives_before_the_site_is_bought():
    case = plant(
        periods=TWO_PERIODS,
        sites="site,for_sale,earliest_day / A,no,0 / B,yes,100",
        lanes="origin,destination,days / A,B,90 / B,M,0",
    )
    assert best(case) == 30_000


def test_nothing_is_purchased_at_a_site_that_is_not_bought():
    assert best(for_sale(terms="99999,0,0", purchases="location,product,price / A,x,45")) == 0


def test_the_reactors_of_a_bought_site_are_not_opened():
    reactors = "site,reactor,initially_open,opening_cost,earliest_day / A,R,yes,7000,500"
    result = run(for_sale(reactors=reactors))
    assert (result.objective_value, events(result)) == (pytest.approx(19_000), ["buy A 0"])


def test_a_reactor_can_be_closed_as_its_site_is_bought():
    reactors = "site,reactor,annual_fixed_cost,closing_cost,min_open_days / A,R,0,,0 / A,Old,900,40,500"
    result = run(for_sale(reactors=reactors, production="site,reactor,product,rate,cost / A,R,x,10,20 / A,Old,y,1,0"))
    assert (result.objective_value, events(result)) == (pytest.approx(19_000 - 40), ["buy A 0", "close A/Old 0"])


def pair(**tables):
    """Candidates at two sites: A/R earns 30,000 a period and B/S 18,000."""
    defaults = {
        "sites": "site / A / B",
        "reactors": "site,reactor,initially_open,opening_cost / A,R,no,1000 / B,S,no,20000",
        "production": "site,reactor,product,rate,cost / A,R,x,10,20 / B,S,x,6,20",
        "lanes": "origin,destination / A,M / B,M",
    }
    return plant(**defaults | tables)


@pytest.mark.parametrize(
    ("rule", "periods", "profit"),
    [
        ("requires,A,R,B,S", "period,days / P1,100", 29_000 - 2000),
        ("requires,B,S,A,R", "period,days / P1,100", 29_000),
        ("requires,B,S,A,R", TWO_PERIODS, 59_000 + 16_000),
        ("excludes,B,S,A,R", TWO_PERIODS, 59_000),
    ],
)
def test_design_rules(rule, periods, profit):
    assert best(pair(periods=periods, design_rules=f"rule,site,reactor,other_site,other_reactor / {rule}")) == profit


def test_a_design_rule_holds_at_every_moment_of_two_grids():
    # S can open on day 50, so R must wait for its own next slice, on day 66.7.
    case = pair(
        slices="site,slices / A,3 / B,2",
        reactors="site,reactor,initially_open,opening_cost,earliest_day / A,R,no,0,0 / B,S,no,0,50",
        design_rules="rule,site,reactor,other_site,other_reactor / requires,A,R,B,S",
    )
    assert best(case) == 10_000 + 9000


@pytest.mark.parametrize(("budget", "profit"), [(21_000, 75_000), (20_999, 59_000), (999, 29_000)])
def test_the_capital_budget_limits_a_periods_openings(budget, profit):
    assert best(pair(periods=f"period,days,capital_budget / P1,100,{budget} / P2,100,")) == profit


@pytest.mark.parametrize(("budget", "profit"), [(10_000, 19_000 / 1.25), (9999, 0)])
def test_the_capital_budget_holds_a_sites_price_undiscounted(budget, profit):
    periods = f"period,days,capital_budget / P1,100,0 / P2,100,{budget}"
    assert best(for_sale({"discount_rate": 0.25}, periods=periods)) == profit


@pytest.mark.parametrize(
    ("convention", "years", "profit"),
    [
        ("cash_flow", 0, (15_000 - 10_000) / 1.2),
        ("cash_flow", 0.25, (15_000 - 10_000) / 1.2),
        ("cash_flow", 5, (15_000 - 10_000) / 1.2 + 10_000 * 0.9 / 1.2**2),
        ("paper", 0, 15_000 / 1.2 - 10_000 / 1.1**3),
        ("paper", 5, 15_000 / 1.2),  # an opening in the last slice is free
    ],
)
def test_discounting_and_residual_value_of_an_opening(convention, years, profit):
    settings = {"discount_rate": 0.2, "npv_convention": convention, "depreciation_years": years}
    assert best(candidate(settings, earliest_day=150, periods="period,days,slices / P1,100,2 / P2,100,2")) == profit


@pytest.mark.parametrize(("convention", "residual"), [("cash_flow", 6000 / 1.2**2), ("paper", 8000)])
def test_residual_value_of_a_site(convention, residual):
    case = for_sale({"discount_rate": 0.2, "npv_convention": convention, "depreciation_years": 5}, periods=TWO_PERIODS)
    assert best(case) == 29_000 + 29_000 / 1.2 - 10_000 + residual


@pytest.mark.parametrize(
    ("history", "profit"),
    [
        (["open A/R 0"], 90_000 - 1000 + 700),
        (["open A/R 0", "close A/R 200"], 60_000 - 1000),
        (["open A/R 0", "close A/R 100", "open A/R 200"], 60_000 - 2000 + 900),
    ],
)
def test_only_an_opening_that_lasts_to_the_end_has_a_residual_value(history, profit):
    case = reactor(
        {"depreciation_years": 10},
        columns="initially_open,opening_cost,closing_cost",
        values="no,1000,0",
        periods=THREE_PERIODS,
    )
    assert best(case, design=design(*history)) == profit


def test_the_current_design_changes_nothing():
    assert best(pair(), design="current") == 0


def test_a_decision_can_be_required_or_forbidden():
    assert best(pair(), restriction=FREE.also(require=[Decision("B", "S", "open")])) == 27_000
    assert best(pair(), restriction=FREE.also(forbid=[Decision("A", "R", "open")])) == 0


def test_a_design_that_breaks_a_rule_is_infeasible():
    assert best(candidate(earliest_day=1), design=design("open A/R 0")) is None
