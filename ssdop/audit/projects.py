"""A reactor's own calendar: when it is built and paid for, how it ramps up, and when it stands still."""

from collections.abc import Iterator

from ssdop.audit.review import INSTANT, Bucket, Review, overlap
from ssdop.audit.rows import Row


def approval(review: Review, reactor: Row, opening: Bucket) -> Bucket:
    """The slice in which building begins."""
    return review.bucket_at(reactor.site, opening.start - reactor.build_days)


def payments(review: Review, reactor: Row, opening: Bucket) -> Iterator[tuple[float, float, float]]:
    """The share of the opening cost in each payment, with its first and last day. None spans two years."""
    begin = opening.start - reactor.build_days
    if curve := review.of_reactor("spending", reactor):
        for row in curve:
            yield row.share, begin + row.day, begin + row.day
    elif reactor.build_days <= INSTANT:
        yield 1.0, opening.start, opening.start
    else:
        for year in review.all_years:
            first, last = max(begin, year.start), min(opening.start, year.end)
            if last - first > INSTANT:
                yield (last - first) / reactor.build_days, first, last


def ramp_up_days(review: Review, reactor: Row) -> float:
    return max((row.until_day for row in review.of_reactor("ramp_up", reactor)), default=0.0)


def usable_share(review: Review, reactor: Row, bucket: Bucket) -> float:
    """The slice's mean share of the ramp-up after the reactor's latest opening."""
    openings = [day for day in review.openings[reactor.site, reactor.reactor] if day <= bucket.start + INSTANT]
    if not openings:
        return 1.0
    lost, since = 0.0, openings[-1]
    for row in sorted(review.of_reactor("ramp_up", reactor), key=lambda row: row.until_day):
        until = openings[-1] + row.until_day
        lost += (1 - row.share) * overlap(bucket.start, bucket.end, since, until)
        since = until
    return 1 - lost / bucket.days


def outage_days(review: Review, reactor: Row, bucket: Bucket) -> float:
    """The slice's days that lie in an outage. A day in two of them counts once."""
    days, counted_to = 0.0, bucket.start
    for row in sorted(review.of_reactor("outages", reactor), key=lambda row: row.day):
        days += overlap(counted_to, bucket.end, row.day, row.day + row.days)
        counted_to = max(counted_to, row.day + row.days)
    return days
