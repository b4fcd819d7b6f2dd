"""Taxable profit and tax. They need all other money booked first."""

from collections import defaultdict
from typing import NamedTuple

from ssdop.audit.review import Account, Review, differs, given, keyed, overlap, show
from ssdop.schema.objectives import UNTAXED_ITEMS

_PARTS = ("operating", "transfers", "depreciation", "final_assets")

Books = defaultdict[tuple[str, str, str], Account]  # by region, period and part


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
            for period, figures, size in _assess(review, name, region, books):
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
    for (period, location, item), account in review.amounts.items():
        if item not in UNTAXED_ITEMS:
            books[review.region[location], period, "operating"].add(account.net, account.gross)
        elif item == "residual_value":
            books[review.region[location], period, "final_assets"].add(account.net)

    for row in review.plan["shipments"]:
        seller, buyer = review.region[row.origin], review.region.get(row.destination)
        if buyer is not None and buyer != seller:
            value = review.transfer_value(row)
            books[seller, row.period, "transfers"].add(value)
            books[buyer, row.period, "transfers"].add(-value)

    for bucket, cost in review.assets:
        name = review.region[bucket.location]
        life, left = regions[name].life, cost
        for period, start in review.period_start.items():
            if life:
                part = cost * overlap(start, review.period_end[period], bucket.start, bucket.start + life) / life
            else:
                part = cost if period == bucket.period else 0.0
            books[name, period, "depreciation"].add(-part)
            left -= part
        books[name, review.period_at(review.horizon), "final_assets"].add(-left)
    return books


def _assess(review: Review, name: str, region: _Region, books: Books) -> list[tuple[str, dict[str, float], float]]:
    """Books the region's tax. Gives each period's figures, and the size of the terms behind them."""
    assessed = []
    loss = Account()
    for period in review.period_start:
        parts = {part: books[name, period, part] for part in _PARTS}
        profit = sum(account.net for account in parts.values())
        size = loss.gross + sum(account.gross for account in parts.values())
        taxed = profit - loss.net
        if region.carries_losses:
            loss, taxed = Account(max(-taxed, 0.0), size), max(taxed, 0.0)
        tax = region.rate * taxed
        review.book_in(region.payer, period, "tax", -tax, size=region.rate * size if taxed else 0.0)
        figures = {part: account.net for part, account in parts.items()}
        assessed.append((period, figures | {"taxable_profit": profit, "loss_carried": loss.net, "tax": tax}, size))
    return assessed
