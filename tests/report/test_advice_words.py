"""The sentences of the advice, from stored rows that are written by hand."""

import json
import math
import re

import pytest

from ssdop.report.findings.business_case import CashTable
from ssdop.report.render.as_json import as_json
from ssdop.report.words.figures import plain
from ssdop.report.words.summary import advice_lines
from ssdop.report.words.triggers import tree, trigger_text
from tests.report.advice_rows import (
    BY_2028,
    CASE,
    DEMANDS,
    NEW,
    RIVAL,
    SPARE,
    STEP,
    advice_rows,
    crossing,
    exactly,
    paper_of_rows,
    sweep_of,
    valued,
)
from tests.report.forms import block, summary_of

IF = "approve by 1 July 2028 if it is known by the start of 2028 that"
MORE_AXES = "grid: {demand: [-20%, +20%], discount_rate: [8%]}\ncombine: one_at_a_time"
WEIGHTS = DEMANDS + "\nscenarios: {base: {weight: 6}, demand +20%: {demand: +20%, weight: 3}}"
AT_BASE = {"plan": "adaptive", "pays_at_base": True, "is_factor": True, **STEP}
NO_VALUE = dict.fromkeys(("value", "value_low", "value_high", "verdict")) | {"proven": False, "reason": "out_of_time"}


@pytest.fixture
def rows():
    return advice_rows()


def said(rows, text=DEMANDS, *, in_full=True):
    return summary_of(paper_of_rows(rows, text), in_full=in_full).replace("EUR ", "")


def lacking(text, *parts):
    return [part for part in parts if part not in text]


def change(rows, view, where, **cells):
    found = [row for row in rows[view] if where.items() <= row.items()]
    assert found
    for row in found:
        row.update(cells)


def trigger(rows, text=DEMANDS):
    paper = paper_of_rows(rows, text)
    return plain(trigger_text(paper.say, paper.advice.waiting[0]))


def test_the_advice_has_its_figures_beside_its_words(rows):
    assert not lacking(
        said(rows),
        "Approve 1 step now, for 7,000 of capital; wait with 1 decision and drop 1.",
        "before tax, not discounted, over 3 years from the start of 2027; 3 scenarios.",
        "this request is better in 2 of 3 scenarios (by 9,000 to 13,000) and is worse in 1 of 3 scenarios (by 7,000, "
        "in “demand -20%”). It cuts the worst regret by 3,000.",
        "Open Works/new. Approve by 1 April 2027, start up at the start of 2028.",
        "Capital 7,000; stand-alone NPV 9,000; IRR 73.7%; payback 1.6 years (in November 2028); "
        "worst NPV -7,000 (in “demand -20%”).",
        "It is better by 4,000 in worst regret (9,000 in the base) than the next best, which approves “buy Rival” now.",
        "It pays for itself unless demand falls 17%, or its capital rises 40%.",
        f"Open Works/spare: {IF} demand is 7% or more above the forecast. Capital 500 in “demand +20%”.",
        "The figures are those of “demand +20%”: approve by 1 July 2028, start up on 1 July 2029.",
        "beaten by “open Works/new”; the best plan without that takes it, and is worse by 4,000 in worst regret.",
        "proven to have the least worst regret over the 3 scenarios",
    )
    paper = paper_of_rows(rows)
    assert paper.doubts.warnings == paper.doubts.notes == []
    assert [(row["idle"], row["advised"], row["gain"]) for row in block(paper.money(), "results").rows] == [
        (91_000, 100_000, 9000),
        (100_000, 93_000, -7000),
        (85_000, 100_000, 15_000),
    ]


def test_the_advice_can_be_told_before_it_is_valued(rows):
    first_word = {"commitment": rows["commitment"], "advice": rows["advice"][:1]}
    assert advice_lines(sweep_of(first_word)) == [
        "Approve 1 step now, for EUR 7,000 of capital; the rest is not yet worked out.",
        "Open Works/new: approve by 1 April 2027, start up at the start of 2028.",
        "The advice is proven to have the least worst regret over the 3 scenarios counted. "
        "Regret is what it gives up against knowing the future: its worst regret is EUR 7,000.",
    ]
    assert advice_lines(sweep_of(first_word | {"advice": []}))[0].startswith("Approve nothing now; the rest is not")


