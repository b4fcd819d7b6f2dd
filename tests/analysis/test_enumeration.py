"""Values at some time, regrets and the recommended design, against the truth from valuing every design."""

import math
import random
from collections import Counter
from dataclasses import replace

import pytest

from ssdop.analysis import study
from ssdop.analysis.evidence import Answer, Plan
from ssdop.analysis.frames import decision_of
from ssdop.core.design import FREE, Design
from ssdop.core.result import Result
from ssdop.planning import solve
from ssdop.running.jobs import run_job
from ssdop.solver import search
from ssdop.solver.tree import Tree
from tests.analysis.lazy import LazySolver
from tests.analysis.plants import Plant, Reactor
from tests.analysis.runs import UNDATED, Notebook, Run, each, solved, taking
from tests.analysis.truth import AXES, SLACK, Truth, check_exact, check_sound, design_named, drawn_grid, without_step
from tests.analysis.works import grid_of
from tests.random_cases import random_case
from tests.solver.questions import WHOLE, Budget, as_large

pytestmark = pytest.mark.slow

ALWAYS = {"intervals", "verdicts", "overall verdicts", "regrets", "bounds"}
SOMETIMES = {"infeasible designs", "recommendations", "substitutes", "companions", "flips"}
LOOSE = "solver: {gap: 30%, time_limit: 60}\n"


def compared(check, folder, seed, gap, solver=None, seconds=math.inf, **options):
    """How many claims of each kind the check held against the truth. By default it is SCIP that solves."""
    (folder := folder / str(seed)).mkdir()
    plant, grid = drawn_grid(seed, folder, gap, **options)
    solve = solver(plant) if solver else run_job
    run, truth = Run(grid, None, seconds, solve=solve, only=UNDATED, simulated=seconds < math.inf), Truth(plant, grid)
    check(run, truth)
    assert not run.study.refuted  # a false bound that is caught does no harm, but these solvers should give none
    return +truth.compared


def check_proven(run, truth):
    """Solves stop at a gap of a quarter of `materiality`, which may leave a value near the threshold unproven."""
    check_sound(run, truth)
    for row in run.rows("decision_values", proven=False):
        assert row.value_high - row.value_low <= row.threshold / 2, row


@pytest.mark.parametrize(("seed", "axes"), [(3, AXES[0]), (4, "objective: [net_profit_min_demand, min_net_cost]")])
def test_scip_gives_the_enumerated_answers(seed, axes, tmp_path):
    assert set(compared(check_exact, tmp_path, seed, 0, axes=axes)) >= ALWAYS


def test_scip_with_a_loose_gap_claims_nothing_false(tmp_path):
    assert set(compared(check_sound, tmp_path, 5, "20%", axes="demand: [+20%], objective: [min_net_cost]")) >= ALWAYS


def test_the_design_tree_of_a_large_case_gives_the_enumerated_answers(tmp_path, monkeypatch):
    step, steps = Tree.step, []
    monkeypatch.setattr(search, "SMALL_MODEL", 0)
    monkeypatch.setattr(Tree, "step", lambda tree: steps.append(step(tree)) or steps[-1])
    for seed in (0, 1):
        count = compared(check_exact, tmp_path, seed, 0, axes="demand: [+30%]", kind=Plant.lumpy)
        assert count["verdicts"] == count["intervals"] == 10
    assert sum(map(bool, steps)) >= 4


@pytest.mark.parametrize(("gap", "check", "seeds"), [(0, check_exact, range(10)), ("15%", check_proven, range(13, 21))])
def test_any_honest_solver_proves_the_enumerated_answers(gap, check, seeds, tmp_path):
    counts = [compared(check, tmp_path, seed, gap, lambda plant, seed=seed: LazySolver(plant, seed)) for seed in seeds]
    assert [set(count) >= ALWAYS for count in counts] == [True] * len(seeds)
    assert set(sum(counts, Counter())) == ALWAYS | SOMETIMES


def test_solves_that_run_out_of_time_prove_nothing_false(tmp_path):
    def tiring(seed):
        return lambda plant: taking(0.1, LazySolver(plant, seed, patience=random.Random(seed).randrange(0, 40)))

    counts = [compared(check_sound, tmp_path, seed, "15%", tiring(seed), seconds=15) for seed in range(19, 29)]
    assert min(count["intervals"] for count in counts) > 0
    total = sum(counts, Counter())
    assert 50 <= total["verdicts"] < total["intervals"]


