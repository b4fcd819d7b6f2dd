"""`ssdop analyse`."""

from typing import Annotated

import typer

from ssdop.cli.progress import show_progress
from ssdop.cli.rows import DEFAULT_WAREHOUSE, WarehouseOption
from ssdop.cli.sweep import Cluster, Workers, print_outcome, stop_on_signals

Sweep = Annotated[
    str | None,
    typer.Argument(metavar="[SWEEP]", help="An id, the start of one, or a grid's name. By default the latest sweep."),
]


def analyse(
    sweep: Sweep = None,
    warehouse: WarehouseOption = DEFAULT_WAREHOUSE,
    time_limit: Annotated[
        str | None,
        typer.Option(metavar="SECONDS", help="The budget of this run, such as 1800 or 30min. By default the grid's."),
    ] = None,
    workers: Workers = None,
    cluster: Cluster = None,
) -> None:
    """Go on with a stored sweep's stability analysis. It keeps all that is proven, and needs no input file.

    A sweep of another version of the model is left as it is, and a new one is made from its stored inputs, with
    the exit code of `ssdop sweep`. Otherwise it exits with 0, or with 1 if the report could not be written.
    """
    from ssdop.grid.values import seconds

    budget = None if time_limit is None else seconds(time_limit)
    with stop_on_signals(), show_progress() as watcher:
        from ssdop.flows import run_analysis

        outcome = run_analysis(warehouse, sweep, workers=workers, time_limit=budget, cluster=cluster, watcher=watcher)
    print_outcome(outcome)
    if outcome.report_error or not outcome.reopened:
        raise typer.Exit(outcome.exit_code)
