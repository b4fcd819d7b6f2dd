"""Each kind of advice, worked out on paper."""

import json
import math
from dataclasses import replace
from unittest.mock import patch

import pytest

from ssdop.design import Design
from ssdop.running.jobs import Job
from ssdop.stability.advice.commitments import commitments_of
from ssdop.stability.changes import PREVIOUS_TABLES
from ssdop.stability.evidence import DesignSet
from ssdop.stability.ledger import Solve
from ssdop.stability.recommend import RegretProblem
from ssdop.stability.sweep_evidence import SweepEvidence
from tests.advice.works import OLD, advised, case_of
from tests.stability.plants import Plant, Reactor
from tests.stability.runs import LazySolver

NEW = {"reactor": "new", "tons": 500, "opening_cost": 7000}
SPREAD = "grid: {demand: [-20%, 0%, +20%]}"


def advice(run):
    return run["advice"].set_index("reactor")


@pytest.mark.slow
def test_a_closing_that_leans_on_an_opening_makes_a_package(tmp_path):
    """The two save 30,000 a year for 41,000. With the closing held in place, the opening is credited with all sales."""
    old = OLD | {"annual_fixed_cost": 30_000, "closing_cost": 1000}
    run = advised(
        tmp_path, case_of([old, NEW | {"tons": 1000, "opening_cost": 40_000}], [1000, 1000]), break_evens=True
    )
    assert list(run["approved_steps"]["package"]) == [1, 1]
    alone = run["step_values"].query("plan == 'adaptive' and against == 'never'").set_index("reactor")["value"]
    assert dict(alone) == pytest.approx({"new": 160_000, "old": 59_000})
    together = run["package_values"].set_index(["package", "against"])["value"]
    assert dict(together) == pytest.approx({(0, "waiting"): 19_000, (1, "waiting"): 19_000, (1, "never"): 19_000})
    case = run.one("package_cases")
    assert (case.npv, case.irr, case.payback_day) == pytest.approx((19_000, 19 / 11, 360 * 41 / 30))
    capital = run["package_break_evens"].query("axis == 'own_capital'").iloc[0]
    assert capital["low"] <= 1 + 19 / 40 <= capital["high"] and not capital["pays_above"]


def test_the_reactor_of_a_bought_site_goes_with_it(tmp_path):
    sites = "site,for_sale,purchase_cost\nWorks,no,\nAnnex,yes,5000"
    run = advised(tmp_path, case_of([OLD, NEW | {"site": "Annex"}], [1400, 1400], sites=sites))
    buying = run["step_values"].query("plan == 'adaptive' and against == 'never' and action == 'buy'").iloc[0]
    assert buying["value"] == pytest.approx(80_000 - 12_000) and "Annex/new" in buying["goes_with"]
    assert run.one("commitment").capital == 12_000 and set(run["approved_steps"]["package"]) == {1}


def test_the_dearer_candidate_is_beaten_and_a_useless_one_gains_nothing(tmp_path):
    rivals = [NEW | {"reactor": "dear", "opening_cost": 9000}, NEW | {"reactor": "vast", "opening_cost": 99_000}]
    found = advice(advised(tmp_path, case_of([OLD, NEW, *rivals], [1000, 1300])))
    assert dict(found["advice"]) == {"new": "wait", "dear": "drop", "vast": "drop"} and found["proven"].all()
    assert found.at["new", "trigger"] == "in all, from 2028"
    assert list(found.loc["dear", ["reason", "beaten_by"]]) == ["beaten", "open Works/new"]
    assert found.at["vast", "reason"] == "no_gain"


def test_of_two_equal_candidates_one_waits(tmp_path):
    """Neither gains anything over the other, but to drop both would lose 23,000."""
    run = advised(tmp_path, case_of([OLD, NEW, NEW | {"reactor": "twin"}], [1000, 1300]))
    assert sorted(run["advice"]["advice"]) == ["drop", "wait"]
    (taken,) = run["later_values"].query("taken").itertuples()
    assert taken.value == pytest.approx(23_000) and taken.stand_ins.startswith("open Works/")


def test_what_pays_only_through_its_residual_value_is_dropped(tmp_path):
    """It earns 5,000 in the last year, and 9,000 of its 10,000 come back."""
    case = case_of([OLD, NEW | {"opening_cost": 10_000}], [1000, 1050], {"depreciation_years": 10})
    run = advised(tmp_path, case)
    assert list(advice(run).loc["new", ["advice", "reason", "later"]]) == ["drop", "horizon", 0]
    assert (run.one("later_values").value, run.one("later_values").horizon_effect) == (pytest.approx(4000), True)


@pytest.mark.slow
@pytest.mark.parametrize(("fixed_cost", "expected"), [(2000, ["drop", "horizon"]), (101_000, ["wait", None])])
def test_a_closing_that_pays_only_beside_an_effect_of_the_horizon_is_dropped_with_it(tmp_path, fixed_cost, expected):
    """A swap in 2028 costs 200,000, of which all but 1,000 comes back. Closing alone loses sales worth 100,000."""
    old = OLD | {"annual_fixed_cost": fixed_cost, "closing_cost": 0}
    new = NEW | {"tons": 1000, "opening_cost": 200_000, "earliest_day": 360}
    found = advice(advised(tmp_path, case_of([old | {"tons": 2000}, new], [2000, 1000], {"depreciation_years": 200})))
    assert list(found.loc["new", ["advice", "reason"]]) == ["drop", "horizon"] and found["proven"].all()
    assert list(found.astype(object).where(found.notna(), None).loc["old", ["advice", "reason"]]) == expected


