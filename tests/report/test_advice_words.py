"""The sentences of the advice, from stored rows that are written by hand."""

import json
import math

import pytest

from ssdop.report.advice import read_advice
from ssdop.report.words import Dates, with_plain_names
from tests.report.advice_rows import STEP, advice_rows, as_tables, crossing, valued


@pytest.fixture
def rows():
    return advice_rows()


def told(rows, **options):
    return read_advice(as_tables(rows), plain=True, **options)


def change(rows, view, where, **cells):
    found = [row for row in rows[view] if where.items() <= row.items()]
    assert found
    for row in found:
        row.update(cells)


def test_the_advice_has_its_figures_beside_its_words(rows):
    advice = told(rows)
    (new,), (spare,), (rival,) = advice.proposals, advice.waiting, advice.dropped
    assert advice.headline == "Approve 1 step now, for 7,000 of capital; wait with 1 decision and drop 1."
    assert advice.basis == "In EUR, before tax, not discounted, over 3 years (2027 to 2029); 3 scenarios."
    assert (new.dates, new.case.npv.value, new.case.irr_text) == ("approve in 2027, start up in 2028", 9000, "73.7%")
    assert (new.worst.text, new.worst_scenario, new.case.net) == ("-7,000", "demand -20%", (-7000, 8000, 8000))
    assert new.pays_unless == "It pays unless demand falls 17%, or its capital rises 40%."
    assert spare.trigger == "approve when demand is 7% above the forecast"
    assert "where it is worth 2,000: approved in 2028 (month 7) to start up in 2029 (month 7)" in spare.taken
    assert "beaten by “open Works/new”" in rival.why
    assert "loses 4,000 in the base scenario" in rival.why
    assert "gains -7,000 to 15,000 over all 3 scenarios (9,000 in the base scenario)" in advice.commitment.gain_text
    assert not advice.doubts


def test_a_step_that_loses_in_the_base_says_for_which_scenarios_it_is_approved(rows):
    change(rows, "package_values", {"scenario": "base"}, **valued(-7000))
    assert told(rows).proposals[0].approved_for == (
        "It loses in the base scenario. It is approved for “demand +20%”, where it is worth 13,000."
    )


def test_a_scenario_with_the_model_of_another_is_no_evidence(rows):
    change(rows, "scenarios", {"scenario": "demand +20%"}, same_model_as="base")
    rows["axis_effects"] = [{"axis": "inventory_interest_rate", "has_effect": False}]
    advice = told(rows)
    assert "pays in 1 of 2 distinct scenarios (by 9,000" in advice.proposals[0].against_never
    assert any("interest on stock" in doubt.text for doubt in advice.doubts)


@pytest.mark.parametrize(
    ("estimate", "npv", "irr"),
    [(True, "estimated at 9,000 (1,000 to 20,000)", "73.7% (estimate)"), (False, "1,000 to 20,000", "not known")],
)
def test_a_loose_value_is_a_range_and_an_estimate_is_called_one(rows, estimate, npv, irr):
    change(rows, "package_cases", {}, npv_low=1000, npv_high=20000, estimate=estimate)
    case = told(rows).proposals[0].case
    assert (case.npv_text, case.irr_text) == (npv, irr)


def test_the_worst_case_is_only_a_limit_while_a_scenario_has_no_value(rows):
    blank = dict.fromkeys(("value", "value_low", "value_high", "verdict"))
    change(rows, "package_values", {"scenario": "demand -20%"}, **blank, proven=False, reason="out_of_time")
    worst = told(rows).proposals[0].worst
    assert (worst.text, worst.outcome) == ("at most 9,000", "unproven")


def test_being_out_of_time_is_a_warning_only_where_it_could_change_the_advice(rows):
    change(rows, "analysis", {}, out_of_time=True)
    assert [doubt.is_warning for doubt in told(rows).doubts] == [False]
    change(rows, "commitment", {}, proven=False, bound=4000)
    advice = told(rows)
    assert [doubt.is_warning for doubt in advice.doubts] == [True, True]
    assert "by up to 3,000" in advice.doubts[0].text
    assert not advice.assurance


@pytest.mark.parametrize(("bound", "words"), [(math.inf, "whatever is approved now"), (0, "no advice yet")])
def test_scenarios_that_no_commitment_serves_are_named(rows, bound, words):
    change(rows, "commitment", {}, serves_all=False, bound=bound, unserved=json.dumps(["demand +20%"]))
    advice = told(rows)
    assert words in advice.headline
    assert "“demand +20%”" in advice.headline
    assert not advice.commitment


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (crossing("demand", 1.066, 1.074, True, pays_at_base=False), "It pays only if demand rises 7%."),
        (crossing("demand", 0.7, 0.9, True, narrowed=False), "It pays unless demand falls by between 10% and 30%."),
        (crossing("price", 0.9, 0.9, True, proven=False), "It pays unless the sales price falls an estimated 10%."),
        (
            crossing("discount_rate", 0.1795, 0.1805, False, is_factor=False),
            "It pays unless the discount rate rises above 18%.",
        ),
    ],
)
def test_break_evens_in_words(rows, row, words):
    rows["scenario_axes"].append({"scenario": "base", "axis": "discount_rate", "value": "8%", "number": 0.08})
    rows["break_evens"] = [{"plan": "adaptive", "pays_at_base": True, "is_factor": True, **STEP} | row]
    assert told(rows).proposals[0].pays_unless == words


def test_dates_and_names_are_a_planners():
    spans = [("Jan", 0, 30), ("2027", 30, 360), ("2028-29", 390, 720)]
    dates = Dates([{"period": name, "first_day": first, "days": days} for name, first, days in spans], 360)
    asked = [("Jan", 7), ("2027", 30), ("2027", 210), ("2027", 44), ("2028-29", 750), ("2028-29", 840)]
    assert [dates.date(*one) for one in asked] == [
        "Jan (day 8)",
        "2027",
        "2027 (month 7)",
        "2027 (week 3)",
        "2028-29 (year 2)",
        "2028-29 (year 2, month 4)",
    ]
    assert with_plain_names("discount_rate below 9%", ["discount_rate"]) == "discount rate below 9%"
