"""`ssdop sweep`."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ssdop.cli.known import print_known
from ssdop.cli.progress import duration, show_progress
from ssdop.cli.rows import DEFAULT_WAREHOUSE, WarehouseOption
from ssdop.cli.stories import print_stories
from ssdop.core.design import Design

if TYPE_CHECKING:
    from ssdop.running.outcome import Outcome
    from ssdop.store import Warehouse

GridFile = Annotated[Path, typer.Argument(metavar="GRID", help="A grid's YAML file.", show_default=False)]
Workers = Annotated[int | None, typer.Option(min=1, metavar="N", help="Solves at once. By default one for each core.")]
Fresh = Annotated[bool, typer.Option("--fresh", help="Solve everything again, whatever is stored.")]
Deadline = Annotated[
    str | None, typer.Option(metavar="WHEN", help="End by then with what there is: a time (06:00) or a duration (8h).")
]
Timezone = Annotated[str | None, typer.Option(metavar="ZONE", help="Such as Europe/Berlin. By default this machine's.")]
Cluster = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Solve on this Dask scheduler's workers.")]
Webhook = Annotated[
    str | None,
    typer.Option(
        metavar="URL", envvar="SSDOP_WEBHOOK", help="Post to it when a sweep fails, or its advice or a verdict changes."
    ),
]

_LISTED = 10
_STOP_SECONDS = 60


def sweep(
    grid: GridFile,
    warehouse: WarehouseOption = DEFAULT_WAREHOUSE,
    workers: Workers = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="List the scenarios, and solve and store nothing.")
    ] = False,
    fresh: Fresh = False,
    deadline: Deadline = None,
    timezone: Timezone = None,
    cluster: Cluster = None,
    webhook: Webhook = None,
) -> None:
    """Solve every scenario of a grid, find which decisions hold, and write the report.

    Exits with 0 if every scenario has a plan or is proven infeasible, otherwise with 3, and with 1 if the report
    could not be written.
    """
    from ssdop.running.deadline import parse_deadline, parse_zone

    zone = parse_zone(timezone)
    end = None if deadline is None else parse_deadline(deadline, zone)
    if dry_run:
        _list_scenarios(grid, warehouse, fresh)
        return
    with stop_on_signals(), show_progress() as watcher:
        from ssdop.flows import run_sweep

        outcome = run_sweep(
            grid,
            warehouse,
            workers=workers,
            fresh=fresh,
            deadline=end,
            cluster=cluster,
            webhook=webhook,
            log_warnings=True,
            watcher=watcher,
        )
    print_outcome(outcome)
    raise typer.Exit(outcome.exit_code)


def print_outcome(outcome: "Outcome") -> None:
    from rich.console import Console

    from ssdop.cli.summary import print_summary
    from ssdop.inputs.designs import describe_held
    from ssdop.inputs.spelling import printable
    from ssdop.report.words.paper import paper_of
    from ssdop.store import Warehouse
    from ssdop.store.records import has_results

    store = Warehouse(outcome.warehouse)
    print_summary(paper_of(store, outcome.sweep_id), Console())
    print(f"\n{outcome.headline} It took {duration(outcome.seconds)}.")
    for name, why in list(outcome.unanswered.items())[:_LISTED]:
        print(f"  {name}: {why}")
    if len(outcome.unanswered) > _LISTED:
        print(f"  and {len(outcome.unanswered) - _LISTED} more without a plan: see the view scenarios.")
    if not has_results(outcome.statuses) and (latest := _latest(store)) not in (None, outcome.sweep_id):
        print(f"No scenario has a plan, so `latest` stays at sweep {latest}.")
    if isinstance(design := store.load_grid(outcome.sweep_id).request.design, Design):
        print(f"In every scenario: {describe_held(design)}")
    print(f"Warehouse: {outcome.warehouse}")
    if outcome.report:
        print(f"Report: {outcome.report}")
    if outcome.report_error:
        print(f"There is no report: {printable(outcome.report_error)}")
        print(f"The results are stored. To try again, run `ssdop report {outcome.sweep_id}`.")


def _latest(store: "Warehouse") -> str | None:
    return next(iter(store.query("SELECT sweep_id FROM latest.sweeps")["sweep_id"]), None)


@contextmanager
def stop_on_signals() -> Iterator[None]:
    """Make Ctrl-C and SIGTERM unwind a sweep, and exit as a shell expects. A second one, or a minute, ends it at once.

    That is safe too: the children end with this process, and the next command clears up the warehouse.
    """
    caught: list[int] = []

    def stop(number: int, frame: object) -> None:
        if caught:
            os._exit(128 + number)
        caught.append(number)
        last_resort = threading.Timer(_STOP_SECONDS, os._exit, [128 + number])
        last_resort.daemon = True
        last_resort.start()
        raise KeyboardInterrupt

    before = {number: signal.signal(number, stop) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    except BaseException:
        if not caught:  # an interruption can surface as any exception, such as an ImportError
            raise
        print("Stopped. What was solved is kept: run the same command again to go on.", file=sys.stderr)
        raise typer.Exit(128 + caught[0]) from None
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _list_scenarios(path: Path, warehouse: Path, fresh: bool) -> None:
    from collections import Counter

    from ssdop.grid import load_grid
    from ssdop.inputs.decision_rules import describe_requirements
    from ssdop.inputs.designs import describe_held
    from ssdop.report.words.figures import counted
    from ssdop.running.preview import preview
    from ssdop.store import Warehouse

    grid = load_grid(path, warn=True)
    print_stories(grid)
    print_known(grid)
    counts: Counter[str] = Counter()
    width = max(len(scenario.name) for scenario in grid.scenarios)
    for scenario, step, twin in preview(grid, None if fresh else Warehouse(warehouse)):
        counts[step] += 1
        print(f"{scenario.name:<{width}}  {f'the same model as {twin}' if twin else step}")
    print(f"\n{counted(len(grid.scenarios), 'scenario')}: {counts['solve']} to solve, {counts['reuse']} to reuse.")
    if isinstance(grid.request.design, Design):
        print(f"In every scenario: {describe_held(grid.request.design)}")
    if required := describe_requirements(grid.case):
        print(f"In every scenario: {required}")
    if grid.request.time_limit is not None and counts["solve"]:
        print(f"At the time limit that is at most {duration(counts['solve'] * grid.request.time_limit)} on one worker.")
