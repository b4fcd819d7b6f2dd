"""Figures that lie far apart, or far from 1: every solver gives the right optimum, and no false proof."""

import itertools
import math
import os
import random
import time
from pathlib import Path

import pytest

from ssdop.core.result import Request
from ssdop.inputs import make_case
from ssdop.model.build import build
from ssdop.schema.inputs import INPUT_TABLES
from ssdop.schema.objectives import NET_PROFIT
from ssdop.solver import backend, highs, others
from ssdop.solver.commercial import Answer
from ssdop.solver.state import SearchState
from tests.model.plant import PATHS, plant, run, run_on
from tests.random_cases import random_tables
from tests.sharing import reference_case
from tests.solver.test_backend import CANDIDATE

WAYS = (*PATHS, "HIGHS", "SCIPY")
SEEDS = int(os.environ.get("SSDOP_SEEDS", 0))


def solved(way, case, **request):
    return run_on(way, case, **request) if way in PATHS else run(case, solver=way, **request)


def assert_proven(result, value, note=None):
    assert (result.status, result.message) == ("optimal", None), note
    assert (result.objective_value, result.bound) == pytest.approx((value, value), rel=2e-6), note


def table(header, rows):
    return " / ".join([header, *(",".join(map(str, row)) for row in rows)])


@pytest.fixture(scope="module")
def only_lanes():
    """A case of 4,200 lanes and no choice, and its optimum. No reactor is short, so each market takes its best lane."""
    draw, sites, markets = random.Random(1), [f"S{n}" for n in range(30)], [f"M{n}" for n in range(140)]
    freight = {lane: draw.randint(1, 200) for lane in itertools.product(sites, markets)}
    case = plant(
        sites=" / ".join(["site", *sites]),
        demand_points=" / ".join(["demand_point", *markets]),
        reactors=table("site,reactor", [(site, "R") for site in sites]),
        production=table("site,reactor,product,rate", [(site, "R", "x", 200) for site in sites]),
        lanes=table("origin,destination,cost", [(*lane, cost) for lane, cost in freight.items()]),
        demand=table("demand_point,product,quantity,price", [(market, "x", 100, 900) for market in markets]),
    )
    return case, sum(100 * (900 - min(freight[site, market] for site in sites)) for market in markets)


@pytest.mark.parametrize("way", ["default", "HIGHS", "SCIPY"])
def test_a_large_case_without_binaries_is_proven(only_lanes, way):
    case, optimum = only_lanes
    assert_proven(solved(way, case), optimum)


def test_the_reference_case_without_binaries(shared_cases):
    assert_proven(run(reference_case(shared_cases / "slips/lanes-only")), 145_600_351.6)


@pytest.mark.parametrize("solver", [None, "HIGHS", "SCIPY"], ids=["own search", "HIGHS", "SCIPY"])
def test_an_lp_whose_time_runs_out_proves_nothing(only_lanes, solver):
    case, optimum = only_lanes
    program = build(case, Request()).maximising(NET_PROFIT)
    assert not program.binary.any()
    bounds = []
    for seconds in (1e-4, 60):
        state = SearchState(0, time.monotonic() + seconds)
        if solver:
            others.solve_with(solver, program, state)
        else:
            highs.branch_and_cut(program, state)
        assert not state.refuted
        bounds.append(state.bound)
    assert bounds == [math.inf, pytest.approx(optimum)]


# The plant as it stands earns 30,000, and a second reactor that costs 4,000 makes the other 1,000 t.
SECOND = "site,reactor,initially_open,opening_cost / A,R,yes, / A,N,no,4000"
MAKES = "site,reactor,product,rate,cost / A,R,x,10,20 / A,N,x,{},20"
FAR_APART = {
    "rate": ({"production": MAKES.format(1e15)}, 56_000),
    "demand": ({"demand": "demand_point,product,quantity,price / M,x,1e15,50"}, 56_000),
    "price": ({"demand": "demand_point,product,quantity,price / M,x,2000,1e15"}, 2e18 - 44_000),
    "opening cost": ({"reactors": SECOND.replace("4000", "1e15")}, 30_000),
    "lane's limit": ({"lanes": "origin,destination,min_shipment,max_quantity / A,M,1500,1e15"}, 56_000),
    "rate and demand": (
        {"production": MAKES.format(1e13), "demand": "demand_point,product,quantity,price / M,x,1e15,50"},
        3e16 - 4000,
    ),
}


@pytest.mark.parametrize("way", ["default", "HIGHS", "SCIPY"])
@pytest.mark.parametrize("figure", FAR_APART)
def test_a_figure_of_1e15(figure, way):
    tables, optimum = FAR_APART[figure]
    assert_proven(solved(way, plant(**{"reactors": SECOND, "production": MAKES.format(10)} | tables)), optimum)


