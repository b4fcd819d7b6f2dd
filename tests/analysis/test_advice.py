"""Each kind of advice, worked out on paper."""

import json
import math

import pytest
from pytest import approx

from tests.analysis.runs import ADVICE, VALUES, Run
from tests.analysis.works import OLD, case_of, grid_of

NEW = {"reactor": "new", "tons": 500, "opening_cost": 7000}
SPREAD = "grid: {demand: [-20%, 0%, +20%]}"


@pytest.fixture
def advised(tmp_path):
    def advised(case, text="grid: {}", only=("advice",), **options):
        return Run(grid_of(tmp_path / str(len(list(tmp_path.iterdir()))), case, text), only=only, **options)

    return advised


def answers(run):
    return {row.reactor: (row.advice, row.reason) for row in run["advice"]}


@pytest.mark.slow
def test_a_closing_that_leans_on_an_opening_makes_a_package(advised):
    """The two save 30,000 a year for 41,000. Without the opening, the closing is chosen anew, and not made."""
    old = OLD | {"annual_fixed_cost": 30_000, "closing_cost": 1000}
    case = case_of([old, NEW | {"tons": 1000, "opening_cost": 40_000}], [1000, 1000])
    run = advised(case, only=(*VALUES, "break_evens"))
    assert [row.package for row in run["approved_steps"]] == [1, 1]
    assert run.column("step_values", "value", by="reactor", against="never") == approx({"new": 19_000, "old": 19_000})
    assert run.column("step_values", "value", by="reactor", against="nothing") == approx({"new": 19_000, "old": 59_000})
    together = {(row.package, row.against): row.value for row in run["package_values"]}
    assert together == approx(dict.fromkeys([(0, "waiting"), (1, "nothing"), (1, "never"), (1, "waiting")], 19_000))
    for table in ("package_cases", "standalone_package_cases"):
        found = run.one(table)
        assert (found.npv, found.irr, found.payback_day) == approx((19_000, 19 / 11, 360 * 41 / 30))
    capital = run.one("package_break_evens", axis="own_capital")
    assert capital.low <= 1 + 19 / 40 <= capital.high and not capital.pays_above


@pytest.mark.slow
def test_the_reactor_of_a_bought_site_goes_with_it(advised):
    sites = "site,for_sale,purchase_cost\nWorks,no,\nAnnex,yes,5000"
    run = advised(case_of([OLD, NEW | {"site": "Annex"}], [1400, 1400], sites=sites), only=ADVICE)
    buying = run.one("standalone_cases", action="buy")
    assert (buying.npv, buying.capital, buying.capital_now, buying.capital_later) == approx((68_000, 12_000, 12_000, 0))
    assert {row.reactor for row in run.rows("other_steps", comparison=buying.comparison, change="goes")} == {
        None,
        "new",
    }
    assert run.one("step_values", action="open", against="nothing").value == approx(73_000)  # the site is bought anyway
    assert run.one("commitment").capital == 12_000 and {row.package for row in run["approved_steps"]} == {1}


def test_the_dearer_candidate_is_beaten_and_a_useless_one_gains_nothing(advised):
    rivals = [NEW | {"reactor": "dear", "opening_cost": 9000}, NEW | {"reactor": "vast", "opening_cost": 99_000}]
    run = advised(case_of([OLD, NEW, *rivals], [1000, 1300]), only=("advice", "rivals", "triggers"))
    assert answers(run) == {"new": ("wait", None), "dear": ("drop", "beaten"), "vast": ("drop", "no_gain")}
    assert all(row.proven for row in run["advice"])
    assert (run.one("triggers").kind, run.one("triggers").period) == ("all", "2028")
    rival = run.one("advice_rivals")
    assert (rival.reactor, rival.rival_reactor, rival.equally_good) == ("dear", "new", False)
    assert (rival.loss, rival.value) == approx((2000, 21_000))


