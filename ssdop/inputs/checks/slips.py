"""Warnings: what is allowed, but is seldom meant."""

import re
from collections.abc import Iterator
from types import SimpleNamespace

import numpy as np
import pandas as pd

from ssdop.core.case import Case
from ssdop.core.errors import Problem
from ssdop.inputs.checks.ages import age_slips
from ssdop.inputs.checks.common import among, flag_setting, never_opened, never_used, warn
from ssdop.inputs.checks.currencies import currency_slips, mean_rates
from ssdop.inputs.checks.gaps import gap_slips
from ssdop.inputs.checks.general_rows import uneven_slips
from ssdop.inputs.checks.indices import index_slips
from ssdop.inputs.checks.limits import limit_slips
from ssdop.inputs.checks.money import money_slips
from ssdop.inputs.checks.projects import project_slips
from ssdop.inputs.checks.sizes import size_slips
from ssdop.inputs.checks.supply import whole_supply
from ssdop.inputs.checks.tax import tax_slips
from ssdop.inputs.checks.terminal_years import terminal_slips
from ssdop.inputs.checks.time import time_slips, years_for_days
from ssdop.schema.inputs import INDEXED, INPUT_TABLES, RULES_USING, TONS
from ssdop.schema.objectives import OBJECTIVES

OUTLIER_FACTOR = 200  # well below the 1,000 of a slipped unit, and well above what markets differ by
_PLACES = ("site", "demand_point", "location")
# What Płock, Łask, Gdańsk, Омск or UTF-8 looks like in Windows-1252.
_GARBLED = re.compile(
    r"[^\W\d][£¥¹³¿¯¾¼„“”][^\W\d]|^[£¥¯][a-z]|ñ[cdsk]|[ÃÂ][\x80-\xbf]|[\xa1-\xff\u0152-\u0192\u2018-\u203a]{3}"
)

# Table and column, and the columns in which a value's neighbours agree with it.
_COMPARED = {
    ("demand", "price"): ["product"],
    ("demand", "quantity"): ["demand_point", "product", "category"],
    ("purchases", "price"): ["product"],
    ("raw_materials", "price"): ["product"],
    ("raw_materials", "available"): ["product"],
    ("price_tiers", "price"): ["product"],
    ("production", "cost"): ["product"],
    ("production", "rate"): ["product"],
    ("recipes", "quantity"): ["product", "input"],
    ("production", "emissions"): ["product"],
    ("lanes", "cost"): [],
    ("transfer_prices", "price"): ["product"],
    ("carbon_prices", "price"): [],
    ("reactors", "opening_cost"): [],
    ("sizes", "opening_cost"): [],
    ("indices", "value"): ["index"],
    ("reactors", "annual_fixed_cost"): [],
    ("sites", "purchase_cost"): [],
}

# Table, column, the filled rows that are suspect, what is wrong, and the remedy.
_SUSPECT = (
    (
        "raw_materials",
        "unused_penalty",
        lambda r: (r.unused_penalty > r.contract_cost) & (r.min_take == 0),
        "unused_penalty is above contract_cost with no min_take, so the plan can sign, buy nothing and escape it.",
        "Give min_take.",
    ),
    (
        "raw_materials",
        "min_take",
        lambda r: r.min_take > r.available,
        "min_take is above available, so the contract cannot be signed in {period}.",
        "Correct one of them.",
    ),
    (
        "demand",
        "min_quantity",
        lambda r: (r.min_quantity > r.quantity) & (r.quantity > 0),
        "min_quantity is above the quantity in {period}, so only the quantity is required.",
        "Correct one of them.",
    ),
    (
        "purchases",
        "min_order",
        lambda r: (r.min_order > r.available) & (r.available > 0),
        "min_order is above available, so nothing can be bought in {period}.",
        "Correct one of them.",
    ),
    (
        "storage",
        "safety_stock",
        lambda r: r.safety_stock > r.capacity + r.rent_capacity,
        "The safety stock of {product} at {location} does not fit into the tanks.",
        "Lower it, or raise capacity or rent_capacity.",
    ),
    (
        "storage",
        "initial_stock",
        lambda r: r.initial_stock > r.capacity + r.rent_capacity,
        "The initial stock of {product} at {location} does not fit into the tanks, so the excess must go at once.",
        "Check it against capacity.",
    ),
    (
        "storage",
        "rent_cost",
        lambda r: (r.rent_cost > 0) & (r.rent_capacity == 0),
        "rent_cost has no effect without rent_capacity.",
        "Give rent_capacity, or clear it.",
    ),
    (
        "reactors",
        "earliest_closing_day",
        lambda r: (r.earliest_closing_day > 0) & np.isnan(r.closing_cost),
        "earliest_closing_day has no effect: {reactor} at {site} has no closing_cost, so it is never closed.",
        "Give closing_cost, which may be 0, or clear it.",
    ),
    (
        "reactors",
        "life_days",
        lambda r: (r.life_days > 0) & r.initially_open,
        "life_days count from an opening, so they do not end the present run of {reactor} at {site}.",
        "For that, give last_day.",
    ),
    (
        "reactors",
        "initially_open",
        lambda r: r.initially_open & (r.opening_cost >= 0) & np.isnan(r.closing_cost),
        "opening_cost has no effect: {reactor} at {site} runs from the start and cannot be closed.",
        "Write no if it is a candidate, or give closing_cost.",
    ),
    (
        "reactors",
        "earliest_day",
        lambda r: (r.earliest_day > 0) & r.initially_open & np.isnan(r.opening_cost),
        "earliest_day has no effect: {reactor} at {site} runs from the start and is never opened.",
        "For a new reactor, set initially_open to no and give opening_cost.",
    ),
    (
        "sites",
        "earliest_day",
        lambda r: (r.earliest_day > 0) & ~r.for_sale,
        "earliest_day has no effect, as {site} is not for sale.",
        "Set for_sale to yes, or clear it.",
    ),
    (
        "sites",
        "latest_day",
        lambda r: (r.latest_day >= 0) & ~r.for_sale,
        "latest_day has no effect, as {site} is not for sale.",
        "Set for_sale to yes, or clear it.",
    ),
)


