"""What must hold for any case with projects, tax and limits, tried on seeded random ones.

`SSDOP_SEEDS=100` tries that many for each property, and `SSDOP_ALL_CASES=1` every path where one is drawn.
"""

import copy
import os
import random
from dataclasses import fields
from functools import cache

import numpy as np
import pytest

from ssdop.core.result import Request
from ssdop.inputs import make_case
from ssdop.model import compiler
from ssdop.model.build import build
from ssdop.schema.inputs import INPUT_TABLES, LIMIT_FILTERS
from ssdop.schema.settings import Settings
from tests.model.plant import PATHS, one_of, run, run_on
from tests.model.test_properties import MONEY
from tests.random_cases import random_case, random_tables
from tests.solver.test_magnitudes import with_prohibitive_options

pytestmark = pytest.mark.slow

NEW_TABLES = (
    *("spending", "ramp_up", "outages", "exchange_rates", "inflation", "tax_regions", "transfer_prices"),
    *("carbon_prices", "limits", "limit_terms"),
)
NEW_COLUMNS = {
    "reactors": ["build_days"],
    "sites": ["currency", "tax_region"],
    "demand_points": ["currency", "tax_region"],
    "lanes": ["duty", "emissions"],
    "production": ["emissions"],
} | {name: INPUT_TABLES[name].names for name in NEW_TABLES}
NEW_COLUMNS["inflation"].remove("period")  # ageing_cases.py draws that
NEW_SETTINGS = ("tax_rate", "tax_losses", "working_capital_days", "discounting", "last_decision_day")
# The tables whose money is in the currency of the location in this column.
LOCAL = dict.fromkeys(("sites", "reactors", "production", "changeovers", "raw_materials", "price_tiers"), "site")
LOCAL |= {"purchases": "location", "storage": "location", "demand": "demand_point"}


def seeds(*usual):
    return range(int(os.environ["SSDOP_SEEDS"])) if "SSDOP_SEEDS" in os.environ else usual


COMPARED = seeds(2, 13, 26, 32, 38, 46)


def drawn(seed):
    settings, tables = random_tables(seed, finance=True)
    return settings | {"objective": "net_profit"}, tables


def solved(settings, tables, path="default"):
    result = run_on(path, make_case(settings, **tables))
    assert result.status in ("optimal", "infeasible", "unbounded"), result.message
    return result


@cache
def as_drawn(seed):
    return solved(*drawn(seed))


def same(result, other, seed):
    """Says whether there was an optimum to compare."""
    assert result.status == other.status, (seed, result.message, other.message)
    if result.has_plan:
        assert result.objective_value == pytest.approx(other.objective_value, rel=1e-6, abs=1e-3), seed
    return result.has_plan


def assert_most(compared):
    assert sum(compared) >= max(len(compared) / 2, 2)


def test_the_cases_that_are_compared_draw_every_new_column_and_setting():
    draws = [random_tables(seed, finance=True) for seed in COMPARED]
    missing = [
        (name, column)
        for name, columns in NEW_COLUMNS.items()
        for column in columns
        if not any(row.get(column) for _, tables in draws for row in tables.get(name, []))
    ]
    defaults = {setting.name: setting.default for setting in fields(Settings)}
    missing += [
        name for name in NEW_SETTINGS if all(one.get(name, defaults[name]) == defaults[name] for one, _ in draws)
    ]
    assert missing == []


def test_limits_are_drawn_on_every_quantity():
    terms = [row for seed in range(100) for row in random_tables(seed, finance=True)[1].get("limit_terms", [])]
    assert {row["quantity"] for row in terms} == set(LIMIT_FILTERS)


def without_dominance(case):
    """The plain solve, with bounds that do not assume that moving less costs no more."""
    floors = compiler._floors
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(compiler, "_floors", lambda *model: np.full_like(floors(*model), np.inf))
        result = run(case, plain=True, first_goal_only=True)
    assert result.status in ("optimal", "infeasible", "unbounded"), result.message
    return result


def test_every_path_finds_the_optimum():
    compared = []
    for number, seed in enumerate(COMPARED):
        case, path = random_case(seed, finance=True), PATHS[number % len(PATHS)]
        compared.append(same(run_on(path, case, first_goal_only=True), without_dominance(case), seed))
    assert_most(compared)


def with_flows_that_earn(seed):
    """Deductions that are worth more than the goods, and room to dump them, behind lots, contracts and purchases."""
    (settings, tables), draw = drawn(seed), random.Random(seed)
    for row in tables["sites"] + tables["demand_points"]:
        row["tax_region"] = "Low" if row.get("site") == "North" else draw.choice(["High", "High", "Low"])
    tables["tax_regions"] = [
        {"tax_region": name, "rate": rate, "losses": draw.choice(["refund", "carry_forward"])}
        for name, rate in (("Low", 0.05), ("High", 0.45))
    ]
    for row in tables["transfer_prices"]:
        row["price"] = 100
    for row in tables["lanes"]:
        row.update(min_shipment=draw.choice([None, 150]), max_quantity=draw.choice([None, 5000, 5000]))
    for row in tables.get("storage", []):
        row["disposal_cost"] = 1
    return make_case(settings, **tables)