def test_with_weights_there_are_expected_values_and_chances_and_no_counts(rows):
    """The weights are 6, 1 and 3, so the expected NPV is 0.6 x 9,000 - 0.1 x 7,000 + 0.3 x 13,000."""
    text = said(rows, WEIGHTS)
    assert not lacking(
        text,
        "this request gains 3,000 on average. It is better with a chance of 90%",
        "expected NPV 8,600; chance of a loss 10% (lowest NPV -7,000)",
        "It is better by 4,000 on average than the next best",
        "It is approved with a chance of 30%.",
        "The advice is proven the best on average",
    )
    assert " of 3 scenarios" not in text and "worst regret" not in text
    expected = block(paper_of_rows(rows, WEIGHTS).money(), "results").rows[0]
    assert [expected[key] for key in ("idle", "advised", "gain", "regret")] == pytest.approx(
        [90_100, 99_300, 9200, 700]
    )
    change(rows, "package_values", {"scenario": "demand +20%"}, **NO_VALUE)
    assert "expected NPV not known; chance of a loss 10% to 40%" in said(rows, WEIGHTS)


def test_a_worst_share_grid_is_told_by_that_criterion(rows):
    searched = {"method": "search", "proven": False, "bound": 4000, "regret_high": 9000}
    change(rows, "commitment", {}, criterion="worst_share", worst_share=0.5, **searched)
    text = DEMANDS + "\nanalysis: {recommend: {worst_share: 50%}}"
    assert not lacking(
        said(rows, text),
        "not proven best: another choice of steps may be better, by up to 5,000",
        "its mean regret in the worst 50% of the scenarios is at least 7,000 and at most 9,000 (no choice has less",
        "It is better by 4,000 in mean regret in the worst 50% of the scenarios",
    )
    table = block(paper_of_rows(rows, text).comparisons(), "regret")
    assert {row["plan"]: row[table.fields[2].key] for row in table.rows}["Doing nothing"] == pytest.approx(13_000)


def test_a_step_that_loses_in_the_base_says_for_which_scenarios_it_is_approved(rows):
    change(rows, "package_values", {"scenario": "base"}, **valued(-7000))
    assert "It loses in the base. It is approved for “demand +20%”, where its stand-alone NPV is 13,000." in said(rows)


def test_a_scenario_with_the_model_of_another_is_no_evidence(rows):
    change(rows, "scenarios", {"scenario": "demand +20%"}, same_model_as="base")
    rows["axis_effects"] = [{"axis": "inventory_interest_rate", "has_effect": False}]
    assert not lacking(
        said(rows), "is better in 1 of 2 distinct scenarios (by 9,000", "no effect on the model: “interest"
    )
    assert list(block(paper_of_rows(rows).money(), "approvals").rows) == ["base", "demand -20%"]


@pytest.mark.parametrize(
    ("estimate", "words"),
    [
        (True, "NPV 9,000 (an estimate; bounds: 1,000 to 20,000); IRR 73.7% (an estimate); payback 1.6 years"),
        (False, "NPV 1,000 to 20,000; IRR not known; payback not known"),
    ],
)
def test_a_loose_value_is_a_range_and_an_estimate_is_called_one(rows, estimate, words):
    change(rows, "standalone_package_cases", {}, npv_low=1000, npv_high=20000, estimate=estimate)
    assert words in said(rows)
    assert [tile.number for tile in block(paper_of_rows(rows).request, "approve").blocks[0].tiles[1:4]] == [None] * 3


def test_the_worst_case_is_only_a_limit_while_a_scenario_has_no_value(rows):
    change(rows, "package_values", {"scenario": "demand -20%"}, **NO_VALUE)
    assert not lacking(
        said(rows), "worst NPV at most 9,000.", "1 of the 3 stand-alone values", "is not yet valued in 1"
    )