def test_of_two_equal_candidates_one_waits(advised):
    """Neither gains anything over the other, but to drop both would lose 23,000."""
    run = advised(case_of([OLD, NEW, NEW | {"reactor": "twin"}], [1000, 1300]), only=ADVICE)
    assert sorted(row.advice for row in run["advice"]) == ["drop", "wait"]
    assert run.one("later_values", taken=True).value == run.one("step_values").value == approx(23_000)
    assert run.one("advice_rivals").equally_good


def test_what_pays_only_through_its_residual_value_is_dropped(advised):
    """It earns 5,000 in the last year, and 9,000 of its 10,000 come back."""
    case = case_of([OLD, NEW | {"opening_cost": 10_000}], [1000, 1050], {"depreciation_years": 10})
    run = advised(case, only=("advice", "later_values"))
    assert (answers(run), run.one("advice").later) == ({"new": ("drop", "horizon")}, 0)
    assert (run.one("later_values").value, run.one("later_values").horizon_effect) == (approx(4000), True)


@pytest.mark.parametrize(("fixed_cost", "expected"), [(2000, ("drop", "horizon")), (101_000, ("wait", None))])
def test_a_closing_that_pays_only_beside_an_effect_of_the_horizon_is_dropped_with_it(advised, fixed_cost, expected):
    """A swap in 2028 costs 200,000, of which all but 1,000 comes back. Closing alone loses sales worth 100,000."""
    old = OLD | {"annual_fixed_cost": fixed_cost, "closing_cost": 0, "tons": 2000}
    new = NEW | {"tons": 1000, "opening_cost": 200_000, "earliest_day": 360}
    run = advised(case_of([old, new], [2000, 1000], {"depreciation_years": 200}))
    assert answers(run) == {"new": ("drop", "horizon"), "old": expected}
    assert all(row.proven for row in run["advice"])


@pytest.mark.slow
def test_commit_until_brings_a_later_step_forward(advised):
    run = advised(case_of([OLD, NEW], [800, 1000]), f"{SPREAD}\nanalysis: {{commit_until: 2028}}")
    row = run.one("commitment")
    assert (row.until_day, row.regret, row.waiting_value) == approx((720, 7000, 0))
    assert run.one("advice").advice == "approve"


@pytest.mark.parametrize(
    ("criterion", "steps", "regret"),
    [("worst_regret", 1, 7000), ("mean", 0, 13_000 / 3), ("{worst_share: 50%}", 1, 7000)],
)
@pytest.mark.slow
def test_the_criterion_decides_on_a_gamble(advised, criterion, steps, regret):
    """Building regrets 7,000 in two scenarios, and not building 13,000 in one: 8,667 over the worse half."""
    case = case_of([OLD, NEW | {"build_days": 360}], [800, 1000])
    run = advised(case, f"{SPREAD}\nanalysis: {{recommend: {criterion}}}", ("advice", "regret"))
    for row in (run.one("commitment"), run.one("recommendation")):
        assert (row.regret, row.bound, row.proven) == (approx(regret), approx(regret), True)
    assert run.one("commitment").steps == steps


@pytest.mark.parametrize(("criterion", "regret"), [("worst_regret", 6e8), ("mean", 3e8), ("{worst_share: 50%}", 6e8)])
def test_the_extensive_form_with_money_in_billions(advised, force, criterion, regret):
    """Opening regrets 0.6 billion at base, and not opening 1 billion at +40%."""
    force("extensive form")
    case = case_of([OLD | {"tons": 4e7}, NEW | {"tons": 4e7, "opening_cost": 6e8}], [4e7])
    run = advised(case, f"grid: {{demand: [+40%]}}\nanalysis: {{recommend: {criterion}}}", ("regret",))
    row = run.one("recommendation")
    assert (row.regret, row.bound, row.method) == (approx(regret), approx(regret), "two_stage")


def test_of_equal_policies_that_with_the_fewest_steps_now_is_advised(advised):
    """Nothing is discounted, so to open it a year before it is needed costs nothing."""
    run = advised(case_of([OLD, NEW], [800, 1300]), "grid: {price: [+10%]}")
    assert (run.one("advice").advice, run.one("advice").later, run.one("commitment").steps) == ("wait", 2, 0)


