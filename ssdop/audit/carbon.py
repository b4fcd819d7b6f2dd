"""Emissions and their price. Production and transport have to be checked first."""

from ssdop.audit.review import Review, differs, keyed, show


def check_emissions(review: Review) -> None:
    prices = keyed(review.table("carbon_prices"), "location", "period")
    reported = keyed(review.plan["emissions"], "location", "period")
    for location, period in dict.fromkeys([*review.emitted, *reported]):
        key = (location, period)
        tons = {source: review.emitted[key][source] for source in ("production", "freight")}
        tons["quantity"] = sum(tons.values())
        for column, emitted in tons.items():
            stated = getattr(reported.get(key), column, 0.0)
            if differs(stated, emitted):
                review.report(", ".join(key), f"emissions gives {show(stated)} t as {column}, not {show(emitted)}")
        if key in prices:
            review.book_in(location, period, "carbon", -prices[key].price * tons["quantity"])
