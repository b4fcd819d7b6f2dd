"""False proofs are injected, and an audited plan must bring down each of them with all that followed from it."""

import json
import math
import random
from dataclasses import replace

import pytest

from ssdop.analysis.evidence import Answer, Plan
from ssdop.analysis.study import Context, Study
from ssdop.core.design import FREE, Decision, Design, Event
from ssdop.core.result import ExtensiveForm, Result
from ssdop.running.jobs import effort_of, run_job
from tests.analysis.lazy import LazySolver
from tests.analysis.plants import Plant, second_reactor
from tests.analysis.runs import UNDATED, Notebook, Run, each, first_results, solved, taking
from tests.analysis.truth import AXES, Truth, check_exact, drawn_grid

NEW = Decision("Works", "new", "open")
WITH, WITHOUT = FREE.also(require=[NEW]), FREE.also(forbid=[NEW])
OPEN_NEW = Design([Event("Works", "new", "open", "2027", 0.0)])
OPEN_LATE = Design([Event("Works", "new", "open", "2028", 360.0)])
EXACT = "solver: {gap: 0}\n"


def busy():
    """Doing nothing earns 200,000, opening `new` in 2028 earns 206,000, and opening it at once 226,000."""
    return Plant(second_reactor().reactors, [1200, 1200])


def claim(value, bound, design, objective="net_profit"):
    return Result("optimal", objective, value, bound, (value,), value, design=design)


def nothing_is_best():
    return claim(200_000.0, 200_000.0, Design())


def outcome(result):
    return result.status, result.objective_value, result.bound


def on_a_clock(grid, results, solve, **context):
    return Run(grid, results, 10, solve=taking(0.1, solve), simulated=True, only=UNDATED, **context)


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    return busy().grid(tmp_path_factory.mktemp("busy"), EXACT)


def evidence_of(grid, result):
    return Study(grid, {"base": result}, Context()).evidence(grid.base)


def test_a_verdict_loses_its_proof_with_the_bound_and_regains_it_with_a_new_one(grid):
    @each
    def finds_only_the_late_plan(grid, job, request):
        late = replace(claim(206_000.0, None, OPEN_LATE), status="feasible")
        return late if request.restriction == WITH else Result("no_plan", "net_profit")

    memory = Notebook()
    run = on_a_clock(grid, {"base": nothing_is_best()}, finds_only_the_late_plan, memory=memory)
    value = run.one("decision_values")
    assert (value.value, value.value_high, value.proven) == (6000, math.inf, False)
    assert outcome(run.results["base"]) == ("feasible", 200_000, None)
    assert json.loads(run.one("analysis").refuted_in) == ["base"]

    again = Run(grid, run.results, solve=LazySolver(busy()), memory=memory, earlier=run["analysis_solves"])
    value = again.one("decision_values")
    assert (value.value_low, value.value_high, value.proven) == (26_000, 26_000, True)
    assert outcome(again.results["base"]) == ("optimal", 226_000, 226_000)


@pytest.mark.parametrize(("bound", "refuted"), [(225_999.9, False), (225_999.0, True)])
def test_only_rounding_is_forgiven(grid, bound, refuted):
    evidence = evidence_of(grid, claim(200_000.0, bound, Design()))
    evidence.add(Answer(WITH, Plan(226_000.0, OPEN_NEW), math.inf))
    assert evidence.upper() == (math.inf if refuted else 226_000)


def test_a_bound_falls_with_the_bound_from_which_it_followed(grid):
    """The plan that refutes the one does not beat the other."""
    evidence = evidence_of(grid, replace(nothing_is_best(), status="feasible", bound=None))
    evidence.add(Answer(WITH, Plan(190_000.0, OPEN_LATE), 190_000.0))
    evidence.add(Answer(WITHOUT, Plan(200_000.0, Design()), 200_000.0))
    assert evidence.upper() == 200_000
    evidence.add(Answer(evidence.dates.fixed(OPEN_NEW), Plan(195_000.0, OPEN_NEW), math.inf))
    assert evidence.upper() == math.inf


def test_a_value_of_unknown_design_refutes_the_bounds_on_both_sides_of_a_decision(grid):
    grid = replace(grid, case=grid.case.with_settings(objective="net_profit_transport"))
    evidence = evidence_of(
        grid, replace(claim(226_000.0, None, Design(), "net_profit_transport"), net_profit=200_000.0)
    )
    for side, bound in ((WITH, 210_000.0), (WITHOUT, 200_000.0)):
        evidence.add(Answer(side, None, bound))
    assert [evidence.upper(one) for one in (FREE, WITH, WITHOUT)] == [math.inf] * 3


