"""A stored sweep keeps its figures, although its files would now be refused or read otherwise.

Commit 280da11 wrote doubtful-sweep.tar.xz. Its years have 365 days, its last period is long with no `discounting`, its
general rows cover that period, it has gaps in costs, demand and supply, an `earliest_day` of 2029, a building time of
370 days, and weights that sum to 1.
"""

import tarfile
from pathlib import Path

import pytest

from ssdop.api import solve
from ssdop.grid.check_scenarios import scenario_errors
from ssdop.inputs import load_case, validate
from ssdop.store import Warehouse
from tests.store.commands import ssdop

PROFITS = {"base": 4542.521781, "low": 3165.425802, "high": 5130.799858}


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    folder = tmp_path_factory.mktemp("doubtful")
    with tarfile.open(Path(__file__).parent / "saved" / "doubtful-sweep.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # from Python 3.11.4
        archive.extractall(folder)
    return Warehouse(folder)


def test_it_opens_as_it_was_solved_and_is_not_checked_again(old):
    grid = old.load_grid(old.resolve())
    assert len([problem for problem in validate(grid.case) if problem.severity == "error"]) >= 6
    assert scenario_errors(grid.case, grid.axes, grid.scenarios) == []  # as the analysis asks before a probe
    assert (grid.case.settings.days_per_year, grid.base.weight, grid.analysis.recommend) == (360, 1, "worst_regret")
    assert {one.name: solve(grid.case_of(one), gap=0).net_profit for one in grid.scenarios} == pytest.approx(PROFITS)


@pytest.mark.parametrize(("scenario", "name"), [("base", "case"), ("low", "case.xlsx")])
def test_what_is_restored_can_be_read_and_has_the_same_figures(old, tmp_path, scenario, name):
    ssdop(old, "restore", tmp_path / name, "--scenario", scenario)
    assert solve(load_case(tmp_path / name), gap=0).net_profit == pytest.approx(PROFITS[scenario])
