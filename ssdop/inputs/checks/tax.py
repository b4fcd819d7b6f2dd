"""Errors and warnings about tax regions, transfer prices and duty."""

from collections.abc import Iterator

import pandas as pd

from ssdop.core.case import Case
from ssdop.core.errors import Problem
from ssdop.inputs.checks.common import PLACES, Rules, among, flag, flag_setting, locations, never_used, warn
from ssdop.inputs.checks.limits import rewarded_lanes
from ssdop.inputs.checks.supply import Supply, whole_supply

RULES = Rules()

# All that decides whether a product can travel on a lane.
_NETWORK = (
    "production",
    "recipes",
    "pipes",
    "reactors",
    "raw_materials",
    "purchases",
    "in_transit",
    "storage",
    "demand",
    "limits",
    "limit_terms",
)


def is_taxed(case: Case) -> bool:
    rates = {"": case.settings.tax_rate, **case["tax_regions"].set_index("tax_region")["rate"].to_dict()}
    return any(rates.get(region, 0) > 0 for region in locations(case)["tax_region"])


def _crosses_regions(case: Case, lanes: pd.DataFrame) -> pd.Series:
    region = locations(case)["tax_region"]
    return lanes["origin"].map(region) != lanes["destination"].map(region)


def _has_regions(case: Case) -> bool:
    return any((case.tables[table]["tax_region"] > "").any() for table in PLACES)


def _has_duty(case: Case) -> bool:
    return bool((case.tables["lanes"]["duty"] > 0).any())


def _usable(case: Case, lanes: pd.DataFrame) -> pd.DataFrame:
    """Those of these filled lanes that a plan may use. In doubt a lane is among them.

    The product must be able to reach the origin by the period of departure, and to find an outlet from then on.
    """
    lanes = lanes[lanes["max_quantity"] != 0]
    if lanes.empty:
        return lanes
    whole = whole_supply(case)
    periods = case.tables["periods"]["period"].tolist()
    kept = []
    for period, rows in lanes[whole.carries(lanes)].groupby("period"):
        at = periods.index(period)
        so_far, from_now = Supply(case, periods[: at + 1]), Supply(case, periods[at:])
        kept += rows.index[so_far.reaches(rows) & from_now.drains(rows)].tolist()
    # A limit can pay for tons that go round a loop with no source. Their transfer prices cancel, but duty does not.
    circling = whole.loops_with(lanes[lanes["duty"] > 0], rewarded_lanes(case))
    return lanes[lanes.index.isin([*kept, *circling.index])]


@RULES.reading(
    "lanes.duty",
    "lanes.origin",
    "transfer_prices.product",
    "transfer_prices.price",
    "periods.period",
    "tax_regions.tax_region",
    *(f"{table}.{column}" for table, name in PLACES.items() for column in (name, "tax_region")),
    *_NETWORK,
)
def _what_crosses_has_a_transfer_price(case: Case) -> Iterator[Problem]:
    if not (_has_regions(case) or _has_duty(case)):
        return
    lanes = case["lanes"]
    lanes = lanes[(lanes["duty"] > 0) | _crosses_regions(case, lanes)]
    bare = _usable(case, lanes[~among(lanes, case["transfer_prices"], "product", "period")])
    for _, rows in bare.groupby("product"):
        lane = rows.head(1)
        why = "under a duty" if lane["duty"].item() > 0 else "into another tax region"
        message = f"{{product}} can be shipped from {{origin}} to {{destination}}, {why}, and has no transfer price"
        message += " in {period}." if lane["product"].isin(case.tables["transfer_prices"]["product"]).item() else "."
        remedy = "Add its price to transfer_prices, or name the products that the lane carries."
        yield from flag(case, "lanes", lane, "product", message, remedy)


def tax_slips(case: Case) -> Iterator[Problem]:
    lanes = case.tables["lanes"]
    yield from warn(case, "lanes", lanes[lanes["duty"] == 1], "duty", "The duty is 100%.", "For one percent, write 1%.")
    regions = case.tables["tax_regions"]
    if len(regions):
        unused = regions[~regions["tax_region"].isin(locations(case)["tax_region"])]
        message = "No location is in the tax region {tax_region}, so its rate has no effect."
        remedy = "Name it in the column tax_region of sites and demand_points."
        yield from warn(case, "tax_regions", unused, "tax_region", message, remedy)
    if _has_regions(case):
        yield from _outside_the_regions(case)
    if _has_duty(case):
        yield from _idle_duty(case)
    elif len(prices := case.tables["transfer_prices"]) and not _crosses_regions(case, case.tables["lanes"]).any():
        message = "The transfer prices have no effect: no lane has a duty or leads into another tax region."
        remedy = "Give the locations their tax_region, or the lanes their duty."
        yield from warn(case, "transfer_prices", prices.head(1), "price", message, remedy)


def _outside_the_regions(case: Case) -> Iterator[Problem]:
    settings = case.settings
    outside = {table: case[table].query("tax_region == ''") for table in PLACES}
    anywhere = any(map(len, outside.values()))
    for table, rows in outside.items() if settings.tax_rate == 0 else ():
        message = f"{{{PLACES[table]}}} has no tax_region while others have one, so its profit is taxed at a rate of 0."
        remedy = "Give it a tax_region, which may have a rate of 0, or give the setting tax_rate."
        yield from warn(case, table, rows, "tax_region", message, remedy)
    if settings.tax_rate > 0 and not anywhere:
        message = "tax_rate has no effect, as every location has a tax_region."
        yield flag_setting(case, "tax_rate", message, "Use the column rate of tax_regions.", "warning")
    if settings.tax_losses != "refund" and not (anywhere and settings.tax_rate > 0):
        message = "tax_losses has no effect: it is only for locations that have no tax_region and pay tax_rate."
        yield flag_setting(case, "tax_losses", message, "Use the column losses of tax_regions.", "warning")


def _idle_duty(case: Case) -> Iterator[Problem]:
    lanes = case["lanes"]
    priced = among(lanes, case["transfer_prices"].query("price > 0"), "product", "period")
    used = priced & whole_supply(case).carries(lanes)
    idle = never_used(case, "lanes", "duty", used)
    idle = idle[~idle["row"].isin(lanes["row"][used & (lanes["duty"] > 0)])]  # a scenario's rows are written out
    message = "The duty has no effect: nothing with a transfer price above 0 can go from {origin} to {destination}."
    remedy = "Give the customs value in transfer_prices, and check the lane's product."
    yield from warn(case, "lanes", idle[idle["duty"] > 0], "duty", message, remedy)
