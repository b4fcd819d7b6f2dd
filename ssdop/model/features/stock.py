"""Stock: tanks, rented tanks, safety stock, disposal and the final rules (§4.4)."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ssdop.model.algebra import Data, Term, choose
from ssdop.model.arrays import Flags
from ssdop.model.model import Model
from ssdop.model.statements import NO_OUTLET, NO_SUPPLY, Cash, Conflict, Flow, Output, Relax, Rule, Statements, Switch
from ssdop.model.tables import Table
from ssdop.model.variables import Variable

_TANK = "the tank for {product} at {location}"
_SAFETY_STOCK = "the safety stock of {product} at {location}"
_FINAL_STOCK = "the final stock of {product} at {location}"


def stock(model: Model, ours: Term) -> Statements:
    """Stock is what a bucket hands on to the next. Only a product with a `disposal_cost` can vanish."""
    storage, products = model.table("storage"), model.table("products")
    pooled = storage.initial_stock * (storage.final_rule == "total")
    storage.define("pool", pooled.sum_by(products).at(storage).value, "The initial stock under `total`, summed.", "t")
    tanks = model.per_bucket(storage, "location", "tanks", "A product that a location can hold, in a bucket.")
    target = choose(tanks.final_rule == "initial", tanks.initial_stock, tanks.final_stock)
    tanks.define("target", target, "The stock to end on.", "t")
    at_end = tanks.is_last * choose(tanks.final_rule == "total", tanks.pool, target * (tanks.final_rule != "free"))
    rentable, outlets = tanks.where(tanks.rent_capacity > 0), tanks.where(tanks.disposal_cost.given)

    held = model.variable("stock", tanks, "Closing stock.", unit="t", floor=tanks.safety_stock.maximum(at_end))
    is_end = model.time.within[tanks["bucket"]] == tanks["slices"] - 1
    meaning = "A tank in the last of several slices of a stretch of terminal years."
    ends = tanks.take(np.flatnonzero(is_end & _is_cycled(tanks)), "year_ends", meaning)
    meaning = "The stock with which the stretch's years close, but for the last."
    year_end = model.variable("year_end_stock", ends, meaning, unit="t", floor=ends.safety_stock)
    rent = model.variable(
        "rent",
        rentable,
        "Tank space rented.",
        unit="t",
        upper=rentable.rent_capacity,
        paper="62",
        settle=lambda: np.maximum(
            np.maximum(held.at(rentable).value, year_end.at(rentable).value) - rentable["capacity"], 0
        ),
    )
    dispose = model.variable("dispose", outlets, "Tons disposed of.", unit="t", floor=0)

    yield Flow(held.previous() + tanks.is_first * tanks.initial_stock - held - dispose.at(tanks))
    due = model.table("in_transit").quantity.sum_by(storage, location="destination").at(tanks)
    yield Rule(
        "tank_capacity",
        paper="50, 61",
        says="the stock of {product} at {location} fits its own and its rented tanks",
        holds=held <= model.unless_vast(tanks.capacity, ours.at(tanks)) + rent.at(tanks),
        where=tanks.capacity.given,
        limit=_TANK,
        relax=Relax(
            "storage.capacity",
            "tank capacity",
            "the tank is {amount} t too small",
            most=(tanks.initial_stock + due - tanks.capacity).maximum(0),  # what comes whatever the plan does
            lack=NO_OUTLET,
        ),
    )
    yield Rule(
        "safety_stock",
        paper="51, 63",
        says="{location} keeps its safety stock of {product}, once it is ours",
        holds=held >= tanks.safety_stock * ours.at(tanks),
        where=tanks.safety_stock > 0,
        limit=_SAFETY_STOCK,
        relax=Relax(
            "storage.safety_stock",
            "safety stock",
            "safety stock is {amount} t short",
            most=tanks.safety_stock,
            lack=NO_SUPPLY,
        ),
        allows_less=True,
    )

    yield Cash("holding", -_holding_cost(model, tanks) * held)
    yield Cash("rent", -rentable.rent_cost * rentable.bucket_years * rent)
    yield Cash("disposal", -outlets.disposal_cost * dispose)
    yield Output("stock", tanks, {"quantity": held, "rented": rent.at(tanks), "disposed": dispose.at(tanks)})


def stock_between_years(
    model: Model, ours: Term, stock: Variable, year_end_stock: Variable, rent: Variable
) -> Statements:
    """A stretch has the tanks of all its years. Each year but the first opens with the stock of a year's end."""
    time, tanks, ends = model.time, stock.table, year_end_stock.table
    rows = np.flatnonzero(_is_cycled(tanks))
    at = tanks["bucket"][rows]
    meaning = "A tank in one of several slices of a stretch. The slice `before` the first is the last."
    cycled = tanks.take(rows, "cycled_tanks", meaning, before=at - 1 + (time.within[at] == 0) * time.slices[at])
    usual = model.define(
        "usual_stock",
        choose(cycled.has(ends), year_end_stock.at(cycled), stock.at(cycled)),
        "Closing stock in the stretch's years but the last.",
        "t",
    )
    yield Flow((cycled.repeats - 1) * (usual.at(cycled, bucket="before") - usual))
    yield Switch(
        "kept_if_owned",
        says="{location} keeps {product} between years only once it is ours",
        variable=year_end_stock,
        on=ours.at(ends),
    )
    yield Rule(
        "year_end_capacity",
        says="the stock of {product} at {location} fits its tanks between years",
        holds=year_end_stock <= ends.capacity + rent.at(ends),
        where=ends.capacity.given,
        limit=_TANK,
    )
    yield Rule(
        "year_end_safety_stock",
        says="{location} keeps its safety stock of {product} between years",
        holds=year_end_stock >= ends.safety_stock * ours.at(ends),
        where=ends.safety_stock > 0,
        limit=_SAFETY_STOCK,
        allows_less=True,
    )
    yield Cash("holding", -_holding_cost(model, ends) * (1 - 1 / ends.repeats) * (year_end_stock - stock.at(ends)))


