"""False proofs are injected, and an audited plan must bring down each of them with all that followed from it."""

import random
from dataclasses import replace

import pytest

from ssdop.design import Decision, Design, Event
from ssdop.result import Result
from ssdop.running.jobs import Job, run_job
from ssdop.stability.evidence import FREE, avoiding, taking
from ssdop.stability.ledger import Solve, to_rows
from ssdop.stability.refutation import was_refuted
from ssdop.stability.sweep_evidence import SweepEvidence
from ssdop.stability.tables import frame
from tests.stability.plants import Plant, second_reactor
from tests.stability.runs import LazySolver, first_results, sweep
from tests.stability.truth import AXES, Truth, check_exact, drawn_grid

pytestmark = pytest.mark.slow

NEW = Decision("Works", "new", "open")
OPEN_NEW = Design([Event("Works", "new", "open", "2027", 0.0)])
OPEN_LATE = Design([Event("Works", "new", "open", "2028", 360.0)])
EXACT = "solver: {gap: 0}\n"


def busy(minimum=0):
    """Doing nothing earns 200,000, opening `new` in 2028 earns 206,000, and opening it at once 226,000."""
    return Plant(second_reactor().reactors, [1200, 1200], minimum)


def claim(value, bound, design, objective="net_profit"):
    return Result("optimal", objective, value, bound, (value,), value, design=design)


def nothing_is_best(objective="net_profit"):
    return claim(200_000.0, 200_000.0, Design(), objective)


def outcome(result):
    return result.status, result.objective_value, result.bound


def out_of_time(grid, job):
    return Result("no_plan", grid.objective_of(job.scenario).name)


def test_a_verdict_loses_its_proof_with_the_bound_and_regains_it_with_a_new_one(tmp_path):
    plant = busy()
    grid = plant.grid(tmp_path, EXACT)

    def finds_only_the_late_plan(grid, job):
        late = replace(claim(206_000.0, None, OPEN_LATE), status="feasible")
        return late if NEW in job.request.require else out_of_time(grid, job)

    run = sweep(grid, finds_only_the_late_plan, {"base": nothing_is_best()})
    value = run.one("decision_values")
    assert (value.value, value.value_high, value.proven) == (6000, float("inf"), False)
    assert outcome(run.results["base"]) == ("feasible", 200_000, None)
    assert "It claimed a bound of 200,000.00." in run.results["base"].message
    assert "1 of the solver's bounds was beaten by an audited plan (base)" in run.one("analysis").message
    assert "`ssdop analyse` stores it" in run.one("analysis").message

    again = sweep(grid, LazySolver(plant), run.results, earlier=run["analysis_solves"])
    value = again.one("decision_values")
    assert (value.value_low, value.value_high, value.proven) == (26_000, 26_000, True)
    assert outcome(again.results["base"]) == ("optimal", 226_000, 226_000)
    assert again.one("analysis").message.startswith("1 of the solver's bounds")
    assert "stores it" not in again.one("analysis").message


@pytest.mark.parametrize(("bound", "refuted"), [(225_999.9, False), (225_999.0, True)])
def test_only_rounding_is_forgiven(tmp_path, bound, refuted):
    grid = busy().grid(tmp_path, EXACT)
    known = SweepEvidence(grid, {"base": claim(200_000.0, bound, Design())})
    known.record(Solve("verdicts", grid.base, taking(NEW), 0, claim(226_000.0, None, OPEN_NEW)))
    assert known.of(grid.base).upper() == (float("inf") if refuted else 226_000)


def test_a_sibling_loses_the_bound_although_the_plan_does_not_serve_it(tmp_path):
    """The late plan misses the demand floor of 2027, so only the bound's source shows the sibling that it is false."""
    grid = busy(minimum=1100).grid(tmp_path, EXACT + "grid: {objective: [net_profit_min_demand]}")
    sibling = grid.scenarios[1]
    known = SweepEvidence(grid, {"base": nothing_is_best()})
    assert known.of(sibling).upper() == 200_000
    known.record(Solve("verdicts", grid.base, taking(NEW), 0, claim(206_000.0, None, OPEN_LATE)))
    assert (known.of(sibling).lower(), known.of(sibling).upper()) == (-float("inf"), float("inf"))