def drawn(seed, folder, gap):
    """Every other plant has candidates that are nearly alike, so that some lose only to a rival."""
    (folder := folder / str(seed)).mkdir()
    if seed % 2:
        return drawn_grid(seed, folder, gap)
    draw = random.Random(seed)
    places = (("Works", "left"), ("Works", "right"), ("Annex", "far"))
    alike = [Reactor(*place, 720, 50, False, 2000, draw.randrange(5000, 40_000, 1000)) for place in places]
    plant = Plant([Reactor("Works", "old", 1000, 50, True), *alike], [draw.randrange(1000, 1400, 50), 1400])
    return plant, plant.grid(folder, f"solver: {{gap: {gap}}}\ngrid: {{objective: [min_net_cost], price: [-30%]}}")


def exact_step_value(run, truth, row):
    scores, without = truth.scores[row.scenario], without_step(run, row)
    assert without in truth.plant.designs
    return scores.get(design_named(run, "recommended"), -math.inf) - scores.get(without, -math.inf)


def value_without_rival(truth, scenario, decision, rival):
    with_, without = (
        truth.best(scenario, lambda taken, side=side: rival not in taken and (decision in taken) == side)
        for side in (True, False)
    )
    return with_ - without


def test_exact_solves_give_the_enumerated_step_values_and_rivals(tmp_path):
    values, defeats = [], 0
    for seed in range(12):
        plant, grid = drawn(seed, tmp_path, gap=0)
        run = Run(grid, solve=LazySolver(plant, seed), only=("recommended", "regret", "verdicts", "beaten"))
        truth, voters = Truth(plant, grid), [row.scenario for row in run.rows("votes", voting=True)]
        assert len(run["step_values"]) == len(design_named(run, "recommended").events) * len(voters)
        for row in run["step_values"]:
            values.append(exact := exact_step_value(run, truth, row))
            if math.isnan(exact):
                assert (row.value, row.reason, row.proven) == (None, "infeasible", False)
            else:
                assert [row.value, row.value_low, row.value_high] == pytest.approx([exact] * 3, abs=SLACK)
                assert (row.proven, row.reason) == (True, None)
        verdicts = {decision_of(row): row.verdict for row in run["stability"]}
        beaten = {
            (scenario, decision, rival)
            for scenario in voters
            for decision in verdicts
            for rival in verdicts
            if verdicts[decision] == "never" and truth.verdict(scenario, decision) == "skip"
            if value_without_rival(truth, scenario, decision, rival) > truth.threshold(scenario)
        }
        assert {(row.scenario, decision_of(row), decision_of(row, "rival_")) for row in run["rivals"]} == beaten
        assert all(row.proven for row in run["rivals"])
        defeats += len(beaten)
    assert len(values) >= 30 and defeats >= 5
    assert math.inf in values


def test_poor_solves_give_step_values_and_rivals_whose_intervals_hold(tmp_path):
    inexact = proven = defeats = 0
    for seed in range(20, 28):
        plant, grid = drawn(seed, tmp_path, gap="15%")
        solver = taking(0.1, LazySolver(plant, seed, patience=random.Random(seed).randrange(5, 60)))
        run = Run(grid, None, 15, solve=solver, simulated=True, only=("recommended", "regret", "beaten"))
        truth = Truth(plant, grid)
        for row in run["step_values"]:
            exact = exact_step_value(run, truth, row)
            if row.reason == "infeasible":
                assert math.isnan(exact)
            elif not math.isnan(exact):
                assert row.value_low - SLACK <= exact <= row.value_high + SLACK, row
                inexact += row.value_low < row.value_high
            if row.proven:
                tie = abs(exact) <= truth.threshold(row.scenario)
                assert row.verdict == ("tie" if tie else "take" if exact > 0 else "skip"), row
                proven += 1
        for row in run["rivals"]:
            exact = value_without_rival(truth, row.scenario, decision_of(row), decision_of(row, "rival_"))
            assert row.value_low - SLACK <= exact <= row.value_high + SLACK, row
            defeats += 1
    assert inexact >= 5 and proven >= 10 and defeats >= 3


@pytest.fixture
def hard(monkeypatch):
    as_large(monkeypatch, branch_and_cut=False)
    monkeypatch.setattr(study, "SLOW_SECONDS", 0)


