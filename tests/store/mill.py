"""A case small enough to work out on paper, and sweeps of it without Prefect.

A mill makes resin from ore at a margin of 8 a ton (at a price of 10).
There are two periods of 100 days, with a demand of 100 t each.
`old` makes just that. `small` adds 10 t a period for 150, which pays at +20% (160) and not before. `huge` never pays.
"""

from functools import cache

import duckdb

from ssdop.core.result import Request
from ssdop.grid import Axis, AxisValue, Grid
from ssdop.grid.scenarios import scenario_at
from ssdop.inputs import make_case


@cache
def mill_case(price):
    return make_case(
        {"name": "mill", "currency": "EUR", "depreciation_years": "0"},
        periods="period,days,slices\n2027,100,2\n2028,100,1",
        products="product\nore\nresin",
        sites='site,note\nMill,"it\'s ""ours"""',
        demand_points="demand_point\n007",
        reactors="site,reactor,initially_open,opening_cost\nMill,old,yes,\nMill,small,no,150\nMill,huge,no,5000",
        production="site,reactor,product,rate\nMill,old,resin,1\nMill,small,resin,0.1\nMill,huge,resin,5",
        recipes="site,reactor,product,input,quantity\n"
        + "\n".join(f"Mill,{reactor},resin,ore,1" for reactor in ("old", "small", "huge")),
        raw_materials="site,product,price\nMill,ore,2",
        lanes="origin,destination\nMill,007",
        demand=f"demand_point,product,quantity,price\n007,resin,100,{price}",
    )


def mill_grid(name="nightly", price=10, factors=(0.8, 1.2)):
    axis = Axis("demand", "scale", AxisValue("demand", "0%", 1.0), targets=(("demand", "quantity"),))
    scenarios = tuple(scenario_at([axis], (axis.at(factor),)) for factor in (1, *factors))
    axis = Axis(axis.name, axis.kind, axis.base, tuple(scenario.values[0] for scenario in scenarios), axis.targets)
    return Grid(name, mill_case(price), (axis,), scenarios, Request(gap=0, time_limit=60))


@cache
def scenario_cases(price):
    grid = mill_grid(price=price)
    return [(scenario, grid.case_of(scenario)) for scenario in grid.scenarios]


@cache
def solved(price):
    """Each scenario of the grid with its case and its result."""
    from ssdop.planning import solve  # here, so that the tests' child processes start without it

    return [(scenario, case, solve(case, mill_grid().request)) for scenario, case in scenario_cases(price)]


def sweep(warehouse, name="nightly", price=10, state="finished"):
    """Store a sweep without its analysis, and return its id."""
    writer = warehouse.begin(mill_grid(name, price))
    store(writer, solved(price))
    writer.finish(state)
    return writer.sweep_id


@cache
def analysed(price):
    return analysed_after(price, {})


def analysed_after(price, previous):
    """The tables of the real analysis. `previous` has those of the sweep before."""
    from ssdop.report.words.columns import with_sentences
    from tests.analysis.runs import Run
    from tests.sharing import solve_once

    grid = mill_grid(price=price)
    tables = Run(grid, solve=solve_once, previous=previous).tables
    tables["analysis"] = tables["analysis"].assign(time_limit=600.0, seconds=1.0)
    return with_sentences(grid, tables, previous)


def analysed_sweep(warehouse, price=10):
    with warehouse.begin(mill_grid(price=price)) as writer:
        store(writer, solved(price))
        writer.put_tables(analysed(price))
    return writer.sweep_id


def store(writer, results):
    for scenario, case, result in results:
        writer.put_scenario(scenario, case, result, False)


def as_analyst(warehouse, sql):
    """The rows of a query as DuckDB's own client gives them, with nothing of ssdop's in between."""
    with duckdb.connect(warehouse.catalog, read_only=True) as connection:
        return connection.execute(sql).fetchall()


def rows(warehouse, sql):
    return warehouse.query_rows(sql)[1]