def find_slips(case: Case) -> Iterator[Problem]:
    for table, column, suspect, message, remedy in _SUSPECT:
        if (rows := suspect(SimpleNamespace(**case.columns(table)))).any():
            yield from warn(case, table, case[table][rows], column, message, remedy)
    for check in (
        _dead_ends,
        _idle_parts,
        _garbled_names,
        _outliers,
        uneven_slips,
        time_slips,
        gap_slips,
        _beside_tiers,
        _settings,
        size_slips,
        index_slips,
    ):
        yield from check(case)
    yield from finance_slips(case)


def finance_slips(case: Case) -> Iterator[Problem]:
    checks = (project_slips, age_slips, years_for_days, money_slips, terminal_slips, currency_slips, tax_slips)
    for check in (*checks, limit_slips):
        yield from check(case)


def _having(rows: pd.DataFrame, keys: set, *columns: str) -> pd.Series:
    return pd.Series(
        [key in keys for key in zip(*(rows[name].tolist() for name in columns), strict=True)], rows.index, bool
    )


def _dead_ends(case: Case) -> Iterator[Problem]:
    supply = whole_supply(case)
    demand = case.tables["demand"]
    unreached = demand[(demand["quantity"] > 0) & ~_having(demand, supply.present, "demand_point", "product")]
    message = "No lane, stock or purchase can bring {product} to {demand_point}, so this demand cannot be reached."
    remedy = "Add a lane from where it is made, and see that its inputs are supplied."
    yield from warn(case, "demand", unreached.drop_duplicates(["demand_point", "product"]), "product", message, remedy)

    recipes = case.tables["recipes"]
    unsupplied = recipes[_having(recipes, supply.unsupplied, "site", "reactor", "product", "input")]
    message = "Nothing supplies the input {input} to {reactor} at {site}, so it cannot make {product}."
    remedy = "Add a raw material, purchase, lane or pipe for it, and check tank_in and tank_out."
    yield from warn(case, "recipes", unsupplied, "input", message, remedy)

    reactors = case["reactors"]
    fed = _having(reactors, {made[:2] for made in supply.made}, "site", "reactor")
    message = "{reactor} at {site} starts closed and has no opening_cost, so it can never run."
    shut = reactors[~reactors["initially_open"] & never_opened(case, reactors)]
    yield from warn(case, "reactors", shut, "opening_cost", message, "Give opening_cost, which may be 0.")
    has_rows = among(reactors, case.tables["production"], "site", "reactor")
    message = "Nothing can feed the candidate {reactor} at {site}, so it is never worth opening."
    starved = reactors[~reactors["initially_open"] & has_rows & ~fed]
    yield from warn(case, "reactors", starved, "reactor", message, "Supply the inputs of its recipes.")
    message = "{reactor} at {site} has no row in production, so it makes nothing."
    yield from warn(case, "reactors", reactors[~has_rows], "reactor", message, "Add its products and rates.")

    coproducts = case.tables["coproducts"]
    if not coproducts.empty:
        stuck = (coproducts["ratio"] > 0) & ~_having(coproducts, supply.outlets(), "site", "reactor", "coproduct")
        message = "The coproduct {coproduct} has no outlet, so {reactor} at {site} cannot make {product}."
        remedy = "Give it a demand, a use, or a storage row with a disposal_cost."
        yield from warn(case, "coproducts", coproducts[stuck], "coproduct", message, remedy)


