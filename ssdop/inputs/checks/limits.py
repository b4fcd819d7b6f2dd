"""Errors and warnings about the limits of a case and their terms."""

from collections.abc import Iterator
from functools import cache

import numpy as np
import pandas as pd

from ssdop.core.case import Case
from ssdop.core.errors import Problem
from ssdop.inputs.checks.common import Rules, distinct, flag, warn
from ssdop.inputs.spelling import suggest
from ssdop.schema.inputs import LIMIT_FILTERS

RULES = Rules()
FILTERS = ("location", "reactor", "product", "destination")
EVENTS = ("open", "close", "buy")

# For each quantity: the tables that it is counted over, with the column of its location and one that a row must give,
# and what a term that matches none of them lacks.
_COUNTED = {
    "production": ([("production", "site", "")], "no row of production"),
    "raw_materials": ([("raw_materials", "site", "")], "no row of raw_materials"),
    "purchases": ([("purchases", "location", "")], "no row of purchases"),
    "sales": ([("demand", "demand_point", "")], "no row of demand"),
    "shipments": ([("lanes", "origin", "")], "no lane"),
    "emissions": (
        [("production", "site", "emissions"), ("lanes", "origin", "emissions")],
        "no row of production or lanes that gives emissions",
    ),
    "open": ([("reactors", "site", "opening_cost")], "no reactor with an opening_cost"),
    "close": ([("reactors", "site", "closing_cost")], "no reactor with a closing_cost"),
    "buy": ([("sites", "site", "for_sale")], "no site for sale"),
}


@RULES.reading("limits.limit", "limit_terms.limit")
def _limits_have_terms(case: Case) -> Iterator[Problem]:
    limits = case.tables["limits"].drop_duplicates("limit")
    bare = limits[~limits["limit"].isin(case.tables["limit_terms"]["limit"])]
    message = "The limit {limit} has no term, so it counts nothing."
    yield from flag(case, "limits", bare, "limit", message, "Add its rows to limit_terms, or delete it.")


@RULES.reading("limits.at_least", "limits.at_most", "limits.period")
def _limits_have_ends(case: Case) -> Iterator[Problem]:
    limits = case["limits"]
    endless = limits[limits["at_least"].isna() & limits["at_most"].isna()]
    message = "The limit {limit} has no end: at_least and at_most are both blank."
    yield from flag(case, "limits", endless, "at_most", message, "Give one of them, or delete the row.")
    crossed = limits[limits["at_least"] > limits["at_most"]]
    message = "The limit {limit} cannot be met: at_least {at_least} is above at_most {at_most}."
    remedy = "Correct one of them. A blank cell in a period's row takes the general row's value."
    yield from flag(case, "limits", crossed, "at_least", message, remedy)


@RULES.reading("limits.per")
def _horizon_limits_name_no_period(case: Case) -> Iterator[Problem]:
    limits = case.tables["limits"]
    dated = limits[limits["period"].notna() & limits["limit"].isin(limits["limit"][limits["per"] == "horizon"])]
    message = "The limit {limit} holds once over the horizon, so it cannot have a row for the period {period}."
    yield from flag(case, "limits", dated, "period", message, "Clear the period, or set per to period.")


@RULES.reading("limit_terms")
def _filters_suit_their_quantity(case: Case) -> Iterator[Problem]:
    terms = case["limit_terms"]
    for quantity, *given in distinct(terms, "quantity", *FILTERS):
        filters = LIMIT_FILTERS[quantity]
        for column in (column for column, name in zip(FILTERS, given, strict=True) if name and column not in filters):
            rows = terms[(terms["quantity"] == quantity) & (terms[column] != "")]
            message = f"The quantity {quantity} has no filter {column}."
            remedy = f"Clear the cell. Its filters are: {', '.join(filters)}."
            yield from flag(case, "limit_terms", rows, column, message, remedy)


