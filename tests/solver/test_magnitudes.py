"""Prohibitive prices and huge limits, as planners type them for "never" and "no limit"."""

import csv
import os
import random
from functools import cache

import pytest

from ssdop.inputs import make_case
from tests.model.plant import best, plant, run
from tests.random_cases import PRODUCTS, random_tables
from tests.sharing import reference_case

PATHS = ("default", "plain", "large", "HIGHS")
# Cells whose blank means "no limit".
LIMITS = {
    "periods": ["capital_budget"],
    "lanes": ["max_quantity"],
    "purchases": ["available"],
    "storage": ["capacity"],
    "raw_materials": ["available"],
    "price_tiers": ["up_to"],
}


def solved(case, path, monkeypatch, **request):
    with monkeypatch.context() as patch:
        if path == "large":
            patch.setattr("ssdop.solver.search.SMALL_MODEL", 0)
        return run(case, plain=path == "plain", solver="HIGHS" if path == "HIGHS" else "SCIP", **request)


@pytest.mark.parametrize("path", [PATHS[0], *(pytest.param(path, marks=pytest.mark.slow) for path in PATHS[1:])])
def test_the_reference_cases(shared_cases, path, monkeypatch):
    folder = shared_cases / "magnitudes"
    rows = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    assert rows
    for row in rows:
        case = reference_case(folder / row["case"]).with_settings(objective=row["objective"])
        result = solved(case, path, monkeypatch, details=path == "default")
        assert (result.status, result.message) == ("optimal", None), row["case"]
        assert result.objective_value == pytest.approx(float(row["objective_value"]), rel=1e-6), row["case"]


def with_prohibitive_options(tables, huge, draw):
    """Options that the case did not have, each at a cost that rules it out."""
    sites = [row["site"] for row in tables["sites"]]
    bought = {(row["location"], row["product"]) for row in tables.setdefault("purchases", [])}
    for location in [*sites, "City", "Port"]:
        for product in PRODUCTS:
            if (location, product) not in bought:
                tables["purchases"].append({"location": location, "product": product, "price": huge})
    routes = {(row["origin"], row["destination"]) for row in tables["lanes"]}
    for origin in sites:
        for destination in [*sites, "City", "Port"]:
            if origin != destination and (origin, destination) not in routes:
                tables["lanes"].append({"origin": origin, "destination": destination, "cost": huge})
    for row in tables.get("storage", []):
        row.setdefault("disposal_cost", huge)
    for row in tables["reactors"]:
        row.setdefault("closing_cost", huge)
    costs = draw.choice([{"opening_cost": 0, "annual_fixed_cost": huge}, {"opening_cost": huge, "closing_cost": 0}])
    tables["reactors"].append({"site": "North", "reactor": "gilded", "initially_open": False} | costs)
    tables["production"].append({"site": "North", "reactor": "gilded", "product": "alpha", "rate": 5})


def with_huge_limits(tables, huge, draw):
    for name, columns in LIMITS.items():
        for row in tables.get(name, []):
            for column in columns if row.get("rule") != "free" else ():
                row.setdefault(column, huge)


def with_huge_rates(tables, huge, draw):
    for row in tables["production"]:
        if row["reactor"] != "crack":
            row["rate"] = huge
            row.pop("min_utilisation", None)
            row.pop("must_run", None)
    for row in tables["reactors"]:
        row.pop("min_period_utilisation", None)


def with_huge_demand(tables, huge, draw):
    """No plant could serve it, and what can be bought without limit costs more than it sells for."""
    for row in tables["demand"]:
        if row["category"] == "standard":
            row["quantity"] = huge
    for row in tables.get("purchases", []):
        row.setdefault("available", 2000)
    tables["raw_materials"] = [row for row in tables["raw_materials"] if row["product"] == "gas"]


# Each change, and the figure with which it gives the case to compare with: one that is ample but ordinary, or none.
CHANGES = [(with_prohibitive_options, None), (with_huge_limits, None), (with_huge_rates, 1e5), (with_huge_demand, 1e5)]


