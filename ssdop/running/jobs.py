"""The solves that a worker gets at one time, in a form that can travel to another process."""

import math
import time
from dataclasses import dataclass, field, replace

from ssdop.core.cash_flows import CashFlows
from ssdop.core.result import ExtensiveForm, Request, Result, Work
from ssdop.grid import Grid, Scenario


@dataclass(frozen=True)
class Job:
    """Requests on one scenario, which the grid need not have, or one extensive form of several."""

    scenarios: tuple[Scenario, ...]
    works: tuple[Work, ...]
    keep_plan: bool = False  # all its tables; otherwise only the cash flows
    deadline: float | None = field(default=None, compare=False)  # as `time.time()`; it cuts the time limits short
    worker: int = field(default=0, compare=False)  # the one that should get it, if it is idle
    seconds: float = field(default=math.inf, compare=False)  # after which it begins no further work

    @property
    def time_limit(self) -> float | None:
        left = math.inf if self.deadline is None else max(self.deadline - time.time(), 0.0)
        limits = (effort_of(work).time_limit for work in self.works)
        seconds = min(left, sum(math.inf if limit is None else limit for limit in limits))
        return seconds if seconds < math.inf else None

    @property
    def memory_mb(self) -> float | None:
        return effort_of(self.works[0]).memory_mb


def effort_of(work: Work) -> Request:
    return work.effort if isinstance(work, ExtensiveForm) else work


def with_effort(work: Work, **changes: float | None) -> Work:
    effort = replace(effort_of(work), **changes)  # type: ignore[arg-type]
    return replace(work, effort=effort) if isinstance(work, ExtensiveForm) else effort


def within(work: Work, seconds: float) -> Work:
    limit = effort_of(work).time_limit
    return with_effort(work, time_limit=seconds) if seconds < (math.inf if limit is None else limit) else work


def run_job(grid: Grid, job: Job) -> list[Result]:
    """Solve in this process. The first work always gets its result, and the last ones may get none."""
    end, results = time.monotonic() + job.seconds, []
    for work in job.works:
        results.append(_run(grid, job, work))
        if time.monotonic() > end:
            break
    return results


def _run(grid: Grid, job: Job, work: Work) -> Result:
    # Imported here, so that a process that only plans jobs or reads tables does not load CVXPY.
    from ssdop.planning import solve
    from ssdop.planning.engine import serves
    from ssdop.running.engines import ENGINES

    scenario = job.scenarios[0]
    if job.deadline is not None:
        if (left := job.deadline - time.time()) <= 0:
            return Result("no_plan", grid.objective_of(scenario).name, message="No time was left to start it.")
        work = within(work, left)
    if isinstance(work, ExtensiveForm):
        return ENGINES.solve_together(grid, job.scenarios, work)
    is_loaded = serves(work, grid.objective_of(scenario))
    result = ENGINES.solve(grid, scenario, work) if is_loaded else solve(grid.case_of(scenario), work)
    if job.keep_plan or not result.plan:
        return result
    return replace(result, plan={}, flows=CashFlows.of(result.plan))
