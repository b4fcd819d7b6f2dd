"""The commands and the views, on a warehouse with one real sweep."""

import re
from pathlib import Path

import pytest
from typer.testing import CliRunner

from ssdop.cli.app import app
from ssdop.core.errors import InputError
from ssdop.grid import load_grid
from ssdop.inputs import load_design
from ssdop.report.words.columns import with_sentences
from ssdop.report.words.paper import paper_of
from ssdop.schema.stability import STABILITY_TABLES
from ssdop.store import Warehouse
from tests.analysis.lazy import LazySolver
from tests.analysis.plants import Plant, Reactor, second_reactor
from tests.analysis.runs import Run, first_results
from tests.report.forms import paper_of_run, summary_of

pytestmark = pytest.mark.slow

ROOT = Path(__file__).resolve().parents[2]
ODD = "[red]=x"
GRID = "solver: {gap: 0}\ngrid: {demand: [-20%, +20%]}\nscenarios: {../Up: {demand: +30%}, up: {demand: +60%}}"


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """A sweep in which nearly every table has rows. The plans have no tables, which these queries do not read."""
    folder = tmp_path_factory.mktemp("stability")
    twins = [Reactor("Works", name, 360, 50, False, 0, 14_000) for name in (ODD, "twin")]
    plant = Plant(
        [Reactor("Works", "old", 1000, 50, True, 0), Reactor("Works", "idle", 0, 50, True, 900, None, 0), *twins],
        [1000, 1000],
    )
    before = Run(second_reactor().grid(folder, "grid: {}"), solve=LazySolver(second_reactor()))
    grid = plant.grid(folder, GRID)
    results = first_results(grid, LazySolver(plant))
    del results["demand -20%"]
    run = Run(grid, results, solve=LazySolver(plant), previous=before.as_previous)
    run.tables = with_sentences(grid, run.tables, before.as_previous)
    warehouse = Warehouse(folder / "warehouse")
    with warehouse.begin(grid) as writer:
        writer.put_tables(run.tables)
    return grid, run, warehouse


def designs(warehouse, *arguments):
    result = CliRunner().invoke(app, ["designs", "--warehouse", str(warehouse.path), *map(str, arguments)])
    if result.exception:
        raise result.exception
    return result.output


@pytest.mark.slow
def test_each_view_of_the_stability_analysis_has_rows(stored):
    empty = {name for name in STABILITY_TABLES if stored[2].query(f"FROM latest.{name}").empty}
    assert empty <= {"horizon_effects", "rivals"}  # test_steps.py has those


def test_the_documented_grid_is_valid(tmp_path):
    text = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs" / "grids.md").read_text(), re.S)[0]
    (tmp_path / "grid.yaml").write_text(text.replace("case: ", f"case: {ROOT / 'scenarios'}/"))
    assert len(load_grid(tmp_path / "grid.yaml").scenarios) == 19


def test_the_summary_needs_only_stored_tables_and_prints_names_as_they_are(stored):
    _, run, warehouse = stored
    paper, in_memory = paper_of(warehouse, warehouse.resolve()), paper_of_run(run)
    assert (paper.headline, paper.later()) == (in_memory.headline, in_memory.later())
    assert summary_of(paper).lower().count(f"open works/{ODD}") >= 2
    assert "Choose among: " in summary_of(paper)


@pytest.mark.slow
def test_designs_are_written_as_files_that_read_back(stored, tmp_path):
    grid, run, warehouse = stored
    designs(warehouse, "current", "../Up", "up", "--out", tmp_path / "plans")
    found = {path.name: load_design(path, grid.case) for path in (tmp_path / "plans").iterdir()}
    assert found.pop("current.csv").events == ()
    assert found == {"Up.csv": run.results["../Up"].design, "up_2.csv": run.results["up"].design}
    designs(warehouse, "base", "--out", tmp_path / "base.xlsx")
    assert load_design(tmp_path / "base.xlsx", grid.case) == run.results["base"].design
    assert "current: change nothing" in designs(warehouse)


@pytest.mark.slow
def test_a_wrong_request_for_designs_is_refused(stored, tmp_path):
    with pytest.raises(InputError, match="Did you mean 'recommended'"):
        designs(stored[2], "recomended")
    with pytest.raises(InputError, match="One file cannot hold"):
        designs(stored[2], "--out", tmp_path / "all.csv")
