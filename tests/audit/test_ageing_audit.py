"""The audit of retirements, deadlines, sizes, indices and terminal years: a sound plan, against a case that differs."""

from dataclasses import replace
from functools import cache

import pytest

from ssdop.audit import audit
from ssdop.core.design import Design, Event
from tests.model.plant import design, plant, run

REACTORS = "site,reactor,initially_open,closing_cost,last_day,life_days,latest_day,earliest_closing_day"
TABLES = {
    "periods": "period,days / P1,100 / P2,100",
    "sites": "site,for_sale,latest_day / A,no, / B,yes,100",
    "reactors": f"{REACTORS} / A,R,yes,500,100,,, / A,S,yes,9,,,,100 / B,N,no,70,,4000,100,",
    "sizes": "site,reactor,size,scale,opening_cost / B,N,small,1,900 / B,N,large,2,1000",
    "production": "site,reactor,product,rate,cost / A,R,x,10,20 / A,S,x,1,60 / B,N,x,5,20",
    "lanes": "origin,destination / A,M / B,M",
    "demand": "demand_point,product,quantity,price,index,index_weight / M,x,2000,40,oil,0.5",
    "indices": "index,value / oil,20",
    "inflation": "period,rate / ,2% / P1,5%",
}
SETTINGS = {"terminal_years": 5, "terminal_growth": "1%", "depreciation_years": 8, "discount_rate": "5%"}
HELD = Design([*design("close A/S 100", "buy B 100").events, Event("B", "N (large)", "open", "P2", 100.0)])


def case_with(table=None, old=None, new=None, **settings):
    assert table is None or TABLES[table].count(old) == 1
    return plant(SETTINGS | settings, **TABLES | ({table: TABLES[table].replace(old, new)} if table else {}))


@cache
def good():
    result = run(case_with(), design=HELD)
    assert result.status == "optimal", result.message
    return result


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("reactors", "500,100", "500,"), "retirements names R"),
        (("reactors", "500,100", "501,100"), "retiring R costs"),
        (("reactors", "9,,,,100", "9,100,,,100"), "life is over"),
        (("reactors", "9,,,,100", "9,,,,101"), "earliest_closing_day"),
        (("reactors", "4000,100,", "4000,99,"), "after its latest_day"),
        (("sites", "yes,100", "yes,99"), "after its latest_day"),
        (("sizes", "large,2", "large,1.9"), "the work takes"),
        (("sizes", "2,1000", "2,1001"), "opening: the cash flow"),
        (("indices", "20", "21"), "price is not that of the case"),
        (("inflation", "P1,5%", "P2,5%"), "price is not that of the case"),
    ],
)
def test_each_rule_is_checked(change, words):
    assert any(words in finding for finding in audit(case_with(*change), good()))


def test_the_terminal_growth_is_checked():
    assert any("after P2" in finding for finding in audit(case_with(terminal_growth="2%"), good()))


def test_two_sizes_are_found():
    second = replace(good().design.events[-1], reactor="N (small)", action="open")
    both = replace(good(), design=Design([*good().design.events, second]))
    assert "B/N: it is built in more than one size." in audit(case_with(), both)


@pytest.mark.parametrize(
    ("table", "column"),
    [("retirements", "closing_cost"), ("write_offs", "depreciation"), ("yearly_cash_flows", "present_value")],
)
def test_no_row_or_figure_can_change_unseen(table, column):
    case, frame = case_with(), good().plan[table]
    assert audit(case, good()) == []
    for damaged in (frame.iloc[1:], frame.assign(**{column: frame[column] * 1.001})):
        assert audit(case, replace(good(), plan=good().plan | {table: damaged}))
