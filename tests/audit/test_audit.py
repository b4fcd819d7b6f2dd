"""A good plan is damaged, or held against a stricter case, and the audit must name the fault."""

import subprocess
import sys
from dataclasses import replace

import pandas as pd
import pytest

from ssdop.audit import audit
from ssdop.core.design import Decision, Design, Restriction
from ssdop.core.result import Request
from ssdop.schema.plan import COMMENTS, PLAN_TABLES
from tests.model.plant import design, plant, run


@pytest.fixture(scope="module")
def case():
    """Every table of its plan has rows. B is bought on day 0, A/Old is closed then, and A/N is open in P2 alone."""
    return plant(
        {"discount_rate": 0.1, "depreciation_years": 10, "inventory_interest_rate": 0.05},
        periods="period,days,slices / P1,100,2 / P2,100,1 / P3,100,1",
        products="product / x / y / z / gas / mid / oil",
        sites="site,for_sale,purchase_cost,annual_cost / A,no,, / B,yes,900,50",
        reactors="site,reactor,initially_open,initial_mode,tank_in,annual_fixed_cost,opening_cost,closing_cost,"
        "continuation_cost / A,U,yes,,yes,10,,,7 / A,R,yes,a,no,10,,, / A,Old,yes,,yes,500,5,20,"
        " / A,N,no,,yes,30,100,0, / B,S,yes,,yes,10,,,",
        production="site,reactor,mode,product,rate,cost / A,U,,mid,20,1 / A,U,,z,20,0 / A,R,a,x,10,2 / A,R,b,y,10,2"
        " / A,Old,,x,1,99 / A,N,,x,2,9 / B,S,,x,3,4",
        downtime="site,reactor,days / A,R,10",
        recipes="site,reactor,product,input,quantity / A,U,mid,gas,2 / A,R,x,mid,1 / A,R,y,mid,1 / B,S,x,oil,1",
        coproducts="site,reactor,product,coproduct,ratio / A,U,mid,z,0.1",
        changeovers="site,reactor,from_mode,to_mode,days,cost / A,R,a,b,5,40",
        pipes="site,from_reactor,to_reactor / A,U,R",
        raw_materials="site,product,rule,price,available,burn_value,contract_cost,unused_penalty"
        " / A,gas,tiered,,,,60,30 / B,oil,take_or_pay,2,400,1,,",
        price_tiers="site,product,up_to,price / A,gas,500,2 / A,gas,,1",
        purchases="location,product,price,available / M,y,45,50",
        storage="location,product,capacity,rent_capacity,rent_cost,holding_cost,value,disposal_cost"
        " / A,z,0,,,,,1 / M,x,20,30,2,1,10,",
        lanes="origin,destination,cost,days / A,M,1,10 / B,M,2,0",
        demand="demand_point,product,period,quantity,price"
        " / M,x,P1,900,50 / M,x,P2,5000,60 / M,x,P3,300,50 / M,y,P3,5000,55",
    )


@pytest.fixture(scope="module")
def good(case):
    result = run(case, design=design("buy B 0", "close A/Old 0", "open A/N 100", "close A/N 200"))
    assert result.status == "optimal", result.message
    return result


def edited(frame, where, **cells):
    frame = frame.copy()
    rows = frame.eval(where) if where else frame.index == frame.index[0]
    assert rows.any()
    for column, value in cells.items():
        frame[column] = frame[column].mask(rows, value)
    return frame


def with_table(result, name, frame):
    return replace(result, plan={**result.plan, name: frame})


def assert_found(findings, words):
    assert any(words in finding for finding in findings), findings


def test_a_good_plan_passes(case, good):
    assert audit(case, good) == []


@pytest.mark.parametrize(("tons", "passes"), [(5e-9, True), (0.01, False)])
def test_a_solvers_trace_of_a_raw_material_that_is_not_on_offer_is_no_fault(case, good, tons, passes):
    taken = good.plan["raw_materials"]
    trace = taken.query("product == 'gas'").head(1).assign(product="oil", quantity=tons, burned=tons)
    findings = audit(case, with_table(good, "raw_materials", pd.concat([taken, trace], ignore_index=True)))
    assert [("not on offer" in finding) for finding in findings] == ([] if passes else [True])


TESTED_ELSEWHERE = ("emissions", "taxable_profit", "limit_use", "retirements", "yearly_cash_flows")
TABLES = [name for name in PLAN_TABLES if name not in (*COMMENTS, *TESTED_ELSEWHERE)]
NUMBERS = [(name, column.name) for name in TABLES for column in PLAN_TABLES[name].columns if column.kind == "number"]


@pytest.mark.parametrize(("table", "column"), NUMBERS)
def test_no_number_can_be_changed_unseen(case, good, table, column):
    frame = good.plan[table]
    value = frame[column].iloc[0]
    for damaged in (value + max(0.01, abs(value) * 1e-3), float("nan"), float("inf"), -1.0):
        assert audit(case, with_table(good, table, edited(frame, None, **{column: damaged}))), damaged


