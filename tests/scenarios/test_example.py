from pathlib import Path

import pytest

from ssdop.grid import check_grid, load_grid
from ssdop.planning import solve

SCENARIOS = Path(__file__).resolve().parents[2] / "scenarios"


@pytest.mark.parametrize("name", ["default", "objectives", pytest.param("stories", marks=pytest.mark.slow)])
def test_the_example_has_no_error_or_warning(name):
    assert check_grid(SCENARIOS / f"{name}.yaml") == []


@pytest.mark.slow
def test_some_decisions_of_the_example_hold_and_some_depend_on_the_scenario():
    grid = load_grid(SCENARIOS / "default.yaml")
    cases = sorted(map(grid.case_of, grid.scenarios), key=lambda case: case["demand"]["quantity"].sum())
    low, high = (solve(case, grid.request).design.decisions for case in (cases[0], cases[-1]))
    assert low & high
    assert low ^ high
