"""A loaded engine gives what cold solves give, whatever it was asked before and wherever its budget ends."""

import itertools
import math
from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from ssdop.core.design import FREE, Decision
from ssdop.model.chances import possible_decisions
from ssdop.model.restriction import restricted
from ssdop.planning import solve
from ssdop.planning.engine import Engine
from ssdop.running import engines
from ssdop.running.engines import Engines
from ssdop.solver import neighbourhoods, search
from ssdop.solver.reduce import propagated
from ssdop.solver.relaxation import Relaxation
from ssdop.solver.search import LoadedSolver
from ssdop.solver.state import SearchState, SolverError
from ssdop.solver.tree import Tree
from tests.analysis.plants import Plant
from tests.analysis.truth import SLACK, Truth
from tests.model.plant import plant
from tests.random_cases import random_case
from tests.solver.chain_cases import chain_case
from tests.solver.questions import WHOLE, Budget, Questions, as_large
from tests.solver.test_search import program_of

KINDS = {"bounds", "plans", "optima", "infeasible", "estimates", "given designs", "cutoffs met", "cut short"}
SEEDS = (51, 53)


@cache
def questions(seed):
    return Questions(random_case(seed, finance=True, objective="net_profit", tax_rate=0.25), seed)


@pytest.mark.slow
def test_the_cases_have_tax_and_building_times():
    for seed in SEEDS:
        case = questions(seed).case
        assert (case["reactors"]["build_days"] > 0).any() and len(questions(seed).optima) >= 5


@pytest.mark.slow
@pytest.mark.parametrize(("branch_and_cut", "sifted"), [(True, False), (False, False), (False, True)])
def test_every_answer_holds_in_any_order_and_wherever_the_budget_ends(branch_and_cut, sifted):
    counts = [questions(seed).ask(seed + sifted + 2 * branch_and_cut, branch_and_cut, sifted) for seed in SEEDS]
    total = sum(counts, Counter())
    assert set(total) >= KINDS - {"infeasible"} and min(total["bounds"], total["plans"]) >= 15


def lumpy(seed, folder, text=""):
    grid = (plant := Plant.lumpy(seed)).grid(folder, text)
    return grid, Truth(plant, grid)


def sides(case):
    decisions = [frozenset([one]) for one in possible_decisions(case)]
    return [replace(WHOLE, restriction=FREE.also(**{side: one})) for one in decisions for side in ("require", "forbid")]


def optimum(truth, request):
    given = request.restriction
    return truth.best("base", lambda taken: given.require <= taken and given.forbid.isdisjoint(taken))


@pytest.mark.slow
def test_a_question_that_is_cut_short_after_each_lp_goes_on_to_the_enumerated_optimum(tmp_path, monkeypatch):
    as_large(monkeypatch, branch_and_cut=False)
    (grid, truth), budget, cut_short = lumpy(5, tmp_path), Budget(monkeypatch), 0
    engine = Engine(grid.case)
    for request in [WHOLE, *sides(grid.case)[:4]]:
        for budget.left in itertools.count():
            result = engine.solve(request)
            assert engine.is_sound and (result.bound or math.inf) >= optimum(truth, request) - SLACK
            if budget.left >= 0:
                break
            cut_short += 1
        assert [result.objective_value, result.bound] == pytest.approx([optimum(truth, request)] * 2)
    assert cut_short >= 15


