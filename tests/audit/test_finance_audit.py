"""A plan that uses every rule of finance is damaged, or held against another case, and the audit must say so."""

from dataclasses import replace

import pandas as pd
import pytest

from ssdop.audit import audit
from ssdop.core.design import Design
from ssdop.schema.plan import PLAN_TABLES
from tests.audit.test_audit import assert_found, edited, with_table
from tests.model.plant import design, plant, run

TABLES = ("emissions", "taxable_profit", "limit_use")


@pytest.fixture(scope="module")
def case():
    """B is bought on day 0, and B/N is built from day 20 to 100. A/S is built from day 0 to 50, and closed on 200."""
    return plant(
        {"discount_rate": 0.1, "depreciation_years": 10, "discounting": "even", "working_capital_days": 20}
        | {"tax_rate": 0.2, "last_decision_day": 200, "currency": "EUR"},
        periods="period,days,slices,capital_budget / P1,100,2,99999 / P2,100,1, / P3,100,1,",
        sites="site,for_sale,purchase_cost,currency,tax_region / A,no,,, / B,yes,900,USD,West",
        demand_points="demand_point,currency / M,CHF",
        reactors="site,reactor,initially_open,opening_cost,closing_cost,build_days"
        " / A,R,yes,,, / A,S,no,600,50,50 / B,N,no,9000,,80",
        production="site,reactor,product,rate,cost,emissions / A,R,x,10,20,2 / A,S,x,1,20,0 / B,N,x,5,10,1",
        spending="site,reactor,day,share / B,N,0,40% / B,N,80,60%",
        ramp_up="site,reactor,until_day,share / A,S,100,50% / B,N,50,20%",
        outages="site,reactor,day,days / A,R,40,20",
        lanes="origin,destination,cost,duty,emissions / A,M,1,0,0.5 / B,M,2,10%,0",
        exchange_rates="currency,period,rate / USD,,0.8 / USD,P2,0.9 / CHF,,1.1",
        inflation="rate / 5%",
        tax_regions="tax_region,rate,depreciation_years,losses / West,30%,4,carry_forward",
        transfer_prices="product,price / x,30",
        carbon_prices="location,price / A,2",
        limits="limit,period,at_least,at_most,per / CO2,P3,100,2000,period / plants,,1,3,horizon",
        limit_terms="limit,quantity,weight / CO2,emissions,1 / plants,open,1",
    )


@pytest.fixture(scope="module")
def good(case):
    result = run(case, design=design("buy B 0", "open A/S 50", "open B/N 100", "close A/S 200"))
    assert result.status == "optimal", result.message
    return result


def test_a_good_plan_passes_and_has_each_new_item(case, good):
    assert audit(case, good) == []
    assert {"duty", "carbon", "tax", "working_capital"} <= set(good.plan["cash_flows"]["item"])


@pytest.mark.parametrize("table", TABLES)
def test_no_cell_can_be_changed_unseen(case, good, table):
    frame = good.plan[table]
    for column in PLAN_TABLES[table].columns:
        value = frame[column.name].iloc[0]
        wrong = ["?"] if column.kind == "text" else [not value] if column.kind == "flag" else [value + 1, float("nan")]
        for damaged in wrong:
            assert audit(case, with_table(good, table, edited(frame, None, **{column.name: damaged}))), column.name


@pytest.mark.parametrize("table", TABLES)
def test_no_table_or_row_can_go_missing_or_count_twice(case, good, table):
    frame = good.plan[table]
    assert audit(case, replace(good, plan={name: rows for name, rows in good.plan.items() if name != table}))
    assert audit(case, with_table(good, table, pd.concat([frame, frame.iloc[:1]])))
    assert audit(case, with_table(good, table, frame.iloc[1:]))


@pytest.mark.parametrize("item", ["duty", "carbon", "tax", "working_capital", "opening", "residual_value"])
@pytest.mark.parametrize("column", ["amount", "present_value"])
def test_a_wrong_cash_flow_is_caught(case, good, item, column):
    flows = good.plan["cash_flows"]
    damaged = flows.assign(**{column: flows[column] + (flows["item"] == item)})
    assert_found(audit(case, with_table(good, "cash_flows", damaged)), f"{item}: the cash flow's {column}")