def test_nothing_is_said_to_pay_or_to_be_beaten_on_an_estimate_alone(rows):
    loose = {"value_low": -500, "value_high": 20000, "proven": False, "estimate": True}
    change(rows, "package_values", {"scenario": "base"}, **loose)
    change(rows, "standalone_package_cases", {}, npv_low=-500, npv_high=20000, estimate=True)
    change(rows, "later_values", {"counts": False}, **loose | {"value_low": -9000})
    for view in ("commitment", "advice", "advice_rivals", "recommendation", "break_evens"):
        change(rows, view, {}, proven=False)
    change(rows, "analysis", {}, out_of_time=True)
    change(rows, "commitment", {}, waiting_value_low=0)
    rows["break_evens"] = [row for row in rows["break_evens"] if row["axis"] == "demand"]
    text = said(rows)
    assert not lacking(
        text,
        "Nor is it proven what should wait or be dropped.",
        "Not yet proven to pay for itself in the base: “open Works/new”.",
        "it seems to be beaten by",
        "being able to wait is worth at most 2,000 in worst regret.",
        "It seems to pay for itself unless demand falls 17% (an estimate). "
        "Not yet tested: the sales price and its capital.",
    )
    assert "The advice is proven" not in text and "(not yet proven)" not in text
    change(rows, "advice", {"advice": "drop"}, reason="no_gain")
    assert "its value in the base is estimated at -4,000 (-9,000 to 20,000)" in said(rows)


def test_being_out_of_time_is_a_warning_only_where_it_could_change_the_advice(rows):
    change(rows, "analysis", {}, out_of_time=True)
    doubts = paper_of_rows(rows).doubts
    assert (doubts.warnings, len(doubts.notes)) == ([], 1)
    change(rows, "commitment", {}, proven=False, bound=4000)
    unproven, no_time = paper_of_rows(rows).doubts.warnings
    assert "by up to EUR 3,000" in plain(unproven) and "ran out of time" in no_time


@pytest.mark.parametrize(("bound", "words"), [(math.inf, "whatever is approved now"), (0, "no advice yet")])
def test_scenarios_that_no_commitment_serves_are_named(rows, bound, words):
    change(rows, "commitment", {}, serves_all=False, bound=bound, unserved=json.dumps(["demand +20%"]))
    assert not lacking(said(rows), words, "The best try has no plan in “demand +20%”.") and "Approve" not in said(rows)


def points(*crossings):
    return [{"kind": "point"} | crossing("demand", at - 0.002, at + 0.002, above) for at, above in crossings]


@pytest.mark.parametrize(
    ("found", "words"),
    [
        ([crossing("demand", 1.066, 1.074, True, pays_at_base=False)], "only if demand rises 7%."),
        (
            [crossing("demand", 1.066, 1.074, True, pays_at_base=None)],
            "only if demand is 7% or more above the forecast.",
        ),
        ([crossing("demand", 0.7, 0.9, True)], "unless demand falls below a point between -30% and -10%."),
        ([crossing("demand", 1.075, 1.08, False, point=1.0787)], "unless demand rises 7.9%."),
        (
            [crossing("own_capital", 1.5, 1.505, False, point=1.5, no_plan_beyond=True)],
            "unless its capital rises 50% (no loss yet, but a budget or limit ends there).",
        ),
        ([crossing("price", 0.0, 1.0, True)], "It is not yet known how far the sales price may move."),
        ([crossing("discount_rate", 0.1795, 0.1805, False, is_factor=False)], "the discount rate rises above 18%."),
        (
            points((0.6, False), (0.83, True), (1.1, False)),
            "unless demand rises 10%, or demand is between -40% and -17% against the forecast.",
        ),
    ],
)
def test_break_evens_in_words(rows, found, words):
    rows["break_evens"] = [AT_BASE | one for one in found]
    assert words in said(rows, MORE_AXES)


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
        (
            points((0.8, False), (1.0, True)),
            "demand is above the forecast, or that demand is 20% or more below the forecast",
        ),
        (
            [{"kind": "value", "axis": "story", "story": "Asia stalls"}, *points((1.07, True))],
            "demand is 7% or more above the forecast, or that “Asia stalls” comes true",
        ),
        (
            [BOOM | {"figure_table": "indices", "figure_column": "value", "figure_where": '{"index": "oil"}'}],
            "the oil index in 2027 was EUR 1,500 a ton or more (the forecast is EUR 1,000 a ton; as in “Boom”)",
        ),
        (
            [BOOM | {"figure_table": "exchange_rates", "figure_column": "rate", "figure_where": '{"currency": "XAU"}'}],
            "the exchange rate for XAU in 2027 was EUR 1,500 or more (the forecast is EUR 1,000; as in “Boom”)",
        ),
        (rule([("demand", 1.07, True)]), f"demand is more than 7% above the forecast{RIGHT}"),
        (
            rule([("demand", 1.07, False), ("discount_rate", "8%", True)], [("demand", 1.3, True)]),
            "demand is less than 7% above the forecast and the discount rate is 8%, "
            f"or demand is more than 30% above the forecast{RIGHT}",
        ),
        ([{"kind": "scenarios", "scenarios": '["demand +20%"]'}], "the scenario is “demand +20%”"),
        (
            [BOOM | {"exceptions": '["demand -20%"]'}],
            "demand for glue and resin in 2027 was 1,500 tons or more "
            "(the forecast is 1,000 tons; as in “Boom”; but not in “demand -20%”)",
        ),
        (points((0.9, True)), "demand is no more than 10% below the forecast (but not in the base)"),
    ],
)
def test_triggers_in_words(rows, triggers, words):
    rows["triggers"] = [BY_2028 | one for one in triggers]
    assert trigger(rows, MORE_AXES) == f"{IF} {words}"


