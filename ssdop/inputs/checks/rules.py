"""The errors that take more than one cell to see."""

from collections.abc import Collection, Iterator

import pandas as pd

from ssdop.core.case import Case
from ssdop.core.errors import Problem
from ssdop.inputs.checks import (
    ages,
    currencies,
    gaps,
    general_rows,
    indices,
    limits,
    money,
    nominal,
    projects,
    sizes,
    tax,
    time,
)
from ssdop.inputs.checks.common import Rules, among, flag, horizon, never_used
from ssdop.inputs.findings import Findings
from ssdop.schema.inputs import INPUT_TABLES, RULES_USING

_RULES = Rules()
_rule = _RULES.reading
_ALL = (_RULES, *(subject.RULES for subject in (projects, ages, sizes, indices, money, currencies, tax, limits)))
# What could be solved as it stands, but is almost surely not what was meant.
_READINGS = tuple(subject.READINGS for subject in (time, gaps, general_rows, projects, money, nominal))


def check_rules(case: Case, findings: Findings, tables: Collection[str], typed: bool = True) -> None:
    """Apply the rules that read the settings or any of these tables. Only what was `typed` can have been misread."""
    for name in tables:
        findings.extend(_missing_values(case, name, findings))
    for check, reads in (rule for rules in (_ALL + _READINGS if typed else _ALL) for rule in rules.reads.items()):
        read = [name.partition(".")[0] for name in reads]
        has_rows = read[0] == "settings" or not case.tables[read[0]].empty
        if findings.sound(*reads) and has_rows and any(name == "settings" or name in tables for name in read):
            findings.extend(check(case))


def _missing_values(case: Case, name: str, findings: Findings) -> Iterator[Problem]:
    table, written = INPUT_TABLES[name], case.tables[name]
    for column in table.columns if len(written) else ():
        if column.key or not column.required:
            continue
        blank = written[column.name].array.isna()
        if not blank.any() or (blank.all() and not findings.sound(f"{name}.{column.name}")):
            continue
        rows = written[blank]
        if table.general and name != "price_tiers":
            rows = case[name][case[name][column.name].isna()]
        if len(rows):
            findings.damage(table, column.name)
        yield from flag(case, name, rows, column.name, f"{column.name} is blank, and has no default.", "Fill it in.")


@_rule("lanes", "sites.site", "demand_points")
def _lane_directions(case: Case) -> Iterator[Problem]:
    lanes = case.tables["lanes"]
    circular = lanes["origin"] == lanes["destination"]
    message = "The lane leads from {origin} to itself."
    yield from flag(case, "lanes", lanes[circular], "destination", message, "Correct one end, or delete the row.")
    points = case.tables["demand_points"]["demand_point"]
    backwards = lanes["origin"].isin(points) & ~lanes["destination"].isin(points)
    message = "The lane leads from the demand point {origin} to the site {destination}."
    remedy = "Swap its ends: a demand point ships only to other demand points."
    yield from flag(case, "lanes", lanes[backwards], "origin", message, remedy)


@_rule("decision_rules", "decision_rules.action", "decision_rules.reactor")
def _only_sites_are_bought(case: Case) -> Iterator[Problem]:
    rules = case["decision_rules"]
    buys, named = rules["action"] == "buy", rules["reactor"] != ""
    message, remedy = "A site is bought as a whole, and not its reactor {reactor}.", "Leave the reactor blank."
    yield from flag(case, "decision_rules", rules[buys & named], "reactor", message, remedy)
    message, remedy = "Only a reactor can {action}, and none is named.", "Name one of the site's reactors."
    yield from flag(case, "decision_rules", rules[~buys & ~named], "reactor", message, remedy)


def _modes(case: Case) -> pd.DataFrame:
    """The written production rows, each with the number of named modes of its reactor."""
    production = case.tables["production"]
    named = production["mode"].where(production["mode"] != "")
    modes = named.groupby([production["site"], production["reactor"]]).transform("nunique")
    return production.assign(mode=named, modes=modes)


@_rule("production")
def _modes_are_named(case: Case) -> Iterator[Problem]:
    if case.tables["production"]["mode"].isna().all():
        return
    production = _modes(case)
    mixed = production[production["mode"].isna() & (production["modes"] > 0)]
    message = "The mode is blank, but other rows of {reactor} at {site} name one."
    yield from flag(case, "production", mixed, "mode", message, "Give the product a row for each mode that makes it.")
    forced = production[production["must_run"].fillna(False) & (production["modes"] > 1)]
    message = "must_run is not possible on {reactor} at {site}, which has several modes."
    yield from flag(case, "production", forced, "must_run", message, "Use min_period_utilisation in reactors instead.")


@_rule("production", "changeovers.from_mode")
def _modes_have_changeovers(case: Case) -> Iterator[Problem]:
    if case.tables["production"]["mode"].isna().all():
        return
    production = _modes(case)
    changeovers = case.tables["changeovers"]
    real = changeovers[changeovers["from_mode"] != changeovers["to_mode"]]
    stuck = production[(production["modes"] > 1) & ~among(production, real, "site", "reactor")]
    message = "{reactor} at {site} has several modes and no changeover."
    remedy = "List the changes that it can make in changeovers, also those that are free."
    yield from flag(case, "production", stuck.drop_duplicates(["site", "reactor"]), "mode", message, remedy)


