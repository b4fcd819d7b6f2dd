"""What must hold for any case, tried on seeded random ones."""

import random
from functools import cache

import numpy as np
import pytest

from ssdop.inputs import make_case
from ssdop.schema.objectives import OBJECTIVES
from tests.model.plant import run
from tests.random_cases import random_case, random_tables

pytestmark = pytest.mark.slow

MONEY = ("cost", "price", "value", "penalty", "budget")
RESTRICTIONS = {
    "periods": ["capital_budget"],
    "sites": ["earliest_day"],
    "demand_points": ["single_source"],
    "reactors": ["earliest_day", "min_open_days", "min_closed_days", "min_period_utilisation", "shared_capacity"],
    "production": ["min_utilisation", "must_run"],
    "lanes": ["min_shipment", "max_quantity"],
    "purchases": ["min_order", "available"],
    "raw_materials": ["min_take"],
    "storage": ["safety_stock"],
}


def solved(case, **request):
    result = run(case, **{"first_goal_only": True} | request)
    assert result.status in ("optimal", "infeasible"), result.message
    return result


def profit(tables, settings):
    """The best net profit; minus infinity where there is no plan."""
    result = solved(make_case(settings | {"objective": "net_profit"}, **tables))
    return result.objective_value if result.has_plan else float("-inf")


@cache
def profit_as_drawn(seed):
    settings, tables = random_tables(seed)
    return profit(tables, settings)


def test_the_tuned_path_finds_the_plain_optimum_and_never_cuts_it_off():
    compared = []
    for seed in range(6, 18):
        with pytest.MonkeyPatch.context() as monkeypatch:
            compared += [seed] * tuned_equals_plain(seed, monkeypatch)
    assert min(sum(seed % 2 == path for seed in compared) for path in (0, 1)) >= 4


def tuned_equals_plain(seed, monkeypatch):
    """Says whether there was an optimum to compare."""
    case = random_case(seed)
    with monkeypatch.context() as patch:  # nor may the derived big-Ms cut it off: no flow of these cases nears 30,000 t
        patch.setattr("ssdop.model.compiler.upper_bounds", lambda rows, limit, lower, upper, *_: np.minimum(upper, 3e4))
        plain = solved(case, plain=True)
    if seed % 2:
        monkeypatch.setattr("ssdop.solver.search.SMALL_MODEL", 0)  # take the path of a large case
    tuned = solved(case)
    assert tuned.status == plain.status
    if plain.has_plan:
        assert tuned.objective_value == pytest.approx(plain.objective_value, rel=1e-6, abs=1e-4)
        sense = OBJECTIVES[case.settings.objective].sense
        for result in (tuned, solved(case, gap=0.05)):
            assert sense * (result.bound - plain.objective_value) >= -1e-6 * abs(plain.objective_value) - 1e-4
    return plain.has_plan


@pytest.mark.parametrize("seed", range(101, 103))
def test_row_order_changes_nothing(seed):
    settings, tables = random_tables(seed)
    shuffle = random.Random(seed).sample
    shuffled = {name: rows if name == "periods" else shuffle(rows, len(rows)) for name, rows in tables.items()}
    assert -np.inf < profit(shuffled, settings) == pytest.approx(profit(tables, settings), rel=1e-6)


@pytest.mark.parametrize(("seed", "factor"), [(110, 2), (112, 2), (113, 1e6), (115, 1e-3)])
def test_the_unit_of_money_only_scales_the_profit(seed, factor):
    settings, tables = random_tables(seed)
    scaled = {
        name: [{key: cell * factor if key.endswith(MONEY) else cell for key, cell in row.items()} for row in rows]
        for name, rows in tables.items()
    }
    assert -np.inf < profit(scaled, settings) == pytest.approx(factor * profit(tables, settings), rel=1e-6)


@pytest.mark.parametrize("name", RESTRICTIONS)
def test_a_relaxed_case_is_never_worse(name):
    """It is compared on the first case that has such a restriction, and a plan in spite of it."""
    for seed in range(120, 160):
        settings, tables = random_tables(seed)
        if not any(row.get(column) for row in tables.get(name, []) for column in RESTRICTIONS[name]):
            continue
        if (strict := profit_as_drawn(seed)) > -np.inf:
            rows = [{key: cell for key, cell in row.items() if key not in RESTRICTIONS[name]} for row in tables[name]]
            assert profit(tables | {name: rows}, settings) >= strict - 1e-6 * abs(strict)
            return
    pytest.fail("no case was compared")


@pytest.mark.parametrize("seed", range(140, 143))
def test_the_chosen_design_gives_the_same_optimum_when_it_is_given(seed):
    case = random_case(seed, objective="net_profit")
    free = solved(case)
    given = solved(case, design=free.design)
    assert free.design.events
    assert given.objective_value == pytest.approx(free.objective_value, rel=1e-6)
