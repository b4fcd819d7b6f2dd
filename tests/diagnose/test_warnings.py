"""Plans that keep the rules and would still mislead. A has no tax, and B and M pay 40%."""

import pytest

from ssdop.schema.plan import PLAN_TABLES
from tests.model.plant import TWO_PERIODS, plant, run

ABROAD = {
    "sites": "site,tax_region / A,Low / B,High",
    "demand_points": "demand_point,tax_region / M,High",
    "tax_regions": "tax_region,rate / Low,0 / High,40%",
    "transfer_prices": "product,price / x,100 / y,100",
    "demand": "demand_point,product,quantity,price / M,x,600,50",
    "storage": "location,product,disposal_cost,capacity / M,x,0,0",
}
LOOP = {
    "products": "product / x",
    "sites": "site / A / B",
    "lanes": "origin,destination,cost / A,M,0 / A,B,1 / B,A,1",
    "limits": "limit,at_least / quota,300",
    "limit_terms": "limit,quantity,location,destination / quota,shipments,A,B",
}
CANDIDATE = {
    "reactors": "site,reactor,initially_open,opening_cost / A,R,yes, / A,N,no,500",
    "production": "site,reactor,product,rate,cost / A,R,x,10,20 / A,N,y,10,20",
    "limits": "limit,at_least,per / growth,1,horizon",
    "limit_terms": "limit,quantity / growth,open",
}


def warned(settings=None, **tables):
    result = run(plant({"currency": "EUR", **(settings or {})}, **tables))
    assert result.status == "optimal", result.message
    assert list(result.plan["warnings"].columns) == PLAN_TABLES["warnings"].names
    return dict(result.plan["warnings"].itertuples(index=False))


def test_a_case_without_tax_or_limits_has_an_empty_table():
    assert warned() == {}


@pytest.mark.parametrize(
    ("storage", "tons"),
    [
        ("disposal_cost,capacity / M,x,0,0", 400),
        ("capacity / M,x,250", 250),
        ("capacity,safety_stock / M,x,250,100", 150),
        ("final_rule,final_stock / M,x,at_least,300", 100),
    ],
)
def test_tons_made_for_a_deduction_are_given_with_the_tax_saved(storage, tons):
    message = warned(**ABROAD | {"storage": f"location,product,{storage}"})["deduction"]
    assert message.startswith(f"{tons} t cross tax regions")
    assert f"({tons} t of x at M)" in message
    assert f"saves {tons * 40:,} EUR" in message


@pytest.mark.parametrize(
    "tables",
    [
        {"demand": "demand_point,product,quantity,price / M,x,2000,50"},
        {"storage": "location,product,final_rule,final_stock / M,x,target,300"},
        {"storage": "location,product,disposal_cost,initial_stock / M,y,0,70"},
        {  # the surplus has to be made, and crossing saves nothing
            "tax_regions": "tax_region,rate / Low,40% / High,40%",
            "production": "site,reactor,product,rate,cost,min_utilisation / A,R,x,10,20,100%",
        },
    ],
)
def test_tons_that_are_sold_required_or_save_nothing_are_no_warning(tables):
    assert warned(**ABROAD | tables) == {}


def test_tons_are_followed_through_a_later_period_a_recipe_and_another_lane():
    tables = {
        "periods": TWO_PERIODS,
        "reactors": "site,reactor / A,R / B,S",
        "production": "site,reactor,product,period,rate,cost / A,R,x,P1,10,20 / B,S,y,P2,10,0",
        "recipes": "site,reactor,product,input,quantity / B,S,y,x,2",
        "lanes": "origin,destination,product / A,B,x / B,M,y",
        "demand": "demand_point,product,quantity,price / M,y,100,50",
        "storage": "location,product,disposal_cost,final_rule / B,x,,initial / M,y,0,initial",
    }
    message = warned(**ABROAD | tables)["deduction"]
    assert message.startswith("800 t cross")
    assert "(400 t of y at M)" in message
    assert "saves 32,000 EUR" in message


def test_with_losses_carried_the_tax_saved_ends_at_the_tax_that_was_due():
    # M earns 600 x (150 - 100) = 30,000, which 300 t more wipe out.
    tables = {
        "tax_regions": "tax_region,rate,losses / Low,0,refund / High,40%,carry_forward",
        "demand": "demand_point,product,quantity,price / M,x,600,150",
    }
    message = warned(**ABROAD | tables)["deduction"]
    assert message.startswith("300 t cross")
    assert "saves 12,000 EUR" in message


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({}, "300 t of the shipments that meet the at_least of the limit quota"),
        ({"lanes": "origin,destination,cost,max_quantity / A,M,0, / A,B,1, / B,A,1, / B,M,0,100"}, "200 t of"),
        (
            {
                "limits": "limit,at_most / quota,-0.0006",
                "limit_terms": "limit,quantity,destination,weight / quota,shipments,B,-0.000002",
            },
            "300 t of the shipments that meet the at_most",
        ),
        (
            {
                "lanes": "origin,destination,cost,emissions / A,M,0,0 / A,B,1,3 / B,A,1,0",
                "limit_terms": "limit,quantity / quota,emissions",
            },
            "100 t of",
        ),
        (
            {
                "periods": TWO_PERIODS,
                "lanes": "origin,destination,cost,days / A,M,0,0 / A,B,1,100 / B,A,1,0",
                "limits": "limit,period,at_least / quota,P1,300",
            },
            "300 t of",
        ),
    ],
)
def test_tons_that_go_round_a_loop_for_a_limit_are_named(tables, words):
    message = warned(**LOOP | tables)["loop"]
    assert message.startswith(words)
    assert "x from A to B, x from B to A" in message


def test_tons_that_meet_a_limit_on_their_way_to_a_customer_are_no_warning():
    assert warned(**LOOP | {"lanes": "origin,destination,cost / A,M,0 / A,B,1 / B,A,1 / B,M,0"}) == {}


def test_a_step_that_is_taken_only_for_a_limit_is_named():
    message = 'The step "open A/N" leads to no sale. It may be taken only to meet a limit (growth).'
    assert warned(**CANDIDATE) == {"unused_step": message}


@pytest.mark.parametrize(
    "tables",
    [
        {"demand": "demand_point,product,quantity,price / M,x,2000,50 / M,y,10,50"},
        {"recipes": "site,reactor,product,input,quantity / A,R,x,y,0.1"},
        {"design_rules": "rule,site,reactor,other_site,other_reactor / requires,A,R,A,N"},
    ],
)
def test_a_step_that_serves_a_sale_is_no_warning(tables):
    assert warned(**CANDIDATE | tables) == {}
