"""Starting a flow: all that can fail quickly comes first, and all that is started here is stopped here.

The Prefect server takes longest to start. So it is started before all else, even before the imports.
"""

from __future__ import annotations

import logging
import pickle
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from datetime import datetime
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from ssdop.core.errors import InputError, Problem, issue_warning

from .own_server import OwnServer, head_start

if TYPE_CHECKING:
    from ssdop.grid import Grid
    from ssdop.running.outcome import Outcome
    from ssdop.running.progress import Watcher
    from ssdop.running.sweep import Sweep

    from .tasks import Machines


def run_sweep(
    grid: Path | str | Grid,
    warehouse: Path | str = "warehouse",
    *,
    workers: int | None = None,
    fresh: bool = False,
    deadline: datetime | str | None = None,
    cluster: str | None = None,
    webhook: str | None = None,
    watcher: Watcher | None = None,
    log_warnings: bool = False,
) -> Outcome:
    """Solve every scenario of a grid, analyse which decisions hold, store it all and write the report.

    The options are those of `ssdop sweep`. `watcher` is called with the progress, at least once a second while solves
    run. Bad input raises InputError; a scenario that fails is part of the outcome. The warnings of the grid and its
    case are issued as CaseWarning, or with `log_warnings` logged.
    """
    with head_start() as server:
        from ssdop.core.design import Design
        from ssdop.grid import Grid, load_grid
        from ssdop.inputs.designs import describe_held
        from ssdop.running.deadline import parse_deadline
        from ssdop.running.sweep import Sweep
        from ssdop.running.webhook import Webhook
        from ssdop.store import Warehouse

        hook = Webhook(webhook) if webhook else None
        name, sweep_id = grid.name if isinstance(grid, Grid) else Path(grid).stem, None
        try:
            end = parse_deadline(deadline) if isinstance(deadline, str) else deadline
            grid = grid if isinstance(grid, Grid) else load_grid(Path(grid), warn=log_warnings or issue_warning)
            name = grid.name
            check_can_run(grid, workers, cluster)
            if isinstance(grid.request.design, Design):
                logging.getLogger("ssdop").warning("In every scenario: %s", describe_held(grid.request.design))
            store = Warehouse(warehouse)
            with store.begin(grid) as writer:
                sweep_id = writer.sweep_id
                sweep = Sweep(grid, store, writer, fresh=fresh, deadline=end, watcher=watcher)
                with _machines(sweep, server, workers, cluster) as machines:
                    from .sweep import run_sweep_flow

                    outcome = run_sweep_flow(sweep, machines)
        except BaseException as error:
            if hook:
                hook.tell_error(name, sweep_id, error)
            raise
        if hook:
            hook.tell_outcome(outcome)
        return outcome


def run_analysis(
    warehouse: Path | str = "warehouse",
    sweep: str | None = None,
    *,
    workers: int | None = None,
    time_limit: float | None = None,
    cluster: str | None = None,
    watcher: Watcher | None = None,
) -> Outcome:
    """Analyse a stored sweep (the latest by default) further, and write its report again.

    One of another version of the model is left as it is, and a new sweep is made from its stored inputs.
    """
    with head_start() as server:
        from ssdop.running.resume import grid_to_renew
        from ssdop.running.sweep import Sweep
        from ssdop.store import Warehouse

        store = Warehouse(warehouse)
        sweep_id = store.resolve(sweep)
        grid = store.load_grid(sweep_id)
        check_can_run(grid, workers, cluster)
        renewed = grid_to_renew(store, sweep_id)
        with store.begin(renewed) if renewed else store.reopen(sweep_id) as writer:
            stored = Sweep(renewed or grid, store, writer, watcher=watcher)
            if not renewed:
                stored.load()
            with _machines(stored, server, workers, cluster) as machines:
                from .sweep import run_analysis_flow, run_sweep_flow

                return (run_sweep_flow if renewed else run_analysis_flow)(stored, machines, time_limit)


def check_can_run(grid: Grid, workers: int | None, cluster: str | None) -> None:
    from ssdop.running.requirements import check_solver

    if workers is not None and workers < 1:
        raise InputError(Problem(f"A sweep cannot run on {workers} workers.", "Give 1 or more."))
    if not cluster:
        check_solver(grid.request.solver)
    elif not find_spec("prefect_dask"):
        raise InputError(Problem("--cluster needs an extra that is not installed.", "pip install 'ssdop[cluster]'"))


@contextmanager
def _machines(sweep: Sweep, server: OwnServer | None, workers: int | None, cluster: str | None) -> Iterator[Machines]:
    from ssdop.running.children import usable_cores
    from ssdop.running.pool import close_pool, open_pool

    sweep.announce("Starting Prefect")
    from .server import configured_url, connection, quiet_console

    token, grid, count = sweep.sweep_id, sweep.grid, workers or usable_cores()
    with ExitStack() as stack:
        if not cluster:
            pool = open_pool(token, pickle.dumps(grid))
            stack.callback(close_pool, token)
            if not configured_url():
                pool.warm_up(min(count, len(grid.scenarios)))
        stack.enter_context(connection(server))
        stack.enter_context(quiet_console())
        if cluster:
            from .cluster import Cluster

            sweep.announce("Connecting to the cluster")
            yield stack.enter_context(closing(Cluster(cluster, token, grid, workers)))
        else:
            from .tasks import ThisMachine

            yield ThisMachine(token, count)