@pytest.mark.parametrize(
    ("point", "words"), [(208_575.0, "208,500 tons or more"), (427.216, "427.3 tons or less"), (0.0, "0 tons or less")]
)
def test_a_story_meets_the_rounded_threshold_of_its_own_trigger(rows, point, words):
    rows["triggers"] = [BY_2028 | BOOM | {"point": point}]
    assert f"was {words}" in trigger(rows)


@pytest.mark.parametrize(
    ("table", "column", "where", "weight", "currency"),
    [
        ("demand", "price", {"demand_point": "Town"}, 1, "INR "),
        ("raw_materials", "price", {"site": "Works"}, 1, "EUR "),
        ("carbon_prices", "price", {"location": "Town"}, 1, "EUR "),
        ("indices", "value", {}, 1, "INR "),
        ("indices", "value", {}, 2, ""),
    ],
)
def test_a_price_in_a_trigger_has_its_currency_unless_that_is_in_doubt(
    rows, monkeypatch, table, column, where, weight, currency
):
    monkeypatch.setitem(CASE, "demand_points", "demand_point,currency\nTown,INR")
    monkeypatch.setitem(CASE, "exchange_rates", "currency,rate\nINR,0.01")
    monkeypatch.setitem(CASE, "indices", "index,value\noil,5")
    demand = f"demand_point,product,quantity,price,index,index_weight\nTown,resin,1000,10,oil,{weight}"
    monkeypatch.setitem(CASE, "demand", demand)
    figure = {"figure_table": table, "figure_column": column, "figure_where": json.dumps(where)}
    rows["triggers"] = [BY_2028 | BOOM | figure]
    words = trigger(rows, f"{DEMANDS}\n# {weight}")  # a grid of its own, since they are cached
    assert f"in 2027 was {currency}1,500 a ton or more (the forecast is {currency}1,000 a ton;" in words