@_rule("changeovers.days", "changeovers.cost")
def _changeovers_change(case: Case) -> Iterator[Problem]:
    rows = case["changeovers"]
    idle = rows[(rows["from_mode"] == rows["to_mode"]) & ((rows["days"] > 0) | (rows["cost"] > 0))]
    message = "Staying in the mode {to_mode} is no changeover, so it cannot take days or cost money."
    yield from flag(case, "changeovers", idle, "to_mode", message, "Correct one of the modes, or delete the row.")


@_rule("production.must_run", "production.min_utilisation")
def _must_run_has_a_level(case: Case) -> Iterator[Problem]:
    if case.tables["production"]["must_run"].any():
        unused = never_used(case, "production", "must_run", case["production"]["min_utilisation"] > 0)
        message = "must_run has no effect without min_utilisation."
        rows = unused[unused["must_run"].astype(bool)]
        yield from flag(case, "production", rows, "must_run", message, "Give min_utilisation, or clear must_run.")


def _not_made(case: Case, table: str, column: str) -> Iterator[Problem]:
    rows = case.tables[table]
    made = case.tables["production"].rename(columns={"product": column})
    message = f"{{{column}}} has no production row on {{reactor}} at {{site}}."
    remedy = "Add one with its rate, or correct the names."
    yield from flag(case, table, rows[~among(rows, made, "site", "reactor", column)], column, message, remedy)


@_rule("recipes", "production.product")
def _recipes_are_made(case: Case) -> Iterator[Problem]:
    yield from _not_made(case, "recipes", "product")


@_rule("coproducts", "production.product")
def _coproducts_are_made(case: Case) -> Iterator[Problem]:
    yield from _not_made(case, "coproducts", "product")
    yield from _not_made(case, "coproducts", "coproduct")
    rows = case.tables["coproducts"]
    own = rows[rows["product"] == rows["coproduct"]]
    yield from flag(case, "coproducts", own, "coproduct", "{product} is its own coproduct.", "Correct one of the two.")


@_rule("reactors.initially_open", "reactors.opening_cost")
def _candidates_say_so(case: Case) -> Iterator[Problem]:
    reactors = case.tables["reactors"]
    vague = reactors[reactors["opening_cost"].notna() & reactors["initially_open"].isna()]
    message = "{reactor} at {site} has an opening_cost but no initially_open, so it would run without paying it."
    remedy = "Write no for a candidate, or yes for a reactor that runs today."
    yield from flag(case, "reactors", vague, "initially_open", message, remedy)


def _for_sale(case: Case) -> pd.Series:
    sites = case.tables["sites"]
    return sites["site"][sites["for_sale"].fillna(False)]


@_rule("reactors.continuation_cost", "reactors.initially_open", "sites.for_sale")
def _continuation_needs_a_running_reactor(case: Case) -> Iterator[Problem]:
    if not case.tables["reactors"]["continuation_cost"].any():
        return
    reactors = case["reactors"]
    idle = ~reactors["initially_open"] | reactors["site"].isin(_for_sale(case))
    message = "continuation_cost is never paid: {reactor} at {site} starts closed, or its site is for sale."
    remedy = "Clear it, or count it in opening_cost or purchase_cost."
    rows = reactors[idle & (reactors["continuation_cost"] > 0)]
    yield from flag(case, "reactors", rows, "continuation_cost", message, remedy)


@_rule("design_rules")
def _rules_tie_two_reactors(case: Case) -> Iterator[Problem]:
    rules = case.tables["design_rules"]
    own = rules[(rules["site"] == rules["other_site"]) & (rules["reactor"] == rules["other_reactor"])]
    message = "The rule ties {reactor} at {site} to itself."
    yield from flag(case, "design_rules", own, "other_reactor", message, "Name another reactor, or delete the row.")


@_rule("sites.for_sale", "sites.purchase_cost", "sites.annual_cost")
def _only_sites_for_sale_cost(case: Case) -> Iterator[Problem]:
    sites = case.tables["sites"]
    for column in ("purchase_cost", "annual_cost"):
        if not sites[column].any():
            continue
        message = f"{column} has no effect, as {{site}} is not for sale."
        rows = sites[~sites["for_sale"].fillna(False) & (sites[column] > 0)]
        yield from flag(case, "sites", rows, column, message, "Set for_sale to yes, or clear the cell.")


@_rule("raw_materials.rule", "raw_materials.price", "raw_materials.available")
def _rules_have_their_values(case: Case) -> Iterator[Problem]:
    materials = case["raw_materials"]
    for column, rules in (("price", RULES_USING["price"]), ("available", ["take_or_pay"])):
        rows = materials[materials["rule"].isin(rules) & materials[column].isna()]
        message = f"{{product}} at {{site}} has the rule {{rule}}, which needs {column}."
        has_index = column == "price" and (rows["index"] != "").any()
        remedy = (
            "Fill it in, with 0 if the index is the whole price."
            if has_index
            else "Fill it in, or choose another rule."
        )
        yield from flag(case, "raw_materials", rows, column, message, remedy)


