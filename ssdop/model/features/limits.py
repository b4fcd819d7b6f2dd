"""Limits that the case gives as data."""

from functools import reduce
from operator import add

import numpy as np

from ssdop.model.algebra import Data, Term
from ssdop.model.arrays import Floats
from ssdop.model.model import Model
from ssdop.model.statements import Output, Rank, Relax, Resource, Rule, Statements
from ssdop.model.tables import Table
from ssdop.model.variables import Variable

FILTERS = ("location", "reactor", "product", "destination")
TOUCHING = 1e-6  # a sum this near an end, as a share of it, is at that end


def limits(
    model: Model,
    make: Variable,
    take: Variable,
    purchase: Variable,
    sell: Variable,
    ship: Variable,
    emitted: Term,
    open: Variable,
    close: Variable,
    buy: Variable,
) -> Statements:
    """A limit keeps a weighted sum of tons, emissions or events within a range, in a period or over the horizon."""
    spans = _spans(model)
    quantities = {
        "production": (make, "site"),
        "raw_materials": (take, "site"),
        "purchases": (purchase, "location"),
        "sales": (sell, "demand_point"),
        "shipments": (ship, "origin"),
        "emissions": (emitted, "location"),
        "open": (open, "site"),
        "close": (close, "site"),
        "buy": (buy, "site"),
    }
    terms = model.table("limit_terms")
    sums = [_counted(terms, spans, quantity, *where) for quantity, where in quantities.items()]
    used = model.define("limit_used", reduce(add, sums), "The weighted sum of the limit's terms.")
    meaning = "The largest weight of the limit's terms, without its sign, if that is below 1; else 1."
    unit = spans.define("limit_unit", _units(terms, spans), meaning)

    looser = (Resource("limit", spans, "limit"), Data.constant(spans, 1))
    for end, holds, fault in (
        ("at_most", used <= spans.at_most, "the limit is exceeded by {amount}"),
        ("at_least", used >= spans.at_least, "the limit is missed by {amount}"),
    ):
        yield Rule(
            f"limit_{end}",
            says=f"the terms of {{limit}} add up to {end.replace('_', ' ')} its `{end}`",
            holds=holds,
            where=getattr(spans, end).given,
            limit="the limit {limit}",
            widened_by=looser,
            scale=1 / unit,
            relax=Relax(f"limits.{end}", "limit", fault, unit="the limit's unit", rank=Rank.LIMITS),
        )

    def binds() -> np.ndarray:
        ends = np.array([spans["at_least"], spans["at_most"]])
        return np.isclose(used.value, ends, rtol=TOUCHING, atol=TOUCHING * unit.value).any(axis=0)

    yield Output("limit_use", spans, {"used": used, "binds": binds}, every_row=True)


def _spans(model: Model) -> Table:
    rows = model.table("limits")
    rows = rows.take(np.flatnonzero((rows.at_least.given | rows.at_most.given).value), "", "")
    rows.columns["period"] = np.where(rows["per"] == "horizon", "", rows["period"])
    return rows.distinct(rows.keys, "limit_spans", "A limit in a period in which it holds, or over the horizon.")


def _units(terms: Table, spans: Table) -> Floats:
    """Counted as it is written, a limit in megatons would let a solver's tolerance pass whole tons."""
    largest = np.array([np.abs(terms["weight"][terms["limit"] == limit]).max(initial=0) for limit in spans["limit"]])
    return np.where((largest > 0) & (largest < 1), largest, 1.0)


def _counted(terms: Table, spans: Table, quantity: str, amounts: Term, location: str) -> Term:
    """What the terms of one quantity add to each span."""
    table, matches = amounts.table, []
    own = np.flatnonzero(terms["quantity"] == quantity)
    for term in map(terms.row_at, own.tolist()):
        flags = np.ones(len(table), dtype=bool)
        for name in filter(term.get, FILTERS):
            flags &= table[location if name == "location" else name] == term[name]
        matches.append(np.flatnonzero(flags))
    rows = np.concatenate([np.zeros(0, dtype=np.int64), *matches])
    which = np.repeat(own, [len(found) for found in matches])

    limit = terms["limit"][which]
    over_horizon = np.isin(limit, spans["limit"][spans["per"] == "horizon"])
    span = np.where(over_horizon, "", table["period"][rows])
    meaning = f"A row of `limit_terms` for `{quantity}`, and something that its filters match."
    counted = table.take(
        rows, f"counted_{quantity}", meaning, ["term", *table.keys], term=which, limit=limit, span=span
    )
    weight = counted.define("weight", terms["weight"][which], "The term's `weight`.")
    return (weight * amounts.at(counted)).sum_by(spans, period="span")
