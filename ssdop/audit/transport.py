"""Shipments: lanes, lot sizes, arrival times and single sourcing."""

import math
from collections import defaultdict

from ssdop.audit.review import INSTANT, Bucket, Review, exceeds, given, keyed, positive, show


def check_transport(review: Review) -> None:
    lanes = keyed(review.table("lanes"), "origin", "destination", "product", "period")
    origins = defaultdict(set)
    for row in review.plan["shipments"]:
        bucket = review.bucket(row.origin, row.slice)
        lane = lanes.get((row.origin, row.destination, row.product, row.period))
        if lane is None:
            review.report(bucket, f"no lane takes {row.product} to {row.destination}")
            continue
        arrivals = _arrivals(review, bucket, row.destination, lane.days)
        fault = None
        if not arrivals:
            fault = "would arrive after the horizon"
        elif given(lane.max_quantity) and exceeds(row.quantity, lane.max_quantity * bucket.share):
            fault = "are above max_quantity"
        elif exceeds(lane.min_shipment, row.quantity):
            fault = "are below min_shipment"
        if positive(row.quantity):
            origins[row.destination, row.product].add(row.origin)
            if fault:
                review.report(bucket, f"{show(row.quantity)} t of {row.product} to {row.destination} {fault}")
        review.move(bucket, row.product, -row.quantity)
        review.book(bucket, "freight", -lane.cost * row.quantity)
        review.emit(bucket, "freight", lane.emissions * row.quantity)
        if lane.duty:
            review.journal[row.period, row.destination, "duty"].add(-lane.duty * review.transfer_value(row))
        days = sum(overlap for _, overlap in arrivals)
        for target, overlap in arrivals:
            review.move(target, row.product, row.quantity * overlap / days)

    for row in review.table("in_transit"):
        review.move(review.bucket_at(row.destination, row.day), row.product, row.quantity)

    single = {row.demand_point for row in review.table("demand_points") if row.single_source}
    for (destination, product), found in origins.items():
        if destination in single and len(found) > 1:
            review.report(destination, f"it is single_source, but {product} comes from {' and '.join(sorted(found))}")


def _arrivals(review: Review, departure: Bucket, destination: str, days: float) -> list[tuple[Bucket, float]]:
    """The destination's buckets in which a shipment arrives, each with the days for which it does."""
    if review.settings.transport_time == "ignore":
        days = 0.0
    elif review.settings.transport_time == "round":
        days = math.floor((days + INSTANT) / departure.days + 0.5) * departure.days
    first, last = departure.start + days, departure.end + days
    span = slice(review.bucket_at(destination, first).number - 1, review.bucket_at(destination, last).number)
    overlaps = (
        (bucket, min(bucket.end, last) - max(bucket.start, first)) for bucket in review.buckets[destination][span]
    )
    return [(bucket, overlap) for bucket, overlap in overlaps if overlap > INSTANT]
