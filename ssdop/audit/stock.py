"""Sales, and the balance of each product at each location. The balances need all other movements booked first."""

from collections import defaultdict

from ssdop.audit.review import INSTANT, Account, Bucket, Review, differs, exceeds, given, keyed, positive, show
from ssdop.audit.rows import Row
from ssdop.schema.objectives import OBJECTIVES


def check_sales(review: Review) -> None:
    floor = OBJECTIVES[review.settings.objective].floor
    sales = keyed(review.plan["sales"], "demand_point", "product", "category", "period")
    for key, demand in keyed(review.table("demand"), "demand_point", "product", "category", "period").items():
        sale = sales.pop(key, None)
        if sale is None:
            review.report(", ".join(key), "sales has no row")
            continue
        least = {"none": 0.0, "minimum": min(demand.min_quantity, demand.quantity), "full": demand.quantity}[floor]
        if exceeds(sale.quantity, demand.quantity):
            review.report(", ".join(key), f"{show(sale.quantity)} t are sold, and demand is {show(demand.quantity)}")
        if exceeds(least, sale.quantity):
            review.report(", ".join(key), f"{show(sale.quantity)} t are sold, and the demand floor is {show(least)}")
        price = demand.price * review.worth(demand.demand_point, demand.period, "revenue")
        if differs(sale.demand, demand.quantity) or differs(sale.price, price):
            review.report(", ".join(key), "the demand or price is not that of the case")
        bucket = review.bucket(sale.demand_point, sale.slice)
        review.move(bucket, sale.product, -sale.quantity)
        review.book(bucket, "revenue", demand.price * sale.quantity)
    for key in sales:
        review.report(", ".join(key), "there is no such demand")


def check_stock(review: Review) -> None:
    tanks = keyed(review.table("storage"), "location", "product")
    stock = keyed(review.plan["stock"], "location", "product", "slice")
    growth: defaultdict[str, Account] = defaultdict(Account)
    for location, product in dict.fromkeys([*tanks, *review.tons, *(key[:2] for key in stock)]):
        tank = tanks.get((location, product))
        moved = review.tons[location, product]
        level, year_end = tank.initial_stock if tank else 0.0, 0.0
        for bucket in review.buckets[location]:
            row = stock.get((location, product, bucket.number))
            closing, rented, disposed = (row.quantity, row.rented, row.disposed) if row else (0.0, 0.0, 0.0)
            flow, own = moved[bucket.number], tank if review.owned(bucket) else None
            # A slice of a stretch is there in each of its years, and so are its stocks.
            years = review.repeats.get(bucket.period, 1) if bucket.share < 1 else 1
            opened, closed, mean = years * level, years * closing, closing
            if years > 1 and bucket.start == review.period_start[bucket.period]:
                needed = (closed - level - flow.net + disposed) / (years - 1)
                last = stock.get((location, product, bucket.number + round(1 / bucket.share) - 1))
                year_end = _allowed(own, needed, last.rented if last else 0.0) if own else 0.0
                opened = level + (years - 1) * year_end
            elif years > 1 and bucket.end + INSTANT >= review.period_end[bucket.period]:
                closed = closing + (years - 1) * year_end
                mean = closed / years
            expected = opened + flow.net - disposed
            if differs(closed, expected, max(opened, flow.gross / 2)):
                review.report(bucket, f"the balance of {product} leaves {show(expected)} t, not {show(closed)}")
            if own:
                _check_tank(review, bucket, own, closing, rented, disposed)
                holding = own.holding_cost + own.value * review.settings.inventory_interest_rate
                review.book(bucket, "holding", -holding * mean * review.years(bucket))
            elif positive(closing + rented + disposed):
                review.report(bucket, f"{product} has no storage, or the site is not owned")
            level = closing
        if tank and review.owned(bucket):
            _check_final(review, tank, level)
            if tank.final_rule == "total":
                growth[product].add(level)
                growth[product].add(-tank.initial_stock)
    for product, account in growth.items():
        if differs(account.net, 0.0, account.gross / 2):
            review.report(product, f"the total final stock differs from the initial one by {show(account.net)} t")


def _allowed(tank: Row, tons: float, rented: float) -> float:
    """The stock between a stretch's years is not in the plan. It is the nearest to these tons that the tank allows."""
    return max(min(tons, tank.capacity + rented) if given(tank.capacity) else tons, tank.safety_stock)


def _check_tank(review: Review, bucket: Bucket, tank: Row, closing: float, rented: float, disposed: float) -> None:
    if exceeds(tank.safety_stock, closing):
        review.report(bucket, f"{show(closing)} t of {tank.product} are below the safety_stock")
    if given(tank.capacity) and exceeds(closing, tank.capacity + rented):
        review.report(bucket, f"{show(closing)} t of {tank.product} are above the capacity and what is rented")
    if exceeds(rented, tank.rent_capacity):
        review.report(bucket, f"{show(rented)} t rented for {tank.product} are above the rent_capacity")
    if given(tank.disposal_cost):
        review.book(bucket, "disposal", -tank.disposal_cost * disposed)
    elif positive(disposed):
        review.report(bucket, f"{tank.product} is disposed of, but has no disposal_cost")
    review.book(bucket, "rent", -tank.rent_cost * rented * review.years(bucket))


def _check_final(review: Review, tank: Row, level: float) -> None:
    if tank.final_rule in ("free", "total"):
        return
    wanted = tank.initial_stock if tank.final_rule == "initial" else tank.final_stock
    if exceeds(wanted, level) or (tank.final_rule != "at_least" and exceeds(level, wanted)):
        review.report(
            f"{tank.location}, {tank.product}",
            f"the final stock is {show(level)} t, and the rule `{tank.final_rule}` asks for {show(wanted)}",
        )