def lumpy(seed, folder, text=LOOSE):
    """Each scenario has stopped at the current design, with a bound far above its optimum."""
    plant = Plant.lumpy(seed)
    grid = plant.grid(folder, text)
    truth, results = Truth(plant, grid), {}
    for one in grid.scenarios:
        result = solved(grid, one, design=Design(), gap=0, details=False)
        assert result.objective_value < truth.best(one.name) - 1000
        results[one.name] = replace(result, status="feasible", bound=1.5 * truth.best(one.name))
    return grid, truth, results


@each
def without_proofs(grid, job, request):
    """As on a large network: there are plans from the best plan, and nothing else that the analysis asks ends."""
    if request.estimate:
        return replace(run_job(grid, job)[0], status="feasible", bound=None)
    return run_job(grid, job)[0] if job.keep_plan else Result("no_plan", "net_profit")


def on_a_clock(grid, results, solve, only=UNDATED, **context):
    return Run(grid, results, 12, solve=taking(0.1, solve), simulated=True, only=only, **context)


@pytest.mark.parametrize(
    ("seed", "text", "lps", "proven"),
    [(0, "", math.inf, 5), (2, "grid: {demand: [+30%]}", 12, 1), (4, "", 4, 0)],
    ids=range(3),
)
def test_the_analysis_of_hard_scenarios_claims_nothing_false(seed, text, lps, proven, hard, tmp_path, monkeypatch):
    (grid, truth, results), budget, cut_short = lumpy(seed, tmp_path, LOOSE + text), Budget(monkeypatch), Counter()

    def hurried(grid, job):
        budget.left = math.inf if job.keep_plan else lps
        found = run_job(grid, job)
        cut_short[budget.left < 0] += 1
        return found

    run = on_a_clock(grid, results, hurried)
    check_sound(run, truth)
    assert not run.study.refuted and not run.one("analysis").solves_failed
    assert truth.compared["intervals"] == 5 * len(grid.scenarios) and truth.compared["verdicts"] >= proven
    assert bool(cut_short[True]) == (lps < math.inf) and any(getattr(work, "estimate", False) for work in run.works)


def test_with_tax_and_building_times_every_interval_holds_the_value_of_cold_solves(hard, tmp_path, monkeypatch):
    case = random_case(51, finance=True, objective="net_profit", tax_rate=0.25)
    grid = grid_of(tmp_path, case)
    grid = replace(grid, request=replace(grid.request, gap=0.3))
    first = replace(solve(case, replace(WHOLE, design=Design())), status="feasible", bound=None)
    run = Run(grid, {"base": first}, 2.5, solve=taking(0.1), simulated=True, only=("verdicts", "effort"))
    assert (case["reactors"]["build_days"] > 0).any() and run.tables["analysis_solves"]["paired_with"].count() >= 1

    monkeypatch.undo()
    best = solve(case, replace(WHOLE, plain=True))
    for row in run["decision_values"]:
        side, sign = ("forbid", 1) if decision_of(row) in best.design.decisions else ("require", -1)
        other = solve(case, replace(WHOLE, plain=True, restriction=FREE.also(**{side: [decision_of(row)]})))
        assert {best.status, other.status} <= {"optimal", "infeasible"}
        value = sign * (best.objective_value - other.objective_value if other.has_plan else math.inf)
        assert row.value_low - 1 <= value <= row.value_high + 1
        assert not row.proven or row.verdict == (
            "tie" if abs(value) <= row.threshold else "take" if sign > 0 else "skip"
        )
    assert len(run["decision_values"]) >= 4 and len(run.rows("decision_values", proven=True)) >= 2


def test_a_better_plan_from_a_flip_is_stored_and_the_values_are_estimated_from_it(hard, tmp_path):
    @each
    def only_flips(grid, job, request):
        is_flip = request.restriction != FREE or job.keep_plan
        return without_proofs(grid, job)[0] if is_flip else Result("no_plan", "net_profit")

    (grid, truth, first), memory = lumpy(2, tmp_path), Notebook()
    run = on_a_clock(grid, first, only_flips, memory=memory)
    check_sound(run, truth)
    assert run.results["base"].objective_value == pytest.approx(truth.best("base")) and run.one("votes").replaced
    assert len(run["decision_values"]) == 5
    for row in run["decision_values"]:
        assert row.estimate and row.value == pytest.approx(truth.value("base", decision_of(row)), abs=SLACK)

    again = on_a_clock(grid, run.results, only_flips, memory=memory, earlier=run["analysis_solves"])
    assert not [work for work in again.works if work.estimate and work.restriction.require | work.restriction.forbid]
    assert again["decision_values"] == run["decision_values"]


