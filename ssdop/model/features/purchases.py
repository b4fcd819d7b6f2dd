"""Products that are bought from others (§4.6)."""

from ssdop.model.algebra import Term
from ssdop.model.model import Model
from ssdop.model.statements import Cash, Flow, Lot, Output, Statements, Switch


def purchases(model: Model, ours: Term) -> Statements:
    """A purchase is nothing, or lies between the smallest order and what is available."""
    orders = model.per_bucket(model.table("purchases"), "location", "orders", "An offer to buy from, in a bucket.")
    purchase = model.variable(
        "purchase",
        orders,
        "Tons bought.",
        unit="t",
        upper=orders.available / orders.slices,
        paper="68, 69",
        limit="the {product} that can be bought at {location}",
        floor=orders.min_order,
    )
    yield Flow(purchase)
    yield Lot(
        "order",
        paper="70, 71",
        says="{location} buys no {product}, or at least the smallest order",
        variable=purchase,
        minimum=orders.min_order,
        limit="the min_order of {product} at {location}",
    )
    yield Switch(
        "purchase_if_owned",
        says="{location} buys {product} only once it is ours",
        variable=purchase,
        on=ours.at(orders),
        limit="{location}, which is not bought",
    )
    yield Cash("external_purchase", -orders.price * purchase)
    yield Output("purchases", orders, {"quantity": purchase})
