"""The advice and its values against the enumeration of all policies, with building times, tax and stories."""

from collections import Counter
from dataclasses import replace

import pytest

from ssdop.analysis import study
from ssdop.running.jobs import run_job
from tests.analysis.lazy import LazySolver
from tests.analysis.policies import Check, Policies
from tests.analysis.projects import CRITERIA, NEVER, Projects
from tests.analysis.runs import ADVICE, VALUES, Run, first_results, solved, taking
from tests.solver.questions import as_large

THREE_VALUES = ("nothing", "never", "waiting")
WHOLE = (*ADVICE, "break_evens")


@pytest.fixture(params=["branch and bound", "extensive form"])
def method(request, force):
    """Forces each method in turn. Gives a function that tells whether a run has used it, and no other."""
    is_extensive = request.param == "extensive form"
    force(request.param)

    def was_used(run):
        forms = [one for one in run.study.ledger if one.purpose.endswith("extensive form")]
        branches = [one for one in run.study.ledger if one.purpose == "advice" and one.request.restriction.barred]
        return any(one.purpose.startswith("advice") for one in forms) if is_extensive else bool(branches and not forms)

    return was_used


def fewest(counts, *kinds):
    return min(counts[kind] for kind in kinds)


def test_each_method_gives_the_enumerated_advice_and_values(method, tmp_path):
    plant = Projects(6, tmp_path, "worst_regret")
    run = Run(plant.grid, only=VALUES)
    counts = Check(Policies(plant), run, exact=True).all()
    assert method(run) and fewest(counts, *THREE_VALUES) == 4 and counts["policies that branch"] >= 2


@pytest.mark.slow
def test_so_it_does_by_each_criterion(method, tmp_path, record_property):
    counts = [Counter() for _ in CRITERIA]
    for seed in range(12):
        plant = Projects(seed, tmp_path, CRITERIA[seed % 3])
        run = Run(plant.grid, only=VALUES)
        found = Check(Policies(plant), run, exact=True).all()
        assert method(run) or not found["advice with a regret"]
        counts[seed % 3] += found
    record_property("compared", dict(sum(counts, Counter())))
    for some in counts:
        assert fewest(some, *THREE_VALUES) >= 8 and fewest(some, "advice with a regret", "policies that branch") >= 3


@pytest.mark.slow
def test_so_are_the_answers_walk_aways_break_evens_and_deciding_budgets(tmp_path, record_property):
    counts = Counter()
    for seed in range(30, 42):
        plant = Projects(seed, tmp_path, CRITERIA[seed % 3])
        counts += Check(Policies(plant), Run(plant.grid, solve=LazySolver(plant, seed), only=WHOLE), exact=True).all()
    record_property("compared", dict(counts))
    assert fewest(counts, *THREE_VALUES) >= 30 and counts["worths of waiting"] == 12 and counts["budgets"] >= 1
    assert fewest(counts, "approve", "wait", "drop", "later", "walk-aways", "break-evens") >= 5


@pytest.mark.parametrize("solves", [3, 14])
def test_with_a_short_budget_every_interval_holds(solves, tmp_path):
    plant = Projects(6, tmp_path, "mean")
    run = Run(plant.grid, solve=taking(0.1), seconds=0.1 * solves + 0.3, simulated=True, only=(*ADVICE, "effort"))
    counts = Check(Policies(plant), run, exact=False).all()
    assert run.one("analysis").out_of_time and len(run.works) <= solves + 6
    assert solves < 12 or (counts["regrets"] == 5 and counts["open intervals"] > 0)


@pytest.mark.slow
def test_so_it_does_at_any_moment_by_each_method(method, tmp_path, record_property):
    counts = Counter()
    for seed, solves in enumerate((8, 12, 16, 22, 28, 36), 50):
        plant = Projects(seed, tmp_path, CRITERIA[seed % 3])
        run = Run(plant.grid, solve=taking(0.1), seconds=0.1 * solves + 0.3, simulated=True, only=ADVICE)
        counts += Check(Policies(plant), run, exact=False).all()
        counts["by the method"] += method(run)
    record_property("compared", dict(counts))
    assert fewest(counts, *THREE_VALUES, "regrets", "open intervals") >= 12 and counts["by the method"] >= 2


@pytest.mark.slow
def test_and_with_poor_plans_and_weak_bounds(tmp_path, record_property):
    counts = Counter()
    for seed, patience in enumerate((4, 9, 14, 20, 30, 45, 70, 500) * 2, 70):
        plant = Projects(seed, tmp_path, CRITERIA[seed % 3], "gap: 10%", materiality="8%" if seed % 2 else "0.01%")
        solve = taking(0.1, LazySolver(plant, seed, patience))
        run = Run(plant.grid, solve=solve, seconds=12, simulated=True, only=ADVICE)
        counts += Check(Policies(plant), run, exact=False).all()
    record_property("compared", dict(counts))
    assert fewest(counts, *THREE_VALUES) >= 20 and counts["open intervals"] >= 100


def unproven(results):
    return {name: replace(one, status="feasible", bound=1.3 * one.objective_value) for name, one in results.items()}


@pytest.mark.slow
def test_and_where_scenarios_are_so_hard_that_values_are_estimates(tmp_path, record_property):
    counts = Counter()
    for seed in range(100, 106):
        plant = Projects(seed, tmp_path, CRITERIA[seed % 3], "gap: 20%")
        solve = taking(2 * study.SLOW_SECONDS, LazySolver(plant, seed))
        results = unproven(first_results(plant.grid, solve))
        run = Run(plant.grid, results, 2000, solve=solve, simulated=True, only=ADVICE)
        counts += Check(Policies(plant), run, exact=False).all()
        assert any(work.estimate for work in run.works)
        counts["estimates"] += len(run.rows("step_values", estimate=True))
    record_property("compared", dict(counts))
    assert fewest(counts, *THREE_VALUES, "estimates") >= 8 and counts["open intervals"] >= 50


@pytest.mark.slow
def test_and_with_the_estimates_of_the_real_search(tmp_path, monkeypatch):
    plant = Projects(6, tmp_path, "worst_regret", "gap: 30%")
    results = unproven({one.name: solved(plant.grid, one, design="current") for one in plant.grid.scenarios})
    results = {name: replace(one, bound=10 * one.bound) for name, one in results.items()}
    as_large(monkeypatch, branch_and_cut=False)
    monkeypatch.setattr(study, "SLOW_SECONDS", 0)
    run = Run(plant.grid, results, 30, solve=taking(0.1, run_job), simulated=True, only=VALUES)
    counts = Check(Policies(plant), run, exact=False).all()
    assert any(getattr(work, "estimate", False) for work in run.works) and fewest(counts, *THREE_VALUES) >= 4


def test_the_audit_refuses_a_policy_that_sees_the_future(tmp_path):
    """Each scenario's own best plan is such a policy wherever the best one has a regret."""
    truth = Policies(Projects(6, tmp_path, "mean"))
    own = [divmod(int(table.argmax()), (NEVER + 1) ** 2) for table in truth.tables()]
    foresight = list(zip(*((first, *divmod(rest, NEVER + 1)) for first, rest in own), strict=True))
    assert truth.loss(truth.scores(foresight)) == 0 < truth.best()[0]
    assert not all(map(truth.keeps, foresight))
