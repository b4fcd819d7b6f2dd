"""Sales, and the floor that the objective puts under them (§4.5)."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from ssdop.model.model import Model
from ssdop.model.statements import NO_SUPPLY, Cash, Conflict, Flow, Output, Relax, Rule, Statements, Tons
from ssdop.schema.objectives import TONS_SOLD


def demand(model: Model) -> Statements:
    """At most the demand is sold. Some objectives ask for its minimum, and some for all of it."""
    sales = model.per_bucket(model.table("demand"), "demand_point", "sales", "A demand in a period.")
    floors = {"none": 0 * sales.quantity, "minimum": sales.min_quantity.minimum(sales.quantity), "full": sales.quantity}
    meaning = "By the objective: 0, the lesser of `min_quantity` and `quantity`, or `quantity`."
    floor = sales.define("demand_floor", floors[model.objective.floor].value, meaning, "t")
    sell = model.variable(
        "sell",
        sales,
        "Tons sold.",
        unit="t",
        upper=sales.quantity,
        paper="65",
        limit="the demand for {product} at {demand_point}",
    )

    def from_the_floor(conflict: Conflict, row: Mapping[str, Any]) -> Iterator[Conflict]:
        category = "" if row["category"] == "standard" else f" ({row['category']})"
        fault = f"{conflict.requirement}{category} {conflict.fault}"
        yield replace(conflict, fault=fault, value=row["demand_floor"] - conflict.shortfall)

    full = model.objective.floor == "full"
    yield Flow(-sell)
    yield Rule(
        "demand_floor",
        paper="66, 67",
        says="{demand_point} gets as much {product} as the objective asks for",
        holds=sell >= floor,
        where=floor > 0,
        relax=Relax(
            "demand.quantity" if full else "demand.min_quantity",
            "demand" if full else "minimum demand",
            "is {amount} t short",
            most=floor,
            weight=1,
            lack=NO_SUPPLY,
            revise=from_the_floor,
        ),
    )
    yield Cash("revenue", sales.price * sell)
    yield Tons(TONS_SOLD, sell)
    price = model.conversion("revenue", sales) * sales.price
    yield Output("sales", sales, {"quantity": sell, "demand": sales.quantity, "price": price}, every_row=True)