def test_a_trigger_says_where_steps_change_places_and_repeats_no_sign(rows):
    """The base takes `spare` in 2028 and the site in 2029. High demand takes both the other way round, low neither."""

    def told(decision, year, unless, *names):
        row = decision | {"kind": "value", "axis": "demand", "period": str(year), "approval_day": (year - 2027) * 360.0}
        return [row | {"unless": unless, "story": name} for name in names]

    def triggers():
        paper = paper_of_rows(rows)
        return {one.decision.site: plain(trigger_text(paper.say, one)) for one in paper.advice.waiting}

    change(rows, "advice", {"advice": "drop"}, advice="wait", approval_day=360.0)
    taken = [(SPARE, "base", 1), (RIVAL, "base", 2), (RIVAL, "demand +20%", 1), (SPARE, "demand +20%", 2)]
    rows["later_values"] = [one | {"scenario": name, "counts": True, **valued(900)} for one, name, _ in taken]
    rows["adaptive_events"] = [
        one | {"scenario": name, "period": str(2027 + at), "day": 360.0 * at, "approval_day": 360.0 * at}
        for one, name, at in taken
    ]
    change(rows, "adaptive_events", {}, approved=False)
    rows["triggers"] = told(SPARE, 2028, True, "-20%", "+20%") + told(SPARE, 2029, True, "-20%")
    rows["triggers"] += told(RIVAL, 2028, False, "+20%") + told(RIVAL, 2029, True, "-20%")
    assert triggers() == {
        "Works": "approve by the start of 2028 unless it is known by then that demand is -20%, or that demand is +20% "
        "(then it comes after “buy Rival”; approve by the start of 2029)",
        "Rival": "approve by the start of 2028 if it is known by then that demand is +20% (then it comes before "
        "“open Works/spare”); otherwise by the start of 2029 unless it is known by then that demand is -20%",
    }
    change(rows, "later_values", RIVAL | {"scenario": "base"}, scenario="demand -20%")
    change(rows, "adaptive_events", RIVAL | {"scenario": "base"}, scenario="demand -20%")
    rows["triggers"] = told(RIVAL, 2028, False, "+20%") + told(RIVAL, 2029, False, "+20%", "-20%")
    assert triggers()["Rival"].count("demand is +20%") == triggers()["Rival"].count("demand is -20%") == 1


def test_a_regret_in_the_base_is_explained_by_what_its_own_plan_does(rows):
    rows["events"] = [one | {"scenario": "base", "day": 0.0} for one in (RIVAL, SPARE)]
    rows["adaptive_events"] += [one | {"scenario": "base", "day": 360.0} for one in (NEW, SPARE)]
    assert "The best plan for" not in block(paper_of_rows(rows).money(), "results").note
    change(rows, "advice_outcomes", {"scenario": "base"}, **exactly(500, "regret"))
    assert block(paper_of_rows(rows).money(), "results").note.endswith(
        "The best plan for the base alone takes “buy Rival”, leaves out “open Works/new” and moves “open Works/spare”."
    )


def test_a_warning_on_the_input_is_counted_in_the_request_and_told_among_the_doubts(rows):
    rows["grid_warnings"] = [{"message": "The duty is 100%.", "remedy": "Write 1%.", "file": "lanes.csv"}]
    paper = paper_of_rows(rows)
    assert "The input has 1 warning" in repr(paper.request) and "duty" not in repr(paper.request)
    assert paper.notes.said == as_json(paper)["warnings"] == ["lanes.csv: The duty is 100%. Write 1%."]


def test_an_estimate_leans_only_beyond_its_error_and_has_no_brackets_within_brackets(rows):
    loose = {"value_low": -20000, "value_high": 20000, "proven": False, "estimate": True, "error": 8000}
    change(rows, "package_values", {}, **loose)
    change(rows, "comparisons", {}, gain_low=-100, gain_high=9000, proven=False, estimate=True)
    text = said(rows)
    assert (
        "this request seems better in 2 of 3 scenarios (by an estimated 9,000 to 13,000; bounds: -20,000 to 20,000) "
        "and may gain or lose in 1 of 3 scenarios (an estimated -7,000, in “demand -20%”; bounds: -20,000 to 20,000)."
    ) in text
    assert not re.search(r"\([^)]*\(", text)


def test_a_decision_that_waits_has_its_capital_before_its_case_is_worked_out(rows):
    """The base takes it a year after high demand does."""
    later = {"scenario": "base", "period": "2029", "day": 900.0, "approval_day": 720.0, "approved": False}
    rows["adaptive_events"].append(SPARE | later)
    rows["later_values"] = [one for one in rows["later_values"] if one["scenario"] != "base"]
    rows["later_values"].append(SPARE | NO_VALUE | {"scenario": "base", "taken": True, "counts": True})
    text = said(rows)
    assert not lacking(text, "Capital 500 in “demand +20%”.", "those of the base", "Capital 500 (in “demand +20%”)")


def test_each_date_of_a_trigger_has_its_own_condition(rows):
    rows["triggers"].append(BY_2028 | {"kind": "all", "period": "2029", "approval_day": 720.0})
    assert trigger(rows).endswith("above the forecast; otherwise by the start of 2029, whatever happens")
    rows["triggers"] = []
    assert trigger(rows) == "approve later only in “demand +20%”"