def test_commit_until_brings_a_later_step_forward(tmp_path):
    case = case_of([OLD, NEW], [800, 1000])
    run = advised(tmp_path, case, f"{SPREAD}\nanalysis: {{commit_until: 2028}}")
    row = run.one("commitment")
    assert (row.until_day, row.regret, row.waiting_value) == pytest.approx((720, 7000, 0))
    assert run.one("advice").advice == "approve"


@pytest.mark.parametrize(
    ("criterion", "steps", "regret"),
    [("worst_regret", 1, 7000), ("mean", 0, 13_000 / 3), ("{worst_share: 50%}", 1, 7000)],
)
def test_the_criterion_decides_on_a_gamble(tmp_path, criterion, steps, regret):
    """Building regrets 7,000 in two scenarios, and not building 13,000 in one: 8,667 over the worse half."""
    case = case_of([OLD, NEW | {"build_days": 360}], [800, 1000])
    run = advised(tmp_path, case, f"{SPREAD}\nanalysis: {{recommend: {criterion}}}")
    for row in (run.one("commitment"), run.one("recommendation")):
        assert (row.regret, row.bound, row.proven) == (pytest.approx(regret), pytest.approx(regret), True)
    assert run.one("commitment").steps == steps


def test_where_no_commitment_serves_all_scenarios_there_is_no_advice(tmp_path):
    """Each scenario needs in 2027 the one reactor that the other cannot use, and they exclude each other."""
    rules = "rule,site,reactor,other_site,other_reactor\nexcludes,Works,new,Works,other"
    case = case_of([OLD, NEW, NEW | {"reactor": "other"}], [1400], {"objective": "min_net_cost"}, design_rules=rules)
    weak = "{{changes: [{{table: production, column: rate, where: {{reactor: {}}}, change: -90%}}]}}"
    run = advised(tmp_path, case, f"scenarios: {{one: {weak.format('new')}, two: {weak.format('other')}}}")
    row = run.one("commitment")
    assert (row.serves_all, row.bound, row.proven) == (False, math.inf, True)
    assert json.loads(row.unserved) in (["one"], ["two"]) and run["advice"].empty


def test_with_a_scenario_missing_a_drop_is_unproven(tmp_path):
    case = case_of([OLD, NEW | {"reactor": "tiny", "tons": 10}], [900, 900], {"objective": "min_net_cost"})
    run = advised(tmp_path, case, SPREAD)
    assert (run.one("commitment").missing, run.one("advice").advice, run.one("advice").proven) == (1, "drop", False)


def test_a_story_can_be_the_trigger(tmp_path):
    boom = "{changes: [{table: demand, column: quantity, change: +30%}]}"
    run = advised(tmp_path, case_of([OLD, NEW], [700, 1000]), f"scenarios: {{Asia booms: {boom}}}")
    assert run.one("advice").advice == "wait" and "Asia booms" in run.one("advice").trigger


def test_a_change_of_advice_overnight_is_reported(tmp_path):
    before = advised(tmp_path / "before", case_of([OLD, NEW], [1000, 1300]))
    previous = {name: before[name] for name in PREVIOUS_TABLES}
    after = advised(tmp_path / "after", case_of([OLD, NEW], [1300, 1300]), previous=previous)
    (change,) = after["changes"].query("kind == 'advice'").itertuples()
    assert (change.subject, change.before, change.after) == ("open Works/new", "wait", "approve in 2027")


def test_a_commitment_that_is_being_valued_gives_way_only_to_a_clearly_better_one(tmp_path):
    """Opening `new` at once gains 1,000 over waiting a year. Only wide gaps let that pass for noise."""
    plant = Plant(
        [Reactor("Works", "old", 1000, 50, True), Reactor("Works", "new", 500, 50, False, 0, 7000)], [1010, 1500]
    )
    grid = plant.grid(tmp_path, "solver: {gap: 0}\ngrid: {}")
    best = LazySolver(plant)(grid, Job(grid.base, grid.request))
    later = Design([replace(best.design.events[0], period="2028", day=360.0, approval_day=360.0)])
    second = LazySolver(plant)(grid, Job(grid.base, replace(grid.request, design=later)))

    def chosen(gap, fixed_is_worse):
        known = SweepEvidence(grid, {"base": replace(best, status="feasible", bound=best.objective_value + gap)}, ())
        known.record(Solve("test", grid.base, DesignSet(design=later), 0.0, second))
        commitments = commitments_of(known)
        commitments.kept = Design()
        with patch.object(
            RegretProblem, "incumbent", lambda self: (Design(), self.record(later if fixed_is_worse else best.design))
        ):
            return len(commitments.chosen.events)

    assert [chosen(0, True), chosen(3000, True), chosen(5000, True), chosen(5000, False)] == [1, 1, 0, 1]
