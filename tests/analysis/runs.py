"""A sweep and its analysis in this process, without a warehouse."""

import heapq
import math
import time
from collections import defaultdict, deque
from dataclasses import replace
from json import dumps, loads

import pandas as pd
import pytest

from ssdop.analysis import run as analysis_run
from ssdop.analysis.findings.changes import PREVIOUS_TABLES
from ssdop.analysis.frames import records
from ssdop.analysis.queue import Query
from ssdop.analysis.steps import request_for
from ssdop.analysis.study import Context, Study
from ssdop.core.cash_flows import CashFlows
from ssdop.running.analysis import analyse
from ssdop.running.dispatch import Dispatcher
from ssdop.running.jobs import Job, effort_of, run_job, with_effort

# Sets of findings, since most of a small case's solves go into those that a test does not look at.
VALUES = ("plans", "step_values", "packages", "later_values")
ADVICE = (*VALUES, "advice", "rivals", "walk_away", "limits")
UNDATED = ("verdicts", "regret", "recommended", "groups", "beaten", "horizon", "switching", "effort")


class Here:
    """Workers that solve in the test's process. With several, the last job to start ends first."""

    job_seconds = 0.15

    def __init__(self, grid, count=1, solve=run_job):
        self.grid, self._count, self._solve = grid, count, solve
        self.jobs, self._running = [], deque()

    def count(self):
        return self._count

    def submit(self, ticket, job):
        self.jobs.append(job)
        self._running.append((ticket, job))

    def collect(self, timeout):
        if not (self._running and timeout):
            return None
        ticket, job = self._running.pop()
        return ticket, self._solve(self.grid, replace(job, seconds=math.inf))


class Simulated(Here):
    """Workers that are also the clock. A solve takes as long as its result says, and nothing else takes time."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.now, self.busy, self._running = 0.0, 0.0, []

    def monotonic(self):
        self.now += 1e-6  # so that a loop that waits for nothing ends
        return self.now

    time = monotonic

    def submit(self, ticket, job):
        self.jobs.append(job)
        results = self._solve(self.grid, replace(job, deadline=None, seconds=math.inf))
        seconds = sum(result.seconds for result in results)
        self.busy += seconds
        heapq.heappush(self._running, (self.now + seconds, ticket, results))

    def collect(self, timeout):
        if self._running[0][0] > self.now + timeout:
            self.now += timeout
            return None
        end, ticket, results = heapq.heappop(self._running)
        self.now = max(self.now, end)
        return ticket, results


def each(solve):
    """A solver of jobs, from one that takes the grid, a job with one work, and that work."""
    return lambda grid, job: [solve(grid, replace(job, works=(work,)), work) for work in job.works]


def taking(seconds, solve=run_job):
    """For a simulated clock: every solve that has time at all takes just so long."""

    @each
    def timed(grid, job, work):
        (result,) = solve(grid, replace(job, works=(with_effort(work, time_limit=60),)))
        return replace(result, seconds=min(seconds, effort_of(work).time_limit or seconds))

    return timed


class Notebook:
    """A memory that goes through JSON, as the warehouse's does."""

    def __init__(self):
        self.records = defaultdict(list)

    def recall(self, key):
        return [loads(one) for one in self.records[key]]

    def keep(self, key, record):
        self.records[key].append(dumps(record))


class Shelf:
    """The scenarios' whole plans, in place of the warehouse's."""

    def __init__(self, results):
        self.results = dict(results)

    async def solve(self, queue, scenario, request, reaches):
        return await queue.ask(Query((scenario.values, request), (scenario,), lambda: request, keep_plan=True))

    def replace(self, scenario, result):
        self.results[scenario.name] = replace(result, plan=result.plan or self.results[scenario.name].plan)

    def read(self, table, scenarios):
        plans = {name: self.results[name].plan for name in scenarios}
        found = [plan[table].assign(scenario=name) for name, plan in plans.items() if table in plan]
        return pd.concat(found) if found else pd.DataFrame()


def solved(grid, scenario, solve=run_job, **changes):
    (result,) = solve(grid, Job((scenario,), (replace(request_for(grid, scenario), **changes),), keep_plan=True))
    return replace(result, flows=CashFlows.of(result.plan) if result.plan else None)


def first_results(grid, solve=run_job):
    return {scenario.name: solved(grid, scenario, solve) for scenario in grid.scenarios}


class Row(dict):
    def __getattr__(self, name):
        if name not in self:
            raise AttributeError(name)
        return self[name]


class Run:
    """`run["advice"]` is a table's rows, and `results` are as the warehouse would hold them afterwards.

    `only` names the findings that are wanted. With `simulated`, `seconds` are those of a `Simulated` clock.
    """

    def __init__(
        self, grid, results=None, seconds=math.inf, workers=1, solve=run_job, only=None, simulated=False, **context
    ):
        shelf = Shelf(results or first_results(grid, solve))
        self.grid, self.results = grid, shelf.results
        self.workers = (Simulated if simulated else Here)(grid, workers, solve)
        clock, seconds = (self.workers, seconds) if simulated else (time, min(seconds, 600))
        brief = {name: replace(result, plan={}) for name, result in self.results.items()}
        self.study = Study(grid, brief, Context(seconds=seconds, workers=workers, **{"plans": shelf} | context))
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(
                analysis_run, "FINDINGS", {n: analysis_run.FINDINGS[n] for n in only or analysis_run.FINDINGS}
            )
            for module in ("analysis.queue", "running.analysis", "running.dispatch"):
                patch.setattr(f"ssdop.{module}.time", clock)
            self.tables = analyse(self.study, Dispatcher(grid), self.workers, clock.monotonic() + seconds)

    def __getitem__(self, table):
        return [Row(row) for row in records(self.tables[table])]

    def rows(self, table, **wanted):
        return [row for row in self[table] if all(row[name] == value for name, value in wanted.items())]

    def one(self, table, **wanted):
        (row,) = self.rows(table, **wanted)
        return row

    def column(self, table, name, by="scenario", **wanted):
        rows = self.rows(table, **wanted)
        found = {row[by]: row[name] for row in rows}
        assert len(found) == len(rows)
        return found

    @property
    def works(self):
        return [work for job in self.workers.jobs for work in job.works]

    @property
    def as_previous(self):
        return {name: self[name] for name in PREVIOUS_TABLES}