def test_a_trigger_has_its_figure_forecast_threshold_date_and_why_it_is_odd(rows):
    """The base buys the rival's site, and high demand builds `spare` in its place."""
    change(rows, "advice", {"advice": "drop"}, advice="wait", approval_day=720.0)
    change(rows, "later_values", RIVAL, counts=True, **valued(900))
    rows["adaptive_events"].append(RIVAL | {"scenario": "base", "period": "2029", "day": 720.0, "approved": False})
    change(rows, "adaptive_events", RIVAL, approval_day=720.0)
    rows["triggers"].append(BY_2028 | RIVAL | points((1.07, False))[0] | {"unless": True, "period": "2029"})
    change(rows, "triggers", RIVAL, approval_day=720.0)
    paper = paper_of_rows(rows)
    spare, rival = (block(paper.later()[1], f"wait-{number}-trigger").rows for number in (1, 2))
    assert [plain(cell) for cell in spare[0].values()] == [
        "Demand in 2027",
        "1,000 tons",
        "7% or more above the forecast (1,070 tons)",
        "Start of 2028",
        "Approve by 1 July 2028",
        "In “demand +20%”, it takes the place of “buy Rival”",
    ]
    assert [(row["then"], row.get("remark")) for row in rival] == [
        ("Do not approve", "In “demand +20%”, “open Works/spare” instead"),
        ("Approve", None),
    ]

    def drawn(branch):
        return branch.news, branch.steps, [drawn(one) for one in branch.branches]

    found = tree(paper.say, paper.advice)
    later = [("As forecast, or any other news", ["Buy Rival"], []), ("If “demand -20%”", [], [])]
    first = [("As forecast, or any other news", [], later), ("If “demand +20%”", ["Open Works/spare"], [])]
    assert (found.dates, drawn(found.root)) == (
        ["Now", "Start of 2028", "Start of 2029"],
        ("", ["Open Works/new"], first),
    )


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"irr": None, "irr_reason": "not_unique"}, "IRR not unique (several rates give an NPV of 0);"),
        ({"irr": -0.2}, "IRR -20% (it pays above that rate, not below);"),
        ({"irr": 5.7, "payback_day": 270.0}, "IRR not meaningful; payback 6 months (in September 2027)"),
    ],
)
def test_an_irr_that_would_mislead_is_explained_and_is_no_number(rows, cells, words):
    change(rows, "standalone_package_cases", {}, **cells)
    assert words in said(rows)
    assert block(paper_of_rows(rows).request, "approve").blocks[0].tiles[2].number is None


def test_no_item_of_weight_is_among_the_smaller_ones(rows):
    """The NPV is 9,000, of which 5% may be folded. Tax cancels over the years, and is large in each."""
    small = [("2027", "duty", -100), ("2027", "carbon", -300), ("2027", "freight", 400), ("2027", "closing", -1)]
    for period, item, cash in (*small, ("2027", "tax", 3000), ("2028", "tax", -2999)):
        flow = {"period": period, "item": item, "amount": cash, "present_value": cash}
        rows["standalone_package_flows"].append(rows["standalone_package_flows"][0] | flow)
    paper = paper_of_rows(rows)
    table = CashTable(paper.sweep, paper.advice.proposals[0].case)
    assert (table.small_items, table.small.amounts) == (["duty", "carbon"], [-400, 0, 0])


def test_a_loss_under_another_aim_is_not_hidden_by_the_worst_case(rows):
    change(rows, "votes", {"scenario": "demand -20%"}, objective="min_net_cost")
    assert not lacking(
        said(rows),
        "3 scenarios. The advice rests on 2 of them, whose aim is most net profit; 1 has another aim.",
        "worst NPV 9,000 (in the base). If the aim is meeting all demand at the lowest net cost instead, "
        "it loses in the only scenario (by 7,000).",
    )


