import shutil
from dataclasses import replace

import pytest
from playwright.sync_api import expect, sync_playwright

from ssdop.core.result import Result
from ssdop.store import Warehouse
from tests.report.works import NEW, sweep, works_grid


@pytest.fixture(scope="module", autouse=True)
def _no_catalog(_empty_warehouse):
    """No report reads the analysts' catalog, which takes a second to make for each copy of a warehouse.

    The empty warehouse is made first, since other tests do read its catalog.
    """
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("ssdop.store.catalog.refresh", lambda *_, **__: True)
        yield


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("there is no Chromium on PATH")
    expect.set_options(timeout=30_000)  # as for an action: a busy machine can outlast the usual 5 s
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture(scope="session")
def loose(works, tmp_path_factory):
    """That sweep as if poor plans and weak bounds had left some of its figures open."""
    warehouse = Warehouse(shutil.copytree(works[0].path, tmp_path_factory.mktemp("loose") / "warehouse"))
    tables = {name: warehouse.read(works[1], name) for name in ("decision_values", "step_values", "regret")}
    for values in (tables["decision_values"], tables["step_values"]):
        widened = (values["reactor"] == NEW) & (values["scenario"] == "demand +20%")
        values.loc[widened, ["value", "value_low", "value_high"]] = 725e6, 5e6, 725e6
    regret = tables["regret"]
    for design, scenario, low in (("recommended", "demand -20%", 2e6), ("current", "base", 1e6)):
        regret.loc[(regret["design"] == design) & (regret["scenario"] == scenario), "regret_low"] = low
    with warehouse.reopen(works[1]) as writer:
        writer.put_tables(tables)
    return warehouse, works[1]


@pytest.fixture(scope="session")
def troubled(tmp_path_factory):
    """A sweep that met its deadline with one scenario of each unhappy kind, and had no time for its analysis."""
    warehouse = Warehouse(tmp_path_factory.mktemp("troubled"))
    grid = works_grid(
        "grid: {demand: [-20%, -10%, +20%]}\nscenarios: {glut: {demand: 10, objective: min_net_cost}}", located=False
    )
    alter = {
        "demand -20%": lambda _: Result("failed", "net_profit", message="The solver <crashed>."),
        "demand -10%": lambda _: Result("no_plan", "net_profit"),
        "demand +20%": lambda result: replace(result, status="feasible", bound=1.05 * result.objective_value),
    }
    return warehouse, sweep(warehouse, grid, alter=alter, time_limit=0, state="deadline")
