"""Groups, drivers, switching points and the recommendation, on plants whose answers can be worked out on paper."""

import math
from dataclasses import replace

import pytest

from ssdop.grid import load_grid
from ssdop.report.summary import summarise
from ssdop.report.words import plain_size
from ssdop.running.jobs import Job, run_job
from ssdop.stability.queries import TwoStage
from tests.stability.plants import Plant, Reactor, second_reactor
from tests.stability.runs import LazySolver, sweep

pytestmark = pytest.mark.slow

EXACT = "solver: {gap: 0}\n"
DEMAND = EXACT + "grid: {demand: [-20%, +20%]}\n"
OLD = Reactor("Works", "old", 1000, 50, True)


def lazy(plant, folder, text=DEMAND, seed=0):
    return sweep(plant.grid(folder, text), LazySolver(plant, seed))


def candidates(*names, site="Works", tons=360, cost=14_000):
    return [Reactor(site, name, tons, 50, False, 0, cost) for name in names]


@pytest.mark.parametrize(
    ("demand", "sentence"),
    [
        (1400, "one of Works/a, Works/b and Works/c is always opened; which one does not matter"),
        (1000, "one of Works/a, Works/b and Works/c is opened in 1 of 3 scenarios; which one does not matter"),
        (1500, "1 to 2 of Works/a, Works/b and Works/c are always opened; which one does not matter"),
    ],
)
def test_equal_candidates_are_one_choice(demand, sentence, tmp_path):
    plant = Plant([OLD, *candidates("a", "b", "c", tons=720)], [demand, demand])
    sections = lazy(plant, tmp_path).sections
    assert sections["substitutes"] == (sentence,)
    assert not {"always", "never", "indifferent"} & set(sections)


def test_a_tie_with_nothing_in_its_place_does_not_matter(tmp_path):
    run = lazy(Plant([OLD, *candidates("free", cost=0)], [500, 500]), tmp_path)
    assert run["decision_groups"].empty
    assert run.sections["indifferent"] == ("open Works/free",)


def test_a_site_and_its_reactor_only_come_together(tmp_path):
    run = lazy(Plant([OLD, *candidates("far", site="Annex")], [1000, 1000]), tmp_path)
    assert run.sections["companions"] == ("buy Annex and open Annex/far",)
    assert run["decision_groups"]["proven"].all()


def test_companions_that_the_recommendation_parts_say_so(tmp_path):
    """At +72% both pay, 42,000 and 41,000. The worst regrets are 83,000 with none, 61,000 with both, 41,000 with a."""
    plant = Plant([OLD, *candidates("a", cost=30_000), *candidates("b", cost=31_000)], [1000, 1000])
    run = lazy(plant, tmp_path, EXACT + "grid: {demand: [+72%]}")
    assert run.sections["companions"] == (
        "open Works/a and open Works/b in each scenario's own best plan; "
        "the compromise between them is to open Works/a alone",
    )


def test_whether_is_kept_apart_from_when(tmp_path):
    plant = Plant([OLD, Reactor("Works", "new", 720, 50, False, 1000, 5000)], [1000, 1500])
    run = lazy(plant, tmp_path)
    assert run["stability"][["verdict", "first_day", "last_day"]].iloc[0].tolist() == ["always", 0, 360]
    assert run.sections["always"] == ("open Works/new: worth 14,000 to 85,000",)


def test_each_axis_is_bisected_with_the_others_at_base(tmp_path):
    plant = Plant(second_reactor().reactors, [1100, 1100])
    run = lazy(plant, tmp_path, EXACT + "grid: {demand: [-20%, +20%], price: [-30%, +30%], discount_rate: [0, 1%]}")
    flips = run["switching_points"].set_index("axis")
    assert flips["taken_above"].to_dict() == {"demand": True, "price": True}
    for axis, exact, width in (("demand", 1070 / 1100, 0.004), ("price", 0.8, 0.006)):
        assert flips["low"][axis] <= exact <= flips["high"][axis] <= flips["low"][axis] + width
    assert run["drivers"][["axis", "favoured_by"]].to_numpy().tolist() == [["demand", "high"], ["price", "high"]]


@pytest.mark.parametrize("seed", range(3))
def test_a_twin_pays_only_where_both_are_needed(seed, tmp_path):
    """From 1,070 t one of the two is opened at random. Each pays for itself from 1,430 t."""
    run = lazy(Plant([OLD, *candidates("a", "b")], [1300, 1300]), tmp_path, seed=seed)
    assert [flip.low <= 1.1 <= flip.high for flip in run["switching_points"].itertuples()] == [True, True]


def test_a_sample_names_the_axis_that_drives_a_decision(tmp_path):
    text = EXACT + "combine: {sample: 30, seed: 1}\ngrid: {discount_rate: [0, 1%], demand: [-20%, +30%]}"
    run = lazy(second_reactor(), tmp_path, text)
    driver, flip = run.one("drivers"), run.one("switching_points")
    assert (driver.axis, driver.method, driver.favoured_by) == ("demand", "regression", "high")
    assert flip.low <= 1.07 <= flip.high