@pytest.mark.parametrize("workers", [1, 3])
def test_a_better_plan_is_carried_into_the_estimates_that_were_made_before_it(workers, hard, tmp_path):
    """With several workers, some of them are still being made when it turns up."""

    @each
    def only_flips(grid, job, request):
        is_flip = request.restriction != FREE or job.keep_plan
        return without_proofs(grid, job)[0] if is_flip else Result("no_plan", "net_profit")

    carried = compared = 0
    for seed in (0, 2, 4):
        (folder := tmp_path / str(seed)).mkdir()
        grid, truth, first = lumpy(seed, folder)
        run = on_a_clock(grid, first, only_flips, only=("verdicts", "regret", "effort"), workers=workers)
        check_sound(run, truth)
        carried += sum(work.estimate and work.stop_at_value is not None for work in run.works)
        for row in run["decision_values"]:
            assert row.estimate and abs(row.value - truth.value("base", decision_of(row))) <= row.error
            compared += 1
    assert carried >= 3 and compared == 15


def test_an_estimate_is_not_carried_from_a_narrower_question(hard, tmp_path):
    """Never opening a reactor is one way of not opening it now, and mostly a far worse one than opening it later."""
    grid, _, results = lumpy(2, tmp_path)
    evidence = study.Study(grid, results, study.Context()).evidence(grid.base)
    decision, (now, *_) = next(iter(evidence.dates.of.items()))
    never, not_now, top = FREE.also(forbid=[decision]), FREE.also(barred=[now]), evidence.top
    assert len(evidence.dates.of[decision]) > 1
    old, better = Plan(top + 1000, Design([now]), None, ("on", "a")), Plan(top + 2000, Design([now]), None, ("on", "b"))
    evidence.add(Answer(FREE, old, math.inf))
    evidence.add(Answer(never, Plan(top + 500, Design(), None, ("a", "c")), math.inf, 0, 0, old.score, 0, old.score))
    evidence.add(Answer(FREE, better, math.inf))
    assert evidence.carried(never, better) == (("b", "c"), pytest.approx(top + 1500 - evidence.error / 2))
    assert evidence.best(not_now) is evidence.best(never) and evidence.carried(not_now, better) is None


def test_a_second_analysis_of_a_hard_scenario_keeps_its_plan_and_all_its_estimates(hard, tmp_path):
    (grid, _, results), memory = lumpy(2, tmp_path), Notebook()

    def slowly(grid, job):
        """A proof takes all its time, and the plan is soon as good as it gets."""
        pairs = zip(job.works, without_proofs(grid, job), strict=True)
        return [replace(one, seconds=0.1 if work.stop_at_bound is None else work.time_limit) for work, one in pairs]

    first = Run(grid, results, 100, solve=slowly, simulated=True, only=UNDATED, memory=memory)
    again = Run(grid, first.results, 100, solve=slowly, simulated=True, only=UNDATED, memory=memory)
    assert first.one("analysis").out_of_time and any(work.estimate for work in first.works)
    assert not any(work.estimate for work in again.works) and again["decision_values"] == first["decision_values"]


def test_every_decision_has_an_estimate_before_time_goes_into_proofs(hard, tmp_path):
    grid, _, results = lumpy(2, tmp_path)
    purposes = [row.step for row in on_a_clock(grid, results, without_proofs)["analysis_solves"]]
    assert purposes.count("verdicts") >= 5 and "verdicts" not in purposes[purposes.index("proofs") :]


def test_only_a_loose_value_that_is_paired_with_the_best_plan_is_an_estimate(hard, tmp_path):
    (grid, _, results), memory = lumpy(2, tmp_path, "solver: {gap: 0, time_limit: 60}\n"), Notebook()
    run = on_a_clock(grid, results, without_proofs, memory=memory)
    assert [row.estimate for row in run["decision_values"]] == [True] * 5

    stale = Notebook()
    for key in list(memory.records):
        for record in memory.recall(key):
            stale.keep(key, record | {"paired_with": record["paired_with"] - 1000} if "plan" in record else record)
    unpaired = Run(grid, run.results, 0, only=UNDATED, memory=stale)
    exact = Run(grid, run.results, 120, solve=taking(0.1), simulated=True, only=UNDATED, memory=memory)
    for view in ("decision_values", "step_values"):
        assert [row.value for row in unpaired[view]] == [row.value for row in run[view]]
        firm = [row for row in exact[view] if row.value_high - row.value_low <= row.threshold]
        assert firm and not any(row.estimate for row in (*firm, *unpaired[view]))