@pytest.mark.parametrize("table", TABLES)
def test_no_table_column_or_row_can_go_missing_or_count_twice(case, good, table):
    frame = good.plan[table]
    assert audit(case, replace(good, plan={name: good.plan[name] for name in TABLES if name != table}))
    assert audit(case, with_table(good, table, frame.iloc[:, 1:]))
    assert audit(case, with_table(good, table, pd.concat([frame, frame.iloc[:1]])))
    assert audit(case, with_table(good, table, frame.iloc[1:]))


@pytest.mark.parametrize("table", TABLES)
def test_no_name_can_be_changed_unseen(case, good, table):
    names = [column.name for column in PLAN_TABLES[table].columns if column.kind == "text"]
    assert names
    for name in names:
        assert audit(case, with_table(good, table, edited(good.plan[table], None, **{name: "?"}))), name


def test_the_solvers_rounding_passes(case, good):
    shipments = good.plan["shipments"]
    assert (
        audit(case, with_table(good, "shipments", shipments.assign(quantity=shipments["quantity"] * 1.0000005))) == []
    )


@pytest.mark.parametrize(
    ("table", "where", "cells", "words"),
    [
        ("shipments", "origin == 'B'", {"quantity": 1.0}, "the balance of x"),
        ("production", "reactor == 'S'", {"quantity": 301.0}, "are available"),
        ("production", "reactor == 'N'", {"reactor": "Old"}, "no capacity"),
        ("production", "product == 'z'", {"quantity": 1.0}, "coproduct z"),
        ("reactor_states", "reactor == 'R'", {"start_mode": "a", "end_mode": "a"}, "which the reactor is not in"),
        ("reactor_states", "reactor == 'R' and slice == 2", {"start_mode": "b"}, "was left in a"),
        ("reactor_states", "reactor == 'Old'", {"running": True}, "not running"),
        ("pipe_flows", None, {"quantity": 9999.0}, "more mid is piped than made"),
        ("contracts", None, {"signed": False}, "no contract signed"),
        ("raw_materials", "product == 'oil'", {"burned": 0.0}, "burned"),
        ("sales", None, {"quantity": 901.0}, "demand is 900"),
        ("stock", "product == 'z'", {"product": "gas"}, "no storage"),
        ("cash_flows", "item == 'freight'", {"amount": -1.0}, "freight: the cash flow's amount"),
        ("cash_flows", "item == 'residual_value'", {"period": "P1"}, "residual_value"),
    ],
)
def test_a_damaged_plan_is_caught(case, good, table, where, cells, words):
    assert_found(audit(case, with_table(good, table, edited(good.plan[table], where, **cells))), words)


@pytest.mark.parametrize(
    ("table", "where", "cells", "words"),
    [
        ("periods", "period == 'P1'", {"capital_budget": 899.0}, "capital_budget"),
        ("periods", "period == 'P2'", {"capital_budget": 99.0}, "capital_budget"),
        ("sites", "site == 'B'", {"earliest_day": 1.0}, "earliest_day"),
        ("demand_points", None, {"single_source": True}, "single_source"),
        ("reactors", "reactor == 'N'", {"earliest_day": 101.0}, "earliest_day"),
        ("reactors", "reactor == 'N'", {"min_open_days": 101.0}, "min_open_days"),
        ("reactors", "reactor == 'Old'", {"closing_cost": float("nan")}, "no closing_cost"),
        ("reactors", "reactor == 'R'", {"initial_mode": "b"}, "was left in b"),
        ("reactors", "reactor == 'U'", {"min_period_utilisation": 0.9}, "min_period_utilisation"),
        ("reactors", "reactor == 'U'", {"tank_out": False}, "no tank_out"),
        ("reactors", "reactor == 'U'", {"tank_in": False}, "no tank_in"),
        ("reactors", "reactor == 'U'", {"shared_capacity": True}, "used_days"),
        ("downtime", None, {"days": 99.0}, "are available"),
        ("production", "product == 'mid'", {"min_utilisation": 0.9}, "min_utilisation"),
        ("production", "product == 'y'", {"min_utilisation": 0.1, "must_run": True}, "must_run"),
        ("recipes", "input == 'gas'", {"quantity": 2.001}, "the balance of gas"),
        ("changeovers", None, {"days": 6.0}, "are available"),
        ("changeovers", None, {"from_mode": "b", "to_mode": "a"}, "lists no changeover"),
        ("pipes", None, {"to_reactor": "N"}, "no pipe"),
        ("raw_materials", "product == 'gas'", {"available": 10.0}, "are available"),
        ("raw_materials", "product == 'gas'", {"min_take": 9999.0}, "min_take"),
        ("price_tiers", "up_to > 500", {"up_to": 600.0}, "the last tier ends"),
        ("price_tiers", "up_to == 500", {"up_to": 501.0}, "raw_material: the cash flow"),
        ("purchases", "price > 0", {"available": 49.0}, "are available"),
        ("purchases", "price > 0", {"min_order": 51.0}, "min_order"),
        ("lanes", "origin == 'B'", {"min_shipment": 301.0}, "min_shipment"),
        ("lanes", "origin == 'B'", {"max_quantity": 299.0}, "max_quantity"),
        ("lanes", "origin == 'A'", {"days": 11.0}, "the balance of x"),
        ("lanes", "origin == 'A'", {"days": 100.0}, "after the horizon"),
        ("storage", "product == 'x'", {"capacity": 19.0}, "above the capacity"),
        ("storage", "product == 'x'", {"rent_capacity": 29.0}, "rent_capacity"),
        ("storage", "product == 'x'", {"safety_stock": 1.0}, "safety_stock"),
        ("storage", "product == 'x'", {"initial_stock": 1.0, "final_rule": "initial"}, "final stock"),
        ("storage", "product == 'x'", {"initial_stock": 1.0, "final_rule": "total"}, "total final stock"),
        ("storage", "product == 'x'", {"final_stock": 1.0, "final_rule": "target"}, "final stock"),
        ("storage", "product == 'x'", {"final_stock": 1.0, "final_rule": "at_least"}, "final stock"),
        ("storage", "product == 'z'", {"disposal_cost": float("nan")}, "no disposal_cost"),
    ],
)
def test_a_plan_is_held_to_each_rule_of_the_case(case, good, table, where, cells, words):
    assert_found(audit(case.with_tables(**{table: edited(case[table], where, **cells)}), good), words)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ({"design_timing": "start"}, "first slice only"),
        ({"transport_time": "ignore"}, "the balance of x"),
        ({"discount_rate": 0.101}, "present_value"),
        ({"depreciation_years": 11}, "residual_value"),
        ({"npv_convention": "paper"}, "residual_value"),
        ({"inventory_interest_rate": 0.5}, "holding"),
        ({"objective": "min_net_cost"}, "demand floor"),
    ],
)
def test_a_plan_is_held_to_the_settings(case, good, setting, words):
    assert_found(audit(case.with_settings(**setting), good), words)


