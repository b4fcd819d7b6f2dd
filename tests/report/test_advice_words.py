"""The sentences of the advice, from stored rows that are written by hand."""

import json
import math

import pytest

from ssdop.report.advice import read_advice
from ssdop.report.advice_lines import figures, proof, to_approve
from ssdop.report.words import Dates, with_plain_names
from tests.report.advice_rows import BY_2028, SPARE, STEP, advice_rows, as_tables, crossing, exactly, valued

IF = "approve in 2028 (month 7) if it is known by then that"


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
    assert new.pays_unless == "It pays for itself unless demand falls 17%, or its capital rises 40%."
    assert spare.trigger == f"{IF} demand is 7% or more above the forecast"
    assert spare.taken.endswith("approved in 2028 (month 7) to start up in 2029 (month 7).")
    assert spare.case_text == "In “demand +20%”, approved in 2028 (month 7): stand-alone NPV 2,000."
    assert "beaten by “open Works/new”" in rival.why
    assert "is worse by 4,000 in worst regret" in rival.why
    assert "gains -7,000 to 15,000 over all 3 scenarios (9,000 in the base scenario)" in advice.commitment.gain_text
    assert not advice.doubts


def test_a_step_that_loses_in_the_base_says_for_which_scenarios_it_is_approved(rows):
    change(rows, "package_values", {"scenario": "base"}, **valued(-7000))
    assert told(rows).proposals[0].approved_for == (
        "It loses in the base scenario. It is approved for “demand +20%”, where its stand-alone NPV is 13,000."
    )


def test_a_scenario_with_the_model_of_another_is_no_evidence(rows):
    change(rows, "scenarios", {"scenario": "demand +20%"}, same_model_as="base")
    rows["axis_effects"] = [{"axis": "inventory_interest_rate", "has_effect": False}]
    advice = told(rows)
    assert "pays in 1 of 2 distinct scenarios (by 9,000" in advice.proposals[0].against_nothing
    assert any("interest on stock" in doubt.text for doubt in advice.doubts)


@pytest.mark.parametrize(
    ("estimate", "npv", "irr"),
    [(True, "estimated at 9,000 (1,000 to 20,000)", "73.7% (estimate)"), (False, "1,000 to 20,000", "not known")],
)
def test_a_loose_value_is_a_range_and_an_estimate_is_called_one(rows, estimate, npv, irr):
    change(rows, "standalone_package_cases", {}, npv_low=1000, npv_high=20000, estimate=estimate)
    case = told(rows).proposals[0].case
    assert (case.npv_text, case.irr_text) == (npv, irr)


def test_the_worst_case_is_only_a_limit_while_a_scenario_has_no_value(rows):
    blank = dict.fromkeys(("value", "value_low", "value_high", "verdict"))
    change(rows, "package_values", {"scenario": "demand -20%"}, **blank, proven=False, reason="out_of_time")
    worst = told(rows).proposals[0].worst
    assert (worst.text, worst.outcome) == ("at most 9,000", "unproven")
    assert figures(told(rows).proposals[0]).endswith("worst case at most 9,000")
    assert told(rows).doubts[0].text == "Of the 3 stand-alone values of the approved steps, 1 is not yet worked out."


