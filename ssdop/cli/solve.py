"""`ssdop solve`."""

import json
import math
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ssdop.cli.case_options import CasePath, DesignOption, Forbid, Objective, Plain, Require, Settings, read_case
from ssdop.core.result import Alternative, Progress, Request, Result

if TYPE_CHECKING:
    from ssdop.core.case import Case

EXIT_CODES = {"optimal": 0, "feasible": 0, "infeasible": 3, "unbounded": 3, "no_plan": 3, "failed": 1}
START_AND_EXIT_SECONDS = 0.3  # of the interpreter, which the command cannot time
WRITING_SHARE = 0.05  # of the time limit, kept for --out
QUIET_SECONDS = 3  # between two lines of progress
HEARTBEAT_SECONDS = 30


def solve(
    case: CasePath,
    objective: Objective = None,
    settings: Settings = None,
    design: DesignOption = None,
    require: Require = None,
    forbid: Forbid = None,
    alternatives: Annotated[
        int | None, typer.Option(metavar="N", help="Rank the N best plans that take different decisions.")
    ] = None,
    gap: Annotated[str, typer.Option(metavar="SHARE", help="Stop once the plan is proven this good.")] = "0.01%",
    time_limit: Annotated[
        str | None, typer.Option(metavar="SECONDS", help="For the whole command: 600, 10min.")
    ] = None,
    memory: Annotated[str | None, typer.Option(metavar="MB", help="Stop the solver at this much: 500, 4GB.")] = None,
    solver: Annotated[str, typer.Option(metavar="NAME", help="Any MILP solver that CVXPY has.")] = "SCIP",
    plain: Plain = False,
    out: Annotated[Path | None, typer.Option(metavar="PATH", help="Write the plan: .xlsx, or a folder.")] = None,
    trace: Annotated[bool, typer.Option("--trace", help="Print every change of plan or bound, at once.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")] = False,
) -> None:
    """Solve one case, and print its decisions and its money. Ctrl-C ends it with the best plan so far.

    Exits with 0 if there is a plan, 3 if there is none, 2 for bad input and 1 for a failure.
    """
    started = time.monotonic()
    from ssdop.api import free_design, make_request, solve_request
    from ssdop.grid.values import megabytes, seconds
    from ssdop.inputs import parse_share
    from ssdop.report.render.plan_files import check_plan_path
    from ssdop.solver.backend import still_searching
    from ssdop.solver.quiet import native_output_dropped

    limit = None if time_limit is None else seconds(time_limit)
    memory_mb = None if memory is None else megabytes(memory)
    require, forbid = require or [], forbid or []
    loaded = read_case(case, objective, settings, require, forbid)
    chosen = free_design(design, require, forbid, alternatives)
    request = make_request(loaded, chosen, gap=parse_share(gap), time_limit=limit, solver=solver)
    if out is not None:
        check_plan_path(out)
    if limit is not None:
        usable = limit * (1 - WRITING_SHARE * (out is not None)) - START_AND_EXIT_SECONDS
        request = replace(request, time_limit=max(started + usable - time.monotonic(), 0))
    request = replace(request, plain=plain, memory_mb=memory_mb)
    with native_output_dropped():  # to the end, since a solver that was cut off may still print
        result = solve_request(loaded, request, alternatives, _Ticker(started, trace))
        with _uninterrupted():  # a second Ctrl-C must not lose the plan
            result = replace(result, seconds=time.monotonic() - started)
            _hand_over(loaded, request, result, out, as_json, bool(alternatives))
        if still_searching():  # a solver that was cut off in a long LP is not waited for
            sys.stdout.flush()
            os._exit(EXIT_CODES[result.status])
    raise typer.Exit(EXIT_CODES[result.status])


def _hand_over(case: "Case", request: Request, result: Result, out: Path | None, as_json: bool, ranks: bool) -> None:
    from ssdop.cli.result import print_result
    from ssdop.report.render.plan_files import write_plan

    try:
        if as_json:
            ranked = {"alternatives": [_alternative(case, one) for one in result.alternatives]} if ranks else {}
            print(json.dumps(_as_json(case, result) | ranked, allow_nan=False))
        else:
            print_result(case, request, result)
    finally:  # also if the output's reader has gone, as `head` does
        if out is not None:
            write_plan(result, case, out)
    if out is not None:
        which = "first plan" if len(result.alternatives) > 1 else "plan"
        print(f"The {which} is in {out}", file=sys.stderr if as_json else sys.stdout)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def _as_json(case: "Case", result: Result) -> dict[str, Any]:
    from ssdop.analysis.money.taxes import highest_tax_rate
    from ssdop.report.render.plan_files import warnings_of

    events = [asdict(event) for event in result.design.events] if result.design else []
    return {
        "status": result.status,
        "objective": result.objective,
        "objective_value": result.objective_value,
        "bound": result.bound,
        "gap": None if result.gap == math.inf else result.gap,
        "goals": list(result.goals),
        "net_profit": result.net_profit,
        "seconds": round(result.seconds, 2),
        "message": result.message,
        "design": [
            event | {day: int(event[day]) for day in ("day", "approval_day") if event[day] % 1 == 0} for event in events
        ],
        "after_tax": highest_tax_rate(case) > 0,
        "warnings": warnings_of(result),
    }


def _alternative(case: "Case", one: Alternative) -> dict[str, Any]:
    losses = {
        "loss": one.loss,
        "loss_low": one.loss_low,
        "loss_high": None if one.loss_high == math.inf else one.loss_high,
    }
    return {"rank": one.rank, **losses, **_as_json(case, one.result)}


class _Ticker:
    """Prints the plan, the bound and the gap of a long solve to standard error, when they change."""

    def __init__(self, started: float, trace: bool) -> None:
        self.quiet = 0 if trace else QUIET_SECONDS
        self.started, self.last, self.shown = started, time.monotonic(), ""

    def __call__(self, progress: Progress) -> None:
        value, bound = ("none yet" if x is None else f"{x:,.0f}" for x in (progress.value, progress.bound))
        gap = "" if progress.gap is None else f", gap {progress.gap:.2%}"
        line, now = f"{progress.goal.replace('_', ' ')}: plan {value}, bound {bound}{gap}", time.monotonic()
        if now - self.last >= (self.quiet if line != self.shown else HEARTBEAT_SECONDS):
            print(f"{now - self.started:6.1f} s  {line}", file=sys.stderr, flush=True)
            self.last, self.shown = now, line