@_rule(*(f"raw_materials.{column}" for column in ("rule", *RULES_USING)))
def _values_suit_their_rule(case: Case) -> Iterator[Problem]:
    for column, rules in RULES_USING.items():
        if column == "tiers_per" or case.tables["raw_materials"][column].isna().all():
            continue
        rows = never_used(case, "raw_materials", column, case["raw_materials"]["rule"].isin(rules))
        if rows.empty:
            continue
        if column != "available":
            rows = rows[rows[column] != (INPUT_TABLES["raw_materials"][column].default if "index" in column else 0)]
        if column == "price":
            rows = rows[rows["rule"] == "free"]  # beside tiers it is only a warning
        message = f"{column} has no effect with the rule {{rule}}."
        remedy = f"Clear it, or use {' or '.join(rules)}."
        remedy += " Tiers have their index in price_tiers." if "index" in column else ""
        yield from flag(case, "raw_materials", rows, column, message, remedy)


@_rule("raw_materials.rule", "price_tiers.up_to")
def _tiered_has_tiers(case: Case) -> Iterator[Problem]:
    materials = case["raw_materials"]
    tiered = materials[materials["rule"] == "tiered"]
    bare = tiered[~among(tiered, case["price_tiers"], "site", "product", "period")]
    message = "{product} at {site} is tiered, but has no tiers in {period}."
    yield from flag(case, "raw_materials", bare, "rule", message, "Add them to price_tiers, or choose another rule.")


@_rule("price_tiers", "raw_materials.rule", "raw_materials.product")
def _tiers_are_for_tiered(case: Case) -> Iterator[Problem]:
    tiers, materials = case.tables["price_tiers"], case["raw_materials"]
    tiered = materials[materials["rule"] == "tiered"]
    used = among(tiers, tiered, "site", "product", "period") | (
        tiers["period"].isna() & among(tiers, tiered, "site", "product")
    )
    message = "The tier has no effect: {product} at {site} is not tiered in the periods that the row covers."
    remedy = "Set its rule to tiered in raw_materials, or delete the row."
    yield from flag(case, "price_tiers", tiers[~used], "product", message, remedy)


@_rule("storage.final_rule", "storage.final_stock")
def _final_stock_has_a_rule(case: Case) -> Iterator[Problem]:
    storage = case["storage"]
    rows = storage[(storage["final_stock"] > 0) & ~storage["final_rule"].isin(["target", "at_least"])]
    message = "final_stock has no effect with the final_rule {final_rule}."
    yield from flag(case, "storage", rows, "final_stock", message, "Use target or at_least, or clear it.")


@_rule("storage.capacity", "storage.rent_capacity")
def _rent_adds_to_a_capacity(case: Case) -> Iterator[Problem]:
    storage = case["storage"]
    rows = storage[(storage["rent_capacity"] > 0) & storage["capacity"].isna()]
    message = "rent_capacity has no effect without capacity, as the own tanks are then unlimited."
    yield from flag(case, "storage", rows, "rent_capacity", message, "Give capacity, which may be 0.")


@_rule("storage.initial_stock", "sites.for_sale")
def _no_stock_before_purchase(case: Case) -> Iterator[Problem]:
    storage = case["storage"]
    rows = storage[(storage["initial_stock"] > 0) & storage["location"].isin(_for_sale(case))]
    message = "{location} is for sale, so it cannot have initial_stock."
    yield from flag(case, "storage", rows, "initial_stock", message, "Clear the cell.")


@_rule("in_transit", "sites.for_sale")
def _no_arrival_before_purchase(case: Case) -> Iterator[Problem]:
    arrivals = case.tables["in_transit"]
    rows = arrivals[arrivals["destination"].isin(_for_sale(case))]
    message = "{destination} is for sale, so nothing can be in transit to it."
    yield from flag(case, "in_transit", rows, "destination", message, "Send it elsewhere, or delete the row.")


@_rule("in_transit", "periods.days", "periods.period")
def _arrivals_are_within_the_horizon(case: Case) -> Iterator[Problem]:
    arrivals = case.tables["in_transit"]
    message = f"Day {{day}} is not before the end of the horizon, day {horizon(case):g}."
    remedy = "Count the days from 0, the start of the first period, or delete the row."
    yield from flag(case, "in_transit", arrivals[arrivals["day"] >= horizon(case)], "day", message, remedy)


@_rule("downtime.days", "periods.days")
def _downtime_fits_its_period(case: Case) -> Iterator[Problem]:
    lengths = case["periods"].set_index("period")["days"]
    downtime = case["downtime"].assign(length=lambda rows: rows["period"].map(lengths))
    message = "The downtime of {days} days is longer than the period {period}, which has {length}."
    remedy = "Shorten it, or give that period a row of its own."
    yield from flag(case, "downtime", downtime[downtime["days"] > downtime["length"]], "days", message, remedy)
