"""Taxable profit and tax. They need all other money booked first."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ssdop.audit.review import Account, Bucket, Review, Year, differs, given, keyed, overlap, show
from ssdop.schema.objectives import UNTAXED_ITEMS

_PARTS = ("operating", "transfers", "depreciation", "final_assets")

Books = defaultdict[tuple[str, Year, str], Account]  # by region, year and part


class _Region(NamedTuple):
    rate: float
    life: float  # of an asset, in days
    carries_losses: bool
    payer: str  # the location at which its tax is booked


def check_tax(review: Review) -> None:
    reported = keyed(review.plan["taxable_profit"], "tax_region", "period")
    regions = _regions(review)
    if any(region.rate for region in regions.values()):
        books = _taxable(review, regions)
        least = review.smallest_item()
        for name, region in regions.items():
            for period, (figures, size) in _assess(review, name, region, books).items():
                where = f"the tax region {name or 'of the settings'}, {period}"
                row = reported.pop((name, period), None)
                if row is None:
                    review.report(where, "taxable_profit has no row")
                    continue
                if differs(row.rate, region.rate):
                    review.report(where, "the rate is not that of the case")
                for column, value in figures.items():
                    if differs(stated := getattr(row, column), value, max(size, least)):
                        review.report(where, f"{column} is {show(stated)}, but adds up to {show(value)}")
    for key in reported:
        review.report(", ".join(key), "taxable_profit has a row, but there is no such region, or no tax")


def check_write_offs(review: Review) -> None:
    regions, reported = _regions(review), keyed(review.plan["write_offs"], "site", "period")
    totals: defaultdict[tuple[str, str], float] = defaultdict(float)
    for bucket, cost in review.assets:
        for year, part in _written_off(review, bucket, cost, regions[review.region[bucket.location]].life):
            totals[bucket.location, year.period] += part
    for key in dict.fromkeys([*totals, *reported]):
        if differs(stated := getattr(reported.get(key), "depreciation", 0.0), totals[key]):
            review.report(", ".join(key), f"{show(stated)} is written off, not {show(totals[key])}")


def _written_off(review: Review, bucket: Bucket, cost: float, life: float) -> Iterator[tuple[Year, float]]:
    if not life:
        yield review.year_at(bucket.start), cost
    for year in review.all_years if life else ():
        yield year, cost * overlap(year.start, year.end, bucket.start, bucket.start + life) / life


def _regions(review: Review) -> dict[str, _Region]:
    settings = review.settings
    rows = keyed(review.table("tax_regions"), "tax_region")
    sites = {row.site for row in review.table("sites")}
    regions = {}
    for location in sorted(review.region, key=lambda name: (name not in sites, name)):
        name = review.region[location]
        if name in regions:
            continue
        rate, years, losses = settings.tax_rate, settings.depreciation_years, settings.tax_losses
        if row := rows.get(name):
            rate, losses = row.rate, row.losses
            years = row.depreciation_years if given(row.depreciation_years) else years
        elif name:
            review.report(location, f"tax_regions has no row for {name}")
        regions[name] = _Region(rate, years * settings.days_per_year, losses == "carry_forward", location)
    return regions


def _taxable(review: Review, regions: dict[str, _Region]) -> Books:
    books: Books = defaultdict(Account)
    for (year, location, item), account in review.amounts.items():
        if item not in UNTAXED_ITEMS:
            books[review.region[location], year, "operating"].add(account.net, account.gross)
        elif item == "residual_value":
            books[review.region[location], year, "final_assets"].add(account.net)

    transfers: defaultdict[tuple[str, str], Account] = defaultdict(Account)
    for row in review.plan["shipments"]:
        seller, buyer = review.region[row.origin], review.region.get(row.destination)
        if buyer is not None and buyer != seller:
            value = review.transfer_value(row)
            transfers[seller, row.period].add(value)
            transfers[buyer, row.period].add(-value)
    for (name, period), account in transfers.items():
        years = review.years_of[period]
        for year in years:
            books[name, year, "transfers"].add(account.net / len(years), account.gross / len(years))

    for bucket, cost in review.assets:
        name, left = review.region[bucket.location], cost
        for year, part in _written_off(review, bucket, cost, regions[name].life):
            books[name, year, "depreciation"].add(-part)
            left -= part
        books[name, review.all_years[-1], "final_assets"].add(-left)
    return books


def _assess(review: Review, name: str, region: _Region, books: Books) -> dict[str, tuple[dict[str, float], float]]:
    """Books the region's tax. Gives each period's figures, and the size of the terms behind them."""
    assessed: dict[str, tuple[dict[str, float], float]] = {}
    loss = Account()
    for year in review.all_years:
        parts = {part: books[name, year, part] for part in _PARTS}
        profit = sum(account.net for account in parts.values())
        size = loss.gross + sum(account.gross for account in parts.values())
        taxed = profit - loss.net
        if region.carries_losses:
            loss, taxed = Account(max(-taxed, 0.0), size), max(taxed, 0.0)
        tax = region.rate * taxed
        review.book_in(region.payer, year, "tax", -tax, size=region.rate * size if taxed else 0.0)
        figures = {part: account.net for part, account in parts.items()} | {"taxable_profit": profit, "tax": tax}
        so_far, size_so_far = assessed.get(year.period, ({}, 0.0))
        figures = {column: value + so_far.get(column, 0.0) for column, value in figures.items()}
        assessed[year.period] = figures | {"loss_carried": loss.net}, size + size_so_far
    return assessed
