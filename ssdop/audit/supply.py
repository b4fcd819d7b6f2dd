"""What is bought: raw materials with their contracts, and external purchases."""

from ssdop.audit.review import Bucket, Review, differs, exceeds, given, grouped, keyed, positive, show
from ssdop.audit.rows import Row


def check_raw_materials(review: Review) -> None:
    taken = keyed(review.plan["raw_materials"], "site", "product", "slice")
    contracts = keyed(review.plan["contracts"], "site", "product", "period")
    tiers = grouped(review.table("price_tiers"), "site", "product", "period")
    slices = grouped((bucket for buckets in review.buckets.values() for bucket in buckets), "location", "period")
    for offer in review.table("raw_materials"):
        buckets = slices[offer.site, offer.period]
        if not review.owned(buckets[0]):
            continue
        key = (offer.site, offer.product, offer.period)
        total = 0.0
        for bucket in buckets:
            tons = _take(review, offer, bucket, taken.pop((offer.site, offer.product, bucket.number), None))
            total += tons
            if offer.rule == "tiered" and offer.tiers_per == "slice":
                _pay_tiers(review, bucket, offer.product, tons, tiers[key], bucket.share)
        if offer.rule == "tiered" and offer.tiers_per != "slice":
            _pay_tiers(review, buckets[0], offer.product, total, tiers[key], 1.0)
        if offer.contract_cost or offer.unused_penalty or offer.min_take:
            _check_contract(review, offer, buckets[0], total, contracts.pop(key, None))
    for (site, product, number), row in taken.items():
        if differs(row.quantity, 0.0) or differs(row.burned, 0.0):  # a solver leaves traces at a site that is not owned
            message = f"{product} is not on offer as a raw material, or the site not owned"
            review.report(review.bucket(site, number), message)
    for key in contracts:
        review.report(", ".join(key), "there is no such contract, or the site is not owned")


def _take(review: Review, offer: Row, bucket: Bucket, row: Row | None) -> float:
    tons, burned = (row.quantity, row.burned) if row else (0.0, 0.0)
    limit = offer.available * bucket.share
    if given(limit) and exceeds(tons, limit):
        review.report(bucket, f"{show(tons)} t of {offer.product} are taken, and {show(limit)} are available")
    left = 0.0
    if offer.rule == "take_or_pay":
        left = limit - tons
        review.book(bucket, "raw_material", -offer.price * limit)
        review.book(bucket, "burn", offer.burn_value * burned)
    elif offer.rule == "fixed_price":
        review.book(bucket, "raw_material", -offer.price * tons)
    if differs(burned, left, tons):
        review.report(bucket, f"{show(burned)} t of {offer.product} are burned, not {show(left)}")
    review.move(bucket, offer.product, tons)
    return tons


def _pay_tiers(review: Review, bucket: Bucket, product: str, tons: float, tiers: list[Row], share: float) -> None:
    paid_for = 0.0
    for tier in tiers:
        reach = min(tons, tier.up_to * share)
        review.book(bucket, "raw_material", -tier.price * (reach - paid_for))
        paid_for = reach
    if exceeds(tons, paid_for):
        review.report(bucket, f"{show(tons)} t of {product} are taken, and the last tier ends at {show(paid_for)}")


def _check_contract(review: Review, offer: Row, bucket: Bucket, tons: float, contract: Row | None) -> None:
    where = f"{offer.site}, {offer.product}, {offer.period}"
    if contract is None:
        review.report(where, "contracts has no row")
    elif contract.slice != bucket.number:
        review.report(where, "the contract is not signed in its period's first slice")
    elif contract.signed:
        review.book(bucket, "contract", -offer.contract_cost)
        if exceeds(offer.min_take, tons):
            review.report(where, f"{show(tons)} t are taken, and min_take is {show(offer.min_take)}")
    else:
        review.book(bucket, "unused_penalty", -offer.unused_penalty)
        if positive(tons):
            review.report(where, f"{show(tons)} t are taken with no contract signed")


def check_purchases(review: Review) -> None:
    offers = keyed(review.table("purchases"), "location", "product", "period")
    for row in review.plan["purchases"]:
        bucket = review.bucket(row.location, row.slice)
        offer = offers.get((row.location, row.product, row.period))
        if offer is None:
            review.report(bucket, f"{row.product} cannot be purchased")
            continue
        limit = offer.available * bucket.share
        if given(limit) and exceeds(row.quantity, limit):
            review.report(
                bucket, f"{show(row.quantity)} t of {row.product} are bought, and {show(limit)} are available"
            )
        if positive(row.quantity) and exceeds(offer.min_order, row.quantity):
            review.report(bucket, f"{show(row.quantity)} t of {row.product} are bought, which is below min_order")
        review.move(bucket, row.product, row.quantity)
        review.book(bucket, "external_purchase", -offer.price * row.quantity)