@pytest.mark.parametrize("seed", [0, 5])
def test_the_tree_of_all_designs_bounds_every_part_of_them(seed, tmp_path, monkeypatch):
    """At each stage of its growth, and for each way to fix up to two of its columns."""
    as_large(monkeypatch, branch_and_cut=False)
    (grid, truth), compared = lumpy(seed, tmp_path), Counter()
    engine, step = Engine(grid.case), Tree.step
    fixings = [restricted(engine.compiled, replace(WHOLE, design=design)) for design in truth.scores["base"]]
    designs, scores = (
        np.array([propagated(one).lower > 0.5 for one in fixings]),
        np.array([*truth.scores["base"].values()]),
    )

    def checked_step(tree):
        states, width = designs[:, tree.columns], len(tree.columns)
        for pair in itertools.combinations_with_replacement(itertools.product(range(width), (False, True)), 2):
            lower, upper = np.zeros(width, dtype=bool), np.ones(width, dtype=bool)
            for column, value in pair:
                (lower if value else upper)[column] = value
            best = scores[((states >= lower) & (states <= upper)).all(axis=1)].max(initial=-math.inf)
            bound = tree.bound_within(lower, upper)
            assert bound >= best - SLACK
            allowing = [
                leaf.value for *_, leaf in tree.leaves if (lower <= leaf.upper).all() and (leaf.lower <= upper).all()
            ]
            if best > -math.inf:
                compared["by leaves"] += max(allowing) < tree.bound - 1
                compared["by reduced costs"] += bound < max(allowing) - 1
        return step(tree)

    monkeypatch.setattr(Tree, "step", checked_step)
    assert engine.solve(WHOLE).objective_value == pytest.approx(truth.best("base"))
    assert min(compared["by leaves"], compared["by reduced costs"]) >= 20


def test_that_tree_settles_verdicts_without_an_lp(tmp_path, monkeypatch):
    as_large(monkeypatch, branch_and_cut=False)
    (grid, truth), budget = lumpy(5, tmp_path), Budget(monkeypatch)
    engine, settled = Engine(grid.case), 0
    cutoff = engine.solve(WHOLE).objective_value - 100
    for request in sides(grid.case):
        budget.left = 1000
        result = engine.solve(replace(request, stop_at_bound=cutoff))
        assert result.bound >= optimum(truth, request) - SLACK
        settled += budget.left == 1000 and result.bound <= cutoff
    assert settled >= 1


@pytest.mark.slow
def test_a_small_case_too_makes_an_estimate_without_branch_and_cut(monkeypatch):
    asked = questions(SEEDS[0])
    engine = Engine(asked.case)
    best = engine.solve(WHOLE)
    monkeypatch.setattr(search, "branch_and_cut", lambda *_: pytest.fail("it would take all the time"))
    flips = {one: optimum for one, optimum in asked.optima.items() if one != WHOLE and optimum > -math.inf}
    for request, optimum in flips.items():
        result = engine.solve(replace(request, near=best.choices, estimate=True))
        assert result.objective_value - asked.slack <= optimum <= result.bound + asked.slack
        assert "ended early" not in (result.message or "")
    assert len(flips) >= 3


def test_the_rolling_windows_end_where_the_best_plan_is_worth_nothing():
    program, state = program_of(chain_case(0)), SearchState(0)
    state.incumbent, state.bound = (0.0, np.zeros(len(program.gain))), 1.0
    worthless = replace(program, gain=np.zeros(len(program.gain)))
    assert 0 < len(list(itertools.islice(neighbourhoods.rolling_windows(worthless, state), 50))) < 50


@pytest.fixture
def built(monkeypatch):
    """The engines that were built."""
    made = []
    monkeypatch.setattr(engines, "Engine", lambda *given: made.append(Engine(*given)) or made[-1])
    return made


@pytest.mark.parametrize("fault", ["false bound", "failure", "failure with a plan"])
def test_an_engine_that_went_wrong_is_not_asked_again(fault, built, tmp_path, monkeypatch):
    as_large(monkeypatch)
    (grid, truth), kept, answer = lumpy(2, tmp_path), Engines(), LoadedSolver.answer
    first = kept.solve(grid, grid.base, WHOLE)
    kept.solve(grid, grid.base, WHOLE)
    assert len(built) == 1

    def faulty(solver, question, state):
        if fault != "false bound":
            raise SolverError("HiGHS refused a bound.")
        state.prove(first.objective_value - 5000)
        answer(solver, question, state)

    with monkeypatch.context() as patch:
        patch.setattr(LoadedSolver, "answer", faulty)
        result = kept.solve(grid, grid.base, replace(WHOLE, start=() if fault == "failure" else first.choices))
    assert ("beat a bound" if fault == "false bound" else "HiGHS refused") in result.message
    assert result.bound is None or result.bound >= truth.best("base") - SLACK
    assert kept.solve(grid, grid.base, WHOLE).bound == pytest.approx(truth.best("base"))
    assert len(built) == 2


