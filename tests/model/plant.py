"""The small case that the tests of the model's rules vary, so that each optimum can be worked out on paper.

A year has 100 days, and so has the one period. Reactor R at site A makes 10 t of x a day at 20 a ton, and market M
takes 2,000 t at 50. So the plant as it stands makes 1,000 t, and earns 30 a ton: 30,000.
"""

import os

import pytest

from ssdop.core.design import Design, Event
from ssdop.core.result import Request
from ssdop.inputs import make_case
from ssdop.planning import solve

TABLES = {
    "periods": "period,days / P1,100",
    "products": "product / x / y / z / gas",
    "sites": "site / A",
    "demand_points": "demand_point / M",
    "reactors": "site,reactor / A,R",
    "production": "site,reactor,product,rate,cost / A,R,x,10,20",
    "lanes": "origin,destination / A,M",
    "demand": "demand_point,product,quantity,price / M,x,2000,50",
}
TWO_PERIODS = "period,days / P1,100 / P2,100"
TWO_SLICES = "period,days,slices / P1,100,2"
ALL_CASES = bool(os.environ.get("SSDOP_ALL_CASES"))
PATHS = ("default", "plain", "large")


def plant(settings=None, **tables):
    """The plant with some tables replaced. They are CSV, with ` / ` between the rows; None takes a table away."""
    texts = {name: text.replace(" / ", "\n") for name, text in (TABLES | tables).items() if text is not None}
    return make_case({"days_per_year": 100, "depreciation_years": 0, **(settings or {})}, **texts)


def run(case, **request):
    return solve(case, Request(**{"gap": 0, "time_limit": 60, "details": False} | request))


def one_of(paths, name):
    """One path, by the name of the case; all of them under `SSDOP_ALL_CASES=1`."""
    return paths if ALL_CASES else [paths[sum(name.encode()) % len(paths)]]


def run_on(path, case, **request):
    """On one of the `PATHS`; the last is the search that large cases take."""
    with pytest.MonkeyPatch.context() as patch:
        if path == "large":
            patch.setattr("ssdop.solver.search.SMALL_MODEL", 0)
        return run(case, plain=path == "plain", **request)


def best(case, **request):
    """The optimum, to compare with `==`; None where the case is infeasible."""
    result = run(case, **request)
    assert result.status in ("optimal", "infeasible"), result.message
    return pytest.approx(result.objective_value, rel=1e-6, abs=1e-5) if result.has_plan else None


def events(result):
    return [f"{event.decision} {event.day:g}" for event in result.design.events]


def design(*texts):
    """A design from texts such as `open A/N 100`, on periods of 100 days."""
    found = []
    for action, name, day in map(str.split, texts):
        site, _, reactor = name.partition("/")
        found.append(Event(site, reactor or None, action, f"P{int(day) // 100 + 1}", float(day)))
    return Design(found)
