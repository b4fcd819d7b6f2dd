"""Shipments, their travel times and single sourcing (§4.3)."""

import numpy as np
import pandas as pd

from ssdop.model.builder import ONE, Builder, Role, cols, floats
from ssdop.model.time import Floats, Ints, ranges
from ssdop.schema.objectives import TONS_SHIPPED

LANE = ("origin", "destination", "product")


def add(b: Builder) -> None:
    time = b.time
    ship = time.expand(_useful(b, b.case["lanes"]), "origin")
    at = ship["bucket"].to_numpy()
    travel = _travel_days(b, floats(ship, "days"), time.days[at])
    in_time = time.start[at] + travel < time.horizon - 2 * time.tolerance  # (46)-(49)
    ship, at, travel = ship[in_time], at[in_time], travel[in_time]
    ship = b.columns("ship", ship, LANE, upper=floats(ship, "max_quantity", np.inf) / time.slices[at])
    b.tons[TONS_SHIPPED] = cols(ship)
    b.cash("freight", cols(ship), -floats(ship, "cost"), at)
    b.may_shrink(ship, floats(ship, "min_shipment"))
    b.lots("shipment", ship, LANE, floats(ship, "min_shipment"))  # (35)

    # (36)-(39): it arrives evenly over its departure bucket, shifted, and all of it before the horizon ends.
    destination = time.locations.get_indexer(ship["destination"])
    begin, end = time.start[at] + travel, np.minimum(time.end[at] + travel, time.horizon)
    first = time.bucket_at(destination, begin)
    shipment, bucket = ranges(first, time.bucket_at(destination, end - 2 * time.tolerance) - first + 1)
    overlap = np.minimum(end[shipment], time.end[bucket]) - np.maximum(begin[shipment], time.start[bucket])
    share = overlap / np.bincount(shipment, overlap)[shipment]
    b.flow(b.node(at, ship["product"]), cols(ship), -1)
    b.flow(b.node(bucket, ship["product"].take(shipment)), cols(ship)[shipment], share)
    b.switch("arrive_if_owned", ship, LANE, b.owned[first])

    arrivals = b.case["in_transit"]  # (45), (58)
    bucket = time.bucket_at(time.locations.get_indexer(arrivals["destination"]), floats(arrivals, "day"))
    b.flow(b.node(bucket, arrivals["product"]), ONE, floats(arrivals, "quantity"))
    _single_source(b, ship)


def _travel_days(b: Builder, days: Floats, bucket_days: Floats) -> Floats:
    rounded = np.floor(days / bucket_days + 0.5 + 1e-9) * bucket_days
    return {"split": days, "round": rounded, "ignore": 0 * days}[b.case.settings.transport_time]


def _useful(b: Builder, lanes: pd.DataFrame) -> pd.DataFrame:
    """The lanes that lie on a route from where their product can enter the network to where it can leave it."""
    case, size = b.case, len(b.time.locations) * len(b.products)

    def points(frame: pd.DataFrame, location: str, product: str = "product") -> Ints:
        return b.time.locations.get_indexer(frame[location]) * len(b.products) + b.products.get_indexer(frame[product])

    def reach(seeds: list[Ints], source: Ints, target: Ints) -> np.ndarray:
        reached = np.zeros(size, dtype=bool)
        new = np.concatenate(seeds)
        while len(new):
            reached[new] = True
            new = target[reached[source] & ~reached[target]]
        return reached

    storage = case["storage"]
    sources = [
        points(case["production"], "site"),
        points(case["raw_materials"], "site"),
        points(case["purchases"], "location"),
        points(case["in_transit"], "destination"),
        points(storage[storage["initial_stock"] > 0], "location"),
    ]
    sinks = [
        points(case["demand"], "demand_point"),
        points(case["recipes"], "site", "input"),
        points(storage, "location"),
    ]
    origin, destination = points(lanes, "origin"), points(lanes, "destination")
    return lanes[reach(sources, origin, destination)[origin] & reach(sinks, destination, origin)[destination]]


def _single_source(b: Builder, ship: pd.DataFrame) -> None:
    points = b.case["demand_points"]
    ship = ship[ship["destination"].isin(points.loc[points["single_source"], "demand_point"])]
    if ship.empty:
        return
    source = b.columns("source", ship.drop_duplicates(list(LANE))[list(LANE)], LANE, role=Role.SUPPLY)
    b.chain(source, LANE)
    b.switch("from_source", ship, LANE, cols(source)[ship.groupby(list(LANE), sort=False).ngroup()])
    market = source.groupby(list(LANE[1:]), sort=False).ngroup()
    b.rows("single_source", source.drop_duplicates(list(LANE[1:])), LANE[1:], [(market, cols(source), 1)], "<=", 1)
