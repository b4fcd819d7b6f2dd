"""Emissions, and their price."""

from ssdop.model.model import Model
from ssdop.model.statements import Cash, Output, Statements
from ssdop.model.variables import Variable


def carbon(model: Model, make: Variable, ship: Variable) -> Statements:
    """Production emits at its site, and a shipment at its origin in the period of departure. A cap is a limit."""
    places = model.buckets.distinct(["location", "period"], "location_periods", "A location in a period.")
    runs, shipments = (tons.table.where(tons.table.emissions > 0) for tons in (make, ship))
    by_reactors = (runs.emissions * make.at(runs)).sum_by(places, location="site")
    by_freight = (shipments.emissions * ship.at(shipments)).sum_by(places, location="origin")
    emitted = model.define("emitted", by_reactors + by_freight, "Tons emitted.", "t")

    price = model.table("carbon_prices").price.at(places)
    yield Cash("carbon", -price * emitted, where=price > 0)
    yield Output("emissions", places, {"production": by_reactors, "freight": by_freight, "quantity": emitted})