def test_a_solver_that_refuses_the_model_has_not_proven_it_infeasible(monkeypatch):
    monkeypatch.setattr(others, "_through_cvxpy", lambda *_: Answer(-math.inf))
    result = run(plant(**CANDIDATE), solver="SCIPY")
    assert result.status == "failed"
    assert "SCIPY calls the model infeasible, though it has a plan" in result.message


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(("market_needs", "optimum"), [(2000, 6), (2001, 6 + 999_999)])
def test_a_prohibitive_lane_beside_very_cheap_ones(market_needs, optimum, way):
    """A and B make 1,000 t each, for 0.002 and 0.004 of freight. Any more has to come from C."""
    case = plant(
        {"objective": "min_net_cost"},
        sites="site / A / B / C",
        reactors="site,reactor,initially_open,opening_cost / A,R,yes, / B,R,no,0 / C,R,yes,",
        production="site,reactor,product,rate / A,R,x,10 / B,R,x,10 / C,R,x,10",
        lanes="origin,destination,cost / A,M,0.002 / B,M,0.004 / C,M,999999",
        demand=f"demand_point,product,quantity / M,x,{market_needs}",
    )
    assert_proven(solved(way, case), optimum)


def three_sites(seed):
    """Which of three reactors to open, where a quarter of the figures are far out; and the optimum, by enumeration."""
    draw = random.Random(seed)
    money, tons = 10.0 ** draw.randint(-4, 6), 10.0 ** draw.randint(-3, 7)

    def near(size):
        return min(1e15, size * draw.uniform(1, 9) * (10.0 ** draw.randint(-6, 14) if draw.random() < 0.25 else 1))

    fixed = {site: near(money * tons * 3) for site in "ABC"}
    freight = {lane: near(money) for lane in itertools.product("ABC", "MNO")}
    demand = {market: (near(tons), near(money * 3)) for market in "MNO"}
    rate = draw.choice([sum(quantity for quantity, _ in demand.values()) / 50, 1e15])
    is_owed = draw.random() < 0.3
    case = plant(
        {"objective": "net_profit_min_demand"},
        sites="site / A / B / C",
        demand_points="demand_point / M / N / O",
        reactors=table(
            "site,reactor,initially_open,opening_cost,annual_fixed_cost",
            [(site, "R", "no", 0, cost) for site, cost in fixed.items()],
        ),
        production=table("site,reactor,product,rate", [(site, "R", "x", rate) for site in fixed]),
        lanes=table("origin,destination,cost", [(*lane, cost) for lane, cost in freight.items()]),
        demand=table(
            "demand_point,product,quantity,price,min_quantity",
            [(market, "x", quantity, price, quantity * is_owed) for market, (quantity, price) in demand.items()],
        ),
    )

    def profit(sites):
        unserved = -math.inf if is_owed else 0
        margins = [
            quantity * max([unserved, *(price - freight[site, market] for site in sites)])
            for market, (quantity, price) in demand.items()
        ]
        return sum(margins) - sum(fixed[site] for site in sites)

    return case, max(profit(sites) for count in range(4) for sites in itertools.combinations("ABC", count))


@pytest.mark.slow
def test_figures_of_any_size_give_the_enumerated_optimum():
    compared = 0
    for seed in range(SEEDS or 25):
        case, optimum = three_sites(seed)
        assert_proven(solved(WAYS[seed % len(WAYS)], case), optimum, seed)
        compared += optimum != 0
    assert compared >= 15


def test_highs_takes_a_rescaled_model_with_terms_beyond_its_default_limit():
    case, optimum = three_sites(67)
    assert_proven(solved("HIGHS", case), optimum)


def in_other_units(seed, money, tons):
    settings, tables = random_tables(seed)
    for name, rows in tables.items():
        for column in INPUT_TABLES[name].columns:
            unit, *per = column.unit.split("/")
            factor = {"money": money, "t": tons}.get(unit, 1) / (tons if "t" in per else 1)
            for row in rows:
                if factor != 1 and column.name in row:
                    row[column.name] *= factor
    return make_case(settings | {"objective": "net_profit"}, **tables)


@pytest.mark.slow
def test_the_units_change_no_optimum():
    compared = 0
    for seed in range(SEEDS or 6):
        tons = (1e-5, 1e8, 1e6)[seed % 3]
        money = min(tons * 10.0 ** random.Random(seed).randint(-6, 6), 1e10)
        expected = run(in_other_units(seed, 1, 1))
        result = solved(WAYS[seed % len(WAYS)], in_other_units(seed, money, tons))
        assert result.status == expected.status, seed
        if expected.has_plan:
            assert_proven(result, expected.objective_value * money, seed)
            compared += 1
    assert compared >= 4


def test_the_example_is_solved_as_it_is_stated(monkeypatch):
    monkeypatch.setattr(backend, "ScaledState", lambda *_: pytest.fail("it was rescaled"))
    case = reference_case(Path(__file__).parents[2] / "scenarios/cases/butanediol")
    assert run(case, gap=1e-4).status == "optimal"