@pytest.mark.parametrize(
    ("status", "value", "words"),
    [("infeasible", None, "no plan"), ("no_plan", None, "not been solved"), ("optimal", 1e5, "a given design")],
)
def test_the_basis_says_why_a_scenario_is_left_out(rows, status, value, words):
    for view in ("votes", "scenarios"):
        change(rows, view, {"scenario": "demand -20%"}, voting=False, status=status, objective_value=value)
    paper = paper_of_rows(rows)
    assert paper.basis.endswith(f"3 scenarios. The advice rests on 2 of them; 1 has {words}.")
    assert ["might change" in text for text in paper.doubts.warnings] == ([] if value else [True])


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (exactly(math.inf, "gain"), "There is no next best: without it, some scenario has no plan."),
        ({"gain": None, "proven": False, "reason": "out_of_time"}, "It has not yet been compared with the next best."),
        (
            {"gain_low": -100, "gain_high": 9000, "proven": False, "estimate": True, "other_is_proven": False},
            "It is not proven better than the next best found, which approves “buy Rival” now. "
            "Its gain is an estimated 4,000 in worst regret (bounds: -100 to 9,000; 9,000 in the base).",
        ),
    ],
)
def test_a_next_best_that_is_not_known_is_not_said_to_be_none(rows, cells, words):
    change(rows, "comparisons", {"against": "never"}, **cells)
    assert words in said(rows)


def test_the_npv_stands_beside_the_whole_capital_and_the_request_has_what_is_approved_now(rows):
    split = {"comparison": "nothing", "capital": 7500.0, "capital_now": 7000.0, "capital_later": 500.0}
    change(rows, "standalone_package_cases", {}, **split)
    rows["other_steps"] += [
        one | {"comparison": "nothing", "scenario": "base", "change": "goes"} for one in (STEP, SPARE)
    ]
    assert not lacking(
        said(rows),
        "for 7,000 of capital",
        "Capital 7,500; stand-alone NPV 9,000",
        "The figures include “open Works/spare”, which cannot stand without it. "
        "Of the capital, 7,000 is approved now and 500 later.",
    )


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"capital": 7000, "walk_away_low": 7000}, "is not yet worked out."),
        ({"walk_away_low": 8000, "walk_away_high": 12000}, "is between 8,000 and 12,000 (an estimate)."),
        (
            {"walk_away_capital": 8000, "walk_away_low": 8000, "walk_away_high": 8035}
            | {"proven": True, "no_plan_beyond": True},
            "is 8,000 (a budget or limit ends there).",
        ),
        ({"is_needed": True}, "has no limit, since there is no plan without approving it now."),
        ({}, "is not yet worked out."),
    ],
)
def test_the_walk_away_capital_in_words(rows, cells, words):
    rows["walk_aways"] = [STEP | {"comparison": "walk away"} | cells]
    assert f"Its walk-away capital {words}" in said(rows)


def test_a_story_that_becomes_known_after_the_others_is_named(rows):
    nodes = {"base": (0, 1, 3), "demand -20%": (0, 1, 3), "demand +20%": (0, 2, 4)}
    rows["scenario_tree"] = [
        {"scenario": name, "period": str(2027 + at), "node": node}
        for name, own in nodes.items()
        for at, node in enumerate(own)
    ]
    (note,) = paper_of_rows(rows).doubts.notes
    assert "demand -20% (never known in time)" in note


def test_what_moves_a_decision_and_its_groups_are_told_beside_the_advice(rows):
    rows["decision_values"] = [
        one | valued(50) | {"scenario": vote["scenario"]} for one in rows["stability"] for vote in rows["votes"]
    ]
    sides = {"Boom": "Boom", "Slump": "base", "Fire": "base"}
    rows["drivers"] = [SPARE | {"axis": "story", "story": story, "favoured_by": side} for story, side in sides.items()]
    rows["decision_groups"] = [
        one | {"group_id": number, "kind": kind, "voting": 3, "needed": 3, "fewest": 1, "most": 1, "proven": True}
        for number, kind in enumerate(("substitutes", "companions"))
        for one in (SPARE, RIVAL)
    ]
    assert not lacking(
        said(rows),
        "Open Works/spare: Favoured by “Boom”. Held back by “Slump” and “Fire”.",
        "Choose among: “open Works/spare” and “buy Rival”. The best plan takes 1 of them always;",
        "Only together: “open Works/spare” and “buy Rival”.",
    )
    assert len([one for one in paper_of_rows(rows).stability().filled if "Only together" in repr(one)]) == 1
