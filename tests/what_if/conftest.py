import pickle
from dataclasses import replace

import pytest

from ssdop.analysis import run as analysis_run
from ssdop.grid.read_what_if import read_what_if
from ssdop.running.jobs import run_job
from ssdop.running.open_sweep import OpenSweep
from ssdop.running.what_if import ask
from ssdop.store import Warehouse
from tests.analysis.conftest import force  # noqa: F401
from tests.cli.conftest import ssdop  # noqa: F401
from tests.report.annex import annex_grid
from tests.report.conftest import _no_catalog  # noqa: F401
from tests.report.works import sweep


class PoolHere:
    """In place of the solver children, which take seconds to start. It serves one worker."""

    def __init__(self, pickled_grid):
        self.grid = pickle.loads(pickled_grid)

    def solve(self, job):
        return run_job(self.grid, job)

    def warm_up(self, count):
        pass

    def close(self):
        pass


@pytest.fixture
def here(monkeypatch):
    monkeypatch.setattr("ssdop.running.open_sweep.Pool", PoolHere)
    monkeypatch.setattr("ssdop.running.open_sweep.usable_cores", lambda: 1)


@pytest.fixture
def asker(here):
    """For a warehouse, a function that asks its latest sweep one question after another."""

    def open_(warehouse):
        opened = OpenSweep(warehouse, warehouse.resolve())
        return lambda *given, seconds=600, **named: ask(opened, read_what_if(opened.grid, *given, **named), seconds)

    return open_


def advised(warehouse, grid):
    """A sweep with just the findings that a what-if needs."""
    with pytest.MonkeyPatch.context() as patch:
        needed = ("advice", "plans", "regret", "effort")
        patch.setattr(analysis_run, "FINDINGS", {name: analysis_run.FINDINGS[name] for name in needed})
        patch.setattr("ssdop.running.sweep.with_sentences", lambda grid, tables, previous: tables)
        return sweep(warehouse, grid)


def with_budget(grid, *budgets):
    return replace(grid, case=grid.case.with_tables(periods=grid.case.tables["periods"].assign(capital_budget=budgets)))


@pytest.fixture(scope="session")
def with_options(tmp_path_factory):
    """The annex with a budget of 12,000 in each year, which the advice keeps, and four options."""
    grid = with_budget(annex_grid(), 12_000.0, 12_000.0)
    options = {
        "<b>Late</b>": read_what_if(grid, "buy Annex in 2028"),
        "=Never": read_what_if(grid, forbid="buy Annex"),
        "Huge": read_what_if(grid, "open Works/huge"),
        "Slump": read_what_if(grid, forecast=[("demand", "-80%")]),
    }
    warehouse = Warehouse(tmp_path_factory.mktemp("options"))
    sweep(warehouse, replace(grid, options=options))
    return warehouse
