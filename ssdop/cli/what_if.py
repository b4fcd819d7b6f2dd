"""`ssdop what-if`."""

import json
import sys
import time
from pathlib import Path
from typing import Annotated

import typer

from ssdop.cli.case_options import Forbid, Require
from ssdop.cli.output import use_utf8
from ssdop.cli.progress import show_progress
from ssdop.cli.rows import DEFAULT_WAREHOUSE, WarehouseOption
from ssdop.cli.solve import EXIT_CODES
from ssdop.cli.sweep import Workers
from ssdop.core.errors import InputError, Problem


def what_if(
    require: Require = None,
    forbid: Forbid = None,
    forecast: Annotated[
        list[str] | None,
        typer.Option(metavar="AXIS=VALUE", help="Change the forecast, such as demand=-10%. Can be repeated."),
    ] = None,
    overlay: Annotated[
        Path | None, typer.Option(metavar="PATH", help="A workbook or a folder with the cells of a new forecast.")
    ] = None,
    sweep: Annotated[
        str | None, typer.Option("--sweep", metavar="SWEEP", help="An id or name; by default the latest.")
    ] = None,
    warehouse: WarehouseOption = DEFAULT_WAREHOUSE,
    time_limit: Annotated[
        str | None, typer.Option(metavar="SECONDS", help="After which it gives an estimate: 600, 10min. By default 50.")
    ] = None,
    workers: Workers = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")] = False,
) -> None:
    """Say what a condition costs against the advice, or whether the advice holds under another forecast.

    It builds on a stored sweep, which it leaves as it is. Exits with 0 if there is a plan, 3 if there is none,
    2 for bad input and 1 for a failure.
    """
    started = time.monotonic()
    from rich.console import Console

    from ssdop.cli.summary import print_lines
    from ssdop.grid.read_what_if import read_what_if
    from ssdop.grid.values import seconds
    from ssdop.report.render.text import as_lines
    from ssdop.report.render.what_if import answer_as_json
    from ssdop.report.words.what_if import answer
    from ssdop.running.open_sweep import DEFAULT_SECONDS, OpenSweep
    from ssdop.running.progress import Update
    from ssdop.running.what_if import ask
    from ssdop.store import Warehouse

    limit = DEFAULT_SECONDS if time_limit is None else seconds(time_limit)
    store = Warehouse(warehouse)
    with OpenSweep(store, store.resolve(sweep), workers) as opened:
        values = [_axis_and_value(typed, [axis.name for axis in opened.grid.axes]) for typed in forecast or ()]
        asked = read_what_if(opened.grid, require or (), forbid or (), values, overlay, _warn)
        with show_progress() as watcher:
            left = max(started + limit - time.monotonic(), 0)
            option = ask(opened, asked, left, lambda *_: watcher(Update("Solving")))
    if as_json:
        use_utf8()
        print(json.dumps(answer_as_json(option), allow_nan=False))
    else:
        print_lines(as_lines([answer(option)]), Console())
    if opened.ran_out and option.status in ("feasible", "no_plan"):
        print(f"With more than --time-limit {limit:g}, it may get further.", file=sys.stderr)
    raise typer.Exit(EXIT_CODES[option.status])


def _axis_and_value(typed: str, names: list[str]) -> tuple[str, str]:
    """The name of one of the grid's axes may itself hold a "="."""
    axis = max((name for name in names if typed.startswith(f"{name}=")), key=len, default=typed.partition("=")[0])
    value = typed[len(axis) + 1 :]
    if not (axis.strip() and value.strip()):
        raise InputError(Problem(f"--forecast {typed!r} is not AXIS=VALUE.", "Write it like demand=-10%."))
    return axis.strip(), value.strip()


def _warn(problem: Problem) -> None:
    print(f"warning: {problem}", file=sys.stderr)