@pytest.mark.parametrize("rule", [("requires", "A", "R", "A", "N"), ("excludes", "B", "S", "A", "N")])
def test_a_broken_design_rule_is_caught(case, good, rule):
    rules = pd.DataFrame([rule], columns=["rule", "site", "reactor", "other_site", "other_reactor"])
    rules = rules.assign(row=2).reindex(columns=case["design_rules"].columns)
    assert_found(audit(case.with_tables(design_rules=rules), good), "the rule is broken")


@pytest.mark.parametrize(
    ("history", "words"),
    [
        (["close A/Old 0"], "not owned"),
        (["buy B 50"], "middle of a period"),
        (["buy A 0"], "not for sale"),
        (["buy B 0", "buy B 100"], "not for sale"),
        (["open A/N 30"], "no slice"),
        (["open A/N 0", "close A/N 0"], "second change"),
        (["open A/Old 0"], "already open"),
        (["close A/N 0"], "already closed"),
        (["close A/R 0"], "changes mode while it is not running"),
        (["open A/Ghost 0"], "no such site or reactor"),
    ],
)
def test_an_impossible_design_is_caught(case, good, history, words):
    assert_found(audit(case, replace(good, design=design(*history))), words)


def test_the_design_must_be_one_that_the_request_allows(case, good):
    bought, reopened = frozenset({Decision("B", None, "buy")}), frozenset({Decision("A", "Old", "open")})
    assert audit(case, good, Request(design=good.design, restriction=Restriction(bought, reopened))) == []
    assert_found(audit(case, good, Request(design="current")), "asked for")
    assert_found(audit(case, good, Request(design=Design(good.design.events[1:]))), "asked for")
    assert_found(audit(case, good, Request(restriction=Restriction(require=reopened))), "required")
    assert_found(audit(case, good, Request(restriction=Restriction(forbid=bought))), "forbidden")


@pytest.mark.parametrize("change", [5, -5, float("nan")])
def test_wrong_totals_are_caught(case, good, change):
    wrong = good.objective_value + change
    assert_found(audit(case, replace(good, net_profit=wrong)), "net profit")
    assert_found(audit(case, replace(good, objective_value=wrong)), "objective_value")
    assert_found(audit(case, replace(good, objective_value=wrong, goals=(wrong,))), "the plan reaches")


def test_a_bound_below_the_plan_is_caught(case, good):
    assert_found(audit(case, replace(good, bound=good.objective_value - 5)), "beyond its bound")


def test_the_first_of_two_goals_may_be_missed_by_the_tolerance_and_no_more():
    case = plant({"objective": "profit_transport", "profit_tolerance": 0.1})
    result = run(case)
    assert audit(case, result) == []
    assert_found(audit(case.with_settings(profit_tolerance=0.099), result), "margin")
    assert_found(audit(case, replace(result, goals=(result.goals[0], 899))), "tons_shipped")


def test_the_audit_shares_no_code_with_the_model():
    script = "import sys, ssdop.audit; print([m for m in sys.modules if m.startswith(('ssdop.model', 'ssdop.solver'))])"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "[]\n"
