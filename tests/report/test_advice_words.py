"""The sentences of the advice, from stored rows that are written by hand."""

import json
import math

import pytest

from ssdop.report.advice import read_advice
from ssdop.report.advice_lines import figures, proof, to_approve
from ssdop.report.words import Dates, with_plain_names
from tests.report.advice_rows import SPARE, STEP, advice_rows, as_tables, crossing, exactly, valued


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
    assert spare.trigger == "approve when demand is 7% or more above the forecast"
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
    assert figures(told(rows).proposals[0]).endswith("worst case at most 9,000")
    assert told(rows).doubts[0].text == "Of the 3 values of the approved steps, 1 is not yet worked out."


def test_nothing_is_said_to_pay_or_to_be_beaten_on_an_estimate_alone(rows):
    loose = {"value_low": -500, "value_high": 20000, "proven": False, "estimate": True}
    change(rows, "package_values", {"scenario": "base"}, **loose)
    change(rows, "package_cases", {}, npv_low=-500, npv_high=20000, estimate=True)
    change(rows, "later_values", {"counts": False}, **loose | {"value_low": -9000})
    for view in ("commitment", "advice", "recommendation", "break_evens"):
        change(rows, view, {}, proven=False)
    change(rows, "analysis", {}, out_of_time=True)
    change(rows, "commitment", {}, waiting_value_low=0)
    advice = told(rows)
    assert advice.proposals[0].holds_over.startswith("It seems to pay at every point tried")
    assert not advice.marks_unproven and "Nor is it proven what should wait or be dropped" in advice.doubts[0].text
    assert advice.doubts[1].text == "It is not yet proven that “Open Works/new” pays in the base scenario."
    assert advice.dropped[0].why.startswith("it seems to be beaten by")
    assert advice.dropped[0].why.endswith("its value in the base scenario is estimated at -4,000 (-9,000 to 20,000)")
    assert "best known design's worst regret would be 9,000. Being able to wait is worth at most 2,000." in (
        advice.commitment.waiting_text
    )
    rows["break_evens"] = [row for row in rows["break_evens"] if row["axis"] == "demand"]
    assert told(rows).proposals[0].risk == (
        "It seems to pay unless demand falls an estimated 17%. Not yet tested: the sales price and its capital."
    )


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
        (crossing("demand", 1.066, 1.074, True, pays_at_base=False), "It starts to pay if demand rises 7%."),
        (
            crossing("demand", 1.066, 1.074, True, pays_at_base=None),
            "It pays when demand is 7% or more above the forecast.",
        ),
        (crossing("demand", 0.7, 0.9, True), "It pays unless demand falls below a point between -30% and -10%."),
        (crossing("price", 0.0, 1.0, True), "It is not yet known how far the sales price may fall."),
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


def points(*crossings):
    return [{"kind": "point"} | crossing("demand", at - 0.002, at + 0.002, above) for at, above in crossings]


def test_a_step_that_pays_again_further_on_is_said_to(rows):
    at_base = {"plan": "adaptive", "pays_at_base": True, "is_factor": True, **STEP}
    rows["break_evens"] = [at_base | one for one in points((0.6, False), (0.83, True), (1.1, False))]
    assert told(rows).proposals[0].pays_unless == (
        "It pays unless demand rises 10%, or demand falls 17% (but it pays again below -40%)."
    )


def rule(text, other=None):
    return [{"kind": "rule", "axis": "demand", "other_axis": other, "description": text, "accuracy": 0.935}]


RIGHT = " (a rule that is right in 93.5% of the scenarios it was made from)"


@pytest.mark.parametrize(
    ("triggers", "words"),
    [
        (points((0.9, False)), "when demand is 10% or more below the forecast"),
        (points((1.07, True), (1.3, False)), "when demand is between +7% and +30% against the forecast"),
        (points((0.8, False), (1.0, True)), "when demand is above the forecast, or 20% or more below the forecast"),
        (
            [{"kind": "value", "axis": "story", "description": "story is Asia stalls"}, *points((1.07, True))],
            "when demand is 7% or more above the forecast, or “Asia stalls” comes true",
        ),
        (rule("demand above +7%"), f"when demand is more than 7% above the forecast{RIGHT}"),
        (
            rule("demand below +7% and gas is far above par, or demand above +30%", "gas"),
            "when demand is less than 7% above the forecast and the gas is far above par, "
            f"or demand is more than 30% above the forecast{RIGHT}",
        ),
        ([{"kind": "scenarios"}], "later only in “demand +20%”"),
    ],
)
def test_triggers_in_words(rows, triggers, words):
    rows["triggers"] = [SPARE | one for one in triggers]
    rows["axis_effects"] = [{"axis": "story", "story": "Asia stalls", "has_effect": True}]
    assert told(rows).waiting[0].trigger == f"approve {words}"


def test_a_decision_that_the_base_takes_waits_unless_something_happens(rows):
    for view in ("adaptive_events", "later_values"):
        change(rows, view, SPARE, scenario="base")
    rows["triggers"] = [SPARE | one for one in points((0.73, True))]
    assert told(rows).waiting[0].trigger == "approve in 2028 (month 7) unless demand falls 27%"


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"irr": None, "irr_reason": "not_unique"}, "IRR not unique (several rates give an NPV of 0);"),
        ({"irr": -0.2}, "IRR -20% (it pays above that rate, not below);"),
    ],
)
def test_an_irr_that_would_mislead_is_explained(rows, cells, words):
    change(rows, "package_cases", {}, **cells)
    assert words in figures(told(rows).proposals[0])


def test_a_loss_under_another_aim_is_not_hidden_by_the_worst_case(rows):
    change(rows, "votes", {"scenario": "demand -20%"}, objective="min_net_cost")
    advice = told(rows)
    assert advice.basis.endswith(
        "3 scenarios. The advice rests on 2 of them, whose aim is most net profit; 1 has another aim."
    )
    assert next(to_approve(advice, brief=True)).endswith(
        "worst case 9,000 (base). If the aim is meeting all demand at the lowest net cost instead, "
        "it loses in 1 of 1 scenario (by 7,000)."
    )


@pytest.mark.parametrize(("value", "words"), [(None, "no plan"), (1e5, "a given design")])
def test_the_basis_says_why_a_scenario_is_left_out(rows, value, words):
    change(rows, "votes", {"scenario": "demand -20%"}, voting=False, objective_value=value)
    assert told(rows).basis.endswith(f"3 scenarios. The advice rests on 2 of them; 1 has {words}.")


@pytest.mark.parametrize(("regret", "words"), [(0, "0."), (7000, "7,000; no choice of steps has less.")])
def test_an_exact_commitment_says_its_proof_once(rows, regret, words):
    change(rows, "commitment", {}, bound=regret, **exactly(regret, "regret"))
    assert proof(told(rows)) == (
        "The advice is proven best for all 3 scenarios. "
        f"Its worst regret (what it gives up against hindsight) is {words}",
    )


def test_a_searched_commitment_has_its_criterion_its_range_and_its_bound(rows):
    searched = {"method": "search", "proven": False, "bound": 4000, "regret_high": 9000}
    change(rows, "commitment", {}, criterion="worst_share", worst_share=0.2, **searched)
    warning, method = proof(told(rows))
    assert "not proven best: another choice of steps may be better, by up to 5,000" in warning
    assert method == (
        "It was found by a search. Its mean regret in the worst 20% of the scenarios (what it gives up against "
        "hindsight) is at least 7,000 and at most 9,000; no choice of steps has less than 4,000."
    )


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
