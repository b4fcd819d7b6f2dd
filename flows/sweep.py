"""The flow of a sweep: every scenario, then the stability flow, then the report."""

import logging
import re
from contextvars import ContextVar

import httpx
from prefect import Flow, flow
from prefect.artifacts import create_markdown_artifact

from ssdop.running.outcome import Outcome
from ssdop.running.sweep import Sweep

from .discretion import Withheld, artifact, task_names, withholding_errors
from .tasks import Machines, analysis_workers, reuse, task_workers

# A flow's parameters go to the server, and to a Dask worker with every task. So they are only names, and the sweep
# itself is handed over here.
_CURRENT: ContextVar[tuple[Sweep, Machines]] = ContextVar("ssdop_sweep")


def run_sweep_flow(sweep: Sweep, machines: Machines, time_limit: float | None = None) -> Outcome:
    return _run(sweep_flow, sweep, machines, time_limit)


def run_analysis_flow(sweep: Sweep, machines: Machines, time_limit: float | None) -> Outcome:
    return _run(stability_flow, sweep, machines, time_limit)


def _run(chosen: Flow[..., None], sweep: Sweep, machines: Machines, *more: object) -> Outcome:
    before = _CURRENT.set((sweep, machines))
    try:
        try:
            chosen.with_options(task_runner=machines.task_runner())(sweep.grid.name, sweep.sweep_id, *more)
        except Withheld as withheld:
            raise withheld.error from withheld.error.__cause__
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


@flow(name="ssdop-sweep", flow_run_name="{grid} {sweep_id}", persist_result=False, log_prints=False)
def sweep_flow(grid: str, sweep_id: str, time_limit: float | None = None) -> None:
    """Solve each scenario of a grid in a task of its own, then analyse and report them."""
    with withholding_errors():
        sweep, machines = _current()
        names = task_names(sweep.grid)
        with task_workers(machines, lambda job: names[job.scenarios[0].name]) as workers:
            sweep.solve_scenarios(workers, on_reuse=lambda one: reuse(names[one.name]), time_limit=time_limit)
        stability_flow.with_options(task_runner=machines.task_runner())(grid, sweep_id, time_limit)


@flow(name="ssdop-stability", flow_run_name="{grid} {sweep_id}", persist_result=False, log_prints=False)
def stability_flow(grid: str, sweep_id: str, time_limit: float | None = None) -> None:
    """Find which decisions hold, what each is worth and where it flips, with a task for each worker; then report."""
    with withholding_errors():
        sweep, machines = _current()
        with analysis_workers(machines) as workers:
            sweep.analyse(workers, time_limit)
        outcome = sweep.finish()
        key = "stability-" + re.sub("[^a-z0-9]+", "-", grid.lower()).strip("-")
        create_markdown_artifact(artifact(sweep.grid, outcome), key=key.rstrip("-"), description="How the sweep ended")
