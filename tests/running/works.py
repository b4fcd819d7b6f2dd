"""Two cases as files, workers without processes, and ways to look at processes.

`works` can be worked out on paper. It sells paint at a margin of 10 a ton for 100 days, against a demand of 100 t.
`old` makes just that. `spare` adds 20 t for 150, which pays above a demand of 115 t. `vast` never pays.

`puzzle` has plans at once and no proof for hours: the best set of 50 reactors matches demand in six periods.
"""

import random
import time
from collections import deque
from dataclasses import replace

import psutil
import pytest

from ssdop.core.design import Design, Restriction
from ssdop.core.result import MODEL_VERSION
from ssdop.model.chances import possible_decisions
from ssdop.running.pool import SolveFault
from ssdop.running.resume import grid_to_renew
from ssdop.running.sweep import Sweep
from tests.sharing import solve_once

WORKS = {
    "settings": "setting,value\ndepreciation_years,0\ndiscount_rate,0%",
    "periods": "period,days\n2030,100",
    "products": "product\npaint",
    "sites": "site\nWorks",
    "demand_points": "demand_point\nTown",
    "reactors": "site,reactor,initially_open,opening_cost\nWorks,old,yes,\nWorks,spare,no,150\nWorks,vast,no,9000",
    "production": "site,reactor,product,rate\nWorks,old,paint,1\nWorks,spare,paint,0.2\nWorks,vast,paint,9",
    "lanes": "origin,destination\nWorks,Town",
    "demand": "demand_point,product,quantity,price\nTown,paint,100,10",
}
THREE = "grid: {demand: [-20%, +20%]}"
PROFITS = {"base": 1000, "demand -20%": 800, "demand +20%": 1050}


def puzzle():
    draw, periods = random.Random(1), [f"P{number}" for number in range(1, 7)]
    rates = {f"r{number}": {period: draw.randint(1, 99) for period in periods} for number in range(50)}
    return WORKS | {
        "periods": "\n".join(["period,days", *(f"{period},1" for period in periods)]),
        "reactors": "site,reactor,initially_open,opening_cost\n"
        + "\n".join(f"Works,{name},no,{5 * sum(rate.values())}" for name, rate in rates.items()),
        "production": "site,reactor,product,period,rate\n"
        + "\n".join(f"Works,{name},paint,{period},{rate[period]}" for name, rate in rates.items() for period in rate),
        "demand": "demand_point,product,period,quantity,price\n"
        + "\n".join(
            f"Town,paint,{period},{sum(rate[period] for rate in rates.values()) // 2},10" for period in periods
        ),
    }


def write_grid(folder, text=THREE, tables=WORKS, solver="gap: 0%, time_limit: 60"):
    (folder / "case").mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        (folder / "case" / f"{name}.csv").write_text(rows + "\n")
    (folder / "grid.yaml").write_text(f"name: paint\ncase: case\nsolver: {{{solver}}}\n{text}\n")
    return folder / "grid.yaml"


class Bench:
    """Workers that do their jobs in turn, when asked for a result, and keep a record."""

    job_seconds = 0.15

    def __init__(self, grid, size=1, faulty=(), solve=solve_once):
        self.grid, self.size, self.faulty, self.solve = grid, size, faulty, solve
        self.jobs, self.waiting, self.at_once = [], deque(), []

    def count(self):
        return self.size

    def submit(self, ticket, job):
        self.jobs.append(job)
        self.waiting.append((ticket, job))

    def collect(self, timeout):
        if not timeout:
            return None
        self.at_once.append(len(self.waiting))
        ticket, job = self.waiting.popleft()
        return ticket, SolveFault("It broke.") if name_of(job) in self.faulty else self.solve(self.grid, job)

    @property
    def solved(self):
        """The scenarios whose own plans were sought."""
        return [name_of(job) for job in self.jobs if is_own_solve(job)]


def name_of(job):
    return ", ".join(scenario.name for scenario in job.scenarios)


def is_own_solve(job):
    return job.keep_plan and not isinstance(job.works[0].design, Design)


def run_here(grid, warehouse, **options):
    """A whole sweep with its report, without Prefect."""
    with warehouse.begin(grid) as writer:
        sweep, bench = Sweep(grid, warehouse, writer), Bench(grid, **options)
        sweep.solve_scenarios(bench)
        sweep.analyse(bench, 600)
        return sweep.finish()


def analyse_here(warehouse, sweep_id, bench=None, time_limit=None):
    """What `ssdop analyse` does, without Prefect."""
    renewed, grid = grid_to_renew(warehouse, sweep_id), warehouse.load_grid(sweep_id)
    with warehouse.begin(renewed) if renewed else warehouse.reopen(sweep_id) as writer:
        sweep, bench = Sweep(renewed or grid, warehouse, writer), bench or Bench(grid)
        if renewed:
            sweep.solve_scenarios(bench, time_limit=time_limit)
        else:
            sweep.load()
        sweep.analyse(bench, time_limit)
        return sweep.finish()


def false_sweep(grid, warehouse, model_version=MODEL_VERSION):
    """Stores a sweep, not analysed, whose solver called the current design the best in every scenario."""

    def never_invests(grid, job):
        never = Restriction(forbid=frozenset(possible_decisions(grid.case)))
        return solve_once(grid, replace(job, works=tuple(replace(work, restriction=never) for work in job.works)))

    with pytest.MonkeyPatch.context() as patch:
        for module in ("ssdop.running.reuse", "ssdop.store.records"):
            patch.setattr(f"{module}.MODEL_VERSION", model_version)
        with warehouse.begin(grid) as writer:
            Sweep(grid, warehouse, writer).solve_scenarios(Bench(grid, solve=never_invests))
    return writer.sweep_id


def wait_for(condition, seconds=120):
    """The first true value of `condition`. The limit is only there to end a test that has failed."""
    end = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < end, f"gave up waiting for {condition}"
        time.sleep(0.05)
    return found


def children(module="solver_process", pid=None):
    found = []
    for child in psutil.Process(pid).children(recursive=True):
        try:
            if any(part.endswith(module) for part in child.cmdline()):
                found.append(child)
        except psutil.Error:
            continue
    return found


def is_gone(process):
    """A process shows as a zombie as soon as its first thread has ended, but its parent learns of it after the last."""
    try:
        return not process.is_running() or (process.status() == psutil.STATUS_ZOMBIE and process.num_threads() == 1)
    except psutil.NoSuchProcess:
        return True
