"""Errors and warnings across tables. Each has a case just outside its rule, and one just inside."""

import pytest

from ssdop.inputs import validate
from tests.inputs.works import TABLES, errors, works

MODES = """site,reactor,mode,product,rate,min_utilisation,must_run
Málaga,kettle,hot,wax,1,,
Málaga,kettle,cold,wax,1,50%,
"""
CHANGEOVERS = "site,reactor,from_mode,to_mode,days\nMálaga,kettle,hot,cold,1\n"
MODAL = {"production": MODES, "changeovers": CHANGEOVERS}
REACTORS = "site,reactor,initially_open,opening_cost,continuation_cost,initial_mode\n007,kettle,no,1,,\nMálaga,kettle,"
RAW = "site,product,rule,price,available,burn_value,contract_cost,unused_penalty,min_take\nMálaga,None,"
TIERS = "site,product,period,up_to,price\nMálaga,None,"
STORAGE = "location,product,capacity,initial_stock,rent_capacity,final_rule,final_stock\n007,wax,"
FOR_SALE = {"sites": "site,for_sale\nMálaga,\n007,yes"}
TRANSIT = "destination,product,day,quantity\n"
COPRODUCTS = "site,reactor,product,coproduct,ratio\nMálaga,kettle,"
BOTH_MADE = {"production": "site,reactor,product,rate\nMálaga,kettle,wax,1\nMálaga,kettle,None,1\n007,kettle,wax,1"}

# The table and column of the error, what is outside the rule, what is inside it, and other tables that both need.
RULES = [
    ("lanes", "origin", "origin,destination\nNA,007", "origin,destination\nMálaga,007", {}),
    ("lanes", "destination", "origin,destination\n007,007", "origin,destination\n007,NA", {}),
    ("demand_points", "demand_point", "demand_point\nNA\n007", "demand_point\nNA\n7", {}),
    ("production", "mode", MODES, MODES.replace("cold,wax", "hot,None"), {}),
    ("production", "mode", MODES + "Málaga,kettle,,None,1", MODES + "Málaga,kettle,hot,None,1", MODAL),
    ("production", "must_run", MODES.replace("50%,", "50%,yes"), MODES.replace("50%,", "50%,no"), MODAL),
    (
        "production",
        "must_run",
        "site,reactor,product,period,rate,min_utilisation,must_run\nMálaga,kettle,wax,,1,,yes",
        "site,reactor,product,period,rate,min_utilisation,must_run\nMálaga,kettle,wax,,1,,yes\nMálaga,kettle,wax,2031,,1%,",
        {},
    ),
    ("changeovers", "to_mode", CHANGEOVERS.replace("cold", "cool"), CHANGEOVERS, MODAL),
    ("changeovers", "to_mode", CHANGEOVERS + "Málaga,kettle,hot,hot,1", CHANGEOVERS + "Málaga,kettle,hot,hot,0", MODAL),
    ("reactors", "initial_mode", REACTORS + "yes,,,warm", REACTORS + "yes,,,cold", MODAL),
    ("reactors", "initially_open", REACTORS + ",0,,", REACTORS + "yes,0,,", {}),
    ("reactors", "continuation_cost", REACTORS + "no,1,5,", REACTORS + "yes,1,5,", {}),
    (
        "reactors",
        "continuation_cost",
        REACTORS + "yes,,5,",
        REACTORS + "yes,,0,",
        {"sites": "site,for_sale\nMálaga,yes\n007,"},
    ),
    (
        "recipes",
        "product",
        TABLES["recipes"] + "007,kettle,None,wax,1",
        TABLES["recipes"] + "007,kettle,wax,None,1",
        {},
    ),
    ("coproducts", "coproduct", COPRODUCTS + "wax,wax,1", COPRODUCTS + "wax,None,1", BOTH_MADE),
    ("coproducts", "coproduct", COPRODUCTS.replace("Málaga", "007") + "wax,None,1", None, BOTH_MADE),
    ("coproducts", "product", COPRODUCTS + "None,wax,1", None, {}),
    ("pipes", "to_reactor", "site,from_reactor,to_reactor\n007,kettle,still", None, {}),
    (
        "design_rules",
        "other_reactor",
        "rule,site,reactor,other_site,other_reactor\nexcludes,007,kettle,007,kettle",
        "rule,site,reactor,other_site,other_reactor\nexcludes,007,kettle,Málaga,kettle",
        {},
    ),
    ("raw_materials", "rule", RAW + "tiered", RAW + "free", {}),
    ("raw_materials", "price", RAW + "fixed_price", RAW + "fixed_price,0", {}),
    ("raw_materials", "price", RAW + "take_or_pay,,5", RAW + "take_or_pay,1,5,-2", {}),
    ("raw_materials", "available", RAW + "take_or_pay,1", None, {}),
    ("raw_materials", "price", RAW + "free,1", RAW + "free,0", {}),
    ("raw_materials", "available", RAW + "free,,0", None, {}),
    ("raw_materials", "burn_value", RAW + "fixed_price,1,,2", RAW + "fixed_price,1,5,0,3,2,1", {}),
    ("raw_materials", "contract_cost", RAW + "free,,,,1", None, {}),
    ("raw_materials", "unused_penalty", RAW + "take_or_pay,1,1,,,1", None, {}),
    ("raw_materials", "min_take", RAW + "take_or_pay,1,1,,,,1", None, {}),
    ("price_tiers", "product", TIERS + ",5,1", None, {}),
    (
        "raw_materials",
        "rule",
        RAW + "tiered",
        "site,product,period,rule,price\nMálaga,None,,,7\nMálaga,None,2030,tiered,",
        {"price_tiers": TIERS + "2030,5,1"},
    ),
    ("storage", "final_stock", STORAGE + ",,,initial,5", STORAGE + ",,,at_least,5", {}),
    ("storage", "rent_capacity", STORAGE + ",,5", STORAGE + "0,,5", {}),
    ("storage", "initial_stock", STORAGE + ",5", STORAGE + ",0", FOR_SALE),
    (
        "sites",
        "purchase_cost",
        "site,purchase_cost\nMálaga,\n007,5",
        "site,purchase_cost,for_sale\nMálaga,0\n007,5,yes",
        {},
    ),
    ("sites", "annual_cost", "site,annual_cost\nMálaga,\n007,5", None, {}),
    ("in_transit", "destination", TRANSIT + "007,wax,0,1", TRANSIT + "Málaga,wax,0,1", FOR_SALE),
    ("in_transit", "day", TRANSIT + "NA,wax,720,1", TRANSIT + "NA,wax,719.5,1", {}),
    ("downtime", "days", "site,reactor,days\n007,kettle,361", "site,reactor,days\n007,kettle,360", {}),
    ("periods", "days", "period,days\n2030,\n2031,1", None, {"in_transit": TRANSIT + "NA,wax,5,1"}),
    ("periods", None, "period,days", None, {}),
]