def test_where_no_commitment_serves_all_scenarios_there_is_no_advice(advised):
    """Each scenario needs in 2027 the one reactor that the other cannot use, and they exclude each other."""
    rules = "rule,site,reactor,other_site,other_reactor\nexcludes,Works,new,Works,other"
    case = case_of([OLD, NEW, NEW | {"reactor": "other"}], [1400], {"objective": "min_net_cost"}, design_rules=rules)
    weak = "{{changes: [{{table: production, column: rate, where: {{reactor: {}}}, change: -90%}}]}}"
    run = advised(case, f"scenarios: {{one: {weak.format('new')}, two: {weak.format('other')}}}", only=None)
    row = run.one("commitment")
    assert (row.serves_all, row.bound, row.proven) == (False, math.inf, True)
    assert json.loads(row.unserved) in (["one"], ["two"]) and not run["advice"]
    assert (run.one("recommendation").serves_all, run.one("recommendation").bound) == (False, math.inf)


def test_with_a_scenario_missing_a_drop_is_unproven(advised):
    case = case_of([OLD, NEW | {"reactor": "tiny", "tons": 10}], [900, 900], {"objective": "min_net_cost"})
    run = advised(case, SPREAD)
    assert (run.one("commitment").missing, run.one("advice").advice, run.one("advice").proven) == (1, "drop", False)


def test_a_story_can_be_the_trigger(advised):
    boom = "{changes: [{table: demand, column: quantity, change: +30%}]}"
    run = advised(case_of([OLD, NEW], [700, 1000]), f"scenarios: {{Asia booms: {boom}}}", ("advice", "triggers"))
    trigger = run.one("triggers")
    assert (run.one("advice").advice, trigger.story, trigger.period) == ("wait", "Asia booms", "2028")
    assert (trigger.figure_period, trigger.forecast, trigger.point) == ("2027", 700, approx(910))


def test_a_scenario_that_meets_a_trigger_and_does_not_take_the_step_is_named(advised):
    """At a price of 60 the 200 t more earn only 2,000."""
    text = "grid: {demand: [0%, +20%], price: [0%, -60%]}"
    run = advised(case_of([OLD, NEW], [700, 1000]), text, ("triggers",))
    trigger = run.one("triggers", axis="demand")
    assert trigger.low <= 1.07 <= trigger.high <= trigger.low + 0.01
    assert json.loads(trigger.exceptions) == ["demand +20%, price -60%"]


def test_a_limit_on_events_that_decides_is_named(advised):
    """Each candidate gains 43,000, and only one may be opened."""
    limits = {"limits": "limit,at_most,per\ncrews,1,horizon", "limit_terms": "limit,quantity\ncrews,open"}
    run = advised(case_of([OLD, NEW, NEW | {"reactor": "twin"}], [2000], **limits), only=("limits",))
    limit = run.one("deciding_limits")
    assert (limit.name, limit.is_budget, limit.gain, limit.excess) == ("crews", False, approx(43_000), 1)


@pytest.mark.slow
def test_scenarios_of_another_objective_get_the_commitment_and_choose_their_later_steps(advised):
    """`late` does not pay, but where all demand must be met it is needed in 2028."""
    late = NEW | {"reactor": "late", "opening_cost": 9000}
    run = advised(case_of([OLD, NEW, late], [1300, 1550]), "grid: {objective: [min_net_cost]}", ADVICE)
    duty = "objective min_net_cost"
    steps = {(row.scenario, row.reactor, row.day) for row in run["adaptive_events"]}
    assert steps == {("base", "new", 0), (duty, "new", 0), (duty, "late", 360)}
    assert run.column("advice_outcomes", "counted") == {"base": True, duty: False}
    assert run.column("step_values", "value", against="waiting") == {"base": approx(30_000), duty: math.inf}


def test_a_change_of_advice_overnight_is_reported(advised):
    before = advised(case_of([OLD, NEW], [1000, 1300]), only=None)
    after = advised(case_of([OLD, NEW], [1300, 1300]), only=("changes",), previous=before.as_previous)
    change = after.one("changes", kind="advice")
    assert (change.subject, change.before, change.after) == ("open Works/new", "wait", "approve")