def drawn(seed, change=None, figure=None):
    settings, tables = random_tables(seed)
    if change:
        change(tables, figure, random.Random(seed))
    # Under the paper's convention an opening in the last slice is free, whatever it costs.
    return make_case(settings | {"objective": "net_profit", "npv_convention": "cash_flow"}, **tables)


@cache
def unchanged(seed):
    return run(drawn(seed))


@pytest.mark.slow
@pytest.mark.parametrize(("change", "ample"), CHANGES, ids=lambda value: getattr(value, "__name__", ""))
def test_huge_numbers_change_no_optimum(change, ample, monkeypatch):
    compared, seeds = 0, range(200, 200 + int(os.environ.get("SSDOP_SEEDS", 6)))
    for seed in seeds:
        expected = run(drawn(seed, change, ample)) if ample else unchanged(seed)
        if expected.has_plan:
            result = solved(drawn(seed, change, 10.0 ** (9, 12, 15)[seed % 3]), PATHS[seed % 4], monkeypatch)
            assert (result.status, result.message) == ("optimal", None), seed
            assert result.objective_value == pytest.approx(expected.objective_value, rel=1e-6, abs=1e-3), seed
            compared += 1
    assert compared >= len(seeds) * 2 / 3


@pytest.mark.parametrize("price", [1e9, 1e15])
def test_a_prohibitive_price_is_paid_where_there_is_no_other_way(price):
    case = plant({"objective": "min_net_cost"}, purchases=f"location,product,price / M,x,{price}")
    assert best(case) == 1000 * price + 20_000


def test_a_prohibitive_penalty_forces_the_contract():
    terms = "site,product,price,contract_cost,unused_penalty / A,gas,1,700,1e15"
    assert run(plant(raw_materials=terms)).objective_value == pytest.approx(29_300, abs=1e-6)


@pytest.mark.parametrize("solver", ["SCIP", "HIGHS"])
def test_a_minimum_lot_or_a_changeover_that_means_never(solver):
    case = plant(
        demand_points="demand_point / M / N",
        lanes="origin,destination,min_shipment / A,M, / A,N,1e15",
        reactors="site,reactor,initial_mode / A,R,a",
        production="site,reactor,mode,product,rate,cost / A,R,a,x,10,20 / A,R,b,y,10,20",
        changeovers="site,reactor,from_mode,to_mode,days / A,R,a,b,1e15",
        demand="demand_point,product,quantity,price / M,x,2000,50 / N,x,2000,90 / M,y,2000,90",
    )
    assert best(case, solver=solver) == 30_000


def test_a_huge_rate_makes_nothing_in_no_days():
    case = plant(
        reactors="site,reactor,shared_capacity / A,R,yes",
        production="site,reactor,product,rate,cost / A,R,x,1e12,20",
        downtime="site,reactor,days / A,R,100",
    )
    assert best(case) == 0


def test_a_vast_limit_holds_where_it_binds():
    case = plant(purchases="location,product,price / M,y,1", demand="demand_point,product,quantity,price / M,y,1e9,3")
    assert best(case) == 2e9


def test_a_second_goal_does_not_spend_its_tolerance_on_a_prohibitive_option():
    case = plant({"objective": "profit_transport"}, purchases="location,product,price / M,x,1e12")
    assert run(case).goals == pytest.approx((30_000, 990))


def test_a_range_beyond_the_solver_is_rescaled_or_else_named_and_never_optimal(monkeypatch):
    """The price cannot be earned, as nothing makes y, but it hides all ordinary money from the solver."""
    case = plant(
        production="site,reactor,product,rate,cost / A,R,x,10,2",
        demand="demand_point,product,quantity,price / M,x,2000,5 / M,y,10,1e15",
        storage="location,product / M,y",
    )
    assert best(case) == 3000
    monkeypatch.setattr("ssdop.solver.backend.SCALED_ROUNDS", 0)
    result = run(case)
    assert result.status == "feasible"
    assert result.bound >= 3000
    assert "demand, row 3, column price is 1e+15" in result.message