def test_a_stored_bound_falls_with_the_bound_from_which_it_followed(tmp_path):
    """The plan that refutes the one does not beat the other."""
    grid = busy().grid(tmp_path, EXACT)

    def values_it_better(grid, job):
        return claim(195_000.0, None, OPEN_NEW) if job.request.design == OPEN_NEW else out_of_time(grid, job)

    known = SweepEvidence(grid, {"base": replace(nothing_is_best(), status="feasible", bound=None)})
    known.record(Solve("verdicts", grid.base, taking(NEW), 0, claim(190_000.0, 190_000.0, OPEN_LATE)))
    known.record(Solve("verdicts", grid.base, avoiding(NEW), 0, nothing_is_best()))
    first = sweep(grid, out_of_time, known.results, earlier=frame("analysis_solves", to_rows(known.solves)))
    assert outcome(first.results["base"]) == ("optimal", 200_000, 200_000)
    assert first.one("stability").proven

    grid = replace(grid, compare={"board": OPEN_NEW})
    again = sweep(grid, values_it_better, first.results, earlier=first["analysis_solves"])
    assert outcome(again.results["base"]) == ("feasible", 200_000, None)
    assert not again.one("stability").proven


def test_a_value_of_unknown_design_refutes_the_bounds_on_both_sides_of_a_decision(tmp_path):
    grid = busy().grid(tmp_path, EXACT + "grid: {objective: [net_profit_transport]}")
    lean = grid.scenarios[1]
    two_goals = replace(claim(226_000.0, None, Design(), "net_profit_transport"), net_profit=200_000.0)
    known = SweepEvidence(grid, {lean.name: two_goals})
    for side, bound in ((taking(NEW), 210_000.0), (avoiding(NEW), 200_000.0)):
        known.record(Solve("verdicts", grid.base, side, 0, Result("no_plan", "net_profit", bound=bound)))
    assert [known.of(lean).upper(one) for one in (FREE, taking(NEW), avoiding(NEW))] == [float("inf")] * 3


def test_a_scenario_with_the_same_model_loses_the_bound_too(tmp_path):
    town = "town: {table: demand, column: quantity, set: [1200]}"
    grid = second_reactor().grid(tmp_path, EXACT + f"combine: one_at_a_time\ngrid: {{demand: [+20%], {town}}}")
    _, one, twin = grid.scenarios
    known = SweepEvidence(grid, {one.name: nothing_is_best(), twin.name: nothing_is_best()})
    known.record(Solve("verdicts", one, taking(NEW), 0, claim(206_000.0, None, OPEN_LATE)))
    assert (known.of(twin).upper(), known.is_beaten(twin)) == (float("inf"), True)


@pytest.mark.parametrize("recommend", ["worst_regret", "mean"])
def test_a_false_infeasible_gets_a_plan_and_a_vote(tmp_path, recommend):
    """Only a plan for another goal shows it."""
    plant = busy()
    grid = plant.grid(tmp_path, EXACT + f"grid: {{objective: [min_net_cost]}}\nanalysis: {{recommend: {recommend}}}")
    results = first_results(grid, LazySolver(plant)) | {"base": Result("infeasible", "net_profit")}
    stopped = sweep(grid, LazySolver(plant), results, time_limit=0)
    assert outcome(stopped.results["base"]) == ("no_plan", None, None)
    assert "It claimed that there is no plan." in stopped.results["base"].message
    for run in (
        sweep(grid, LazySolver(plant), results),
        sweep(grid, LazySolver(plant), stopped.results, earlier=stopped["analysis_solves"]),
    ):
        assert outcome(run.results["base"]) == ("optimal", 226_000, 226_000)
        assert run.one("stability").voting == 2
        check_exact(run, Truth(plant, grid))