@pytest.mark.parametrize(
    ("table", "column", "outside", "inside", "others"), RULES, ids=[f"{r[0]}.{r[1]}" for r in RULES]
)
def test_rule(table, column, outside, inside, others):
    assert [(error.file, error.column) for error in errors(**{**others, table: outside})] == [(table, column)]
    if inside:
        assert len(works(**{**others, table: inside}).tables[table]) == len(inside.splitlines()) - 1


def warnings(**changes):
    return {(warning.file, warning.column): warning for warning in validate(works(**changes))}


def test_a_sound_case_has_no_warning():
    assert warnings() == {}


def test_a_missing_supply_is_traced_to_the_candidate_and_the_demand_behind_it():
    found = warnings(
        products="product\nNone\nwax\noil",
        production="site,reactor,product,rate\nMálaga,kettle,None,1\n007,kettle,wax,1",
        recipes="site,reactor,product,input,quantity\nMálaga,kettle,None,oil,1\n007,kettle,wax,None,1",
        raw_materials=None,
        lanes="origin,destination\nMálaga,007\n007,NA",
    )
    assert {key: warning.value for key, warning in found.items()} == {
        ("recipes", "input"): "oil",
        ("reactors", "reactor"): "kettle",
        ("demand", "product"): "wax",
    }


def test_without_a_tank_an_input_needs_a_pipe():
    tables = {
        "reactors": "site,reactor,tank_in\nMálaga,kettle,no\nMálaga,press,\n007,kettle,",
        "production": TABLES["production"] + "Málaga,press,None,1,",
    }
    assert set(warnings(**tables)) == {("recipes", "input")}
    assert warnings(**tables, pipes="site,from_reactor,to_reactor\nMálaga,press,kettle") == {}
    assert ("pipes", "to_reactor") in warnings(**tables, pipes="site,from_reactor,to_reactor\nMálaga,kettle,press")


def test_a_coproduct_needs_an_outlet():
    tables = {**BOTH_MADE, "coproducts": COPRODUCTS + "wax,None,1", "recipes": None}
    storage = "location,product,capacity,disposal_cost\nMálaga,None,0,"
    assert set(warnings(**tables, storage=storage)) == {("coproducts", "coproduct")}
    assert warnings(**tables, storage=storage + "3") == {}


@pytest.mark.parametrize(("days", "expected"), [(180, {("demand", "quantity")}), (361, set())])
def test_tons_in_a_general_row_need_periods_of_one_length(days, expected):
    demand = "demand_point,product,quantity,price\nNA,wax,5,1"
    assert set(warnings(periods=f"period,days\n2030,360\n2031,{days}", demand=demand)) == expected


def test_likely_slips():
    found = warnings(
        settings={"profit_tolerance": 1},
        demand_points="demand_point\nNA\nTotal",
        demand="demand_point,product,period,quantity,price,min_quantity\nNA,wax,2030,5,940500,6\nNA,wax,2031,5,940.5,",
        raw_materials=RAW + "fixed_price,1,,,10,11",
        reactors="site,reactor,initially_open,opening_cost,earliest_day\nMálaga,kettle,no,,\n007,kettle,no,1,721",
    )
    assert {key: warning.row for key, warning in found.items()} == {
        ("settings", "value"): 2,
        ("demand_points", "demand_point"): 3,
        ("demand", "price"): 2,
        ("demand", "min_quantity"): 2,
        ("raw_materials", "unused_penalty"): 2,
        ("reactors", "opening_cost"): 2,
        ("reactors", "earliest_day"): 3,
    }


def test_a_changed_case_is_checked_in_memory():
    case = works(downtime="site,reactor,days\n007,kettle,300")
    changed = case.with_tables(
        production=case["production"].assign(min_utilisation=1.2), periods=case["periods"].assign(days=200.0)
    )
    assert [error.column for error in validate(changed, ["production"])] == ["min_utilisation"]
    assert [error.file for error in validate(changed, ["periods"])] == ["downtime"]
    assert {error.file for error in validate(changed)} == {"production", "downtime"}
