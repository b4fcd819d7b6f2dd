"""The analysis against the truth from valuing every design."""

import random

import pytest

from tests.stability.runs import LazySolver, sweep
from tests.stability.truth import AXES, Truth, check_exact, check_sound, drawn_grid


@pytest.mark.parametrize(("seed", "axes"), [(3, AXES[0]), (4, "objective: [net_profit_min_demand, min_net_cost]")])
def test_scip_gives_the_enumerated_answers(seed, axes, tmp_path):
    plant, grid = drawn_grid(seed, tmp_path, gap=0, axes=axes)
    check_exact(sweep(grid), Truth(plant, grid))


def test_scip_with_a_loose_gap_and_a_short_budget_claims_nothing_false(tmp_path):
    plant, grid = drawn_grid(5, tmp_path, gap="20%", axes=AXES[1])
    check_sound(sweep(grid, time_limit=3), Truth(plant, grid))


@pytest.mark.parametrize("seed", range(10))
def test_exact_solves_give_the_enumerated_answers(seed, tmp_path):
    plant, grid = drawn_grid(seed, tmp_path, gap=0)
    check_exact(sweep(grid, LazySolver(plant, seed)), Truth(plant, grid))


@pytest.mark.parametrize("seed", range(10, 18))
def test_a_loose_gap_still_proves_every_verdict(seed, tmp_path):
    plant, grid = drawn_grid(seed, tmp_path, gap="15%")
    run = sweep(grid, LazySolver(plant, seed))
    check_sound(run, Truth(plant, grid))
    assert run["decision_values"]["proven"].all()


@pytest.mark.parametrize("seed", range(20, 32))
def test_solves_that_run_out_of_time_prove_nothing_false(seed, tmp_path):
    plant, grid = drawn_grid(seed, tmp_path, gap="15%")
    run = sweep(grid, LazySolver(plant, seed, patience=random.Random(seed).randrange(0, 30)))
    check_sound(run, Truth(plant, grid))