def test_nothing_is_said_to_pay_or_to_be_beaten_on_an_estimate_alone(rows):
    loose = {"value_low": -500, "value_high": 20000, "proven": False, "estimate": True}
    change(rows, "package_values", {"scenario": "base"}, **loose)
    change(rows, "standalone_package_cases", {}, npv_low=-500, npv_high=20000, estimate=True)
    change(rows, "later_values", {"counts": False}, **loose | {"value_low": -9000})
    for view in ("commitment", "advice", "advice_rivals", "recommendation", "break_evens"):
        change(rows, view, {}, proven=False)
    change(rows, "analysis", {}, out_of_time=True)
    change(rows, "commitment", {}, waiting_value_low=0)
    advice = told(rows)
    assert advice.proposals[0].holds_over.startswith("It seems to pay for itself at every point tried")
    assert not advice.marks_unproven and "Nor is it proven what should wait or be dropped" in advice.doubts[0].text
    assert advice.doubts[1].text == "It is not yet proven that “Open Works/new” pays for itself in the base scenario."
    assert advice.dropped[0].why.startswith("it seems to be beaten by")
    change(rows, "advice", {"advice": "drop"}, reason="no_gain")
    why = told(rows).dropped[0].why
    assert why.endswith("its value in the base scenario is estimated at -4,000 (-9,000 to 20,000)")
    assert "best known design's worst regret would be 9,000. Being able to wait is worth at most 2,000." in (
        advice.commitment.waiting_text
    )
    rows["break_evens"] = [row for row in rows["break_evens"] if row["axis"] == "demand"]
    assert told(rows).proposals[0].risk == (
        "It seems to pay for itself unless demand falls an estimated 17%. "
        "Not yet tested: the sales price and its capital."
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
        (crossing("demand", 1.066, 1.074, True, pays_at_base=False), "It starts to pay for itself if demand rises 7%."),
        (
            crossing("demand", 1.066, 1.074, True, pays_at_base=None),
            "It pays for itself when demand is 7% or more above the forecast.",
        ),
        (
            crossing("demand", 0.7, 0.9, True),
            "It pays for itself unless demand falls below a point between -30% and -10%.",
        ),
        (crossing("demand", 1.075, 1.08, False, point=1.0787), "It pays for itself unless demand rises 7.9%."),
        (
            crossing("own_capital", 1.5, 1.505, False, point=1.5, no_plan_beyond=True),
            "It pays for itself unless its capital rises 50% (a budget or limit ends there).",
        ),
        (crossing("price", 0.0, 1.0, True), "It is not yet known how far the sales price may fall."),
        (
            crossing("price", 0.9, 0.9, True, proven=False),
            "It pays for itself unless the sales price falls an estimated 10%.",
        ),
        (
            crossing("discount_rate", 0.1795, 0.1805, False, is_factor=False),
            "It pays for itself unless the discount rate rises above 18%.",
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
        "It pays for itself unless demand rises 10%, or demand falls 17% (but it pays again below -40%)."
    )


def rule(*ways):
    ways = [[dict(zip(("axis", "value", "holds"), one, strict=True)) for one in way] for way in ways]
    return [{"kind": "rule", "rule": json.dumps(ways), "accuracy": 0.935}]


BOOM = {"kind": "figure", "story": "Boom", "figure_table": "demand", "figure_column": "quantity"}
BOOM |= {"figure_where": '{"product": ["glue", "resin"]}', "figure_period": "2027", "forecast": 1000.0, "point": 1500.0}
RIGHT = " (a rule that is right in 93.5% of the scenarios it was made from)"


@pytest.mark.parametrize(
    ("triggers", "words"),
    [
        (points((0.9, False)), "demand is 10% or more below the forecast"),
        (points((1.07, True), (1.3, False)), "demand is between +7% and +30% against the forecast"),
        (points((0.8, False), (1.0, True)), "demand is above the forecast, or 20% or more below the forecast"),
        (
            [{"kind": "value", "axis": "story", "story": "Asia stalls"}, *points((1.07, True))],
            "demand is 7% or more above the forecast, or that “Asia stalls” comes true",
        ),
        (rule([("demand", 1.07, True)]), f"demand is more than 7% above the forecast{RIGHT}"),
        (
            rule([("demand", 1.07, False), ("gas", "far above par", True)], [("demand", 1.3, True)]),
            "demand is less than 7% above the forecast and the gas is far above par, "
            f"or demand is more than 30% above the forecast{RIGHT}",
        ),
        ([{"kind": "scenarios", "scenarios": '["demand +20%"]'}], "the scenario is “demand +20%”"),
        (
            [BOOM | {"exceptions": '["demand -20%"]'}],
            "demand for glue and resin in 2027 was 1,500 tons or more (as in “Boom”; the forecast is 1,000) "
            "(but not in “demand -20%”, where that holds too)",
        ),
        (
            points((0.9, True)),
            "demand is no more than 10% below the forecast (but not in the base scenario, where that holds too)",
        ),
    ],
)
def test_triggers_in_words(rows, triggers, words):
    rows["triggers"] = [BY_2028 | one for one in triggers]
    rows["scenario_axes"].append({"scenario": "demand +20%", "axis": "gas", "value": "far above par"})
    rows["axis_effects"] = [{"axis": "story", "story": "Asia stalls", "has_effect": True}]
    assert told(rows).waiting[0].trigger == f"{IF} {words}"


def test_each_date_of_a_trigger_has_its_own_condition(rows):
    rows["triggers"].append(BY_2028 | {"kind": "all", "period": "2029", "approval_day": 720.0})
    assert told(rows).waiting[0].trigger.endswith("above the forecast; otherwise in 2029, whatever happens")
    rows["triggers"] = []
    assert told(rows).waiting[0].trigger == "approve later only in “demand +20%”"


def test_a_decision_that_the_base_takes_waits_unless_something_happens(rows):
    for view in ("adaptive_events", "later_values"):
        change(rows, view, SPARE, scenario="base")
    rows["triggers"] = [BY_2028 | one | {"unless": True} for one in points((0.73, True))]
    assert told(rows).waiting[0].trigger == "approve in 2028 (month 7) unless it is known by then that demand falls 27%"


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"irr": None, "irr_reason": "not_unique"}, "IRR not unique (several rates give an NPV of 0);"),
        ({"irr": -0.2}, "IRR -20% (it pays above that rate, not below);"),
    ],
)
def test_an_irr_that_would_mislead_is_explained(rows, cells, words):
    change(rows, "standalone_package_cases", {}, **cells)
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


