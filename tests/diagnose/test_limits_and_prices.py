"""A limit that leaves no plan is named with its remedy, and the prices of bottlenecks hold under tax and currencies."""

import math
from dataclasses import replace

import pytest

from ssdop.core.result import Request
from ssdop.diagnose.event_limits import with_event_prices
from tests.diagnose.test_conflicts import explained
from tests.model.plant import TWO_PERIODS, design, plant, run

CANDIDATES = {
    "reactors": "site,reactor,initially_open,opening_cost / A,R,no,10 / A,S,no,10",
    "production": "site,reactor,product,rate / A,R,x,10 / A,S,x,10",
}
FULL = {"objective": "min_net_cost"}


def limited(limit, term, settings=None, **tables):
    return plant(
        settings,
        limits=f"limit,period,at_least,at_most,per / L,{limit}",
        limit_terms=f"limit,quantity,weight / L,{term}",
        **{"periods": TWO_PERIODS} | tables,
    )


def with_cell(case, name, column, value, rows=slice(None)):
    table = case.tables[name].copy()
    table.loc[rows, column] = value
    return case.with_tables(**{name: table})


@pytest.mark.parametrize(
    ("limit", "term", "changes", "shortfall", "column", "value"),
    [
        ("P2,1200,,", "production,1", {}, 200, "at_least", 1000),
        (",2500,,horizon", "sales,1", {}, 500, "at_least", 2000),
        ("P1,,-2600,", "shipments,-2", {}, 600, "at_most", -2000),
        ("P1,,-5,", "production,1", {}, 5, "at_most", 0),
        (",-3000,,horizon", "production,-1", {"settings": FULL, **CANDIDATES}, 1000, "at_least", -4000),
        (",,1,horizon", "open,1", {"settings": FULL, **CANDIDATES}, 1, "at_most", 2),
        (",3,,horizon", "open,1", CANDIDATES, 1, "at_least", 2),
    ],
)
def test_a_limit_that_leaves_no_plan_is_named_with_the_least_change(limit, term, changes, shortfall, column, value):
    case = limited(limit, term, **changes)
    result = explained(case)
    (conflict,) = result.conflicts.itertuples()
    assert (conflict.subject, conflict.input_table, conflict.input_column) == ("L", "limits", column)
    assert (conflict.shortfall, float(conflict.relaxed_value)) == pytest.approx((shortfall, value))
    assert f"by {shortfall:,}" in result.message
    assert f"Set {column} to {value} in limits, row 2." in result.message
    assert run(with_cell(case, "limits", column, float(conflict.relaxed_value))).status == "optimal"


def test_a_limit_for_every_period_gives_way_in_the_one_that_needs_it():
    case = limited(",950,,", "production,1", downtime="site,reactor,period,days / A,R,P2,10")
    message = explained(case).message
    assert "L, P2: the limit is missed by 50; limited by the capacity of A/R." in message
    assert "Set at_least to 900 in a new row for P2 that overrides limits, row 2." in message


@pytest.mark.parametrize(
    ("limit", "term", "tables", "value"),
    [
        ("P2,,600,", "production,2", {}, 15 * 0.8 * 0.75),
        (",,1500,horizon", "production,1", {}, 30 * 0.8 * 0.75),
        ("P1,-600,,", "sales,-1", {}, 30 * 0.75),
        ("P1,100,,", "purchases,1", {"purchases": "location,product,price / M,x,70"}, 20 * 0.75),
    ],
)
def test_a_limit_that_binds_has_its_price_after_tax(limit, term, tables, value):
    case = limited(limit, term, {"discount_rate": 0.25, "tax_rate": 0.25}, **tables)
    result = run(case, details=True)
    (row,) = result.plan["bottlenecks"].query("kind == 'limit'").itertuples()
    assert (row.resource, row.value) == ("L", pytest.approx(value))
    ends = case.tables["limits"].iloc[0]
    column, step = ("at_most", 1) if ends["at_most"] > 0 else ("at_least", -1)
    looser = run(with_cell(case, "limits", column, ends[column] + step))
    assert looser.net_profit - result.net_profit == pytest.approx(value)


