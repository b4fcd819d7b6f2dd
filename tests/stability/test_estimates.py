"""A whole analysis of scenarios that are too hard to solve exactly, against the truth from valuing every design."""

import math
from collections import Counter
from dataclasses import replace

import pytest

from ssdop.analysis.frames import records
from ssdop.design import Design, Event
from ssdop.grid import load_grid
from ssdop.inputs import write_case
from ssdop.planning import solve
from ssdop.report.rows import value_in
from ssdop.result import Result
from ssdop.running import analysis, oracle
from ssdop.running.jobs import run_job
from ssdop.stability.comparison import Comparison
from ssdop.stability.evidence import FREE, DecisionRules, DesignSet, Evidence, avoiding
from ssdop.stability.values import other_side, settle_verdicts
from tests.random_cases import random_case
from tests.solver.questions import WHOLE, Budget, as_large
from tests.stability.plants import Plant
from tests.stability.runs import ADVICE, BREAK_EVENS, sweep
from tests.stability.truth import SLACK, Truth, check_sound, rows_by_decision

pytestmark = pytest.mark.slow

SOLVER = "solver: {gap: 30%, time_limit: 60}\n"
GRID = SOLVER + "grid: {demand: [+30%]}\n"


@pytest.fixture(autouse=True)
def hard(monkeypatch):
    as_large(monkeypatch, branch_and_cut=False)
    monkeypatch.setattr(oracle, "HARD_SECONDS", 0)


def poor_results(grid, truth):
    """Each scenario has stopped at the current design, with a bound far above its optimum."""
    results = {}
    for one in grid.scenarios:
        result = solve(grid.case_of(one), replace(grid.request, design=Design(), gap=0, details=False))
        assert result.objective_value < truth.best(one.name) - 1000
        results[one.name] = replace(result, status="feasible", bound=1.5 * truth.best(one.name))
    return results


def without_proofs(grid, job):
    """As on a large network: there are plans from the best plan, and nothing else that the analysis asks ends."""
    if job.request.estimate or job.keep_plan:
        return (
            replace(run_job(grid, job), status="feasible", bound=None) if job.request.estimate else run_job(grid, job)
        )
    return Result("no_plan", "net_profit")


def lumpy(seed, folder, text=GRID):
    plant = Plant.lumpy(seed)
    grid = plant.grid(folder, text)
    return grid, Truth(plant, grid)


@pytest.mark.parametrize(
    ("seed", "text", "lps", "proven"), [(0, SOLVER, math.inf, 5), (2, GRID, 12, 1), (4, SOLVER, 4, 0)], ids=range(3)
)
def test_the_analysis_of_hard_scenarios_claims_nothing_false(seed, text, lps, proven, tmp_path, monkeypatch):
    (grid, truth), budget = lumpy(seed, tmp_path, text), Budget(monkeypatch)
    results, cut_short = poor_results(grid, truth), Counter()

    def hurried(grid, job):
        budget.left = math.inf if job.keep_plan else lps
        result = Result("no_plan", "net_profit") if job.two_stage else run_job(grid, job)
        cut_short[budget.left < 0] += 1
        return result

    run = sweep(grid, hurried, results)
    check_sound(run, truth)
    assert not run["analysis_solves"]["message"].str.contains("refuted|beat a bound|failed").any()
    assert truth.compared["intervals"] == 5 * len(grid.scenarios) and truth.compared["verdicts"] >= proven
    assert len(run["analysis_solves"]) < 200  # a question that gets no plan is not asked again and again
    assert bool(cut_short[True]) == (lps < math.inf) and any(job.request.estimate for job in run.jobs)


def test_with_tax_and_building_times_every_interval_holds_the_value_of_cold_solves(tmp_path, monkeypatch):
    case = random_case(51, finance=True, objective="net_profit", tax_rate=0.25)
    write_case(case, tmp_path / "case")
    (tmp_path / "grid.yaml").write_text(f"case: case\n{SOLVER}")
    first = solve(case, replace(WHOLE, design=Design()))
    run = sweep(load_grid(tmp_path / "grid.yaml"), run_job, {"base": replace(first, status="feasible", bound=None)})
    assert (case["reactors"]["build_days"] > 0).any() and run["analysis_solves"]["paired_with"].count() >= 3

    monkeypatch.undo()
    best = solve(case, replace(WHOLE, plain=True))
    for decision, row in rows_by_decision(run["decision_values"]):
        side, sign = ("forbid", 1) if decision in best.design.decisions else ("require", -1)
        other = solve(case, replace(WHOLE, plain=True, **{side: frozenset([decision])}))
        assert {best.status, other.status} <= {"optimal", "infeasible"}
        value = sign * (best.objective_value - other.objective_value if other.has_plan else math.inf)
        assert row.value_low - 1 <= value <= row.value_high + 1
        assert not row.proven or row.verdict == (
            "tie" if abs(value) <= row.threshold else "take" if sign > 0 else "skip"
        )
    assert len(run["decision_values"]) >= 4 and run["decision_values"]["proven"].sum() >= 2