@pytest.mark.parametrize(
    ("status", "value", "words"),
    [("infeasible", None, "no plan"), ("no_plan", None, "not been solved"), ("optimal", 1e5, "a given design")],
)
def test_the_basis_says_why_a_scenario_is_left_out(rows, status, value, words):
    change(rows, "votes", {"scenario": "demand -20%"}, voting=False, status=status, objective_value=value)
    advice = told(rows)
    assert advice.basis.endswith(f"3 scenarios. The advice rests on 2 of them; 1 has {words}.")
    assert not any("no plan" in doubt.text for doubt in advice.doubts)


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


@pytest.mark.parametrize(
    ("criterion", "measure", "mean"), [("worst_regret", "in worst regret", ""), ("mean", "on average", "5,000")]
)
def test_a_gain_over_another_policy_goes_by_the_criterion(rows, criterion, measure, mean):
    change(rows, "commitment", {}, criterion=criterion)
    (new,) = told(rows).proposals
    assert (
        new.next_best == f"It is better than the next best by 4,000 {measure}. The next best approves “buy Rival” now."
    )
    assert new.putting_off.startswith(f"Putting it off costs 2,000 {measure};")
    assert (new.mean, "mean NPV" in figures(new)) == (mean, bool(mean))


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (exactly(math.inf, "gain"), "There is no next best: without it, some scenario has no plan."),
        ({"gain": None, "proven": False, "reason": "out_of_time"}, "It has not yet been compared with the next best."),
        (
            {"gain_low": -100, "gain_high": 9000, "proven": False, "estimate": True, "other_is_proven": False},
            "It is not proven better than the next best: its gain is estimated at 4,000, and proven to be between "
            "-100 and 9,000, in worst regret. The next best plan found approves “buy Rival” now.",
        ),
    ],
)
def test_a_next_best_that_is_not_known_is_not_said_to_be_none(rows, cells, words):
    change(rows, "comparisons", {"against": "never"}, **cells)
    assert told(rows).proposals[0].next_best == words


def test_the_npv_stands_beside_the_whole_capital_and_the_request_has_what_is_approved_now(rows):
    split = {"comparison": "nothing", "capital": 7500.0, "capital_now": 7000.0, "capital_later": 500.0}
    change(rows, "standalone_package_cases", {}, **split)
    rows["other_steps"] += [
        one | {"comparison": "nothing", "scenario": "base", "change": "goes"} for one in (STEP, SPARE)
    ]
    advice = told(rows)
    line = next(to_approve(advice, brief=True))
    assert "for 7,000 of capital" in advice.headline and "capital 7,500; stand-alone NPV 9,000" in line
    assert line.endswith(
        "The figures include “open Works/spare”, which cannot stand without it. "
        "Of the capital, 7,000 is approved now and 500 later."
    )


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"walk_away_low": 8000, "walk_away_high": 12000}, "is estimated to lie between 8,000 and 12,000."),
        (
            {"walk_away_capital": 8000, "walk_away_low": 8000, "walk_away_high": 8035}
            | {"proven": True, "no_plan_beyond": True},
            "is 8,000, where a budget or limit ends.",
        ),
        ({"is_needed": True}, "has no limit, since there is no plan without approving it now."),
        ({}, "is not yet worked out."),
    ],
)
def test_the_walk_away_capital_in_words(rows, cells, words):
    rows["walk_aways"] = [STEP | {"comparison": "walk away"} | cells]
    assert told(rows).proposals[0].walk_away == f"Its walk-away capital {words}"


def test_a_story_that_becomes_known_after_the_others_is_named(rows):
    nodes = {"base": (0, 1, 3), "demand -20%": (0, 1, 3), "demand +20%": (0, 2, 4)}
    rows["scenario_tree"] = [
        {"scenario": name, "period": str(2027 + at), "node": node}
        for name, own in nodes.items()
        for at, node in enumerate(own)
    ]
    (note,) = told(rows).doubts
    assert "demand -20% (never known in time)" in note.text and not note.is_warning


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
