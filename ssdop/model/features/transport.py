"""Shipments, their travel times and single sourcing (§4.3)."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from ssdop.model.algebra import Term
from ssdop.model.arrays import Flags, Floats, Ints, positions_in, ranges
from ssdop.model.model import Model
from ssdop.model.program import Role
from ssdop.model.statements import NO_OUTLET, Cash, Flow, Lot, Output, Relax, Rule, Statements, Switch, Tons
from ssdop.model.tables import Table
from ssdop.model.variables import Variable
from ssdop.schema.objectives import TONS_SHIPPED

LANE = ("origin", "destination", "product")


def transport(model: Model, ours: Term) -> Statements:
    """A shipment leaves evenly over its bucket, and arrives evenly over that stretch of days, shifted (36)-(39)."""
    shipments = _shipments(model)
    arrivals = _arrivals(model, shipments)
    ship = model.variable(
        "ship",
        shipments,
        "Tons shipped.",
        unit="t",
        upper=shipments.max_quantity / shipments.slices,
        paper="35",
        limit="the max_quantity from {origin} to {destination}",
        floor=shipments.min_shipment,
    )
    yield Flow(-ship)
    yield Flow(arrivals.arriving_share * ship.at(arrivals), bucket="arrival")
    yield Lot(
        "shipment",
        paper="35",
        says="{origin} ships no {product} to {destination}, or at least the smallest shipment",
        variable=ship,
        minimum=shipments.min_shipment,
        limit="the min_shipment from {origin} to {destination}",
    )
    yield Switch(
        "arrive_if_owned",
        says="{product} arrives at {destination} only once that is ours",
        variable=ship,
        on=ours.at(shipments, bucket="first_arrival"),
        limit="{destination}, which is not bought",
    )
    yield Cash("freight", -shipments.cost * ship)
    yield Tons(TONS_SHIPPED, ship)
    yield Output("shipments", shipments, {"quantity": ship})

    # (45), (58). With a tank it is the tank that may be too small, and without one there may be no use for it.
    under_way, time = model.table("in_transit"), model.time
    bucket = under_way.columns["bucket"] = time.bucket_at(time.number(under_way["destination"]), under_way["day"])
    under_way.columns["period"] = model.buckets["period"][bucket]
    has_tank = model.table("storage").find(under_way, location="destination") >= 0
    relax = Relax(
        "in_transit.quantity",
        "arrival",
        "{amount} t that arrive on day {day:g} have no tank and no use",
        raises=False,
        most=under_way.quantity * under_way.define("has_no_tank", ~has_tank, ""),
        per=(*under_way.keys, "period"),
        lack=NO_OUTLET,
    )
    yield Flow(under_way.quantity, relax=relax)


def single_sourcing(model: Model, ship: Variable) -> Statements:
    """A demand point with `single_source` gets each product from one origin, over the whole horizon (§3.1)."""
    shipments = ship.table
    single = model.table("demand_points").single_source.at(shipments, demand_point="destination")
    routes = shipments.where(single).distinct(
        LANE, "routes", "A lane and product into a demand point with `single_source`."
    )
    del routes.columns["bucket"]
    markets = routes.distinct(LANE[1:], "markets", "A demand point with `single_source`, and a product.")
    source = model.variable("source", routes, "The origin is the product's source.", role=Role.MODE)
    yield Switch(
        "from_source",
        says="{origin} ships {product} to {destination} only as its source",
        variable=ship,
        on=source.at(shipments),
        where=single,
        limit="single sourcing at {destination}",
    )
    yield Rule("single_source", says="{destination} has one source of {product}", holds=source.sum_by(markets) <= 1)


def _shipments(model: Model) -> Table:
    """(46)-(49): there is none of which nothing would arrive before the horizon ends."""
    time, lanes = model.time, model.table("lanes")
    meaning = "A product on a lane that can be of use, in a bucket of its origin from which it arrives in time."
    every = model.per_bucket(lanes.take(np.flatnonzero(_useful(model, lanes)), "lanes", ""), "origin", "", "")
    travel = _travel_days(model, every["days"], every["bucket_days"])
    rows = np.flatnonzero(time.start[every["bucket"]] + travel < time.horizon - 2 * time.tolerance)
    return every.take(rows, "shipments", meaning, travel=travel[rows])


def _travel_days(model: Model, days: Floats, bucket_days: Floats) -> Floats:
    rounded = np.floor(days / bucket_days + 0.5 + 1e-9) * bucket_days
    return {"split": days, "round": rounded, "ignore": 0 * days}[model.case.settings.transport_time]


def _arrivals(model: Model, shipments: Table) -> Table:
    time, at, travel = model.time, shipments["bucket"], shipments["travel"]
    destination = time.number(shipments["destination"])
    begin, end = time.start[at] + travel, np.minimum(time.end[at] + travel, time.horizon)
    first = shipments.columns["first_arrival"] = time.bucket_at(destination, begin)
    rows, arrival = ranges(first, time.bucket_at(destination, end - 2 * time.tolerance) - first + 1)
    overlap = np.minimum(end[rows], time.end[arrival]) - np.maximum(begin[rows], time.start[arrival])
    meaning = "A shipment, and a bucket of its destination in which some of it arrives."
    arrivals = shipments.take(rows, "arrivals", meaning, [*shipments.keys, "arrival"], arrival=arrival)
    share = overlap / np.bincount(rows, overlap)[rows]
    arrivals.define("arriving_share", share, "The bucket's share of the shipment's days of arrival before the end.")
    return arrivals


def _useful(model: Model, lanes: Table) -> Flags:
    """The lanes that lie on a route from where their product can enter the network to where it can leave it.

    Where a limit counts shipments or emissions, so do those on a loop, which tons can go round with no source.
    """
    products, storage = model.table("products")["product"], model.table("storage")

    def points(rows: Table, location: str, product: str = "product") -> Ints:
        return model.time.number(rows[location]) * len(products) + positions_in(products, rows[product])

    def reach(seeds: list[Ints], source: Ints, target: Ints) -> Flags:
        reached = np.zeros(len(model.time.locations) * len(products), dtype=bool)
        new = np.concatenate(seeds)
        while len(new):
            reached[new] = True
            new = target[reached[source] & ~reached[target]]
        return reached

    sources = [
        points(model.table("production"), "site"),
        points(model.table("raw_materials"), "site"),
        points(model.table("purchases"), "location"),
        points(model.table("in_transit"), "destination"),
        points(storage.where(storage.initial_stock > 0), "location"),
    ]
    sinks = [
        points(model.table("demand"), "demand_point"),
        points(model.table("recipes"), "site", "input"),
        points(storage, "location"),
    ]
    origin, destination = points(lanes, "origin"), points(lanes, "destination")
    useful = reach(sources, origin, destination)[origin] & reach(sinks, destination, origin)[destination]
    if {"shipments", "emissions"} & set(model.table("limit_terms")["quantity"]):
        size = len(model.time.locations) * len(products)
        graph = sp.csr_array((np.ones(len(lanes)), (origin, destination)), (size, size))
        loop = connected_components(graph, connection="strong")[1]
        useful |= loop[origin] == loop[destination]
    return useful