def test_an_objective_can_drive_a_decision(tmp_path):
    plant = Plant(second_reactor().reactors, [1050, 1050])
    run = lazy(plant, tmp_path, EXACT + "grid: {objective: [min_net_cost]}")
    assert "favoured by objective min_net_cost" in run.sections["depends"][0]
    assert run["regret_summary"].query("design == 'recommended'")["infeasible"].tolist() == [0, 1]
    assert "Under min_net_cost it is infeasible in 1 of 1 scenario." in run.sections["recommendation"]


@pytest.mark.parametrize(
    ("more", "opens"),
    [
        ("", True),
        ("analysis: {recommend: mean}", True),
        ("analysis: {recommend: mean}\nscenarios: {base: {weight: 9}}", False),
    ],
)
def test_the_criterion_and_the_weights_choose(more, opens, tmp_path):
    """Opening regrets 14,000 at base, and not opening 26,000 at +20%."""
    run = lazy(second_reactor(), tmp_path, EXACT + "grid: {demand: [+20%]}\n" + more)
    assert run.one("stability").recommended == opens


def test_where_the_two_stage_model_does_not_fit_a_search_finds_the_compromise(tmp_path):
    plant = Plant.drawn(0)
    grid = plant.grid(tmp_path, EXACT + "grid: {demand: [-50%, +50%]}")
    exact = sweep(grid, LazySolver(plant))
    slow = {name: replace(result, seconds=100) for name, result in exact.results.items()}
    run = sweep(grid, LazySolver(plant), slow, time_limit=1000)
    choice = run.one("recommendation")
    assert not any(job.two_stage for job in run.jobs)
    assert (choice.method, choice.proven, choice.bound) == ("search", False, 0)
    assert (
        choice.regret
        == exact.one("recommendation").regret
        < run["regret_summary"].query("design != 'recommended'")["worst_regret"].min()
    )


@pytest.fixture
def conflicting(tmp_path):
    """The new reactor is needed at +20%, and in `costly` it cannot be afforded."""
    second_reactor().grid(tmp_path, "")
    (tmp_path / "case" / "settings.csv").write_text("setting,value\nobjective,min_net_cost\ndepreciation_years,0\n")
    axis = "{table: periods, column: capital_budget, set: [as in case]}"
    text = f"case: case\n{EXACT}grid: {{demand: [+20%], budget: {axis}}}\nscenarios: {{costly: {{budget: 0}}}}"
    (tmp_path / "grid.yaml").write_text(text)
    return load_grid(tmp_path / "grid.yaml")


def test_where_no_design_serves_all_scenarios_it_says_so(conflicting):
    run = sweep(conflicting)
    choice = run.one("recommendation")
    assert (choice.serves_all, choice.bound) == (False, math.inf)
    assert run.sections["recommendation"][0].startswith("None: no one design has a plan in every scenario.")


@pytest.mark.parametrize(("weights", "regret", "events"), [(None, 14_000, 1), ((0.9, 0.1), 2600, 0)])
def test_the_two_stage_model(weights, regret, events, tmp_path):
    grid = second_reactor().grid(tmp_path, EXACT + "grid: {demand: [+20%]}")
    two_stage = TwoStage(grid.scenarios, (200_000, 226_000), weights)
    result = run_job(grid, Job(grid.base, replace(grid.request, time_limit=60), two_stage=two_stage))
    assert (result.objective_value, result.bound) == pytest.approx((regret, regret))
    assert (result.status, len(result.design.events)) == ("optimal", events)


def test_the_two_stage_model_with_money_in_billions(tmp_path):
    """Opening regrets 0.6 billion at base, and not opening 1 billion at +40%."""
    tons = 40_000_000
    reactors = [Reactor("Works", "old", tons, 100, True), Reactor("Works", "new", tons, 100, False, 0, 600_000_000)]
    grid = Plant(reactors, [tons, tons]).grid(tmp_path, EXACT + "grid: {demand: [+40%]}")
    two_stage = TwoStage(grid.scenarios, (4e9, 5e9), None)
    result = run_job(grid, Job(grid.base, replace(grid.request, time_limit=60), two_stage=two_stage))
    assert (result.objective_value, result.bound, len(result.design.events)) == pytest.approx((6e8, 6e8, 1))


def test_a_long_summary_fits_a_screen_and_says_what_it_leaves_out(tmp_path):
    plant = Plant([OLD, *(candidates(f"r{number}", cost=90_000 + 1000 * number)[0] for number in range(4))], [500, 500])
    summary = summarise(lazy(plant, tmp_path, EXACT).tables)
    whole, short = ({one.key: one.lines for one in shown.sections} for shown in (summary, summary.shortened(5)))
    assert [sum(f"Works/r{number}" in line for line in whole["drop"]) for number in range(4)] == [1] * 4
    assert len(short["drop"]) < len(whole["drop"]) and not summary.shortened(5).details
    assert all(f"Works/r{number}" in " ".join(short["drop"]) for number in range(4))


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (-0.001, "0"),
        (12.5, "12.5"),
        (7000.4, "7,000"),
        (-1_234_567, "-1.23 M"),
        (9_999_000, "10.0 M"),
        (45.6e9, "45.6 bn"),
    ],
)
def test_amounts(value, text):
    assert plain_size(value) == text