def test_every_decision_has_a_paired_value_before_time_goes_into_proofs(tmp_path, monkeypatch):
    class Seen(Exception):
        pass

    def look(asked, end):
        known = asked.known
        for evidence in known.priced():
            for side in (other_side(evidence, decision) for decision in known.decisions):
                assert evidence.best(side)
                seen["paired" if evidence.is_paired(side) else evidence.is_solved(side, known.tight_gap)] += 1
        assert "verdicts" not in {one.step for one in known.solves}
        raise Seen

    (grid, truth), seen = lumpy(2, tmp_path), Counter()
    steps = [(title, look if step is settle_verdicts else step, share) for title, step, share in analysis.STEPS]
    monkeypatch.setattr(analysis, "STEPS", steps)
    with pytest.raises(Seen):
        sweep(grid, run_job, poor_results(grid, truth))
    assert seen["paired"] >= 6 and seen["paired"] + seen[True] == 10


def test_the_paired_plan_of_a_wider_set_serves_a_side_only_if_it_lies_in_it():
    one, other = (Event("Works", name, "open", "2030", 0.0) for name in ("A", "B"))
    rules = DecisionRules({event.decision: frozenset([event.decision]) for event in (one, other)}, False)
    evidence = Evidence(None, None, rules, 0.0)
    for score, events in ((100, (one, other)), (90, ()), (80, (other,))):
        evidence.add_plan(score, Design(events), (), 0)
    without, held = avoiding(one.decision), DesignSet(events=frozenset([other]))
    narrow = replace(without, barred=frozenset([other]))
    beside = replace(held, forbid=without.forbid)
    assert Comparison(evidence, (FREE, narrow)).unpaired == [narrow]
    evidence.paired[without] = evidence.top
    assert Comparison(evidence, (FREE, narrow)).unpaired == []
    assert Comparison(evidence, (held, beside), held).unpaired == [beside]


def test_a_better_plan_from_a_flip_is_stored_and_the_values_are_paired_with_it(tmp_path):
    def only_flips(grid, job):
        is_flip = job.request.require or job.request.forbid or job.request.design != "optimise"
        return without_proofs(grid, job) if is_flip else Result("no_plan", "net_profit")

    grid, truth = lumpy(2, tmp_path, SOLVER)
    first = poor_results(grid, truth)
    run = sweep(grid, only_flips, first, without=BREAK_EVENS + ADVICE)
    check_sound(run, truth)
    best, solves = run.results["base"].objective_value, run["analysis_solves"].query("step == 'estimates'")
    assert best == pytest.approx(truth.best("base")) and run.one("votes").replaced
    assert first["base"].objective_value < solves["objective_value"].iloc[0] < best
    assert (abs(solves["paired_with"] - best) < SLACK).sum() == len(run["decision_values"]) == 5
    for decision, row in rows_by_decision(run["decision_values"]):
        assert row.estimate and row.value == pytest.approx(truth.value("base", decision), abs=SLACK)
    estimated = run["step_values"].set_index(["plan", "against"])["estimate"].to_dict()
    # To wait is no flip, so that side has no paired plan.
    assert estimated == {("recommended", "never"): True, ("adaptive", "never"): True, ("adaptive", "waiting"): False}

    again = sweep(grid, only_flips, run.results, without=BREAK_EVENS + ADVICE, earlier=run["analysis_solves"])
    assert not [job for job in again.jobs if job.request.estimate and only_flips(grid, job).has_plan]
    for view in ("decision_values", "step_values"):
        assert again[view].equals(run[view])


def test_only_a_loose_value_that_is_paired_with_the_best_plan_is_an_estimate(tmp_path):
    grid, truth = lumpy(2, tmp_path, "solver: {gap: 0, time_limit: 60}\n")
    run = sweep(grid, without_proofs, poor_results(grid, truth))
    text = "\n".join(line for lines in run.sections.values() for line in lines)
    assert text.count("its value at some time is estimated at") == 5 and "An estimate compares" in text

    stale = run["analysis_solves"].assign(paired_with=run["analysis_solves"]["paired_with"] - 1000)
    unpaired = sweep(grid, without_proofs, run.results, earlier=stale, time_limit=0)
    exact = sweep(grid, run_job, run.results, earlier=run["analysis_solves"])
    for view in ("decision_values", "step_values"):
        assert list(unpaired[view]["value"]) == list(run[view]["value"]) and not unpaired[view]["estimate"].any()
        firm = [row for row in records(exact[view]) if not value_in(row).is_loose]
        assert firm and not any(row["estimate"] for row in firm)
    assert "estimate" not in repr(unpaired.sections)
