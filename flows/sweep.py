"""The flow of a sweep: every scenario, then the stability flow, then the report."""

import logging
import re
from contextvars import ContextVar

import httpx
from prefect import Flow, flow
from prefect.artifacts import create_markdown_artifact

from ssdop.report.markdown import as_markdown
from ssdop.running.outcome import Outcome
from ssdop.running.sweep import Sweep

from .tasks import Machines, reuse, task_workers

# A flow's parameters go to the server, and to a Dask worker with every task. So they are only names, and the sweep
# itself is handed over here.
_CURRENT: ContextVar[tuple[Sweep, Machines]] = ContextVar("ssdop_sweep")


def run_sweep_flow(sweep: Sweep, machines: Machines) -> Outcome:
    return _run(sweep_flow, sweep, machines)


def run_analysis_flow(sweep: Sweep, machines: Machines, time_limit: float | None) -> Outcome:
    return _run(sweep_flow if sweep.outdated else stability_flow, sweep, machines, time_limit)


def _run(chosen: Flow[..., None], sweep: Sweep, machines: Machines, *more: object) -> Outcome:
    before = _CURRENT.set((sweep, machines))
    try:
        chosen.with_options(task_runner=machines.task_runner())(sweep.grid.name, sweep.sweep_id, *more)
    except httpx.HTTPError:
        if sweep.outcome is None:
            raise
        logging.getLogger("ssdop").warning("The sweep is stored, but the Prefect server could not be told so.")
    finally:
        _CURRENT.reset(before)
    assert sweep.outcome
    return sweep.outcome


def _current() -> tuple[Sweep, Machines]:
    return _CURRENT.get()


@flow(name="ssdop-sweep", flow_run_name="{grid} {sweep_id}", persist_result=False)
def sweep_flow(grid: str, sweep_id: str, time_limit: float | None = None) -> None:
    """Solve each scenario of a grid in a task of its own, then analyse and report them."""
    sweep, machines = _current()
    with task_workers(machines) as workers:
        sweep.solve_scenarios(workers, on_reuse=lambda scenario: reuse(scenario.name), time_limit=time_limit)
    stability_flow.with_options(task_runner=machines.task_runner())(grid, sweep_id, time_limit)


@flow(name="ssdop-stability", flow_run_name="{grid} {sweep_id}", persist_result=False)
def stability_flow(grid: str, sweep_id: str, time_limit: float | None = None) -> None:
    """Find which decisions hold, what each is worth and where it flips, with a task for each solve; then report."""
    sweep, machines = _current()
    with task_workers(machines) as workers:
        sweep.analyse(workers, time_limit)
    outcome = sweep.finish()
    key = "stability-" + re.sub("[^a-z0-9]+", "-", grid.lower()).strip("-")
    table = as_markdown(outcome.headline, outcome.tables)
    create_markdown_artifact(table, key=key.rstrip("-"), description="The advice, and which decisions hold")
