"""When a reactor is too old to run, and the plan's table of retirements."""

from ssdop.audit.review import INSTANT, Bucket, Review, differs, keyed, show
from ssdop.audit.rows import Row


def is_past_last_day(reactor: Row, bucket: Bucket) -> bool:
    return bucket.start >= reactor.last_day - INSTANT


def is_worn_out(reactor: Row, opened: Bucket | None, bucket: Bucket) -> bool:
    return opened is not None and bucket.start - opened.start >= reactor.life_days - INSTANT


def check_retirements(review: Review) -> None:
    """The design has to be checked first."""
    reported = keyed(review.plan["retirements"], "site", "reactor", "slice")
    for bucket, reactor, cost in review.retirements:
        row = reported.pop((bucket.location, reactor, bucket.number), None)
        if row is None:
            review.report(bucket, f"{reactor} is retired, and retirements has no row")
        elif differs(row.closing_cost, cost):
            review.report(bucket, f"retiring {reactor} costs {show(cost)}, not {show(row.closing_cost)}")
    for site, reactor, number in reported:
        review.report(review.bucket(site, number), f"retirements names {reactor}, which is not retired then")