def _idle_parts(case: Case) -> Iterator[Problem]:
    pipes = case.tables["pipes"]
    if not pipes.empty:
        made = case.tables["production"][["site", "reactor", "product"]].set_axis(
            ["site", "from_reactor", "what"], axis=1
        )
        used = case.tables["recipes"][["site", "reactor", "input"]].set_axis(["site", "to_reactor", "what"], axis=1)
        idle = pipes[~pipes["row"].isin(pipes.merge(made.drop_duplicates()).merge(used)["row"])]
        message = "The pipe carries nothing: {to_reactor} uses no product of {from_reactor}."
        yield from warn(case, "pipes", idle, "to_reactor", message, "Check its direction, and the recipes.")
    columns = [(table.name, column) for table in INPUT_TABLES.values() for column in table.columns]
    named = {
        name
        for table, column in columns
        if column.refers in _PLACES and len(case.tables[table])
        for name in case.tables[table][column.name].unique()
    }
    for table, column in (("sites", "site"), ("demand_points", "demand_point")):
        unused = case.tables[table][~case.tables[table][column].isin(named)]
        message = f"No other table names {{{column}}}, so nothing happens there."
        yield from warn(case, table, unused, column, message, "Add its rows, or delete it.")
    if case.tables["demand"].empty:
        yield Problem("There is no demand.", "Add what can be sold.", case.source("demand"), severity="warning")


def _garbled_names(case: Case) -> Iterator[Problem]:
    for table in ("products", "sites", "demand_points", "reactors"):
        column = INPUT_TABLES[table].key[-1]
        if garbled := list(filter(_GARBLED.search, case.tables[table][column].tolist())):
            rows = case.tables[table][case.tables[table][column].isin(garbled)]
            message = f"{{{column}}} looks garbled, as if its file had been read in another encoding than its own."
            yield from warn(case, table, rows, column, message, "Save the files as UTF-8 (in Excel: CSV UTF-8).")


def _outliers(case: Case) -> Iterator[Problem]:
    for (table, column), shared in _COMPARED.items():
        figures = case.tables[table][column].to_numpy()
        if INDEXED.get(table) == column and len(case.tables["indices"]):  # a part of a price may have any size
            filled = case.columns(table)
            figures = np.where(case.tables[table]["row"].isin(filled["row"][filled["index"] != ""]), 0, figures)
        given = figures[figures > 0]
        if len(given) < 2 or (given.max() <= given.min() * OUTLIER_FACTOR and case.tables["exchange_rates"].empty):
            continue
        rows = case.tables[table][figures > 0]
        rates = mean_rates(case, table, rows) if INPUT_TABLES[table][column].unit.startswith("money") else 1.0
        if (money := rows[column] * rates).max() <= money.min() * OUTLIER_FACTOR:
            continue
        neighbours = money.groupby([rows[name].fillna("") for name in shared] or rows[column] * 0)
        rows = rows.assign(usual=neighbours.transform("quantile", 0.5, interpolation="lower") / rates)
        for odd, how in (
            (rows[column] > rows["usual"] * OUTLIER_FACTOR, "above"),
            (rows[column] < rows["usual"] / OUTLIER_FACTOR, "below"),
        ):
            message = f"The {column} {{{column}}} is far {how} its neighbours, which are around {{usual}}."
            converted = "" if isinstance(rates, float) else " Check its currency too, and which way round the rate is."
            yield from warn(case, table, rows[odd], column, message, f"Check its unit and its decimal mark.{converted}")


def _beside_tiers(case: Case) -> Iterator[Problem]:
    if case.tables["raw_materials"].empty:
        return
    rules = case["raw_materials"]["rule"]
    for column, harmless in (("price", 0), ("tiers_per", "period")):
        if (rows := never_used(case, "raw_materials", column, rules.isin(RULES_USING[column]))).empty:
            continue
        rows = rows[(rows[column] != harmless) & ((rows["rule"] == "tiered") | (column != "price"))]
        message = f"{column} has no effect with the rule {{rule}}."
        yield from warn(case, "raw_materials", rows, column, message, "Clear it, or choose another rule.")


def _settings(case: Case) -> Iterator[Problem]:
    if case.settings.profit_tolerance == 1:
        yield flag_setting(
            case, "profit_tolerance", "profit_tolerance is 100%.", "For one percent, write 1%.", "warning"
        )
    objective, demand = OBJECTIVES[case.settings.objective], case.tables["demand"]
    if (
        objective.floor == "none"
        and "revenue" in objective.goals[0].items
        and len(demand)
        and not demand["price"].any()
        and demand["index"].isna().all()
    ):
        message = f"No demand has a price, so under the objective {objective.name} nothing is worth selling."
        remedy = "Give prices, or choose min_cost or min_net_cost."
        yield Problem(message, remedy, case.source("demand"), column="price", severity="warning")
    if any(goal.unit == "t" for goal in objective.goals):
        products = case["products"]
        message = f"{{product}} is counted in {{unit}}, but the objective {objective.name} adds it to the tons."
        remedy = "Choose an objective in money, or read its value with that in mind."
        yield from warn(case, "products", products[products["unit"] != TONS], "unit", message, remedy)
