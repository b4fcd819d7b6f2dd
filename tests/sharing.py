"""Cases and solves that the tests of one process share."""

import time
from dataclasses import replace
from functools import cache

from ssdop.inputs import load_case
from ssdop.running.jobs import Job, run_job, with_effort

reference_case = cache(load_case)  # only for files that no test changes

_OPTIMA = {}


def solve_once(grid, job):
    """`run_job`, but an optimum that this process has found for the very same data and request is not sought again.

    It is for tests of what is done with results. A test that patches the model or the solver needs `run_job`.
    """
    cases = tuple(grid.case_of(scenario).hash for scenario in job.scenarios)
    return [_solve_once(grid, replace(job, works=(work,)), cases) for work in job.works]


def _solve_once(grid, job, cases):
    key = cases, with_effort(job.works[0], time_limit=None), job.keep_plan
    if key in _OPTIMA and (job.deadline is None or job.deadline > time.time()):
        return _OPTIMA[key]
    (result,) = run_job(grid, job)
    if result.status == "optimal":
        _OPTIMA[key] = result
    return result


def whole_result(grid, scenario, request=None):
    """A scenario's result with all its tables."""
    (result,) = solve_once(grid, Job((scenario,), (request or grid.request,), keep_plan=True))
    return result