@RULES.reading(
    "limit_terms",
    *("production.site", "raw_materials.site", "purchases.location", "demand.demand_point", "lanes.origin"),
    *("production.emissions", "lanes.emissions", "reactors.reactor", "reactors.opening_cost", "reactors.closing_cost"),
    *("sites.site", "sites.for_sale", "sizes.reactor", "sizes.opening_cost"),
)
def _terms_match(case: Case) -> Iterator[Problem]:
    counted = cache(lambda quantity: _counted(case, quantity))
    reactors = {*case.tables["reactors"]["reactor"], *case.written_out.columns("reactors")["reactor"]}
    terms = case["limit_terms"]
    for position, term in enumerate(terms.to_dict("records")):
        quantity = term["quantity"]
        given = {column: term[column] for column in LIMIT_FILTERS[quantity] if term[column]}
        rows, blamed = counted(quantity), "quantity"
        for column, name in given.items():
            if len(rows):
                rows, blamed = [row for row in rows if row.get(column) in (name, "")], column
        if len(rows):
            continue
        having = " and ".join(f"the {column} {{{column}}}" for column in given)
        message = f"The term of {{limit}} matches nothing: there is {_COUNTED[quantity][1]}"
        hint = suggest(term["reactor"], sorted(reactors)) if term["reactor"] not in {"", *reactors} else ""
        remedy = hint or "Correct its filters, or delete the row."
        one = terms.iloc[[position]]
        yield from flag(
            case, "limit_terms", one, blamed, f"{message} for {having}." if given else f"{message}.", remedy
        )


def _counted(case: Case, quantity: str) -> list[dict[str, str]]:
    """The names in the rows that a quantity is counted over. Only a lane for all products has a blank one."""
    found = []
    for table, place, given in _COUNTED[quantity][0]:
        rows = case.tables[table]
        if "reactor" in rows and len(case.tables["sizes"]):  # a term may name a project, or one of its sizes
            sizes = case.written_out["reactors"]
            if table != "reactors":
                sizes = sizes[["site", "reactor", "project"]].merge(rows.rename(columns={"reactor": "project"}))
            rows = pd.concat([sizes, sizes.assign(reactor=sizes["project"])])
        columns = {name: name for name in FILTERS if name in rows} | {"location": place}
        if given:
            rows = rows[rows[given].fillna(False) if given == "for_sale" else rows[given].notna()]
        found += [dict(zip(columns, names, strict=True)) for names in distinct(rows, *columns.values())]
    return found


def rewarded_lanes(case: Case) -> pd.DataFrame:
    """The filled lanes on which more tons can help to meet a limit."""
    limits, terms = case["limits"], case["limit_terms"]
    from_below = terms["limit"].isin(limits["limit"][limits["at_least"].notna()]) & (terms["weight"] > 0)
    from_above = terms["limit"].isin(limits["limit"][limits["at_most"].notna()]) & (terms["weight"] < 0)
    lanes = case["lanes"]
    found = np.zeros(len(lanes), dtype=bool)
    for term in terms[(from_below | from_above) & terms["quantity"].isin(["shipments", "emissions"])].itertuples():
        matches = (lanes["emissions"] > 0) | (term.quantity == "shipments")
        for column, name in (("origin", term.location), ("destination", term.destination), ("product", term.product)):
            if name:
                matches &= lanes[column] == name
        found |= matches.to_numpy()
    return lanes[found]


def limit_slips(case: Case) -> Iterator[Problem]:
    terms, limits = case.tables["limit_terms"], case.tables["limits"]
    if limits.empty:
        return
    message = "The term of {limit} has the weight 0, so it counts nothing."
    yield from warn(case, "limit_terms", terms[terms["weight"] == 0], "weight", message, "Leave it blank for 1.")

    in_tons = limits["limit"].isin(terms["limit"][~terms["quantity"].isin(EVENTS)])
    if len(case["periods"]) > 1:
        # Without a period, `per` is the only word on when such a limit holds. With an end of 0, both mean the same.
        unsaid = limits[~in_tons & limits["period"].isna() & limits["per"].isna() & (limits["at_most"] > 0)]
        dated = limits["limit"][limits["period"].notna()]
        message = "The limit {limit} holds in each period on its own, so every period may have that many events."
        remedy = "Set per to horizon to count them all together, or to period if this is meant."
        yield from warn(case, "limits", unsaid[~unsaid["limit"].isin(dated)], "per", message, remedy)