def test_no_path_cuts_off_flows_that_earn():
    compared, earning = [], 0
    for seed in seeds(6, 23):
        case = with_flows_that_earn(seed)
        expected = without_dominance(case)
        compared += [same(run_on(path, case), expected, seed) for path in one_of(PATHS, str(seed))]
        earning += expected.has_plan and "deduction" in set(expected.plan["warnings"]["kind"])
    assert_most(compared)
    assert earning >= 2


def test_a_tax_rate_of_0_changes_nothing():
    compared = []
    for seed in seeds(3, 11):
        settings, tables = drawn(seed)
        settings["tax_rate"] = 0
        for row in tables.get("tax_regions", []):
            row["rate"] = 0
        untaxed = {name: copy.deepcopy(rows) for name, rows in tables.items() if name != "tax_regions"}
        for row in untaxed["sites"] + untaxed["demand_points"]:
            row.pop("tax_region", None)
        compared.append(same(solved(settings, tables), solved(settings | {"tax_losses": "refund"}, untaxed), seed))
    assert_most(compared)


def test_locations_stated_in_another_currency_at_the_matching_rate_change_nothing():
    compared = []
    for seed in seeds(0, 11):
        settings, tables = drawn(seed)
        rows = [row for row in tables["sites"] + tables["demand_points"] if row.get("currency", "EUR") == "EUR"]
        moved = {row.get("site") or row["demand_point"] for row in rows}
        for row in rows:
            row["currency"] = "INR"
        tables.setdefault("exchange_rates", []).append({"currency": "INR", "rate": 1 / 80})
        for name, place in LOCAL.items():
            for row in tables.get(name, []):
                if row[place] in moved:
                    row.update({column: 80 * cell for column, cell in row.items() if column.endswith(MONEY)})
        compared.append(bool(moved) and same(solved(settings, tables, "large"), as_drawn(seed), seed))
    assert_most(compared)


def test_a_limit_that_does_not_bind_changes_nothing():
    compared = []
    for seed in seeds(0, 11):
        if not (before := as_drawn(seed)).has_plan:
            continue
        settings, tables = drawn(seed)
        weights = {"production": 1, "shipments": -0.5, "sales": 2}
        used = sum(weight * before.plan[name]["quantity"].sum() for name, weight in weights.items())
        limit = {"limit": "loose", "per": "horizon", "at_least": used - 10, "at_most": used + 10}
        tables.setdefault("limits", []).append(limit)
        terms = [{"limit": "loose", "quantity": name, "weight": weight} for name, weight in weights.items()]
        tables.setdefault("limit_terms", []).extend(terms)
        compared.append(same(solved(settings, tables), before, seed))
    assert_most(compared)


def test_prohibitive_prices_change_no_optimum_where_losses_are_carried():
    compared = []
    for seed in seeds(0, 11):
        settings, tables = drawn(seed)
        settings |= {"tax_rate": 0.25, "tax_losses": "carry_forward"}
        if (expected := solved(settings, tables)).has_plan:
            with_prohibitive_options(tables, 1e9, random.Random(seed))
            compared.append(same(solved(settings, tables, ("large", "default")[seed % 2]), expected, seed))
    assert_most(compared)


def test_with_no_demand_nothing_is_built_or_the_result_warns_why():
    compared, warned = [], 0
    for seed in seeds(0, 32):
        settings, tables = drawn(seed)
        for row in tables["demand"]:
            row["quantity"] = 0
        # These are reasons of their own to build or buy, with or without tax.
        tables = {name: rows for name, rows in tables.items() if name not in ("design_rules", "in_transit")}
        for row in tables.get("storage", []):
            row.update(final_rule="free", final_stock=None, safety_stock=None)
        for row in tables["raw_materials"]:
            row.update(burn_value=None, unused_penalty=None)
        for row in tables["production"]:
            row["must_run"] = False
        for row in tables["reactors"]:
            row["min_period_utilisation"] = None
        result = solved(settings, tables)
        compared.append(result.has_plan)
        if result.has_plan and any(step.action != "close" for step in result.design.decisions):
            assert len(result.plan["warnings"]), (seed, result.design)
            warned += 1
    assert_most(compared)
    assert 0 < warned < sum(compared)


@pytest.mark.parametrize(("seed", "shape"), [(0, (217, 180)), (1, (304, 300)), (3, (417, 398))])
def test_finance_adds_no_row_or_column_to_a_case_without_it(seed, shape):
    """The sizes are those of the model before it had any of these features."""
    assert build(random_case(seed), Request()).program.matrix.shape == shape