@pytest.mark.parametrize(
    ("table", "where", "cells", "words"),
    [
        ("sales", None, {"price": 50.0}, "price is not that of the case"),
        ("reactor_states", "reactor == 'R' and slice == 1", {"available_days": 50.0}, "40 available days"),
        ("production", "reactor == 'N' and period == 'P2'", {"quantity": 301.0}, "its ramp-up leaves 60"),
        ("limit_use", "limit == 'plants'", {"binds": True}, "binds is True"),
    ],
)
def test_a_damaged_plan_is_caught(case, good, table, where, cells, words):
    assert_found(audit(case, with_table(good, table, edited(good.plan[table], where, **cells))), words)


@pytest.mark.parametrize(
    ("table", "where", "cells", "words"),
    [
        ("reactors", "reactor == 'S'", {"build_days": 51.0}, "before day 0"),
        ("reactors", "reactor == 'S'", {"build_days": 25.0}, "opening: the cash flow's present_value"),
        ("reactors", "reactor == 'N'", {"build_days": 50.0}, "approval day is 50"),
        ("spending", "day == 80", {"day": 79.0}, "opening: the cash flow's amount"),
        ("periods", "period == 'P1'", {"capital_budget": 720 + 600 + 2880 - 1.0}, "4,200 is spent"),
        ("periods", "period == 'P2'", {"capital_budget": 5000.0}, "5,103 is spent"),
        ("ramp_up", "reactor == 'N'", {"share": 0.19}, "its ramp-up leaves"),
        ("ramp_up", "reactor == 'S'", {"until_day": 151.0}, "its ramp-up has not ended"),
        ("outages", None, {"days": 21.0}, "are available"),
        ("exchange_rates", "currency == 'USD' and period == 'P3'", {"rate": 0.81}, "P3, B, production"),
        ("sites", "site == 'B'", {"currency": "YEN"}, "no exchange rate"),
        ("sites", "site == 'A'", {"tax_region": "West"}, "transfers is"),
        ("inflation", "item == 'freight'", {"rate": 0.06}, "freight: the cash flow"),
        ("lanes", "origin == 'B'", {"duty": 0.11}, "M, duty"),
        ("lanes", "origin == 'A'", {"emissions": 0.6}, "as freight"),
        ("production", "reactor == 'R'", {"emissions": 2.1}, "as production"),
        ("carbon_prices", None, {"price": 2.1}, "carbon: the cash flow"),
        ("transfer_prices", "period == 'P2'", {"price": 31.0}, "transfers is"),
        ("tax_regions", None, {"rate": 0.31}, "B, tax"),
        ("tax_regions", None, {"depreciation_years": 5.0}, "depreciation is"),
        ("tax_regions", None, {"depreciation_years": 5.0}, "final_assets is"),
        ("tax_regions", None, {"losses": "refund"}, "loss_carried is"),
        ("limits", "limit == 'CO2'", {"at_most": 1999.0}, "and at_most is 1,999"),
        ("limits", "limit == 'plants'", {"at_least": 3.0}, "it counts 2, and at_least is 3"),
        ("limit_terms", "limit == 'CO2'", {"weight": 1.1}, "and at_most is"),
        ("limit_terms", "limit == 'plants'", {"location": "A"}, "gives 2 as used, not 1"),
    ],
)
def test_a_plan_is_held_to_each_rule_of_the_case(case, good, table, where, cells, words):
    assert_found(audit(case.with_tables(**{table: edited(case[table], where, **cells)}), good), words)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ({"last_decision_day": 199}, "after the last_decision_day"),
        ({"discounting": "start"}, "present_value"),
        ({"working_capital_days": 21}, "working_capital"),
        ({"tax_rate": 0.21}, "A, tax"),
        ({"design_timing": "start"}, "close A/S: design_timing"),
    ],
)
def test_a_plan_is_held_to_the_settings(case, good, setting, words):
    assert_found(audit(case.with_settings(**setting), good), words)


def test_small_weights_hide_no_broken_limit(case, good):
    limits = edited(case["limits"], "limit == 'CO2'", at_least=0.0, at_most=1999e-9)
    terms = edited(case["limit_terms"], "limit == 'CO2'", weight=1e-9)
    assert_found(audit(case.with_tables(limits=limits, limit_terms=terms), good), "and at_most is")


def test_an_approval_day_has_to_be_right_and_its_site_bought_by_then(case, good):
    undated = Design(replace(event, approval_day=event.day) for event in good.design.events)
    assert_found(audit(case, replace(good, design=undated)), "open B/N: its approval day is 0, not 100")
    late = design("buy B 100", "open B/N 100")
    assert_found(audit(case, replace(good, design=late)), "not owned on its approval day")