def limit_prices(result):
    rows = result.plan["bottlenecks"].query("kind == 'limit'").fillna({"period": ""})
    return dict(zip(rows["period"], rows["value"], strict=True))


@pytest.mark.parametrize(
    ("limit", "term", "settings", "prices"),
    [
        (",,1,horizon", "open,1", {}, {"": 99_990}),
        (",,0,horizon", "open,1", {"tax_rate": 0.25}, {"": 0.75 * 99_990}),
        (",,0,period", "open,1", {}, {"P1": 99_990, "P2": 49_990}),
        (",-1,,horizon", "open,-1", {}, {"": 99_990}),
        (",,2,horizon", "open,1", {}, {}),  # at its end, but there is no third
        (",,1,horizon", "open,0.5", {}, {}),
    ],
)
def test_a_limit_on_events_is_priced_by_what_one_more_would_add(limit, term, settings, prices):
    """Each candidate costs 10, and earns 50,000 in a period."""
    result = run(limited(limit, term, settings, **CANDIDATES), details=True)
    assert result.plan["limit_use"]["binds"].all() and result.message is None
    assert limit_prices(result) == pytest.approx(prices)


def test_the_price_of_a_limit_on_events_is_a_saving_where_the_goal_is_a_cost():
    case = limited(",,1,horizon", "open,1", FULL, purchases="location,product,price / M,x,7", **CANDIDATES)
    assert limit_prices(run(case, details=True)) == pytest.approx({"": 14_000 - 10})
    assert limit_prices(run(case, details=True, design=design("open A/R 0"))) == {}


@pytest.mark.parametrize(("first", "second", "priced"), [(0, 500, True), (0, 5000, False), (500, 0, False)])
def test_a_price_that_the_bounds_leave_open_is_named_and_not_given(first, second, priced):
    case = limited(",,1,horizon", "open,1", **CANDIDATES)
    exact = run(case, details=True)
    held = replace(exact, bound=exact.bound + first, plan=exact.plan | {"bottlenecks": exact.plan["bottlenecks"][:0]})

    def loosely(case, request):
        result = run(case)
        return replace(result, bound=result.bound + second)

    result = with_event_prices(case, Request(), held, 1, math.inf, loosely)
    assert limit_prices(result) == pytest.approx({"": 99_990} if priced else {})
    assert ("lack the price of 'L'" in (result.message or "")) != priced


@pytest.mark.parametrize(
    ("rule", "losses"), [("take_or_pay,5", "refund"), ("take_or_pay,5", "carry_forward"), ("tiered,", "carry_forward")]
)
def test_prices_match_a_new_solve_under_tax_currencies_inflation_and_ramp_up(rule, losses):
    """The reactor limits P1, in which it ramps up. Gas limits P2, which has a loss to carry, and P3."""
    case = plant(
        {"discount_rate": 0.25, "tax_rate": 0.3, "tax_losses": losses, "working_capital_days": 10},
        periods="period,days / P1,100 / P2,100 / P3,100",
        sites="site,currency / A,USD",
        exchange_rates="currency,rate / USD,0.8",
        inflation="item,rate / raw_material,20%",
        reactors="site,reactor,initially_open,opening_cost / A,R,no,40000",
        ramp_up="site,reactor,until_day,share / A,R,100,40%",
        downtime="site,reactor,period,days / A,R,P1,10",
        recipes="site,reactor,product,input,quantity / A,R,x,gas,1",
        raw_materials="site,product,period,rule,price,available"
        + "".join(f" / A,gas,{period},{rule},700" for period in ("P1", "P2", "P3")),
        price_tiers="site,product,up_to,price / A,gas,400,4 / A,gas,,7" if "tiered" in rule else None,
    )
    result = run(case, details=True)
    stated = {(row.resource, row.period): row.value for row in result.plan["bottlenecks"].itertuples()}
    more = {
        ("R", "P1"): with_cell(case, "downtime", "days", 9.0),
        ("gas", "P2"): with_cell(case, "raw_materials", "available", 701.0, 1),
        ("gas", "P3"): with_cell(case, "raw_materials", "available", 701.0, 2),
    }
    assert stated == pytest.approx({key: run(other).net_profit - result.net_profit for key, other in more.items()})