def _is_cycled(tanks: Table) -> Flags:
    return (tanks["repeats"] > 1) & (tanks["slices"] > 1)


def _holding_cost(model: Model, tanks: Table) -> Data:
    """Of a ton through the bucket."""
    return (tanks.holding_cost + tanks.value * model.setting("inventory_interest_rate", tanks)) * tanks.bucket_years


def final_stock(model: Model, ours: Term, stock: Variable) -> Statements:
    """The `final_rule` says what the horizon has to end with. Final stock earns nothing."""
    tanks, products = stock.table, model.table("products")
    rule, required = tanks.final_rule, tanks.target * ours.at(tanks)
    short = Relax("storage.final_stock", "final stock", "final stock is {amount} t short", raises=False, lack=NO_SUPPLY)
    over = replace(short, fault="final stock is {amount} t too high", raises=True, lack=NO_OUTLET)

    def free_initial(conflict: Conflict, row: Mapping[str, Any]) -> Iterator[Conflict]:
        yield replace(conflict, column="final_rule", value="free") if row["final_rule"] == "initial" else conflict

    def free_all(conflict: Conflict, row: Mapping[str, Any]) -> Iterator[Conflict]:
        """Were only some of the product's rows set free, the others would have a new total."""
        conflict = replace(conflict, fault=f"the total {conflict.fault}", column="final_rule", value="free")
        for position in np.flatnonzero(pooled.value & (tanks["product"] == row["product"])):
            yield replace(conflict, location=tanks["location"][position], row=tanks["row"][position])
            conflict = replace(conflict, fault="it is part of that total", shortfall=0.0)

    yield Rule(
        "final_stock",
        paper="52, 64",
        says="{location} ends with its target of {product}",
        holds=stock == required,
        where=tanks.is_last & ((rule == "initial") | (rule == "target")),
        limit=_FINAL_STOCK,
        relax=(replace(short, most=tanks.target, revise=free_initial), replace(over, revise=free_initial)),
        allows_less=True,
    )
    yield Rule(
        "final_stock_at_least",
        paper="52, 64",
        says="{location} ends with at least its target of {product}",
        holds=stock >= required,
        where=tanks.is_last & (rule == "at_least"),
        limit=_FINAL_STOCK,
        relax=replace(short, most=tanks.target),
        allows_less=True,
    )
    pooled = tanks.is_last & (rule == "total")
    pool = tanks.where(pooled)
    yield Rule(
        "final_total",
        paper="52, 64",
        says="the tanks of {product} that are marked `total` end with what they started with, summed",
        holds=stock.at(pool).sum_by(products) == pool.initial_stock.sum_by(products),
        where=products.has(pool),
        limit="the total final stock of {product}",
        relax=tuple(
            replace(side, cell="storage.final_rule", per=("product",), revise=free_all) for side in (short, over)
        ),
        allows_less=True,
    )
