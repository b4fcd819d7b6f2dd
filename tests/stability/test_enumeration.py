"""The analysis against the truth from valuing every design."""

import random
from collections import Counter

import pytest

from ssdop.result import Result
from ssdop.running.jobs import run_job
from ssdop.running.oracle import BatchOracle
from ssdop.solver import search
from ssdop.solver.tree import Tree
from tests.stability.plants import Plant
from tests.stability.runs import LazySolver, sweep
from tests.stability.truth import AXES, Truth, check_exact, check_sound, drawn_grid

pytestmark = pytest.mark.slow

ALWAYS = {"intervals", "verdicts", "overall verdicts", "regrets", "bounds"}
SOMETIMES = {"infeasible designs", "recommendations", "substitutes", "companions", "flips"}


def compared(check, folder, seed, gap, solver=None, **options):
    """How many claims of each kind the check held against the truth. By default it is SCIP that solves."""
    (folder := folder / str(seed)).mkdir()
    plant, grid = drawn_grid(seed, folder, gap, **options)
    run, truth = sweep(grid, solver(plant) if solver else run_job), Truth(plant, grid)
    check(run, truth)
    # A false bound that is caught does no harm to the answers, but these solvers should give none.
    assert not run["analysis_solves"]["message"].str.contains("refuted|beat a bound").any()
    return +truth.compared


def check_proven(run, truth):
    check_sound(run, truth)
    assert run["decision_values"]["proven"].all()


@pytest.mark.parametrize(("seed", "axes"), [(3, AXES[0]), (4, "objective: [net_profit_min_demand, min_net_cost]")])
def test_scip_gives_the_enumerated_answers(seed, axes, tmp_path):
    assert set(compared(check_exact, tmp_path, seed, 0, axes=axes)) >= ALWAYS


def test_scip_with_a_loose_gap_claims_nothing_false(tmp_path):
    assert set(compared(check_sound, tmp_path, 5, "20%", axes="demand: [+20%], objective: [min_net_cost]")) >= ALWAYS


@pytest.mark.parametrize(("hurried", "seeds"), [(False, (0, 1)), (True, (2, 4, 5))])
def test_the_design_tree_gives_the_enumerated_answers(hurried, seeds, tmp_path, monkeypatch):
    """The way of every large case, whose solves are mostly hurried: they stop once a bound settles their verdict."""
    step, branch_and_cut, calls, by_tree = Tree.step, search.branch_and_cut, Counter(), []

    def counted_step(tree):
        calls["branched"] += 1  # also if the search ends within this step
        if not (branched := step(tree)):
            calls["branched"] -= 1
        return branched

    def counted_scip(*arguments):
        calls["SCIP"] += 1
        return branch_and_cut(*arguments)

    def solve(grid, job):
        request, stops_early = job.request, {job.request.stop_at_bound, job.request.stop_at_value} != {None}
        is_verdict = bool(request.require or request.forbid)
        if hurried and is_verdict and not stops_early:  # so that the intervals stay as the hurried solves left them
            return Result("no_plan", "net_profit")
        calls.clear()
        result = run_job(grid, job)
        # Where SCIP takes over, it might mend what the tree got wrong.
        if is_verdict and calls["branched"] and not calls["SCIP"]:
            by_tree.append(stops_early)
        return result

    monkeypatch.setattr(search, "SMALL", 0)
    monkeypatch.setattr(search, "branch_and_cut", counted_scip)
    monkeypatch.setattr(Tree, "step", counted_step)
    monkeypatch.setattr(BatchOracle, "affords", lambda *_: not hurried)
    check, gap = (check_proven, "2%") if hurried else (check_exact, 0)
    for seed in seeds:
        count = compared(check, tmp_path, seed, gap, lambda plant: solve, axes="demand: [+30%]", kind=Plant.lumpy)
        assert count["verdicts"] == count["intervals"] == 10
    assert by_tree.count(hurried) >= 4


@pytest.mark.parametrize(("gap", "check", "seeds"), [(0, check_exact, range(10)), ("15%", check_proven, range(13, 21))])
def test_any_honest_solver_proves_the_enumerated_answers(gap, check, seeds, tmp_path):
    counts = [compared(check, tmp_path, seed, gap, lambda plant, seed=seed: LazySolver(plant, seed)) for seed in seeds]
    assert [set(count) >= ALWAYS for count in counts] == [True] * len(seeds)
    assert set(sum(counts, Counter())) == ALWAYS | SOMETIMES


def test_solves_that_run_out_of_time_prove_nothing_false(tmp_path):
    def tiring(seed):
        return lambda plant: LazySolver(plant, seed, patience=random.Random(seed).randrange(0, 30))

    counts = [compared(check_sound, tmp_path, seed, "15%", tiring(seed)) for seed in range(19, 31)]
    assert min(count["intervals"] for count in counts) > 0
    total = sum(counts, Counter())
    assert 50 <= total["verdicts"] < total["intervals"]