def test_a_scenario_with_a_given_design_loses_its_bound_and_gets_the_better_plan(tmp_path):
    grid = busy(minimum=900).grid(tmp_path, EXACT + "design: current\ngrid: {objective: [net_profit_min_demand]}")
    results = first_results(grid, run_job) | {"base": claim(150_000.0, 150_000.0, Design())}
    base = sweep(grid, run_job, results).results["base"]
    assert outcome(base) == pytest.approx(("optimal", 200_000, 200_000))
    assert base.plan["cash_flows"]["present_value"].sum() == pytest.approx(200_000)


@pytest.mark.parametrize("plain_is_sound", [True, False])
@pytest.mark.parametrize("objective", ["net_profit", "net_profit_transport"])
def test_a_solver_that_repeats_its_false_proof_is_asked_another_way_and_then_no_more(
    tmp_path, objective, plain_is_sound
):
    grid = busy().grid(tmp_path, EXACT)
    grid = replace(grid, case=grid.case.with_settings(objective=objective))

    def stubborn(grid, job):
        request = job.request
        if job.two_stage or request.design not in (None, "optimise") or (request.plain and plain_is_sound):
            return run_job(grid, job)
        return run_job(grid, replace(job, request=replace(request, design=OPEN_LATE if request.require else "current")))

    run = sweep(replace(grid, compare={"board": OPEN_NEW}), stubborn)
    base = run.results["base"]
    assert base.objective_value == pytest.approx(226_000)
    assert (base.status, base.bound) == (("optimal", pytest.approx(226_000)) if plain_is_sound else ("feasible", None))
    assert any(job.request.plain for job in run.jobs)
    assert len(run.jobs) < 25


@pytest.mark.parametrize("false", [Result("infeasible", "net_profit"), Result("no_plan", "net_profit", bound=50_000.0)])
def test_a_false_bound_on_the_least_regret_is_dropped_and_proven_again(tmp_path, false):
    plant = second_reactor()
    grid, solver, lies = plant.grid(tmp_path, EXACT + "grid: {demand: [-20%, +20%]}"), LazySolver(plant), [false]
    run = sweep(grid, lambda grid, job: lies.pop() if job.two_stage and lies else solver(grid, job))
    assert (lies, run.one("recommendation").bound) == ([], 14_000)
    assert "beaten by an audited plan" in run.one("analysis").message
    check_exact(run, Truth(plant, grid))


def test_a_better_plan_from_an_earlier_run_is_solved_from_its_own_choices(tmp_path):
    plant = busy()
    grid, solver = plant.grid(tmp_path, "solver: {gap: 20%}"), LazySolver(plant)
    poor = {"base": claim(200_000.0, 230_000.0, Design())}
    first = sweep(grid, lambda grid, job: out_of_time(grid, job) if job.keep_plan else solver(grid, job), poor)
    again = sweep(grid, solver, first.results, earlier=first["analysis_solves"])
    assert (first.results["base"].objective_value, again.results["base"].objective_value) == (200_000, 226_000)
    assert {job.request.start for job in again.jobs if job.keep_plan} == {(repr(OPEN_NEW),)}


def test_drawn_sweeps_with_false_first_solves_end_with_the_enumerated_answers(tmp_path):
    """Each lie calls the current design best, which the solves for the decisions' values then expose."""
    lies = 0
    for seed in range(8):
        (folder := tmp_path / str(seed)).mkdir()
        plant, grid = drawn_grid(seed, folder, gap=0, axes=AXES[seed % 3])
        solver, truth = LazySolver(plant, seed), Truth(plant, grid)
        results = first_results(grid, solver)
        false = {}
        for scenario in random.Random(seed).sample(grid.scenarios, 2):
            idle = solver(grid, Job(scenario, replace(grid.request, design="current")))
            if idle.has_plan and truth.regret(scenario.name, Design()) > 1:
                false[scenario.name] = idle
        run = sweep(grid, solver, results | false)
        check_exact(run, truth)
        assert {name for name, result in run.results.items() if was_refuted(result)} == set(false)
        lies += len(false)
    assert lies >= 8
