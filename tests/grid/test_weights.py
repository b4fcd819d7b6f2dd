"""Weights, the criterion that follows from them, and the names of scenarios."""

import json

import pytest

from ssdop.grid import Grid, check_grid, load_grid
from ssdop.running.sweep import Sweep
from tests.running.works import Bench, write_grid

LOW, HIGH = "low: {demand: -40%, weight: 0.6}", "high: {demand: +10%, weight: 40%}"


@pytest.mark.parametrize(
    ("text", "weights", "criterion"),
    [
        (f"scenarios: {{{LOW}, {HIGH}}}", [0, 0.6, 0.4], "mean"),
        (f"scenarios: {{base: {{}}, {LOW}, high: {{price: 2, demand: 2, weight: 0.4}}}}", [0, 0.6, 0.4], "mean"),
        (f"scenarios: {{{LOW}, {HIGH}, base: {{weight: 1}}}}", [1, 0.6, 0.4], "mean"),
        (f"scenarios: {{{LOW}, as planned: {{demand: 0%, weight: 0.4}}}}", [0.4, 0.6], "mean"),
        (f"scenarios: {{{LOW}, high: {{demand: +10%}}}}", [1, 0.6, 1], "mean"),
        (f"scenarios: {{{LOW}, high: {{demand: +10%, weight: 0.5}}}}", [1, 0.6, 0.5], "mean"),
        (f"grid: {{price: [+5%]}}\nscenarios: {{{LOW}, {HIGH}}}", [1, 1, 0.6, 0.4], "mean"),
        (f"scenarios: {{{LOW}, {HIGH}}}\nanalysis: {{recommend: worst_regret}}", [0, 0.6, 0.4], "worst_regret"),
        ("scenarios: {low: {demand: -40%}, base: {weight: 1}}", [1, 1], "mean"),
        ("scenarios: {low: {demand: -40%}}", [1, 1], "worst_regret"),
    ],
)
def test_the_base_has_no_weight_beside_probabilities_and_weights_count(grid, text, weights, criterion):
    made = grid(text)
    assert ([one.weight for one in made.scenarios], made.analysis.recommend) == (weights, criterion)


@pytest.mark.parametrize(("high", "offered"), [(0.1, [0.3, 0]), (0.399, [0.001, 0]), (0.45, [0])])
def test_weights_that_nearly_sum_to_one_ask_for_that_of_the_base(grid, grid_file, high, offered):
    text = f"scenarios:\n  {LOW}\n  high: {{demand: +10%, weight: {high}}}\n"
    [error] = check_grid(grid_file(text))
    assert (error.row, error.severity) == (3, "error") and f"sum to {0.6 + high:g}" in error.message
    remedies = [part for part in error.remedy.split("`") if part.startswith("base:")]
    assert [grid(f"{text}  {remedy}").base.weight for remedy in remedies] == offered


def test_a_stored_grid_keeps_its_weights_and_its_criterion(grid):
    made = grid(f"scenarios: {{{LOW}, {HIGH}}}")
    stored = json.loads(made.to_json())
    stored["scenarios"][0][2], stored["analysis"]["recommend"] = 1.0, "worst_regret"
    again = Grid.from_json(json.dumps(stored), made.case)
    assert (again.base.weight, again.analysis.recommend) == (1, "worst_regret")


@pytest.mark.parametrize(
    "text",
    [
        "scenarios: {Slump: {demand: -9%}, slump: {price: -9%}}",
        "scenarios: {Große Krise: {demand: -9%}, GROSSE KRISE: {price: -9%}}",
        "scenarios: {Base: {demand: -9%}}",
        "grid: {demand: [-9%]}\nscenarios: {Demand -9%: {price: -9%}}",
        "grid: {gas: {one_of: {dear: {price: +9%}, Dear: {price: +8%}}}}",
    ],
)
def test_names_that_differ_only_in_letter_case_are_refused(grid_file, text):
    [error] = check_grid(grid_file(text))
    assert error.severity == "error" and error.row and "differ only in letter case" in error.message


@pytest.mark.slow
def test_a_weight_of_zero_counts_in_no_mean_of_a_sweep(tmp_path, warehouse):
    """`spare` costs 150 and earns 200 in the boom: 0.8 x 50 - 0.2 x 150 = 10. With a base of weight 1, it loses."""
    text = "scenarios: {slump: {demand: -20%, weight: 0.2}, boom: {demand: +20%, weight: 0.8}}"
    grid = load_grid(write_grid(tmp_path, text))
    with warehouse.begin(grid) as writer:
        sweep = Sweep(grid, warehouse, writer)
        sweep.solve_scenarios(Bench(grid))
        sweep.analyse(Bench(grid), time_limit=600)
        outcome = sweep.finish()
    advice, outcomes = (warehouse.read(outcome.sweep_id, view) for view in ("advice", "advice_outcomes"))
    assert advice.set_index("reactor")["advice"].to_dict() == {"spare": "approve", "vast": "drop"}
    assert outcomes.set_index("scenario")["regret_high"].to_dict() == pytest.approx(
        {"base": 150, "slump": 150, "boom": 0}
    )
    assert outcome.report.is_file()
