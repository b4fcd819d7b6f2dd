"""Emissions and their price. Production and transport have to be checked first."""

from collections import defaultdict

from ssdop.audit.review import Review, differs, keyed, show


def check_emissions(review: Review) -> None:
    prices = keyed(review.table("carbon_prices"), "location", "period")
    totals: defaultdict[tuple[str, str], defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))
    for (location, period), by_source in review.emitted.items():
        tons = sum(by_source.values())
        for column, emitted in (*by_source.items(), ("quantity", tons)):
            totals[location, review.label[period]][column] += emitted
        if (location, period) in prices:
            review.journal[period, location, "carbon"].add(-prices[location, period].price * tons)
    reported = keyed(review.plan["emissions"], "location", "period")
    for key in dict.fromkeys([*totals, *reported]):
        for column in ("production", "freight", "quantity"):
            stated, emitted = getattr(reported.get(key), column, 0.0), totals[key][column]
            if differs(stated, emitted):
                review.report(", ".join(key), f"emissions gives {show(stated)} t as {column}, not {show(emitted)}")