def test_a_scenario_with_the_same_case_loses_the_bound_too(tmp_path):
    town, plant = "town: {table: demand, column: quantity, set: [1200]}", second_reactor()
    grid = plant.grid(tmp_path, EXACT + f"combine: one_at_a_time\ngrid: {{demand: [+20%], {town}}}")
    run = Run(grid, {one.name: nothing_is_best() for one in grid.scenarios}, only=UNDATED)
    assert [one.objective_value for one in run.results.values()] == pytest.approx([200_000, 226_000, 226_000])


@pytest.mark.parametrize("plain_is_sound", [True, False])
@pytest.mark.parametrize("objective", ["net_profit", "net_profit_transport"])
@pytest.mark.slow
def test_a_solver_that_repeats_its_false_proof_is_asked_another_way_and_then_no_more(grid, objective, plain_is_sound):
    grid = replace(grid, case=grid.case.with_settings(objective=objective), compare={"board": OPEN_NEW})

    @each
    def stubborn(grid, job, request):
        is_fixed = (
            isinstance(request, ExtensiveForm) or request.design not in (None, "optimise") or request.restriction.barred
        )
        if not (is_fixed or (request.plain and plain_is_sound)):
            request = replace(request, design=OPEN_LATE if request.restriction.require else "current")
        return run_job(grid, replace(job, works=(request,)))[0]

    run = Run(grid, solve=stubborn, only=UNDATED)
    base = run.results["base"]
    has_one_goal = objective == "net_profit"  # with two, the better design is not forced on the scenario's own solve
    assert base.objective_value == pytest.approx(226_000 if has_one_goal else 200_000)
    assert base.status == ("optimal" if plain_is_sound and has_one_goal else "feasible")
    assert base.bound == (pytest.approx(226_000) if plain_is_sound else None)
    assert any(effort_of(work).plain for work in run.works) and len(run.works) < 25


@pytest.mark.parametrize("false", [Result("infeasible", "net_profit"), Result("no_plan", "net_profit", bound=50_000.0)])
@pytest.mark.slow
def test_a_false_bound_on_the_least_regret_is_dropped_and_proven_again(tmp_path, false, force):
    """To follow the base regrets 20,000, and to open `new` at once 14,000."""
    force("extensive form")
    plant, lies = second_reactor(), [false]
    grid = plant.grid(tmp_path, EXACT + "grid: {demand: [-20%, +20%]}")
    solve = each(
        lambda grid, job, work: lies.pop() if isinstance(work, ExtensiveForm) and lies else run_job(grid, job)[0]
    )
    run = Run(grid, solve=solve, only=["advice"])
    row = run.one("commitment")
    assert (lies, row.regret, row.bound, row.proven) == ([], pytest.approx(14_000), pytest.approx(14_000), True)


def test_a_better_plan_from_an_earlier_run_is_solved_from_its_own_choices(tmp_path):
    plant, memory = busy(), Notebook()
    grid, solver = plant.grid(tmp_path, "solver: {gap: 20%}"), LazySolver(plant)
    no_tables = each(lambda grid, job, _: Result("no_plan", "net_profit") if job.keep_plan else solver(grid, job)[0])
    first = Run(grid, {"base": claim(200_000.0, 230_000.0, Design())}, solve=no_tables, only=UNDATED, memory=memory)
    again = Run(grid, first.results, solve=solver, only=UNDATED, memory=memory, earlier=first["analysis_solves"])
    assert (first.results["base"].objective_value, again.results["base"].objective_value) == (200_000, 226_000)
    assert {job.works[0].start for job in again.workers.jobs if job.keep_plan} == {(repr(OPEN_NEW),)}


@pytest.mark.slow
def test_drawn_sweeps_with_false_first_solves_end_with_the_enumerated_answers(tmp_path):
    """Each lie calls the current design best, which the solves for the decisions' values then expose."""
    lies = 0
    for seed in range(8):
        (folder := tmp_path / str(seed)).mkdir()
        plant, grid = drawn_grid(seed, folder, gap=0, axes=AXES[seed % 3])
        solver, truth, false = LazySolver(plant, seed), Truth(plant, grid), {}
        for scenario in random.Random(seed).sample(grid.scenarios, 2):
            idle = solved(grid, scenario, solver, design="current")
            if idle.has_plan and truth.regret(scenario.name, Design()) > 1:
                false[scenario.name] = idle
        run = Run(grid, first_results(grid, solver) | false, solve=solver, only=UNDATED)
        check_exact(run, truth)
        assert set(json.loads(run.one("analysis").refuted_in or "[]")) == set(false)
        lies += len(false)
    assert lies >= 8