def test_the_engines_that_were_used_last_are_kept_up_to_a_limit(built, tmp_path, monkeypatch):
    grid, kept = lumpy(2, tmp_path, "grid: {demand: [-10%, +10%]}")[0], Engines()
    a, b, c = grid.scenarios
    kept.solve(grid, a, WHOLE)
    one = kept.megabytes
    monkeypatch.setattr(engines, "MOST_MEGABYTES", 2.5 * one)
    counts = []
    for scenario in (b, a, c, a, b):
        assert kept.solve(grid, scenario, WHOLE).status == "optimal"
        counts.append(len(built))
        assert kept.megabytes == pytest.approx(2 * one, rel=0.01)
    assert counts == [2, 2, 3, 3, 4]


def test_a_start_whose_design_is_better_only_in_the_core_does_not_undo_the_pairing(monkeypatch):
    """The core has no minimum lots, so it would open Big, whose one lot is more than its market takes."""
    case = plant(
        sites="site / A / B / C",
        reactors="site,reactor,initially_open,opening_cost / A,R,yes, / B,Big,no,1000 / C,Small,no,1000",
        production="site,reactor,product,rate,cost,min_utilisation / A,R,x,10,20, / B,Big,y,10,20,1 / C,Small,z,1,20,",
        lanes="origin,destination / A,M / B,M / C,M",
        demand="demand_point,product,quantity,price / M,x,2000,50 / M,y,500,50 / M,z,100,50",
    )
    big, small = (Decision(site, reactor, "open") for site, reactor in (("B", "Big"), ("C", "Small")))
    side = replace(WHOLE, restriction=FREE.also(forbid=[small]))
    with_big = replace(side, restriction=side.restriction.also(require=[big]))
    best, stale, exact = (solve(case, one) for one in (WHOLE, with_big, side))
    assert best.design.decisions == {small} and stale.objective_value < exact.objective_value == 30_000
    as_large(monkeypatch, branch_and_cut=False)
    paired = Engine(case).solve(replace(side, estimate=True, near=best.choices, start=stale.choices))
    assert paired.objective_value == pytest.approx(30_000)


def test_a_late_opening_is_found_where_the_core_would_open_early_and_its_lots_then_lose(monkeypatch):
    """Each year's one lot is more than the market takes, and the rest has to be thrown away."""
    case = plant(
        periods="period,days / P1,100 / P2,100 / P3,100",
        sites="site / A / B",
        reactors="site,reactor,initially_open,opening_cost,annual_fixed_cost / A,R,yes,, / B,Big,no,1000,3600",
        production="site,reactor,product,rate,cost,min_utilisation / A,R,x,10,20, / B,Big,y,10,20,1",
        lanes="origin,destination / A,M / B,M",
        demand="demand_point,product,quantity,price / M,x,2000,50 / M,y,500,50",
    )
    side = replace(WHOLE, restriction=FREE.also(require=[Decision("B", "Big", "open")]))
    best, exact = solve(case, WHOLE), solve(case, side)
    assert not best.design.events and [event.period for event in exact.design.events] == ["P3"]
    as_large(monkeypatch, branch_and_cut=False)
    paired = Engine(case).solve(replace(side, estimate=True, near=best.choices))
    assert paired.design == exact.design and paired.objective_value == pytest.approx(exact.objective_value)


def test_a_large_scenario_starts_from_its_neighbours_basis_and_has_its_own_optimum(tmp_path, monkeypatch):
    grid, truth = lumpy(1, tmp_path, "grid: {demand: [-20%, +30%], price: [-10%]}")
    as_large(monkeypatch, branch_and_cut=True)
    root, started = Relaxation.root, []

    def watched(relaxation, like=None):
        started.append(like is not None and (like.rows, like.columns) == relaxation.core.matrix.shape)
        return root(relaxation, like)

    monkeypatch.setattr(Relaxation, "root", watched)
    kept = Engines()
    for scenario in grid.scenarios:
        result = kept.solve(grid, scenario, WHOLE)
        assert [result.objective_value, result.bound] == pytest.approx([truth.best(scenario.name)] * 2, abs=SLACK)
    assert not started[0] and any(started)
