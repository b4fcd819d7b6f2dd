"""Sales, and the floor that the objective puts under them (§4.5)."""

import numpy as np

from ssdop.model.builder import Builder, cols, floats
from ssdop.schema.objectives import TONS_SOLD

SALE = ("demand_point", "product", "category")


def add(b: Builder) -> None:
    demand = b.time.expand(b.case["demand"], "demand_point")
    quantity = floats(demand, "quantity")
    sell = b.columns("sell", demand, SALE, upper=quantity)  # (65)
    b.flow(b.node(sell["bucket"], sell["product"]), cols(sell), -1)
    b.cash("revenue", cols(sell), floats(sell, "price"), sell["bucket"])
    b.tons[TONS_SOLD] = cols(sell)

    floors = {"none": 0 * quantity, "minimum": np.minimum(floats(sell, "min_quantity"), quantity), "full": quantity}
    floor = floors[b.objective.floor]
    b.rows("demand_floor", sell, SALE, [(cols(sell), 1)], ">=", floor, where=floor > 0)  # (66), (67)
