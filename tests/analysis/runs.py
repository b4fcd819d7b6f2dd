"""A sweep and its analysis in this process, without a warehouse."""

import math
import time
from collections import defaultdict, deque
from dataclasses import replace
from json import dumps, loads

from ssdop.analysis.frames import records
from ssdop.analysis.steps import request_for
from ssdop.analysis.study import Context, Study
from ssdop.result import CashFlows
from ssdop.running.analysis import analyse
from ssdop.running.dispatch import Dispatcher
from ssdop.running.jobs import Job, run_job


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
        return ticket, self._solve(self.grid, job)


class Notebook:
    """A memory that goes through JSON, as the warehouse's does."""

    def __init__(self):
        self.records = defaultdict(list)

    def recall(self, key):
        return [loads(one) for one in self.records[key]]

    def keep(self, key, record):
        self.records[key].append(dumps(record))


def first_results(grid, solve=run_job):
    results = {}
    for scenario in grid.scenarios:
        (result,) = solve(grid, Job((scenario,), (request_for(grid, scenario),), keep_plan=True))
        flows = CashFlows.of(result.plan["cash_flows"]) if result.plan else None
        results[scenario.name] = replace(result, plan={}, flows=flows)
    return results


class Run:
    """`run["advice"]` is a table's rows."""

    def __init__(self, grid, results=None, seconds=math.inf, workers=1, solve=run_job, **context):
        self.grid, self.results = grid, results or first_results(grid, solve)
        self.workers = Here(grid, workers, solve)
        self.study = Study(grid, self.results, Context(seconds=min(seconds, 600), workers=workers, **context))
        self.tables = analyse(self.study, Dispatcher(grid), self.workers, time.monotonic() + min(seconds, 600))

    def __getitem__(self, table):
        return records(self.tables[table])

    def rows(self, table, **wanted):
        return [row for row in self[table] if all(row[name] == value for name, value in wanted.items())]

    def one(self, table, **wanted):
        (row,) = self.rows(table, **wanted)
        return row
